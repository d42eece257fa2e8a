"""Which model of the additive is fitted: the campaign's own, or the simplest that the points do not reject."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Message, Table
from labreduce.fitting.estimate import Fit, calibrated_model, fit_campaign, fit_curve
from labreduce.fitting.local import on_asymptote
from labreduce.fitting.observations import Observations
from labreduce.fitting.outliers import find_outliers
from labreduce.fitting.rejection import leaves_pattern, misses_a_rig, stress_drift
from labreduce.models import AUTO, MODELS
from labreduce.models.base import LN_K1, AdditiveModel
from labreduce.models.curve import Curve
from labreduce.models.invariant import Invariant
from labreduce.models.shear import LN_ONSET, Shear
from labreduce.rigs.base import Rig

_LEAST_RANGE = 1.2  # between the fastest and the slowest flow at one dose, for anything to be said of a trend
_BOUND_BROKEN = 0.01  # in friction
_SLIGHT_MISFIT = 0.009  # rms, in friction


@dataclass(frozen=True)
class ModelChoice:
    fit: Fit
    reason: str  # a sentence for the report
    bounds: Observations  # the points on Virk's asymptote, whether the fit needed them or not
    drift: float = 0.0  # of ln k1 with ln τw, about a constant k1
    inconstant: bool = False  # the points reject a constant k1
    rejected: bool = False  # they reject the model that was fitted
    unfitted: str = ""  # the model that was asked for, if the points cannot give its terms
    shear: Fit | None = None  # where k1 rises with stress
    constant_k1: list[float] | None = None  # by dose, where the points reject it


def choose(rigs: Sequence[Rig], points: Observations, wanted: str) -> ModelChoice:
    treated = points[points.dose > 0]
    stress_known = not np.isnan(treated.stress_scale).any()
    named = None if wanted == AUTO else MODELS[wanted]
    if named and named.needs_stress and not stress_known:
        raise LabreduceError(
            f"the {wanted} model needs each point's wall stress, which Re and λ alone do not give.",
            Message(
                "Add {table}<< to the campaign>> and the diameter to the rig, or use the default model.",
                table=Table("fluid"),
            ),
        )
    calibrated = calibrated_model(rigs, points)
    is_bound = on_asymptote(calibrated, points)
    bounds, has_range = points[is_bound], _has_range(treated)

    def fitted(additive: AdditiveModel) -> Fit:
        if additive == calibrated.additive and not is_bound.any():
            return fit_campaign(rigs, points, additive, calibrated)
        return _fit_within_bounds(rigs, points, is_bound, additive)

    if named and named not in (Invariant, Curve) and (has_range or not len(treated)):
        fit = fitted(named())
        return ModelChoice(fit, _named(wanted), bounds, rejected=leaves_pattern(fit))
    constant = fitted(Invariant())
    if not len(treated):
        return ModelChoice(constant, "The campaign holds no steady treated points.", bounds)
    if not has_range:
        reason = "Each dose was tested at one wall stress, which cannot show whether k1 changes with it."
        return ModelChoice(constant, reason, bounds, unfitted=wanted if named and named.needs_range else "")

    drift = stress_drift(constant)
    inconstant = bool(drift) or leaves_pattern(constant) or misses_a_rig(constant)
    choice = ModelChoice(constant, _named(wanted), bounds, drift, inconstant)
    if named is Curve:
        return replace(choice, fit=_fit_curve(constant, points))
    if not inconstant:
        return choice if named else replace(choice, reason="The points do not reject a constant k1.")
    if not named:
        choice = replace(choice, constant_k1=[float(f"{k1:.6g}") for k1 in np.exp(constant.model.by_dose(LN_K1))])
    if stress_known and drift > 0:
        choice = replace(choice, shear=fitted(Shear()))
    if named:
        return replace(choice, rejected=True)
    if not stress_known:
        reason = "The points reject a constant k1, but no other model can be fitted without their wall stress."
        return replace(choice, reason=reason, rejected=True)
    if choice.shear and _describes(choice.shear):
        reason = "The points reject a constant k1, and do not reject a rise from an onset stress."
        return replace(choice, fit=choice.shear, reason=reason)
    reason = "The points reject both a constant k1 and a simple rise from an onset stress."
    return replace(choice, fit=_fit_curve(constant, points), reason=reason)


def _named(model: str) -> str:
    return f"The campaign names the {model} model, which is its own assumption."


def _has_range(treated: Observations) -> bool:
    """Say whether any dose was tested at different wall stresses, which go with about Re² on one rig."""
    log_stress = np.log(np.nan_to_num(treated.stress_scale, nan=1.0) * treated.reynolds**2)
    return any(np.ptp(log_stress[treated.dose == dose]) > 2 * np.log(_LEAST_RANGE) for dose in np.unique(treated.dose))


def _describes(shear: Fit) -> bool:
    """A wrong shape can hide from the test for a pattern by passing for scatter, so the blank's scatter judges too."""
    residuals, treated = shear.linear.residuals, shear.points.dose > 0
    scatter = np.sqrt(np.mean(residuals[~treated] ** 2)) if (~treated).sum() >= 3 else 0.0
    is_close = np.sqrt(np.mean(residuals[treated] ** 2)) < max(_SLIGHT_MISFIT, 1.5 * scatter)
    has_onset = shear.model.by_dose(LN_ONSET)[0] > LN_ONSET.lowest + 1
    return bool(
        has_onset and is_close and not shear.at_limit.any() and not leaves_pattern(shear) and not misses_a_rig(shear)
    )


def _fit_within_bounds(rigs: Sequence[Rig], points: Observations, is_bound: np.ndarray, additive: AdditiveModel) -> Fit:
    """Fit the points that are off the asymptote, and any on it whose slip that fit would fall short of.

    A dose with none off it keeps its fastest, so that its k1 is the least that the points allow.
    """
    used = ~is_bound
    for dose in np.setdiff1d(points.dose[is_bound], points.dose[used]):
        own = np.flatnonzero(points.dose == dose)
        used[own[points.reynolds[own].argmax()]] = True
    fit = fit_campaign(rigs, points[used], additive)
    if used.all():
        return fit
    broken = ~used & (fit.model.residuals(points) < -_BOUND_BROKEN)
    return fit_campaign(rigs, points[used | broken], additive) if broken.any() else fit


def _fit_curve(constant: Fit, points: Observations) -> Fit:
    """Fit the curve through the bounds too, where it is then the least slip that they allow.

    A curve would bend to meet a stray point, so outliers are judged beforehand, against a parabola at each dose.
    """
    weights = np.full(len(points), np.median(constant.linear.weights))
    outliers = find_outliers(points, constant.model.residuals(points), weights, bends=True)
    kept = ~np.isin(points.index, list(outliers))
    return fit_curve(constant.model, points[kept]).without(points[~kept])
