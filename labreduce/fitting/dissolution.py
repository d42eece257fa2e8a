"""The time that an additive takes to dissolve, and its wear, from its effect in each span of a pipe."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc, fdtri

from labreduce.physics import FloatArray
from labreduce.physics.dissolving import USUAL_POWER, mean_effect

_LEAST_SCATTER = 5e-4
_CHANCE = 0.01
_MOST_ROWS = 200
_POWER_DOUBT = 0.2  # of a power that was measured on whole doses, since it is needed for parts of them


@dataclass(frozen=True)
class Course:
    """Times are from the injection point. A time constant of zero says that no dissolving was seen."""

    time_constant: float = 0.0
    low: float = 0.0  # its 95 % interval; the high end may be infinite
    high: float = 0.0
    wear: float = 0.0  # per second
    power: float = USUAL_POWER

    def shares(self, start: FloatArray, end: FloatArray) -> FloatArray:
        return mean_effect(start, end, max(self.time_constant, 1e-9), self.power, self.wear)


def fit_course(start: FloatArray, end: FloatArray, gain: FloatArray, dose: FloatArray) -> Course:
    """Fit gains in velocity, √(λ0/λ) − 1, as (point, span). Each point has a full effect of its own.

    Dissolving and wear are each adopted only if the points call for them.
    """
    measured = _power_of_dose(dose, end[:, -1], gain.max(axis=1))
    power, doubt = (measured, _POWER_DOUBT) if measured else (USUAL_POWER, 2 * _POWER_DOUBT)
    rows = slice(None, None, -(-len(gain) // _MOST_ROWS))
    course, *others = (_fit(start[rows], end[rows], gain[rows], power * (1 + step * doubt)) for step in (0, -1, 1))
    seen = [each for each in (course, *others) if each.time_constant]
    if not course.time_constant:
        return course
    return replace(course, low=min(each.low for each in seen), high=max(each.high for each in seen))


def _power_of_dose(dose: FloatArray, time: FloatArray, gain: FloatArray) -> float | None:
    """Return the power with which the gain grows with dose at equal flow, if the points show it."""
    rows = gain > 0.02
    log_time = np.log(time[rows])
    design = np.column_stack([np.log(dose[rows]), np.ones(rows.sum()), log_time, log_time**2])
    if rows.sum() < 2 or np.linalg.matrix_rank(design, 1e-2) == np.linalg.matrix_rank(design[:, 1:], 1e-2):
        return None
    return float(np.linalg.lstsq(design, np.log(gain[rows]))[0][0].clip(0.25, 1.0))


def _fit(start: FloatArray, end: FloatArray, gain: FloatArray, power: float) -> Course:
    constants = np.append(1e-9, np.geomspace(0.05 * end.min(), 5 * end.max(), 240))
    rates = np.append(0.0, np.geomspace(0.01, 3, 40) / end.max())
    lengths = (end - start)[0]
    weights = lengths / lengths.mean()  # a gauge's error counts for more in a short span
    dissolved = mean_effect(start, end, constants[:, None, None], power)
    misfit = np.column_stack(
        [_misfit(weights * dissolved * np.exp(-rate * (start + end) / 2), weights * gain) for rate in rates]
    )
    spare = gain.size - len(gain)

    def improves(before: float, after: float, terms: int, added: int = 1) -> bool:
        degrees = spare - terms
        variance = max(after / max(degrees, 1), _LEAST_SCATTER**2)
        return degrees > 0 and fdtrc(added, degrees, max(before - after, 0) / added / variance) < _CHANCE

    flat, dissolving, wearing, both = misfit[0, 0], misfit[:, 0].min(), misfit[0].min(), misfit.min()
    if improves(min(dissolving, wearing), both, 2):
        terms = 2
    elif wearing < dissolving and improves(flat, wearing, 1):
        return Course(wear=float(rates[misfit[0].argmin()]))
    elif improves(flat, dissolving, 1):
        terms, misfit = 1, misfit[:, :1]
    else:
        return Course()
    constant, rate = np.unravel_index(misfit.argmin(), misfit.shape)
    degrees = spare - terms
    within = misfit.min(axis=1) <= misfit.min() + fdtri(1, degrees, 0.95) * max(
        misfit.min() / degrees, _LEAST_SCATTER**2
    )
    first, last = np.flatnonzero(within)[[0, -1]]
    high = constants[last + 1] if last + 1 < len(constants) else np.inf
    return Course(
        float(constants[constant]), float(constants[max(first - 1, 0)]), float(high), float(rates[rate]), power
    )


def _misfit(shapes: FloatArray, gain: FloatArray) -> FloatArray:
    """Return the sum of squares for each trial shape, with each point's size at its best."""
    sizes = (shapes * gain).sum(axis=-1, keepdims=True) / (shapes**2).sum(axis=-1, keepdims=True)
    return ((gain - sizes * shapes) ** 2).sum(axis=(-2, -1))
