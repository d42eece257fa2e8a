"""Every screen, for every way of testing, drawn without a browser."""

import asyncio
import json
import shutil

import pytest

from labreduce.formats import campaign, fluids, runs, section
from labreduce.page.screens.frame import page
from labreduce.page.tab import Tab
from labreduce.page.widgets.sketches import sketch
from labreduce.page.widgets.tree import encode
from labreduce.page.workspace.links import Link, Step
from labreduce.page.workspace.session import Sessions
from labreduce.rigs import KINDS
from tests.campaigns import FLUID, RIGS, TRUNK, Lab
from tests.conftest import ROOT
from tests.page.driving import in_a_loop

SAMPLES = [
    *sorted((ROOT / "sample_data" / "methods").iterdir()),
    *(ROOT / "sample_data" / name for name in ("field", "batch_check", "history")),
]


def screens(folder, steps=Step):
    """Return steps as the browser would get them, once all their work is done."""

    async def draw():
        tab, drawn = Tab(Sessions(folder), lambda: None), {}
        tab.open("campaign.toml")
        for step in steps:
            tab.go(Link(step))
            while page(tab) and (tab.test.busy or tab._tasks):
                await asyncio.sleep(0.01)
            drawn[step] = json.dumps(encode(page(tab), {}), ensure_ascii=False)
        return drawn

    return in_a_loop(draw())


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda folder: folder.name)
def test_each_way_of_testing_shows_its_trace_and_its_result(sample, tmp_path):
    drawn = screens(shutil.copytree(sample, tmp_path / "test"))
    assert [step for step, text in drawn.items() if "note error" in text or "Needs your attention" in text] == []
    assert '"tag": "Trace"' in drawn[Step.TRACES]
    assert "data:image/svg+xml" in drawn[Step.RESULT]


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_of_the_files_has_a_field(kind, lab):
    lab.add().write("loop.toml", f'kind = "{kind}"')
    drawn = "".join(screens(lab.campaign('[[requirement]]\nrig = "loop"').parent).values())
    tables = (campaign.Additive, campaign.Pipeline, campaign.Requirement, campaign.ReportSettings, campaign.FitSettings)
    tables += (section.DecayEntry,)
    keys = {key for model in (KINDS[kind], runs.RunEntry, fluids.Fluid, *tables) for key in model.model_fields}
    set_otherwise = {
        "format",
        "log",
        "block",
        "columns",
        "exclude",
        "holds",
        "fluid",
        "uncertainty",
        "range",
        "pipeline",
    }
    set_otherwise |= {"decay", "speed" if KINDS[kind].is_pipe else "flow"}
    assert {key for key in keys - set_otherwise if f'"data-key": "{key}"' not in drawn} == set()
    assert sketch(kind) is not None


def test_a_plan_needs_no_log_and_is_that_of_the_command_line(lab, run):
    lab.write("loop.toml", RIGS["loop"])
    wanted = "[[requirement]]\ndose = 10\nmin_drag_reduction = 20\n"
    drawn = screens(lab.write("campaign.toml", wanted + FLUID + TRUNK).parent, [Step.PLAN])[Step.PLAN]
    lab.runs = '[[run]]\nrig = "loop.toml"\nlog = "logs/*.csv"\n'
    planned = json.loads(run("plan", lab.campaign(wanted), "--json", "-o", lab.folder).stdout)["runs"]
    assert len(planned) > 2
    assert all(each["log"] in drawn for each in planned)
    shown = [float(format(point["reynolds"], ".3g")) for point in planned[0]["points"]]
    assert all(f'"{reynolds:.0f}"' in drawn for reynolds in shown)


def test_a_batch_check_is_planned_with_no_pipeline(lab):
    lab.write("loop.toml", RIGS["loop"])
    wanted = '[[requirement]]\nrig = "loop"\ndose = 10\nflow = "90 L/min"\nmin_drag_reduction = 20\n'
    drawn = screens(lab.write("campaign.toml", wanted + FLUID).parent, [Step.PLAN])[Step.PLAN]
    assert "10ppm.csv" in drawn


def test_a_history_is_traced_in_days_and_has_no_holds(tmp_path, desk):
    folder = shutil.copytree(ROOT / "sample_data/history", tmp_path / "T")
    lines = (folder / "history.csv").read_text("utf-8").splitlines(keepends=True)
    (folder / "history.csv").write_text("".join(lines[: 2 + 24 * 20]), "utf-8")
    tab = desk("T")
    tab.press("Traces")
    (trace,) = (node.attributes for node in tab.find("Trace"))
    assert json.loads(trace["option"])["xAxis"][1]["max"] == pytest.approx(20, abs=0.05)
    assert ("Use as a hold" in tab.text, "Steady" in tab.text) == (False, False)
    tab.do(trace["on_span"], 2, 3.5)
    tab.fill({"Reason": "a gauge was changed"})
    tab.press("Leave out")
    assert tab.tab.draft.logs[0].data["exclude"] == [
        {"from": "2.00 d", "to": "3.50 d", "reason": "a gauge was changed"}
    ]


def test_the_panel_gives_only_the_requirement_that_decides(tmp_path, desk):
    wanted = "".join(f"[[requirement]]\ndose = 10\nmin_drag_reduction = {least}\n" for least in (5, 60, 6))
    Lab(tmp_path / "T").add().campaign(wanted)
    tab = desk("T")
    tab.press("Logs")
    assert [f"Required: {least}\u00a0%" in tab.text for least in (5, 60, 6)] == [False, True, False]
