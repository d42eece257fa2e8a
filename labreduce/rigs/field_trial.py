"""A working pipeline as a rig: a field trial, read at the two ends of one leg."""

from typing import Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from labreduce.core.settings import Bore, KeyProblem, LineLength
from labreduce.physics import FloatArray, Values, pipe
from labreduce.physics.reference import colebrook
from labreduce.physics.wall import Wall
from labreduce.rigs.pipe_loop import PipeLoop

_USUAL_VELOCITIES = (1.0, 2.2)  # m/s
BLANKS_AGREE = 0.03  # in ln(friction), between two untreated periods on one wall
TELLING_FLOWS = np.log(1.2)  # untreated flows so far apart tell an offset from a factor


class FieldTrial(PipeLoop):
    diameter: Bore
    length: LineLength

    _calibrated_at: float | None = PrivateAttr(None)  # the Reynolds number from which Colebrook's trend is followed

    is_trial = True
    kind_name = "pipeline"
    label = "pipeline"
    sheet_units = ("m³/h", "kPa")
    gauges_always_apart = True

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        if self.taps:
            raise KeyProblem(["taps"], "a pipeline is read at its two ends.", "Describe each leg as a rig of its own.")
        if abs(self.rise or 0.0) > self.length:
            raise KeyProblem(["rise"], "the rise is more than the length.", "Check both units.")
        return self

    @property
    def plausible_factor(self) -> tuple[float, float]:
        return 0.85, 1.6  # the law lies up to 22 % below Colebrook in a trunk line, and wax and fittings add to that

    @property
    def slope_doubt(self) -> float:
        return 0.01  # about what half or twice the stated roughness does to Colebrook's slope

    def on_colebrook_from(self, reynolds: float) -> Self:
        """Return the line with its untreated friction carried from one flow to others as in commercial pipe.

        The wall law stays smooth up to k3, so from untreated rows at another flow it would misjudge drag reduction.
        """
        rig = self.model_copy()
        rig._calibrated_at = reynolds
        return rig

    def friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        factor, r = super().friction(reynolds, relative_roughness, wall)
        if self._calibrated_at is None:
            return factor, r
        here, there = (_colebrook_over_law(at, relative_roughness) for at in (reynolds, self._calibrated_at))
        return factor * here / there, r

    def trend_advice(self, rises: bool) -> str:
        return "Check the elevations, the zeros of the two gauges, and the roughness."

    def usual_reynolds(self, viscosity: float) -> tuple[float, float]:
        slowest, fastest = (velocity * self.diameter / viscosity for velocity in _USUAL_VELOCITIES)
        return slowest, fastest

    @property
    def line_volume(self) -> float:
        return np.pi / 4 * self.diameter**2 * self.length


def _colebrook_over_law(reynolds: Values, relative_roughness: Values) -> FloatArray:
    return colebrook(reynolds, relative_roughness) / pipe.turbulent_darcy(reynolds, relative_roughness, Wall())
