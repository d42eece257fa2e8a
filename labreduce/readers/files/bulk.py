"""The fast way through a long text file: table after table, with only what lies between them read cell by cell."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from labreduce.core import progress
from labreduce.core.files import Content, let_go
from labreduce.readers import limits
from labreduce.readers.cells.contents import NUMBER
from labreduce.readers.files.aligned import is_mostly_values
from labreduce.readers.files.delimited import SPACES, Splitter
from labreduce.readers.files.long_table import LongTable
from labreduce.readers.records import Block, ReadOptions
from labreduce.readers.tables.finder import TableFinder
from labreduce.readers.tables.grid import FoundTable, Row
from labreduce.readers.values.columns import SETTLING_ROWS, assemble, convert

_PIECE = 1 << 24  # bytes, like the next four
_SMALLEST = 1 << 12  # that is worth a call of pandas
_STEP = 1 << 9  # read cell by cell at a time
_SCAN = 1 << 18
_LONGEST_HEADER = 1 << 16
_FOOT_LINES = 6  # above a header, where a summary may stand
_THREADS = min(4, os.cpu_count() or 1)  # pandas releases the interpreter while it parses
_BLANK = re.compile(rb'[\s,;|"]*')


def line_start(data: Content, offset: int) -> int:
    """Return the start of the first line after an offset."""
    return data.find(b"\n", offset) + 1 or len(data)


def count_lines(data: Content, start: int, end: int) -> int:
    parts = (data[offset : min(offset + _SCAN, end)] for offset in range(start, end, _SCAN))
    return sum(int(np.count_nonzero(np.frombuffer(part, np.uint8) == ord("\n"))) for part in parts)


def end_of_blank_lines(data: Content, start: int) -> int:
    blank = _BLANK.match(data, start)
    return max(start, data.rfind(b"\n", start, blank.end() if blank else start) + 1)


class BulkReader:
    """Reads UTF-8 text that continues the tables that a finder has met at the head of the file."""

    def __init__(self, data: Content, finder: TableFinder, splitter: Splitter, decimal: str, sample: list[Row]) -> None:
        """``sample`` has some rows from all along the rest of the file."""
        self.sample = sample
        self.data, self.finder, self.splitter, self.decimal = data, finder, splitter, decimal
        self.long_tables: dict[int, LongTable] = {}  # by their place among the finder's
        self.position, self.line = 0, 1
        self.rows = self.values = 0  # read in bulk
        self.irregular = limits.IrregularCells(len(data))

    def read(self, start: int, line: int, task: str, options: ReadOptions) -> list[Block]:
        """Return a block for each table, given the byte offset and the line at which the head ends."""
        self.position, self.line = start, line
        # The end is read cell by cell, since summaries and cut rows stand there.
        tail = self._lines_back(self.data.rfind(b"\n") + 1, 4 * _FOOT_LINES)
        size = _PIECE  # of the next attempt: it falls after one that fails, and grows again
        with ThreadPoolExecutor(_THREADS) as pool:
            while self.position < tail:
                table = self._settled_table()
                reach = self.position + (size if size < _PIECE else 4 * _THREADS * _PIECE)
                end = self._end_of_usual(table, min(tail, line_start(self.data, reach))) if table else self.position
                if table is None or end - self.position < _SMALLEST:
                    self._feed(min(tail, line_start(self.data, end + _STEP)))
                elif self._read_regular(table, end, pool, task):
                    size = min(2 * size, _PIECE)
                elif size > _SMALLEST:
                    size = max(_SMALLEST, min(size, end - self.position) // 4)
                else:
                    self._feed(end)
                progress.report(task, self.position / len(self.data))
        last_line = self.line + count_lines(self.data, self.position, len(self.data))
        self._feed(len(self.data))
        tables = self.finder.finish()
        drop_cut_row(tables[-1], last_line)
        let_go(self.data)
        progress.report(task, 1.0)
        return [self._block(place, table, options) for place, table in enumerate(tables)]

    def _block(self, place: int, table: FoundTable, options: ReadOptions) -> Block:
        if long_table := self.long_tables.pop(place, None):
            long_table.take_found_rows()
            return assemble("", table, long_table.kinds, long_table.pieces, options)
        kinds = table.kinds()
        return assemble("", table, kinds, [convert(table, kinds, self.decimal)], options)

    def _settled_table(self) -> LongTable | None:
        """Return the last table, if enough of it is known. Rows left pending may be the header of another."""
        place, table = len(self.finder.tables) - 1, self.finder.tables[-1]
        if self.finder.pending or (place not in self.long_tables and len(table.rows) < SETTLING_ROWS):
            return None
        if place not in self.long_tables:
            self.long_tables[place] = LongTable(table, self.splitter.separator, self.decimal)
            self.long_tables[place].note_thousands(self.sample)
        self.long_tables[place].take_found_rows()
        return self.long_tables[place]

    def _end_of_usual(self, table: LongTable, end: int) -> int:
        """Stop short of a byte above any in the table so far. That finds most headers at a glance."""
        for start in range(self.position, end, _SCAN):
            part = np.frombuffer(self.data[start : min(start + _SCAN, end)], np.uint8)
            if part.max() > table.highest:
                return self._lines_back(start + int((part > table.highest).argmax()) + 1, _FOOT_LINES)
        return end

    def _lines_back(self, offset: int, count: int) -> int:
        for _ in range(count):
            offset = self.data.rfind(b"\n", self.position, max(0, offset - 1)) + 1
        return max(offset, self.position)

    def _read_regular(self, table: LongTable, end: int, pool: ThreadPoolExecutor, task: str) -> bool:
        """Read on as far as the pieces are regular, and say whether that was to the end."""
        edges = [self.position]
        while edges[-1] < end:
            edges.append(min(line_start(self.data, edges[-1] + _PIECE), end))
        attempts = []
        for attempt in pool.map(lambda ends: table.regular(self.data, *ends), pairwise(edges)):
            attempts.append(attempt)
            if all(attempts):
                progress.report(task, edges[len(attempts)] / len(self.data))
        for edge, attempt in zip(edges[1:], attempts, strict=True):
            if attempt is None:
                return False
            piece, count = attempt
            piece.lines += self.line
            table.pieces.append(piece)
            self.position, self.line = edge, self.line + count
            self.rows += len(piece.lines)
            self.values += sum(array.size for array in piece.arrays) + limits.VALUES_IN_A_WORD * piece.distinct_words
            limits.check_size(self.rows, self.values)
        return True

    def _feed(self, end: int) -> None:
        """Read on cell by cell."""
        start = end_of_blank_lines(self.data, self.position)
        self.line += count_lines(self.data, self.position, start)
        end = max(start, end)
        if self.splitter.separator == SPACES:
            end = self._past_header(end)
        lines = self.data[start:end].decode(errors="replace").split("\n")
        rows = list(self.splitter.rows(lines, self.line))
        self.irregular.add(sum(len(row.cells) for row in rows), start, end, self.line)
        self.finder.feed(rows)
        self.position, self.line = end, self.line + len(lines) - 1

    def _past_header(self, end: int) -> int:
        """Move an end so that it does not part a header from the aligned rows that show where its columns are."""
        farthest = min(len(self.data), end + _LONGEST_HEADER)
        while end < farthest:
            last = self.data[self._lines_back(end, _FOOT_LINES) : end].decode(errors="replace")
            if all(map(is_mostly_values, last.splitlines())):
                break
            end = line_start(self.data, end + _STEP)
        return end


def drop_cut_row(table: FoundTable, last_line: int) -> bool:
    """Set aside a last row that stops short with no line end, and say so: its last number may have lost digits."""
    rows = table.rows
    is_cut = bool(rows) and rows[-1].line == last_line
    is_cut = is_cut and (len(rows[-1].cells) < len(table.first.cells) or (not table.as_typed and _lacks_digits(rows)))
    if is_cut:
        table.skipped.append(rows.pop())
    return is_cut


def _lacks_digits(rows: list[Row]) -> bool:
    """Say whether the last number has two digits fewer than any above it. One may be a zero that was not written."""
    column = len(rows[-1].cells) - 1
    *above, last = [row.text(column) for row in rows[-20:] if row.kinds[column : column + 1] == NUMBER] or [""]
    if len(above) < 2 or rows[-1].kinds[column] != NUMBER or not last.strip("-0"):
        return False
    return sum(map(str.isdigit, last)) + 2 <= min(sum(map(str.isdigit, text)) for text in above)
