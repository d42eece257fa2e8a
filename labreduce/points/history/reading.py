"""A line's recordings to rows of the table of points, with the doubts that they carry and a trace for the report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.findings.kind import Finding
from labreduce.findings.lines import (
    BLANK_SHIFTED,
    EVENTS_UNREAD,
    FILLING_ASSUMED,
    LINE_OFFSET,
    LINE_UNSTEADY,
    PIGGED_SINCE_BLANK,
    WEAK_LOT,
)
from labreduce.formats.parameters import LotRecord
from labreduce.formats.points import Point, Reason
from labreduce.physics import FloatArray
from labreduce.points.history.estimate import FullLine, LineEstimate, estimate
from labreduce.points.history.line_log import Joined, block_times, epoch_of, joined
from labreduce.points.history.periods import OTHER_OIL, UNKNOWN_CONTENTS, Pooled, pool
from labreduce.points.recording import Recording, RowStatus
from labreduce.readers.cells.clock import DAY
from labreduce.readers.roles.diary import diary_of
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.pipe_loop import GRAVITY

_SLIGHT_OFFSET = 0.03  # of the pressure drop
_USUAL_WANDER = 0.02
_TRACE_ROWS = 1500
_REMEDIES = {
    OTHER_OIL: "Describe in the campaign's fluid the oil that is to be judged.",
    UNKNOWN_CONTENTS: Message(
        "Export the whole trial, from before the dose was changed. If the line was full at every row, add {key}.",
        key=Key("run", "layout", "points"),
    ),
}


@dataclass(frozen=True)
class History:
    """What travels beside the table of points. Times are those of the first log."""

    log: str
    epoch: float | None  # see ``epoch_of``
    lots: list[LotRecord]
    time: FloatArray  # of some of the rows
    drop: FloatArray
    dose: FloatArray
    is_used: np.ndarray
    period_times: FloatArray
    modelled_drop: FloatArray
    untreated_drop: FloatArray
    pigs: FloatArray
    lot_starts: dict[str, float]


class HistoryRead(NamedTuple):
    points: list[Point]  # all under the first log's name
    history: History
    doses: list[float]  # that were run, whether or not they gave a point
    accounts: list[tuple[Recording, np.ndarray]]  # each recording, with the statuses of its rows


def read_history(recordings: Sequence[Recording], batch: str = "") -> HistoryRead:
    """``batch`` may name the lot that is to be judged. Otherwise that is the mean of those that are not weak."""
    first, line = recordings[0], recordings[0].run.rig
    assert isinstance(line, FieldTrial)
    logs = joined(recordings, line)
    pooled = pool(logs.log, line) if (logs.log.flow > 0).any() else None
    if pooled is None or pooled.periods is None:
        raise _nothing_usable(pooled).located(first.run.path)
    found = estimate(pooled.periods, pooled.drops_at_rest, line, logs.lot_names, batch)
    if not found.points:
        raise _nothing_usable(pooled).located(first.run.path)
    doubts = tuple(_findings(first, logs, pooled, found, batch))
    return HistoryRead(
        points=[replace(_point(first, logs, pooled, found, each), doubts=doubts) for each in found.points],
        history=_history(first, logs, pooled, found),
        doses=found.doses,
        accounts=list(_accounts(logs, pooled)),
    )


def on_one_wall(recording: Recording, points: list[Point]) -> list[Point]:
    """Of a table of readings in a full line, keep those on the wall that has most and was read untreated too."""
    diary, times = diary_of(recording.block), np.array([point.start for point in points])
    pigs = np.append(block_times(recording)[np.append(diary.launched, diary.received)], recording.pigged_at)
    wall, dose = np.searchsorted(np.sort(pigs), times, "right"), np.array([point.dose for point in points])
    if not pigs.size or not dose.any():
        return points
    walls = np.intersect1d(wall[dose == 0], wall[dose > 0])
    if not walls.size:
        doubts = (_pigged_since_blank(recording.label),)
        return [replace(point, doubts=doubts) for point in points]
    kept = max(walls, key=lambda number: np.count_nonzero(wall == number))
    reason = Reason("left-out", "a pig ran between this reading and those that are used")
    return [p if own == kept or p.reason else replace(p, reason=reason) for p, own in zip(points, wall, strict=True)]


def _nothing_usable(pooled: Pooled | None) -> LabreduceError:
    counts = Counter({why: int(rows.sum()) for why, rows in pooled.left_out.items()} if pooled else {})
    why = counts.most_common(1)[0][0] if counts else "the flow is at rest, missing or left out"
    remedy = _REMEDIES.get(why, "Check that this is the line's log, its units, and the sizes in the rig's file.")
    return LabreduceError(f"there is no usable point: in most rows {why}.", remedy)


def _point(first: Recording, logs: Joined, pooled: Pooled, found: LineEstimate, full: FullLine) -> Point:
    periods, weights = found.fit.model.periods, full.at.weights
    behind = np.flatnonzero(weights > 0.2 * weights.max())
    longest = max(np.split(behind, np.flatnonzero(np.diff(behind) > 1) + 1), key=len)  # the point's place in a chart
    rows = np.flatnonzero((pooled.period_of_row >= longest[0]) & (pooled.period_of_row <= longest[-1]))
    others = {role: float(np.nanmedian(values)) for role, values in first.others.items()}
    others |= {"temperature": full.temperature} if "temperature" in others else {}
    others |= {"static_pressure": full.density * GRAVITY * others["rise"]} if "rise" in others else {}
    point = first.point(
        dose=full.at.dose,
        drive=full.at.flow,
        response=full.drop,
        others=others,
        density=full.density,
        viscosity=full.viscosity,
        start=float(logs.log.time[rows[0]]),
        end=float(logs.log.time[rows[-1]]),
        line=int(logs.lines[rows[0]]),
        samples=int(periods.rows[behind].sum()),
        zero=found.fit.zero,
        zeroed=found.zero_is_known,
        noise=full.noise,
        untreated_periods=found.blanks,
        blank_error=full.shared_error,
        lower_blank=full.lower_blank,
        higher_blank=full.higher_blank,
    )
    return replace(point, drive_role="flow", response_role="pressure_drop")


def _accounts(logs: Joined, pooled: Pooled) -> Iterator[tuple[Recording, np.ndarray]]:
    for recording, taken, start in zip(logs.recordings, logs.taken, (0, *logs.log.later_logs), strict=True):
        unfit = dict(recording.unfit)
        for reason, rows in pooled.left_out.items():
            unfit[reason] = np.zeros(len(taken), dtype=bool)
            unfit[reason][taken] = rows[start : start + taken.sum()]
        recording = replace(recording, unfit={f"when {reason}": rows for reason, rows in unfit.items()})
        statuses = recording.first_statuses()
        wanted = statuses == RowStatus.MOVING
        statuses[wanted] = np.where(taken[wanted], RowStatus.IN_POINT, RowStatus.NO_VALUE)
        yield recording, statuses


def _history(first: Recording, logs: Joined, pooled: Pooled, found: LineEstimate) -> History:
    log, fit, rows = logs.log, found.fit, slice(None, None, len(logs.log.time) // _TRACE_ROWS + 1)
    starts = log.time[np.unique(log.lot, return_index=True)[1]].tolist()
    return History(
        log=first.label,
        epoch=epoch_of(first),
        lots=found.lots,
        time=log.time[rows].copy(),
        drop=log.drop[rows].copy(),
        dose=pooled.dose[rows].copy(),
        is_used=pooled.period_of_row[rows] >= 0,
        period_times=fit.model.periods.time,
        modelled_drop=fit.modelled_drop,
        untreated_drop=fit.zero + fit.model.periods.plain_drop * np.exp(fit.wall),
        pigs=pooled.pigs,
        lot_starts=dict(zip(logs.lot_names, starts, strict=True)) if found.lots else {},
    )


def _findings(first: Recording, logs: Joined, pooled: Pooled, found: LineEstimate, batch: str) -> Iterator[Finding]:
    log, fit, periods = first.label, found.fit, found.fit.model.periods
    days = (periods.time - logs.log.time[0]) / DAY
    if pooled.pigs.size and periods.treated_share.max() > 0.25 and not found.has_blank_on_its_wall:
        yield _pigged_since_blank(log)
    for shift in found.shifts:
        yield BLANK_SHIFTED.found(
            "In {log}, the untreated line had {change:.0f %} {way} friction on day {later:.0f} than on day "
            "{earlier:.0f}. The supported figure takes the lower of the two, and the possible figure the higher.",
            "If a pig ran between them, give its time in the run, as {key}.",
            log=log,
            change=abs(np.expm1(shift.levels[1] - shift.levels[0])),
            way="less" if shift.levels[1] < shift.levels[0] else "more",
            earlier=1 + np.floor(days[shift.earlier].mean()),
            later=1 + np.floor(days[shift.later].mean()),
            key=Key("run", "pigged_at", ["2025-03-04 10:00"]),
        )
    if abs(fit.zero) > _SLIGHT_OFFSET * fit.model.usual_drop:
        yield LINE_OFFSET.noted(
            "In {log}, {offset:.0f kPa} of the pressure drop is not friction, as {source} show. It was taken off.",
            "That is {height:+.0f m} of oil, so check {rise} and the zeros of the gauges.",
            log=log,
            offset=fit.zero,
            source="the untreated flows" if fit.model.fits_offset else "the stops",
            height=fit.zero / GRAVITY / float(periods.density.mean()),
            rise=Key("rig", "rise"),
        )
    for lot in (lot for lot in found.lots if lot.weak):
        is_judged = lot.name.casefold() == batch.strip().casefold()
        yield WEAK_LOT.found(
            "In {log}, lot {lot!q} has {strength:.0f %} of the others' strength ({low:.0f %} to {high:.0f %}). "
            + ("The figures are for that lot." if is_judged else "The figures are for the others."),
            "Check its storage, and test a sample." + ("" if is_judged else " To judge it, name it as {key}."),
            log=log,
            lot=lot.name,
            strength=lot.strength,
            low=lot.strength_low,
            high=lot.strength_high,
            key=Key("additive", "batch"),
        )
    if (unexplained := float(np.linalg.norm(fit.sizes / [np.sqrt(periods.rows.mean()), 1, 1]))) > _USUAL_WANDER:
        yield LINE_UNSTEADY.found(
            "In {log}, friction moves by about {share:.0f %} for no reason that the log shows, where a steady "
            "line gives under 1 %. The intervals allow for that.",
            "Look at the report's chart for a faulty gauge, another oil or a pig. Add a column that shows it, "
            "or leave those times out with {key}.",
            log=log,
            share=unexplained,
            key=Key("run", "exclude"),
        )
    if pooled.is_believed_full:
        yield FILLING_ASSUMED.found(
            "{log} does not show its dose going in, and the line's {volume:.0f m³} are taken to have held it. If they "
            "still held some of an earlier dose, the result is wrong.",
            "Export the whole trial, so that this is checked. Or, if the line was full, add {key} to the run.",
            log=log,
            volume=logs.line.line_volume,
            key=Key("run", "layout", "points"),
        )
    if logs.other_events:
        yield EVENTS_UNREAD.found(
            "{log} also notes {events!q}, which changed nothing.",
            "If one of them was a pig, give its time in the run as {pigs}. Leave out other upsets with {exclude}.",
            log=log,
            events=[event[:60] for event in logs.other_events],
            pigs=Key("run", "pigged_at"),
            exclude=Key("run", "exclude"),
        )


def _pigged_since_blank(log: str) -> Finding:
    return PIGGED_SINCE_BLANK.found(
        "In {log}, a pig ran between the untreated rows and the treated ones. A cleaner wall would pass for drag "
        "reduction.",
        "Run the line untreated again before the next pig, until it has cleared and for some hours more.",
        log=log,
    )
