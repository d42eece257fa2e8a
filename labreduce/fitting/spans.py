"""A loop with several gauges: each span against its own blank, and the spans that the coefficients come from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from labreduce.core.messages import Table
from labreduce.findings.kind import Finding
from labreduce.findings.rigs import NOT_DISSOLVED, SPANS_USED, UNEVEN_SPANS
from labreduce.fitting.dissolution import Course, fit_course
from labreduce.fitting.observations import Observations, collect, usable_rows
from labreduce.formats.parameters import DissolutionRecord
from labreduce.formats.points import Point, Reason
from labreduce.physics import FloatArray
from labreduce.physics.wall import Wall
from labreduce.rigs.pipe_loop import PipeLoop

DISSOLVED_AFTER = 3.0  # time constants: 95 % of the additive
_NEAR_BEST = 0.965  # of a point's best span; the mean of such spans is within about half a point of drag reduction
_UNEVEN = 0.15


@dataclass(frozen=True)
class Spans:
    """The treated points of one rig. Arrays are by (point, span)."""

    rig: PipeLoop
    factors: FloatArray  # each span's blank, over the model; NaN without a blank
    used: np.ndarray  # by span
    dose: FloatArray  # by point
    start: FloatArray  # travel time to the span's first gauge
    end: FloatArray
    drag_reduction: FloatArray  # percent
    course: Course

    @property
    def names(self) -> list[str]:
        return [f"{first} to {second}" for first, second in pairwise(self.rig.taps)]

    @property
    def record(self) -> DissolutionRecord:
        course, times = self.course, {}
        if course.time_constant:
            ends = {"": course.time_constant, "_low": course.low, "_high": course.high}
            for end, value in ends.items():
                if np.isfinite(value):
                    times[f"time_constant{end}_s"] = float(f"{value:.3g}")
                    times[f"time_to_dissolve{end}_s"] = float(f"{DISSOLVED_AFTER * value:.3g}")
        return DissolutionRecord(
            rig=self.rig.name,
            spans_used=[name for name, used in zip(self.names, self.used, strict=True) if used],
            wear_half_life_s=float(f"{np.log(2) / course.wear:.2g}") if course.wear else None,
            **times,
        )


def narrowed_to_dissolved(rig: PipeLoop, each: Sequence[Point]) -> tuple[list[Point], list[Spans]]:
    """Give every point the pressure drop of the spans in which the additive is at its best, scaled to the rig's length.

    The blank's points get the same spans, so that its factor is theirs.
    """
    distances = np.array(list(rig.taps.values()))
    lengths = np.diff(distances)
    drops = np.array([point.spans if len(point.spans) == len(lengths) else lengths * np.nan for point in each]).reshape(
        -1, len(lengths)
    )
    points, reasons = collect(each, [rig])
    sound = usable_rows(reasons) & (drops > 0).all(axis=1)
    blank, treated = sound & (points.dose == 0), sound & (points.dose > 0)
    if not sound.any():
        return list(each), []
    ratios = _over_untreated(rig, points, sound)[:, None] * drops / lengths
    factors = np.median(ratios[blank], axis=0) if blank.any() else np.full(len(lengths), np.nan)
    ratios = ratios[treated] / np.nan_to_num(factors, nan=1.0)
    velocity = (points.reynolds * points.viscosity / points.length)[treated, None]
    start, end = distances[:-1] / velocity, distances[1:] / velocity
    even = _even(factors)
    course, used = Course(), even
    if treated.any() and even.sum() > 1:
        course = fit_course(start[:, even], end[:, even], ratios[:, even] ** -0.5 - 1, points.dose[treated])
        used = _near_best(course.shares(start, end) * even)
    missing = Reason("incomplete", "a gauge's reading is missing")
    narrowed = [
        replace(point, response=float(drop)) if np.isfinite(drop) else replace(point, reason=point.reason or missing)
        for point, drop in zip(each, drops[:, used].sum(axis=1) * lengths.sum() / lengths[used].sum(), strict=True)
    ]
    spans = Spans(
        rig=rig,
        factors=factors,
        used=used,
        dose=points.dose[treated],
        start=start,
        end=end,
        drag_reduction=100 * (1 - ratios),
        course=course,
    )
    return narrowed, [spans]


def _over_untreated(rig: PipeLoop, points: Observations, sound: np.ndarray) -> FloatArray:
    """Return what turns a pressure gradient into friction over that of the untreated model."""
    result, points = np.full(len(points), np.nan), points[sound]
    untreated = rig.friction(points.reynolds, points.relative_roughness, Wall())[0]
    result[sound] = points.friction / untreated * (rig.length or np.nan) / points.readings["pressure_drop"]
    return result


def _even(factors: FloatArray) -> np.ndarray:
    """Mark the spans whose blank is like the others'. One that holds a bend or a valve would dilute the effect."""
    usual = np.quantile(factors, 0.5, method="lower")
    return ~(np.abs(factors / usual - 1) > _UNEVEN)


def _near_best(shares: FloatArray) -> np.ndarray:
    worst = (shares / shares.max(axis=1, keepdims=True)).min(axis=0)
    return worst >= min(_NEAR_BEST, worst.max())


def check_spans(spans: Spans) -> Iterator[Finding]:
    rig, course, names = spans.rig.name, spans.course, np.array(spans.names)
    if not (even := _even(spans.factors)).all():
        listed = ", ".join(f"{name} ({factor:.2f})" for name, factor in zip(names, spans.factors, strict=True))
        yield UNEVEN_SPANS.found(
            "On rig {rig!q}, the blank of {span} is unlike the others, so it was not used. Measured over model, they "
            "read {factors}.",
            "Check the distances under {table} and each gauge. A span that holds a bend or a valve reads high.",
            rig=rig,
            span=names[~even].tolist(),
            factors=listed,
            table=Table("taps"),
        )
    if not len(spans.dose):
        return
    seen = "No span shows the additive still dissolving."
    if course.time_constant:
        seen = f"The additive takes about {DISSOLVED_AFTER * course.time_constant:.2g} s to dissolve."
    if course.wear:
        seen += f" The pipe wears its effect away by {-100 * np.expm1(-10 * course.wear):.2g} % in 10 s."
    yield SPANS_USED.found(
        "On rig {rig!q}, the coefficients come from {span}. {seen}", rig=rig, span=names[spans.used].tolist(), seen=seen
    )
    reached = course.shares(spans.start, spans.end)[:, spans.used].mean(axis=1).min()
    dissolved = replace(course, wear=0.0).shares(spans.start, spans.end)[:, spans.used].mean(axis=1).min()
    if dissolved < 0.93 or reached < 0.85:
        cause = "had not dissolved" if dissolved < 0.93 else "was already worn"
        remedy = "Inject farther upstream, or run slower." if dissolved < 0.93 else "Put gauges nearer the injection."
        yield NOT_DISSOLVED.found(
            "On rig {rig!q}, the additive {cause} even in the best span. At the worst flow it had about {share:.0f %} "
            "of its effect there, so the coefficients understate it.",
            remedy,
            rig=rig,
            cause=cause,
            share=reached,
        )
