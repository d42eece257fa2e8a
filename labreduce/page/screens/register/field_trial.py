"""A field trial beside the laboratory's test of the same additive."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import write_files
from labreduce.formats.campaign import load_campaign
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.files import SlowSave, saved_links
from labreduce.page.widgets.forms import grid, labelled, problem_note
from labreduce.page.widgets.tree import Child, Node, card, el, hint
from labreduce.page.workspace.draft import Problem
from labreduce.page.workspace.fields import Field
from labreduce.register import results
from labreduce.register.folder import PARAMETERS, REPORTS, numbered, own_folder, short_name
from labreduce.register.inputs import hashes_now
from labreduce.reports.predictions import verification
from labreduce.reports.render.content import Element
from labreduce.tasks.register import Register
from labreduce.tasks.verify import Verification, verify

_FOLDER = f"{REPORTS}/verified"
_HOW = (
    "Enter a trial as a test of its own whose kind of rig is “Pipeline”, with untreated and treated readings. "
    "Then choose it here, beside the laboratory's test of that additive."
)


@dataclass
class _Pair:
    laboratory: str = ""
    trial: str = ""


def screen(tab: Tab, register: Register) -> Child:
    pair, tests = tab.lasting(_Pair), {test.name: test.path for test in reversed(register.tests)}

    def field(name: str, label: str) -> Node:
        spec = Field(name, label).choosing({"": "Choose…", **{each: each for each in tests}})
        return labelled(spec, getattr(pair, name), partial(setattr, pair, name), name=f"verify-{name}")

    form = card("Field trial", hint(_HOW), grid(field("laboratory", "Laboratory's test"), field("trial", "Trial")))
    folders = dict.fromkeys(path.parent for path in tests.values())
    kept = {folder.name: links for folder in folders if (links := saved_links(tab, folder / _FOLDER))}
    saved = card("Saved reports", [[el("h3", name), links] for name, links in kept.items()]) if kept else None
    if pair.laboratory not in tests or pair.trial not in tests:
        return [form, saved]
    laboratory, trial = tests[pair.laboratory], tests[pair.trial]
    job = tab.later("verify", (laboratory, trial, register.tests), partial(_verified, laboratory, trial))
    if job.pending or job.value is None:
        return [form, problem_note(Problem.of(job.error)) if job.error and not job.pending else hint("Working…"), saved]
    result, blocks = job.value
    saving: SlowSave[list[Path]] = tab.state(SlowSave, "verify")
    save = saving.button(tab, "Save the report", result, partial(_save, trial, pair.laboratory, result), "primary")
    return [form, saved, el(".outcome", card("Prediction against the trial", content.blocks(blocks), tools=save))]


def _verified(laboratory: Path, trial: Path) -> tuple[Verification, list[Element]]:
    campaign = load_campaign(laboratory)
    saved = results.current_result(laboratory, results.saved_results(laboratory), hashes_now(campaign))
    stored = saved or results.reduce_and_keep(campaign)
    result = verify(stored.folder / PARAMETERS, trial)
    if result.parameters.inputs != stored.parameters.inputs:  # the folder is read-only, and holds an earlier result
        raise LabreduceError("the laboratory's result cannot be stored.", "Check that its folder can be written to.")
    return result, verification.blocks(result)


def _save(trial: Path, laboratory: str, result: Verification) -> list[Path]:
    """Save it under the laboratory's test's name, and beside any earlier one."""
    folder, wanted = own_folder(trial, _FOLDER), short_name(laboratory, 40)
    stem = next(stem for stem in numbered(wanted) if not (folder / f"{stem} verification.pdf").exists())
    return write_files(folder, {f"{stem} {name}": content for name, content in verification.files(result).items()})
