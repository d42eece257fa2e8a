"""How a chart looks, whether ``svg`` or ``figure`` draws it. Markers and dashes tell series apart in greyscale too."""

import math
from dataclasses import dataclass

import numpy as np

from labreduce.physics import FloatArray
from labreduce.reports.render.content import Chart, Series
from labreduce.reports.render.flat import printable

COLOURS = ("0b5394", "c55a11", "2e7d32", "7b3294", "b2182b", "00838f", "6d4c41", "9e8700")
FONTS, FONT_SIZE = ("DejaVu Sans", "Verdana", "Arial"), 7.5
TICK_STEPS = (1, 2, 5, 10)
_MARKERS = "os^DvP<h>*p"  # as matplotlib names them
_DASHES = {"line": (), "dashed": (5, 2), "dotted": (1, 1.6), "trace": ()}
_LEGEND_ROW = 0.16  # inches


@dataclass(frozen=True)
class Margins:
    """A picture's size and the room around its plot, in inches, with the legend that sets the room below."""

    width: float
    height: float
    left: float
    right: float
    above: float
    below: float
    labels: list[str]
    columns: int

    @classmethod
    def of(cls, chart: Chart, *, titled: bool) -> "Margins":
        width, plot_height = (7.0, 2.1) if chart.wide else (2.3, 1.3) if chart.narrow else (3.45, 1.6)
        if titled:
            width, plot_height = 7.0, 2.9
        labels = [shortened(series.label, width) for series in chart.series if series.label]
        columns = max(1, min(len(labels), _most_columns(labels, width)))
        below, above = 0.42 + _LEGEND_ROW * math.ceil(len(labels) / columns), 0.32 if titled else 0.08
        return cls(
            width=width,
            height=below + plot_height + above,
            left=0.5 if chart.narrow and not titled else 0.64,
            right=0.58 if chart.right_label else 0.14,
            above=above,
            below=below,
            labels=labels,
            columns=columns,
        )


def _most_columns(labels: list[str], width: float) -> int:
    """Return how many columns of a legend, read downwards, fit in this width."""

    def needed(count: int) -> float:
        columns = np.array_split([len(label) for label in labels], count)
        return sum(0.42 + 0.058 * max(column, default=0) for column in columns)

    return max((count for count in range(1, 9) if needed(count) <= width + 0.12), default=1)


def shortened(label: str, width: float) -> str:
    most = int(14 * width)
    return printable(label if len(label) <= most else label[: most - 1] + "…")


@dataclass(frozen=True)
class Pen:
    """What a series is drawn with: a line, or markers with error bars. Sizes are in points."""

    colour: str
    thickness: float
    dashes: tuple[float, ...] = ()  # in thicknesses
    marker: str = ""
    marker_size: float = 0.0
    hollow: bool = False
    band_colour: str = "#000000"
    band_opacity: float = 0.12

    @classmethod
    def of(cls, series: Series) -> "Pen":
        colour = "#222222" if series.style is None else f"#{COLOURS[series.style % len(COLOURS)]}"
        if series.mark == "ground":
            return cls("#737373", 0.8)  # its black band is darker still over a shaded range
        if series.mark in _DASHES:
            is_trace = series.mark == "trace"
            shade = "#8c8c8c" if series.right and is_trace else colour
            return cls(shade, 0.5 if is_trace else 1.2, _DASHES[series.mark], band_colour=colour, band_opacity=0.2)
        marker = "x" if series.mark == "crosses" else _MARKERS[(series.style or 0) % len(_MARKERS)]
        size = 4.0 if np.size(series.x) < 150 else 2.0
        return cls(colour, 0.8, marker=marker, marker_size=size, hollow=series.mark == "hollow")


def ends_of(series: Series) -> tuple[FloatArray, FloatArray] | None:
    """Return the low and high ends of a series' band or error bars, if it has any."""
    y = np.asarray(series.y, dtype=float)
    if series.mark == "ground":
        return np.full_like(y, np.nanmin(y) - 0.05 * (np.nanmax(y) - np.nanmin(y) + 1)), y
    if series.low is None or series.high is None:
        return None
    low, high = (np.broadcast_to(np.asarray(end, dtype=float), y.shape) for end in (series.low, series.high))
    return low, high


def suits_logarithm(least: float, most: float) -> bool:
    return most > 6 * least > 0


def multiples_labelled(least: float, most: float) -> tuple[int, ...]:
    """Return the multiples of each power of ten that a logarithmic axis has room to label."""
    return (1, 2, 5) if most < (200 if most < 1e4 else 25) * least else (1,)


def short_number(value: float) -> str:
    return f"{value:g}" if abs(value) < 1e6 else f"{value:.0e}".replace("e+0", "e")
