"""How far the sheets of a workbook reach, found before the reader lays them out in full."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE
from labreduce.readers import limits

_TRIM = "Save the sheet with the log as CSV, or delete the cells that lie outside it."
# By the digits of a sheet's last row, the letters of the columns that are within the limits whatever that row is.
_NARROW = {4: rb"[A-Z]{1,2}", 5: rb"[A-Z]", 6: rb"[A-J]"}


class OdsCell(NamedTuple):
    """A cell with a value. It stands for all those that it repeats. Everything counts from 0."""

    sheet: int
    rows: range
    columns: range
    attributes: bytes


def check_unpacked(data: bytes) -> None:
    """Refuse a zipped workbook that would swell in memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.UNPACKED_WORKBOOK_BYTES:
            raise LabreduceError(
                f"the workbook unpacks to {size / MEGABYTE:.0f} MB, above the limit of "
                f"{limits.UNPACKED_WORKBOOK_BYTES / MEGABYTE:.0f} MB.",
                _TRIM,
            )
        for member in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                xml = archive.read(member)
                if not _is_narrow(xml):
                    check_extent(member, *_xlsx_extent(xml))
            elif member == "content.xml":
                check_extent(member, *_ods_extent(archive.read(member)))


def check_extent(sheet: str, rows: int, columns: int, cells_before: int = 0) -> None:
    if columns > limits.COLUMNS or cells_before + rows * columns > limits.CELLS:
        raise LabreduceError(
            f"the sheet reaches row {rows} and column {columns}, above the limit of {limits.COLUMNS} columns or "
            f"{limits.CELLS} cells in a workbook.",
            _TRIM,
            place=sheet,
        )


def column_number(letters: bytes) -> int:
    """Count from 1.

    >>> column_number(b"A"), column_number(b"XFD")
    (1, 16384)
    """
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:8])))


def _is_narrow(xml: bytes) -> bool:
    """Say in one quick pass whether a sheet is surely within the limits. Most are."""
    last_rows = re.findall(rb'\br="[A-Z]*(\d+)"', xml[max(0, xml.rfind(b'row r="')) :][:1000])
    digits = max([min(_NARROW), *map(len, last_rows)])
    if digits not in _NARROW:
        return False
    return re.search(rb"""r=(?!"%b\d{1,%d}"|"\d)["'][A-Z]+\d""" % (_NARROW[digits], digits), xml) is None


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 1, set()
    for cell in re.finditer(rb"""r=["']([A-Z]+)(\d{1,12})["'][^<>]*(?<!/)>""", xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    return rows, max(map(column_number, letters), default=0)


def _ods_extent(xml: bytes) -> tuple[int, int]:
    rows = columns = 0
    for cell in ods_cells(xml):
        rows, columns = max(rows, cell.rows.stop), max(columns, cell.columns.stop)
    return rows, columns


def ods_cells(xml: bytes) -> Iterator[OdsCell]:
    sheet, rows, column = -1, range(0), 0
    for tag in re.finditer(rb"<table:(table|table-row|(?:covered-)?table-cell)\b(?!-)([^<>]*)>", xml):
        name, attributes = tag.groups()
        repeat = re.search(rb'-repeated="(\d{1,12})"', attributes)
        count = int(repeat[1]) if repeat else 1
        if name == b"table":
            sheet, rows = sheet + 1, range(0)
        elif name == b"table-row":
            rows, column = range(rows.stop, rows.stop + count), 0
        else:
            if b"value-type" in attributes:
                yield OdsCell(sheet, rows, range(column, column + count), attributes)
            column += count
