"""Kinds of sheet that people keep, each with its right result. The loop's readings are synthetic, with k1 = 190."""

import tomllib

import numpy as np
import pytest

import labreduce
from labreduce import LabreduceError
from labreduce.core.encoding import detect_encoding
from labreduce.core.units import find_unit
from labreduce.readers.cells.clock import parse_stamps
from labreduce.readers.headings.meaning import sense
from tests.campaigns import codes, message
from tests.readers.loop_runs import DENSITY, FLOWS, RIG, k1_of, pressure_drop, reduce_logs
from tests.readers.making import only_block, xlsx

ROWS = [(dose, flow, float(pressure_drop(flow, dose))) for dose in (0, 10) for flow in FLOWS]
TRUE_DROPS = [drop for *_, drop in ROWS]


def sheet(header, cells, separator=",", rows=ROWS):
    lines = [separator.join(f"{cell:.7g}" for cell in cells(*row)) for row in rows]
    return "\n".join([header, *lines, ""])


def plain(dose, flow, drop):
    return dose, flow, drop


def reduced(folder, log, **settings):
    return reduce_logs(folder, {"sheet.csv": log}, **settings)


SHEETS = {
    "spaces above tabs": sheet("Dose(ppm)    Flow(L/min) dP(kPa)", plain, "\t"),
    "names of two words above tabs": sheet("Dose (ppm) Flow rate (L/min) Pressure drop (kPa)", plain, "\t"),
    "spaces and tabs above tabs": sheet("Dose(ppm)\tFlow(L/min)   dP(kPa)", plain, "\t"),
    "commas above tabs": sheet("Dose [ppm],Flow [L/min],dP [kPa]", plain, "\t"),
    "spaces above semicolons": sheet("Dose  Flow  dP\nppm  L/min  kPa", plain, ";"),
    "ΔV and Δt": sheet("Dose [ppm],ΔV [L],Δt [s],dP [kPa]", lambda c, q, p: (c, 20, 1200 / q, p)),
    "Δm and dt": sheet("Dose [ppm],Δm [kg],dt [s],dP [kPa]", lambda c, q, p: (c, 16.6, 1200 / q, p)),
    "mm of water": sheet("Dose [ppm],Flow [L/min],Head loss (mm H2O)", lambda c, q, p: (c, q, p / 0.00980665)),
    "cm of mercury": sheet("Dose [ppm],Flow [L/min],Δh (cm Hg)", lambda c, q, p: (c, q, p / 1.333224)),
    "feet of water": sheet("Dose [ppm],Flow [L/min],hf [ft of water]", lambda c, q, p: (c, q, p / 2.989067)),
    "Latin letters in Russian": sheet("Доза, ppm;Pасход, л/c;ΔP, кПa", lambda c, q, p: (c, q / 60, p), ";"),
    "seconds with a Latin c": sheet("Доза, ppm;V, л;t, c;ΔP, кПа", lambda c, q, p: (c, 20, 1200 / q, p), ";"),
    "percent by mass": sheet("Concentration [wt%],Flow [L/min],dP [kPa]", lambda c, q, p: (c / 1e4, q, p)),
    "mg/L in an oil": sheet("Dose [mg/L],Flow [L/min],dP [kPa]", lambda c, q, p: (0.83 * c, q, p)),
    "jottings with no heading": xlsx({"Log": [["Dose [ppm]", "Flow [L/min]", "dP [kPa]"], *([*r, 999] for r in ROWS)]}),
    **{
        f"{name} beside two gauges": sheet(
            f"Dose [ppm],Q [L/min],P1 [kPa],P2 [kPa],{name} [kPa]", lambda c, q, p: (c, q, 100 + p, 100, p / 50)
        )
        for name in ("u(dP)", "U_dP", "σ(ΔP)", "dP ±", "dP err", "Погрешность ΔP")
    },
    "three timings": sheet(
        "Dose [ppm],Volume [L],dP [kPa],Time 1 [s],Time 2 [s],Time 3 [s]",
        lambda c, q, p: (c, 20, p, *(1200 / q * np.array([1.03, 0.99, 0.98]))),
    ),
    "timings in another order": sheet(
        "Dose [ppm],Volume [L],t2 [s],t1 [s],dP [kPa]", lambda c, q, p: (c, 20, 1224 / q, 1176 / q, p)
    ),
    "a flow in tonnes": sheet("Доза, г/т;Расход, т/ч;ΔP, кПа", lambda c, q, p: (c, 0.06 * 0.83 * q, p), ";"),
    "two timings": sheet(
        "Dose [ppm],Volume [L],t1 [s],t2 [s],dP [kPa]", lambda c, q, p: (c, 20, 1224 / q, 1176 / q, p)
    ),
    "three pressures": sheet(
        "Dose [ppm],Flow [L/min],dP1 [kPa],dP2 [kPa],dP3 [kPa]", lambda c, q, p: (c, q, 1.04 * p, 0.97 * p, 0.99 * p)
    ),
    **{
        f"readings under {labels[0]}": xlsx(
            {
                "Log": [
                    ["Dose [ppm]", "Pressure drop [kPa]", None, None, "Flow [L/min]"],
                    [None, *labels],
                    *([c, 1.04 * p, 0.97 * p, 0.99 * p, q] for c, q, p in ROWS),
                ]
            }
        )
        for labels in (["1st", "2nd", "3rd"], ["I", "II", "III"], ["#1", "#2", "#3"], ["Trial 1", "Trial 2", "Trial 3"])
    },
    **{
        f"readings under {labels}": sheet(
            f"Dose [ppm],Flow [L/min],Pressure drop [kPa],,\n,,{labels}",
            lambda c, q, p: (c, q, 1.04 * p, 0.97 * p, 0.99 * p),
        )
        for labels in ("Pomiar 1,Pomiar 2,Pomiar 3", "A,B,C", "eerste,tweede,derde")
    },
    "jottings with no heading, as CSV": sheet("Dose [ppm],Flow [L/min],dP [kPa],", lambda c, q, p: (c, q, p, 999)),
    "units in the cells": "Dose,Flow,dP\n" + "".join(f"{c} ppm,{q:g} L/min,{p:.7g}kPa\n" for c, q, p in ROWS),
    "barrels": sheet("Dosis [ppm],Flujo BLS/h,dP [kPa]", lambda c, q, p: (c, 60 * q / 158.9873, p)),
    "a stopwatch": "Dose [ppm],Volume [L],Efflux time [mm:ss],dP [kPa]\n"
    + "".join(f"{c},{q * (75 + c) / 60:.7g},1:{15 + c},{p:.7g}\n" for c, q, p in ROWS),
}


