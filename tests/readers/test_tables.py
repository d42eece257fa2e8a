"""Plain tables as people lay them out."""

from math import nan

import pytest

from labreduce import LabreduceError, read_log
from tests.readers.making import LPM, assert_holds, only_block, read

ROWS = "0,30.5,5.25\n1,40.5,8.75\n2,50.5,12.5\n"
HEADER = "Time [s],Flow [L/min],dP [kPa]\n"
READINGS = {"flow": [30.5 * LPM, 40.5 * LPM, 50.5 * LPM], "pressure_drop": [5250, 8750, 12500]}


def between(text):
    return HEADER + ROWS.replace("5.25\n", f"5.25\n{text}\n")


def each_row(pattern):
    return "".join(pattern.format(*row.split(",")) + "\n" for row in ROWS.split())


LAYOUTS = {
    "titles": "Loop test 17\nOperator,Ivanova\nDate,03.04.2025\nBore [mm],25\n\n" + HEADER + ROWS,
    "a table of settings above": "Bore [mm],Length [m]\n25,6\n\n" + HEADER + ROWS,
    "a row of settings above": "Operator,Ivanova,Batch,17\nDensity,840,Viscosity,4.1\n" + HEADER + ROWS,
    "comment lines": "# logger 2.1, firmware 7\n# rate: 1 Hz\n#" + HEADER + ROWS,
    "units in their own row": "Time,Flow,dP\ns,L/min,kPa\n" + ROWS,
    "units in brackets below": "Time,Flow,dP\n(s),(L/min),(kPa)\n" + ROWS,
    "units partly below": "Time [s],Flow,dP\n,L/min,kPa\n" + ROWS,
    "dashes below headings that have units": HEADER + "s,-,-\n" + ROWS,
    "units beside the times": HEADER + each_row("{} s,{},{}"),
    "units beside every number": HEADER + each_row("{}s,{} L/min,{} kPa"),
    "a remark that starts with a time": between("30 s,pause"),
    "a word for the first time": HEADER + "start,0,0.1\n" + ROWS,
    "sensor ranges under the header": HEADER + "Min,0,0\nMax,200,50\n" + ROWS,
    "a group heading above": ",Test section,\n" + HEADER + ROWS,
    "tags above the names": "Clock,FT-101,PDT-102\n" + HEADER + ROWS,
    "tags below the names": HEADER + "Clock,FT-101,PDT-102\n" + ROWS,
    "names over two rows": "Time,Flow,Pressure\n,rate,drop\ns,L/min,kPa\n" + ROWS,
    "snake case": "time_s,flow_l_min,dp_kpa\n" + ROWS,
    "units after a slash": "t / s,Q / L/min,Δp / kPa\n" + ROWS,
    "units after a comma": '"Time, s","Flow, L/min","dP, kPa"\n' + ROWS,
    "units after an unquoted comma": "Time, s;Flow, L/min;dP, kPa\n" + each_row("{};{};{}").replace(".", ","),
    "commas before units and between columns": "Time, s,Flow, L/min,dP, kPa\n" + ROWS,
    "line breaks in headings": '"Time\n[s]","Flow\n[L/min]","dP\n[kPa]"\n' + ROWS,
    "blank rows": between("\n,,"),
    "a remark": between("valve opened"),
    "a remark with a comma": between("flow raised, waiting"),
    "a remark in every column": between("flow raised, pressure rising, wait"),
    "a remark with a number": between("Step,2"),
    "the header again": between(HEADER),
    "a rule under the header": HEADER + "-----,-----,-----\n" + ROWS,
    "a summary": HEADER + ROWS + "Mean,40.5,8.83\nStd dev,10,3.6\n",
    "a summary in Russian": HEADER + ROWS + "\nСреднее,40.5,8.83\n",
    "a summary beside labels": "Run," + HEADER + each_row("A,{},{},{}") + "Average,1,40.5,8.83\n",
    "a footer": HEADER + ROWS + "\nEnd of log\nRows written:,3\nChecked by,Ivanova,03.04.2025\n",
    "empty columns around": ",," + HEADER.replace("\n", ",,\n") + each_row(",,{},{},{},,"),
    "a row index with no heading": "," + HEADER + each_row("{0},{0},{1},{2}"),
    "a side calculation": HEADER + ROWS.replace("8.75", "8.75,,Bore,25"),
    "a column of remarks": HEADER.replace("\n", ",Note\n") + ROWS.replace("8.75", '8.75,"foam, a little"'),
    "remarks that are summary words": HEADER.replace("\n", ",Pump\n") + ROWS.replace("12.5", "12.5,max"),
    "labels first": "Point," + HEADER + each_row("P{0},{0},{1},{2}"),
    "labels first on some rows": "Note," + HEADER + each_row(",{},{},{}").replace(",1,", "refilled,1,"),
    "everything quoted": '"Time [s]","Flow [L/min]","dP [kPa]"\n' + each_row('"{}","{}","{}"'),
    "quoted decimal commas": HEADER + each_row('{};"{}";"{}"').replace(".", ",").replace(";", ","),
    "whole lines quoted": "".join(f'"{line}"\n' for line in (HEADER + ROWS).splitlines()),
    "spaces after commas": (HEADER + ROWS).replace(",", ", "),
    "a declared separator": "sep=;\n" + (HEADER + ROWS).replace(",", ";"),
    "bars": (HEADER + ROWS).replace(",", " | "),
    "old Macintosh line ends": (HEADER + ROWS).replace("\n", "\r"),
    "doubled carriage returns": (HEADER + ROWS).replace("\n", "\r\r\n"),
    "zeros after a power cut": HEADER + ROWS + "\0" * 500,
    "zeros between rows": between("\0" * 50),
    "a last row cut short": HEADER + ROWS + "3,6",
    "signs and exponents": HEADER + "0,+3.05E+01,+5.25\n1,405e-1,8.75\n2,50.5,.125E2\n",
    "single spaces": (HEADER + ROWS).replace(",", " "),
    "aligned right": "Loop test\n\n  Time [s]  Flow [L/min]  Pressure drop [kPa]\n" + each_row("{:>10}{:>14}{:>21}"),
    "aligned left": "Time    Flow rate   Pressure drop\ns       L/min       kPa\n" + each_row("{:<8}{:<12}{}"),
    "aligned, with decimal commas": "Time, s   Flow, L/min   dP, kPa\n"
    + each_row("{:>7}{:>14}{:>10}").replace(".", ","),
    "aligned, after a hash": "# t[s] Q[L/min] dP[kPa]\n" + each_row("{} {} {}"),
    "aligned with runs of tabs": "Time [s]\tFlow [L/min]\tdP [kPa]\n" + each_row("{}\t\t{}\t\t{}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_table_is_found(tmp_path, layout):
    (block,) = [block for block in read(tmp_path, LAYOUTS[layout]).blocks if block.column("flow")]
    assert_holds(block, time=[0, 1, 2], **READINGS)


@pytest.mark.parametrize(
    "mark", ["", " ", "NaN", "n/a", "-", "---", "#DIV/0!", "#Н/Д", "-9999", "9.9E+37", "OVER", "?"]
)
@pytest.mark.parametrize("row", [0, 1])
def test_a_marked_value_is_missing_and_never_zero(tmp_path, mark, row):
    expected = [5250, 8750, 12500]
    expected[row] = nan
    block = only_block(tmp_path, HEADER + ROWS.replace(["5.25", "8.75"][row], mark))
    assert_holds(block, flow=READINGS["flow"], pressure_drop=expected)


def test_a_blank_among_aligned_columns_shifts_nothing(tmp_path):
    text = "  Time [s]  Flow [L/min]  dP [kPa]\n" + each_row("{:>10}{:>14}{:>10}").replace("40.5", "    ")
    assert_holds(only_block(tmp_path, text), flow=[30.5 * LPM, nan, 50.5 * LPM], pressure_drop=[5250, 8750, 12500])


def test_a_summary_with_no_label_is_not_a_point(tmp_path):
    assert_holds(only_block(tmp_path, HEADER + ROWS + "\n,121.5,26.5\n"), **READINGS)


def test_skipped_rows_are_noted_with_their_lines(tmp_path):
    block = only_block(tmp_path, between("valve opened"))
    assert block.lines.tolist() == [2, 4, 5]
    assert 'line 3 ("valve opened")' in block.notes[0]


@pytest.mark.parametrize("header_again", [HEADER, ""])
def test_titled_tables_are_blocks(tmp_path, header_again):
    blocks = read(tmp_path, f"Blank\n{HEADER}{ROWS}\n10 ppm\n{header_again}{ROWS}").blocks
    assert [(block.name, block.rows) for block in blocks] == [("Blank", 3), ("10 ppm", 3)]


def test_titles_of_doses_may_stand_under_one_header(tmp_path):
    blocks = read(tmp_path, f"{HEADER}Blank\n{ROWS}Dose: 10 ppm\n{ROWS}refilled\n{ROWS}").blocks
    assert [(block.name, block.rows) for block in blocks] == [("Blank", 3), ("Dose: 10 ppm", 6)]


def test_a_table_without_units_is_not_joined_to_the_one_above(tmp_path):
    first, _ = read(tmp_path, HEADER + ROWS + "Mean flow,Mean dP\n40.5,8.83\n").blocks
    assert_holds(first, **READINGS)


def test_a_change_of_unit_starts_a_new_block(tmp_path):
    _, second = read(tmp_path, HEADER + ROWS + HEADER.replace("kPa", "bar") + ROWS).blocks
    assert_holds(second, pressure_drop=[5.25e5, 8.75e5, 12.5e5])


@pytest.mark.parametrize(
    "cells",
    [
        ("1,234.5", "987.25"),
        ("1.234,5", "987,25"),
        ("1 234,5", "987,25"),
        ("1\xa0234,5", "987,25"),
        ("1'234.5", "987.25"),
    ],
)
def test_thousands_may_be_grouped(tmp_path, cells):
    text = "Time [s];dP [Pa]\n0;{}\n1;{}\n".format(*cells)
    assert_holds(only_block(tmp_path, text), pressure_drop=[1234.5, 987.25])


@pytest.mark.parametrize("speed", ["1200", "1 200"])
def test_the_way_thousands_are_written_may_settle_the_decimal_mark(tmp_path, speed):
    assert_holds(only_block(tmp_path, f"Speed [rpm];Torque [Nm]\n{speed};1,460\n"), torque=[1.46])


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_that_may_be_either_stops_and_names_the_setting(tmp_path, mark):
    (path := tmp_path / "log.csv").write_text(f"Speed [rpm];Torque [µNm]\n100;980\n200;1{mark}460\n", encoding="utf-8")
    with pytest.raises(LabreduceError, match=r'log.csv, line 3: .* may mean 1.460 or 1460(.|\n)*decimal = ","'):
        read_log(path)
    assert_holds(*read_log(path, decimal=mark).blocks, torque=[980e-6, 1.46e-6])
    assert_holds(*read_log(path, decimal=".,".replace(mark, "")).blocks, torque=[980e-6, 1460e-6])


@pytest.mark.parametrize("rows", [3, 3000])
def test_where_columns_differ_in_their_decimal_marks_no_mark_is_read_as_thousands(tmp_path, rows):
    block = only_block(tmp_path, "Bore [mm];Length [mm];Flow [L/min];dP [bar]\n" + "4.000;900.00;2,1;0,27\n" * rows)
    assert "decimal mark" in block.problems["diameter"].cause
    assert block.column("pressure_drop").first == pytest.approx(27000)


@pytest.mark.parametrize("rows", [3, 3000])
def test_numbers_under_an_empty_heading_are_a_column_unless_decimals_were_cut(tmp_path, rows):
    assert_holds(only_block(tmp_path, "Flow [L/min],dP [kPa],\n" + "30,5.25,21\n" * rows), pressure_drop=[5250] * rows)
    with pytest.raises(LabreduceError, match="cannot be matched up"):
        only_block(tmp_path, "Flow [L/min],dP [kPa],\n" + "30,5,25\n" * rows)


def test_a_column_with_the_other_decimal_mark_is_not_read_as_thousands(tmp_path):
    block = only_block(tmp_path, "Time [s];Flow [L/min];dP [kPa]\n0,5;30,5;5.250\n1,5;40,5;8.75\n2,5;50,5;12.125\n")
    assert block.column("pressure_drop") is None
    assert "decimal mark" in str(block.problems["pressure_drop"])


@pytest.mark.parametrize("rows", ["0,30,5,5,25\n1,40,5,8,75\n", "0,30,5\n1,40,5,8\n2,50,12\n"])
def test_commas_in_both_jobs_are_refused(tmp_path, rows):
    with pytest.raises(LabreduceError, match="semicolons or tabs"):
        read(tmp_path, HEADER + rows)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADER, "no table"),
        (b"\x7fELF\0\1\2\3" * 9, "not text"),
        (b"%PDF-1.7\n" + (HEADER + ROWS).encode(), "a PDF, not a log"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a picture, not a log"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "a picture, not a log"),
        (b"\0\0\0\x18ftypheic", "a picture, not a log"),
    ],
)
def test_what_is_no_log_is_refused(tmp_path, content, cause):
    with pytest.raises(LabreduceError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize("headings", ["Time [s],Flow [L/min],Time [s],dP [kPa]", "t1 [s],Flow [L/min],t2 [s],dP [kPa]"])
def test_channels_with_their_own_time_columns_are_merged(tmp_path, headings):
    block = only_block(tmp_path, f"{headings}\n0,30,0,5\n2,60,1,6\n,,2,7\n")
    assert_holds(block, time=[0, 1, 2], flow=[30 * LPM, nan, 60 * LPM], pressure_drop=[5e3, 6e3, 7e3])


@pytest.mark.parametrize(
    ("headings", "second"),
    [("Flow time [s],Flow [L/min],dP time [s],dP [kPa]", 2), ("Time [s],Flow [L/min],Time [ms],dP [kPa]", 2000)],
)
def test_channels_of_equal_length_are_not_paired_by_row(tmp_path, headings, second):
    block = only_block(tmp_path, f"{headings}\n0,30,0,5\n1,60,{second},6\n")
    assert_holds(block, time=[0, 1, 2], flow=[30 * LPM, 60 * LPM, nan], pressure_drop=[5e3, nan, 6e3])


def test_a_spoilt_first_row_is_listed_and_does_not_hide_a_second_table(tmp_path):
    blocks = read(tmp_path, HEADER + ROWS + "Time [s],dP [kPa],Flow [L/min]\nO,5,30\n1,8,40\n2,12,50\n").blocks
    assert_holds(blocks[0], **READINGS)
    assert_holds(blocks[1], flow=[40 * LPM, 50 * LPM], pressure_drop=[8000, 12000])
    assert blocks[1].unread == ((6, "O 5 30"),)


def test_a_cell_in_another_unit_than_its_column_is_missing_and_listed(tmp_path):
    block = only_block(tmp_path, HEADER + "0,30.5,5.25 kPa\n1,40.5,8750 Pa\n2,50.5,12.5 kPa\n")
    assert_holds(block, pressure_drop=[5250, nan, 12500])
    assert block.unread == ((3, "8750 Pa"),)


@pytest.mark.parametrize("decimals", range(8))
def test_a_number_with_its_unit_beside_it_may_have_any_decimals(tmp_path, decimals):
    drops = [f"{value:.{decimals}f}" for value in (5.1234567, 17.6839217, 1234.5678912)]
    rows = "".join(f"{n},30.5,{drop} kPa\n" for n, drop in enumerate(drops))
    assert_holds(only_block(tmp_path, HEADER + rows), pressure_drop=[1000 * float(drop) for drop in drops])


@pytest.mark.parametrize("bare", [0, 500])
def test_units_beside_the_numbers_of_a_long_log_are_read(tmp_path, bare):
    rows = "".join(f"{n},30.5,{n}.5{' kPa' * (n >= bare)}\n" for n in range(6000))
    assert_holds(only_block(tmp_path, HEADER + rows), pressure_drop=[1000 * n + 500 for n in range(6000)])
