"""What each dose, column and table of a campaign's logs ended in. ``row_counts`` does the same for their rows."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from labreduce.formats.runs import Run
from labreduce.points.sheets.unused import Unused
from labreduce.points.steady.point import Point
from labreduce.points.steady.recording import Recording
from labreduce.points.steady.row_counts import Ending, RowCounts
from labreduce.readers.headings.doses import dose_in_name
from labreduce.readers.records import Block, Log
from labreduce.readers.roles.quality import MARKED_BAD
from labreduce.rigs.base import DRIVES, RESPONSES
from labreduce.rigs.gauges import PRESSURE_ROLES
from labreduce.rigs.signals import values_of

HIDDEN = "on a hidden sheet"
UNLISTED = "in a table that no run uses"
_SAME_DOSE = 0.05  # a metered dose is rounded to two digits
_MOST_DOSES = 20  # of a table that is not used


@dataclass(frozen=True)
class _Used:
    """A table that a run uses."""

    counted_rows: RowCounts
    place: tuple[Path, str]  # the log and the block
    test: tuple[Path, str]  # intervals of one test may stand in for each other
    points: list[Point] | None  # none for a run that is followed over time
    columns: Mapping[str, str]  # what each gives
    unused: tuple[Unused, ...]


@dataclass(frozen=True)
class _Spare:
    """A table that no run has used so far."""

    rows: int
    hidden: bool
    doses: tuple[float, ...]
    is_wanted: bool  # it has readings, and no run chose another table in its place


class Accounts:
    """Notes each log as it is read. Several runs may each take their own table, or their own columns, from one."""

    def __init__(self) -> None:
        self._used: list[_Used] = []
        self._spare: dict[str, dict[str, _Spare]] = {}  # by log and block
        self._unreadable: dict[str, Counter[str]] = {}

    def note_log(self, run: Run, log: Log, used: list[Block]) -> None:
        if run.name not in self._spare:
            self._unreadable[run.name] = Counter(log.dropped)
            tests = {block.test for block in used}
            self._spare[run.name] = {block.name: _spare(run, block, tests) for block in log.blocks}
        for block in used:
            self._spare[run.name].pop(block.name, None)

    def note_table(self, recording: Recording, counted_rows: RowCounts, points: list[Point] | None) -> None:
        block = recording.block
        self._used.append(
            _Used(
                counted_rows=counted_rows,
                place=(recording.run.path, block.name),
                test=(recording.run.path, block.name if block.repeats else block.test),
                points=points,
                columns=recording.used_columns,
                unused=recording.unused,
            )
        )

    def unused_columns(self) -> dict[str, list[Unused]]:
        """Return by table the columns that no run uses."""
        return {table.counted_rows.label: self._unused(table) for table in self._used}

    def row_counts(self, reasons: Mapping[int, str]) -> list[RowCounts]:
        """Return every table's counts and endings. ``reasons`` say, by a point's id, why it cannot be fitted."""
        result = []
        for table in self._used:
            endings = (*self._dose_endings(table, reasons), *self._column_endings(table))
            result.append(replace(table.counted_rows, endings=endings))
        tested = [dose for table in self._used for dose in table.counted_rows.doses]
        for name, tables in self._spare.items():
            rows = self._unreadable[name].copy()
            for spare in tables.values():
                rows[HIDDEN if spare.hidden else UNLISTED] += spare.rows
            if rows := +rows:
                endings = tuple(_table_ending(block, spare, tested) for block, spare in tables.items())
                result.append(RowCounts(f"{name}, other tables", rows.total(), dict(rows), endings=endings))
        return result

    def _dose_endings(self, table: _Used, reasons: Mapping[int, str]) -> Iterator[Ending]:
        def why_not(of: _Used, dose: float) -> list[str]:
            return [reasons.get(id(point), point.reason) for point in of.points or [] if _same(point.dose, dose)]

        for dose, fate in table.counted_rows.doses.items():
            subject, own = f"{dose:g} ppm", why_not(table, dose)
            if table.points is None:
                yield Ending(subject, "followed over time")
            elif count := own.count(""):
                yield Ending(subject, f"{count} point{'s' * (count > 1)}")
            else:
                why = f"left out ({own[-1]})" if own else f"its rows are {fate}"
                elsewhere = any("" in why_not(other, dose) for other in self._used if other.test == table.test)
                yield Ending(subject, f"no point: {why}", lost=not elsewhere)

    def _column_endings(self, table: _Used) -> Iterator[Ending]:
        for name, gives in table.columns.items():
            yield Ending(f'column "{name}"', gives)
        for column in self._unused(table):
            end = f"no point: it looks like more readings of the {column.reads}" if column.reads else "not used"
            yield Ending(f'column "{column.name}"', end, lost=bool(column.reads))

    def _unused(self, table: _Used) -> list[Unused]:
        taken = {name for other in self._used if other.place == table.place for name in other.columns}
        return [column for column in table.unused if column.name not in taken]


def _same(dose: float, other: float) -> bool:
    return abs(dose - other) <= _SAME_DOSE * abs(other)


def _spare(run: Run, block: Block, used_tests: set[str]) -> _Spare:
    logged, named = values_of(block, "dose"), dose_in_name(block.name)
    doses = [] if named is None else [named]
    if logged is not None and len(distinct := np.unique(logged[:10_000])) <= _MOST_DOSES:
        doses = distinct[~np.isnan(distinct)].tolist()
    filled = [column for column in block.columns if column.first is not None or MARKED_BAD in column.blanked]
    if block.repeats:
        is_wanted = any(column.label for column in filled)
        doses = doses if is_wanted else []
    else:
        has_readings = len(filled) > 1 and any(map(block.column, (*DRIVES, *RESPONSES, *PRESSURE_ROLES)))
        is_wanted = has_readings and run.entry.block is None and block.test not in used_tests
    return _Spare(block.rows + sum(block.dropped.values()), block.hidden, tuple(doses), is_wanted)


def _table_ending(name: str, table: _Spare, tested: list[float]) -> Ending:
    subject = f'table "{name}"'
    if table.hidden:
        return Ending(subject, "not used, as it is hidden")
    if untested := [f"{dose:g}" for dose in table.doses if not any(_same(dose, other) for other in tested)]:
        return Ending(subject, f"no point: no run uses it, and no other has {', '.join(untested)} ppm", lost=True)
    if table.is_wanted:
        return Ending(subject, "no point: it has readings, but no run uses it", lost=True)
    return Ending(subject, "not used")
