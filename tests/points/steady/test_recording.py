"""From a log's blocks to a run's readings: doses, sheets, channels and excluded times."""

import numpy as np
import pandas as pd
import pytest

from labreduce import LabreduceError
from labreduce.readers.headings.doses import dose_in_name
from tests.readers.loop_runs import FLOWS, HEADINGS, RIG, as_csv, k1_of, pressure_drop, reduce_logs, reduce_pair, sweep
from tests.readers.making import xlsx

WITH_DOSE = [*HEADINGS, "Dose [ppm]"]
BY_TEMPERATURE = (
    '[fluid]\ndensity = "830 kg/m3"\nviscosity = { "10 C" = "4 cSt", "25 C" = "3 cSt", "40 C" = "2.3 cSt" }\n'
)


def rows(dose):
    return [HEADINGS[1:], *([flow, float(pressure_drop(flow, dose))] for flow in FLOWS)]


def assert_both_doses(result):
    assert result.coefficients.dose_ppm.tolist() == [0, 10, 25]
    assert (k1_of(result, 10), k1_of(result, 25)) == pytest.approx((190, 380), rel=0.02)


def messages(result, code):
    return " ".join(finding.message for finding in result.findings if finding.code == code)


@pytest.mark.parametrize(
    ("name", "dose"),
    [
        ("run_10ppm", 10),
        ("2025-03-04_2p5ppm_b", 2.5),
        ("опыт 20 г_т_повтор", 20),
        ("холостой", 0),
        ("blanket", None),
        ("blank_after_10ppm", None),
        ("series_0-20ppm", None),
    ],
)
def test_a_name_gives_a_dose_only_if_it_states_just_one(name, dose):
    assert dose_in_name(name) == dose


@pytest.mark.parametrize("written", ["in every row", "when it changes", "by a meter"])
def test_one_raw_log_may_hold_several_doses(tmp_path, written):
    parts = [(*(run := sweep(dose))[1:], np.full(len(run[0]), float(dose))) for dose in (0, 10, 25)]
    flow, drop, dose = np.concatenate(parts, axis=1)
    if written == "when it changes":
        dose[1:][np.diff(dose) == 0] = np.nan
    elif written == "by a meter":
        dose = dose * np.random.default_rng(0).normal(1, 0.01, len(dose))
    assert_both_doses(reduce_logs(tmp_path, {"all.csv": as_csv([np.arange(len(flow)), flow, drop, dose], WITH_DOSE)}))


def test_the_dose_may_step_while_the_flow_is_held(tmp_path):
    flow, dose = np.repeat(FLOWS, 90), np.tile(np.repeat([0, 10, 25], 30), 6)
    drop = [pressure_drop(*pair) for pair in zip(flow, dose, strict=True)]
    assert_both_doses(reduce_logs(tmp_path, {"all.csv": as_csv([np.arange(540), flow, drop, dose], WITH_DOSE)}))


@pytest.mark.parametrize("blank", ["0", "blank"])
@pytest.mark.parametrize("label", ["{}", "{} ppm"])
def test_a_column_of_doses_may_be_typed_in_words(tmp_path, blank, label):
    lines = [
        f"{label.format(dose) if dose else blank},{flow},{drop}\n"
        for dose in (0, 10, 25)
        for flow, drop in rows(dose)[1:]
    ]
    heading = "Dose" if "ppm" in label else "Dose [ppm]"
    assert_both_doses(reduce_logs(tmp_path, {"all.csv": f"{heading},Flow [L/min],dP [kPa]\n" + "".join(lines)}))


def test_sheets_named_after_doses_need_nothing_more(tmp_path):
    sheets = {
        "Calibration": [["Mass [kg]", "Signal [V]"], [1, 2]],
        "Blank": rows(0),
        "10 ppm": rows(10),
        "25 ppm": rows(25),
    }
    result = reduce_logs(tmp_path, {"all.xlsx": xlsx(sheets)})
    assert_both_doses(result)
    assert '"Calibration"' in messages(result, "rows-skipped")


