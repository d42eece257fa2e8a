"""The dose that a sheet states above its table, as in "Dose: 20 ppm"."""

import re
from collections.abc import Sequence

from labreduce.core.units import find_unit
from labreduce.readers.headings.doses import dose_in_name
from labreduce.readers.headings.meaning import split_heading

_SETTING = re.compile(r"([^\W\d][^:=\d]*?)[\s:=]+(\d+(?:[.,]\d{1,2})?) ?([^\d\s.,:]\S*)?")
# With any other word it may be the dose that is recommended, or the last one, or only what was added to that.
_LABEL = re.compile(
    r"((additive|dra|polymer) )?(dos(e|age|is|ierung)|[ck]on[cz]entration)|(доза|дозировка|концентрация)( присадки)?",
    re.IGNORECASE,
)
_BARE = re.compile(r"[\d.,]+ ?ppm:?|blank:?", re.IGNORECASE)
_IN_TITLE = re.compile(r"(?<!recommended )\b(at|bei|при) [\d.,]+ ?(ppm|г/т)\.?$", re.IGNORECASE)
_LEAST_STOCK = 1000  # ppm; so strong a solution may be the one that was diluted or injected
LAST_ROWS = 40  # an instrument may list thousands of settings


def dose_above(rows: Sequence[Sequence[str]]) -> float | None:
    """Return the dose in ppm, if one alone is stated, and plainly.

    >>> dose_above([("Date", "2026-03-01"), ("Dose [ppm]", "20")]), dose_above([("Recommended dose: 10 ppm",)])
    (20.0, None)
    """
    doses: set[float | None] = set()
    for row in rows[-LAST_ROWS:]:
        cells = [cell.lstrip("# ") for cell in row if cell]
        if len(cells) == 1 and _BARE.fullmatch(cells[0]):
            doses.add(dose_in_name(cells[0]))
        # The label, the number and the unit may share a cell, or stand in two or three.
        doses |= {_dose_of(" ".join(cells[at : at + count])) for at in range(len(cells)) for count in (1, 2, 3)}
    stated = [dose for dose in doses if dose is not None and dose < _LEAST_STOCK]
    return stated[0] if len(stated) == 1 else None


def dose_in_title(rows: Sequence[Sequence[str]]) -> float | None:
    """Return the dose of a title such as "Loop test at 20 ppm". It is sure enough to raise a doubt, but not to use."""
    doses = {dose_in_name(cell) for row in rows[-LAST_ROWS:] for cell in row if _IN_TITLE.search(cell)}
    return doses.pop() if len(doses) == 1 else None


def _dose_of(text: str) -> float | None:
    if len(text) > 80 or not (setting := _SETTING.fullmatch(text)):
        return None
    label, unit = split_heading(setting[1].rstrip(" ,"))
    found = find_unit(unit or setting[3] or "", "dose") if _LABEL.fullmatch(label) and (unit or setting[3]) else None
    return round(float(setting[2].replace(",", ".")) * found.scale, 9) if found else None
