import numpy as np
import pytest
from fluids.friction import Clamond
from scipy.optimize import brentq

from labreduce import load_parameters
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.tasks.predict import OutOfReach, for_target
from labreduce.transfer.predict import predict
from labreduce.transfer.target import dose_for
from tests import reference

KEYS = {"diameter": "700 mm", "flow": "2500 m3/h", "density": "870 kg/m3", "viscosity": "15 cSt"}
TRUNK = Pipeline(**KEYS, roughness="0.05 mm", length="100 km")
FLO_XL = Parameters.from_k1({5: 115, 10: 230, 15: 340, 20: 500, 25: 500, 30: 500})
VELOCITY = 2500 / 3600 / (np.pi * 0.35**2)
REYNOLDS, ROUGHNESS = VELOCITY * 0.7 / 15e-6, 0.05 / 700


def one(parameters, dose, pipe=TRUNK):
    return predict(parameters, [(pipe, dose)]).iloc[0]


def test_every_figure_of_a_prediction():
    row = one(FLO_XL, 10)
    untreated, treated = reference.darcy(REYNOLDS, ROUGHNESS), reference.darcy(REYNOLDS, ROUGHNESS, 230)
    faster = brentq(lambda x: x**2 * reference.darcy(x * REYNOLDS, ROUGHNESS, 230) - untreated, 1, 2)
    expected = {
        "reynolds": REYNOLDS,
        "wall_stress_pa": treated * 870 * VELOCITY**2 / 8,
        "friction_factor_untreated": untreated,
        "friction_factor": treated,
        "friction_factor_colebrook_based": treated / untreated * Clamond(REYNOLDS, ROUGHNESS),
        "drag_reduction_pct": 100 * (1 - treated / untreated),
        "pressure_drop_kpa": treated * 1e5 / 0.7 * 870 * VELOCITY**2 / 2000,
        "flow_increase_pct": 100 * (faster - 1),
        "additive_kg_per_day": 2500 * 24 * 870 * 10e-6,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-7)


def test_the_curve_between_doses_keeps_the_shape_of_the_data():
    reduction = predict(FLO_XL, [(TRUNK, dose) for dose in np.linspace(0, 40, 161)]).drag_reduction_pct
    assert reduction[0] == 0
    assert (np.diff(reduction) > -1e-10).all()
    np.testing.assert_allclose(reduction[80:], reference.trunk_drag_reduction(k1=500))


def test_the_interval_is_wider_below_the_lowest_dose_than_at_it(fitted):
    rows = predict(load_parameters(fitted), [(TRUNK, 2), (TRUNK, 5)])
    widths = rows.drag_reduction_high_pct - rows.drag_reduction_low_pct
    assert widths[0] > 2 * widths[1]


def test_a_prediction_is_held_at_virks_asymptote():
    row = one(Parameters.from_k1({10: 5e5}), 10, Pipeline(**KEYS | {"viscosity": "150 cSt"}))
    assert row.friction_factor == pytest.approx(reference.virk(REYNOLDS / 10))
    assert "beyond-virk" in row["flags"]


def test_predictions_are_continuous_and_flagged_through_the_transition():
    pipes = [TRUNK.model_copy(update={"flow": TRUNK.flow * value / REYNOLDS}) for value in np.linspace(2200, 4200, 201)]
    rows = predict(FLO_XL, [(pipe, 10) for pipe in pipes])
    # A jump would be as large over one step as over two.
    fine, coarse = (np.abs(np.diff(rows.drag_reduction_pct[::step])).max() for step in (1, 2))
    assert fine == pytest.approx(coarse / 2, rel=0.05)
    assert (rows.drag_reduction_pct[0], rows["flags"][0]) == (0, "laminar")
    assert "transitional" in rows["flags"][100]


def test_a_flow_with_a_second_rougher_solution_is_flagged():
    pipe = Pipeline(diameter="513 mm", flow="1625 m3/h", viscosity="5 cSt", density="840 kg/m3", roughness="0.364 mm")
    assert "roughness-threshold" in one(Parameters.from_k1({18: 1838}), 18, pipe)["flags"]


def test_the_dose_for_a_target_gives_that_target_and_has_an_interval(fitted):
    parameters = load_parameters(fitted)
    needed = dose_for(parameters, TRUNK, 30.0)
    assert one(parameters, needed.dose).drag_reduction_pct == pytest.approx(30, abs=1e-6)
    assert one(parameters, needed.high).drag_reduction_low_pct == pytest.approx(30, abs=1e-6)
    assert 5 < needed.low < needed.dose < needed.high < 10


def test_the_least_dose_is_found_on_a_curve_that_falls_again():
    assert dose_for(Parameters.from_k1({5: 230, 10: 60, 20: 400}), TRUNK, 30.0).dose < 5


@pytest.mark.parametrize("target", [25, 30, 35, 38])
def test_where_friction_jumps_the_dose_still_reaches_the_target(target):
    pipe = Pipeline(diameter="513 mm", flow="1300 m3/h", viscosity="5 cSt", density="840 kg/m3", roughness="0.4 mm")
    parameters = Parameters.from_k1({5: 115, 10: 300, 20: 900})
    dose = dose_for(parameters, pipe, target).dose
    assert one(parameters, dose, pipe).drag_reduction_pct >= target - 1e-6
    assert one(parameters, 0.999 * dose, pipe).drag_reduction_pct < target


def test_below_the_onset_no_higher_dose_is_advised():
    rows = [{"dose_ppm": dose, "k1": 28, "k2": 0.31, "k3": 4.9, "exponent": dose / 10} for dose in (0, 10)]
    parameters = Parameters(model="shear", coefficients=rows, onset_stress_pa=30.0)  # the line runs near 7 Pa
    with pytest.raises(OutOfReach, match="below the additive's onset at 30 Pa, so no dose helps"):
        for_target(parameters, TRUNK, 10.0)


def test_a_target_out_of_reach_says_what_can_be_had():
    needed = dose_for(FLO_XL, TRUNK, 60.0)
    assert needed.dose is None
    assert (needed.best_dose, needed.best_drag_reduction) == pytest.approx((20, reference.trunk_drag_reduction(k1=500)))


def test_an_interval_never_starts_below_the_supported_figure(fitted):
    parameters = load_parameters(fitted)
    vague = parameters.covariance.model_copy(update={"matrix": (900 * np.array(parameters.covariance.matrix)).tolist()})
    row = one(parameters.model_copy(update={"covariance": vague}), 10)
    assert row.drag_reduction_low_pct == pytest.approx(row.drag_reduction_supported_pct)
    assert row.drag_reduction_high_pct <= row.drag_reduction_possible_pct + 1e-9
    least = 100 * (1 - row.friction_factor_high / row.friction_factor_untreated)
    assert least == pytest.approx(row.drag_reduction_low_pct, abs=0.01)
