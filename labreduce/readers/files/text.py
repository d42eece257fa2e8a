"""Logs that are text."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import replace

from labreduce.core.encoding import detect_encoding
from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, Content, let_go
from labreduce.readers import limits
from labreduce.readers.families import TELLING_ROWS, family_of
from labreduce.readers.families.plain import SERIAL
from labreduce.readers.files import serial, typed
from labreduce.readers.files.blocks import Contents, Sheet, decimal_of, finished, interpret
from labreduce.readers.files.bulk import BulkReader, count_lines, drop_cut_row, end_of_blank_lines, line_start
from labreduce.readers.files.delimited import (
    SEPARATOR_NAMES,
    SPACES,
    Splitter,
    check_line_lengths,
    detect_separator,
    split_again,
    split_rows,
)
from labreduce.readers.headings.meaning import sense
from labreduce.readers.records import ReadOptions
from labreduce.readers.tables.finder import TableFinder, find_tables
from labreduce.readers.tables.grid import Row
from labreduce.readers.values.columns import SETTLING_ROWS, long_table_kinds

HEAD_BYTES = 1 << 12  # of a longer file, the part in which its table is sought first
_HEADS = (1, 8, 32)  # times as much, in turn
_SAMPLES, _SAMPLE_BYTES = 16, 1 << 8
_BYTES_IN_A_CAPTURED_CELL = 8
_ROWS_THAT_EACH_COUNT = 60  # a longer table is a raw log, which can spare its last row
_SURELY_WITHIN_LIMITS = 100_000_000  # bytes; or else read so soon that counting the lines first would not pay
_PART = 1 << 22
_HEAD = 1 << 17
_PADDING = b"\0\x1a"  # a logger that loses power leaves zeros, and DOS programs end on Ctrl-Z
# A carriage return before a separator may be a stray one, left by pasting columns together. Any other ends a line.
_LINE_END = re.compile(rb"\r(?<!\n\r)(?![\r\n,;\t|]|\Z)")


def read_text(data: Content, name: str, options: ReadOptions) -> Contents:
    if name.endswith(typed.TYPED):
        options = typed.own_options(data, options)
    encoding = options.encoding or detect_encoding(data, sense)
    written, data = data, as_utf8(data, encoding)
    if data is not written:
        let_go(written)
    check_line_lengths(data)
    if not options.as_typed and serial.is_capture(_lines(data, 0, line_start(data, HEAD_BYTES))):
        contents = _read_capture(data, options)
    else:
        contents = _read_if_long(data, name, options) or _read_whole(data, options)
    contents.encoding = encoding
    return contents


def _lines(data: Content, start: int, end: int) -> list[str]:
    return data[start:end].decode(errors="replace").split("\n")


def _all_lines(data: Content, separator: str) -> list[str]:
    """Return the lines of a file that is to be read cell by cell."""
    limits.check_irregular(limits.irregular_cells(0, len(data)))
    text = data[:]
    limits.check_irregular(text.count(b"\n") + (0 if separator == SPACES else text.count(separator.encode())))
    return _lines(text, 0, len(text))


def _read_capture(data: Content, options: ReadOptions) -> Contents:
    limits.check_irregular(len(data) / _BYTES_IN_A_CAPTURED_CELL)
    rows = serial.captured_rows(_all_lines(data, SPACES))
    tables = find_tables(rows)
    if tables:
        drop_cut_row(tables[-1], count_lines(data, 0, len(data)) + 1)
    return interpret([Sheet("", rows, tables)], SERIAL, None, options)


def _read_whole(data: Content, options: ReadOptions) -> Contents:
    separator = detect_separator(_lines(data, 0, 1 << 20))
    lines = _all_lines(data, separator)
    rows = split_again(list(split_rows(lines, separator)))
    family = family_of(rows)
    tables = find_tables(rows, family.is_header, as_typed=options.as_typed)
    is_cut = bool(tables) and drop_cut_row(tables[-1], len(lines))
    contents = interpret([Sheet("", rows, tables)], family, separator, options)
    if is_cut and len(tables[-1].rows) < _ROWS_THAT_EACH_COUNT:
        contents.damage.append(
            f"The file seems to be cut short in line {len(lines)}, so that row was left out. Copy the file again, or "
            "repeat the run. If the row is whole, press Enter at its end."
        )
    contents.separator = SEPARATOR_NAMES[separator]
    return contents


def _read_if_long(data: Content, name: str, options: ReadOptions) -> Contents | None:
    for times in _HEADS:
        if options.as_typed or len(data) < 4 * times * HEAD_BYTES:
            break
        if contents := _read_long(data, times * HEAD_BYTES, name, options):
            return contents
    return None


def _head(data: Content, size: int) -> tuple[list[tuple[int, list[str]]], int]:
    """Return the first lines, in parts that each have the number of their first, and the offset at which they end.

    A historian may leave any number of cleared lines under its header. Those are passed over.
    """
    end = line_start(data, size)
    parts = [(1, _lines(data, 0, end))]
    if (start := end_of_blank_lines(data, end)) > end + size:
        end = line_start(data, start + size)
        parts.append((1 + count_lines(data, 0, start), _lines(data, start, end)))
    return parts, end


def _read_long(data: Content, size: int, name: str, options: ReadOptions) -> Contents | None:
    """Read a long file, or return None if a head of this size does not show how."""
    parts, end = _head(data, size)
    splitter = Splitter(detect_separator([line for _, lines in parts for line in lines if line.strip()]))
    rows = [row for first, lines in parts for row in splitter.rows(lines, first)]
    family = family_of(rows)
    finder = TableFinder(family.is_header)
    finder.feed(rows)
    is_last_try = size == _HEADS[-1] * HEAD_BYTES
    if is_last_try and split_again(rows) is rows:
        finder.start_without_header()
    if not finder.tables:
        in_vain = is_last_try and not find_tables(split_again(rows))  # to search the rest
        return Contents(family.name, []) if in_vain else None
    *earlier, table = finder.tables
    is_one_table = not earlier and len(table.rows) >= SETTLING_ROWS
    if not (is_one_table or len(rows) >= TELLING_ROWS or is_last_try):
        return None  # these may be settings, and the family may not have shown itself yet
    for each in finder.tables:
        each.take_unheaded_columns()
    later = list(filter(table.accepts, _sample(data, end, splitter)))
    sample = replace(table, rows=table.rows + later)
    tables = [*((each, each.kinds()) for each in earlier), (sample, long_table_kinds(table))]
    try:
        decimal = decimal_of(tables, family.decimal(rows), splitter.separator, options)
    except LabreduceError:
        if is_last_try and limits.irregular_cells(0, len(data)) > limits.IRREGULAR_CELLS:
            raise
        return None  # other rows may settle it
    if decimal is None and splitter.separator != "," and data.find(b",", end) >= 0 and not is_last_try:
        return None
    if len(data) > _SURELY_WITHIN_LIMITS:
        limits.check_size(count_lines(data, 0, len(data)), 0)
    first, lines = parts[-1]
    reader = BulkReader(data, finder, splitter, decimal or ".", later)
    contents = finished(reader.read(end, first + len(lines) - 1, f"Reading {name}", options), family, decimal)
    contents.separator = SEPARATOR_NAMES[splitter.separator]
    return contents


def _sample(data: Content, start: int, splitter: Splitter) -> list[Row]:
    """Return rows from all along the file, from its end, and from its first comma and point, for the decimal mark."""
    offsets = [start + (len(data) - start) * part // _SAMPLES for part in range(_SAMPLES)]
    offsets += [len(data) - 2 * _SAMPLE_BYTES, *(data.find(mark, start) for mark in (b",", b"."))]
    starts = sorted({data.rfind(b"\n", 0, offset) + 1 for offset in offsets if offset >= start})
    lines = [line for offset in starts for line in _lines(data, offset, line_start(data, offset + _SAMPLE_BYTES))]
    return [row._replace(line=0) for row in replace(splitter).rows(lines, 0)]


def as_utf8(data: Content, encoding: str) -> Content:
    """Return the same content if it is in that form already. Otherwise one copy is made, a part at a time."""
    wide = codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))
    # A run or two of zeros is a logger's mishap; many are a binary file's.
    if not wide and len(re.findall(b"\0+", data[:4096])) > 3:
        raise LabreduceError(
            "this is not text, a workbook or a TDMS file.", "Export the log from the instrument as CSV or text."
        )
    head = data[:_HEAD] if encoding == "utf-8" else next(_parts(data[:_HEAD], encoding), b"")
    returns_end_lines = b"\r\r\n" in head or head.count(b"\n") < 2 or _LINE_END.search(head) is not None
    if encoding == "utf-8" and not (returns_end_lines or head.startswith(codecs.BOM_UTF8) or data[-1:] in _PADDING):
        return data
    copy = io.BytesIO()
    carried = b""
    for part in _parts(data, encoding):
        text = carried + part
        while not copy.tell() and text.startswith(codecs.BOM_UTF8):
            text = text.removeprefix(codecs.BOM_UTF8)
        whole = text.rstrip(_PADDING + b"\r")  # the next part will show what these are
        carried = text[len(whole) :][-limits.LINE_CHARACTERS :]
        copy.write(_with_line_feeds(whole) if returns_end_lines else whole)
        if copy.tell() > limits.FILE_BYTES:
            raise LabreduceError(
                f"as UTF-8 the text is above the limit of {limits.FILE_BYTES / MEGABYTE:.0f} MB.",
                "Check that it is the right file, or split it.",
            )
    if b"\r" in carried:
        copy.write(b"\n")
    return copy.getvalue()


def _parts(data: Content, encoding: str) -> Iterator[bytes]:
    parts = (data[start : start + _PART] for start in range(0, len(data), _PART))
    try:
        if encoding == "utf-8":
            yield from parts
        else:
            yield from (text.encode(errors="replace") for text in codecs.iterdecode(parts, encoding, "replace"))
    except UnicodeError as error:
        raise LabreduceError(f"this is not {encoding} text ({error}).", "Correct or remove encoding.") from None


def _with_line_feeds(text: bytes) -> bytes:
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
