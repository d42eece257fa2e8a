"""Units at the boundary: text such as "2500 m3/h" in, SI out."""

import math
import re
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pint

from labreduce.core.errors import LabreduceError
from labreduce.core.spellings import (
    ABSOLUTE_SUFFIXES,
    CASE_SENSITIVE,
    DEFINITIONS,
    GAUGE_SUFFIXES,
    SPELLINGS,
    UNDECIDED,
    in_one_alphabet,
    is_hour_or_year,
    normalise,
)

# For each kind: the SI unit, then everyday spellings for messages.
_KINDS = {
    "length": ("meter", "mm", "m", "km", "in"),
    "time": ("second", "s", "min", "h"),
    "volume": ("meter**3", "m3", "L", "mL", "gal", "bbl"),
    "mass": ("kilogram", "kg", "g", "t", "lb"),
    "flow": ("meter**3/second", "m3/h", "L/min", "L/s", "L/h", "m3/s", "mL/min", "gpm", "bbl/d"),
    "mass flow": ("kilogram/second", "kg/s", "kg/min", "kg/h", "t/h"),
    "velocity": ("meter/second", "m/s", "ft/s"),
    "pressure": ("pascal", "kPa", "Pa", "MPa", "bar", "mbar", "psi", "mmH2O"),
    "gauge pressure": ("pascal", "MPa", "kPa", "bar", "psi"),
    "absolute pressure": ("pascal", "kPa", "bar", "psi"),
    "speed": ("radian/second", "rpm", "rad/s", "rev/s"),
    "torque": ("newton*meter", "N·m", "mN·m", "µN·m", "N·cm"),
    "rate": ("1/second", "1/s", "1/h"),
    "temperature": ("kelvin", "°C", "K", "°F"),
    "density": ("kilogram/meter**3", "kg/m3", "g/cm3"),
    "viscosity": ("meter**2/second", "cSt", "mm2/s"),
    "dynamic viscosity": ("pascal*second", "mPa·s", "cP"),
    "power": ("watt", "kW", "MW"),
    "dose": ("dimensionless", "ppm", "g/t"),
    "ratio": ("dimensionless", "%"),
    "stress per torque": ("pascal/(newton*meter)", "Pa/mNm", "Pa/Nm"),
    "shear rate per speed": ("1/radian", "1/rad", "min/s"),
}
# True while a Python program's arguments are parsed. In a file, a bare number is a unit forgotten.
BARE_NUMBERS_ARE_SI = ContextVar("bare_numbers_are_si", default=False)
ATMOSPHERE = 101325.0
# What to add to a pressure whose unit names the other zero.
_OTHER_DATUM = {"gauge pressure": {"absolute": -ATMOSPHERE}, "absolute pressure": {"gauge": ATMOSPHERE}}
_QUANTITY = re.compile(
    r"\s*([-+]?(?:\d{1,3}(?:[ ']\d{3})+|\d+|(?=[.,]\d))(?:[.,]\d+)*\.?(?:[eE][-+]?\d+)?)\s*(.*)", re.S
)


@dataclass(frozen=True)
class Unit:
    """SI value = scale × value + offset."""

    scale: float
    offset: float = 0.0

    def to_si(self, value: Any, out: Any = None) -> Any:
        """Convert a number or an array, into ``out`` if that is given."""
        if self.scale != 1:
            value = value * self.scale if out is None else np.multiply(value, self.scale, out=out)
        if self.offset:
            value = value + self.offset if out is None else np.add(value, self.offset, out=out)
        return value


@cache
def _registry() -> Any:
    return pint.UnitRegistry(DEFINITIONS.splitlines())


@cache
def _conversion(expression: str, target: str) -> Unit:
    zero, one = (float(_registry().Quantity(value, expression).to(target).magnitude) for value in (0.0, 1.0))
    return Unit(one - zero, zero)


def pressure_datum(spelling: str) -> str:
    """Return "gauge" or "absolute" for a unit such as barg or psia, and nothing for one that does not say."""
    key = normalise(spelling)
    for datum, suffixes in (("gauge", GAUGE_SUFFIXES), ("absolute", ABSOLUTE_SUFFIXES)):
        if any(key.endswith(suffix) and is_unit(key.removesuffix(suffix), "pressure") for suffix in suffixes):
            return datum
    return ""


