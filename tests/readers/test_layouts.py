"""Logs that are not one header over rows of numbers."""

import numpy as np
import pytest

from labreduce import LabreduceError
from tests.readers.making import LPM, assert_holds, only_block, read, xlsx

FLOWS, DROPS = [20.5, 41.0, 62.5, 80.0], [1.5, 5.25, 10.75, 16.5]
ROWS = list(enumerate(zip(FLOWS, DROPS, strict=True)))
READINGS = {"flow": np.multiply(FLOWS, LPM), "pressure_drop": np.multiply(DROPS, 1000)}


def lines(pattern):
    return "".join(pattern.format(t=2 * row, q=flow, p=drop) + "\n" for row, (flow, drop) in ROWS)


HISTORIANS = {
    "units in a column": "Timestamp,Tag,Value,Unit\n"
    + lines("2025-03-04 10:00:0{t},Flow,{q},L/min\n2025-03-04 10:00:0{t},dP,{p},kPa"),
    "tag after tag": "TagName,DateTime,Value\n"
    + lines("Flow [L/min],2025-03-04 10:00:0{t},{q}")
    + lines("dP [kPa],2025-03-04 10:00:0{t},{p}"),
    "a date and a time": "Date,Time,Variable,Value\n"
    + lines("04.03.2025,10:00:0{t},Flow (L/min),{q}\n04.03.2025,10:00:0{t},dP (kPa),{p}"),
    "seconds": "Time [s]\tChannel\tReading\tUnits\n" + lines("{t}\tFlow\t{q}\tL/min\n{t}\tdP\t{p}\tkPa"),
    "a ring with its own marks": '"VarName";"TimeString";"VarValue";"Validity"\n"$RT_OFF$";"01.01.1999 00:00:00";0;2\n'
    + "".join(
        np.roll(
            lines('"Flow_L_min";"04.03.2025 10:00:0{t}";{q};1\n"dP_kPa";"04.03.2025 10:00:0{t}";{p};1').splitlines(
                True
            ),
            3,
        )
    ),
}


@pytest.mark.parametrize("name", HISTORIANS)
def test_a_row_for_each_tag_and_time_becomes_a_column_for_each_tag(tmp_path, name):
    assert_holds(only_block(tmp_path, HISTORIANS[name]), time=[0, 2, 4, 6], **READINGS)


@pytest.mark.parametrize("cleared", ["", ",,,", '"","",0,""', ",1899-12-30 00:00:00,0,"])
def test_a_historians_cleared_rows_may_come_first(tmp_path, cleared):
    rows = lines("Flow,2025-03-04 10:00:0{t},{q},L/min\ndP,2025-03-04 10:00:0{t},{p},kPa")
    block = only_block(tmp_path, "Tag,Time,Value,Unit\n" + f"{cleared}\n" * 50_000 + rows)
    assert_holds(block, time=[0, 2, 4, 6], **READINGS)


def test_a_tag_marked_as_bad_is_missing_alone(tmp_path):
    rows = lines("10:00:0{t},Flow [L/min],{q},Good\n10:00:0{t},dP [kPa],{p},Good").replace("5.25,Good", "5.25,Bad")
    block = only_block(tmp_path, "Time,Tag,Value,Quality\n" + rows)
    assert_holds(block, flow=READINGS["flow"], pressure_drop=[1500, np.nan, 10750, 16500])


@pytest.mark.parametrize(
    "header", ["Series;Time;Value;Unit", "Measuring point;When;Reading;Dimension", "Seria;Czas;Wartość;Jednostka"]
)
def test_a_table_of_tags_is_known_by_its_shape(tmp_path, header):
    rows = lines("Flow;10:00:0{t};{q};L/min\ndP;10:00:0{t};{p};kPa")
    assert_holds(only_block(tmp_path, f"{header}\n{rows}"), time=[0, 2, 4, 6], **READINGS)


@pytest.mark.parametrize("flags", ["False,False,0", "True,True,0", "True,False,-248"])
def test_every_flag_of_a_tag_counts(tmp_path, flags):
    rows = lines("10:00:0{t},Flow [L/min],{q},True,False,0\n10:00:0{t},dP [kPa],{p},True,False,0")
    block = only_block(
        tmp_path, "Time,Tag,Value,Good,Questionable,Status\n" + rows.replace("5.25,True,False,0", f"5.25,{flags}")
    )
    assert_holds(block, flow=READINGS["flow"], pressure_drop=[1500, np.nan, 10750, 16500])
    assert block.blanked["marked as bad"].sum() == 1


def test_a_tag_may_start_with_a_word_for_its_value_or_be_spaced_in_two_ways(tmp_path):
    rows = lines("Flow [L/min],10:00:0{t},{q}\ndP [kPa],10:00:0{t},{p}").replace("dP [", "dP\xa0 [", 1)
    block = only_block(tmp_path, "Tag,Time,Value\n" + "Flow [L/min],9:59:59,Pt Created\n" * 5 + rows)
    assert_holds(block, **{role: [np.nan] * 5 + list(values) for role, values in READINGS.items()})


def stored(**tags):
    """Return a historian's export, given each tag's values by the hour."""
    names = {"dose": "Dose [ppm]", "flow": "Flow [m3/s]", "high": "P1 [Pa]", "low": "P2 [Pa]"}
    rows = [
        f"{names[tag]},2025-03-04 {hour}:00,{value}\n" for tag, values in tags.items() for hour, value in values.items()
    ]
    return "Tag,Time,Value\n" + "".join(rows)


