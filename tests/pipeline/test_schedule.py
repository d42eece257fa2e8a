import numpy as np
import pytest
from pytest import approx
from scipy.optimize import milp

from tests.pipeline.sections import two_stations

FLUID = {"density": "800 kg/m3", "viscosity": "10 cSt"}
SMALL_MAP = [(615, 0.632), (868, 1.464), (1053, 2.467), (1201, 3.659)]  # Golunov 2023, section 4.4
TABLE_4_4 = {
    0: [(5951, 17.038), (6367, 20.634), (6727, 24.180), (7042, 27.671), (7320, 31.099)],
    5: [(6254, 17.070), (6673, 20.622), (7032, 24.114), (7335, 27.541)],
    10: [(6332, 17.066), (6750, 20.614), (7109, 24.086), (7411, 27.499)],
    15: [(6370, 17.070), (6790, 20.607), (7148, 24.071), (7449, 27.472)],
    20: [(6405, 17.073), (6825, 20.598), (7184, 24.063), (7484, 27.450)],
}
ZONES = [
    {"name": "high", "duration": "14 h", "price_per_mwh": 1900, "peak": True},
    {"name": "low", "duration": "10 h", "price_per_mwh": 1500},
]


def typed(**terms):
    regimes = [{"flow": f"{flow} m3/h", "power": f"{power} MW"} for flow, power in SMALL_MAP]
    return {"fluid": FLUID, "schedule": {"regime": regimes} | terms}


@pytest.mark.parametrize(("flow", "power"), [(1100, 2.8455), (900, 1.6375), (800, 1.2404)])
def test_a_typed_map_gives_the_reference_power(ask, flow, power):
    result = ask("schedule", typed(), "--flow", f"{flow} m3/h")
    assert result["mean_power_mw"] == approx(power, abs=5e-5)
    assert sum(row["hours"] * row["flow_m3_h"] for row in result["hours"]) == approx(720 * flow)
    assert result["total_cost"] is None and "no-tariff" in result["flags"]


def test_capacity_charges_and_additive_give_at_most_the_published_monthly_totals(ask, tmp_path):
    rows = [f"{flow},{power},{dose}\n" for dose, regimes in TABLE_4_4.items() for flow, power in regimes]
    (tmp_path / "map.csv").write_text("flow [m3/h],power [MW],dose [ppm]\n" + "".join(rows))
    terms = {"table": "map.csv", "mean_flow": "7200 m3/h", "zone": ZONES, "additive_price_per_tonne": 500000}
    terms |= {"network_charge_per_mw": 1486000, "purchased_charge_per_mw": 810500}
    result = ask("schedule", {"fluid": FLUID, "schedule": terms})
    totals = [plan["total_cost"] / 1e6 for plan in result["plans"]]
    # The source never varies the least powerful regime, so its totals are upper bounds.
    assert np.all(np.array(totals) < np.array([105.428, 103.121, 104.370, 114.175, 124.040]) + 1e-3)
    for total, (dose, regimes) in zip(totals, TABLE_4_4.items(), strict=True):
        assert 1e6 * total == approx(least_cost(regimes, 7200, 1486000, 810500, per_m3=0.8e-6 * dose * 500000))
    assert "token-run" in result["flags"]


def test_the_published_choice_returns_once_a_token_run_is_barred(ask):
    regimes = [
        {"flow": f"{flow} m3/h", "power": f"{power} MW", "dose": dose}
        for dose, rows in TABLE_4_4.items()
        for flow, power in rows
    ]
    terms = {"regime": regimes, "mean_flow": "7200 m3/h", "zone": ZONES, "additive_price_per_tonne": 500000}
    terms |= {"network_charge_per_mw": 1486000, "purchased_charge_per_mw": 810500}
    assert ask("schedule", {"fluid": FLUID, "schedule": terms})["doses_ppm"] == [0]
    result = ask("schedule", {"fluid": FLUID, "schedule": terms | {"least_run": "150 h"}})
    assert (result["doses_ppm"], result["total_cost"]) == ([5], approx(103.121e6, abs=1e3))


