"""Clock times and dates become seconds from the first row."""

import datetime

import pytest

from labreduce.readers.records import Mapped
from tests.readers.making import assert_holds, only_block


def log_of(stamps, heading="Time"):
    return f"{heading};Flow [L/min]\n" + "".join(f"{stamp};30\n" for stamp in stamps)


@pytest.mark.parametrize(
    "style",
    [
        "%H:%M:%S",
        "%H:%M:%S,%f",
        "%I:%M:%S %p",
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%dT%H:%M:%S+03:00",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%y %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%y %H:%M:%S",
        "%b %d, %Y %H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d %H:%M:%S",
        "%M:%S.0",
    ],
)
@pytest.mark.parametrize("rows", [4, 250])
def test_time_runs_on_through_midnight(tmp_path, style, rows):
    start = datetime.datetime(2025, 3, 4, 23, 59, 57)
    stamps = [(start + datetime.timedelta(seconds=2 * row)).strftime(style) for row in range(rows)]
    assert_holds(only_block(tmp_path, log_of(stamps)), time=range(0, 2 * rows, 2))


def test_date_and_time_may_have_a_column_each(tmp_path):
    stamps = ["13.03.2025;23:59:00", "14.03.2025;00:01:00", "16.03.2025;00:02:00"]
    assert_holds(only_block(tmp_path, log_of(stamps, "Date;Time")), time=[0, 120, 180 + 2 * 86400])


def test_summer_time_is_no_jump_when_the_zone_is_written(tmp_path):
    stamps = ["2025-03-30T01:59:59+01:00", "2025-03-30T03:00:01+02:00"]
    assert_holds(only_block(tmp_path, log_of(stamps)), time=[0, 2])


def test_dates_that_read_either_way_name_the_setting(tmp_path):
    text = log_of(["01/02/2025 10:00:00", "01/03/2025 12:00:00"])
    assert 'date_order = "dmy"' in str(only_block(tmp_path, text).problems["time"])
    assert_holds(only_block(tmp_path, text, date_order="mdy"), time=[0, 26 * 3600])
    assert_holds(only_block(tmp_path, text, date_order="dmy"), time=[0, (28 * 24 + 2) * 3600])


@pytest.mark.parametrize(
    ("heading", "stamps", "step"),
    [
        ("Time", ["10:15", "10:17"], 120),
        ("Time [mm:ss]", ["10:15", "10:17"], 2),
        ("Time (h:mm)", ["0:00", "0:02"], 120),
    ],
)
def test_two_parts_are_hours_and_minutes_unless_the_heading_differs(tmp_path, heading, stamps, step):
    assert_holds(only_block(tmp_path, log_of(stamps, heading)), time=[0, step])


def test_a_stopwatch_of_two_parts_is_not_guessed_at(tmp_path):
    text = log_of(["00:00", "00:30", "01:00"])
    assert 'time = { name = "Time", unit = "s" }' in str(only_block(tmp_path, text).problems["time"])
    assert_holds(only_block(tmp_path, text, columns={"time": Mapped("Time", "s")}), time=[0, 30, 60])
    assert_holds(only_block(tmp_path, text, columns={"time": Mapped("Time", "min")}), time=[0, 1800, 3600])


def test_of_two_clocks_the_one_that_runs_on_is_taken(tmp_path):
    block = only_block(tmp_path, log_of(["0;100", "1;101", "0;102"], "Step time [s];Run time [s]"))
    assert_holds(block, time=[100, 101, 102])


@pytest.mark.parametrize("stated", [None, "s"])
@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_the_size_of_an_epoch_gives_its_unit(tmp_path, per_second, stated):
    rows = "".join(f"{(1740960000 + 3600 * hour) * per_second},5\n" for hour in range(3))
    block = only_block(tmp_path, f"Time,dP [kPa]\n{rows}", columns={"time": Mapped("Time", stated)})
    assert list(block.data.time.diff()[1:]) == pytest.approx([3600, 3600])
    if per_second > 1 or not stated:
        assert (block.column("time").midnight, block.column("time").clock_start) == pytest.approx(
            (1740960000, 0), abs=1
        )


@pytest.mark.parametrize(
    ("heading", "first", "step", "seconds"),
    [
        ("Time", 45719.5, 1 / 24, 3600),
        ("Time", 45719.5, 1 / 86400, 1),
        ("Time", 45719.5, 0.5, None),  # these may be seconds since midnight
        ("Time", 1.5e9, 10_004, None),  # or microseconds since the logger started
        ("Time [ms]", 1.5e9, 100, 0.1),
    ],
)
def test_a_large_count_is_a_date_only_if_its_steps_fit(tmp_path, heading, first, step, seconds):
    block = only_block(tmp_path, f"{heading},dP [kPa]\n" + "".join(f"{first + step * n:.9f},5\n" for n in range(3)))
    if seconds:
        assert block.data.time.diff()[1] == pytest.approx(seconds, rel=1e-3)
    else:
        assert "has no unit" in block.problems["time"].cause


def test_an_efflux_time_that_a_spreadsheet_took_for_hours_is_a_question(tmp_path):
    block = only_block(tmp_path, "Volume [L],Efflux time [mm:ss]\n2,01:23:00\n2,00:48:00\n")
    assert "spreadsheet" in block.problems["efflux_time"].cause
