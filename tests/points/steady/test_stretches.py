"""Steady points from raw logs of many habits. The runs are made from the wall law with k1 = 190."""

import numpy as np
import pytest

from labreduce.points.steady.averages import average
from labreduce.points.steady.stretches import find_stretches
from tests.readers.loop_runs import FLOWS, as_csv, k1_of, pressure_drop, reduce_pair, sweep


def pulsation(period, depth):
    def change(time, flow, drop, random):
        wave = depth * np.sin(2 * np.pi * time / period + random.uniform(0, 6))
        return time, flow * (1 + wave), (drop - 0.4) * (1 + 1.8 * wave) + 0.4

    return change


def coarse(flow_step, drop_step):
    return lambda time, flow, drop, random: (
        time,
        *(np.round(v / s) * s for v, s in ((flow, flow_step), (drop, drop_step))),
    )


def spikes(time, flow, drop, random):
    return time, *(np.where(random.random(len(time)) < 0.03, 3 * values + 20, values) for values in (flow, drop))


def dropouts(written):
    return lambda time, *columns: (
        time,
        *(np.where(columns[2].random(len(time)) < 0.05, written, values) for values in columns[:2]),
    )


def outages(time, flow, drop, random):
    kept = (time + random.uniform(0, 70)) % 70 > 12
    return time[kept], flow[kept], drop[kept]


def dead_meter(time, flow, drop, random):
    return time, np.where((time > 140) & (time < 155), 0, flow), drop


def drifting_zero(time, flow, drop, random):
    return time, flow, drop + random.uniform(0.3, 0.6) * time / time[-1]


def flow_offset(time, flow, drop, random):
    return time, flow + 0.8 + 0.1 * random.standard_normal(len(time)), drop


def low_flow_cutoff(time, flow, drop, random):
    return time, np.where(flow < 15, 0, flow), drop


def wandering(time, flow, drop, random):
    wander = np.interp(time, time[::15], 0.006 * random.standard_normal(len(time[::15])))
    return time, flow * (1 + wander), (drop - 0.4) * (1 + 1.8 * wander) + 0.4


def slow_meter(time, flow, drop, random):
    return time, np.repeat(flow[::20], 20)[: len(time)], drop


def jitter(time, flow, drop, random):
    return time + random.uniform(0, 0.8, len(time)), flow, drop


def newest_first(time, flow, drop, random):
    return time[::-1], flow[::-1], drop[::-1]


def restarted_clock(time, flow, drop, random):
    return time % 100, flow, drop


def whole_minutes(time, flow, drop, random):
    return time // 60 * 60, flow, drop


