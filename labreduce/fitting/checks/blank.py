"""A pass does not rest on a blank that nothing confirms, because a blank that reads high flatters every dose.

A blank that no sound rig gives puts the data in doubt. Any other is confirmed by a second fill, by the rig's earlier
blanks, or by the published law; or else a pass against it is conditional.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.messages import Key, Message
from labreduce.evidence.gaps.by_point import ASSUMED_FILL
from labreduce.findings.kind import Finding
from labreduce.findings.rigs import (
    BLANK_MISMATCH,
    BLANK_UNCONFIRMED,
    IMPLAUSIBLE_VALUE,
    NO_BLANK,
    TEMPERATURE_MISMATCH,
)
from labreduce.fitting.checks.repeats import FAULTY_BLANK
from labreduce.fitting.checks.units import size_slip, unit_hint
from labreduce.fitting.estimate import Fit
from labreduce.fitting.fills import fill_count
from labreduce.fitting.observations import Observations
from labreduce.fitting.outliers import effect_of
from labreduce.formats.parameters import Confirmation
from labreduce.physics import FloatArray
from labreduce.rigs.base import OVER_WALL_LAW, SOUND_HIGH, SOUND_LOW, Rig

_LEAST_TREND = 0.05  # over the blank's range; the law itself leaves up to 4 % on real smooth pipes
_LIKE_FILLS = 2.75 * 2**0.5  # standard deviations of one fill, by which two blanks differ once in 170 times
_ROOM = (17.0 + ZERO_CELSIUS, 26.0 + ZERO_CELSIUS)  # where a run that logs no temperature is taken to have run


@dataclass(frozen=True)
class BlankState:
    level: float  # as a multiple of the published law, with nothing fitted, so that tests can be compared
    confirmed_by: Confirmation


def are_alike(level: float, other: float, rig: Rig) -> bool:
    """Say whether two blanks of a rig differ no more than its fills do."""
    stated = rig.uncertainty.get("fill")
    return bool(abs(np.log(level / other)) <= _LIKE_FILLS * max(stated.amount if stated else 0.0, ASSUMED_FILL))


def judge_blanks(fit: Fit) -> tuple[dict[int, BlankState], list[Finding]]:
    """Return the state of each laboratory rig's blank, by the rig's number, and the findings about every blank."""
    points, states, findings = fit.points, {}, []
    for number in np.unique(points.rig).tolist():
        rig, blank = fit.model.rigs[number], (points.rig == number) & (points.dose == 0)
        if rig.supplied:
            continue
        if not blank.any():
            findings.append(_no_blank(rig))
            continue
        faults = [*_check_factor(fit, blank), *_check_shape(fit, blank)]
        findings += faults
        if not rig.is_trial:
            level = _level(rig, points[blank])
            states[number] = state = BlankState(level, _confirmation(fit, blank, level))
            findings += _check_temperatures_known(rig, points[points.rig == number])
            if state.confirmed_by == "nothing" and not faults and (points.dose[points.rig == number] > 0).any():
                findings.append(_unconfirmed(rig, points[blank], level))
    return states, findings


def _level(rig: Rig, blank: Observations) -> float:
    plain = rig.as_yardstick()
    blank = blank.made_similar([plain] * (blank.rig[0] + 1))
    return float(np.mean(blank.friction / plain.published_blank(blank.reynolds, blank.relative_roughness).value))


def _confirmation(fit: Fit, rows: np.ndarray, level: float) -> Confirmation:
    """The rig's own earlier blanks are a keener test than the law, so the law does not overrule them."""
    blank = fit.points[rows]
    rig = fit.model.rigs[blank.rig[0]]
    if fill_count(blank) >= 2:
        return "second fill" if np.ptp(_by_fill(fit.linear.residuals[rows], blank)) <= FAULTY_BLANK else "nothing"
    if rig.usual_blank:
        return "earlier blanks" if are_alike(level, rig.usual_blank, rig) else "nothing"
    return "law" if _follows_law(rig, blank) or _follows_rough_law(fit, blank) else "nothing"


def _by_fill(values: FloatArray, blank: Observations) -> FloatArray:
    return np.array([values[blank.run == run].mean() for run in np.unique(blank.run)])


def _follows_law(rig: Rig, blank: Observations) -> bool:
    law = rig.published_blank(blank.reynolds, blank.relative_roughness)
    over_low, over_high = (_by_fill(np.log(blank.friction / end), blank) for end in (law.low, law.high))
    return bool(over_low.min() >= 0 >= over_high.max())


def _follows_rough_law(fit: Fit, blank: Observations) -> bool:
    """At one flow, a fitted roughness would explain any blank away."""
    is_fitted = fit.model.roughness_entry(blank.rig[0]) in fit.model.free
    has_range = bool(blank.reynolds.max() > 2 * blank.reynolds.min())
    return is_fitted and has_range and SOUND_LOW <= fit.model.factors(blank)[0] / OVER_WALL_LAW <= SOUND_HIGH


