"""A test's row in the register.

Each row is kept in a small file, and is read from there until one of the files behind it changes.
"""

import json
import os
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, Literal, NamedTuple

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import joined, pointers
from labreduce.core.settings import NOT_GIVEN, read_document
from labreduce.core.version import program_version
from labreduce.formats.campaign import Campaign, load_campaign
from labreduce.register.folder import relative_name
from labreduce.register.inputs import Hashes, hashes_now
from labreduce.register.issued import check_report, issued_reports, unfinished_issues
from labreduce.register.references import KeptReference, figures_of, kept_reference
from labreduce.register.results import KEPT, current_result, keep, reduce_and_keep, saved_results, stands_for
from labreduce.register.summary import Blank, Judged, OnRig, blanks_of, judged_of, results_on_rigs
from labreduce.register.watching import Marks, marks_if_unchanged, marks_of, watched
from labreduce.transfer.requirements import overall

_SUMMARY = "summary.json"
_LAYOUT = 2  # of that file


class IssueState(NamedTuple):
    """The latest report that a test has issued."""

    label: str  # its number, with any revision
    date: str
    verdict: str  # as issued
    damaged: list[str]  # files of this or an earlier revision that no longer match their manifest
    changed: list[str]  # inputs that have changed since


class Entry(NamedTuple):
    title: str = ""
    additive: str = ""
    supplier: str = ""
    batch: str = ""
    number: str = ""
    rigs: tuple[str, ...] = ()
    synthetic: bool = False
    tested: str = ""  # as the campaign writes it
    logged: str = ""  # the day on which the newest log was written
    has_result: bool = False
    verdict: str | None = None  # None without a result, or without a requirement
    judged: Judged | None = None
    problem: str = ""  # why it cannot be read or reduced
    is_unfinished: bool = False  # that problem is only something not yet filled in
    saved: Literal["current", "out of date", ""] = ""  # the report in its reports folder
    issued: IssueState | None = None
    unfinished_issue: bool = False
    first_issues: tuple[tuple[str, str], ...] = ()  # each number issued, and what tells that report from another
    used_twice: tuple[tuple[str, str], ...] = ()  # such a number, and another test that issued it too
    figures: tuple[float, ...] = ()  # as a reference
    references: tuple[KeptReference, ...] = ()
    changed_references: tuple[str, ...] = ()  # the tests whose results are no longer those of the copies
    on_rigs: tuple[OnRig, ...] = ()
    blanks: tuple[Blank, ...] = ()
    readings: tuple[dict[str, Any], ...] = ()  # each treated log's ReadingsRecord, which is slower to make
    copies: tuple[tuple[str, str, str], ...] = ()  # a log of its own, and another test and its log that are the same

    @property
    def differs_from_issued(self) -> bool:
        """Say whether the verdict is no longer the one issued, as a newer program may find from the same files."""
        return bool(self.issued and self.issued.verdict and self.verdict and self.verdict != self.issued.verdict)


def entry_of(campaign: Path, *, reduce: bool = True) -> Entry:
    """Return a test's row. Without ``reduce``, a test that has no current result is listed without one."""
    if kept := _kept_entry(campaign):
        return kept
    is_unfinished = False
    try:
        return _new_entry(campaign, reduce)
    except LabreduceError as error:
        problem, is_unfinished = _problem(error, campaign), error.code == NOT_GIVEN
    except Exception as error:  # one test must not take the whole register with it
        if os.environ.get("LABREDUCE_DEBUG"):
            raise
        problem = f"labreduce itself failed on this test ({type(error).__name__}: {error})."
    entry = _as_far_as_readable(campaign)._replace(problem=problem, is_unfinished=is_unfinished)
    return _with_issues(entry, campaign, None)


def _new_entry(campaign: Path, reduce: bool) -> Entry:
    # Marks are taken before files are read, so that a change meanwhile shows at the next opening.
    marks = marks_of(campaign.parent, [campaign.name])
    loaded = load_campaign(campaign)
    marks = marks_of(campaign.parent, watched(loaded, campaign)) | marks
    hashes, saved = hashes_now(loaded), saved_results(campaign)
    entry = _with_issues(_particulars(loaded), campaign, hashes)
    named = dict.fromkeys(each.reference for each in loaded.settings.requirement if each.reference)
    entry = entry._replace(references=tuple(filter(None, (kept_reference(campaign, each) for each in named))))
    if saved:
        is_current = any(stands_for(campaign, each.parameters, hashes) for each in saved)
        entry = entry._replace(saved="current" if is_current else "out of date")
    result = current_result(campaign, saved, hashes)
    if result is None and not reduce:
        return entry
    try:
        result = result or reduce_and_keep(loaded)
    except LabreduceError as error:
        entry = entry._replace(problem=_problem(error, campaign), is_unfinished=error.code == NOT_GIVEN)
    else:
        parameters = result.parameters
        entry = entry._replace(
            synthetic=parameters.synthetic,
            has_result=True,
            verdict=overall(parameters.requirements),
            judged=judged_of(parameters),
            figures=figures_of(parameters),
            on_rigs=tuple(results_on_rigs(loaded, parameters)),
            readings=tuple(each.model_dump() for each in parameters.readings if each.dose_ppm),
            blanks=tuple(blanks_of(loaded, parameters, result.points())),
        )
    if not pointers(entry.problem):  # kept as text, its advice could no longer be put in the page's words
        _keep(campaign, entry, marks)
    return entry


