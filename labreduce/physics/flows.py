"""Flows in pipes, in the terms of the wall law."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from labreduce.physics import FloatArray, Values


class PipeAtFlow(Protocol):
    diameter: float
    flow: float
    density: float
    roughness: float
    temperature: float | None

    @property
    def kinematic_viscosity(self) -> float: ...


@dataclass(frozen=True)
class Flows:
    reynolds: Values
    relative_roughness: Values
    stress_scale: Values  # wall stress divided by R², which is ρ·ν²/d²
    temperature: Values = np.nan  # where it is stated

    @classmethod
    def of(cls, flow: Values, diameter: Values, roughness: Values, density: Values, viscosity: Values) -> "Flows":
        return cls(
            4 * flow / (np.pi * diameter * viscosity), roughness / diameter, density * (viscosity / diameter) ** 2
        )

    @classmethod
    def in_pipes(cls, lines: Sequence[PipeAtFlow]) -> "Flows":
        sizes = np.array([(p.flow, p.diameter, p.roughness, p.density, p.kinematic_viscosity) for p in lines])
        return replace(cls.of(*sizes.T), temperature=np.array([p.temperature or np.nan for p in lines]))

    def wall_stress(self, friction_factor: FloatArray) -> FloatArray:
        return self.stress_scale * self.reynolds**2 * friction_factor / 8
