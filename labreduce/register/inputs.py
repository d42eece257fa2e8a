"""The files that a test's result depends on."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from labreduce.batch.reference import REFERENCE_MARK, is_campaign, reference_files
from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
from labreduce.formats.campaign import Campaign, load_campaign
from labreduce.formats.parameters import InputRecord

Hashes = frozenset[tuple[str, str]]  # each input's name in reports, with its SHA-256


def with_references(campaign: Campaign) -> list[Campaign]:
    """Return a campaign, and after it those that it names as references."""
    return [campaign, *(load_campaign(file) for file in reference_files(campaign).values() if is_campaign(file))]


def input_files(campaign: Campaign) -> list[Path]:
    """Return the campaign's own file first, and then its rigs, logs and references."""
    files = []
    for each in with_references(campaign):
        assert each.path is not None
        rigs = [resolve(each.path.parent, entry.rig) for entry in each.settings.run if isinstance(entry.rig, str)]
        files += [each.path, *rigs, *(run.path for run in each.runs)]
    return list(dict.fromkeys([*files, *reference_files(campaign).values()]))


def hashes_now(campaign: Campaign) -> Hashes:
    """Return the inputs that a reduction would list now, without reducing."""
    hashes = _own_hashes(campaign)
    for file in reference_files(campaign).values():
        theirs = _own_hashes(load_campaign(file)) if is_campaign(file) else [(file.name, sha256_of(file))]
        hashes += [(name + REFERENCE_MARK, sha256) for name, sha256 in theirs]
    return hashes_of(InputRecord(file=name, sha256=sha256) for name, sha256 in hashes)


def hashes_of(inputs: Iterable[InputRecord]) -> Hashes:
    return frozenset((each.file, each.sha256) for each in inputs)


def differing(before: Hashes, after: Hashes) -> list[str]:
    """Return the names of the inputs that were changed, added or removed."""
    return sorted({name for name, _ in before ^ after})


def sha256_of(file: Path) -> str:
    remedy = "Check that it is there, and that no other program holds it."
    if not file.is_file():
        raise LabreduceError("there is no such file.", remedy, file=file)
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise LabreduceError(f"the file cannot be read ({error.strerror}).", remedy, file=file) from None


def _own_hashes(campaign: Campaign) -> list[tuple[str, str]]:
    logs = {run.name: run.path for run in campaign.runs}
    return [*campaign.hashes.items(), *((name, sha256_of(path)) for name, path in logs.items())]