@pytest.mark.parametrize("kind", SHEETS)
def test_each_sheet_gives_the_true_points_as_one_fill(tmp_path, kind):
    result = reduced(tmp_path, SHEETS[kind])
    assert list(result.points.dose_ppm) == [dose for dose, *_ in ROWS]
    flows = result.points.flow_m3_h.fillna(result.points.mass_flow_kg_s * 3600 / DENSITY) / 0.06
    assert list(flows) == pytest.approx(2 * FLOWS, rel=1e-5)
    assert list(result.points.pressure_drop_kpa) == pytest.approx(TRUE_DROPS, rel=1e-5)
    assert {record.fills for record in result.parameters.rig_results} == {1}
    assert "no-point" not in codes(result)


def test_trials_that_each_have_their_own_flow_stay_apart_but_are_one_fill(tmp_path):
    header = "Dose [ppm],Flow trial 1 [L/min],dP trial 1 [kPa],Flow trial 2 [L/min],dP trial 2 [kPa]"
    result = reduced(tmp_path, sheet(header, lambda c, q, p: (c, q, p, 1.01 * q, pressure_drop(1.01 * q, c))))
    assert (len(result.points), k1_of(result)) == (24, pytest.approx(190, rel=1e-3))
    assert {record.fills for record in result.parameters.rig_results} == {1}


@pytest.mark.parametrize(
    "header",
    ["Flow [L/min],dP [kPa],,\n,0,10,25", ",Pressure drop [kPa]\nFlow [L/min],0,10,25"],
    ids=["beside", "above"],
)
def test_bare_doses_under_one_heading_are_read(tmp_path, header):
    log = sheet(header, lambda c, q, p: (q, p, pressure_drop(q, 10), pressure_drop(q, 25)), rows=ROWS[:6])
    result = reduced(tmp_path, log)
    assert (k1_of(result), k1_of(result, 25)) == pytest.approx((190, 380), rel=1e-3)


@pytest.mark.parametrize(("labels", "times"), [("A,B,C", (1, 0.7, 0.5)), ("Front,Back", (1, 1.01))])
def test_columns_under_one_heading_that_may_not_be_repeats_are_a_question(tmp_path, labels, times):
    header = f"Dose [ppm],Flow [L/min],dP [kPa],,\n,,{labels}"
    with pytest.raises(LabreduceError, match="could each be the pressure drop"):
        reduced(tmp_path, sheet(header, lambda c, q, p: (c, q, *(p * np.array(times)))))


