"""Result: the report's first page with its findings and fits, another case to try, and the rest of the report."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

from labreduce.findings import KINDS
from labreduce.findings.kind import Finding
from labreduce.formats.campaign import FitSettings
from labreduce.page.screens import trial
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.forms import Form, control, problem_note
from labreduce.page.widgets.tree import Child, Node, button, card, el, empty, hint
from labreduce.page.workspace.fields import Field, fields_of
from labreduce.page.workspace.links import links_of, to_do
from labreduce.page.workspace.results import ShownResult
from labreduce.reports.qualification.document import COEFFICIENTS, NOTES, report
from labreduce.reports.render.content import Note

_FINDINGS = "Findings, and what to do"
_IN_SUMMARY = ("", COEFFICIENTS, NOTES)


@dataclass
class _ResultState:
    part: str = "Summary"
    chapter: str = ""
    asked: int = 0


def screen(tab: Tab) -> Child:
    outcome = tab.test.outcome
    if outcome is None:
        return [no_result(tab), _model_card(tab)]
    parts: dict[str, Callable[[Tab, ShownResult], Child]] = {
        "Summary": _summary,
        "Another dose or pipeline": trial.screen,
        "Rest of the report": _chapter,
    }
    shown = tab.state(_ResultState)
    if shown.asked != tab.focus[1]:  # a link from elsewhere leads into the summary
        shown.part, shown.asked = "Summary", tab.focus[1]
    switches = [button(name, partial(setattr, shown, "part", name), aria_pressed=name == shown.part) for name in parts]
    body = el(f".outcome.{'stale' if tab.test.busy else ''}", parts[shown.part](tab, outcome), key=shown.part)
    return [el(".switches", switches), body]


def no_result(tab: Tab) -> Node:
    session, tasks = tab.test, to_do(tab.test)
    if session.busy and not tasks:
        return empty("Working…", "The logs are being read and fitted.")
    if session.failure and all(task.link.step is tab.step for task in tasks):
        return problem_note(session.failure)
    first = button(f"Go to {tasks[0].link.step.value}", partial(tab.go, tasks[0].link), "primary") if tasks else None
    return empty("No result yet", "First settle what is listed on the right.", first)


def _summary(tab: Tab, outcome: ShownResult) -> Child:
    findings = outcome.reduction.parameters.findings
    firsts = {finding.code: finding for finding in reversed(findings)}
    notes = [_finding(tab, finding, firsts[finding.code] is finding) for finding in findings]
    figures, fits = _drawn(outcome)
    return [
        el("section.card", figures),
        card(_FINDINGS, notes or hint("There is none.")),
        card("Fits", fits) if fits else None,
        _model_card(tab),
    ]


@lru_cache(maxsize=1)
def _drawn(outcome: ShownResult) -> tuple[list[Node], list[Node]]:
    return content.blocks(outcome.first_page), content.blocks(outcome.fits)


def _finding(tab: Tab, finding: Finding, is_first: bool) -> Node:
    links = [button(label, partial(tab.go, link), "link") for label, link in links_of(tab.draft, finding).items()]
    note = content.note(Note(finding.message, KINDS[finding.code].heading, finding.severity), el(".tools", links))
    return el("", note, id=f"finding-{finding.code}" if is_first else None, tabindex=-1)


def _model_card(tab: Tab) -> Node:
    form = Form(tab, tab.draft.campaign / "fit")
    return card("Fit", form.complaints(FitSettings.model_fields), form.fields(fields_of(FitSettings)), key="fit")


def _chapter(tab: Tab, outcome: ShownResult) -> Child:
    job, shown = tab.later("report", outcome, lambda: report(outcome.reduction)), tab.state(_ResultState)
    if job.value is None:
        return hint(str(job.error) if job.error else "Working…")
    chapters = {chapter.title: chapter for chapter in job.value.sections if chapter.title not in _IN_SUMMARY}
    title = shown.chapter if shown.chapter in chapters else next(iter(chapters))
    spec = Field("chapter", "").choosing({name: name for name in chapters})
    chooser = control(spec, title, partial(setattr, shown, "chapter"), aria_label="Chapter")
    return el(
        f".outcome.{'stale' if job.pending else ''}", card(title, content.blocks(chapters[title].blocks), tools=chooser)
    )
