"""Rigs of commercial pipe, whose readings come from Colebrook's equation and not from the wall law."""

from math import log10, pi, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq

import labreduce
from tests.campaigns import DENSITY, HEADERS, RIGS, VISCOSITY, codes

BORE, LENGTH = 0.025, 6.0
FAST = np.geomspace(3e4, 1e5, 6)


def colebrook(reynolds, relative):
    return brentq(lambda f: 1 / sqrt(f) + 2 * log10(relative / 3.7 + 2.51 / (reynolds * sqrt(f))), 1e-3, 1)


def add_run(lab, dose, friction, reynolds=FAST):
    velocity = reynolds * VISCOSITY / BORE
    drop = friction * lab.random.normal(1, 0.003, len(reynolds)) * LENGTH / BORE * DENSITY * velocity**2 / 2
    rows = np.column_stack([velocity * pi * BORE**2 / 4, drop])
    lab.log("loop", f"{dose}.csv", HEADERS["loop"], rows, f"dose = {dose}")


@pytest.mark.parametrize("height_mm", [0.02, 0.05, 0.15, 0.5])
def test_a_pipe_that_follows_colebrook_gives_its_roughness_and_a_factor_near_1(lab, height_mm):
    lab.write("loop.toml", RIGS["loop"] + 'roughness = "fit"')
    add_run(lab, 0, np.array([colebrook(value, height_mm / 25) for value in FAST]))
    result = labreduce.reduce(lab.campaign(pipeline=""))
    assert result.parameters.rigs[0].roughness_mm == pytest.approx(height_mm, rel=0.3)
    assert result.parameters.rigs[0].factor == pytest.approx(1, abs=0.1)
    assert not codes(result)


@pytest.mark.parametrize("friction", [0.03, 0.06, 0.5])
def test_a_level_blank_never_gives_a_roughness_near_the_bore(lab, friction):
    lab.write("loop.toml", RIGS["loop"] + 'roughness = "fit"')
    add_run(lab, 0, friction)
    result = labreduce.reduce(lab.campaign(pipeline=""))
    assert result.parameters.rigs[0].roughness_mm <= 0.05 * 25 * (1 + 1e-9)
    if friction > 0.1:  # Moody's chart ends at 0.07
        assert "blank-mismatch" in codes(result)


@pytest.mark.parametrize("roughness", ["fit", "0.15 mm"])
def test_a_dose_tested_only_in_rough_flow_is_said_not_to_show_k1(lab, roughness):
    lab.write("loop.toml", RIGS["loop"] + f'roughness = "{roughness}"')
    untreated = np.array([colebrook(value, 0.006) for value in FAST])
    add_run(lab, 0, untreated)
    add_run(lab, 10, 0.75 * untreated)
    result = labreduce.reduce(lab.campaign())
    assert "rough-rig" in codes(result) and "rough-rig" in result.predictions["flags"][0]