def _particulars(campaign: Campaign) -> Entry:
    settings = campaign.settings
    return Entry(
        title=settings.title,
        additive=settings.additive.name,
        supplier=settings.additive.supplier,
        batch=settings.additive.batch,
        number=settings.report.number,
        rigs=tuple(rig.name for rig in campaign.rigs),
        synthetic=settings.synthetic,
        tested=settings.report.tested or settings.report.received,
        logged=date.fromtimestamp(max(run.path.stat().st_mtime for run in campaign.runs)).isoformat(),
    )


def _as_far_as_readable(campaign: Path) -> Entry:
    """Return what names a test that is broken, or not yet filled in."""
    data: dict[str, Any] = {}
    logged = ""
    with suppress(LabreduceError, OSError):
        logged = date.fromtimestamp(campaign.stat().st_mtime).isoformat()
        data = read_document(campaign).data

    def text(*keys: str) -> str:
        value: Any = data
        for key in keys:
            value = value.get(key, "") if isinstance(value, dict) else ""
        return " ".join(str(value).split())

    return Entry(
        title=text("title"),
        additive=text("additive", "name"),
        supplier=text("additive", "supplier"),
        batch=text("additive", "batch"),
        number=text("report", "number"),
        tested=text("report", "tested"),
        logged=logged,
    )


def _problem(error: LabreduceError, campaign: Path) -> str:
    """The file is named from the test's folder, which may be moved."""
    file = relative_name(Path(error.file), campaign.parent) if error.file else ""
    return joined([LabreduceError(error.cause, file=file, place=error.place).message, error.remedy])


def _with_issues(entry: Entry, campaign: Path, hashes: Hashes | None) -> Entry:
    entry = entry._replace(unfinished_issue=bool(unfinished_issues(campaign)))
    checks = [check_report(report, hashes) for report in issued_reports(campaign)]
    if not checks:
        return entry
    last = checks[-1].report
    damaged = [f"{check.report.folder.name}/{name}" for check in checks for name in check.damaged]
    day, verdict = (last.manifest.date, last.manifest.verdict) if last.manifest else ("", "")
    manifests = filter(None, (check.report.manifest for check in checks))
    firsts = tuple((each.number, each.identity) for each in manifests if not each.revision)
    return entry._replace(issued=IssueState(last.label, day, verdict, damaged, checks[-1].changed), first_issues=firsts)


def _keep(campaign: Path, entry: Entry, marks: Marks) -> None:
    keep(campaign, {_SUMMARY: json.dumps({"made_by": [program_version(), _LAYOUT], "marks": marks, **entry._asdict()})})


def _kept_entry(campaign: Path) -> Entry | None:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):  # whatever is amiss, it is made again
        kept = json.loads(campaign.parent.joinpath(KEPT, campaign.stem, _SUMMARY).read_bytes())
        made_by, before = kept.pop("made_by"), kept.pop("marks")
        if made_by != [program_version(), _LAYOUT] or campaign.name not in before:
            return None
        if (now := marks_if_unchanged(campaign.parent, before)) is None:
            return None
        kept["rigs"] = tuple(kept["rigs"])
        kept["judged"] = kept["judged"] and Judged(*kept["judged"])
        kept["issued"] = kept["issued"] and IssueState(*kept["issued"])
        kept["first_issues"], kept["used_twice"] = tuple(map(tuple, kept["first_issues"])), ()
        kept["figures"], kept["changed_references"] = tuple(kept["figures"]), ()
        kept["references"] = tuple(KeptReference(name, test, tuple(each)) for name, test, each in kept["references"])
        kept["on_rigs"] = tuple(map(OnRig._make, kept["on_rigs"]))
        kept["readings"], kept["copies"] = tuple(kept["readings"]), ()
        kept["blanks"] = tuple(map(Blank._make, kept["blanks"]))
        entry = Entry(**kept)
        if now != before:
            _keep(campaign, entry, now)
        return entry
    return None
