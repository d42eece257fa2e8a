import numpy as np
import pytest

import labreduce
from tests import reference
from tests.campaigns import FLUID, HEADERS, K1, REYNOLDS, RIGS, TRUNK, codes, message, reading

SHEAR = {0: {}, 5: {"exponent": 0.45}, 10: {"exponent": 0.7}}


def test_no_blank(lab):
    result = labreduce.reduce(lab.add(walls={10: 230}, factor=1.0).campaign())
    assert codes(result) == {"no-blank"}
    assert result.parameters.rigs[0].factor == 1
    assert result.coefficients.k1_high[1] > 1.5 * 230


def test_blank_mismatch_by_factor_names_the_likely_unit(lab):
    result = labreduce.reduce(lab.add(factor=1050).campaign())
    assert "pressure drop is in" not in message(result, "blank-mismatch")
    lab.runs = ""
    result = labreduce.reduce(lab.add(factor=0.00105).campaign())
    assert 'the pressure drop is in kPa, not "Pa"' in message(result, "blank-mismatch")


def test_blank_mismatch_by_trend_suggests_roughness(lab):
    result = labreduce.reduce(lab.add(walls={0: 28}, roughness=1.3e-4, factor=1.0).campaign())
    assert 'roughness = "fit"' in message(result, "blank-mismatch")


def test_blank_mismatch_by_scatter(lab):
    assert "scatters" in message(labreduce.reduce(lab.add(walls={0: 28}, scatter=0.15).campaign()), "blank-mismatch")


def test_points_excluded_lists_each_with_its_reason(lab):
    def mistype(dose, rows):
        rows[4, 1] *= 1.1 if dose == 10 else 1

    result = labreduce.reduce(lab.add(reynolds=[1500, *REYNOLDS], change=mistype).campaign())
    left_out = result.points[~result.points.used]
    assert sorted(reason.split(":")[0] for reason in left_out.reason) == ["laminar"] * 4 + ["outlier"]
    assert "4 laminar, 1 outlier" in message(result, "points-excluded")
    assert result.coefficients.k1[2] == pytest.approx(230, rel=0.03)


@pytest.mark.parametrize("rig", RIGS)
def test_a_named_constant_k1_that_drifts_is_rejected_and_the_shear_model_shown_beside_it(lab, rig):
    lab.add(rig, SHEAR, onset_pa=2.0, scatter=0.002)
    result = labreduce.reduce(lab.campaign('[fit]\nmodel = "invariant"'))
    assert {"k1-drifts", "model-rejected"} <= codes(result)
    truth = reference.trunk_drag_reduction(onset_pa=2.0, exponent=0.7)
    assert result.predictions.drag_reduction_shear_model_pct[1] == pytest.approx(truth, abs=1.0)
    assert result.predictions.drag_reduction_pct[1] > truth + 3


@pytest.mark.parametrize("rig", RIGS)
def test_the_curve_follows_a_rising_k1_on_every_rig(lab, rig):
    lab.add(rig, SHEAR, np.geomspace(5e3, 4e4, 8), onset_pa=0.5, scatter=0.002)
    result = labreduce.reduce(lab.campaign('[fit]\nmodel = "curve"'))
    truth = reference.trunk_drag_reduction(onset_pa=0.5, exponent=0.7)
    assert result.predictions.drag_reduction_pct[1] == pytest.approx(truth, abs=1.0)
    least = result.predictions.drag_reduction_supported_pct[1]
    assert least < truth
    is_beyond = rig == "disk"  # its rim is never turbulent at the line's stress
    assert ("stress-extrapolated" in codes(result), least < truth - 4) == (is_beyond, is_beyond)


def test_the_size_of_a_drift_is_the_exponent(lab):
    result = labreduce.reduce(lab.add(walls={0: {}, 5: {"exponent": 0.5}}, onset_pa=1.0, scatter=0.0).campaign())
    per_doubling = float(message(result, "k1-drifts").split("about ")[1].split(" %")[0])
    assert per_doubling == pytest.approx(100 * (2**0.5 - 1), abs=6)


def test_a_trend_that_the_blank_shares_is_not_a_drift(lab):
    def tilt(_, rows):
        rows[:, 1] *= (rows[:, 0] / rows[0, 0]) ** 0.02

    assert "k1-drifts" not in codes(labreduce.reduce(lab.add(change=tilt, scatter=0.001).campaign()))


def test_rigs_disagree_and_the_interval_reaches_both(lab):
    result = labreduce.reduce(lab.add(walls={0: 28, 10: 230}).add("cell", {0: 28, 10: 160}).campaign())
    assert 'rig "cell" gives 1' in message(result, "rigs-disagree")
    assert result.coefficients.k1_low[1] < 165 < 225 < result.coefficients.k1_high[1]


