"""The laboratory of the fixture has k1 = 115, 230 and 428 at 5, 10 and 20 ppm. The trials come from tests.reference."""

import json
from math import pi

import numpy as np
import pytest
from pytest import approx

import labreduce
from labreduce.tasks.verify import verify
from tests import reference
from tests.campaigns import K1
from tests.conftest import ROOT

LINE = 'kind = "pipeline", diameter = "700 mm", length = "100 km", roughness = "0.05 mm"'
HEADING = "Dose [ppm],Flow [m3/h],Inlet pressure [kPa],Outlet pressure [kPa]"


def trial(lab, k1=K1, repeats=3, flows=(2500,), drift=0.0, elevations=True):
    """The line falls 60 m, has 8 % more friction than the law, and was read untreated at a lower flow."""
    rows = []
    for dose, wall in k1.items():
        for flow in flows if dose else (2200,):
            velocity, period = flow / 3600 / (pi / 4 * 0.7**2), lab.random.normal(1.08, drift * 1.08 / 2**0.5)
            friction = period * reference.darcy(velocity * 0.7 / 15e-6, 0.05e-3 / 0.7, wall)
            for noise in lab.random.normal(1, 0.003, repeats):
                drop = noise * friction * 1e5 / 0.7 * 870 * velocity**2 / 2 - 870 * 9.80665 * 60
                rows.append(f"{dose},{flow},{1500 + drop / 1000:.1f},1500" + (",120,60" if elevations else ""))
    heading = HEADING + (",Inlet elevation [m],Outlet elevation [m]" if elevations else "")
    lab.write("trial.csv", "\n".join([heading, *rows, ""]))
    fluid = 'fluid = { density = "870 kg/m3", viscosity = "15 cSt" }'
    return lab.write("trial.toml", f'{fluid}\n[[run]]\nrig = {{ {LINE} }}\nlog = "trial.csv"\n')


def test_a_line_that_does_as_predicted_agrees_and_gets_a_report(run, fitted, lab, tmp_path):
    result = json.loads(run("verify", fitted, trial(lab), "-o", tmp_path, "--json").stdout)
    assert (result["agrees"], result["independent"], result["trial_in_doubt"]) == (True, True, False)
    assert [row["dose_ppm"] for row in result["rows"]] == [5, 10, 20]
    for row in result["rows"]:
        truth = reference.trunk_drag_reduction(k1=K1[row["dose_ppm"]])
        assert (row["measured_drag_reduction_pct"], row["predicted_drag_reduction_pct"]) == approx([truth] * 2, abs=0.6)
        assert row["measured_drag_reduction_low_pct"] < truth < row["measured_drag_reduction_high_pct"]
    assert (tmp_path / "verification.pdf").read_bytes().startswith(b"%PDF")
    assert "agrees with the prediction in 3 of 3 rows" in (tmp_path / "verification.html").read_text("utf-8")


def test_a_dose_that_falls_short_in_the_line_is_named(run, fitted, lab):
    campaign = trial(lab, K1 | {10: 130}, flows=(2000, 2500))
    rows = verify(fitted, campaign).rows
    assert rows.flow_m3_h.tolist() == approx([2000, 2500] * 3)
    assert rows.below_supported.tolist() == (~rows.agrees).tolist() == [False, False, True, True, False, False]
    shown = run("verify", fitted, campaign).stdout
    assert "Agrees in part: The trial agrees with the prediction in 4 of 6 rows" in shown
    assert "At 10 ppm the line did less than the tests support" in shown


def test_a_trial_with_no_effect_and_single_readings_is_still_measured(fitted, lab):
    (row,) = verify(fitted, trial(lab, {0: 28, 10: 28}, repeats=1)).rows.itertuples()
    assert row.measured_drag_reduction_low_pct < 0 < row.measured_drag_reduction_high_pct < 6
    assert not row.agrees


