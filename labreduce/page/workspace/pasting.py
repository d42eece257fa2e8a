"""Cells pasted from a spreadsheet into a sheet of readings, with or without their headings."""

import re
from collections.abc import Sequence

from labreduce.core.errors import LabreduceError
from labreduce.core.units import find_unit
from labreduce.page.workspace.fields import tidy
from labreduce.page.workspace.sheet_columns import SheetColumn
from labreduce.page.workspace.sheets import MOST_ROWS, Rows, Spot, TypedSheet, as_read, is_number
from labreduce.readers.cells.contents import MISSING, TEXT, kind_of
from labreduce.readers.files.delimited import split_rows
from labreduce.readers.headings.meaning import candidate_roles, looks_like_unit, split_heading
from labreduce.readers.roles.quality import is_quality_heading, reports_fault
from labreduce.readers.tables.finder import find_tables
from labreduce.readers.tables.grid import FoundTable, Row, is_summary_row

_MOST_CHARACTERS = 100_000  # assets/grid.js sends no more than twice this
_MINUTES_AND_SECONDS = re.compile(r"(h+:)?(m+|min):s+(ec)?([.,]\w+)?", re.IGNORECASE)
Heading = tuple[str, str]  # a name and a unit


def pasted(sheet: TypedSheet, text: str, at: Spot, ways: Sequence[list[SheetColumn]] = ()) -> tuple[TypedSheet, str]:
    """Return the sheet with the text's cells in it, and a remark on anything that the user should check.

    Headings say where each column goes, and may choose another of ``ways`` for an empty sheet. Without them the cells
    go from ``at`` to the right.
    """
    (row, column), (headings, rows) = at, _parted(cells_of(text), sheet.columns[at[1] :])
    if ways and not sheet.rows:
        best = max([sheet.columns, *ways], key=lambda way: _fit(headings, way))
        sheet = sheet.with_columns(best)
    places, remark = _places(headings, sheet.columns), ""
    if places:
        units = {index: headings[source][1] for source, index in places.items()}
        sheet = _with_units(sheet, units, sheet.rows[:row] + sheet.rows[row + len(rows) :])
        left = [f"“{name}”" if name else f"column {n + 1}" for n, (name, _) in enumerate(headings) if n not in places]
        remark = f"Not taken: {', '.join(left)}. If one is needed, paste it by itself into its column." if left else ""
    else:
        places = {source: column + source for source in range(len(rows[0]))}
        if column + len(places) > len(sheet.columns):
            cause = f"{len(places)} columns were pasted, but there is room for {len(sheet.columns) - column}."
            raise LabreduceError(cause, "Copy them with their headings, or paste further left. Nothing was changed.")
        if len(places) > 1 or headings:
            remark = "The columns were taken in their order. Check them against the headings and units here."
    read = [(cells[source], sheet.columns[index]) for cells in rows for source, index in places.items()]
    are_numbers = [_is_reading(cell, each) for cell, each in read if cell and each.role]
    if 2 * sum(are_numbers) < len(are_numbers):
        raise _no_table()
    grid = [[*cells] for cells in sheet.rows]
    grid += [[""] * len(sheet.columns) for _ in range(row + len(rows) - len(grid))]
    flags = {source: name for source, (name, unit) in enumerate(headings) if is_quality_heading(name, unit)}
    for cells, source_cells in zip(grid[row:], rows, strict=False):
        for source, index in places.items():
            cells[index] = source_cells[source]
        for source, name in flags.items():
            if reports_fault(source_cells[source]):  # the row is left out, as it would be from a file
                cells[-1] = f"Invalid: {name} {source_cells[source]}. {cells[-1]}"
    return sheet.with_rows(grid), remark


def cells_of(text: str) -> Rows:
    if len(text) > _MOST_CHARACTERS or text.count("\n") > 2 * MOST_ROWS:
        raise LabreduceError(f"that is more than a sheet's {MOST_ROWS} rows.", "Save it as a file, and drop that.")
    lines = text.replace("\0", "").removesuffix("\n").split("\n")
    rows = [[tidy(cell) for cell in row.texts] for row in split_rows(lines, "\t" if "\t" in text else ";")]
    if not any(map(any, rows)):
        raise _no_table()
    width = max(index + 1 for row in rows for index, cell in enumerate(row) if cell)
    return [[*row, *[""] * width][:width] for row in rows]


def _no_table() -> LabreduceError:
    remedy = "In the spreadsheet, select the cells of the readings and copy them. Nothing was changed."
    return LabreduceError("what was pasted is no table of numbers.", remedy)


def _is_reading(cell: str, column: SheetColumn) -> bool:
    return not (read := as_read(cell, column)) or is_number(read)


def _starts_readings(cell: str, column: SheetColumn) -> bool:
    """A mistyped first reading, taken for a heading, would move all the others up a row."""
    name, unit = split_heading(cell)
    is_mistyped = cell[:1].isdigit() or (re.search(r"\d", name) and not (unit or candidate_roles(name, unit)))
    return bool(cell and (is_mistyped or _is_reading(cell, column)))


def _has_headings(table: FoundTable) -> bool:
    """Readings that are written with their units, or mistyped, must not be taken for headings and dropped."""
    is_named = any("name" in candidate_roles(*each).values() for each in zip(table.names, table.units, strict=True))
    return is_named or not any(text[:1].isdigit() for text in table.header.texts)


def _parted(cells: Rows, columns: list[SheetColumn]) -> tuple[list[Heading], Rows]:
    """Part the headings from the readings, as in a file. An empty row among the readings keeps its place."""
    rows = [Row.of(line, [*each]) for line, each in enumerate(cells)]
    table = next(iter(find_tables(rows, needs_names=True)), None)
    if table and _has_headings(table):
        headings = list(zip(table.names, table.units, strict=True))
        first = min(row.line for row in [*table.rows, *table.skipped] if row.line > table.header.line and row.values)
        cells = [each if not is_summary_row(row) else [""] * len(each) for each, row in zip(cells, rows, strict=True)]
    elif len(cells[0]) == 1 and columns[0].role:  # one column is no table in a file
        first = next((line for line, (cell,) in enumerate(cells) if _starts_readings(cell, columns[0])), 0)
        above = [cell for (cell,) in cells[:first] if kind_of(cell) == TEXT]
        has_unit_below = len(above) > 1 and looks_like_unit(above[-1])
        headings = [(above[-2], above[-1].strip("[]()"))] if has_unit_below else list(map(split_heading, above[-1:]))
    else:
        headings = []
    if not headings:
        return [], cells
    while rows[first - 1].kinds in ("", MISSING):
        first -= 1
    return [*headings, *[("", "")] * len(cells[0])][: len(cells[0])], cells[first:]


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


def _with_units(sheet: TypedSheet, units: dict[int, str], staying: Rows) -> TypedSheet:
    """Take the pasted headings' units. One that is absent or unknown is left for the user to choose."""
    for index, written in units.items():
        column, unit = sheet.columns[index], "s" if _MINUTES_AND_SECONDS.fullmatch(written) else written
        if not column.role or (not unit and (column.role == "dose" or any(row[index] for row in sheet.rows))):
            continue
        kind = column.kind_in(unit)
        if not any(row[index] for row in staying):
            sheet = sheet.with_unit(index, unit if kind else "")
        elif not kind or find_unit(unit, kind) != find_unit(column.unit, kind):
            cause = f"“{column.name}” is in {column.unit} here, but was pasted in {unit}."
            raise LabreduceError(cause, "Start another sheet for those readings. Nothing was changed.")
    return sheet
