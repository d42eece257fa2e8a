"""Report: the particulars, saving the report and its exports, and issuing it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from labreduce.core.folders import results_folder
from labreduce.formats.campaign import Additive, CampaignFile, ReportSettings
from labreduce.page.screens.issuing import issue_card
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.files import SlowSave, file_link, saved_links
from labreduce.page.widgets.forms import Form
from labreduce.page.widgets.tree import Child, Node, button, card, el, hint
from labreduce.page.workspace.draft import Problem, validated
from labreduce.page.workspace.fields import fields_of
from labreduce.page.workspace.results import saved_files
from labreduce.register.dates import date_problems, day_of
from labreduce.register.folder import PARAMETERS, REPORTS
from labreduce.register.listing import tests_in
from labreduce.register.names import are_near, distinct
from labreduce.reports.predictions.handover import Handover, write_exports
from labreduce.reports.render.content import Note

_DATES = ("received", "tested", "issued")
_FILES = {
    "report.pdf": "The report, to check",
    "report.xlsx": "The workbook",
    PARAMETERS: "For the pipeline engineer",
    "report.html": "The report as a web page",
    "points.csv": "Every point",
    "predictions.csv": "Every prediction",
}


def screen(tab: Tab) -> Child:
    top = Form(tab, tab.draft.campaign)
    additive, particulars = top.within("additive"), top.within("report")
    title = [spec for spec in fields_of(CampaignFile) if spec.name == "title"]
    return [
        content.note(tab.test.font_warning) if tab.test.font_warning else None,
        _save_card(tab),
        issue_card(tab),
        card(
            "What was tested",
            additive.complaints(Additive.model_fields),
            el(".fields", map(top.field, title), _additive_fields(additive)),
        ),
        card(
            "Particulars",
            top.complaints(CampaignFile.model_fields),
            particulars.complaints(ReportSettings.model_fields),
            el(".fields", _particulars(particulars)),
        ),
        _exports_card(tab),
    ]


def _additive_fields(form: Form) -> Iterator[Node]:
    """Offer the names that other tests have, since another spelling would start another trend."""
    tab, root = form.tab, form.tab.sessions.library.root
    tests = tab.later("other tests", root, partial(tests_in, root, reduce=False)).value or []
    entries = [test.entry for test in tests if test.path != tab.draft.path]
    known = {"name": {each.additive for each in entries} - {Additive().name}, "supplier": {e.supplier for e in entries}}
    for spec in fields_of(Additive):
        offers, typed = distinct(known.get(spec.name, ())), str(form.data.get(spec.name, ""))
        near = next((name for name in offers if are_near(typed, name, is_firm=spec.name == "supplier")), "")
        take = button("Use that", partial(form.set, spec.name, near, f"the change to “{spec.label}”"), "link")
        remark = f"Other tests say “{near}”" if near else spec.hint
        yield form.field(replace(spec, offers=tuple(offers), hint=remark), take if near else None)


def _particulars(form: Form) -> Iterator[Node]:
    """Dates are picked. One that was written otherwise stays so until it is, and shows how it is read."""
    stated = validated(ReportSettings, form.data)
    wrong = date_problems(stated) if stated else {}
    for spec in fields_of(ReportSettings, ["number"]):
        if spec.name not in _DATES:
            yield form.field(spec)
            continue
        written = str(form.data.get(spec.name, ""))
        remark = f"Written as “{written}”" if written else spec.hint
        if written and written == day_of(written):
            remark = f"{date.fromisoformat(written):%d %B %Y}".lstrip("0")  # the browser may show the month first
        problem = Problem.of(wrong[spec.name]) if spec.name in wrong else None
        yield form.field(replace(spec, shape="date", hint=remark), problem=problem)


def _save_card(tab: Tab) -> Node:
    session, saved = tab.test, tab.test.saved
    possible = session.outcome is not None or session.busy
    label = "Saving…" if session.saving else "Save the report"
    # It stays enabled while it saves, since a disabled button loses the keyboard's focus.
    save = button(label, session.save, disabled=not possible, aria_disabled=session.saving)
    if saved is None:
        text = (
            "Fill in the particulars below. Save the report to read it, as often as you like, and then issue it."
            if possible
            else "First settle what is listed on the right."
        )
        return card("Report", hint(text), tools=save)
    current = saved.matches(session.outcome)
    changed = Note("The test has changed since these files were saved. Save again.", "Out of date", "warning")
    return card(
        "Report",
        None if current or session.busy or session.saving else content.note(changed),
        el(f"ul.saved.{'' if current and not session.busy else 'stale'}", _links(tab)),
        hint(f"Saved {saved.when:%Y-%m-%d %H:%M} in {results_folder(session.path)}"),
        tools=save,
    )


def _links(tab: Tab) -> list[Node]:
    present = saved_files(tab.test.path)
    return [file_link(tab, present[name], purpose) for name, purpose in _FILES.items() if name in present]


def _exports_card(tab: Tab) -> Node:
    session = tab.test
    saving: SlowSave[Handover] = tab.state(SlowSave, "exports")
    outcome = None if session.busy else session.outcome
    made = saving.result(outcome) if outcome else None
    return card(
        "Hand-over",
        hint("For whoever keeps the pipeline's model: the parameters, a table, two formulas and EPANET valves."),
        saved_links(tab, session.path.parent / REPORTS / "exports"),
        [map(hint, made.left_out), hint(f"Saved in {made.files[0].parent}")] if made else None,
        tools=saving.button(tab, "Save the exports", outcome, partial(write_exports, session.path)),
    )