# By name: how the sweep is run, and what is then done to its readings.
HABITS = {
    "ordinary": ({}, None),
    "free of noise": ({"noise": 0}, None),
    "noisy": ({"noise": 0.02, "rate": 10}, None),
    "a row every 5 s": ({"rate": 0.2, "hold": 60, "ramp": 10, "rest": (60, 0)}, None),
    "four rows a hold": ({"rate": 0.1, "hold": 40, "ramp": 10, "rest": (40, 0), "lag": 4}, None),
    "50 rows a second": ({"rate": 50}, None),
    "short holds": ({"hold": 8, "ramp": 2, "rate": 2, "rest": (8, 0)}, None),
    "long holds": ({"hold": 900}, None),
    "steps with no ramp": ({"ramp": 0.01}, None),
    "long ramps": ({"ramp": 60}, None),
    "one ramp of an hour": ({"flows": (110,), "ramp": 3600, "hold": 1, "lag": 3}, None),
    "slow settling": ({"lag": 8, "hold": 60}, None),
    "slow settling on the way down": ({"lag": 8, "hold": 60, "flows": FLOWS[::-1], "rest": (20, 60)}, None),
    "descending": ({"flows": FLOWS[::-1]}, None),
    "up and down": ({"flows": FLOWS + FLOWS[-2::-1], "rest": (20, 20)}, None),
    "repeated with stops": ({"flows": (*FLOWS, 0, *FLOWS), "lag": 2}, None),
    "a short stop with a slow sensor": ({"lag": 4, "hold": 40, "rest": (20, 12)}, None),
    "small steps": ({"flows": tuple(60 * 1.03 ** np.arange(8))}, None),
    "no rest": ({"rest": (0, 0), "zero": 0}, None),
    "rest only at the end": ({"rest": (0, 30)}, None),
    "a brief rest": ({"rest": (4, 0)}, None),
    "a rest of an hour": ({"rest": (3600, 0)}, None),
    "quick pulsation": ({"rate": 20}, pulsation(0.37, 0.06)),
    "pulsation near the sampling rate": ({"rate": 2}, pulsation(0.55, 0.03)),
    "slow pulsation": ({"rate": 5, "hold": 60}, pulsation(7, 0.03)),
    "coarse sensors": ({"noise": 0.008, "rate": 4}, coarse(0.5, 0.05)),
    "a flow meter in whole litres": ({"flows": (30, 42, 55, 70, 88), "noise": 0.006, "rate": 4}, coarse(1, 0.01)),
    "spikes": ({"rate": 2}, spikes),
    "empty cells": ({}, dropouts(np.nan)),
    "dropouts written as zero": ({"rate": 2}, dropouts(0.0)),
    "a flow meter that reads zero for a while": ({}, dead_meter),
    "outages": ({}, outages),
    "a drifting zero": ({"rest": (20, 20)}, drifting_zero),
    "a flow meter with an offset": ({}, flow_offset),
    "a flow meter with a cut-off": ({"ramp": 30}, low_flow_cutoff),
    "a wandering pump": ({"hold": 60}, wandering),
    "a flow meter that updates slowly": ({"rate": 10}, slow_meter),
    "uneven sampling": ({}, jitter),
    "newest row first": ({"lag": 3}, newest_first),
    "a clock that restarts": ({"rest": (20, 20)}, restarted_clock),
    "times rounded to minutes": ({"lag": 2}, whole_minutes),
}


def log_of(habit, dose, seed=0):
    settings, change = HABITS[habit]
    columns = sweep(dose, seed=seed, **settings)
    return as_csv(change(*columns, np.random.default_rng([seed, dose, 1])) if change else columns)


@pytest.mark.parametrize("habit", HABITS)
def test_k1_is_recovered(tmp_path, habit):
    result = reduce_pair(tmp_path, lambda dose: log_of(habit, dose))
    assert k1_of(result) == pytest.approx(190, rel=0.02)
    assert result.points.used.sum() >= 9


def test_the_foot_of_a_slow_ramp_is_not_taken_for_rest():
    time, flow, drop = sweep(0, (110,), ramp=3600)  # it starts at 20 s, and is still under 2 % at 90 s
    rest = find_stretches(time, flow, drop, None, 0.02)[0]
    assert rest.at_rest
    assert flow[rest.stop] < 0.005 * 110


def test_each_hold_is_one_stretch_without_its_ramp():
    time, flow, drop = sweep(0, rate=2, hold=30, ramp=4, rest=(20, 0))
    rest, *holds = find_stretches(time, flow, drop, None, 0.02)
    assert (rest.at_rest, len(holds)) == (True, len(FLOWS))
    for number, hold in enumerate(holds):
        assert 24 + 34 * number < time[hold.settled] < time[hold.stop - 1] <= 54 + 34 * number


def test_a_ramp_of_minutes_has_no_stretch():
    flow = np.linspace(30, 110, 2000)
    assert find_stretches(np.arange(2000) / 10, flow, pressure_drop(flow, 0), None, 0.02) == []


def test_an_average_leaves_out_spikes_and_knows_its_error_and_trend():
    values = 10 + np.linspace(-0.1, 0.1, 4000) + np.random.default_rng(1).normal(0, 0.2, 4000)
    values[::100] = 500
    found = average(values)
    assert (found.mean, found.change) == pytest.approx((10, 0.2), abs=0.03)
    assert found.error == pytest.approx(0.2 / 4000**0.5, rel=0.6)
