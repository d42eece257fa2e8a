"""Polymers that do not keep a constant k1. The truth comes from a simulator that shares no physics with the package."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import labreduce
from benchmarks.simulator.campaigns import DOSES, Noise, Run, Setting
from benchmarks.simulator.laws import LAWS, Pipeline, Polymer, drag_reduction
from labreduce.formats.campaign import Pipeline as Line
from labreduce.transfer.predict import predict
from sample_data.make_polymer import POLYMER
from tests.campaigns import codes, message
from tests.conftest import ROOT

QUIET = Noise(point=0.003, fill=0.002)
AROUND, ABOVE = (0.6, 8), (6, 25)


def reduced(folder, law, stresses, points=6, bore=0.04, change=lambda run: run):
    random = np.random.default_rng(3)
    setting = Setting.drawn(random, LAWS[law](random) if isinstance(law, str) else law, [bore])
    runs = [change(Run(dose, setting.flows(*stresses, points))) for dose in (0.0, *DOSES)]
    return setting, labreduce.reduce(setting.write(folder, runs, QUIET, random))


def verdicts(result):
    return [record.verdict for record in result.parameters.requirements]


def truths(setting):
    return np.array([setting.truth(dose) for dose in DOSES])


@pytest.mark.parametrize(
    ("law", "model"), [("constant", "invariant"), ("onset", "shear"), ("scission", "curve"), ("hump", "curve")]
)
def test_tests_around_the_lines_stress_give_the_simplest_model_and_the_right_verdicts(tmp_path, law, model):
    setting, result = reduced(tmp_path, law, AROUND)
    assert result.parameters.model == model
    assert ("k1-drifts" in codes(result)) == (law != "constant")
    assert result.predictions.drag_reduction_pct.to_numpy() == approx(truths(setting), abs=1.5)
    assert (result.predictions.drag_reduction_supported_pct <= truths(setting)).all()
    assert verdicts(result) == ["conditional fail", "conditional pass"] * 3  # the line carries another oil


@pytest.mark.parametrize("law", LAWS)
def test_tests_far_above_the_lines_stress_give_no_verdict_and_support_less_than_the_truth(tmp_path, law):
    setting, result = reduced(tmp_path, law, ABOVE)
    assert set(verdicts(result)) == {"not assessable"}
    assert (result.predictions.drag_reduction_supported_pct <= truths(setting)).all()


def test_one_flow_cannot_give_an_onset(tmp_path):
    reduced(tmp_path, "onset", (6, 6), points=3)
    with (tmp_path / "campaign.toml").open("a") as file:
        file.write('[fit]\nmodel = "shear"\n')
    result = labreduce.reduce(tmp_path)
    assert result.parameters.onset_stress_pa is None
    assert "only one wall stress" in message(result, "model-not-fitted")
    assert set(verdicts(result)) == {"not assessable"}


def test_swapped_logs_support_nothing(tmp_path):
    others = {5.0: 20.0, 20.0: 5.0}
    _, result = reduced(tmp_path, "onset", AROUND, change=lambda run: replace(run, true_dose=others.get(run.dose)))
    assert set(verdicts(result)) == {"not assessable"}
    assert not result.predictions.drag_reduction_supported_pct.any()


def test_a_return_to_the_first_set_point_shows_wear(tmp_path):
    def worn(run):
        return replace(run, flows=[*run.flows[::-1], run.flows[-1]], wear=0.08)

    _, result = reduced(tmp_path, "onset", AROUND, change=worn)
    assert "came back to an earlier set point" in message(result, "degrading")
    assert set(verdicts(result)) == {"not assessable"}


def test_points_on_the_asymptote_fail_nothing_that_the_additive_meets(tmp_path):
    strong = Polymer(lambda dose, stress: 6 * np.sqrt(dose / 2) * max(np.log10(stress / 0.5), 0))
    setting, result = reduced(tmp_path, strong, (1.5, 12), bore=0.008)
    assert "wider bore" in message(result, "on-asymptote")
    assert not {"fail", "conditional fail"} & set(verdicts(result)[1::2])
    assert (result.predictions.drag_reduction_supported_pct <= truths(setting)).all()


@pytest.fixture(scope="module")
def sample():
    return labreduce.reduce(ROOT / "sample_data" / "polymer")


def test_the_sample_passes_where_it_was_tested_and_has_no_verdict_where_it_was_not(sample):
    trunk, spur = (Pipeline(bore, 4.5e-5, 870.0, 15e-6) for bore in (0.7, 0.4))
    passed, open_question = sample.parameters.requirements
    assert (passed.verdict, open_question.verdict) == ("conditional pass", "not assessable")
    assert passed.drag_reduction_pct == approx(drag_reduction(trunk, 2800 / 3600, POLYMER, 10), abs=1.5)
    assert open_question.drag_reduction_supported_pct < drag_reduction(spur, 420 / 3600, POLYMER, 10)


def test_a_saved_curve_predicts_as_the_fit_did_and_gives_a_supported_dose(sample, run, tmp_path):
    (tmp_path / "parameters.json").write_text(sample.parameters.to_json())
    at_dose = json.loads(run("predict", tmp_path, "--dose", 10, "--json").stdout)
    for field in ("drag_reduction_pct", "drag_reduction_low_pct", "drag_reduction_supported_pct"):
        assert at_dose[field] == approx(sample.predictions[field][1], abs=1e-3)
    target = json.loads(run("predict", tmp_path, "--target-dr", 30, "--json").stdout)
    assert target["dose_ppm"] < target["dose_high_ppm"] < target["dose_supported_ppm"]
    there = json.loads(run("predict", tmp_path, "--dose", target["dose_supported_ppm"], "--json").stdout)
    assert there["drag_reduction_supported_pct"] == approx(30, abs=1e-3)


def test_at_any_flow_and_dose_the_supported_figure_is_below_the_truth_and_the_interval_is_possible(sample):
    keys, pipe = {"diameter": "700 mm", "density": "870 kg/m3", "viscosity": "15 cSt"}, Pipeline(0.7, 0.0, 870.0, 15e-6)
    cases = [(flow, dose) for flow in np.geomspace(0.1, 6, 14) for dose in (1, 3, 5, 7, 14, 20)]
    lines = [(Line.model_validate(keys | {"flow": f"{flow} m3/s"}), dose) for flow, dose in cases]
    rows = predict(sample.parameters, lines)
    assert (rows.drag_reduction_supported_pct <= [drag_reduction(pipe, q, POLYMER, dose) for q, dose in cases]).all()
    assert (rows.drag_reduction_low_pct > -1e-6).all()
    assert (rows.drag_reduction_high_pct < 82).all()


def case(shared, name):
    folder = shared / "cases" / "polymers" / name
    truth = json.loads((folder / "expected.json").read_text())["drag_reduction_pct"]["Trunk"]
    result = labreduce.reduce(folder)
    return result, np.array([truth[f"{record.dose_ppm:g}"] for record in result.parameters.requirements])


@pytest.mark.parametrize("name", ["onset-reached", "scission-reached"])
def test_reference_polymers_that_were_tested_at_the_lines_stress(shared, name):
    result, truth = case(shared, name)
    assert [record.drag_reduction_pct for record in result.parameters.requirements] == approx(truth, abs=1.5)
    assert verdicts(result) == ["conditional fail", "conditional pass"] * 3  # the line carries another oil


@pytest.mark.parametrize(
    ("name", "code"),
    [
        *((name, "stress-extrapolated") for name in ("fast-loop", "saturated", "one-flow")),
        ("no-bore", "stress-unknown"),
        ("asymptote", "asymptote-limited"),
        ("worn", "degrading"),
        ("swapped-logs", "dose-not-monotone"),
        ("sensor-gain", "impossible-points"),
        ("cold-line", "temperature-untested"),
    ],
)
def test_reference_polymers_that_cannot_be_assessed(shared, name, code):
    result, truth = case(shared, name)
    assert set(verdicts(result)) == {"not assessable"}
    assert code in codes(result)
    assert ([record.drag_reduction_supported_pct for record in result.parameters.requirements] <= truth).all()


def test_one_additive_tested_over_different_doses_does_not_differ_from_itself(shared, run, tmp_path):
    folder = shared / "cases" / "polymers" / "untested-dose"
    for name in "ABC":
        (tmp_path / f"{name}.json").write_text(labreduce.reduce(folder / name).parameters.to_json())
    answer = json.loads(run("compare", *(tmp_path / f"{name}.json" for name in "ABC"), "--json").stdout)
    assert answer["differences"]
    assert not any(row["significant"] for row in answer["differences"])
    assert verdicts(labreduce.reduce(folder / "C2")) == ["not assessable"]


def test_plain_water_supports_under_one_percent_at_any_stress(shared):
    parameters = labreduce.reduce(shared / "measured" / "placebo").parameters
    keys = {"diameter": "500 mm", "density": "850 kg/m3", "viscosity": "5 cSt"}
    lines = [Line.model_validate(keys | {"flow": f"{flow} m3/h"}) for flow in np.geomspace(100, 6e4, 200)]
    assert predict(parameters, [(line, 10.0) for line in lines]).drag_reduction_supported_pct.max() < 1
