"""One supported figure, followed from the verdict to everything that shows or exports it.

The additive does less in the thicker of two oils. Each line carries one of them, and states its losses.
"""

import json
import math
import re
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest
import wntr
from fluids.friction import Colebrook
from pytest import approx

import labreduce
from labreduce.page.workspace.links import Step
from labreduce.reports.predictions.handover import write_exports
from tests.campaigns import Lab
from tests.page.test_screens import screens
from tests.pipeline.sections import G, line, station, write
from tests.transfer.test_python_module import loaded

OILS = {"Thin": 4, "Thick": 7}  # cSt
WALLS = {"Thin": {0: 28, 5: 115, 10: 230, 20: 430}, "Thick": {0: 28, 5: 70, 10: 120, 20: 200}}
DOSE, FLOW, BORE, LENGTH, DENSITY = 7.0, 2800, 0.7, 1e5, 840
VELOCITY = FLOW / 3600 / (math.pi / 4 * BORE**2)
LINE = f"""
[[pipeline]]
name = "{{}}"
diameter = "700 mm"
length = "100 km"
flow = "{FLOW} m3/h"
density = "840 kg/m3"
viscosity = "{{}} cSt"
doses = [5, {DOSE}]
dissolving_time = "3 h"
decay = {{{{ loss_per_100_km = "40 %" }}}}
"""


@pytest.fixture(scope="module")
def test(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("one figure"))
    for oil, cst in OILS.items():
        before = lab.runs
        lab.add(walls=WALLS[oil], name=oil, viscosity=1e-6 * cst, reynolds=[3e4 / cst * 1.2**n for n in range(6)])
        own = f'[[run]]\nfluid = {{ name = "{oil}", density = "840 kg/m3", viscosity = "{cst} cSt" }}'
        lab.runs = before + lab.runs.removeprefix(before).replace("[[run]]", own).replace(f"{oil}.toml", "Thin.toml")
    lines = "".join(LINE.format(*oil) for oil in OILS.items())
    asked = f'[[requirement]]\ndose = {DOSE}\nmin_drag_reduction = "5 %"\n'
    campaign = lab.campaign('report = { number = "R-17" }', pipeline=lines + asked)
    result = labreduce.reduce(campaign)
    result.write(lab.folder / "out")
    exports = {file.name.split(" ", 2)[2]: file for file in write_exports(campaign).files}
    (panel,) = screens(lab.folder, [Step.RESULT]).values()
    return SimpleNamespace(result=result, out=lab.folder / "out", exports=exports, page=panel, campaign=campaign)


