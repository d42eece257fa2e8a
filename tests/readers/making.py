"""Writing small logs in every container, and reading them back."""

import datetime
import io
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pytest
import xlwt

from labreduce import readers
from labreduce.readers.records import ReadOptions

RPM = 2 * np.pi / 60
LPM = 1e-3 / 60


def read(folder, content, saved_as="utf-8", **options):
    """Read text or bytes as a log. Its name says nothing, since only the content may count."""
    path = folder / "log.dat"
    path.write_bytes(content.encode(saved_as) if isinstance(content, str) else content)
    return readers.read(path, ReadOptions(**options))


def only_block(folder, content, saved_as="utf-8", **options):
    (block,) = read(folder, content, saved_as, **options).blocks
    return block


def assert_holds(block, **expected):
    for role, values in expected.items():
        assert block.column(role), block.problems.get(role) or f"no {role} among {block.columns}"
        assert block.column(role).values.tolist() == pytest.approx(list(values), rel=1e-9, nan_ok=True), role


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(sheets):
    book = xlwt.Workbook()
    formats = {datetime.datetime: "DD.MM.YYYY hh:mm:ss", datetime.time: "hh:mm:ss"}
    styles = {kind: xlwt.easyxf(num_format_str=text) for kind, text in formats.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for place, value in enumerate(row):
                if value is not None:
                    sheet.write(line, place, value, styles.get(type(value), xlwt.Style.default_style))
    book.save(file := io.BytesIO())
    return file.getvalue()


def _ods_cell(value):
    if value is None:
        return "<table:table-cell/>"
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
    if isinstance(value, datetime.datetime):
        return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
    if isinstance(value, datetime.time):
        return f'<table:table-cell office:value-type="time" office:time-value="{value:PT%HH%MM%SS}"/>'
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def ods(sheets, row_attributes=""):
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row{row_attributes}>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}></manifest:manifest>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


WORKBOOKS = [xlsx, xls, ods]


def tdms(*segments, group="Run"):
    """Each segment maps a channel's name to its values and properties."""
    nptdms = pytest.importorskip("nptdms")
    with nptdms.TdmsWriter(file := io.BytesIO()) as writer:
        for channels in segments:
            writer.write_segment(
                [
                    nptdms.ChannelObject(group, name, np.asarray(values), properties)
                    for name, (values, properties) in channels.items()
                ]
            )
    return file.getvalue()
