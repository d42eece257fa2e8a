"""What a rig's blank settles before the fit: a rotor's law, a line's trend, and a capillary's end loss."""

from collections.abc import Sequence

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key
from labreduce.findings.kind import Finding
from labreduce.findings.rigs import END_LOSS_FITTED, LAW_UNSETTLED
from labreduce.fitting.observations import Observations, collect, usable_rows
from labreduce.formats.points import Point
from labreduce.physics import FloatArray
from labreduce.physics.wall import Wall
from labreduce.rigs.base import Rig, Stated
from labreduce.rigs.capillary import END_LOSS_SPREAD, USUAL_END_LOSS, Capillary
from labreduce.rigs.coaxial import Coaxial
from labreduce.rigs.disk import Disk
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.rotary import PLANE_GAP, PUBLISHED, RotaryRig, Tilt

_SCATTER = 0.003  # the least that is believed of a few points
_CLEARLY = 4.0  # in −2·ln of a likelihood
_MOST_TILT = 0.04  # as a power of Re. Published exponents for one geometry differ by about this much
_LEAST_FACTOR_WITH_FACES = 0.95  # the wall law lies below real walls, not above
_TRIAL_ROUGHNESS = [0.0, *np.geomspace(1e-3, 0.1, 60)]  # relative
_TUBE_FACTOR, _TUBE_FACTOR_SPREAD = 1.04, 0.1  # 1 % in a narrow bore is 5 % in friction
_TUBE_TILT_SPREAD = 0.007  # Blasius's law against Prandtl's, over a capillary's range


def _blank(rig: Rig, points: Sequence[Point]) -> Observations:
    observed, reasons = collect(points, [rig])
    return observed[usable_rows(reasons) & (observed.dose == 0)]


def _residuals(rig: Rig, blank: Observations) -> FloatArray:
    """Return ln(measured/law). A roughness that is still to be fitted is taken as whichever suits the blank best."""
    blank = blank.made_similar([rig])
    trials = np.outer(_TRIAL_ROUGHNESS, np.ones(len(blank))) if rig.roughness == "fit" else [blank.relative_roughness]
    laws = rig.friction(blank.reynolds, np.array(trials), Wall())[0]
    if rig.stated_roughness and not rig.is_pipe:  # it may set in at once, as in Colebrook's law
        laws = np.vstack([laws, rig.friction(blank.reynolds, np.array(trials), Wall(k3=0.0))[0]])
    return min(np.log(blank.friction / laws), key=np.var)


def with_law_chosen(rig: RotaryRig, points: Sequence[Point]) -> tuple[RotaryRig, list[Finding]]:
    """Return the rig with the law published for its geometry, unless its blank plainly follows the plane gap's."""
    blank = _blank(rig, points)
    if isinstance(rig, Coaxial) and rig.rotor == "outer" and rig.end_faces is None and len(blank):
        return _with_end_faces(rig, blank), []
    if rig.law == PLANE_GAP or not rig.published_law or not len(blank):
        return rig, []
    published, plane = rig.with_law(PUBLISHED), rig.with_law(PLANE_GAP)
    # With a roughness to fit, a trend is the roughness's to explain.
    tilt = None if rig.roughness == "fit" else _tilt(published, blank)
    tilted = rig.with_law(PUBLISHED, tilt)
    if rig.law == PUBLISHED:
        return tilted, []
    plane_deviance, published_deviance = _deviance(plane, blank), _deviance(published, blank)
    # A disk's k1 depends on its law, so say when the published one is taken although the other fits better.
    notes = [_law_unsettled(tilted)] if isinstance(rig, Disk) and plane_deviance < published_deviance else []
    if plane_deviance + _CLEARLY >= published_deviance:
        return tilted, notes
    if tilt and tilt.power and _is_plausible(tilted, _residuals(tilted, blank)):
        lies_between = _deviance(tilted, blank) + _CLEARLY < plane_deviance
        if lies_between or not _is_plausible(plane, _residuals(plane, blank)):
            return tilted, notes
    return plane, []


def _law_unsettled(rig: RotaryRig) -> Finding:
    return LAW_UNSETTLED.found(
        "Rig {rig!q} is taken to follow {law}, as real disks do, but its blank suits the wall law too. On the wall law "
        "k1 and the prediction would be higher, by more than their intervals.",
        "Run the blank at more speeds, or state the law in the rig, as {key}.",
        rig=rig.name,
        law=rig.law_name,
        key=Key("rig", "law", PUBLISHED),
    )


def _with_end_faces(rig: Coaxial, blank: Observations) -> Coaxial:
    """Allow for end faces only as far as the blank shows them, in its shape and in its level.

    Faces that are not there would flatter the additive, since its effect would be put on a smaller part of the torque.
    """
    chosen = rig
    for faces in (1, 2):
        trial = rig.model_copy(update={"end_faces": faces})
        has_room = np.exp(_residuals(trial, blank).mean()) >= _LEAST_FACTOR_WITH_FACES
        if has_room and _deviance(trial, blank) + _CLEARLY < _deviance(chosen, blank):
            chosen = trial
    return chosen


