"""The steps, taken one by one, give what reduce gives."""

import io
import tomllib
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import labreduce as lr
from labreduce.findings import KINDS
from labreduce.findings.logs import DOSE_MISMATCH
from labreduce.formats.campaign import load_campaign
from labreduce.formats.point_table import points_in, table_of
from labreduce.formats.points import Point, Reason
from labreduce.reports.render.flat import to_csv

ROOT = Path(__file__).parents[2]
SAMPLES = [
    "three_rigs",
    "polymer",
    "history",
    "field",
    *(f"methods/{each.name}" for each in (ROOT / "sample_data/methods").iterdir()),
]
# One for each kind of fact that must travel in the table. benchmarks/accuracy/same_steps.py tries every case.
CASES = [
    "loop",
    "coaxial",
    "history/pig-not-logged",
    "history/short-steps",
    "lines/trial-in-own-gasoline-line",
    "polymers/swapped-logs",
    "slips/gauge-saturates",
    "slips/rounded-copy",
]


def assert_alike(table, expected):
    numbers = expected.select_dtypes("number").columns
    np.testing.assert_allclose(table[numbers].to_numpy(float), expected[numbers].to_numpy(float), rtol=1e-6, atol=1e-6)


def assert_same_results(fitted, reduced, settings):
    def doubts(result):
        return {each.code for each in result.findings if each.severity == "warning" and KINDS[each.code].follows}

    assert fitted.parameters.model == reduced.parameters.model
    if not reduced.parameters.conditions:  # or else the first pipeline chooses which are shown
        assert_alike(fitted.coefficients, reduced.coefficients)
    assert fitted.points.used.tolist() == reduced.points.used.tolist()
    assert doubts(fitted) == doubts(reduced)
    for line in settings.pipeline:
        expected = reduced.predictions[reduced.predictions.pipeline == line.name]
        rows = lr.predict(fitted, line, dose=expected.dose_ppm)
        assert_alike(rows, expected)
        assert rows["flags"].tolist() == expected["flags"].tolist()
        for asked in [each for each in reduced.parameters.requirements if each.pipeline == line.name][:2]:
            minimum = f"{asked.min_drag_reduction_pct} %"
            judged = lr.judge(fitted, line, asked.dose_ppm, minimum, settings.report.decision_rule)
            assert (judged.verdict, judged.next_test_closes) == (asked.verdict, asked.next_test_closes)


def check(folder):
    campaign, written = load_campaign(folder), tomllib.loads((folder / "campaign.toml").read_text(encoding="utf-8"))
    settings, additive = campaign.settings, written.get("additive")
    try:
        reduced = lr.reduce(folder)
    except lr.LabreduceError:
        pytest.skip("this campaign is refused, so it has no table of points")
    if reduced.points.empty:
        pytest.skip("its runs are all followed over time")

    def fitted(points):
        return lr.fit(points, list(campaign.rigs), settings.fit.model, additive=additive)

    assert_same_results(fitted(pd.read_csv(io.BytesIO(to_csv(reduced.points)))), reduced, settings)
    if any(run.entry.empty for run in campaign.runs):
        return  # from Python, a dry run's torque is the rig's tare_torque
    if reduced.points.doubts.any() and any(each.reference for each in settings.requirement):
        return  # only a campaign sets its logs against a reference's
    if any("reference" in finding.values for finding in reduced.findings):
        return  # the logs alone cannot show what the reference does
    tables = []
    for run in (run for run in campaign.runs if not run.entry.injected_at):
        keys = next(keys for entry, keys in zip(settings.run, written["run"], strict=True) if entry is run.entry)
        keys = {key: value for key, value in keys.items() if key not in ("rig", "log", "fluid")} | {
            "additive": additive
        }
        tables.append(lr.steady_points(run.path, run.rig, run.entry.fluid or settings.fluid, **keys))
        frame = plain_frame(run.path)
        if frame is not None and ("dose" in keys or any("dose" in name.casefold() for name in frame)):
            from_frame = lr.steady_points(frame, run.rig, run.entry.fluid or settings.fluid, **keys)
            assert_alike(from_frame, tables[-1].drop(columns="line"))
    assert_same_results(fitted(pd.concat(tables).assign(synthetic=reduced.parameters.synthetic)), reduced, settings)


def plain_frame(path):
    frame = pd.read_csv(path, comment="#", encoding_errors="replace", on_bad_lines="skip")
    return frame if len(frame.columns) > 1 and path.read_bytes().endswith(b"\n") else None


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample(name):
    check(ROOT / "sample_data" / name)


@pytest.mark.parametrize("name", CASES)
def test_a_reference_case(shared, name):
    check(shared / "cases" / name)


def test_the_table_holds_every_fact_of_a_point():
    """A fact that had no column would be lost between reading and fitting."""
    reduced = lr.reduce(ROOT / "sample_data/methods/five_gauges")
    rig, fluid = reduced._reduction.campaign.rigs[0], lr.Fluid(name="water", uncertainty={"viscosity": "1 %"})
    filled = {float: 0.25, int: 3, bool: True, str: "some", tuple: (0.5, 2.0)}
    bare = Point(rig=rig.name, log="=a.csv", drive_role="flow", response_role="pressure_drop", fluid=fluid)
    facts = {each.name: getattr(bare, each.name) for each in fields(bare)}
    own = {"rig", "log", "drive_role", "response_role", "doubts", "lag_error", "copy_of"}  # each fit decides two
    point = replace(
        bare, **{name: filled[type(at)] for name, at in facts.items() if type(at) in filled and name not in own}
    )
    point = replace(point, reason=Reason("unsteady", "it swung: by 12 %"), doubts=(DOSE_MISMATCH.found("Two\nlines."),))
    saved = pd.read_csv(io.BytesIO(to_csv(table_of([point], [point.reason]))))
    (again,) = points_in(saved, [rig])
    assert again.doubts[0].code == "dose-mismatch"
    assert replace(again, doubts=()) == replace(point, doubts=())
