import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from labreduce import friction_factor
from tests.pipeline.sections import FLO_XL, G, gradient, line, profile, pump_head, station, two_stations

AREA = math.pi / 4 * 0.7**2
K1 = PchipInterpolator([0, 5, 10, 15, 20], [28, 115, 230, 340, 500])


def decaying(loss="30 %", **keys):
    return {"k1": FLO_XL, "decay": {"loss_per_100_km": loss} | keys}


def treated_gradient(flow, dose):
    return gradient(lambda reynolds: friction_factor(reynolds, k1=float(K1(dose))), flow)


def test_after_one_line_fill_the_result_is_that_of_solve(ask):
    result = ask("transient", two_stations(), "--dose", 15)
    assert (result["flow_m3_h"][0], result["flow_m3_h"][-1]) == approx((2312.2, 2877.9), abs=0.05)
    assert result["stations"][1]["suction_head_m"][-1] == approx(60.6, abs=0.05)
    assert 110e3 * AREA / 2877.9 < result["settled_after_h"] < 110e3 * AREA / 2312.2


def test_stopping_returns_to_the_untreated_flow(ask):
    result = ask("transient", two_stations(), "--from-dose", 15, "--dose", 0)
    assert (result["flow_m3_h"][0], result["flow_m3_h"][-1]) == approx((2877.9, 2312.2), abs=0.05)


def test_the_time_of_filling_converges_to_the_integral_along_the_front(ask):
    def flow(front):
        def shortfall(q):
            return front * treated_gradient(q, 15) + (1e5 - front) * treated_gradient(q, 0) - 30 - 2 * pump_head(q)

        return brentq(shortfall, 500, 5000)

    exact = quad(lambda front: AREA / flow(front), 0, 1e5)[0]
    errors = [
        abs(ask("transient", line(station("A", dose=15)), "--cells", cells)["settled_after_h"] - exact)
        for cells in (5, 10, 20)
    ]
    assert errors[0] > 3 * errors[1] > 9 * errors[2] and errors[2] < 1e-4 * exact


def test_the_flow_converges_as_the_grid_is_refined(ask):
    events = [{"at": "1 h", "station": "Head", "dose": 15}, {"at": "4.3 h", "station": "Head", "dose": 5}]
    section = two_stations(additive=decaying(), transient={"duration": "12 h", "event": events})
    hours = np.linspace(0, 12, 200)

    def flows(cells):
        result = ask("transient", section, "--cells", cells)
        return np.interp(hours, result["time_h"], result["flow_m3_h"])

    finest, grids = flows(400), np.array([10, 30, 90])
    errors = np.array([np.abs(flows(cells) - finest).max() for cells in grids])
    # Treating the whole first leg adds about 250 m³/h, and the front is never out by half a cell.
    assert (errors < 250 / (2 * grids * 110 / 210)).all() and (np.diff(errors) < 0).all()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, lambda km: 15 * 0.7 ** (km / 100)),
        ({"order": 0.5, "dose": 15}, lambda km: 15 * (1 - (1 - 0.7**0.5) * km / 100) ** 2),
    ],
)
def test_the_settled_dose_follows_the_law_of_decay_through_an_idle_station(ask, keys, expected):
    section = two_stations(additive=decaying(**keys))
    result = ask("transient", section, "--dose", "15,0", "--pumps", "2,0", "--cells", 40)
    assert result["dose_profiles"][-1]["dose_ppm"] == approx(expected(np.array(result["cell_distance_km"])))
    steady = ask("solve", section, "--dose", "15,0", "--pumps", "2,0")
    assert result["flow_m3_h"][-1] == approx(steady["flow_m3_h"], rel=1e-5)


def test_solve_integrates_the_decaying_dose(ask):
    def shortfall(flow):
        return quad(lambda x: treated_gradient(flow, 15 * 0.7 ** (x / 1e5)), 0, 1e5)[0] - 30 - 2 * pump_head(flow)

    result = ask("solve", line(station("A", dose=15), additive=decaying()))
    assert result["flow_m3_h"] == approx(brentq(shortfall, 2000, 4000), rel=1e-5)


