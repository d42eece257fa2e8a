"""Typed readings. A sheet waits in a hidden folder while it is typed, and is a plain CSV log once it is saved."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from functools import partial
from itertools import zip_longest
from math import isnan, nan
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labreduce.core.encoding import detect_encoding
from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, read_bytes, resolve
from labreduce.core.units import find_unit, split_quantity
from labreduce.formats.runs import Exclusion
from labreduce.page.workspace import awaited, edits
from labreduce.page.workspace.draft import LOGS_FOLDER, Draft, LogDraft, RigDraft
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.fields import tidy
from labreduce.page.workspace.rewrite import Data
from labreduce.page.workspace.sheet_columns import SheetColumn, every_way, usual_way
from labreduce.readers.cells.contents import MISSING, TEXT, kind_of
from labreduce.readers.files.typed import TYPED
from labreduce.readers.headings.meaning import ROLES, split_heading
from labreduce.readers.headings.remarks import is_rejection
from labreduce.readers.tables.grid import FoundTable, Row
from labreduce.register.folder import CAMPAIGN, numbered, own_folder

FIRST_LINE = 2  # of the file, below the headings
MOST_ROWS = 500
_WAITING = ".typing"
_FORMULA = re.compile(r"'*[=+\-@]")  # a spreadsheet would run such a text
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_STOPWATCH = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_ABOVE_ZERO = ("efflux_time", "volume", "mass")

Rows = list[list[str]]
Spot = tuple[int, int]  # a row and a column; row -1 is that of the headings


class Fault(NamedTuple):
    text: str
    is_empty: bool = False  # rather than wrong


@dataclass(frozen=True)
class TypedSheet:
    name: str  # of its log
    rig: str  # its identity or, in a sheet that an earlier version kept, its name
    columns: list[SheetColumn]
    rows: Rows
    fluid: object = field(default=None, compare=False)  # of its run, if that is not the campaign's
    base: Rows | None = field(default=None, compare=False)  # the log's table when the typing began, if that is known

    @property
    def table(self) -> Rows:
        return [[column.heading for column in self.columns], *self.rows]

    @property
    def title(self) -> str:
        return self.name.removesuffix(TYPED)

    def with_rows(self, rows: Sequence[Sequence[str]]) -> "TypedSheet":
        """Return the sheet with these rows, less the empty ones at their end."""
        width = len(self.columns)
        cleaned = [[tidy(cell) for cell in [*row, *[""] * width][:width]] for row in rows]
        while cleaned and not any(cleaned[-1]):
            cleaned.pop()
        if len(cleaned) > MOST_ROWS:
            raise LabreduceError(f"a sheet takes {MOST_ROWS} rows.", "Save a longer table as a file, and drop that.")
        return replace(self, rows=cleaned)

    def with_columns(self, columns: list[SheetColumn]) -> "TypedSheet":
        """Return the sheet for another way of reading. Columns of the same name keep their unit and cells."""
        own = {column.name: index for index, column in enumerate(self.columns)}
        for name in own.keys() - {column.name for column in columns}:
            if any(row[own[name]] for row in self.rows):
                raise LabreduceError(
                    f"the readings under “{name}” would be lost.", "Empty them, or start another sheet."
                )
        kept = [replace(each, unit=self.columns[own[each.name]].unit) if each.name in own else each for each in columns]
        rows = [[row[own[each.name]] if each.name in own else "" for each in columns] for row in self.rows]
        return replace(self, columns=kept, rows=rows)

    def with_unit(self, index: int, unit: str) -> "TypedSheet":
        return replace(self, columns=[replace(c, unit=unit) if n == index else c for n, c in enumerate(self.columns)])


def new_sheet(draft: Draft, rig: RigDraft) -> TypedSheet:
    names, taken = (title + TYPED for title in numbered("readings", "{} {}")), waiting_names(draft.folder)
    name = next(name for name in names if name not in taken and not _log(draft.folder, name).exists())
    return TypedSheet(name, rig.identity, usual_way(rig), [], base=[])


def is_typed(draft: Draft, log: LogDraft) -> bool:
    return log.path.name.endswith(TYPED) and log.path.parent == draft.folder / LOGS_FOLDER


def _log(folder: Path, name: str) -> Path:
    return resolve(folder / LOGS_FOLDER, name)


def waiting_names(folder: Path) -> list[str]:
    """Return the sheets with something typed that is not in their logs yet."""
    return sorted(file.stem for file in (folder / _WAITING).glob(f"*{TYPED}.json"))


def waiting_sheet(folder: Path, name: str) -> TypedSheet | None:
    with suppress(OSError, ValueError, TypeError, KeyError):
        data = json.loads((folder / _WAITING / f"{name}.json").read_bytes())
        return TypedSheet(**data | {"name": name, "columns": [SheetColumn(**each) for each in data["columns"]]})
    return None


def keep(folder: Path, sheet: TypedSheet, saved: TypedSheet | None = None) -> Change:
    """Keep what has been typed, right or wrong, so that neither a closed tab nor a crash loses it."""
    file = own_folder(folder / CAMPAIGN, _WAITING) / f"{sheet.name}.json"
    return Change(file, None if sheet == saved else json.dumps(asdict(sheet)).encode())


def discard(folder: Path, name: str) -> Change:
    return Change(own_folder(folder / CAMPAIGN, _WAITING) / f"{name}.json", None)


def saved_sheet(folder: Path, name: str, rig: RigDraft) -> TypedSheet | None:
    """Return a typed log as a sheet. None if there is none, or if it no longer has the columns of one."""
    if not _log(folder, name).is_file():
        return None
    raw = read_bytes(_log(folder, name), MEGABYTE)
    text = raw.decode(detect_encoding(raw), errors="replace").lstrip("\ufeff")
    separator = ";" if ";" in text.partition("\n")[0] else ","
    headings, *rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator)) or [[]]
    units = dict(map(split_heading, headings))
    for way in every_way(rig):
        needed, known = ({c.name for c in way if not c.optional}, {c.name for c in way})
        if needed <= units.keys() <= known and len(units) == len(headings):
            columns = [replace(each, unit=units.get(each.name, each.unit)) for each in way]
            by_name = [dict(zip(units, row, strict=False)) for row in rows]
            cells = [[_unguarded(row.get(each.name, "")) for each in way] for row in by_name]
            sheet = TypedSheet(name, rig.identity, columns, []).with_rows(cells)
            return replace(sheet, base=sheet.table)
    return None


def guarded(text: str) -> str:
    """Return text so that a spreadsheet will not take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def is_number(text: str) -> bool:
    try:
        return bool(_MAY_BE_THOUSANDS.fullmatch(text)) or not split_quantity(text)[1]
    except LabreduceError:
        return False


