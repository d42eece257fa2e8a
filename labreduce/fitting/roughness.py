"""Whether the data say anything about roughness: a rig's effective height, and k2 and k3."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.models.base import K2_POWER, K3, LN_K1, LN_K2_RATIO
from labreduce.physics import FloatArray
from labreduce.physics.wall import KAPPA
from labreduce.rigs.base import Rig

_LEAST_REACH = 1.5  # below this X, even the cautious k3 = 1 leaves next to no trace
_LEAST_POINTS = 4
_LEAST_ROUGH_POINTS = 3  # on each of two walls
_CLEARLY_ROUGHER = 2.0  # times
_MOST_RELATIVE_ROUGHNESS = 0.05  # where Moody's chart ends
_LEAST_SHOWING = 0.1  # X
_SCAN, _SCANS = 25, 3  # heights in a scan, and how many scans close in on the best
_LEAST_VARIANCE = 0.04  # in units of the weights: a few points that agree better than this do so by luck
_NEARLY_ALL = 0.7  # of the most slip that the assumed terms leave room for
_CLEARLY_BETTER = 6.0  # in χ²
_SAME_FACTOR = 0.05  # in its logarithm


def _improves(before: float, after: float, added: int, variance: float, degrees: float, level: float) -> bool:
    """The F test for terms added to a fit."""
    return (
        degrees > 0
        and before > after
        and fdtrc(added, degrees, (before - after) / added / max(variance, 1e-12)) < level
    )


def fit_rig_roughness(model: Model, rig: int, blank: Observations, weights: FloatArray) -> Model:
    """Fit a rig's effective roughness on its blank, or leave it smooth if the blank shows none.

    In fully rough flow a greater height and a smaller factor fit equally well, so of the pairs that the blank allows
    the one with the most usual factor is taken. Roughness may set in at k3 = 4.9, as on sand, or at once, as in
    Colebrook's law for commercial pipe.
    """
    height_entry, onset_entry = model.roughness_entry(rig), model.entry(0, K3)
    ceiling = np.log(_MOST_RELATIVE_ROUGHNESS * np.nan_to_num(np.median(blank.length), nan=1.0))
    rough = _with_best_height(model, rig, blank, weights, ceiling)
    degrees = len(blank) - 2
    # All rigs share k3(0), so only a campaign's first rough rig may choose it.
    if not _has_other_rough_rig(model, rig):
        gradual = _with_best_height(model.with_values([onset_entry], [0.0]), rig, blank, weights, ceiling)
        variance = max(float(gradual.misfit(blank, weights)) / degrees, 1.0)
        gain = _cost(rough, blank, weights, variance) - _cost(gradual, blank, weights, variance)
        if gain > _CLEARLY_BETTER:
            rough = gradual
    before, after = float(model.misfit(blank, weights)), float(rough.misfit(blank, weights))
    if not _improves(before, after, 1, after / degrees, degrees, 0.05):
        return model
    ceilings = {**model.ceilings, height_entry: float(ceiling)}
    return replace(rough, blank_free=(*model.blank_free, height_entry), ceilings=ceilings)


def with_onset_chosen(model: Model, rigs: list[int], blank: Observations, weights: FloatArray) -> Model:
    """Let stated roughness set in at once, as in Colebrook's law, if the roughest rig's blank asks for that."""
    reach = model.roughness_reynolds(blank) * np.isin(blank.rig, rigs)
    rig = int(blank.rig[reach.argmax()])
    own = blank.rig == rig
    if reach.max() < _LEAST_REACH or own.sum() < 3:
        return model
    gradual = model.with_values([model.entry(0, K3)], [0.0])
    gradual = gradual.fitted(blank, weights, [model.factor_entry(each) for each in np.unique(blank.rig).tolist()])
    variance = max(float(gradual.misfit(blank[own], weights[own])) / (own.sum() - 1), 1.0)
    before, after = (_cost(each, blank[own], weights[own], variance) for each in (model, gradual))
    return gradual if before - after > _CLEARLY_BETTER else model


def with_whole_slip(model: Model, calibrated: Model, points: Observations) -> Model | None:
    """Return the calibrated model with k2 left as the blank's at each dose that did more than the assumed k2 allows.

    With k2 in proportion to k1, no k1 gives much effect in rough flow. A rough line may show one all the same, at too
    few flows to fit k2 and k3. None means that no dose did.
    """
    treated = points[(points.dose > 0) & np.array([rig.is_pipe for rig in model.rigs])[points.rig]]
    excess = calibrated.roughness_reynolds(treated.untreated()) - calibrated.by_dose(K3)[0] if len(treated) else 0.0
    if not np.any(excess > 0):
        return None
    ratio = np.exp(calibrated.residuals(treated.untreated()))
    log_gain = KAPPA * np.sqrt(8 / treated.friction) * (1 - np.sqrt(ratio))  # about ln(K treated/K untreated)
    log_k2 = calibrated.by_dose(LN_K2_RATIO)[0]
    room = np.log1p(1 / (np.exp(log_k2) * np.maximum(excess, 1e-9)))
    result = calibrated
    for row in range(1, len(model.doses)):
        own = (treated.dose == model.doses[row]) & (log_gain > _NEARLY_ALL * room)
        if own.any() and model.entry(row, K3) not in model.free:
            result = result.with_values([model.entry(row, LN_K2_RATIO)], [log_k2 - log_gain[own].max()])
    return None if result is calibrated else result


def _has_other_rough_rig(model: Model, rig: int) -> bool:
    return any(
        other.stated_roughness > 0 or model.roughness_entry(number) in model.blank_free
        for number, other in enumerate(model.rigs)
        if number != rig
    )


def _usual_factor(rig: Rig) -> tuple[float, float]:
    """Return the mean and the standard deviation of ln(factor) among sound rigs of this kind."""
    low, high = np.log(rig.plausible_factor)
    return (low + high) / 2, (high - low) / 4


def _cost(model: Model, blank: Observations, weights: FloatArray, variance: float) -> float:
    """Return χ² of the blank, and of its rigs' factors against the usual ones."""
    rigs = np.unique(blank.rig)
    usual, spread = np.array([_usual_factor(model.rigs[rig]) for rig in rigs]).T
    oddness = (model.vector[model.factor_entry(rigs)] - usual) / spread
    return float(model.misfit(blank, weights) / variance + oddness @ oddness)


