"""The report's charts, as options for ECharts."""

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labreduce.page.widgets.tree import Node, el
from labreduce.reports.render.content import Chart, Series
from labreduce.reports.render.style import COLOURS

Option = dict[str, Any]
INK, FAINT = "#1c2733", "#8794a1"
CROSS = "path://M0,1.5L1.5,0L5,3.5L8.5,0L10,1.5L6.5,5L10,8.5L8.5,10L5,6.5L1.5,10L0,8.5L3.5,5Z"
# As paths, since a legend stretches the built-in symbols to the width of its lines.
_SYMBOLS = (
    "path://M0,5A5,5,0,1,0,10,5A5,5,0,1,0,0,5Z",
    "path://M0,0H10V10H0Z",
    "path://M5,0L10,10H0Z",
    "path://M5,0L10,5L5,10L0,5Z",
    "path://M0,0H10L5,10Z",
    "path://M0,5L10,0V10Z",
    "path://M10,5L0,0V10Z",
)
_DASHES = {"line": "solid", "dashed": "dashed", "dotted": "dotted", "trace": "solid", "ground": "solid"}


def pairs(x: ArrayLike, y: ArrayLike) -> list[list[float | None]]:
    """Return points as JSON can hold them. A missing value breaks a line."""
    rows = np.column_stack([np.asarray(x, dtype=float), np.asarray(y, dtype=float)])
    return [
        [x, float(f"{y:.7g}")] if known else [None, None]
        for (x, y), known in zip(rows.tolist(), np.isfinite(rows).all(axis=1), strict=True)
    ]


def axis(name: str, **more: object) -> Option:
    lines = {"axisLine": {"onZero": False, "show": True}, "splitLine": {"lineStyle": {"color": "#edf0f3"}}}
    return {"type": "value", "scale": True, "name": name, "nameLocation": "middle", "nameGap": 28, **lines, **more}


def line(data: object, colour: str, width: float = 1.6, dash: str = "solid", **more: Any) -> Option:
    style = {"color": colour, "width": width, "type": dash}
    return {"type": "line", "data": data, "symbol": "none", "silent": True, "color": colour, "lineStyle": style, **more}


def shading(spans: Any, colour: str, **more: Any) -> Option:
    areas = [[{"xAxis": float(start)}, {"xAxis": float(end)}] for start, end in spans]
    return line([], colour, markArea={"silent": True, "itemStyle": {"color": colour}, "data": areas}, **more)


def as_text(option: Option) -> str:
    return json.dumps({"animation": False, "textStyle": {"color": INK, "fontSize": 12}, **option})


def figure(chart: Chart) -> Node:
    caption = el("figcaption", el("b", chart.title), chart.note)
    drawn = el("Chart", option=as_text(_option(chart)), aria_label=f"{chart.y_label} against {chart.x_label}")
    return el(f"figure.{'wide' if chart.wide else ''}", caption, drawn)


def _option(chart: Chart) -> Option:
    series = [part for each in chart.series for part in _parts(each)]
    if chart.spans:
        series.append(shading(chart.spans, "rgba(28, 39, 51, 0.1)"))
    marks = {each.label: each.mark for each in reversed(chart.series)}
    legend: list[Option] = [
        {"name": label, "itemStyle": {"opacity": 0 if marks[label] in _DASHES else 1}}  # a line shows only its dashes
        for label in dict.fromkeys(each.label for each in chart.series if each.label)
    ]
    across = axis(chart.x_label, splitNumber=6 if chart.wide else 3)
    x = np.concatenate([np.asarray(each.x, dtype=float).ravel() for each in chart.series] or [np.empty(0)])
    x = x[np.isfinite(x)]
    if chart.log_x and x.size and x.max() > 6 * x.min() > 0:
        across |= _logarithmic(float(x.min()) / 1.08, float(x.max()) * 1.08, chart.wide)
    upwards = [axis(chart.y_label, nameGap=50, splitNumber=4, boundaryGap=["4%", "4%"])]
    y = np.concatenate([np.asarray(each.y, dtype=float).ravel() for each in chart.series] or [np.empty(0)])
    y = y[np.isfinite(y)]
    if chart.log_y and y.size and y.max() > 6 * y.min() > 0:
        upwards[0] |= _logarithmic(float(y.min()) / 1.15, float(y.max()) * 1.15)
    if chart.right_label:
        upwards.append(axis(chart.right_label, nameGap=44, splitLine={"show": False}))
    return {
        "grid": {"left": 68, "right": 60 if chart.right_label else 18, "top": 12, "bottom": 70 if legend else 46},
        "legend": {
            "data": legend,
            "bottom": 0,
            "type": "scroll",
            "itemWidth": 22 if any(marks[each["name"]] in _DASHES for each in legend) else 10,
            "itemHeight": 9,
            "itemGap": 22 if chart.wide else 10,
            "selectedMode": False,
        },
        "tooltip": {"renderMode": "richText"},
        "xAxis": [across],
        "yAxis": upwards,
        "series": series,
    }


def _logarithmic(least: float, most: float, wide: bool = False) -> Option:
    steps = (1, 2, 5) if most < (10_000 if wide else 100) * least else (1,)
    decades = range(int(np.floor(np.log10(least))), int(np.log10(most)) + 1)
    ticks = {
        "customValues": [tick for power in decades for step in steps if least <= (tick := step * 10**power) <= most]
    }
    return {"type": "log", "min": least, "max": most, "axisTick": ticks, "axisLabel": ticks}


def _band(series: Series, colour: str) -> list[Option]:
    """Shade between a line's bounds. The area under a closed path is what it encloses."""
    if series.low is None or series.high is None:
        return []
    low, high = pairs(series.x, series.low), pairs(series.x, series.high)
    known = [index for index, ends in enumerate(zip(low, high, strict=True)) if [None, None] not in ends]
    path = [*(low[index] for index in known), *(high[index] for index in reversed(known))]
    return [
        line(path + path[:1], colour, 0, areaStyle={"color": colour, "opacity": 0.12}, yAxisIndex=int(series.right))
    ]


def _parts(series: Series) -> list[Option]:
    colour = INK if series.style is None else f"#{COLOURS[series.style % len(COLOURS)]}"
    common: Option = {"name": series.label, "yAxisIndex": int(series.right)}
    data, bounds = pairs(series.x, series.y), [end for end in (series.low, series.high) if end is not None]
    if series.mark in _DASHES:
        shade = FAINT if series.right and series.mark == "trace" else colour
        drawn = line(data, shade, 0.8 if series.mark == "trace" else 1.6, _DASHES[series.mark], **common)
        edges = [line(pairs(series.x, end), colour, 0.7, "dashed") for end in bounds]
        return [*_band(series, colour), *edges, drawn]
    symbol = CROSS if series.mark == "crosses" else _SYMBOLS[(series.style or 0) % len(_SYMBOLS)]
    hollow = {"color": "#fff", "borderColor": colour, "borderWidth": 1.2}
    face = {"opacity": 1, **(hollow if series.mark == "hollow" else {"color": colour})}
    points = {"type": "scatter", "data": data, "symbol": symbol, "symbolSize": 8, "itemStyle": face, **common}
    if len(bounds) < 2:
        return [points]
    x = np.asarray(series.x, dtype=float)
    ends = np.column_stack([*(np.asarray(end, dtype=float) for end in bounds), np.full(len(x), np.nan)])
    return [line(pairs(np.repeat(x, 3), ends.ravel()), colour, 1), points]
