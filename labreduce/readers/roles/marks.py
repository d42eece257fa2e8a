"""Numbers that are not readings: what loggers write for no value, and what no rig can have."""

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.units import Unit, from_si, usual_units
from labreduce.physics import FloatArray
from labreduce.readers.headings.meaning import ROLES
from labreduce.readers.headings.remedies import under_columns
from labreduce.readers.records import Column, Mask

MARK, IMPOSSIBLE = "a logger's mark for no value", "an impossible value"

# Marks in any column.
_SENTINELS = (-999.0, -999.9, -999.99, -999.25, -9999.0, -9999.9, -9999.99, -99999.0)
_OVERLOAD = 1e29  # 1e30, 9.9e37 and the largest single-precision number are all in use
# The ends of a register, some with a decimal point put in. A reading may pass through one, but does not jump to it.
_REGISTER_ENDS = (32767, 32768, 65535, 3276.7, 3276.8, 6553.5, 8388607, 8388608, 2**31 - 1, 2**31, 2**32 - 1)
_JUMP = 0.25  # of the mark
# These lie close to round set points, so they are marks only far above all else in their column.
_NINES = (6999, 7999, 8888, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999, 327.67, 327.68, 655.35)
_FAR = 5.0  # times the largest reading


def blank_out_marks(values: FloatArray) -> FloatArray:
    """Turn overload values and sentinels such as −9999 into NaN."""
    if np.fmin.reduce(values, initial=0) <= max(_SENTINELS) or np.fmax.reduce(values, initial=0) >= _OVERLOAD:
        return np.where((np.abs(values) >= _OVERLOAD) | np.isin(values, _SENTINELS), np.nan, values)
    return values


def without_marks(column: Column) -> Column:
    """Blank the marks that could also be readings, where they stand apart from the rest. The values are as written."""
    values = column.values
    if max(-np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)) < min(_NINES):
        return column
    size = np.abs(values)
    ends, nines = np.isin(size, _REGISTER_ENDS), np.isin(size, _NINES)
    if not (ends.any() or nines.any()):
        return column
    largest = np.fmax.reduce(size, where=~(ends | nines), initial=0)
    far = nines & (size > _FAR * largest) & (largest > 0)
    return column.without(far | _jumped_to(values, ends), MARK)


def _jumped_to(values: FloatArray, suspects: Mask) -> Mask:
    """Return the suspects that are far from the nearest other reading on either side."""
    rows, others = np.flatnonzero(suspects), np.flatnonzero(~suspects & ~np.isnan(values))
    if not others.size:
        return suspects & (rows.size > 1)
    after = np.searchsorted(others, rows)
    neighbours = values[others[np.clip([after - 1, after], 0, others.size - 1)]]
    result = np.zeros_like(suspects)
    result[rows] = np.abs(neighbours - values[rows]).min(axis=0) > _JUMP * np.abs(values[rows])
    return result


def without_impossible(column: Column, role: str, unit: Unit, settings_file: str) -> Column:
    """Blank the values, in this unit, that lie outside a role's range. Raises if all do, which points to the unit."""
    low, high = ((end - unit.offset) / unit.scale for end in ROLES[role].possible)
    values = column.values
    if np.fmin.reduce(values, initial=np.inf) >= low and np.fmax.reduce(values, initial=-np.inf) <= high:
        return column
    possible = column.without((values < low) | (values > high), IMPOSSIBLE)
    if possible.first is not None:
        return possible
    kind = ROLES[role].kind
    usual = usual_units(kind)[0]
    raise LabreduceError(
        f"the {role.replace('_', ' ')} reads {from_si(unit.to_si(column.first), usual, kind):.3g} {usual} in column "
        f'"{column.name}", which no rig can have.',
        under_columns("Check its unit, and give the right one under {columns}.", settings_file),
    )


def notes_on(column: Column, lines: np.ndarray) -> list[str]:
    """Say which values of a column were made missing, and why."""
    return [
        f'Column "{column.name}" has {rows.sum()} of {len(rows)} values taken as missing, from line '
        f"{lines[rows.argmax()]}: {reason}."
        for reason, rows in column.blanked.items()
    ]
