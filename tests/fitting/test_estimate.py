import numpy as np
import pandas as pd
import pytest

import labreduce
from benchmarks.simulator.laws import Polymer
from benchmarks.simulator.rigs import Disk
from tests import reference
from tests.campaigns import FLUID, HEADERS, K1, REYNOLDS, RIGS, reading

TREATED = list(K1.values())[1:]


@pytest.mark.parametrize(("rig", "factor"), [("loop", 1.08), ("disk", 1.5), ("cell", 0.9)])
def test_each_rig_gives_back_its_factor_k1_and_the_pipeline_drag_reduction(lab, rig, factor):
    result = labreduce.reduce(lab.add(rig, factor=factor, scatter=0.0).campaign())
    assert result.parameters.rigs[0].factor == pytest.approx(factor, rel=1e-5)
    np.testing.assert_allclose(result.coefficients.k1, list(K1.values()), rtol=1e-4)
    expected = [reference.trunk_drag_reduction(k1=k1) for k1 in TREATED]
    np.testing.assert_allclose(result.predictions.drag_reduction_pct, expected, atol=0.01)
    assert set(result.coefficients.roughness_terms) == {"assumed"}


def test_three_rigs_are_fitted_together_and_alone(lab):
    result = labreduce.reduce(lab.add("loop").add("disk", factor=1.5).add("cell").campaign())
    np.testing.assert_allclose(result.coefficients.k1[1:], TREATED, rtol=0.02)
    for rig in result.parameters.rigs:
        np.testing.assert_allclose([row.k1 for row in rig.alone], TREATED, rtol=0.05)
    assert [(each.code, each.severity) for each in result.findings] == [("blank-unconfirmed", "info")]  # a rotor's


def test_a_rough_loop_gives_k2_and_k3(lab):
    walls = {0: {"k1": 28}, 10: {"k1": 230, "k2": 1.4, "k3": 7.0}}
    reynolds = np.geomspace(6e3, 1.5e5, 14)
    lab.add(walls=walls, reynolds=reynolds, roughness=1e-4, keys='roughness = "0.1 mm"', scatter=0.002)
    row = labreduce.reduce(lab.campaign()).parameters.coefficients[1]
    assert row.roughness_terms == "fitted"
    assert (row.k1, row.k2, row.k3) == pytest.approx((230, 1.4, 7.0), rel=0.05)
    assert row.k3_low < 7.0 < row.k3_high


@pytest.mark.parametrize("rig", ["loop", "disk"])
def test_an_unknown_roughness_is_found_from_the_blank(lab, rig):
    lab.add(rig, {0: 28, 5: 115}, np.geomspace(8e3, 8e4, 9), roughness=1e-4, keys='roughness = "fit"', scatter=0.001)
    result = labreduce.reduce(lab.campaign())
    assert result.parameters.rigs[0].roughness_mm == pytest.approx(0.1, rel=0.05)
    assert result.coefficients.k1[1] == pytest.approx(115, rel=0.05)


@pytest.mark.parametrize("rig", RIGS)
def test_the_shear_model_finds_the_onset_and_transfers(lab, rig):
    walls = {0: {}, 5: {"exponent": 0.45}, 10: {"exponent": 0.7}}
    result = labreduce.reduce(lab.add(rig, walls, onset_pa=2.0, scatter=0.0).campaign('[fit]\nmodel = "shear"'))
    assert result.parameters.onset_stress_pa == pytest.approx(2.0, rel=0.01)
    np.testing.assert_allclose(result.coefficients.exponent, [0, 0.45, 0.7], atol=0.003)
    expected = [reference.trunk_drag_reduction(onset_pa=2.0, exponent=n) for n in (0.45, 0.7)]
    np.testing.assert_allclose(result.predictions.drag_reduction_pct, expected, atol=0.1)


@pytest.mark.parametrize("rig", RIGS)
def test_the_bulk_model_finds_kappa_and_transfers(lab, rig):
    walls = {0: {}, 10: {"k1": 90, "kappa": 0.33}}
    result = labreduce.reduce(lab.add(rig, walls, scatter=0.0).campaign('[fit]\nmodel = "bulk"'))
    assert (result.coefficients.k1[1], result.coefficients.kappa[1]) == pytest.approx((90, 0.33), rel=2e-3)
    assert result.predictions.drag_reduction_pct[0] == pytest.approx(
        reference.trunk_drag_reduction(**walls[10]), abs=0.05
    )


