"""Runs at several temperatures, in several oils, and in the field."""

import json
from dataclasses import replace

import numpy as np
import pytest

import labreduce
from tests import reference
from tests.campaigns import codes, message
from tests.sheets import CRUDE, DIESEL, DOSES, LINE, LOOP, Oil, Sheets, csv, in_trunk, trunk, write_campaign

TABLE = '{ density = "840 kg/m3", viscosity = { "5 C" = "6 cSt", "25 C" = "4 cSt" } }'
COLD_STRENGTH = 0.7
WINTER, SUMMER = trunk("Winter", 'temperature = "6 C"'), trunk("Summer", 'temperature = "24 C"')
BAD_REPEATS = {"repeats-disagree", "blank-mismatch", "poor-fit", "points-excluded", "rigs-disagree"}


def two_temperatures(folder, pipelines, cold=COLD_STRENGTH, cold_doses=(0, *DOSES), warm_doses=(0, *DOSES)):
    sheets = Sheets()
    runs = [
        (LOOP, sheets.loop(DIESEL, warm_doses, celsius=25), ""),
        (LOOP, sheets.loop(Oil(840, 6e-6, cold), cold_doses, celsius=5), ""),
    ]
    return labreduce.reduce(write_campaign(folder, runs, TABLE, pipelines))


def predicted(result, name="Trunk"):
    return result.predictions[result.predictions.pipeline == name].drag_reduction_pct.tolist()


def truth(strength=1.0):
    return pytest.approx([in_trunk(dose, replace(CRUDE, strength=strength)) for dose in DOSES], abs=1)


@pytest.fixture(scope="module")
def seasons(tmp_path_factory):
    minimum = (in_trunk(10) + in_trunk(10, replace(CRUDE, strength=COLD_STRENGTH))) / 2 - 1
    requirement = f"[[requirement]]\ndose = 10\nmin_drag_reduction = {minimum:.1f}\n"
    return two_temperatures(tmp_path_factory.mktemp("seasons"), SUMMER + WINTER + trunk("Unstated") + requirement)


def test_each_pipeline_is_predicted_from_the_runs_at_its_temperature(seasons):
    assert predicted(seasons, "Summer") == truth()
    assert predicted(seasons, "Winter") == truth(COLD_STRENGTH)
    verdicts = [record.verdict for record in seasons.parameters.requirements]
    assert verdicts == ["conditional pass", "conditional fail", "not assessable"]  # the lines carry another oil


def test_the_difference_is_called_an_effect_of_temperature_and_not_bad_repeats(seasons):
    assert "depends on temperature." in message(seasons, "conditions-differ")
    assert not codes(seasons) & BAD_REPEATS
    assert seasons.points.used.all()
    assert set(seasons.points.conditions) == {"at 5 °C", "at 25 °C"}


def test_a_pipeline_of_unstated_temperature_gets_the_weakest_runs(seasons):
    assert predicted(seasons, "Unstated") == truth(COLD_STRENGTH)
    assert "State the pipeline's temperature" in message(seasons, "conditions-unmatched")


def test_saved_parameters_match_a_pipe_just_as_the_campaign_does(seasons, tmp_path, run):
    seasons.write(tmp_path)
    assert "Predicted from the runs at 5 °C, which match it." in (tmp_path / "report.html").read_text("utf-8")
    wanted = predicted(seasons, "Winter")[1]
    options = ("predict", tmp_path / "parameters.json", "--pipeline", "Winter", "--json")
    assert json.loads(run(*options, "--dose", 10).stdout)["drag_reduction_pct"] == pytest.approx(wanted)
    assert json.loads(run(*options, "--target-dr", wanted).stdout)["dose_ppm"] == pytest.approx(10, abs=0.01)


def test_runs_that_act_alike_at_two_temperatures_are_fitted_together(tmp_path):
    result = two_temperatures(tmp_path, WINTER, cold=1.0)
    assert codes(result) == {"k1-drifts"}
    assert predicted(result, "Winter") == truth()


def test_a_dose_does_not_borrow_the_temperature_of_another(tmp_path):
    requirement = "[[requirement]]\ndose = 20\nmin_drag_reduction = 33\n"
    assert in_trunk(20, replace(CRUDE, strength=0.5)) < 33 < in_trunk(20) - 3
    result = two_temperatures(tmp_path, WINTER + requirement, 0.5, cold_doses=(0, 5), warm_doses=(0, 20))
    assert result.parameters.requirements[0].verdict == "not assessable"


