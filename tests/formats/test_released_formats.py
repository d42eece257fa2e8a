"""Files saved by a released version open whole in every later one. The fixtures are never edited."""

import json

import pytest

import labreduce
from labreduce import LabreduceError
from tests import reference
from tests.conftest import ROOT

FOLDER = ROOT / "tests" / "fixtures" / "format_1"


def assert_holds(new, old):
    if isinstance(old, dict | list):
        for key in old if isinstance(old, dict) else range(len(old)):
            assert_holds(new[key], old[key])
    else:
        assert new == old


def test_a_format_1_campaign_and_its_rigs_reduce(tmp_path):
    result = labreduce.reduce(FOLDER / "campaign.toml")
    assert result.coefficients.k1.tolist() == pytest.approx([28, 115, 230], rel=1e-3)
    assert result.points.used.sum() == 17
    assert result.predictions.additive_kg_per_day.iloc[-1] == pytest.approx(2500 * 24 * 10e-6 * 900)
    verdicts = [record.verdict for record in result.parameters.requirements]
    assert verdicts == ["conditional fail", "conditional pass", "conditional pass"]  # the line carries another oil
    assert len(result.parameters.endurance) == 1
    result.write(tmp_path)
    assert "By the customer" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_format_1_parameters_open_whole_and_predict(run):
    file = FOLDER / "parameters.json"
    assert_holds(json.loads(labreduce.load_parameters(file).to_json()), json.loads(file.read_text()))
    answer = json.loads(run("predict", file, "--dose", 10, "--json").stdout)
    assert answer["drag_reduction_pct"] == pytest.approx(reference.trunk_drag_reduction(k1=230), abs=0.02)
    assert answer["drag_reduction_low_pct"] < answer["drag_reduction_pct"]
    assert 0 < answer["drag_reduction_supported_pct"] < answer["drag_reduction_low_pct"]
    slow = json.loads(run("predict", file, "--dose", 10, "--pipeline", "Trunk", "--flow", "500 m3/h", "--json").stdout)
    assert slow["drag_reduction_supported_pct"] == 0


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"format": 1', '"format": 2', "upgrade"),
        ('"k1": 28.0', '"k1": -28.0', "coefficients 1, k1"),
        ('"k1": 28.0', '"k1": NaN', "finite"),
        ('"model": "invariant"', '"model": "shear"', "values of the shear model are missing"),
        ('"rigs": [', '"rigs": [[', "not valid JSON"),
    ],
)
def test_a_newer_or_damaged_parameters_file_is_refused(tmp_path, old, new, expected):
    (tmp_path / "parameters.json").write_text((FOLDER / "parameters.json").read_text().replace(old, new))
    with pytest.raises(LabreduceError, match=expected):
        labreduce.load_parameters(tmp_path)
