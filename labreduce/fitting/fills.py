"""How many fills stand behind some points, and how much one fill of a rig differs from the next."""

from collections.abc import Iterator

import numpy as np

from labreduce.evidence.gaps.by_point import ASSUMED_FILL
from labreduce.fitting.estimate import Fit
from labreduce.fitting.observations import Observations
from labreduce.physics import FloatArray

SAME_SET_POINT = 0.05  # in the logarithm of flow or speed
_ASSUMED_FILL_WEIGHT = 2.0  # the pairs of repeats that the assumption is worth


def close_together(values: FloatArray, width: float) -> Iterator[np.ndarray]:
    """Yield the places of the values in ascending groups, none wider than this."""
    order = np.argsort(values, kind="stable")
    while order.size:
        count = int((values[order] <= values[order[0]] + width).sum())
        yield order[:count]
        order = order[count:]


def fill_error(fit: Fit, points: Observations) -> FloatArray:
    """Return, for each treated point, the standard deviation in friction between its dose's fills and the blank's."""
    error = np.zeros(len(points))
    for rig in np.unique(points.rig):
        of_one = fill_scatter(fit, rig)
        of_blank = 1 / fill_count(fit.points[(fit.points.rig == rig) & (fit.points.dose == 0)])
        for dose in np.unique(points.dose[points.rig == rig]):
            rows = (points.rig == rig) & (points.dose == dose)
            error[rows] = of_one * np.sqrt(of_blank + 1 / fill_count(points[rows]))
    return error


def fill_count(points: Observations) -> float:
    """Count the runs that share a set point, so that one staircase kept in several files is one fill."""
    set_points = close_together(np.log(points.reynolds), np.log(1.1))
    return float(np.median([distinct_runs(points, rows) for rows in set_points])) if len(points) else 1.0


def distinct_runs(points: Observations, rows: np.ndarray) -> int:
    """Count the fills among some points. Logs that share their readings have one number."""
    return len(np.unique(points.run[rows]))


def fill_scatter(fit: Fit, rig: int) -> float:
    """Return the standard deviation in friction between a rig's fills: stated, or else from repeats and an assumption.

    One pair of repeats may agree by luck, so repeats take over from the assumption only as they grow in number.
    """
    if stated := fit.model.rigs[rig].uncertainty.get("fill"):
        return stated.amount
    points, residuals = fit.points, fit.linear.residuals
    squares, degrees = _ASSUMED_FILL_WEIGHT * ASSUMED_FILL**2, _ASSUMED_FILL_WEIGHT
    for dose in np.unique(points.dose[points.rig == rig]):
        rows = (points.rig == rig) & (points.dose == dose)
        if fill_count(points[rows]) >= 2:
            means = np.array([residuals[rows & (points.run == run)].mean() for run in np.unique(points.run[rows])])
            squares, degrees = squares + ((means - means.mean()) ** 2).sum(), degrees + len(means) - 1
    return float(np.sqrt(squares / degrees))
