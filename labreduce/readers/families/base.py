"""What a family of log formats may say about itself, and helpers for saying it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labreduce.readers.records import Block, Column
from labreduce.readers.tables.grid import Row


@dataclass(frozen=True)
class Family:
    """Only what the general table finder cannot see for itself."""

    name: str
    recognises: Callable[[Sequence[Row]], bool]  # given the first rows of the file
    finish: Callable[[list[Block]], list[Block]]  # names, splits, joins or corrects the tables that were found
    is_header: Callable[[Row], bool] | None = None
    decimal: Callable[[Sequence[Row]], str | None] = lambda rows: None


def starts_row(rows: Sequence[Row], *labels: str) -> bool:
    """Say whether any row begins with one of these labels, given in lower case."""
    return any(row.text(0).casefold().startswith(labels) for row in rows)


def labelled(block: Block, *labels: str) -> tuple[str, ...]:
    """Return the cells after the last of these labels above a table's header."""
    for row in reversed(block.preamble):
        if row and row[0].rstrip(": \xa0").casefold() in labels:
            return row[1:]
    return ()


def title(block: Block) -> str:
    """Return the text that stands alone just above a table's header, if any."""
    cells = [cell for row in block.preamble[-1:] for cell in row if cell]
    return cells[0] if len(cells) == 1 else ""


def take_rows(block: Block, rows: np.ndarray | slice) -> Block:
    columns = tuple(column.take(rows) for column in block.columns)
    return replace(block, columns=columns, lines=block.lines[rows])


def split_by(block: Block, labels: np.ndarray) -> list[Block]:
    """Cut a block wherever a row's label differs from the one before, naming each part after its label."""
    starts = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    parts = np.split(np.arange(block.rows), starts)
    first, *others = (replace(take_rows(block, rows), name=str(labels[rows[0]])) for rows in parts)
    return [first, *(replace(part, dropped={}) for part in others)]  # so that a lost row is counted once


def find_column(block: Block, start: str) -> Column | None:
    return next((column for column in block.columns if column.name.casefold().startswith(start)), None)
