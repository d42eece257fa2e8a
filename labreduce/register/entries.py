"""A test's row in the register.

Each row is kept in a small file, with the sizes and times of all the files behind it. While those stand, the row is
read from there. When any differs, the files are hashed, and the test is reduced only if their content has changed.
"""

import json
import os
import zlib
from contextlib import suppress
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any, Literal, NamedTuple

from labreduce import __version__
from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
from labreduce.core.settings import read_document
from labreduce.core.stamps import stamp_of
from labreduce.formats.campaign import Campaign, load_campaign
from labreduce.register.folder import ISSUED, PARAMETERS, REPORTS, relative_name
from labreduce.register.inputs import Hashes, hashes_now, input_files, with_references
from labreduce.register.issued import MANIFEST, check_report, issued_reports, unfinished_issues
from labreduce.register.results import KEPT, current_result, keep, reduce_and_keep, saved_results
from labreduce.register.summary import Blank, Judged, OnRig, blanks_of, judged_of, results_on_rigs
from labreduce.transfer.requirements import overall

_SUMMARY = "summary.json"
_LAYOUT = 1  # of that file
_SMALL = 8192  # bytes. Such a file is read too, since a typed correction keeps its size, and some drives round times
Stamps = dict[str, list[int] | None]  # by a path from the test's folder; that of a folder ends in a slash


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
    saved: Literal["current", "out of date", ""] = ""  # the report in its reports folder
    issued: IssueState | None = None
    unfinished_issue: bool = False
    on_rigs: tuple[OnRig, ...] = ()
    blanks: tuple[Blank, ...] = ()

    @property
    def differs_from_issued(self) -> bool:
        """Say whether the verdict is no longer the one issued, as a newer program may find from the same files."""
        return bool(self.issued and self.issued.verdict and self.verdict and self.verdict != self.issued.verdict)


def entry_of(campaign: Path, *, reduce: bool = True) -> Entry:
    """Return a test's row. Without ``reduce``, a test that has no current result is listed without one."""
    if kept := _kept_entry(campaign):
        return kept
    try:
        return _new_entry(campaign, reduce)
    except LabreduceError as error:
        problem = _problem(error, campaign)
    except Exception as error:  # one test must not take the whole register with it
        if os.environ.get("LABREDUCE_DEBUG"):
            raise
        problem = f"labreduce itself failed on this test ({type(error).__name__}: {error})."
    return _with_issues(_as_far_as_readable(campaign)._replace(problem=problem), campaign, None)


def _new_entry(campaign: Path, reduce: bool) -> Entry:
    # Stamps are taken before files are read, so that a change meanwhile shows at the next opening.
    stamps = _stamps(campaign, [campaign.name])
    loaded = load_campaign(campaign)
    stamps = _stamps(campaign, _watched(loaded, campaign)) | stamps
    hashes, saved = hashes_now(loaded), saved_results(campaign)
    entry = _with_issues(_particulars(loaded), campaign, hashes)
    if saved:
        entry = entry._replace(saved="current" if any(each.is_current(hashes) for each in saved) else "out of date")
    result = current_result(campaign, saved, hashes)
    if result is None and not reduce:
        return entry
    try:
        result = result or reduce_and_keep(loaded)
    except LabreduceError as error:
        entry = entry._replace(problem=_problem(error, campaign))
    else:
        parameters = result.parameters
        entry = entry._replace(
            synthetic=parameters.synthetic,
            has_result=True,
            verdict=overall(parameters.requirements),
            judged=judged_of(parameters),
            on_rigs=tuple(results_on_rigs(loaded, parameters)),
            blanks=tuple(blanks_of(loaded, parameters, result.points())),
        )
    keep(campaign, {_SUMMARY: json.dumps({"made_by": [__version__, _LAYOUT], "stamps": stamps, **entry._asdict()})})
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
    return " ".join(str(LabreduceError(error.cause, error.remedy, file=file, place=error.place)).split())


def _with_issues(entry: Entry, campaign: Path, hashes: Hashes | None) -> Entry:
    entry = entry._replace(unfinished_issue=bool(unfinished_issues(campaign)))
    checks = [check_report(report, hashes) for report in issued_reports(campaign)]
    if not checks:
        return entry
    last = checks[-1].report
    damaged = [f"{check.report.folder.name}/{name}" for check in checks for name in check.damaged]
    day, verdict = (last.manifest.date, last.manifest.verdict) if last.manifest else ("", "")
    return entry._replace(issued=IssueState(last.label, day, verdict, damaged, checks[-1].changed))


def _watched(loaded: Campaign, campaign: Path) -> list[str]:
    """Return the files behind a row, and the folders in which a new file would change it."""
    folder = campaign.parent
    files, folders = input_files(loaded), [folder / REPORTS, folder / ISSUED]
    files += [each / PARAMETERS for each in (folder / REPORTS).glob("[!.]*") if each.is_dir()]
    for report in issued_reports(campaign):
        files += [report.folder / name for name in [MANIFEST, *(report.manifest.files if report.manifest else ())]]
    for each in with_references(loaded):
        assert each.path is not None
        folders += [place for entry in each.settings.run for place in _searched(each.path.parent, entry.log)]
    return [*(relative_name(file, folder) for file in files), *(f"{relative_name(one, folder)}/" for one in folders)]


def _searched(folder: Path, pattern: str) -> list[Path]:
    """Return the folders in which a pattern of logs may find more."""
    parts = PurePosixPath(pattern.replace("\\", "/")).parts
    wild = [place for place, part in enumerate(parts) if set("*?[") & set(part)]
    if not wild:
        return []
    top = resolve(folder, str(PurePosixPath(*parts[: wild[0]])))
    if wild[0] == len(parts) - 1 and parts[-1] != "**":
        return [top]
    below = [each for each in top.rglob("*") if each.is_dir()]
    return [top, *(each for each in below if not any(part.startswith(".") for part in each.relative_to(top).parts))]


def _stamps(campaign: Path, names: list[str]) -> Stamps:
    folder = os.fspath(campaign.parent)
    return {name: _stamp(os.path.join(folder, name)) for name in names}  # noqa: PTH118  (Path is five times slower)


def _stamp(path: str) -> list[int] | None:
    """Return what changes when a file does, or when a folder's names do. A folder's own time cannot be relied on."""
    try:
        if not path.endswith("/"):
            status = os.stat(path)  # noqa: PTH116
            if status.st_size <= _SMALL:
                return list(stamp_of(Path(path)) or ())
            return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        names = sorted(name for name in os.listdir(path) if name not in (REPORTS, ".register"))  # noqa: PTH208
    except (OSError, ValueError):
        return None
    return [zlib.crc32(ascii(names).encode())] if names else None


def _kept_entry(campaign: Path) -> Entry | None:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):  # whatever is amiss, it is made again
        with open(f"{campaign.parent}/{KEPT}/{campaign.stem}/{_SUMMARY}", "rb") as stream:  # noqa: PTH123
            kept = json.loads(stream.read())
        made_by, stamps = kept.pop("made_by"), kept.pop("stamps")
        if made_by == [__version__, _LAYOUT] and campaign.name in stamps and stamps == _stamps(campaign, list(stamps)):
            kept["rigs"] = tuple(kept["rigs"])
            kept["judged"] = kept["judged"] and Judged(*kept["judged"])
            kept["issued"] = kept["issued"] and IssueState(*kept["issued"])
            kept["on_rigs"] = tuple(map(OnRig._make, kept["on_rigs"]))
            kept["blanks"] = tuple(map(Blank._make, kept["blanks"]))
            return Entry(**kept)
    return None
