"""The rigs' forward laws, against values that a separate program worked out from Golunov's equations."""

from math import pi

import numpy as np
import pytest
from pytest import approx

import labreduce as lr
from tests.campaigns import reading

OIL = lr.Fluid(density=840, viscosity=4e-6)


@pytest.mark.parametrize(
    ("reynolds", "roughness", "k1", "darcy"),
    [
        (84467, 0, [28, 230], [0.01801702, 0.01199265]),
        (80000, 0.0004, [28, 100, 250], [0.01822641, 0.01410816, 0.01193139]),
        (1000, 0, [28, 230], [0.064, 0.064]),
    ],
)
def test_a_loop(reynolds, roughness, k1, darcy):
    loop, velocity = lr.PipeLoop(diameter=0.05, length=10, roughness=0.05 * roughness), reynolds * 4e-6 / 0.05
    drop = loop.pressure_drop(velocity * pi * 0.05**2 / 4, OIL, k1=k1)
    assert drop / (200 * 840 * velocity**2 / 2) == approx(darcy, rel=1e-6)


def test_a_capillary_pays_its_end_loss_too():
    tube, velocity = {"diameter": 0.002, "length": 0.8}, 20.0
    drops = [
        rig.pressure_drop(velocity * pi * 1e-6, OIL)
        for rig in (lr.Capillary(**tube, end_loss=1.5), lr.PipeLoop(**tube))
    ]
    assert drops[0] - drops[1] == approx(1.5 * 840 * velocity**2 / 2)


def test_a_disk():
    assert lr.Disk(radius="147 mm", gap="6.3 mm").torque("100 rad/s", OIL) == approx(0.930872, rel=1e-6)
    speed, torque = reading("disk", 3e4, roughness=1e-4, k1=230, k2=1.0, k3=3.0)
    rough = lr.Disk(radius="147 mm", gap="6.3 mm", roughness="0.1 mm", law="published")
    assert rough.torque([0, speed], OIL, k1=230, k2=1.0, k3=3.0) == approx([0, torque], rel=1e-5)


def test_a_cell():
    cell, velocity = lr.Coaxial(inner_radius=0.1, outer_radius=0.11, height=0.2), 1e4 * 4e-6 / 0.01
    stress = cell.torque(velocity / 0.11, OIL) / (2 * pi * 0.1**2 * 0.2)
    assert 2 * stress / (840 * velocity**2) * 1e4**0.25 == approx(0.0149452, rel=1e-5)
    assert cell.torque(1.0, OIL) == approx(4 * pi * 840 * 4e-6 * 0.2 * 0.1**2 * 0.11**2 / (0.11**2 - 0.1**2))


def test_a_fluid_with_a_table_is_taken_at_each_temperature():
    loop = lr.PipeLoop(diameter=0.025, length=6)
    diesel = lr.Fluid(density=840, viscosity={"10 C": "5.3 cSt", "40 C": "2.6 cSt"})
    at_each = [loop.pressure_drop(1e-3, lr.Fluid(density=840, viscosity=each)) for each in (5.3e-6, 2.6e-6)]
    assert loop.pressure_drop(1e-3, diesel, temperature=np.array([283.15, 313.15])) == approx(at_each)
