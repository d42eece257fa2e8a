"""Columns of dates and clock times, with what only their headings and neighbours can settle."""

import re

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.units import find_unit
from labreduce.physics import FloatArray
from labreduce.readers.cells.clock import DAY, elapsed, first_midnight
from labreduce.readers.headings.meaning import candidate_roles
from labreduce.readers.headings.remedies import mapping_line, under_columns
from labreduce.readers.records import Column, ReadOptions


def join_dates(stamps: list[FloatArray]) -> None:
    """Give the dates of a column that has nothing else to the columns of times that have none."""
    if len(stamps) < 2:
        return
    dates = next((array for array in stamps if not np.isnan(array[:, 0]).any() and not (array[:, 1] > 0).any()), None)
    for array in stamps:
        if dates is not None and np.isnan(array[:, 0]).all() and (dates[:, 0] != dates[0, 0]).any():
            array[:, 0] = dates[:, 0]


def clock_column(name: str, unit: str, stamps: FloatArray, example: str, options: ReadOptions) -> Column:
    """Return the column in seconds from its first row. A doubt is kept, to be raised if the time is needed."""
    if np.isnan(stamps[:, 1]).all() and not np.isnan(stamps[:, 0]).all():  # dates alone, which serve another column
        return Column(name, unit, stamps[:, 1], text=np.where(np.isnan(stamps[:, 0]), "", np.array("(date)", object)))
    # Among dates with times, a date alone is how spreadsheets write midnight.
    stamps[~np.isnan(stamps[:, 0]) & np.isnan(stamps[:, 1]), 1] = 0.0
    is_duration = "efflux_time" in candidate_roles(name, unit) and np.isnan(stamps[:, 0]).all()
    try:
        if re.fullmatch(r"\d+:\d\d", example) and _counts_seconds(name, unit, stamps[:, 1], example, options):
            stamps = stamps / [1, 60]
        if is_duration:
            return Column(name, "s", _durations(name, stamps[:, 1], example))
        seconds, start = elapsed(stamps, options.date_order, options.settings_file)
    except LabreduceError as problem:
        return Column(name, unit, stamps[:, 1], clock_start=None if is_duration else 0.0, problem=problem)
    return Column(name, unit, seconds, clock_start=start, midnight=first_midnight(stamps, seconds, options.date_order))


def _durations(name: str, seconds: FloatArray, example: str) -> FloatArray:
    """A spreadsheet takes a typed 1:23 for an hour and 23 minutes, and saves it as 01:23:00."""
    if example.count(":") == 2 and not (seconds % 60 > 0).any() and np.nanmax(seconds) >= 600:
        raise LabreduceError(
            f'"{example}" in column "{name}" may be minutes and seconds that a spreadsheet took for hours and minutes.',
            'Write the times as plain numbers, under "Efflux time [s]".',
        )
    return seconds


def _counts_seconds(name: str, unit: str, seconds: FloatArray, example: str, options: ReadOptions) -> bool:
    """Say whether times of two parts are minutes and seconds, rather than hours and minutes."""
    mapped = options.columns.get("time")
    if mapped and mapped.unit and (stated := find_unit(mapped.unit, "time")):
        return stated.scale < 60
    heading = f"{name} {unit}".casefold()
    if re.search(r"\b(h+|ч+):[mм]+\b(?!:)", heading):
        return False
    if re.search(r"\b(m+|min|м+|мин|хв):[sс]", heading):
        return True
    if seconds[0] < 3600 or (seconds >= DAY).any():  # a stopwatch, not a time of day
        raise LabreduceError(
            f'"{example}" in column "{name}" may be minutes and seconds, or hours and minutes.',
            under_columns(
                'Give the unit of its last part under {columns}: {mapping}, or "min".',
                options.settings_file,
                mapping=mapping_line("time", name, "s"),
            ),
        )
    return False
