"""No honest slip makes a plain pass, its true cause is named first, and a sound test is left in peace.

The tests are synthetic, from the simulator that shares no physics with the package.
"""

from dataclasses import replace
from math import log10

import numpy as np
import pandas as pd
import pytest

import labreduce
from benchmarks.simulator import slips
from benchmarks.simulator.laws import Pipeline, Polymer
from benchmarks.simulator.rigs import Loop
from labreduce.tasks.plan import plan_file
from labreduce.tasks.register import read_register
from tests.deliveries import deliveries, delivery, edit

LOOP = Loop("loop", Pipeline(0.05, 1.5e-6, 840.0, 3e-6))
ONSET = Polymer(lambda dose, stress: 1.2 * dose**0.5 * max(log10(stress / 0.5), 0))
SHORT, CLEAR = 3.0, -5.0


def staircases(doses=(5.0, 10.0, 20.0), **keys):
    flows = [LOOP.drive_at(stress) for stress in np.geomspace(4, 50, 6)]
    line = Pipeline(0.5, 2e-5, LOOP.density, LOOP.viscosity)
    test = slips.Test(LOOP, ONSET, 1.0, flows, place=3, line=line, line_flow=line.flow_at(8.0))
    return replace(test, **keys).with_runs(np.random.default_rng(0), doses)


def batch_check():
    return slips.batch_check(np.random.default_rng(3))


def reduced(tmp_path, test, short_by):
    return labreduce.reduce(test.write(tmp_path / "test", short_by))


def warnings(result):
    return [finding.code for finding in result.findings if finding.severity == "warning"]


def verdicts(result):
    return {record.verdict for record in result.parameters.requirements}


@pytest.mark.parametrize("design", [staircases, batch_check])
def test_a_sound_test_with_one_fill_passes_with_no_warning(tmp_path, design):
    result = reduced(tmp_path, design(), CLEAR)
    assert (verdicts(result), warnings(result)) == ({"pass"}, [])


@pytest.mark.parametrize(
    ("design", "slip", "cause"),
    [
        (staircases, slips.blank_high, "blank-unconfirmed"),
        (staircases, slips.blank_of_another_oil, "blank-unconfirmed"),
        (staircases, slips.cold_blank, "temperature-mismatch"),
        (staircases, slips.blank_reading_mistyped, "reading-contradicted"),
        (staircases, slips.reading_mistyped, "reading-contradicted"),
        (staircases, slips.gauge_saturates, "gauge-limit"),
        (staircases, slips.file_cut_short, "damaged-log"),
        (staircases, slips.column_slipped, "column-slipped"),
        (staircases, slips.copy_of_a_higher_dose, "duplicate-log"),
        (staircases, slips.logs_swapped, "dose-not-monotone"),
        (batch_check, slips.reference_log_reused, "duplicate-log"),
        (batch_check, slips.reference_blank_polluted, "blanks-differ"),
    ],
)
def test_a_slip_passes_no_weak_additive_and_is_named_first(tmp_path, design, slip, cause):
    result = reduced(tmp_path, slip(design(), np.random.default_rng(1)), SHORT)
    assert "pass" not in verdicts(result)
    assert warnings(result)[0] == cause


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("blank-high", "blank-unconfirmed"),
        ("blank-of-old-oil", "blank-unconfirmed"),
        ("blank-high-in-register/t7", "blank-unconfirmed"),
        ("reference-blank-polluted/new", "blanks-differ"),
        ("temperature-in-one-log", "temperature-mismatch"),
        ("gauge-saturates", "gauge-limit"),
        ("file-cut-short", "damaged-log"),
        ("column-slipped", "column-slipped"),
        ("rounded-copy", "duplicate-log"),
        ("reference-log-reused/new", "duplicate-log"),
    ],
)
def test_a_known_slip_leads_the_findings_and_the_verdicts_reason(shared, case, cause):
    result = labreduce.reduce(shared / "cases" / "slips" / case)
    (record,) = result.parameters.requirements
    assert (record.verdict != "pass", result.findings[0].code) == (True, cause)
    assert record.reason.startswith(labreduce.findings.KINDS[cause].sentence)
    assert record.next_test


@pytest.mark.parametrize("pipe", ["mckeon", "nikuradse", "steel", "placebo"])
def test_real_pipes_are_not_called_faulty(shared, pipe):
    result = labreduce.reduce(shared / "measured" / pipe)
    assert set(warnings(result)) <= {"stress-extrapolated"}  # the placebo's line lies far below its tests
    assert result.parameters.rigs[0].blank_confirmed_by == "law"


