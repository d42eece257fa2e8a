"""A recording to steady points, whether it is a raw log or a table with a row for each."""

from contextlib import suppress
from dataclasses import dataclass, replace
from struct import pack
from typing import NamedTuple
from zlib import crc32

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.formats.points import STUCK, Point, Reason
from labreduce.physics import FloatArray
from labreduce.points.history.reading import on_one_wall, read_history
from labreduce.points.recording import Recording, RowStatus
from labreduce.points.steady.averages import gauge_step
from labreduce.points.steady.holds import Averager
from labreduce.points.steady.marked import with_marked
from labreduce.points.steady.meters import refreshed
from labreduce.points.steady.stretches import LEAST_BINS, Stretch, find_stretches
from labreduce.points.steady.sweeps import FASTEST, sweep_stretches
from labreduce.points.steady.zeros import find_zeros

_TRACE_BUCKETS = 400


@dataclass(frozen=True)
class Trace:
    """A raw log thinned for a figure, keeping its extremes, with the points that were found in it."""

    time: FloatArray
    drive: FloatArray
    response: FloatArray
    rests: list[tuple[float, float]]
    points: list[Point]


class Extracted(NamedTuple):
    points: list[Point]
    statuses: np.ndarray  # of the recording's rows
    trace: Trace | None  # unless each row is a point


def extract_points(recording: Recording) -> Extracted:
    if recording.is_history:
        return _of_one_history(recording)
    statuses = recording.first_statuses()
    usable = statuses == np.int8(RowStatus.MOVING)
    rows = slice(None) if usable.all() else np.flatnonzero(usable)
    series, stretches = recording.usable(rows), list[Stretch]()
    layout = "series" if series.holds else recording.layout
    if not layout and recording.drive_role == "reynolds" and not recording.timed:
        layout = "points"
    dose = series.dose if isinstance(series.dose, np.ndarray) else None
    if layout != "points":
        meter_step, (drive, meter_noise) = gauge_step(series.drive), refreshed(series.drive)
        series = replace(series, drive=drive)  # without the delay of a slow meter
        stretches = find_stretches(
            time=series.time,
            drive=drive,
            response=series.response,
            dose=dose,
            rest_share=series.rest_share,
            meter_noise=meter_noise,
            meter_step=meter_step,
        )
    if (layout or _layout(recording, stretches, len(series.drive))) == "points":
        points, trace = _from_rows(recording, statuses), None
        resting = recording.drive == 0
    else:
        if recording.timed:
            stretches = sweep_stretches(series.time, series.drive, dose, stretches) or stretches
        try:
            stretches = with_marked(series, stretches)
        except LabreduceError as error:
            raise error.located(recording.run.path) from None
        zeros = find_zeros(series.time, series.drive, series.response, stretches)
        averager = Averager(series, zeros, meter_noise, meter_step)
        points, rests = averager.points(stretches), [(rest.start, rest.end) for rest in averager.rests]
        statuses[rows] = averager.statuses
        trace = Trace(*_thinned(recording.time, recording.drive, recording.response), rests, points)
        resting = np.any([(recording.time >= a) & (recording.time <= b) for a, b in rests if recording.spans], axis=0)
    if not points:
        raise _nothing_steady(recording, stretches)
    _mark_out_of_range(recording, points)
    if recording.spans and points[0].zeroed:
        _take_span_zeros(points, [values[resting & ~recording.excluded] for values in recording.spans])
    return Extracted(on_one_wall(recording, points) if recording.run.rig.is_trial else points, statuses, trace)


def _of_one_history(recording: Recording) -> Extracted:
    """Alone, a line's log may give no point, and yet be sound among the others of that line."""
    points, statuses = list[Point](), recording.first_statuses()
    with suppress(LabreduceError):
        points, _, _, ((_, statuses),) = read_history([recording])
    thinned = _thinned(recording.time, recording.drive, recording.response)
    return Extracted(points, statuses, Trace(*thinned, [], points))


def _take_span_zeros(points: list[Point], at_rest: list[FloatArray]) -> None:
    """Take from each span what its two gauges differ by at rest."""
    zeros = [float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0 for values in at_rest]
    for point in points:
        point.spans = tuple(drop - zero for drop, zero in zip(point.spans, zeros, strict=True))


def _layout(recording: Recording, stretches: list[Stretch], rows: int) -> str:
    """Tell a raw log from a table of points. A time column does not: rheometers give each point one."""
    logged = recording.timed and not recording.block.point_rows
    held = sum(length for part in stretches if (length := part.stop - part.start) >= (LEAST_BINS if logged else 15))
    if rows and held >= (0.3 if logged else 0.5) * rows and (recording.timed or rows > 60):
        return "series"
    sparse = rows <= 25 or (rows <= 500 and np.median(np.diff(recording.time)) >= 2)
    return "points" if sparse or not logged else "series"


