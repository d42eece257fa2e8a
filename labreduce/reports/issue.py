"""Issuing a report, and what is said about it."""

from pathlib import Path
from typing import Any

from labreduce.core.errors import LabreduceError
from labreduce.reduction import Reduction
from labreduce.register.issued import IssueCheck, IssuedReport
from labreduce.register.issuing import Issuing, issue
from labreduce.reports.qualification.document import result_files, to_sign
from labreduce.reports.render.content import Element, Note
from labreduce.reports.render.fonts import font_warning


def issue_report(reduction: Reduction, reason: str = "", root: Path | None = None) -> Issuing:
    """Freeze the report of a test in its folder. Once it has issued one, another needs a reason."""
    return issue(reduction, _files_to_issue, reason, root)


def _files_to_issue(reduction: Reduction) -> dict[str, bytes]:
    if boxes := font_warning(to_sign(reduction, is_issued=True)):
        raise LabreduceError("nothing was issued.", boxes.text, file=reduction.campaign.path, code="missing-font")
    return result_files(reduction, is_issued=True)


def issued_note(report: IssuedReport) -> Note:
    earlier = report.manifest.replaces if report.manifest else ""
    replaces = f" It replaces report {earlier}, which stays as it was." if earlier else ""
    return Note(f"Report {report.label}, in {report.folder}.{replaces}", "Issued")


def issuing_notes(issuing: Issuing) -> list[Element]:
    report, manifest = issuing.report, issuing.report.manifest
    assert manifest is not None
    notes: list[Element] = []
    if issuing.cleared:
        text = "An earlier attempt was cut short. It had issued nothing, and its remains were removed."
        notes.append(Note(text, "Cleared", "info"))
    if issuing.is_new:
        return [*notes, issued_note(report)]
    text = f"Nothing has changed since report {report.label} was issued on {manifest.date}, in {report.folder}."
    return [*notes, Note(f"{text} To issue a revision all the same, give a reason.", "Already issued", "info")]


def issuing_json(issuing: Issuing) -> dict[str, Any]:
    report, manifest = issuing.report, issuing.report.manifest
    assert manifest is not None
    stated = manifest.model_dump(include={"number", "revision", "date", "replaces", "reason"})
    return stated | {"new": issuing.is_new, "folder": report.folder, "files": report.files, "cleared": issuing.cleared}


def check_note(check: IssueCheck) -> Note:
    """Say whether an issued report is as it was, and whether its test is."""
    own = "Its files are as they were issued."
    if check.damaged:
        own = f"Missing or altered since it was issued: {', '.join(check.damaged)}. Restore them from a backup."
    test = f"The test has changed since: {', '.join(check.changed)}." if check.changed else "The test has not changed."
    text = f"{own} {test}" if check.report.manifest else own
    return Note(text, f"Report {check.report.label}", "warning" if check.damaged else "plain")
