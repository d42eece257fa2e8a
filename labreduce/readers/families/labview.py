"""LabVIEW measurement files (.lvm): units and timing stand in a header above each segment."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.physics import FloatArray
from labreduce.readers.families.base import Family, find_column, labelled, starts_row
from labreduce.readers.grid import Row
from labreduce.readers.records import Block, Column

_BAD_ROW = re.compile(r"lost|error|invalid|fail|fault|\bbad\b|overload|time ?out|fehler|erreur|ошибк|помилк", re.I)


def _decimal(rows: Sequence[Row]) -> str | None:
    return next(
        (row.text(1) for row in rows[:30] if row.text(0) == "Decimal_Separator" and row.text(1) in (".", ",")), None
    )


def _number(cells: tuple[str, ...], index: int, default: float) -> float:
    try:
        return float(cells[index].replace(",", "."))
    except (IndexError, ValueError):
        return default


def _segment(block: Block, header: Block) -> Block:
    """Give each channel its unit, and a time column before it."""
    units, origins, steps = (labelled(header, key) for key in ("y_unit_label", "x0", "delta_x"))
    comment = find_column(block, "comment")
    bad = np.zeros(block.rows, dtype=bool)
    if comment and comment.text is not None:
        bad = np.isin(comment.text, [text for text in set(comment.text) if _BAD_ROW.search(str(text))])
    columns = []
    written: Column | None = None
    # The header's cells stand over their channels, so they are one place behind the columns.
    for place, column in enumerate(block.columns, -1):
        if column.name.casefold() == "x_value":
            written = column if column.first is not None else None
        elif column is comment or column.text is not None:
            columns.append(column)
        else:
            if column.first is not None:
                step = _number(steps, place, np.nan)
                time = written.values if written else _number(origins, place, 0.0) + step * np.arange(block.rows)
                columns.append(Column("X_Value", "s", time))
            unit = units[place] if 0 <= place < len(units) and units[place] else column.unit
            columns.append(replace(column, unit=unit, values=np.where(bad, np.nan, column.values)))
    note = (f"The comment column marks {bad.sum()} rows as bad; their values are taken as missing.",)
    return replace(block, columns=tuple(columns), notes=block.notes + note * bool(bad.any()))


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
    groups: list[list[Block]] = []
    header = None
    for block in blocks:
        header = block if header is None or labelled(block, "delta_x") else header
        segment = _segment(block, header)
        layout = [(column.name, column.unit) for column in segment.columns]
        if groups and layout == [(column.name, column.unit) for column in groups[-1][0].columns]:
            groups[-1].append(segment)
        else:
            groups.append([segment])
    return [_joined(group) for group in groups]


def _joined(segments: list[Block]) -> Block:
    columns = []
    for index, column in enumerate(segments[0].columns):
        values = np.concatenate([segment.columns[index].values for segment in segments])
        is_time = column.name == "X_Value"
        columns.append(
            replace(
                column,
                values=_running_on(values) if is_time else values,
                text=column.text if len(segments) == 1 else None,
            )
        )
    times = [column.values for column in columns if column.name == "X_Value"]
    if all(np.array_equal(times[0], time, equal_nan=True) for time in times[1:]):
        clock = [column for column in columns if column.name == "X_Value"][:1]
        columns = clock + [column for column in columns if column.name != "X_Value"]
    notes = tuple(dict.fromkeys(note for segment in segments for note in segment.notes))[:10]
    lines = np.concatenate([segment.lines for segment in segments])
    return replace(segments[0], columns=tuple(columns), lines=lines, notes=notes)


LABVIEW = Family(
    "LabVIEW measurement",
    lambda rows: starts_row(rows[:3], "labview measurement"),
    _finish,
    lambda row: starts_row([row], "x_value"),
    _decimal,
)
