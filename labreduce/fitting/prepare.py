"""What must be settled before a fit, by setting one log against another: copies, a sensor's lag, and each rig's law."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.messages import Key
from labreduce.findings.kind import Finding
from labreduce.findings.rigs import LEVEL_ASSUMED, SUPPLIED_FIGURES, TEMPERATURE_MISMATCH
from labreduce.fitting import blanks
from labreduce.fitting.checks.calibration import check_zero_drift
from labreduce.fitting.checks.contradictions import within_gauge
from labreduce.fitting.copies import with_copies_joined
from labreduce.fitting.lag import allowing_for_lag, at_lag
from labreduce.fitting.spans import Spans, check_spans, narrowed_to_dissolved
from labreduce.formats.fluids import SAME_TEMPERATURE
from labreduce.formats.followed import DegradationRun
from labreduce.formats.parameters import ReadingsRecord
from labreduce.formats.point_table import SUPPLIED_SUFFIX
from labreduce.formats.points import Point, by_run
from labreduce.rigs.base import Rig
from labreduce.rigs.capillary import Capillary
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.pipe_loop import PipeLoop
from labreduce.rigs.rotary import RotaryRig

_TEN_METRES = 85e3  # Pa, of oil


@dataclass(frozen=True, eq=False)
class Prepared:
    points: list[Point]  # in the table's order
    rigs: list[Rig]  # as the fit is to see them
    followed: list[DegradationRun]
    spans: list[Spans]
    findings: list[Finding]
    readings: list[ReadingsRecord]


def prepare(points: Sequence[Point], rigs: Sequence[Rig], followed: Sequence[DegradationRun] = ()) -> Prepared:
    """The points of a table that has been fitted before come out the same again."""
    rigs, names = _with_ideal_rigs(rigs, [*points, *(run.about for run in followed)])
    points = [at_lag(_on_its_rig(point, names), 0.0) for point in points]
    followed = [replace(run, about=_on_its_rig(run.about, names)) for run in followed]
    of_followed = [run.about for run in followed]
    points, findings, readings = with_copies_joined(points, of_followed, rigs)
    findings += [*_check_mentioned_temperatures([*points, *of_followed]), *_check_supplied([*points, *of_followed])]
    settled, all_spans = [], []
    for rig in rigs:
        rows = [row for row, point in enumerate(points) if point.rig == rig.name]
        own, of_gauge = within_gauge(rig, [points[row] for row in rows])
        if isinstance(rig, PipeLoop) and len(rig.taps) > 2 and not rig.supplied:
            own, spans = narrowed_to_dissolved(rig, own)
            all_spans += spans
            findings += [finding for each in spans for finding in check_spans(each)]
        rig, of_blank = _settled_by_blank(rig, own)
        own, of_sweeps = allowing_for_lag(own)
        findings += [*of_gauge, *of_blank, *check_zero_drift(own), *of_sweeps]
        settled.append(rig)
        for row, point in zip(rows, own, strict=True):
            points[row] = point
    return Prepared(points, settled, followed, all_spans, findings, readings)


def _with_ideal_rigs(rigs: Sequence[Rig], points: Sequence[Point]) -> tuple[list[Rig], dict[str, str]]:
    """Supplied figures are of an ideal rig. It takes the real one's place and name, unless that has readings too.

    Returns the rigs, and the name of each ideal one by that of the real one.
    """
    measured, supplied = ({point.rig for point in points if point.supplied == kind} for kind in (False, True))
    names = {name: name + SUPPLIED_SUFFIX * (name in measured) for name in supplied}
    first = [rig.as_supplied(rig.name) if rig.name in supplied - measured else rig for rig in rigs]
    return first + [rig.as_supplied(names[rig.name]) for rig in rigs if rig.name in supplied & measured], names


def _on_its_rig(point: Point, ideal_names: dict[str, str]) -> Point:
    return replace(point, rig=ideal_names[point.rig]) if point.supplied else point


def _settled_by_blank(rig: Rig, points: Sequence[Point]) -> tuple[Rig, list[Finding]]:
    if rig.supplied:
        return rig, []
    if isinstance(rig, RotaryRig):
        return blanks.with_law_chosen(rig, points)
    if isinstance(rig, Capillary) and rig.end_loss == "fit":
        rig, finding = blanks.with_end_loss_fitted(rig, points)
        return rig, [finding]
    if isinstance(rig, FieldTrial):
        blanks.require_untreated(rig, points)
        return blanks.with_trend_chosen(rig, points), list(_check_level(rig, points))
    return rig, []


def _check_level(rig: FieldTrial, points: Sequence[Point]) -> Iterator[Finding]:
    drops = [
        point.response for point in points if point.response_role == "pressure_drop" and "rise" not in point.others
    ]
    if drops:
        yield LEVEL_ASSUMED.found(
            "The line {rig!q} is taken as level, since no elevations are given. Each 10 m between its ends is about "
            "{share:.2g %} of its pressure drop.",
            'Add the columns "Inlet elevation [m]" and "Outlet elevation [m]", or state rise in the rig, as {rise}.',
            rig=rig.name,
            share=_TEN_METRES / max(abs(float(np.median(drops))), _TEN_METRES),
            rise=Key("rig", "rise", "0 m"),
        )


def _check_supplied(points: Sequence[Point]) -> Iterator[Finding]:
    if logs := list(dict.fromkeys(point.log for point in points if point.supplied)):
        yield SUPPLIED_FIGURES.found(
            "The figures in {log} were supplied, not measured here.",
            "Their blank, rig and fluid are taken on trust, and the intervals hold only their scatter. To confirm "
            "them, test a sample or run a field trial.",
            log=logs,
        )


def _check_mentioned_temperatures(points: Sequence[Point]) -> Iterator[Finding]:
    """Runs with no temperature are taken to share one, so their words must not say otherwise."""
    for one, other in permutations([run[0] for run in by_run(point for point in points if point.mentioned)], 2):
        apart = [at for at in one.mentioned if all(abs(at - each) > SAME_TEMPERATURE for each in other.mentioned)]
        others = set(other.mentioned) - set(one.mentioned)
        if apart and others and (one.rig, one.fluid) == (other.rig, other.fluid):
            yield TEMPERATURE_MISMATCH.found(
                "{log} mentions {at:g °C} and {other_log} {other_at:g °C}, but they were reduced as if at one "
                "temperature.",
                "Give each run its own, as {key}.",
                log=one.log,
                at=min(apart) + ZERO_CELSIUS,
                other_log=other.log,
                other_at=min(others) + ZERO_CELSIUS,
                key=Key("run", "temperature", "20 C"),
            )
            return
