"""Lines of text to rows of cells."""

import csv
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from labreduce.core.errors import LabreduceError
from labreduce.core.files import Content
from labreduce.readers import limits
from labreduce.readers.cells.contents import CLOCK, EMPTY, NUMBER, TEXT, Cell, kind_of, narrowed, plain_number
from labreduce.readers.files.aligned import Spans, aligned_parts, split_aligned, split_at_spaces, split_names
from labreduce.readers.headings.meaning import candidate_roles, looks_like_unit, split_heading
from labreduce.readers.tables.grid import Row

SPACES = " "
SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", SPACES: "spaces"}
_HEADER_ROWS = 3
_HEADER_GAPS = (r"[;\t]", r"[,\t]", r"\s{2,}|\t", r"(?<=[\])])\s+|\s{2,}|\t")


def check_line_lengths(data: Content) -> None:
    """Refuse an overlong line, looking at the file only every so often."""
    position = 0
    while position + limits.LINE_CHARACTERS < len(data):
        end = data.rfind(b"\n", position, position + limits.LINE_CHARACTERS + 1)
        if end < 0:
            line = data[:position].count(b"\n") + 1
            raise LabreduceError(
                f"the line is longer than the limit of {limits.LINE_CHARACTERS} characters.",
                "Check that this is a log, with a line for each reading.",
                place=f"line {line}",
            )
        position = end + 1


def detect_separator(lines: Sequence[str]) -> str:
    """Return the separator that cuts the lines most cleanly into values."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].rstrip("\r"))) and declared[1] in SEPARATOR_NAMES:
        return declared[1]
    sample = [line for line in lines[:: max(1, len(lines) // 40)] if line.strip()]

    def merit(separator: str) -> float:
        total = 0.0
        for line in sample:
            cells = split_line(line, separator)
            kinds = [kind for cell in cells if (kind := kind_of(cell)) != EMPTY] if len(cells) > 1 else []
            values = kinds.count(NUMBER) + kinds.count(CLOCK)
            total += values / len(kinds) if values > 1 else 0
        # Spaces also cut at tabs and inside remarks, so they need a clear lead.
        return total / 2 if separator == SPACES and any("\t" in line for line in sample) else total

    best = max((mark for mark in SEPARATOR_NAMES if any(mark in line for line in sample)), key=merit, default=",")
    return SPACES if best == "\t" and _tabs_only_align(lines[:100]) else best


def _tabs_only_align(lines: Sequence[str]) -> bool:
    """Say whether values stand under their headings on a screen, though not by the count of tabs."""

    def starts(line: str) -> list[int]:
        return [len(line[: cell.start()].expandtabs()) for cell in re.finditer(r"[^\t]+", line)]

    for upper, lower in pairwise(line.rstrip() for line in lines):
        if upper.count("\t") != lower.count("\t") and len(starts(upper)) > 1 and starts(upper) == starts(lower):
            header, row = (Row.of(0, split_line(line, "\t")) for line in (upper, lower))
            if not header.values and row.values > 1:
                return True
    return False


def split_again(rows: list[Row]) -> list[Row]:
    """Part the cells of a log that a spreadsheet took for a single column. Any other is returned as it is."""
    if any(len(row.cells) > 1 for row in rows):
        return rows
    filled = [row for row in rows if row.cells]
    if not filled or 2 * sum(row.kinds == TEXT for row in filled) < len(filled):
        return rows
    lines = [row.text(0) for row in rows]
    return [row._replace(line=rows[row.line].line) for row in split_rows(lines, detect_separator(lines), 0)]


def split_line(line: str, separator: str) -> list[Cell]:
    if separator == SPACES:
        return split_at_spaces(line)
    cells = (_unquoted(line, separator) if '"' in line else None) or line.split(separator)
    return [cell.strip() for cell in cells] if line.isascii() else [narrowed(cell.strip()) for cell in cells]


def _unquoted(line: str, separator: str) -> list[str] | None:
    """Return the cells of a line with quotes, or None if they do not pair up and so are plain characters."""
    try:
        return next(csv.reader([line.strip(" \r")], delimiter=separator, strict=True, skipinitialspace=True))
    except csv.Error:
        return None


def split_rows(lines: Sequence[str], separator: str, first_line: int = 1) -> Iterator[Row]:
    return Splitter(separator).rows(lines, first_line)


@dataclass
class Splitter:
    """Cuts a file into rows, some lines at a time."""

    separator: str
    spans: Spans = field(default_factory=list)  # where the values of the last table stand, if spaces align them

    def rows(self, lines: Sequence[str], first_line: int) -> Iterator[Row]:
        if self.separator != SPACES:
            yield from _with_headers_cut(_delimited_rows(lines, self.separator, first_line))
            return
        for part, spans in aligned_parts(lines, self.spans):
            self.spans = spans
            for index in part:
                yield Row.of(first_line + index, split_aligned(lines[index], spans))


def _with_headers_cut(rows: Iterator[Row]) -> Iterator[Row]:
    """Cut a header whose names are parted otherwise than the values under it, as by spaces above tabs."""
    above: list[Row] = []
    for row in rows:
        if NUMBER not in row.kinds:
            above.append(row)
            continue
        if above:
            yield from above[:-_HEADER_ROWS]
            yield from (_cut_into(len(row.cells), each) for each in above[-_HEADER_ROWS:])
            above = []
        yield row
    yield from above


def _cut_into(count: int, row: Row) -> Row:
    if not 0 < len(row.cells) < count or EMPTY in row.kinds:
        return row
    best, most = row, count / 2
    for cells in _cuts(row):
        if len(cells) < count or NUMBER in map(kind_of, cells):
            continue
        headings = [split_heading(str(cell)) for cell in cells]
        known = sum(bool(unit or candidate_roles(name, unit)) or looks_like_unit(name) for name, unit in headings)
        # The first row may lack its last values, but only headings that each have a unit show that.
        if known > most and (len(cells) == count or all(unit for _, unit in headings)):
            best, most = Row.of(row.line, [str(cell).strip() for cell in cells]), known
    return best


def _cuts(header: Row) -> Iterator[Sequence[Cell]]:
    """Yield the ways to cut a header further. If the separator already parts it, a single space is inside a name."""
    line = "\t".join(header.texts)
    if len(header.cells) == 1:
        yield from (re.split(gap, line) for gap in _HEADER_GAPS)
        yield split_names(line)
    else:
        yield re.split(r"\s{2,}|\t", line)
        names = split_names(line)
        if all(split_heading(str(name))[1] for name in names):
            yield names


def _delimited_rows(lines: Sequence[str], separator: str, first_line: int) -> Iterator[Row]:
    """Yield a row for each line. A quoted cell may run over a few lines, as spreadsheets write them."""
    number = plain_number("." if separator == "," else ".,")
    is_plain = re.compile(rf"{number}(?:{re.escape(separator)}{number}){{0,{limits.COLUMNS - 1}}}\r?").fullmatch
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        if is_plain(line):  # as most are, and then no cell needs a look of its own
            cells: list[Cell] = list(line.rstrip("\r").split(separator))
            yield Row(first_line + index, cells, sys.intern(NUMBER * len(cells)))
            index += 1
            continue
        if line.count('"') % 2 and _unquoted(line, separator) is None:
            joins = (" ".join(part.rstrip("\r") for part in lines[index : index + n]) for n in range(2, 12))
            whole = ((n, text) for n, text in enumerate(joins, 2) if _unquoted(text, separator))
            used, line = next(whole, (1, line))
        yield Row.of(first_line + index, split_line(line, separator))
        index += used