def test_the_measured_interval_holds_the_truth_on_a_line_that_drifts(fitted, lab):
    truth = reference.trunk_drag_reduction(k1=230)
    rows = [next(verify(fitted, trial(lab, {0: 28, 10: 230}, drift=0.01)).rows.itertuples()) for _ in range(40)]
    held = [row.measured_drag_reduction_low_pct < truth < row.measured_drag_reduction_high_pct for row in rows]
    assert np.mean(held) >= 0.85


def test_parameters_fitted_to_the_trial_are_no_check(lab):
    campaign = trial(lab)
    assert not verify(lab.write("own.json", labreduce.reduce(campaign).parameters.to_json()), campaign).independent


def test_a_trial_without_elevations_is_in_doubt(run, fitted, lab):
    assert run("verify", fitted, trial(lab, elevations=False)).stdout.startswith("Trial in doubt")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda lab: lab.add().campaign(), "no run is on a pipeline"),
        (lambda lab: trial(lab, {0: 28}), "no steady treated reading"),
        (lambda lab: trial(lab, {10: 230}), "untreated"),
    ],
)
def test_what_is_no_trial_gets_one_error(run, fitted, lab, make, words):
    result = run("verify", fitted, make(lab))
    assert (result.exit_code, result.stderr.count("error: ")) == (1, 1)
    assert words in result.stderr


def test_the_sample_agrees(run, tmp_path):
    sample = ROOT / "sample_data/methods/field_trial"
    saved = tmp_path / "parameters.json"
    saved.write_text(labreduce.reduce(sample / "laboratory.toml").parameters.to_json(), encoding="utf-8")
    assert run("verify", saved, sample / "trial.toml").stdout.startswith("Agrees")


def test_the_reference_trial(shared, tmp_path):
    case, saved = shared / "cases/methods/field-trial", tmp_path / "parameters.json"
    saved.write_text(labreduce.reduce(case / "campaign.toml").parameters.to_json(), encoding="utf-8")
    result, truth = verify(saved, case / "trial.toml"), json.loads((case / "expected.json").read_text("utf-8"))
    assert result.agrees
    expected = list(truth["drag_reduction_pct"]["Trunk"].values())
    assert result.rows.measured_drag_reduction_pct.tolist() == approx(expected, abs=2)


@pytest.mark.parametrize(
    ("stated", "differs"),
    [
        ("", []),
        ('name = "slick"', []),
        ('name = "Glide"', ["name"]),
        ('name = "Slick", supplier = "Borg"', ["supplier"]),
    ],
)
def test_both_additives_are_named_and_a_difference_is_a_warning(run, fitted, lab, stated, differs):
    content = json.loads(fitted.read_text("utf-8"))
    content["additive"] |= {"name": "Slick", "supplier": "Acme"}
    tested = lab.write("slick.json", json.dumps(content))
    tried = lab.write("named.toml", f"additive = {{ {stated} }}\n{trial(lab).read_text('utf-8')}")
    result = json.loads(run("verify", tested, tried, "--json").stdout)
    assert (result["additive"], result["additive_differs_in"]) == ("Slick, from Acme", differs)
    shown = run("verify", tested, tried).stdout
    assert result["trial_additive"] in shown and shown.startswith("Another additive") == bool(differs)


def test_a_line_that_loses_what_its_test_states_is_not_short(fitted, lab):
    content = json.loads(fitted.read_text("utf-8"))
    content["pipelines"][0] |= {"length_km": 100, "decay": {"loss_per_100_km_pct": 60, "order": 1}}
    worn = trial(lab, {0: 28, 10: 148})  # about 6.5 ppm is at work, on average
    (fresh,) = verify(fitted, worn).rows.itertuples()
    (row,) = verify(lab.write("worn.json", json.dumps(content)), worn).rows.itertuples()
    assert (fresh.below_supported, row.below_supported, row.agrees) == (True, False, True)
