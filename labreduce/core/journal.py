"""Replacing several files as one, so that even a killed process leaves what the next can put right.

Beside the files stand ``.writing-X``, the journal, and ``.writing-X-0.new``, ``.writing-X-0.old`` and so on. The
process holds a lock on its journal, which the system lets go when the process dies. The journal lists the files only
while they are being moved: one that lists any, and that nobody holds, is to be undone.
"""

import hashlib
import io
import json
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from labreduce.core.retry import retry_if_held

_NAME = re.compile(r"\.writing-\w{8}")
_HELD = b"\n"  # a journal's first byte, written once it is locked
_GRACE = 60.0  # seconds after which a journal that was never locked is not about to be


@dataclass(frozen=True)
class _Move:
    target: Path
    new: Path
    old: Path
    sha256: str  # of the new content; empty if the file is to be removed
    replaces: bool


class Journal:
    def __init__(self, path: Path, stream: BinaryIO) -> None:
        self._path, self._stream = path, stream
        self._moves: list[_Move] = []

    @classmethod
    def begin(cls, folder: Path) -> "Journal":
        path = folder / f".writing-{secrets.token_hex(4)}"
        journal = cls(path, path.open("x+b", buffering=0))
        lock(journal._stream)  # where the file system has no locks, nobody else can take one either
        return journal

    def stage(self, name: str, content: bytes | Path | None) -> None:
        """Put a file's new content and a copy of its old one beside it. A path is copied, and None removes the file."""
        if not self._stream.tell():
            self._stream.write(_HELD)
        if replaces := (self._path.parent / name).exists():
            retry_if_held((self._path.parent / name).open, "r+b").close()  # fails before anything moves, if it is held
        if content is None:
            if replaces:
                self._add(name, "", replaces)
            return
        with io.BytesIO(content) if isinstance(content, bytes) else retry_if_held(lambda: content.open("rb")) as source:
            move = self._add(name, hashlib.file_digest(source, "sha256").hexdigest(), replaces)
            move.target.parent.mkdir(parents=True, exist_ok=True)
            if replaces:
                retry_if_held(shutil.copy2, move.target, move.old)
            with move.new.open("wb") as stream:
                source.seek(0)
                shutil.copyfileobj(source, stream)
                stream.flush()
                os.fsync(stream.fileno())

    def moves(self) -> Iterator[tuple[Path, Path]]:
        """Note that the files are about to move, and yield each new one with its place."""
        folder = self._path.parent
        listed = [[os.path.relpath(move.target, folder), move.sha256, move.replaces] for move in self._moves]
        self._stream.write(json.dumps(listed).encode())
        os.fsync(self._stream.fileno())
        return ((move.new, move.target) if move.sha256 else (move.target, move.old) for move in self._moves)

    def settle(self) -> None:
        """Note that the files are all new, or all old again."""
        self._stream.truncate(len(_HELD))

    def undo(self) -> None:
        """Put back each file that was moved, unless someone has changed it since. It may be done twice."""
        for move in self._moves:
            if not move.sha256 and move.old.exists() and not move.target.exists():
                retry_if_held(move.old.replace, move.target)
            if move.new.exists() or not move.target.is_file():
                continue
            if hashlib.sha256(retry_if_held(move.target.read_bytes)).hexdigest() != move.sha256:
                continue
            if not move.replaces:
                retry_if_held(move.target.unlink)
            elif move.old.exists():
                retry_if_held(move.old.replace, move.target)
        self.settle()

    def close(self) -> None:
        """Remove every trace, unless the journal still lists files: then it is left for the next run."""
        listing = os.fstat(self._stream.fileno()).st_size > len(_HELD)
        self._stream.close()
        if not listing:
            _remove(self._path)

    def _add(self, name: str, sha256: str, replaces: bool) -> _Move:
        new, old = (self._path.with_name(f"{self._path.name}-{len(self._moves)}.{end}") for end in ("new", "old"))
        self._moves.append(_Move(self._path.parent / name, new, old, sha256, replaces))
        return self._moves[-1]

    def _read(self) -> None:
        folder = self._path.parent.resolve()
        try:
            for name, sha256, replaces in json.loads(self._stream.read()):
                if not (folder / name).resolve().is_relative_to(folder):
                    raise ValueError(name)
                self._add(name, sha256, replaces)
        except (ValueError, TypeError):
            self._moves = []  # the list was never finished, so nothing has moved


def mend(folder: Path) -> None:
    """Undo and remove whatever processes that have died were writing in a folder."""
    for path in folder.iterdir():
        if not _NAME.fullmatch(path.name):
            continue
        try:
            status = path.stat()
            fresh = time.time() - status.st_mtime < _GRACE
            if path.is_dir():  # as earlier versions left it
                if not fresh:
                    _remove(path)
                continue
            if fresh and not status.st_size:
                continue
            stream = path.open("r+b", buffering=0)
        except OSError:
            continue  # it has just finished, or is another user's
        if not lock(stream):
            stream.close()
            continue
        journal = Journal(path, stream)
        try:
            journal._read()
            journal.undo()
        finally:
            journal.close()


def lock(stream: BinaryIO) -> bool:
    """Lock an open file until it is closed, and say whether that could be done."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _remove(journal: Path) -> None:
    """The journal goes last, since it is how the rest is found."""
    with suppress(OSError):
        for path in journal.parent.glob(f"{journal.name}-*"):
            retry_if_held(path.unlink, True)
        if journal.is_dir():
            shutil.rmtree(journal)
        else:
            retry_if_held(journal.unlink)
