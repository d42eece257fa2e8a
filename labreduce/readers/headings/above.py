"""The dose and the temperature that a sheet states above its table, as in "Dose: 20 ppm"."""

import re
from collections.abc import Iterator, Sequence

from labreduce.core.units import find_unit
from labreduce.readers.headings.doses import dose_in_name, is_dose_title
from labreduce.readers.headings.meaning import evidence, split_heading

Rows = Sequence[Sequence[str]]

_SETTING = re.compile(r"([^\W\d][^:=\d]*?)[\s:=]+(-?\d+(?:[.,]\d{1,2})?) ?([^\d\s.,:]\S*)?")
# Any other word may make it the temperature of something else, or that at which a density is quoted.
_TEMPERATURE = re.compile(
    r"((oil|fluid|liquid|sample|test|öl|prüf) ?)?(t|т|temp\.?|temp[ée]rat\w+|температура)( (нефти|жидкости|опыта))?",
    re.IGNORECASE,
)
_LEAST_STOCK = 1000  # ppm; so strong a solution may be the one that was diluted or injected
_LAST_ROWS = 40  # an instrument may list thousands of settings


def dose_above(rows: Rows) -> float | None:
    """Return the dose in ppm, if one alone is stated.

    >>> dose_above([("Date", "2026-03-01"), ("Dose [ppm]", "20")]), dose_above([("Sulfur: 10 ppm",)])
    (20.0, None)
    """
    doses = {
        number * found.scale
        for name, number, unit in _settings(rows)
        if evidence(name, unit).get("dose") == "name" and (found := find_unit(unit, "dose"))
    }
    for cells in _filled(rows):
        if len(cells) == 1 and is_dose_title(cells[0]) and not _SETTING.fullmatch(cells[0]):
            doses |= {dose} if (dose := dose_in_name(cells[0])) is not None else set()
    return _the_one({dose for dose in doses if 0 <= dose < _LEAST_STOCK})


def temperature_above(rows: Rows) -> float | None:
    """Return the temperature in kelvin, if one alone is stated.

    >>> temperature_above([("Temperature", "40", "°C")]), temperature_above([("Room temperature: 21 °C",)])
    (313.15, None)
    """
    return _the_one(
        {
            number * found.scale + found.offset
            for name, number, unit in _settings(rows)
            if _TEMPERATURE.fullmatch(name) and (found := find_unit(unit, "temperature"))
        }
    )


def _filled(rows: Rows) -> list[list[str]]:
    return [[cell for cell in row if cell] for row in rows[-_LAST_ROWS:]]


def _settings(rows: Rows) -> Iterator[tuple[str, float, str]]:
    """Yield each name with its number and unit. They may share a cell, or stand in two or three."""
    for cells in _filled(rows):
        for start in range(len(cells)):
            for end in range(start + 1, min(start + 3, len(cells)) + 1):
                text = " ".join(cells[start:end])
                if len(text) < 80 and (setting := _SETTING.fullmatch(text)):
                    name, unit = split_heading(setting[1].rstrip(" ,"))
                    if unit := unit or setting[3]:
                        yield name, float(setting[2].replace(",", ".")), unit


def _the_one(values: set[float]) -> float | None:
    return round(values.pop(), 9) if len(values) == 1 else None
