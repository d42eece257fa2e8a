"""Issuing a report, its revisions, and those that were issued before."""

from dataclasses import dataclass
from datetime import date
from functools import partial

from labreduce.core.errors import LabreduceError
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.files import file_links
from labreduce.page.widgets.forms import Form, labelled
from labreduce.page.widgets.tree import Child, Node, button, card, el, hint
from labreduce.page.workspace import sheets
from labreduce.page.workspace.draft import Problem
from labreduce.page.workspace.fields import Field, tidy
from labreduce.page.workspace.links import element_id
from labreduce.register.dates import date_problems
from labreduce.register.issued import IssueCheck, IssuedReport, check_issued, issued_reports, unfinished_issues
from labreduce.reports.issue import check_note
from labreduce.reports.qualification.verdict import verdict_note
from labreduce.reports.render.content import Note

_NUMBER = Field("number", "Report number", "text", "2026-17")
_REASON = Field("reason", "Reason for a revision", "text", "A reading was mistyped", "The revision prints it")
_ABOUT = "An issued report is frozen under its number, with the files that made it. A later change makes a revision."
_CUT_SHORT = Note(
    "An attempt to issue was cut short, and issued nothing. Issue the report again.", "Not issued", "warning"
)


@dataclass
class _Asked:
    reason: str = ""
    is_missing: bool = False  # the reason was wanted, and empty


def issue_card(tab: Tab) -> Node:
    session, asked, reports = tab.test, tab.state(_Asked), issued_reports(tab.test.path)
    number = Form(tab, tab.draft.campaign / "report").field(_NUMBER)
    problem = (
        Problem("say why it is revised.", "The revision prints it.") if asked.is_missing and not asked.reason else None
    )
    reason = labelled(_REASON, asked.reason, partial(setattr, asked, "reason"), name="reason", problem=problem)
    label = "Issuing…" if session.issuing else "Issue a revision" if reports else "Issue the report"
    possible = session.outcome is not None or session.busy
    issue = button(
        label, partial(_confirm, tab, reports), "primary", disabled=not possible, aria_disabled=session.issuing
    )
    checks = tab.later("issued", (tab.draft.fingerprint, len(reports)), partial(check_issued, session.path))
    by_folder = {} if checks.pending else {check.report.folder: check for check in checks.value or []}
    return card(
        "Issue",
        content.note(_CUT_SHORT) if unfinished_issues(session.path) and not session.issuing else None,
        el(".in-a-row", number, reason if reports else None, issue),
        None if reports else hint(_ABOUT),
        [_issued(tab, report, by_folder.get(report.folder), report is reports[-1]) for report in reversed(reports)],
    )


def _issued(tab: Tab, report: IssuedReport, check: IssueCheck | None, is_latest: bool) -> Child:
    manifest = report.manifest
    facts = [f"issued {manifest.date}", manifest.verdict, manifest.reason] if manifest else []
    note = None
    if check and (check.damaged or is_latest):
        link = "Damaged" if check.damaged else "Out of date" if check.changed else ""
        note = content.note(Note(check_note(check).text, link, "warning" if link else "plain"))
    heading = el("h3", f"Report {report.label}", el("span.hint", " · ".join(["", *filter(None, facts)])))
    state = None if is_latest else hint("A later report has replaced it.")
    return el(".issued", heading, state, file_links(tab, report.files), note, key=report.folder.name)


async def _confirm(tab: Tab, earlier: list[IssuedReport]) -> None:
    session, asked, draft = tab.test, tab.state(_Asked), tab.draft
    number = draft.campaign / "report" / "number"
    if session.issuing:
        return
    if not draft.value(number):
        tab.focus_on(element_id(number))
        raise LabreduceError("a report cannot be issued without a number.", "Give it one.")
    asked.is_missing = bool(earlier) and not tidy(asked.reason)
    if asked.is_missing:
        tab.focus_on("reason")
        return
    waiting = sheets.waiting_names(draft.folder)
    if changed := [log.title for log in draft.logs if log.path.name in waiting]:
        raise LabreduceError(f"changes to {changed[0]} have not been saved.", "Save or discard them, under Logs.")
    reduction = await session.current()
    for key, problem in date_problems(reduction.campaign.settings.report, date.today()).items():
        tab.focus_on(element_id(draft.campaign / "report" / key))
        raise problem

    async def issue() -> None:
        await session.issue(reduction, tidy(asked.reason), tab.sessions.library.root)
        asked.reason = ""

    texts = [f"{verdict_note(reduction.parameters).lead}. Once it is issued, a report is never changed or deleted."]
    texts += [f"It will replace report {earlier[-1].label}, which stays as it is."] if earlier else []
    texts += [f"Still being typed, and not in it: {', '.join(waiting)}."] if waiting else []
    title = "Issue a revision?" if earlier else f"Issue report {draft.value(number)}?"
    tab.ask(title, "\n\n".join(texts), {"Issue it": issue})
