"""A chart drawn by matplotlib: on a caller's Axes, or as a PNG file. It is slow to load."""

import io
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from labreduce.reports.render import style
from labreduce.reports.render.content import Chart, Series
from labreduce.reports.render.flat import printable
from labreduce.reports.render.fonts import fallback_for

_STYLE: Any = {
    "font.size": style.FONT_SIZE,
    "font.sans-serif": list(style.FONTS),
    "text.parse_math": False,
    "text.usetex": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
}


def draw(chart: Chart, axes: Axes) -> Axes:
    """Draw a chart with its title, labels and legend, in the caller's own style, and return the Axes."""
    second = axes.twinx() if chart.right_label else axes
    for start, end in chart.spans:
        axes.axvspan(start, end, color="0.86", linewidth=0, zorder=0)
    for series in chart.series:
        line = _plot(second if series.right else axes, series)
        if series.label:  # matplotlib would hide one that starts with an underscore
            line.set_label(" " * series.label.startswith("_") + printable(series.label))
    for each, label in {second: chart.right_label, axes: chart.y_label}.items():
        each.set_ylabel(printable(label), parse_math=False)  # a $ in a name is a dollar sign
    axes.set_xlabel(printable(chart.x_label), parse_math=False)
    axes.set_title(printable(chart.title), parse_math=False)
    if chart.from_zero:
        axes.update_datalim([(0.0, 0.0)])
        axes.autoscale_view()
    if chart.log_x and style.suits_logarithm(*axes.dataLim.intervalx):
        axes.set_xscale("log")
        _logarithmic_ticks(axes.xaxis, *axes.dataLim.intervalx)
    if chart.log_y and style.suits_logarithm(*axes.dataLim.intervaly):
        axes.set_yscale("log")
        _logarithmic_ticks(axes.yaxis, *axes.dataLim.intervaly)
    if lines := _labelled_lines(axes, second):
        for text in axes.legend(handles=lines, fontsize="small").get_texts():
            text.set_parse_math(False)
    return axes


def _labelled_lines(*all_axes: Axes) -> list[Any]:
    return [line for axes in dict.fromkeys(all_axes) for line in axes.get_legend_handles_labels()[0]]


def to_picture(chart: Chart) -> bytes:
    """Return a chart as a PNG, which stands alone and carries its title."""
    fonts = fallback_for(chart).fonts
    for path in set(map(str, fonts.values())) - {font.fname for font in fontManager.ttflist}:
        fontManager.addfont(path)  # installed since matplotlib listed them
    with matplotlib.rc_context(_STYLE | {"font.family": ["sans-serif", *fonts]}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # font_warning says it in words
        buffer = io.BytesIO()
        _figure(chart).savefig(buffer, format="png", dpi=200)
    return buffer.getvalue()


def _figure(chart: Chart) -> Figure:
    """Margins are set by hand, because matplotlib's layout engines draw everything twice."""
    margins = style.Margins.of(chart, titled=True)
    width, height, left = margins.width, margins.height, margins.left
    plot_width, plot_height = width - left - margins.right, height - margins.above - margins.below
    figure = Figure((width, height))
    axes = figure.add_axes((left / width, margins.below / height, plot_width / width, plot_height / height))
    draw(chart, axes).grid(not chart.spans)
    axes.spines["right"].set_visible(False)
    if legend := axes.get_legend():
        legend.remove()  # for one below the plot, where it hides nothing
        shown = _labelled_lines(*figure.axes)
        labels = [f" {style.shortened(line.get_label(), margins.width)}" for line in shown]
        spacing = {"columnspacing": 1.2, "handletextpad": 0.5, "borderpad": 0.1, "borderaxespad": 0.1}
        figure.legend(
            shown, labels, loc="lower center", ncols=margins.columns, frameon=False, labelspacing=0.4, **spacing
        )
    return figure


def _logarithmic_ticks(axis: Axis, least: float, most: float) -> None:
    axis.set_major_locator(LogLocator(subs=style.multiples_labelled(least, most)))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: style.short_number(value)))


def _plot(axes: Axes, series: Series) -> Any:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    pen, ends = style.Pen.of(series), style.ends_of(series)
    if not pen.marker:
        if ends:
            axes.fill_between(x, *ends, color=pen.band_colour, alpha=pen.band_opacity, linewidth=0)
        dashes = (0, pen.dashes) if pen.dashes else "-"
        return axes.plot(x, y, color=pen.colour, linestyle=dashes, linewidth=pen.thickness)[0]
    if ends:
        axes.vlines(x, *ends, color=pen.colour, linewidth=pen.thickness)
    look: Any = {"mfc": "none" if pen.hollow else pen.colour, "ms": pen.marker_size, "mew": pen.thickness}
    return axes.plot(x, y, ls="", marker=pen.marker, color=pen.colour, zorder=3, **look)[0]
