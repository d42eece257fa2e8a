"""What a sheet says beside its readings is never silently overruled. The loop is synthetic, with k1 = 190 at 10 ppm."""

import pytest

from labreduce import LabreduceError
from tests.campaigns import codes, message
from tests.readers.loop_runs import FLOWS, k1_of, pressure_drop, reduce_logs
from tests.readers.making import xlsx

NAMES = ["Flow [L/min]", "dP [kPa]"]
WITH_DOSE = ["Dose [ppm]", *NAMES]


def readings(dose):
    return [[flow, round(float(pressure_drop(flow, dose)), 5)] for flow in FLOWS]


def csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def group(written, dose, below=""):
    """Return rows whose dose is written only in the first."""
    return [[below if place else written, *row] for place, row in enumerate(readings(dose))]


BLANK = {"blank.csv": csv([NAMES, *readings(0)])}
SAYING_25 = [
    [["Dose: 25 ppm"]],
    [["# Dose: 25 ppm"]],
    [["25 ppm"], []],
    [["Dose [ppm]", 25], []],
    [["Loop test"], ["Date", "2026-03-01"], ["Dose", "25 ppm"], ["Operator", "AB"], []],
    [["Operator", "AB", "", "Концентрация:", 25, "г/т"], []],
]


@pytest.mark.parametrize("above", [*SAYING_25, [["Loop test of Slick at 25 ppm"]]])
def test_a_dose_above_the_table_must_agree_with_the_files_name(tmp_path, above):
    result = reduce_logs(tmp_path, BLANK | {"10ppm.csv": csv([*above, NAMES, *readings(25)])})
    assert "says 25 ppm, but its readings are listed at 10 ppm" in message(result, "dose-mismatch")


@pytest.mark.parametrize("above", SAYING_25)
def test_a_dose_above_the_table_is_used_if_nothing_else_gives_one(tmp_path, above):
    result = reduce_logs(tmp_path, BLANK | {"test7.csv": csv([*above, NAMES, *readings(25)])})
    assert k1_of(result, 25) == pytest.approx(380, rel=1e-3)


@pytest.mark.parametrize(
    "above",
    ["Dose: 10 ppm", "Sulfur: 8 ppm", "Water 50 ppm", "Concentration: 5000 ppm", "Previous dose: 5 ppm"],
)
def test_other_amounts_above_the_table_are_no_contradiction(tmp_path, above):
    result = reduce_logs(tmp_path, BLANK | {"10ppm.csv": csv([[above], NAMES, *readings(10)])})
    assert "dose-mismatch" not in codes(result)


def test_a_dose_above_a_blank_and_a_treated_column_is_the_treated_ones(tmp_path):
    rows = [[*blank, treated[1]] for blank, treated in zip(readings(0), readings(10), strict=True)]
    log = csv([["Dose: 10 ppm"], [NAMES[0], "dP blank [kPa]", "dP with additive [kPa]"], *rows])
    result = reduce_logs(tmp_path, {"sheet.csv": log})
    assert (k1_of(result), "dose-mismatch" in codes(result)) == (pytest.approx(190, rel=1e-3), False)


def test_a_copied_sheet_whose_column_keeps_the_old_dose_is_noticed(tmp_path):
    book = xlsx({"Blank": [WITH_DOSE, *group(0, 0, 0)], "25 ppm": [WITH_DOSE, *group(10, 25, 10)]})
    assert 'Block "25 ppm"' in message(reduce_logs(tmp_path, {"all.xlsx": book}), "dose-mismatch")


def at_two_temperatures(folder, name, above, temperatures, **settings):
    logs = {
        name.format(dose=dose, t=t): csv([*([line.format(t=t)] for line in above), NAMES, *readings(dose)])
        for dose, t in zip((0, 10), temperatures, strict=True)
    }
    return reduce_logs(folder, logs, **settings)