def as_read(cell: str, column: SheetColumn) -> str:
    """Return a cell as a file's reader takes it under this heading: "blank", "10 ppm" and "n/a" are understood."""
    if column.role and kind_of(cell) == TEXT:
        header = Row.of(1, [column.heading, "Row"])
        table = FoundTable(header, [column.name, "Row"], [column.unit, ""], [], header)
        return table.with_words_read(Row.of(2, [cell, "1"])).text(0)
    if column.role == "efflux_time" and column.unit == "s" and (time := _STOPWATCH.fullmatch(cell)):
        return f"{3600 * int(time[1] or 0) + 60 * int(time[2]) + float(time[3].replace(',', '.')):.2f}"
    return "" if column.optional and column.role and kind_of(cell) == MISSING else cell


def is_rejected(cells: list[str]) -> bool:
    """Say whether a row's note leaves it out."""
    return is_rejection(cells[-1])


def checked(sheet: TypedSheet, saved: TypedSheet | None) -> tuple[TypedSheet, dict[Spot, Fault]]:
    """Return a sheet as it would be saved, and what stands against that, by cell. A rejected row may hold anything."""
    before, columns = saved.rows if saved else [], sheet.columns
    typed = [[*row] for row in sheet.rows] + [[""] * len(columns) for _ in before[len(sheet.rows) :]]
    fresh = {
        (row, index): as_read(cell, columns[index])
        for row, cells in enumerate(typed)
        for index, cell in enumerate(cells)
        if cell and columns[index].role and (row >= len(before) or cell != before[row][index])
    }
    marks = {mark for cell in fresh.values() if not _MAY_BE_THOUSANDS.fullmatch(cell) for mark in ",." if mark in cell}
    faults: dict[Spot, Fault] = {}
    for (row, index), cell in fresh.items():
        try:
            typed[row][index] = cell and _plain_number(cell, marks)
        except LabreduceError as error:
            faults[row, index] = Fault(f"{error.cause} {error.remedy}")
    rows: Rows = []
    for row, cells in enumerate(typed):
        if row < len(before) and not any(cells):
            faults[row, 0] = Fault("a saved row cannot be removed. Put it back, and leave it out with a reason.")
        elif any(cells):
            wanting = [*_complete(cells, rows[-1:], columns, row < len(before)), *_impossible(cells, columns)]
            faults |= {(row, index): fault for index, fault in wanting if not is_rejected(cells)}
            rows.append(cells)
    for index, column in enumerate(columns):
        if column.role and not column.unit and any(row[index] for row in rows):
            faults[-1, index] = Fault("choose its unit.")
    return replace(sheet, rows=rows), dict(sorted(faults.items()))


