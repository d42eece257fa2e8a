"""Logs: how one is read, and what its run says of it."""

from dataclasses import replace
from functools import partial

from labreduce.formats.fluids import Fluid
from labreduce.formats.runs import RunEntry
from labreduce.page.screens import readings
from labreduce.page.screens.columns import columns_card
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.forms import Form, grid, labelled, problem_note
from labreduce.page.widgets.tree import Child, Node, button, card, el, empty, fold, hint
from labreduce.page.workspace import edits, sheets
from labreduce.page.workspace.advice import about_columns, keys_of
from labreduce.page.workspace.draft import Address, LogDraft, Problem
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.fields import Field, Shown, fields_of
from labreduce.page.workspace.links import Link, Step, element_id, link_to, problem_of
from labreduce.page.workspace.survey import Survey
from labreduce.reports.render.content import Note

_ELSEWHERE = ("rig", "log", "exclude", "holds", "columns", "fluid", "block")
_USUAL = ("dose", "temperature")
_MOST_DOSES = 4


def screen(tab: Tab) -> Child:
    if tab.chosen_sheet and (sheet := sheets.waiting_sheet(tab.draft.folder, tab.chosen_sheet)):
        return readings.new_screen(tab, sheet)
    log = tab.log
    if log is None:
        return no_logs(tab)
    survey, problem = tab.test.survey_of(log), problem_of(tab.test, log)
    remove = button("Take out of the test", partial(_remove, tab, log), title="The file stays in the folder")
    asked_for = _asked_for(log, problem) if problem else ()
    typed = readings.saved_card(tab, log)
    cards = [
        None if _gives_elevations(survey) else readings.line_card(tab, log.rig),
        typed,
        _run_card(tab, log, survey, asked_for),
    ]
    if not typed or (problem and about_columns(problem.remedy)):
        cards.append(columns_card(tab, log, survey) if survey else hint("Reading…"))
    return [
        el(".screen-head", el("h2", log.title), el(".tools", remove)),
        _problem(tab, log, problem) if problem else None,
        [content.note(Note(text, "Damaged", "warning")) for text in survey.damage] if survey else None,
        cards,
    ]


def _gives_elevations(survey: Survey | None) -> bool:
    columns = (column for block in survey.blocks for column in block.columns) if survey else ()
    return survey is None or any(column.role in ("rise", "inlet_elevation") for column in columns)


def _asked_for(log: LogDraft, problem: Problem) -> tuple[str, ...]:
    """Return the run's keys that a remedy tells the user to give."""
    return tuple(key for key in keys_of("run", problem.remedy) if key not in (*log.data, "holds"))


def _problem(tab: Tab, log: LogDraft, problem: Problem) -> Node:
    """Return why a log cannot be used, and where on the page its remedy is followed."""
    rig, of_rig = log.rig, keys_of("rig", problem.remedy)
    if "holds" in keys_of("run", problem.remedy):
        return problem_note(problem, button("Go to Traces", partial(tab.go, Link(Step.TRACES, log))))
    if rig and of_rig and not _asked_for(log, problem):
        go = button("Go to the rig", partial(tab.go, link_to(tab.draft, rig.address / of_rig[0])))
        return problem_note(problem, go)
    if of_additive := keys_of("additive", problem.remedy):
        link = link_to(tab.draft, tab.draft.campaign / "additive" / of_additive[0])
        return problem_note(problem, button("Go to the additive", partial(tab.go, link)))
    return problem_note(problem)


def no_logs(tab: Tab) -> Node:
    return el(
        ".dropzone",
        empty(
            "Drop the logs here",
            "Text files, workbooks or TDMS, as the instrument wrote them. Include a blank. A name such as "
            "blank.csv or run_10ppm.csv gives the dose. The files are copied into the test, and never changed.",
            el("button.primary", "Choose files…", type="button", data_chooses_logs=True),
            button("Type or paste readings", partial(readings.start, tab)),
        ),
    )


def in_brief(log: LogDraft, survey: Survey) -> str:
    """Return a log's doses and its number of points."""
    doses = [f"{dose:g}" for dose in survey.doses]
    if log.data.get("empty") is True:
        what = "dry run"
    elif len(doses) > _MOST_DOSES:
        what = f"{doses[0]} to {doses[-1]} ppm"
    else:
        what = "blank" if doses == ["0"] else f"{', '.join(doses)} ppm" if doses else ""
    count = sum(map(len, survey.points.values()))
    points = "over time" if "injected_at" in log.data else _points(count)
    return " · ".join(filter(None, [what, points]))


