"""A polymer that follows the wall stress, in a pumped section."""

import json
from math import pi

import pytest
from fluids.friction import Colebrook
from pytest import approx
from scipy.optimize import brentq

import labreduce
from tests.conftest import ROOT
from tests.pipeline.sections import G, line, pump_head, station
from tests.polymers import darcy, scission

FLUID = {"density": "870 kg/m3", "viscosity": "15 cSt"}
BORE = ["--diameter", "700 mm", "--density", "870 kg/m3", "--viscosity", "15 cSt"]


def section(curved, *, km=100, pumps=2, dose=10, fluid=FLUID, **additive):
    return line(station("A", 0, km, pumps, dose=dose), fluid=fluid, additive={"parameters": str(curved), **additive})


def true_flow(dose, km=100, pumps=2, *, colebrook=False):
    def spare(flow):
        velocity = flow / 3600 / (pi / 4 * 0.7**2)
        factor = darcy(lambda stress: scission(stress, dose), velocity, 0.7, 870, 15e-6)
        if colebrook:
            untreated = darcy(lambda stress: scission(stress, 0), velocity, 0.7, 870, 15e-6)
            factor *= Colebrook(velocity * 0.7 / 15e-6, 0) / untreated
        return 30 + pumps * pump_head(flow) - factor * 1000 * km / 0.7 * velocity**2 / (2 * G)

    return brentq(spare, 500, 5000)


def test_the_flow_follows_the_curve_and_the_supported_flow_lies_just_below(ask, run, curved):
    result = ask("solve", section(curved))
    assert result["flow_m3_h"] == approx(true_flow(10), rel=0.005)
    assert (
        0.98 * true_flow(10, colebrook=True)
        < result["flow_supported_m3_h"]
        < min(true_flow(10), result["flow_low_m3_h"])
    )
    assert result["untested"] == []
    on_supported = ask("solve", section(curved), "--supported")
    assert on_supported["flow_m3_h"] == approx(result["flow_supported_m3_h"])
    flow = f"{on_supported['flow_m3_h']} m3/h"
    predicted = json.loads(run("predict", curved, *BORE, "--flow", flow, "--dose", 10, "--json").stdout)
    assert on_supported["legs"][0]["drag_reduction_pct"] == approx(predicted["drag_reduction_supported_pct"], abs=0.05)


def test_a_line_below_the_tested_stress_is_placed_and_little_is_supported(ask, curved):
    result = ask("solve", section(curved, km=400, pumps=1))
    (stretch,) = result["untested"]
    assert (stretch["start_km"], stretch["end_km"], stretch["flags"]) == (0, 400, ["stress-extrapolated"])
    assert true_flow(0, 400, 1, colebrook=True) * (1 - 1e-4) <= result["flow_supported_m3_h"] <= true_flow(10, 400, 1)


def test_it_says_where_a_decaying_dose_falls_below_those_tested(ask, curved):
    (stretch,) = ask("solve", section(curved, dose=6, decay={"loss_per_100_km": "50 %"}))["untested"]
    # 6 ppm halves in 100 km, and passes nine tenths of the lowest tested dose at km 41.5.
    assert (stretch["start_km"], stretch["end_km"]) == (approx(41.5, abs=5), approx(100))


def test_a_line_far_colder_than_the_tests_has_no_support(ask, curved):
    result = ask("solve", section(curved, fluid=FLUID | {"temperature": "2 C"}))
    assert "temperature-untested" in result["flags"]
    assert result["flow_supported_m3_h"] == approx(true_flow(0, colebrook=True), rel=1e-5)


def test_the_supported_doses_truly_give_the_flow(ask, curved):
    target = true_flow(7)
    words = ("optimize-dose", section(curved), "--flow", f"{target} m3/h")
    predicted, supported = ask(*words), ask(*words, "--supported")
    assert predicted["doses_ppm"] == approx([7], abs=0.4)
    assert predicted["flow_supported_m3_h"] < target
    assert target <= true_flow(supported["doses_ppm"][0], colebrook=True) < 1.02 * target


def test_a_schedule_says_what_its_hours_deliver_on_the_supported_figure(ask, curved):
    words = ("schedule", section(curved), "--flow", f"{0.97 * true_flow(10)} m3/h", "--pumps", "2")
    result, solved = ask(*words), ask("solve", section(curved))
    share = solved["flow_supported_m3_h"] / solved["flow_m3_h"]
    assert result["volume_supported_m3"] == approx(share * result["volume_m3"])
    assert ask(*words, "--supported")["volume_supported_m3"] == approx(result["volume_m3"])


@pytest.mark.parametrize(
    ("words", "value", "supported", "sign"),
    [
        (["transient", "--cells", "20"], "settled_flow_m3_h", "settled_flow_supported_m3_h", -1),
        (
            ["boost", "--flow", "2800 m3/h", "--inlet-pressure", "2 MPa", "--outlet-pressure", "0.3 MPa"],
            "boost_pressure_kpa",
            "boost_pressure_supported_kpa",
            1,
        ),
        (
            ["batch", "--density", "850 kg/m3", "--viscosity", "10 cSt", "--dose", "10"],
            "mixed_volume_with_slug_m3",
            "mixed_volume_with_slug_supported_m3",
            1,
        ),
    ],
)
def test_the_other_commands_give_a_slightly_worse_supported_figure(ask, curved, words, value, supported, sign):
    result = ask(words[0], section(curved) | {"baseline": "colebrook"}, *words[1:])
    assert 0 < sign * (result[supported] / result[value] - 1) < 0.1


def test_the_oils_temperature_picks_the_runs_that_match(ask, tmp_path):
    saved = tmp_path / "parameters.json"
    reduced = labreduce.reduce(ROOT / "sample_data/methods/two_temperatures/campaign.toml")
    saved.write_text(reduced.parameters.to_json(), encoding="utf-8")
    cold, warm = (ask("solve", section(saved, fluid=FLUID | {"temperature": each})) for each in ("6 C", "24 C"))
    unstated = ask("solve", section(saved))
    assert cold["flow_m3_h"] == approx(unstated["flow_m3_h"])
    assert cold["flow_m3_h"] < 0.99 * warm["flow_m3_h"]
    assert ["conditions-unmatched" in each["flags"] for each in (cold, warm, unstated)] == [False, False, True]
