"""A document as a workbook: its words on the first sheet, a sheet for each table, and native charts."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import zip_longest
from textwrap import TextWrapper
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from openpyxl import Workbook
from openpyxl.chart import Reference, ScatterChart
from openpyxl.chart import Series as ChartSeries
from openpyxl.chart.data_source import NumData
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.styles.cell_style import StyleArray
from openpyxl.utils import get_column_letter
from openpyxl.xml.functions import SubElement

from labreduce.reports.render.content import Cell, Chart, Document, Facts, Note, Series, Table, cell_text
from labreduce.reports.render.flat import plain_columns, printable
from labreduce.reports.render.style import COLOURS

_BOLD, _WRAPPED, _HEADING_FILL = Font("Calibri", 11, b=True), Alignment("left", "top", wrap_text=True), "E4EAF1"
_MARKERS = ("circle", "square", "triangle", "diamond", "star", "plus")
_MOST_CHART_POINTS = 200
_MOST_LINES = 27  # of 15 points, in a row; Excel allows 409 points


def to_workbook(document: Document) -> bytes:
    book = Workbook()
    book.properties.creator, book.properties.title = "labreduce", printable(document.title)
    blocks = [block for section in document.sections for block in section.blocks]
    _write_words(book.active, document)
    if charts := [block for block in blocks if isinstance(block, Chart) and block.in_workbook]:
        chart_sheet = _new_sheet(book, "Charts")
    for table in (block for block in blocks if isinstance(block, Table)):
        _write_table(_new_sheet(book, table.name or table.title), table)
    if charts:
        _write_charts(chart_sheet, _new_sheet(book, "Chart data"), charts)
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight, sheet.page_setup.paperSize = 0, sheet.PAPERSIZE_A4
        sheet.page_setup.orientation = "portrait" if sheet.title in ("Summary", "Charts") else "landscape"
        # In a page header "&" starts a code, and Excel allows 255 characters.
        sheet.oddHeader.left.text = _as_typed(document.header[:110]).replace("&", "&&") or None
        sheet.oddHeader.right.text = document.stamp or None
        sheet.oddFooter.right.text = "Page &P of &N"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _new_sheet(book: Workbook, wanted: str) -> Any:
    name = re.sub(r"[\[\]:*?/\\'\s]+", " ", printable(wanted))[:28].strip() or "Table"
    return book.create_sheet(name)  # openpyxl numbers a name that is taken


def _as_typed(text: str) -> str:
    """Excel reads "_x0041_" as the letter A, unless its first underscore is itself written in that way."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(text))


def _put(sheet: Any, row: int, column: int, value: Cell, decimals: int | None = None) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(value, str | bool | np.bool_):
        cell.value = _as_typed(cell_text(value))
        cell.data_type = "s"  # openpyxl would take "=1+1" for a formula, and "#N/A" for an error
    elif isinstance(value, int | float | np.number) and math.isfinite(value):
        cell.value = float(value)
        if decimals is None and value != round(value, 2) and 1e-4 < abs(value) < 1e12:
            decimals = 3 - math.floor(math.log10(abs(value)))
        if decimals is not None:
            cell.number_format = f"{0:.{max(decimals, 0)}f}"
    return cell


def _write_words(sheet: Any, document: Document) -> None:
    sheet.title, sheet.sheet_view.showGridLines = "Summary", False
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 30, 100
    _put(sheet, 1, 1, document.title).font = Font("Calibri", 14, b=True)
    _put(sheet, 2, 1, " · ".join(filter(None, [document.stamp, document.subtitle])))
    row = 3
    for section in document.sections:
        if any(isinstance(block, Chart) and not block.in_workbook for block in section.blocks):
            continue  # its notes explain charts that are not here
        pairs: list[tuple[str, str]] = []
        for block in section.blocks:
            if isinstance(block, Facts):
                pairs += block.pairs
            elif isinstance(block, Note):
                pairs.append((block.lead, block.text))
                pairs += [
                    ("" if place else title, item) for title, items in block.lists for place, item in enumerate(items)
                ]
        if pairs and section.title:
            _put(sheet, row + 1, 1, section.title).font = Font("Calibri", 12, b=True)
            row += 2
        for label, text in pairs:
            for left, right in zip_longest(_parts(label, 24), _parts(text, 105), fillvalue=""):
                _put(sheet, row, 1, left).font = _BOLD
                sheet.cell(row, 1).alignment = _put(sheet, row, 2, right).alignment = _WRAPPED
                sheet.row_dimensions[row].height = _height(max(len(_lines(left, 24)), len(_lines(right, 105))))
                row += 1


