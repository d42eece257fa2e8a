"""A sensor that lags behind a sweep, and so reads low on the way up and high on the way down."""

from collections.abc import Sequence

import numpy as np

from labreduce.points.steady.meters import POWER
from labreduce.points.steady.points import RunPoints

ASSUMED_DOUBT = 2.0  # seconds, as one standard deviation, where no blank shows the lag
_LEAST_EACH_WAY = 3  # points


def allow_for_lag(runs: Sequence[RunPoints]) -> float | None:
    """Correct the swept points of one rig's runs for the lag that its blanks show. Return it in seconds, if they do."""
    measured = _measured_lag(runs)
    lag, error = measured or (0.0, ASSUMED_DOUBT)
    for point in (point for run in runs for point in run.points if point.sweep_rate):
        point.response *= float(np.exp(POWER * point.sweep_rate * lag))
        point.lag_error = POWER * point.sweep_rate * error
    return lag if measured else None


def _measured_lag(runs: Sequence[RunPoints]) -> tuple[float, float] | None:
    """Return the lag and its error from a blank swept both ways. In a treated run, wear would pass for lag."""
    found = []
    for run in runs:
        points = [point for point in run.points if point.sweep_rate and not point.dose and not point.reason]
        points = [point for point in points if point.drive > 0 and point.response > 0]
        rate = np.array([point.sweep_rate for point in points])
        if run.response_role == "friction_factor" or min((rate > 0).sum(), (rate < 0).sum()) < _LEAST_EACH_WAY:
            continue
        drive = np.log([point.drive for point in points])
        design = np.column_stack([-POWER * rate, np.vander(drive - drive.mean(), 3)])
        response, inverse = np.log([point.response for point in points]), np.linalg.pinv(design)
        variance = ((response - design @ inverse @ response) ** 2).sum() / (len(points) - design.shape[1])
        found.append((float(inverse[0] @ response), float(np.sqrt(variance * inverse[0] @ inverse[0]))))
    best = min(found, key=lambda each: each[1], default=None)
    return best if best and best[1] < ASSUMED_DOUBT else None
