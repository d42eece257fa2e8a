"""Findings about the rigs, their sensors' zeros, the fluid, and the points that were left out."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key
from labreduce.findings.kind import Finding
from labreduce.findings.logs import ZERO_ASSUMED
from labreduce.findings.rigs import (
    FLUID_EXTRAPOLATED,
    NO_ZERO,
    OUTSIDE_MODEL,
    POINTS_EXCLUDED,
    TEMPERATURE_MISMATCH,
)
from labreduce.fitting.checks.units import size_slip, unit_hint
from labreduce.fitting.estimate import Fit
from labreduce.fitting.line_blank import check_line
from labreduce.fitting.observations import Observations, usable_rows
from labreduce.formats.campaign import RigProblem
from labreduce.formats.fluids import SAME_TEMPERATURE, Fluid
from labreduce.formats.points import SLIGHT_ZERO, STUCK, Point, Reason, by_run
from labreduce.rigs.base import Rig

_FLUID_MARGIN = 10.0  # kelvin


def check_rigs(fit: Fit) -> Iterator[Finding]:
    points, model = fit.points, fit.model
    for number in np.unique(points.rig).tolist():
        rig = model.rigs[number]
        if rig.caveat:
            is_treated = (points.dose[points.rig == number] > 0).any()
            yield (OUTSIDE_MODEL.found if is_treated else OUTSIDE_MODEL.noted)(
                "{rig:Rig|Rigs} {rig!q}: {caveat}", rig=[rig.name], caveat=rig.caveat
            )
        if rig.supplied:
            continue
        if not rig.is_trial:
            yield from check_zeros([point for point in points.table if point.rig == rig.name])
        elif (points.dose[points.rig == number] == 0).any():
            yield from check_line(rig.name, points[points.rig == number])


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
    if left_out:  # an outlier and a gauge's limit have warnings of their own
        serious = len(left_out) > len(reasons) / 2 or any(
            reason.code in ("out-of-range", "unsteady") and reason != STUCK for reason in left_out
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


def check_zeros(points: Sequence[Point]) -> Iterator[Finding]:
    """A log with no time at rest earns a warning if the rig's other logs show that the sensor has an offset."""
    offset = max((abs(point.zero) for point in points if point.zeroed), default=0.0)
    if bare := [point.log for point in points if not point.zeroed and 0 < SLIGHT_ZERO * point.response < offset]:
        yield NO_ZERO.found(
            "No zero could be taken for {log}, though other logs of the rig show an offset of more than 1 % of the "
            "smallest reading there.",
            "Log half a minute at rest before each run.",
            log=list(dict.fromkeys(bare)),
        )
    elif any(point.samples > 1 for point in points) and not any(point.zeroed for point in points):
        yield NO_ZERO.noted(
            "No log of {rig:rig|rigs} {rig!q} has time at rest, so its sensor is trusted to read zero there.",
            "An offset of 1 % of the reading moves k1 by a few percent. Log half a minute at rest before each run.",
            rig=[points[0].rig],
        )


def check_zero_drift(points: Sequence[Point]) -> Iterator[Finding]:
    """Say where one rig's zero was carried beyond the rests. It is a warning if other logs show that zero drifting."""
    open_ended = [run for run in by_run(points) if any(p.rests and not p.rests[0] < p.start < p.rests[-1] for p in run)]
    if not open_ended:
        return
    assumed = "The zero is taken to stay as it was last seen at rest, since {log} {log:has|have} no rest at one end. "
    advice, logs = "Log half a minute at rest after each run as well as before it.", [run[0].log for run in open_ended]
    smallest = min((point.response for run in open_ended for point in run if point.response > 0), default=float("inf"))
    if (drift := max(point.zero_drift for point in points) / smallest) > SLIGHT_ZERO:
        moved = "In another log it moved by {drift:.0f %} of the smallest reading here."
        yield ZERO_ASSUMED.found(assumed + moved, advice, log=logs, drift=drift)
    else:
        yield ZERO_ASSUMED.noted(assumed + "A drift would go unseen.", advice, log=logs)