def test_roughness_untested_gives_the_cautious_figure_and_a_test_that_would_settle_it(lab):
    result = labreduce.reduce(lab.add(scatter=0.0).campaign(pipeline=TRUNK.replace("0.05 mm", "0.5 mm")))
    reynolds = result.predictions.reynolds[1]
    cautious = 100 * (1 - reference.darcy(reynolds, 0.5 / 700, 230, k3=1) / reference.darcy(reynolds, 0.5 / 700, k3=1))
    assert result.predictions.drag_reduction_cautious_pct[1] == pytest.approx(cautious, abs=0.01)
    assert "in a rough test pipe, or in the line itself" in message(result, "roughness-untested")


def test_stress_extrapolated_names_the_flow_that_reaches_the_pipelines_stress(lab):
    result = labreduce.reduce(lab.add(walls={0: 28, 10: 230}, reynolds=3 * REYNOLDS, scatter=0.0).campaign())
    flow = float(message(result, "stress-extrapolated").split('rig "loop" at ')[1].split()[0])
    drop = reading("loop", 4 * flow / (np.pi * 0.025 * 4e-6), k1=230)[1]
    assert drop * 0.025 / 24 == pytest.approx(result.predictions.wall_stress_pa[0], rel=0.05)


def test_dose_extrapolated(lab):
    result = labreduce.reduce(lab.add().campaign(pipeline=TRUNK + "doses = [20, 30]\n"))
    assert "Test 30 ppm" in message(result, "dose-extrapolated")
    assert result.predictions.drag_reduction_pct.nunique() == 1


def test_beyond_virk(lab):
    result = labreduce.reduce(lab.add(walls={0: 28, 50: 60000}, reynolds=np.geomspace(5e3, 1.2e4, 5)).campaign())
    assert "Virk" in message(result, "beyond-virk")


def test_dose_not_monotone(lab):
    result = labreduce.reduce(lab.add(walls={0: 28, 10: 230, 20: 150}).campaign())
    assert message(result, "dose-not-monotone").startswith("20 ppm does worse than 10 ppm")


def test_degrading_within_an_ordinary_run(lab):
    lab.add(walls={0: 28})
    steps = np.repeat(REYNOLDS, 60)
    k1 = 230 * np.exp(-np.arange(len(steps)) / 700)
    rows = np.array([reading("loop", value, k1=k) for value, k in zip(steps, k1, strict=True)])
    rows *= lab.random.normal(1, 0.001, rows.shape)
    timed = np.column_stack([np.arange(len(rows)), rows])
    lab.log("loop", "worn.csv", "Time [s]," + HEADERS["loop"], timed, "dose = 10")
    result = labreduce.reduce(lab.campaign())
    assert "worn.csv" in message(result, "degrading")
    assert "at rest" in message(result, "no-zero")


def test_degrading_between_repeated_points(lab):
    def wear(dose, rows):
        rows[:, 1] *= 1 + 0.008 * np.arange(len(rows)) * (dose > 0)

    lab.add(walls={0: 28, 10: 230}, reynolds=[*REYNOLDS, *REYNOLDS[::-1]], change=wear, scatter=0.002)
    assert "degrading" in codes(labreduce.reduce(lab.campaign()))


def test_a_poor_fit_with_no_other_explanation(lab):
    def zigzag(_, rows):
        rows[:, 1] *= np.resize([1.08, 0.92], len(rows))

    lab.add(walls={0: 28}).add(walls={10: 230}, change=zigzag)
    assert codes(labreduce.reduce(lab.campaign())) == {"poor-fit"}


def test_one_dose_whose_effect_levels_off_gets_a_curve_and_no_warning(lab):
    def levelling(dose, rows):
        rows[:, 1] *= [1.16, 1.05, 0.97, 0.945, 0.94, 0.94] if dose else 1

    result = labreduce.reduce(lab.add(walls={0: 28, 10: 115}, change=levelling).campaign(pipeline=""))
    assert (result.parameters.model, codes(result)) == ("curve", {"k1-drifts"})


def test_an_inner_rotor_is_outside_the_model(lab):
    assert "Taylor" in message(labreduce.reduce(lab.add("cell", keys='rotor = "inner"').campaign()), "outside-model")


def test_a_constant_k1_has_no_onset(lab):
    result = labreduce.reduce(lab.add(walls={0: 28, 10: K1[10]}).campaign('[fit]\nmodel = "shear"'))
    assert "default model" in message(result, "onset-not-found")


def test_a_laminar_pipeline_is_said_to_gain_nothing(lab):
    result = labreduce.reduce(lab.add().campaign(pipeline=TRUNK.replace("15 cSt", "900 cSt")))
    assert "not-turbulent" in codes(result)
    assert (result.predictions.drag_reduction_pct == 0).all()


def test_blank_mismatch_by_an_unstated_bearing_torque(lab):
    def add_tare(_, rows):
        rows[:, 1] += 0.012

    result = labreduce.reduce(lab.add("disk", {0: 28}, factor=1.0, change=add_tare).campaign())
    assert "bearing torque" in message(result, "blank-mismatch")