@pytest.mark.parametrize("standstill", ["0,0,0,0.4", "0,0,30,0.4"])
def test_a_row_at_a_standstill_gives_the_gauges_zero(tmp_path, standstill):
    log = sheet(f"Dose [ppm],Volume [L],Time [s],dP [kPa]\n{standstill}", lambda c, q, p: (c, 20, 1200 / q, p + 0.4))
    assert list(reduced(tmp_path, log).points.pressure_drop_kpa) == pytest.approx(TRUE_DROPS, rel=1e-5)


@pytest.mark.parametrize(
    "ends",
    ["Давление на выходе НПС-1 [кПа],Давление на входе НПС-2 [кПа]", "Outlet pressure [kPa],Inlet pressure [kPa]"],
)
def test_ends_that_may_be_swapped_are_a_question_whose_answer_can_be_pasted(tmp_path, ends):
    log = sheet(f"Dose [ppm],Flow [L/min],{ends}", lambda c, q, p: (c, q, 100 + p, 100))
    with pytest.raises(LabreduceError, match="upstream end") as caught:
        reduced(tmp_path, log)
    offered = str(caught.value.remedy).split("\n", 1)[1]
    result = reduced(tmp_path, log, rig=f"{RIG}[columns]\n{offered}\n")
    assert list(result.points.pressure_drop_kpa) == pytest.approx(TRUE_DROPS, rel=1e-5)


def test_an_offset_larger_than_the_loss_is_not_taken_for_swapped_ends(tmp_path):
    log = sheet("Dose [ppm],Flow [L/min],P1 [kPa],P2 [kPa]\n0,0,100,300", lambda c, q, p: (c, q, 100 + p, 300))
    assert list(reduced(tmp_path, log).points.pressure_drop_kpa) == pytest.approx(TRUE_DROPS, rel=1e-4)


@pytest.mark.parametrize(
    "heading", ["粘度(mm2/s)", "运动黏度 [cSt]", "Viscosidad [cP]", "VT-101 [cSt]", "Viscosity at 40 C [cSt]"]
)
def test_a_logged_viscosity_that_is_not_the_fluids_is_a_conflict_in_any_language(tmp_path, heading):
    log = sheet(f"Dose [ppm],Flow [L/min],dP [kPa],{heading}", lambda c, q, p: (c, q, p, 6))
    assert "column-conflict" in codes(reduced(tmp_path, log))


def test_a_spaced_header_is_cut_though_the_first_row_lacks_a_value(tmp_path):
    block = only_block(tmp_path, "Time(s)    Flow(L/min) dP(kPa)\n0\t30\t\n1\t40\t5.5\n2\t50\t8.5\n")
    assert (block.rows, block.column("pressure_drop").first) == (3, 5500)


@pytest.mark.parametrize(
    ("header", "separator"),
    [
        ("Dose [ppm],Flow [L/min],Differential pressure [kPa]", ","),
        ("Dose [ppm];Flow [L/min];Differential Pressure [kPa]", ";"),
        ("Dose [ppm]\tFlow [L/min] set\tdP [kPa]", "\t"),
        ("Dose [ppm]   Flow [L/min]   Differential pressure [kPa]", "\t"),
        ("Dose [ppm] Flow [L/min] Differential pressure [kPa]", "\t"),
        ("Dose [ppm] Flow [L/min] Differential pressure [kPa]", " "),
    ],
)
def test_a_column_with_no_heading_does_not_take_half_of_another(tmp_path, header, separator):
    with pytest.raises(LabreduceError, match="heading"):
        reduced(tmp_path, sheet(header, lambda c, q, p: (c, q, p, 21.5), separator))


def test_a_spaced_header_keeps_a_name_of_two_words(tmp_path):
    block = only_block(tmp_path, "Run Flow [L/min] Pressure drop [kPa]\n1\t30\t3.5\n2\t40\t5.5\n3\t50\t8.5\n")
    assert block.column("pressure_drop").first == 3500


def test_a_slip_among_repeated_readings_is_pointed_out(tmp_path):
    header = "Dose [ppm],Flow [L/min],dP trial 1 [kPa],dP trial 2 [kPa]"
    result = reduced(tmp_path, sheet(header, lambda c, q, p: (c, q, p, p * (1.3 if (c, q) == (10, 55) else 1))))
    assert "in line 10." in message(result, "readings-differ")