def test_tags_that_are_stored_on_change_are_filled_in_where_they_are_known(tmp_path):
    nan, high = np.nan, dict.fromkeys([0, 1, 2, 3, 4, 5, 7, 8], 50)
    log = stored(dose={0: 0, 3: 10, 5: "Bad", 7: 20}, flow={0: 2, 3: 2, 5: 1, 6: 1, 8: 1}, high=high, low={0: 4, 8: 4})
    assert_holds(
        only_block(tmp_path, log),
        dose=[0, 0, 0, 10, 10, nan, nan, 20, 20],
        flow=[2, 2, 2, 2, nan, 1, 1, 1, 1],  # it may have stepped or slid from 2 to 1
        inlet_pressure=[50, 50, 50, 50, 50, 50, nan, 50, 50],
        outlet_pressure=[4] * 9,
    )


def test_a_slower_tag_is_interpolated_but_not_through_an_outage(tmp_path):
    log = stored(flow={0: 1, 2: 2, 4: 3, 6: 3, 20: 3}, high=dict.fromkeys([1, 3, 10], 50))
    assert_holds(only_block(tmp_path, log), flow=[1, 1.5, 2, 2.5, 3, 3, np.nan, 3])


CAPTURES = [
    "Sensors ready\n" + lines("10:00:0{t}.250 -> Flow: {q} L/min  dP: {p} kPa"),
    lines("[10:00:0{t}] flow={q}L/min, dP={p}kPa"),
    lines("10:00:0{t}.250 -> Flow: {q} L/min\n10:00:0{t}.290 -> Pressure drop: {p} kPa"),
    lines("Time(s):{t}\tFlow(L/min):{q}\tdP(kPa):{p}"),
    "09:59:58.000 -> Flow [L/min],dP [kPa]\n" + lines("10:00:0{t}.250 -> {q},{p}"),
]


@pytest.mark.parametrize("capture", CAPTURES)
def test_a_serial_monitors_capture_is_a_table(tmp_path, capture):
    assert_holds(only_block(tmp_path, capture), time=[0, 2, 4, 6], **READINGS)


@pytest.mark.parametrize(
    "header",
    [
        [["Flow", "Pressure drop (kPa)"], ["L/min", "Trial 1", "Trial 2", "Mean"]],
        [["Flow [L/min]", "dP trial 1 [kPa]", "dP trial 2 [kPa]", "dP mean [kPa]"]],
        [[None, "Run 1", "Run 2", "Average"], ["Flow [L/min]", "dP [kPa]", "dP [kPa]", "dP [kPa]"]],
    ],
)
def test_each_trial_is_a_block_of_one_test_and_their_mean_is_none(tmp_path, header):
    rows = [[flow, drop, drop + 1, drop + 0.5] for _, (flow, drop) in ROWS]
    first, second = read(tmp_path, xlsx({"Loop": header + rows})).blocks
    assert_holds(first, **READINGS)
    assert_holds(second, flow=READINGS["flow"], pressure_drop=READINGS["pressure_drop"] + 1000)
    assert first.test == second.test


DOSES_SIDE_BY_SIDE = [
    "Flow,dP (kPa),\nL/min,Blank,10 ppm\n" + lines("{q},{p},1.25"),
    "Blank,,10 ppm,\nFlow [L/min],dP [kPa],Flow [L/min],dP [kPa]\n" + lines("{q},{p},{q},1.25"),
]


@pytest.mark.parametrize("table", DOSES_SIDE_BY_SIDE)
def test_a_column_for_each_dose_gives_a_test_for_each(tmp_path, table):
    blank, dosed = read(tmp_path, table).blocks
    assert (blank.test, dosed.test) == ("Blank", "10 ppm")
    assert_holds(blank, **READINGS)
    assert_holds(dosed, flow=READINGS["flow"], pressure_drop=[1250] * 4)


def test_an_aligned_table_of_other_widths_keeps_its_columns(tmp_path):
    pump = (
        "Pump\n  f [Hz]  Flow [m3/h]  Suction [kPa]  Power [kW]\n"
        + "    50.0         1.25          -20.5        0.61\n" * 12
    )
    _, loop = read(tmp_path, f"{pump}\nLoop\nFlow [L/min] dP [kPa]\n" + lines("{q:12}{p:9}")).blocks
    assert_holds(loop, **READINGS)


def test_a_ragged_summary_spoils_only_itself(tmp_path):
    summary = "Summary\nTime [s],Flow [L/min],Fit\n60,30,1.7\n120,45,1.8,0.2,0.3\n"
    ragged, sound = read(tmp_path, f"{summary}\nReadings\nFlow [L/min],dP [kPa]\n" + lines("{q},{p}")).blocks
    assert "5 values under 3 headings" in ragged.problems["flow"].cause
    assert_holds(sound, **READINGS)
    with pytest.raises(LabreduceError, match="5 values under 3 headings"):
        read(tmp_path, summary)


@pytest.mark.parametrize("ends", [("\r", "\r\n"), ("\r", "\n"), ("\r\n", "\r"), ("\n\r", "\n\r")])
def test_line_ends_may_be_mixed(tmp_path, ends):
    usual, last = ends
    text = ("Flow [L/min],dP [kPa]\n" + lines("{q},{p}")).strip().replace("\n", usual) + last
    assert_holds(only_block(tmp_path, text), **READINGS)


def test_midnight_may_be_written_as_a_date_alone(tmp_path):
    text = "Time,Flow [L/min]\n2025-03-04 23:59:57,30\n2025-03-05,31\n2025-03-05 00:00:03,32\n"
    assert_holds(only_block(tmp_path, text), time=[0, 3, 6])
