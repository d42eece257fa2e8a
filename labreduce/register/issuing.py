"""Freezing a report with the files that made it. It is built in a hidden folder, and appears with one rename."""

import hashlib
import json
import os
import secrets
import shutil
import stat
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Message
from labreduce.core.retry import retry_if_held
from labreduce.formats.parameters import AdditiveRecord
from labreduce.reduction import Reduction
from labreduce.register.folder import (
    ARCHIVE,
    ISSUED,
    PARAMETERS,
    folder_of_tests,
    own_folder,
    relative_name,
    short_name,
)
from labreduce.register.inputs import hashes_of, input_files, sha256_of
from labreduce.register.issued import (
    MANIFEST,
    STAGING,
    IssuedReport,
    Manifest,
    check_report,
    damaged_files,
    issued_reports,
    label_of,
    reports_in,
    unfinished_issues,
)
from labreduce.transfer.requirements import overall

Render = Callable[[Reduction], Mapping[str, bytes]]
_INPUTS = "inputs"
_LONGEST_PART = 24  # characters of an additive, a batch or a number in a name, since a path on Windows ends at 260
_FARTHEST_UP = 2  # folders above the test, within which copies keep their places


class ReasonNeeded(LabreduceError):
    """The test has issued a report before, and has changed since."""


@dataclass(frozen=True)
class Issuing:
    """What came of a request to issue."""

    report: IssuedReport
    is_new: bool  # False if nothing had changed, and the report is the one issued before
    cleared: int  # earlier attempts that had been cut short


def issue(reduction: Reduction, render: Render, reason: str = "", root: Path | None = None) -> Issuing:
    """Issue a test's report. ``root`` is the folder of tests, among which its number must be its own."""
    campaign, number = reduction.campaign.path, reduction.campaign.settings.report.number
    assert campaign is not None
    _require_issuable(reduction, campaign)
    taken = _numbers_of_others(campaign, root)
    if holder := taken.get(_key(number)):
        cause = f'report number "{number}" was already issued by another test, in {holder}.'
        raise LabreduceError(cause, "Give this report a number of its own.", file=campaign)
    # A folder that was copied to start a new test brings the old one's reports, which this one does not replace.
    earlier = [each for each in issued_reports(campaign) if _key(_number_of(each)) not in taken]
    reason, last = " ".join(reason.split()), earlier[-1] if earlier else None
    if last and not reason:
        if changed := _changed_since(last, reduction):
            raise ReasonNeeded(
                f"report {last.label} was issued before, and this has changed since: {', '.join(changed)}.",
                'To issue a revision, give its reason: --reason "A reading was mistyped".',
                file=campaign,
            )
        return Issuing(last, is_new=False, cleared=_clear_unfinished(campaign))
    cleared = _clear_unfinished(campaign)
    manifest = _next_manifest(reduction, campaign, earlier, reason)
    rendered = render(_as_issued(reduction, manifest))
    stem = _file_stem(reduction.parameters.additive, manifest)
    documents = {stem + ending: rendered[f"report{ending}"] for ending in (".pdf", ".xlsx")}
    report = _freeze(reduction, campaign, manifest, documents | {PARAMETERS: rendered[PARAMETERS]})
    return Issuing(report, is_new=True, cleared=cleared)


def _changed_since(report: IssuedReport, reduction: Reduction) -> list[str]:
    """Return why an issued report cannot stand for this result."""
    check = check_report(report, hashes_of(reduction.parameters.inputs))
    changed = [*check.changed, *(f"its own {name}" for name in check.damaged)]
    if report.manifest and report.manifest.verdict != (overall(reduction.parameters.requirements) or ""):
        changed.append("the verdict")
    return changed


def _require_issuable(reduction: Reduction, campaign: Path) -> None:
    settings = reduction.campaign.settings
    if not short_name(settings.report.number, _LONGEST_PART):
        remedy = Message('Give it one.<< In the file, that is number = "2026-17" under [report].>>')
        raise LabreduceError("a report cannot be issued without a number.", remedy, file=campaign)
    for entry in settings.run:
        parts = PurePosixPath(entry.log.replace("\\", "/")).parts
        if "**" in parts and set(parts[: parts.index("**")]) <= {"..", "*"}:
            cause = f'the pattern "{entry.log}" would take the copies in an issued report for more logs.'
            raise LabreduceError(cause, 'Put the logs in a folder, and name it: "logs/**/*.csv".', file=campaign)
    own_folder(campaign, ISSUED)


def _key(number: str) -> str:
    """Numbers that would give a folder one name are one number."""
    return short_name(number, len(number)).casefold()


def _number_of(report: IssuedReport) -> str:
    return report.manifest.number if report.manifest else report.folder.name.split(" revision ")[0]


def _numbers_of_others(campaign: Path, root: Path | None) -> dict[str, Path]:
    """Return where each number was issued. Unless it is said, the test may lie in the folder of tests or below it.

    A copy of this test's own report, in a folder that was copied from it, does not count.
    """
    own, name = issued_reports(campaign), campaign.resolve().parent.name
    own_folders = {report.folder.resolve() for report in own}
    made_here = [each.manifest for each in own if each.manifest and each.manifest.folder == name]
    roots = [root] if root else [folder_of_tests(campaign), campaign.parent]
    patterns = (ISSUED, f"*/{ISSUED}", f"{ARCHIVE}/*/{ISSUED}")
    folders = {found.parent for each in roots for pattern in patterns for found in each.glob(pattern)}
    reports = (report for folder in folders for report in reports_in(folder))
    others = (each for each in reports if each.folder.resolve() not in own_folders and each.manifest not in made_here)
    return {_key(_number_of(report)): report.folder for report in others}


