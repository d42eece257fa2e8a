"""Charts on the page: the report's as pictures, and the parts of a log's trace, which ECharts lets a user zoom."""

import base64
import json
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labreduce.page.widgets.tree import Node, el
from labreduce.reports.render.content import Chart
from labreduce.reports.render.svg import to_svg

Option = dict[str, Any]
INK, FAINT = "#1c2733", "#8794a1"
CROSS = "path://M0,1.5L1.5,0L5,3.5L8.5,0L10,1.5L6.5,5L10,8.5L8.5,10L5,6.5L1.5,10L0,8.5L3.5,5Z"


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
    """Show the report's own drawing. As an image it can run nothing, whatever a name in it holds."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(to_svg(replace(chart, narrow=False)).encode()).decode()}"
    caption = el("figcaption", el("b", chart.title), chart.note)
    drawn = el("img.drawing", src=source, alt=f"{chart.y_label} against {chart.x_label}")
    return el(f"figure.{'wide' if chart.wide else ''}", caption, drawn)
