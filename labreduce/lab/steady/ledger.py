"""What became of every row of every log."""

from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from labreduce.lab.steady.recording import Covered, Recording
from labreduce.readers.records import Log

HIDDEN = "on a hidden sheet"
UNLISTED = "in a table that no run uses"


class Fate(IntEnum):
    """Each row has exactly one."""

    IN_POINT = 0  # whether the point is used is for the fit to say
    FOLLOWED = 1
    AT_REST = 2
    MOVING = 3
    SPIKE = 4
    NO_VALUE = 5
    DAMAGED = 6
    BY_HAND = 7
    UNFIT = 8  # for one of the recording's own reasons

    @property
    def words(self) -> str:
        return _WORDS[self]


_WORDS = {
    Fate.IN_POINT: "in points",
    Fate.FOLLOWED: "followed over time",
    Fate.AT_REST: "at rest, for the zero",
    Fate.MOVING: "on a ramp, settling, or not held",
    Fate.SPIKE: "with a spike or a dropout",
    Fate.NO_VALUE: "with a reading missing",
    Fate.DAMAGED: "damaged",
    Fate.BY_HAND: "left out by hand",
}


@dataclass(frozen=True)
class ByHand:
    """Rows that the campaign leaves out, or marks as a hold, from the first to the last."""

    span: tuple[float, float] | None  # in seconds, if the log has a time
    first_line: int
    last_line: int
    rows: int
    reason: str  # in the user's words; may be empty

    @property
    def extent(self) -> str:
        if self.rows == 1:
            return f"line {self.first_line}"
        return (
            f"{self.span[0]:g} to {self.span[1]:g} s" if self.span else f"lines {self.first_line} to {self.last_line}"
        )


@dataclass(frozen=True)
class Ledger:
    """The rows of one table of a log, or of all those of its tables that were not used."""

    label: str = ""
    rows: int = 0  # as the reader counted them
    counts: dict[str, int] = field(default_factory=dict)  # by what became of them; none is zero
    omissions: tuple[ByHand, ...] = ()
    marked_holds: tuple[ByHand, ...] = ()

    def __getitem__(self, fate: Fate) -> int:
        return self.counts.get(fate.words, 0)


def first_fates(recording: Recording) -> np.ndarray:
    """Return a fate for each row. One that could be used is ``MOVING`` until something claims it."""
    fates = np.full(len(recording.drive), Fate.MOVING, dtype=np.int8)
    fates[np.isnan(recording.drive) | np.isnan(recording.dose)] = Fate.NO_VALUE
    for rows in recording.unfit.values():
        fates[rows] = Fate.UNFIT
    if recording.damaged is not None:
        fates[recording.damaged] = Fate.DAMAGED
    fates[recording.excluded] = Fate.BY_HAND
    return fates


def ledger_of(recording: Recording, fates: np.ndarray) -> Ledger:
    block = recording.block
    counts = Counter({words: int(np.count_nonzero(fates == np.int8(fate))) for fate, words in _WORDS.items()})
    counts[Fate.NO_VALUE.words] += recording.missing
    if blanked := block.blanked:  # the reader knows why some readings are missing
        missing = ~recording.answered
        missing[recording.answered] = fates == Fate.NO_VALUE
        explained = _shared_out(missing, blanked)
        counts[Fate.NO_VALUE.words] -= sum(explained.values())
        counts.update(explained)
    counts.update(_shared_out(fates == np.int8(Fate.UNFIT), recording.unfit))
    counts.update(block.dropped)
    return Ledger(
        label=recording.label,
        rows=block.rows + sum(block.dropped.values()),
        counts=dict(+counts),
        omissions=tuple(_by_hand(recording, each) for each in recording.exclusions if each.rows.any()),
        marked_holds=tuple(_by_hand(recording, each) for each in recording.holds if each.rows.any()),
    )


def _shared_out(rows: np.ndarray, reasons: dict[str, np.ndarray]) -> dict[str, int]:
    """Count each of the rows under the first reason that covers it."""
    counts = {}
    for reason, covered in reasons.items():
        counts[reason] = int(np.count_nonzero(rows & covered))
        rows = rows & ~covered
    return counts


def _by_hand(recording: Recording, covered: Covered) -> ByHand:
    time, lines = recording.time[covered.rows], recording.lines[covered.rows]
    span = (float(time.min()), float(time.max())) if recording.timed else None
    return ByHand(span, int(lines.min()), int(lines.max()), len(time), covered.reason)


class UnusedTables:
    """The tables of a campaign's logs that no run uses. Several runs may each take their own from one log."""

    def __init__(self) -> None:
        self._tables: dict[str, dict[str, Counter[str]]] = {}  # by log and block, the rows by reason
        self._unreadable: dict[str, Counter[str]] = {}

    def note(self, name: str, log: Log, used: list[str]) -> None:
        if name not in self._tables:
            self._tables[name], self._unreadable[name] = {}, Counter(log.dropped)
            for block in log.blocks:
                rows = self._tables[name].setdefault(block.name, Counter())
                rows[HIDDEN if block.hidden else UNLISTED] += block.rows + sum(block.dropped.values())
        for block_name in used:
            self._tables[name].pop(block_name, None)

    def ledgers(self) -> list[Ledger]:
        totals = {name: +sum(tables.values(), self._unreadable[name]) for name, tables in self._tables.items()}
        return [Ledger(f"{name}, other tables", rows.total(), dict(rows)) for name, rows in totals.items() if rows]
