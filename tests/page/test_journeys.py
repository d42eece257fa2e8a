"""From an empty folder to a saved PDF, with no terminal. The logs are synthetic, from tests.reference."""

import io
import json
import tomllib

import numpy as np
import pytest
from pypdf import PdfReader

import labreduce
from tests.campaigns import REYNOLDS, reading
from tests.conftest import ROOT
from tests.page.driving import serving

HOLD = 60  # seconds at each flow
LOOP = {"Bore": "25 mm", "Length between the taps": "6 m"}
DIESEL = {"Density": "0,84 g/cm3", "Viscosity": "4cSt"}


def raw_log(k1, reynolds=REYNOLDS, heading="dP [kPa]", air=(0, 0)):
    """Return a loop's log with a pause at each end. While there is air in the line, the gauge reads a fifth high."""
    levels = np.array([(0, 0), *(reading("loop", value, k1=k1) for value in reynolds), (0, 0)])
    flow, drop = np.repeat(levels, HOLD, axis=0).T
    time, random = np.arange(len(flow)), np.random.default_rng(int(k1))
    drop = drop * np.where((time >= air[0]) & (time < air[1]), 1.2, 1)
    noisy = [values * random.normal(1, 0.002, len(time)) for values in (flow * 60_000, drop / 1000)]
    rows = (f"{t},{p:.5f},{q:.4f}" for t, q, p in zip(time, *noisy, strict=True))
    return "\n".join([f"Time [s],{heading},Flow [L/min]", *rows, ""])


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def same_by_command(run, folder, scratch):
    """Return what the page saved, having checked that the command line gives the same."""
    assert run("reduce", folder / "campaign.toml", "-o", scratch).exit_code == 0
    saved = folder / "reports" / folder.name
    assert (saved / "points.csv").read_bytes() == (scratch / "points.csv").read_bytes()
    by_page, by_command = (json.loads((each / "parameters.json").read_text("utf-8")) for each in (saved, scratch))
    assert by_page == by_command
    return by_page


def start_loop(tab, name, logs):
    tab.fill({"Name of the test": name})
    tab.press("Start")
    tab.sees("Drop the logs here")
    tab.drop(logs)
    tab.go("Rig and fluid")
    tab.fill(LOOP)
    tab.fill(DIESEL, tab.card("Fluid in the rig"))


def test_a_loop_with_an_unnamed_column_and_a_bad_stretch(visit, run, tmp_path):
    logs = {"blank.csv": raw_log(28, heading=""), "run 10ppm.csv": raw_log(230, heading="", air=(190, 240))}
    with serving(tmp_path / "empty") as served:
        tab = visit(served)
        start_loop(tab, "Trial 1", logs)
        tab.panel.get_by_role("button", name="blank.csv").click()
        tab.choose("Column 2 is taken as", "Pressure drop")
        tab.choose("Unit of Column 2", "kPa")

        tab.go("Requirements")
        tab.press("Add a pipeline")
        oil = {"Density of the oil": "870 kg/m3", "Viscosity of the oil": "15 cSt"}
        tab.fill({"Name": "Trunk", "Bore": "700 mm", "Flow": "2500 m3/h", **oil})
        tab.press("Add a requirement")
        tab.fill({"Dose, ppm": "10", "Least drag reduction, %": "15"})

        tab.go("Traces")
        tab.pick_log("run 10ppm.csv")
        tab.drag(178, 242)
        tab.page.keyboard.type("air in the gauge's line\n")
        tab.sees("Take back")
        tab.wait()
        assert "Verdict: conditional pass" in tab.panel.inner_text()  # the test was in another oil

        tab.go("Report")
        tab.fill({"Tested by": "A. Tester"})
        report = text_of(tab.save())
        tab.page.get_by_role("button", name="Quit").click()
        tab.sees("labreduce has stopped")
        assert served.process.wait(60) == 0

    folder = served.folder / "Trial 1"
    assert "air in the gauge's line" in report
    assert "A. Tester" in report
    assert {name: (folder / "logs" / name).read_text() for name in logs} == logs
    (left_out,) = tomllib.loads((folder / "campaign.toml").read_text("utf-8"))["run"][1]["exclude"]
    assert [float(left_out[end].removesuffix(" s")) for end in ("from", "to")] == pytest.approx([178, 242], abs=2)
    saved = same_by_command(run, folder, tmp_path / "again")
    assert [each["k1"] for each in saved["coefficients"] if each["dose_ppm"] == 10] == [pytest.approx(230, rel=0.01)]