@pytest.mark.parametrize("oil", OILS)
def test_the_verdicts_figure_is_the_one_that_everything_gives(test, oil, run, tmp_path, monkeypatch):
    def answer(*words):
        return json.loads(run(*words, "--json").stdout)

    saved, viscosity = test.out / "parameters.json", 1e-6 * OILS[oil]
    (record,) = (each for each in test.result.parameters.requirements if each.pipeline == oil)
    figure, fresh = record.drag_reduction_mean_supported_pct, record.drag_reduction_supported_pct
    assert len(test.result.parameters.conditions) == 2
    assert 5 < figure < fresh - 3
    factor = (1 - figure / 100) * Colebrook(VELOCITY * BORE / viscosity, 0)
    head = factor * LENGTH / BORE * VELOCITY**2 / (2 * G)

    texts = {
        "report": re.sub(r"<svg.*?</svg>|<[^>]*>", " ", (test.out / "report.html").read_text("utf-8"), flags=re.S),
        "page": test.page,
        "predict": run("predict", saved, "--pipeline", oil, "--dose", DOSE).stdout,
        "compare": run("compare", saved, test.exports["parameters.json"], "--pipeline", oil, "--dose", DOSE).stdout,
    }
    for name, text in texts.items():
        assert re.search(rf"(?<![\d.]){figure:.1f}(?!\d)", text), name
        assert not re.search(rf"(?<![\d.(]){fresh:.1f}(?![\d)])", text), name
    assert answer("predict", saved, "--pipeline", oil, "--dose", DOSE)["friction_factor_supported"] == approx(factor)

    table = pd.DataFrame(answer("export", saved, "--pipeline", oil, "--to", "table"))
    (drop,) = (
        table.round(6)
        .query(f"dose_ppm == {DOSE} & flow_m3_h == {FLOW} & viscosity_cst == {OILS[oil]}")
        .pressure_drop_supported_kpa
    )
    assert drop == approx(head * DENSITY * G / 1000)
    for form in ("saturation", "burger"):
        points = answer("export", saved, "--pipeline", oil, "--to", form)["supported"]
        (point,) = (each for each in points if (each["dose_ppm"], round(each["flow_m3_h"])) == (DOSE, FLOW))
        assert point["drag_reduction_supported_pct"] == approx(figure)
    module = loaded(test.exports[f"{oil} friction.py"].read_text("utf-8"))
    assert module.friction_factor(VELOCITY, BORE, 0, DENSITY, viscosity, DOSE, supported=True) == approx(
        factor, rel=2e-4
    )
    monkeypatch.chdir(tmp_path)
    network = wntr.network.WaterNetworkModel(str(test.exports[f"{oil} 7 ppm supported.inp"]))
    heads = wntr.sim.EpanetSimulator(network).run_sim().node["head"].iloc[0]
    assert heads["supply"] - heads["outlet"] == approx(head, rel=0.002)

    # The section states no losses. It is given just the head that this flow needs, and has no pumps.
    fluid = {"density": "840 kg/m3", "viscosity": f"{OILS[oil]} cSt"}
    section = line(station("A", pumps=0, dose=DOSE), supply=head + 30, fluid=fluid, additive={"parameters": str(saved)})
    solved = answer("pipeline", "solve", write(tmp_path, section), "--supported")
    assert solved["flow_m3_h"] == approx(FLOW, rel=0.001)
    assert solved["legs"][0]["drag_reduction_pct"] == approx(figure, abs=0.1)
    assert "losses-of-test" in solved["flags"]


def test_each_export_leads_with_its_baseline_and_names_its_report_and_verdict(test):
    (record,) = (each for each in test.result.parameters.requirements if each.pipeline == "Thick")
    own = {name: file for name, file in test.exports.items() if name.startswith("Thick")}
    assert {file.suffix for file in own.values()} == {".xlsx", ".csv", ".py", ".inp"}
    for name, file in own.items():
        if file.suffix == ".xlsx":
            rows = openpyxl.load_workbook(file, read_only=True).worksheets[0].iter_rows(values_only=True)
            text = " ".join(str(cell) for row in rows for cell in row if cell)
        else:
            text = re.sub(r"\n[;#]", "", file.read_text("utf-8"))
        assert "Colebrook" in text[:200], name
        assert all(words in text for words in ("report R-17", f"{record.verdict.capitalize()}.", "3 h to dissolve")), (
            name
        )


def test_the_table_of_gaps_adds_up(test):
    book = openpyxl.load_workbook(test.out / "report.xlsx", read_only=True)
    rows = [row for row in book["Every open gap"].iter_rows(values_only=True) if row and row[0] == "Thin, 7 ppm"]
    *steps, total = [row[2:4] for row in rows]
    record = test.result.parameters.requirements[0]
    assert total == approx(
        (record.drag_reduction_mean_supported_pct, record.drag_reduction_mean_possible_pct), abs=0.051
    )
    assert [sum(column) for column in zip(*steps, strict=True)] == approx(total)
    # The gaps themselves explain it: the model's own distance from the points is a small part.
    charged = sum(gap.cost_points for gap in record.gaps)
    assert charged == approx(record.drag_reduction_mean_pct - total[0], rel=0.35)


def test_the_dose_for_a_target_gives_it_as_the_mean_over_the_line(test, run):
    row = json.loads(run("predict", test.out / "parameters.json", "--target-dr", 25, "--json").stdout)
    assert row["drag_reduction_mean_pct"] == approx(25)
    assert row["dose_low_ppm"] < row["dose_ppm"] < row["dose_high_ppm"] <= row["dose_supported_ppm"]
