"""What became of every row, dose, column and table of the logs: one list, with an outcome for each entry."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from labreduce.formats.points import Point
from labreduce.formats.runs import Run
from labreduce.points.recording import Covered, Recording, RowStatus
from labreduce.points.sheets.doses import AT_REST, nominal_doses
from labreduce.readers.headings.doses import dose_in_name
from labreduce.readers.records import Block, Log
from labreduce.readers.roles.quality import MARKED_BAD
from labreduce.rigs.base import DRIVES, RESPONSES
from labreduce.rigs.gauges import PRESSURE_ROLES
from labreduce.rigs.signals import values_of

OTHER_TABLES = ", other tables"  # after the name of a log
_SAME_DOSE = 0.05  # a metered dose is rounded to two digits
_MOST_EXAMINED = 100_000  # rows of a long log, in which its doses are sought
_MOST_DOSES = 40  # a column with more values is a meter's
_METERED_SHARE = 0.05  # of the rows, below which a meter's reading is noise or a ramp, and no dose
_TAKEN = (RowStatus.IN_POINT, RowStatus.FOLLOWED)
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
class Entry:
    """What became of one part of a log. Its "rows used" and "rows unused" add up to the rows of its "log" entry."""

    log: str
    about: Literal["log", "rows used", "rows unused", "dose", "column", "table", "exclusion", "marked hold"]
    outcome: str  # of an exclusion or a marked hold, the user's own reason, which may be empty
    subject: str = ""
    rows: int = 0
    lost: bool = False  # it has readings, and they are in no point


def of_rows(recording: Recording, statuses: np.ndarray) -> Iterator[Entry]:
    block, log = recording.block, recording.label
    yield Entry(log, "log", "read", rows=block.rows + sum(block.dropped.values()))
    counts = Counter({words: int(np.count_nonzero(statuses == np.int8(each))) for each, words in _WORDS.items()})
    for status in _TAKEN:
        if count := counts.pop(_WORDS[status]):
            yield Entry(log, "rows used", _WORDS[status], rows=count)
    counts[_WORDS[RowStatus.NO_VALUE]] += recording.missing
    if block.blanked:  # the reader knows why some readings are missing
        missing = ~recording.answered
        missing[recording.answered] = statuses == RowStatus.NO_VALUE
        explained = _shared_out(missing, block.blanked)
        counts[_WORDS[RowStatus.NO_VALUE]] -= sum(explained.values())
        counts.update(explained)
    counts.update(_shared_out(statuses == np.int8(RowStatus.UNFIT), recording.unfit))
    counts.update(block.dropped)
    yield from (Entry(log, "rows unused", why, rows=count) for why, count in (+counts).items())
    yield from (_by_hand(recording, "exclusion", each) for each in recording.exclusions if each.rows.any())
    yield from (_by_hand(recording, "marked hold", each) for each in recording.holds if each.rows.any())


def _shared_out(rows: np.ndarray, reasons: dict[str, np.ndarray]) -> dict[str, int]:
    """Count each of the rows under the first reason that covers it."""
    counts = {}
    for reason, covered in reasons.items():
        counts[reason] = int(np.count_nonzero(rows & covered))
        rows = rows & ~covered
    return counts


def _by_hand(recording: Recording, about: Literal["exclusion", "marked hold"], covered: Covered) -> Entry:
    time, lines = recording.time[covered.rows], recording.lines[covered.rows]
    extent = f"{time.min():g} to {time.max():g} s" if recording.timed else f"lines {lines.min()} to {lines.max()}"
    return Entry(recording.label, about, covered.reason, f"line {lines[0]}" if len(time) == 1 else extent, len(time))


def doses_run(recording: Recording, statuses: np.ndarray) -> dict[float, str]:
    """Return the doses at which the rig ran, each with what became of most of its rows."""
    logged = values_of(recording.block, "dose")
    if not isinstance(recording.dose, np.ndarray) or logged is None:
        some_rows = slice(None, None, len(statuses) // 2000 + 1)
        return {float(np.max(recording.dose)): _commonest(recording, statuses, some_rows)}
    stride = len(statuses) // _MOST_EXAMINED + 1
    drive, dose = np.abs(recording.drive[::stride]), recording.dose[::stride]
    running = ~(drive <= AT_REST * np.fmax.reduce(drive, initial=0)) & ~np.isnan(dose)
    running[1:-1] &= np.diff(dose)[:-1] * np.diff(dose)[1:] <= 0  # or it is on its way from one dose to the next
    is_metered = len(np.unique(dose[running])) > _MOST_DOSES
    dose = nominal_doses(dose) if is_metered else dose
    levels, counts = np.unique(dose[running], return_counts=True)
    result = {
        float(level): _commonest(recording, statuses, stride * np.flatnonzero(running & (dose == level)))
        for level in levels[counts >= is_metered * _METERED_SHARE * len(dose)]
    }
    if recording.missing and not is_metered:
        unanswered = np.unique(logged[~recording.answered])
        unanswered = unanswered[~np.isnan(unanswered) & ~np.isin(unanswered, dose)]
        result |= dict.fromkeys(unanswered[:_MOST_DOSES].tolist(), _WORDS[RowStatus.NO_VALUE])
    return result


def _commonest(recording: Recording, statuses: np.ndarray, rows: np.ndarray | slice) -> str:
    status = RowStatus(int(np.bincount(statuses[rows], minlength=1).argmax()))
    if status is RowStatus.UNFIT:
        return "left out, as " + next(reason for reason, unfit in recording.unfit.items() if unfit[rows].any())
    return "averaged into a hold at another dose" if status is RowStatus.IN_POINT else _WORDS[status]


def of_doses(log: str, doses: dict[float, str], points: Sequence[Point], of_test: Sequence[Point]) -> Iterator[Entry]:
    """``of_test`` has the points of all the intervals of the log's test, which may stand in for each other."""
    for dose, became in doses.items():
        reasons = [point.reason for point in points if _same(point.dose, dose)]
        if count := reasons.count(None):
            yield Entry(log, "dose", f"{count} point{'s' * (count > 1)}", f"{dose:g} ppm")
        else:
            why = f"left out ({reasons[-1]})" if reasons else f"its rows are {became}"
            elsewhere = any(_same(point.dose, dose) and not point.reason for point in of_test)
            yield Entry(log, "dose", f"no point: {why}", f"{dose:g} ppm", lost=not elsewhere)


