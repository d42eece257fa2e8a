"""Logs that are workbooks: xlsx, xls and ods."""

import datetime
import gc
import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, repeat
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from labreduce.core.errors import LabreduceError
from labreduce.readers.cells.contents import CLOCK, EMPTY, NUMBER, Cell, kind_of, narrowed
from labreduce.readers.families import Family, family_of
from labreduce.readers.files import percents
from labreduce.readers.files.blocks import Contents, Sheet, interpret
from labreduce.readers.files.delimited import split_again
from labreduce.readers.files.extents import check_extent, check_unpacked
from labreduce.readers.records import ReadOptions
from labreduce.readers.tables.finder import find_tables
from labreduce.readers.tables.grid import FoundTable, Row

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TELLING_ROWS = 40  # of each sheet
_MOST_WORDS = 10_000  # that are remembered with their kinds


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes, name: str, options: ReadOptions) -> Contents:
    with _without_collection():
        sheets = _sheets(data)
        family = _find_tables(list(sheets.values()), options)
        for place, sheet in sheets.items():
            _read_percentages(data, place, sheet.tables)
        contents = interpret(list(sheets.values()), family, None, options)
    contents.family += " (workbook)"
    return contents


def read_grid(grid: list[list[Any]], options: ReadOptions) -> Contents:
    """Read rows of cells, whose lists are used up, as a workbook of one sheet."""
    with _without_collection():
        sheets = [_sheet("", grid, hidden=False)]
        return interpret(sheets, _find_tables(sheets, options), None, options)


def _find_tables(sheets: list[Sheet], options: ReadOptions) -> Family:
    """Give each sheet its tables, and return the family that they belong to."""
    visible_first = sorted(sheets, key=lambda sheet: sheet.hidden)
    family = family_of([row for sheet in visible_first for row in sheet.rows[:_TELLING_ROWS]])
    for needs_names in (True, False):  # beside a proper table, a sheet of bare numbers is only jottings
        for sheet in [] if any(sheet.tables for sheet in sheets) else sheets:
            found = find_tables(sheet.rows, family.is_header, as_typed=options.as_typed, needs_names=needs_names)
            sheet.tables.extend(found)
    for table in (table for sheet in sheets if sheet.has_cells for table in sheet.tables):
        table.take_unheaded_columns(has_cells=True)
    return family


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows hold no cycles, and searching a million of them for some would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _sheets(data: bytes) -> dict[int, Sheet]:
    """Return the sheets of cells, by their place in the workbook. Their tables are still to be found."""
    sheets, cells = {}, 0
    with _opening():
        if data.startswith(_ZIP):
            check_unpacked(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for place, about in enumerate(workbook.sheets_metadata):
        if about.typ == SheetTypeEnum.ChartSheet:
            continue
        with _opening():
            sheet = workbook.get_sheet_by_index(place)
            check_extent(about.name, sheet.total_height + 1, sheet.total_width + 1, cells)
            cells += (sheet.total_height + 1) * (sheet.total_width + 1)
            grid = sheet.to_python(skip_empty_area=False)
        del sheet
        sheets[place] = _sheet(about.name, grid, hidden=about.visible != SheetVisibleEnum.Visible)
    return sheets


def _sheet(name: str, grid: list[list[Any]], *, hidden: bool) -> Sheet:
    rows = split_again(cells_as_saved := _rows(grid))
    return Sheet(name, rows, [], hidden, has_cells=rows is cells_as_saved)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except (LabreduceError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise LabreduceError(
            f"the workbook cannot be opened ({str(error)[:100]}); it is damaged or has a password.",
            "Open it in a spreadsheet program and save it again, or export the log afresh.",
        ) from None


def _read_percentages(data: bytes, place: int, tables: list[FoundTable]) -> None:
    if not any(map(percents.may_hold_percentages, tables)):
        return
    try:
        found = percents.percentages_in(data, place)
    except MemoryError:
        raise
    except Exception:  # the values were readable, so this matters only where a percentage is expected
        if not any("%" in table.units for table in tables):
            return
        raise LabreduceError(
            "the formats of the cells cannot be read, so 0.35 under a heading in % may stand for 35 %.",
            "Open the workbook in a spreadsheet program and save it as xlsx or CSV.",
        ) from None
    for table in tables:
        percents.read_as_shown(table, found)


def _rows(grid: list[list[Any]]) -> list[Row]:
    """Return the rows of a sheet, whose lists are used up. It works down the columns, since most are of one type."""
    kinds = [_column_kinds(grid, place) for place in range(len(grid[0]) if grid else 0)]
    patterns = list(map("".join, zip(*kinds, strict=True)))
    trimmed = {pattern: pattern.rstrip(EMPTY) for pattern in set(patterns)}
    for cells, pattern in zip(grid, patterns, strict=False):
        if pattern[-1] == EMPTY:
            del cells[len(trimmed[pattern]) :]
    return list(map(Row._make, zip(count(1), grid, map(trimmed.__getitem__, patterns), repeat(0))))


def _column_kinds(grid: list[list[Any]], place: int) -> str:
    """Return a letter for each cell of a column, and turn its cells into what the finder takes."""
    known: dict[str, tuple[Cell, str]] = {}
    kinds = []
    for cells in grid:
        value = cells[place]
        if type(value) is float:
            kind = NUMBER
        elif type(value) is datetime.datetime:
            kind = CLOCK
        elif value in known:
            cells[place], kind = known[value]
        else:
            cells[place], kind = cell = _cell(value)
            if type(value) is str and len(known) < _MOST_WORDS:
                known[value] = cell
        kinds.append(kind)
    return "".join(kinds)


def _cell(value: object) -> tuple[Cell, str]:
    """Return a cell as the finder takes it, and its kind."""
    if isinstance(value, datetime.time):
        return str(value), CLOCK
    if isinstance(value, datetime.date):  # how a date and time that falls on midnight arrives
        return f"{value} 00:00:00", CLOCK
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value), NUMBER
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        value = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = narrowed(str(value).strip())
    return text, kind_of(text)
