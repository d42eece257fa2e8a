"""Finding, reading and safely replacing files."""

import errno
import mmap
import os
import re
import stat
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.journal import Journal, mend
from labreduce.core.retry import retry_if_held

Content = bytes | mmap.mmap  # both can be searched and sliced, and a slice of either is bytes
MEGABYTE = 1 << 20
_MAPPED_ABOVE = 16 * MEGABYTE
SYNTHETIC_MARK = "# Synthetic data, computed by labreduce"
LOCK_MARK = "~$"  # Excel keeps a file of this name beside each workbook that is open
NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_UNTOUCHED = "Earlier results are as they were."
_LONGEST_PATH = 259  # on Windows, unless an administrator has lifted the limit


class UnreadableFile(LabreduceError):
    """The system would not let a file be read. That says nothing of its content, and may pass at any moment."""


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, refusing one above the limit before reading it."""
    return read_content(path, limit)[:]


def read_content(path: Path, limit: int) -> Content:
    """The same, but a long file is read into memory that can be given back as soon as it has been parsed."""
    try:
        if not path.exists():
            names = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
            nearest = get_close_matches(path.name, names, n=1)
            hint = f' The nearest name in that folder is "{nearest[0]}".' if nearest else ""
            raise LabreduceError("there is no such file.", f"Check the name and the folder.{hint}", file=path)
        if not path.is_file():
            raise LabreduceError("this is a folder or a device, not a file.", "Name the file itself.", file=path)
        size = path.stat().st_size
        if size > limit:
            raise LabreduceError(
                f"the file has {size / MEGABYTE:.0f} MB, above the limit of {limit / MEGABYTE:.0f} MB.",
                "Check that it is the right file, or split it.",
                file=path,
            )
        with retry_if_held(lambda: path.open("rb")) as stream:
            if size <= _MAPPED_ABOVE:
                return stream.read()
            content = _memory(size)
            if stream.readinto(content) < size:
                raise OSError(errno.EIO, "it was cut short meanwhile")
            return content
    except OSError as error:
        raise UnreadableFile(
            f"the file cannot be read ({error.strerror}).",
            "Close any program that holds it, check that its drive is connected, and try again.",
            file=path,
        ) from None


def _memory(size: int) -> mmap.mmap:
    """Map memory, not the file: a mapped file that is cut short, or whose share drops, kills the process."""
    if sys.platform != "linux":
        return mmap.mmap(-1, size)
    memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    with suppress(OSError):  # large pages are filled several times faster, where the system has them
        memory.madvise(mmap.MADV_HUGEPAGE)
    return memory


def let_go(content: Content) -> None:
    """Give back the memory of a long file that will not be read again, unless a view of it is still in use."""
    if isinstance(content, mmap.mmap):
        with suppress(BufferError):
            content.close()


def is_synthetic(path: Path) -> bool:
    """Say whether a file begins as simulated ones do."""
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(len(SYNTHETIC_MARK)) == SYNTHETIC_MARK.encode()
    return False


def resolve(folder: Path, name: str) -> Path:
    """Return the path that a settings file names. As on Windows, either slash and any letter case will do."""
    path = folder / name.replace("\\", "/")
    with suppress(OSError, ValueError):
        if not path.exists():
            found = Path(path.anchor)
            for part in path.parts[1 if path.anchor else 0 :]:
                alike = [item for item in found.iterdir() if _folded(item.name) == _folded(part)]
                found = alike[0] if len(alike) == 1 else found / part
            return found
    return path


def expand(folder: Path, pattern: str) -> list[Path]:
    """Return the files that a name or a pattern with *, ? or ** stands for, in order of name.

    Letter case does not count. A pattern passes over hidden files, and those that programs keep beside a document.
    """
    path = resolve(folder, pattern)
    if not set("*?[") & set(pattern) or os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on "*" on Windows)
        return [path]
    wanted = Path(pattern.replace("\\", "/"))
    found = _walk(folder / wanted.anchor, wanted.parts[1:] if wanted.anchor else wanted.parts)
    paths = sorted({path for path in found if path.is_file()}, key=Path.as_posix)
    if not paths:
        raise LabreduceError(f'no file matches "{pattern}".', "Check the pattern and the folder.")
    return paths


def _walk(folder: Path, parts: Sequence[str]) -> Iterator[Path]:
    if not parts:
        yield folder
        return
    part, *rest = parts
    if part == "**":
        yield from _walk(folder, rest or ["*"])
        for inner in _matches(folder, "*"):
            if inner.is_dir() and not inner.is_symlink():
                yield from _walk(inner, parts)
    else:
        for match in _matches(folder, part):
            yield from _walk(match, rest)


def _matches(folder: Path, part: str) -> list[Path]:
    """Brackets stand for themselves, as in "logs [17]". Only where no name has them are they a choice, as [0-9]."""
    try:
        if not set("*?") & set(part) and (named := resolve(folder, part)).exists():
            return [named]
        items = [item for item in folder.iterdir() if part.startswith(".") or not _is_hidden(item)]
    except (OSError, ValueError):
        return []
    for pattern in (_folded(part).replace("[", "[[]"), _folded(part)):
        if found := [item for item in items if fnmatchcase(_folded(item.name), pattern)]:
            return found
    return []


def _folded(name: str) -> str:
    """A name that came from a Mac has its accents as separate characters."""
    return unicodedata.normalize("NFC", name).casefold()


def _is_hidden(path: Path) -> bool:
    name = path.name.casefold()
    if name.startswith((".", LOCK_MARK)) or name.endswith("~") or name in ("thumbs.db", "desktop.ini", "__macosx"):
        return True
    return bool(getattr(path.lstat(), "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN)


@dataclass
class WriteOutcome:
    """What has become of earlier results, in a sentence that a message about a failure can end with."""

    sentence: str = _UNTOUCHED


_outcome: ContextVar[WriteOutcome | None] = ContextVar("outcome", default=None)


@contextmanager
def watch_writes() -> Iterator[WriteOutcome]:
    """Keep an outcome true through whatever is written meanwhile."""
    outcome = WriteOutcome()
    token = _outcome.set(outcome)
    try:
        yield outcome
    finally:
        _outcome.reset(token)


def write_files(folder: Path, contents: Mapping[str, bytes | Path | None]) -> list[Path]:
    """Write all the files or none. If the process is killed part way, the next write to the folder first undoes it."""
    outcome, target = _outcome.get() or WriteOutcome(), folder
    before = outcome.sentence
    try:
        folder.mkdir(parents=True, exist_ok=True)
        mend(folder)
        with closing(Journal.begin(folder)) as journal:
            for name, content in contents.items():
                target = folder / name
                journal.stage(name, content)
            try:
                outcome.sentence = f"Some files in {folder} may be new and some old, until the next run there."
                for new, target in journal.moves():
                    retry_if_held(new.replace, target)
                journal.settle()
            except BaseException:
                journal.undo()
                outcome.sentence = before
                raise
            outcome.sentence = f"The new results had already been written to {folder}."
    except OSError as error:
        cause, remedy = why_unwritable(error)
        raise LabreduceError(f"cannot be written ({cause}). {outcome.sentence}", remedy, file=target) from None
    return [folder / name for name in contents]


def why_unwritable(error: OSError) -> tuple[str, str]:
    """Return the cause of a failed write, and its remedy. Windows says "not found" of a long path or a bad name too."""
    said = error.strerror or str(error)
    paths = [str(name) for name in (error.filename, error.filename2) if name]
    longest = max((len(str(Path(path).absolute())) for path in paths), default=0)
    is_refused = error.errno in (errno.ENOENT, errno.EINVAL, errno.ENOTDIR)
    if error.errno == errno.ENAMETOOLONG or (is_refused and longest > _LONGEST_PATH - 12):  # a folder may have 12 fewer
        return (
            f"a path of {longest} letters is too long",
            "Give the test a shorter name, or a higher folder.",
        )
    if is_refused and (signs := re.findall(r'[<>"|?*]|:(?![\\/])', " ".join(paths))):
        return f"Windows allows no {signs[0]} in a name", "Choose another name."
    if error.errno == errno.ENOSPC:
        return "the disk is full", "Make room on the disk and try again, or choose another place."
    if error.errno in NO_ROOM:
        return "this account or drive limits the size of files", "Have the limit raised, or choose another place."
    if isinstance(error, PermissionError) and any(map(_is_read_only, paths)):
        return "it is marked read-only", "Clear Read-only in the file's properties, or choose another place."
    if isinstance(error, PermissionError):
        return said, "If it is open in Excel or a viewer, close it and try again. Or choose another place."
    return said, "Check that the drive and the folder exist and can be written to, or choose another place."


def _is_read_only(path: str) -> bool:
    """A copy of an issued file keeps that mark."""
    with suppress(OSError):
        mode = Path(path).stat().st_mode
        return stat.S_ISREG(mode) and not mode & stat.S_IWUSR
    return False
