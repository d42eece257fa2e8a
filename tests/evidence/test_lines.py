"""Verdicts on real kinds of rig and line. The truth comes from the simulator, or from the reference cases."""

import json
import shutil
from dataclasses import replace
from math import exp, pi

import numpy as np
import pytest
from pytest import approx

import labreduce
from benchmarks.simulator.campaigns import DOSES, Noise, Run, Setting
from benchmarks.simulator.laws import Pipeline, Polymer, drag_reduction
from benchmarks.simulator.rigs import Cell, Disk, Loop
from labreduce.formats.campaign import load_campaign
from labreduce.register.summary import judged_of
from labreduce.tasks.plan import plan_file
from labreduce.tasks.reduce import reduce_file
from labreduce.transfer.compare import differences
from labreduce.transfer.predict import predict
from tests.campaigns import codes
from tests.conftest import ROOT

QUIET = Noise(point=0.003, fill=0.002)
ONSET = Polymer(lambda dose, stress: 3 * (dose / 2) ** 0.5 * max(np.log10(stress), 0))
BY_PERCENTAGE = Polymer(reduction=lambda dose, stress: 0.6 * dose / (dose + 6))
DIESEL_LOOP = Pipeline(0.05, 1.5e-6, 840.0, 4e-6)
TRUNK, GASOLINE, HEAVY = (
    Pipeline(0.7, 4.5e-5, 870.0, 15e-6),
    Pipeline(0.5, 2e-4, 740.0, 0.6e-6),
    Pipeline(0.5, 4.5e-5, 910.0, 15e-5),
)


def setting(line, polymer=ONSET, velocity=1.8, loop=DIESEL_LOOP):
    return Setting(polymer, line, velocity * pi / 4 * line.diameter**2, loop, 1.01, margins=(-5.0, 8.0))


def on(case, rig, least=0.6, most=8.0, count=6):
    drives = [rig.drive_at(times * case.line_stress(0)) for times in np.geomspace(least, most, count)]
    return [Run(dose, drives, rig=rig) for dose in (0.0, *DOSES)]


def in_loop(case):
    return on(case, Loop("loop", case.loop))


def in_line(case, length=50e3):
    return on(case, Loop("line", case.line, length), 1.0, 1.0, 3)


def reduced(case, folder, runs, pipeline_keys=""):
    path = case.write(folder, runs, QUIET, np.random.default_rng(5))
    path.write_text(path.read_text().replace('name = "Line"\n', f'name = "Line"\n{pipeline_keys}\n'))
    return labreduce.reduce(path)


def verdicts(result):
    return [record.verdict for record in result.parameters.requirements]


def holds(case, result):
    rows, truth = result.predictions, [case.truth(dose) for dose in DOSES]
    return ((rows.drag_reduction_supported_pct <= truth) & (rows.drag_reduction_possible_pct >= truth)).all()


@pytest.mark.parametrize("line", [TRUNK, GASOLINE, HEAVY])
def test_a_trial_at_the_lines_own_flow_settles_it_and_costs_only_its_scatter(tmp_path, line):
    case = setting(line)
    result = reduced(case, tmp_path, in_line(case))
    assert verdicts(result) == ["pass", "fail"] * 3
    assert result.predictions.drag_reduction_supported_pct.tolist() == approx([case.truth(d) - 2 for d in DOSES], abs=1)
    assert {gap.gap for record in result.parameters.requirements for gap in record.gaps} == {"fills"}


def test_a_trial_that_states_no_roughness_has_that_of_its_line(tmp_path):
    case = setting(replace(GASOLINE, roughness=4.5e-5))
    reduced(case, tmp_path, in_line(case))
    rig = tmp_path / "line.toml"
    rig.write_text("".join(line for line in rig.read_text().splitlines(True) if "roughness" not in line))
    assert verdicts(labreduce.reduce(tmp_path)) == ["pass", "fail"] * 3


def test_a_trial_speaks_beside_a_smooth_loop(tmp_path):
    case = setting(GASOLINE, replace(ONSET, halved_at=25.0))
    assert verdicts(reduced(case, tmp_path, in_loop(case) + in_line(case))) == ["pass", "fail"] * 3


def test_a_rough_loop_in_the_lines_oil_is_sound_and_closes_roughness(tmp_path):
    case = setting(GASOLINE, replace(ONSET, halved_at=25.0))
    result = reduced(case, tmp_path, on(case, Loop("loop", replace(GASOLINE, diameter=0.15), 15.0), 0.7, 3.0))
    assert not {"blank-mismatch", "roughness-untested"} & set(codes(result))
    assert verdicts(result) == ["pass", "fail"] * 3