def test_the_runs_in_the_pipelines_own_oil_are_used(tmp_path):
    sheets, heavy = Sheets(), Oil(865, 10e-6, 0.6)
    flows = np.geomspace(50, 120, 6) / 60000
    runs = [(LOOP, sheets.loop(), ""), (LOOP, sheets.loop(heavy, flows=flows), f"fluid = {heavy.toml}")]
    result = labreduce.reduce(write_campaign(tmp_path, runs))
    assert "depends on the oil" in message(result, "conditions-differ")
    assert not codes(result) & (BAD_REPEATS | {"conditions-unmatched"})
    assert result.parameters.conditions_shown == "in oil of 10 cSt and 865 kg/m³ at 20 °C"
    assert predicted(result) == truth(0.6)


def test_a_bad_repeat_in_one_oil_measured_twice_is_still_a_bad_repeat(tmp_path):
    sheets, again = Sheets(), Oil(841, 4.1e-6, 0.7)
    runs = [(LOOP, sheets.loop(), ""), (LOOP, sheets.loop(again, (10,)), f"fluid = {again.toml}")]
    found = codes(labreduce.reduce(write_campaign(tmp_path, runs)))
    assert "repeats-disagree" in found
    assert "conditions-differ" not in found


@pytest.mark.parametrize("strength", [1.0, 0.6])
def test_a_trial_speaks_for_its_own_line_where_it_differs_from_the_laboratory(tmp_path, strength):
    sheets, oil = Sheets(), replace(CRUDE, strength=strength)
    runs = [(LOOP, sheets.loop(), ""), (LINE, sheets.trial(oil), f"fluid = {oil.toml}")]
    result = labreduce.reduce(write_campaign(tmp_path, runs))
    assert predicted(result) == truth(strength)
    assert ("conditions-differ" in codes(result)) == (strength < 1)
    assert not codes(result) & BAD_REPEATS


def rough_trial(flows, walls, roughness=0.4e-3):
    """A line of 500 mm and 50 km, in oil of 4 cSt, by the wall law itself."""
    random, rows = np.random.default_rng(1), []
    for dose, wall in walls.items():
        for flow in flows:
            velocity = flow / 3600 / (np.pi / 4 * 0.5**2)
            friction = 1.05 * reference.darcy(velocity * 0.5 / 4e-6, roughness / 0.5, **wall)
            rows.append((dose, flow, random.normal(1, 0.003) * friction * 1e5 * 840 * velocity**2 / 2e3))
    return csv("Dose [ppm],Flow [m3/h],Pressure drop [kPa]", rows)


@pytest.mark.parametrize("flows", [(400, 500, 650, 800, 1000, 1250, 1500, 1800), (1500,) * 3], ids=["many", "one"])
def test_a_trial_in_a_rough_line_gives_k2_and_k3(lab, flows):
    wall = {"k1": 230, "k2": 1.2, "k3": 3.5}
    lab.write(
        "line.toml", 'kind = "pipeline"\ndiameter = "500 mm"\nlength = "50 km"\nroughness = "0.4 mm"\nrise = "0 m"'
    )
    lab.write("trial.csv", rough_trial(flows, {0: {}, 10: wall}))
    lab.add().runs += '[[run]]\nrig = "line.toml"\nlog = "trial.csv"\n'
    pipe = 'diameter = "500 mm"\nroughness = "0.4 mm"\nflow = "1500 m3/h"\ndensity = "840 kg/m3"\nviscosity = "4 cSt"'
    result = labreduce.reduce(lab.campaign(pipeline=f"[[pipeline]]\n{pipe}\ndoses = [10]\n"))
    reynolds = 4 * 1500 / 3600 / (np.pi * 0.5 * 4e-6)
    true = 100 * (1 - reference.darcy(reynolds, 8e-4, **wall) / reference.darcy(reynolds, 8e-4))
    assert result.predictions.drag_reduction_pct[0] == pytest.approx(true, abs=1)
    row = result.parameters.coefficients[2]
    assert (row.roughness_terms, row.k1) == ("fitted", pytest.approx(230, rel=0.03))
    if len(set(flows)) > 1:
        assert (row.k2, row.k3) == pytest.approx((1.2, 3.5), rel=0.15)
    assert not codes(result) & (BAD_REPEATS | {"k1-drifts", "conditions-differ"})
