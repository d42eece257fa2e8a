"""Sweeps, zeros, wander and rows left out. The synthetic runs are made from the wall law with k1 = 190."""

import numpy as np
import openpyxl
import pytest
from scipy.signal import lfilter

from labreduce import LabreduceError
from labreduce.reports.qualification.document import report
from labreduce.reports.render.content import Table
from tests.campaigns import codes, message
from tests.readers.loop_runs import FLOWS, HEADINGS, as_csv, k1_of, pressure_drop, reduce_logs, reduce_pair, sweep


def ramps(dose, flows, seconds, lag):
    """Return a log that rests, jumps to its first flow, and then moves evenly from each flow to the next."""
    corners = np.cumsum([0, 30, 4, *[seconds] * (len(flows) - 1), 4, 80])
    time = np.arange(corners[-1], dtype=float)
    flow, kept = np.interp(time, corners, [0, 0, *flows, 0, 0]), np.exp(-1 / lag)
    noise = np.random.default_rng(dose).normal(1, 0.002, len(time))
    return as_csv([time, flow, lfilter([1 - kept], [1, -kept], pressure_drop(flow, dose)) * noise + 0.4])


def tables_of(result):
    blocks = [block for chapter in report(result._reduction).sections for block in chapter.blocks]
    return {block.title: block.rows for block in blocks if isinstance(block, Table)}


def test_a_slow_sweep_is_reduced_and_said_to_be_one(tmp_path):
    result = reduce_pair(tmp_path, lambda dose: ramps(dose, (30, 110), 600, 1.0))
    assert k1_of(result) == pytest.approx(190, rel=0.01)
    assert "taken to follow at once" in message(result, "swept")


def test_a_blank_swept_both_ways_gives_the_sensors_lag(tmp_path):
    logs = {"blank.csv": ramps(0, (30, 110, 30), 300, 5.5), "10ppm.csv": ramps(10, (30, 110), 300, 5.5)}
    result = reduce_logs(tmp_path, logs)
    lag = float(message(result, "swept").split("lags by ")[1].split()[0])
    assert lag == pytest.approx(1 / np.expm1(1 / 5.5), abs=0.3)  # the filter's mean delay
    assert k1_of(result) == pytest.approx(190, rel=0.015)


def test_the_interval_allows_for_a_lag_that_no_blank_shows(tmp_path):
    result = reduce_logs(tmp_path, {"blank.csv": as_csv(sweep(0)), "10ppm.csv": ramps(10, (30, 110), 300, 2.5)})
    row = result.parameters.coefficients[1]
    assert row.k1_low < 190 < row.k1 / 1.03


def test_a_quick_sweep_is_refused_with_the_pace_that_would_do(tmp_path):
    with pytest.raises(LabreduceError, match="under 1 % a second"):
        reduce_pair(tmp_path, lambda dose: ramps(dose, (30, 110, 30, 110, 30, 110, 30), 25, 1.0))


def with_drift(dose, rest, drift):
    time, flow, drop = sweep(dose, rest=rest)
    return as_csv([time, flow, drop + drift * time / time[-1]])


@pytest.mark.parametrize(
    ("closing_rest", "drift", "severity"), [(30, 0.3, None), (0, 0.0, "info"), (0, 0.3, "warning")]
)
def test_a_zero_with_no_closing_rest_is_mentioned(tmp_path, closing_rest, drift, severity):
    logs = {"blank.csv": with_drift(0, (30, 30), drift), "10ppm.csv": with_drift(10, (30, closing_rest), drift)}
    found = [finding for finding in reduce_logs(tmp_path, logs).findings if finding.code == "zero-assumed"]
    assert [finding.severity for finding in found] == ([severity] if severity else [])
    assert all("10ppm.csv" in finding.message and "blank" not in finding.message for finding in found)


def test_intervals_hold_when_the_gauge_wanders(tmp_path):
    """With the points taken as independent, about 7 intervals in 10 hold."""
    random, held = np.random.default_rng(1), 0

    def log(dose):
        time, flow, drop = sweep(dose, hold=40, rest=(30, 30), seed=int(random.integers(1000)))
        kept = np.exp(-1 / 60)
        gain = lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(0, 0.008, 1000 + len(time)))[1000:]
        return as_csv([time, flow, (drop - 0.4) * (1 + gain) + 0.4])

    for _ in range(20):
        row = reduce_pair(tmp_path, log).parameters.coefficients[1]
        held += row.k1_low < 190 < row.k1_high
    assert held >= 18


def test_steady_sensors_add_no_wander(tmp_path):
    result = reduce_pair(tmp_path, lambda dose: as_csv(sweep(dose, hold=60, rest=(30, 30))))
    assert not [source for source in result.parameters.covariance.sources if source.name.startswith("Wander")]


def test_the_reason_for_leaving_out_a_time_is_printed(tmp_path):
    exclude = 'exclude = [{ from = "60 s", to = "90 s", reason = "air in the line" }, ["200 s", "204 s"]]'
    result = reduce_logs(tmp_path, {"blank.csv": as_csv(sweep(0))}, run=exclude)
    assert tables_of(result)["Left out by hand"] == [
        ["blank.csv", "60 to 90 s", 31, "air in the line"],
        ["blank.csv", "200 to 204 s", 5, "none given"],
    ]
    assert "air in the line" in message(result, "left-out-by-hand")


def test_a_time_whose_readings_are_missing_may_still_be_excluded(tmp_path):
    time, flow, drop = sweep(0)
    log = as_csv([time, flow, np.where((time >= 55) & (time <= 95), np.nan, drop)])
    assert reduce_logs(tmp_path, {"blank.csv": log}, run='exclude = [["60 s", "90 s"]]').points.used.sum() == 5


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, dose, flows in (("Blank", 0, FLOWS), ("10 ppm", 10, FLOWS), ("10 ppm, old batch", 25, FLOWS[:4])):
        sheet = book.create_sheet(name)
        for row in [HEADINGS[1:], *([flow, float(pressure_drop(flow, dose))] for flow in flows)]:
            sheet.append(row)
    sheet.sheet_state = "hidden"
    book.save(tmp_path / "made.xlsx")
    return {"log.xlsx": (tmp_path / "made.xlsx").read_bytes()}


def test_a_hidden_sheet_is_passed_over_and_its_rows_are_counted(tmp_path, workbook):
    result = reduce_logs(tmp_path, workbook)
    assert k1_of(result) == pytest.approx(190, rel=0.001)
    assert 'hidden; to use one, name it with block: "10 ppm, old batch"' in message(result, "rows-skipped")
    assert tables_of(result)["What became of each row"][-1] == [
        "log.xlsx, other tables",
        4,
        0,
        4,
        "4 on a hidden sheet",
    ]


def test_a_hidden_sheet_is_used_when_named(tmp_path, workbook):
    result = reduce_logs(tmp_path, workbook, run='block = "10 ppm, old batch"')
    assert k1_of(result) == pytest.approx(380, rel=0.001)
    assert "rows-skipped" not in codes(result)


def test_an_exclusion_that_meets_no_row_of_any_sheet_is_refused(tmp_path, workbook):
    with pytest.raises(LabreduceError, match="line 40 holds no row"):
        reduce_logs(tmp_path, workbook, run="exclude = [{ line = 40 }]")
