"""Whatever the section, each root that a command finds satisfies its equation, worked out afresh in tests.reference."""

from math import pi

import numpy as np
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from labreduce.pipeline.planning.dosing import least_doses
from labreduce.pipeline.planning.solve import solve
from labreduce.pipeline.service.leak import End, locate
from labreduce.pipeline.service.one_leg import Meters
from tests import reference
from tests.pipeline.sections import FLO_XL, G, compiled, line, pump_head, station, uncertain_additive

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=10,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
K1 = {0: 28} | {int(dose): k1 for dose, k1 in FLO_XL.items()}
SUPPLY, END_HEAD = 60, 30

legs = st.fixed_dictionaries(
    {
        "km": st.integers(30, 150),
        "bore": st.sampled_from([0.4, 0.5, 0.7]),
        "roughness": st.sampled_from([0.0, 0.05e-3, 0.3e-3]),
        "loop": st.sampled_from([0.0, 0.0, 0.3, 0.5]),
        "dose": st.sampled_from(list(K1)),
        "pumps": st.integers(1, 3),
    }
)


def section_of(described, viscosity, **tables):
    stations = []
    for number, leg in enumerate(described):
        pipe = {"diameter": f"{leg['bore']} m", "roughness": f"{leg['roughness']} m"}
        if leg["loop"]:
            pipe["loop"] = [{"start": "0 km", "end": f"{leg['km']} km", "diameter": f"{leg['loop']} m"}]
        stations.append(station(f"S{number}", 0, leg["km"], leg["pumps"], pipe, dose=leg["dose"]))
    return line(*stations, fluid={"density": "870 kg/m3", "viscosity": f"{viscosity} cSt"}, **tables)


def slope(flow, bore, leg, viscosity):
    """Return the head lost in each metre of one pipe, for a flow in m³/s."""
    velocity = flow / (pi / 4 * bore**2)
    reynolds = velocity * bore / (viscosity * 1e-6)
    factor = max(reference.darcy(reynolds, leg["roughness"] / bore, K1[leg["dose"]]), reference.virk(reynolds))
    return factor * velocity**2 / (2 * G * bore)


def loss(flow, leg, viscosity):
    share = 1.0
    if leg["loop"]:
        share = brentq(
            lambda x: slope(x * flow, leg["bore"], leg, viscosity) - slope((1 - x) * flow, leg["loop"], leg, viscosity),
            0.1,
            0.97,
        )
    return 1000 * leg["km"] * slope(share * flow, leg["bore"], leg, viscosity)


@seeded
@given(st.lists(legs, min_size=1, max_size=3), st.sampled_from([2, 8, 20]))
def test_the_flow_found_balances_the_heads(tmp_path, described, viscosity):
    found = solve(compiled(tmp_path, section_of(described, viscosity)))
    flow = found.flow.value
    supplied = SUPPLY + sum(leg["pumps"] for leg in described) * pump_head(3600 * flow) - END_HEAD
    if "slack" not in found.flags:
        assert found.loss.sum() == approx(supplied, abs=1e-3)
    # On a jump of λ no flow balances, and the flag says so. The reference knows only turbulent flow.
    assume(not {"slack", "friction-jump", "roughness-threshold", "transitional", "laminar"} & set(found.flags))
    assert found.loss == approx([loss(flow, leg, viscosity) for leg in described], rel=1e-5)


@settings(seeded, max_examples=6)
@given(legs, st.floats(0.1, 0.9))
def test_the_doses_found_and_the_ends_of_their_interval_give_the_flow_asked_for(tmp_path, leg, share):
    section = compiled(tmp_path, section_of([leg | {"loop": 0.0}], 8, additive=uncertain_additive(tmp_path)))
    least, most = (solve(section.run_with([dose])).flow.value for dose in (0, 20))
    assume(most > 1.01 * least)
    target = least + share * (most - least)
    total = least_doses(section, target).total
    for dose, edge in ((total.value, "value"), (total.low, "high"), (total.high, "low")):
        if np.isfinite(dose):
            assert getattr(solve(section.run_with([dose])).flow, edge) >= target * (1 - 1e-6)
            assert getattr(solve(section.run_with([0.99 * dose])).flow, edge) < target


@seeded
@given(legs, st.floats(0.05, 0.95), st.floats(0.05, 0.3))
def test_the_place_found_for_a_leak_explains_the_pressures(tmp_path, leg, place, lost):
    leg, flow = leg | {"roughness": 0.0}, 1.5 * pi / 4 * leg["bore"] ** 2
    fall = place * loss(flow, leg, 8) + (1 - place) * loss((1 - lost) * flow, leg, 8)
    inlet, outlet = End(2e5 + 870 * G * fall, flow), End(2e5, (1 - lost) * flow)
    found = locate(compiled(tmp_path, section_of([leg], 8)), 0, inlet, outlet, Meters(1e-4, 100.0, 0.0, ()))
    assert found.distance.value == approx(place * 1000 * leg["km"], abs=1.0)


def test_a_root_that_does_not_balance_is_refused(refusal, monkeypatch):
    monkeypatch.setattr("labreduce.pipeline.march.increasing_root", lambda function, low, high, **_: (low + high) / 50)
    assert "no flow balances" in refusal("solve", line(station("A")))


@settings(seeded, max_examples=8)
@given(legs, st.sampled_from([2, 20, 150, 600]), st.floats(0.1, 12))
def test_no_figure_of_a_regime_is_physically_impossible(tmp_path, curved, leg, viscosity, dose):
    content = section_of([leg | {"dose": dose, "loop": 0.0}], viscosity, additive={"parameters": str(curved)})
    section = compiled(tmp_path, content)
    found, untreated = solve(section), solve(section.run_with([0.0])).supported_flow
    assert untreated * (1 - 1e-6) <= found.supported_flow <= found.flow.value
    assert 0 < found.flow.low <= found.flow.value <= found.flow.high
    (reynolds,), (factor,) = found.friction.reynolds, found.friction.factor
    assert factor >= (1 - 1e-6) * (reference.virk(reynolds) if reynolds >= 4000 else 64 / reynolds)
    assert found.power.sum() >= 870 * G * found.flow.value * (found.loss.sum() - SUPPLY + END_HEAD)
