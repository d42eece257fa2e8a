"""A polymer of no assumed shape: at each dose, ln k1 is a smooth curve over the logarithm of wall stress."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

from labreduce.models.base import LN_K1, ROUGHNESS_TERMS, AdditiveModel, Saved, Term
from labreduce.physics import FloatArray, Values
from labreduce.physics.wall import K1_UNTREATED, Wall

_KNOT_SPACING = 0.55  # in ln τw
_MARGIN = 0.1  # in ln τw, beyond the outermost points
_MOST_KNOTS = 9
_MOST_TERMS = 150  # over all doses, which keeps the saved covariance small
# How freely ln k1 may rise and bend over a unit of ln τw, as standard deviations. Virk's slope increments and the
# turn that scission brings reach about these, so they steady the curve between points without shaping it.
_SLOPE = 4.0
_BEND = 2.0


@dataclass(frozen=True)
class Curve(AdditiveModel):
    """A natural spline through an odd number of knots. Beyond them a fall goes on, down to no effect, and a rise stops.

    ``ln_k1`` is its value at the middle knot, and each ``shape`` term another knot's distance from that.
    """

    knots: tuple[float, ...] = ()  # evenly spaced, in ln(τw/Pa)

    name = "curve"
    description = "at each dose k1 is a smooth curve over wall stress, with no assumed shape"
    needs_stress = True
    needs_range = True

    @classmethod
    def spanning(cls, log_stress: FloatArray, doses: int) -> Self:
        low, high = log_stress.min() - _MARGIN, log_stress.max() + _MARGIN
        most = min(_MOST_KNOTS, _MOST_TERMS // max(doses, 1))
        each_side = int(np.clip(np.ceil((high - low) / _KNOT_SPACING / 2), 1, max((most - 1) // 2, 1)))
        return cls(tuple(np.linspace(low, high, 2 * each_side + 1).tolist()))

    @cached_property
    def shapes(self) -> tuple[Term, ...]:
        others = [knot for knot in range(len(self.knots)) if knot != self._middle]
        return tuple(Term(f"shape{knot + 1}", 0.0, -15.0, 15.0, vague=10.0) for knot in others)

    @property
    def terms(self) -> tuple[Term, ...]:
        return (*self.by_dose, *ROUGHNESS_TERMS)

    @property
    def by_dose(self) -> tuple[Term, ...]:
        return (LN_K1, *self.shapes)

    @property
    def _middle(self) -> int:
        return len(self.knots) // 2

    @cached_property
    def _to_knots(self) -> FloatArray:
        """The matrix that turns the terms fitted at a dose into ln k1 at each knot."""
        return np.column_stack([np.ones(len(self.knots)), np.delete(np.eye(len(self.knots)), self._middle, axis=1)])

    @cached_property
    def _basis(self) -> CubicSpline:
        return CubicSpline(self.knots, self._to_knots, bc_type="natural")

    def at_knots(self, table: FloatArray) -> FloatArray:
        return table[..., : len(self.knots)] @ self._to_knots.T

    def through(self, at_knots: FloatArray) -> FloatArray:
        """Return the terms fitted at a dose that give these values of ln k1 at the knots."""
        middle = at_knots[..., [self._middle]]
        return np.concatenate([middle, np.delete(at_knots, self._middle, axis=-1) - middle], axis=-1)

    def log_k1(self, table: FloatArray, stress: Values) -> FloatArray:
        terms, log_stress = table[..., : len(self.knots)], np.log(np.clip(stress, 1e-30, 1e30))
        within = np.clip(log_stress, self.knots[0], self.knots[-1])
        value = np.einsum("...i,...i->...", self._basis(within), terms)
        if np.all(within == log_stress):
            return value
        fall = np.minimum(np.einsum("...i,...i->...", self._basis(within, 1), terms) * (log_stress - within), 0.0)
        return np.maximum(value + fall, np.minimum(value, np.log(K1_UNTREATED)))

    def wall(self, table: FloatArray, stress_scale: Values) -> Wall:
        if not table[..., 1 : len(self.knots)].any():
            return super().wall(table, stress_scale)

        def gain(friction_reynolds: Values) -> Values:
            return np.exp(self.log_k1(table, stress_scale * friction_reynolds**2)) / K1_UNTREATED

        return replace(self.constant_wall(table, K1_UNTREATED), gain=gain)

    def to_straight(self, table: FloatArray) -> FloatArray:
        """Over dose it is the slip at each knot that is drawn, since that is what Virk's increments add to."""
        return np.concatenate([self.at_knots(table), table[..., len(self.knots) :]], axis=-1)

    def from_straight(self, table: FloatArray) -> FloatArray:
        count = len(self.knots)
        return np.concatenate([self.through(table[..., :count]), table[..., count:]], axis=-1)

    @property
    def straight_names(self) -> list[str]:
        count = len(self.knots)
        return [*(f"knot{place}" for place in range(count)), *super().straight_names[count:]]

    def knots_and_slopes(self) -> tuple[FloatArray, FloatArray]:
        return np.array(self.knots), self._basis(self.knots, 1) @ np.linalg.inv(self._to_knots)

    def smoothing(self) -> FloatArray:
        step, span = self.knots[1] - self.knots[0], self.knots[-1] - self.knots[0]
        slopes = np.diff(self._to_knots, axis=0) / (_SLOPE * np.sqrt(step * span))
        bends = np.diff(self._to_knots, n=2, axis=0) / (_BEND * step**1.5)
        return np.vstack([slopes, bends])

    def saved_tables(self, table: FloatArray) -> Saved:
        return {"curve": {"wall_stress_pa": np.exp(self.knots).tolist(), "k1": np.exp(self.at_knots(table)).tolist()}}

    @classmethod
    def is_complete(cls, file: Saved, treated: list[Saved]) -> bool:
        return file["curve"] is not None and len(file["curve"].k1) == len(treated) + 1

    @classmethod
    def opened(cls, file: Saved) -> Self:
        return cls(tuple(np.log(file["curve"].wall_stress_pa).tolist()))

    def values_in(self, file: Saved, row: Saved) -> dict[Term, float]:
        place = [each.dose_ppm for each in file["coefficients"]].index(row["dose_ppm"])
        at_knots = np.log(file["curve"].k1[place])
        return super().values_in(file, row) | dict(zip(self.by_dose, self.through(at_knots), strict=True))
