"""The recordings of a line as one log, joined by their dates, with its pigs and lots."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.evidence.provisos import DENSITY_STEP
from labreduce.findings.kind import Finding
from labreduce.findings.logs import DUPLICATE_LOG
from labreduce.physics import FloatArray
from labreduce.points.history.periods import LineLog
from labreduce.points.recording import Recording, RowStatus
from labreduce.points.steady.holds import fingerprint_of
from labreduce.readers.roles.diary import diary_of
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.signals import values_of

OUT_OF_RANGE = "a reading was beyond its sensor's stated range"
STUCK = "a gauge was stuck at one reading"
IN_TWO_LOGS = "another log has that time too"
_STUCK_ROWS, _STUCK_SECONDS = 8, 1800.0  # a stuck gauge repeats itself for more than both
_MOST_LOTS = 200
_LEAST_EPOCH = 3e8  # a time column that starts later counts seconds from 1970


def epoch_of(recording: Recording) -> float | None:
    """Return the moment at which the log's time is 0, in seconds from 1970, if it has dates."""
    clock = recording.block.column("time")
    assert clock is not None
    if clock.clock_start is None:
        return 0.0 if (clock.first or 0.0) > _LEAST_EPOCH else None
    return None if clock.midnight is None else clock.midnight + clock.clock_start


def in_groups(recordings: Sequence[Recording]) -> Iterator[list[Recording]]:
    """Yield the logs that make one history, earliest first. One that mostly repeats another's time stays apart."""
    dated = [(epoch, each) for each in recordings if (epoch := epoch_of(each)) is not None]
    yield from ([each] for each in recordings if epoch_of(each) is None)
    groups: list[tuple[list[Recording], float]] = []  # each with its end
    for epoch, each in sorted(dated, key=lambda pair: pair[0] + pair[1].time[0]):
        kind, middle = (each.run.rig.name, each.fluid), epoch + np.median(each.time)
        for place, (group, end) in enumerate(groups):
            if (group[0].run.rig.name, group[0].fluid) == kind and middle > end:
                groups[place] = [*group, each], epoch + each.time.max()
                break
        else:
            groups.append(([each], epoch + each.time.max()))
    yield from (group for group, _ in groups)


def check_copies(recordings: Sequence[Recording]) -> Iterator[Finding]:
    """A history's points are a model's, so a copy must be known by its rows."""
    read = ((each.label, each.response[~each.excluded & ~np.isnan(each.response)]) for each in recordings)
    prints = [(log, set(fingerprint_of(rows))) for log, rows in read if rows.size] if len(recordings) > 1 else []
    for (earlier, one), (later, other) in combinations(prints, 2):
        if len(one & other) > max(2, min(len(one), len(other)) / 2):
            said = "{log} holds the same readings as {other_log}."
            yield DUPLICATE_LOG.found(said, "Check the campaign's runs.", log=later, other_log=earlier)


@dataclass(frozen=True)
class Joined:
    line: FieldTrial
    log: LineLog  # on the clock of the first recording
    recordings: list[Recording]  # with the columns that a history uses, and the rows that it cannot
    taken: list[np.ndarray]  # marks the log's rows among each recording's
    lot_names: list[str]
    other_events: list[str]

    @cached_property
    def lines(self) -> np.ndarray:
        """Where each of the log's rows stands in its file."""
        return np.concatenate([each.lines[rows] for each, rows in zip(self.recordings, self.taken, strict=True)])


def joined(recordings: Sequence[Recording], line: FieldTrial) -> Joined:
    shifts, end = [(epoch_of(each) or 0.0) - (epoch_of(recordings[0]) or 0.0) for each in recordings], -np.inf
    parts, updated, taken, others = list[dict[str, np.ndarray]](), [], [], list[str]()
    launched, received = list[float](), list[float]()
    for recording, shift in zip(recordings, shifts, strict=True):
        time = shift + np.maximum.accumulate(recording.time)  # a clock that is set back moves no oil
        columns, diary, clock = _columns(recording, line), diary_of(recording.block), block_times(recording)
        unfit = {IN_TWO_LOGS: time <= end, OUT_OF_RANGE: _out_of_range(recording), STUCK: _stuck(recording)}
        recording = _using(replace(recording, unfit=recording.unfit | unfit, holds=()), list(columns))
        rows = np.isfinite(columns["flow"] + columns["dose"] + columns["viscosity"]) & (time > end)
        lots = np.full(len(time), "", object) if diary.lots is None else diary.lots[recording.answered]
        columns |= {"time": time, "wanted": recording.first_statuses() == RowStatus.MOVING, "lot": lots}
        parts.append({name: values[rows] for name, values in columns.items()})
        launched += (shift + np.append(clock[diary.launched], recording.pigged_at)).tolist()
        received += (shift + clock[diary.received]).tolist()
        others += diary.not_understood
        updated.append(recording)
        taken.append(rows)
        end = time.max(initial=end)
    stated = [shift + time for shift, each in zip(shifts, recordings, strict=True) for time in each.pigged_at]
    if stated and not any(recordings[0].time[0] <= time <= end for time in stated):
        said = Message("no time of {key} lies within the log.", key=Key("run", "pigged_at"))
        raise LabreduceError(said, "Correct the times, or remove them.", file=recordings[0].run.path)
    arrays = {
        name: np.concatenate([part[name] for part in parts]) for name in parts[0] if all(name in part for part in parts)
    }
    arrays["lot"], names = pd.factorize(arrays["lot"])
    if len(names) > _MOST_LOTS:
        cause = f"the column of lots holds {len(names)} names, and no more than {_MOST_LOTS} can be compared."
        remedy = "If it is not the additive's lot, give it another heading. Otherwise export a shorter time."
        raise LabreduceError(cause, remedy, file=recordings[0].run.path)
    log = LineLog(
        **arrays,
        pigs_launched=tuple(launched),
        pigs_received=tuple(received),
        later_logs=tuple(np.cumsum([rows.sum() for rows in taken[:-1]], dtype=int).tolist()),
    )
    return Joined(line, log, updated, taken, [name or "unnamed" for name in names], list(dict.fromkeys(others)))


