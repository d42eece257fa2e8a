"""A recording to steady points, whether it is a raw log or a table with a row for each."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.formats.fluids import Fluid
from labreduce.physics import FloatArray
from labreduce.points.steady.holds import Averager, Rest, UsableRows
from labreduce.points.steady.marked import with_marked
from labreduce.points.steady.meters import refreshed
from labreduce.points.steady.point import Point
from labreduce.points.steady.recording import Recording
from labreduce.points.steady.row_counts import RowCounts, RowStatus, count_rows, first_fates
from labreduce.points.steady.spikes import gauge_step
from labreduce.points.steady.stretches import LEAST_BINS, Stretch, find_stretches
from labreduce.points.steady.sweeps import FASTEST, sweep_stretches
from labreduce.points.steady.zeros import find_zeros

_TRACE_BUCKETS = 400


@dataclass(frozen=True)
class ThinnedLog:
    """A raw log thinned for a figure, keeping its extremes."""

    time: FloatArray
    drive: FloatArray
    response: FloatArray
    rests: list[tuple[float, float]]


@dataclass(frozen=True)
class RunPoints:
    """What is kept of a recording once its rows are no longer needed."""

    rig: str
    label: str
    source: tuple[Path, object]  # the log, and the block that the run asked for
    drive_role: str
    response_role: str
    units: dict[str, str]  # as the log has them, by role
    timed: bool
    zeroed: bool
    points: list[Point]
    trace: ThinnedLog | None = None
    fluid: Fluid | None = None
    rests: list[Rest] = field(default_factory=list)  # of a raw log
    counted_rows: RowCounts = field(default_factory=RowCounts)


def extract_points(recording: Recording) -> RunPoints:
    fates = first_fates(recording)
    usable = fates == np.int8(RowStatus.MOVING)
    rows = slice(None) if usable.all() else np.flatnonzero(usable)
    marks = [hold.rows[rows] for hold in recording.holds if not hold.miss]
    layout = recording.run.entry.layout
    if marks:
        layout = "series"
    elif not layout and recording.drive_role == "reynolds" and not recording.timed:
        layout = "points"
    series, stretches = _series(recording, rows), list[Stretch]()
    if layout != "points":
        series, stretches = _with_stretches(series)
    trace, rests = None, list[Rest]()
    if (layout or _layout(recording, stretches, len(series.drive))) == "points":
        points, zeroed = _from_rows(recording, fates)
    else:
        if recording.timed:
            stretches = sweep_stretches(series.time, series.drive, _dose_column(series), stretches) or stretches
        try:
            stretches = with_marked(series, stretches, marks)
        except LabreduceError as error:
            raise error.located(recording.run.path) from None
        averager = Averager(series, find_zeros(series.time, series.drive, series.response, stretches))
        points = averager.points(stretches)
        fates[rows], rests, zeroed = averager.fates, averager.rests, bool(averager.rests)
        rest_times = [(rest.start, rest.end) for rest in rests]
        trace = ThinnedLog(*_thinned(recording.time, recording.drive, recording.response), rest_times)
    if not points:
        raise _nothing_steady(recording, stretches)
    _mark_out_of_range(recording, points)
    units = {column.role: column.unit for column in recording.block.columns if column.role}
    run, roles = recording.run, (recording.drive_role, recording.response_role)
    return RunPoints(
        run.rig.name,
        recording.label,
        (run.path, run.entry.block),
        *roles,
        units,
        recording.timed,
        zeroed,
        points,
        trace,
        recording.fluid,
        rests,
        count_rows(recording, fates),
    )


def _series(recording: Recording, rows: slice | np.ndarray) -> UsableRows:
    return UsableRows(
        drive_role=recording.drive_role,
        response_role=recording.response_role,
        time=recording.time[rows],
        lines=recording.lines[rows],
        drive=recording.drive[rows],
        response=recording.response[rows],
        dose=recording.dose[rows] if isinstance(recording.dose, np.ndarray) else float(recording.dose),
        others={role: values[rows] for role, values in recording.others.items()},
    )


def _dose_column(series: UsableRows) -> FloatArray | None:
    return series.dose if isinstance(series.dose, np.ndarray) else None


def _with_stretches(series: UsableRows) -> tuple[UsableRows, list[Stretch]]:
    """Return the series without the delay of a slow meter, and its holds and rests."""
    drive, meter_noise = refreshed(series.drive)
    series = replace(series, drive=drive, meter_noise=meter_noise, meter_step=gauge_step(series.drive))
    stretches = find_stretches(
        time=series.time,
        drive=drive,
        response=series.response,
        dose=_dose_column(series),
        rest_share=series.rest_share,
        meter_noise=meter_noise,
        meter_step=series.meter_step,
    )
    return series, stretches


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
        remedy = (
            f"Hold each set point for 20 s or more, or sweep by under {100 * FASTEST:g} % a second. "
            'To use a stretch as it is, mark it in the run, as holds = [["20 s", "60 s"]]. '
            'If each row is a settled point, add layout = "points" to the run.'
        )
    return LabreduceError(f"there is no usable point: {cause}.", remedy, file=recording.run.path)


def _from_rows(recording: Recording, fates: np.ndarray) -> tuple[list[Point], bool]:
    """Return a point for each row that is not at rest, and whether any gave a zero. Settles the rows' fates."""
    usable = fates == RowStatus.MOVING
    resting = (recording.drive == 0) & usable
    if (recording.drive > 0).any():  # a zero beside a full response is a reading that failed, not a rest
        slowest = recording.response[np.where(recording.drive > 0, recording.drive, np.inf).argmin()]
        resting &= recording.response < slowest - 0.05 * min(
            abs(slowest), np.ptp(recording.response[recording.drive > 0])
        )
    zero = float(np.median(recording.response[resting])) if resting.any() else 0.0
    fates[usable] = np.where(recording.drive[usable] == 0, RowStatus.SPIKE, RowStatus.IN_POINT)
    fates[resting] = RowStatus.AT_REST
    doses = np.broadcast_to(recording.dose, recording.drive.shape)
    points = []
    for row in np.flatnonzero(recording.drive != 0):
        others = {role: float(values[row]) for role, values in recording.others.items()}
        when, drive, response = float(recording.time[row]), float(recording.drive[row]), float(recording.response[row])
        point = Point(
            dose=float(doses[row]),
            drive=drive,
            response=response - zero,
            others=others,
            start=when,
            end=when,
            line=int(recording.lines[row]),
            zero=zero,
        )
        point.fingerprints = frozenset([hash((drive, response))])
        point.reason = _reason(recording, int(row), RowStatus(fates[row]))
        points.append(point)
    return points, bool(resting.any())


