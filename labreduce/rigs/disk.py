"""A disk rheometer: a disk turning in a housing, with an equal gap at each face."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import model_validator

from labreduce.core.settings import RigSize
from labreduce.physics import FloatArray, Values, couette, rotors
from labreduce.physics.wall import Wall
from labreduce.rigs.base import Readings, Similarity
from labreduce.rigs.rotary import NEAR_LAMINAR, AtWall, RotaryRig, allowance_for

_RIM_TURBULENT = 4000.0  # on the gap; the turbulent ring then gives over three quarters of the torque
_TORQUE_POWER = 4.75  # the torque within a radius goes with this power of it
_MEAN_STRESS = 0.69  # of the rim's, weighted by torque


class Disk(RotaryRig):
    """A disk of some ``radius`` in a housing, with a ``gap`` at each face. Quantities are as for a ``PipeLoop``.

    >>> Disk(radius="147 mm", gap="6.3 mm", tare_torque="5 mN·m").radius
    0.147
    """

    radius: RigSize
    gap: RigSize

    kind_name = "disk"
    label = "disk rheometer"
    friction_label = "Mean skin friction Cf"
    dimensions = ("radius", "gap")

    if TYPE_CHECKING:  # a program gives quantities in any of their forms

        def __init__(self, **keys: Any) -> None: ...

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        self._check_roughness(self.working_gap, "gap")
        return self

    @property
    def is_free(self) -> bool:
        return self.gap > self.radius

    @property
    def working_gap(self) -> float:
        """The gap, but no more than the radius: beyond that the disk is free, and does not feel the housing."""
        return min(self.gap, self.radius)

    @property
    def gap_ratio(self) -> float:
        return self.working_gap / self.radius

    @property
    def published_law(self) -> str:
        return "Daily and Nece"

    @property
    def turbulent_from(self) -> float:
        return max(_RIM_TURBULENT, self.gap_ratio * rotors.disk_transition(self.gap_ratio))

    @property
    def law_doubt(self) -> float:
        return 0.15 if self.follows_published and not self.is_free else 0.35

    @property
    def plausible_factor(self) -> tuple[float, float]:
        if not self.follows_published:
            return 0.75, 2.2  # the wall law lies about 35 % below Daily and Nece, so 1.5 is usual
        return (0.6, 1.8) if self.is_free else (0.7, 1.5)  # the rim and the shaft add to the faces' torque

    def similarity(self, readings: Readings, density: FloatArray, viscosity: FloatArray) -> Similarity:
        speed, gap = readings["speed"], self.working_gap
        friction = readings["torque"] / (0.4 * np.pi * density * speed**2 * self.radius**5)
        return self._on_gap(speed * self.radius * gap / viscosity, friction, gap)

    def gap_friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        return couette.disk_friction(reynolds, relative_roughness, wall)

    def friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        """A real disk has more friction than a plane gap, and so a lower U⁺, of which one slip is a greater share."""
        if self.follows_published and not (wall.is_untreated and not np.any(relative_roughness)):
            wall = replace(wall, slip_times=np.sqrt(self._level(reynolds)))
        return super().friction(reynolds, relative_roughness, wall)

    def published_friction(self, reynolds: Values) -> FloatArray:
        return rotors.daily_nece(reynolds / self.gap_ratio, self.gap_ratio) / (0.8 * np.pi)

    def at_wall(self, reynolds: FloatArray, untreated: FloatArray, ratio: FloatArray, stress: FloatArray) -> AtWall:
        """Each wall takes half the speed. The source's law, with less friction than a real disk, asks for more slip."""
        on_face, gap_ratio = reynolds / self.gap_ratio, self.gap_ratio
        laminar_core = np.maximum(
            couette.LAMINAR_BELOW / reynolds, np.sqrt(rotors.disk_transition(gap_ratio) / on_face)
        )
        turbulent_share = np.maximum(1 - laminar_core**_TORQUE_POWER, 0.1)
        floor = rotors.daily_nece_laminar(on_face, gap_ratio) / rotors.daily_nece(on_face, gap_ratio)
        on_source_law = np.sqrt(np.maximum(untreated / self.gap_friction(reynolds, 0.0, Wall())[0], 1.0))
        allowance = on_source_law * allowance_for(ratio, 1 - (1 - ratio) / turbulent_share)
        return AtWall(_MEAN_STRESS * stress, np.sqrt(2 / untreated) / 2, ratio, allowance, ratio < NEAR_LAMINAR * floor)