def test_a_smooth_loop_fails_nothing_in_a_rough_line_and_the_plan_is_a_trial(tmp_path):
    case = setting(GASOLINE)
    result = reduced(case, tmp_path, in_loop(case))
    clear = result.parameters.requirements[::2]
    assert {(record.verdict, record.next_test_closes) for record in clear} == {("not assessable", "roughness")}
    assert holds(case, result)
    plan = plan_file(tmp_path)
    assert [session.rig.kind for session in plan.sessions] == ["pipeline"]
    assert clear[0].next_test in plan.requirement_plans[0].advice
    assert any(clear[0].next_test in finding.message for finding in result.parameters.findings)


def test_where_the_percentage_carries_viscous_crude_gets_no_more_than_the_rig_measured(tmp_path):
    case = replace(setting(HEAVY, BY_PERCENTAGE, 1.5, replace(DIESEL_LOOP, viscosity=1.5e-6)), margins=(3.0,))
    result = reduced(case, tmp_path, in_loop(case))
    assert holds(case, result)
    assert not any(verdict.endswith("pass") for verdict in verdicts(result))
    assert result.parameters.requirements[0].gaps[0].gap == "scale"


def test_a_narrow_second_loop_takes_nothing_away(tmp_path):
    case = setting(TRUNK)
    narrow = on(case, Loop("narrow", replace(DIESEL_LOOP, diameter=0.012)), 5.0, 60.0)
    alone, both = (reduced(case, tmp_path / str(n), in_loop(case) + more) for n, more in enumerate(([], narrow)))
    assert both.parameters.model != "invariant"
    assert (both.predictions.drag_reduction_supported_pct > alone.predictions.drag_reduction_supported_pct - 0.5).all()


@pytest.mark.parametrize(("keys", "expected"), [("", "conditional "), ("own_oil = true", "")])
def test_another_oil_makes_a_verdict_conditional_with_its_break_even(tmp_path, keys, expected):
    case = setting(TRUNK)
    result = reduced(case, tmp_path, in_loop(case), keys)
    assert verdicts(result) == [f"{expected}pass", f"{expected}fail"] * 3
    record = result.parameters.requirements[0]
    shares = [each.break_even_pct for each in record.provisos if each.proviso == "another oil"]
    needed = 100 * record.min_drag_reduction_pct / record.drag_reduction_supported_pct
    assert shares == ([approx(needed + 0.5, abs=0.5)] if expected else [])


def test_a_fluid_like_the_lines_is_its_oil_unless_the_pipeline_denies_it(tmp_path):
    case = setting(replace(TRUNK, density=845.0, viscosity=4.3e-6, roughness=1e-5))
    assert verdicts(reduced(case, tmp_path, in_loop(case)))[0] == "pass"
    assert verdicts(reduced(case, tmp_path, in_loop(case), "own_oil = false"))[0] == "conditional pass"


def test_the_plan_for_another_oil_is_in_the_lines_own(tmp_path):
    case = setting(replace(TRUNK, viscosity=6e-6, roughness=1e-5))
    reduced(case, tmp_path, in_loop(case))
    (session,) = plan_file(tmp_path).sessions
    assert (session.rig.name, session.fluid.viscosity_at(293.15)) == ("loop", approx(6e-6))


def test_a_pass_says_how_much_of_the_dose_the_line_may_lose(tmp_path):
    case = setting(TRUNK)
    result = reduced(case, tmp_path, in_loop(case), "own_oil = true")
    record, pipe = result.parameters.requirements[4], load_campaign(tmp_path).settings.pipeline[0]
    (proviso,) = record.provisos
    left = [20 * (1 - (proviso.break_even_pct + more) / 100) for more in (0, 1)]
    enough, too_little = predict(result.parameters, [(pipe, dose) for dose in left]).drag_reduction_supported_pct
    assert too_little < record.min_drag_reduction_pct <= enough


LOSSES = 'length = "100 km"\ndissolving_time = "3 h"\ndecay = { loss_per_100_km = "40 %" }\n'


