"""A sensor that lags behind a sweep, and so reads low on the way up and high on the way down."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.findings.kind import Finding
from labreduce.findings.logs import SWEPT
from labreduce.formats.points import POWER, Point, by_run

_ASSUMED_DOUBT = 2.0  # seconds, as one standard deviation, where no blank shows the lag
_LEAST_EACH_WAY = 3  # points


def at_lag(point: Point, lag: float, error: float = 0.0) -> Point:
    """Return a point corrected for this lag, in place of any that it was corrected for before."""
    if not point.sweep_rate:
        return point
    rate = POWER * point.sweep_rate
    response = point.response * float(np.exp(rate * (lag - point.lag)))
    return replace(point, response=response, lag=lag, lag_error=rate * error)


def allowing_for_lag(points: Sequence[Point]) -> tuple[list[Point], list[Finding]]:
    """Correct the swept points of one rig for the lag that its blanks show."""
    swept = list(dict.fromkeys(point.log for point in points if point.sweep_rate))
    if not swept:
        return list(points), []
    measured = _measured_lag(points)
    lag, error = measured or (0.0, _ASSUMED_DOUBT)
    finding = SWEPT.found(
        "No set point was held in {log}, so the sweep was cut into short stretches.",
        "The blank shows that the sensor lags by {lag:z.1f s}, and the points were corrected for it."
        if measured
        else "The sensor is taken to follow at once, and the intervals allow for a lag of {lag:g s}. "
        "Sweep a blank up and down to measure it.",
        log=swept,
        lag=lag if measured else error,
    )
    return [at_lag(point, lag, error) for point in points], [finding]


def _measured_lag(of_rig: Sequence[Point]) -> tuple[float, float] | None:
    """Return the lag and its error from a blank swept both ways. In a treated run, wear would pass for lag."""
    found = []
    blanks = (point for point in of_rig if point.sweep_rate and not point.dose and not point.reason)
    for points in by_run(point for point in blanks if point.drive > 0 and point.response > 0):
        rate = np.array([point.sweep_rate for point in points])
        if points[0].response_role == "friction_factor" or min((rate > 0).sum(), (rate < 0).sum()) < _LEAST_EACH_WAY:
            continue
        drive = np.log([point.drive for point in points])
        design = np.column_stack([-POWER * rate, np.vander(drive - drive.mean(), 3)])
        response, inverse = np.log([point.response for point in points]), np.linalg.pinv(design)
        variance = ((response - design @ inverse @ response) ** 2).sum() / (len(points) - design.shape[1])
        found.append((float(inverse[0] @ response), float(np.sqrt(variance * inverse[0] @ inverse[0]))))
    best = min(found, key=lambda each: each[1], default=None)
    return best if best and best[1] < _ASSUMED_DOUBT else None
