"""Tests on a fit's residuals: for single points that stand out, and for a pattern that the model lacks."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtr

from labreduce.fitting.observations import Observations
from labreduce.fitting.uncertainty import LEAST_SCATTER
from labreduce.physics import FloatArray

# The chance that any one check raises a finding on a sound campaign. About ten checks share a budget of 5 %.
FALSE_ALARM = 0.003
_LEAST_OUTLIER = 0.015


@dataclass(frozen=True)
class FittedPattern:
    size: float
    chance: float  # of so large an effect from scatter alone

    def exceeds(self, least: float) -> bool:
        """Say whether the effect is real and matters. A gross one needs less proof, since its own curvature counts
        as scatter in the test."""
        size = abs(self.size)
        return (size > least and self.chance < FALSE_ALARM) or (size > 3 * least and self.chance < 0.03)


def two_sided(statistic: float, degrees: float) -> float:
    return float(2 * stdtr(degrees, -abs(statistic)))


def centred(values: FloatArray, groups: np.ndarray) -> FloatArray:
    """Subtract from each value the mean of its group."""
    _, which = np.unique(groups, return_inverse=True)
    return values - (np.bincount(which, values) / np.bincount(which))[which]


def by_group(values: FloatArray, groups: np.ndarray) -> FloatArray:
    """Return a column for each group, holding its values and zero elsewhere."""
    return values[:, None] * (groups[:, None] == np.unique(groups))


def _basis(design: FloatArray) -> FloatArray:
    """Return orthonormal columns that span a design."""
    norms = np.linalg.norm(design, axis=0)
    present = norms > 1e-4 * norms.max(initial=0.0)  # the rest is rounding in the derivatives
    if not present.any():
        return design[:, :0]
    vectors, sizes, _ = np.linalg.svd(design[:, present] / norms[present], full_matrices=False)
    return vectors[:, sizes > 1e-6]


def effect_of(pattern: FloatArray, design: FloatArray, residuals: FloatArray, weights: FloatArray) -> FittedPattern:
    """Return how much of a pattern the residuals hold, beyond what the design's columns could explain."""
    basis = _basis(weights[:, None] * design)
    x, y = (weights * values - basis @ (basis.T @ (weights * values)) for values in (pattern, residuals))
    degrees = len(y) - basis.shape[1] - 1
    if degrees < 1 or x @ x <= 1e-6 * ((weights * pattern) ** 2).sum():
        return FittedPattern(0.0, 1.0)
    size = float(x @ y / (x @ x))
    scatter = max(np.sqrt(((y - size * x) ** 2).sum() / degrees), LEAST_SCATTER * weights.min())
    return FittedPattern(size, two_sided(size * np.sqrt(x @ x) / scatter, degrees))


def joint_effect(patterns: FloatArray, design: FloatArray, residuals: FloatArray, weights: FloatArray) -> FittedPattern:
    """The F test for several patterns at once. The size is the greatest residual that they explain."""
    y = weights * residuals
    before, after = (_basis(weights[:, None] * columns) for columns in (design, np.column_stack([design, patterns])))
    added, degrees = after.shape[1] - before.shape[1], len(y) - after.shape[1]
    if added < 1 or degrees < 1:
        return FittedPattern(0.0, 1.0)
    left = y - after @ (after.T @ y)
    explained = y - before @ (before.T @ y) - left
    variance = max(left @ left / degrees, (LEAST_SCATTER * weights.min()) ** 2)
    chance = fdtrc(added, degrees, explained @ explained / added / variance)
    return FittedPattern(float(np.abs(explained / weights).max()), float(chance))


def find_outliers(
    points: Observations,
    residuals: FloatArray,
    all_weights: FloatArray,
    jacobian: FloatArray | None = None,
    *,
    bends: bool = False,
) -> list[int]:
    """Return the indices of the points that stand out.

    Each rig is judged alone, and each dose may have a trend with Re, or with ``bends`` a parabola: neither a rig that
    disagrees with the others nor a k1 that drifts is a matter of single points. The test is Rosner's, so one outlier
    cannot hide another.
    """
    found: list[int] = []
    for rig in np.unique(points.rig):
        rows = np.flatnonzero(points.rig == rig)
        doses = points.dose[rows]
        enough = np.array([(doses == dose).sum() >= 5 for dose in doses])
        speed = centred(np.log(points.reynolds[rows]), doses)
        columns = [] if jacobian is None else [jacobian[rows]]
        columns += [by_group(np.ones(len(rows)), doses), by_group(speed * (enough | bends), doses)]
        if bends:
            columns.append(by_group(speed**2 * (doses > 0), doses))
        design, weights = np.column_stack(columns), all_weights[rows]
        suspects: list[int] = []
        confirmed = 0
        for _ in range(min(20, max(1, len(rows) // 6))):
            kept = np.setdiff1d(np.arange(len(rows)), suspects)
            basis = _basis(weights[kept, None] * design[kept])
            degrees = len(kept) - basis.shape[1] - 1
            if degrees < 3:
                break
            weighted = (weights * residuals[rows])[kept]
            left = weighted - basis @ (basis.T @ weighted)
            spare = 1 - (basis**2).sum(axis=1)
            # With under a quarter of a degree of freedom, a point cannot be told from its neighbours.
            gains = np.where(spare > 0.25, left**2 / np.maximum(spare, 0.25), 0.0)
            worst = int(gains.argmax())
            rest = max((left @ left - gains[worst]) / degrees, (LEAST_SCATTER * weights.min()) ** 2)
            suspects.append(int(kept[worst]))
            is_large = abs(left[worst]) > _LEAST_OUTLIER * spare[worst] * weights[kept[worst]]
            if is_large and two_sided(np.sqrt(gains[worst] / rest), degrees) < FALSE_ALARM / len(points):
                confirmed = len(suspects)
        found += points.index[rows[suspects[:confirmed]]].tolist()
    return found
