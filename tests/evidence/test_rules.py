"""What holds for any evidence. The polymers and rigs come from a simulator that shares no physics with labreduce."""

import json
from dataclasses import replace
from functools import cache
from math import pi

import numpy as np
import pytest
from fluids.friction import Colebrook
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import labreduce
from benchmarks.accuracy.verdicts import drawn
from benchmarks.simulator.campaigns import DOSES, Noise
from benchmarks.simulator.laws import LAWS, Pipeline, friction, virk
from labreduce.evidence.bounds import Evidence
from labreduce.evidence.gaps import GAPS
from labreduce.formats.campaign import load_campaign
from labreduce.formats.parameters import EvidencePoint, EvidenceRecord, Parameters
from labreduce.physics.flows import Flows
from labreduce.pipeline.supported_grid import SupportedShares
from labreduce.tasks import export
from labreduce.transfer.epanet import valve
from labreduce.transfer.predict import predict
from labreduce.transfer.target import dose_for

MARGIN = 0.03
quick = settings(max_examples=60, derandomize=True, deadline=None)

pipes = st.builds(
    Pipeline,
    diameter=st.sampled_from([0.05, 0.1, 0.4, 0.7]),
    roughness=st.sampled_from([0.0, 2e-5, 2e-4]),
    density=st.floats(740, 910),
    viscosity=st.sampled_from([0.6e-6, 2e-6, 4e-6]),
)
lines = pipes | st.builds(Pipeline, st.just(0.7), st.just(4.5e-5), st.just(900.0), st.floats(1e-5, 1.2e-4))
polymers = st.builds(
    lambda law, seed: LAWS[law](np.random.default_rng(seed)), st.sampled_from(list(LAWS)), st.integers(0, 99)
)
stresses = st.floats(3, 40)


def measured(pipe, polymer, least_stress, count=5):
    """Return what a faultless rig would show, with the flows that it ran at."""
    flows, points = [pipe.flow_at(least_stress * 1.7**step) for step in range(count)], []
    for dose in DOSES:
        for flow in flows:
            untreated = friction(pipe, flow, polymer, 0.0)
            stress = pipe.stress(flow, untreated)
            points.append(
                EvidencePoint(
                    dose_ppm=dose,
                    untreated_wall_stress_pa=stress,
                    velocity_ratio=(8 / untreated) ** 0.5,
                    roughness_reynolds=pipe.roughness * (stress / pipe.density) ** 0.5 / pipe.viscosity,
                    friction_ratio=friction(pipe, flow, polymer, dose) / untreated,
                    margin=MARGIN,
                    on_asymptote=friction(pipe, flow, polymer, dose) < 1.0501 * virk(pipe.reynolds(flow)),
                )
            )
    return EvidenceRecord(points=points), flows


def evidence(*records):
    return Evidence.of(Parameters.from_k1(dict.fromkeys(DOSES, 100.0)).model_copy(update={"evidence": list(records)}))


def bounds(found, pipe, flow, doses=DOSES):
    return found.bounds(np.array(doses), Flows.of(flow, pipe.diameter, pipe.roughness, pipe.density, pipe.viscosity))


@quick
@given(pipes, polymers, stresses, st.integers(0, 4))
def test_at_a_tested_condition_both_figures_lie_within_the_measurements_uncertainty(pipe, polymer, stress, step):
    record, flows = measured(pipe, polymer, stress)
    found, points = bounds(evidence(record), pipe, flows[step]), record.points[step::5]
    for least, most, point in zip(found.supported, found.possible, points, strict=True):
        low, high = (100 * (1 - point.friction_ratio * np.exp(sign * MARGIN)) for sign in (1, -1))
        assert low - 0.02 <= least <= most <= max(high, 0) + 0.02 or point.on_asymptote
        assert low - 0.02 <= least <= max(high, 0) + 0.02


@quick
@given(pipes, pipes, lines, polymers, stresses, stresses, stresses)
def test_a_second_sound_rig_never_lowers_the_supported_figure(first, second, line, polymer, one, other, stress):
    alone, flow = measured(first, polymer, one)[0], line.flow_at(stress)
    both = evidence(alone, measured(second, polymer, other)[0])
    assert (bounds(both, line, flow).supported >= bounds(evidence(alone), line, flow).supported - 1.0).all()


