"""The coefficients of a prediction work in the line that they are for."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import labreduce
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.models import MODELS
from labreduce.transfer.predict import predict
from tests import reference
from tests.transfer.additives import additives, pipes


def given_back(rows):
    roughness = rows.roughness_mm / rows.diameter_mm
    return labreduce.friction_factor(rows.reynolds, roughness, rows.k1, rows.k2, rows.k3)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15, derandomize=True, deadline=None)
@given(data=st.data(), lines=st.lists(pipes(), min_size=6, max_size=6), dose=st.floats(0.1, 25))
def test_a_predictions_coefficients_give_back_its_friction_factor(model, data, lines, dose):
    rows = predict(data.draw(additives(model)), [(pipe, each) for pipe in lines for each in (0, 5, dose)])
    assert given_back(rows) == pytest.approx(rows.friction_factor.to_numpy(), rel=1e-6)


def test_they_are_the_models_own_at_the_lines_wall_stress():
    rows = [{"dose_ppm": dose, "k1": 28, "k2": 0.31, "k3": 4.9, "exponent": dose / 10} for dose in (0, 8)]
    pipe = Pipeline(diameter="700 mm", flow="2500 m3/h", viscosity="15 cSt", density="870 kg/m3")
    row = predict(Parameters(model="shear", coefficients=rows, onset_stress_pa=1.5), [(pipe, 8)]).iloc[0]
    gain = (row.wall_stress_pa / 1.5) ** 0.8
    assert (row.k1, row.k2, row.k3) == pytest.approx((28 * gain, 0.31 * gain, 4.9))


def test_they_keep_to_the_rough_solution_where_constant_terms_would_have_a_smooth_one_too():
    rows = [{"dose_ppm": dose, "k1": 28, "k2": 0.31, "k3": 4.9, "exponent": dose / 10} for dose in (0, 15)]
    keys = {"diameter": "500 mm", "viscosity": "5 cSt", "density": "840 kg/m3", "roughness": "0.35 mm"}
    cases = [(Pipeline(flow=f"{flow} m3/h", **keys), 15) for flow in range(1000, 2000, 10)]
    found = predict(Parameters(model="shear", coefficients=rows, onset_stress_pa=0.5), cases)
    assert (found.k3 == 0).any()
    assert given_back(found) == pytest.approx(found.friction_factor.to_numpy(), rel=1e-6)


def test_predict_takes_all_three(run):
    pipe = ["--diameter", "400 mm", "--flow", "1000 m3/h", "--viscosity", "4 cSt", "--density", "840 kg/m3"]
    row = json.loads(
        run("predict", "--k1", 300, "--k2", 0.5, "--k3", 0, "--roughness", "0.2 mm", *pipe, "--json").stdout
    )
    assert row["friction_factor"] == pytest.approx(reference.darcy(row["reynolds"], 0.2 / 400, 300, 0.5, 0))
    assert (row["k1"], row["k2"], row["k3"]) == pytest.approx((300, 0.5, 0))
    assert run("predict", "parameters.json", "--dose", 5, "--k2", 0.5).exit_code == 2
