import io

from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from labreduce.reports.render.content import Chapter, Chart, Document, Note, Series
from labreduce.reports.render.workbook import to_workbook


def test_a_native_chart_draws_the_edges_of_a_band():
    curve = Series("With its band", [0, 1], [10, 20], low=[9, 17], high=[11, 23])
    book = load_workbook(io.BytesIO(to_workbook(Document("T", [Chapter("S", [Chart("C", "x", "y", [curve])])]))))
    assert [row[3] for row in book["Chart data"].values] == ["y", 10, 20, 9, 17, 11, 23]
    assert len(book["Charts"]._charts[0].series) == 3


def test_a_chart_holds_its_own_values_for_a_preview():
    chart = Chart("C", "x", "y", [Series("S", [0, 1.5], [10, 20])])
    (series,) = (
        load_workbook(io.BytesIO(to_workbook(Document("T", [Chapter("S", [chart])]))))["Charts"]._charts[0].series
    )
    cached = [[float(point.v) for point in side.numRef.numCache.pt] for side in (series.xVal, series.yVal)]
    assert cached == [[0, 1.5], [10, 20]]


def test_a_long_note_is_whole_in_rows_that_excel_allows_and_line_breaks_have_height():
    long, listed = "A long note, with many words. " * 1500, "one\ntwo\nthree\nfour"
    sheet = load_workbook(io.BytesIO(to_workbook(Document("T", [Chapter("", [Note(listed), Note(long)])])))).active
    heights = [sheet.row_dimensions[row].height for row in range(3, sheet.max_row + 1)]
    assert heights[0] >= 4 * 15
    assert max(heights) <= 409
    assert "".join(cell.value for cell in sheet["B"][3:]) == long


def test_text_that_looks_like_an_escape_reads_back_as_typed():
    typed = "_x0041_ and _x005F_x0042_"
    content = to_workbook(Document(typed, []))
    assert CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()[0][0] == typed
