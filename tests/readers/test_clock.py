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
