"""The reports that a test has issued, and whether they are still as they were."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, read_bytes
from labreduce.core.records import Record
from labreduce.core.settings import Text
from labreduce.formats.campaign import load_campaign
from labreduce.formats.parameters import InputRecord
from labreduce.register.folder import ISSUED, is_within, short_name
from labreduce.register.identity import as_moved
from labreduce.register.inputs import Hashes, differing, hashes_now, hashes_of, sha256_of

MANIFEST = "manifest.json"
STAGING = ".issuing-"


class Manifest(Record):
    """What an issued report is, and the SHA-256 of each of its files."""

    format: int = 1
    number: Text
    revision: int = 0  # 0 when first issued
    sequence: int = 1  # among all that its test has issued, under any number
    date: Text
    replaces: Text = ""
    reason: Text = ""
    verdict: Text = ""
    program_version: Text = ""
    test: str = ""  # its id; in an earlier report that is the name below
    folder: str  # the name that the test's folder had
    campaign: str  # the name of the test's file
    campaign_copy: str  # where its copy is, from which the result can be made again
    inputs: list[InputRecord]  # as the report lists them
    files: dict[str, str]

    @property
    def label(self) -> str:
        return label_of(self.number, self.revision)

    @property
    def identity(self) -> str:
        """What a copy of this report shares with it, and no other report does."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()


def number_key(number: str) -> str:
    """Numbers that would give a folder one name are one number."""
    return short_name(number, len(number)).casefold()


def label_of(number: str, revision: int) -> str:
    return f"{number} revision {revision}" if revision else number


@dataclass(frozen=True)
class IssuedReport:
    folder: Path
    manifest: Manifest | None  # None if it is lost or cannot be read

    @property
    def label(self) -> str:
        return self.manifest.label if self.manifest else self.folder.name

    @property
    def files(self) -> list[Path]:
        """Its documents, without the copies of its inputs."""
        return [self.folder / name for name in (self.manifest.files if self.manifest else ()) if "/" not in name]


@dataclass(frozen=True)
class IssueCheck:
    report: IssuedReport
    damaged: list[str]  # its own files that are missing or altered
    changed: list[str]  # the test's inputs that differ from those it was made from


def reports_in(test_folder: Path) -> list[IssuedReport]:
    """Return what the campaigns of one folder have issued."""
    folders = sorted((test_folder / ISSUED).glob("[!.]*"))
    return [IssuedReport(folder, _manifest_in(folder)) for folder in folders if folder.is_dir()]


def issued_reports(campaign: Path) -> list[IssuedReport]:
    """Return a test's issued reports, the latest last. One whose campaign file has gone counts as this test's."""

    def is_own(manifest: Manifest | None) -> bool:
        if manifest is None or manifest.campaign.casefold() == campaign.name.casefold():
            return True
        return not (campaign.parent / manifest.campaign).exists()

    own = [report for report in reports_in(campaign.parent) if is_own(report.manifest)]
    return sorted(own, key=lambda report: report.manifest.sequence if report.manifest else 0)


def require_not_issued(folder: Path) -> None:
    """Refuse a place to write that is within an issued report."""
    for each in (folder.resolve(), *folder.resolve().parents):
        if each.parent.name == ISSUED and (each / MANIFEST).is_file():
            raise LabreduceError("an issued report is never changed.", "Choose another place with -o.", file=each)


def unfinished_issues(campaign: Path) -> list[Path]:
    return sorted((campaign.parent / ISSUED).glob(f"{STAGING}*"))


def check_issued(campaign: Path) -> list[IssueCheck]:
    """Read every file of a test and of its issued reports, and say what differs from their manifests."""
    try:
        hashes = hashes_now(load_campaign(campaign))
    except LabreduceError:
        hashes = None
    return [check_report(report, hashes) for report in issued_reports(campaign)]


def check_report(report: IssuedReport, hashes: Hashes | None) -> IssueCheck:
    """``hashes`` is None for a test that cannot be read. It could be when it was issued, so it has changed."""
    if report.manifest is None:
        return IssueCheck(report, [MANIFEST], [])
    changed = [report.manifest.campaign]
    if hashes is not None:
        campaign = report.folder.parent.parent / report.manifest.campaign
        changed = differing(as_moved(campaign, hashes_of(report.manifest.inputs), hashes), hashes)
    return IssueCheck(report, damaged_files(report.folder, report.manifest), changed)


def damaged_files(folder: Path, manifest: Manifest) -> list[str]:
    def matches(file: Path, sha256: str) -> bool:
        with suppress(ValueError):  # which a LabreduceError is
            return is_within(file, folder) and sha256_of(file) == sha256
        return False

    return [name for name, sha256 in manifest.files.items() if not matches(folder / name, sha256)]


def _manifest_in(folder: Path) -> Manifest | None:
    with suppress(ValueError, RecursionError):
        return Manifest.model_validate(json.loads(read_bytes(folder / MANIFEST, 10 * MEGABYTE)))
    return None
