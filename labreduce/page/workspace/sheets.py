"""Typed readings. A sheet waits in a hidden folder while it is typed, and is a plain CSV log once it is saved."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path

from labreduce.core.encoding import detect_encoding
from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, read_bytes, resolve, write_files
from labreduce.core.retry import retry_if_held
from labreduce.core.units import split_quantity
from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import LOGS_FOLDER, Draft, LogDraft, RigDraft
from labreduce.page.workspace.editor import Change, write_together
from labreduce.page.workspace.fields import tidy
from labreduce.page.workspace.rewrite import Data
from labreduce.page.workspace.sheet_columns import GAUGE, SheetColumn, ways_of
from labreduce.readers.headings.meaning import split_heading
from labreduce.register.folder import CAMPAIGN, own_folder

TYPED = " (typed).csv"  # the ending by which the page knows a log that it may change
FIRST_LINE = 2  # of the file, below the headings
MOST_ROWS = 500
_WAITING = ".typing"
_FORMULA = re.compile(r"'*[=+\-@]")  # a spreadsheet would run such a text
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

Rows = list[list[str]]
Spot = tuple[int, int]  # a row and a column; row -1 is that of the headings


@dataclass(frozen=True)
class TypedSheet:
    name: str  # of its log
    rig: str
    columns: list[SheetColumn]
    rows: Rows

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


def new_sheet(draft: Draft, rig: RigDraft, title: str = "readings") -> TypedSheet:
    names = (f"{title}{f' {number}' if number > 1 else ''}{TYPED}" for number in count(1))
    taken = waiting_names(draft.folder)
    name = next(name for name in names if name not in taken and not _log(draft.folder, name).exists())
    return TypedSheet(name, rig.name, next(iter(ways_of(rig).values())), [])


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
        return TypedSheet(name, data["rig"], [SheetColumn(**each) for each in data["columns"]], data["rows"])
    return None


def keep(folder: Path, sheet: TypedSheet, saved: TypedSheet | None = None) -> None:
    """Keep what has been typed, right or wrong, so that neither a closed tab nor a crash loses it."""
    if sheet == saved:
        discard(folder, sheet.name)
    else:
        write_files(own_folder(folder / CAMPAIGN, _WAITING), {f"{sheet.name}.json": json.dumps(asdict(sheet)).encode()})


def discard(folder: Path, name: str) -> None:
    retry_if_held((folder / _WAITING / f"{name}.json").unlink, True)


def saved_sheet(folder: Path, name: str, rig: RigDraft) -> TypedSheet | None:
    """Return a typed log as a sheet. None if there is none, or if it no longer has the columns of one."""
    if not _log(folder, name).is_file():
        return None
    raw = read_bytes(_log(folder, name), MEGABYTE)
    text = raw.decode(detect_encoding(raw), errors="replace").lstrip("\ufeff")
    separator = ";" if ";" in text.partition("\n")[0] else ","
    headings, *rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator)) or [[]]
    units = dict(map(split_heading, headings))
    for way in ways_of(rig).values():
        needed, known = ({c.name for c in way if not c.optional}, {c.name for c in way})
        if needed <= units.keys() <= known and len(units) == len(headings):
            columns = [replace(each, unit=units.get(each.name, each.unit)) for each in way]
            by_name = [dict(zip(units, row, strict=False)) for row in rows]
            cells = [[_unguarded(row.get(each.name, "")) for each in way] for row in by_name]
            return TypedSheet(name, rig.name, columns, []).with_rows(cells)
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


def checked(sheet: TypedSheet, saved: TypedSheet | None) -> tuple[TypedSheet, dict[Spot, str]]:
    """Return a sheet as it would be saved, and what stands against that, by cell."""
    before = saved.rows if saved else []
    typed = [[*row] for row in sheet.rows] + [[""] * len(sheet.columns) for _ in before[len(sheet.rows) :]]
    fresh = {
        (row, index): cell
        for row, cells in enumerate(typed)
        for index, cell in enumerate(cells)
        if cell and sheet.columns[index].role and (row >= len(before) or cell != before[row][index])
    }
    marks = {mark for cell in fresh.values() if not _MAY_BE_THOUSANDS.fullmatch(cell) for mark in ",." if mark in cell}
    faults: dict[Spot, str] = {}
    for (row, index), cell in fresh.items():
        try:
            typed[row][index] = _plain_number(cell, marks)
        except LabreduceError as error:
            faults[row, index] = f"{error.cause} {error.remedy}"
    rows: Rows = []
    for row, cells in enumerate(typed):
        if row < len(before) and not any(cells):
            faults[row, 0] = "a saved row cannot be removed. Leave it out under Traces, with a reason."
        elif any(cells):
            faults |= {
                (row, index): text for index, text in _complete(cells, rows[-1:], sheet.columns, row < len(before))
            }
            rows.append(cells)
    for index, column in enumerate(sheet.columns):
        if column.role and not column.unit and any(row[index] for row in rows):
            faults[-1, index] = "choose its unit."
    return replace(sheet, rows=rows), dict(sorted(faults.items()))


def _complete(cells: list[str], above: Rows, columns: list[SheetColumn], is_saved: bool) -> Iterator[tuple[int, str]]:
    """Fill a row's empty cells from the row above, where they may be, and yield those that are still wanting."""
    for index, column in enumerate(columns):
        if not cells[index] and column.repeats and above and not (is_saved and column.optional):
            cells[index] = above[0][index]
        if cells[index] or column.optional or (column.repeats and above):  # the first row's fault stands for all
            continue
        remedy = "Write 0 for the blank." if column.role == "dose" else "Fill it in."
        yield index, f"it is empty. {remedy}{' Empty cells below it take its value.' if column.repeats else ''}"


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


