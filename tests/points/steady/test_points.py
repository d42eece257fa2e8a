"""Which readings become points, and why some are left out."""

import numpy as np
import pytest

from labreduce import LabreduceError
from tests.readers.loop_runs import FLOWS, HEADINGS, RIG, as_csv, k1_of, pressure_drop, reduce_logs, reduce_pair, sweep


def table(dose, flows=FLOWS, zero=0.0):
    return [np.array(flows), pressure_drop(flows, dose) + zero]


def reasons(result, dose=10):
    return [reason.partition(":")[0] for reason in result.points[result.points.dose_ppm == dose].reason.fillna("")]


@pytest.mark.parametrize("seconds_apart", [None, 1, 60])
def test_each_row_of_a_short_table_is_a_point(tmp_path, seconds_apart):
    times = [np.arange(6) * seconds_apart] if seconds_apart else []
    result = reduce_pair(tmp_path, lambda dose: as_csv(times + table(dose), HEADINGS[not times :]))
    assert (len(result.points), k1_of(result)) == (12, pytest.approx(190, rel=1e-4))


def test_a_row_at_rest_gives_the_zero_but_a_failed_flow_reading_does_not(tmp_path):
    def make(dose):
        flow, drop = table(dose, (0, *FLOWS), zero=0.7)
        flow[4] = 0
        return as_csv([flow, drop], HEADINGS[1:])

    assert k1_of(reduce_pair(tmp_path, make)) == pytest.approx(190, rel=1e-4)


def test_a_raw_log_needs_no_time_column(tmp_path):
    result = reduce_pair(tmp_path, lambda dose: as_csv(sweep(dose)[1:], HEADINGS[1:]))
    assert (len(result.points), k1_of(result)) == (12, pytest.approx(190, rel=0.02))


def test_a_flow_that_never_holds_is_refused_unless_its_rows_are_declared_points(tmp_path):
    def make(dose):
        return as_csv([np.arange(130), *table(dose, np.append(np.zeros(30), np.linspace(30, 110, 100)))])

    with pytest.raises(LabreduceError, match=r'never holds steady(.|\n)*layout = "points"'):
        reduce_pair(tmp_path, make)
    assert k1_of(reduce_pair(tmp_path, make, run='layout = "points"')) == pytest.approx(190, rel=1e-4)


@pytest.mark.parametrize("flow_noise", [0, 0.02])
def test_a_log_of_a_rig_at_rest_is_refused(tmp_path, flow_noise):
    noise = np.random.default_rng(0).standard_normal((2, 200))
    with pytest.raises(LabreduceError, match="no usable point"):
        reduce_pair(tmp_path, lambda dose: as_csv([np.arange(200), flow_noise * noise[0], 0.4 + 0.01 * noise[1]]))


def test_a_hold_that_is_still_settling_is_left_out(tmp_path):
    def make(dose):
        time, flow, drop = sweep(dose)
        return as_csv([time, flow, drop * np.where((time > 92) & (time <= 122), 1 + (122 - time) / 100, 1)])

    result = reduce_pair(tmp_path, make)
    assert reasons(result) == ["", "", "unsteady", "", "", ""]
    assert k1_of(result) == pytest.approx(190, rel=0.02)


@pytest.mark.parametrize("clipped", [1, 2])
def test_a_sensor_at_the_top_of_its_range_is_noticed(tmp_path, clipped):
    def make(dose):
        time, flow, drop = sweep(dose)
        return as_csv([time, flow, np.minimum(drop, 0.9 * pressure_drop(FLOWS[-clipped], 0))])

    result = reduce_pair(tmp_path, make)
    assert reasons(result, 0) == [""] * (6 - clipped) + ["out of range"] * clipped
    assert k1_of(result) == pytest.approx(190, rel=0.02)


def test_a_stated_range_leaves_out_what_lies_beyond(tmp_path):
    rig = RIG + '[range]\nflow = ["35 L/min", "100 L/min"]\n'
    result = reduce_pair(tmp_path, lambda dose: as_csv(table(dose), HEADINGS[1:]), rig=rig)
    assert reasons(result) == ["out of range", "", "", "", "", "out of range"]


def test_a_row_with_no_flow_is_listed_as_incomplete(tmp_path):
    def make(dose):
        flow, drop = table(dose)
        flow[2] = np.nan
        return as_csv([flow, drop], HEADINGS[1:])

    assert reasons(reduce_pair(tmp_path, make)) == ["", "", "incomplete", "", "", ""]


def test_the_top_reading_may_be_in_a_row_with_no_dose(tmp_path):
    log = as_csv([*table(0), [0, 0, 0, 0, 0, np.nan]], [*HEADINGS[1:], "Dose [ppm]"])
    assert list(reduce_logs(tmp_path, {"log.csv": log}).points.used) == [True] * 5 + [False]


@pytest.mark.parametrize(
    ("headings", "hint"),
    [
        (["Flow [L/min]", "dP [Pa]"], 'the pressure drop is in kPa, not "Pa"'),
        (["Flow [L/min]", "dP [mbar]"], 'the pressure drop is in kPa, not "mbar"'),
        (["Flow [L/min]", "dP [MPa]"], 'the pressure drop is in kPa, not "MPa"'),
        (["Flow [m3/h]", "dP [kPa]"], 'the flow is in L/min, not "m3/h"'),
        (["Flow [L/h]", "dP [kPa]"], 'the flow is in L/min, not "L/h"'),
    ],
)
def test_a_wrong_unit_is_named(tmp_path, headings, hint):
    try:
        said = " ".join(f.message for f in reduce_pair(tmp_path, lambda dose: as_csv(table(dose), headings)).findings)
    except LabreduceError as error:
        said = str(error)
    assert hint in said
