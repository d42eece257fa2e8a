"""Logs of one hold, with a pulse meter, a start that pauses and a stop that rings. Most are synthetic."""

import numpy as np
import pytest

import labreduce
from benchmarks.accuracy import one_hold
from labreduce import LabreduceError
from tests.campaigns import codes
from tests.readers.loop_runs import as_csv, pressure_drop, reduce_logs, sweep


@pytest.mark.parametrize("seed", range(4))
def test_the_logging_rate_does_not_matter(seed):
    random = np.random.default_rng(seed)
    log = one_hold.synthetic(random)
    copies = [log, log.rows(slice(3, None, 6)), log.rows(slice(9, None, 31)), one_hold.repeated(log, random)]
    ends, errors = zip(*map(one_hold.ending, copies), strict=True)
    assert set(ends) == {"right"}
    assert np.ptp(errors) < 0.01


@pytest.mark.parametrize("rate", [1, 5, 31])
def test_a_reading_that_swings_and_comes_back_is_refused(rate):
    assert one_hold.ending(one_hold.synthetic(np.random.default_rng(rate), rate, swing=0.2))[0] == "refused"


def points_of(folder, time, flow, drop):
    return reduce_logs(folder, {"blank.csv": as_csv([time, flow, drop])})._reduction.traces[0].points


@pytest.mark.parametrize(("response_follows", "count"), [(False, 1), (True, 2)])
def test_a_step_of_the_meter_is_a_new_set_point_only_if_the_response_follows(tmp_path, response_follows, count):
    time, flow, drop = sweep(0, (70, 71.9), ramp=0.01, rate=5, noise=0.001)
    drop = drop if response_follows else sweep(0, (70, 70), ramp=0.01, rate=5, noise=0.001)[2]
    assert len(points_of(tmp_path, time, flow, drop)) == count


@pytest.mark.parametrize(("pause", "count"), [(5, 1), (20, 2)])
def test_a_brief_plateau_before_a_long_hold_is_part_of_the_ramp(tmp_path, pause, count):
    time = np.arange(0, 130, 0.1)
    flow = np.interp(time, [10, 11, 11 + pause, 12 + pause], [0, 50, 50, 70])
    assert len(points_of(tmp_path, time, flow, pressure_drop(flow, 0))) == count


def test_a_short_hold_knows_less_than_a_long_one(tmp_path):
    time = np.arange(0, 200, 0.1)
    flow = np.interp(time, [10, 11, 23, 24], [0, 50, 50, 70])
    gain = 1 + 0.004 * np.sin(2 * np.pi * time / 45) * (time > 30)
    short, long = points_of(tmp_path, time, flow, pressure_drop(flow, 0) * gain)
    assert short.noise > 3 * long.noise > 0


@pytest.mark.parametrize("opening_rest", [20, 0])
def test_a_stop_that_rings_gives_the_zero_only_if_nothing_else_does(tmp_path, opening_rest):
    time, flow, drop = sweep(0, (70,), rate=10, ramp=0.5, rest=(opening_rest, 3), noise=0.001)
    since = (time - time[-1] + 3).clip(0)
    true = float(pressure_drop(70, 0))
    log = as_csv([time, flow, drop + 0.06 * true * np.sin(since)])
    result = reduce_logs(tmp_path, {"blank.csv": log})
    (point,) = result._reduction.traces[0].points
    assert ("zero-unsettled" in codes(result)) == (not opening_rest)
    assert abs(point.response - 1e3 * true) < (2e-3 * point.response if opening_rest else 2 * point.zero_error)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("steady-a", 19.2),
        ("steady-b", 18.5),
        ("start-up", 12.2),
        ("short-stop", 22.5),
        ("small-step", 19.7),
        ("boot-messages", 15.2),
        ("unsteady", None),
    ],
)
def test_real_logs_are_reduced_as_they_are(tmp_path, shared, name, right):
    log = shared / "measured" / "raw-loop" / f"{name}.txt"
    unnamed = ', time = { name = "#1", unit = "s" }, flow = { name = "#6", unit = "L/min" }' * (name == "boot-messages")
    campaign = one_hold.CAMPAIGN.replace("blank.csv", log.as_posix())
    columns = f'columns = {{ pressure_drop = {{ name = "#2", unit = "kPa" }}{unnamed} }}'
    (tmp_path / "campaign.toml").write_text(f"{campaign}dose = 0\n{columns}\n")
    if right is None:
        with pytest.raises(LabreduceError, match="unsteady"):
            labreduce.reduce(tmp_path)
    else:
        assert list(labreduce.reduce(tmp_path).points.pressure_drop_kpa) == pytest.approx([right], rel=0.015)
