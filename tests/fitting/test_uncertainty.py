import numpy as np
import pytest
from scipy import stats

import labreduce
from tests import reference
from tests.campaigns import FLUID, REYNOLDS, Lab, codes


def half_width(result, row=1):
    return np.log(result.coefficients.k1_high[row] / result.coefficients.k1_low[row]) / 2


def test_the_interval_on_k1_is_students_for_the_difference_of_two_means(lab):
    """At nearly one Reynolds number the fit is just mean ln λ(dose) less mean ln λ(blank)."""
    result = labreduce.reduce(lab.add(walls={0: 28, 10: 230}, reynolds=np.linspace(2e4, 2.2e4, 5)).campaign())
    scatter = np.sqrt((np.log1p(result.points.residual_pct / 100) ** 2).sum() / 8)
    slope = np.log(reference.darcy(2.1e4, k1=230) / reference.darcy(2.1e4, k1=230 * 1.01)) / np.log(1.01)
    assert half_width(result) == pytest.approx(stats.t.ppf(0.975, 8) * scatter * np.sqrt(2 / 5) / slope, rel=0.02)


def test_the_blank_makes_the_doses_correlated(lab):
    matrix = np.array(labreduce.reduce(lab.add().campaign()).parameters.covariance.matrix)
    assert matrix[0, 1] / np.sqrt(matrix[0, 0] * matrix[1, 1]) == pytest.approx(0.5, abs=0.02)


def test_a_sensors_gain_cancels_with_a_blank_and_counts_without_one(tmp_path):
    def widths(walls):
        keys = ("", '[uncertainty]\npressure_drop = "5 %"\nlength = "1 %"')
        return [half_width(labreduce.reduce(Lab(tmp_path).add(walls=walls, keys=key).campaign())) for key in keys]

    plain, doubted = widths({0: 28, 10: 230})
    assert doubted == pytest.approx(plain, rel=1e-3)
    plain, doubted = widths({10: 230})
    assert doubted == pytest.approx(plain * np.sqrt(5**2 + 5**2 + 1) / 5, rel=0.02)


def test_a_doubtful_viscosity_widens_the_interval_and_shows_in_the_budget(lab):
    plain = labreduce.reduce(lab.add().campaign())
    doubted = labreduce.reduce(lab.campaign(fluid=FLUID + 'uncertainty = { viscosity = "10 %" }\n'))
    assert half_width(doubted, 3) > 1.2 * half_width(plain, 3)
    assert "Viscosity of the fluid" in [source.name for source in doubted.parameters.covariance.sources]


def test_few_points_give_wide_intervals(tmp_path):
    def usual(values):
        return np.mean(
            [half_width(labreduce.reduce(Lab(tmp_path, n).add(reynolds=values).campaign())) for n in range(8)]
        )

    assert usual(REYNOLDS[::5]) > 1.7 * usual(REYNOLDS)  # √3 for the count alone, and more for Student's t


def test_without_a_point_to_spare_there_is_no_interval_until_the_scatter_is_stated(tmp_path):
    result = labreduce.reduce(Lab(tmp_path).add(reynolds=[2e4]).campaign())
    assert "no-interval" in codes(result)
    assert "scatter" in result.parameters.no_interval_reason
    assert result.predictions.drag_reduction_low_pct.isna().all()
    stated = labreduce.reduce(Lab(tmp_path).add(reynolds=[2e4], keys='[uncertainty]\nscatter = "0.5 %"').campaign())
    assert 0.03 < half_width(stated) < 0.1


def test_rigs_with_one_point_each_are_still_fitted_alone(lab):
    lab.add(walls={10: 230}, reynolds=[2e4], factor=1.0).add("cell", {5: 115}, [2e4], factor=1.0)
    alone = labreduce.reduce(lab.campaign()).parameters.rigs[0].alone[0]
    assert (alone.k1, alone.k1_low) == (pytest.approx(230, rel=0.05), None)


def test_results_repeat_exactly(lab):
    campaign = lab.add().add("cell").campaign()
    first, second = labreduce.reduce(campaign), labreduce.reduce(campaign)
    assert first.parameters.to_json() == second.parameters.to_json()
    assert first.predictions.equals(second.predictions)


def test_intervals_hold_the_truth_and_sound_campaigns_seldom_raise_an_alarm(tmp_path):
    """A small sample of what benchmarks/intervals.py measures; the bounds are binomial ones for 60 campaigns."""
    truth, held, alarms = reference.trunk_drag_reduction(k1=230), 0, 0
    for seed in range(60):
        result = labreduce.reduce(Lab(tmp_path, seed).add(walls={0: 28, 10: 230}, scatter=0.006).campaign())
        row = result.predictions.iloc[0]
        held += row.drag_reduction_low_pct < truth < row.drag_reduction_high_pct
        alarms += bool(codes(result))
        if result.parameters.model == "invariant":  # any other comes with an alarm
            assert row.drag_reduction_high_pct - row.drag_reduction_low_pct < 3
    assert held >= 52
    assert alarms <= 3
