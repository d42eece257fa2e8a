import math

import numpy as np
import pytest
from pytest import approx

from labreduce import friction_factor
from labreduce.physics.pipe import smooth_pipe_k1
from labreduce.pipeline.planning.dose_search import DoseTrials, lattice
from labreduce.pipeline.planning.dosing import least_doses
from tests.pipeline.sections import compiled, gradient, line, profile, station, two_stations, uncertain_additive


@pytest.mark.parametrize(
    ("share", "doses"), [(0.6, [14.26, 19.71, 24.31]), (0.9, [0, 1.75, 3.57]), (0.98, [0, 0, 0.81])]
)
def test_the_published_example_gives_its_doses(ask, share, doses):
    # An additive whose k1 gives DR = 0.6·θ/(θ + 10) at this flow, and pumps that supply a share of the untreated loss.
    reynolds = 4 * 3000 / 3600 / (math.pi * 0.7 * 30e-6)
    tested = np.arange(0.25, 30.1, 0.25)
    k1 = smooth_pipe_k1(reynolds, friction_factor(reynolds) * (1 - 0.6 * tested / (tested + 10)))
    section = line(
        *(station(name, length=length, pumps=1) for name, length in (("A", 100), ("B", 150), ("C", 200))),
        supply=100,
        end_head=100,
        additive={"k1": dict(zip(map(str, tested), k1.tolist(), strict=True))},
        pump={"main": {"head": [share * 150e3 * gradient(friction_factor, 3000)]}},
    )
    result = ask("optimize-dose", section, "--flow", "3000 m3/h")
    assert result["doses_ppm"] == approx(doses, abs=0.006)
    assert result["equal_dose_ppm"] == approx(10 * (1 - share) / (share - 0.4), abs=0.002)
    assert result["flow_m3_h"] == approx(3000) and result["feasible"]


def random_section(seed):
    """Three hilly legs with limits, and a dose curve of steps, which has many local optima."""
    random = np.random.default_rng(seed)
    k1 = 28 + np.cumsum(random.choice([2.0, 10.0, 200.0], 5) * random.uniform(0.5, 1.5, 5)) + np.arange(5) * 10
    stations = []
    for name in "ABC":
        idle = seed % 4 == 0  # B then lets the additive through
        length = round(random.uniform(70, 115) / (2 if idle and name != "C" else 1))
        hills = profile((length * 0.3, random.uniform(-80, 150)), (length * 0.75, random.uniform(0, 190)))
        leg = {"profile": hills, "max_pressure": f"{random.uniform(4.1, 5.5)} MPa", "roughness": "0.1 mm"}
        pumps = 0 if idle and name == "B" else 2
        stations.append(station(name, random.uniform(0, 40), length, pumps, leg, min_suction_head="30 m"))
    return line(*stations, additive={"k1": dict(zip(("4", "8", "12", "16", "20"), k1.tolist(), strict=True))}), random


@pytest.mark.parametrize(("seed", "controls"), [(0, "v-s"), (1, "-v-"), (2, "s--"), (3, "--v")])
def test_no_point_of_a_grid_does_better_with_controls(tmp_path, seed, controls):
    content, random = random_section(seed)
    for entry, letter in zip(content["station"], controls, strict=True):
        entry["control"] = {"v": "valve", "s": "speed"}.get(letter)
    section, doses = compiled(tmp_path, content), lattice(np.full(3, 20.0), 10**6, 8)
    fastest = DoseTrials.of(section, doses[::7], 10.0)
    target = np.quantile(fastest.flow[fastest.feasible], random.uniform(0.3, 0.9))
    found = least_doses(section, target).solution
    assert found.feasible and found.flow.value >= target * (1 - 1e-7)
    assert (
        found.section.doses.sum()
        <= doses[DoseTrials.of(section, doses, target).reaches(target)].sum(axis=1).min() + 1e-6
    )


@pytest.mark.parametrize("seed", range(6))
def test_no_point_of_a_brute_force_grid_does_better(tmp_path, seed):
    content, random = random_section(seed)
    section = compiled(tmp_path, content)
    grid = DoseTrials.of(section, lattice(np.full(3, 20.0), 10**6, 21), np.nan)
    target = np.quantile(grid.flow[grid.feasible], random.uniform(0, 1))
    found = least_doses(section, target).solution
    assert found.feasible and found.flow.value >= target * (1 - 1e-7)
    assert found.section.doses.sum() <= grid.doses[grid.feasible & (grid.flow >= target)].sum(axis=1).min() + 1e-6


def test_a_flow_that_needs_no_additive_gets_none(ask):
    result = ask("optimize-dose", two_stations(), "--flow", "2000 m3/h")
    assert (result["doses_ppm"], result["equal_dose_ppm"]) == ([0, 0], 0)


def test_a_limit_can_need_more_flow_than_was_asked_for(ask):
    # The discharge pressure is within 3.7 MPa only where the pumps have run far enough down their curves.
    needed = math.sqrt((60 + 502 - 3.7e6 / (870 * 9.80665)) / (2 * 0.812e-5))
    result = ask("optimize-dose", line(station("A", leg={"max_pressure": "3.7 MPa"})), "--flow", "2000 m3/h")
    assert result["flow_m3_h"] == approx(needed, abs=0.01) and result["feasible"]


def test_a_station_without_an_injector_gets_no_dose_and_its_neighbour_starves(ask, refusal):
    section = two_stations()
    section["station"][0]["max_dose"] = 0
    result = ask("optimize-dose", section, "--flow", "2600 m3/h", status=1)
    assert not result["reachable"] and result["limits"] == ["the least suction head at Booster"]
    best = ask("solve", section, "--dose", ",".join(map(str, result["doses_ppm"])))
    assert best["stations"][1]["suction_head_m"] == approx(30, abs=0.05)
    assert best["flow_m3_h"] == approx(result["max_flow_m3_h"]) and result["doses_ppm"][0] == 0
    assert "least suction head at Booster" in refusal("optimize-dose", section, "--flow", "2600 m3/h")


def test_a_flow_beyond_the_tested_doses_says_what_can_be_reached(ask):
    result = ask("optimize-dose", two_stations(), "--flow", "4000 m3/h", "--max-dose", 15, status=1)
    assert result["max_flow_m3_h"] == approx(2877.9, abs=0.05) and "15 ppm" in result["limits"][0]


def test_pumps_that_no_dose_can_make_feasible_are_said_to_be_so(refusal):
    assert "at any flow" in refusal(
        "optimize-dose", two_stations(), "--flow", "1000 m3/h", "--pumps", "0,2", "--max-dose", 1
    )


def test_the_total_dose_has_an_interval(ask, tmp_path):
    section = line(station("A"), additive=uncertain_additive(tmp_path))
    result = ask("optimize-dose", section, "--flow", "2800 m3/h")
    assert result["total_dose_low_ppm"] < result["total_dose_ppm"] < result["total_dose_high_ppm"]
    assert ask("solve", section, "--dose", result["total_dose_high_ppm"])["flow_low_m3_h"] == approx(2800, abs=0.2)
