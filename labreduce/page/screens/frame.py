"""What surrounds every step: the steps above, the logs on the left, and the result on the right."""

from collections.abc import Callable
from functools import partial

from labreduce.page.screens import logs, panel, plan, readings, report, requirements, result, rig, traces
from labreduce.page.screens.register import field_trial, listing, tender, trends
from labreduce.page.tab import Question, Tab
from labreduce.page.widgets.forms import problem_note
from labreduce.page.widgets.tree import Child, Node, button, card, el, empty, hint
from labreduce.page.workspace import sheets
from labreduce.page.workspace.draft import LogDraft, Problem
from labreduce.page.workspace.failures import as_error
from labreduce.page.workspace.links import Link, Overview, Step, Task, problem_of, to_do
from labreduce.page.workspace.results import title_of
from labreduce.page.workspace.uploads import REPLACED_FOLDER, as_new_fill, as_replacement
from labreduce.tasks.register import Register

SCREENS: dict[Step, Callable[[Tab], Child]] = {
    Step.LOGS: logs.screen,
    Step.RIG: rig.screen,
    Step.TRACES: traces.screen,
    Step.REQUIREMENTS: requirements.screen,
    Step.RESULT: result.screen,
    Step.PLAN: plan.screen,
    Step.REPORT: report.screen,
}
OVERVIEWS: dict[Overview, Callable[[Tab, Register], Child]] = {
    Overview.TESTS: listing.screen,
    Overview.PRODUCTS: trends.products_screen,
    Overview.RIGS: trends.rigs_screen,
    Overview.TENDER: tender.screen,
    Overview.TRIAL: field_trial.screen,
    Overview.ARCHIVE: listing.archive_screen,
}


def page(tab: Tab) -> Node:
    title = title_of(tab.draft.path, tab.draft.value(tab.draft.campaign / "title")) if tab.session else ""
    place = el(
        "Place",
        title=f"{title} – labreduce" if title else "labreduce",
        address=tab.address,
        focus=tab.focus[0],
        asked=tab.focus[1],
        ended=tab.ended,
        on_went=tab.arrive,
        on_opened=tab.sessions.tabs.add,
        on_closed=tab.sessions.tabs.discard,
        on_undo=(lambda redo: tab.undo(redo=redo)) if tab.session else None,
    )
    if tab.ended:
        goodbye = empty(
            "labreduce has stopped", "All that you entered is in the test's folder. You can close this tab."
        )
        return el(".page", place, el("main.alone", goodbye), data_ended=True)
    drop = el("Drop", test=tab.session.name if tab.session else "", on_arrived=partial(logs.arrived, tab))
    tasks = to_do(tab.session) if tab.session else []
    if tab.session:
        body = _workbench(tab, tasks)
    else:
        body = el("main.alone", _safely(_overview, tab), id="main", tabindex=-1, key=tab.overview.name)
    question = tab.question or _name_taken(tab)
    behind = el(".behind", _header(tab, title, tasks), body, inert=True if question else None)
    return el(".page", place, drop, behind, _dialog(question), _notice(tab), data_busy=tab.busy)


def _name_taken(tab: Tab) -> Question | None:
    if not (tab.session and tab.session.undecided):
        return None
    upload = tab.session.undecided[0]
    decide = partial(tab.session.decide, upload)
    return Question(
        f"There is a {upload.wanted.name} already",
        "Does the new file replace it, or is it a new fill?\n\nA corrected or repeated export of the same run replaces "
        f"it, and the earlier file is kept in the test's folder “{REPLACED_FOLDER}”. A new fill is another run with "
        "fresh fluid, at the same dose, and both then count.",
        {"It replaces it": partial(decide, as_replacement), "It is a new fill": partial(decide, as_new_fill)},
        cancel=partial(decide, None),
    )


def _dialog(question: Question | None) -> Node | None:
    if question is None:
        return None
    answers = [button(label, action) for label, action in {**question.answers, "Cancel": question.cancel}.items()]
    box = card(question.title, el("p", question.text), el(".tools", answers), id="question", tabindex=-1)
    return el(".dialog", box, role="dialog", aria_modal=True, aria_label=question.title)


def _overview(tab: Tab) -> Child:
    register = tab.sessions.register
    if register.error:
        return problem_note(Problem.of(register.error))
    return OVERVIEWS[tab.overview](tab, register.latest) if register.latest else hint("Reading the folder…")


def _safely(screen: Callable[[Tab], Child], tab: Tab) -> Child:
    """A fault in one screen must leave the others, and Undo, within reach."""
    try:
        return screen(tab)
    except Exception as failure:
        return problem_note(Problem.of(as_error(failure)))