def _clear_unfinished(campaign: Path) -> int:
    """Each is first moved aside, so that one that is in fact still being built can never appear in part."""
    cleared = 0
    for folder in unfinished_issues(campaign):
        with suppress(OSError):
            shutil.rmtree(folder.rename(folder.with_name(STAGING + secrets.token_hex(3))))
            cleared += 1
    return cleared


def _next_manifest(reduction: Reduction, campaign: Path, earlier: list[IssuedReport], reason: str) -> Manifest:
    number, parameters = reduction.campaign.settings.report.number, reduction.parameters
    same = [each for each in earlier if _key(_number_of(each)) == _key(number)]
    return Manifest(
        number=number,
        revision=max([len(same), *(each.manifest.revision + 1 for each in same if each.manifest)]),
        sequence=1 + max((each.manifest.sequence for each in issued_reports(campaign) if each.manifest), default=0),
        date=date.today().isoformat(),
        replaces=_in_words(earlier[-1]) if earlier else "",
        reason=reason,
        verdict=overall(parameters.requirements) or "",
        program_version=parameters.program_version,
        folder=campaign.resolve().parent.name,
        campaign=campaign.name,
        campaign_copy="",
        inputs=parameters.inputs,
        files={},
    )


def _in_words(report: IssuedReport) -> str:
    return f"{report.label}, issued {report.manifest.date}" if report.manifest else report.label


def _as_issued(reduction: Reduction, manifest: Manifest) -> Reduction:
    settings, update = reduction.campaign.settings, {"number": manifest.label, "issued": manifest.date}
    if manifest.replaces:
        update["replaces"] = f"It replaces report {manifest.replaces}. The reason: {manifest.reason}"
    settings = settings.model_copy(update={"report": settings.report.model_copy(update=update)})
    return replace(reduction, campaign=replace(reduction.campaign, settings=settings))


def _folder_name(manifest: Manifest) -> str:
    """A long number keeps its end, where one differs from the next."""
    return label_of(short_name(manifest.number.strip(". ")[-_LONGEST_PART:], _LONGEST_PART), manifest.revision)


def _file_stem(additive: AdditiveRecord, manifest: Manifest) -> str:
    parts = [short_name(additive.name, _LONGEST_PART), short_name(additive.batch, _LONGEST_PART)]
    return " ".join(filter(None, [*parts, _folder_name(manifest)]))


def _places(files: list[Path], folder: Path) -> dict[Path, str]:
    """Return a name for each input's copy. They stand to each other as the inputs do, so the copy can be reduced."""
    names = {file: PurePosixPath(relative_name(file, folder)) for file in files}
    steps_up = {file: name.parts.count("..") for file, name in names.items() if ":" not in name.parts[0][1:2]}
    near = {file: steps for file, steps in steps_up.items() if steps <= _FARTHEST_UP and not names[file].root}
    depth = max(near.values())
    return {
        file: "/".join([_INPUTS, *["_"] * (depth - near[file]), *name.parts[near[file] :]])
        if file in near
        else f"{_INPUTS}/elsewhere/{number}/{file.name}"
        for number, (file, name) in enumerate(names.items())
    }


def _freeze(reduction: Reduction, campaign: Path, manifest: Manifest, documents: dict[str, bytes]) -> IssuedReport:
    folder = campaign.parent / ISSUED / _folder_name(manifest)
    staging = folder.with_name(STAGING + secrets.token_hex(3))
    places = _places(input_files(reduction.campaign), campaign.parent)
    try:
        for name, content in documents.items():
            _write(staging / name, content)
        for name, file in {name: file for file, name in places.items()}.items():
            with file.open("rb") as source:
                _write(staging / name, source)
        copies = {name: sha256_of(staging / name) for name in places.values()}
        if set(copies.values()) != {each.sha256 for each in manifest.inputs}:
            cause = "a file of the test changed after it was reduced. Nothing was issued."
            raise LabreduceError(cause, "Look at the result again, and then issue it.", file=campaign)
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in documents.items()}
        manifest = manifest.model_copy(update={"files": hashes | copies, "campaign_copy": places[campaign]})
        _write(staging / MANIFEST, json.dumps(manifest.model_dump(), indent=2).encode() + b"\n")
        if folder.exists() or damaged_files(staging, manifest):
            cause = "this place is taken, or another program is issuing here. Nothing was issued."
            raise LabreduceError(cause, "Look at what is there, and try again.", file=folder)
        retry_if_held(staging.rename, folder)
    except OSError as error:
        remedy = "Check that the folder can be written, that the disk has room, and that the path is not too long."
        cause = f"cannot be written ({error.strerror or error}). Nothing was issued."
        raise LabreduceError(cause, remedy, file=folder) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    for name in [*manifest.files, MANIFEST]:
        with suppress(OSError):
            (folder / name).chmod(stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH)  # so that Excel does not save over one
    return IssuedReport(folder, manifest)


def _write(file: Path, content: bytes | BinaryIO) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("xb") as stream:
        if isinstance(content, bytes):
            stream.write(content)
        else:
            shutil.copyfileobj(content, stream)
        stream.flush()
        os.fsync(stream.fileno())
