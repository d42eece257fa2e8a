"""One polymer on a smooth and a rough wall. The readings come from the simulator, which has no wall law."""

import json
from dataclasses import replace

import pytest

import labreduce
from benchmarks.accuracy.two_walls import NOISE, drawn
from benchmarks.simulator.campaigns import DOSES
from labreduce.formats.campaign import load_campaign
from labreduce.transfer.predict import predict
from tests.campaigns import codes


def reduced(folder, rigs, law, seed, model="auto", change=lambda run: run):
    random, setting, runs = drawn(rigs, law, seed)
    campaign = setting.write(folder, [change(run) for run in runs], NOISE, random)
    campaign.write_text(campaign.read_text() + f'[fit]\nmodel = "{model}"\n')
    return setting, labreduce.reduce(campaign)


@pytest.mark.parametrize(
    ("model", "law"), [("invariant", "constant"), ("bulk", "constant"), ("shear", "onset"), ("curve", "scission")]
)
def test_every_model_fits_k2_and_k3_and_predicts_a_rough_line(tmp_path, model, law):
    setting, result = reduced(tmp_path, "pipes", law, 3, model)
    assert list(result.coefficients.roughness_terms[1:]) == ["fitted"] * 3
    assert list(result.predictions.drag_reduction_pct) == pytest.approx(list(map(setting.truth, DOSES)), abs=2)
    assert not {"rigs-disagree", "roughness-untested", "wide-interval"} & set(codes(result))
    (saved := tmp_path / "parameters.json").write_text(result.parameters.to_json())
    line = load_campaign(tmp_path / "campaign.toml").settings.pipeline[0]
    again = predict(labreduce.load_parameters(saved), [(line, dose) for dose in DOSES])
    assert list(again.friction_factor) == pytest.approx(list(result.predictions.friction_factor))


def test_a_roughened_disk_gives_them_too(tmp_path):
    _, result = reduced(tmp_path, "disks", "onset", 4)
    assert list(result.coefficients.roughness_terms[1:]) == ["fitted"] * 3
    assert not {"rigs-disagree", "blank-mismatch", "poor-fit"} & set(codes(result))


def test_roughness_cannot_explain_a_smooth_wall_that_got_a_tenth_of_its_dose(tmp_path):
    def starved(run):
        return replace(run, true_dose=run.dose / 10) if run.rig.name == "smooth" else run

    _, result = reduced(tmp_path, "pipes", "onset", 12, change=starved)
    assert "rigs-disagree" in codes(result)


def test_a_blank_that_follows_colebrook_keeps_its_factor(tmp_path):
    _, result = reduced(tmp_path, "pipes", "scission", 4)
    smooth, rough = result.parameters.rigs
    assert rough.factor == pytest.approx(smooth.factor, rel=0.05)


def test_the_reference_case_of_two_walls(shared):
    result = labreduce.reduce(shared / "cases/two-walls/campaign.toml")
    expected = json.loads((shared / "cases/two-walls/expected.json").read_text())["drag_reduction_pct"]
    assert "rigs-disagree" not in codes(result)
    for row in result.predictions.itertuples():
        assert row.drag_reduction_pct == pytest.approx(expected[row.pipeline][f"{row.dose_ppm:g}"], abs=1)
