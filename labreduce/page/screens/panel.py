"""The right-hand panel: the result so far, or what it waits for, and what to do next."""

from collections.abc import Sequence
from functools import partial

from labreduce.batch.figures import interval_of
from labreduce.core.records import rows_in
from labreduce.findings import KINDS
from labreduce.formats.parameters import RequirementRecord
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.tree import Child, Node, button, el, hint
from labreduce.page.workspace import sheets
from labreduce.page.workspace.links import Link, Step, Task
from labreduce.page.workspace.results import ShownResult
from labreduce.reports.qualification import on_rig
from labreduce.reports.qualification.predicted import FOR_A_BUYER, buyers_cells, means_note
from labreduce.reports.qualification.summary import SYNTHETIC
from labreduce.reports.qualification.verdict import NEXT_STEP, in_one_line, verdict_note, worst_first
from labreduce.reports.render.content import Cell, Note, Table, TableColumn
from labreduce.transfer.requirements import overall

_MOST_TASKS = 8
_MOST_ROWS = 6
_MOST_TABLES = 2
_IN_LINE = [TableColumn("ppm"), *FOR_A_BUYER]
_MEASURED = [TableColumn("ppm"), TableColumn("At"), TableColumn("Drag reduction", "%", 1)]


def screen(tab: Tab, tasks: list[Task]) -> Child:
    session = tab.test
    if tasks:
        body = _to_do(tab, tasks)
    elif session.outcome:
        body = el(f".outcome.{'stale' if session.busy else ''}", _outcome(tab, session.outcome))
    else:
        body = hint("The result will appear here.")
    return [_status(tab), el(".panel-body", body), _next(tab)]


def _status(tab: Tab) -> Node:
    session = tab.test
    activity = session.activity if session.busy or session.saving or session.issuing else None
    is_typing = sheets.waiting_names(tab.draft.folder)
    saved = (
        el("span.unsaved", "Typed readings wait to be saved")
        if is_typing
        else el("span.all-saved", "All changes are saved")
    )
    return el(
        ".status",
        el("span", f"{activity.text}…") if activity else None,
        None if activity or tab.notice else saved,
        el("progress", value=activity.share, key=activity.share is None) if activity else None,
        role="status",
    )


def _to_do(tab: Tab, tasks: list[Task]) -> Node:
    def entry(task: Task) -> Node:
        state, go = "wrong" if task.wrong else "needed", partial(tab.go, task.link)
        return el("li", el(f"button.{state}", el("b", task.subject), el("span", task.text), type="button", on_click=go))

    more = hint(f"And {len(tasks) - _MOST_TASKS} more.") if len(tasks) > _MOST_TASKS else None
    return el(".to-do", el("h2", "Before there is a result"), el("ul", map(entry, tasks[:_MOST_TASKS])), more)


def _outcome(tab: Tab, outcome: ShownResult) -> Child:
    parameters = outcome.reduction.parameters
    verdict, worst = verdict_note(parameters, outcome.reduction.predictions), overall(parameters.requirements) or "none"
    if not parameters.requirements:
        in_brief: Child = el("p", verdict.text)
    else:  # the Result screen gives it in full
        in_brief = None if tab.step is Step.RESULT else _deciding(worst_first(parameters.requirements), verdict)
    warned = dict.fromkeys(finding.code for finding in parameters.findings if finding.severity == "warning")
    warnings = [
        el("li", button(KINDS[code].heading, partial(tab.go, Link(Step.RESULT, element=f"finding-{code}")), "needed"))
        for code in warned
    ]
    return [
        el(".verdict-box", el("h2", verdict.lead), in_brief, data_verdict=worst, aria_live="polite"),
        hint(SYNTHETIC.lead) if parameters.synthetic else None,
        [el("h2", "Warnings"), el("ul.warnings", warnings)] if warnings else None,
        _figures(outcome),
    ]


def _deciding(records: list[RequirementRecord], verdict: Note) -> Child:
    """Return the least favourable requirement with its next step or, where that is to remove a cause, the cause."""
    worst, title = records[0], f"The least favourable of {len(records)}" if records[1:] else ""
    is_blocked = worst.verdict == "not assessable" and not worst.next_test
    more = ("Why", [worst.reason]) if is_blocked else (NEXT_STEP, dict(verdict.lists)[NEXT_STEP][:1])
    return content.lists([(title, [in_one_line(worst)]), more])


def _figures(outcome: ShownResult) -> Child:
    """Return the drag reduction in the first pipelines. Without one, that on the rig."""
    treated = outcome.reduction.predictions[outcome.reduction.predictions.dose_ppm > 0]
    if len(treated):
        shown = [
            _cut(name, _IN_LINE, [[row.dose_ppm, *buyers_cells(row)] for row in rows_in(own)])
            for name, own in list(treated.groupby("pipeline", sort=False))[:_MOST_TABLES]
        ]
        return [shown, hint(f"Drag reduction. Buy on the “at least” figure. {means_note(treated)}")]
    on_rigs: dict[str, list[list[Cell]]] = {}
    for rig, each in on_rig.all_results(outcome.reduction.parameters):
        row: list[Cell] = [each.dose_ppm, on_rig.set_point(each), interval_of(each, "drag_reduction")]
        on_rigs.setdefault(rig, []).append(row)
    if on_rigs:
        return [_cut(f"On rig “{rig}”", _MEASURED, rows) for rig, rows in on_rigs.items()][:_MOST_TABLES]
    last = [block for block in outcome.first_page if isinstance(block, Table)][-1:]
    return [_cut(table.title, table.columns[:2], table.rows) for table in last]


def _cut(title: str, columns: Sequence[TableColumn], rows: Sequence[Sequence[Cell]]) -> Node:
    note = "The other rows are under Result." if len(rows) > _MOST_ROWS else ""
    return content.table(Table(title, columns, [row[: len(columns)] for row in rows[:_MOST_ROWS]], note))


def _next(tab: Tab) -> Node | None:
    steps, outcome = list(Step), tab.test.outcome
    in_pipelines = [each for each in outcome.reduction.parameters.requirements if not each.rig] if outcome else []
    if outcome and overall(in_pipelines) in (None, "pass", "fail"):
        steps = [step for step in steps if step is not Step.PLAN or step is tab.step]  # nothing is left open
    following = steps[steps.index(tab.step) + 1 :]
    return button(f"Next: {following[0].value}", partial(tab.go, Link(following[0])), "next") if following else None