def test_with_dissolving_and_decay_the_verdict_is_on_the_mean(tmp_path, run):
    case = replace(setting(TRUNK), margins=(-3.0,))
    result = reduced(case, tmp_path, in_loop(case), LOSSES + "own_oil = true")
    places = (np.arange(100) + 0.5) * 1000
    left = [20 * 0.6 ** (x / 1e5) * (1 - exp(-x / 1.8 / 3600)) for x in places]
    truth = np.mean([drag_reduction(TRUNK, case.line_flow, ONSET, dose) for dose in left])
    record = result.parameters.requirements[2]
    assert record.drag_reduction_mean_pct == approx(truth, abs=1)
    assert record.drag_reduction_mean_supported_pct < truth < record.drag_reduction_mean_possible_pct
    assert record.drag_reduction_supported_pct > record.min_drag_reduction_pct
    assert record.verdict != "pass"
    only_this = result.parameters.model_copy(update={"requirements": [record]})
    assert judged_of(only_this).supported_pct == record.drag_reduction_mean_supported_pct  # as the register lists it
    (tmp_path / "parameters.json").write_text(result.parameters.to_json())
    again = json.loads(run("predict", tmp_path / "parameters.json", "--dose", 20, "--json").stdout)
    assert again["drag_reduction_mean_supported_pct"] == approx(record.drag_reduction_mean_supported_pct, abs=1e-3)


def test_a_trial_over_the_whole_line_is_not_charged_for_its_losses_again(tmp_path):
    case = setting(TRUNK)
    record = reduced(case, tmp_path, in_line(case, 100e3), LOSSES).parameters.requirements[0]
    assert record.drag_reduction_mean_supported_pct == approx(record.drag_reduction_supported_pct)
    assert [each.proviso for each in record.provisos] == ["one blank", "line full"]


def test_decay_needs_a_length(tmp_path):
    with pytest.raises(labreduce.LabreduceError, match="needs the pipeline's length"):
        reduced(setting(TRUNK), tmp_path, [], 'decay = { loss_per_100_km = "40 %" }')


@pytest.mark.parametrize(("end_gap", "faces"), [(0.01, 1), (None, None)])
def test_a_cells_blank_shows_whether_its_end_is_wetted(tmp_path, end_gap, faces):
    case = setting(TRUNK)
    result = reduced(case, tmp_path, on(case, Cell("cell", 840.0, 4e-6, 0.09, 0.01, False, 0.15, end_gap), 0.5, 8, 8))
    assert reduce_file(tmp_path).fit.model.rigs[0].end_faces == faces
    assert "blank-mismatch" not in codes(result)
    assert holds(case, result)
    assert verdicts(result)[::2] == ["conditional pass"] * 3


@pytest.mark.parametrize("everywhere", [True, False])
def test_a_disk_brackets_the_truth_wherever_on_it_the_additive_acts(tmp_path, everywhere):
    case = setting(TRUNK)
    assert holds(case, reduced(case, tmp_path, on(case, Disk("disk", 800.0, 2e-6, 0.15, 0.007, everywhere), 1, 15, 8)))