def describe(sheet: TypedSheet, spot: Spot) -> str:
    row, index = spot
    return sheet.columns[index].name if row < 0 else f"Line {row + FIRST_LINE}, {sheet.columns[index].name}"


def save(draft: Draft, sheet: TypedSheet, rig: RigDraft) -> None:
    """Write a sheet's log and, in the same write, its run or the corrections to what was saved before."""
    own_folder(draft.path, LOGS_FOLDER)
    saved = saved_sheet(draft.folder, sheet.name, rig)
    is_alike = saved is not None and [c.name for c in saved.columns] == [c.name for c in sheet.columns]
    if not is_alike and _log(draft.folder, sheet.name).exists():
        cause = f"{sheet.name} now has other columns, and was left as it is."
        raise LabreduceError(cause, "Copy what you need into a new sheet, and discard this one.")
    ready, faults = checked(sheet, saved)
    if faults:
        spot, fault = next(iter(faults.items()))
        raise LabreduceError(f"{describe(sheet, spot)}: {fault}", "What you typed is kept, but is not in the test yet.")
    if not ready.rows:
        raise LabreduceError("the sheet has no readings yet.", "Type them, or paste them from a spreadsheet.")
    log = f"{LOGS_FOLDER}/{sheet.name}"
    changes = edits.add_logs(draft, [log], _run_keys(ready, rig))
    if saved and (corrections := list(_corrections(saved, ready, log))):
        changes.append(Change(draft.path, lambda data: data.setdefault("correction", []).extend(corrections)))
    write_together(draft.path, changes, {log: _as_csv(ready, rig)})
    discard(draft.folder, sheet.name)


def _run_keys(sheet: TypedSheet, rig: RigDraft) -> Data:
    """The names and scales that a rig gives for its logger's columns do not hold for a typed sheet."""
    named = rig.data.get("columns")
    own = {c.role: c.name for c in sheet.columns if isinstance(named, dict) and c.role in named and c.role != GAUGE}
    return {"rig": rig.reference, "layout": "points", **({"columns": own} if own else {})}


def _corrections(saved: TypedSheet, now: TypedSheet, log: str) -> Iterator[Data]:
    at = f"{datetime.now():%Y-%m-%d %H:%M}"
    for index, (old, new) in enumerate(zip(saved.columns, now.columns, strict=True)):
        if old.unit != new.unit and any(row[index] for row in saved.rows):
            yield {"log": log, "line": 1, "column": new.name, "was": old.heading, "now": new.heading, "at": at}
    for line, (old_row, new_row) in enumerate(zip(saved.rows, now.rows, strict=False), FIRST_LINE):
        for column, was, cell in zip(now.columns, old_row, new_row, strict=True):
            if was != cell:
                yield {"log": log, "line": line, "column": column.heading, "was": was, "now": cell, "at": at}


def _as_csv(sheet: TypedSheet, rig: RigDraft) -> bytes:
    """Write it as the rig says that its logs are written, since it will be read so."""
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
    parsed = rig.parsed()
    return text.getvalue().encode((parsed and parsed.encoding) or "utf-8-sig", errors="replace")  # Excel needs the mark