def _complete(cells: list[str], above: Rows, columns: list[SheetColumn], is_saved: bool) -> Iterator[tuple[int, Fault]]:
    """Fill a row's empty cells from the row above, where they may be, and yield those that are still wanting."""
    for index, column in enumerate(columns):
        if not cells[index] and column.repeats and above and not (is_saved and column.optional):
            cells[index] = above[0][index]
        if cells[index] or column.optional or (column.repeats and above and not is_rejected(above[0])):
            continue  # the first row's fault stands for all below it
        remedy = "Write 0 for the blank." if column.role == "dose" else "Fill it in."
        more = " Empty cells below it take its value." if column.repeats else ""
        yield index, Fault(f"it is empty. {remedy}{more}", is_empty=True)


def _impossible(cells: list[str], columns: list[SheetColumn]) -> Iterator[tuple[int, Fault]]:
    """Yield the readings that no rig can have, and that would stop the whole test or be dropped from it."""
    for index, (value, column) in enumerate(zip(map(_value, cells), columns, strict=True)):
        if column.role in ROLES and (unit := find_unit(column.unit, column.kind)) and not isnan(value):
            low, high = ROLES[column.role].possible
            is_possible = low <= value * unit.scale + unit.offset <= high and not (column.role == "dose" and value < 0)
            if not is_possible or (column.role in _ABOVE_ZERO and value <= 0):
                yield index, Fault(f"{value:g} {column.unit} is not possible. Correct it, or leave the row out.")


