"""Plan: the runs that would settle an open requirement, and the sheet to print."""

import asyncio
from dataclasses import dataclass
from functools import partial

from labreduce.page.screens import readings
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.files import file_link
from labreduce.page.widgets.forms import problem_note
from labreduce.page.widgets.tree import Child, Node, button, card, el, empty, hint
from labreduce.page.workspace import awaited, planning, sheets
from labreduce.page.workspace.draft import Problem
from labreduce.page.workspace.links import Link, Step, to_do
from labreduce.page.workspace.results import saved_files
from labreduce.page.workspace.rewrite import Data
from labreduce.planning.records import Plan
from labreduce.reports import plan as sheet
from labreduce.reports.render.content import Note
from labreduce.reports.render.fonts import font_warning

_PURPOSE = "A plan lists the doses, set points and repeats that would settle the requirements."


@dataclass
class _Sheet:
    plan: Plan | None = None  # the one that was started
    saving: bool = False
    warning: Note | None = None


def screen(tab: Tab) -> Child:
    session, draft = tab.test, tab.draft
    records = session.outcome.reduction.parameters.requirements if session.outcome else []
    if planning.to_come(draft) and not (records and all(each.verdict in ("pass", "fail") for each in records)):
        return _under_way(tab)
    links = [task.link for task in to_do(session) if task.link.step in (Step.RIG, Step.REQUIREMENTS)]
    if not draft.entries("pipeline") and not draft.entries("requirement"):
        links.append(Link(Step.REQUIREMENTS))
    if links:
        first = button(f"Go to {links[0].step.value}", partial(tab.go, links[0]), "primary")
        needs = "It needs the rig, the fluid, and a pipeline or a requirement on the rig, but no log."
        return empty("No plan yet", f"{_PURPOSE} {needs}", first)
    reduction = session.outcome.reduction if session.outcome else None
    failure = session.failure.cause if session.failure else ""
    job = tab.later("plan", draft.fingerprint, partial(planning.plan_of, draft, reduction, failure), hold=session.busy)
    if job.error and not job.pending:
        return problem_note(Problem.of(job.error), instead="Settle it under the steps before this one.")
    if job.value is None:
        return empty("Working…", _PURPOSE)
    stale = job.pending or session.busy
    return el(f".outcome.{'stale' if stale else ''}", _plan_card(tab, job.value, stale))


def _under_way(tab: Tab) -> Child:
    """Show the plan as it was started. Worked out again, it would have other numbers than the printed sheet."""
    draft, started = tab.draft, tab.state(_Sheet)
    entries, to_come = awaited.planned(draft), planning.to_come(draft)
    waiting, rigs = sheets.waiting_names(draft.folder), {repr(rig.reference): rig.name for rig in draft.rigs}
    plan = started.plan if started.plan and planning.logs_of(started.plan) == [e["log"] for e in entries] else None

    def row(entry: Data) -> Node:
        state = "being typed" if planning.sheet_name(entry) in waiting else "awaited"
        texts = [entry["log"], rigs.get(repr(entry["run"]["rig"]), "removed"), f"{entry['dose']:g}"]
        return el("tr", [el("td", text) for text in [*texts, state if entry in to_come else "in the test"]])

    def type_them() -> None:
        tab.edit("starting the plan's sheets", planning.start_sheets(draft, to_come))
        readings.show(tab, planning.sheet_name(to_come[0]))

    printed = saved_files(draft.path).get(planning.SHEET) if planning.is_printed(draft) else None
    return card(
        "Plan under way",
        el("ul.saved", file_link(tab, printed, "The sheet, to print and fill in")) if printed else None,
        content.note(started.warning) if printed and started.warning else None,
        hint("These runs keep their numbers. A log dropped under its name here takes its rig and its fluid."),
        content.plain_table(["Log", "Rig", "Dose, ppm", "State"], map(row, entries)),
        content.blocks(sheet.blocks(plan)) if plan else None,
        tools=[
            button("Plan afresh", lambda: tab.edit("giving up the plan", planning.give_up(draft))),
            button("Type its readings", type_them),
            _save_button(tab, plan, stale=False) if plan else None,
        ],
    )


def _plan_card(tab: Tab, plan: Plan, stale: bool) -> Node:
    def type_them() -> None:
        _start(tab, plan, typed=True)
        readings.show(tab, planning.sheet_name(awaited.planned(tab.draft)[0]))

    tools = [button("Type its readings", type_them, disabled=stale), _save_button(tab, plan, stale)]
    return card("Plan", content.blocks(sheet.blocks(plan)), tools=tools if plan.sessions else None)


def _start(tab: Tab, plan: Plan, *, typed: bool = False) -> None:
    tab.edit("starting the plan", planning.start(tab.draft, plan, typed=typed))
    tab.state(_Sheet).plan = plan


def _save_button(tab: Tab, plan: Plan, stale: bool) -> Node:
    session, started = tab.test, tab.state(_Sheet)

    async def save() -> None:
        if started.saving:
            return
        started.saving = True
        tab.redraw()
        try:
            if plan is not started.plan or not planning.to_come(session.draft):
                _start(tab, plan)
            await asyncio.to_thread(planning.save_sheet, session.draft, plan)
            started.warning = await asyncio.to_thread(font_warning, sheet.document(plan))
        finally:
            started.saving = False

    label = "Saving…" if started.saving else "Save the sheet to print"
    return button(label, save, "primary", disabled=stale, aria_disabled=started.saving)
