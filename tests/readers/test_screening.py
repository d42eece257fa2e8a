"""What is in a log but is no reading: marks, impossible values, and values that the logger itself disowns."""

from math import nan

import numpy as np
import pytest

from labreduce.readers.records import Mapped
from labreduce.readers.roles.quality import reports_fault
from tests.readers.making import LPM, RPM, assert_holds, only_block


def column_of(folder, heading, values, **options):
    rows = "".join(f"{row};{value}\n" for row, value in enumerate(values))
    return only_block(folder, f"Time [s];{heading}\n{rows}", **options)


@pytest.mark.parametrize(
    "mark", [32767, 32768, -32768, 65535, 3276.7, -3276.8, 6553.5, 2147483647, 4294967295, 9999, -6999, 99999, "1e30"]
)
@pytest.mark.parametrize(
    ("heading", "role", "one", "zero"),
    [("dP [Pa]", "pressure_drop", 1, 0), ("Speed [rpm]", "speed", RPM, 0), ("T [°C]", "temperature", 1, 273.15)],
)
def test_a_loggers_mark_is_missing_in_any_role(tmp_path, mark, heading, role, one, zero):
    block = column_of(tmp_path, heading, [25.5, mark, mark, 26.5])
    assert_holds(block, **{role: np.array([25.5, nan, nan, 26.5]) * one + zero})


@pytest.mark.parametrize("values", [(32750, 32767, 32768, 32790), (3000, 9999, 30000), (100, 300, 999.9)])
def test_a_reading_that_only_passes_through_a_mark_is_kept(tmp_path, values):
    assert_holds(column_of(tmp_path, "dP [Pa]", values), pressure_drop=values)


def test_a_mark_is_sought_before_the_scale_is_applied(tmp_path):
    block = column_of(tmp_path, "AI1", [400, 32767, 410], columns={"pressure_drop": Mapped("AI1", "kPa", 0.01)})
    assert_holds(block, pressure_drop=[4000, nan, 4100])
    assert block.blanked["a logger's mark for no value"].tolist() == [False, True, False]


@pytest.mark.parametrize("value", [-127, -273.15, 850, 1372])
def test_a_temperature_that_no_rig_has_is_missing_and_noted(tmp_path, value):
    block = column_of(tmp_path, "T [°C]", [20.5, value, 21.5])
    assert_holds(block, temperature=[293.65, nan, 294.65])
    assert "1 of 3 values taken as missing, from line 3: an impossible value" in block.notes[0]


def test_a_column_that_is_impossible_throughout_points_to_its_unit(tmp_path):
    assert "reads -248 °C" in str(column_of(tmp_path, "T [K]", [25.15, 25.2]).problems["temperature"])


@pytest.mark.parametrize(
    ("heading", "good", "bad", "flow_too"),
    [
        ("dP Quality", "Good", "Bad", False),
        ("dP.Status", "OK", "Sensor fault", False),
        ("dPQuality", "Good", "Uncertain_LastUsable", False),
        ("Quality", 192, 24, True),
        ("Validity", 1, 0, True),
        ("Valid", "TRUE", "FALSE", True),
        ("Good", "True", "False", True),
        ("IsGood", 1, 0, True),
        ("is_valid", "WAHR", "FALSCH", True),
        ("Questionable", "False", "True", True),
        ("Invalid", 0, -1, True),
        ("dP fault", "", "x", False),
        ("Status", 0, 2147483648, True),
        ("Status", "No error", "Error 12", True),
        ("Качество", "Хорошее", "Плохое", True),
    ],
)
def test_readings_marked_as_bad_are_missing_with_that_reason(tmp_path, heading, good, bad, flow_too):
    block = only_block(tmp_path, f"Time [s];Flow [L/min];dP [kPa];{heading}\n0;30;5;{good}\n1;40;8;{bad}\n")
    assert_holds(block, time=[0, 1], flow=[30 * LPM, nan if flow_too else 40 * LPM], pressure_drop=[5e3, nan])
    assert {reason: rows.tolist() for reason, rows in block.blanked.items()} == {"marked as bad": [False, True]}