def _nothing_steady(recording: Recording, stretches: list[Stretch]) -> LabreduceError:
    what = recording.drive_role.replace("_", " ")
    levels = np.abs(np.nan_to_num(recording.drive))
    if not levels.any() or sum(part.stop - part.start for part in stretches) > 0.9 * len(levels):
        cause, remedy = f"the {what} is at rest or missing throughout", "Check that this is the log of the run."
    else:
        cause = f"the {what} never holds steady, nor does it move slowly"
        remedy = Message(
            "Hold each set point for 20 s or more, or sweep by under {fastest:g %} a second. To use a stretch as it "
            "is, mark it<< in the run,>> as {holds}. If each row is a settled point, add {key}<< to the run>>.",
            fastest=FASTEST,
            holds=Key("run", "holds", [["20 s", "60 s"]]),
            key=Key("run", "layout", "points"),
        )
    return LabreduceError(f"there is no usable point: {cause}.", remedy, file=recording.run.path)


def _from_rows(recording: Recording, statuses: np.ndarray) -> list[Point]:
    """Return a point for each row that is not at rest. Settles the rows' statuses."""
    usable = statuses == RowStatus.MOVING
    resting = (recording.drive == 0) & usable
    if (recording.drive > 0).any():  # a zero beside a full response is a reading that failed, not a rest
        slowest = recording.response[np.where(recording.drive > 0, recording.drive, np.inf).argmin()]
        resting &= recording.response < slowest - 0.05 * min(
            abs(slowest), np.ptp(recording.response[recording.drive > 0])
        )
    zero = float(np.median(recording.response[resting])) if resting.any() else 0.0
    statuses[usable] = np.where(recording.drive[usable] == 0, RowStatus.SPIKE, RowStatus.IN_POINT)
    statuses[resting] = RowStatus.AT_REST
    doses = np.broadcast_to(recording.dose, recording.drive.shape)
    points = []
    for row in np.flatnonzero(recording.drive != 0):
        others = {role: float(values[row]) for role, values in recording.others.items()}
        when, drive, response = float(recording.time[row]), float(recording.drive[row]), float(recording.response[row])
        point = recording.point(
            dose=float(doses[row]),
            drive=drive,
            response=response - zero,
            others=others,
            start=when,
            end=when,
            line=int(recording.lines[row]),
            spans=tuple(float(values[row]) for values in recording.spans),
            zero=zero,
            zeroed=bool(resting.any()),
            fingerprint=(crc32(pack("<dd", drive, response)),),
            reason=_reason(recording, int(row), RowStatus(statuses[row])),
        )
        points.append(point)
    return points


def _reason(recording: Recording, row: int, status: RowStatus) -> Reason | None:
    """Return why a row of a table cannot be fitted, if its status says so."""
    if status is RowStatus.BY_HAND:
        given = [each.reason for each in recording.exclusions if each.rows[row] and each.reason]
        return Reason("excluded", "; ".join(given) or "the campaign leaves this time out")
    if status is RowStatus.UNFIT:
        return Reason("left-out", next(reason for reason, rows in recording.unfit.items() if rows[row]))
    if status is RowStatus.DAMAGED:
        return Reason("damaged", "its stress and torque disagree")
    return Reason("incomplete", "a value is missing") if status is RowStatus.NO_VALUE else None


def _mark_out_of_range(recording: Recording, points: list[Point]) -> None:
    """Leave out points beyond a stated range, and a hold with no noise at the very top of a noisy log."""
    top = max(points, key=lambda point: point.response + point.zero)  # as the sensor gave it
    if top.samples > 10 and _is_clipped(recording.response, top.response + top.zero, top.samples):
        top.reason = top.reason if top.is_left_out_as("excluded") else STUCK
    for point in points:
        for role, value in (
            (recording.drive_role, point.drive),
            (recording.response_role, point.response + point.zero),
        ):
            low, high = recording.run.rig.range.get(role, (-np.inf, np.inf))
            if not low <= value < 0.995 * high and not point.is_left_out_as("incomplete", "excluded"):
                point.reason = Reason(
                    "out-of-range", f"the {role.replace('_', ' ')} is beyond the sensor's stated range"
                )


def _is_clipped(response: FloatArray, top: float, samples: int) -> bool:
    step = max(1, samples // 1000)
    response, samples = response[::step], samples // step
    if np.count_nonzero(np.abs(response - top) <= 1e-9 * abs(top)) < samples / 2:
        return False
    lower = response[(response < 0.99 * top) & (response > 0.2 * top)]
    return lower.size > 10 and bool(np.mean(np.diff(lower) != 0) > 0.7)


def _thinned(time: FloatArray, drive: FloatArray, response: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    size = len(time) // _TRACE_BUCKETS
    if size < 3:
        return time.copy(), drive.copy(), response.copy()
    grid = response[: size * _TRACE_BUCKETS].reshape(-1, size)
    starts = np.arange(_TRACE_BUCKETS) * size
    rows = np.unique([starts + grid.argmin(axis=1), starts + grid.argmax(axis=1)])
    return time[rows], drive[rows], response[rows]
