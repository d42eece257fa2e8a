"""A long file is read in bulk, and must give just what it gives cell by cell."""

import hashlib

import numpy as np
import pytest

from labreduce import readers
from labreduce.core import progress
from labreduce.readers.files import bulk, text
from labreduce.readers.records import ReadOptions
from tests.readers import samples
from tests.readers.making import LPM, read

ROWS = 900
HEADER = "Time [s],Flow [L/min],dP [kPa]\n"
CLOCKED = "Time,Flow [L/min],dP [kPa]\n"
PLAIN, STAMPED = "{t},{q},{p}", "2025-03-04 {clock},{q},{p}"


def table(pattern=PLAIN, odd=None):
    """Return rows of one pattern, but for those that ``odd`` gives another."""
    return "".join(
        (odd or {})
        .get(row, pattern)
        .format(n=row, t=row / 2, q=30 + row / 8, p=5 + row / 16, clock=f"10:{row // 60:02}:{row % 60:02}")
        + "\n"
        for row in range(ROWS)
    )


def before(header, source):
    return source[: source.index(header)]


ONE_TABLE = {
    "plain": HEADER + table(),
    "Windows line ends": (HEADER + table()).replace("\n", "\r\n"),
    "doubled carriage returns": (HEADER + table()).replace("\n", "\r\r\n"),
    "decimal commas": (HEADER + table()).replace(",", ";").replace(".", ","),
    "decimal commas only after a long rest": HEADER.replace(",", ";")
    + table("{n};{q};{p}", dict.fromkeys(range(400), "{n};0;0")).replace(".", ","),
    "quoted decimal commas": HEADER + table('"{t}";"{q}";"{p}"').replace(".", ",").replace(";", ","),
    "a number with the other decimal mark": HEADER.replace(",", ";")
    + table("{t};{q};{p}", {500: "{t};{q};1:25"}).replace(".", ",").replace(":", "."),
    "grouped thousands": HEADER.replace(",", "\t") + table("{t}\t{q}\t1,{n:03}.5"),
    "remarks that start late and end in grouped numbers": HEADER.replace("\n", ",Note\n")
    + table(odd=dict.fromkeys(range(300, 880), PLAIN + ",ok") | dict.fromkeys(range(880, 900), PLAIN + ",1 250")),
    "padding": HEADER + table(" {t} , {q} , {p} ,,"),
    "aligned": "  Time [s]  Flow [L/min]  dP [kPa]\n"
    + table("{t:10}{q:14}{p:10}", {500: "{t:10}              {p:10}"}),
    "blank rows": HEADER + table(odd={300: "", 301: ",,", 600: ""}),
    "marks": HEADER
    + table(odd={n: "{t},{q}," + mark for n, mark in enumerate(["NaN", "-9999", "inf", "", "OFF"], 400)}),
    "a frequent mark": HEADER + table(odd=dict.fromkeys(range(7, ROWS, 7), "{t},{q},OVLD")),
    "words that pandas takes for numbers": HEADER + table(odd={400: "{t},{q},True", 600: "{t},{q},1_0"}),
    "a sensor off at first": HEADER + table(odd=dict.fromkeys(range(400), "{t},{q},OFF")),
    "a sensor absent at first": HEADER + table(odd=dict.fromkeys(range(400), "{t},{q}")),
    "remarks": HEADER + table(odd={300: "valve opened", 500: "flow raised, waiting", 700: "Mean,40,8"}),
    "remarks among clock times": CLOCKED + table(STAMPED, {300: "valve opened", 700: "Mean,40,8"}),
    "a date and a time": "Date," + CLOCKED + table("04.03.2025,{clock},{q},{p}"),
    "a label first": "Run," + HEADER + table("A,{t},{q},{p}", {400: "None,{t},{q},{p}", 700: "Mean,1,40,8"}),
    "a late remark column": HEADER.replace("\n", ",Note\n") + table(odd={500: PLAIN + ",foam", 700: PLAIN + ",-"}),
    "stray quotes": HEADER.replace("\n", ",Note\n") + table(PLAIN + ",ok", {400: PLAIN + ',"a', 430: PLAIN + ',b"'}),
    "the header again": HEADER + table(odd=dict.fromkeys(range(200, 800, 37), HEADER + PLAIN)),
    "zeros in the middle": HEADER + table(odd={500: "{t},{q},1\0\0\0\0"}),
    "a footer": HEADER + table() + "\n,99,99\nMean,40,8\nEnd of log\n",
    "a cut row": HEADER + table() + "450,14",
    "LabVIEW": before("X_Value", samples.LABVIEW)
    + "X_Value\tSpeed\tTorque\tComment\n"
    + table("{t}\t{q}\t{p}", {500: "{t}\t{q}\t{p}\tsensor fault"}),
    "TOA5": before('"2025', samples.TOA5) + table('"2025-03-04 {clock}",{n},12.9,24.1,{q},{p},"NAN"'),
    "BenchLink": before("1,4/3", samples.BENCHLINK) + table("{n},4/3/2025 {clock}:031,{q},0,{p},0,9.9E+37,0"),
    "HAAKE": before("1|1", samples.HAAKE) + table("1|{n};{t};{t};{p};{q};20; ;4;").replace(".", ","),
}
SEVERAL_TABLES = {
    **{
        f"a new unit at row {row}": HEADER + table(odd={row: HEADER.replace("kPa", "bar")})
        for row in range(500, 516, 3)
    },
    "a new unit among clock times": CLOCKED + table(STAMPED, {500: CLOCKED.replace("kPa", "bar")}),
    "titles of doses": "blank\n" + HEADER + table(odd={500: "10 ppm"}),
}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(text, "HEAD_BYTES", 2000)
    monkeypatch.setattr("labreduce.core.files._MAPPED_ABOVE", 0)
    monkeypatch.setattr(bulk, "_PIECE", 4000)
    monkeypatch.setattr(bulk, "_SMALLEST", 500)
    monkeypatch.setattr(bulk, "_STEP", 60)


