"""Dose: the effect between and beyond the tested doses.

At the worst it is straight between close doses. Below the lowest, and across a wide gap, it gains nothing until half
the next tested dose. At the best it is already the next tested dose's, and above the highest it may be anything.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from labreduce.evidence.gaps.gap import UNBOUNDED, Gap, Side
from labreduce.physics import FloatArray

WIDEST_DOSE_GAP = 2.5  # as a ratio
_SAME_DOSE = 1e-9

DOSE = Gap(
    name="dose",
    heading="Dose",
    meaning="this dose was not tested",
    closed_by="Test this dose.",
    same_rig_closes=True,
)
DOSE_ALONG_LINE = replace(
    DOSE,
    meaning="the line's losses leave doses that were not tested",
    closed_by="Test the lower doses that the line's losses leave.",
)


def no_worse_with_more(least: FloatArray, most: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Let each tested dose, along the last axis, lean on the others: more does no worse, unless it was seen to."""
    from_lower = np.maximum.accumulate(least, axis=-1)
    from_higher = np.minimum.accumulate(most[..., ::-1], axis=-1)[..., ::-1]
    return np.maximum(least, np.minimum(from_lower, most)), np.minimum(most, np.maximum(from_higher, least))


@dataclass(frozen=True, eq=False)
class DoseBracket:
    """The places of the tested doses on either side of some doses. A tested one, or one beyond either end, has one."""

    tested: FloatArray
    dose: FloatArray
    below: np.ndarray
    above: np.ndarray

    @classmethod
    def of(cls, tested: FloatArray, dose: FloatArray) -> Self:
        below = np.searchsorted(tested, dose * (1 + _SAME_DOSE), "right") - 1
        above = np.searchsorted(tested, dose * (1 - _SAME_DOSE))
        return cls(tested, dose, below.clip(0, len(tested) - 1), above.clip(0, len(tested) - 1))

    def either_side(self, by_dose: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pick from an array that ends in (case, tested dose). One case may stand for all."""
        cases = np.arange(by_dose.shape[-2])
        return by_dose[..., cases, self.below], by_dose[..., cases, self.above]

    @property
    def is_wide(self) -> np.ndarray:
        return self.tested[self.above] > WIDEST_DOSE_GAP * self.tested[self.below]

    def gain_between(self, side: Side, by_dose: FloatArray) -> FloatArray:
        lower, upper = self.either_side(by_dose)
        dose, below, above = self.dose, self.tested[self.below], self.tested[self.above]
        under_all = dose < self.tested[0] * (1 - _SAME_DOSE)
        lower, below = np.where(under_all, 0.0, lower), np.where(under_all, 0.0, below)
        chord = lower + (upper - lower) * (dose - below) / np.where(above > below, above - below, np.inf)
        late = np.minimum(chord, np.maximum(lower, upper * np.clip(2 * dose / above - 1, 0, 1)))
        worst = np.where(under_all | self.is_wide, late, chord)
        best = np.where(dose > self.tested[-1] * (1 + _SAME_DOSE), UNBOUNDED, np.maximum(lower, upper))
        return np.where(side < 0, worst, np.where(side > 0, best, chord))
