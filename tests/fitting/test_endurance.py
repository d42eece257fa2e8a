import json

import numpy as np
import pytest

import labreduce
from benchmarks.accuracy.followed_runs import held, trial
from tests.campaigns import FLUID, HEADERS, codes, reading

WARMING = FLUID.replace('"4 cSt"', '{ "20 C" = "4 cSt", "40 C" = "2.6 cSt" }')


def followed(lab, reduction, celsius=(20, 20), injected_at=50, seconds=1500):
    """Add a loop run at one flow, injected at 50 s, whose drag reduction follows a function of time."""
    time = np.arange(0.0, seconds)
    flow = reading("loop", 3e4)[0]
    ends = [reading("loop", 3e4 * 4e-6 / nu, viscosity=nu)[1] for nu in (4e-6, 2.6e-6 if celsius[1] == 40 else 4e-6)]
    drop = (
        np.geomspace(*ends, len(time))
        * (1 - reduction(np.maximum(time - 50, 0)))
        * lab.random.normal(1, 0.003, len(time))
    )
    rows = np.column_stack([time, np.full_like(time, flow), drop, np.linspace(*celsius, len(time))])
    lab.add(walls={})
    lab.log(
        "loop", "long.csv", f"Time [s],{HEADERS['loop']},T [C]", rows, f'dose = 10\ninjected_at = "{injected_at} s"'
    )
    return labreduce.reduce(lab.campaign(fluid=WARMING))


@pytest.mark.parametrize("celsius", [(20, 20), (20, 40)])
def test_peak_rise_time_and_half_life_are_found_however_the_fluid_warms(lab, celsius):
    def reduction(time):
        return -0.35 * np.expm1(-time / 20) * np.exp(-time / 600)

    fine = np.arange(0, 1400, 0.01)
    curve = reduction(fine)
    top = curve.argmax()
    result = followed(lab, reduction, celsius)
    record = result.parameters.endurance[0]
    assert record.peak_drag_reduction_pct == pytest.approx(100 * curve[top], abs=0.5)
    assert record.rise_time_s == pytest.approx(fine[(curve > 0.9 * curve[top]).argmax()], rel=0.1)
    assert record.half_life_s == pytest.approx(fine[(curve[top:] < curve[top] / 2).argmax()], rel=0.05)
    assert record.half_life_low_s < record.half_life_s < record.half_life_high_s
    assert result.points.empty
    assert "degrading" in codes(result)
    assert len(result.write(lab.folder / "out")) == 6


@pytest.mark.parametrize(
    "row", [("premixed, two decays", "AR(1) 0.5 %", "3 s"), ("rise, two decays", "AR(1) 0.5 %", "uneven")]
)
def test_the_intervals_hold_when_the_noise_wanders(row):
    results = np.array([trial(*row, seed) for seed in range(12)])
    assert held(results).sum(axis=0).min() >= 9  # 12 runs at a true 95 % fall below this twice in a thousand
    assert np.abs(results[:, 0, 1] - results[:, 0, 0]).max() < 1.5


def test_the_premixed_case(shared):
    folder = shared / "cases" / "polymers" / "premixed"
    truth = json.loads((folder / "expected.json").read_text())
    record = labreduce.reduce(folder).parameters.endurance[0]
    assert record.peak_drag_reduction_pct == pytest.approx(truth["peak_drag_reduction_pct"], abs=1.5)
    assert record.half_life_low_s < truth["half_life_s"] < record.half_life_high_s < 2 * truth["half_life_s"]
    assert record.rise_time_s == 0


def premixed(lab, time, reduction):
    """Add a blank, and a run that was dosed before its log began."""
    flow, drop = reading("loop", 3e4)
    lab.add(walls={0: 28.0}, factor=1, scatter=0)
    rows = np.column_stack([time, np.full(len(time), flow), drop * (1 - reduction)])
    lab.log("loop", "long.csv", f"Time [s],{HEADERS['loop']}", rows, 'dose = 10\ninjected_at = "0 s"')
    return labreduce.reduce(lab.campaign()).parameters.endurance[0]


def test_readings_without_noise_give_the_exact_half_life(lab):
    time = np.arange(0, 900.0, 5)
    record = premixed(lab, time, 0.3 * 0.5 ** (time / 120))
    assert (record.peak_drag_reduction_pct, record.half_life_s) == pytest.approx((30, 120), rel=0.003)


@pytest.mark.parametrize("row", [0, 1, 40, -1])
def test_a_spike_is_not_the_peak_wherever_it_falls(lab, row):
    time = np.arange(0, 900.0, 3)
    reduction = 0.3 * 0.5 ** (time / 200) + lab.random.normal(0, 0.002, len(time))
    reduction[row] = 0.7
    assert premixed(lab, time, reduction).peak_drag_reduction_pct == pytest.approx(30, abs=1)


def test_a_first_reading_long_after_the_injection_is_not_carried_back(lab):
    time = np.arange(200, 1500.0, 20)
    record = premixed(lab, time, 0.4 * 0.5 ** (time / 200) + lab.random.normal(0, 0.002, len(time)))
    assert record.peak_drag_reduction_pct == pytest.approx(20, abs=0.6)
    assert (record.rise_time_low_s, record.rise_time_high_s) == (0, 200)
    assert "may have been higher" in record.note


@pytest.mark.parametrize("seed", range(8))
def test_no_figure_is_impossible_however_wild_the_readings(lab, seed):
    random = np.random.default_rng(seed)
    time = np.sort(random.choice(np.geomspace(0.1, 5000, 200), 25, replace=False))
    reduction = np.clip(0.2 + np.cumsum(random.normal(0, 0.08, len(time))), -0.2, 0.6)
    record = premixed(lab, time, reduction)
    assert record.peak_drag_reduction_pct <= max(100 * reduction.max(), 0) + 0.01
    # Virk's asymptote lies 72 % below a smooth pipe at this Reynolds number.
    assert 0 <= record.peak_drag_reduction_low_pct <= record.peak_drag_reduction_high_pct < 73
    assert all(0 <= (seconds or 0) <= time[-1] for seconds in (record.rise_time_high_s, record.half_life_low_s))


def test_an_additive_that_lasts_has_no_half_life_and_the_record_says_why(lab):
    record = followed(lab, lambda time: -0.3 * np.expm1(-time / 20)).parameters.endurance[0]
    assert record.half_life_s is None
    assert "had not fallen to half" in record.note


@pytest.mark.parametrize("injected_at", [60, 90])
def test_a_late_injection_time_is_reported_and_does_not_shrink_the_peak(lab, injected_at):
    result = followed(lab, lambda time: -0.3 * np.expm1(-time / 20), injected_at=injected_at)
    assert "baseline-doubtful" in codes(result)
    assert result.parameters.endurance[0].peak_drag_reduction_pct == pytest.approx(30, abs=0.5)


def test_a_quick_rise_keeps_its_detail_in_a_long_log(lab):
    record = followed(lab, lambda t: -0.3 * np.expm1(-t / 3) * np.exp(-t / 6000), seconds=15000).parameters.endurance[0]
    assert record.rise_time_s == pytest.approx(3 * np.log(10), rel=0.1)
    assert record.peak_drag_reduction_pct == pytest.approx(29.9, abs=0.3)