def test_a_bench_disk_is_told_what_it_can_do(tmp_path):
    case = setting(TRUNK)
    result = reduced(case, tmp_path, on(case, Disk("disk", 840.0, 4e-6, 0.1, 0.002, True), 8, 80, 8))
    assert set(verdicts(result)) == {"not assessable"}
    result.write(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "check each batch against one that the line has proved" in page
    assert any(f"so gives {figure:.0f} %" in page for figure in result.predictions.drag_reduction_constant_k1_pct)


def test_compare_allows_for_fills_and_still_sees_a_weaker_additive(tmp_path):
    case = setting(TRUNK)
    kinds = {"first": case, "weaker": replace(case, polymer=Polymer(lambda *at: 0.7 * ONSET.slip(*at)))}
    kinds["like"] = replace(case, polymer=Polymer(lambda *at: 0.95 * ONSET.slip(*at)))  # as one fill may be
    products = {name: reduced(own, tmp_path / name, in_loop(case)).parameters for name, own in kinds.items()}
    found = differences(products, load_campaign(tmp_path / "first").settings.pipeline[0], DOSES)
    assert [each.significant for each in found if each.first == "first"] == [True] * 3 + [False] * 3


def test_an_earlier_file_claims_no_more_than_it_did(tmp_path):
    case = setting(HEAVY, BY_PERCENTAGE, 1.5, replace(DIESEL_LOOP, viscosity=1.5e-6))
    earlier = reduced(case, tmp_path, in_loop(case)).parameters.model_copy(update={"evidence": None})
    rows = predict(earlier, [(load_campaign(tmp_path).settings.pipeline[0], dose) for dose in DOSES])
    truth = np.array([case.truth(dose) for dose in DOSES])
    assert (rows.drag_reduction_supported_pct <= truth).all()
    assert (rows.drag_reduction_supported_pct > truth - 12).all()


def test_the_sample_trial_supports_what_it_measured():
    folder = ROOT / "sample_data" / "methods" / "field_trial"
    parameters = labreduce.reduce(folder / "trial.toml").parameters
    pipe = load_campaign(folder / "campaign.toml").settings.pipeline[0]
    for result in parameters.rig_results:
        row = predict(parameters, [(pipe.model_copy(update={"flow": result.flow_m3_h / 3600}), result.dose_ppm)])
        assert row.drag_reduction_supported_pct[0] == approx(result.drag_reduction_low_pct, abs=1)


def reference(shared, name):
    folder = shared / "cases" / "lines" / name
    truth = json.loads((folder / "expected.json").read_text())["drag_reduction_pct"]
    return labreduce.reduce(folder).parameters.requirements, list(truth.values())


@pytest.mark.parametrize(
    ("name", "verdict", "within"),
    [
        ("trial-in-own-line", "pass", 4),
        ("trial-in-own-gasoline-line", "pass", 4),
        ("extra-loop", "conditional pass", 4),
        ("viscous-crude", "not assessable", 4),
        ("gasoline-fail", "not assessable", 31),
        ("bench-disk", "not assessable", 34),
    ],
)
def test_reference_lines(shared, name, verdict, within):
    for record, truth in zip(*reference(shared, name), strict=True):
        assert record.verdict == verdict
        assert truth - within <= record.drag_reduction_supported_pct <= truth <= record.drag_reduction_possible_pct


@pytest.mark.parametrize("name", ["poorer-solvent", "cell-with-end-face", "long-line"])
def test_reference_lines_that_pass_on_both_provisos(shared, name):
    (record,), _ = reference(shared, name)
    assert record.verdict == "conditional pass"
    assert [each.proviso for each in record.provisos if each.break_even_pct is not None] == [
        "another oil",
        "along the line",
    ]


def test_the_reference_long_line_with_its_losses_stated(shared, tmp_path):
    shutil.copytree(shared / "cases" / "lines" / "long-line", tmp_path / "case", copy_function=shutil.copyfile)
    path = tmp_path / "case" / "campaign.toml"
    path.write_text(path.read_text().replace('length = "100 km"\n', LOSSES))
    assert labreduce.reduce(path).parameters.requirements[0].drag_reduction_mean_pct == approx(28.3, abs=2)


def test_the_reference_additive_does_not_differ_from_itself(shared):
    folder = shared / "cases" / "lines" / "same-additive"
    products = {name: labreduce.reduce(folder / name).parameters for name in "ab"}
    found = differences(products, load_campaign(folder / "a").settings.pipeline[0], DOSES)
    assert [each.significant for each in found] == [False] * 3


def test_compare_sees_a_weaker_additive_for_a_rough_line_and_after_a_trial_of_the_other(tmp_path):
    case = setting(GASOLINE)
    weaker = replace(case, polymer=Polymer(lambda *at: 0.7 * ONSET.slip(*at)))
    second = reduced(weaker, tmp_path / "weaker", in_loop(case)).parameters
    pipe = load_campaign(tmp_path / "weaker").settings.pipeline[0]
    for number, runs in enumerate((in_loop(case), in_loop(case) + in_line(case))):
        first = reduced(case, tmp_path / str(number), runs).parameters
        assert [each.significant for each in differences({"a": first, "b": second}, pipe, DOSES)] == [True] * 3


def test_a_trial_at_another_dose_does_not_excuse_a_loop_from_the_lines_losses(tmp_path):
    case = setting(TRUNK)
    trial = [run for run in in_line(case, 100e3) if run.dose in (0, 20)]
    keys = 'length = "100 km"\ndecay = { loss_per_100_km = "80 %" }\nown_oil = true'
    at_ten, at_twenty = reduced(case, tmp_path, in_loop(case) + trial, keys).parameters.requirements[2::2]
    assert at_ten.drag_reduction_mean_supported_pct < at_ten.min_drag_reduction_pct
    assert (at_ten.verdict.endswith("pass"), at_twenty.verdict) == (False, "pass")
    assert "along the line" not in [each.proviso for each in at_twenty.provisos]


def test_an_outright_pass_has_only_as_much_dose_to_spare_as_its_own_oil_showed(tmp_path):
    case = replace(setting(TRUNK), margins=(-10.0,))
    trial = [run for run in in_line(case) if run.dose in (0, 20)]
    both, alone = (reduced(case, tmp_path / str(n), runs + trial) for n, runs in enumerate((in_loop(case), [])))
    spare = [result.parameters.requirements[2].provisos[0].break_even_pct for result in (both, alone)]
    assert spare[0] == approx(spare[1], abs=2)
