import math

import numpy as np
import pytest
from pytest import approx

from labreduce import friction_factor
from labreduce.pipeline.service.leak import End, locate
from labreduce.pipeline.service.one_leg import Meters
from tests.pipeline.sections import G, compiled, gradient, line, profile, station, two_stations, uncertain_additive

# Gamzaev's case: laminar, level and slightly compressible. So soft a liquid makes his term for that count.
AREA, DENSITY, MU, BETA = math.pi / 4 * 0.7**2, 870, 0.87, 1 / 20e6
LAMINAR = line(station("A", length=20), fluid={"density": "870 kg/m3", "viscosity": "870 cP", "bulk_modulus": "20 MPa"})
HILLY = station("A", 20, dose=10, leg={"profile": profile((25, 160), (50, -40), (80, 110))})


def k(mass_flow):
    return 32 * MU / 0.7**2 / (AREA * DENSITY / mass_flow - BETA * mass_flow / AREA)


def ends(inlet, outlet):
    return ["--inlet-pressure", f"{inlet} Pa", "--outlet-pressure", f"{outlet} Pa"]


def readings(distance, inflow=2500, outflow=2350, k1=230):
    """Return the end pressures of the hilly leg with a leak, and the flows in m³/h."""
    first, second = (gradient(lambda reynolds: friction_factor(reynolds, k1=k1), flow) for flow in (inflow, outflow))
    return 5e6, 5e6 + 870 * G * (20 - first * distance - second * (1e5 - distance)), inflow, outflow


def leak_options(inlet, outlet, inflow, outflow):
    return [*ends(inlet, outlet), "--inlet-flow", f"{inflow} m3/h", "--outlet-flow", f"{outflow} m3/h"]


def test_the_boost_of_a_laminar_compressible_line_is_the_papers(ask):
    expected = (1 - 600**2 * BETA / (DENSITY * AREA**2)) * (3e5 - 1e6 + k(600) * 20e3)
    result = ask("boost", LAMINAR, "--flow", "600 kg/s", *ends(1e6, 3e5))
    assert result["boost_pressure_kpa"] == approx(expected / 1000, rel=1e-9)
    # It must stand before the inlet's pressure has fallen to the vapour pressure.
    assert result["windows"] == [{"start_km": 0, "end_km": approx(1e6 / k(600) / 1000, abs=0.01)}]


def test_a_booster_must_clear_a_summit_and_not_stand_beyond_it(ask):
    section = line(station("A", dose=10, leg={"profile": profile((60, 500))}))
    loss = 60e3 * gradient(lambda reynolds: friction_factor(reynolds, k1=230), 2500)
    result = ask("boost", section, "--flow", "2500 m3/h", *ends(2e6, 3e5), "--at", "10 km")
    assert result["boost_pressure_kpa"] == approx((870 * G * (500 + loss) + 30e3 - 101325 - 2e6) / 1000)
    assert result["feasible"] and {"slack", "dose-restored"} <= set(result["flags"])
    assert not ask("boost", section, "--flow", "2500 m3/h", *ends(2e6, 3e5), "--at", "70 km")["feasible"]


def test_the_pipes_limit_keeps_a_booster_from_the_inlet(ask):
    slope = 870 * G * gradient(friction_factor, 2500)
    result = ask("boost", line(station("A", leg={"max_pressure": "3 MPa"})), "--flow", "2500 m3/h", *ends(2.9e6, 2e5))
    assert result["distance_km"] == approx(100 - 2.8e6 / slope / 1000, abs=0.05) and result["feasible"]


def test_pressure_to_spare_needs_no_booster(ask):
    result = ask("boost", line(station("A")), "--flow", "500 m3/h", *ends(3e6, 2e5))
    assert not result["needed"] and result["boost_pressure_kpa"] < 0


def test_a_leak_in_a_laminar_compressible_line_is_where_the_papers_formula_puts_it(ask):
    result = ask("leak", LAMINAR, *ends(2.2e6, 3e5), "--inlet-flow", "600 kg/s", "--outlet-flow", "1800 t/h")
    assert result["distance_km"] == approx((2.2e6 - 3e5 - k(500) * 20e3) / (k(600) - k(500)) / 1000, rel=1e-9)
    assert result["leak_rate_kg_s"] == approx(100) and "meters-assumed" in result["flags"]


def test_a_leak_is_found_on_a_named_hilly_treated_leg_but_not_if_the_additive_is_ignored(ask):
    section, options = line(station("First"), HILLY), [*leak_options(*readings(37e3)), "--leg", "A"]
    assert ask("leak", section, *options)["distance_km"] == approx(37)
    ignored = ask("leak", section, *options, "--dose", 0)
    assert (ignored["verdict"], ignored["distance_km"]) == ("inconsistent", None)


def test_simulated_leaks_fall_within_their_intervals_as_often_as_stated(tmp_path):
    section = compiled(tmp_path, line(HILLY, additive=uncertain_additive(tmp_path, 1.03)))
    random, meters, covered = np.random.default_rng(7), Meters(0.002, 10e3, 0.0, ()), 0
    for _ in range(200):
        distance, k1 = random.uniform(5e3, 95e3), 230 * 1.03 ** (random.normal() / 1.96)
        true = np.array(readings(distance, 2500, random.uniform(2100, 2400), k1))
        inlet, outlet, inflow, outflow = true + random.normal(size=4) * [10e3, 10e3, *(0.002 * true[2:])]
        found = locate(section, 0, End(inlet, inflow / 3600), End(outlet, outflow / 3600), meters).distance
        covered += found.low <= distance <= found.high
    assert 183 <= covered <= 197  # 95 % of 200, give or take 2.3 standard deviations


def test_doubt_about_friction_widens_the_interval_as_the_stated_shift_says(ask):
    exact = ["--flow-uncertainty", "0 %", "--pressure-uncertainty", "0 kPa", "--friction-uncertainty", "0.5 %"]
    result = ask("leak", line(HILLY), *leak_options(*readings(50e3)), *exact)
    half_width = (result["distance_high_km"] - result["distance_low_km"]) / 2
    assert half_width == approx(1.96 * 0.5 * result["shift_per_pct_of_friction_km"], rel=0.02)


@pytest.mark.parametrize(
    ("values", "words", "verdict"),
    [
        (readings(50e3, 2500, 2495), [], "too-small"),
        (readings(50e3, 2500, 2480), ["--pressure-uncertainty", "50 kPa"], "anywhere"),
        (readings(50e3, 2400, 2500), [], "gain"),
        ((2.55e6, readings(50e3)[1] - 2.45e6, 2500, 2350), [], "slack"),
    ],
)
def test_readings_that_locate_nothing_give_no_distance_and_say_why(ask, values, words, verdict):
    result = ask("leak", line(HILLY), *leak_options(*values), *words)
    assert (result["verdict"], result["located"], result["distance_km"]) == (verdict, False, None)


def test_impossible_readings_are_refused(refusal):
    assert "would boil" in refusal("leak", two_stations(), *leak_options(4e6, -9e4, 2500, 2400))
    assert 'Did you mean "Booster"' in refusal(
        "leak", two_stations(), *leak_options(4e6, 1e5, 2500, 2400), "--leg", "Boster"
    )
    assert "Check the flow" in refusal("boost", two_stations(), "--flow", "2500 m3/s", *ends(1e6, 1e5))
    assert "beyond the leg" in refusal(
        "boost", two_stations(), "--flow", "2500 m3/h", *ends(1e6, 1e5), "--at", "200 km"
    )
