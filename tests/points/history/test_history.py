"""A line's own records. The truth is that of benchmarks.simulator, or of a line worked out here by hand."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import labreduce
from benchmarks.simulator import ways
from benchmarks.simulator.laws import LAWS
from benchmarks.simulator.operations import History, Line
from labreduce.fitting.analysis import fit_table
from labreduce.formats.campaign import load_campaign
from tests.conftest import ROOT

# By Colebrook's law this line loses 3302 kPa at 900 m³/h, and it fills in 5.6 h.
CAMPAIGN = """fluid = {{ density = "860 kg/m3", viscosity = "10 cSt" }}
[[run]]
log = "*.csv"
rig = {{ kind = "pipeline", diameter = "400 mm", length = "40 km", roughness = "0.045 mm", rise = "0 m" }}
{run}
[[pipeline]]
diameter = "400 mm"
length = "40 km"
roughness = "0.045 mm"
flow = "900 m3/h"
density = "860 kg/m3"
viscosity = "10 cSt"
[[requirement]]
dose = 10
min_drag_reduction = 25
"""
PLAIN, FILLING, ROWS_AN_HOUR = 3302.0, 5.585, 6
EFFECTS = {0: 0.0, 5: 0.2, 10: 0.3, 20: 0.42}
STAGES = ((0, 10), (20, 12), (10, 12))


def rows_of(stages=STAGES, effects=EFFECTS, wall=lambda hours: 1.0):
    """``stages`` are doses, each with its hours."""
    dose = np.repeat([dose for dose, _ in stages], [ROWS_AN_HOUR * hours for _, hours in stages])
    hours, noise = np.arange(len(dose)) / ROWS_AN_HOUR, np.random.default_rng(0).normal(0, 5, len(dose))
    entered = np.floor(ROWS_AN_HOUR * (hours[:, None] - np.linspace(0.005, 0.995, 100) * FILLING)).astype(int).clip(0)
    effect = np.array([effects[each] for each in dose])[entered].mean(axis=1)
    time = pd.Timestamp("2025-03-03") + pd.to_timedelta(np.round(60 * hours), "min")
    drop = PLAIN * wall(hours) * (1 - effect) + noise
    return pd.DataFrame({"Time": time, "Dose [ppm]": dose, "Flow [m3/h]": 900.0, "Pressure drop [kPa]": drop.round()})


@pytest.fixture
def reduce(tmp_path):
    def reduce(*logs, run=""):
        for number, log in enumerate(logs):
            log.to_csv(tmp_path / f"log{number}.csv", index=False)
        (tmp_path / "campaign.toml").write_text(CAMPAIGN.format(run=run), encoding="utf-8")
        return labreduce.reduce(tmp_path / "campaign.toml")

    return reduce


def effects(result):
    return result.points.query("used and dose_ppm > 0").groupby("dose_ppm").drag_reduction_pct.mean().to_dict()


def codes(result):
    return {finding.code for finding in result.parameters.findings}


def judged(result):
    return result.parameters.requirements[0]


def pigged(hours):
    return np.where(hours < 10, 1.08, 1.0)


def test_steps_shorter_than_a_filling_give_each_dose(reduce):
    result = reduce(rows_of([(0, 8), (20, 4), (5, 4), (10, 4), (20, 4), (10, 4), (5, 4), (0, 10)]))
    assert effects(result) == approx({5: 20, 10: 30, 20: 42}, abs=0.5)
    assert (judged(result).verdict, judged(result).provisos, codes(result)) == ("pass", [], set())


def test_a_dose_that_does_nothing_is_not_flattered_by_the_others(reduce):
    result = reduce(rows_of([(0, 10), (5, 12), (10, 12), (20, 12)], {0: 0, 5: 0, 10: 0.3, 20: 0.35}))
    assert result.points.drag_reduction_pct.tolist() == approx([0, 0, 30, 35], abs=1)


def test_one_blank_is_a_proviso_with_its_break_even(reduce):
    record = judged(reduce(rows_of()))
    (proviso,) = record.provisos
    left = (100 - record.drag_reduction_supported_pct) / (1 - proviso.break_even_pct / 100)
    assert (record.verdict, proviso.proviso) == ("pass", "one blank")
    assert 25 <= 100 - left < 26


@pytest.mark.parametrize("told_by", ["Pig", "Event", 'pigged_at = ["2025-03-03 10:00"]', "table"])
def test_a_pig_ends_a_blank(reduce, tmp_path, told_by):
    rows = rows_of(wall=pigged)
    if "=" not in told_by:
        rows["Pig" if told_by == "table" else told_by] = np.where(rows.index == 60, "pig launched", "")
    if told_by == "table":
        rows = rows.drop(columns="Time").loc[[10, 20, 60, 110, 120, 190, 200]]
        rows.loc[60, "Pressure drop [kPa]"] = np.nan
    result = reduce(rows, run=told_by * ("=" in told_by))
    assert (judged(result).verdict, judged(result).drag_reduction_supported_pct) == ("not assessable", 0)
    result.points.to_csv(tmp_path / "points.txt", index=False)
    again = fit_table(pd.read_csv(tmp_path / "points.txt"), load_campaign(tmp_path / "campaign.toml").rigs)
    assert "pigged-since-blank" in {finding.code for finding in again.parts[0].entries["findings"]}


def test_a_blank_after_the_pig_serves(reduce):
    result = reduce(rows_of([*STAGES, (0, 10)], wall=pigged), run='pigged_at = ["2025-03-03 10:00"]')
    assert effects(result) == approx({10: 30, 20: 42}, abs=0.5)
    assert judged(result).verdict == "pass"


@pytest.mark.parametrize("as_table", [False, True])
def test_blanks_that_disagree_bound_the_figures(reduce, as_table):
    rows = rows_of([*STAGES, (0, 10)], wall=pigged)
    result = reduce(rows.drop(columns="Time").loc[[10, 20, 110, 120, 190, 200, 250, 260]] if as_table else rows)
    assert "blank-shifted" in codes(result)
    assert (23 if as_table else 26) < judged(result).drag_reduction_supported_pct < 30
    assert judged(result).drag_reduction_possible_pct > 100 * (1 - 0.7 / 1.08)


def test_a_wrong_rise_is_allowed_for_until_a_stop_settles_it(reduce):
    rows = rows_of()
    rows["Pressure drop [kPa]"] -= 400
    doubtful = reduce(rows)
    assert judged(doubtful).drag_reduction_supported_pct < 30 < 33 < judged(doubtful).drag_reduction_possible_pct
    assert "blank" in [gap.gap for gap in judged(doubtful).gaps]
    rows.loc[20:32, ["Flow [m3/h]", "Pressure drop [kPa]"]] = 0, -400
    assert effects(reduce(rows)) == approx({10: 30, 20: 42}, abs=0.5)


def test_a_stop_behind_a_shut_valve_is_no_zero(reduce):
    rows = rows_of()
    rows.loc[20:32, ["Flow [m3/h]", "Pressure drop [kPa]"]] = 0, 1200
    assert effects(reduce(rows)) == approx({10: 30, 20: 42}, abs=0.5)


def test_a_gap_moves_no_oil(reduce):
    rows = rows_of([(0, 10), (20, 12), (10, 3)])
    rows.loc[133:, "Time"] += pd.Timedelta(days=1)
    assert effects(reduce(rows)) == approx({10: 30, 20: 42}, abs=0.7)


def test_a_gap_in_which_the_line_ran_on_leaves_its_contents_unknown(reduce):
    result = reduce(rows_of([(0, 10), (10, 12), (20, 9)]).drop(index=range(133, 170)))
    assert effects(result) == approx({10: 30}, abs=0.5)
    assert "no-point" in codes(result)


def test_a_stuck_gauge_does_not_lend_one_dose_the_effect_of_another(reduce):
    rows = rows_of([*STAGES, (0, 12)])
    rows.loc[130:200, "Pressure drop [kPa]"] = rows["Pressure drop [kPa]"][129]
    assert effects(reduce(rows)).get(10, 30) == approx(30, abs=1)


def test_a_gauge_that_reads_low_for_hours_is_a_warning(reduce):
    rows = rows_of()
    rows.loc[175:190, "Pressure drop [kPa]"] -= 800
    assert "line-unsteady" in codes(reduce(rows))
    mended = reduce(rows, run='exclude = [["2025-03-04 05:00", "2025-03-04 08:00"]]')
    assert effects(mended) == approx({10: 30, 20: 42}, abs=0.5)


@pytest.mark.parametrize("every", [12, 24])
def test_spot_readings_count_once_the_line_is_full(reduce, every):
    result = reduce(rows_of([*STAGES, (0, 12)])[::every])
    assert (effects(result), codes(result)) == (approx({10: 30, 20: 42}, abs=0.7), set())


def test_a_log_that_is_listed_again_as_another_dose_gives_no_verdict(reduce):
    rows = rows_of()
    result = reduce(rows[:60], rows[60:132], rows[60:132].assign(**{"Dose [ppm]": 10}))
    assert ("duplicate-log" in codes(result), judged(result).verdict) == (True, "not assessable")


@pytest.mark.parametrize("when", ["2024-03-03 10:00", "2025-03-03", "03/04/2025 10:00"])
def test_a_pig_at_no_clear_time_of_the_log_is_refused(reduce, when):
    with pytest.raises(labreduce.LabreduceError, match="pigged_at"):
        reduce(rows_of(), run=f'pigged_at = ["{when}"]')


def test_logs_with_dates_are_joined_and_every_row_is_counted(reduce):
    rows = rows_of([(0, 10), (20, 12), (10, 4)])
    result = reduce(rows[130:], rows[:60], rows[60:132])
    assert effects(result) == approx({10: 30, 20: 42}, abs=0.5)
    counted = [entry.rows for entry in result._reduction.ledger if entry.about.startswith("rows")]
    assert sum(counted) == len(rows) + 2


def test_a_file_for_each_dose_that_shows_only_a_full_line_is_believed_with_a_warning(reduce):
    rows = rows_of()
    result = reduce(rows[30:50], rows[110:130], rows[180:200])
    assert effects(result) == approx({10: 30, 20: 42}, abs=0.5)
    assert "filling-assumed" in codes(result)


def test_a_logged_viscosity_is_used_for_each_row(reduce):
    rows = rows_of([(0, 10), (10, 16)], wall=lambda hours: np.interp(hours, [10, 10 + FILLING], [1, 0.911]))
    rows["Viscosity [cSt]"] = np.where(rows.index < 60, 10, 6)  # at which Colebrook's friction is 0.911 of that
    result = reduce(rows)
    assert effects(result) == approx({10: 30}, abs=0.5)
    assert judged(result).verdict != "pass"  # it was shown in another oil


def test_events_that_are_no_pig_are_shown(reduce):
    rows = rows_of().assign(Event="")
    rows.loc[70, "Event"] = "booster on"
    assert any("booster on" in finding.message for finding in reduce(rows).parameters.findings)


def test_the_sample_finds_its_weak_lot_and_nothing_else():
    parameters = labreduce.reduce(ROOT / "sample_data/history").parameters
    assert [lot.name for lot in parameters.lots if lot.weak] == ["L3"]
    assert [each.code for each in parameters.findings if each.severity == "warning"] == ["weak-lot"]
    assert parameters.requirements[0].drag_reduction_pct == approx(29.5, abs=1)  # as the campaign's first lines say


def test_months_of_routine_give_the_sound_lots_effect_and_the_weak_lot(tmp_path):
    random = np.random.default_rng(3)
    operation = replace(ways.equal_lots(random, days=120, minutes=30), celsius=None, strengths=(1.0, 1.0, 0.65, 1.0))
    campaign, truths = History(Line.drawn(random, LAWS["onset"]), operation).write(tmp_path, random, (3.0, -5.0))
    result = labreduce.reduce(campaign)
    assert [each.verdict == "pass" for each in result.parameters.requirements] == [False, True] * 3
    assert result.predictions.drag_reduction_pct.tolist() == approx(list(truths.values()), abs=1.5)
    (weak,) = (lot for lot in result.parameters.lots if lot.weak)
    assert (weak.name, weak.strength) == ("L3", approx(0.65, abs=0.07))
    campaign.write_text(campaign.read_text().replace("[additive]", '[additive]\nbatch = "L3"'))
    of_the_lot = labreduce.reduce(campaign).predictions.drag_reduction_pct
    assert (of_the_lot < result.predictions.drag_reduction_pct - 2).all()


@pytest.mark.parametrize(
    ("case", "finding"),
    [
        ("pig-not-logged", "blank-shifted"),
        ("rise-left-at-zero", "line-offset"),
        ("short-steps", None),
        ("trimmed-dose", None),
        ("routine", "weak-lot"),
    ],
)
def test_the_reference_histories(shared, case, finding):
    folder = shared / "cases/history" / case
    result, truth = labreduce.reduce(folder), json.loads((folder / "expected.json").read_text("utf-8"))
    assert [each.verdict.endswith("pass") for each in result.parameters.requirements] == [False, True] * 3
    assert result.predictions.drag_reduction_pct.tolist() == approx(list(truth["drag_reduction_pct"].values()), abs=1)
    assert codes(result) - {"k1-drifts"} == {finding} - {None}
    assert {lot.name: lot.strength for lot in result.parameters.lots} == approx(truth.get("lot_strength", {}), abs=0.05)


@pytest.mark.parametrize("case", ["cases/history/pig-one-blank", "faults/pig-event-ignored"])
def test_the_reference_pigs(shared, case):
    assert {each.verdict for each in labreduce.reduce(shared / case).parameters.requirements} == {"not assessable"}


@pytest.mark.parametrize("case", ["shutdown-gap-counts-as-pumping", "chinese-viscosity-not-checked"])
def test_the_reference_faults(shared, case):
    assert effects(labreduce.reduce(shared / "faults" / case))[10] == approx(30, abs=0.5)
