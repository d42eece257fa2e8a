"""What a workbook shows or hides, beside the values that it holds."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt

from labreduce import LabreduceError
from labreduce.readers.files import workbook
from tests.readers.making import assert_holds, ods, only_block, read, xlsx, zipped

SHARES = [0.008, 0.354, 0.62]
NOTES = [["Notes"], ["none"]]


def table(heading):
    return [["Speed [rpm]", heading], *([60 * row, share] for row, share in enumerate(SHARES, 1))]


def rewritten(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({name: change(name, archive.read(name)) for name in archive.namelist()})


def in_xlsx(heading, code="0.0%"):
    book = openpyxl.load_workbook(io.BytesIO(xlsx({"Notes": NOTES, "Log": table(heading)})))
    for cell in book["Log"]["B"][1:]:
        cell.number_format = code
    book.save(file := io.BytesIO())
    return file.getvalue()


def in_xls(heading):
    book = xlwt.Workbook()
    book.add_sheet("Notes")
    sheet = book.add_sheet("Log")
    for line, (speed, torque) in enumerate(table(heading)):
        sheet.write(line, 0, speed)
        sheet.write(line, 1, torque, xlwt.easyxf(num_format_str="0%"))
    book.save(file := io.BytesIO())
    return file.getvalue()


def in_ods(heading):
    plain = ods({"Notes": NOTES, "Log": table(heading)})
    return rewritten(plain, lambda _, xml: xml.replace(b'"float" office:value="0.', b'"percentage" office:value="0.'))


def in_text(heading):
    """As a spreadsheet saves such cells."""
    return f"Speed [rpm],{heading}\n60,0.8%\n120,35.4%\n180,62.0%\n"


@pytest.mark.parametrize("saved", [in_xlsx, in_xls, in_ods, in_text])
@pytest.mark.parametrize("heading", ["Torque [%]", "Torque"])
def test_a_percentage_is_the_one_shown(tmp_path, saved, heading):
    assert_holds(only_block(tmp_path, saved(heading), full_scale_torque=2.0), torque=np.multiply(SHARES, 2))


def test_a_percent_sign_that_is_only_a_label_scales_nothing(tmp_path):
    block = only_block(tmp_path, in_xlsx("Torque [%]", '0.000" %"'), full_scale_torque=100.0)
    assert_holds(block, torque=SHARES)


def test_a_percent_format_under_another_unit_is_a_slip(tmp_path):
    assert_holds(only_block(tmp_path, in_xlsx("Torque [N·m]")), torque=SHARES)


def test_a_percentage_whose_format_is_not_known_is_refused(tmp_path):
    content = rewritten(in_xlsx("Torque [%]"), lambda name, xml: xml.replace(b'<c r="B3" ', b"<c "))
    with pytest.raises(LabreduceError, match="may stand for 35 %"):
        read(tmp_path, content)


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_marked(tmp_path, state):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(dict.fromkeys(["Now", "Earlier"], table("Torque [N·m]")))))
    book["Earlier"].sheet_state = state
    book.save(file := io.BytesIO())
    assert {block.name: block.hidden for block in read(tmp_path, file.getvalue()).blocks} == {
        "Now": False,
        "Earlier": True,
    }


def test_a_long_column_of_dates_may_have_gaps_and_text_and_pass_midnight(tmp_path):
    start = datetime.datetime(2025, 3, 31, 23, 59)
    rows = [[start + datetime.timedelta(seconds=row / 2), 60 + row] for row in range(400)]
    rows[7][0], rows[9][0] = None, "2025-03-31 23:59:04.5"
    block = only_block(tmp_path, xlsx({"Log": [["Time", "Speed [rpm]"], *rows]}))
    assert_holds(block, time=[np.nan if row == 7 else row / 2 for row in range(400)])


def test_lack_of_memory_is_not_called_damage(tmp_path, monkeypatch):
    def exhausted(data):
        raise MemoryError

    monkeypatch.setattr(workbook, "check_unpacked", exhausted)
    with pytest.raises(MemoryError):
        read(tmp_path, in_xlsx("Torque [N·m]"))