def test_tables_side_by_side_are_not_taken_for_one(tmp_path):
    grid = [[*left, None, *right] for left, right in zip(rows(0), rows(10), strict=True)]
    with pytest.raises(LabreduceError, match="could each be the pressure drop"):
        reduce_logs(tmp_path, {"all.xlsx": xlsx({"Log": grid})}, run="dose = 10")


def test_sheets_of_unknown_dose_must_be_picked(tmp_path):
    logs = {"blank.xlsx": xlsx({"B": rows(0)}), "10ppm.xlsx": xlsx({"A": rows(25), "B": rows(10)})}
    with pytest.raises(LabreduceError, match='block = "A"'):
        reduce_logs(tmp_path, logs)
    assert k1_of(reduce_logs(tmp_path, logs, run='block = "b"')) == pytest.approx(190, rel=1e-4)
    with pytest.raises(LabreduceError, match='no block "C"'):
        reduce_logs(tmp_path, logs, run='block = "C"')


def test_a_sheet_with_a_flaw_is_not_passed_over(tmp_path):
    sheets = {"Blank": rows(0), "10 ppm": rows(10), "25 ppm": [["Flow [L/min]", "dP"], *rows(25)[1:]]}
    with pytest.raises(LabreduceError, match=r'"25 ppm".*"dP" has no unit'):
        reduce_logs(tmp_path, {"all.xlsx": xlsx(sheets)})


def test_an_unknown_dose_is_never_assumed(tmp_path):
    with pytest.raises(LabreduceError, match="dose is not known"):
        reduce_logs(tmp_path, {"run_3.csv": as_csv(sweep(10))})


def test_a_dose_column_must_agree_with_the_campaign_and_the_name(tmp_path):
    logs = {"run_25ppm.csv": as_csv([*(run := sweep(10)), np.full(len(run[0]), 10)], WITH_DOSE)}
    with pytest.raises(LabreduceError, match="campaign says 25 ppm"):
        reduce_logs(tmp_path, logs, run="dose = 25")
    assert "never holds the 25 ppm" in messages(reduce_logs(tmp_path, logs), "dose-mismatch")


def test_the_names_of_a_file_and_its_only_sheet_must_agree(tmp_path):
    logs = {"run_10ppm.xlsx": xlsx({"Blank": rows(10)})}
    with pytest.raises(LabreduceError, match='says 10 ppm, but that of its test, "Blank", says 0 ppm'):
        reduce_logs(tmp_path, logs)
    assert 'Block "Blank"' in messages(reduce_logs(tmp_path, logs, run='dose = 10\nblock = "Blank"'), "dose-mismatch")


def test_a_copied_log_is_noticed(tmp_path):
    logs = {"blank.csv": as_csv(sweep(0)), "a_10ppm.csv": as_csv(sweep(10)), "b_10ppm.csv": as_csv(sweep(10))}
    assert "same readings as a_10ppm.csv" in messages(reduce_logs(tmp_path, logs), "duplicate-log")


@pytest.mark.parametrize(
    ("flow_rows", "drop_rows"),
    [(slice(0, None, 10), slice(None)), (slice(None), slice(0, None, 5)), (slice(0, None, 2), slice(1, None, 2))],
)
def test_channels_may_be_logged_at_different_rates(tmp_path, flow_rows, drop_rows):
    def make(dose):
        time, *channels = sweep(dose, rate=5)
        flow, drop, temperature = np.full((3, len(time)), np.nan)
        flow[flow_rows], drop[drop_rows], temperature[3::150] = channels[0][flow_rows], channels[1][drop_rows], 25
        return as_csv([time, flow, drop, temperature], [*HEADINGS, "T [°C]"])

    result = reduce_pair(tmp_path, make, fluid=BY_TEMPERATURE)
    assert (result.points.used.sum(), k1_of(result)) == (12, pytest.approx(190, rel=0.02))


