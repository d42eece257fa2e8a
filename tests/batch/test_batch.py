"""Checking a batch on the rig. The synthetic readings are Blasius's friction less a known share, not the wall law's."""

import json
import re

import numpy as np
import pytest

import labreduce
from labreduce import LabreduceError
from tests.campaigns import FLUID, RIGS, TRUNK, Lab, codes
from tests.conftest import ROOT

RIG = f'name = "loop"\n{RIGS["loop"]}'
ON_RIG = '[[requirement]]\nrig = "loop"\ndose = 10\n'


def blasius_kpa(litres_a_minute, viscosity=4e-6):
    velocity = litres_a_minute / 60e3 / (np.pi / 4 * 0.025**2)
    return 0.3164 * (velocity * 0.025 / viscosity) ** -0.25 * 6 / 0.025 * 840 * velocity**2 / 2e3


def batch(folder, reduction=0.4, flows=(90,), *, readings=3, fills=1, blank=1.0, rig=RIG, viscosity=4e-6, seed=0):
    """Write the logs of a blank and of 10 ppm. ``reduction`` may be a function of the flow."""
    lab, random = Lab(folder), np.random.default_rng(seed)
    lab.write("loop.toml", rig)
    flow = np.repeat(np.array(flows, dtype=float), readings)
    left = {0: blank, 10: 1 - (reduction(flow) if callable(reduction) else reduction)}
    for dose in (0, 10) if blank else (10,):
        for fill in range(fills):
            drop = blasius_kpa(flow, viscosity) * left[dose] * random.normal(1, 0.002, len(flow))
            rows = np.column_stack([flow, drop])
            lab.log("loop", f"run{dose}_{fill}.csv", "Flow [L/min],Pressure drop [kPa]", rows, f"dose = {dose}")
    return lab


def reduced(lab, requirements="", pipeline="", **more):
    return labreduce.reduce(lab.campaign(requirements, pipeline=pipeline, **more))


def verdicts(lab, key, minimums, more="", after=""):
    asked = "".join(f"{ON_RIG}{more}{key} = {minimum}\n" for minimum in minimums)
    return [record.verdict for record in reduced(lab, asked + after).parameters.requirements]


def test_the_rigs_figures_are_those_of_the_readings(tmp_path):
    (result,) = reduced(batch(tmp_path)).parameters.rig_results
    assert result.drag_reduction_pct == pytest.approx(40, abs=0.3)
    assert result.flow_increase_pct == pytest.approx(100 * (0.6 ** (-1 / 1.75) - 1), abs=0.6)  # Δp goes with Q^1.75
    assert result.flow_m3_h == pytest.approx(5.4)
    # Two fills of 1 % each, at 1.96 standard deviations, on the 60 % of the friction that is left.
    assert result.drag_reduction_high_pct - result.drag_reduction_low_pct == pytest.approx(3.33, abs=0.15)


def test_each_set_point_has_its_own_figure_whatever_the_model(tmp_path):
    lab = batch(tmp_path, lambda flow: 0.4 - ((flow - 90) / 100) ** 2, flows=(50, 70, 90, 120))
    results = reduced(lab, '[fit]\nmodel = "invariant"', pipeline=TRUNK).parameters.rig_results
    assert [each.drag_reduction_pct for each in results] == pytest.approx([24, 36, 40, 31], abs=0.4)


def test_verdicts_follow_the_interval(tmp_path):
    expected = ["pass", "conditional pass", "conditional fail", "fail"]
    assert verdicts(batch(tmp_path), "min_drag_reduction", (38, 39, 41, 42)) == expected
    assert verdicts(batch(tmp_path), "min_flow_increase", (30, 33, 35, 38)) == expected


def test_the_simple_rule_follows_the_value(tmp_path):
    simple = '[report]\ndecision_rule = "simple"\n'
    assert verdicts(batch(tmp_path), "min_drag_reduction", (39, 41), after=simple) == ["pass", "fail"]


@pytest.mark.parametrize("better", [{"fills": 4}, {"rig": RIG + '[uncertainty]\nfill = "0.3 %"'}])
def test_more_fills_or_a_known_scatter_between_them_settle_a_near_case(tmp_path, better):
    assert verdicts(batch(tmp_path, **better), "min_drag_reduction", [39]) == ["pass"]


def test_a_log_listed_twice_is_one_fill(tmp_path):
    lab = batch(tmp_path)
    lab.runs *= 3
    assert verdicts(lab, "min_drag_reduction", [38.8]) == ["not assessable"]
    assert [record.fills for record in reduced(lab).parameters.rig_results] == [1]


