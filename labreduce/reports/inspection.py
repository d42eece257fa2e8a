"""How a log was read: its blocks, columns and units, and what was skipped."""

from typing import Any

from labreduce.core.units import from_si, usual_units
from labreduce.readers.headings.meaning import ROLES
from labreduce.readers.records import Block, Column, Log
from labreduce.reports.render.content import Element, Facts, Note, Table, TableColumn

_MOST_BLOCKS = 12  # shown in full
_SPOKEN = {"\t": "tab", " ": "spaces", ",": "comma", ";": "semicolon", ".": "point"}


def elements(log: Log) -> list[Element]:
    """Return what is shown to a person."""
    dialect = [(name.capitalize(), _SPOKEN.get(text, text)) for name, text in _dialect(log).items() if text]
    shown: list[Element] = [Facts(dialect)]
    for number, block in enumerate(log.blocks, 1):
        title = f'Block {number}, "{block.name}": {block.rows} rows from line {block.lines[0]}'
        shown.append(_table(title, block) if number <= _MOST_BLOCKS else Note(title))
        shown += [Note(text, "Note") for text in _notes(block)]
    return shown + [Note(text, "Damaged", "warning") for text in log.warnings]


def payload(log: Log) -> dict[str, Any]:
    """Return the same for a program."""
    return {"file": log.path, **_dialect(log), "warnings": log.warnings, "blocks": list(map(_described, log.blocks))}


def first_value(column: Column) -> str:
    """Return the first value, converted to an everyday unit if the column has a role, so that a misreading shows."""
    if column.problem and not column.role:
        return "in doubt"
    if column.first is None:
        return "" if column.text is None else next((str(text)[:30] for text in column.text if text), "")
    if column.role is None or ((kind := ROLES[column.role].kind) == "ratio" and column.unit != "%"):
        return f"{column.first:.6g}"
    unit = usual_units(kind)[0]
    return f"{from_si(column.first, unit, kind):.6g} {unit}"


def _dialect(log: Log) -> dict[str, str | None]:
    return {"family": log.family, "encoding": log.encoding, "separator": log.separator, "decimal": log.decimal}


def _notes(block: Block) -> list[str]:
    doubts = (f"{problem.cause[0].upper()}{problem.cause[1:]} {problem.remedy}" for problem in block.problems.values())
    notes = [*block.notes, *dict.fromkeys(doubts)]
    if block.hidden:
        notes.append(f'The sheet is hidden, so it is used only by a run that names it: block = "{block.name}"')
    return notes


def _described(block: Block) -> dict[str, Any]:
    names = ("name", "unit", "role", "first", "missing")
    columns = [{name: getattr(column, name) for name in names} for column in block.columns]
    return {"name": block.name, "rows": block.rows, "columns": columns, "notes": _notes(block)}


def _table(title: str, block: Block) -> Table:
    headings = [TableColumn(name) for name in ("Column", "Unit", "Role", "First value", "Missing")]
    rows: list[Any] = [
        [column.name or f"#{place}", column.unit, column.role or "", first_value(column), column.missing]
        for place, column in enumerate(block.columns, 1)
    ]
    return Table(title, headings, rows)
