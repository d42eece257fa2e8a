import pytest

import labreduce
from labreduce.reports.qualification.verdict import verdict_note
from tests.campaigns import REYNOLDS, TRUNK

SIMPLE = '[report]\ndecision_rule = "simple acceptance"\n'
CONSTANT = '[fit]\nmodel = "invariant"\n'


def verdict(lab, minimum, more="", dose=10, **campaign):
    more = f"{more}[[requirement]]\ndose = {dose}\nmin_drag_reduction = {minimum}\n"
    return labreduce.reduce(lab.campaign(more, **campaign)).parameters.requirements[0].verdict


def test_a_guard_band_leaves_the_middle_open_and_simple_acceptance_closes_only_the_scatter(lab):
    row = labreduce.reduce(lab.add().campaign()).predictions.iloc[1]
    least, most = row.drag_reduction_supported_pct, row.drag_reduction_possible_pct
    minimums = (least - 0.01, least + 0.01, most - 0.01, most + 0.01)
    assert [verdict(lab, each) for each in minimums] == ["pass", "conditional pass", "conditional fail", "fail"]
    assert [verdict(lab, each, SIMPLE) for each in minimums] == ["pass", "pass", "fail", "fail"]
    # The loop's own 38 % would meet this, if the percentage and not the slip carried.
    assert verdict(lab, 35, SIMPLE) in ("conditional fail", "not assessable")


def test_a_simple_pass_below_the_supported_figure_says_why_it_is_one(lab):
    least = labreduce.reduce(lab.add().campaign()).predictions.drag_reduction_supported_pct[1]
    campaign = lab.campaign(f"{SIMPLE}[[requirement]]\ndose = 10\nmin_drag_reduction = {least + 0.01}\n")
    assert (
        "the chosen decision rule leaves out"
        in dict(verdict_note(labreduce.reduce(campaign).parameters).lists)["Why"][0]
    )


@pytest.mark.parametrize(("preset", "expected"), [("suspension", [(5, 12), (10, 20)]), ("gel", [(20, 12), (40, 20)])])
def test_presets_hold_the_published_minimums(lab, preset, expected):
    records = labreduce.reduce(lab.add().campaign(f'[[requirement]]\npreset = "{preset}"')).parameters.requirements
    assert [(record.dose_ppm, record.min_drag_reduction_pct) for record in records] == expected


@pytest.mark.parametrize("rule", ["", SIMPLE])
def test_a_dose_above_those_tested_is_not_assessable(lab, rule):
    assert verdict(lab.add(), 10, rule, dose=25) == "not assessable"


@pytest.mark.parametrize("rule", ["", SIMPLE])
def test_tests_above_the_pipelines_stress_neither_pass_nor_fail(lab, rule):
    lab.add(walls={0: 28, 10: 230}, reynolds=3 * REYNOLDS)  # 33 %
    assert (verdict(lab, 10, rule), verdict(lab, 50, rule)) == ("not assessable", "not assessable")


def test_a_named_model_that_the_points_allow_gives_a_conditional_pass_beyond_the_tests(lab):
    lab.add(walls={0: 28, 10: 230}, reynolds=3 * REYNOLDS)
    assert (verdict(lab, 10, CONSTANT), verdict(lab, 50, CONSTANT)) == ("conditional pass", "not assessable")
    assert verdict(lab, 10, CONSTANT.replace("invariant", "curve")) == "not assessable"


def test_a_named_model_that_the_points_reject_gives_no_pass_beyond_the_tests(lab):
    lab.add(walls={0: {}, 10: {"exponent": 0.7}}, onset_pa=2.0, reynolds=2 * REYNOLDS)  # truly 13.6 %
    assert verdict(lab, 16, CONSTANT) == verdict(lab, 16, CONSTANT + SIMPLE) == "not assessable"


@pytest.mark.parametrize(("celsius", "expected"), [(12, "pass"), (5, "not assessable"), (35, "not assessable")])
def test_the_tests_must_lie_within_ten_kelvin_of_the_pipeline(lab, celsius, expected):
    lab.add()
    lab.runs = lab.runs.replace("[[run]]\n", '[[run]]\ntemperature = "20 C"\n')
    assert verdict(lab, 20, pipeline=f'{TRUNK}temperature = "{celsius} C"\n') == expected


@pytest.mark.parametrize("rule", ["", SIMPLE])
def test_untested_roughness_leaves_a_verdict_open_only_if_it_could_overturn_it(lab, rule):
    rough = {"pipeline": TRUNK.replace("0.05 mm", "0.5 mm")}  # 33 %, but cautiously 19 %
    assert (verdict(lab.add(), 28, rule, **rough), verdict(lab, 12, rule, **rough)) == ("not assessable", "pass")


def test_of_rigs_that_deny_each_other_only_the_weaker_is_supported(lab):
    lab.add(walls={0: 28, 10: 230}).add(walls={0: 28, 10: 80}, name="second")  # 33 and 19 %
    assert (verdict(lab, 27, SIMPLE), verdict(lab, 15, SIMPLE)) == ("not assessable", "pass")


def test_one_log_under_two_doses_gives_no_verdict(lab):
    lab.add(walls={0: 28, 20: 428})
    lab.write("copy.csv", (lab.folder / "loop_20.csv").read_text())
    lab.runs += '[[run]]\nrig = "loop.toml"\nlog = "copy.csv"\ndose = 10\n'
    assert verdict(lab, 35) == "not assessable"


def test_an_implausible_blank_gives_no_verdict(lab):
    assert verdict(lab.add(factor=0.05), 10) == "not assessable"
