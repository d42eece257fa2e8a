"""The mean of a stretch of readings, with its error and its trend."""

from dataclasses import dataclass

import numpy as np

from labreduce.physics import FloatArray
from labreduce.physics.robust import median
from labreduce.points.steady.spikes import without_spikes

_BATCHES = 8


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
