"""The stretches of a raw log, each averaged to a point."""

from dataclasses import dataclass, replace

import numpy as np

from labreduce.findings.logs import MARKED_HOLD_UNSTEADY, ZERO_UNSETTLED
from labreduce.formats.points import POWER, SLIGHT_ZERO, Point, Reason
from labreduce.physics import FloatArray
from labreduce.physics.robust import median
from labreduce.points.recording import Recording, RowStatus
from labreduce.points.steady.averages import (
    Average,
    average,
    average_of_all,
    batch_means,
    gauge_step,
    sample_noise,
    without_spikes,
)
from labreduce.points.steady.stretches import Stretch
from labreduce.points.steady.zeros import Zero

UNSTEADY_CHANGE = 0.03  # of the response, over a stretch
_UNSTEADY_SWING = 0.1
_PARTS = 4
_WINDOW = 8  # successive readings of a raw log; by chance, two fills share single ones but not so many in a row
_MOST_WINDOWS = 2000
_FINGERPRINT_SIZE = 16


@dataclass(frozen=True)
class Rest:
    """Time at rest, which shows the sensors' zeros."""

    start: float
    end: float
    drive: float
    response: Average
    is_settled: bool = True

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


class Averager:
    """Averages the stretches of one series, and notes in ``statuses`` what became of each row."""

    def __init__(self, series: Recording, zeros: list[Zero], meter_noise: float, meter_step: float) -> None:
        """Joining up a slow meter's readings has hidden their relative scatter and their resolution."""
        self._series, self._meter_noise, self._meter_step = series, meter_noise, meter_step
        self._drive_step, self._step = 0.0 if meter_noise else meter_step, gauge_step(series.response)
        self._greatest_dose = float(np.max(series.dose, initial=0))
        self._power = 0.0 if series.response_role == "friction_factor" else POWER
        self.statuses = np.full(len(series.time), RowStatus.MOVING, dtype=np.int8)
        self.rests = [self._rest(zero) for zero in zeros]

    def _rest(self, zero: Zero) -> Rest:
        span = zero.rows
        time, response = self._series.time[span], self._series.response[span]
        kept = without_spikes(response, self._step)
        self.statuses[span] = np.where(kept, RowStatus.AT_REST, RowStatus.SPIKE)
        drive = average(self._series.drive[span], self._drive_step).mean
        level = average_of_all(response[kept])
        level = replace(level, error=float(np.hypot(level.error, zero.doubt or 0.0)))
        return Rest(float(time[0]), float(time[-1]), drive, level, is_settled=not zero.doubt)

    def _zeros_at(self, time: float) -> tuple[float, float, float]:
        """Return the drive's zero, the response's and its error. One that drifts is followed from rest to rest."""
        if not self.rests:
            return 0.0, 0.0, 0.0

        def between(values: list[float]) -> float:
            return float(np.interp(time, [rest.middle for rest in self.rests], values))

        return (
            0.0 if self._series.drive_role == "speed" else between([rest.drive for rest in self.rests]),
            between([rest.response.mean for rest in self.rests]),
            between([rest.response.error for rest in self.rests]),
        )

    def points(self, stretches: list[Stretch]) -> list[Point]:
        points = [self._point(stretch) for stretch in stretches if not stretch.at_rest]
        _doubt_short_holds([point for point in points if not point.sweep_rate])
        if not all(rest.is_settled for rest in self.rests):
            _doubt_zero(points)
        return points

    def _point(self, stretch: Stretch) -> Point:
        series, span = self._series, slice(stretch.settled, stretch.stop)
        kept = self._sound_rows(stretch)
        self.statuses[span] = np.where(kept, np.int8(RowStatus.IN_POINT), np.int8(RowStatus.SPIKE))
        rows = slice(None) if kept.all() else kept
        time, drive, response = (values[span][rows] for values in (series.time, series.drive, series.response))
        start, end = float(series.time[span.start]), float(series.time[span.stop - 1])
        drive_zero, zero, zero_error = self._zeros_at((start + end) / 2)
        levels = {role: _average_of_known(values[span]) for role, values in series.others.items()}
        point = series.point(
            dose=_nominal(series.dose[span], self._greatest_dose)
            if isinstance(series.dose, np.ndarray)
            else series.dose,
            drive=float(drive.mean()) - drive_zero,
            response=float(response.mean()) - zero,
            others={role: level.mean for role, level in levels.items()},
            spans=tuple(_average_of_known(values[span]).mean for values in series.spans),
            start=start,
            end=end,
            line=int(series.lines[span.start]),
            samples=len(time),
            zero=zero,
            zero_error=zero_error,
            warming=levels["temperature"].change if "temperature" in levels else 0.0,
            zeroed=bool(self.rests),
            zero_drift=_drift(self.rests),
            rests=tuple(sorted(rest.middle for rest in self.rests)),
            fingerprint=fingerprint_of(series.response[span]),
        )
        if point.drive <= 0 or point.response <= 0:
            return point
        # What the response does beyond what the drive explains. A pump that wanders moves both, and harms nothing.
        friction = response / point.response - self._power / point.drive * drive
        if stretch.swept:
            _finish_swept(point, time, drive - drive_zero, friction)
        else:
            self._finish_held(point, time, drive, response, friction)
            point.reason = point.reason or self._swing(span, point)
        if stretch.marked:
            _finish_marked(point, series.drive[span] - drive_zero, self._drive_step)
        return point

    def _sound_rows(self, stretch: Stretch) -> np.ndarray:
        """Mark the rows in which neither the drive nor the response has a spike."""
        span = slice(stretch.settled, stretch.stop)
        kept = np.ones(span.stop - span.start, dtype=bool) if stretch.upset is None else ~stretch.upset
        rows = slice(None) if stretch.upset is None else kept.copy()
        for values, step in ((self._series.drive, self._drive_step), (self._series.response, self._step)):
            own = values[span][rows]
            kept[rows] &= without_spikes(_levelled(own) if stretch.swept else own, step)
        return kept

    def _finish_held(
        self, point: Point, time: FloatArray, drive: FloatArray, response: FloatArray, friction: FloatArray
    ) -> None:
        found, step = average_of_all(friction), self._step / point.response
        # A hold that happens to flicker less must not weigh more, or the commoner reading would be favoured.
        point.noise = max(float(found.error), step / 2 / len(friction) ** 0.5 if np.ptp(response) else step / 12**0.5)
        point.change, point.change_error = found.change, found.change_error
        if len(friction) >= 2 * _PARTS:
            point.part_times = tuple(batch_means(time, _PARTS)[0].tolist())
            point.part_friction = tuple(batch_means(friction - found.mean, _PARTS)[0].tolist())
            point.part_error = _part_error(friction - found.mean, self._power * self._meter_noise)
        # A coarse gauge's flicker is no unsteadiness: to drop the holds that show most of it would bend the rest.
        # Nor is the drift of a meter, beside a response that stays put; it only makes the point less certain.
        own_change = abs(average_of_all(response).change) / point.response
        if min(abs(point.change), own_change) > UNSTEADY_CHANGE and abs(point.change) > max(
            3 * point.change_error, step
        ):
            point.reason = Reason(
                "unsteady", f"the reading changed by {100 * point.change:+.1f} % while the set point was held"
            )
        elif point.noise > max(UNSTEADY_CHANGE, step / 2):
            point.reason = Reason("unsteady", f"its mean is uncertain by {100 * point.noise:.1f} %")
        elif abs(point.change) > point.least_real_change:
            point.noise = float(np.hypot(point.noise, point.change))  # it may have as far again to go
        if not np.ptp(drive):  # a meter that never flickers may be off by half its step
            point.noise = float(np.hypot(point.noise, self._power * self._meter_step / point.drive / 12**0.5))

    def _swing(self, span: slice, point: Point) -> Reason | None:
        """Return why a hold is unsteady if its reading leaves and comes back, for too long to pass for spikes."""
        stride = (span.stop - span.start) // 5000 + 1
        drive, response = self._series.drive[span][::stride], self._series.response[span][::stride]
        parts = min(2 * _PARTS, len(response) // 5)
        if parts < 3:
            return None
        friction = response / point.response - self._power / point.drive * drive
        swing = min(np.ptp(_medians(response, parts)) / point.response, np.ptp(_medians(friction, parts)))
        scatter = sample_noise(response) * (parts / len(response)) ** 0.5
        if swing > max(_UNSTEADY_SWING, (6 * scatter + 2 * self._step) / point.response):
            return Reason("unsteady", f"the reading swung by {100 * swing:.0f} % while the set point was held")
        return None


def _medians(values: FloatArray, parts: int) -> FloatArray:
    return np.array([median(part) for part in np.array_split(values, min(parts, len(values)))])


def _doubt_short_holds(points: list[Point]) -> None:
    """A short hold cannot show how its readings wander. It is no surer, for its length, than the log's long holds."""
    lengths = np.array([abs(point.end - point.start) for point in points])
    usable = np.array([not point.reason for point in points], dtype=bool)
    by_root = np.array([point.noise for point in points]) * lengths**0.5
    for point, length in zip(points, lengths, strict=True):
        if length and (longer := usable & (lengths > 2 * length)).any():
            point.noise = max(point.noise, float(by_root[longer].min() / length**0.5))


def _doubt_zero(points: list[Point]) -> None:
    """Warn where the only zero is from a rest whose reading was still moving, by enough to matter."""
    error = max((point.zero_error / point.response for point in points if point.response > 0), default=0.0)
    if error > SLIGHT_ZERO:
        finding = ZERO_UNSETTLED.found(
            "The reading in {log} was still moving at rest, so its zero is uncertain by {error:.0f %} of the smallest "
            "reading.",
            "The intervals allow for that. Log half a minute at rest before and after each run.",
            log=points[0].log,
            error=error,
        )
        for point in points:
            point.doubts += (finding,)


def _finish_marked(point: Point, drive: FloatArray, step: float) -> None:
    """Keep a hold that was marked by hand, however unsteady, but say so and let it weigh as little as it knows."""
    doubt, swing = "", float(np.ptp(_medians(drive, 2 * _PARTS))) / point.drive
    if swing > max(2 * UNSTEADY_CHANGE, 2 * step / point.drive):
        doubt = f"the set point moves by {100 * swing:.0f} %"
        # The response is convex, so its mean no longer belongs to the mean drive.
        point.noise = float(np.hypot(point.noise, swing / 4))
    if point.reason:
        doubt, point.reason = doubt or point.reason.detail, None
        point.noise = float(np.hypot(point.noise, point.change))
    if doubt:
        finding = MARKED_HOLD_UNSTEADY.found(
            "The hold that was marked from {start:g} to {end:g s} of {log} is not steady: {how}.",
            "It was kept, with less weight. Mark a steadier stretch, or repeat the run.",
            start=point.start,
            end=point.end,
            log=point.log,
            how=doubt,
        )
        point.doubts = (finding,)


def _finish_swept(point: Point, time: FloatArray, drive: FloatArray, friction: FloatArray) -> None:
    """A sweep cannot show whether the friction changes with time, as it changes with the drive too."""
    change = average_of_all(drive).change / point.drive
    point.sweep_rate = change * (1 - 1 / len(time)) / (float(time[-1] - time[0]) or np.inf)
    # The response is convex, so its mean belongs to a little more than the mean drive.
    point.drive *= 1 + (POWER - 1) * change**2 / 24
    point.noise = average_of_all(friction).error
    if point.noise > UNSTEADY_CHANGE:
        point.reason = Reason("unsteady", f"its mean is uncertain by {100 * point.noise:.1f} %")


def _levelled(values: FloatArray) -> FloatArray:
    """Take off a straight trend, judged so that spikes do not tilt it."""
    early, late = np.array_split(values, 2)
    return values - (median(late) - median(early)) * np.linspace(-1, 1, len(values))


def _part_error(friction: FloatArray, hidden_noise: float) -> float:
    # Up to 32 batches stand for the samples, so that the quick pulsation and the filter of a fast log count as noise.
    samples = batch_means(friction, min(len(friction), 8 * _PARTS))[0] if len(friction) > 16 * _PARTS else friction
    return float(np.sqrt(np.mean(np.diff(samples) ** 2) / 2 * _PARTS / len(samples) + hidden_noise**2))


def _drift(rests: list[Rest]) -> float:
    """Return how far a log's zero moved from its first rest to its last, if that stands out from the noise."""
    if len(rests) < 2:
        return 0.0
    first, last = rests[0].response, rests[-1].response
    moved = abs(last.mean - first.mean)
    return moved if moved > 5 * np.hypot(first.error, last.error) else 0.0


def fingerprint_of(readings: FloatArray) -> tuple[int, ...]:
    """Return numbers that a stretch of a raw log shares with a copy of it, even a cropped or a corrected one."""
    bits = np.ascontiguousarray(readings[:_MOST_WINDOWS]).view(np.uint64)
    windows = np.lib.stride_tricks.sliding_window_view(bits ^ (bits >> np.uint64(29)), min(_WINDOW, len(bits)))
    sums = windows @ np.cumprod(np.full(windows.shape[1], 0x9E3779B97F4A7C15, dtype=np.uint64))
    return tuple(np.unique(sums >> np.uint64(28))[:_FINGERPRINT_SIZE].tolist())


def _average_of_known(values: FloatArray) -> Average:
    known = values[:: max(1, len(values) // 5000)]
    known = known[~np.isnan(known)]
    return average(known) if known.size else Average(np.nan, 0.0, 0.0, np.inf)


def _nominal(dose: FloatArray, greatest: float) -> float:
    """Return a stretch's dose. One that was metered wavers, and is rounded so that stretches can share it."""
    middle = float(median(dose))
    if np.mean(dose == middle) > 0.9:
        return middle
    return 0.0 if middle < 0.01 * greatest else float(f"{middle:.2g}")
