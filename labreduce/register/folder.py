"""Which tests a folder holds, and where each keeps its files."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.settings import MAX_SETTINGS_BYTES

CAMPAIGN, PARAMETERS, POINTS = "campaign.toml", "parameters.json", "points.csv"
ARCHIVE, ISSUED, REFERENCES, REPORTS = "archive", "issued", "references", "reports"
NOTES = ".labreduce"  # hidden, so that no pattern of logs looks into it

_LONGEST_PATH = 259
_HAS_RUNS = re.compile(rb"^[ \t\x80-\xff]*(\[\[\s*run\s*\]\]|run\s*=)", re.MULTILINE)
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def campaigns_in(root: Path) -> list[Path]:
    """Return the campaign files in a folder and in those just below it. No link is followed out of the folder."""
    found = campaigns_of(root)
    for item in _items(root):
        if item.is_dir() and _stays_in(item, root):
            found += campaigns_of(root / item.name)
    return found


def all_campaigns(root: Path) -> list[Path]:
    """Return a folder's tests, and after them those of its archive."""
    return list(dict.fromkeys([*campaigns_in(root), *campaigns_in(root / ARCHIVE)]))


def campaigns_of(folder: Path) -> list[Path]:
    """Return the campaign files in one folder, including those that cannot be read."""
    settings = [item for item in _items(folder) if item.name.casefold().endswith(".toml") and _stays_in(item, folder)]
    return [folder / item.name for item in settings if item.name.casefold() == CAMPAIGN or _has_runs(folder, item)]


def name_of(campaign: Path, root: Path) -> str:
    """Return a test's name: its folder's, with the file's if that is not campaign.toml."""
    folders = list(campaign.parts[len(root.parts) : -1])
    if campaign.stem.casefold() != "campaign":
        return "/".join([*folders, campaign.stem])
    return folders[0] if folders else root.resolve().name


def folder_of_tests(campaign: Path) -> Path:
    """Return the folder whose register lists a test that has a folder of its own."""
    above = campaign.resolve().parent.parent
    return above.parent if above.name == ARCHIVE else above


def short_name(text: str, most: int) -> str:
    """Return text as part of a file's name that Windows takes, in at most so many characters.

    >>> [short_name(text, 12) for text in ("2026/17", "nul", "..", "Additive <with> a long name")]
    ['2026-17', '_nul', '', 'Additive -wi']
    """
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", " ".join(text.split())).strip(". ")[:most].strip(". ")
    return f"_{name}" if _DEVICE.match(name) else name


def numbered(name: str, pattern: str = "{} ({})") -> Iterator[str]:
    """Yield a name, and then the same with 2, 3 and so on, for the caller to take the first that is free."""
    return chain([name], (pattern.format(name, number) for number in count(2)))


def require_short_paths(paths: Iterable[Path]) -> None:
    """Refuse places that Windows could not open. A folder of tests is often shared with a computer that runs it."""
    longest = max((path.absolute() for path in paths), key=lambda path: len(str(path)))
    if (excess := len(str(longest)) - _LONGEST_PATH) > 0:
        cause = f"this path would be {excess} characters longer than Windows allows. Nothing was changed."
        remedy = "Give the test or that file a shorter name, or move the tests to a higher folder."
        raise LabreduceError(cause, remedy, file=longest, code="path-too-long")


def in_natural_order(name: str) -> list[str | int]:
    """Return a key that sorts "batch 9" before "batch 10"."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d{1,30})", name.casefold()))]


def relative_name(file: Path, folder: Path) -> str:
    """Return how a campaign in this folder names a file."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def is_within(path: Path, folder: Path) -> bool:
    """Say whether a path stays in a folder once its links are followed."""
    return path.resolve().is_relative_to(folder.resolve())


def own_folder(campaign: Path, name: str) -> Path:
    """Return a folder of a test that is to be written in."""
    folder = campaign.parent / name
    if not is_within(folder, campaign.parent):
        raise LabreduceError("this is a link to a folder outside the test.", "Remove the link.", file=folder)
    return folder


def notes_folder(campaign: Path) -> Path:
    """Return where a test's identity, history and awaited runs are kept. Its result depends on none of them."""
    return campaign.parent / NOTES / campaign.stem


def _items(folder: Path) -> list[os.DirEntry[str]]:
    with suppress(OSError), os.scandir(folder) as items:
        return sorted((item for item in items if not item.name.startswith(".")), key=lambda item: item.name)
    return []


def _stays_in(item: os.DirEntry[str], folder: Path) -> bool:
    return not item.is_symlink() or is_within(Path(item), folder)


def _has_runs(folder: Path, item: os.DirEntry[str]) -> bool:
    """Tell a campaign from a rig without parsing it, which would take longer than all else that lists a test."""
    with suppress(OSError):
        if item.is_file() and item.stat().st_size <= MAX_SETTINGS_BYTES:
            return bool(_HAS_RUNS.search((folder / item.name).read_bytes().replace(b"\0", b"")))  # or UTF-16
    return False
