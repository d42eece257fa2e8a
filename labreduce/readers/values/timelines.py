"""Channels that each bring their own time column, put on one."""

import re
from dataclasses import replace

import numpy as np

from labreduce.core.units import unit
from labreduce.physics import FloatArray
from labreduce.readers import limits
from labreduce.readers.records import Block, Column
from labreduce.readers.roles.assign import is_time_column

JOINED, NO_TIME = "joined to a row of the same time", "no time"


def merge_timelines(block: Block) -> Block:
    """Merge a layout of time, channel, time, channel. A channel is missing at the times it was not logged."""
    columns = block.columns
    marks = [index for index, column in enumerate(columns) if is_time_column(column)]
    if len(marks) < 2 or any(column.label for column in columns):
        return block
    groups = [columns[start:end] for start, end in zip(marks, [*marks[1:], len(columns)], strict=True)]
    if not _are_timelines(block, groups):
        return block
    groups[0] += columns[: marks[0]]
    clock = groups[0][0]
    times = [_seconds(group[0]) - (clock.clock_start or 0.0) for group in groups]
    if all(_keep_step(times[0], time) for time in times[1:]):
        repeats = [group[0] for group in groups[1:]]
        return replace(block, columns=tuple(column for column in columns if column not in repeats))
    merged = np.unique(np.concatenate([time[~np.isnan(time)].round(9) for time in times]))
    limits.check_size(len(merged), len(merged) * len(columns))
    lines = np.zeros(len(merged), dtype=np.int32)
    result: list[Column] = [replace(clock, values=merged, unit="s")]
    for time, group in zip(times, groups, strict=True):
        valid = ~np.isnan(time)
        rows = np.searchsorted(merged, time[valid].round(9))
        lines[rows] = block.lines[valid]
        for column in group[1:]:
            result.append(spread(column, np.flatnonzero(valid), rows, len(merged)))
    note = "The channels have their own time columns, which were merged into one."
    untimed = int(np.isnan(times).all(axis=0).sum())
    joined = len(np.setdiff1d(block.lines, lines)) - untimed
    block = replace(block, columns=tuple(result), lines=lines, notes=(*block.notes, note))
    return block.dropping(untimed, NO_TIME).dropping(joined, JOINED)


def spread(column: Column, source: np.ndarray, target: np.ndarray, rows: int) -> Column:
    """Move some values of a column to other rows of a column of another length, which is otherwise missing."""

    def moved(array: np.ndarray, filler: object) -> np.ndarray:
        result = np.full(rows, filler, dtype=array.dtype)
        result[target] = array[source]
        return result

    return replace(
        column,
        values=moved(column.values, np.nan),
        text=None if column.text is None else moved(column.text, ""),
        blanked={reason: moved(mask, False) for reason, mask in column.blanked.items() if mask[source].any()},
    )


def _are_timelines(block: Block, groups: list[tuple[Column, ...]]) -> bool:
    """Tell a time for each channel from several clocks for the same row, such as a step's time and the run's."""
    clocks = [group[0] for group in groups]
    if min(map(len, groups)) < 2 or len({clock.clock_start is None for clock in clocks}) > 1:
        return False
    if max(clock.missing for clock in clocks) > min(clock.missing for clock in clocks):
        return True
    alike = len({clock.name.rstrip("0123456789._ ") for clock in clocks}) == 1
    named_after_channel = any(_words(group[0].name) & _words(group[1].name) for group in groups)
    return not block.point_rows and (alike or named_after_channel)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", name.casefold()))


def _seconds(clock: Column) -> FloatArray:
    if clock.clock_start is not None:
        return clock.values + clock.clock_start
    return unit(clock.unit, "time").to_si(clock.values)


def _keep_step(first: FloatArray, second: FloatArray) -> bool:
    """Say whether two clocks agree on every row to well within the time between rows."""
    steps = np.abs(np.diff(first[~np.isnan(first)][:1000]))
    return np.allclose(first, second, rtol=0, atol=0.25 * np.median(steps) if steps.size else 0, equal_nan=True)
