"""What became of every row of every log."""

from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from labreduce.points.sheets.doses import AT_REST, nominal_doses
from labreduce.points.steady.recording import Covered, Recording
from labreduce.rigs.signals import values_of

_MOST_EXAMINED = 100_000  # rows of a long log, in which its doses are sought
_MOST_DOSES = 40  # a column with more values is a meter's
_METERED_SHARE = 0.05  # of the rows, below which a meter's reading is noise or a ramp, and no dose


class RowStatus(IntEnum):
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
    RowStatus.IN_POINT: "in points",
    RowStatus.FOLLOWED: "followed over time",
    RowStatus.AT_REST: "at rest, for the zero",
    RowStatus.MOVING: "on a ramp, settling, or not held",
    RowStatus.SPIKE: "with a spike or a dropout",
    RowStatus.NO_VALUE: "with a reading missing",
    RowStatus.DAMAGED: "damaged",
    RowStatus.BY_HAND: "left out by hand",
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
class Ending:
    """What a dose, a column or a table of a log ended in."""

    subject: str
    end: str
    lost: bool = False  # it has readings, and they are in no point


@dataclass(frozen=True)
class RowCounts:
    """The rows of one table of a log, or of all those of its tables that were not used."""

    label: str = ""
    rows: int = 0  # as the reader counted them
    counts: dict[str, int] = field(default_factory=dict)  # by what became of them; none is zero
    omissions: tuple[ByHand, ...] = ()
    marked_holds: tuple[ByHand, ...] = ()
    doses: dict[float, str] = field(default_factory=dict)  # with what became of most rows of each
    endings: tuple[Ending, ...] = ()  # known once all the campaign's logs are read

    def __getitem__(self, fate: RowStatus) -> int:
        return self.counts.get(fate.words, 0)


def first_fates(recording: Recording) -> np.ndarray:
    """Return a fate for each row. One that could be used is ``MOVING`` until something claims it."""
    fates = np.full(len(recording.drive), RowStatus.MOVING, dtype=np.int8)
    fates[np.isnan(recording.drive) | np.isnan(recording.dose)] = RowStatus.NO_VALUE
    for rows in recording.unfit.values():
        fates[rows] = RowStatus.UNFIT
    if recording.damaged is not None:
        fates[recording.damaged] = RowStatus.DAMAGED
    fates[recording.excluded] = RowStatus.BY_HAND
    return fates


def count_rows(recording: Recording, fates: np.ndarray) -> RowCounts:
    block = recording.block
    counts = Counter({words: int(np.count_nonzero(fates == np.int8(fate))) for fate, words in _WORDS.items()})
    counts[RowStatus.NO_VALUE.words] += recording.missing
    if blanked := block.blanked:  # the reader knows why some readings are missing
        missing = ~recording.answered
        missing[recording.answered] = fates == RowStatus.NO_VALUE
        explained = _shared_out(missing, blanked)
        counts[RowStatus.NO_VALUE.words] -= sum(explained.values())
        counts.update(explained)
    counts.update(_shared_out(fates == np.int8(RowStatus.UNFIT), recording.unfit))
    counts.update(block.dropped)
    return RowCounts(
        label=recording.label,
        rows=block.rows + sum(block.dropped.values()),
        counts=dict(+counts),
        omissions=tuple(_by_hand(recording, each) for each in recording.exclusions if each.rows.any()),
        marked_holds=tuple(_by_hand(recording, each) for each in recording.holds if each.rows.any()),
        doses=_doses(recording, fates),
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


def _doses(recording: Recording, fates: np.ndarray) -> dict[float, str]:
    """Return the doses at which the rig ran, each with what became of most of its rows."""
    logged = values_of(recording.block, "dose")
    if not isinstance(recording.dose, np.ndarray) or logged is None:
        return {float(np.max(recording.dose)): _commonest(recording, fates, slice(None, None, len(fates) // 2000 + 1))}
    stride = len(fates) // _MOST_EXAMINED + 1
    drive, dose = np.abs(recording.drive[::stride]), recording.dose[::stride]
    running = ~(drive <= AT_REST * np.fmax.reduce(drive, initial=0)) & ~np.isnan(dose)
    running[1:-1] &= np.diff(dose)[:-1] * np.diff(dose)[1:] <= 0  # or it is on its way from one dose to the next
    is_metered = len(np.unique(dose[running])) > _MOST_DOSES
    dose = nominal_doses(dose) if is_metered else dose
    levels, counts = np.unique(dose[running], return_counts=True)
    result = {
        float(level): _commonest(recording, fates, stride * np.flatnonzero(running & (dose == level)))
        for level in levels[counts >= is_metered * _METERED_SHARE * len(dose)]
    }
    if recording.missing and not is_metered:
        unanswered = np.unique(logged[~recording.answered])
        unanswered = unanswered[~np.isnan(unanswered) & ~np.isin(unanswered, dose)]
        result |= dict.fromkeys(unanswered[:_MOST_DOSES].tolist(), RowStatus.NO_VALUE.words)
    return result


def _commonest(recording: Recording, fates: np.ndarray, rows: np.ndarray | slice) -> str:
    fate = RowStatus(int(np.bincount(fates[rows], minlength=1).argmax()))
    if fate is RowStatus.UNFIT:
        return "left out, as " + next(reason for reason, unfit in recording.unfit.items() if unfit[rows].any())
    return fate.words
