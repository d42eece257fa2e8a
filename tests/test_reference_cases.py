"""Campaigns with known answers, and published measurements."""

import json

import numpy as np
import pytest

import labreduce
from labreduce import friction_factor
from labreduce.physics.pipe import smooth_pipe_k1
from tests.campaigns import codes
from tests.conftest import ROOT


def reduced(shared, name):
    folder = shared / "cases" / name
    return labreduce.reduce(folder / "campaign.toml"), json.loads((folder / "expected.json").read_text())


def by_dose(frame, column):
    return {f"{dose:g}": value for dose, value in zip(frame.dose_ppm, frame[column], strict=True) if dose}


@pytest.mark.parametrize("name", ["loop", "disk", "coaxial", "rough"])
def test_coefficients_and_drag_reduction(shared, name):
    result, expected = reduced(shared, name)
    assert by_dose(result.coefficients, "k1") == pytest.approx(expected["k1"], rel=0.05)
    assert by_dose(result.predictions, "drag_reduction_pct") == pytest.approx(expected["drag_reduction_pct"], abs=1)
    for term in ("k2", "k3") * (name == "rough"):
        assert by_dose(result.coefficients, term) == pytest.approx(expected[term], rel=0.1)
    assert not codes(result) & {"k1-drifts", "rigs-disagree", "degrading", "blank-mismatch"}


def test_shear(shared, tmp_path):
    result, expected = reduced(shared, "shear")
    assert result.parameters.onset_stress_pa == pytest.approx(expected["onset_stress_pa"], rel=0.15)
    assert by_dose(result.predictions, "drag_reduction_pct") == pytest.approx(expected["drag_reduction_pct"], abs=1)
    folder = (shared / "cases" / "shear").resolve()
    text = (folder / "campaign.toml").read_text().replace('"shear"', '"invariant"')
    for key in ("log", "rig"):
        text = text.replace(f'{key} = "', f'{key} = "{folder.as_posix()}/')
    (tmp_path / "campaign.toml").write_text(text)
    assert "k1-drifts" in codes(labreduce.reduce(tmp_path))


def test_endurance(shared):
    result, expected = reduced(shared, "endurance")
    record, wanted = result.parameters.endurance[0], expected
    assert record.peak_drag_reduction_pct == pytest.approx(wanted["peak_drag_reduction_pct"], abs=1)
    assert (record.rise_time_s, record.half_life_s) == pytest.approx(
        (wanted["rise_time_s"], wanted["half_life_s"]), rel=0.1
    )


def test_the_untreated_law_lies_4_7_percent_below_mckeons_smooth_pipes(shared):
    factor = labreduce.reduce(shared / "measured" / "mckeon").parameters.rigs[0].factor
    assert 1 - 1 / factor == pytest.approx(0.047, abs=0.001)


def test_nikuradses_rough_pipes_give_the_untreated_roughness_terms(shared):
    parameters = labreduce.reduce(shared / "measured" / "nikuradse").parameters
    rig, blank = parameters.rigs[0], parameters.coefficients[0]
    assert (rig.factor, blank.k2) == pytest.approx((1.07, 0.28), abs=0.005)
    assert blank.k3 == pytest.approx(7.5, abs=0.25)
    assert rig.residual_rms_pct == pytest.approx(2.5, abs=0.05)


def test_the_field_rows_are_all_fitted_within_8_percent():
    result = labreduce.reduce(ROOT / "sample_data" / "field")
    assert result.points.used.sum() == 13
    assert result.points.residual_pct.abs().max() < 8
    assert result.parameters.rigs[0].factor == 1


def test_assumed_terms_put_the_rougher_field_rows_far_too_low():
    rows = labreduce.read_log(ROOT / "sample_data" / "field" / "published_rows.csv").blocks[0].data
    smooth, rough = rows[:7], rows[7:]
    k1 = smooth.assign(k1=smooth_pipe_k1(smooth.reynolds, smooth.friction_factor)).groupby("dose").k1.mean()[rough.dose]
    flows = (rough.reynolds, rough.roughness / rough.diameter, k1)
    assumed, cautious = (100 * (friction_factor(*flows, k3=k3) / rough.friction_factor - 1) for k3 in (4.9, 1.0))
    # In the last row the law has three solutions, and ours, the smooth one, is the lowest.
    np.testing.assert_allclose([assumed[:-1].min(), assumed.max()], [-49, -15], atol=1)
    assert assumed.iloc[-1] < -49
    np.testing.assert_allclose([cautious.min(), cautious.max()], [-18, 13], atol=0.5)


def test_the_synthetic_sample_gives_back_the_coefficients_it_was_made_with_and_no_warning():
    result = labreduce.reduce(ROOT / "sample_data" / "three_rigs")
    np.testing.assert_allclose(result.coefficients.k1, [28, 115, 230, 430], rtol=0.02)
    treated = result.coefficients[1:]
    assert set(treated.roughness_terms) == {"fitted"}
    for name, truth in {"k1": [115, 230, 430], "k2": [0.8, 1.3, 1.9], "k3": [4.4, 4.0, 3.6]}.items():
        assert ((treated[f"{name}_low"] < truth) & (truth < treated[f"{name}_high"])).all()
        assert (treated[f"{name}_high"] < 1.25 * treated[f"{name}_low"]).all()
    assert [finding.code for finding in result.findings if finding.severity == "warning"] == []
    assert result.parameters.synthetic
    saved = labreduce.load_parameters(ROOT / "reports" / "example")
    np.testing.assert_allclose([row.k1 for row in saved.coefficients], result.coefficients.k1, rtol=1e-4)
    assert saved.inputs == result.parameters.inputs, "rebuild reports/example"
