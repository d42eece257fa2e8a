"""One long table of a text file. pandas reads every piece of it that is regular, and the general code the rest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from labreduce.core.files import Content
from labreduce.readers.cells import shapes
from labreduce.readers.cells.clock import parse_many_stamps
from labreduce.readers.cells.contents import CLOCK, MISSING, NUMBER, TEXT, is_plain, parse_many_numbers
from labreduce.readers.files.delimited import SPACES
from labreduce.readers.roles.marks import blank_out_marks
from labreduce.readers.tables.grid import FoundTable, Row
from labreduce.readers.values.columns import Piece, convert, has_remarks, long_table_kinds, no_values

_MOST_MARKS = 100
_GROUPED = np.dtype("S24")


class _Stream:
    """Part of a file, which pandas parses as it is. A BytesIO would be a copy, which pandas would decode as well."""

    def __init__(self, data: Content, start: int, end: int) -> None:
        self.data, self.position, self.end = data, start, end
        self.first_line = data[start : data.find(b"\n", start, end)].decode(errors="replace")
        self.lines = 0  # read so far

    def read(self, size: int) -> bytes:
        text = self.data[self.position : min(self.position + size, self.end)]
        if b"\0" in text:
            raise ValueError("pandas would end the cell here")
        self.position += len(text)
        self.lines += int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))  # faster than bytes.count
        return text

    def __iter__(self) -> Iterator[bytes]:
        """pandas takes nothing for a file that lacks this."""
        return iter(lambda: self.read(1 << 16), b"")


class LongTable:
    def __init__(self, table: FoundTable, separator: str, decimal: str) -> None:
        self.table, self.separator, self.decimal = table, separator, decimal
        self.pieces: list[Piece] = []
        self.kinds = long_table_kinds(table)
        self.first_value = next((index for index, kind in enumerate(self.kinds) if kind != TEXT), 0)
        self.marks: list[set[str]] = [{""} for _ in self.kinds]  # what each column has written for no value
        self.grouped: set[int] = set()  # columns with separators of thousands, about which pandas is too lax
        self.highest = max(ord("9"), ord(separator))  # of the bytes met in its rows

    def take_found_rows(self) -> None:
        """Make a piece of the rows that the finder has sorted, and learn from them what else the columns hold."""
        table = self.table
        if not table.rows and not table.skipped:
            return
        self.highest = max([self.highest, *(max("".join(row.texts).encode()) for row in table.rows)])
        for index, (kind, found) in enumerate(zip(self.kinds, table.kinds(), strict=True)):
            if kind != NUMBER:
                continue
            if found != NUMBER and not table.units[index] and self._empty_so_far(index):
                self.kinds[index] = found  # such as a column for remarks
                self.grouped.discard(index)
                for piece in self.pieces:
                    piece.arrays[index] = no_values(found, len(piece.lines))
                continue
            if len(self.marks[index]) < _MOST_MARKS:
                # A word that leads a row makes it a remark, so only the general code may judge it.
                marked = (MISSING, TEXT) if index > self.first_value else (MISSING,)
                self.marks[index] |= {row.text(index) for row in table.rows if row.kinds[index : index + 1] in marked}
        self.note_thousands(table.rows)
        self.pieces.append(convert(table, self.kinds, self.decimal))
        table.rows, table.skipped = [], []

    def note_thousands(self, rows: list[Row]) -> None:
        """Learn which columns group their digits."""
        for index, kind in enumerate(self.kinds):
            numbers = "".join(row.text(index) for row in rows if row.kinds[index : index + 1] == NUMBER)
            if kind == NUMBER and not is_plain(numbers, self.decimal):
                self.grouped.add(index)

    def _empty_so_far(self, index: int) -> bool:
        return all(np.isnan(piece.arrays[index]).all() for piece in self.pieces)

    def regular(self, data: Content, start: int, end: int) -> tuple[Piece, int] | None:
        """Return the piece, numbered from line 0, and the count of lines, if every one is plain data or blank."""
        stream = _Stream(data, start, end)
        frame, count = self._frame(stream), stream.lines
        width = len(self.kinds)
        if frame is None or len(frame) != count:
            return None
        if frame.shape[1] > width and frame.iloc[:, width:].notna().any(axis=None):
            return None
        if self.separator == SPACES and _gaps(frame[width - 1]).any():
            return None  # a blank cell moves the rest along
        arrays = []
        empty, worded = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
        for index, kind in enumerate(self.kinds):
            column = frame[index]
            array = self._words(index, column) if kind == TEXT else self._values(index, column)
            if array is None:
                return None
            if kind == TEXT:
                worded |= column.notna().to_numpy()
            elif empty.any():
                empty &= np.isnan(array) if kind == NUMBER else np.isnan(array[:, 0]) & np.isnan(array[:, 1])
            arrays.append(blank_out_marks(array) if kind == NUMBER else array)
        lines = np.arange(count, dtype=np.int32)
        if empty.any():
            if worded[empty].any():
                return None
            lines, arrays = lines[~empty], [array[~empty] for array in arrays]
        words = sum(len(frame[index].cat.categories) for index, kind in enumerate(self.kinds) if kind == TEXT)
        return Piece(lines, arrays, distinct_words=words), count

    def _words(self, index: int, column: pd.Series) -> np.ndarray | None:
        words = [str(word).strip() for word in column.cat.categories]
        if index < self.first_value and has_remarks(words):
            return None
        return np.array([*words, ""], dtype=object)[column.cat.codes]

    def _values(self, index: int, column: pd.Series) -> np.ndarray | None:
        if self.kinds[index] == NUMBER and index not in self.grouped:
            return column.to_numpy(dtype=float)
        cells = np.ascontiguousarray(column, dtype=_GROUPED if index in self.grouped else shapes.CELLS)
        if shapes.is_cut(cells):
            return None
        if index in self.grouped:
            return parse_many_numbers(cells, self.decimal, self.marks[index])
        stamps = parse_many_stamps(cells)
        unread = np.isnan(stamps[:, 0]) & np.isnan(stamps[:, 1])
        return None if (cells[unread] != b"").any() else stamps

    def _frame(self, stream: _Stream) -> pd.DataFrame | None:
        first = stream.first_line
        # pandas refuses a row that is wider than the names, except the first, which it trims.
        width = max(len(self.kinds), len(first.split(None if self.separator == SPACES else self.separator)))
        types = {NUMBER: float, CLOCK: shapes.CELLS, TEXT: "category"}
        try:
            return pd.read_csv(
                stream,
                sep=r"\s+" if self.separator == SPACES else self.separator,
                decimal=self.decimal,
                names=range(width),
                index_col=False,
                dtype={
                    index: _GROUPED if index in self.grouped else types[kind] for index, kind in enumerate(self.kinds)
                },
                keep_default_na=False,
                na_values={index: self._marks_of(index) for index in range(width)},
                skip_blank_lines=False,
                skipinitialspace=f"{self.separator} " in first,  # it costs half as much again
                encoding_errors="replace",
            )
        except ValueError:
            return None

    def _marks_of(self, index: int) -> list[str]:
        return list(self.marks[index]) if index < len(self.kinds) and self.kinds[index] == NUMBER else [""]


def _gaps(column: pd.Series) -> np.ndarray:
    cells = column.to_numpy()
    return cells == b"" if isinstance(cells[0], bytes) else column.isna().to_numpy()