def test_a_gauges_gain_cancels(tmp_path):
    stated = batch(tmp_path / "stated", rig=RIG + '[uncertainty]\npressure_drop = "5 %"')
    lows = [reduced(lab).parameters.rig_results[0].drag_reduction_low_pct for lab in (stated, batch(tmp_path))]
    assert lows[0] == pytest.approx(lows[1], abs=0.01)


def test_with_no_flow_named_the_weakest_set_point_decides(tmp_path):
    lab = batch(tmp_path, lambda flow: flow / 250, flows=(60, 80, 100))
    (record,) = reduced(lab, f"{ON_RIG}min_drag_reduction = 30").parameters.requirements
    assert (record.verdict, record.flow_m3_h) == ("fail", pytest.approx(3.6))


@pytest.mark.parametrize(
    ("flow", "verdict"), [(100, "pass"), (90, "conditional pass"), (60, "fail"), (120, "not assessable")]
)
def test_a_named_flow_is_judged_there_and_never_beyond_the_tests(tmp_path, flow, verdict):
    lab = batch(tmp_path, lambda flow: flow / 250, flows=(60, 80, 100))
    assert verdicts(lab, "min_drag_reduction", [34], f'flow = "{flow} L/min"\n') == [verdict]


@pytest.mark.parametrize(
    ("flaw", "why"),
    [
        ({"blank": 1.6}, "blank-mismatch"),
        ({"blank": None}, "no-blank"),
        ({"readings": 1}, "no-interval"),
        ({"reduction": 0.8}, "impossible-points"),
        ({"reduction": -0.3}, "dose-not-monotone"),
    ],
)
def test_data_in_doubt_get_no_verdict_and_fail_strict(tmp_path, run, flaw, why):
    campaign = batch(tmp_path, **flaw).campaign(f"{ON_RIG}min_drag_reduction = 10", pipeline="")
    outcome = run("reduce", campaign, "--strict", "--json", "-o", tmp_path / "out")
    (record,) = json.loads(outcome.stdout)["requirements"]
    assert (outcome.exit_code, record["verdict"]) == (3, "not assessable")
    assert why in record["reason_codes"]


def test_a_dose_that_was_not_run_gets_no_verdict(tmp_path):
    asked = '[[requirement]]\nrig = "loop.toml"\ndose = 12\nmin_drag_reduction = 10'
    (record,) = reduced(batch(tmp_path), asked).parameters.requirements
    assert (record.rig, record.verdict) == ("loop", "not assessable")


def test_a_rig_and_a_pipeline_are_judged_side_by_side(tmp_path):
    asked = f"{ON_RIG}min_drag_reduction = 30\n[[requirement]]\ndose = 10\nmin_drag_reduction = 30\n"
    records = reduced(batch(tmp_path), asked, pipeline=TRUNK).parameters.requirements
    assert {each.rig or each.pipeline: each.verdict for each in records} == {"loop": "pass", "Trunk": "not assessable"}


def test_a_cell_that_supports_no_pipeline_still_checks_a_batch(lab):
    lab.write("cell.toml", RIGS["cell"] + 'rotor = "inner"\n')
    speed = np.repeat([60.0, 90.0], 3)
    reynolds = speed * 0.09 * 0.01 / 4e-6
    torque = 0.9**1.5 / 0.1**1.75 * 0.23 * reynolds**1.7 * 840 * 4e-6**2 * 0.15  # Wendt
    for dose, left in ((0, 1.0), (10, 0.85)):
        rows = np.column_stack([speed, torque * left * lab.random.normal(1, 0.002, 6)])
        lab.log("cell", f"{dose}.csv", "Speed [rad/s],Torque [Nm]", rows, f"dose = {dose}")
    result = reduced(lab, '[[requirement]]\nrig = "cell"\ndose = 10\nspeed = "860 rpm"\nmin_drag_reduction = 11')
    (record,) = result.parameters.requirements
    assert "outside-model" in codes(result)
    assert (record.verdict, record.drag_reduction_pct) == ("pass", pytest.approx(15, abs=0.4))


def saved_reference(folder, fluid=FLUID, **how):
    lab = batch(folder / "earlier", seed=1, **how)
    lab.write("parameters.json", reduced(lab, '[additive]\nbatch = "17"', fluid=fluid).parameters.to_json())


@pytest.mark.parametrize("name", ["earlier", "earlier/parameters.json", "earlier/campaign.toml"])
def test_a_share_of_a_reference_batch(tmp_path, name):
    saved_reference(tmp_path, reduction=0.45)
    asked = "".join(f'{ON_RIG}reference = "{name}"\nmin_share = {share}\n' for share in (72, 78, 82, 90))
    records = reduced(batch(tmp_path, 0.36), asked).parameters.requirements
    assert [each.verdict for each in records] == ["pass", "conditional pass", "conditional fail", "fail"]
    assert (records[0].share_pct, records[0].reference) == (pytest.approx(80, abs=0.7), "batch 17")