def test_a_batch_check_copied_from_an_earlier_test(visit, run, tmp_path):
    at_one_flow = [20_000] * 2
    blank = raw_log(28, at_one_flow)
    with serving(tmp_path / "empty") as served:
        tab = visit(served)
        start_loop(tab, "Batch 17", {"blank.csv": blank, "10ppm.csv": raw_log(230, at_one_flow)})
        tab.go("Requirements")
        tab.press("Add a requirement")
        tab.fill({"Dose, ppm": "10", "Least drag reduction, %": "25"})
        tab.save()
        assert "Verdict: pass" in tab.panel.inner_text()
        kept = (file for file in served.folder.rglob("[!.]*.*") if ".register" not in file.parts)
        earlier = {file: file.read_bytes() for file in kept}

        tab.press("All tests")
        tab.fill({"Name of the test": "Batch 18"})
        tab.choose("Copy from", "Batch 17")
        tab.sees("rig “pipe-loop” (25 mm, 6 m); the fluid (0,84 g/cm3, 4cSt); the requirement of 25 % drag reduction")
        tab.press("Start")
        tab.drop({"blank.csv": blank, "10ppm.csv": raw_log(150, at_one_flow)})
        assert "Verdict: pass" in tab.panel.inner_text()
        tab.go("Requirements")
        tab.press("Add a requirement")
        share = tab.card("Requirement 2")
        tab.choose("Reference batch", "Batch 17", share)
        tab.fill({"Dose, ppm": "10", "Least share of the reference, %": "95"}, share)
        tab.go("Report")
        tab.fill({"Batch": "B-18"})
        certificate = text_of(tab.save())
        assert "Verdict: fail" in tab.panel.inner_text()
        tab.page.close()

    assert "Verdict: fail" in certificate
    assert "B-18" in certificate
    assert {file: file.read_bytes() for file in earlier} == earlier
    (served.folder / "Batch 17").rename(served.folder / "Renamed")
    least, against_earlier = same_by_command(run, served.folder / "Batch 18", tmp_path / "again")["requirements"]
    weaker, stronger = (1 - reading("loop", 20_000, k1=k1)[1] / reading("loop", 20_000)[1] for k1 in (150, 230))
    assert least["drag_reduction_pct"] == pytest.approx(100 * weaker, abs=0.2)
    assert against_earlier["share_pct"] == pytest.approx(100 * weaker / stronger, abs=0.5)


def test_several_gauges_and_an_injected_dose_entered_by_hand(visit, served, run, tmp_path):
    sample = ROOT / "sample_data" / "methods" / "five_gauges"
    tab = visit(served)
    tab.fill({"Name of the test": "Gauges"})
    tab.press("Start")
    tab.drop({"sheet.csv": (sample / "sheet.csv").read_text("utf-8")})
    tab.go("Rig and fluid")
    tab.fill({"Bore": "25 mm", **DIESEL})
    tab.main.get_by_text("More about this rig").click()
    for number in range(1, 6):
        tab.fill({f"Column {number}": f"P{number}", f"Distance from the injection {number}": f"{20 * number - 18} m"})
    tab.go("Logs")
    tab.sees("Gauge at 82 m")
    tab.fill({"Master solution": "5000 ppm"})
    tab.save()
    saved = same_by_command(run, served.folder / "Gauges", tmp_path)
    assert saved["coefficients"] == json.loads(labreduce.reduce(sample).parameters.to_json())["coefficients"]
