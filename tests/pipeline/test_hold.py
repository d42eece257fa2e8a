"""Holding a flow by valves and speeds. Expected values are worked out here, on Colebrook's law."""

import math

import numpy as np
import pytest
from fluids.friction import Colebrook
from pytest import approx
from scipy.optimize import linprog, minimize_scalar

from labreduce.pipeline.limits import Unreachable
from labreduce.pipeline.planning.solve import solve_at
from tests.pipeline.sections import G, compiled, gradient, line, profile, pump_head, station

WEIGHT = 870 * G
AT_2000 = ("--flow", "2000 m3/h")


def loss(km, flow=2000):
    return 1000 * km * gradient(lambda reynolds: Colebrook(reynolds, 0), flow)


def plain(*stations, **tables):
    return line(*stations, baseline="colebrook", **tables)


def speed_for(head, flow=2000):
    """One pump gives 251·s² − 0.812e-5·Q²."""
    return math.sqrt((head + 0.812e-5 * flow**2) / 251)


def test_a_valve_takes_the_spare_head_at_full_power(ask):
    result = ask("solve", plain(station("A", control="valve")), *AT_2000)
    (own,) = result["stations"]
    assert result["flow_m3_h"] == approx(2000) and result["feasible"] and result["feasible_supported"]
    assert (own["throttle_m"], own["speed_pct"]) == approx((30 + 2 * pump_head(2000) - loss(100), 100))
    assert own["discharge_head_m"] == approx(30 + loss(100))
    assert result["power_kw"] == approx(WEIGHT * 2000 / 3600 * 2 * pump_head(2000) / 0.8 / 1000)


def test_slowed_pumps_follow_the_affinity_laws(ask):
    pump = {"main": {"head": [251.0, 0.0, -0.812e-5], "efficiency": [0, 0.068, -1.36e-5]}}
    result = ask("solve", plain(station("A", control="speed"), pump=pump), *AT_2000)
    speed = speed_for((loss(100) - 30) / 2)
    efficiency = (0.068 * 2000 / speed - 1.36e-5 * (2000 / speed) ** 2) / 100
    assert (result["stations"][0]["speed_pct"], result["stations"][0]["throttle_m"]) == approx((100 * speed, 0))
    assert result["power_kw"] == approx(WEIGHT * 2000 / 3600 * (loss(100) - 30) / efficiency / 1000)
    assert "min-speed-assumed" in result["flags"]


