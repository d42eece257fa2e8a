"""Telling quickly whether anything behind a test's row has changed: by size and time first, and then by content."""

import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
from labreduce.core.stamps import stamp_of
from labreduce.formats.campaign import Campaign
from labreduce.register.folder import ISSUED, NOTES, PARAMETERS, REPORTS, relative_name
from labreduce.register.inputs import input_files, sha256_of, with_references
from labreduce.register.issued import MANIFEST, issued_reports

# A stamp and a SHA-256 for each path from the test's folder. That of a folder ends in a slash, and has only the stamp.
Marks = dict[str, list[Any]]
_SMALL = 8192  # bytes. Such a file is read too, since a typed correction keeps its size, and some drives round times


def watched(loaded: Campaign, campaign: Path) -> list[str]:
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


def marks_of(folder: Path, names: list[str]) -> Marks:
    return {name: [_stamp(folder, name), _content(folder, name)] for name in names}


def marks_if_unchanged(folder: Path, before: Marks) -> Marks | None:
    """Return the marks with any new stamps, as after the folder was copied, or None if some content has changed."""
    now = {}
    for name, (stamp, content) in before.items():
        now[name] = [_stamp(folder, name), content]
        if now[name][0] != stamp and (content is None or _content(folder, name) != content):
            return None
    return now


def _content(folder: Path, name: str) -> str | None:
    with suppress(LabreduceError):
        return sha256_of(folder / name)
    return None


def _stamp(folder: Path, name: str) -> list[int] | None:
    """Return what changes when a file does, or when a folder's names do. A folder's own time cannot be relied on."""
    path = folder / name
    try:
        if not name.endswith("/"):
            status = path.stat()
            if status.st_size <= _SMALL:
                return list(stamp_of(path) or ())
            return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        names = sorted(item.name for item in path.iterdir() if item.name not in (NOTES, REPORTS, ".register"))
    except (OSError, ValueError):
        return None
    return [zlib.crc32(ascii(names).encode())] if names else None