def test_a_start_and_a_stop_are_not_two_timings(tmp_path):
    log = sheet("Dose [ppm],Volume [L],Time 1 [s],Time 2 [s],dP [kPa]", lambda c, q, p: (c, 20, 7, 7 + 1200 / q, p))
    with pytest.raises(LabreduceError, match="a start and a stop"):
        reduced(tmp_path, log)


@pytest.mark.parametrize(
    "names",
    ["dP blank [kPa],dP with additive [kPa]", "dP no DRA [kPa],dP DRA [kPa]", "Untreated dP [kPa],Treated dP [kPa]"],
)
@pytest.mark.parametrize("dose_in", ["run", "column"])
def test_a_blank_beside_the_treated_readings_is_used(tmp_path, names, dose_in):
    header = f"Flow [L/min],{names},{'Dose [ppm]' if dose_in == 'column' else 'Valve'}"
    log = sheet(header, lambda c, q, p: (q, pressure_drop(q, 0), p, c), rows=ROWS[6:])
    result = reduced(tmp_path, log, run="dose = 10" if dose_in == "run" else "")
    assert list(result.points.pressure_drop_kpa) == pytest.approx(TRUE_DROPS, rel=1e-5)
    assert k1_of(result) == pytest.approx(190, rel=1e-3)


@pytest.mark.parametrize("heading", ["Darcy f", "Friction factor (f)", "Pump C", "Line_K", "Период, с"])
def test_a_lone_letter_makes_no_temperature(tmp_path, heading):
    assert only_block(tmp_path, f"Flow [L/min];{heading}\n30;20.5\n40;20.5\n").column("temperature") is None


@pytest.mark.parametrize("heading", ["T_C", "Temp C", "t, C", "t, °c", "Probe [C]", "temp_c"])
def test_a_letter_beside_a_temperatures_name_is_still_its_unit(tmp_path, heading):
    assert only_block(tmp_path, f"Flow [L/min];{heading}\n30;20.5\n40;20.5\n").column("temperature").first == 293.65


def test_letters_that_look_alike_keep_a_prefix_apart():
    scales = [find_unit(spelling, "pressure").scale for spelling in ("MПа", "mПа", "kПа", "кгс/cм2")]
    assert scales == pytest.approx([1e6, 1e-3, 1e3, 98066.5])


@pytest.mark.parametrize(("heading", "times"), [("Skin friction coefficient", 4), ("Cf", 4), ("Darcy f", 1)])
def test_a_skin_friction_coefficient_is_fannings(tmp_path, heading, times):
    block = only_block(tmp_path, f"Re,{heading}\n100000,0.004\n200000,0.0035\n")
    assert block.column("friction_factor").first == pytest.approx(0.004 * times)


def test_an_accent_far_into_a_file_still_shows_its_code_page():
    data = b"1.5,30.25,5.125\n" * 140_000 + "Durée [s],T [°C]\n1,20\n".encode("cp1252")
    assert data.decode(detect_encoding(data, sense)).endswith("Durée [s],T [°C]\n1,20\n")


def test_a_mistyped_column_is_named_before_anything_that_follows_from_it(tmp_path):
    log = "Dose [ppm],flowrate,Re,Measured friction\n0,30,6366,0.0349\n0,40,8488,0.0323\n"
    with pytest.raises(LabreduceError, match=r'no column "measured_friction"(.|\n)*Did you mean "Measured friction"'):
        reduced(tmp_path, log, run='columns = { friction_factor = "measured_friction" }')


def test_sheets_of_jottings_and_results_do_not_disturb_the_readings(tmp_path):
    readings = [["Dose [ppm]", "Flow [L/min]", "Gauge [kPa]"], *map(list, ROWS)]
    results = [["Dose [ppm]", "Drag reduction [%]"], [0, 0], [10, 31.5]]
    book = xlsx({"Sums": [[1, 2], [3, 4], [5, 6]], "Log": readings, "Results": results})
    for block in ("", "block = 1"):
        result = reduced(tmp_path, book, run=f'columns = {{ pressure_drop = "Gauge" }}\n{block}')
        assert (k1_of(result), "no-point" in codes(result)) == (pytest.approx(190, rel=1e-3), False)


