"""A signal that a series of results is losing ground: a one-sided CUSUM (Page 1954) that starts from its own data."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from statistics import fmean, median

import numpy as np

# In standard deviations. benchmarks/accuracy/drift.py measures what they give.
_ALLOWANCE = 0.5  # each batch may fall this far short without adding to the sum
_SIGNAL = 4.5  # the sum at which the signal is given
_CEILING = _SIGNAL + 1.5  # so that a few sound batches end a signal
_LIMIT = 3.0
_APART = 1 / 3  # a batch beyond the limit is odd, and no drift, if neither neighbour has this share of its shortfall

_BASELINE = 20  # batches, the first of a series
_RANGE_OF_TWO = 1.128  # the mean difference between two normal values, in standard deviations


@dataclass(frozen=True)
class ControlChart:
    centre: float  # of the batches before any loss began
    deviation: float
    signals: list[bool]  # for each batch
    odd: list[bool]

    @property
    def low(self) -> float:
        return self.centre - _LIMIT * self.deviation

    @property
    def high(self) -> float:
        return self.centre + _LIMIT * self.deviation


def control_chart(values: Sequence[float], deviations: Sequence[float]) -> ControlChart:
    """Set each value against the mean of those before it. ``deviations`` are the values' own standard uncertainties.

    >>> control_chart([43, 43, 43, 43, 42, 41, 40, 39], [0.8] * 8).signals.index(True)
    6
    """
    scatter = scatter_of(values, least=median(deviations))
    baseline, centre, total, signals = [values[0]], values[0], 0.0, [False]
    before_loss, odd, previous = 1, [False], 0.0

    def shortfall_of(place: int) -> float:
        return (centre - values[place]) / sqrt(max(deviations[place], scatter) ** 2 + scatter**2 / len(baseline))

    for place, value in enumerate(values[1:], 1):
        shortfall, following = shortfall_of(place), shortfall_of(place + 1) if place + 1 < len(values) else 0.0
        odd.append(shortfall > _LIMIT and max(previous, following) < _APART * shortfall)
        previous = shortfall
        total = total if odd[-1] else min(max(total + shortfall - _ALLOWANCE, 0.0), _CEILING)
        signals.append(total > _SIGNAL)
        if len(baseline) < _BASELINE and not (signals[-1] or odd[-1]):
            baseline.append(value)
            centre = _usual(baseline, scatter)
        if total == 0:
            before_loss = len(baseline)
    usual = _usual(baseline[:before_loss] if signals[-1] else baseline, scatter)
    odd[0] = len(values) > 2 and values[0] < usual - _LIMIT * scatter < values[1]
    return ControlChart(usual, scatter, signals, odd)


def scatter_of(values: Sequence[float], least: float) -> float:
    """Return the standard deviation from the steps between neighbours, which a slow drift hardly adds to.

    A step far above the others is left out, lest one spoilt batch hide a drift ever after.
    """
    steps = np.abs(np.diff(values))
    if not steps.size:
        return max(least, 1e-9)
    usual = steps[steps <= 5 * max(np.median(steps), least)]
    return max(float(usual.mean()) / _RANGE_OF_TWO, least, 1e-9)


def _usual(values: Sequence[float], scatter: float) -> float:
    """Return the mean, without the values that lie far from the rest."""
    middle = sorted(values)[len(values) // 2]
    return fmean(value for value in values if abs(value - middle) <= 5 * scatter)
