"""Whether the points reject a model: do its residuals follow wall stress, beyond their scatter?"""

import numpy as np

from labreduce.fitting.estimate import Fit
from labreduce.fitting.outliers import by_group, centred, effect_of, joint_effect
from labreduce.models.base import LN_K1
from labreduce.physics import FloatArray

_LEAST_DRIFT = 0.05  # in ln k1 per ln τw: over the tenfold step to a trunk line, about 1.5 points of drag reduction
_LEAST_PATTERN = 0.01  # in friction, at the point where it is greatest
_GROSS_PATTERN = 0.05
_LEAST_PATTERN_ON_ONE_RIG = 0.02
_LEAST_SPREAD = 0.05  # in ln τw; repeats of one set point lie closer than this


def _stress_in_groups(fit: Fit) -> tuple[FloatArray, np.ndarray]:
    """Return ln τw about the mean of each rig and dose, and those groups. Without a bore, R² stands for the stress."""
    points, groups = fit.points, fit.dose_groups(fit.points.rig)
    r = fit.model.evaluate(points)[1]
    return centred(np.log(r**2 * np.nan_to_num(points.stress_scale, nan=1.0)), groups), groups


def _excused(fit: Fit, stress: FloatArray, level: FloatArray, groups: np.ndarray) -> FloatArray:
    """Return the patterns that are not held against a model: its own terms, a level for each rig and dose, and a trend
    that a rig's blank and doses share, which is the rig's and not the additive's."""
    points, model = fit.points, fit.model
    shows_trend = np.bincount(points.rig[points.dose == 0], minlength=len(model.rigs))[points.rig] >= 3
    # Each group has one column for its level. A second, nearly the same, would together with it span the trend.
    levels = set(map(model.factor_entry, range(len(model.rigs))))
    if model.additive.by_dose[0] is LN_K1:
        levels |= set(fit.strength_entries())
    others = fit.linear.jacobian[:, [entry not in levels for entry in model.free]]
    return np.column_stack([others, by_group(level, groups), by_group(stress * shows_trend, points.rig)])


def sensitivity_to_k1(fit: Fit) -> FloatArray:
    """Return ∂ln(friction)/∂ln k1 at the treated points, and zero at the blanks."""
    step, treated = 1e-4, fit.points.dose > 0
    raised, plain = (fit.model.evaluate(fit.points, log_boost=np.where(treated, by, 0.0))[0] for by in (step, 0.0))
    return np.nan_to_num(raised - plain) / step


def stress_drift(fit: Fit) -> float:
    """Return d ln k1/d ln τw about an invariant fit if it exceeds noise and is enough to matter, and otherwise zero."""
    treated = fit.points.dose > 0
    if not treated.any():
        return 0.0
    (stress, groups), sensitivity = _stress_in_groups(fit), sensitivity_to_k1(fit)
    if np.abs(stress[treated]).max() < _LEAST_SPREAD:
        return 0.0
    design = _excused(fit, stress, np.where(treated, sensitivity, 1.0), groups)
    effect = effect_of(sensitivity * stress, design, fit.linear.residuals, fit.linear.weights)
    return effect.size if effect.exceeds(_LEAST_DRIFT) else 0.0


def leaves_pattern(fit: Fit) -> bool:
    """Say whether the residuals slope or bend with wall stress: at all doses alike, or at each in its own way."""
    points, linear = fit.points, fit.linear
    treated = points.dose > 0
    if not treated.any():
        return False
    (stress, groups), sensitivity = _stress_in_groups(fit), sensitivity_to_k1(fit)
    if np.abs(stress[treated]).max() < _LEAST_SPREAD:
        return False
    design = _excused(fit, stress, np.where(treated, sensitivity, 1.0), groups)
    slope, bend = sensitivity * stress, sensitivity * stress**2
    alike = np.column_stack([slope, bend])
    each = np.column_stack([by_group(slope, points.dose), by_group(bend, points.dose)])
    # With one dose, a gross bend that is no parabola would pass for scatter among the blank's precise points.
    levels = by_group(np.ones(len(points)), groups)
    gross = joint_effect(each[treated], levels[treated], linear.residuals[treated], np.ones(treated.sum()))
    return (gross.size > _GROSS_PATTERN and gross.chance < 0.05) or any(
        joint_effect(patterns, design, linear.residuals, linear.weights).exceeds(_LEAST_PATTERN)
        for patterns in (alike, each)
    )


def misses_a_rig(fit: Fit) -> bool:
    """Say whether the residuals of any one rig follow wall stress.

    The joint tests weigh each rig by its scatter about the model, so a rig that it misses badly has no say there.
    """
    points, linear = fit.points, fit.linear
    rigs = np.unique(points.rig[points.dose > 0])
    stress, groups = _stress_in_groups(fit) if len(rigs) > 1 else (points.dose, points.rig)
    for rig in rigs if len(rigs) > 1 else ():
        own = points.rig == rig
        along, treated = stress[own], points.dose[own] > 0
        if np.abs(along[treated]).max() < _LEAST_SPREAD:
            continue
        design = by_group(np.ones(len(along)), groups[own])
        if (~treated).sum() >= 3:  # a trend that the blank shares is the rig's
            design = np.column_stack([design, along])
        patterns = np.column_stack([along * treated, along**2 * treated])
        if joint_effect(patterns, design, linear.residuals[own], np.ones(len(along))).exceeds(
            _LEAST_PATTERN_ON_ONE_RIG
        ):
            return True
    return False
