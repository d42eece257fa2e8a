"""Renaming and archiving tests, and keeping a reference batch with the test that uses it."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from labreduce.batch.reference import file_of_reference, is_campaign, read_reference
from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve, write_files
from labreduce.core.folders import results_folder
from labreduce.core.retry import retry_if_held
from labreduce.core.settings import read_document
from labreduce.reduction import reduce_campaign
from labreduce.register.folder import (
    ARCHIVE,
    ISSUED,
    PARAMETERS,
    REFERENCES,
    REPORTS,
    campaigns_in,
    campaigns_of,
    is_within,
    own_folder,
    relative_name,
    short_name,
)

_LONGEST_NAME = 60


def keep_reference(campaign: Path, reference: Path) -> str:
    """Copy an earlier batch's result into a test's folder, and return what its requirement should name.

    The reference is a parameters.json, a campaign, or a folder that holds either.
    """
    file = file_of_reference(reference)
    parameters = read_reference(file, lambda earlier: reduce_campaign(earlier).parameters)
    content = parameters.to_json().encode() if is_campaign(file) else file.read_bytes()
    stem = short_name(parameters.additive.batch or parameters.title or file.resolve().parent.name, 24) or "batch"
    names = (f"{REFERENCES}/{stem}{f' ({number})' if number > 1 else ''}/{PARAMETERS}" for number in count(1))
    name = next(name for name in names if _is_free_for(campaign.parent / name, content))
    write_files(own_folder(campaign, name).parent, {PARAMETERS: content})
    return name


def _is_free_for(file: Path, content: bytes) -> bool:
    return not file.exists() or file.read_bytes() == content


def rename(root: Path, campaign: Path, title: str) -> Path:
    """Set a test's title, and name its folder after it. A folder that it shares with other tests stays as it is."""
    name = short_name(title, _LONGEST_NAME)
    if not name or name.casefold() in (ARCHIVE, ISSUED, REFERENCES, REPORTS):
        raise LabreduceError(f'"{title}" cannot name a test.', "Choose another name, such as the batch's number.")
    _document(campaign)  # fails now, before anything moves, if the title could not be set
    moved = campaign
    if _has_own_folder(root, campaign) and name != campaign.parent.name:
        saved = results_folder(campaign).name
        moved = _move(root, campaign, campaign.parent.with_name(name))
        with suppress(OSError):  # there may be none, and the register finds them under either name
            own_folder(moved, f"{REPORTS}/{saved}").rename(results_folder(moved))
    document = _document(moved)
    document["title"] = " ".join(title.split())
    _save(moved, document)
    return moved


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


def _move(root: Path, campaign: Path, target: Path) -> Path:
    folder = campaign.parent
    existing = resolve(target.parent, target.name)
    if existing.exists() and not existing.samefile(folder):
        raise LabreduceError(f'there is a folder "{existing.name}" already.', "Rename one of the two.", file=existing)
    if not is_within(target.parent, root):
        raise LabreduceError("this is a link to another folder.", "Remove the link.", file=target.parent)
    tests = [*campaigns_in(root), *campaigns_in(root / ARCHIVE)]
    others = [test for test in tests if not test.samefile(campaign)]
    for other in others:
        _require_independent(other, folder)
    for other in others:
        _copy_references(other, folder, inside=True)
    if target.parent != folder.parent:
        _copy_references(campaign, folder, inside=False)
    document = _repointed(campaign, target)
    try:
        target.parent.mkdir(exist_ok=True)
        retry_if_held(folder.rename, target)
    except OSError as error:
        remedy = "Close any of its files that are open in another program, and try again."
        raise LabreduceError(f"the folder cannot be moved ({error.strerror}).", remedy, file=folder) from None
    if document is not None:
        _save(target / campaign.name, document)
    return target / campaign.name


def files_of_runs(campaign: Path) -> list[Path]:
    """Return the rigs and logs that a campaign names, as far as it can be read."""
    return [path.resolve() for _, _, path in _paths(campaign, _data(campaign), "run", "rig", "log")]


def _require_independent(other: Path, folder: Path) -> None:
    for _, _, path in _paths(other, _data(other), "run", "rig", "log"):
        if is_within(path, folder):
            cause = f'it uses "{path.name}" in the folder "{folder.name}", which therefore cannot be moved.'
            raise LabreduceError(cause, "Give that test its own copy of the file first.", file=other)


def _copy_references(campaign: Path, folder: Path, *, inside: bool) -> None:
    """Give a test its own copy of each reference that lies inside a folder, or outside it."""

    def at_risk(data: Any) -> list[tuple[Any, str, Path]]:
        named = _paths(campaign, data, "requirement", "reference")
        return [each for each in named if each[2].exists() and is_within(each[2], folder) == inside]

    if not at_risk(_data(campaign)):
        return
    document = _document(campaign)
    for table, key, path in at_risk(document):
        table[key] = keep_reference(campaign, path)
    _save(campaign, document)


def _repointed(campaign: Path, target: Path) -> tomlkit.TOMLDocument | None:
    """Return the campaign as it must read in its new folder, or None if it reads the same."""
    if not _data(campaign):
        return None
    folder, document, is_changed = campaign.parent, _document(campaign), False
    named = [*_paths(campaign, document, "run", "rig", "log"), *_paths(campaign, document, "requirement", "reference")]
    for table, key, path in named:
        if is_within(path, folder):
            is_broken = not is_within(target / table[key].replace("\\", "/"), target)
            wanted = relative_name(path, folder)
        else:
            is_broken = target.parent != folder.parent and not Path(table[key]).is_absolute()
            wanted = relative_name(path, target)
        if is_broken:
            table[key], is_changed = wanted, True
    return document if is_changed else None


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


def _save(campaign: Path, document: tomlkit.TOMLDocument) -> None:
    write_files(campaign.parent, {campaign.name: document.as_string().encode()})