def least_cost(regimes, mean_flow, network, purchased, per_m3=0.0, least_run=1.0):
    """The same problem as one mixed-integer programme. Each regime has its hours in the high and the low zone, and
    whether it is the one that each charge is billed on."""
    flow, power = np.array(regimes, dtype=float).T
    one, none, unit = np.ones(len(flow)), np.zeros(len(flow)), np.eye(len(flow))
    no_weaker, no_stronger = power[None] >= power[:, None], power[None] <= power[:, None]
    constraints = [
        (np.hstack([flow, flow, none, none]) / mean_flow, 720, np.inf),
        (np.hstack([one, none, none, none]), 0, 420),
        (np.hstack([none, one, none, none]), 0, 300),
        (np.hstack([none, none, one, none]), 0, 1),
        (np.hstack([none, none, none, one]), 0, 1),
        (np.hstack([unit, 0 * unit, -420 * no_weaker, 0 * unit]), -np.inf, 0),
        (np.hstack([unit, 0 * unit, 0 * unit, -420 * no_stronger]), -np.inf, 0),
        (np.hstack([unit, 0 * unit, 0 * unit, -(least_run if purchased else 0) * unit]), 0, np.inf),
    ]
    costs = np.hstack([1900 * power + per_m3 * flow, 1500 * power + per_m3 * flow, network * power, purchased * power])
    whole = np.hstack([none, none, one, one])
    return milp(costs, constraints=constraints, integrality=whole, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("seed", range(24))
def test_no_plan_is_cheaper_than_the_schedule(ask, seed):
    random = np.random.default_rng(seed)
    flow = random.integers(400, 3000, 7)
    regimes = list(
        zip(flow.tolist(), ((flow / 1000) ** 2.2 * random.uniform(0.8, 1.3, 7)).round(3).tolist(), strict=True)
    )
    network, purchased = (int(random.choice([0, 2e4, 3e5, 1.5e6])) for _ in range(2))
    mean_flow, least_run = round(random.uniform(0.1, 1) * flow.max()), int(random.choice([1, 24, 300]))
    terms = {"regime": [{"flow": f"{flow} m3/h", "power": f"{power} MW"} for flow, power in regimes], "zone": ZONES}
    terms |= {"network_charge_per_mw": network, "purchased_charge_per_mw": purchased, "least_run": f"{least_run} h"}
    result = ask("schedule", {"fluid": FLUID, "schedule": terms}, "--flow", f"{mean_flow} m3/h")
    assert result["total_cost"] == approx(least_cost(regimes, mean_flow, network, purchased, least_run=least_run))
    high = [row["power_mw"] for row in result["hours"] if row["zone"] == "high" and row["flow_m3_h"]] or [0]
    assert result["capacity_cost"] == approx(network * max(high) + purchased * min(high))
    assert sum(row["hours"] * row["flow_m3_h"] for row in result["hours"]) >= 720 * mean_flow * (1 - 1e-9)


def test_a_small_plan_stops_the_line_in_the_dear_zone_unless_it_must_run(ask):
    result = ask("schedule", typed(zone=ZONES), "--flow", "205 m3/h")
    running = [(row["zone"], row["hours_per_day"]) for row in result["hours"] if row["flow_m3_h"]]
    assert running == [("low", approx(8))] and result["total_cost"] == approx(30 * 8 * 0.632 * 1500)
    assert ask("schedule", typed(may_stop=False), "--flow", "205 m3/h")["volume_m3"] == approx(615 * 720)


def test_a_computed_map_uses_feasible_regimes_and_prices_every_injector(ask):
    terms = {"zone": ZONES, "additive_price_per_tonne": 1000, "volume": "2016000 m3"}
    result = ask("schedule", two_stations(schedule=terms, regimes={"doses": [15]}))
    assert result["doses_ppm"] == [15, 15]
    assert result["additive_cost"] == approx(2016000 * 0.870 * 30e-6 * 1000)


def test_an_unreachable_plan_says_what_binds_and_what_can_be_delivered(ask, refusal):
    result = ask("schedule", two_stations(), "--flow", "2500 m3/h", "--dose", "0,15", status=1)
    assert result["max_flow_m3_h"] == approx(2312.2, abs=0.05) and "suction head at Booster" in result["limits"][0]
    assert "1201 m³/h, or 864720 m³" in refusal("schedule", typed(), "--flow", "1300 m3/h")


def test_what_a_schedule_lacks_is_named(refusal):
    assert "no plan" in refusal("schedule", typed())
    assert "additive_price_per_tonne" in refusal(
        "schedule", two_stations(schedule={"zone": ZONES}), "--flow", "1 m3/h", "--dose", 5
    )
    section = two_stations(pump={"main": {"head": [251, 0, -0.812e-5]}})
    assert "efficiency" in refusal("schedule", section, "--flow", "2000 m3/h")
    assert "last 14 h" in refusal("schedule", typed(zone=ZONES[:1]))
