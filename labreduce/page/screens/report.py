"""Report: the particulars, saving the report and its exports, and issuing it."""

from functools import partial

from labreduce.core.folders import results_folder
from labreduce.formats.campaign import Additive, CampaignFile, ReportSettings
from labreduce.page.screens.issuing import issue_card
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.files import SlowSave, file_link, file_links
from labreduce.page.widgets.forms import Form
from labreduce.page.widgets.tree import Child, Node, button, card, el, hint
from labreduce.page.workspace.fields import fields_of
from labreduce.page.workspace.results import saved_files
from labreduce.register.folder import PARAMETERS
from labreduce.reports.predictions.handover import Handover, write_exports
from labreduce.reports.render.content import Note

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
            el(".fields", map(top.field, title), map(additive.field, fields_of(Additive))),
        ),
        card(
            "Particulars",
            top.complaints(CampaignFile.model_fields),
            particulars.complaints(ReportSettings.model_fields),
            particulars.fields(fields_of(ReportSettings, ["number"])),
        ),
        _exports_card(tab),
    ]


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
        [file_links(tab, made.files), map(hint, made.left_out), hint(f"Saved in {made.files[0].parent}")]
        if made
        else None,
        tools=saving.button(tab, "Save the exports", outcome, partial(write_exports, session.path)),
    )
