"""LabVIEW measurement files (.lvm): units and timing stand in a header above each segment."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labreduce.physics import FloatArray
from labreduce.readers.cells.clock import DAY, parse_stamps
from labreduce.readers.families.base import Family, find_column, labelled, starts_row
from labreduce.readers.records import Block, Column
from labreduce.readers.roles.quality import MARKED_BAD, faulty_rows
from labreduce.readers.tables.grid import Row

_EARLIEST_YEAR = 1971  # a clock that was never set starts in 1904 or 1970


@dataclass(frozen=True)
class _Segment:
    block: Block
    stamps: dict[int, float]  # for the place of each time column, when the segment began

    @property
    def layout(self) -> list[tuple[str, str]]:
        return [(column.name, column.unit) for column in self.block.columns]


def _decimal(rows: Sequence[Row]) -> str | None:
    return next(
        (row.text(1) for row in rows[:30] if row.text(0) == "Decimal_Separator" and row.text(1) in (".", ",")), None
    )


def _number(cells: tuple[str, ...], index: int, default: float) -> float:
    try:
        return float(cells[index].replace(",", "."))
    except (IndexError, ValueError):
        return default


def _stamp(header: Block, place: int) -> float:
    """Return the moment at which a channel's segment began, in seconds, or NaN if its header does not say."""
    try:
        date, time = labelled(header, "date")[place], labelled(header, "time")[place]
        year, month, day = map(int, re.split("[/-]", date))
        days = datetime.date(year, month, day).toordinal()
    except (IndexError, ValueError, OverflowError):
        return np.nan
    return days * DAY + parse_stamps([time])[0, 1] if year >= _EARLIEST_YEAR else np.nan


def _segment(block: Block, header: Block) -> _Segment:
    """Give each channel its unit, and a time column before it."""
    units, origins, steps = (labelled(header, key) for key in ("y_unit_label", "x0", "delta_x"))
    comment = find_column(block, "comment")
    bad = np.zeros(block.rows, dtype=bool)
    if comment and comment.text is not None:
        bad = faulty_rows(comment.text)
    columns: list[Column] = []
    stamps = {}
    written: Column | None = None
    stamped = 0  # the first channel of those that share a written time
    # The header's cells stand over their channels, so they are one place behind the columns.
    for place, column in enumerate(block.columns, -1):
        if column.name.casefold() == "x_value":
            written = column if column.first is not None else None
            stamped = place + 1
        elif column is comment or column.text is not None:
            columns.append(column)
        else:
            if column.first is not None:
                step = _number(steps, place, np.nan)
                time = written.values if written else _number(origins, place, 0.0) + step * np.arange(block.rows)
                stamps[len(columns)] = _stamp(header, stamped if written else place) if header is block else np.nan
                columns.append(Column("X_Value", "s", time))
            unit = units[place] if 0 <= place < len(units) and units[place] else column.unit
            columns.append(replace(column, unit=unit).without(bad, MARKED_BAD))
    return _Segment(replace(block, columns=tuple(columns)), stamps)


def _times(segments: list[_Segment], index: int) -> FloatArray:
    """Join a time column. Where it starts again, the segment's own date and time say how long the pause was."""
    parts = [segments[0].block.columns[index].values]
    origin = segments[0].stamps[index] - parts[0][0]
    for segment in segments[1:]:
        time, end = segment.block.columns[index].values, parts[-1][-1]
        start = round(segment.stamps[index] - origin, 4)
        parts.append(time - time[0] + start if time[0] <= end < start else time)
    return _running_on(np.concatenate(parts))


def _running_on(time: FloatArray) -> FloatArray:
    """Make a time that restarts at each write run on."""
    valid = ~np.isnan(time)
    steps = np.diff(time[valid])
    if not (steps <= 0).any():
        return time
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 1.0
    result = time.copy()
    result[valid] += np.concatenate([[0], np.cumsum(np.where(steps <= 0, usual - steps, 0))])
    return result


def _finish(blocks: list[Block]) -> list[Block]:
    groups: list[list[_Segment]] = []
    header = None
    for block in blocks:
        header = block if header is None or labelled(block, "delta_x") else header
        segment = _segment(block, header)
        if groups and segment.layout == groups[-1][0].layout:
            groups[-1].append(segment)
        else:
            groups.append([segment])
    return [_joined(group) for group in groups]


def _stacked(parts: list[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    bad = np.concatenate([part.blanked.get(MARKED_BAD, np.zeros(len(part.values), dtype=bool)) for part in parts])
    return replace(
        parts[0],
        values=np.concatenate([part.values for part in parts]),
        text=None,
        problem=next((part.problem for part in parts if part.problem), None),
        blanked={MARKED_BAD: bad} if bad.any() else {},
    )


def _joined(segments: list[_Segment]) -> Block:
    blocks = [segment.block for segment in segments]
    columns = []
    for index, column in enumerate(blocks[0].columns):
        if index in segments[0].stamps:
            columns.append(replace(column, values=_times(segments, index)))
        else:
            columns.append(_stacked([block.columns[index] for block in blocks]))
    times = [column.values for column in columns if column.name == "X_Value"]
    if all(np.array_equal(times[0], time, equal_nan=True) for time in times[1:]):
        clock = [column for column in columns if column.name == "X_Value"][:1]
        columns = clock + [column for column in columns if column.name != "X_Value"]
    notes = tuple(dict.fromkeys(note for block in blocks for note in block.notes))[:10]
    dropped = sum((Counter(block.dropped) for block in blocks), Counter[str]())
    lines = np.concatenate([block.lines for block in blocks])
    return replace(blocks[0], columns=tuple(columns), lines=lines, notes=notes, dropped=dict(dropped))


LABVIEW = Family(
    "LabVIEW measurement",
    lambda rows: starts_row(rows[:3], "labview measurement"),
    _finish,
    lambda row: starts_row([row], "x_value"),
    _decimal,
)
