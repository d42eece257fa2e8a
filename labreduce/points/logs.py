"""How a reduction gets its logs. A caller that reduces again and again may pass a reader that remembers them."""

import hashlib
import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from labreduce import readers
from labreduce.core.files import MEGABYTE
from labreduce.core.stamps import Stamp, stamp_of
from labreduce.readers.records import Log, ReadOptions

_MOST_READINGS = 4  # of one file, under different names for its columns


class HashedLog(NamedTuple):
    log: Log
    sha256: str


LogReader = Callable[[Path, ReadOptions], HashedLog]


def read_hashed(path: Path, options: ReadOptions) -> HashedLog:
    digest = hashlib.sha256()
    return HashedLog(readers.read(path, options, digest.update), digest.hexdigest())


@dataclass
class _Kept:
    stamp: Stamp | None
    parsing: ReadOptions
    parsed: HashedLog
    readings: list[tuple[ReadOptions, Log]] = field(default_factory=list)

    @property
    def size(self) -> int:
        logs = [self.parsed.log, *(log for _, log in self.readings)]
        arrays = {id(column.values): column.values for log in logs for block in log.blocks for column in block.columns}
        return sum(array.nbytes for array in arrays.values())


class LogMemory:
    """A ``LogReader`` that reads a file once, until it changes. Naming a column anew does not read it again.

    Logs that no longer fit in ``room`` bytes are read each time.
    """

    def __init__(self, room: int = 2048 * MEGABYTE) -> None:
        self._room = room
        self._kept: dict[Path, _Kept] = {}
        self._lock = threading.Lock()

    def __call__(self, path: Path, options: ReadOptions) -> HashedLog:
        with self._lock:
            kept = self._parsed(path, options)
            log = next((log for known, log in kept.readings if known == options), None)
            if log is None:
                log = _frozen(readers.with_roles(kept.parsed.log, options))
                kept.readings = [(options, log), *kept.readings][:_MOST_READINGS]
                self._make_room(path)
            return HashedLog(log, kept.parsed.sha256)

    def keep_only(self, paths: Collection[Path]) -> None:
        with self._lock:
            self._kept = {path: kept for path, kept in self._kept.items() if path in paths}

    def forget_changed(self) -> bool:
        """Compare every byte of each log with what was read, which a stamp does not. Say whether any differs."""
        with self._lock:
            changed = [path for path, kept in self._kept.items() if _sha256(path) != kept.parsed.sha256]
            for path in changed:
                del self._kept[path]
            return bool(changed)

    def _parsed(self, path: Path, options: ReadOptions) -> _Kept:
        stamp = stamp_of(path)  # taken first, so that a change during the reading shows next time
        parsing = replace(readers.parsing_options(options), settings_file="")
        kept = self._kept.get(path)
        if kept is None or stamp is None or (kept.stamp, kept.parsing) != (stamp, parsing):
            digest = hashlib.sha256()
            log = _frozen(readers.parse(path, options, digest.update))
            kept = self._kept[path] = _Kept(stamp, parsing, HashedLog(log, digest.hexdigest()))
        return kept

    def _make_room(self, newest: Path) -> None:
        """Drop the newest log if need be. Reductions read in a ring, so dropping the oldest would lose them all."""
        if self._size() > self._room:
            del self._kept[newest].readings[1:]
        if self._size() > self._room:
            del self._kept[newest]

    def _size(self) -> int:
        return sum(kept.size for kept in self._kept.values())


def _sha256(path: Path) -> str | None:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def _frozen(log: Log) -> Log:
    """Make it an error to change a log's values in place, which would spoil every later reduction."""
    for block in log.blocks:
        for column in block.columns:
            column.values.flags.writeable = False
    return log