def moves_roughness_into_factor(model: Model, trial: "RoughnessRefit") -> bool:
    """In rough flow a greater k3 and a greater factor fit a blank as well, so they must fit it clearly better."""
    variance = max(trial.misfit / (len(trial.points) - len(trial.entries)), 1.0)
    refitted = model.with_values(trial.entries, trial.values)
    before, after = (_cost(each, trial.points, trial.weights, variance) for each in (model, refitted))
    factors = model.factor_entry(trial.points.rig)
    return (refitted.vector - model.vector)[factors].max() > _SAME_FACTOR and before - after < _CLEARLY_BETTER


def _with_best_height(model: Model, rig: int, blank: Observations, weights: FloatArray, ceiling: float) -> Model:
    """Return the model with the ln(height), up to a ceiling, and the factor that cost least."""
    entries = [model.factor_entry(rig), model.roughness_entry(rig)]
    usual, spread = _usual_factor(model.rigs[rig])
    # The misfit is level for every height too small to show, and has corners above them, so it is scanned.
    least_showing = _LEAST_SHOWING / model.evaluate(blank)[1].max()
    heights = ceiling + np.linspace(min(np.log(least_showing / _MOST_RELATIVE_ROUGHNESS), -1.0), 0.0, 2 * _SCAN)
    for _ in range(_SCANS):
        residuals = model.residuals(blank, model.stack(entries[1:], heights[:, None]))
        shifts = residuals @ weights**2 / (weights**2).sum()
        misfits = (((residuals - shifts[:, None]) * weights) ** 2).sum(axis=1)
        factors = model.vector[entries[0]] + shifts
        variance = max(misfits.min() / (len(blank) - 2), _LEAST_VARIANCE)
        best = int((misfits / variance + ((factors - usual) / spread) ** 2).argmin())
        values = [factors[best], heights[best]]
        heights = np.linspace(heights[max(best - 1, 0)], heights[min(best + 1, len(heights) - 1)], _SCAN)
    return model.with_values(entries, values)