def _lines(text: str, width: int) -> list[str]:
    """Return the lines of a wrapped cell, which joined are the text again."""
    wrapper = TextWrapper(width, expand_tabs=False, replace_whitespace=False, drop_whitespace=False)
    return [line for paragraph in text.splitlines(keepends=True) for line in wrapper.wrap(paragraph)] or [""]


def _parts(text: str, width: int) -> list[str]:
    """Cut a text that is too long for one row into those of several."""
    lines = _lines(text, width)
    return ["".join(lines[start : start + _MOST_LINES]) for start in range(0, len(lines), _MOST_LINES)]


def _height(lines: int) -> float:
    return 15 * min(lines, _MOST_LINES) + 2


def _write_table(sheet: Any, table: Table) -> None:
    """The headings are in row 1, so that filters and other programs find them. Title and note stand to the right."""
    columns, dates = list(plain_columns(table)), {column.heading for column in table.columns if column.is_date}
    for number, (name, values, decimals) in enumerate(columns, 1):
        cell = _put(sheet, 1, number, name)
        cell.font, cell.fill = _BOLD, PatternFill("solid", fgColor=_HEADING_FILL)
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        cell.alignment = Alignment("left" if longest else "right", "top", wrap_text=True, indent=int(longest > 0))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 5, len(name) / 2 + 6, 13), 72)
        words = Alignment("left", "top", wrap_text=longest > 70, indent=1)
        cells = [_put(sheet, row, number, *each) for row, each in enumerate(zip(values, decimals, strict=True), 2)]
        if longest:
            _align(cells, words)
        for cell in cells if name in dates else ():
            if cell.value:
                cell.value, cell.number_format = date.fromisoformat(cell.value), "yyyy-mm-dd"
    caption, width = f"{table.title}. {table.note}".strip(), max(30, min(len(table.note) / 2.4, 120))
    sheet.row_dimensions[1].height = max(48, _height(len(_lines(caption, int(1.05 * width)))))
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    _put(sheet, 1, len(columns) + 2, caption).alignment = _WRAPPED
    sheet.column_dimensions[get_column_letter(len(columns) + 1)].width = 3
    sheet.column_dimensions[get_column_letter(len(columns) + 2)].width = width


def _align(cells: list[Any], alignment: Alignment) -> None:
    """openpyxl would look the alignment up afresh for each cell, which takes an eighth of a workbook's time."""
    first, *others = cells
    first.alignment = alignment
    for cell in others:
        cell._style = cell._style or StyleArray()
        cell._style.alignmentId = first._style.alignmentId


