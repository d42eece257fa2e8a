"""The module that ``export --to python`` writes."""

import doctest
import subprocess
import sys
import types
import warnings
from unittest import mock

import numpy as np
import pytest
from fluids.friction import Colebrook
from hypothesis import given, settings
from hypothesis import strategies as st

import labreduce
from labreduce.formats.campaign import Pipeline
from labreduce.formats.fluids import Viscosity
from labreduce.models import MODELS
from labreduce.reports.predictions import exports
from labreduce.transfer import python_module
from labreduce.transfer.predict import predict
from tests.transfer.additives import additives, pipes

TRUNK = Pipeline(diameter="700 mm", flow="2500 m3/h", density="870 kg/m3", viscosity="15 cSt", roughness="0.05 mm")


def loaded(source):
    module = types.ModuleType("friction")
    exec(source, vars(module))
    return module


def flow_of(pipe):
    return pipe.velocity, pipe.diameter, pipe.roughness, pipe.density, pipe.kinematic_viscosity


@pytest.mark.filterwarnings("ignore:Outside the tests")
@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15, derandomize=True, deadline=None)
@given(data=st.data(), lines=st.lists(pipes(), min_size=6, max_size=6), dose=st.floats(0.1, 25))
def test_it_gives_back_the_prediction_in_any_pipe(model, data, lines, dose):
    parameters, cases = data.draw(additives(model)), [(pipe, each) for pipe in lines for each in (0, 5, dose)]
    with mock.patch.multiple(python_module, _supported_table=lambda *_: ([], [], 0.0), _checks=lambda *_: ""):  # slow
        module = loaded(python_module.python_module(parameters, TRUNK, []).source)
    found = [module.friction_factor(*flow_of(pipe), each) for pipe, each in cases]
    assert found == pytest.approx(list(predict(parameters, cases).friction_factor_colebrook_based), rel=1e-4)


@pytest.fixture(scope="module")
def polymer(curved):
    """Its additive has a name that tries to leave the comments."""
    parameters = labreduce.load_parameters(curved)
    named = parameters.additive.model_copy(update={"name": 'A\nraise SystemExit(7)\r""" coding: utf-7 \0'})
    parameters = parameters.model_copy(update={"additive": named})
    return parameters, exports.module(parameters, TRUNK, [])


def test_it_runs_and_passes_its_own_checks_with_nothing_installed(polymer, tmp_path):
    (file := tmp_path / "friction.py").write_text(polymer[1].source, encoding="utf-8")
    assert subprocess.run([sys.executable, "-S", "-I", "-m", "doctest", file], check=False).returncode == 0
    examples = doctest.DocTestParser().get_examples(loaded(polymer[1].source).friction_factor.__doc__)
    assert len(examples) == 7
    assert polymer[1].source.startswith("# Baseline: Colebrook")


def test_untreated_it_is_colebrook_and_it_warns_only_outside_the_tests(polymer):
    friction_factor, (velocity, *rest) = loaded(polymer[1].source).friction_factor, flow_of(TRUNK)
    with warnings.catch_warnings(action="error"):
        assert friction_factor(velocity, *rest, 0) == pytest.approx(Colebrook(velocity * 0.7 / 15e-6, 0.05 / 700))
        friction_factor(velocity, *rest, 7)
    for words, slower, dose in (("dose", 1, 12), ("dose", 1, 2), ("wall stress", 0.4, 7)):
        with pytest.warns(UserWarning, match=words):
            friction_factor(slower * velocity, *rest, dose)
    with pytest.warns(UserWarning, match="roughness"):
        friction_factor(velocity, 0.7, 1e-3, 870, 15e-6, 7)


def test_its_supported_figure_is_safe_between_the_entries_and_for_no_other_pipe(polymer):
    (parameters, exported), random = polymer, np.random.default_rng(1)
    friction_factor = loaded(exported.source).friction_factor
    cases = [
        (TRUNK.model_copy(update={"flow": flow * TRUNK.flow, "viscosity": Viscosity(1e-6 * viscosity)}), dose)
        for flow, viscosity, dose in random.uniform([0.45, 8, 0], [1.6, 30, 10], (300, 3))
    ]
    found = np.array([friction_factor(*flow_of(pipe), dose, supported=True) for pipe, dose in cases])
    over = found / predict(parameters, cases).friction_factor_supported - 1
    assert over.min() > -0.005
    assert over.median() < 0.005
    with pytest.raises(ValueError, match="Export again"):
        friction_factor(1.8, 0.5, 5e-5, 870, 15e-6, 10, supported=True)
    with pytest.warns(UserWarning, match="no drag reduction"):
        slow = friction_factor(0.2, *flow_of(TRUNK)[1:], 10, supported=True)
    assert slow == friction_factor(0.2, *flow_of(TRUNK)[1:], 0, supported=True)
