"""The untreated line, which is a history's weak part: its zero, and whether its blanks agree."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from labreduce.physics import FloatArray
from labreduce.points.history.inversion import LineFit
from labreduce.points.history.periods import Periods
from labreduce.readers.cells.clock import DAY
from labreduce.rigs.field_trial import BLANKS_AGREE, TELLING_FLOWS

_FASTEST_FOULING = 0.005 / DAY
_SAME_ZERO = 0.02  # of the usual pressure drop
_USUAL_LEVELS = (0.93, 1.4)  # of a line's friction over Colebrook's
_SOME_RANGE = 0.15  # in ln(drop)
_MOST_PLACES = 100  # at which a change of the wall is sought


@dataclass(frozen=True)
class Shift:
    """Two blanks in a row that disagree, with no pig logged between them."""

    earlier: np.ndarray  # the periods of each
    later: np.ndarray
    levels: tuple[float, float]  # ln(friction over Colebrook's)


def blanks_of(periods: Periods) -> list[np.ndarray]:
    """Return the periods of each spell in which the line ran untreated on one wall."""
    places = np.flatnonzero(periods.untreated)
    spell = (np.cumsum(periods.treated_share > 0.25) + periods.wall)[places]
    return np.split(places, np.flatnonzero(np.diff(spell)) + 1) if places.size else []


def zero_at_rest(periods: Periods, drops_at_rest: FloatArray) -> float | None:
    """Return the pressure drop at the stops, unless they disagree or make the line absurd, as a shut valve would."""
    if not drops_at_rest.size:
        return None
    zero, within = float(np.median(drops_at_rest)), _SAME_ZERO * np.median(periods.plain_drop)
    if np.mean(np.abs(drops_at_rest - zero) < within) <= 0.5:
        return None
    levels = ((periods.drop - zero) / periods.plain_drop)[periods.untreated]
    is_usual = levels.size and _USUAL_LEVELS[0] < np.median(levels) < _USUAL_LEVELS[1]
    return zero if abs(zero) < within or is_usual else None


def with_offset(fit: LineFit) -> tuple[LineFit, bool]:
    """Return the fit with any offset that the untreated flows plainly show, and whether they tell if there is one."""
    periods = fit.model.periods
    if periods.untreated.sum() < 4:
        return fit, False
    # Both must vary. At a held pressure, a change of the wall moves the flow, and would pass for an offset.
    low, high = np.quantile(np.log([periods.drop, periods.plain_drop])[:, periods.untreated], [0.05, 0.95], axis=1)
    if (span := (high - low).min()) < _SOME_RANGE:
        return fit, False
    free = fit.refitted(replace(fit.model, fits_offset=True))
    if abs(free.values.offset[0]) > 3 * free.standard_errors.offset[0]:
        return free.refitted(free.model, sizes_too=True), True
    return fit, bool(span > 1.8 * TELLING_FLOWS)


def shifts_in(fit: LineFit) -> list[Shift]:
    """A wall may foul, slowly, but it does not clean itself."""
    periods, shifts = fit.model.periods, []
    wall = np.log(np.maximum(periods.drop - fit.zero, 0.05 * periods.drop) / periods.plain_drop) - fit.law_error
    for earlier, later in pairwise(blanks_of(periods)):
        first, second = float(np.median(wall[earlier])), float(np.median(wall[later]))
        fouling = _FASTEST_FOULING * (periods.time[later].mean() - periods.time[earlier].mean())
        same_wall = periods.wall[earlier[0]] == periods.wall[later[0]]
        if same_wall and not -BLANKS_AGREE < second - first < BLANKS_AGREE + fouling:
            shifts.append(Shift(earlier, later, (first, second)))
    return shifts


def with_wall_steps(fit: LineFit, shifts: list[Shift]) -> LineFit:
    """Let the wall change once between each such pair, at once or as a pig goes through, wherever that fits best."""
    pumped, steps = fit.model.periods.pumped, []
    for shift in shifts:
        starts = pumped[shift.earlier[0] : shift.later[-1]]
        since = pumped[:, None] - starts[:: len(starts) // _MOST_PLACES + 1]
        steps.append(fit.best_wall_step(np.hstack([since > 0, since.clip(0, 1)])))
    return fit.refitted(replace(fit.model, wall_steps=tuple(steps)), sizes_too=True) if shifts else fit


def other_blanks(fit: LineFit, shifts: list[Shift]) -> tuple[FloatArray, FloatArray]:
    """Return by how much each period's ln(untreated friction) is less on the lower blank, and more on the higher."""
    wall = fit.wall - fit.law_error
    lower, higher = np.zeros((2, len(wall)))
    for shift in shifts:
        between = slice(shift.earlier[-1] + 1, shift.later[0])
        lower[between], higher[between] = wall[between] - min(shift.levels), max(shift.levels) - wall[between]
    return lower.clip(0), higher.clip(0)
