"""The effect of each dose at each set point, against the rig's own blank.

Treated friction is set against the blank's at the same set point, so no model of the additive enters. The untreated
law serves only to carry the blank to a slightly different Reynolds number.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labreduce.fitting.checks.repeats import UnlikeRepeats
from labreduce.fitting.choice import ModelChoice
from labreduce.fitting.estimate import Fit
from labreduce.fitting.fills import SAME_SET_POINT, close_together, distinct_runs, fill_scatter
from labreduce.fitting.line_blank import other_blanks
from labreduce.fitting.observations import Observations
from labreduce.fitting.uncertainty import Linearised, assess
from labreduce.fitting.wander import shared_errors
from labreduce.physics import FloatArray
from labreduce.rigs.base import GEOMETRY
from labreduce.transfer.curves import effective_degrees, student

_USUAL_SCATTER = 0.005  # between holds, where the fit has no point to spare for measuring it
_NARROW_RANGE = 0.35  # in ln Re; over less than this, as in a trial, a line follows any effect
_MISFIT_SHOWS = 2.0  # times the variance about a free curve


@dataclass(frozen=True)
class SetPointEffect:
    """The treated points of one rig, oil, dose and flow, and the blanks that they are set against."""

    rig: int
    geometry: int  # rows of one table may be on different pipes
    oil: int
    dose: float
    treated: np.ndarray  # masks
    blanks: np.ndarray
    log_ratio: float = np.nan  # ln(treated friction/untreated friction)
    margin: float = np.nan  # half the width of its 95 % interval
    on_asymptote: bool = False
    other_blanks: tuple[float, float] = (0.0, 0.0)  # by how much a line's log_ratio may be more, and less

    def weights(self, points: Observations) -> FloatArray:
        """Return each point's share in ln(treated/blank). Fills count alike, however many readings each has."""
        return _by_fill(points.run, self.treated) - _by_fill(points.run, self.blanks)


def counted_points(fit: Fit, usable: Observations) -> Observations:
    return usable[~np.isin(usable.index, list(fit.outliers)) & np.isin(usable.dose, fit.model.doses)]


def measure_effects(
    choice: ModelChoice,
    points: Observations,
    oil: np.ndarray,
    unlike: Sequence[UnlikeRepeats],
) -> list[SetPointEffect]:
    """``oil`` numbers the points so that those in one oil share a number."""
    fit, set_points = choice.fit, list(_set_points(points, oil))
    if not set_points:
        return []
    weights = np.array([each.weights(points) for each in set_points])
    against_law = fit.model.residuals(points.untreated())
    of_others = _shared_variance(fit, points, weights) + _fill_variance(fit, points, set_points, unlike)
    scatter = {rig: _scatter(fit, points, against_law, rig) for rig in {each.rig for each in set_points}}
    is_bound, effects = np.isin(points.index, choice.bounds.index), []
    for each, row, shared in zip(set_points, weights, of_others, strict=True):
        variance, degrees = scatter[each.rig]
        own = row[row != 0] ** 2 @ variance[row != 0]
        margin = student(effective_degrees([own, shared], [("", degrees), ("", None)])) * np.sqrt(own + shared)
        on_asymptote = bool(is_bound[each.treated].any())
        if fit.model.rigs[each.rig].is_trial and each.blanks.any():
            line = points.rig == each.rig
            each = replace(each, other_blanks=other_blanks(points[line], each.treated[line], each.blanks[line]))
        effects.append(replace(each, log_ratio=row @ against_law, margin=float(margin), on_asymptote=on_asymptote))
    return effects


def _by_fill(run: np.ndarray, rows: np.ndarray) -> FloatArray:
    weights = np.zeros(len(run))
    _, which, counts = np.unique(run[rows], return_inverse=True, return_counts=True)
    weights[rows] = 1 / (counts[which] * len(counts))
    return weights


