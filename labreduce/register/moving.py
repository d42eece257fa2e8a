"""Renaming and archiving tests. A move leaves each test its identity, its result and its reports' standing."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
from labreduce.core.folders import results_folder
from labreduce.core.retry import retry_if_held
from labreduce.core.settings import read_document
from labreduce.formats.campaign import load_campaign
from labreduce.register.folder import (
    ARCHIVE,
    ISSUED,
    REFERENCES,
    REPORTS,
    all_campaigns,
    campaigns_of,
    is_within,
    own_folder,
    relative_name,
    require_short_paths,
    short_name,
)
from labreduce.register.history import History
from labreduce.register.identity import id_of, note_move, pin
from labreduce.register.inputs import Hashes, hashes_now
from labreduce.register.references import copy_of_reference

_LONGEST_NAME = 60


def rename(root: Path, campaign: Path, title: str) -> Path:
    """Set a test's title, and name its folder after it. A folder that it shares with other tests stays as it is."""
    name = short_name(title, _LONGEST_NAME)
    if not name or name.casefold() in (ARCHIVE, ISSUED, REFERENCES, REPORTS):
        raise LabreduceError(f'"{title}" cannot name a test.', "Choose another name, such as the batch's number.")
    _document(campaign)  # fails now, before anything moves, if the title could not be set
    target = campaign.parent.with_name(name) if _has_own_folder(root, campaign) else campaign.parent
    return _move(root, campaign, target, " ".join(title.split()))


def archive(root: Path, campaign: Path) -> Path:
    """Move a test's folder under archive/, which takes it out of the register and its trends."""
    if not _has_own_folder(root, campaign):
        remedy = "Move its files into a folder of their own first."
        raise LabreduceError("this test has no folder of its own to archive.", remedy, file=campaign)
    return _move(root, campaign, root / ARCHIVE / campaign.parent.name)


def restore(root: Path, campaign: Path) -> Path:
    """Bring a test back from the archive."""
    return _move(root, campaign, root / campaign.parent.name)


def _has_own_folder(root: Path, campaign: Path) -> bool:
    return campaign.parent.resolve() != root.resolve() and len(campaigns_of(campaign.parent)) == 1


def _move(root: Path, campaign: Path, target: Path, title: str = "") -> Path:
    folder, moved = campaign.parent, target / campaign.name
    stays = (target.parent, target.name) == (folder.parent, folder.name)
    others = [test for test in all_campaigns(root) if test.resolve() != campaign.resolve()]
    if not stays:
        _require_room(root, campaign, target)
        for other in others:
            _require_independent(other, folder)
    dependants = [test for test in others if _references(test, _data(test), folder, inside=True)]
    ids = {test: id_of(test, root) for test in [campaign, *dependants]}
    before, now = {test: _hashes(test) for test in ids}, {test: test for test in ids}
    try:
        for test in [] if stays else dependants:
            _copy_references(root, test, folder, inside=True)
        if target.parent != folder.parent:
            _copy_references(root, campaign, folder, inside=False)
        _move_folder(campaign, target, title)
        now[campaign] = moved
    finally:
        for test, place in now.items():
            pin(place, ids[test])
            if before[test] and (after := _hashes(place)):
                note_move(place, before[test], after)
    return moved


def _move_folder(campaign: Path, target: Path, title: str) -> None:
    """Move the folder, and make the campaign read as it must there; or do neither."""
    folder, moved, saved = campaign.parent, target / campaign.name, results_folder(campaign).name
    text = _rewritten(campaign, target, title)
    _rename(folder, target)
    try:
        if text:
            History(moved).write("the new title" if title else "the paths after the move", {moved: text})
    except LabreduceError:
        _rename(target, folder)
        raise
    with suppress(OSError):  # there may be none, and the register finds them under either name
        own_folder(moved, f"{REPORTS}/{saved}").rename(results_folder(moved))


def _rename(folder: Path, target: Path) -> None:
    try:
        if str(folder) != str(target):
            target.parent.mkdir(exist_ok=True)
            retry_if_held(folder.rename, target)
    except OSError as error:
        cause = f"the folder cannot be moved ({error.strerror})."
        remedy = "Close any of its files that are open in another program, and try again."
        raise LabreduceError(cause, remedy, file=folder, code="folder-held") from None


