"""Every command judges both figures. A typed k1 supports nothing, so its supported figure is the untreated line."""

import math

import pytest
from fluids.friction import Colebrook
from pytest import approx
from scipy.optimize import brentq

from tests import reference
from tests.pipeline.sections import FLO_XL, G, gradient, line, pump_head, station, two_stations

UNTREATED = brentq(lambda flow: 30 + 2 * pump_head(flow) - 100e3 * gradient(lambda re: Colebrook(re, 0), flow), 1, 4000)
PRESSURE = 870 * G * (60 + 2 * pump_head(UNTREATED))


def leaning_on_the_additive(**tables):
    """The pressure is within the limit only where the additive has moved the pumps down their curves."""
    return line(station("A", leg={"max_pressure": "3.9 MPa"}, dose=15), **tables)


@pytest.mark.parametrize(
    "words",
    [
        ["solve"],
        ["optimize-dose", "--flow", "2000 m3/h"],
        ["schedule", "--flow", "2700 m3/h"],
        ["transient", "--from-dose", "10", "--dose", "15", "--cells", "10"],
        ["batch", "--density", "870 kg/m3", "--viscosity", "30 cSt"],
    ],
)
def test_a_limit_that_breaks_only_on_the_supported_figure_is_said(ask, words):
    result = ask(words[0], leaning_on_the_additive(), *words[1:])
    assert result["feasible"] and not result["feasible_supported"] and "supported-infeasible" in result["flags"]
    (broken,) = (each for each in result["violations_supported"] if each["limit"] != "plan")
    assert broken["excess_m"] == approx((PRESSURE - 3.9e6) / (870 * G))


def test_the_map_says_so_too(ask):
    row = ask("regimes", leaning_on_the_additive(), "--pumps", 2)["regimes"][-1]
    assert row["feasible"] and not row["feasible_supported"] and "supported-infeasible" in row["flags"]
    assert row["flow_supported_m3_h"] == approx(UNTREATED)


def test_on_the_supported_figure_the_prediction_is_checked(ask):
    result = ask("solve", two_stations(), "--dose", "0,15", "--supported")
    assert result["feasible"] and not result["feasible_predicted"] and "predicted-infeasible" in result["flags"]
    assert "-47.3 m" in result["violations_predicted"][0]["message"]


def test_the_supported_doses_reach_the_flow_within_the_limits_on_both_figures(ask, curved):
    stations = station("A", length=80), station("B", length=120, min_suction_head="40 m")
    fluid = {"density": "870 kg/m3", "viscosity": "15 cSt"}
    section = line(*stations, fluid=fluid, baseline="colebrook", additive={"parameters": str(curved)})
    result = ask("optimize-dose", section, "--flow", "2850 m3/h")
    assert sum(result["doses_supported_ppm"]) > sum(result["doses_ppm"]) and result["doses_supported_violations"] == []
    check = ask("solve", section, "--dose", ",".join(map(str, result["doses_supported_to_set_ppm"])))
    assert check["feasible"] and check["feasible_supported"] and check["flow_supported_m3_h"] >= 2850


def test_where_nothing_is_supported_no_supported_dose_is_given(ask):
    assert ask("optimize-dose", leaning_on_the_additive(), "--flow", "2000 m3/h")["doses_supported_ppm"] is None


def diesel_line(**tables):
    pipe = {"diameter": "514 mm", "roughness": "0.2 mm"}
    fluid, pump = {"density": "840 kg/m3", "viscosity": "4 cSt"}, {"main": {"head": [330, 0, -4.5e-5]}}
    return line(station("A", length=120, leg=pipe), supply=40, fluid=fluid, pump=pump) | tables


def test_the_default_baseline_is_flagged_with_colebrooks_flow(ask):
    def spare(flow):
        velocity = flow / 3600 / (math.pi / 4 * 0.514**2)
        factor = Colebrook(velocity * 0.514 / 4e-6, 0.2 / 514)
        return 10 + 2 * (330 - 4.5e-5 * flow**2) - factor * 120e3 / 0.514 * velocity**2 / (2 * G)

    result, flow = ask("solve", diesel_line()), brentq(spare, 100, 2000)
    assert "baseline-optimistic" in result["flags"] and result["flow_m3_h"] > 1.08 * flow
    assert (result["flow_colebrook_m3_h"], result["flow_supported_m3_h"]) == approx((flow, flow))
    stated = ask("solve", diesel_line(baseline="altshul"))
    assert "baseline-optimistic" not in stated["flags"] and stated["flow_supported_m3_h"] == stated["flow_m3_h"]


def test_a_laminar_line_has_no_other_baseline(ask):
    result = ask("solve", diesel_line(fluid={"density": "900 kg/m3", "viscosity": "900 cSt"}))
    assert "baseline-optimistic" not in result["flags"] and result["flow_supported_m3_h"] == approx(result["flow_m3_h"])


def test_typed_roughness_terms_are_those_of_the_wall_law(ask):
    # Golunov 2023, table 4.1, in gasoline.
    additive = {"k1": FLO_XL, "k2": {"5": 0.11, "10": 0.5, "15": 1.3, "20": 2.5}, "k3": 15}
    section = diesel_line(fluid={"density": "740 kg/m3", "viscosity": "0.6 cSt"}, additive=additive)
    result = ask("solve", section, "--dose", 10)
    (leg,) = result["legs"]
    assert leg["friction_factor"] == approx(reference.darcy(leg["reynolds"], 0.2 / 514, k1=230, k2=0.5, k3=15))
    assert "roughness-untested" not in result["flags"]
