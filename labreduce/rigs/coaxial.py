"""A coaxial viscometer: one cylinder turning around or inside another."""

from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from labreduce.core.settings import KeyProblem, RigSize, choice
from labreduce.physics import FloatArray, Values, couette, rotors
from labreduce.physics.wall import Wall
from labreduce.rigs.base import Readings, Similarity
from labreduce.rigs.rotary import NEAR_LAMINAR, AtWall, RotaryRig, allowance_for

_END_GAP = 0.1  # under the bob, as a share of its radius. The torque goes with only its tenth root


class Coaxial(RotaryRig):
    """Two cylinders, of which the ``rotor`` is the "outer" or the "inner". Quantities are as for a ``PipeLoop``.

    >>> Coaxial(inner_radius="50 mm", outer_radius="55 mm", height="120 mm").rotor
    'outer'
    """

    inner_radius: RigSize
    outer_radius: RigSize
    height: RigSize
    rotor: Annotated[str, BeforeValidator(choice("outer", "inner"))] = "outer"
    end_faces: Annotated[int, Field(ge=0, le=2)] | None = None  # that the oil drags on; unstated, the blank decides

    kind_name = "coaxial"
    label = "coaxial viscometer"
    friction_label = "Skin friction Cf"
    dimensions = ("inner_radius", "outer_radius", "height")

    if TYPE_CHECKING:  # a program gives quantities in any of their forms

        def __init__(self, **keys: Any) -> None: ...

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.outer_radius <= self.inner_radius:
            raise KeyProblem(["outer_radius"], "the outer radius is not larger than the inner.", "Check both.")
        if self.end_faces and self.rotor == "inner":
            raise KeyProblem(
                ["end_faces"], "end faces are allowed for only where the outer cylinder turns.", "Remove it."
            )
        self._check_roughness(self.outer_radius - self.inner_radius, "gap")
        return self

    @property
    def published_law(self) -> str:
        return "Wendt" if self.rotor == "inner" else ""

    @property
    def turbulent_from(self) -> float:
        return couette.LAMINAR_BELOW

    @property
    def law_doubt(self) -> float:
        return 0.15 if self.follows_published else 0.3

    @property
    def plausible_factor(self) -> tuple[float, float]:
        if self.follows_published:
            return 0.7, 1.5  # the ends add to the wall's torque
        return (0.5, 1.6) if self.rotor == "outer" else (0.6, 3.5)

    @property
    def caveat(self) -> str:
        if self.rotor == "outer":
            return ""
        return (
            "Its inner cylinder turns, so Taylor vortices carry much of the torque, and they lie outside the model. It "
            "serves to check and rank batches, but supports no verdict on a pipeline. For that, test on a pipe loop "
            "or with a turning outer cylinder."
        )

    def similarity(self, readings: Readings, density: FloatArray, viscosity: FloatArray) -> Similarity:
        velocity = readings["speed"] * (self.outer_radius if self.rotor == "outer" else self.inner_radius)
        stress = readings["torque"] / (2 * np.pi * self.inner_radius**2 * self.height)
        gap = self.outer_radius - self.inner_radius
        friction = 2 * stress / (density * velocity**2)
        return self._on_gap(velocity * gap / viscosity, friction, gap)

    def gap_friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        return couette.coaxial_friction(reynolds, relative_roughness, wall, self.outer_radius / self.inner_radius)

    def friction_in_any_regime(self, reynolds: FloatArray, relative_roughness: FloatArray, wall: Wall) -> FloatArray:
        """Below the transition it is Couette's exact solution."""
        inner, outer = self.inner_radius, self.outer_radius
        laminar = 4 * outer**2 / ((outer + inner) * (outer if self.rotor == "outer" else inner) * reynolds)
        turbulent = self.gap_friction(np.maximum(reynolds, couette.LAMINAR_BELOW), relative_roughness, wall)[0]
        return np.where(reynolds < couette.LAMINAR_BELOW, laminar, turbulent)

    def published_friction(self, reynolds: Values) -> FloatArray:
        ratio = self.inner_radius / self.outer_radius
        return rotors.wendt(reynolds, ratio) * ((1 - ratio) / (ratio * reynolds)) ** 2 / np.pi

    def as_yardstick(self) -> Self:
        return super().as_yardstick().model_copy(update={"end_faces": 0})

    @property
    def may_have_end_faces(self) -> bool:
        return self.end_faces is None and self.rotor == "outer"

    def _end_friction(self, reynolds: Values) -> tuple[FloatArray, FloatArray]:
        """Return what the end faces add to Cf if their flow is laminar, and if it is turbulent (Daily and Nece)."""
        inner, outer = self.inner_radius, self.outer_radius
        on_face = reynolds * inner**2 / (outer * (outer - inner))
        scale = (self.end_faces or 0) * inner**3 / (4 * np.pi * self.height * outer**2)
        return scale * rotors.daily_nece_laminar(on_face, _END_GAP), scale * rotors.daily_nece(on_face, _END_GAP)

    def friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        """An additive lowers a turbulent end face's torque as it does the wall's, but never below the laminar one."""
        friction, r = super().friction(reynolds, relative_roughness, wall)
        if not self.end_faces:
            return friction, r
        laminar, turbulent = self._end_friction(reynolds)
        ratio = friction / self.gap_friction(reynolds, relative_roughness, Wall())[0]
        return friction + np.maximum(laminar, turbulent * ratio), r

    def at_wall(self, reynolds: FloatArray, untreated: FloatArray, ratio: FloatArray, stress: FloatArray) -> AtWall:
        """Each wall takes half the speed. At the best, the blank's excess over the wall's law was untouched."""
        law, (laminar, turbulent) = self.gap_friction(reynolds, 0.0, Wall())[0], self._end_friction(reynolds)
        whole = law + np.maximum(laminar, turbulent)
        on_wall = np.minimum((ratio * whole - laminar) / law, ratio * whole / (law + turbulent)).clip(0.05)
        allowance = allowance_for(on_wall, 1 - (1 - ratio) * np.maximum(untreated, whole) / law)
        mean_stress = stress * self.inner_radius / self.outer_radius
        velocity_ratio = np.sqrt(2 * whole / (untreated * law)) / 2
        return AtWall(mean_stress, velocity_ratio, on_wall, allowance, on_wall * law < NEAR_LAMINAR * 2 / reynolds)