def _require_room(root: Path, campaign: Path, target: Path) -> None:
    """Folders are told apart by their names, since some network drives say that any two are the same."""
    folder = campaign.parent
    for other in target.parent.glob("*"):
        if other.name.casefold() == target.name.casefold() and other != folder:
            raise LabreduceError(f'there is a folder "{other.name}" already.', "Rename one of the two.", file=other)
    if not is_within(target.parent, root):
        raise LabreduceError("this is a link to another folder.", "Remove the link.", file=target.parent)
    if len(str(target)) > len(str(folder)):
        saved = results_folder(campaign)
        places = {saved: results_folder(target / campaign.name), folder: target}
        require_short_paths(
            next(new / file.relative_to(old) for old, new in places.items() if file.is_relative_to(old))
            for file in folder.rglob("*")
        )


def _hashes(campaign: Path) -> Hashes:
    """Return nothing for a test that cannot be read."""
    with suppress(LabreduceError):
        return hashes_now(load_campaign(campaign))
    return frozenset()


def files_of_runs(campaign: Path) -> list[Path]:
    """Return the rigs and logs that a campaign names, as far as it can be read."""
    return [path.resolve() for _, _, path in _paths(campaign, _data(campaign), "run", "rig", "log")]


def _require_independent(other: Path, folder: Path) -> None:
    for _, _, path in _paths(other, _data(other), "run", "rig", "log"):
        if is_within(path, folder):
            cause = f'it uses "{path.name}" in the folder "{folder.name}", which therefore cannot be moved.'
            raise LabreduceError(cause, "Give that test its own copy of the file first.", file=other)


def _references(campaign: Path, data: Any, folder: Path, *, inside: bool) -> list[tuple[Any, str, Path]]:
    """Return a test's references that lie inside a folder, or outside it."""
    named = _paths(campaign, data, "requirement", "reference")
    return [each for each in named if each[2].exists() and is_within(each[2], folder) == inside]


def _copy_references(root: Path, campaign: Path, folder: Path, *, inside: bool) -> None:
    """Give a test its own copy of each reference that the move of a folder would part it from."""
    for _ in _references(campaign, _data(campaign), folder, inside=inside):
        document = _document(campaign)
        table, key, path = _references(campaign, document, folder, inside=inside)[0]
        table[key], files = copy_of_reference(root, campaign, path)
        History(campaign).write("the copy of a reference", {**files, campaign: document.as_string().encode()})


def _rewritten(campaign: Path, target: Path, title: str) -> bytes | None:
    """Return the campaign as it must read in its new folder, or None if it reads the same."""
    if not (title or _data(campaign)):
        return None
    folder, document = campaign.parent, _document(campaign)
    before = document.as_string()
    named = [*_paths(campaign, document, "run", "rig", "log"), *_paths(campaign, document, "requirement", "reference")]
    for table, key, path in named:
        if is_within(path, folder):
            if not is_within(target / table[key].replace("\\", "/"), target):
                table[key] = relative_name(path, folder)
        elif target.parent != folder.parent and not Path(table[key]).is_absolute():
            table[key] = relative_name(path, target)
    if title:
        document["title"] = title
    return document.as_string().encode() if document.as_string() != before else None


def _paths(campaign: Path, data: Any, heading: str, *keys: str) -> Iterator[tuple[Any, str, Path]]:
    """Yield each table, key and path by which a campaign names a file."""
    tables = data.get(heading)
    for table in tables if isinstance(tables, list) else []:
        for key in keys:
            if isinstance(table, dict) and isinstance(table.get(key), str):
                yield table, key, Path(os.path.normpath(resolve(campaign.parent.absolute(), str(table[key]))))


def _data(campaign: Path) -> dict[str, Any]:
    with suppress(LabreduceError):
        return read_document(campaign).data
    return {}


def _document(campaign: Path) -> tomlkit.TOMLDocument:
    return tomlkit.parse(read_document(campaign).text)
