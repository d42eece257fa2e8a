import pytest
from pytest import approx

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


def test_capacity_charges_and_additive_give_the_published_monthly_totals(ask, tmp_path):
    rows = [f"{flow},{power},{dose}\n" for dose, regimes in TABLE_4_4.items() for flow, power in regimes]
    (tmp_path / "map.csv").write_text("flow [m3/h],power [MW],dose [ppm]\n" + "".join(rows))
    terms = {"table": "map.csv", "mean_flow": "7200 m3/h", "zone": ZONES, "additive_price_per_tonne": 500000}
    terms |= {"network_charge_per_mw": 1486000, "purchased_charge_per_mw": 810500}
    result = ask("schedule", {"fluid": FLUID, "schedule": terms})
    totals = [plan["total_cost"] / 1e6 for plan in result["plans"]]
    assert totals == approx([105.428, 103.121, 104.370, 114.175, 124.040], abs=1e-3)
    assert (result["doses_ppm"], result["additive_t"]) == ([5], approx(20.736))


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
