"""The fit: each rig calibrated on its blank, then the coefficients of each dose from all rigs together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from lmfit.minimizer import MinimizerResult

from labreduce.core.errors import LabreduceError
from labreduce.fitting.local import local_k1
from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.fitting.outliers import find_outliers
from labreduce.fitting.roughness import (
    adopt_supported,
    fit_rig_roughness,
    for_smoother_wall,
    moves_roughness_into_factor,
    on_rougher_wall,
    try_roughness_terms,
    with_both_walls,
    with_onset_chosen,
    with_whole_slip,
)
from labreduce.fitting.uncertainty import Linearised, linearise
from labreduce.models.base import AdditiveModel
from labreduce.models.curve import Curve
from labreduce.physics import FloatArray
from labreduce.rigs.base import Rig

_MOST_STARTS = 3
_FIRST_SCATTER = 0.005  # for weighing points before their scatter has been measured


@dataclass(frozen=True)
class Fit:
    model: Model
    points: Observations  # those that were used
    linear: Linearised
    outliers: dict[int, float]  # residuals, by index among all the campaign's points

    @property
    def calibrated(self) -> np.ndarray:
        return np.array([self.model.factor_entry(rig) in self.model.blank_free for rig in range(len(self.model.rigs))])

    def dose_groups(self, within: np.ndarray) -> np.ndarray:
        """Number the points so that those of one dose within one rig, or one run, share a number."""
        return within * len(self.model.doses) + np.searchsorted(self.model.doses, self.points.dose)

    def strength_entries(self) -> list[int]:
        return [self.model.entry(row, self.model.additive.by_dose[0]) for row in range(1, len(self.model.doses))]

    @property
    def at_limit(self) -> np.ndarray:
        """For each treated dose, whether its strength is a limit of the search rather than a measurement."""
        term, values = self.model.additive.by_dose[0], self.model.vector[self.strength_entries()]
        return np.minimum(values - term.lowest, term.highest - values) < 1e-3

    def minimizer_result(self) -> MinimizerResult:
        """Return lmfit's account of the last stage: the treated points, or else the blank."""
        is_treated = bool(self.model.treated_free)
        rows = (self.points.dose > 0) == is_treated
        if not self.model.free:
            raise LabreduceError("no steady point was fitted.", place="minimizer_result")
        entries = self.model.treated_free or self.model.blank_free
        return self.model.minimized(self.points[rows], self.linear.weights[rows], entries)

    def without(self, outliers: Observations) -> "Fit":
        """Return the fit with a record of the points that were set aside before it."""
        residuals = self.model.residuals(outliers).tolist() if len(outliers) else []
        return replace(self, outliers=dict(zip(outliers.index.tolist(), residuals, strict=True)))


def fit_campaign(
    rigs: Sequence[Rig], points: Observations, additive: AdditiveModel, calibrated: Model | None = None
) -> Fit:
    """Fit the points, set any outliers aside, and fit again. ``calibrated`` spares fitting the same blanks again."""
    fit = _fit_once(calibrated or calibrated_model(rigs, points, additive), points)
    linear = fit.linear
    stray = np.isin(points.index, find_outliers(points, linear.residuals, linear.weights, linear.jacobian))
    if not stray.any():
        return fit
    return _fit_once(calibrated_model(rigs, points[~stray], additive), points[~stray]).without(points[stray])


def calibrated_model(rigs: Sequence[Rig], points: Observations, additive: AdditiveModel | None = None) -> Model:
    """Return the model with each rig calibrated on its blank, and no effect at any dose."""
    blank = points.dose == 0
    return _calibrate(Model.untreated(rigs, points.dose, additive), points[blank], _first_weights(rigs, points)[blank])


def fit_curve(simpler: Model, points: Observations) -> Fit:
    """Fit the curve model, starting from each point's own k1. On one wall a curve would hide k2 and k3."""
    weights, treated = _first_weights(simpler.rigs, points), points.dose > 0
    dosed = points[treated]
    local = local_k1(simpler, dosed)
    log_stress = np.log(local.stress)
    known = np.isfinite(log_stress)
    curve = Curve.spanning(log_stress[known], len(np.unique(dosed.dose)))
    model = calibrated_model(simpler.rigs, points, curve)
    rougher = on_rougher_wall(model, dosed)
    on_two_walls = np.unique(dosed.dose[rougher])
    model = for_smoother_wall(model, on_two_walls)
    model = with_whole_slip(model, model, dosed[~np.isin(dosed.dose, on_two_walls)]) or model
    free: list[int] = []
    for row in range(1, len(model.doses)):
        own = np.flatnonzero(known & ~rougher & (dosed.dose == model.doses[row]))
        own = own[np.argsort(log_stress[own])]
        entries = [model.entry(row, term) for term in curve.by_dose]
        if own.size:
            start = np.interp(curve.knots, log_stress[own], local.log_k1[own])
            model = model.with_values(entries, curve.through(start))
        free += entries
    model = replace(model, treated_free=tuple(free)).fitted(dosed[~rougher], weights[treated][~rougher], free)
    return refine(with_both_walls(model, dosed, weights[treated], rougher), points, weights)


def _first_weights(rigs: Sequence[Rig], points: Observations) -> FloatArray:
    return _weights(rigs, points, _FIRST_SCATTER**2 + points.noise**2)


def _fit_once(model: Model, points: Observations) -> Fit:
    weights = _first_weights(model.rigs, points)
    if points.dose.any():
        rougher, treated = on_rougher_wall(model, points), points.dose > 0
        on_two_walls = np.unique(points.dose[rougher])
        calibrated, first = for_smoother_wall(model, on_two_walls), (points[~rougher], weights[~rougher], on_two_walls)
        model = _fit_doses(calibrated, *first)
        if keeping_slip := with_whole_slip(model, calibrated, points[~np.isin(points.dose, on_two_walls)]):
            model = _fit_doses(keeping_slip, *first)
        model = with_both_walls(model, points[treated], weights[treated], rougher[treated])
    return refine(model, points, weights)


