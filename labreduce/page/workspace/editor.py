"""What an edit does to a test's files. Each reads the files as they now stand, so nothing waits in memory."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from tomlkit.exceptions import TOMLKitError

from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, read_bytes
from labreduce.core.settings import read_document
from labreduce.page.workspace.rewrite import Data, rewrite
from labreduce.register.folder import NOTES
from labreduce.register.history import Content


@dataclass(frozen=True)
class Change:
    """What to do to the data of a settings file, or what is to stand in a file's place."""

    file: Path
    apply: Callable[[Data], object] | Content


def files_after(changes: Sequence[Change]) -> dict[Path, Content]:
    """Return what each file is to hold. One of the page's own notes starts empty."""
    files = {change.file: change.apply for change in changes if not callable(change.apply)}
    for file in dict.fromkeys(change.file for change in changes if callable(change.apply)):
        document = read_document(file) if file.exists() or file.parent.parent.name != NOTES else None
        text, before = (document.text, document.data) if document else ("", {})
        data = copy.deepcopy(before)
        for change in changes:
            if change.file == file and callable(change.apply):
                change.apply(data)
        if data != before:
            files[file] = _encoded(file, text, data)
    return files


def _encoded(file: Path, text: str, data: Data) -> bytes:
    """Return UTF-8, with the comments and line ends that the file had."""
    has_returns = text and b"\r\n" in read_bytes(file, 4 * MEGABYTE).replace(b"\0", b"")
    try:
        return rewrite(text, data).replace("\n", "\r\n" if has_returns else "\n").encode()
    except (ValueError, TOMLKitError):
        raise LabreduceError(
            "the page cannot make this change without disturbing the rest of the file, which was left as it is.",
            "Make it in a text editor.",
            file=file,
        ) from None
