"""Each way of testing, from its sheet to the pipeline. The truth is that of tests.sheets, or a published law."""

import json
import shutil
from functools import partial

import numpy as np
import pytest

import labreduce
from tests import sheets
from tests.campaigns import codes, message
from tests.conftest import ROOT
from tests.sheets import CAPILLARY, DOSES, GAUGED, KEROSENE, LINE, LOOP, Sheets, csv, in_trunk, write_campaign

INJECTED = 'master_solution = "0.5 %"'
SUPPLIER = 'kind = "pipe-loop"\ndiameter = "50 mm"\n'
TRUE_OF_A_POLYMER = {"k1-drifts"}


@pytest.fixture
def reduce(tmp_path):
    def one_sheet(rig, sheet, keys="", **campaign):
        return labreduce.reduce(write_campaign(tmp_path, [(rig, sheet, keys)], **campaign))

    return one_sheet


def assert_true_in_trunk(result, doses=DOSES, within=1.0):
    assert result.predictions.drag_reduction_pct.tolist() == pytest.approx(list(map(in_trunk, doses)), abs=within)


@pytest.mark.parametrize(("end_loss", "notes"), [("1.6", set()), ('"fit"', {"end-loss-fitted"})])
def test_a_capillary_pays_its_end_loss(reduce, end_loss, notes):
    result = reduce(f"{CAPILLARY}end_loss = {end_loss}", Sheets().capillary(1.6), fluid=KEROSENE)
    assert_true_in_trunk(result, (2, 5))
    assert codes(result) == TRUE_OF_A_POLYMER | notes


def test_a_capillary_may_be_weighed_and_driven_by_a_column_of_liquid(reduce):
    by_gas = Sheets().capillary()
    dose, kpa, time, millilitres = np.loadtxt(by_gas.splitlines()[1:], delimiter=",").T
    head_kpa = 0.3 * KEROSENE.density * sheets.G / 1e3
    rows = zip(dose, kpa - head_kpa, 300 + 0 * dose, time, millilitres * KEROSENE.density / 1e3, strict=True)
    weighed = csv("Dose [ppm],Gas pressure [kPa],Head [mm],Time [s],Mass [g]", rows)
    first, second = (reduce(f"{CAPILLARY}end_loss = 1.6", sheet, fluid=KEROSENE) for sheet in (by_gas, weighed))
    np.testing.assert_allclose(second.points.friction_measured, first.points.friction_measured, rtol=1e-4)


@pytest.mark.parametrize("rise", [0, 3])
def test_several_gauges_give_the_dissolved_effect_and_the_time_to_dissolve(reduce, rise):
    result = reduce(f'rise = "{rise} m"\n{GAUGED}', Sheets().gauges(6.0, rise), INJECTED)
    assert_true_in_trunk(result)
    (record,) = result.parameters.dissolution
    assert record.time_constant_low_s < 6.0 < record.time_constant_high_s
    assert record.time_constant_s == pytest.approx(6.0, rel=0.15)
    assert "P1 to P2" not in record.spans_used
    assert result.parameters.doses == [0, *DOSES]
    assert codes(result) == TRUE_OF_A_POLYMER | {"spans-used"}


def test_gauges_show_wear_after_dissolving(reduce):
    result = reduce(GAUGED, Sheets().gauges(3.0, half_life=400), INJECTED)
    (record,) = result.parameters.dissolution
    assert record.wear_half_life_s == pytest.approx(400, rel=0.3)
    assert "P4 to P5" not in record.spans_used
    assert_true_in_trunk(result, within=2)


def test_a_raw_log_of_gauges_has_each_ones_zero_taken_off(reduce):
    heading, *lines = Sheets().gauges().splitlines()
    held = np.vstack(
        [np.tile([0, 0, 20, 20, 20, 20, 20], (40, 1)), np.loadtxt(lines, delimiter=",").repeat(80, axis=0)]
    )
    noise = np.random.default_rng(0).normal(1, [0.003, 0.02, *[0.002] * 5], held.shape)
    rows = np.column_stack([np.arange(len(held)), held * noise + [0, 0, 1, -1, 2, 0, -2]])
    result = reduce(GAUGED, csv(f"Time [s],{heading}", rows), INJECTED)
    assert result.points.used.sum() == 20
    assert_true_in_trunk(result)