def _reason(recording: Recording, row: int, fate: RowStatus) -> str:
    """Return why a row of a table cannot be fitted, if its fate says so."""
    if fate is RowStatus.BY_HAND:
        given = [each.reason for each in recording.exclusions if each.rows[row] and each.reason]
        return f"excluded: {'; '.join(given) or 'the campaign leaves this time out'}"
    if fate is RowStatus.UNFIT:
        return "left out: " + next(reason for reason, rows in recording.unfit.items() if rows[row])
    if fate is RowStatus.DAMAGED:
        return "damaged: its stress and torque disagree"
    return "incomplete: a value is missing" if fate is RowStatus.NO_VALUE else ""


def _mark_out_of_range(recording: Recording, points: list[Point]) -> None:
    """Leave out points beyond a stated range, and those that share a top reading though their drives differ."""
    top = max(point.response + point.zero for point in points)  # as the sensor gave it
    pinned = [point for point in points if abs(point.response + point.zero - top) <= 1e-9 * abs(top)]
    first, *others = pinned  # doses may share one set pressure
    drives = [first.drive, *(point.drive for point in others if point.dose == first.dose)]
    stuck = recording.response_role != "friction_factor" and max(drives) > 1.03 * min(drives)
    # In a noisy log, one stretch without any noise at the very top is clipped too.
    if not stuck and pinned[0].samples > 10:
        stuck = _is_clipped(recording.response, top, pinned[0].samples)
    for point in points:
        if stuck and any(point is other for other in pinned) and not point.reason.startswith("excluded"):
            point.reason = "out of range: the sensor is stuck at its top reading"
        for role, value in (
            (recording.drive_role, point.drive),
            (recording.response_role, point.response + point.zero),
        ):
            low, high = recording.run.rig.range.get(role, (-np.inf, np.inf))
            if not low <= value < 0.995 * high and not point.reason.startswith(("incomplete", "excluded")):
                point.reason = f"out of range: the {role.replace('_', ' ')} is beyond the sensor's stated range"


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