def assert_same(log, other):
    assert (log.family, log.decimal, log.separator) == (other.family, other.decimal, other.separator)
    for block, twin in zip(log.blocks, other.blocks, strict=True):
        assert (block.name, block.notes, block.lines.tolist()) == (twin.name, twin.notes, twin.lines.tolist())
        for column, same in zip(block.columns, twin.columns, strict=True):
            assert (column.name, column.unit, column.role) == (same.name, same.unit, same.role)
            np.testing.assert_allclose(column.values, same.values, rtol=1e-14)
            np.testing.assert_array_equal(column.text, same.text)


def cell_by_cell(folder, content):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "HEAD_BYTES", len(content))
        return read(folder, content)


@pytest.mark.parametrize("name", ONE_TABLE)
def test_one_table_reads_the_same_in_bulk(tmp_path, monkeypatch, name):
    expected = cell_by_cell(tmp_path, ONE_TABLE[name])
    monkeypatch.delattr(text, "_read_whole")
    assert_same(read(tmp_path, ONE_TABLE[name]), expected)


@pytest.mark.parametrize("name", SEVERAL_TABLES)
def test_a_second_table_far_down_is_not_missed(tmp_path, name):
    log = read(tmp_path, SEVERAL_TABLES[name])
    assert len(log.blocks) == 2
    assert sum(block.rows for block in log.blocks) == ROWS - 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_a_long_file_has_the_right_values_and_reports_progress(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr("labreduce.readers.files.text._PART", 1001)
    monkeypatch.setattr(bulk, "_THREADS", 1)
    monkeypatch.setattr(bulk, "_PIECE", 1000)
    fractions = []
    token = progress.listener.set(lambda task, fraction: fractions.append(fraction))
    try:
        (block,) = read(tmp_path, "Время [с],Расход [л/мин],Перепад [кПа]\n" + table(), encoding).blocks
    finally:
        progress.listener.reset(token)
    np.testing.assert_allclose(block.data.flow, (30 + np.arange(ROWS) / 8) * LPM)
    assert fractions == sorted(fractions)
    assert (len(fractions) > 3, fractions[-1]) == (True, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_log_whose_memory_is_given_back_is_still_hashed_whole(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr("labreduce.core.files._MAPPED_ABOVE", 10)
    (path := tmp_path / "log.csv").write_text(HEADER + "1,30,5.25\n" * 5000, encoding)
    digest = hashlib.sha256()
    assert readers.read(path, ReadOptions(), digest.update).blocks[0].rows == 5000
    assert digest.digest() == hashlib.sha256(path.read_bytes()).digest()
