"""What is far too large is refused before it is laid out in memory."""

import io
import zipfile

import openpyxl
import pytest

from labreduce import LabreduceError, read_log
from labreduce.readers import limits
from labreduce.readers.files import text
from tests.readers.making import ods, read, xls, xlsx

TABLE = [["Flow [L/min]", "dP [kPa]"], [30, 5.25]]


def test_a_file_too_large_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1 << 20)
    (tmp_path / "log.csv").write_bytes(bytes(2 << 20))
    with pytest.raises(LabreduceError, match="2 MB, above the limit of 1 MB"):
        read_log(tmp_path / "log.csv")


def test_a_line_too_long_is_named(tmp_path):
    with pytest.raises(LabreduceError, match=r"line 3: .* limit of 100000 characters"):
        read(tmp_path, "Flow [L/min],dP [kPa]\n30,5\n" + "9" * 300_000)


@pytest.mark.parametrize("separator", ",; ")
def test_too_many_columns(tmp_path, separator):
    with pytest.raises(LabreduceError, match="1200 columns, above the limit of 1000"):
        read(tmp_path, (separator.join(["1.5"] * 1200) + "\n") * 3)


def test_too_many_cells_outside_one_long_table(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "IRREGULAR_CELLS", 100)
    with pytest.raises(LabreduceError, match="limit of 100 cells"):
        read(tmp_path, "Test\nFlow [L/min],dP [kPa]\n30,5\n" * 30)


def test_a_long_file_with_no_table_is_not_searched_to_its_end(tmp_path, monkeypatch):
    monkeypatch.delattr(text, "_read_whole")
    with pytest.raises(LabreduceError, match="no table"):
        read(tmp_path, "valve 2 opened, pump running\n" * 50_000)


def test_a_long_table_with_no_header_is_read_in_bulk(tmp_path, monkeypatch):
    monkeypatch.delattr(text, "_read_whole")
    (block,) = read(tmp_path, "booting\n" + "0.5,30.25,5.125\n" * 50_000).blocks
    assert (block.rows, [column.first for column in block.columns]) == (50_000, [0.5, 30.25, 5.125])


def test_a_workbook_that_unpacks_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1 << 20)
    with zipfile.ZipFile(file := io.BytesIO(xlsx({"Log": TABLE})), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/picture.bmp", bytes(3 << 20))
    with pytest.raises(LabreduceError, match="unpacks to 3 MB, above the limit of 1 MB"):
        read(tmp_path, file.getvalue())


def test_a_stray_cell_in_the_far_corner_of_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Flow", 1
    book.save(file := io.BytesIO())
    with pytest.raises(LabreduceError, match="reaches row 1048576 and column 16384"):
        read(tmp_path, file.getvalue())


def test_rows_that_an_ods_file_repeats(tmp_path):
    with pytest.raises(LabreduceError, match="reaches row 200000000 and column 2"):
        read(tmp_path, ods({"Log": TABLE}, ' table:number-rows-repeated="100000000"'))


def test_the_limit_on_cells_is_for_all_sheets_together(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 10)
    with pytest.raises(LabreduceError, match="10 cells"):
        read(tmp_path, xls(dict.fromkeys("ABC", TABLE)))