def test_an_additive_that_dissolves_in_no_span_can_fail_no_requirement(reduce):
    requirement = f"[[requirement]]\ndose = 10\nmin_drag_reduction = {in_trunk(10) - 1:.1f}"
    result = reduce(GAUGED, Sheets().gauges(80.0), INJECTED, more=sheets.trunk() + requirement)
    assert "not-dissolved" in codes(result)
    assert result.parameters.requirements[0].verdict == "not assessable"


@pytest.mark.parametrize("liquid", [None, 13546])
def test_a_bucket_a_stopwatch_and_a_manometer(reduce, liquid):
    result = reduce(LOOP + (f'manometer_density = "{liquid} kg/m3"' if liquid else ""), Sheets().bucket(liquid))
    assert_true_in_trunk(result)
    assert codes(result) == TRUE_OF_A_POLYMER


def test_only_separate_gauges_read_the_rise(reduce):
    flow, rig = 1e-3, f'{LOOP}rise = "0.5 m"'
    friction, column = sheets.loss(flow, 0.025, 6, 0), 840 * sheets.G * 0.5
    differential = reduce(rig, csv("Flow [m3/s],dP [Pa]", [(flow, friction)]), "dose = 0")
    rows = [(flow, 1e4 + friction + column, 1e4)]
    separate = reduce(rig, csv("Flow [m3/s],Inlet pressure [Pa],Outlet pressure [Pa]", rows), "dose = 0")
    for result in (differential, separate):
        assert result.points.pressure_drop_kpa[0] == pytest.approx(friction / 1e3, rel=1e-4)


@pytest.mark.parametrize("as_flow_increase", [False, True])
def test_a_suppliers_table_needs_no_blank(reduce, as_flow_increase):
    result = reduce(SUPPLIER, Sheets().supplier(as_flow_increase))
    assert_true_in_trunk(result)
    assert codes(result) == TRUE_OF_A_POLYMER | {"supplied"}


def test_a_suppliers_table_against_time_gives_its_half_life(reduce):
    rows = [(time, 40 * 0.5 ** (time / 300)) for time in range(0, 901, 30)]
    result = reduce(SUPPLIER, csv("Time [s],Drag reduction [%]", rows), "dose = 10", more="")
    (record,) = result.parameters.endurance
    assert (record.peak_drag_reduction_pct, record.half_life_s) == pytest.approx((40, 300), rel=0.05)


def test_a_field_trial_allows_for_its_elevations(reduce):
    result = reduce(LINE, Sheets().trial(), fluid=sheets.CRUDE)
    assert_true_in_trunk(result)
    assert not codes(result)


@pytest.mark.parametrize("untreated_flows", [(0.5, 0.5, 0.5), (0.4, 0.6, 0.8, 1.0)])
def test_untreated_rows_calibrate_a_commercial_pipe_at_any_flow(reduce, untreated_flows):
    flow, velocity = sheets.TRUNK_FLOW, sheets.TRUNK_FLOW / (np.pi / 4 * 0.7**2)
    cases = [(0, share * flow) for share in untreated_flows] + [(10, flow)] * 3
    rows = [(dose, each, sheets.loss(each, 0.7, 1e5, dose, roughness=1e-4)) for dose, each in cases]
    rig = LINE.replace("0.045 mm", "0.1 mm") + 'rise = "0 m"'
    result = reduce(rig, csv("Dose [ppm],Flow [m3/s],Pressure drop [Pa]", rows), more="")
    true = sheets.drag_reduction(velocity, 0.7, 10, roughness=1e-4)
    assert result.points.drag_reduction_pct.iloc[-1] == pytest.approx(true, abs=0.1)
    assert not codes(result)


def test_a_trial_without_elevations_supports_nothing(reduce):
    bare = "\n".join(line.rsplit(",", 2)[0] for line in Sheets().trial().splitlines())
    result = reduce(LINE, bare, fluid=sheets.CRUDE)
    assert "level-assumed" in codes(result)
    assert not result.predictions.drag_reduction_supported_pct.any()


