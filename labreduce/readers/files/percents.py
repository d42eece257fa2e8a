"""Cells of a workbook that are shown as percentages. They hold a hundredth of the number that is seen."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from xml.etree import ElementTree

from labreduce.readers.cells.contents import NUMBER
from labreduce.readers.files.extents import column_number, ods_cells
from labreduce.readers.tables.grid import FoundTable

Lines = dict[int, set[int]]  # by the place of a column, the lines of its percentages

_BUILT_IN = ("9", "10")  # the numbers of the formats 0% and 0.00%


def may_hold_percentages(table: FoundTable) -> bool:
    """Under any other unit the format is a slip, and the cell holds what was meant."""
    return any(unit in ("", "%") and kind == NUMBER for unit, kind in zip(table.units, table.kinds(), strict=True))


def read_as_shown(table: FoundTable, percentages: Lines) -> None:
    """Give cells the numbers that are seen, and a column that has only such cells their unit."""
    for index, unit in enumerate(table.units):
        if unit not in ("", "%") or index not in percentages:
            continue
        cells = zip(table.rows, table.cells(index), strict=True)
        numbers = [(row, cell) for row, cell in cells if isinstance(cell, float)]
        shown = [(row, cell) for row, cell in numbers if row.line in percentages[index]]
        if shown and (unit or len(shown) == len(numbers)):
            table.units[index] = "%"
            for row, cell in shown:
                row.cells[index] = 100 * cell


def percentages_in(data: bytes, sheet: int) -> Lines:
    """Find them on one sheet of a workbook of any kind. The reader of the values tells nothing of formats."""
    if not data.startswith(b"PK"):
        return _in_xls(data, sheet)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _in_ods(archive, sheet) if "content.xml" in archive.namelist() else _in_xlsx(archive, sheet)


def is_percent_format(code: str) -> bool:
    """A sign in quotes is only a label.

    >>> is_percent_format("0.0%"), is_percent_format('0.0" %"')
    (True, False)
    """
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)


def _in_xlsx(archive: zipfile.ZipFile, sheet: int) -> Lines:
    found: Lines = defaultdict(set)
    if "xl/workbook.xml" in archive.namelist() and "xl/styles.xml" not in archive.namelist():
        return found
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = dict.fromkeys(_BUILT_IN, "0%")
    formats |= {each.attrib["numFmtId"]: each.attrib["formatCode"] for each in styles.iterfind("{*}numFmts/*")}
    percent_styles = {
        b"%d" % number
        for number, style in enumerate(styles.iterfind("{*}cellXfs/*"))
        if is_percent_format(formats.get(style.get("numFmtId", ""), ""))
    }
    if not percent_styles:
        return found
    xml = archive.read(_sheet_member(archive, sheet))
    for style in re.finditer(rb"""s=["'](?:%b)["'][^<>]*(?<!/)>""" % b"|".join(percent_styles), xml):
        tag = xml[xml.rfind(b"<", 0, style.start()) : style.end()]
        if re.match(rb"<(\w+:)?c(\s.*)?\ss=", tag, re.DOTALL):
            (letters, line), *_ = re.findall(rb"""\sr=["']([A-Z]+)(\d+)""", tag)
            found[column_number(letters) - 1].add(int(line))
    return found


def _sheet_member(archive: zipfile.ZipFile, sheet: int) -> str:
    entry = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall("{*}sheets/*")[sheet]
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _in_ods(archive: zipfile.ZipFile, sheet: int) -> Lines:
    found: Lines = defaultdict(set)
    xml = archive.read("content.xml")
    if b'"percentage"' in xml:
        for cell in ods_cells(xml):
            if cell.sheet == sheet and b'value-type="percentage"' in cell.attributes:
                for column in cell.columns:
                    found[column].update(row + 1 for row in cell.rows)
    return found


def _in_xls(data: bytes, sheet: int) -> Lines:
    import xlrd

    found: Lines = defaultdict(set)
    with xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()) as book:
        percent_styles = {
            style.xf_index
            for style in book.xf_list
            if not style.is_style and is_percent_format(book.format_map[style.format_key].format_str or "")
        }
        if percent_styles:
            cells = book.sheet_by_index(sheet)
            for row in range(cells.nrows):
                for column in range(cells.row_len(row)):
                    if cells.cell_xf_index(row, column) in percent_styles:
                        found[column].add(row + 1)
    return found
