import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from labreduce.cli import main
from labreduce.cli.reduce import MODEL_NAMES
from labreduce.models import AUTO, MODELS
from tests.campaigns import HEADERS, RIGS
from tests.conftest import ROOT

RESULTS = {"parameters.json", "points.csv", "predictions.csv", "report.html", "report.pdf", "report.xlsx"}
FLUID = ("--density", "840 kg/m3", "--viscosity", "4 cSt")


@pytest.fixture
def earlier(lab):
    """A folder of earlier results, which must be whole when the test ends."""
    folder = lab.folder / "out"
    folder.mkdir()
    for name in RESULTS:
        (folder / name).write_text("earlier")
    yield folder
    assert {path.name: path.read_text() for path in folder.iterdir()} == dict.fromkeys(RESULTS, "earlier")


def test_the_example_runs_from_init_to_reports(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("init", "first", "--example").exit_code == 0
    done = run("reduce", "first/campaign.toml", "--strict")
    assert done.exit_code == 0
    assert "Verdict: conditional pass" in done.stdout
    assert {path.name for path in Path("reports/first").iterdir()} == RESULTS
    points = "rig log dose_ppm reynolds wall_stress_pa drag_reduction_pct residual_pct used reason start_s end_s"
    assert set(points.split()) <= set(pd.read_csv("reports/first/points.csv"))
    assert str(tmp_path) not in Path("reports/first/parameters.json").read_text()


@pytest.mark.parametrize("kind", ["pipe-loop", "disk", "coaxial"])
def test_a_new_campaign_reduces_once_it_has_logs(run, tmp_path, kind):
    assert run("init", tmp_path / "new", "--kind", kind).exit_code == 0
    run(
        "simulate",
        "--rig",
        tmp_path / "new/rig.toml",
        *FLUID,
        "--k1",
        "10=230",
        "--scatter",
        "0",
        "-o",
        tmp_path / "sim",
    )
    for log in (tmp_path / "sim/logs").iterdir():
        log.rename(tmp_path / "new/logs" / log.name)
    answer = json.loads(run("reduce", tmp_path / "new", "-o", tmp_path / "out", "--json").stdout)
    assert answer["coefficients"][1]["k1"] == pytest.approx(230, rel=0.02)
    assert answer["synthetic"]


def test_init_and_simulate_never_overwrite_a_users_file(run, tmp_path):
    (tmp_path / "campaign.toml").write_text("mine")
    simulate = ("simulate", "--rig", ROOT / "rigs/disk.toml", *FLUID, "--k1", "10=230", "-o")
    for words in (("init",), simulate):
        done = run(*words, tmp_path)
        assert (done.exit_code, "exists already" in done.stderr) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_simulate_plans_a_test(run):
    words = ("--k1", "10=230", "--at", "100, 954.92966 rpm", "--json")
    points = json.loads(run("simulate", "--rig", ROOT / "rigs/disk.toml", *FLUID, *words).stdout)["points"]
    assert points[1]["torque_n_m"] == pytest.approx(0.930872, abs=1e-6)
    assert [point["turbulent"] for point in points] == [False, True, False, True]


def test_fit_takes_doses_from_file_names(run, lab):
    lab.add(walls={0: 28, 10: 230}, scatter=0.0)
    logs = [
        (lab.folder / f"loop_{dose}.csv").rename(lab.folder / name)
        for dose, name in ((0, "blank.csv"), (10, "run_10ppm.csv"))
    ]
    done = run("fit", *logs, "--rig", lab.folder / "loop.toml", *FLUID, "-o", lab.folder / "out", "--json")
    assert [row["k1"] for row in json.loads(done.stdout)["coefficients"]] == pytest.approx([28, 230], rel=1e-4)


def test_strict_turns_a_failed_requirement_into_status_3(run, lab):
    campaign = lab.add(walls={0: 28, 10: 230}).campaign("[[requirement]]\ndose = 10\nmin_drag_reduction = 50")
    assert [run("reduce", campaign, "-o", lab.folder / "out", *flag).exit_code for flag in ((), ("--strict",))] == [
        0,
        3,
    ]


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("loop_5.csv", None, ["loop_5.csv", "no such file"]),
        ("loop.toml", RIGS["loop"] + 'roughnes = "1 mm"', ["loop.toml, line 4", 'Did you mean "roughness"']),
        ("loop.toml", RIGS["loop"].replace('"25 mm"', "25"), ["loop.toml, line 2, diameter", "has no unit"]),
        ("loop.toml", RIGS["loop"].replace("25 mm", "-25 mm"), ["loop.toml, line 2, diameter", "more than zero"]),
        ("loop.toml", RIGS["loop"].replace('"25 mm"', "25 mm"), ["loop.toml, line 2", "in quotes"]),
        ("loop_5.csv", "Flow [L/min],dP\n50,10\n60,12\n", ["loop_5.csv, line 1", '"dP" has no unit']),
        ("loop_5.csv", HEADERS["loop"] + "\n1e-5,10\n2e-5,20\n", ["loop_5.csv", "no usable point"]),
    ],
)
def test_bad_input_gives_one_error_and_leaves_earlier_results(run, lab, earlier, file, text, expected):
    campaign = lab.add().campaign()
    lab.write(file, text) if text else (lab.folder / file).unlink()
    done = run("reduce", campaign, "-o", earlier, "--json")
    assert (done.exit_code, done.stdout) == (1, "")
    assert done.stderr.startswith("error: ")
    assert len(done.stderr.splitlines()) == 2
    assert all(part in done.stderr for part in expected)


@pytest.mark.parametrize(
    ("failure", "advice"),
    [(PermissionError(13, "Permission denied"), "open in Excel"), (KeyboardInterrupt(), "Run the command again")],
)
def test_a_locked_workbook_or_an_interruption_leaves_earlier_results(run, lab, earlier, monkeypatch, failure, advice):
    replace = Path.replace

    def locked(path, target):
        if Path(target).name == "report.xlsx":  # by now the other files have been replaced
            raise failure
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    done = run("reduce", lab.add(walls={0: 28}).campaign(), "-o", earlier)
    assert done.exit_code == 1
    assert advice in done.stderr


def test_a_fault_in_the_program_is_a_message_too(lab, monkeypatch):
    monkeypatch.delenv("LABREDUCE_DEBUG", raising=False)
    monkeypatch.setattr("labreduce.reduction.read_points", lambda *_: 1 / 0)
    done = CliRunner().invoke(main, ["reduce", str(lab.add().campaign())], catch_exceptions=False)
    assert (done.exit_code, "labreduce itself failed" in done.stderr) == (1, True)


def test_every_model_can_be_named_on_the_command_line():
    assert set(MODEL_NAMES) == {AUTO, *MODELS}


def test_help_loads_no_scientific_library():
    code = "import sys; from labreduce.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "\n  reduce " in printed
    assert not {"numpy", "scipy", "pandas", "lmfit", "matplotlib", "pint", "pydantic"} & set(printed.split())


def test_the_laboratory_code_does_not_import_the_pipeline():
    files = [path for path in (ROOT / "labreduce").rglob("*.py") if "pipeline" not in str(path.relative_to(ROOT))]
    assert len(files) > 50
    assert not [path for path in files if "labreduce.pipeline" in path.read_text(encoding="utf-8")]