def test_slowing_is_shared_for_the_best_efficiency(ask):
    def power(first):
        heads = np.array([first, (loss(200) - 300 + 30) / 2 - first])
        flows = 2000 / np.array([speed_for(head) for head in heads])
        return WEIGHT * 2000 / 3600 * 2 * (heads / (0.068 * flows - 1.7e-5 * flows**2) * 100).sum() / 1000

    pump = {"main": {"head": [251.0, 0.0, -0.812e-5], "efficiency": [0, 0.068, -1.7e-5]}}
    stations = [station(name, control="speed") for name in "AB"]
    result = ask("solve", plain(*stations, supply=300, pump=pump), *AT_2000)
    assert result["power_kw"] == approx(minimize_scalar(power, bounds=(40, 110)).fun, rel=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_a_flow_is_held_if_a_linear_programme_can_hold_it_and_at_its_power(tmp_path, seed):
    """The programme's unknowns are each station's net lift, and the head lost in a slack stretch after each hill."""
    random, count = np.random.default_rng(seed), 4
    flow, controls = random.uniform(1600, 2300), random.choice(["valve", "speed", "speed", ""], count)
    lengths, heights = random.integers(70, 110, count), np.append(random.integers(0, 60, count), 0)
    hills, limits = random.integers(0, 230, count), random.uniform(4, 6, count)
    efficiencies = random.integers(60, 90, count)
    stations = [
        station(str(at), heights[at], lengths[at], control=str(controls[at]) or None, min_suction_head="25 m")
        for at in range(count)
    ]
    for at, entry in enumerate(stations):
        entry |= {"pumps": [f"p{at}"] * 2, "min_speed": "70 %" if controls[at] == "speed" else None}
        entry["leg"] |= {"max_pressure": f"{limits[at]} MPa", "profile": profile((0.8 * lengths[at], hills[at]))}
    pumps = {f"p{at}": {"head": [251.0, 0.0, -0.812e-5], "efficiency": f"{efficiencies[at]} %"} for at in range(count)}
    section = compiled(tmp_path, plain(*stations, pump=pumps))

    full, boils = 2 * pump_head(flow), (30e3 - 101325) / WEIGHT
    least = {"valve": None, "speed": 2 * (251 * 0.49 - 0.812e-5 * flow**2), "": full}
    best = math.inf
    for slack in np.ndindex(*[2] * count):  # head is lost after a hill only if the pipe is just full on it
        level, unit = np.append(np.zeros(2 * count), heights[0] + 60), np.eye(2 * count + 1)
        positive, zero, one = [], [], unit[-1]
        for at in range(count):
            ceiling = heights[at] + limits[at] * 1e6 / WEIGHT
            positive.append(level - (heights[at] + 25) * one)
            if controls[at] == "valve":
                positive.append((ceiling - full) * one - level)
            level = level + unit[at]
            positive.append(ceiling * one - level)
            on_hill = level - (loss(0.8 * lengths[at], flow) + hills[at] + boils) * one
            (zero if slack[at] else positive).append(on_hill)
            level = level - loss(lengths[at], flow) * one - unit[count + at]
            positive.append((heights[at + 1] + limits[at] * 1e6 / WEIGHT) * one - level)
        positive, zero = np.array(positive), np.array([*zero, level - 30 * one])
        found = linprog(
            np.append(100 / efficiencies * (controls == "speed"), np.zeros(count)),
            *(-positive[:, :-1], positive[:, -1], zero[:, :-1], -zero[:, -1]),
            bounds=[(least[control], full) for control in controls] + [(0, None if runs else 0) for runs in slack],
        )
        if found.success:
            best = min(best, found.fun + (100 * full / efficiencies)[controls != "speed"].sum())
    if math.isinf(best):
        with pytest.raises(Unreachable):
            solve_at(section, flow / 3600)
    else:
        assert solve_at(section, flow / 3600).power.sum() == approx(WEIGHT * flow / 3600 * best, rel=1e-4)


def test_a_valve_leaves_the_casing_at_full_pressure(ask, refusal):
    weak = {"control": "valve", "leg": {"max_pressure": "4.1 MPa"}}
    over = 60 + 2 * pump_head(2000) - 4.1e6 / WEIGHT
    message = refusal("solve", plain(station("A", **weak)), *AT_2000)
    assert f"{over:.1f} m too much head for the greatest pressure in the pumps' casing at A" in message
    least = math.sqrt((60 + 502 - 4.1e6 / WEIGHT) / (2 * 0.812e-5))
    assert ask("solve", plain(station("A", **weak)), *AT_2000, status=1)["nearest_flow_m3_h"] == approx(least, abs=0.01)
    assert ask("solve", plain(station("A", **weak, max_casing_pressure="4.5 MPa")), *AT_2000)["feasible"]


@pytest.mark.parametrize(
    ("keys", "flow", "expected"),
    [
        ({}, 2000, "no station has a control"),
        ({"control": "speed", "min_speed": "95 %"}, 1500, "at the least speed at A. The least above it"),
        ({"control": "valve"}, 3000, f"{loss(100, 3000) - 30 - 2 * pump_head(3000):.0f} m too little head"),
        ({"control": "valve"}, 6000, "the pumps at A give no head"),
        ({"control": "speed", "leg": {"max_pressure": "2 MPa"}}, 2000, "the pipe's greatest pressure after A allows"),
        ({"control": "speed", "leg": {"profile": profile((50, 400))}}, 2000, "the climb to the summit after A"),
        ({"control": "valve", "min_suction_head": "70 m"}, 2000, "Nor can any other flow"),
    ],
)
def test_a_flow_that_cannot_be_held_is_one_error_with_what_binds(refusal, keys, flow, expected):
    assert expected in refusal("solve", plain(station("A", **keys)), "--flow", f"{flow} m3/h")


def test_a_narrow_band_of_flows_between_two_limits_is_found(ask):
    """The casing sets the least flow, and the pipe the greatest, 1 m³/h above it."""
    casing, pipe = WEIGHT * (60 + 2 * pump_head(2111)), WEIGHT * (30 + loss(100, 2112))
    narrow = station("A", control="valve", max_casing_pressure=f"{casing} Pa", leg={"max_pressure": f"{pipe} Pa"})
    found = [ask("solve", plain(narrow), "--flow", f"{flow} m3/h", status=1) for flow in (1500, 2300)]
    assert [each["nearest_flow_m3_h"] for each in found] == approx([2111, 2112], abs=0.01)


def test_a_flow_that_the_pumps_give_needs_no_control(ask):
    flow = round(ask("solve", plain(station("A")))["flow_m3_h"], 1)
    assert ask("solve", plain(station("A")), "--flow", f"{flow} m3/h")["stations"][0]["throttle_m"] == 0


def test_the_controls_are_set_afresh_on_the_supported_figure(ask):
    section = plain(station("A", control="valve", dose=15))
    untreated = ask("solve", section, "--dose", 0)["flow_m3_h"]
    assert ask("solve", section, *AT_2000)["flow_supported_m3_h"] == approx(2000)
    assert ask("solve", section, "--flow", "2700 m3/h")["flow_supported_m3_h"] == approx(untreated)


def overloaded(control=None):
    """Left alone, B's pumps overload the weak pipe after them."""
    return plain(station("A", length=60, control=control), station("B", length=140, leg={"max_pressure": "4.4 MPa"}))


def test_no_additive_is_prescribed_where_a_valve_would_do(ask):
    assert sum(ask("optimize-dose", overloaded(), *AT_2000)["doses_ppm"]) > 1
    result = ask("optimize-dose", overloaded("valve"), *AT_2000)
    assert (result["doses_ppm"], result["flow_m3_h"]) == ([0, 0], approx(2000))
    assert result["stations"][0]["throttle_m"] == approx(30 + 4 * pump_head(2000) - loss(200))


def test_additive_goes_only_to_the_leg_that_the_valve_cannot_help(ask):
    result = ask("optimize-dose", overloaded("valve"), "--flow", "2350 m3/h")
    needed = 100 * (1 - (4.4e6 / WEIGHT - 30) / loss(140, 2350))
    assert [leg["drag_reduction_pct"] for leg in result["legs"]] == approx([0, needed], abs=1e-3)
    assert result["flow_m3_h"] == approx(2350) and result["stations"][0]["throttle_m"] > 10


def test_a_schedule_throttles_to_meet_a_plan_that_no_open_regime_meets(ask):
    words = (*AT_2000, "--pumps", "2")
    assert not ask("schedule", overloaded(), *words, status=1)["reachable"]
    result = ask("schedule", overloaded("valve"), *words)
    (row,) = (row for row in result["hours"] if row["flow_m3_h"])
    # With a valve, a cubic metre costs least at the greatest flow that the weak pipe allows.
    assert 30 + loss(140, row["flow_m3_h"]) == approx(4.4e6 / WEIGHT, abs=0.01) and result["feasible"]
    assert row["throttle_m"] == approx([30 + 4 * pump_head(row["flow_m3_h"]) - loss(200, row["flow_m3_h"]), 0])


def test_a_schedule_of_least_energy_runs_slowed_pumps_steadily(ask):
    result = ask("schedule", plain(station("A", control="speed")), *AT_2000)
    assert [row["flow_m3_h"] for row in result["hours"]] == approx([2000])
    assert result["mean_power_mw"] == approx(WEIGHT * 2000 / 3600 * (loss(100) - 30) / 0.8 / 1e6)