def _filled(values: FloatArray) -> FloatArray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])


def block_times(recording: Recording) -> FloatArray:
    """Return the time of each of the block's rows, since a pig may be noted in a row that has no readings."""
    time = values_of(recording.block, "time")
    return np.arange(1.0, recording.block.rows + 1) if time is None else _filled(time)


def _columns(recording: Recording, line: FieldTrial) -> dict[str, np.ndarray]:
    fluid, count, area = recording.fluid, len(recording.time), np.pi / 4 * line.diameter**2
    assert fluid is not None
    temperature = recording.others.get("temperature", np.full(count, np.nan))
    with np.errstate(all="ignore"):
        density, viscosity = (np.broadcast_to(of(temperature), count) for of in (fluid.density_at, fluid.viscosity_at))
    flow = recording.drive / density if recording.drive_role == "mass_flow" else recording.drive
    flow = flow * area if recording.drive_role == "velocity" else flow
    drop = recording.response
    if recording.response_role == "friction_factor":
        drop = drop * line.length / line.diameter * density * (flow / area) ** 2 / 2
    columns = {"flow": flow, "drop": drop, "dose": np.broadcast_to(recording.dose, count), "temperature": temperature}
    columns |= {"density": density, "viscosity": viscosity}

    def logged(role: str) -> FloatArray | None:
        values = values_of(recording.block, role)
        if values is None or not (values > 0).any():
            return None
        return _filled(np.where(values > 0, values, np.nan))[recording.answered]

    # A density that is never the fluid's tells of a slip, not of another oil, and stays a conflict.
    if (own := logged("density")) is not None and np.mean(np.abs(np.log(own / density)) < DENSITY_STEP) > 0.05:
        columns["logged_density"] = own
    if (own := logged("viscosity")) is not None:
        columns["logged_viscosity"] = own
    elif (own := logged("dynamic_viscosity")) is not None:
        columns["logged_viscosity"] = own / columns.get("logged_density", density)
    return columns


def _out_of_range(recording: Recording) -> np.ndarray:
    rows = np.zeros(len(recording.time), dtype=bool)
    for role, values in ((recording.drive_role, recording.drive), (recording.response_role, recording.response)):
        low, high = recording.run.rig.range.get(role, (-np.inf, np.inf))
        rows |= (values < low) | (values >= 0.995 * high)
    return rows


def _stuck(recording: Recording) -> np.ndarray:
    """Find where a pressure that is noisy elsewhere repeats itself exactly, as a historian's last good value does."""
    inlet = values_of(recording.block, "inlet_pressure")
    steps = np.diff(recording.response if inlet is None else inlet[recording.answered], prepend=np.nan)
    run = np.cumsum(steps != 0) - 1
    is_long = np.bincount(run) > _STUCK_ROWS
    is_long &= np.bincount(run, np.diff(recording.time, prepend=0) * (steps == 0)) > _STUCK_SECONDS
    stuck = is_long[run] & (steps == 0) & (recording.drive > 0)
    others = steps[~stuck]
    is_noisy = len(others) > 20 and np.mean(others[1:] * others[:-1] < 0) > 0.3
    return stuck & is_noisy


def _using(recording: Recording, columns: Sequence[str]) -> Recording:
    """Return the recording with the columns that only a history has a use for counted as used."""
    gives = {"pig": "the pigs", "lot": "the lots", "event": "the pigs among the events"}
    if "logged_density" in columns:
        gives["density"] = "the oil in the line"
    if "logged_viscosity" in columns:
        gives |= dict.fromkeys(("viscosity", "dynamic_viscosity"), "the viscosity")
    used = {column.name: gives[column.role] for column in recording.block.columns if column.role in gives}
    unused = tuple(column for column in recording.unused if column.name not in used)
    return replace(recording, used_columns=recording.used_columns | used, unused=unused)
