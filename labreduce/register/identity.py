"""What a test is known by, whatever its folder is called and wherever that lies.

A test that has no record is known by its name, as every test was before there were records. The record is written when
something first refers to the test or moves it, and is none of its inputs. A copied folder brings a record that names
another place, and gets one of its own.
"""

import json
import secrets
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from labreduce.core.errors import LabreduceError
from labreduce.core.files import write_files
from labreduce.register.folder import (
    ARCHIVE,
    NOTES,
    campaigns_in,
    folder_of_tests,
    name_of,
    notes_folder,
    numbered,
    own_folder,
)
from labreduce.register.inputs import Hashes

_RECORD = "identity.json"


class _Record(NamedTuple):
    id: str
    place: str
    moves: Sequence[list[list[list[str]]]] = ()  # for each, the inputs that it took away and those that it brought


def identities(root: Path, listed: Sequence[Path] | None = None) -> dict[Path, str]:
    """Return the id of each test of a folder and of its archive. ``listed`` spares listing the former again."""
    live = campaigns_in(root) if listed is None else listed
    names = {test: name_of(test, root / ARCHIVE) for test in campaigns_in(root / ARCHIVE)}
    names = {test: name_of(test, root) for test in live} | names
    records = {test: record for test in names if (record := _read(test))}
    holders: dict[str, Path] = {}
    for test in sorted(records, key=lambda test: records[test].place != _place(test)):
        holders.setdefault(records[test].id, test)
    ids = {test: held for held, test in holders.items()}
    for test in sorted(names.keys() - ids.keys(), key=lambda test: (names[test] in holders, test not in live, test)):
        ids[test] = next(each for each in numbered(names[test]) if each not in holders)
        holders[ids[test]] = test
    for test, own in ids.items():
        if own != names[test] or test in records:
            pin(test, own)
    return ids


def id_of(campaign: Path, root: Path | None = None) -> str:
    """Return the id of a test that something is about to refer to. From then on it follows the test."""
    root = (root or folder_of_tests(campaign)).resolve()
    campaign = campaign.parent.resolve() / campaign.name
    own = identities(root).get(campaign) or campaign.parent.name
    pin(campaign, own)
    return own


def pin(campaign: Path, own: str = "") -> None:
    """Record a test's id where it now lies. Without one it is a new test, which takes nothing from an earlier one."""
    record = _read(campaign)
    wanted = _Record(own or secrets.token_hex(8), _place(campaign), record.moves if record else ())
    if wanted != record:
        _write(campaign, wanted)


def note_move(campaign: Path, before: Hashes, after: Hashes) -> None:
    """Record that a test's inputs were only renamed or pointed elsewhere, so that its reports are not out of date."""
    if before != after and (record := _read(campaign)):
        move = [sorted(map(list, each)) for each in (before - after, after - before)]
        _write(campaign, record._replace(moves=[*record.moves, move]))


def as_moved(campaign: Path, inputs: Hashes, now: Hashes) -> Hashes:
    """Return the inputs of a report, as the moves since have left them. A move may have been undone."""
    record, versions = _read(campaign), [inputs]
    for move in record.moves if record else ():
        gone, come = (frozenset((name, sha256) for name, sha256 in each) for each in move)
        versions += [version - gone | come for version in versions[-1:] if gone <= version]
    return min(versions, key=lambda version: len(version ^ now))


def _place(campaign: Path) -> str:
    *_, above, folder, file = ("", "", *campaign.absolute().parts)
    return "/".join([above, folder, file] if above == ARCHIVE else [folder, file])


def _read(campaign: Path) -> _Record | None:
    with suppress(OSError, ValueError, TypeError):
        record = _Record(**json.loads((notes_folder(campaign) / _RECORD).read_bytes()))
        return record._replace(id=str(record.id), moves=tuple(record.moves))
    return None


def _write(campaign: Path, record: _Record) -> None:
    with suppress(LabreduceError):  # a folder that cannot be written cannot be moved either
        own_folder(campaign, NOTES)
        if campaign.is_file():
            write_files(notes_folder(campaign), {_RECORD: json.dumps(record._asdict()).encode()})