def _expression(spelling: str, kind: str) -> str | None:
    kind = "pressure" if kind in _OTHER_DATUM else kind
    table = SPELLINGS[kind]
    if UNDECIDED.fullmatch(spelling.strip()):
        return None
    for reading in in_one_alphabet(spelling):
        if found := (
            CASE_SENSITIVE.get((kind, reading.replace(" ", "").replace("_", "/")))
            or table.get(normalise(reading))
            or table.get(normalise(reading.replace("_", "")))
        ):
            return found
    return None


def find_unit(spelling: str, kind: str) -> Unit | None:
    """Return the unit that a spelling means for this kind of quantity, if any."""
    expression = _expression(spelling, kind)
    if expression is None:
        return None
    found = _conversion(expression, _KINDS[kind][0])
    return Unit(found.scale, _OTHER_DATUM[kind].get(pressure_datum(spelling), 0.0)) if kind in _OTHER_DATUM else found


def is_unit(spelling: str, *kinds: str) -> bool:
    """Say whether this spells a unit of one of these kinds, or of any kind when none is given."""
    if kinds:
        return any(_expression(spelling, kind) for kind in kinds)
    keys = {normalise(form) for text in in_one_alphabet(spelling) for form in (text, text.replace("_", ""))} - {""}
    return any(key in table for key in keys for table in SPELLINGS.values())


def usual_units(kind: str) -> tuple[str, ...]:
    """Return everyday spellings for a kind, the most common first."""
    return _KINDS[kind][1:]


def unit(spelling: str, kind: str) -> Unit:
    """Return the unit that a spelling means, or raise an error that lists some known ones."""
    found = find_unit(spelling, kind)
    if found is None:
        raise LabreduceError(f'"{spelling}" is not a unit of {kind}.', f"Use one of: {', '.join(usual_units(kind))}.")
    return found


def from_si(value: Any, spelling: str, kind: str) -> Any:
    """Express an SI number or array in another unit."""
    target = unit(spelling, kind)
    return (value - target.offset) / target.scale