@pytest.mark.parametrize(("dose", "code"), [(0, "blank-mismatch"), (10, "repeats-disagree")])
def test_repeats_that_differ_are_reported_and_the_interval_reaches_the_truth(lab, dose, code):
    lab.add(walls={0: 28, 10: 230})
    rows = np.array([reading("loop", value, k1=K1[dose]) for value in REYNOLDS]) * [1, 1.05 * 0.94]
    lab.log("loop", "again.csv", HEADERS["loop"], rows, f"dose = {dose}")
    result = labreduce.reduce(lab.campaign())
    assert "% more friction than again.csv" in message(result, code)
    assert result.coefficients.k1_low[1] < 230 < result.coefficients.k1_high[1]


def test_blanks_that_differ_as_fills_do_cost_a_margin_but_not_the_verdict(lab):
    lab.add(walls={0: 28, 10: 230}, scatter=0.002)
    rows = np.array([reading("loop", value) for value in REYNOLDS]) * [1, 1.05 * 0.97]
    lab.log("loop", "again.csv", HEADERS["loop"], rows, "dose = 0")
    result = labreduce.reduce(lab.campaign("[[requirement]]\ndose = 10\nmin_drag_reduction = 25"))  # truly 33 %
    assert codes(result) == {"repeats-disagree"}
    assert result.parameters.requirements[0].verdict == "pass"


def warmed(lab, keys=""):
    """Add a blank at 20 °C and a dose at 30 °C, where the fluid is a fifth thinner."""
    lab.write("loop.toml", RIGS["loop"])
    for dose, celsius, viscosity in ((0, 20, 4e-6), (10, 30, 3.2e-6)):
        rows = [(*reading("loop", value, viscosity=viscosity, k1=K1[dose]), celsius) for value in REYNOLDS]
        lab.log("loop", f"{dose}.csv", HEADERS["loop"] + ",Temperature [C]", rows, f"dose = {dose}\n{keys}")
    return lab


def test_one_viscosity_for_several_temperatures_is_reported_and_allowed_for(lab):
    result = labreduce.reduce(warmed(lab).campaign("[[requirement]]\ndose = 10\nmin_drag_reduction = 10"))
    assert "20 to 30 °C" in message(result, "temperature-mismatch")
    assert result.coefficients.k1_low[1] < 230 < 260 < result.coefficients.k1[1]
    assert result.parameters.requirements[0].verdict == "not assessable"


def test_a_stated_temperature_that_overrides_the_log_is_reported(lab):
    result = labreduce.reduce(warmed(lab, 'temperature = "20 C"').campaign())
    assert "logs about 30 °C" in message(result, "temperature-overridden")


def test_fluid_extrapolated(lab):
    fluid = FLUID.replace('"4 cSt"', '{ "0 C" = "7 cSt", "10 C" = "5.2 cSt" }')
    assert "thermometer" in message(labreduce.reduce(warmed(lab).campaign(fluid=fluid)), "fluid-extrapolated")


def test_a_dose_that_is_still_mixing_in_is_reported_and_allowed_for(lab):
    flow, blank = reading("loop", 2.4e4)
    time = np.arange(0.0, 120.0, 0.5)
    treated = reading("loop", 2.4e4, k1=230)[1]
    drop = 1.05 * (treated + (blank - treated) * np.exp(-time / 25)) * lab.random.normal(1, 0.002, len(time))
    rows = np.column_stack([time, np.full_like(time, flow), drop])
    lab.add(walls={0: 28}).log("loop", "mixing.csv", "Time [s]," + HEADERS["loop"], rows, "dose = 10")
    result = labreduce.reduce(lab.campaign())
    assert "mixing.csv" in message(result, "still-settling")
    assert result.coefficients.k1[1] < 230 < result.coefficients.k1_high[1]


def test_a_dose_far_below_those_tested(lab):
    result = labreduce.reduce(lab.add().campaign(pipeline=TRUNK + "doses = [1, 4.6]\n"))
    assert "at 1 ppm" in message(result, "dose-below-tested")
    assert result.predictions["flags"].tolist() == ["dose-below-tested", ""]


def test_roughness_threshold(lab):
    line = TRUNK.replace("0.05 mm", "1.22 mm")
    result = labreduce.reduce(lab.add(walls={0: 28, 10: 1800}, scatter=0.0).campaign(pipeline=line))
    assert "edge of rough flow" in message(result, "roughness-threshold")


@pytest.mark.parametrize("lag", [3.0, 5.0])
def test_a_spike_does_not_pass_an_unsettled_stop_off_as_the_zero(lab, lag):
    steady = np.array([(0, 0), *(reading("loop", value, k1=230) for value in REYNOLDS)]).repeat(60, axis=0)
    stop = np.column_stack([np.zeros(16), steady[-1, 1] * np.exp(-np.arange(16) / 2 / lag)])
    stop[-4, 1] *= 1.5
    rows = np.vstack([steady, stop]) * [1, 1.05] + lab.random.normal(100, 3, (len(steady) + 16, 1)) * [0, 1]
    timed = np.column_stack([np.arange(len(rows)) / 2, rows])
    lab.add(walls={0: 28}, scatter=0.0).log("loop", "cut.csv", "Time [s]," + HEADERS["loop"], timed, "dose = 10")
    assert labreduce.reduce(lab.campaign()).coefficients.k1[1] == pytest.approx(230, rel=0.01)
