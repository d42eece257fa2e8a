"""Cells pasted from a spreadsheet into a sheet of readings, with or without their headings."""

import csv
import io
from collections.abc import Sequence

from labreduce.core.errors import LabreduceError
from labreduce.core.units import find_unit, is_unit
from labreduce.page.workspace.fields import tidy
from labreduce.page.workspace.sheet_columns import SheetColumn
from labreduce.page.workspace.sheets import MOST_ROWS, Rows, Spot, TypedSheet, is_number
from labreduce.readers.headings.meaning import looks_like_unit, split_heading

_MOST_CHARACTERS = 100_000  # assets/grid.js sends no more than twice this
Heading = tuple[str, str]  # a name and a unit


def pasted(sheet: TypedSheet, text: str, at: Spot, ways: Sequence[list[SheetColumn]] = ()) -> tuple[TypedSheet, str]:
    """Return the sheet with the text's cells in it, and a remark on anything that the user should check.

    Headings say where each column goes, and may choose another of ``ways`` for an empty sheet. Without them the cells
    go from ``at`` to the right.
    """
    rows, (row, column) = cells_of(text), at
    is_notes = not sheet.columns[column].role and len(rows[0]) == 1
    headings, rows = ([], rows) if is_notes else _parted(rows)
    if ways and not sheet.rows:
        best = max([sheet.columns, *ways], key=lambda way: _fit(headings, way))
        sheet = sheet.with_columns(best)
    places, remark = _places(headings, sheet.columns), ""
    if places:
        sheet = _with_units(sheet, {index: headings[source][1] for source, index in places.items()})
        left = [f"“{name}”" if name else f"column {n + 1}" for n, (name, _) in enumerate(headings) if n not in places]
        remark = f"Not taken: {', '.join(left)}. If one is needed, paste it by itself into its column." if left else ""
    else:
        places = {source: column + source for source in range(len(rows[0]))}
        if column + len(places) > len(sheet.columns):
            cause = f"{len(places)} columns were pasted, but there is room for {len(sheet.columns) - column}."
            raise LabreduceError(cause, "Copy them with their headings, or paste further left. Nothing was changed.")
        if len(places) > 1 or headings:
            remark = "The columns were taken in their order. Check them against the headings and units here."
    grid = [[*cells] for cells in sheet.rows]
    grid += [[""] * len(sheet.columns) for _ in range(row + len(rows) - len(grid))]
    for cells, source_cells in zip(grid[row:], rows, strict=False):
        for source, index in places.items():
            cells[index] = source_cells[source]
    return sheet.with_rows(grid), remark


def cells_of(text: str) -> Rows:
    if len(text) > _MOST_CHARACTERS or text.count("\n") > 2 * MOST_ROWS:
        raise LabreduceError(f"that is more than a sheet's {MOST_ROWS} rows.", "Save it as a file, and drop that.")
    reader = csv.reader(io.StringIO(text.replace("\0", ""), newline=""), delimiter="\t" if "\t" in text else ";")
    rows = [[tidy(cell) for cell in row] for row in reader]
    while rows and not any(rows[0]):
        rows.pop(0)
    if not rows:
        raise _no_table()
    width = max(index + 1 for row in rows for index, cell in enumerate(row) if cell)
    return [[*row, *[""] * width][:width] for row in rows]


def _no_table() -> LabreduceError:
    remedy = "In the spreadsheet, select the cells of the readings and copy them. Nothing was changed."
    return LabreduceError("what was pasted is no table of numbers.", remedy)


def _parted(rows: Rows) -> tuple[list[Heading], Rows]:
    """Part the headings from the readings. Units may have a row of their own, and a title may stand above."""
    first = next((index for index, row in enumerate(rows) if any(map(is_number, row))), len(rows))
    top, body = [row for row in rows[:first] if any(row)], rows[first:]
    filled = [cell for row in body for cell in row if cell]
    if not filled or 2 * sum(map(is_number, filled)) < len(filled):
        raise _no_table()
    if len(top) == 1 and all(cell[:1].isdigit() for cell in top[0] if cell):
        return [], rows  # a mistyped first reading, not a heading
    if len(top) > 1 and all(looks_like_unit(cell) or cell in ("", "-") for cell in top[-1]):
        return [(name, unit.strip("[]()-")) for name, unit in zip(top[-2], top[-1], strict=True)], body
    return [split_heading(cell) for cell in top[-1]] if top else [], body


def _places(headings: list[Heading], columns: list[SheetColumn]) -> dict[int, int]:
    """Return the sheet's column for each pasted one. Where two claim one column, neither gets it."""
    claims = {
        index: [source for source, heading in enumerate(headings) if column.answers_to(*heading)]
        for index, column in enumerate(columns)
    }
    single = [(sources[0], index) for index, sources in claims.items() if len(sources) == 1]
    return {source: index for source, index in single if [each for each, _ in single].count(source) == 1}


def _fit(headings: list[Heading], columns: list[SheetColumn]) -> int:
    return len(_places(headings, columns))


def _with_units(sheet: TypedSheet, units: dict[int, str]) -> TypedSheet:
    """Take the pasted headings' units. One that is absent or unknown is left for the user to choose."""
    for index, unit in units.items():
        column = sheet.columns[index]
        if not column.role or (column.role == "dose" and not unit):
            continue
        known = unit if is_unit(unit, column.kind) else ""
        if not any(row[index] for row in sheet.rows):
            sheet = sheet.with_unit(index, known)
        elif unit and not (known and find_unit(known, column.kind) == find_unit(column.unit, column.kind)):
            cause = f"“{column.name}” is in {column.unit} here, but was pasted in {unit}."
            raise LabreduceError(cause, "Start another sheet for those readings. Nothing was changed.")
    return sheet
