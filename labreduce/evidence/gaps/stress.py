"""Wall stress: the effect between and beyond the tested flows.

Between neighbouring points, drag reduction is drawn straight. Beyond them it falls, or rises, as steeply as any
polymer's is known to. Distance is measured in the line's untreated stress, so that a fall cannot feed on itself.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from labreduce.evidence.gaps.gap import UNBOUNDED, Gap, Side
from labreduce.evidence.measured import LinePoints, gain_of, ratio_of
from labreduce.physics import FloatArray

WIDEST_STRESS_GAP = 3.0  # as a ratio, between neighbouring points
STRESS_MARGIN = 1.1  # the tests count as reaching this far beyond a point
_STEEPEST_ONSET = 1.84  # dS/d ln τw over √ppm: Virk's slope increment δ = 6·√θ
_LEAST_STEEP_ONSET = 4.0
_STEEPEST_SLOPE = 0.8  # of drag reduction over ln τw; at 1, the treated stress would not fall at all as the flow does
_SOONEST_ONSET = 3.0  # a polymer that saturates may lose all its effect within this ratio of stress
_STEEPEST_SCISSION = 2.0  # the share of its effect that a polymer may lose over a unit of ln τw

STRESS = Gap(
    name="stress",
    heading="Wall stress",
    meaning="no test made the oil drag on the wall as it does in this line, and an additive's effect changes with "
    "that drag, the wall stress",
    closed_by="Test this dose in turbulent flow at wall stresses both below and above the line's.",
    same_rig_closes=True,
)


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The tested points on either side of some flows, along a first axis. Beyond the ends, both are the last one."""

    distance: FloatArray  # in ln(untreated stress), from the point to the flow
    gain: FloatArray
    is_lower_bound: np.ndarray
    without_cliffs: FloatArray  # the most gain from which every point can be reached at the steepest slope

    @classmethod
    def around(cls, points: LinePoints, log_stress: FloatArray) -> Self:
        distance = log_stress[..., None] - points.log_stress
        far = 1e3  # more than any distance, so that a point on the wrong side is taken only if there is no other
        below = (np.abs(distance) + far * (distance < 0)).argmin(axis=-1, keepdims=True)
        above = (np.abs(distance) + far * (distance > 0)).argmin(axis=-1, keepdims=True)

        def picked(values: np.ndarray) -> np.ndarray:
            return np.array([np.take_along_axis(values, place, axis=-1)[..., 0] for place in (below, above)])

        least_ratio = (ratio_of(points.gain) - _STEEPEST_SLOPE * np.abs(distance)).max(axis=-1)
        without_cliffs = gain_of(np.maximum(least_ratio, ratio_of(UNBOUNDED)))
        return cls(picked(distance), picked(points.gain), picked(points.is_lower_bound), without_cliffs)

    @property
    def _width(self) -> FloatArray:
        return self.distance[0] - self.distance[1]

    @property
    def _bridged(self) -> np.ndarray:
        return (self._width > 0) & (self._width <= np.log(WIDEST_STRESS_GAP))

    @property
    def reached(self) -> np.ndarray:
        return self._bridged | (np.abs(self.distance).min(axis=0) <= np.log(STRESS_MARGIN))

    def _chord(self, gain: FloatArray) -> FloatArray:
        lower, upper = ratio_of(gain)
        return gain_of(lower + (upper - lower) * self.distance[0] / np.where(self._width > 0, self._width, np.inf))

    @property
    def level_gain(self) -> FloatArray:
        """Straight between the points, and level beyond them."""
        return self._chord(self.gain)

    def gain_between(self, side: Side, dose: FloatArray, velocity_ratio: FloatArray) -> FloatArray:
        """Return the gain at the flows, given the tested doses and the line's untreated U⁺."""
        gain, distance = np.where(self.is_lower_bound, UNBOUNDED, self.gain), np.abs(self.distance)
        chord = self._chord(gain)
        onset = np.maximum(_STEEPEST_ONSET * np.sqrt(dose), _LEAST_STEEP_ONSET) / velocity_ratio
        onset, slower, effect = np.minimum(onset, _STEEPEST_SLOPE / 2), self.distance < 0, gain.clip(0)

        vanishing = (1 - ratio_of(effect)) * np.where(slower, 1 / np.log(_SOONEST_ONSET), _STEEPEST_SCISSION)
        faded = gain_of(ratio_of(gain) + distance * np.minimum(vanishing, _STEEPEST_SLOPE))
        falling = np.minimum(faded, gain - slower * distance * onset).max(axis=0)
        # Next to a point with no effect lies an onset, a corner that a chord would cut.
        worst = np.where(self._bridged & (gain.min(axis=0) > 0), chord, np.minimum(chord, falling))
        worst = np.minimum(worst, self.without_cliffs)

        unbroken = effect * np.expm1(np.minimum(_STEEPEST_SCISSION * distance, 20.0))
        steepest = np.maximum(onset, effect / np.log(_SOONEST_ONSET))
        rising = (gain + np.maximum(distance * steepest, slower * unbroken)).min(axis=0)
        best = np.where(self._bridged & ~self.is_lower_bound.any(axis=0), chord, rising)

        closed = np.where(self.is_lower_bound.any(axis=0), rising, chord)
        return np.where(side < 0, worst, np.where(side > 0, best, closed)).clip(0, UNBOUNDED)