@dataclass(frozen=True)
class RoughnessRefit:
    """One dose refitted with k2 and k3 free."""

    entries: list[int]  # all that were refitted, ending with those two
    values: FloatArray
    points: Observations
    weights: FloatArray
    misfit_assumed: float
    misfit: float
    spread: FloatArray  # of ln k2 and k3, for unit scatter
    reach: FloatArray  # X at each point

    def is_supported(self, variance: float, degrees: float) -> bool:
        """Say whether points on both sides of X = k3 pin the terms, or the assumed values plainly fail."""
        k3, (k2_spread, k3_spread) = self.values[-1], self.spread * np.sqrt(variance)
        both_sides = (self.reach < k3).sum() >= 2 and (self.reach > k3).sum() >= 3 and self.reach.max() > 1.5 * k3
        if both_sides and degrees >= 3 and k2_spread < 0.25 and k3_spread < 0.25 * k3:
            return True
        typical_miss = np.sqrt(self.misfit_assumed / (self.weights**2).sum())
        if typical_miss > 0.05 and self.misfit < self.misfit_assumed / 4:
            return True
        return typical_miss > 0.01 and _improves(self.misfit_assumed, self.misfit, 2, variance, degrees, 0.003)


def on_rougher_wall(calibrated: Model, points: Observations) -> np.ndarray:
    """Mark the treated points in rough flow whose dose was tested on a clearly smoother wall too.

    Walls are compared in wall units at equal stress, so one pipe in two oils may count as two.
    """
    untreated, r = calibrated.evaluate(points.untreated())
    wall = calibrated.roughness(points) / np.sqrt(np.nan_to_num(points.stress_scale, nan=1.0))
    reach = calibrated.roughness(points) * r * np.sqrt(points.friction / np.exp(untreated))
    is_rough, marked = reach > max(calibrated.by_dose(K3)[0], _LEAST_REACH), np.zeros(len(points), dtype=bool)
    for dose in calibrated.doses[1:]:
        own = points.dose == dose
        rougher = own & (wall > _CLEARLY_ROUGHER * wall[own].min(initial=np.inf))
        if (rougher & is_rough).sum() >= _LEAST_ROUGH_POINTS and (own & ~rougher).sum() >= _LEAST_ROUGH_POINTS:
            marked |= rougher
    return marked


def for_smoother_wall(model: Model, doses: FloatArray) -> Model:
    """Let these doses keep their whole slip, until their rougher wall says otherwise."""
    entries = [model.entry(row, K2_POWER) for row in np.searchsorted(model.doses, doses).tolist()]
    return model.with_values(entries, np.zeros(len(entries)))


def with_both_walls(model: Model, points: Observations, weights: FloatArray, rougher: np.ndarray) -> Model:
    """Take a model that was fitted without the rougher points, and fit it to them all with their k2 and k3 free.

    Where k1 follows stress, k2 is fitted as a power of it, so that below an onset it is the blank's.
    """
    if not rougher.any():
        return model
    smoothest = {}
    for row in np.searchsorted(model.doses, np.unique(points.dose[rougher])).tolist():
        own, entries = points.dose == model.doses[row], [model.entry(row, term) for term in model.additive.by_dose]
        terms, k2_values = [model.entry(row, K2_POWER), model.entry(row, K3)], np.linspace(-0.2, 1.2, 8)
        reach = np.sort(model.roughness_reynolds(points[own]))
        power, k3 = _scanned(model, terms, k2_values, entries, points[own], weights[own])[0]
        model = model.with_values(terms, [power, k3])
        if not model.additive.needs_stress:
            ratio = model.by_dose(LN_K2_RATIO)[row] + (power - 1) * (model.by_dose(LN_K1)[row] - LN_K1.untreated)
            model = model.with_values([terms[0], model.entry(row, LN_K2_RATIO)], [K2_POWER.untreated, ratio])
            terms[0] = model.entry(row, LN_K2_RATIO)
        ceilings, smoothest[terms[1]] = {**model.ceilings, terms[1]: float(reach[-2])}, float(reach[0])
        model = replace(model, treated_free=(*model.treated_free, *terms), ceilings=ceilings)
    model = model.fitted(points, weights, model.treated_free)
    # Of a k3 below every point, the points say only that. The intervals must know of that bound.
    below_all = {entry: 1.1 * least for entry, least in smoothest.items() if model.vector[entry] < 1.1 * least}
    return replace(model, ceilings=model.ceilings | {entry: max(at, _LEAST_SHOWING) for entry, at in below_all.items()})


