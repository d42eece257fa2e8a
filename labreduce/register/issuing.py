"""Freezing a report with the files that made it. It is built in a hidden folder, and appears with one rename."""

import hashlib
import json
import os
import secrets
import shutil
import stat
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Message
from labreduce.core.retry import retry_if_held
from labreduce.core.settings import read_document
from labreduce.formats.parameters import AdditiveRecord
from labreduce.reduction import Reduction
from labreduce.register.dates import date_problems
from labreduce.register.folder import (
    ARCHIVE,
    ISSUED,
    PARAMETERS,
    folder_of_tests,
    is_within,
    own_folder,
    relative_name,
    require_short_paths,
    short_name,
)
from labreduce.register.identity import id_of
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
    number_key,
    reports_in,
    unfinished_issues,
)
from labreduce.transfer.requirements import overall

Render = Callable[[Reduction], Mapping[str, bytes]]
_INPUTS = "inputs"
_LONGEST_PART = 24  # characters of an additive, a batch or a number in a name, since a path on Windows ends at 260
_FARTHEST_UP = 2  # folders above the test, within which copies keep their places
_TURN = ".issuing"  # in the folder of tests, while one of them takes its number
_LONGEST_TURN = 10.0  # seconds, after which its holder is taken to have died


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
    # Unless it is said, the test may lie in the folder of tests or below it.
    roots = [root] if root else [folder_of_tests(campaign), campaign.parent]
    taken = _require_own_number(number, campaign, roots)
    for report in issued_reports(campaign):
        _protect(report.folder, report.manifest)
    # A folder that was copied to start a new test brings the old one's reports, which this one does not replace.
    earlier = [each for each in issued_reports(campaign) if number_key(_number_of(each)) not in taken]
    reason, last = " ".join(reason.split()), earlier[-1] if earlier else None
    if last and not reason:
        if changed := _changed_since(last, reduction):
            raise ReasonNeeded(
                f"report {last.label} was issued before, and this has changed since: {', '.join(changed)}.",
                'To issue a revision, give its reason: --reason "A reading was mistyped".',
                file=campaign,
            )
        return Issuing(last, is_new=False, cleared=_clear_unfinished(campaign))
    for key, problem in date_problems(reduction.campaign.settings.report, date.today()).items():
        raise read_document(campaign).error(["report", key], problem.cause, problem.remedy)
    cleared = _clear_unfinished(campaign)
    manifest = _next_manifest(reduction, campaign, earlier, reason)
    rendered = render(_as_issued(reduction, manifest))
    stem = _file_stem(reduction.parameters.additive, manifest)
    documents = {stem + ending: rendered[f"report{ending}"] for ending in (".pdf", ".xlsx")}
    report = _freeze(reduction, campaign, manifest, documents | {PARAMETERS: rendered[PARAMETERS]}, roots)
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


def _number_of(report: IssuedReport) -> str:
    return report.manifest.number if report.manifest else report.folder.name.split(" revision ")[0]


def _require_own_number(number: str, campaign: Path, roots: list[Path]) -> dict[str, Path]:
    """Return where other tests issued each number, or refuse this one if it is among them.

    A copy of this test's own report, in a folder that was copied from it, does not count.
    """
    own, name = issued_reports(campaign), campaign.resolve().parent.name
    own_folders = {report.folder.resolve() for report in own}
    manifests, test = (each.manifest for each in own if each.manifest), id_of(campaign, roots[0]) if own else ""
    made_here = [each for each in manifests if each.test == test or (not each.test and each.folder in (test, name))]
    patterns = (ISSUED, f"*/{ISSUED}", f"{ARCHIVE}/*/{ISSUED}")
    folders = {found.parent for each in roots for pattern in patterns for found in each.glob(pattern)}
    reports = (report for folder in folders for report in reports_in(folder))
    others = (each for each in reports if each.folder.resolve() not in own_folders and each.manifest not in made_here)
    taken = {number_key(_number_of(report)): report.folder for report in others}
    if holder := taken.get(number_key(number)):
        cause = f'report number "{number}" was already issued by another test, in {holder}.'
        raise LabreduceError(cause, "Give this report a number of its own.", file=campaign, code="number-taken")
    return taken