def _value(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return nan


def _plain_number(cell: str, marks: set[str]) -> str:
    """Return a number with a decimal point. ``marks`` are the decimal marks that the other cells plainly use."""
    if not is_number(cell):
        raise LabreduceError(f"“{cell}” is not a number.", "Write the number alone; words go under Note.")
    if _MAY_BE_THOUSANDS.fullmatch(cell) and marks == {","}:
        if "." in cell:
            remedy = f"Write {cell.replace('.', ',')} or {cell.replace('.', '')}."
            raise LabreduceError(f"the other cells have decimal commas, so {cell} may be in thousands.", remedy)
        return cell.replace(",", ".")
    value = split_quantity(cell)[0]
    return cell.replace(",", ".") if re.fullmatch(r"-?\d+([.,]\d+)?", cell) else f"{value:.15g}"


def differences(before: TypedSheet, after: TypedSheet) -> list[Spot]:
    pairs = zip_longest(before.rows, after.rows, fillvalue=[""] * len(after.columns))
    return [
        (row, index) for row, (was, now) in enumerate(pairs) for index in range(len(now)) if was[index] != now[index]
    ]


def describe(sheet: TypedSheet, spot: Spot) -> str:
    row, index = spot
    return sheet.columns[index].name if row < 0 else f"Line {row + FIRST_LINE}, {sheet.columns[index].name}"


def save(draft: Draft, sheet: TypedSheet, rig: RigDraft) -> list[Change]:
    """Write a sheet's log and, in the same step, its run or the corrections to what was saved before."""
    own_folder(draft.path, LOGS_FOLDER)
    saved = saved_sheet(draft.folder, sheet.name, rig)
    is_alike = saved is not None and [c.name for c in saved.columns] == [c.name for c in sheet.columns]
    if not is_alike and _log(draft.folder, sheet.name).exists():
        cause = f"{sheet.name} now has other columns, and was left as it is."
        raise LabreduceError(cause, "Copy what you need into a new sheet, and discard this one.")
    if is_overtaken(sheet, saved):
        raise LabreduceError(f"{sheet.name} has just been changed in another program.", "Save again.")
    ready, faults = checked(sheet, saved)
    if faults:
        spot, fault = next(iter(faults.items()))
        remedy = "What you typed is kept, but is not in the test yet."
        raise LabreduceError(f"{describe(sheet, spot)}: {fault.text}", remedy)
    if not ready.rows:
        raise LabreduceError("the sheet has no readings yet.", "Type them, or paste them from a spreadsheet.")
    if not saved and lacks_rise(rig):
        raise LabreduceError("the line's rise is not known.", "Give it above the readings, or 0 if the line is level.")
    log = f"{LOGS_FOLDER}/{sheet.name}"
    settings = (saved and awaited.runs_for(draft, log)) or [_run_keys(ready, rig)]
    is_in_test = any(each.name == log for each in draft.logs)
    changes = [Change(_log(draft.folder, sheet.name), _as_csv(ready, rig)), discard(draft.folder, sheet.name)]
    changes += [] if is_in_test else edits.add_log(draft, log, settings)
    return [*changes, *([Change(draft.path, partial(_correct, saved, ready, log))] if saved else [])]


def lacks_rise(rig: RigDraft) -> bool:
    """A line's gauges seldom stand level, and a sheet has no column for their elevations."""
    return rig.data["kind"] == "pipeline" and "rise" not in rig.data


def is_overtaken(sheet: TypedSheet, saved: TypedSheet | None) -> bool:
    return saved is not None and sheet.base not in (None, saved.table)


def merged(sheet: TypedSheet, saved: TypedSheet) -> TypedSheet | None:
    """Return the log as it now is, with the typing done again in it. None if both changed one row, or a unit."""
    headings, *base = sheet.base or [sheet.table[0]]
    if not headings == sheet.table[0] == saved.table[0] or len(sheet.rows) < len(base):
        return None
    rows = [*saved.rows]
    for place, (was, now) in enumerate(zip(base, sheet.rows, strict=False)):
        if was != now:
            if was not in saved.rows:
                return None
            rows[place if saved.rows[place : place + 1] == [was] else saved.rows.index(was)] = now
    return saved.with_rows([*rows, *sheet.rows[len(base) :]])


def _run_keys(sheet: TypedSheet, rig: RigDraft) -> Data:
    """The names and scales that a rig gives for its logger's columns do not hold for a typed sheet."""
    named = rig.data.get("columns")
    roles = {role: c.name for c in sheet.columns for role in c.roles if role in ROLES and ROLES[role].kind == c.kind}
    own = {role: name for role, name in roles.items() if isinstance(named, dict) and role in named}
    keys = {"rig": rig.reference, "layout": "points", "columns": own, "fluid": sheet.fluid}
    return {key: value for key, value in keys.items() if value}


def left_out_rows(sheet: TypedSheet, run: Data) -> dict[int, Data]:
    """Return a run's exclusions of single readings, by the row of the sheet that each now stands for."""
    lines = np.arange(len(sheet.rows)) + FIRST_LINE
    values = list(np.array([list(map(_value, cells)) for cells in sheet.rows]).T)
    found: dict[int, Data] = {}
    for entry in run.get("exclude") or ():
        with suppress(LabreduceError):
            exclusion = Exclusion.parse(entry)
            found |= {int(row): entry for row in np.flatnonzero(exclusion.rows_among(lines, values))}
    return found


def _correct(saved: TypedSheet, now: TypedSheet, log: str, campaign: Data) -> None:
    """List the readings that were changed. One that is left out stays so, under its new values."""
    if corrections := list(_corrections(saved, now, log)):
        campaign.setdefault("correction", []).extend(corrections)
    for run in (run for run in campaign.get("run", []) if run.get("log") == log):
        for row, entry in left_out_rows(saved, run).items():
            if "reading" in entry and saved.rows[row] != now.rows[row]:
                pairs = zip(map(_value, now.rows[row]), now.columns, strict=True)
                reading = [value for value, column in pairs if column.role and not column.repeats and not isnan(value)]
                entry |= {"line": row + FIRST_LINE, "reading": reading}


def _corrections(saved: TypedSheet, now: TypedSheet, log: str) -> Iterator[Data]:
    at = f"{datetime.now():%Y-%m-%d %H:%M}"
    for index, (old, new) in enumerate(zip(saved.columns, now.columns, strict=True)):
        if old.unit != new.unit and any(row[index] for row in saved.rows):
            yield {"log": log, "line": 1, "column": new.name, "was": old.heading, "now": new.heading, "at": at}
    for line, (old_row, new_row) in enumerate(zip(saved.rows, now.rows, strict=False), FIRST_LINE):
        for column, was, cell in zip(now.columns, old_row, new_row, strict=True):
            if column.role and was != cell and _value(was) != _value(cell):
                yield {"log": log, "line": line, "column": column.heading, "was": was, "now": cell, "at": at}


def _as_csv(sheet: TypedSheet, rig: RigDraft) -> bytes:
    """Write it with the rig's decimal mark, which is likely to be that of the laboratory's spreadsheets."""
    has_commas = rig.data.get("decimal") == ","

    def written(cell: str, column: SheetColumn) -> str:
        if column.role:
            return cell.replace(".", ",") if has_commas else cell.replace(",", ".")
        return guarded(cell)

    used = {index: column for index, column in enumerate(sheet.columns) if any(row[index] for row in sheet.rows)}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if has_commas else ",")
    writer.writerow(column.heading for column in used.values())
    writer.writerows([written(row[index], column) for index, column in used.items()] for row in sheet.rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")  # Excel needs the mark
