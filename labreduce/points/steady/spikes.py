"""Telling a spike from the next step of a coarse gauge, and from a reading that has really moved."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from labreduce.physics import FloatArray
from labreduce.physics.robust import deviation, median

_DEVIATIONS = 5
_STEPS = 1.5  # a reading one step away is no spike, though rounding for print makes the steps uneven
_COARSEST = 0.11  # of the reading: one step of a display with two digits
_MOST_EXAMINED = 200_000


def gauge_step(values: FloatArray) -> float:
    """Return the step in which a channel reads, if it is seen to flicker by it; else zero.

    >>> gauge_step(np.array([4.0, 4, 5, 4, 6, 6, 7, 6])), gauge_step(np.array([4.0, 4, 5, 5, 6, 6, 7, 7]))
    (1.0, 0.0)
    """
    values = values[:: len(values) // _MOST_EXAMINED + 1]
    least = 1e-9 * np.abs(values).max(initial=0)  # less is the rounding of a difference between two gauges
    gaps, moves = np.diff(np.unique(values)), np.diff(values)
    gaps, moves = gaps[gaps > least], moves[np.abs(moves) > least]
    if len(moves) < 3:
        return 0.0
    there_and_back = (np.abs(moves[1:] + moves[:-1]) <= least) & (
        np.abs(moves[1:]) <= _STEPS * gaps.min(initial=np.inf)
    )
    return float(gaps.min()) if there_and_back.sum() >= 2 else 0.0


def without_spikes(values: FloatArray, step: float = 0.0) -> np.ndarray:
    """Mark the samples of a hold that lie within five standard deviations of its median, or one step of the gauge."""
    sample = values[:: max(1, len(values) // 5000)]
    middle, spread = median(sample), deviation(sample)
    distances = np.abs(values - middle)
    if not spread:  # most readings are equal, so the nearest others are the next step
        near = distances[(distances > 0) & (distances <= _COARSEST * abs(middle))]
        step = max(step, near.min() if near.size else 0.0)
    return distances <= max(_DEVIATIONS * spread, _STEPS * step)


def spikes_along(time: FloatArray, values: FloatArray) -> np.ndarray:
    """Mark the spikes in readings that rise and fall. A sharp peak between sparse readings is not one."""
    if len(values) < 9:
        return np.zeros(len(values), dtype=bool)
    usual = median_filter(values, 5, mode="mirror")
    for end, inward in ((0, 1), (-1, -1)):  # an end may run on at three times the slope beside it
        near, far = end + 2 * inward, end + 6 * inward
        slope = (usual[far] - usual[near]) / ((time[far] - time[near]) or np.inf)
        for row in (end, end + inward):
            usual[row] = np.median([values[row], usual[near], usual[near] + 3 * slope * (time[row] - time[near])])
    noise = deviation(np.diff(values)) / 2**0.5
    steps = maximum_filter1d(np.abs(np.diff(usual, append=usual[-1])), 5)
    allowed = np.maximum(_DEVIATIONS * noise + 2 * steps, 0.005 * np.abs(usual))
    return np.abs(values - usual) > np.maximum(allowed, _STEPS * gauge_step(values))
