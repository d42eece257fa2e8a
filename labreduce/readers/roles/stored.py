"""What a historian's tags read between the rows that it stored. Many are stored only when they change."""

from dataclasses import replace

import numpy as np

from labreduce.physics import FloatArray
from labreduce.readers.records import Column, Mask

_SETTINGS = ("dose", "dose_per_volume", "injection_rate", "injection_mass_rate")
_READINGS = ("flow", "mass_flow", "velocity", "speed", "inlet_pressure", "outlet_pressure")
_UNCHANGED = 0.02  # more than a historian's dead band
_OUTAGE = 3.0  # times a tag's usual longest silence


def between_stored_rows(columns: list[Column]) -> list[Column]:
    """Bring the other tags to the times of the response. A row that was stored as bad or missing stays so."""
    by_role = {column.role: column for column in columns}
    if "time" not in by_role:
        return columns
    time = by_role["time"].values
    ends = [column for column in columns if column.role in ("inlet_pressure", "outlet_pressure")]
    leader = min(ends, key=lambda column: column.missing, default=None)  # to fill it too would invent readings
    result = []
    for column in columns:
        if column.role in _SETTINGS:
            column = replace(column, values=column.values[_last_stored(_stored(column))])
        elif column.role in _READINGS and column is not leader:
            column = replace(column, values=_interpolated(column, time))
        result.append(column)
    return result


def _stored(column: Column) -> Mask:
    return np.logical_or.reduce([~np.isnan(column.values), *column.blanked.values()])


def _last_stored(stored: Mask) -> np.ndarray:
    return np.maximum.accumulate(np.where(stored, np.arange(len(stored)), 0))


def _interpolated(column: Column, time: FloatArray) -> FloatArray:
    """Join a tag's rows if it is stored at a steady pace. Otherwise join those that agree: a change may be a step."""
    stored = _stored(column)
    if stored.all() or stored.sum() < 2:
        return column.values
    times, values = time[stored], column.values[stored]
    gaps = np.diff(times)
    short, long = np.quantile(gaps, (0.1, 0.9), method="lower")
    unchanged = np.abs(np.diff(values)) <= _UNCHANGED * np.abs(values[1:])
    is_known = (unchanged | (long < 1.25 * short)) & (gaps <= _OUTAGE * long)
    known = np.concatenate([[False], is_known, [False]])[np.cumsum(stored)]
    return np.where(known & ~stored, np.interp(time, times, values), column.values)
