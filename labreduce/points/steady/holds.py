"""The stretches of a raw log, each averaged to a point."""

from dataclasses import dataclass, replace

import numpy as np

from labreduce.physics import FloatArray
from labreduce.points.steady.averages import Average, average, average_of_all, batch_means, sample_noise
from labreduce.points.steady.copies import fingerprints_of
from labreduce.points.steady.meters import POWER
from labreduce.points.steady.point import Parts, Point
from labreduce.points.steady.row_counts import RowStatus
from labreduce.points.steady.spikes import gauge_step, median, without_spikes
from labreduce.points.steady.stretches import Stretch
from labreduce.points.steady.zeros import Zero

UNSTEADY_CHANGE = 0.03  # of the response, over a stretch
_UNSTEADY_SWING = 0.1
_PARTS = 4


@dataclass(frozen=True)
class UsableRows:
    """The usable rows of a recording."""

    drive_role: str
    response_role: str
    time: FloatArray
    lines: np.ndarray
    drive: FloatArray
    response: FloatArray
    dose: FloatArray | float
    others: dict[str, FloatArray]
    meter_noise: float = 0.0  # relative scatter of a slow meter's fresh readings, which joining them up has hidden
    meter_step: float = 0.0  # its resolution, likewise

    @property
    def rest_share(self) -> float:
        """Of the greatest drive. A flow meter may read a little at rest; a tachometer does not."""
        return 0.004 if self.drive_role == "speed" else 0.02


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
    """Averages the stretches of one series, and notes in ``fates`` what became of each row."""

    def __init__(self, series: UsableRows, zeros: list[Zero]) -> None:
        self._series = series
        self._drive_step, self._step = 0.0 if series.meter_noise else series.meter_step, gauge_step(series.response)
        self._greatest_dose = float(np.max(series.dose, initial=0))
        self._power = 0.0 if series.response_role == "friction_factor" else POWER
        self.fates = np.full(len(series.time), RowStatus.MOVING, dtype=np.int8)
        self.rests = [self._rest(zero) for zero in zeros]

    def _rest(self, zero: Zero) -> Rest:
        span = zero.rows
        time, response = self._series.time[span], self._series.response[span]
        kept = without_spikes(response, self._step)
        self.fates[span] = np.where(kept, RowStatus.AT_REST, RowStatus.SPIKE)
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
        return points

    def _point(self, stretch: Stretch) -> Point:
        series, span = self._series, slice(stretch.settled, stretch.stop)
        kept = self._sound_rows(stretch)
        self.fates[span] = np.where(kept, np.int8(RowStatus.IN_POINT), np.int8(RowStatus.SPIKE))
        rows = slice(None) if kept.all() else kept
        time, drive, response = (values[span][rows] for values in (series.time, series.drive, series.response))
        start, end = float(series.time[span.start]), float(series.time[span.stop - 1])
        drive_zero, zero, zero_error = self._zeros_at((start + end) / 2)
        levels = {role: _average_of_known(values[span]) for role, values in series.others.items()}
        point = Point(
            dose=_nominal(series.dose[span], self._greatest_dose)
            if isinstance(series.dose, np.ndarray)
            else series.dose,
            drive=float(drive.mean()) - drive_zero,
            response=float(response.mean()) - zero,
            others={role: level.mean for role, level in levels.items()},
            start=start,
            end=end,
            line=int(series.lines[span.start]),
            samples=len(time),
            zero=zero,
            zero_error=zero_error,
            warming=levels["temperature"].change if "temperature" in levels else 0.0,
            marked=stretch.marked,
            fingerprints=fingerprints_of(series.response[span]),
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
        point.parts = _parts(time, friction - found.mean, self._power * self._series.meter_noise)
        # A coarse gauge's flicker is no unsteadiness: to drop the holds that show most of it would bend the rest.
        # Nor is the drift of a meter, beside a response that stays put; it only makes the point less certain.
        own_change = abs(average_of_all(response).change) / point.response
        if min(abs(point.change), own_change) > UNSTEADY_CHANGE and abs(point.change) > max(
            3 * point.change_error, step
        ):
            point.reason = f"unsteady: the reading changed by {100 * point.change:+.1f} % while the set point was held"
        elif point.noise > max(UNSTEADY_CHANGE, step / 2):
            point.reason = f"unsteady: its mean is uncertain by {100 * point.noise:.1f} %"
        elif abs(point.change) > point.least_real_change:
            point.noise = float(np.hypot(point.noise, point.change))  # it may have as far again to go
        if not np.ptp(drive):  # a meter that never flickers may be off by half its step
            point.noise = float(np.hypot(point.noise, self._power * self._series.meter_step / point.drive / 12**0.5))

    def _swing(self, span: slice, point: Point) -> str:
        """Return why a hold is unsteady if its reading leaves and comes back, for too long to pass for spikes."""
        stride = (span.stop - span.start) // 5000 + 1
        drive, response = self._series.drive[span][::stride], self._series.response[span][::stride]
        parts = min(2 * _PARTS, len(response) // 5)
        if parts < 3:
            return ""
        friction = response / point.response - self._power / point.drive * drive
        swing = min(np.ptp(_medians(response, parts)) / point.response, np.ptp(_medians(friction, parts)))
        scatter = sample_noise(response) * (parts / len(response)) ** 0.5
        if swing > max(_UNSTEADY_SWING, (6 * scatter + 2 * self._step) / point.response):
            return f"unsteady: the reading swung by {100 * swing:.0f} % while the set point was held"
        return ""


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


def _finish_marked(point: Point, drive: FloatArray, step: float) -> None:
    """Keep a hold that was marked by hand, however unsteady, but say so and let it weigh as little as it knows."""
    swing = float(np.ptp(_medians(drive, 2 * _PARTS))) / point.drive
    if swing > max(2 * UNSTEADY_CHANGE, 2 * step / point.drive):
        point.doubt = f"the set point moves by {100 * swing:.0f} %"
        # The response is convex, so its mean no longer belongs to the mean drive.
        point.noise = float(np.hypot(point.noise, swing / 4))
    if point.reason:
        point.doubt, point.reason = point.doubt or point.reason.removeprefix("unsteady: "), ""
        point.noise = float(np.hypot(point.noise, point.change))


def _finish_swept(point: Point, time: FloatArray, drive: FloatArray, friction: FloatArray) -> None:
    """A sweep cannot show whether the friction changes with time, as it changes with the drive too."""
    change = average_of_all(drive).change / point.drive
    point.sweep_rate = change * (1 - 1 / len(time)) / (float(time[-1] - time[0]) or np.inf)
    # The response is convex, so its mean belongs to a little more than the mean drive.
    point.drive *= 1 + (POWER - 1) * change**2 / 24
    point.noise = average_of_all(friction).error
    if point.noise > UNSTEADY_CHANGE:
        point.reason = f"unsteady: its mean is uncertain by {100 * point.noise:.1f} %"


def _levelled(values: FloatArray) -> FloatArray:
    """Take off a straight trend, judged so that spikes do not tilt it."""
    early, late = np.array_split(values, 2)
    return values - (median(late) - median(early)) * np.linspace(-1, 1, len(values))


def _parts(time: FloatArray, friction: FloatArray, hidden_noise: float) -> Parts | None:
    if len(friction) < 2 * _PARTS:
        return None
    # Up to 32 batches stand for the samples, so that the quick pulsation and the filter of a fast log count as noise.
    samples = batch_means(friction, min(len(friction), 8 * _PARTS))[0] if len(friction) > 16 * _PARTS else friction
    error = float(np.sqrt(np.mean(np.diff(samples) ** 2) / 2 * _PARTS / len(samples) + hidden_noise**2))
    return Parts(batch_means(time, _PARTS)[0], batch_means(friction, _PARTS)[0], error)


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
