"""How an injected additive's effect grows and fades along a pipe."""

import numpy as np

from labreduce.physics import FloatArray, Values

USUAL_POWER = 0.5  # of the dose, with which the effect goes (Virk 1975)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def dissolved_share(time: Values, dissolving_time: float) -> FloatArray:
    """Return the share of a dose that has dissolved. The time to dissolve is three time constants."""
    return -np.expm1(-3 * time / dissolving_time)


def effect_at(time: Values, time_constant: Values, power: float = USUAL_POWER, wear: float = 0.0) -> FloatArray:
    """Return the share of its full effect that the additive has, so long after the injection.

    It dissolves as 1 − exp(−t/τ), its effect goes with a power of the dissolved dose, and wear takes that effect away
    at a steady rate.

    >>> round(float(effect_at(30.0, 10.0)), 3)
    0.975
    """
    return (-np.expm1(-time / time_constant)) ** power * np.exp(-wear * time)


def mean_effect(
    start: FloatArray, end: FloatArray, time_constant: Values, power: float, wear: float = 0.0
) -> FloatArray:
    """Return the mean of that share between two times, as a pair of gauges sees it."""
    times = (start + (end - start) * (1 + node) / 2 for node in _NODES)
    shares = (
        weight / 2 * effect_at(time, time_constant, power, wear) for time, weight in zip(times, _WEIGHTS, strict=True)
    )
    return np.asarray(sum(shares))
