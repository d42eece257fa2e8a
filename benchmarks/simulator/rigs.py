"""Simulated rigs: loops, lines, disks and cells. Nothing here comes from labreduce.

A rotor's untreated torque follows Daily and Nece (1960) on a face, and Robertson (1959) between cylinders. Each wall
takes half the speed, and a polymer acts there as it does in a pipe.
"""

from dataclasses import dataclass, field
from math import log, log10, pi, sqrt

import numpy as np
from scipy.optimize import brentq

from benchmarks.simulator.laws import Pipeline, Polymer, friction

_LEAST_RATIO = 0.25  # of a rotor's treated to its untreated stress, in place of Virk's asymptote
_RADII, _RING_WEIGHTS = np.polynomial.legendre.leggauss(10)


@dataclass(frozen=True)
class Loop:
    """A pipe between two gauges. One that is kilometres long is a field trial."""

    name: str
    pipe: Pipeline
    length: float = 4.0

    header = "Flow [m3/s],Pressure drop [Pa]"

    @property
    def density(self) -> float:
        return self.pipe.density

    @property
    def viscosity(self) -> float:
        return self.pipe.viscosity

    def settings(self) -> str:
        kind = 'kind = "pipeline"\nrise = "0 m"' if self.length > 1000 else 'kind = "pipe-loop"'
        sizes = {"diameter": self.pipe.diameter, "length": self.length, "roughness": self.pipe.roughness}
        return f'name = "{self.name}"\n{kind}\n' + "".join(f'{key} = "{size} m"\n' for key, size in sizes.items())

    def drive_at(self, untreated_stress: float) -> float:
        return self.pipe.flow_at(untreated_stress)

    def reading(self, flow: float, polymer: Polymer, dose: float) -> float:
        return 4 * self.length / self.pipe.diameter * self.pipe.stress(flow, friction(self.pipe, flow, polymer, dose))


def _treated_ratio(
    stress: float, speed: float, density: float, polymer: Polymer, dose: float, roughness_time: float = 0.0
) -> float:
    """Return one wall's stress over that when it is smooth and untreated, and the fluid beyond it has this speed.

    ``roughness_time`` is the wall's roughness over the viscosity. It lowers U⁺ as in Colebrook's law.
    """
    plain, reach = speed / sqrt(stress / density), roughness_time * sqrt(stress / density)

    def excess(ratio: float, polymer: Polymer = polymer) -> float:
        kept = 1 / (1 + reach * sqrt(ratio) / polymer.halved_at)
        left = ratio / (1 - kept * polymer.reduction(dose, ratio * stress))
        wall = plain + 1.25 * log(left) - 2.5 * log(1 + 0.305 * reach * sqrt(left))
        return wall + kept * polymer.slip(dose, ratio * stress) - plain / sqrt(left)

    untreated = brentq(excess, 1.0, 10.0, args=(Polymer(),)) if reach else 1.0
    above = 1.001 * untreated
    for ratio in np.geomspace(untreated, _LEAST_RATIO, 12) if dose else ():
        if excess(ratio) < 0:
            return brentq(excess, ratio, above, xtol=1e-6)
        above = ratio
    return _LEAST_RATIO if dose else untreated


def _moment_coefficients(reynolds: float, gap_ratio: float) -> tuple[float, float]:
    """Return Cm of two faces in laminar and in turbulent flow."""
    laminar = max(2 * pi / (gap_ratio * reynolds), 3.7 * gap_ratio**0.1 / reynolds**0.5)
    return laminar, max(0.08 / (gap_ratio**0.167 * reynolds**0.25), 0.102 * gap_ratio**0.1 / reynolds**0.2)


@dataclass(frozen=True)
class Rotor:
    name: str
    density: float
    viscosity: float
    radius: float
    gap: float
    acts_everywhere: bool  # or else only where the flow is turbulent by itself
    roughness: float = field(default=0.0, kw_only=True)  # of a disk

    header = "Speed [rad/s],Torque [N m]"

    def stress(self, speed: float) -> float:
        raise NotImplementedError

    def drive_at(self, untreated_stress: float) -> float:
        return brentq(lambda speed: self.stress(speed) - untreated_stress, 2.0, 1e4)

    def face_torque(self, speed: float, gap_ratio: float, polymer: Polymer, dose: float) -> float:
        """Return the torque on one face, whose stress goes with the radius to the power 1.75."""
        reynolds, scale = speed * self.radius**2 / self.viscosity, self.density * speed**2 * self.radius**5 / 4
        laminar, turbulent = _moment_coefficients(reynolds, gap_ratio)
        rim_stress, left = 4.75 * turbulent * scale / (2 * pi * self.radius**3), 0.0
        for node, weight in zip(_RADII, _RING_WEIGHTS, strict=True):
            place = ((node + 1) / 2) ** (1 / 4.75)  # rings of equal torque
            own_laminar, own_turbulent = _moment_coefficients(reynolds * place**2, gap_ratio / place)
            acting = dose if self.acts_everywhere or own_turbulent > own_laminar else 0.0
            half_speed = speed * self.radius * place / 2
            wall = (rim_stress * place**1.75, half_speed, self.density)
            left += weight / 2 * _treated_ratio(*wall, polymer, acting, self.roughness / self.viscosity)
        return scale * max(laminar, turbulent * left)


@dataclass(frozen=True)
class Disk(Rotor):
    def settings(self) -> str:
        sizes = {"radius": self.radius, "gap": self.gap, "roughness": self.roughness}
        return f'name = "{self.name}"\nkind = "disk"\n' + "".join(f'{key} = "{m} m"\n' for key, m in sizes.items())

    def stress(self, speed: float) -> float:
        """At the rim."""
        return 4.75 * self.face_torque(speed, self.gap / self.radius, Polymer(), 0.0) / (2 * pi * self.radius**3)

    def reading(self, speed: float, polymer: Polymer, dose: float) -> float:
        return 2 * self.face_torque(speed, self.gap / self.radius, polymer, dose)


@dataclass(frozen=True)
class Cell(Rotor):
    """The cup turns around a bob of this radius. Its file does not say whether the bob's end is wetted."""

    height: float
    end_gap: float | None  # None where the end takes no torque

    def settings(self) -> str:
        sizes = {"inner_radius": self.radius, "outer_radius": self.radius + self.gap, "height": self.height}
        return f'name = "{self.name}"\nkind = "coaxial"\n' + "".join(f'{key} = "{m} m"\n' for key, m in sizes.items())

    def _half_speed(self, speed: float) -> float:
        return speed * (self.radius + self.gap) / 2

    def stress(self, speed: float) -> float:
        half = self._half_speed(speed)
        return 0.036 * self.density * half**2 / log10(max(half * self.gap / 2 / self.viscosity, 10.0)) ** 2

    def reading(self, speed: float, polymer: Polymer, dose: float) -> float:
        # One torque acts on both walls, so the outer one has less stress. The polymer meets the mean of the two.
        stress, inward = self.stress(speed), self.radius / (self.radius + self.gap)
        stress *= _treated_ratio(stress * inward, self._half_speed(speed) * sqrt(inward), self.density, polymer, dose)
        end = self.face_torque(speed, self.end_gap / self.radius, polymer, dose) if self.end_gap else 0.0
        return 2 * pi * self.radius**2 * self.height * stress + end


Rig = Loop | Disk | Cell