@pytest.mark.parametrize("name", ["run 12 5 ppm", "5+5ppm", "2x5ppm", "5ppm + 5ppm", "5 ppm x 2"])
def test_a_name_that_may_mean_another_dose_is_not_read(tmp_path, name):
    test = staircases([10.0])
    with pytest.raises(labreduce.LabreduceError, match="two ways"):
        reduced(tmp_path, test.with_log(10.0, replace(test.logs[10.0], name=name)), CLEAR)


def test_a_whole_last_row_needs_no_line_end(tmp_path):
    test = staircases([10.0], place=5)
    result = reduced(tmp_path, test.with_log(10.0, replace(test.logs[10.0], digits=4, lost_characters=0)), CLEAR)
    log = next((tmp_path / "test").glob("10ppm*"))
    log.write_text(log.read_text().rstrip())
    assert len(labreduce.reduce(tmp_path / "test").points) == len(result.points) == 12


# The blank.


@pytest.mark.parametrize(("how", "confirmed_by"), [("fill", "second fill"), ("usual", "earlier blanks")])
def test_a_rig_that_lies_off_its_law_passes_once_its_blank_is_confirmed(tmp_path, how, confirmed_by):
    test = staircases([10.0], gain=1.12)
    campaign = test.write(tmp_path / "test", CLEAR)
    for record in labreduce.reduce(campaign).parameters.requirements:
        assert (record.verdict, record.next_test_closes) == ("conditional pass", "blank-unconfirmed")
        assert record.provisos[0].proviso == "unconfirmed blank"
    plan = plan_file(campaign)
    ((run,),) = [session.runs for session in plan.sessions]
    assert {each.advice for each in plan.requirement_plans} == {record.next_test}
    assert (run.dose, [point.drive for point in run.points[:-1]]) == (0, pytest.approx(test.set_points, rel=0.01))
    if how == "fill":
        (campaign.parent / run.log).write_text(test.run(np.random.default_rng(5), 0.0).text(LOOP.header))
    else:
        edit(campaign.parent / "rig.toml", "kind", "usual_blank = 1.12\nkind")
    result = labreduce.reduce(campaign)
    assert (verdicts(result), warnings(result)) == ({"pass"}, [])
    assert result.parameters.rigs[0].blank_confirmed_by == confirmed_by


def test_the_law_does_not_overrule_the_rigs_earlier_blanks(tmp_path):
    campaign = staircases([10.0], gain=0.95).scaled(0.0, 1.08).write(tmp_path / "test", CLEAR)
    assert verdicts(labreduce.reduce(campaign)) == {"pass"}
    edit(campaign.parent / "rig.toml", "kind", "usual_blank = 0.95\nkind")
    assert verdicts(labreduce.reduce(campaign)) == {"conditional pass"}


def test_a_rounded_copy_of_a_blank_is_no_second_fill(tmp_path):
    test = staircases([10.0]).scaled(0.0, 1.15)
    result = reduced(tmp_path, replace(test, more_logs=[replace(test.logs[0.0], digits=3, in_psi=True)]), SHORT)
    assert (result.parameters.rigs[0].blank_confirmed_by, "pass" in verdicts(result)) == ("nothing", False)


def test_a_fitted_roughness_cannot_confirm_a_blank_at_one_flow(tmp_path):
    campaign = replace(batch_check(), reference=None).scaled(0.0, 1.15).write(tmp_path / "test", SHORT)
    edit(campaign.parent / "rig.toml", '"1.5e-06 m"', '"fit"')
    assert verdicts(labreduce.reduce(campaign)) == {"conditional pass"}


def test_a_pass_that_a_confirmed_rig_gives_by_itself_stands(lab):
    lab.add(walls={0: 28, 10: 230}).add(walls={0: 28, 10: 230}, name="other", factor=1.2)
    asked = "".join(
        f"[[requirement]]\n{where}dose = 10\nmin_drag_reduction = 20\n" for where in ("", 'rig = "other"\n')
    )
    records = labreduce.reduce(lab.campaign(asked)).parameters.requirements
    assert [record.verdict for record in records] == ["pass", "conditional pass"]


# Readings and doses.


def test_a_reading_that_is_left_out_is_named_and_no_pass_covers_its_set_point(tmp_path):
    campaign = staircases().scaled(10.0, np.array([1, 1, 0.85, 1, 1, 1])).write(tmp_path / "test", CLEAR)
    campaign.write_text(campaign.read_text() + '[[requirement]]\nrig = "loop"\ndose = 10\nmin_drag_reduction = 5\n')
    result = labreduce.reduce(campaign)
    assert result.findings[0].subject == {"log": ["10ppm fill 2.csv"], "line": [4]}
    assert result.points.reason_code[~result.points.used].tolist() == ["outlier"]
    assert [record.verdict for record in result.parameters.requirements] == ["pass", "pass", "conditional pass"]