def test_in_a_trials_raw_log_the_pressure_answers_to_all_that_is_in_the_line(reduce):
    hours, random = np.arange(0, 100, 0.1), np.random.default_rng(0)
    dose = np.select([hours < 12, hours < 55], [0, 5], 10)
    transit = np.pi / 4 * 0.7**2 * 1e5 / sheets.TRUNK_FLOW / 3600
    losses = [sheets.loss(sheets.TRUNK_FLOW, 0.7, 1e5, each, sheets.CRUDE, 0.045e-3) for each in (0, 5, 10)]
    filled = [np.clip((hours - start) / transit, 0, 1) for start in (12, 55)]
    drop = losses[0] + np.diff(losses) @ filled
    rows = np.column_stack([hours, dose, random.normal(2500, 4, 1000), drop / 1e3 + random.normal(0, 8, 1000)])
    log = csv("Time [h],Dose [ppm],Flow [m3/h],Pressure drop [kPa]", rows)
    result = reduce(f'{LINE}rise = "0 m"', log, fluid=sheets.CRUDE)
    assert_true_in_trunk(result, (5, 10), 0.3)


def disk(radius, gap):
    law = partial(sheets.daily_nece, radius=radius, gap=min(gap, radius))
    return f'kind = "disk"\nradius = "{radius} m"\ngap = "{gap} m"', law


ROTORS = {
    "narrow disk": disk(0.1, 0.002),
    "wide disk": disk(0.075, 0.06),
    "free disk": disk(0.075, 0.2),
    "inner cylinder": (
        'kind = "coaxial"\nrotor = "inner"\ninner_radius = "40 mm"\nouter_radius = "46 mm"\nheight = "120 mm"',
        partial(sheets.wendt, inner=0.04, outer=0.046, height=0.12),
    ),
}


@pytest.mark.parametrize("tilt", [0.0, 0.02])
@pytest.mark.parametrize("name", ROTORS)
def test_plain_fluid_at_other_speeds_than_the_blank_shows_no_effect(reduce, name, tilt):
    rig, law = ROTORS[name]
    speeds = np.geomspace(600, 2000, 7), np.geomspace(1500, 3200, 5)
    sheet = Sheets(scatter=0.002).rotor(lambda speed: law(speed) * (speed / 150) ** tilt, *speeds)
    result = reduce(rig, sheet, fluid=KEROSENE, more="")
    shown = result.points.drag_reduction_pct[result.points.dose_ppm > 0]
    assert abs(shown.mean()) < 1
    if not tilt:  # off the published slope, a point far beyond the blank's speeds may be a little more
        assert shown.abs().max() < 1
    assert {finding.code for finding in result.findings if finding.severity == "warning"} <= {"outside-model"}


def test_a_disks_laminar_points_are_not_fitted(reduce):
    rig, law = ROTORS["wide disk"]
    # 3.7·Re^-0.5 meets 0.102·Re^-0.2 at Re = 1.58e5, which is 322 rpm here.
    sheet = Sheets().rotor(law, [100, 200, 300, 350, 600, 1000, 1500], [])
    assert reduce(rig, sheet, fluid=KEROSENE, more="").points.used.tolist() == [False] * 3 + [True] * 4


def test_a_rotor_far_from_its_published_law_is_still_found_out(reduce):
    rig, law = ROTORS["wide disk"]
    result = reduce(rig, Sheets().rotor(law, np.geomspace(600, 2000, 6), [], level=2), fluid=KEROSENE, more="")
    assert "times the law of Daily and Nece" in message(result, "blank-mismatch")


def test_a_blank_cannot_fall_by_more_than_all(reduce):
    sheet = csv("Flow [L/min],dP [kPa]", zip(range(30, 71, 10), np.arange(5.2, 5.65, 0.1), strict=True))
    result = reduce(LOOP, sheet, "dose = 0", fluid=sheets.Oil(997, 0.89e-6))
    # Blasius: (5.6 / 5.2) · (30 / 70)^1.75 leaves 24 %.
    assert any("by 76 %" in finding.message for finding in result.findings)


def with_column(sheet, heading, value):
    first, *rows = sheet.splitlines()
    return "\n".join([f"{first},{heading}", *(f"{row},{value}" for row in rows)])


