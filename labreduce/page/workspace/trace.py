"""A log's readings for a chart, in the log's own units, and thinned afresh for each view of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labreduce.core.units import find_unit, from_si, usual_units
from labreduce.formats.points import Point
from labreduce.page.workspace.wording import sentence, spoken
from labreduce.physics import FloatArray
from labreduce.points.recording import Recording
from labreduce.points.steady.plateaus import WIDEST_HOLD
from labreduce.readers.cells.clock import DAY
from labreduce.readers.headings.meaning import ROLES

Span = tuple[float, float]
_BUCKETS = 700  # about one for each pixel
_LEAST_ROWS_IN_VIEW = 8


@dataclass(frozen=True)
class Channel:
    label: str
    unit: str
    kind: str
    values: FloatArray  # in SI

    def shown(self, values: FloatArray | float) -> FloatArray:
        return np.asarray(values if self.kind == "ratio" else from_si(values, self.unit, self.kind))


@dataclass(frozen=True, eq=False)
class Trace:
    recording: Recording
    provisional: bool  # it rests on stand-ins for the rig's size or the fluid

    @cached_property
    def drive(self) -> Channel:
        return self._channel(self.recording.drive_role, self.recording.drive)

    @cached_property
    def response(self) -> Channel:
        return self._channel(self.recording.response_role, self.recording.response)

    @property
    def time_unit(self) -> tuple[str, float]:
        """What times are shown in, and its length in seconds. A line's history lasts for days or months."""
        return ("d", DAY) if self.recording.is_history else ("s", 1.0)

    @cached_property
    def extent(self) -> Span:
        return float(np.nanmin(self.recording.time)), float(np.nanmax(self.recording.time))

    @cached_property
    def _order(self) -> np.ndarray | slice:
        """What puts the rows in order of time, should the clock have been set back."""
        time = self.recording.time
        return slice(None) if (time[1:] >= time[:-1]).all() else np.argsort(time, kind="stable")

    @cached_property
    def _time(self) -> FloatArray:
        return self.recording.time[self._order]

    def _channel(self, role: str, values: FloatArray) -> Channel:
        kind, column = ROLES[role].kind, self.recording.block.column(role)
        unit = column.unit if column and find_unit(column.unit, kind) else usual_units(kind)[0]
        name = sentence(spoken(role))
        return Channel(name if kind == "ratio" else f"{name}, {unit}", unit, kind, values)

    def rows_within(self, span: Span) -> int:
        return int(np.searchsorted(self._time, span[1], "right") - np.searchsorted(self._time, span[0]))

    def fitted(self, span: Span) -> Span | None:
        """Return a view of this width that lies within the log and holds a few rows, or None for the whole log."""
        first, last = self.extent
        width = max(span[1] - span[0], _LEAST_ROWS_IN_VIEW * (last - first) / len(self._time))
        start = min(max((span[0] + span[1] - width) / 2, first), last - width)
        return (start, start + width) if width < last - first else None

    def thinned(self, channel: Channel, span: Span) -> tuple[FloatArray, FloatArray]:
        """Return the times and readings to draw. Each pixel keeps its least and greatest, so no spike is lost."""
        start, stop = np.searchsorted(self._time, span)
        rows = slice(max(start - 1, 0), stop + 1)
        time, values = self._time[rows], channel.values[self._order][rows]
        size = len(time) // _BUCKETS
        if size > 2:
            whole = len(time) - len(time) % size
            grid, starts = values[:whole].reshape(-1, size), np.arange(0, whole, size)
            least, most = grid.argmin(axis=1), grid.argmax(axis=1)
            for gap in np.flatnonzero(np.isnan(values[starts + least]) & ~np.isnan(np.fmax.reduce(grid, axis=1))):
                least[gap], most[gap] = np.nanargmin(grid[gap]), np.nanargmax(grid[gap])
            kept = np.unique(np.concatenate([[0], starts + least, starts + most, np.arange(whole - 1, len(time))]))
            time, values = time[kept], values[kept]
        return time, channel.shown(values)

    @cached_property
    def left_out(self) -> list[Span]:
        """The times that each exclusion covers."""
        times = (self.recording.time[exclusion.rows] for exclusion in self.recording.exclusions)
        return [(float(time.min()), float(time.max())) for time in times if time.size]

    def hold_of(self, point: Point, points: list[Point]) -> Span:
        """Return the whole time at a point's set point. Leaving out only its settled part would promote the rest."""
        before = max((other.end for other in points if other.end < point.start), default=-np.inf)
        after = min((other.start for other in points if other.start > point.end), default=np.inf)
        time, drive = self.recording.time, self.recording.drive
        level = np.nanmedian(drive[(time >= point.start) & (time <= point.end)])
        held = time[(time > before) & (time < after) & (np.abs(drive - level) <= WIDEST_HOLD * abs(level))]
        next_is_alike = any(
            other.start == after and abs(other.drive - point.drive) <= 2 * WIDEST_HOLD * abs(point.drive)
            for other in points
        )
        end = point.end if next_is_alike else float(held.max(initial=point.end))
        return float(held.min(initial=point.start)), end


def times_text(span: Span, unit: str = "s", seconds: float = 1.0) -> tuple[str, str]:
    """Write a span's ends with no more digits than its width calls for, rounded outwards.

    >>> times_text((61.2345, 118.71)), times_text((1.7e9 + 0.5004, 1.7e9 + 0.7))
    (('61.2 s', '118.8 s'), ('1700000000.500 s', '1700000000.700 s'))
    """
    span = span[0] / seconds, span[1] / seconds
    decimals = int(np.clip(2 - np.floor(np.log10(max(span[1] - span[0], 1e-4))), 0, 6))
    scale = 10.0**decimals
    start, end = np.floor(span[0] * scale) / scale, np.ceil(span[1] * scale) / scale
    return f"{start:z.{decimals}f} {unit}", f"{end:z.{decimals}f} {unit}"
