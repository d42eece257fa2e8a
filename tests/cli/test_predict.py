import json

import pandas as pd
import pytest

import labreduce
from tests import reference
from tests.campaigns import Lab

PIPE = ("--diameter", "700 mm", "--flow", "2500 m3/h", "--viscosity", "15cSt", "--density", "870 kg/m3")
AT_10 = reference.trunk_drag_reduction(k1=230)


def test_a_known_k1_needs_no_file(run):
    answer = json.loads(run("predict", "--k1", 230, *PIPE, "--roughness", "0,05 mm", "--json").stdout)
    assert answer["drag_reduction_pct"] == pytest.approx(AT_10)
    assert [answer[name] for name in ("dose_ppm", "drag_reduction_low_pct", "pressure_drop_kpa")] == [None] * 3


def test_the_saved_file_predicts_what_the_campaign_did(run, fitted):
    row = labreduce.reduce(fitted.parent).predictions.iloc[1]
    answer = json.loads(run("predict", fitted, "--dose", 10, "--json").stdout)
    assert answer == pytest.approx(row.where(row.notna(), None).to_dict())
    assert "33." in run("predict", fitted, "--dose", 10).stdout


def test_the_campaigns_pipeline_fills_gaps_only_when_named(run, fitted):
    words = ("predict", fitted, "--dose", 10, "--flow", "5000 m3/h", "--json")
    assert run(*words).exit_code == 2
    assert json.loads(run(*words, "--pipeline", "Trunk").stdout)["reynolds"] == pytest.approx(2 * 84209, abs=1)


def test_a_target_gives_a_dose_or_is_out_of_reach(run, fitted):
    answer = json.loads(run("predict", fitted, *PIPE, "--target-dr", AT_10, "--json").stdout)
    assert answer["dose_low_ppm"] < answer["dose_ppm"] == pytest.approx(10, abs=0.4)
    done = run("predict", fitted, *PIPE, "--target-dr", 60, "--json")
    assert (done.exit_code, json.loads(done.stdout)["reachable"], "out of reach" in done.stderr) == (1, False, True)


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("--diameter", "700", "no unit"),
        ("--diameter", "-700 mm", "more than zero"),
        ("--flow", "2500 m3/s", "not plausible"),
        ("--viscosity", "15 kg", "not a unit"),
        ("--dose", "nan", "number"),
        ("--density", "0.87 kg/m3", "not the density of a liquid"),
    ],
)
def test_a_bad_quantity_is_named(run, fitted, option, text, cause):
    done = run("predict", fitted, "--dose", 10, *PIPE, option, text)
    assert done.exit_code == 1
    assert done.stderr.startswith(f"error: {option}: ")
    assert cause in done.stderr


def test_cases_come_from_a_table_in_any_units_and_options_fill_its_gaps(run, fitted, tmp_path):
    table = tmp_path / "cases.csv"
    table.write_text(
        "Name;Diameter [m];Flow [L/s];Viscosity [cP];Dose [ppm]\n=A;0,7;694,4444;13,05;10\nB;0,5;300;5;0\n"
    )
    done = run("predict", fitted, "--cases", table, "--density", "870 kg/m3", "-o", tmp_path / "out.csv")
    rows = pd.read_csv(tmp_path / "out.csv")
    assert (done.exit_code, rows.pipeline.tolist()) == (0, ["'=A", "B"])
    assert rows.drag_reduction_pct.tolist() == pytest.approx([AT_10, 0], abs=0.5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Diameter [mm],Flow [m3/h],Roughness [mm]\n700,2500,0.1\n700,2500,\n", "line 3: the roughness is missing"),
        ("Diameter [mm],Flow [m3/h],Lenght [km]\n700,2500,100\n", 'Did you mean "length"'),
        ("Diameter [mm],Flow [m3/h]\n700,2500\n-5,2500\n", "line 3, diameter"),
        ("Diameter [mm],Flow [m3/h]\n700,2500\n7OO,2500\n600,2000\n", 'line 3: "7OO'),
        ("Diameter,Flow [m3/h]\n700,2500\n", "no unit"),
    ],
)
def test_a_bad_case_is_placed(run, fitted, tmp_path, text, expected):
    (tmp_path / "cases.csv").write_text(text)
    done = run("predict", fitted, "--cases", tmp_path / "cases.csv", *PIPE[4:], "--dose", 10)
    assert (done.exit_code, expected in done.stderr) == (1, True)


def test_compare_tells_a_weaker_batch_from_a_repeat(run, fitted, tmp_path):
    files = []
    for seed, (name, k1) in enumerate((("repeat", 230), ("weak", 170)), 5):
        lab = Lab(tmp_path / name, seed).add(walls={0: 28, 10: k1})
        files.append(lab.write("parameters.json", labreduce.reduce(lab.campaign()).parameters.to_json()))
    words = ("compare", fitted, *files, "--dose", "10,20", "--target-dr", 32)
    answer = json.loads(run(*words, "--json", "-o", tmp_path / "out").stdout)
    assert [gap["significant"] for gap in answer["differences"]] == [False, None, True, None, True, None]
    gap = answer["differences"][2]
    assert gap["difference_low_pct"] < reference.trunk_drag_reduction(k1=170) - AT_10 < gap["difference_high_pct"]
    assert [each["reachable"] for each in answer["additives"]] == [True, True, False]
    assert (tmp_path / "out/comparison.png").is_file()
    assert "out of reach" in run(*words).stdout