@pytest.mark.parametrize(("usual", "odd"), [(0, 1), (0, 16), (1, 0)])
def test_rows_with_an_odd_status_are_missing(tmp_path, usual, odd):
    block = only_block(tmp_path, f"Flow [L/min];dP [kPa];Status\n30;5;{usual}\n40;1;{odd}\n50;9;{usual}\n")
    assert_holds(block, pressure_drop=[5e3, nan, 9e3])


@pytest.mark.parametrize(
    "table",
    [
        "Flow [L/min];dP [kPa];Status\n0;1;0\n40;2;1\n50;3;1",
        "Dose [ppm];dP [kPa];DRA status\n0;1;0\n0;2;0\n10;3;1",
        "Flow [L/min];dP [kPa];Heater OK\n30;1;True\n40;2;False\n50;3;True",
        "Flow [L/min];dP [kPa];Error\n30;1;0\n40;2;0\n50;3;0.2",
    ],
)
def test_a_state_of_the_rig_or_an_uncertainty_rejects_nothing(tmp_path, table):
    block = only_block(tmp_path, table + "\n")
    assert_holds(block, pressure_drop=[1e3, 2e3, 3e3])
    assert not any(column.blanked for column in block.columns)


def test_flags_side_by_side_each_speak_of_the_whole_row(tmp_path):
    rows = "30;5;False;False\n40;8;True;True\n50;9;True;False\n"
    block = only_block(tmp_path, f"Flow [L/min];dP [kPa];Good;Questionable\n{rows}")
    assert_holds(block, flow=[nan, nan, 50 * LPM], pressure_drop=[nan, nan, 9e3])


def test_each_of_several_quality_columns_speaks_of_its_neighbour(tmp_path):
    block = only_block(tmp_path, "Flow [L/min];Quality;dP [kPa];Quality\n30;Bad;5;Good\n40;Good;8;Bad\n")
    assert_holds(block, flow=[nan, 40 * LPM], pressure_drop=[5e3, nan])


@pytest.mark.parametrize(
    ("heading", "cells", "note"),
    [("Status", (0, 4), "are not known"), ("Heater status", ("on", "fault"), "kept"), ("Note", ("", "bad"), "kept")],
)
def test_what_may_or_may_not_disown_a_reading_is_noted(tmp_path, heading, cells, note):
    block = only_block(tmp_path, "Flow [L/min];dP [kPa];{}\n30;5;{}\n40;8;{}\n50;9;x\n".format(heading, *cells))
    assert_holds(block, pressure_drop=[5e3, 8e3, 9e3])
    assert note in " ".join(block.notes)


@pytest.mark.parametrize("text", ["No error", "no sensor fault", "Error: 0", "error-free", "kein Fehler", "без ошибок"])
def test_a_fault_that_is_denied_is_none(text):
    assert not reports_fault(text)


@pytest.mark.parametrize("text", ["LOST COMMUNICATION", "no error, then timeout", "Error 0x21", "error: no signal"])
def test_a_fault_beside_a_denial_is_still_one(text):
    assert reports_fault(text)


@pytest.mark.parametrize("second", ["U-tube [mmH2O]", "dP low [mmH2O]"])
def test_rows_read_on_a_second_gauge_are_reported_and_used_once_both_are_named(tmp_path, second):
    text = f"Flow [L/min],dP [kPa],{second}\n90,20.5,-\n60,10.5,1000\n30,-,300\n"
    block, name = only_block(tmp_path, text), second.partition(" [")[0]
    assert f'pressure_drop = ["dP", "{name}"]' in f"{block.notes} {block.problems.get('pressure_drop')}"
    block = only_block(tmp_path, text, columns={"pressure_drop": Mapped("dP", others=(Mapped(name),))})
    assert_holds(block, pressure_drop=[20500, 10500, 300 * 9.80665])
    assert not block.notes