def split_quantity(text: str) -> tuple[float, str]:
    """Split text into its number and the rest. A decimal comma is accepted unless it could separate thousands.

    >>> split_quantity("0,5 mm"), split_quantity("2 500m3/h")
    ((0.5, 'mm'), (2500.0, 'm3/h'))
    """
    match = _QUANTITY.fullmatch(re.sub(r"\s", " ", text).replace("−", "-"))
    if not match:
        raise LabreduceError(f'"{text}" does not start with a number.', "Write a number, and its unit if it has one.")
    digits = match[1]
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise LabreduceError(
            f'the comma in "{text}" may be a decimal mark or may separate thousands.',
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}.",
        )
    if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+\.\d+|[-+]?\d{1,3}(,\d{3}){2,}", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+,\d+", digits):
        digits = digits.replace(".", "")
    try:
        value = float(re.sub("[ ']", "", digits).replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise LabreduceError(f'"{match[1]}" is not a usable number.', "Write it plainly, as 1234.5.")
    return value, match[2].strip()


def _listed(kinds: tuple[str, ...]) -> str:
    return ", ".join(name for kind in kinds for name in usual_units(kind))


def _from_pint(quantity: Any, kinds: tuple[str, ...]) -> tuple[float, str]:
    for kind in kinds:
        target = "ppm" if kind == "dose" else _KINDS[kind][0]
        # pint takes a hertz for a radian a second, and a technician for a turn.
        is_turns = kind == "speed" and "radian" not in str(quantity.to_base_units().units)
        if quantity.is_compatible_with(target) and np.ndim(quantity.magnitude) == 0 and not is_turns:
            return float(quantity.to(target).magnitude), kind
    raise LabreduceError(f'"{quantity}" is not a {" or ".join(kinds)}.', f"Use one of: {_listed(kinds)}.")


def parse_either(text: object, *kinds: str) -> tuple[float, str]:
    """Return the SI value of a quantity that may be of several kinds, and the kind it is."""
    if isinstance(text, pint.Quantity):
        return _from_pint(text, kinds)
    if BARE_NUMBERS_ARE_SI.get() and isinstance(text, Real) and not isinstance(text, bool):
        if not math.isfinite(text):
            raise LabreduceError(f"{text} is not a usable number.", "Correct the value.")
        return float(text), kinds[0]
    if BARE_NUMBERS_ARE_SI.get() and np.ndim(np.array(text, dtype=object)):
        raise LabreduceError(f"one {kinds[0]} is needed here, not several.")
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise LabreduceError(f"a {kinds[0]} is needed here.", f'Write it in quotes, as "1 {usual_units(kinds[0])[0]}".')
    value, spelling = split_quantity(str(text))
    if not spelling:
        if kinds[0] == "dose":
            return value, "dose"
        if kinds[0] == "ratio":
            as_fraction = f'"{100 * value:g} %" if it is a fraction, or ' if 0 < value <= 1 else ""
            raise LabreduceError(f"{text} has no unit.", f'Write {as_fraction}"{text} %".')
        raise LabreduceError(f"{text} has no unit.", f'Write it as "{text} unit", with one of: {_listed(kinds)}.')
    kind = next((kind for kind in kinds if is_unit(spelling, kind)), None)
    if kind is None:
        raise LabreduceError(f'"{spelling}" is not a unit of {" or ".join(kinds)}.', f"Use one of: {_listed(kinds)}.")
    if is_hour_or_year(spelling):
        amount = spelling.partition("/")[0].strip()
        raise LabreduceError(
            f'"{spelling}" is per hour in Ukrainian, and per year in Russian.',
            f'Write "{value:.12g} {amount}/h" if it is per hour.',
        )
    return unit(spelling, kind).to_si(value), kind


def parse_quantity(text: object, kind: str) -> float:
    """Return the SI value of a number with its unit. Only a dose may go without one.

    >>> round(parse_quantity("15cSt", "viscosity"), 9)
    1.5e-05
    """
    return parse_either(text, kind)[0]


def split_list(text: str) -> list[str]:
    """Split at semicolons, or else at commas. A unit written once, at the end, holds for all.

    >>> split_list("1500, 2000 m3/h"), split_list("2,5; 5"), split_list("0,5,10")
    (['1500 m3/h', '2000 m3/h'], ['2,5', '5'], ['0', '5', '10'])
    """
    if ";" not in text:
        _check_commas(text)
    parts = [part.strip() for part in text.split(";" if ";" in text else ",")]
    spelling = split_quantity(parts[-1])[1]
    return [part if split_quantity(part)[1] else f"{part} {spelling}".strip() for part in parts]


def _check_commas(text: str) -> None:
    """Refuse a list in which a comma may belong to a number."""
    inside = re.compile(r"(?<=\d),(?=\d)")
    if not inside.search(text):
        return
    parted_otherwise = "," in inside.sub("", text)  # as in "12,500, 15,500" or "2,5 mm,3 mm"
    one_with_unit = re.fullmatch(r"\s*\d+,\d+\s*[^\d\s,;.][^,;]*", text)
    one_grouped = re.fullmatch(r"\s*[1-9]\d{0,2}(,\d{3})+\.\d+[^,]*", text)
    if not (parted_otherwise or one_with_unit or one_grouped or re.search(r"\d,0\d", text)):
        return
    readings = {}
    if not re.search(r"\d,(?=\d)(?!\d{3}(?!\d))|(?<![\d,])0,\d|\d{4},\d", text):
        readings["thousands"] = inside.sub("", text)
    if not re.search(r"[.,]\d+,\d|\d,\d+\.", text):
        readings["decimals"] = inside.sub(".", text)
    if not re.search(r"\d,0\d", text):
        readings["separate values"] = inside.sub(", ", text)
    offers = ", or ".join(f'"{written}" for {meaning}' for meaning, written in readings.items())
    raise LabreduceError(
        f'a comma in "{text}" may be a decimal mark, or may separate thousands or two values.',
        f"Write {offers}." if offers else "Write plain numbers, as 1234.5, with a comma and a space between them.",
    )