def _is_plausible(rig: Rig, residuals: FloatArray) -> bool:
    low, high = rig.plausible_factor
    return bool(low <= np.exp(residuals.mean()) <= high)


def _deviance(rig: Rig, blank: Observations) -> float:
    """Return −2·ln of the blank's likelihood under a law, from its shape and from its level."""
    residuals = _residuals(rig, blank)
    shape = (len(blank) - 1) * np.log(residuals.var() + (_SCATTER / 3) ** 2)
    return float(shape + (0.0 if _is_plausible(rig, residuals) else 2 * _CLEARLY))


def _tilt(rig: RotaryRig, blank: Observations) -> Tilt:
    """Return as much of a slight trend as stands out from the scatter. A steep one is left to be found as a fault."""
    log_reynolds, residuals = np.log(blank.reynolds), _residuals(rig, blank)
    least, most = blank.reynolds.min() / 2, blank.reynolds.max() * 2
    if len(blank) < 4 or np.ptp(log_reynolds) < 0.4:
        return Tilt(0.0, _MOST_TILT / 2, least, most)
    (power, _), covariance = np.polyfit(log_reynolds, residuals, 1, cov=True)
    variance = covariance[0, 0]
    kept = power - variance / power if variance < power**2 <= _MOST_TILT**2 else 0.0
    return Tilt(float(kept), min(float(np.sqrt(variance)), _MOST_TILT / 2), least, most)


def with_end_loss_fitted(rig: Capillary, points: Sequence[Point]) -> tuple[Capillary, Finding]:
    """Part the blank's loss into the tube's, which falls with Re, and the ends', which does not.

    The two differ little in shape, so what is known of real tubes weighs in too, and the result carries its doubt.
    """
    blank = _blank(rig.model_copy(update={"end_loss": 0.0}), points)
    slenderness = rig.length / blank.length
    heads = blank.friction * slenderness
    tube = rig.friction(blank.reynolds, blank.relative_roughness, Wall())[0] * slenderness
    away = np.log(blank.reynolds) - np.log(blank.reynolds).sum() / max(len(blank), 1)
    design = np.column_stack([np.ones(len(blank)), tube, tube * away]) / heads[:, None]
    usual = np.array([USUAL_END_LOSS, _TUBE_FACTOR, 0.0])
    precision = np.diag(np.array([END_LOSS_SPREAD, _TUBE_FACTOR_SPREAD, _TUBE_TILT_SPREAD]) ** -2.0)
    scatter = 0.01
    if len(blank) > 3:
        left = 1 - design[:, :2] @ np.linalg.lstsq(design[:, :2], np.ones(len(blank)))[0]
        scatter = max(_SCATTER, float(np.sqrt(left @ left / (len(blank) - 2))))
    covariance = np.linalg.inv(design.T @ design / scatter**2 + precision)
    value = max(0.0, float((usual + covariance @ design.T @ (1 - design @ usual) / scatter**2)[0]))
    doubt = float(np.sqrt(covariance[0, 0]))
    uncertainty = rig.uncertainty | {"end_loss": Stated(doubt, False, f"{doubt:.2f}")}
    source = "its blank" if doubt < 0.9 * END_LOSS_SPREAD else "what is usual, since its blank says little"
    finding = END_LOSS_FITTED.found(
        "The end loss of rig {rig!q} is taken as {end_loss:.2f} velocity heads, from {source}. Its standard "
        "uncertainty of {doubt:.2f} is in the intervals.",
        "A blank over a wider range of pressures would narrow it.",
        rig=rig.name,
        end_loss=value,
        source=source,
        doubt=doubt,
    )
    return rig.model_copy(update={"end_loss": value, "uncertainty": uncertainty}), finding


def with_trend_chosen(rig: FieldTrial, points: Sequence[Point]) -> FieldTrial:
    """Return the line on Colebrook's trend with flow, unless its untreated rows plainly follow the wall law's."""
    blank = _blank(rig, points)
    if rig.roughness == "fit" or not len(blank):
        return rig
    commercial = rig.on_colebrook_from(float(np.exp(np.log(blank.reynolds).mean())))
    return rig if _deviance(rig, blank) + _CLEARLY < _deviance(commercial, blank) else commercial


def require_untreated(rig: FieldTrial, points: Sequence[Point]) -> None:
    """No law gives a working line's friction well enough to measure an additive against."""
    if points and not any(point.dose == 0 for point in points):
        raise LabreduceError(
            f'the trial on "{rig.name}" has no untreated rows, so there is nothing to measure drag reduction against.',
            "Add readings at dose 0, at any flow, from before the injection or after the line had cleared.",
            file=points[0].source,
        )