def test_a_named_column_with_no_values_is_an_error_only_where_it_is_needed(tmp_path):
    def make(dose):
        return as_csv([*(run := sweep(dose)), np.full(len(run[0]), np.nan)], [*HEADINGS, "Dead"])

    def mapping(role, unit):
        return f'{RIG}[columns]\n{role} = {{ name = "Dead", unit = "{unit}" }}'

    assert k1_of(reduce_pair(tmp_path, make, rig=mapping("temperature", "C"))) == pytest.approx(190, rel=0.02)
    for rig in map(mapping, ("temperature", "pressure_drop", "flow", "roughness"), ("C", "kPa", "L/min", "mm")):
        with pytest.raises(LabreduceError, match='column "Dead" has no values'):
            reduce_pair(tmp_path, make, rig=rig, fluid=BY_TEMPERATURE)


def test_a_stated_temperature_stands_in_for_a_dead_thermometer(tmp_path):
    def make(dose):
        return as_csv([*(run := sweep(dose)), np.full(len(run[0]), np.nan)], [*HEADINGS, "Dead [°C]"])

    rig = RIG + '[columns]\ntemperature = "Dead"'
    result = reduce_pair(tmp_path, make, rig=rig, fluid=BY_TEMPERATURE, run='temperature = "25 C"')
    assert k1_of(result) == pytest.approx(190, rel=0.02)


def test_one_dead_gauge_of_two_is_named(tmp_path):
    def make(dose):
        return as_csv([*(run := sweep(dose)), np.full(len(run[0]), np.nan)], [*HEADINGS[:2], "A [kPa]", "Dead [kPa]"])

    with pytest.raises(LabreduceError, match='column "Dead" has no values'):
        reduce_pair(tmp_path, make, rig=RIG + '[columns]\ninlet_pressure = "A"\noutlet_pressure = "Dead"')


def test_a_fluid_table_needs_a_plausible_temperature(tmp_path):
    def make(heading):
        return lambda dose: as_csv([*(run := sweep(dose)), np.full(len(run[0]), 25)], [*HEADINGS, heading])

    with pytest.raises(LabreduceError, match="temperature reads -248 °C"):
        reduce_pair(tmp_path, make("T [K]"), fluid=BY_TEMPERATURE)
    with pytest.raises(LabreduceError, match='temperature = "20 C"'):
        reduce_pair(tmp_path, make("Valve"), fluid=BY_TEMPERATURE)
    stated = reduce_pair(tmp_path, make("Valve"), fluid=BY_TEMPERATURE, run='temperature = "25 C"')
    assert k1_of(stated) == pytest.approx(190, rel=0.02)


@pytest.mark.parametrize("span", ['["90 s", "124 s"]', '["00:00:30", "00:01:04"]'])
@pytest.mark.parametrize("order", [1, -1])
def test_excluded_times_give_no_point(tmp_path, span, order):
    def make(dose):
        time, flow, drop = sweep(dose)
        clock = (pd.Timestamp("2025-03-04 23:59") + pd.to_timedelta(time, "s")).strftime("%H:%M:%S")
        return as_csv([column[::order] for column in (clock, flow, drop)], ["Time", *HEADINGS[1:]])

    points = reduce_pair(tmp_path, make, run=f"exclude = [{span}]").points
    kept = np.array([30, 42, 70, 88, 110]) / 60000 / (np.pi * 0.01**2) * 0.02 / 3e-6
    assert points[points.dose_ppm == 0].reynolds.tolist() == pytest.approx(kept, rel=0.005)


def test_an_excluded_range_outside_the_log_is_an_error(tmp_path):
    with pytest.raises(LabreduceError, match="holds no row"):
        reduce_pair(tmp_path, lambda dose: as_csv(sweep(dose)), run='exclude = [["90 min", "95 min"]]')


def test_rows_that_share_a_stamp_are_spread_over_it(tmp_path):
    def make(dose):
        time, flow, drop = sweep(dose)
        return as_csv([(time + 20) // 60 * 60, flow, drop])

    # On the log's clock the third hold runs from 112 to 142 s.
    points = reduce_pair(tmp_path, make, run='exclude = [["110 s", "144 s"]]').points
    assert (len(points), points.used.sum()) == (10, 10)
