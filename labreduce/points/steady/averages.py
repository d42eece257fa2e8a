"""The mean of a stretch of readings, with its error and its trend, and the spikes that must stay out of it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from labreduce.physics import FloatArray
from labreduce.physics.robust import deviation, median

_BATCHES = 8
_DEVIATIONS = 5
_STEPS = 1.5  # a reading one step away is no spike, though rounding for print makes the steps uneven
_COARSEST = 0.11  # of the reading: one step of a display with two digits
_MOST_EXAMINED = 200_000


@dataclass(frozen=True)
class Average:
    mean: float
    error: float  # standard error of the mean
    change: float  # of a straight line, from one end of the stretch to the other
    change_error: float


def batch_means(values: FloatArray, batches: int) -> tuple[FloatArray, np.ndarray]:
    """Return the means of so many successive batches, and the batches' edges."""
    edges = np.linspace(0, len(values), batches + 1).astype(int)
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges), edges


def average(values: FloatArray, step: float = 0.0) -> Average:
    """Return the mean and trend without spikes. ``step`` is the gauge's, if that is known."""
    return average_of_all(values[without_spikes(values, step)])


def average_of_all(values: FloatArray) -> Average:
    """Return the mean and trend. Errors come from the means of a few batches, as successive samples are correlated."""
    batches = min(_BATCHES, len(values))
    if batches < 3:
        return Average(float(values.mean()), 0.0, 0.0, np.inf)
    means, edges = batch_means(values, batches)
    position = (edges[:-1] + edges[1:]) / (2 * len(values))
    position -= position.mean()
    change = position @ means / (position @ position)
    scatter = np.sqrt(((means - means.mean() - change * position) ** 2).sum() / (batches - 2))
    return Average(float(values.mean()), scatter / batches**0.5, float(change), scatter / (position @ position) ** 0.5)


def sample_noise(values: FloatArray) -> float:
    """Return the scatter of single samples, from second differences, which a trend does not raise."""
    bends = np.abs(np.diff(values[:2000], 2))
    return float(median(bends)) / 0.6745 / 6**0.5 if bends.size else 0.0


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
