"""A table's cells to arrays of numbers, times and words."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from labreduce.core.errors import LabreduceError
from labreduce.readers.cells.clock import parse_stamps
from labreduce.readers.cells.contents import CLOCK, MISSING, NUMBER, TEXT, has_thousands, parse_numbers
from labreduce.readers.records import Block, Column, Mask, ReadOptions
from labreduce.readers.roles.marks import blank_out_marks
from labreduce.readers.tables.grid import FoundTable, Row, is_summary, is_summary_row
from labreduce.readers.values import historian
from labreduce.readers.values.clock_columns import clock_column, join_dates

NOT_DATA = "a remark, a summary or a broken row"
SETTLING_ROWS = 10  # that show what the columns of a long table hold
_RARE = 0.05  # the share of rows that may be too long by mishap. More show that the columns are not what they seem
_WORTH_THREADS = 100_000  # rows


@dataclass
class Piece:
    """Some consecutive rows of a table, as one array for each column."""

    lines: NDArray[np.int32]
    arrays: list[np.ndarray]
    skipped: list[Row] = field(default_factory=list)
    overlong: list[Row] = field(default_factory=list)  # these are among the lines
    # By column, the line and text of the first cell that is not a number of this file,
    unread: dict[int, tuple[int, str]] = field(default_factory=dict)
    # and of the first that shows the column to follow the other decimal mark.
    foreign: dict[int, tuple[int, str]] = field(default_factory=dict)
    distinct_words: int = 0
    unread_doses: list[tuple[int, str]] = field(default_factory=list)  # the line and text of each


def long_table_kinds(table: FoundTable) -> list[str]:
    """Judge by the first rows. A column with a unit holds numbers, even if its sensor says "OFF" in all of those."""
    kinds = zip(table.kinds(), table.units, strict=True)
    return [NUMBER if kind == TEXT and unit else kind for kind, unit in kinds]


def has_remarks(words: Iterable[str]) -> bool:
    """Say whether any of these words, in a column before the values, may make its row something else than data."""
    return any(is_summary(word) or word.endswith(":") for word in words)


def convert(table: FoundTable, kinds: list[str], decimal: str) -> Piece:
    """Interpret the rows that a table holds."""
    width = len(table.names)
    piece = Piece(np.array([row.line for row in table.rows], dtype=np.int32), [], table.skipped)
    # A side calculation stands apart from the table; values pushed along by an extra separator do not.
    patterns = table.patterns()
    if overlong := {each for each in patterns if each[width - 1 : width + 1] == 2 * NUMBER}:
        piece.overlong = [row for row in table.rows if row.kinds in overlong]
    for index, kind in enumerate(kinds):
        cells = table.cells(index)
        if kind == NUMBER:
            values, foreign = parse_numbers(cells, decimal)
            piece.arrays.append(
                np.where(np.isinf(values), np.nan, values) if table.as_typed else blank_out_marks(values)
            )
            worded = {each for each in patterns if each[index : index + 1] == TEXT}
            words = [place for place, row in enumerate(table.rows) if row.kinds in worded] if worded else []
            if unread := foreign or words:
                piece.unread[index] = (table.rows[unread[0]].line, str(cells[unread[0]]))
            if table.is_of_doses(index):
                piece.unread_doses += [
                    (row.line, row.text(index)[:40])
                    for row in table.rows
                    if row.kinds[index : index + 1] in (TEXT, MISSING)
                ]
            # A stray cell is only missing. But beside it, 1.234 can no longer be trusted to be thousands.
            if foreign and (2 * len(foreign) > len(cells) or has_thousands(cells, decimal)):
                piece.foreign[index] = piece.unread[index]
        elif kind == CLOCK:
            piece.arrays.append(parse_stamps(cells))
        else:
            words_only = set(map(type, cells)) == {str}
            piece.arrays.append(np.array(cells if words_only else [row.text(index) for row in table.rows], object))
    if any(table.units[index] for index in piece.foreign):  # the file has both marks, so 4.000 is in doubt anywhere
        for index in (index for index, kind in enumerate(kinds) if kind == NUMBER):
            doubted = (row for row in table.rows if has_thousands(row.cells[index : index + 1], decimal))
            if first := next(doubted, None):
                piece.foreign.setdefault(index, (first.line, first.text(index)))
    return piece


def no_values(kind: str, rows: int) -> np.ndarray:
    """Return the array of a column that is empty."""
    if kind == TEXT:
        return np.full(rows, "", dtype=object)
    return np.full((rows, 2) if kind == CLOCK else rows, np.nan)


def assemble(name: str, table: FoundTable, kinds: list[str], pieces: list[Piece], options: ReadOptions) -> Block:
    """Join the pieces of a table into a block whose columns have no roles yet."""
    lines, arrays = _joined(pieces)
    skipped = [row for piece in pieces for row in piece.skipped]
    overlong = [row for piece in pieces for row in piece.overlong]
    ragged = None
    if len(overlong) > _RARE * len(lines):
        ragged = _ragged(overlong[0], len(table.names))
    elif overlong:
        skipped += overlong
        lines, arrays = _taken(lines, arrays, ~np.isin(lines, [row.line for row in overlong]))
    layout = None if options.as_typed or ragged else historian.layout_of(table, kinds, arrays)
    untagged = historian.untagged(arrays[layout.tag]) if layout else np.zeros(0, dtype=bool)
    if untagged.any():  # before the clock is read, since their dates are of no meaning
        lines, arrays = _taken(lines, arrays, ~untagged)
    skipped.sort(key=lambda row: row.line)
    notes = [_skipped_note(skipped)] if skipped else []
    unread = [_line_and_text(row) for row in skipped if not row.text(0).startswith("#")]
    settings = [_line_and_text(row) for row in skipped if not is_summary_row(row)]
    settings += [cell for piece in pieces for cell in piece.unread_doses]
    join_dates([array for array, kind in zip(arrays, kinds, strict=True) if kind == CLOCK])
    columns = []
    for index, (heading, unit, kind) in enumerate(zip(table.names, table.units, kinds, strict=True)):
        array, arrays[index] = arrays[index], np.empty(0)
        if kind == TEXT:
            column = Column(heading, unit, np.broadcast_to(np.nan, len(lines)), text=array)
        elif kind == CLOCK:
            column = clock_column(heading, unit, array, table.first.text(index), options)
        else:
            column = Column(heading, unit, array, problem=_mixed_marks(heading, index, pieces, options))
            if odd := next((piece.unread[index] for piece in pieces if index in piece.unread), None):
                unread.append((odd[0], odd[1][:40]))
                example = f'"{odd[1][:40]}" at line {odd[0]}'
                notes.append(f'Column "{heading}" has cells that are not numbers here, taken as missing ({example}).')
        columns.append(replace(column, label=table.labels.get(index, ""), problem=ragged or column.problem))
    notes += dict.fromkeys(str(column.problem).replace("\n", " ") for column in columns if column.problem)
    block = Block(
        name,
        tuple(columns),
        lines,
        table.header.line,
        name,
        preamble=tuple(row.texts for row in table.preamble),
        notes=tuple(notes),
        unread=tuple(sorted(unread)),
        unread_settings=tuple(sorted(settings)),
    )
    block = block.dropping(len(skipped), NOT_DATA).dropping(int(untagged.sum()), historian.UNTAGGED)
    if layout and block.rows:
        return historian.with_a_column_for_each_tag(block, layout)
    return replace(block, columns=tuple(column for column in columns if _is_column(column)))


def _line_and_text(row: Row) -> tuple[int, str]:
    return row.line, " ".join(row.texts).strip()[:40]


def _is_column(column: Column) -> bool:
    """Tell a column from a margin, or from the label of the header row."""
    is_named = column.name and not column.name.endswith(":")
    return bool(is_named) or column.missing < len(column.values)


def _joined(pieces: list[Piece]) -> tuple[NDArray[np.int32], list[np.ndarray]]:
    lines = np.concatenate([piece.lines for piece in pieces])

    def joined(index: int) -> np.ndarray:
        array = np.concatenate([piece.arrays[index] for piece in pieces])
        for piece in pieces:
            piece.arrays[index] = np.empty(0)  # so that a long log is not held twice
        return array

    places = range(len(pieces[0].arrays))
    if len(lines) < _WORTH_THREADS:
        return lines, [joined(index) for index in places]
    with ThreadPoolExecutor(2) as pool:
        return lines, list(pool.map(joined, places))


def _taken(
    lines: NDArray[np.int32], arrays: list[np.ndarray], rows: Mask
) -> tuple[NDArray[np.int32], list[np.ndarray]]:
    for index, array in enumerate(arrays):
        arrays[index] = array[rows]
    return lines[rows], arrays


def _ragged(row: Row, width: int) -> LabreduceError:
    return LabreduceError(
        f"the row has {len(row.cells)} values under {width} headings, so they cannot be matched up.",
        "Give every column a heading. If commas both separate columns and mark decimals, export the log "
        "again with semicolons or tabs between the columns.",
        place=f"line {row.line}",
    )


def _mixed_marks(heading: str, index: int, pieces: list[Piece], options: ReadOptions) -> LabreduceError | None:
    found = next((piece.foreign[index] for piece in pieces if index in piece.foreign), None)
    if found is None:
        return None
    return LabreduceError(
        f'"{found[1]}" in column "{heading}" does not have the decimal mark of other numbers in this file.',
        f"Export the log again with one decimal mark, or correct decimal in {options.settings_file}.",
        place=f"line {found[0]}",
    )


def _skipped_note(rows: list[Row]) -> str:
    shown = ", ".join(f'{row.line} ("{" ".join(row.texts).strip()[:30]}")' for row in rows[:3])
    return f"Skipped as not data: line {shown}" + (f" and {len(rows) - 3} more." if len(rows) > 3 else ".")