@pytest.mark.parametrize(
    ("heading", "value", "code"),
    [
        ("Viscosity [cSt]", 9, "column-conflict"),
        ("Density [kg/m3]", 750, "column-conflict"),
        ("Length [m]", 4, "column-conflict"),
        ("Viscosity [cSt]", 4.05, "columns-unused"),
        ("Pump current [A]", 3, "columns-unused"),
    ],
)
def test_no_column_is_passed_over_without_a_word(reduce, heading, value, code):
    result = reduce(LOOP, with_column(Sheets().loop(), heading, value))
    assert heading.partition(" [")[0] in message(result, code)


def changed(sheet, line, column, value):
    rows = [row.split(",") for row in sheet.splitlines()]
    rows[line - 1][column] = str(value)
    return "\n".join(map(",".join, rows))


SWAPPED = GAUGED.replace('P2 = "22', 'P2 = "43')
IMPOSSIBLE = {
    "gauges out of order": (SWAPPED, Sheets().gauges(), INJECTED, 'does not fall from "P3" to "P2"'),
    "gauges at one place": (GAUGED.replace('"22', '"42'), Sheets().gauges(), INJECTED, "stand at one distance"),
    "gauges not placed": (LOOP, Sheets().gauges(), INJECTED, "has 5 gauges"),
    "no master solution": (GAUGED, Sheets().gauges(), "", "master_solution ="),
    "zero efflux time": (CAPILLARY, changed(Sheets().capillary(), 4, 2, 0), "", 'line 4: "Efflux time" is not above'),
    "over 100 percent": (SUPPLIER, changed(Sheets().supplier(), 3, 2, 104), "", "line 3: .* 100 % or more"),
    "no untreated rows": (LINE, Sheets().trial(doses=DOSES), "", "no untreated rows"),
    "ends not known": (LINE, Sheets().trial().replace("Inlet p", "A p").replace("Outlet p", "B p"), "", "two ends"),
    "two rises": (f'{LINE}rise = "60 m"', Sheets().trial(), "", "rise of -60 m, but the rig states 60 m"),
}


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_impossible_input_gives_one_clear_error(reduce, name):
    *run, words = IMPOSSIBLE[name]
    with pytest.raises(labreduce.LabreduceError, match=words) as caught:
        reduce(*run)
    assert caught.value.remedy


@pytest.mark.parametrize("kind", ["capillary", "pipeline"])
def test_a_simulation_on_a_new_rig_file_gives_back_its_k1(run, tmp_path, kind):
    run("init", tmp_path, "--kind", kind)
    fluid = ("--density", "840 kg/m3", "--viscosity", "2 cSt")
    run("simulate", "--rig", tmp_path / "rig.toml", *fluid, "--k1", "5=60", "--scatter", 0.1, "-o", tmp_path / "made")
    assert labreduce.reduce(tmp_path / "made").coefficients.k1[1] == pytest.approx(60, rel=0.02)


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "sample_data" / "methods").glob("*/")))
def test_every_sample_runs(name):
    result = labreduce.reduce(ROOT / "sample_data" / "methods" / name)
    assert result.parameters.synthetic
    true_of_it = TRUE_OF_A_POLYMER | {"supplied", "outside-model", "conditions-differ"}
    assert {finding.code for finding in result.findings if finding.severity == "warning"} <= true_of_it


def test_the_report_draws_drag_reduction_against_travel_time(tmp_path, run):
    run("reduce", shutil.copytree(ROOT / "sample_data" / "methods" / "five_gauges", tmp_path / "in"), "-o", tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "drag reduction against travel time" in page
    assert "The time to dissolve is" in page


@pytest.mark.parametrize(
    "name", ["capillary", "five-gauges", "supplier-table", "field-trial", "wide-disk", "inner-cylinder"]
)
def test_the_reference_cases(shared, name):
    folder = shared / "cases" / "methods" / name
    expected = json.loads((folder / "expected.json").read_text())
    result = labreduce.reduce(folder / ("both.toml" if name == "field-trial" else "campaign.toml"))
    if "rig_drag_reduction_pct" in expected:
        assert result.points.drag_reduction_pct[result.points.dose_ppm > 0].abs().max() < 1
    for dose, true in expected.get("drag_reduction_pct", {}).get("Trunk", {}).items():
        assert result.predictions.set_index("dose_ppm").drag_reduction_pct[float(dose)] == pytest.approx(true, abs=1)
    assert codes(result) <= TRUE_OF_A_POLYMER | {"supplied", "outside-model", "spans-used"}