MENTIONS = [
    ("{dose}ppm.csv", ["Temperature [C],{t}", ""]),
    ("{dose}ppm.csv", ["# Temperature: {t} C"]),
    ("{dose}ppm.csv", ["Density 843 kg/m3 at 15 °C", "Bath: {t}±1 °C"]),
    ("{dose}ppm_{t}C.csv", []),
]


@pytest.mark.parametrize(("name", "above"), MENTIONS)
def test_runs_whose_words_give_different_temperatures_are_in_doubt_until_each_states_one(tmp_path, name, above):
    assert "45 °C" in message(at_two_temperatures(tmp_path, name, above, (20, 45)), "temperature-mismatch")
    stated = at_two_temperatures(tmp_path, name, above, (20, 45), run='temperature = "20 C"')
    assert "temperature-mismatch" not in codes(stated)


@pytest.mark.parametrize(
    ("above", "temperatures"), [("Oil at {t} °C", (20, 21)), ("Room conditions:,Temperature,{t} °C", (19, 26))]
)
def test_a_temperature_in_words_moves_no_result(tmp_path, above, temperatures):
    result = at_two_temperatures(tmp_path, "{dose}ppm.csv", [above], temperatures)
    assert (k1_of(result), "temperature-mismatch" in codes(result)) == (pytest.approx(190, rel=1e-3), False)


@pytest.mark.parametrize("above", [["Recommended dose", "10 ppm"], ["Dose added: 10 ppm"], ["Blank subtracted"]])
def test_only_a_plain_statement_gives_the_dose(tmp_path, above):
    with pytest.raises(LabreduceError, match="dose is not known"):
        reduce_logs(tmp_path, BLANK | {"test7.csv": csv([above, NAMES, *readings(25)])})


def test_a_blanks_form_may_give_the_dose_that_it_goes_with(tmp_path):
    logs = {f"{dose}ppm.csv": csv([["Dose: 10 ppm"], NAMES, *readings(dose)]) for dose in (0, 10)}
    assert "dose-mismatch" not in codes(reduce_logs(tmp_path, logs))


@pytest.mark.parametrize(
    ("last", "line"),
    [(group("25*", 25), 14), (group("2S", 25), 14), (group("-", 0), 14), ([["more added"], *group("", 25)], 14)],
)
def test_a_dose_is_not_carried_past_a_line_that_may_change_it(tmp_path, last, line):
    with pytest.raises(LabreduceError, match=rf"line {line}: .* dose of the rows after it is not known"):
        reduce_logs(tmp_path, {"sheet.csv": csv([WITH_DOSE, *group(0, 0), *group(10, 10), *last])})


def numbered(rows, odd=None):
    return [[f"{number}a" if number == odd else number, *row] for number, row in enumerate(rows, 1)]


def paired(arrange):
    return [arrange(blank, treated) for blank, treated in zip(readings(0), readings(10), strict=True)]


