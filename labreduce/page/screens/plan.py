"""Plan: the runs that would settle an open requirement, and the sheet to print."""

import asyncio
from dataclasses import dataclass
from functools import partial

from labreduce.core.folders import results_folder
from labreduce.page.screens import readings
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.files import file_link
from labreduce.page.widgets.forms import problem_note
from labreduce.page.widgets.tree import Child, Node, button, card, el, empty
from labreduce.page.workspace.draft import Problem
from labreduce.page.workspace.links import Link, Step, to_do
from labreduce.page.workspace.planning import SHEET, plan_of, save_sheet, start_sheets
from labreduce.planning.records import Plan
from labreduce.reports import plan as sheet
from labreduce.reports.render.content import Note
from labreduce.reports.render.fonts import font_warning

_PURPOSE = "A plan lists the doses, set points and repeats that would settle the requirements."


@dataclass
class _Sheet:
    plan: Plan | None = None  # the one that was saved
    saving: bool = False
    warning: Note | None = None


def screen(tab: Tab) -> Child:
    session, draft = tab.test, tab.draft
    links = [task.link for task in to_do(session) if task.link.step in (Step.RIG, Step.REQUIREMENTS)]
    if not draft.entries("pipeline") and not draft.entries("requirement"):
        links.append(Link(Step.REQUIREMENTS))
    if links:
        first = button(f"Go to {links[0].step.value}", partial(tab.go, links[0]), "primary")
        needs = "It needs the rig, the fluid, and a pipeline or a requirement on the rig, but no log."
        return empty("No plan yet", f"{_PURPOSE} {needs}", first)
    reduction = session.outcome.reduction if session.outcome else None
    failure = session.failure.cause if session.failure else ""
    job = tab.later("plan", draft.fingerprint, partial(plan_of, draft, reduction, failure), hold=session.busy)
    if job.error and not job.pending:
        return problem_note(Problem.of(job.error), instead="Settle it under the steps before this one.")
    if job.value is None:
        return empty("Working…", _PURPOSE)
    stale = job.pending or session.busy
    return el(f".outcome.{'stale' if stale else ''}", _plan_card(tab, job.value, stale))


def _plan_card(tab: Tab, plan: Plan, stale: bool) -> Node:
    saved = tab.state(_Sheet)

    async def save() -> None:
        if saved.saving:
            return
        saved.saving = True
        tab.redraw()
        try:
            await asyncio.to_thread(save_sheet, tab.draft.path, plan)
            saved.plan, saved.warning = plan, await asyncio.to_thread(font_warning, sheet.document(plan))
        finally:
            saved.saving = False

    label = "Saving…" if saved.saving else "Save the sheet to print"
    is_saved = saved.plan is plan and not stale
    tools = [
        button("Type its readings", lambda: readings.show(tab, start_sheets(tab.draft, plan)[0]), disabled=stale),
        button(label, save, "primary", disabled=stale, aria_disabled=saved.saving),
    ]
    return card(
        "Plan",
        el("ul.saved", file_link(tab, results_folder(tab.draft.path) / SHEET, "The sheet, to print and fill in"))
        if is_saved
        else None,
        content.note(saved.warning) if is_saved and saved.warning else None,
        content.blocks(sheet.blocks(plan)),
        tools=tools if plan.sessions else None,
    )