def _same(dose: float, other: float) -> bool:
    return abs(dose - other) <= _SAME_DOSE * abs(other)


@dataclass(frozen=True)
class SpareTable:
    """A table of a log, as it is accounted for if no run uses it."""

    rows: int
    hidden: bool
    doses: tuple[float, ...]
    is_wanted: bool  # it has readings, and no run chose another table in its place


def spare_tables(run: Run, log: Log, used: Sequence[Block]) -> dict[str, SpareTable]:
    tests = {block.test for block in used}
    return {block.name: _spare(run, block, tests) for block in log.blocks}


def _spare(run: Run, block: Block, used_tests: set[str]) -> SpareTable:
    logged, named = values_of(block, "dose"), dose_in_name(block.name)
    doses = [] if named is None else [named]
    if logged is not None and len(distinct := np.unique(logged[:10_000])) <= _MOST_DOSES / 2:
        doses = distinct[~np.isnan(distinct)].tolist()
    filled = [column for column in block.columns if column.first is not None or MARKED_BAD in column.blanked]
    if block.repeats:
        is_wanted = any(column.label for column in filled)
        doses = doses if is_wanted else []
    else:
        has_readings = len(filled) > 1 and any(map(block.column, (*DRIVES, *RESPONSES, *PRESSURE_ROLES)))
        is_wanted = has_readings and run.entry.block is None and block.test not in used_tests
    return SpareTable(block.rows + sum(block.dropped.values()), block.hidden, tuple(doses), is_wanted)


def of_other_tables(
    name: str, tables: dict[str, SpareTable], unreadable: Counter[str], tested: Sequence[float]
) -> Iterator[Entry]:
    """Account for what no run takes from a file."""
    log, rows = name + OTHER_TABLES, unreadable.copy()
    for table in tables.values():
        rows["on a hidden sheet" if table.hidden else "in a table that no run uses"] += table.rows
    if not (rows := +rows):
        return
    yield Entry(log, "log", "read", rows=rows.total())
    yield from (Entry(log, "rows unused", why, rows=count) for why, count in rows.items())
    for block, table in tables.items():
        untested = [f"{dose:g}" for dose in table.doses if not any(_same(dose, other) for other in tested)]
        if table.hidden:
            outcome = "not used, as it is hidden"
        elif untested:
            outcome = f"no point: no run uses it, and no other has {', '.join(untested)} ppm"
        else:
            outcome = "no point: it has readings, but no run uses it" if table.is_wanted else "not used"
        yield Entry(
            log, "table", outcome, f'table "{block}"', lost=not table.hidden and bool(untested or table.is_wanted)
        )
