"""From the tables found in a file's sheets to its blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from labreduce.readers.cells.contents import NUMBER, Sample, decide_decimal
from labreduce.readers.families import Family
from labreduce.readers.records import Block, ReadOptions
from labreduce.readers.tables.grid import FoundTable, Row
from labreduce.readers.values.columns import assemble, convert


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a whole text file."""

    name: str
    rows: list[Row]
    tables: list[FoundTable]
    hidden: bool = False
    has_cells: bool = False  # of a workbook; they were not cut from lines of text, so they cannot have shifted


@dataclass
class Contents:
    """What a file holds, before roles are given to its columns."""

    family: str
    blocks: list[Block]
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    damage: list[str] = field(default_factory=list)
    dropped: dict[str, int] = field(default_factory=dict)


def decimal_of(
    tables: Sequence[tuple[FoundTable, list[str]]], declared: str | None, separator: str | None, options: ReadOptions
) -> str | None:
    """Return the decimal mark: the user's, else the numbers' own, else the one the file declares.

    The numbers come before a declaration because a spreadsheet that saves the file again changes only them.
    """
    if options.decimal:
        return options.decimal
    samples = []
    for table, kinds in tables:
        # Rows from all along the table, since a log may open with a long run of bare zeros.
        some = replace(table, rows=table.rows[:2000] + table.rows[2000 :: len(table.rows) // 3000 + 1])
        lines = [row.line for row in some.rows]
        samples += [Sample(some.cells(index), lines) for index, kind in enumerate(kinds) if kind == NUMBER]
    return decide_decimal(samples, separator, options.settings_file, declared)


def interpret(sheets: Sequence[Sheet], family: Family, separator: str | None, options: ReadOptions) -> Contents:
    found = [(sheet, table, table.kinds()) for sheet in sheets for table in sheet.tables if table.rows]
    declared = family.decimal(sheets[0].rows) if sheets else None
    decimal = decimal_of([(table, kinds) for _, table, kinds in found], declared, separator, options)
    blocks = [
        replace(
            assemble(sheet.name, table, kinds, [convert(table, kinds, decimal or ".")], options), hidden=sheet.hidden
        )
        for sheet, table, kinds in found
    ]
    return finished(blocks, family, decimal)


def finished(blocks: list[Block], family: Family, decimal: str | None) -> Contents:
    """Let the family have its say, and count the rows of any table that it does not keep."""
    kept = family.finish([block for block in blocks if block.rows])
    contents = Contents(family.name, kept, decimal)
    if lost := _rows_met(blocks) - _rows_met(kept):
        contents.dropped["in a table with no readings"] = lost
    return contents


def _rows_met(blocks: list[Block]) -> int:
    return sum(block.rows + sum(block.dropped.values()) for block in blocks)
