"""A laboratory's month on the page, from an empty folder, against the command line. All readings are synthetic."""

import io
import json
import tomllib

import numpy as np
import pytest
from openpyxl import load_workbook

from tests import deliveries
from tests.campaigns import REYNOLDS, reading
from tests.conftest import ROOT
from tests.page.driving import serving
from tests.page.test_journeys import text_of
from tests.page.workspace.test_sheets import as_excel_copies

CAPILLARY = ROOT / "sample_data" / "methods" / "capillary"
DIESEL = {"Density": "840", "Viscosity": "4"}
FORMULA = '=HYPERLINK("x") #emph[A] <b>'


def files_in(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def describe_rig(tab, sizes, fluid=DIESEL):
    tab.go("Rig and fluid")
    tab.fill(sizes)
    tab.fill(fluid, tab.card("Fluid in the rig"))


def test_pasted_readings_with_a_typo_to_an_issued_report_and_its_revision(visit, run, tmp_path):
    cells = as_excel_copies(next(CAPILLARY.rglob("*.csv")))
    assert "\t13,603\t" in cells
    with serving(tmp_path / "empty") as served:
        tab, folder = visit(served), served.folder / "Capillary 1"
        tab.start("Capillary 1", {"Kind of rig": "Capillary rheometer"})
        tab.press("Type or paste readings")
        tab.paste("Dose, line 2", cells.replace("\t13,603\t", "\t31,6O3\t", 1))
        tab.paste("Dose, line 2", "Dear colleague,\nhere are the readings.")
        tab.sees("is no table of numbers")
        tab.press("Save the readings")
        tab.sees("Line 3, Efflux time: “31,6O3” is not a number")
        tab.page.reload()
        tab.page.wait_for_function("window.did_handshake")
        tab.pick_log("readings")
        tab.fill({"Efflux time, line 3": "31,603", "Note, line 3": FORMULA})
        tab.press("Save the readings")
        describe_rig(tab, {"Bore": "6", "Length of the tube": "150 cm"}, {"Density": "780", "Viscosity": "1,2"})
        tab.go("Logs")
        tab.fill({"Efflux time, line 3": "13.603"})
        tab.press("Save the readings")
        assert "31.603" in tab.card("Corrections").inner_text()

        tab.go("Report")
        tab.fill({"Additive": "Slick", "Batch": "B1", "Supplier": FORMULA})
        tab.press("Issue the report")
        tab.sees("cannot be issued without a number")
        tab.fill({"Report number": "2026/1"})
        tab.press("Issue the report")
        tab.press("Issue it")
        first = text_of(tab.fetch("Slick B1 2026-1.pdf"))
        frozen = files_in(folder / "issued")
        assert run("reduce", folder, "-o", tmp_path / "again").exit_code == 0

        tab.fill({"Customer": "Northern Line"})
        tab.sees("The test has changed since: campaign.toml")
        tab.press("Issue a revision")
        tab.sees("Say why it is revised")
        tab.fill({"Reason for a revision": "The customer was left out"})
        tab.press("Issue a revision")
        tab.press("Issue it")
        revision = text_of(tab.fetch("Slick B1 2026-1 revision 1.pdf"))
        tab.press("All tests")
        tab.sees("issued 2026/1 revision 1")
        tab.press("Save as a workbook")
        book = load_workbook(io.BytesIO(tab.fetch("Register.xlsx")))
        tab.page.close()

    assert "31.603" in first
    assert "The customer was left out" in revision
    assert ("Northern Line" in first, "Northern Line" in revision, FORMULA in first) == (False, True, True)
    assert {file: file.read_bytes() for file in frozen} == frozen
    assert [cell.data_type for row in book["Tests"] for cell in row if cell.value == FORMULA] == ["s"]
    assert tomllib.loads((folder / "rig.toml").read_text("utf-8"))["diameter"] == "6 mm"
    (correction,) = tomllib.loads((folder / "campaign.toml").read_text("utf-8"))["correction"]
    assert (correction["line"], correction["was"], correction["now"]) == (3, "31.603", "13.603")
    issued, again = (folder / "issued" / "2026-1" / "parameters.json", tmp_path / "again" / "parameters.json")
    assert json.loads(issued.read_bytes()) == json.loads(again.read_bytes())
    assert run("reduce", CAPILLARY, "-o", tmp_path / "sample").exit_code == 0
    typed, filed = (json.loads(file.read_bytes()) for file in (issued, tmp_path / "sample" / "parameters.json"))
    assert [each["k1"] for each in typed["coefficients"]] == pytest.approx(
        [each["k1"] for each in filed["coefficients"]]
    )


def test_deliveries_whose_drift_is_signalled_before_one_fails(visit, run, tmp_path):
    random = np.random.default_rng(3)

    def deliver(week, reduction):
        tab.drop({"blank.csv": deliveries.log(1, random), "10ppm.csv": deliveries.log(1 - reduction / 100, random)})
        tab.go("Report")
        tab.fill({"Batch": f"B{week}", "Date tested": f"2026-03-{week:02}"})

    with serving(tmp_path / "empty") as served:
        tab = visit(served)
        tab.start("Week 1")
        deliver(1, 43)
        tab.fill({"Additive": "Slick", "Supplier": "Acme"})
        describe_rig(tab, {"Bore": "25", "Length between the taps": "4"})
        tab.go("Requirements")
        tab.press("Add a requirement")
        tab.fill({"Dose, ppm": "10", "Least drag reduction, %": "35"})
        first = (served.folder / "Week 1" / "campaign.toml").read_text("utf-8")
        for week, reduction in enumerate([43, 43, 43, 43, 42, 41, 40], 2):  # as the page would have written them
            folder = served.folder / f"Week {week}"
            (folder / "logs").mkdir(parents=True)
            text = first.replace("Week 1", f"Week {week}").replace("B1", f"B{week}").replace("03-01", f"03-{week:02}")
            (folder / "campaign.toml").write_text(text, "utf-8")
            (folder / "rig.toml").write_bytes((served.folder / "Week 1" / "rig.toml").read_bytes())
            for name, left in {"blank.csv": 1, "10ppm.csv": 1 - reduction / 100}.items():
                (folder / "logs" / name).write_text(deliveries.log(left, random))
        (served.folder / "Broken").mkdir()
        (served.folder / "Broken" / "campaign.toml").write_text("[[run\n")
        tab.press("All tests")
        tab.start("Week 9", {"Copy from": "Week 8"})
        tab.sees("Say whether it is the same product")
        tab.choose("It tests", "Another batch of Slick from Acme")
        tab.press("Start")
        deliver(9, 39)
        tab.press("All tests")
        verdicts = tab.main.locator(".badge").all_inner_texts()
        tab.press("See the trend")
        tab.sees("Drifting down, signalled since")
        shown = [row.split("\t") for row in tab.main.locator("tbody tr").all_inner_texts()]
        tab.go("Rigs")
        tab.sees("None of 9 is low")
        tab.page.close()

    assert sorted(verdicts) == ["cannot be read", *["pass"] * 9]
    register = json.loads(run("register", served.folder, "--json").stdout)
    (trend,) = register["trends"]
    assert trend["drifting"]
    assert [(row[2], row[4]) for row in shown] == [
        (t["name"], f"{t['drag_reduction_pct']:.1f}") for t in trend["tests"]
    ]
    assert float(shown[-1][4]) == pytest.approx(39, abs=1.5)


def test_a_tender_of_three_suppliers_to_a_saved_comparison(visit, run, tmp_path):
    offers = {"Acme": (230, "9000"), "Borg": (330, "9500"), "Cheap": (150, "4000")}
    with serving(tmp_path / "empty") as served:
        tab = visit(served)
        for seed, (supplier, (k1, price)) in enumerate(offers.items()):
            random, lines = np.random.default_rng(seed), []
            for dose, wall in {0: 28, 5: k1 / 2, 10: k1, 20: 1.9 * k1}.items():
                points = (reading("loop", reynolds, k1=wall) for reynolds in REYNOLDS)
                lines += [f"{dose}\t{q * 6e4:.2f}\t{p / 1e3 * random.normal(1, 0.003):.4f}" for q, p in points]
            tab.start(supplier, {"Copy from": "Acme", "It tests": "Another additive or supplier"} if seed else {})
            tab.press("Type readings")
            tab.paste("Dose, line 2", "\n".join(lines))
            tab.press("Save the readings")
            if not seed:
                describe_rig(tab, {"Bore": "25", "Length between the taps": "6"})
                tab.go("Requirements")
                tab.press("Add a pipeline")
                oil = {"Density of the oil": "870", "Viscosity of the oil": "15"}
                tab.fill({"Name": "Trunk", "Bore": "700", "Flow": "2500", **oil})
            tab.go("Report")
            assert [tab.field(label).input_value() for label in ("Additive", "Supplier", "Price per tonne")] == [""] * 3
            tab.fill({"Additive": f"{supplier} DRA", "Supplier": supplier, "Price per tonne": price, "Currency": "EUR"})
            if not seed:
                tab.press("Save the exports")
                assert json.loads(tab.fetch("Acme parameters.json"))["additive"]["name"] == "Acme DRA"
            tab.press("All tests")
        tab.go("Tender")
        for supplier in offers:
            tab.field(f"Compare {supplier}").check()
            tab.wait()
        tab.fill({"Drag reduction wanted, %": "22", "Name of the comparison": "Tender 2027"})
        tab.main.get_by_text("Seasons", exact=True).click()
        tab.paste("Season, line 1", "Winter\t120\t2400\t18,5\nSummer\t245\t2600\t12\n")
        tab.press("Save the comparison")
        book = load_workbook(io.BytesIO(tab.fetch("Tender 2027.xlsx")))
        assert "Costs, cheapest first" in text_of(tab.fetch("Tender 2027.pdf"))
        costs = tab.main.locator(".table").filter(has_text="Costs, cheapest first").locator("tbody tr")
        shown = [row.split("\t") for row in costs.all_inner_texts()]
        tab.fill({"Price of Borg": "100"})
        assert costs.first.inner_text().startswith("Borg DRA")
        tab.page.close()

    seasons = served.folder / "reports" / "tenders" / "Tender 2027 seasons.csv"
    pipe = ["--diameter", "700mm", "--flow", "2500m3/h", "--density", "870kg/m3", "--viscosity", "15cSt"]
    folders = [served.folder / supplier for supplier in offers]
    answer = json.loads(run("compare", *folders, *pipe, "--target-dr", 22, "--cases", seasons, "--json").stdout)
    expected = [(each["name"], pytest.approx(each["cost_per_day"], rel=0.005)) for each in answer["costs"]]
    assert len(expected) == 3
    assert [(row[0], float(row[3])) for row in shown] == expected
    assert [(row[0], row[3]) for row in list(book["Costs"].values)[1:]] == expected


def test_a_kill_during_an_issue_is_said_on_both_pages_and_loses_nothing(visit, tmp_path):
    campaign = deliveries.delivery(tmp_path, "B1")
    before = files_in(tmp_path)
    with serving(tmp_path, "import os, pathlib; pathlib.Path.rename = lambda *_: os._exit(9)") as served:
        tab = visit(served, campaign)
        tab.go("Report")
        tab.press("Issue the report")
        tab.page.get_by_role("button", name="Issue it").click()
        tab.sees("This page has lost labreduce")
        tab.page.locator("[data-key=batch] input").focus()
        tab.page.keyboard.type("typed")
        assert tab.page.locator("[data-key=batch] input").input_value() == "B1"
        assert not tab.page.get_by_text("All changes are saved").is_visible()
        tab.page.close()
        tab.complaints.clear()  # of the socket, which tried to come back
    with serving(tmp_path, "from labreduce.register import issuing; issuing._LONGEST_TURN = 0.2") as served:
        tab = visit(served, campaign)
        tab.go("Report")
        tab.sees("An attempt to issue was cut short")
        tab.press("Issue the report")
        tab.press("Issue it")
        assert "R-B1" in text_of(tab.fetch("Slick B1 R-B1.pdf"))
        tab.page.close()
    assert {file: file.read_bytes() for file in before} == before
    assert [folder.name for folder in (tmp_path / "B1" / "issued").iterdir()] == ["R-B1"]