@contextmanager
def _turn_in(root: Path) -> Iterator[None]:
    """Keep other tests from taking a number meanwhile. Making a folder is exclusive on a shared drive too."""
    turn, deadline = root / _TURN, time.monotonic() + _LONGEST_TURN
    while time.monotonic() < deadline:
        try:
            turn.mkdir()
        except FileExistsError:
            time.sleep(0.05)
            continue
        except OSError:
            pass  # the folder is not ours to write in; the register still shows a number used twice
        break
    try:
        yield
    finally:
        with suppress(OSError):
            turn.rmdir()


def _clear_unfinished(campaign: Path) -> int:
    """Each is first moved aside, so that one that is in fact still being built can never appear in part."""
    cleared = 0
    for folder in unfinished_issues(campaign):
        with suppress(OSError):
            _remove(folder.rename(folder.with_name(STAGING + secrets.token_hex(3))))
            cleared += 1
    return cleared


def _next_manifest(reduction: Reduction, campaign: Path, earlier: list[IssuedReport], reason: str) -> Manifest:
    number, parameters = reduction.campaign.settings.report.number, reduction.parameters
    same = [each for each in earlier if number_key(_number_of(each)) == number_key(number)]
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
    parameters = reduction.parameters.model_copy(update={"report_number": manifest.label})
    return replace(reduction, campaign=replace(reduction.campaign, settings=settings), parameters=parameters)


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


def _freeze(
    reduction: Reduction, campaign: Path, manifest: Manifest, documents: dict[str, bytes], roots: list[Path]
) -> IssuedReport:
    folder = campaign.parent / ISSUED / _folder_name(manifest)
    staging = folder.with_name(STAGING + secrets.token_hex(3))
    places = _places(input_files(reduction.campaign), campaign.parent)
    require_short_paths(folder / name for name in [*documents, *places.values(), MANIFEST])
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
        made = {"files": hashes | copies, "campaign_copy": places[campaign], "test": id_of(campaign, roots[0])}
        manifest = manifest.model_copy(update=made)
        _write(staging / MANIFEST, json.dumps(manifest.model_dump(), indent=2).encode() + b"\n")
        if folder.exists() or damaged_files(staging, manifest):
            cause = "this place is taken, or another program is issuing here. Nothing was issued."
            raise LabreduceError(cause, "Look at what is there, and try again.", file=folder)
        _protect(staging, manifest)
        with ExitStack() as turns:
            for root in roots:
                turns.enter_context(_turn_in(root))
            _require_own_number(manifest.number, campaign, roots)
            retry_if_held(staging.rename, folder)
    except OSError as error:
        remedy = "Check that the folder can be written, that the disk has room, and that the path is not too long."
        cause = f"cannot be written ({error.strerror or error}). Nothing was issued."
        raise LabreduceError(cause, remedy, file=folder) from None
    finally:
        with suppress(OSError):
            _remove(staging)
    return IssuedReport(folder, manifest)


def _protect(folder: Path, manifest: Manifest | None) -> None:
    """Make a report's files read-only, so that Excel does not save over one."""
    for name in [*manifest.files, MANIFEST] if manifest else ():
        with suppress(OSError, ValueError):
            if is_within(folder / name, folder):
                (folder / name).chmod(stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH)


def _remove(staging: Path) -> None:
    for file in staging.rglob("*"):
        if file.is_file() and not file.is_symlink():
            file.chmod(stat.S_IRUSR | stat.S_IWUSR)  # Windows deletes no read-only file
    shutil.rmtree(staging)


def _write(file: Path, content: bytes | BinaryIO) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("xb") as stream:
        if isinstance(content, bytes):
            stream.write(content)
        else:
            shutil.copyfileobj(content, stream)
        stream.flush()
        os.fsync(stream.fileno())