def _unconfirmed(rig: Rig, blank: Observations, level: float) -> Finding:
    """It is normal for a rotor to lie off its law, so that is no warning."""
    off, against = level - 1, f"the published law for a {rig.label}"
    if rig.usual_blank:
        off, against = level / rig.usual_blank - 1, "its earlier blanks"
    may_differ = off > 0 and rig.may_have_end_faces
    return (BLANK_UNCONFIRMED.found if rig.is_pipe or rig.usual_blank else BLANK_UNCONFIRMED.noted)(
        "The blank of rig {rig!q}, in {log}, reads {off:.0f %} {side} {against}, and no second fill confirms it.{hint}",
        "A pass that rests on such a blank is conditional. Run the blank again, on a fresh fill of the test oil. If "
        "the rig's blanks always read so, state their level as {key}, which the register offers.",
        hint=Message(" If the oil drags on its ends, state {key}.", key=Key("rig", "end_faces", 1))
        if may_differ
        else "",
        rig=rig.name,
        log=list(dict.fromkeys(point.log for point in blank.rows)),
        off=abs(off),
        side="above" if off > 0 else "below",
        against=against,
        key=Key("rig", "usual_blank"),
    )


def _check_temperatures_known(rig: Rig, points: Observations) -> Iterator[Finding]:
    """A blank that ran colder than its doses reads high. Only a viscosity by temperature would allow for that."""
    temperature = points.readings["temperature"]
    for fluid in np.unique(points.fluid[np.isnan(temperature)]):
        own = points.fluid == fluid
        known = own & ~np.isnan(temperature)
        if known.any() and not _ROOM[0] <= (at := float(np.median(temperature[known]))) <= _ROOM[1]:
            yield TEMPERATURE_MISMATCH.found(
                "{log} ran at {at:z.0f °C}, but {other_log} {other_log:gives|give} no temperature, so the blank and "
                "the doses may not have met the same viscosity.",
                "Give each run its own, as {key}.",
                log=list(dict.fromkeys(point.log for point in points[known].rows)),
                at=at,
                other_log=list(dict.fromkeys(point.log for point in points[own & ~known].rows)),
                key=Key("run", "temperature", "20 C"),
            )


def _no_blank(rig: Rig) -> Finding:
    return NO_BLANK.found(
        "Rig {rig!q} has no usable blank, so its factor is taken as 1{smooth}. A {kind} may lie {doubt:.0f %} from "
        "the model.",
        "Each 1 % is about 5 % in k1; the intervals allow for that. Run the fluid without additive at the same set "
        "points and list it with {key}.",
        key=Key("run", "dose", 0),
        rig=rig.name,
        smooth=" and its wall as smooth" if rig.roughness == "fit" else "",
        kind=rig.label,
        doubt=rig.uncalibrated,
    )


def _check_factor(fit: Fit, rows: np.ndarray) -> Iterator[Finding]:
    blank, rigs = fit.points[rows], fit.model.rigs
    rig, factor = rigs[blank.rig[0]], fit.model.factors(blank)[0]
    low, high = rig.plausible_factor
    if low <= factor <= high:
        return
    if slip := size_slip(rigs, blank):
        yield IMPLAUSIBLE_VALUE.found(
            "On rig {rig!q}, {cause}", "Check its value and its unit.", rig=rig.name, cause=slip.cause
        )
    yield BLANK_MISMATCH.found(
        "The blank of rig {rig!q} reads {factor:.3g} times {law}, where a {kind} gives {low:g} to {high:g}.",
        "{hint}Check the units, the rig's dimensions, the fluid's properties, and that the rig was washed free of "
        "additive. If all are right, run the blank again.",
        rig=rig.name,
        factor=factor,
        law=rig.law_name,
        kind=rig.label,
        low=low,
        high=high,
        hint=unit_hint(rigs, blank),
    )


def _check_shape(fit: Fit, blank: np.ndarray) -> Iterator[Finding]:
    rig, linear = fit.model.rigs[fit.points.rig[blank][0]], fit.linear
    reynolds = fit.points.reynolds[blank]
    # Roughness bends the residuals with ln Re; an offset or a tare weighs on the slowest points.
    for pattern in (np.log(reynolds), -((reynolds / reynolds.min()) ** -1.8)):
        span = max(np.ptp(pattern), 1e-9)
        trend = effect_of(
            pattern - pattern.mean(), linear.jacobian[blank], linear.residuals[blank], linear.weights[blank]
        )
        if trend.exceeds(_LEAST_TREND / span):
            yield BLANK_MISMATCH.found(
                "The blank of rig {rig!q} {way} against {law} by {trend:.0f %} from its slowest point to its "
                "fastest, so one factor does not describe it.",
                "{advice}",
                rig=rig.name,
                way="rises" if trend.size > 0 else "falls",
                law=rig.law_name,
                trend=abs(np.expm1(trend.size * span)),
                advice=rig.trend_advice(trend.size > 0),
            )
            return
    if (misfit := np.sqrt(np.mean(linear.residuals[blank] ** 2))) > _LEAST_TREND:
        yield BLANK_MISMATCH.found(
            "The blank of rig {rig!q} scatters about the model by {misfit:.0f %}, where a sound rig gives 1 or 2.",
            "Look at its residuals and its log, and repeat it.",
            rig=rig.name,
            misfit=misfit,
        )