def test_bearing_torque_comes_from_the_rig_file_or_an_empty_run(lab):
    def add_tare(_, rows):
        rows[:, 1] += 0.02

    lab.add("disk", scatter=0.0, change=add_tare, keys='tare_torque = "20 mNm"')
    np.testing.assert_allclose(labreduce.reduce(lab.campaign()).coefficients.k1[1:], TREATED, rtol=1e-3)
    lab.write("disk.toml", RIGS["disk"])
    lab.log("disk", "dry.csv", HEADERS["disk"], [(20, 0.02), (100, 0.02), (200, 0.02001)], "empty = true")
    np.testing.assert_allclose(labreduce.reduce(lab.campaign()).coefficients.k1[1:], TREATED, rtol=1e-3)


def test_the_fluid_is_taken_at_each_points_own_temperature(lab):
    lab.write("loop.toml", RIGS["loop"])
    for dose, celsius, viscosity in ((0, 10, 5.3e-6), (10, 40, 2.6e-6)):
        rows = [(*reading("loop", value, viscosity=viscosity, k1=K1[dose]), celsius) for value in REYNOLDS]
        lab.log("loop", f"{dose}.csv", HEADERS["loop"] + ",Temperature [C]", rows, f"dose = {dose}")
    fluid = FLUID.replace('"4 cSt"', '{ "10 C" = "5.3 cSt", "40 C" = "2.184 cP" }')
    assert labreduce.reduce(lab.campaign(fluid=fluid)).coefficients.k1[1] == pytest.approx(230, rel=1e-3)


def test_a_dose_in_the_wrong_unit_is_refused(lab):
    def spoil(dose, rows):
        rows[:, 1] *= 1000 if dose else 1

    with pytest.raises(labreduce.LabreduceError, match="right units"):
        labreduce.reduce(lab.add(walls={0: 28, 10: 230}, change=spoil).campaign())


def test_a_fit_that_runs_into_a_limit_is_refused(lab):
    lab.add(walls={0: {}, 10: {"k1": 0.5, "kappa": 0.12}})  # k1 is sought from 1 up
    with pytest.raises(labreduce.LabreduceError, match="the bulk model cannot describe"):
        labreduce.reduce(lab.campaign('[fit]\nmodel = "bulk"'))


def test_blanks_alone_are_a_check_of_the_rig(lab):
    result = labreduce.reduce(lab.add(walls={0: 28}).campaign(pipeline=""))
    assert result.parameters.doses == [0]
    assert result.parameters.rigs[0].factor == pytest.approx(1.05, rel=0.005)
    assert len(result.write(lab.folder / "out")) == 6


def test_a_disk_on_daily_and_neces_law_gives_the_slip_that_its_walls_have():
    """The simulator shares no physics with the package. With the plane gap's U⁺, k1 would come out near 100."""
    disk = Disk("disk", 800.0, 1e-6, 0.3, 0.015, acts_everywhere=True)
    polymer = Polymer(slip=lambda dose, stress: np.log(80 / 28) / 0.4 if dose else 0.0)
    speeds = [disk.drive_at(stress) for stress in np.geomspace(5, 60, 6)]
    rows = [(dose, 30 / np.pi * speed, disk.reading(speed, polymer, dose)) for dose in (0, 10) for speed in speeds]
    points = pd.DataFrame(rows, columns=["dose_ppm", "speed_rpm", "torque_n_m"])
    rig, fluid = labreduce.Disk(radius=0.3, gap=0.015), labreduce.Fluid(density=800, viscosity=1e-6)
    assert labreduce.fit(points, rig, "invariant", fluid=fluid).coefficients.k1[1] == pytest.approx(80, rel=0.1)


@pytest.mark.parametrize(("law", "is_noted"), [("auto", True), ("published", False), ("plane-gap", False)])
def test_a_disk_whose_blank_suits_either_law_says_so_until_its_law_is_stated(lab, law, is_noted):
    """The blank follows the wall law, but scatters by 2 % from point to point, which hides that."""

    def scattered(dose, rows):
        rows[:, 1] *= 1 + 0.02 * np.array([1, -1, 0, 0, -1, 1])

    lab.add("disk", factor=1.5, scatter=0, change=scattered, keys=f'law = "{law}"\n')
    result = labreduce.reduce(lab.campaign())
    assert ("law-unsettled" in {finding.code for finding in result.findings}) == is_noted
    assert (result.coefficients.k1[2] == pytest.approx(K1[10], rel=0.1)) == (law == "plane-gap")