def _scanned(
    model: Model, terms: list[int], k2_values: FloatArray, others: list[int], points: Observations, weights: FloatArray
) -> FloatArray:
    """Return the values of a dose's two roughness terms for each of some values of k3, the best first.

    The misfit has a corner wherever k3 passes a point, so it is scanned, with the other entries following linearly.
    """
    start = model.with_values(terms, model.vector[model.follows[terms]])
    reach = np.sort(model.roughness_reynolds(points))
    k3_values = np.geomspace(max(0.1, 0.5 * reach[0]) if reach[0] < 1 else 0.5, reach[-2], 14)
    grid = np.array([[k2, k3] for k3 in k3_values for k2 in k2_values])
    residuals = weights * start.residuals(points, start.stack(terms, grid))
    design = np.vstack([weights[:, None] * start.jacobian(points, others), start.smoothing(others)[:, others]])
    explained = residuals @ np.linalg.pinv(design)[:, : len(points)].T @ design[: len(points)].T
    left = (residuals * (residuals - explained)).sum(axis=1).reshape(len(k3_values), -1)
    rows = np.argsort(left.min(axis=1))
    return grid.reshape(*left.shape, 2)[rows, left[rows].argmin(axis=1)]


def try_roughness_terms(
    model: Model, dose_row: int, own_entries: list[int], points: Observations, weights: FloatArray
) -> RoughnessRefit | None:
    """Refit one dose's entries together with its k2 and k3, if its points could show them at all."""
    reach = np.sort(model.roughness_reynolds(points))
    if len(points) < max(_LEAST_POINTS, len(own_entries) + 3) or not reach[-2] > _LEAST_REACH:
        return None
    terms = [model.entry(dose_row, LN_K2_RATIO), model.entry(dose_row, K3)]
    entries = [*own_entries, *terms]
    assumed = model.vector[model.follows[terms]]
    k2_values = assumed[0] + np.linspace(-2.5, 1.5, 9)
    starts = [assumed, *_scanned(model, terms, k2_values, own_entries, points, weights)[:3]]
    fits = [model.with_values(terms, at).fitted(points, weights, entries, {terms[1]: reach[-2]}) for at in starts]
    best = min(fits, key=lambda fit: float(fit.misfit(points, weights)))
    design = weights[:, None] * best.jacobian(points, entries)
    covariance = np.linalg.inv(design.T @ design + 1e-6 * np.eye(len(entries)))
    return RoughnessRefit(
        entries=entries,
        values=best.vector[entries],
        points=points,
        weights=weights,
        misfit_assumed=float(model.misfit(points, weights)),
        misfit=float(best.misfit(points, weights)),
        spread=np.sqrt(np.abs(np.diag(covariance)[-2:])),
        reach=best.roughness_reynolds(points),
    )


def adopt_supported(
    model: Model, trials: list[RoughnessRefit], misfit: float, degrees: int
) -> tuple[Model, tuple[int, ...]]:
    """Return the model with the trials that the data support, and the entries that they set free.

    ``misfit`` and ``degrees`` describe the fit with assumed terms. Scatter is judged with every trial's terms free.
    """
    degrees -= 2 * len(trials)
    variance = (misfit - sum(trial.misfit_assumed - trial.misfit for trial in trials)) / max(degrees, 1)
    freed: list[int] = []
    for trial in trials:
        if trial.is_supported(max(variance, 1e-6), degrees):
            model = model.with_values(trial.entries, trial.values)
            freed += trial.entries[-2:]
    return model, tuple(freed)
