"""A column's values as written to SI units, unless its heading leaves their size in doubt."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.core.spellings import is_hour_or_year
from labreduce.core.units import find_unit, is_unit
from labreduce.readers.cells.clock import DAY
from labreduce.readers.headings.meaning import ROLES, is_angular, is_fanning, is_per_second
from labreduce.readers.headings.remedies import column_label, mapping_line, say_which, unit_remedy
from labreduce.readers.records import Column, Mapped, ReadOptions
from labreduce.readers.roles.marks import without_impossible, without_marks

_POWER = r"(?:10(?:\^|\*\*)[({]?(?P<power>[-+]?\d\d?)[)}]?|1e(?P<exponent>[-+]?\d\d?)|1(?P<zeros>0+)(?![\d^]))"
_FACTORS = (
    re.compile(rf"(?:(?<![^\W\d])[xх]|(?<=\b\w)[xх]|[×*·∙⋅/]) ?{_POWER}", re.IGNORECASE),  # Q x 10^4, Re/1000
    re.compile(rf"^{_POWER} ?(?:[×*·∙⋅]|[xх] |[λf]\b)", re.IGNORECASE),  # 100 λ
    re.compile(rf"(?<![\w-])(?=10\^){_POWER}"),  # Re (10^4)
)
_SERIAL_DAYS = (30_000, 70_000)  # from 1900, as a spreadsheet counts the years 1982 to 2091
_EPOCHS = (1e9, 4.2e9)  # seconds: Unix counts from 1970, and LabVIEW from 1904
_1970 = {"spreadsheet": 25569 * DAY, "LabVIEW": 24107 * DAY}  # in their own counts
_TICKS = {1.0: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns", DAY: "d"}
_USUAL_MINUTES = (2, 5, 10, 15, 20, 30, 60)  # between rows
_UKRAINIAN = re.compile(r"[іїєґ]|витрат|тиск|\bчас\b|\bхв\b", re.IGNORECASE)
_GIVE_FULL_SCALE = (
    'Give it as {key}<< in {file}>>. Brookfield\'s are "0.0673 mN·m" (LV), "0.7187 mN·m" (RV), "1.4374 mN·m" (HA) '
    'and "5.7496 mN·m" (HB).'
)


def stated_factor(heading: str) -> float | None:
    """Return the power of ten that a heading attaches to its quantity.

    >>> [stated_factor(text) for text in ("Q x 10^4", "Re·10⁻³", "Speed (x1000)", "100λ", "FT-100", "Max 100")]
    [10000.0, 0.001, 1000.0, 100.0, None, None]
    """
    text = unicodedata.normalize("NFKC", re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", heading)).replace("−", "-")
    for pattern in _FACTORS:
        if found := pattern.search(text):
            return 10.0 ** int(found["power"] or found["exponent"] or len(found["zeros"]))
    return None


def in_si(
    columns: Sequence[Column], index: int, role: str, mapped: Mapped, options: ReadOptions, *, in_place: bool = False
) -> Column:
    """Return one of a block's columns with a role and SI values. ``in_place`` may overwrite its array."""
    column = columns[index]
    if column.problem:
        raise column.problem
    if column.clock_start is not None and role == "time":
        return replace(column, role=role)
    if column.text is not None or column.clock_start is not None:
        raise LabreduceError(
            f'column "{column.name}" holds no numbers.', Message("Name another for {role}.", role=Key("columns", role))
        )
    spelling = _spelling(column, mapped)
    if role == "time" and mapped.scale == 1 and (tick := _epoch_tick(column, spelling)):
        return replace(_as_dates(column, tick), role=role)
    _check_heading(columns, index, role, mapped, options.settings_file)
    if role != "time" and not options.as_typed:
        column = without_marks(column)
    values = column.values
    if (mapped.scale, mapped.offset) != (1, 0):
        values = values * mapped.scale + mapped.offset
    if role == "torque" and spelling == "%":
        if options.full_scale_torque is None:
            raise LabreduceError(
                f'column "{column.name}" is a percentage of the spring\'s full scale, which is not known.',
                Message(_GIVE_FULL_SCALE, key=Key("rig", "full_scale_torque"), file=options.settings_file),
            )
        return replace(column, role=role, values=values * options.full_scale_torque / 100)
    kind = ROLES[role].kind
    unit = find_unit(spelling, kind)
    if unit is None:
        cause = f'is in "{spelling}", which is not a known unit of {kind}' if spelling else "has no unit"
        remedy = unit_remedy(role, column_label(columns, index), spelling, options.settings_file)
        raise LabreduceError(f'column "{column.name or column_label(columns, index)}" {cause}.', remedy)
    # A scale that is no power of ten has the factor of four in it already.
    if role == "friction_factor" and is_fanning(f"{column.name} {column.unit}") and f"{mapped.scale:e}"[0] == "1":
        values = 4 * values
    column = replace(column, role=role, unit=spelling, values=values)
    if not options.as_typed:
        column = without_impossible(column, role, unit, options.settings_file)
    return replace(column, values=unit.to_si(column.values, out=column.values if in_place else None))


