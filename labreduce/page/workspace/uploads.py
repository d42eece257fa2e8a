"""Putting a dropped file among a test's logs, without ever replacing one."""

import filecmp
import os
import secrets
from collections.abc import AsyncIterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, resolve, why_unwritable
from labreduce.core.retry import retry_if_held
from labreduce.page.workspace.draft import LOGS_FOLDER
from labreduce.page.workspace.library import safe_name
from labreduce.page.workspace.results import is_within
from labreduce.readers import limits


async def receive(folder: Path, name: str, chunks: AsyncIterable[bytes], declared_size: int = 0) -> Path:
    """Store a log and return its path. A different file of the same name keeps its place, and this one is numbered."""
    logs, wanted = folder / LOGS_FOLDER, safe_name(name)
    if not wanted:
        raise LabreduceError("a log cannot have this name.", "Rename the file.", file=name)
    if not is_within(logs, folder):
        raise LabreduceError("this is a link to a folder outside the test.", "Copy the log there yourself.", file=logs)
    _check_size(declared_size, wanted)
    arriving = folder / f".arriving-{secrets.token_hex(8)}"
    try:
        logs.mkdir(exist_ok=True)
        with arriving.open("xb") as stream:
            async for chunk in chunks:
                _check_size(stream.tell() + len(chunk), wanted)
                stream.write(chunk)
        return _settle(arriving, logs, Path(wanted))
    except OSError as error:
        cause, remedy = why_unwritable(error)
        raise LabreduceError(f"it cannot be stored ({cause}).", remedy, file=wanted) from None
    finally:
        with suppress(OSError):
            retry_if_held(arriving.unlink, True)


def _check_size(size: int, name: str) -> None:
    if size > limits.FILE_BYTES:
        cause = f"the file is above the limit of {limits.FILE_BYTES / MEGABYTE:.0f} MB."
        raise LabreduceError(cause, "Check that it is the right file, or split it.", file=name)


def _settle(arrived: Path, logs: Path, wanted: Path) -> Path:
    for number in count(1):
        target = resolve(logs, wanted.name if number == 1 else f"{wanted.stem} ({number}){wanted.suffix}")
        if not os.path.lexists(target):
            retry_if_held(arrived.rename, target)
            break
        if target.is_file() and retry_if_held(filecmp.cmp, arrived, target, False):
            break
    return target