def test_a_table_with_no_names_is_read_by_the_lines_that_its_error_offers(tmp_path):
    log = sheet("boot: 0x13\nload:0x3f,len:1372", lambda c, q, p: (q, 0.06 * q, p), "\t", ROWS[:6])
    with pytest.raises(LabreduceError, match="no row of names") as caught:
        reduced(tmp_path, log, run="dose = 0")
    offered = caught.value.remedy.split("\n", 1)[1]
    assert tomllib.loads(offered)["flow"] == {"name": "#2", "unit": "m3/h"}
    result = reduced(tmp_path, log, run="dose = 0", rig=f"{RIG}[columns]\n{offered}\n")
    assert list(result.points.pressure_drop_kpa) == pytest.approx(TRUE_DROPS[:6], rel=1e-5)


@pytest.mark.parametrize(
    "written",
    [
        "13/03/2025 02:30:00 p. m.",
        "2:30 p.m.",
        "2:30\u202fPM",
        "2025/3/13 下午 2:30:00",
        "2025年3月13日 下午2:30",
        "오후 2:30:00",
    ],
)
def test_the_afternoon_is_read_in_any_spelling(written):
    assert parse_stamps([written])[0, 1] == 14.5 * 3600


LINE = 'name = "line"\nkind = "pipeline"\ndiameter = "400 mm"\nlength = "30 km"\nrise = "0 m"\n'


def trial(stamp, treated_hours):
    """Return hourly rows of a line that fills in 4.2 h, and then has 30 % less friction."""
    hours = np.arange(8 + treated_hours)
    drop = 2000 * (1 - 0.3 * ((hours - 8) / 4.2).clip(0, 1)) + np.resize([1, -2, 0, 2, -1], len(hours))
    rows = [
        f"{stamp(hour + 1)},{10 * (hour >= 8)},900,{500 + each:.1f},500" for hour, each in zip(hours, drop, strict=True)
    ]
    return "\n".join(["Timestamp,Dose [ppm],Flow [m3/h],Inlet pressure [kPa],Outlet pressure [kPa]", *rows])


@pytest.mark.parametrize(
    "stamp", [lambda hour: f"{hour}:00:00", lambda hour: f"{(hour - 1) % 12 + 1}:00:00 {'ap'[hour // 12]}. m."]
)
@pytest.mark.parametrize("treated_hours", [4, 8, 14])
def test_a_few_hourly_rows_give_a_dose_whether_or_not_it_filled_the_line(tmp_path, stamp, treated_hours):
    points = reduced(tmp_path, trial(stamp, treated_hours), rig=LINE).points
    assert list(points.drag_reduction_pct) == pytest.approx([0, 30], abs=0.2)


def test_a_trial_whose_clock_cannot_be_read_is_refused(tmp_path):
    with pytest.raises(LabreduceError, match='"1h00 CET" in column "Timestamp" is not a time'):
        reduced(tmp_path, trial(lambda hour: f"{hour}h00 CET", 10), rig=LINE)


def test_the_sample_faults_give_their_results(shared):
    def points(folder):
        return labreduce.reduce(shared / "faults" / folder).points

    for folder in (
        "delta-volume-and-time",
        "head-loss-in-water-column",
        "latin-c-in-russian-unit",
        "repeat-columns-dropped",
        "spaced-header-tabbed-rows",
        "uncertainty-column-takes-role",
        "workbook-unheaded-column",
    ):
        assert list(points(folder).drag_reduction_pct) == pytest.approx([0] * 6 + [25] * 6, abs=0.2), folder
    for folder, right in (("dose-vanishes", 30), ("local-am-pm", 30), ("blank-beside-treated", 42.6)):
        assert points(folder).query("dose_ppm > 0").drag_reduction_pct.mean() == pytest.approx(right, abs=0.3), folder
    for folder in ("series-time-value", "readings-under-one-heading", "units-in-cells", "barrels-in-spanish"):
        assert points(folder).query("dose_ppm > 0").drag_reduction_pct.mean() == pytest.approx(30, abs=0.3), folder
    stored = points("stored-on-change").query("used").groupby("dose_ppm").drag_reduction_pct.mean()
    assert list(stored) == pytest.approx([0, 30, 42], abs=0.3)
    assert points("repeat-timings").flow_m3_h[0] == pytest.approx(3.6)
    assert points("skin-friction-without-blank").friction_measured[0] == pytest.approx(0.01619, rel=1e-3)


@pytest.mark.parametrize("folder", ["good-flag-ignored", "epoch-ms-hint"])
def test_the_sample_faults_that_hide_a_poor_additive_fail_it(shared, folder):
    (requirement,) = labreduce.reduce(shared / "faults" / folder).parameters.requirements
    assert requirement.verdict == "fail"
    assert 26 < requirement.drag_reduction_supported_pct < 30  # the truth is 30
