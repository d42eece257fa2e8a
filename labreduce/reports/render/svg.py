"""A chart as SVG for a page, which gives it its title. Lengths are in points, from the top left corner.

matplotlib would take longer over a report's charts than the whole reduction does.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from labreduce.physics import FloatArray
from labreduce.reports.render import style
from labreduce.reports.render.content import Chart, Series
from labreduce.reports.render.flat import printable
from labreduce.reports.render.fonts import fallback_for, text_width

_INCH = 72
_TICK = 3.5
_HALF_DIGIT = 0.37 * style.FONT_SIZE  # from the middle of a line of text down to its baseline
_SPARE = 0.05  # of an axis's range, beyond the data at each end
_MOST_DECADES = 8  # that are labelled
_SAMPLE, _AFTER_SAMPLE, _BETWEEN_COLUMNS, _ROW = 15.0, 6.0, 9.0, 10.8  # in the legend


def _polygon(corners: int, turn: float, radii: Sequence[float] = (0.5,)) -> FloatArray:
    angles = np.radians(turn) + 2 * np.pi * np.arange(corners) / corners
    return np.resize(radii, corners)[:, None] * np.column_stack([np.sin(angles), -np.cos(angles)])


_UP = np.array([(0, -0.5), (0.5, 0.5), (-0.5, 0.5)])
_OUTLINES = {
    "s": _polygon(4, 45, [0.707]),
    "D": _polygon(4, 0, [0.707]),
    "^": _UP,
    "v": -_UP,
    "<": _UP[:, ::-1],
    ">": -_UP[:, ::-1],
    "h": _polygon(6, 0),
    "p": _polygon(5, 0),
    "*": _polygon(10, 0, [0.5, 0.19]),
    "P": np.column_stack([[1, 1, 3, 3, 1, 1, -1, -1, -3, -3, -1, -1], [3, 1, 1, -1, -1, -3, -3, -1, -1, 1, 1, 3]]) / 6,
    "x": np.array([(0, 0), (0.5, 0.5), (-0.5, -0.5), (0, 0), (0.5, -0.5), (-0.5, 0.5)]),
}


@dataclass(frozen=True)
class _Scale:
    """An axis: the values at its two ends, or their logarithms, and where those ends are."""

    values: tuple[float, float]
    places: tuple[float, float]
    multiples: tuple[int, ...] = ()  # of each power of ten that are labelled; none on a linear axis

    @classmethod
    def spanning(cls, data: Sequence[ArrayLike], places: tuple[float, float], *, logarithmic: bool) -> "_Scale":
        values = np.concatenate([[], *(np.asarray(each, dtype=float).ravel() for each in data)])
        values = values[np.isfinite(values)]
        least, most = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
        multiples: tuple[int, ...] = ()
        if logarithmic and style.suits_logarithm(least, most):
            least, most, multiples = math.log10(least), math.log10(most), style.multiples_labelled(least, most)
        spare = _SPARE * (most - least if most - least > 1e-12 * abs(most) + 1e-100 else abs(most) + (not most))
        return cls((least - spare, most + spare), places, multiples)

    def place(self, values: ArrayLike) -> FloatArray:
        (least, most), (start, end) = self.values, self.places
        with np.errstate(all="ignore"):
            along = np.asarray(values, dtype=float)
            along = np.log10(along) if self.multiples else along
            return start + (along - least) / (most - least) * (end - start)

    def ticks(self, most_steps: int) -> list[tuple[float, str]]:
        """Return the place and the label of each."""
        least, most = self.values
        if self.multiples:
            powers = range(math.floor(least), math.ceil(most) + 1, math.ceil((most - least) / _MOST_DECADES))
            values = [each * 10.0**power for power in powers for each in self.multiples]
            values = [value for value in values if least <= math.log10(value) <= most]
            labels = [style.short_number(value) for value in values]
        else:
            steps = MaxNLocator(most_steps, steps=style.TICK_STEPS).tick_values(least, most)
            values = [value for value in steps if least <= value <= most]
            decimals = -math.floor(math.log10(1.001 * (steps[1] - steps[0])))
            is_plain = 1e-4 <= max(abs(least), abs(most)) < 1e7
            labels = [
                f"{value:z.{max(decimals, 0)}f}" if is_plain else _with_exponent(round(value, decimals))
                for value in values
            ]
        return [(float(self.place(v)), label.replace("-", "−")) for v, label in zip(values, labels, strict=True)]


def _with_exponent(number: float) -> str:
    digits, power = f"{number:.11e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}" if number else "0"


def to_svg(chart: Chart) -> str:
    margins = style.Margins.of(chart, titled=False)
    width, height = _INCH * margins.width, _INCH * margins.height
    sides = _INCH * margins.left, width - _INCH * margins.right
    levels = height - _INCH * margins.below, _INCH * margins.above
    second = [series for series in chart.series if series.right and chart.right_label]
    first = [series for series in chart.series if not (series.right and chart.right_label)]
    origin = [0.0] * chart.from_zero
    x = _Scale.spanning([origin, *chart.spans, *map(_across, chart.series)], sides, logarithmic=chart.log_x)
    heights = [each for series in first for each in _heights(series)]
    y = _Scale.spanning([origin, *heights], levels, logarithmic=chart.log_y)
    parts = [*_backdrop_and_axes(chart, x, y), *_plotted(first, x, y)]
    if chart.right_label:
        y = _Scale.spanning([each for series in second for each in _heights(series)], levels, logarithmic=False)
        parts += [*_upright_axis(y, sides[1], +1, chart.right_label, width - 4), *_plotted(second, x, y)]
    parts += _legend([series for series in chart.series if series.label], margins)
    families = ", ".join(f"'{name}'" for name in (*style.FONTS, *fallback_for(chart).fonts))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.1f}pt" height="{height:.1f}pt" '
        f'viewBox="0 0 {width:.1f} {height:.1f}" font-family="{escape(families)}, sans-serif" '
        f'font-size="{style.FONT_SIZE}" stroke-linejoin="round"><rect width="100%" height="100%" fill="#fff"/>'
        f"{''.join(parts)}</svg>"
    )


def _across(series: Series) -> FloatArray:
    """A point with nothing to show does not stretch the axes."""
    return np.asarray(series.x, dtype=float)[np.isfinite(_heights(series)).any(axis=0)]


def _heights(series: Series) -> list[FloatArray]:
    has_place = np.isfinite(np.asarray(series.x, dtype=float))
    heights = (np.asarray(series.y, dtype=float), *(style.ends_of(series) or ()))
    return [np.where(has_place, each, np.nan) for each in heights]


def _backdrop_and_axes(chart: Chart, x: _Scale, y: _Scale) -> Iterator[str]:
    (left, right), (bottom, top), ticks = x.places, y.places, x.ticks(8 if chart.wide else 5)
    for start, end in (x.place(span) for span in chart.spans):
        yield f'<path d="M{start:.2f} {top:.2f}H{end:.2f}V{bottom:.2f}H{start:.2f}z" fill="#dbdbdb"/>'
    if not chart.spans:
        upright = "".join(f"M{place:.2f} {top:.2f}V{bottom:.2f}" for place, _ in ticks)
        level = "".join(f"M{left:.2f} {place:.2f}H{right:.2f}" for place, _ in y.ticks(5))
        yield _stroke(upright + level, "#e6e6e6", 0.5)
    marks = "".join(f"M{place:.2f} {bottom:.2f}v{_TICK}" for place, _ in ticks)
    yield _stroke(f"M{left:.2f} {bottom:.2f}H{right:.2f}{marks}", "#000", 0.6)
    yield from (_text(label, place, bottom + 12.7, "middle") for place, label in ticks)
    yield _text(chart.x_label, (left + right) / 2, bottom + 22.5, "middle")
    yield from _upright_axis(y, left, -1, chart.y_label, 9)


def _upright_axis(scale: _Scale, at: float, outwards: int, label: str, label_at: float) -> Iterator[str]:
    (bottom, top), ticks = scale.places, scale.ticks(5)
    marks = "".join(f"M{at:.2f} {place:.2f}h{outwards * _TICK}" for place, _ in ticks)
    yield _stroke(f"M{at:.2f} {bottom:.2f}V{top:.2f}{marks}", "#000", 0.6)
    for place, number in ticks:
        yield _text(number, at + 2 * outwards * _TICK, place + _HALF_DIGIT, "start" if outwards > 0 else "end")
    yield f'<g transform="rotate(-90)">{_text(label, -(bottom + top) / 2, label_at, "middle")}</g>'


def _plotted(plotted: Sequence[Series], x: _Scale, y: _Scale) -> list[str]:
    """Bands lie under the lines, and markers over them."""
    bands, lines, markers = list[str](), list[str](), list[str]()
    for series in plotted:
        pen, across, up = style.Pen.of(series), x.place(series.x), y.place(series.y)
        if ends := style.ends_of(series):
            for at, low, high in _unbroken(across, *map(y.place, ends)):
                if pen.marker:
                    bars = "".join(map("M{:.2f} {:.2f}V{:.2f}".format, at, low, high))
                    lines.append(_stroke(bars, pen.colour, pen.thickness))
                else:
                    outline = _through(at + at[::-1], low + high[::-1])
                    bands.append(f'<path d="{outline}z" fill="{pen.band_colour}" fill-opacity="{pen.band_opacity}"/>')
        (markers if pen.marker else lines).append(_drawn(pen, across, up))
    return [*bands, *lines, *markers]


def _drawn(pen: style.Pen, x: FloatArray, y: FloatArray) -> str:
    if not pen.marker:
        dashes = " ".join(f"{each * pen.thickness:g}" for each in pen.dashes) or "none"
        path = "".join(_through(*part) for part in _unbroken(x, y))
        return _stroke(path, pen.colour, pen.thickness, dashes=dashes)
    if pen.marker == "o":
        radius = pen.marker_size / 2
        shape = f"m{-radius} 0a{radius} {radius} 0 1 0 {2 * radius} 0a{radius} {radius} 0 1 0 {-2 * radius} 0z"
    else:
        moves = np.diff(pen.marker_size * _OUTLINES[pen.marker], axis=0, prepend=0)
        shape = "m" + " ".join(f"{move:z.2f}" for move in moves.ravel()) + "z"
    path = "".join(f"M{a:.2f} {b:.2f}{shape}" for part in _unbroken(x, y) for a, b in zip(*part, strict=True))
    return _stroke(path, pen.colour, pen.thickness, fill="none" if pen.hollow else pen.colour)


def _unbroken(*columns: FloatArray) -> Iterator[list[list[float]]]:
    """Yield the columns over each stretch in which all are known, so that a line shows its gaps."""
    edges = np.flatnonzero(np.diff(np.isfinite(columns).all(axis=0), prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        yield [column[start:end].tolist() for column in columns]


def _through(x: list[float], y: list[float]) -> str:
    return "M" + " ".join(map("{:.2f} {:.2f}".format, x, y))


def _legend(labelled: Sequence[Series], margins: style.Margins) -> Iterator[str]:
    """It reads down each column, and is centred at the foot of the picture."""
    if not labelled:
        return
    columns = np.array_split(np.arange(len(labelled)), margins.columns)
    widths = [
        _SAMPLE + _AFTER_SAMPLE + max(text_width(margins.labels[entry]) for entry in column) * style.FONT_SIZE
        for column in columns
    ]
    room, needed = _INCH * margins.width, sum(widths) + _BETWEEN_COLUMNS * (len(columns) - 1)
    left = max(0.0, (room - needed) / 2)
    yield f'<g transform="scale({min(1.0, room / needed):.3f} 1)">'  # wide letters are squeezed, not cut off
    top = _INCH * margins.height - _ROW * (len(columns[0]) - 0.5)
    for column, width in zip(columns, widths, strict=True):
        for row, entry in enumerate(column):
            pen, level = style.Pen.of(labelled[entry]), top + _ROW * row
            across = left + _SAMPLE * np.array([0.5] if pen.marker else [0.0, 1.0])
            yield _drawn(pen, across, np.full_like(across, level))
            yield _text(margins.labels[entry], left + _SAMPLE + _AFTER_SAMPLE, level + _HALF_DIGIT, "start")
        left += width + _BETWEEN_COLUMNS
    yield "</g>"


def _stroke(path: str, colour: str, thickness: float, *, dashes: str = "none", fill: str = "none") -> str:
    look = f'fill="{fill}" stroke="{colour}" stroke-width="{thickness}" stroke-dasharray="{dashes}"'
    return f'<path d="{path}" {look}/>' if path else ""


def _text(words: str, x: float, y: float, anchor: str) -> str:
    return f'<text x="{x:.2f}" y="{y:.2f}" text-anchor="{anchor}">{escape(printable(words))}</text>'
