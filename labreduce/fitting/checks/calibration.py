"""Findings about the rigs and their blanks."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key
from labreduce.findings.kind import Finding
from labreduce.findings.rigs import (
    BLANK_MISMATCH,
    FLUID_EXTRAPOLATED,
    IMPLAUSIBLE_VALUE,
    NO_BLANK,
    OUTSIDE_MODEL,
    POINTS_EXCLUDED,
    TEMPERATURE_MISMATCH,
)
from labreduce.fitting.checks.units import size_slip, unit_hint
from labreduce.fitting.checks.zeros import check_zeros
from labreduce.fitting.estimate import Fit
from labreduce.fitting.line_blank import check_line
from labreduce.fitting.observations import Observations, usable_rows
from labreduce.fitting.outliers import effect_of
from labreduce.formats.campaign import RigProblem
from labreduce.formats.fluids import SAME_TEMPERATURE, Fluid
from labreduce.formats.points import Reason
from labreduce.rigs.base import Rig

_LEAST_TREND = 0.05  # over the blank's range; the law itself leaves up to 4 % on real smooth pipes
_FLUID_MARGIN = 10.0  # kelvin


def check_rigs(fit: Fit) -> Iterator[Finding]:
    points, model = fit.points, fit.model
    for number in np.unique(points.rig).tolist():
        rig, blank = model.rigs[number], (points.rig == number) & (points.dose == 0)
        if rig.caveat:
            is_treated = (points.dose[points.rig == number] > 0).any()
            yield (OUTSIDE_MODEL.found if is_treated else OUTSIDE_MODEL.noted)(
                "{rig:Rig|Rigs} {rig!q}: {caveat}", rig=[rig.name], caveat=rig.caveat
            )
        if rig.supplied:
            continue
        if not rig.is_trial:
            yield from check_zeros([point for point in points.table if point.rig == rig.name])
        elif blank.any():
            yield from check_line(rig.name, points[points.rig == number])
        if not blank.any():
            smooth = " and its wall as smooth" if rig.roughness == "fit" else ""
            yield NO_BLANK.found(
                "Rig {rig!q} has no usable blank, so its factor is taken as 1{smooth}. A {kind} may lie {doubt:.0f %} "
                "from the model.",
                "Each 1 % is about 5 % in k1; the intervals allow for that. Run the fluid without additive at the same "
                "set points and list it with {key}.",
                rig=rig.name,
                smooth=smooth,
                kind=rig.label,
                doubt=rig.uncalibrated,
                key=Key("run", "dose", 0),
            )
            continue
        factor, (low, high) = np.exp(model.vector[model.factor_entry(number)]), rig.plausible_factor
        if not low <= factor <= high:
            hint = unit_hint(model.rigs, points[blank])
            if slip := size_slip(model.rigs, points[blank]):
                yield IMPLAUSIBLE_VALUE.found(
                    "On rig {rig!q}, {cause}", "Check its value and its unit.", rig=rig.name, cause=slip.cause
                )
            yield BLANK_MISMATCH.found(
                "The blank of rig {rig!q} reads {factor:.3g} times {law}, where a {kind} gives {low:g} to {high:g}.",
                "{hint}Check the units, the rig's dimensions, the fluid's properties, and that the rig was washed free "
                "of additive.",
                rig=rig.name,
                factor=factor,
                law=rig.law_name,
                kind=rig.label,
                low=low,
                high=high,
                hint=hint,
            )
        yield from _check_blank_residuals(fit, blank)


def _check_blank_residuals(fit: Fit, blank: np.ndarray) -> Iterator[Finding]:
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
                "The blank of rig {rig!q} {way} against {law} by {trend:.0f %} from its slowest point to its fastest, "
                "so one factor does not describe it.",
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


def check_fluid(points: Observations) -> Iterator[Finding]:
    for number, fluid in enumerate(points.fluids):
        own = (points.fluid == number) & np.isfinite(points.readings["temperature"])
        if own.any():
            yield from _check_temperatures(points[own], fluid)


def _check_temperatures(points: Observations, fluid: Fluid) -> Iterator[Finding]:
    temperature = points.readings["temperature"]
    span = (temperature.min(), temperature.max())
    if (
        fluid.tabulated
        and max(fluid.tabulated[0] - temperature.min(), temperature.max() - fluid.tabulated[1]) > _FLUID_MARGIN
    ):
        yield FLUID_EXTRAPOLATED.found(
            "The runs span {span:z.0f °C}, well outside the fluid's table.",
            "Check the thermometer and its unit. If they are right, add the fluid's density and viscosity at those "
            "temperatures.",
            span=span,
        )
    for rig in np.unique(points.rig) if len(fluid.viscosity) == 1 and not points.viscosity_is_logged else ():
        own = points.rig == rig
        means = [temperature[own & (points.dose == dose)].mean() for dose in np.unique(points.dose[own])]
        if np.ptp(means) > SAME_TEMPERATURE or np.ptp(temperature[own]) > 3 * SAME_TEMPERATURE:
            yield TEMPERATURE_MISMATCH.found(
                "The runs span {span:z.0f °C}, but the fluid has one viscosity for them all.",
                "Each kelvin between the blank and a dose moves k1 by about 2 %, so the intervals were widened. Give "
                "the viscosity at two temperatures<< in a campaign's [fluid]>>, as {key}.",
                key=Key("fluid", "viscosity", {"10 C": "5.3 cSt", "40 C": "2.6 cSt"}),
                span=span,
            )
            return


def describe_reasons(reasons: Sequence[Reason | None]) -> str:
    counts = Counter(reason.heading for reason in reasons if reason)
    return ", ".join(f"{count} {kind}" for kind, count in counts.most_common())


_REMEDIES = {
    "laminar": "run faster, or use a thinner fluid",
    "transitional": "run faster, or use a thinner fluid",
    "unsteady": "hold each set point longer, or mark a steady stretch as a hold",
    "out-of-range": "check the sensor's range, sign and zero",
    "outlier": "repeat the outlying points",
    "incomplete": "fill in the missing values",
    "damaged": "export the log again",
}


def _remedies(reasons: Sequence[Reason | None]) -> str:
    steps = dict.fromkeys(filter(None, (_REMEDIES.get(reason.code) for reason in reasons if reason)))
    return "; ".join(steps)


def check_excluded(points: Observations, reasons: Sequence[Reason | None]) -> Iterator[Finding]:
    left_out = [reason for reason in reasons if reason]
    if left_out:
        serious = len(left_out) > len(reasons) / 4 or any(
            reason.code in ("outlier", "out-of-range", "unsteady") for reason in left_out
        )
        steps = _remedies(left_out)
        report = POINTS_EXCLUDED.found if serious else POINTS_EXCLUDED.noted
        yield report(
            "{count} of {total} points were left out of the fit: {reasons}. The report lists each, with its reason.",
            "To keep such points, {steps}." if steps else "",
            count=len(left_out),
            total=len(points),
            reasons=describe_reasons(left_out),
            steps=steps,
        )


def require_usable(rigs: Sequence[Rig], points: Observations, reasons: Sequence[Reason | None]) -> None:
    """Refuse a log that gives the fit nothing. One interval of a longer test may be all laminar."""
    logs = [points.runs[number][0].source for number in points.run]
    usable = usable_rows(reasons)
    for source in dict.fromkeys(logs):
        rows = np.array([log == source for log in logs])
        if not usable[rows].any():
            own = [reason for reason, mine in zip(reasons, rows, strict=True) if mine]
            hint, blank = unit_hint(rigs, points[rows]), (points.rig == points.rig[rows][0]) & (points.dose == 0)
            if slip := size_slip(rigs, points[blank if blank.any() else rows]):
                raise RigProblem(slip.rig, slip.key, slip.cause, f"{hint}Check its value and its unit.")
            raise LabreduceError(
                f"there is no usable point ({describe_reasons(own)}; the last is {own[-1]}).",
                f"{hint}Check the units, the rig's dimensions and the viscosity. If they are right, "
                f"{_remedies(own) or 'exclude less'}.",
                file=source,
            )