def _points(count: int) -> str:
    return {0: "", 1: "1\u00a0point"}.get(count, f"{count}\u00a0points")


def arrived(tab: Tab, stored: list[str], refusals: list[str]) -> None:
    """Show the first of the logs that have just been uploaded."""
    if tab.session is None:
        tab.notice = "Start or open a test first, and then drop its logs."
        return
    tab.notice = "\n".join(refusals)
    if first := next((log for log in tab.draft.logs if log.name in stored), None):
        tab.go(Link(Step.LOGS, first))


def adopt(tab: Tab, name: str) -> None:
    tab.edit(f"adding {name}", edits.add_log(tab.draft, name))
    arrived(tab, [name], [])


def _remove(tab: Tab, log: LogDraft) -> None:
    tab.edit(f"taking out {log.title}", edits.remove_log(tab.draft, log))


def _run_card(tab: Tab, log: LogDraft, survey: Survey | None, asked_for: tuple[str, ...]) -> Node:
    def write(address: Address, value: object) -> list[Change]:
        return edits.set_in_runs(tab.draft, [log], {address.key[2:]: value})

    form = Form(tab, tab.draft.campaign / "run" / log.run, write, asked_for)
    specs = {spec.name: spec for spec in fields_of(RunEntry, _ELSEWHERE)}
    if survey and survey.doses and "dose" not in log.data:
        specs["dose"] = replace(
            specs["dose"], hint=f"From the log or its name: {in_brief(log, replace(survey, points={}))}"
        )
    is_typed = sheets.is_typed(tab.draft, log) and log.data.get("layout") == "points"
    others = [spec for name, spec in specs.items() if name not in _USUAL and not (is_typed and name == "layout")]
    dose = None if is_typed and "dose" not in (*log.data, *asked_for) else form.field(specs["dose"])
    fluid, temperature = form.within("fluid"), form.field(specs["temperature"], _temperature_for_all(tab, log))
    return card(
        "Run",
        form.complaints([*specs, "rig", "fluid", "block"]),
        grid(_rig_field(tab, log), dose, temperature, _block_field(tab, form, log, survey)),
        form.folded("Other kinds of run", others),
        fold("A fluid of its own", fluid.fields(fields_of(Fluid, ["uncertainty"])), opened="fluid" in log.data),
    )


def _temperature_for_all(tab: Tab, log: LogDraft) -> Node | None:
    """Return a way to give this run's temperature to the logs that fail for want of one."""
    problems = [(other, problem_of(tab.test, other)) for other in tab.draft.logs]
    others = [other for other, problem in problems if problem and "temperature" in _asked_for(other, problem)]
    if not others or "temperature" not in log.data:
        return None
    changes = edits.set_in_runs(tab.draft, others, {("temperature",): log.data["temperature"]})
    return button(f"Also the {len(others)} without", partial(tab.edit, "the temperatures", changes), "link")


def _rig_field(tab: Tab, log: LogDraft) -> Node:
    draft, address = tab.draft, tab.draft.campaign / "run" / log.run / "rig"
    rigs = {str(number): rig for number, rig in enumerate(draft.rigs)}
    spec = Field("rig", "Rig").choosing({number: rig.name for number, rig in rigs.items()})

    def put_on(chosen: list[LogDraft], number: Shown) -> None:
        if number in rigs:
            tab.edit("the choice of rig", edits.set_in_runs(draft, chosen, {("rig",): rigs[str(number)].reference}))

    shown = next((number for number, rig in rigs.items() if rig == log.rig), "")
    others = [other for other in draft.logs if "rig" not in other.data]
    tool = (
        button(f"Also the {len(others)} without", partial(put_on, others, shown), "link") if shown and others else None
    )
    problem = next((problem for problem in draft.problems if problem.address == address), None)
    return labelled(spec, shown, partial(put_on, [log]), name=element_id(address), problem=problem, tool=tool)


def _block_field(tab: Tab, form: Form, log: LogDraft, survey: Survey | None) -> Child:
    tests = list(dict.fromkeys(block.test or block.name for block in survey.blocks)) if survey else []
    if len(tests) < 2 and "block" not in log.data:
        return None
    spec = Field("block", "Sheet or test").choosing({"": "All", **{name: name for name in tests}})

    def split() -> None:
        tab.edit(f"parting {log.title}", edits.split_blocks(tab.draft, log, tests))

    return form.field(spec, tool=None if "block" in log.data else button("A run for each", split, "link"))