def _spelling(column: Column, mapped: Mapped) -> str:
    return column.unit if mapped.unit is None else mapped.unit


def _epoch_tick(column: Column, spelling: str) -> float | None:
    """Return the seconds in a step of a date that is written as a count, if the size of the count shows them.

    A stated unit holds, unless it puts the date centuries ahead.
    """
    known = column.values[:1000][~np.isnan(column.values[:1000])]
    steps = np.abs(np.diff(known))
    if not steps.any() or ((stated := find_unit(spelling, "time")) and stated.scale * known[0] < _EPOCHS[1]):
        return None
    step = float(np.median(steps[steps > 0]))
    if _SERIAL_DAYS[0] < known[0] < _SERIAL_DAYS[1] and not spelling:
        # Seconds since midnight are of the same size, but do not step by a 24th, a 144th or a thousandth.
        return DAY if step < 9e-4 or np.isclose(1440 * step, _USUAL_MINUTES, rtol=0.01).any() else None
    if spelling and not stated:
        return None
    # A count of microseconds from the logger's start may be of this size too, but its steps would then be hours long.
    ticks = (tick for tick in _TICKS if _EPOCHS[0] < tick * known[0] < _EPOCHS[1])
    return next((tick for tick in ticks if stated or tick < 1 or step < 900 or step % 900 == 0), None)


def _as_dates(column: Column, tick: float) -> Column:
    first = column.first or 0.0
    seconds = round(tick * first, 6)
    midnight, start = divmod(
        seconds - (_1970["spreadsheet"] if tick == DAY else _1970["LabVIEW"] * (seconds > 3e9)), DAY
    )
    values = ((column.values - first) * tick).round(6)
    return replace(column, unit=_TICKS[tick], values=values, clock_start=start, midnight=midnight * DAY)


def _check_heading(columns: Sequence[Column], index: int, role: str, mapped: Mapped, settings_file: str) -> None:
    """Raise where a heading can be read in two ways, and the rig file does not say which."""
    column, kind = columns[index], ROLES[role].kind
    spelling = _spelling(column, mapped)

    def doubt(cause: str, *readings: tuple[str, str, float]) -> LabreduceError:
        label = column_label(columns, index)
        offers = {case: mapping_line(role, label, unit, scale) for case, unit, scale in readings}
        return LabreduceError(cause, say_which(settings_file, offers))

    if mapped.scale == 1 and is_unit(spelling, kind) and (factor := stated_factor(column.name)):
        raise doubt(
            f'the factor in "{column.name}" may have been applied to the numbers, or be still to apply.',
            (f"If {factor:g} stands for 1", spelling, 1 / factor),
            (f"If 1 stands for {factor:g}", spelling, factor),
        )
    if role == "time" and not spelling and _SERIAL_DAYS[0] < (column.first or 0) < _SERIAL_DAYS[1]:
        raise doubt(
            f'column "{column.name}" has no unit.', ("For a spreadsheet's dates", "d", 1), ("For seconds", "s", 1)
        )
    if role == "speed" and mapped.unit is None and is_per_second(spelling) and is_angular(column.name):
        raise doubt(
            f'"{spelling}" in column "{column.name}" may be radians or revolutions per second.',
            ("For radians", "rad/s", 1),
            ("For revolutions", "rev/s", 1),
        )
    in_ukrainian = any(_UKRAINIAN.search(f"{other.name} {other.unit}") for other in columns)
    if is_hour_or_year(spelling) and is_unit(spelling, kind) and not in_ukrainian:
        hourly = re.sub(r"(?i)год\.?$", "ч", spelling)
        raise doubt(
            f'"{spelling}" in column "{column.name}" is per hour in Ukrainian, and per year in Russian.',
            ("Per hour", hourly, 1),
            ("Per year of 365 days", hourly, 1 / 8760),
        )