def refine(model: Model, points: Observations, weights: FloatArray) -> Fit:
    """Measure each rig's scatter about a fitted model, and fit once more if that changes the points' weights."""
    linear = linearise(model, points, weights)
    better = _weights(model.rigs, points, linear.variance)
    change = np.log(better / weights)
    if len(model.additive.smoothing()):
        change = np.append(change, 0.0)  # the smoothing's own weight, which stays
    if len(points) and np.ptp(change) > 0.1:
        blank = points.dose == 0
        model = model.fitted(points[blank], better[blank], model.blank_free)
        model = model.fitted(points[~blank], better[~blank], model.treated_free)
        linear = linearise(model, points, better)
    return Fit(model, points, linear, {})


def _weights(rigs: Sequence[Rig], points: Observations, variance: FloatArray) -> FloatArray:
    """Return 1/σ. Beside a calibrated rig, one without a blank counts for no more than its unknown factor allows."""
    calibrated = np.unique(points.rig[points.dose == 0])
    if calibrated.size:
        doubt = np.array([rig.uncalibrated**2 * (number not in calibrated) for number, rig in enumerate(rigs)])
        variance = variance + (doubt * np.bincount(points.rig, minlength=len(rigs)))[points.rig]
    return variance**-0.5


def _calibrate(model: Model, blank: Observations, weights: FloatArray) -> Model:
    residuals = model.residuals(blank)
    for rig in np.unique(blank.rig).tolist():
        rows = blank.rig == rig
        # The factor is linear in the logarithm, so its best value is a weighted mean.
        model = model.with_values(
            [model.factor_entry(rig)], [float(np.average(residuals[rows], weights=weights[rows] ** 2))]
        )
        model = replace(model, blank_free=(*model.blank_free, model.factor_entry(rig)))
        if model.rigs[rig].roughness == "fit" and rows.sum() >= 3:
            model = fit_rig_roughness(model, rig, blank[rows], weights[rows])
    # All rigs share k3(0). A line is left out, since its blank is carried on Colebrook's trend already.
    rough = [rig for rig in np.unique(blank.rig).tolist() if model.rigs[rig].stated_roughness]
    if rough and not any(rig.roughness == "fit" for rig in model.rigs):
        in_lab = [rig for rig in rough if not model.rigs[rig].is_trial]
        model = with_onset_chosen(model, in_lab, blank, weights)
    # k2(0) and k3(0) can be told from the roughness only where that is stated.
    stated = np.array([rig.roughness != "fit" for rig in model.rigs])[blank.rig]
    factors = [model.factor_entry(rig) for rig in np.unique(blank.rig[stated]).tolist()]
    reaches_far = stated.any() and model.roughness_reynolds(blank[stated]).max() > 10
    trial = try_roughness_terms(model, 0, factors, blank[stated], weights[stated]) if reaches_far else None
    if trial and not moves_roughness_into_factor(model, trial):
        model, freed = adopt_supported(model, [trial], trial.misfit_assumed, int(stated.sum()) - len(factors))
        model = replace(model, blank_free=model.blank_free + freed)
        if freed and not stated.all():
            model = model.fitted(blank, weights, model.blank_free)
    return model


def _fit_doses(model: Model, points: Observations, weights: FloatArray, on_two_walls: FloatArray) -> Model:
    """Fit each dose's own terms, and its k2 and k3 if one wall shows them. Those tested on two get theirs later."""
    treated = points.dose > 0
    rows = range(1, len(model.doses))
    additive, dosed, dosed_weights = model.additive, points[treated], weights[treated]
    own = {row: [model.entry(row, term) for term in additive.by_dose] for row in rows}
    strengths = [entries[0] for entries in own.values()]
    free = [entry for entries in own.values() for entry in entries] + [model.entry(0, term) for term in additive.shared]
    log_stress = np.log(dosed.stress_scale * model.evaluate(dosed)[1] ** 2)
    caps = {model.entry(0, term): cap for term, cap in additive.caps(log_stress).items()}

    def misfit(trial: Model) -> float:
        return float(trial.misfit(dosed, dosed_weights))

    starts = []
    for shared in additive.shared_starts(log_stress):
        start = model.with_values([model.entry(0, term) for term in shared], list(shared.values()))
        starts.append(_best_start(start, strengths, additive.strengths_to_try(), dosed, dosed_weights))
    best_starts = sorted(starts, key=misfit)[:_MOST_STARTS]
    model = min((start.fitted(dosed, dosed_weights, free, caps) for start in best_starts), key=misfit)
    at_dose = {row: points.dose == model.doses[row] for row in rows if model.doses[row] not in on_two_walls}
    trials = [try_roughness_terms(model, row, own[row], points[at], weights[at]) for row, at in at_dose.items()]
    degrees = len(points) - len(free) - len(model.blank_free)
    model, freed = adopt_supported(model, list(filter(None, trials)), float(model.misfit(points, weights)), degrees)
    model = replace(model, treated_free=(*free, *freed))
    return model.fitted(dosed, dosed_weights, model.treated_free) if freed and additive.shared else model


def _best_start(model: Model, entries: list[int], scan: FloatArray, points: Observations, weights: FloatArray) -> Model:
    """Set each dose's entry to the best of some values. The doses do not affect each other, so one pass serves all."""
    squares = (weights * model.residuals(points, model.stack(entries, scan[:, None]))) ** 2
    return model.with_values(
        entries, [scan[squares[:, points.dose == dose].sum(axis=1).argmin()] for dose in model.doses[1:]]
    )