def test_a_gauge_that_stops_only_at_the_last_set_point_is_known_by_the_runs_ending_alike(tmp_path):
    test = replace(staircases([1.0], dose=1.0, place=5), line=None)
    limit = 0.92 * test.logs[1.0].readings[-1]
    assert limit > test.logs[0.0].readings[-2]
    for dose, log in test.logs.items():
        test = test.with_log(dose, replace(log, readings=log.readings.clip(max=limit)))
    result = reduced(tmp_path, test, SHORT)
    assert (verdicts(result), warnings(result)[0]) == ({"not assessable"}, "gauge-limit")


def test_a_dose_that_the_lower_ones_contradict_is_in_doubt_until_a_second_fill_bears_it_out(tmp_path):
    test = staircases(dose=20.0).scaled(20.0, 0.75)
    assert warnings(reduced(tmp_path, test, SHORT)) == ["dose-contradicted"]
    again = test.run(np.random.default_rng(5), 20.0)
    both = replace(test, more_logs=[replace(again, readings=0.75 * again.readings)])
    assert warnings(labreduce.reduce(both.write(tmp_path / "both", SHORT))) == []


def test_doses_that_all_skip_the_slowest_flow_have_not_slipped(tmp_path):
    test = staircases(place=1)
    for dose in (5.0, 10.0, 20.0):
        log = test.logs[dose]
        test = test.with_log(dose, replace(log, drives=log.drives[1:], readings=log.readings[1:]))
    assert warnings(reduced(tmp_path, replace(test, line=None), CLEAR)) == []


@pytest.mark.parametrize("slip", [slips.gauge_saturates, slips.high_blank_saved_twice, slips.copy_of_a_higher_dose])
def test_a_table_fitted_from_python_is_doubted_alike(tmp_path, slip):
    result = reduced(tmp_path, slip(staircases(), np.random.default_rng(1)), SHORT)
    rig, own = labreduce.load_rig(tmp_path / "test" / "rig.toml"), set(warnings(result)) - {"stress-extrapolated"}
    bare = ["log", "dose_ppm", "flow_m3_h", "pressure_drop_kpa", "density_kg_m3", "viscosity_cst"]
    for table in (result.points, pd.DataFrame(result.points[bare])):
        assert set(warnings(labreduce.fit(table, rig))) == own


# Copies.


def raw_log(random, left):
    flow = np.repeat([0.0, 60.0, 90.0, 120.0, 0.0], 60)
    drop = 5.8e-3 * flow**1.75 * left * random.normal(1, 0.005) + random.normal(0, 0.05, len(flow))
    return np.column_stack([np.arange(len(flow)), flow, drop])


@pytest.mark.parametrize("is_copy", [True, False])
def test_a_raw_log_is_known_by_its_noise_though_it_was_rounded(tmp_path, is_copy):
    campaign, random = delivery(tmp_path, "B1"), np.random.default_rng(0)
    first = raw_log(random, 0.6)
    logs = {"blank": raw_log(random, 1.0), "10ppm": first, "11ppm": first if is_copy else raw_log(random, 0.6)}
    for name, rows in logs.items():
        digits, header = "%.2f" if name == "11ppm" else "%.5f", "Time [s],Flow [L/min],dP [kPa]"
        np.savetxt(campaign.parent / f"{name}.csv", rows, digits, ",", header=header, comments="")
    assert ("duplicate-log" in warnings(labreduce.reduce(campaign))) == is_copy


def test_a_coarse_gauge_that_repeats_one_value_makes_no_copy_of_the_reference(tmp_path):
    test = batch_check()
    for dose, value in ((0.0, 8100.0), (10.0, 5200.0)):
        same = replace(test.logs[dose], readings=np.full(4, value))
        test = replace(test.with_log(dose, same), reference=test.reference.with_log(dose, same))
    assert "duplicate-log" not in warnings(reduced(tmp_path, test, CLEAR))


def test_the_register_shows_a_copy_and_a_high_blank_and_offers_the_usual_one(tmp_path):
    first, second, *_ = deliveries(tmp_path, [43, 43, 43, 43])
    delivery(tmp_path, "B5", 35, week=5, blank=1.15)
    rows = np.loadtxt(first.parent / "10ppm.csv", delimiter=",", skiprows=1)
    np.savetxt(second.parent / "10ppm.csv", rows, "%.2f", ",", header="Flow [L/min],dP [kPa]", comments="")
    register = read_register(tmp_path)
    assert [[other for _, other, _ in test.entry.copies] for test in register.tests] == [["B2"], ["B1"], [], [], []]
    (trend,) = register.rigs
    assert [blank.test.name for blank in trend.blanks if blank.is_high] == ["B5"]
    assert trend.usual_blank == pytest.approx(0.02679 / 0.02616, abs=0.01)  # Blasius over Prandtl, at Re 19 100
    assert read_register(tmp_path).tests == register.tests  # from the kept rows
