"""Root finders for whole arrays."""

from collections.abc import Callable

import numpy as np

from labreduce.physics import FloatArray, Values


def increasing_root(
    function: Callable[[FloatArray], FloatArray],
    low: Values,
    high: Values,
    *,
    start: Values | None = None,
    slope: Values | None = None,
    tolerance: float = 1e-13,
) -> FloatArray:
    """Return where a function passes from negative to positive between low and high, element by element.

    Takes secant steps, and bisects whenever a step leaves the bracket or stops shrinking. So it also settles on a
    jump, or on an end of the bracket when the sign never changes: a caller that cares checks the residual.
    ``slope`` is a guess at the derivative for the first step, and ``tolerance`` is absolute.

    scipy's element-wise solvers take several milliseconds a call, too slow for the inner loop of a fit.

    >>> increasing_root(lambda x: x**2 - np.array([4.0, 9.0]), 0.0, 10.0).round(12)
    array([2., 3.])
    """
    x = np.asarray(0.5 * (low + high) if start is None else np.clip(start, low, high), dtype=float)
    value = function(x)
    x = np.broadcast_to(x, np.shape(value))
    gradient = np.nan if slope is None else slope
    step: Values = np.inf
    earlier_step: Values = np.inf
    done = np.isnan(value)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(200):
            low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
            move = -value / gradient
            done = done | (value == 0) | (high - low <= tolerance) | ((np.abs(move) <= tolerance) & (gradient > 0))
            if done.all():
                break
            trusted = (x + move > low) & (x + move < high) & (np.abs(move) < 0.5 * earlier_step)
            trial = np.where(done, x, np.where(trusted, x + move, 0.5 * (low + high)))
            trial_value = function(trial)
            gradient = (trial_value - value) / (trial - x)
            step, earlier_step = np.abs(trial - x), step
            x, value = trial, trial_value
    return np.where(np.isnan(value), np.nan, x)


def nearly_straight_root(
    function: Callable[[FloatArray], FloatArray], low: Values, high: Values, *, start: Values, slope: float
) -> FloatArray | None:
    """Return the root of a smooth, rising function by plain secant steps, or None unless every element settles.

    It takes a third of the time of ``increasing_root``, which the caller falls back on. ``slope`` is a guess at the
    derivative, and must be of order one.

    >>> nearly_straight_root(lambda x: x + np.log(x) - 1, 0.1, 10.0, start=1.5, slope=2.0).round(12)
    np.float64(1.0)
    """
    x = np.minimum(np.maximum(start, low), high)
    value, gradient = function(x), np.asarray(slope)
    with np.errstate(all="ignore"):
        for _ in range(8):
            trial = np.minimum(np.maximum(x - value / gradient, low), high)
            if (np.abs(value) < 1e-10).all():  # the step just taken gains four digits more
                return trial
            trial_value, step = function(trial), trial - x
            gradient = np.where(np.abs(step) > 1e-10, (trial_value - value) / step, gradient)
            x, value = trial, trial_value
    return None