@quick
@given(pipes, lines, polymers, stresses)
def test_supported_has_no_cliff_in_flow_and_does_not_fall_with_dose(rig, line, polymer, stress):
    found, flows = evidence(measured(rig, polymer, stress)[0]), line.flow_at(1.0) * 1.03 ** np.arange(100)
    flows = flows[[line.reynolds(flow) >= 4000 for flow in flows]]
    supported = np.array([bounds(found, line, flows, [dose]).supported for dose in DOSES])
    assert np.abs(np.diff(supported, axis=1)).max() <= 5
    assert np.diff(supported, axis=0).min() >= -1e-9


@quick
@given(pipes, lines, polymers, stresses, stresses, st.floats(1, 30))
def test_the_costs_of_the_gaps_add_up_to_the_range(rig, line, polymer, tested, stress, dose):
    found, flow = evidence(measured(rig, polymer, tested)[0]), line.flow_at(stress)
    flows = Flows.of(flow, line.diameter, line.roughness, line.density, line.viscosity)
    costs, whole = found.costs(np.array([dose]), flows), bounds(found, line, flow, [dose])
    assert list(costs) == list(GAPS)
    charged = sum(cost.supported + cost.possible for cost in costs.values())
    assert charged == approx(whole.possible - whole.supported, abs=1e-6)


@pytest.fixture(scope="module")
def reduced(tmp_path_factory):
    @cache
    def reduce(design):
        random, setting, runs = drawn(design, "Diesel", 1)
        path = replace(setting, margins=(-5.0,)).write(tmp_path_factory.mktemp("rules"), runs, Noise(), random)
        return labreduce.reduce(path).parameters, load_campaign(path).settings.pipeline[0]

    return reduce


designs = st.sampled_from(["Smooth loop", "Trial in the line", "Cell"])
slow = settings(quick, max_examples=15)


def at(pipe, velocity, roughness):
    return pipe.model_copy(update={"flow": velocity * pi / 4 * pipe.diameter**2, "roughness": roughness})


@slow
@given(design=designs, velocity=st.floats(0.5, 5), roughness=st.floats(0, 3e-4))
def test_predicted_lies_between_the_two_unless_the_model_is_rejected(reduced, design, velocity, roughness):
    parameters, pipe = reduced(design)
    for row in predict(parameters, [(at(pipe, velocity, roughness), dose) for dose in (2, 5, 8, 20, 30)]).itertuples():
        within = row.drag_reduction_supported_pct - 1e-6 <= max(row.drag_reduction_pct, 0)
        within &= row.drag_reduction_pct <= row.drag_reduction_possible_pct + 1e-6
        assert within != ("model-rejected" in row.flags)


@slow
@given(design=designs, velocity=st.floats(0.5, 5), roughness=st.floats(0, 3e-4))
def test_supported_friction_is_safe_on_colebrooks_law(reduced, design, velocity, roughness):
    parameters, pipe = reduced(design)
    for row in export.table(parameters, [at(pipe, velocity, roughness)], [0.0, 10.0]).itertuples():
        untreated = Colebrook(row.reynolds, roughness / pipe.diameter)
        assert row.friction_factor_supported >= (1 - row.drag_reduction_supported_pct / 100) * untreated * (1 - 1e-9)
        assert row.friction_factor_supported >= row.friction_factor_colebrook_based * (1 - 1e-9)


@slow
@given(design=designs, velocity=st.floats(1, 3), dose=st.sampled_from([5.0, 7.5, 10.0, 20.0]))
def test_a_section_an_export_and_a_search_for_the_dose_give_predicts_figure(reduced, design, velocity, dose):
    parameters, pipe = reduced(design)
    pipe = at(pipe, velocity, pipe.roughness).model_copy(update={"length": 1e4})
    supported = predict(parameters, [(pipe, dose)]).drag_reduction_supported_pct[0]
    share = SupportedShares(parameters, np.nan).at(np.array([dose]), Flows.in_pipes([pipe]))[0]
    assert 100 * (1 - share) == approx(supported, abs=0.3)
    assert valve(parameters, pipe, dose).drag_reduction_supported_pct == approx(supported)
    if supported > 1:
        assert dose_for(parameters, pipe, supported).supported <= dose + 1e-6


def test_a_saved_file_gives_the_figures_of_the_verdict(reduced, run, tmp_path):
    parameters, _ = reduced("Smooth loop")
    (tmp_path / "parameters.json").write_text(parameters.to_json())
    record = parameters.requirements[1]
    again = json.loads(run("predict", tmp_path, "--dose", record.dose_ppm, "--json").stdout)
    for field in ("drag_reduction_supported_pct", "drag_reduction_possible_pct"):
        assert again[field] == approx(getattr(record, field), abs=1e-3)
