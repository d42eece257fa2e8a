"""The chart of one log: its readings over time, or its rows as points."""

from collections.abc import Sequence

import numpy as np

from labreduce.formats.points import Point
from labreduce.page.widgets.charts import CROSS, FAINT, INK, Option, as_text, axis, line, pairs, shading
from labreduce.page.workspace.trace import Span, Trace
from labreduce.reports.render.style import COLOURS

# The key under the chart has the same colours, in page.css.
_USED, _DROPPED, _BY_HAND = "rgba(46, 125, 50, 0.16)", "rgba(217, 140, 20, 0.22)", "rgba(178, 24, 43, 0.18)"
_MARKED = "rgba(11, 83, 148, 0.2)"
_MARGINS = {"left": 72, "right": 20, "outerBoundsMode": "none"}


def over_time(trace: Trace, window: Span, points: Sequence[Point], reasons: Sequence[str], marked: Span | None) -> str:
    unit, seconds = trace.time_unit

    def visible(spans: Sequence[Span]) -> list[Span]:
        clipped = [(max(start, window[0]), min(end, window[1])) for start, end in spans]
        return [(start / seconds, end / seconds) for start, end in clipped if start <= end]

    shades = {
        _USED: [(point.start, point.end) for point, reason in zip(points, reasons, strict=True) if not reason],
        _DROPPED: [(point.start, point.end) for point, reason in zip(points, reasons, strict=True) if reason],
        _BY_HAND: trace.left_out,
        _MARKED: [marked] if marked else [],
    }
    series: list[Option] = []
    for index, (channel, colour) in enumerate([(trace.response, f"#{COLOURS[0]}"), (trace.drive, FAINT)]):
        on_plot: Option = {"xAxisIndex": index, "yAxisIndex": index}
        time, values = trace.thinned(channel, window)
        series.append(line(pairs(time / seconds, values), colour, 1, **on_plot))
        series += [shading(visible(spans), shade, **on_plot) for shade, spans in shades.items()]
    for point in points:
        mean = place_of(trace, point)[1]
        series += [line(pairs(span, [mean, mean]), INK, 2) for span in visible([(point.start, point.end)])]
    span = {"min": window[0] / seconds, "max": window[1] / seconds}
    inner_labels = {"showMinLabel": False, "showMaxLabel": False}
    return as_text(
        {
            "grid": [{**_MARGINS, "top": 10, "bottom": "36%"}, {**_MARGINS, "top": "68%", "bottom": 44}],
            "xAxis": [
                axis("", axisLabel={"show": False}, **span),
                axis(f"Time, {unit}" if trace.recording.timed else "Row", gridIndex=1, axisLabel=inner_labels, **span),
            ],
            "yAxis": [
                axis(trace.response.label, nameGap=54),
                axis(trace.drive.label, nameGap=54, gridIndex=1, splitNumber=2),
            ],
            "series": series,
        }
    )


def place_of(trace: Trace, point: Point) -> tuple[float, float]:
    """Return a point's readings as the log has them, with the sensor's zero still on."""
    return float(trace.drive.shown(point.drive)), float(trace.response.shown(point.response + point.zero))


def of_points(trace: Trace, points: Sequence[Point], reasons: Sequence[str], marked: Sequence[Point]) -> str:
    def scatter(name: str, chosen: Sequence[Point], colour: str, **more: object) -> Option:
        places = np.array([place_of(trace, point) for point in chosen]).reshape(-1, 2)
        return {"type": "scatter", "name": name, "data": pairs(*places.T), "color": colour, "symbolSize": 10, **more}

    used = [point for point, reason in zip(points, reasons, strict=True) if not reason]
    dropped = [point for point, reason in zip(points, reasons, strict=True) if reason]
    series = [
        scatter(
            f"{dose:g} ppm" if dose else "Blank", [p for p in used if p.dose == dose], f"#{COLOURS[n % len(COLOURS)]}"
        )
        for n, dose in enumerate(sorted({point.dose for point in used}))
    ]
    if dropped:
        series.append(scatter("Not used", dropped, INK, symbol=CROSS))
    return as_text(
        {
            "grid": [{**_MARGINS, "top": 34, "bottom": 44}],
            "legend": {"data": [each["name"] for each in series], "top": 0, "type": "scroll", "selectedMode": False},
            "xAxis": [axis(trace.drive.label)],
            "yAxis": [axis(trace.response.label, nameGap=54)],
            "series": [*series, scatter("", marked, _MARKED, symbolSize=26)],
        }
    )