@pytest.mark.parametrize(
    ("reference", "why"),
    [
        ({"flows": (60,)}, "reference-unlike"),
        ({"viscosity": 8e-6, "fluid": FLUID.replace("4 cSt", "8 cSt")}, "reference-unlike"),
        ({"reduction": 0.8}, "reference-in-doubt"),
        ({"blank": None}, "reference-no-blank"),
        ({"reduction": 0.005}, "reference-no-effect"),
        ({"reduction": 0.7}, "reference-on-asymptote"),
    ],
)
def test_a_reference_that_is_no_yardstick_passes_nothing(tmp_path, reference, why):
    saved_reference(tmp_path, **reference)
    (record,) = reduced(batch(tmp_path), f'{ON_RIG}reference = "earlier"\nmin_share = 20').parameters.requirements
    assert record.verdict == "not assessable"
    assert why in record.reason_codes


def test_a_doubt_about_each_of_two_references_outlives_the_merging_of_findings(tmp_path):
    asked = ""
    for seed, name in enumerate("AB", 1):
        lab = batch(tmp_path / name, seed=seed, blank=0.92)
        lab.write("parameters.json", reduced(lab, f'[additive]\nbatch = "{name}"').parameters.to_json())
        asked += f'{ON_RIG}reference = "{name}"\nmin_share = 50\n'
    parameters = reduced(batch(tmp_path), asked).parameters
    (finding,) = (each for each in parameters.findings if each.code == "blanks-differ")
    assert finding.subject["reference"] == ["batch A", "batch B"]
    assert [(each.verdict, each.reason_codes) for each in parameters.requirements] == 2 * [
        ("not assessable", ["blanks-differ"])
    ]


def test_a_batch_is_not_its_own_reference(tmp_path):
    (record,) = reduced(batch(tmp_path), f'{ON_RIG}reference = "campaign.toml"\nmin_share = 50').parameters.requirements
    assert (record.verdict, record.reason_codes) == ("not assessable", ["duplicate-log", "reference-is-itself"])
    assert "these very readings" in record.reason


@pytest.mark.parametrize(
    ("asked", "complaint"),
    [
        (ON_RIG, "min_flow_increase or min_share"),
        (f"{ON_RIG}min_share = 90", "needs both reference and min_share"),
        (f'{ON_RIG}min_drag_reduction = 30\nspeed = "900 rpm"', "has no speed"),
        (f'{ON_RIG}min_drag_reduction = 30\npipeline = "Trunk"', "not both"),
        (f'{ON_RIG}min_share = 0.9\nreference = "earlier"', "fraction or a percentage"),
        (f'{ON_RIG}min_share = 90\nreference = "gone.json"', 'no reference "gone.json"'),
        (f'{ON_RIG}min_share = 90\nreference = "{ROOT.as_posix()}/tests/fixtures/format_1"', "campaign again"),
        (ON_RIG.replace("loop", "lop") + "min_drag_reduction = 30", 'Did you mean "loop"'),
        ("[[requirement]]\ndose = 10\nmin_flow_increase = 30", "for a requirement on a rig"),
    ],
)
def test_a_requirement_that_cannot_be_meant_is_refused(tmp_path, asked, complaint):
    with pytest.raises(LabreduceError, match=complaint):
        reduced(batch(tmp_path), asked)


def pages_of(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf.read_bytes()))


def test_the_sample_passes_and_gets_a_short_certificate(tmp_path, run):
    assert run("reduce", ROOT / "sample_data" / "batch_check", "--strict", "-o", tmp_path).exit_code == 0
    records = labreduce.load_parameters(tmp_path).requirements
    assert records[0].drag_reduction_low_pct < 41 < records[0].drag_reduction_high_pct
    assert records[2].share_low_pct < 100 * 41 / 42 < records[2].share_high_pct
    assert pages_of(tmp_path / "report.pdf") in (1, 2)


def test_a_certificate_stays_within_two_pages_however_much_was_run(tmp_path):
    lab = batch(tmp_path, flows=np.geomspace(40, 140, 14), fills=5, blank=1.4)
    asked = "".join(f"{ON_RIG}min_drag_reduction = {least}\nmin_flow_increase = {least}\n" for least in (20, 30, 40))
    reduced(lab, asked).write(tmp_path / "out")
    assert pages_of(tmp_path / "out" / "report.pdf") == 2


def test_the_reference_case(shared):
    folder = shared / "cases" / "methods" / "batch-check"
    expected, records = (
        json.loads((folder / "expected.json").read_text()),
        labreduce.reduce(folder).parameters.requirements,
    )
    assert [record.verdict for record in records] == expected["verdicts"]
    assert records[0].drag_reduction_pct == pytest.approx(expected["rig_drag_reduction_pct"], abs=1)
