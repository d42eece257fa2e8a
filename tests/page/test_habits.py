"""The small things of every day: Back, a file dropped again, a missed hold, and tidying the register."""

import json
import shutil
import tomllib

import numpy as np
import pytest

from labreduce.core.messages import Command, Key, Message, Table
from labreduce.page.workspace.advice import on_page
from tests import deliveries
from tests.conftest import ROOT
from tests.page.test_journeys import raw_log


def test_back_and_forward_move_between_steps_and_an_address_leads_to_its_test(visit, served, hosted):
    hosted.add().campaign('title = "Walked"')
    tab = visit(served)
    tab.press(hosted.folder.name)
    tab.go("Rig and fluid")
    address = tab.page.url
    tab.go("Requirements")
    tab.field("Flow").fill("2400")
    for move, step in [(-1, "Rig and fluid"), (-1, "Result"), (-1, "Tests"), (1, "Result"), (2, "Requirements")]:
        tab.page.evaluate(f"history.go({move})")
        tab.page.locator("nav [aria-current]").filter(has_text=step).wait_for()
        tab.wait()
    assert tab.field("Flow").input_value() == "2400 m3/h"
    tab.page.goto(address)
    tab.sees("Fluid in the rig")
    tab.page.goto(f"{served.origin}/?test=gone")
    tab.sees('There is no test "gone"')


def test_a_file_of_a_taken_name_replaces_its_log_or_is_a_new_fill(visit, served, hosted):
    random = np.random.default_rng(0)
    first, corrected, refill = (deliveries.log(0.57, random) for _ in range(3))
    campaign = hosted.write("campaign.toml", deliveries.CAMPAIGN.replace('"*.csv"', '"**/*.csv"'))
    hosted.write("loop.toml", deliveries.RIG)
    tab = visit(served, campaign)
    tab.page.locator("aside.files li > button").wait_for()
    (hosted.folder / "logs").mkdir()
    hosted.write("logs/blank.csv", deliveries.log(1, random))
    hosted.write("logs/10ppm.csv", first)
    for text, answer in [(refill, "Cancel"), (corrected, "It replaces it"), (refill, "It is a new fill")]:
        tab.drop_one("10ppm.csv", text)
        tab.sees("There is a 10ppm.csv already")
        tab.press(answer)
    logs = {file.name: file.read_text() for file in hosted.folder.glob("logs/10*")}
    assert logs == {"10ppm.csv": corrected, "10ppm (2).csv": refill}
    assert [file.read_text() for file in hosted.folder.glob(".replaced/*")] == [first]
    assert tab.page.locator("aside.files li > button").count() == 3
    assert list(hosted.folder.glob(".arriving*")) == []


def test_a_hold_is_marked_by_dragging_and_taken_back(visit, served, hosted):
    hosted.add().write("raw.csv", raw_log(28))
    hosted.runs = '[[run]]\nrig = "loop.toml"\nlog = "raw.csv"\ndose = 0\n' + hosted.runs
    campaign = hosted.campaign()
    tab = visit(served, campaign)
    tab.go("Traces")
    tab.drag(130, 170)
    tab.press("Use as a hold")
    (hold,) = tomllib.loads(campaign.read_text())["run"][0]["holds"]
    assert [float(end.removesuffix(" s")) for end in hold.values()] == pytest.approx([130, 170], abs=2)
    tab.card("Holds marked by hand").get_by_role("button", name="Take back").click()
    tab.wait()
    assert "holds" not in campaign.read_text()


def test_tests_are_searched_sorted_renamed_and_archived(visit, served):
    for name, reduction in {"Tidy A": 40, "Tidy B": 45, "Tidy C": 30}.items():
        deliveries.delivery(served.folder, name, reduction, additive="Tidied")
    tab = visit(served)

    def listed():
        return tab.main.locator("tbody th").all_inner_texts()

    tab.fill({"Search": "tidied"})
    tab.press("Figure judged")
    assert listed() == ["Tidy C", "Tidy A", "Tidy B"]
    tab.press("Rename Tidy A")
    tab.field("New name").fill("Tidy A: kept")
    tab.press("Rename")
    tab.press("Archive Tidy C")
    assert listed() == ["Tidy A- kept", "Tidy B"]
    tab.go("Archive")
    tab.press("Bring back Tidy C")
    tab.go("Tests")
    assert listed() == ["Tidy C", "Tidy A- kept", "Tidy B"]


def test_a_field_trial_stands_beside_the_laboratory_as_on_the_command_line(visit, served, hosted, run, tmp_path):
    campaign = hosted.add().campaign()
    trial = shutil.copytree(ROOT / "sample_data" / "methods" / "field_trial", served.folder / "A trial")
    head, *runs = (trial / "campaign.toml").read_text("utf-8").split("[[run]]")
    (trial / "campaign.toml").write_text(f"{head}[[run]]{runs[-1]}", "utf-8")
    tab = visit(served)
    tab.go("Field trial")
    tab.choose("Laboratory's test", hosted.folder.name)
    tab.choose("Trial", "A trial")
    tab.press("Save the report")
    assert tab.fetch(".pdf").startswith(b"%PDF")
    run("reduce", campaign, "-o", tmp_path)
    rows = json.loads(run("verify", tmp_path / "parameters.json", trial, "--json").stdout)["rows"]
    shown = tab.main.locator("tbody tr").all_inner_texts()
    assert len(shown) == len(rows) > 0
    assert all(f"{row['predicted_drag_reduction_pct']:.1f}" in text for row, text in zip(rows, shown, strict=True))


@pytest.mark.parametrize(
    ("pointer", "place"),
    [
        (Key("rig", "roughness", "fit"), "“fit” in the field “Roughness” under Rig and fluid"),
        (Key("pipeline", "temperature", "10 C"), "“Temperature” under Requirements"),
        (Key("run", "temperature", "10 C"), "“Temperature” under Logs"),
        (Key("pipeline", "own_oil", True), "“yes” in the field “Tested in this line's own oil”"),
        (Key("additive", "density", "900 kg/m3"), "“Density” under Report"),
        (Key("fit", "model", "curve"), "“Model” under Result"),
        (Table("columns", "my rig.toml"), "Logs, in “Columns”"),
        (Key("run", "block", "A"), "“Sheet or test” under Logs"),
        (Key("uncertainty", "scatter", "0.5 %"), "Rig and fluid, in “Uncertainties”"),
        (Key("columns", "flow", ["Q1", "Q2"]), "“Q1” and “Q2” as the flow"),
        (Key("columns", "flow", {"name": "Q", "unit": "L/s", "scale": 0.1}), "in L/s, with the scale 0.1"),
        (Key("run", "holds", [["20 s", "60 s"]]), "under Traces"),
        (Command("plan"), "the Plan step"),
    ],
)
def test_advice_names_the_step_and_the_field(pointer, place):
    advice = on_page(Message("Try {pointer}<< under [table]>>.", pointer=pointer))
    assert place in advice
    assert not set("[]={}") & set(advice)


def test_advice_leaves_names_figures_and_syntax_alone():
    named = Message("Rig {rig!q} gives k1 = 230 in {log}.", rig="end_loss = 1", log="[fluid] <<dose>>.csv")
    for text in (named, "cannot read `dose = 1 0`."):
        assert on_page(text) == text