GROUPS, FULL = [*group(0, 0), *group(10, 10)], [*group(0, 0, 0), *group(10, 10, 10)]
LAYOUTS = {
    "ditto marks": [WITH_DOSE, *group(0, 0, "-//-"), *group(10, 10, "〃")],
    "a run numbered 7a": [["Run", *WITH_DOSE], *numbered(GROUPS, odd=7)],
    "a mean within a group": [WITH_DOSE, *GROUPS[:9], ["Mean", 42, 9.9], *GROUPS[9:]],
    "none as the additive": [
        ["Additive", *WITH_DOSE],
        *(["Slick" if row[0] else "none", *row] for row in FULL),
    ],
    "numbered columns": [["No", *WITH_DOSE], [1, 2, 3, 4], *numbered(FULL)],
    "repeats headed 1, 2, 3": [WITH_DOSE, ["", "", 1, 2, 3], *([*row, 1.01 * row[2], 0.99 * row[2]] for row in FULL)],
    "a heading over inlet and outlet": [
        [*WITH_DOSE[:2], "Pressure [kPa]"],
        ["", "", "Inlet", "Outlet"],
        *([dose, flow, 50 + drop, 50] for dose, flow, drop in FULL),
    ],
    "doses over the second columns": [["", "Blank", "", "10 ppm"], 2 * NAMES, *paired(lambda a, b: [*a, *b])],
    "doses over groups of unequal width": [
        ["", "Blank", "", "", "10 ppm"],
        [*NAMES, "T [C]", *NAMES],
        *paired(lambda a, b: [*a, 20, *b]),
    ],
    "a mean beside numbered repeats": [WITH_DOSE, ["", "", 1, 2, "Mean"], *([*row, row[2], row[2]] for row in FULL)],
    "a dose above each table": [
        *([["Dose [ppm]", 0], ["Date", "2026-03-01"], NAMES, *readings(0), []]),
        *([["Dose [ppm]", 10], ["Date", "2026-03-02"], NAMES, *readings(10)]),
    ],
    "remarks that reject something else": [[*WITH_DOSE, "Remarks"], *([*row, "first 30 s discarded"] for row in FULL)],
    "doses over the middle columns": [
        ["", "Blank", "", "", "10 ppm"],
        [*NAMES[::-1], "", *NAMES[::-1]],
        *paired(lambda a, b: [*a[::-1], "", *b[::-1]]),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("write", [csv, lambda rows: xlsx({"Sheet1": rows})], ids=["text", "workbook"])
def test_each_layout_gives_the_true_points(tmp_path, layout, write):
    points = reduce_logs(tmp_path, {"sheet.log": write(LAYOUTS[layout])}).points
    assert list(points.dose_ppm) == [dose for dose, *_ in FULL]
    assert list(points.pressure_drop_kpa) == pytest.approx([drop for *_, drop in FULL], rel=1e-5)


@pytest.mark.parametrize(
    ("heading", "mark"),
    [
        ("Remarks", "INVALID - air in line"),
        ("Remarks", "invalid"),
        ("", "void"),
        ("", "invalid"),
        ("Status", "bad"),
    ],
)
@pytest.mark.parametrize("write", [csv, lambda rows: xlsx({"Sheet1": rows})], ids=["text", "workbook"])
def test_a_rejected_row_is_left_out_but_still_gives_its_group_the_dose(tmp_path, heading, mark, write):
    rows = [[*row, mark if place == 6 else "ok" * (heading == "Status")] for place, row in enumerate(GROUPS)]
    result = reduce_logs(tmp_path, {"sheet.log": write([[*WITH_DOSE, heading], *rows])})
    assert list(result.points.dose_ppm) == 6 * [0] + 5 * [10]


def test_a_dose_whose_rows_are_all_rejected_is_a_warning(tmp_path):
    rows = [*([*row, "ok"] for row in FULL), *([*row, "do not use"] for row in group(25, 25, 25)[:3])]
    result = reduce_logs(tmp_path, {"sheet.csv": csv([[*WITH_DOSE, "Remarks"], *rows])})
    assert "25 ppm gave no point" in message(result, "no-point")


def test_a_trials_log_that_starts_treated_cannot_show_that_the_line_was_full(tmp_path):
    rig = 'kind = "pipeline"\ndiameter = "20 mm"\nlength = "4 m"\nrise = "0 m"\n'
    logs = {
        f"{dose}ppm.csv": csv([["Time [h]", *NAMES], *([hour, *row] for hour, row in enumerate(readings(dose)))])
        for dose in (0, 10)
    }
    assert message(reduce_logs(tmp_path, logs, rig=rig), "filling-assumed").startswith("10ppm.csv ")
    assert "filling-assumed" not in codes(reduce_logs(tmp_path, logs, rig=rig, run='layout = "points"'))


def test_a_table_whose_rows_are_all_rejected_is_a_warning(tmp_path):
    rows = [["Blank", "", "10 ppm"], [*NAMES, *NAMES, "Remarks"], *paired(lambda a, b: [*a, *b, "invalid"])]
    assert 'table "10 ppm" gave no point' in message(reduce_logs(tmp_path, {"sheet.csv": csv(rows)}), "no-point")
