"""Channels that each bring their own time column, put on one."""

from dataclasses import replace

import numpy as np

from labreduce.readers.records import Block, Column
from labreduce.readers.roles import is_time_column


def merge_timelines(block: Block) -> Block:
    """Merge a layout of time, channel, time, channel. A channel is missing at the times it was not logged."""
    columns = block.columns
    marks = [index for index, column in enumerate(columns) if is_time_column(column)]
    stems = {columns[index].name.rstrip("0123456789._ ") for index in marks}
    groups = [columns[start:end] for start, end in zip(marks, [*marks[1:], len(columns)], strict=False)]
    ragged = len({group[0].missing for group in groups}) > 1
    if len(marks) < 2 or marks[0] != 0 or min(map(len, groups)) < 2 or (len(stems) > 1 and not ragged):
        return block
    if len({(group[0].unit, group[0].clock_start is None) for group in groups}) > 1:
        return block
    origin = columns[0].clock_start or 0.0
    times = [group[0].values + ((group[0].clock_start or 0.0) - origin) for group in groups]
    if all(np.array_equal(times[0], time, equal_nan=True) for time in times):
        return replace(block, columns=(columns[0], *(column for group in groups for column in group[1:])))
    merged = np.unique(np.concatenate([time[~np.isnan(time)].round(9) for time in times]))
    lines = np.zeros(len(merged), dtype=np.int32)
    result: list[Column] = [replace(columns[0], values=merged)]
    for time, group in zip(times, groups, strict=True):
        valid = ~np.isnan(time)
        rows = np.searchsorted(merged, time[valid].round(9))
        lines[rows] = block.lines[valid]
        for column in group[1:]:
            if column.text is None:
                values = np.full(len(merged), np.nan)
                values[rows] = column.values[valid]
                result.append(replace(column, values=values))
    note = "The channels have their own time columns, which were merged into one."
    return replace(block, columns=tuple(result), lines=lines, notes=(*block.notes, note))
