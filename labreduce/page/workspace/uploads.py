"""Putting a dropped file among a test's logs. It arrives under a hidden name, so a log is whole or absent."""

import filecmp
import os
import re
import secrets
import time
from collections.abc import AsyncIterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, resolve, why_unwritable
from labreduce.core.retry import retry_if_held
from labreduce.page.workspace import edits, sheets
from labreduce.page.workspace.draft import LOGS_FOLDER, Draft, name_in
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.library import safe_name
from labreduce.page.workspace.planning import drop_untouched_sheets
from labreduce.readers import limits
from labreduce.register.folder import is_within, numbered

REPLACED_FOLDER = ".replaced"  # a run's pattern passes over hidden folders
_ARRIVING = ".arriving-"
_ABANDONED_AFTER = 24 * 3600  # seconds
_NO_LOGS = {
    "a PDF": re.compile(rb"%PDF-"),
    "a picture": re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM....\0{4}|RIFF....WEBP|....ftyp", re.S),
}


@dataclass(frozen=True)
class Upload:
    """A file that has arrived whole, and is not among the logs yet."""

    staged: Path
    wanted: Path

    def is_there_already(self) -> bool:
        with _storing(self.wanted.name):
            return self.wanted.is_file() and retry_if_held(filecmp.cmp, self.staged, self.wanted, False)

    def under_a_free_name(self) -> "Upload":
        """Return it under the first name that is free, or that has this very content already."""
        names = (stem + self.wanted.suffix for stem in numbered(self.wanted.stem))
        uploads = (Upload(self.staged, resolve(self.wanted.parent, name)) for name in names)
        return next(each for each in uploads if each.is_there_already() or not os.path.lexists(each.wanted))

    def discard(self) -> None:
        with suppress(OSError):
            retry_if_held(self.staged.unlink)


def as_new_log(draft: Draft, upload: Upload) -> tuple[str, list[Change]]:
    """Return the name of the step, and its changes. A planned run's log takes the place of its untouched sheet."""
    name = name_in(draft.folder, upload.wanted)
    changes = [Change(upload.wanted, upload.staged), *edits.add_log(draft, name), *drop_untouched_sheets(draft, name)]
    return f"adding {upload.wanted.name}", changes


def as_new_fill(draft: Draft, upload: Upload) -> tuple[str, list[Change]]:
    fill = upload.under_a_free_name().wanted
    runs = edits.add_fill(draft, name_in(draft.folder, fill), name_in(draft.folder, upload.wanted))
    return f"adding {fill.name}", [Change(fill, upload.staged), *runs]


def as_replacement(draft: Draft, upload: Upload) -> tuple[str, list[Change]]:
    """The earlier file is kept where it can be found, for longer than Undo reaches. Its corrections go with it."""
    log, aside = upload.wanted, _own_folder(draft.folder, REPLACED_FOLDER)
    stamps = numbered(f"{datetime.now():%Y-%m-%d %H%M}", "{}-{}")
    kept = next(path for stamp in stamps if not (path := aside / f"{stamp} {log.name}").exists())
    name = name_in(draft.folder, log)
    changes = [Change(kept, log), Change(log, upload.staged), sheets.discard(draft.folder, log.name)]
    return f"replacing {log.name}", [*changes, *edits.add_log(draft, name), *edits.drop_corrections(draft, name)]


async def receive(folder: Path, name: str, chunks: AsyncIterable[bytes], declared_size: int = 0) -> Upload:
    logs, wanted = _own_folder(folder, LOGS_FOLDER), safe_name(name)
    if not wanted:
        raise LabreduceError("a log cannot have this name.", "Rename the file.", file=name)
    _check_size(declared_size, wanted)
    _clear_abandoned(folder)
    upload = Upload(folder / f"{_ARRIVING}{secrets.token_hex(8)}", resolve(logs, wanted))
    try:
        with _storing(wanted), upload.staged.open("x+b") as stream:
            async for chunk in chunks:
                _check_size(stream.tell() + len(chunk), wanted)
                stream.write(chunk)
            stream.seek(0)
            _check_kind(stream.read(16), wanted)
    except BaseException:
        upload.discard()
        raise
    return upload


@contextmanager
def _storing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause, remedy = why_unwritable(error)
        raise LabreduceError(f"it cannot be stored ({cause}).", remedy, file=name) from None


def _own_folder(folder: Path, name: str) -> Path:
    if not is_within(folder / name, folder):
        remedy = "Copy the log there yourself."
        raise LabreduceError("this is a link to a folder outside the test.", remedy, file=folder / name)
    return folder / name


def _check_size(size: int, name: str) -> None:
    if size > limits.FILE_BYTES:
        cause = f"the file is above the limit of {limits.FILE_BYTES / MEGABYTE:.0f} MB."
        raise LabreduceError(cause, "Check that it is the right file, or split it.", file=name)


def _check_kind(start: bytes, name: str) -> None:
    for what, signature in _NO_LOGS.items():
        if signature.match(start):
            remedy = "Export the readings as text or a workbook, or enter them with “Type readings”."
            raise LabreduceError(f"this is {what}, not a log, so it was not added.", remedy, file=name)


def _clear_abandoned(folder: Path) -> None:
    """Remove the uploads that a program which was stopped left behind."""
    for path in folder.glob(f"{_ARRIVING}*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                path.unlink()
