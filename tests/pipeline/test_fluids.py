import math

import numpy as np
import pytest
from fluids.friction import Colebrook
from pytest import approx
from scipy.optimize import brentq

from labreduce.physics import waxy
from labreduce.physics.blend import ismailov
from tests.pipeline.sections import G, line, station

WAXY = {"density": "840 kg/m3", "viscosity": "40 cP", "yield_stress": "20 Pa"}
BLEND = [
    {"share": "50 %", "density": "875 kg/m3", "viscosity": "6.65 cSt"},
    {"share": "50 %", "density": "750 kg/m3", "viscosity": "1.03 cSt"},
]


def waxy_line(head, length=59, **leg):
    """The pipe of Serediuk and Yanovskyi's first example, fed by a pump of constant head."""
    pipe = {"diameter": "255 mm", "roughness": "0.2 mm"} | leg
    return line(station("A", length=length, pumps=1, leg=pipe), supply=30, fluid=WAXY, pump={"main": {"head": [head]}})


@pytest.mark.parametrize(
    ("reynolds", "number", "plastic", "exact", "fit"),
    [(728, 352, 0.08, 4.319, 4.301), (5830, 117, 0.04, 0.1953, 0.1836)],
)
def test_waxy_friction_gives_the_reference_values(reynolds, number, plastic, exact, fit):
    assert waxy.darcy(reynolds, number, 0.2 / 255) == approx(exact, rel=2.6e-4)  # half of the last digit
    assert waxy.explicit_fit(reynolds, number, 0.2 / 255, plastic) == approx(
        fit, rel=1e-3
    )  # the paper rounds each step


def test_buckinghams_equation_is_solved_exactly():
    plug = np.array([1e-6, 0.1, 0.5, 0.9, 0.999])
    factor = 1 / (1 - 4 * plug / 3 + plug**4 / 3)
    assert waxy.buckingham(500, 8 * factor * plug) == approx(64 * factor / 500, rel=1e-9)


def test_without_a_yield_stress_the_friction_is_newtonian():
    assert waxy.darcy(np.array([500, 5830, 1e6]), 0.0, 0.2 / 255) == approx(
        [64 / 500, 0.03621, Colebrook(1e6, 0.2 / 255)], rel=1e-4
    )


def test_the_explicit_fit_is_not_offered_outside_its_range():
    assert np.isnan(
        [waxy.explicit_fit(re, 100, 1e-3, eta) for re, eta in ((100, 0.06), (6e4, 0.03), (5830, 0.08))]
    ).all()


def test_solve_pumps_waxy_crude_and_shows_the_cross_check(ask):
    def flow(stress):
        """Buckingham's equation as he wrote it, for the flow at a wall stress."""
        plug = 20 / stress
        return 3600 * math.pi * 0.255**3 * stress / (32 * 0.04) * (1 - 4 * plug / 3 + plug**4 / 3)

    stress = brentq(lambda stress: flow(stress) - 200, 20, 100)
    result = ask("solve", waxy_line(4 * stress * 59e3 / (0.255 * 840 * G)))
    assert result["flow_m3_h"] == approx(200, rel=1e-7)
    assert result["legs"][0]["friction_factor_explicit_fit"] == approx(0.1836, rel=0.003)  # its I of 117 is 117.2


def test_below_the_yield_stress_nothing_flows(ask):
    least = 4 * 20 * 59e3 / (0.255 * 840 * G)
    assert ask("solve", waxy_line(0.99 * least))["violations"][0]["limit"] == "no-flow"
    creeping = ask("solve", waxy_line(1.01 * least))
    assert creeping["feasible"] and "waxy-extrapolated" in creeping["flags"]


def test_a_narrow_loop_of_waxy_crude_gels_and_carries_nothing(ask):
    looped = waxy_line(2600, loop={"start": "0 km", "end": "30 km", "diameter": "100 mm"})
    assert ask("solve", looped)["flow_m3_h"] == approx(ask("solve", waxy_line(2600))["flow_m3_h"], rel=1e-6)


@pytest.mark.parametrize(
    "words",
    [
        ("solve", "--dose", 5),
        ("optimize-dose", "--flow", "300 m3/h"),
        ("transient", "--dose", 5),
        ("regimes", "--dose", 5),
    ],
)
def test_a_dose_in_waxy_crude_is_refused_with_the_reason(refusal, words):
    assert "wall law is not established" in refusal(words[0], waxy_line(2600), *words[1:])


def test_condensate_has_the_published_friction(ask):
    # The paper's tables are good to about a unit of their last digit: its own formula gives 0.03193 for the first.
    assert ismailov(1.592 * 0.02 / 1.03e-6, np.array([0.08, 0.15]) / 20) == approx([0.0320, 0.0371], abs=1e-4)
    head = 0.0371 * 100 / 0.02 * 1.592**2 / (2 * G)
    pipe = station("A", length=0.1, pumps=0, leg={"diameter": "20 mm", "roughness": "0.15 mm"})
    section = line(pipe, supply=30 + head, baseline="ismailov", fluid={"density": "750 kg/m3", "viscosity": "1.03 cSt"})
    assert ask("solve", section)["flow_m3_h"] == approx(1.592 * math.pi / 4 * 0.02**2 * 3600, rel=1e-3)


def test_turbulent_oil_does_not_get_the_laminar_friction_of_the_papers_first_table():
    # Its second table, for the rougher pipe, has it right.
    assert ismailov(1.592 * 0.02 / 6.65e-6, 0.15 / 20) == approx(0.0463, abs=1e-4)
    assert ismailov(1.592 * 0.02 / 6.65e-6, 0.08 / 20) > 3 * 0.0133


def test_a_blends_properties_follow_from_its_components(ask, refusal):
    result = ask("solve", line(station("A"), fluid={"component": BLEND}))
    # For equal shares Walther's rule takes the geometric mean of the logarithms.
    viscosity = 10 ** math.sqrt(math.log10(7.35) * math.log10(1.73)) - 0.7
    assert (result["density_kg_m3"], result["viscosity_cst"]) == approx((812.5, viscosity))
    assert "blend-estimated" in result["flags"]
    assert "add up to 50 %" in refusal("solve", line(station("A"), fluid={"component": BLEND[:1]}))
