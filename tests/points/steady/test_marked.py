"""Holds that a run marks by hand. The synthetic blank rests for 20 s, then holds six flows for 30 s, 4 s apart."""

import numpy as np
import pytest

from labreduce import LabreduceError
from tests.campaigns import codes, message
from tests.points.steady.test_raw_logs import tables_of
from tests.readers.loop_runs import FLOWS, HEADINGS, as_csv, pressure_drop, reduce_logs, sweep


def reduce_marked(folder, holds, log=None):
    return reduce_logs(folder, {"blank.csv": log or as_csv(sweep(0))}, run=f"holds = {holds}")


@pytest.mark.parametrize("written", ['["70 s", "80 s"]', '"70 - 80 s"', '{ from = "70 s", to = "80 s" }'])
def test_a_marked_hold_replaces_the_one_found_there_and_no_other(tmp_path, written):
    result = reduce_marked(tmp_path, f"[{written}]")
    assert list(result.points.flow_m3_h / 0.06) == pytest.approx(FLOWS, rel=0.005)
    assert result.points.iloc[1][["start_s", "end_s", "samples"]].tolist() == [70, 80, 11]
    assert "marked-hold-unsteady" not in codes(result)


def test_the_report_says_what_was_marked_and_why(tmp_path):
    result = reduce_marked(tmp_path, '[{ from = "70 s", to = "80 s", reason = "air before" }]')
    assert tables_of(result)["Holds marked by hand"] == [["blank.csv", "70 to 80 s", 11, "air before"]]
    assert "70 to 80 s (air before)" in message(result, "marked-by-hand")


def test_a_mark_gives_a_point_where_no_hold_is_found_but_is_not_trusted(tmp_path):
    time = np.arange(130.0)
    flow = np.append(np.zeros(30), np.linspace(30, 110, 100))
    result = reduce_marked(tmp_path, '[["70 s", "90 s"]]', as_csv([time, flow, pressure_drop(flow, 0) + 0.4]))
    assert result.points.used.tolist() == [True]
    assert result.points.pressure_drop_kpa[0] == pytest.approx(pressure_drop(flow[70:91], 0).mean(), rel=1e-4)
    assert "the set point moves by" in message(result, "marked-hold-unsteady")


def test_a_marked_hold_whose_reading_drifts_is_kept_with_a_warning(tmp_path):
    time, flow, drop = sweep(0)
    drop *= np.where((time > 92) & (time <= 122), 1 + (107 - time) / 200, 1)
    result = reduce_marked(tmp_path, '[["95 s", "120 s"]]', as_csv([time, flow, drop]))
    assert result.points.used.all()
    assert "the reading changed by -1" in message(result, "marked-hold-unsteady")


def test_a_mark_that_reaches_into_the_rest_does_not_cost_the_zero(tmp_path):
    points = reduce_marked(tmp_path, '[["15 s", "54 s"]]').points
    assert list(points.pressure_drop_kpa[1:]) == pytest.approx(pressure_drop(FLOWS[1:], 0), rel=0.005)


@pytest.mark.parametrize(
    ("holds", "said"),
    [
        ('[["900 s", "950 s"]]', "the marked range 900 to 950 s holds no row"),
        ('[["60 s", "80 s"], ["70 s", "85 s"]]', "overlap at 70 s"),
        ('[["2 s", "12 s"]]', "at rest"),
        ("[{ line = 40 }]", '"line" is not a known key'),
        ('["soon"]', "Write holds = "),
        ('[["60 s", "80 s"]]\nlayout = "points"', "no holds to mark"),
        ('[["60 s", "80 s"]]\nexclude = [["50 s", "90 s"]]', "every row of a marked hold is excluded"),
    ],
)
def test_a_mark_that_cannot_be_one_point_is_refused(tmp_path, holds, said):
    with pytest.raises(LabreduceError, match=said):
        reduce_marked(tmp_path, holds)


def test_a_mark_across_two_doses_is_refused(tmp_path):
    time, flow, drop = sweep(0)
    log = as_csv([time, flow, drop, 10.0 * (time > 75)], [*HEADINGS, "Dose [ppm]"])
    with pytest.raises(LabreduceError, match="the dose changes"):
        reduce_logs(tmp_path, {"run.csv": log}, run='holds = [["60 s", "85 s"]]')
