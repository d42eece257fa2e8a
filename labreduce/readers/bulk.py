"""The fast way through a long table: pandas reads every piece that is regular, and the general code the rest."""

import io
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from labreduce import progress
from labreduce.readers.cells import CLOCK, NUMBER, blank_out_marks
from labreduce.readers.clock import parse_stamps
from labreduce.readers.columns import Piece, convert
from labreduce.readers.delimited import SPACES, split_rows
from labreduce.readers.grid import Row, Table, start_table

_PIECE = 1 << 22
_SMALLEST = 1 << 14
_COMMON_MARKS = ["NAN", "-", "--", "---", "******", " ", "ERR", "Error", "OVLD", "#VALUE!", "#DIV/0!", "н/д"]


class SeveralTables(Exception):
    """The file goes on to another header, so it must be read cell by cell."""


class BulkReader:
    """Reads UTF-8 text that continues a table found at the head of the file."""

    def __init__(self, data: bytes, table: Table, kinds: list[str], separator: str, decimal: str) -> None:
        self.data, self.table, self.kinds, self.separator, self.decimal = data, table, kinds, separator, decimal

    def read(self, start: int, line: int, task: str) -> list[Piece]:
        """Return the pieces from a byte offset, which is the start of this line, to the end."""
        pieces: list[Piece] = []
        # The end gets a small piece of its own, since summaries and cut rows stand there.
        tail = self._line_start(max(start, len(self.data) - _SMALLEST // 2))
        while start < len(self.data):
            end = min(self._line_start(start + _PIECE), tail) if start < tail else len(self.data)
            line = self._read_range(start, end, line, pieces, careful=start >= tail)
            progress.report(task, end / len(self.data))
            start = end
        return pieces

    def _line_start(self, offset: int) -> int:
        return self.data.find(b"\n", offset) + 1 or len(self.data)

    def _read_range(self, start: int, end: int, line: int, pieces: list[Piece], careful: bool = False) -> int:
        """Append the pieces of a range and return the number of the line after it."""
        text = self.data[start:end]
        if not careful and (regular := self._regular(text, line)):
            pieces.append(regular[0])
            return line + regular[1]
        middle = self._line_start((start + end) // 2)
        if end - start > _SMALLEST and middle < end and not careful:
            return self._read_range(middle, end, self._read_range(start, middle, line, pieces), pieces)
        pieces.append(self._irregular(text, line))
        return line + text.count(b"\n")

    def _regular(self, text: bytes, line: int) -> tuple[Piece, int] | None:
        types = {index: {NUMBER: float, CLOCK: object}.get(kind, "category") for index, kind in enumerate(self.kinds)}
        try:
            with warnings.catch_warnings(action="ignore"):
                frame = pd.read_csv(
                    io.BytesIO(text),
                    sep=r"\s+" if self.separator == SPACES else self.separator,
                    decimal=self.decimal,
                    header=None,
                    dtype=types,
                    na_values=_COMMON_MARKS,
                    skip_blank_lines=False,
                    encoding_errors="replace",
                )
        except ValueError:
            return None
        width, count = len(self.kinds), len(frame)
        if frame.iloc[:, width:].notna().any(axis=None):
            return None
        if self.separator == SPACES and (frame.shape[1] != width or frame[width - 1].isna().any()):
            return None  # a blank cell would shift the rest
        frame = frame.reindex(columns=range(width)) if frame.shape[1] < width else frame
        arrays = []
        empty = np.ones(count, dtype=bool)
        for index, kind in enumerate(self.kinds):
            if kind == NUMBER:
                arrays.append(blank_out_marks(frame[index].to_numpy(dtype=float)))
                empty &= np.isnan(arrays[-1])
            elif kind == CLOCK:
                arrays.append(parse_stamps(frame[index].to_numpy(dtype=object)))
                empty &= np.isnan(arrays[-1][:, 1])
            else:
                arrays.append(frame[index].to_numpy(dtype=object, na_value=""))
        lines = np.arange(line, line + count, dtype=np.int32)
        if empty.any():
            lines, arrays = lines[~empty], [array[~empty] for array in arrays]
        return Piece(lines, arrays), count

    def _irregular(self, text: bytes, line: int) -> Piece:
        lines = text.decode(errors="replace").split("\n")
        table = replace(self.table, rows=[], skipped=[])
        pending: list[Row] = []
        for row in split_rows(lines, self.separator, line):
            if pending and row.values and (other := start_table(pending, row, table)):
                if (other.names, other.units) != (table.names, table.units) or other.preamble:
                    raise SeveralTables
                pending = []
            if table.accepts(row):
                table.skipped += pending
                table.rows.append(row)
                pending = []
            elif row.cells:
                pending.append(row)
        table.skipped += pending
        if pending and not text.endswith(self.data[-200:]) and any(len(row.cells) > 1 for row in pending):
            raise SeveralTables  # a header may stand at the very end of this piece
        drop_cut_row(table, lines, line)
        return convert(table, self.kinds, self.decimal)


def drop_cut_row(table: Table, lines: list[str], first_line: int) -> None:
    """Set aside a last row that stops short with no line end: its last number may have lost digits."""
    rows = table.rows
    if rows and rows[-1].line == first_line + len(lines) - 1 and len(rows[-1].cells) < len(table.first.cells):
        table.skipped.append(rows.pop())
