import math

import pytest
from fluids.friction import Colebrook
from pytest import approx
from scipy.optimize import brentq

from labreduce import friction_factor
from labreduce.physics.mixing import slug_profile
from tests.pipeline.sections import FLO_XL, G, line, station, two_stations

DIESEL = {"density": "840 kg/m3", "viscosity": "4 cSt", "dose": 10}
AREA = math.pi / 4 * 0.7**2


def mixed(length, k1=28, flow=2000):
    factors = [friction_factor(flow / 3600 / AREA * 0.7 / viscosity, k1=k1) for viscosity in (30e-6, 4e-6)]
    return 1000 * sum(factor**1.8 for factor in factors) * (0.7 / length) ** 0.43 * AREA * length


def test_the_mixed_volume_is_the_formulas_for_the_whole_line(ask):
    result = ask("batch", two_stations(batch=DIESEL), "--flow", "2000 m3/h")
    assert (result["mixed_volume_m3"], result["mixed_volume_with_slug_m3"]) == approx((mixed(210e3), mixed(210e3, 230)))
    assert [leg["starting_dose_ppm"] for leg in result["legs"]] == [20, 20] and "no-decay" in result["flags"]


def test_eight_equal_legs_need_the_reference_volume_of_additive(ask):
    length = 100 * (100 / mixed(100e3, 230)) ** (1 / 0.57)  # km, for a first mixed volume of 100 m³
    result = ask(
        "batch", line(*(station(name, length=length) for name in "ABCDEFGH"), batch=DIESEL), "--flow", "2000 m3/h"
    )
    assert result["legs"][0]["slug_volume_m3"] == approx(100)
    assert result["additive_m3"] == approx(0.0326, abs=5e-5)


def test_the_starting_dose_makes_up_for_decay(ask):
    result = ask("batch", two_stations(batch=DIESEL), "--decay-rate", "0.02 1/h")
    assert result["legs"][0]["starting_dose_ppm"] == approx(20 * math.exp(0.02 * 110e3 * AREA / 2312.2), rel=1e-4)
    section = two_stations(batch=DIESEL, additive={"k1": FLO_XL, "decay": {"loss_per_100_km": "20 %"}})
    assert ask("batch", section)["legs"][1]["starting_dose_ppm"] == approx(20 / 0.8)


@pytest.mark.parametrize("injector", [{}, {"max_dose": 0}])
def test_an_idle_station_lets_the_slug_through(ask, tmp_path, injector):
    section = line(station("A"), station("B", pumps=0, **injector), batch=DIESEL | {"decay_rate": "0.01 1/h"})
    result = ask("batch", section, "--flow", "2000 m3/h", "-o", tmp_path / "out")
    start = 20 * math.exp(0.01 * 200e3 * AREA / 2000)
    assert [leg["starting_dose_ppm"] for leg in result["legs"]] == approx([start, 0])
    assert result["additive_kg"] == approx(1e-6 * start * mixed(200e3, 230) * 870)


def test_the_slug_keeps_its_dose_at_the_edge_of_the_mixed_zone():
    assert slug_profile(250.0, 500.0, 1.0, 20 * math.exp(0.3), 0.3) == approx(10, rel=1e-5)
    assert slug_profile(0.0, 500.0, 1.0, 20.0, 0.0) == approx(20 * math.erf(3.29 / 2))


@pytest.mark.parametrize(
    ("section", "words", "expected"),
    [
        (two_stations(), [], "no second product"),
        (two_stations(batch=DIESEL), ["--viscosity", "900 cSt"], "turbulent"),
        (two_stations(batch=DIESEL), ["--viscosity", "9"], "--viscosity: 9 has no unit"),
        (two_stations(batch=DIESEL), ["--decay-rate", "1 1/s"], "almost none"),
        (line(station("A"), end=900, batch=DIESEL), [], "--flow"),
    ],
)
def test_input_outside_the_methods_range_is_refused(refusal, section, words, expected):
    assert expected in refusal("batch", section, *words)


def two_products(**keys):
    """Gasoline, followed by diesel, over a hill."""
    pipe = {"diameter": "514 mm", "roughness": "0.05 mm", "max_pressure": "4.4 MPa"}
    return line(
        station("A", 0, 120, leg=pipe, **keys),
        station("B", 40, 120, leg=pipe, min_suction_head="25 m", **keys),
        supply=100,
        end_head=40,
        baseline="colebrook",
        fluid={"density": "740 kg/m3", "viscosity": "0.6 cSt"},
        pump={"main": {"head": [300, 0, -4.5e-5], "efficiency": "80 %"}},
        batch={"density": "845 kg/m3", "viscosity": "6 cSt"},
    )


def pressures(first, second):
    """The flow, and the pressures after A and before B, with each station and its leg full of one product."""

    def loss(flow, viscosity):
        velocity = flow / 3600 / (math.pi / 4 * 0.514**2)
        return Colebrook(velocity * 0.514 / viscosity, 0.05 / 514) * 120e3 / 0.514 * velocity**2 / (2 * G)

    def along(flow):
        lift = 2 * (300 - 4.5e-5 * flow**2)
        after = first[0] * G * (100 + lift)
        before = after - first[0] * G * (loss(flow, first[1]) + 40)
        return after, before, before + second[0] * G * (lift - loss(flow, second[1]) + 40 - 40)

    flow = brentq(lambda flow: along(flow)[2], 100, 2500)
    return flow, *along(flow)[:2]


def test_the_limits_are_checked_as_the_interface_travels(ask):
    gasoline, diesel = (740, 0.6e-6), (845, 6e-6)
    assert ask("solve", two_products())["feasible"]
    result = ask("batch", two_products())
    assert not result["feasible"] and not result["feasible_supported"]
    messages = "\n".join(item["message"] for item in result["violations"])
    suction = pressures(diesel, gasoline)[2] / (740 * G)
    assert f"just before B, B: the suction head is {suction:.1f} m" in messages
    flow, pressure, _ = pressures(diesel, diesel)
    assert f"second product alone, km 0.0, after A: the pressure is {pressure / 1e6:.2f} MPa" in messages
    assert result["least_flow_m3_h"] == approx(flow)


def test_a_stated_flow_is_feasible_only_if_it_can_be_held_throughout(ask):
    slow = ("--flow", "950 m3/h")
    held = ask("batch", two_products(control="speed"), *slow)
    assert held["feasible"] and (held["least_flow_m3_h"], held["greatest_flow_m3_h"]) == approx((950, 950))
    assert "flow" in [item["limit"] for item in ask("batch", two_products(), *slow)["violations"]]
    assert not ask("batch", two_products(control="speed"), "--flow", "1250 m3/h")["feasible"]


def test_a_second_product_like_the_first_changes_nothing(ask):
    result = ask("batch", two_stations(batch={"density": "870 kg/m3", "viscosity": "30 cSt"}))
    assert result["feasible"]
    assert (result["least_flow_m3_h"], result["greatest_flow_m3_h"]) == approx((2312.2, 2312.2), abs=0.05)
