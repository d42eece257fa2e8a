"""A dose, a column or a table that ends in no point is a warning, and none counts twice. All logs are synthetic."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.campaigns import codes, message
from tests.points.steady.test_raw_logs import tables_of
from tests.points.steady.test_rules import seeded, seeds
from tests.readers.loop_runs import FLOWS, HEADINGS, as_csv, pressure_drop, reduce_logs, sweep
from tests.readers.making import xlsx


def reduce_log(content, run=""):
    with tempfile.TemporaryDirectory() as folder:
        return reduce_logs(Path(folder), {"log.dat": content}, run=run)


def warned(result):
    return " ".join(f.message for f in result.findings if (f.code, f.severity) == ("no-point", "warning"))


MISHAPS = ("none", "too brief", "never held", "no pressure", "no flow", "laminar", "unsteady", "excluded")


@seeded
@given(mishaps=st.tuples(st.sampled_from(MISHAPS), st.sampled_from(MISHAPS)), is_raw=st.booleans(), seed=seeds)
def test_a_dose_is_in_a_point_or_in_a_warning(mishaps, is_raw, seed):
    parts, exclude, start = [], [], 0
    for dose, mishap in zip((0, 10, 25), ("none", *mishaps), strict=True):
        flow = np.repeat([42.0, 70.0, 110.0], 30 if is_raw else 1)
        flow = {"too brief": flow[:3], "never held": np.linspace(30, 110, 20), "laminar": flow / 20}.get(mishap, flow)
        drop = pressure_drop(flow, dose) * np.random.default_rng(seed).normal(1, 0.002, len(flow))
        if mishap == "unsteady" and is_raw:
            drop *= np.resize(np.linspace(1.2, 0.8, 30), len(drop))
        if mishap == "excluded":
            exclude.append([f"{start - 0.5} s", f"{start + len(flow) - 0.5} s"])
        lost = {"no flow": [np.nan, 1], "no pressure": [1, np.nan]}.get(mishap, [1, 1])
        parts.append([start + np.arange(len(flow)), flow * lost[0], drop * lost[1], np.full(len(flow), dose)])
        start += len(flow)
    layout = "series" if is_raw else "points"
    result = reduce_log(
        as_csv(np.hstack(parts), [*HEADINGS, "Dose [ppm]"]), f'exclude = {exclude}\nlayout = "{layout}"'
    )
    fitted = set(result.points.dose_ppm[result.points.used | result.points.reason.str.startswith("outlier")])
    for dose in (0, 10, 25):
        assert (f" {dose} ppm gave no point" in warned(result)) == (dose not in fitted)
        assert f"{dose} ppm: " in tables_of(result)["What became of each dose and column"][0][1]


@seeded
@given(
    headings=st.sampled_from(
        [
            ["dP [kPa]", None, None],
            ["dP [kPa]", "dP again [kPa]", "dP later [kPa]"],
            ["dP A [kPa]", "dP B [kPa]"],
            ["dP 1 [kPa]", "dP 2 [kPa]", "dP 3 [kPa]"],
            ["dP run 1 [kPa]", "dP run 2 [kPa]"],
        ]
    ),
    seed=seeds,
)
def test_a_column_of_readings_is_in_the_points_or_in_a_warning(headings, seed):
    drops = pressure_drop(FLOWS, 0) * np.random.default_rng(seed).normal(1, 0.02, (len(headings), len(FLOWS)))
    book = xlsx({"Blank": [["Flow [L/min]", *headings], *np.vstack([FLOWS, drops]).T.tolist()]})
    is_in_doubt = headings[1] and not any(map(str.isdigit, headings[1]))
    result = reduce_log(book, f'columns = {{ pressure_drop = "{headings[0]}" }}' if is_in_doubt else "")
    lost = warned(result).count("more readings of the pressure drop")
    assert lost in (0, len(headings) - 1)
    assert list(result.points.pressure_drop_kpa) == pytest.approx(drops[0] if lost else drops.mean(axis=0))


def rows(dose, heading="dP [kPa]"):
    return [["Flow [L/min]", heading], *([flow, float(pressure_drop(flow, dose))] for flow in FLOWS)]


@seeded
@given(headings=st.lists(st.sampled_from(["dP [kPa]", "Gauge [kPa]", "dP"]), min_size=2, max_size=2))
def test_a_table_of_readings_is_in_the_points_or_in_a_warning(headings):
    sheets = {"10 ppm": rows(10, headings[0]), "25 ppm": rows(25, headings[1])}
    try:
        result = reduce_log(xlsx({"Blank": rows(0), **sheets, "Notes": [["Pump", "Hours"], [1, 250], [2, 310]]}))
    except ValueError as error:
        assert "dP" in headings and "has no unit" in str(error)
        return
    for name in ("Blank", *sheets, "Notes"):
        is_used = result.points.log.str.contains(name).any()
        assert (f'table "{name}" gave no point' in warned(result)) == (not is_used and name != "Notes")


def test_a_column_that_another_run_uses_is_not_lost(tmp_path):
    log = as_csv(
        [FLOWS, *(pressure_drop(FLOWS, dose) for dose in (0, 10))], ["Flow [L/min]", "dP A [kPa]", "dP B [kPa]"]
    )
    first = 'dose = 0\ncolumns = { pressure_drop = "dP A" }\n'
    second = '[[run]]\nrig = "rig.toml"\nlog = "log.csv"\ndose = 10\ncolumns = { pressure_drop = "dP B" }\n'
    assert 'column "dP B" gave no point' in warned(reduce_logs(tmp_path, {"log.csv": log}, run=first))
    assert not warned(reduce_logs(tmp_path, {"log.csv": log}, run=first + second))


def test_a_metered_dose_that_ramps_is_not_taken_for_many(tmp_path):
    time, flow, drop = sweep(0, (70,), hold=300, rest=(20, 20))
    dose = np.interp(time, [140, 160], [0, 10]) * np.random.default_rng(0).normal(1, 0.01, len(time))
    drop = np.where(dose > 5, pressure_drop(flow, 10) + 0.4, drop)
    result = reduce_logs(tmp_path, {"log.csv": as_csv([time, flow, drop, dose], [*HEADINGS, "Dose [ppm]"])})
    assert (list(result.points.dose_ppm), warned(result)) == ([0, 10], "")


def table(dose, seed):
    drop = pressure_drop(FLOWS, dose) * np.random.default_rng(seed).normal(1, 0.004, len(FLOWS))
    return [np.arange(6) * 60.0, np.array(FLOWS), drop]


@pytest.mark.parametrize("make", [table, lambda dose, seed: list(sweep(dose, seed=seed))])
@pytest.mark.parametrize("is_copy", [True, False])
def test_a_corrected_copy_is_the_same_fill_and_a_repeat_is_not(tmp_path, make, is_copy):
    second = [column[1:] for column in make(10, 1 if is_copy else 2)]
    second[2][-3] *= 1.01
    logs = {"blank.csv": make(0, 0), "10ppm.csv": make(10, 1), "10ppm (2).csv": second}
    result = reduce_logs(tmp_path, {name: as_csv(columns) for name, columns in logs.items()})
    assert max(record.fills for record in result.parameters.rig_results) == (1 if is_copy else 2)
    assert ("shared-readings" in codes(result)) == is_copy
    assert result.points.used.sum() <= 13 or not is_copy
    assert not warned(result)


def test_the_same_readings_at_another_dose_put_the_data_in_doubt(tmp_path):
    logs = {
        "blank.csv": as_csv(table(0, 0)),
        "10ppm.csv": as_csv(table(10, 1)),
        "25ppm.csv": as_csv(table(10, 1)) + "\n",
    }
    assert "25ppm.csv holds the same readings as 10ppm.csv" in message(reduce_logs(tmp_path, logs), "duplicate-log")