def _write_charts(sheet: Any, data: Any, charts: Sequence[Chart]) -> None:
    data.sheet_state = "hidden"  # or printing the workbook would print it, over dozens of pages
    data.append(["Chart", "Series", "x", "y"])
    data.column_dimensions["A"].width = data.column_dimensions["B"].width = 45
    row = 2
    for number, chart in enumerate(charts):
        native = _empty_chart(chart)
        for series in _native_series(chart):
            x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
            keep = np.flatnonzero(np.isfinite(x + y))
            keep = keep[:: 1 + len(keep) // _MOST_CHART_POINTS]
            if not keep.size:
                continue
            _put(data, row, 1, chart.title)
            _put(data, row, 2, series.label)
            for offset, index in enumerate(keep):
                data.cell(row + offset, 3, float(x[index]))
                data.cell(row + offset, 4, float(y[index]))
            across, up = (Reference(data, column, row, column, row + len(keep) - 1) for column in (3, 4))
            drawn = ChartSeries(up, across, title=printable(series.label) or " ")
            drawn.xVal.numRef.numCache = _Cached(x[keep].tolist())
            drawn.yVal.numRef.numCache = _Cached(y[keep].tolist())
            native.series.append(_styled(drawn, series))
            if not series.label:
                hidden = LegendEntry(idx=len(native.series) - 1, delete=True)
                native.legend.legendEntry = [*native.legend.legendEntry, hidden]
            row += len(keep)
        sheet.add_chart(native, f"{'AK'[number % 2]}{1 + 20 * (number // 2)}")


class _Cached(NumData):
    """A preview, or Excel's protected view, draws a chart from the values kept in it and not from the cells.

    They are written here, because openpyxl's own object for each value would take a third of a workbook's time.
    """

    __elements__ = __nested__ = ("formatCode", "ptCount")

    def __init__(self, values: Sequence[float]) -> None:
        super().__init__(formatCode="General", ptCount=len(values))
        self.values = values

    def to_tree(self, *arguments: Any, **named: Any) -> Any:
        tree = super().to_tree(*arguments, **named)
        for index, value in enumerate(self.values):
            SubElement(SubElement(tree, "pt", idx=str(index)), "v").text = f"{value:.7g}"
        return tree


def _native_series(chart: Chart) -> Iterator[Series]:
    """A native chart has no shaded band, so the edges of one become dotted lines."""
    for series in chart.series:
        if series.right:
            continue
        yield series
        if series.low is not None and series.high is not None and series.mark in ("line", "dashed", "dotted"):
            yield from (Series("", series.x, edge, "dotted", series.style) for edge in (series.low, series.high))


def _empty_chart(chart: Chart) -> Any:
    native = ScatterChart()
    native.title, native.x_axis.title, native.y_axis.title = map(printable, (chart.title, chart.x_label, chart.y_label))
    native.width, native.height, native.legend.position, native.varyColors = 17, 9.5, "b", False
    native.title.tx.rich.p[0].pPr.defRPr.sz = 1100
    native.title.overlay = native.legend.overlay = False
    for axis in (native.x_axis, native.y_axis):
        axis.delete, axis.title.overlay, axis.crosses, axis.number_format = False, False, "min", "General"
        axis.majorGridlines.spPr = GraphicalProperties()
        axis.majorGridlines.spPr.line.solidFill = "E0E0E0"
    if chart.log_x:
        _logarithmic(native.x_axis, [series.x for series in chart.series])
    if chart.log_y:
        _logarithmic(native.y_axis, [series.y for series in chart.series])
    return native


def _logarithmic(axis: Any, series: list[ArrayLike]) -> None:
    values = np.concatenate([[np.nan], *(np.asarray(each, dtype=float) for each in series)])
    least = np.fmin.reduce(values)
    if np.fmax.reduce(values) > 10 * least > 0:
        axis.scaling.logBase, axis.scaling.min = 10, 10.0 ** math.floor(math.log10(least))


def _styled(native: Any, series: Series) -> Any:
    colour = "222222" if series.style is None else COLOURS[series.style % len(COLOURS)]
    line, native.smooth = native.graphicalProperties.line, False
    if series.mark in ("points", "hollow", "crosses"):
        line.noFill = True
        native.marker.symbol = "x" if series.mark == "crosses" else _MARKERS[(series.style or 0) % len(_MARKERS)]
        native.marker.size = 6
        native.marker.graphicalProperties = GraphicalProperties(solidFill=colour)
        native.marker.graphicalProperties.line.solidFill = colour
    else:
        native.marker.symbol, line.solidFill, line.width = "none", colour, 15000
        line.dashStyle = {"dashed": "dash", "dotted": "sysDot"}.get(series.mark, "solid")
    return native