def test_a_limit_broken_only_on_the_way_is_reported_with_its_time(ask):
    events = [{"at": "0 h", "station": "Booster", "dose": 15}, {"at": "10 h", "station": "Head", "dose": 15}]
    result = ask("transient", two_stations(transient={"event": events}), "--cells", 100)
    (broken,) = result["violations"]
    suction = result["stations"][1]["suction_head_m"]
    assert np.interp(broken["time_h"], result["time_h"], suction) == approx(30, abs=2.5)
    assert suction[-1] == approx(60.6, abs=0.05) and not result["feasible"] and "after-violation" in result["flags"]


def test_a_run_cut_short_says_so(ask):
    result = ask("transient", two_stations(), "--dose", 15, "--duration", "3 h")
    assert (result["time_h"][-1], result["settled_after_h"]) == (3, None) and "not-settled" in result["flags"]


def test_a_run_that_makes_no_sense_is_refused(refusal):
    assert "no dose changes" in refusal("transient", two_stations())
    assert "move no liquid" in refusal("transient", line(station("A", dose=5), end=900))
    late = {"duration": "1 h", "event": [{"at": "2 h", "station": "Head", "dose": 5}]}
    assert "lasts 1 h" in refusal("transient", two_stations(transient=late))


def write_pressures(folder, beta, order, noise=0.0, seed=0):
    """Integrate dose and head together along a hill, apart from the code under test."""
    distance = np.linspace(0, 1e5, 11)
    slopes = lambda _, y: [-4 * beta / 0.7 * y[0] ** order, -treated_gradient(2500, y[0])]  # noqa: E731
    head = solve_ivp(slopes, (0, 1e5), [12, 600], t_eval=distance, rtol=1e-8)
    pressure = (head.y[1] - np.interp(distance, [0, 4e4, 1e5], [0, 150, 0])) * 870 * G
    pressure += np.random.default_rng(seed).normal(0, noise, len(distance))
    rows = "".join(f"{x / 1000},{p / 1e5}\n" for x, p in zip(distance, pressure, strict=True))
    (folder / "gauges.csv").write_text("x [km],p [bar]\n" + rows)
    return ["--pressures", folder / "gauges.csv", "--flow", "2500 m3/h"], 100 * (1 - head.y[0, -1] / 12)


HILL = line(
    station("A", dose=12, leg={"profile": profile((40, 150))}), uncertainty={"pressure": "5 kPa", "flow": "0 %"}
)


@pytest.mark.parametrize(("beta", "order"), [(1e-6, 1), (3e-6, 0.5)])
def test_a_decay_is_recovered_from_pressures(ask, tmp_path, beta, order):
    words, loss = write_pressures(tmp_path, beta, order)
    result = ask("fit-decay", HILL, *words, "--order", order)
    assert (result["beta"], result["loss_per_100_km_pct"]) == approx((beta, loss), rel=2e-3)


def test_the_decays_interval_covers_the_truth(ask, tmp_path):
    covered = 0
    for seed in range(20):
        words, loss = write_pressures(tmp_path, 1e-6, 1, 5e3, seed)
        result = ask("fit-decay", HILL, *words)
        covered += result["loss_per_100_km_low_pct"] <= loss <= result["loss_per_100_km_high_pct"]
        assert result["loss_per_100_km_high_pct"] - result["loss_per_100_km_low_pct"] < 10
    assert covered >= 17


def test_pressures_that_show_no_decay_or_fit_none_are_flagged(ask, refusal, tmp_path):
    words, _ = write_pressures(tmp_path, 0.0, 1)
    assert "decay-not-shown" in ask("fit-decay", HILL, *words)["flags"]
    assert {"gauges-misfit", "decay-unbounded"} <= set(ask("fit-decay", HILL, *words[:-1], "1500 m3/h")["flags"])
    assert "no additive enters" in refusal("fit-decay", HILL, *words, "--dose", 0)
    assert "outside the leg" in refusal("fit-decay", line(station("A", length=50, dose=5)), *words)


def test_a_front_between_two_tested_doses_is_no_untested_dose(ask):
    assert "dose-below-tested" not in ask("transient", two_stations(), "--dose", 15, "--cells", 30)["flags"]
    # The settled line has no such dose, so only the way there can raise the flag.
    assert (
        "dose-below-tested" in ask("transient", two_stations(), "--from-dose", 2, "--dose", 15, "--cells", 30)["flags"]
    )