def _header(tab: Tab, title: str, tasks: list[Task]) -> Node:
    quit_button = button("Quit", tab.quit, "quiet")
    if not tab.session:
        views = [
            button(each.value, partial(tab.show, each), aria_current="page" if each is tab.overview else None)
            for each in Overview
        ]
        name = el(".name", el("h1", "labreduce"))
        return el("header", name, el("nav", views, aria_label="Register"), el(".tools", quit_button))
    swaps = [
        button(
            verb,
            partial(tab.undo, redo=verb == "Redo"),
            "quiet",
            disabled=not label,
            data_repeats=True,
            title=f"{verb} {label} (Ctrl-{key})" if label else None,
        )
        for verb, key, label in zip(("Undo", "Redo"), "ZY", tab.session.history.labels(), strict=True)
    ]
    return el(
        "header",
        el(
            ".name",
            button("‹ Tests", partial(tab.show, Overview.TESTS), "quiet", aria_label="All tests"),
            el("h1", title, title=title),
        ),
        el("nav", [_step(tab, step, tasks) for step in Step], aria_label="Steps"),
        el(".tools", swaps, quit_button),
    )


def _step(tab: Tab, step: Step, tasks: list[Task]) -> Node:
    own = [task for task in tasks if task.link.step is step]
    state = "wrong" if any(task.wrong for task in own) else "needed" if own else ""
    current = "step" if step is tab.step else None
    go = partial(tab.go, Link(step))
    return button(step.value, go, state, aria_current=current, title=f"{len(own)} to settle" if own else None)


def _workbench(tab: Tab, tasks: list[Task]) -> Node:
    screen = SCREENS[tab.step] if tab.draft.readable else _unreadable
    notes = requirements.reference_notes(tab) if tab.step in (Step.REQUIREMENTS, Step.RESULT, Step.REPORT) else None
    subject = (tab.log.identity, tab.chosen_sheet) if tab.log and tab.step in (Step.LOGS, Step.TRACES) else ""
    return el(
        ".workbench",
        _files(tab),
        el(
            "main",
            notes,
            _safely(screen, tab),
            id="main",
            tabindex=-1,
            key=f"{tab.test.name} {tab.step.name} {subject}",
        ),
        el("aside.panel", _safely(partial(panel.screen, tasks=tasks), tab), aria_label="Result so far"),
    )


def _unreadable(tab: Tab) -> Child:
    advice = f"Mend {tab.draft.path} in a text editor. The page takes it up as soon as it is saved."
    return [*map(problem_note, tab.draft.problems), hint(advice)]


def _files(tab: Tab) -> Node:
    draft = tab.draft
    waiting = sheets.waiting_names(draft.folder)
    typing = [_sheet(tab, name) for name in waiting if all(log.path.name != name for log in draft.logs)]
    spare = [
        el(
            "li.spare",
            el("span", name.rpartition("/")[2], title=name),
            button("Add", partial(logs.adopt, tab, name), "link", aria_label=f"Add {name}"),
        )
        for name in draft.spare
    ]
    return el(
        "aside.files",
        el(".card-head", el("h2", "Logs")),
        el(
            ".adding",
            el("button", "Add files…", type="button", data_chooses_logs=True),
            button("Type readings", partial(readings.start, tab)),
        ),
        el("ul", [_file(tab, log, waiting) for log in draft.logs]) if draft.logs else hint("None yet."),
        [el("h2", "Being typed"), el("ul", typing)] if typing else None,
        [el("h2", "In the folder, not used"), el("ul", spare)] if spare else None,
        aria_label="Logs",
    )


def _sheet(tab: Tab, name: str) -> Node:
    entry = el(
        "button",
        el("b", name.removesuffix(sheets.TYPED)),
        el("span", "Not in the test yet"),
        type="button",
        aria_current=True if tab.step is Step.LOGS and name == tab.chosen_sheet else None,
        on_click=partial(readings.show, tab, name),
    )
    return el("li", entry, key=name)


def _file(tab: Tab, log: LogDraft, waiting: list[str]) -> Node:
    survey, run = tab.test.survey_of(log), tab.draft.campaign / "run" / log.run
    wrong = problem_of(tab.test, log) or any(run.holds(problem.address) for problem in tab.draft.problems)
    facts = [log.rig.name] if log.rig and len(tab.draft.rigs) > 1 else []
    facts.append("Needs your attention" if wrong else logs.in_brief(log, survey) if survey else "Reading…")
    facts += ["changes not saved"] if log.path.name in waiting else []
    is_behind_sheet = tab.step is Step.LOGS and tab.chosen_sheet in waiting
    shown = tab.step in (Step.LOGS, Step.TRACES)

    def choose() -> None:
        tab.chosen_log, tab.chosen_sheet = log.identity, ""
        if not shown:
            tab.go(Link(Step.LOGS if wrong else Step.TRACES))

    entry = el(
        f"button.{'wrong' if wrong else ''}",
        el("b", log.title),
        el("span", " · ".join(filter(None, facts))),
        type="button",
        title=log.name,
        aria_current=True if shown and log is tab.log and not is_behind_sheet else None,
        on_click=choose,
    )
    return el("li", entry, key=str(log.identity))


def _notice(tab: Tab) -> Node | None:
    if not tab.notice:
        return el(".notice.told", el("p", tab.told), role="status", key=tab.told) if tab.told else None
    return el(
        ".notice", el("p", tab.notice), button("Close", lambda: None, "quiet"), role="alert"
    )  # any action clears it
