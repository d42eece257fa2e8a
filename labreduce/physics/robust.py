"""A middle and a spread that a few wild values do not move."""

import numpy as np

from labreduce.physics import FloatArray

_MOST_SORTED = 2000


def median(values: FloatArray) -> float:
    """Return numpy's median of a row of values, without the preparations that cost it most on a hold's few samples.

    >>> float(median(np.array([9.0, 1, 2, 4]))), float(median(np.array([9.0, np.nan, 2])))
    (3.0, nan)
    """
    if not 0 < len(values) <= _MOST_SORTED:
        return np.float64(np.median(values))
    ordered, half = np.sort(values), len(values) // 2
    return np.float64(np.nan if np.isnan(ordered[-1]) else (ordered[half] + ordered[-1 - half]) / 2)


def deviation(values: FloatArray) -> float:
    """Return a standard deviation that spikes do not widen, if they are under a fifth of the values."""
    place = int(0.8 * (len(values) - 1))
    return float(np.partition(np.abs(values - median(values)), place)[place]) / 1.28