def _set_points(points: Observations, oil: np.ndarray) -> Iterator[SetPointEffect]:
    sizes = np.column_stack([points.rig, *(np.nan_to_num(points.readings[role]).round(9) for role in GEOMETRY)])
    geometry = np.unique(sizes, axis=0, return_inverse=True)[1].ravel()
    drive = np.log(points.reynolds * np.nan_to_num(points.viscosity, nan=1.0))
    treated = points.dose > 0
    keys = zip(geometry[treated].tolist(), oil[treated].tolist(), points.dose[treated].tolist(), strict=True)
    for number, which_oil, dose in sorted(set(keys)):
        alike = (geometry == number) & (oil == which_oil)
        rows = np.flatnonzero(alike & (points.dose == dose))
        rig = int(points.rig[rows[0]])
        for members in close_together(drive[rows], SAME_SET_POINT):
            own = np.zeros(len(points), dtype=bool)
            own[rows[members]] = True
            beside = ~treated & alike & (np.abs(drive - drive[own].mean()) <= SAME_SET_POINT)
            blanks = beside if beside.any() else ~treated & (points.rig == rig)
            yield SetPointEffect(rig=rig, geometry=number, oil=which_oil, dose=dose, treated=own, blanks=blanks)


def _scatter(fit: Fit, points: Observations, against_law: FloatArray, rig: int) -> tuple[FloatArray, float | None]:
    """Return the variance of each of a rig's points, NaN where nothing shows it, and its degrees of freedom.

    It is the fit's, unless the points lie much nearer to a free curve: a model's misfit is no fault of the readings.
    """
    if all(row.is_from_history for row in points[points.rig == rig].rows):  # which gives each point's own
        return points.noise**2, None
    groups = [group for group in fit.linear.scatter if (fit.points.rig[group.rows] == rig).any()]
    degrees = min((group.degrees for group in groups), default=0.0)
    if not degrees:  # a hold shows its own noise, but one row of a table shows nothing
        return np.where(points.noise > 0, points.noise**2 + _USUAL_SCATTER**2, np.nan), None
    fitted = dict(zip(fit.points.index.tolist(), fit.linear.variance.tolist(), strict=True))
    greatest = fit.linear.variance[fit.points.rig == rig].max()
    variance, own = np.array([fitted.get(index, greatest) for index in points.index.tolist()]), points.rig == rig
    free, free_degrees = _about_free_curves(points[own], against_law[own])
    if np.isfinite(degrees) and free_degrees >= 3 and variance[own].mean() > _MISFIT_SHOWS * free:
        return np.maximum(free, points.noise**2), free_degrees
    return variance, degrees if np.isfinite(degrees) else None


def _about_free_curves(points: Observations, against_law: FloatArray) -> tuple[float, int]:
    """Return the variance about a line or a parabola in ln Re at each dose, with its degrees of freedom."""
    squares, degrees = 0.0, 0
    for dose in np.unique(points.dose):
        rows = points.dose == dose
        log_reynolds = np.log(points.reynolds[rows])
        may_bend = dose > 0 and np.ptp(log_reynolds) > _NARROW_RANGE
        terms = min(3 if may_bend else 2, len(list(close_together(log_reynolds, SAME_SET_POINT))))
        design = np.vander(log_reynolds - log_reynolds.mean(), terms)
        left = against_law[rows] - design @ np.linalg.lstsq(design, against_law[rows])[0]
        squares, degrees = squares + float(left @ left), degrees + int(rows.sum()) - terms
    return squares / max(degrees, 1), degrees


def _shared_variance(fit: Fit, points: Observations, weights: FloatArray) -> FloatArray:
    """Return what zeros, wander and the stated uncertainties add. A gauge's gain or the bore cancels in the ratio."""
    nothing, unused = np.zeros((len(weights), 0)), np.ones(len(points))
    linear = Linearised(fit.model.residuals(points), unused, weights.T, weights, nothing, unused, scatter=[])
    causes = [*assess(fit.model, points, linear).causes, *shared_errors(Fit(fit.model, points, linear, {}))]
    return np.sum([(cause.loadings**2).sum(axis=1) for cause in causes], axis=0)


def _fill_variance(
    fit: Fit, points: Observations, set_points: list[SetPointEffect], unlike: Sequence[UnlikeRepeats]
) -> FloatArray:
    of_one = {rig: fill_scatter(fit, rig) for rig in {each.rig for each in set_points}}
    for repeat in unlike:  # repeats that disagree overrule whatever the rig's file says
        rig = int(fit.points.rig[repeat.rows][0])
        of_one[rig] = max(of_one.get(rig, 0.0), repeat.size / 2**0.5)
    return np.array(
        [
            of_one[each.rig] ** 2
            * (1 / distinct_runs(points, each.treated) + 1 / max(distinct_runs(points, each.blanks), 1))
            for each in set_points
        ]
    )
