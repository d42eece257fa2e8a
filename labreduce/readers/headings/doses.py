"""Doses stated in words: in the name of a file or a sheet, in a title, or above a table, as in "Dose: 20 ppm"."""

import re
from collections.abc import Sequence

from labreduce.core.units import find_unit
from labreduce.readers.headings.meaning import split_heading

_DOSE = r"(\d+(?:[.,p]\d+)?)[ _-]?(?:ppm|ппм|g[ _/-]?t(?![^\W_])|г[ _/-]?т(?![^\W_])|gpt)"
_BLANK = (
    r"(?<![^\W\d_])(?:blank|blanc|baseline|untreated|témoin|nullprobe|blindprobe|холост\w*|без[ _-]присадки"
    r"|blanco|branco|空白|(?:without|no|ohne|sans|sin|sem)[ _-](?:add?iti[vf][eo]?|dra|polymer))"
    r"(?![^\W\d_])"
)
_TREATED = (
    r"(?<![^\W\d_])(?:treated|dosed|(?:with|mit|avec|con|com)[ _-](?:add?iti[vf][eo]?|dra|polymer)"
    r"|[сcз][ _-]присадко[йю]|加剂后)(?![^\W\d_])"
)
DOSE_WORDS = rf"{_DOSE}|{_BLANK}|{_TREATED}"
_TITLE = re.compile(rf"(?:\w+ ?[:=]? ?)?{_DOSE}:?|{_BLANK}(?: \w+)?:?", re.IGNORECASE)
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


def dose_in_name(name: str) -> float | None:
    """Return the dose that a file's or a sheet's name states.

    >>> [dose_in_name(name) for name in ("run_10ppm", "2,5 ppm", "Blank-2", "run_3", "0-20ppm")]
    [10.0, 2.5, 0.0, None, None]
    """
    if re.search(rf"(?:^|[ _])\d{{1,3}}(?:[-–]|[ _]?to[ _]?|\.\.+){_DOSE}", name, re.IGNORECASE):
        return None  # a range, or a run's number before its dose
    if re.search(r"(?:^|[ _])(?:0|[1-9]\d?)[ _]5[ _]?ppm", name, re.IGNORECASE):
        return None  # 2.5 ppm, or the second run at 5
    if re.search(
        rf"\d(?: ?ppm)?[ _]?[+xх×*][ _]?{_DOSE}|{_DOSE}[ _]?[+xх×*][ _]?\d+(?![\d.,]* ?°?[CС])", name, re.IGNORECASE
    ):
        return None  # a dose added in several parts, or several runs at one dose
    if re.search(r"\d[ _-]?gpt", name, re.IGNORECASE):
        return None  # gallons per thousand, or grams per tonne
    if re.search(r"(?<!\d)[1-9]\d{0,2}[,.]\d00[ _-]?ppm", name, re.IGNORECASE):
        return None  # thousands, or a fraction
    doses = {float(re.sub("[,pP]", ".", number)) for number in re.findall(_DOSE, name, re.IGNORECASE)}
    if re.search(_BLANK, name, re.IGNORECASE):
        doses.add(0.0)
    return doses.pop() if len(doses) == 1 else None


def is_treated(name: str) -> bool:
    """Say whether a name tells of additive, but not of how much."""
    return dose_in_name(name) is None and re.search(_TREATED, name, re.IGNORECASE) is not None


def is_dose_title(text: str) -> bool:
    """Say whether some text states a dose and little else."""
    return len(text) < 60 and _TITLE.fullmatch(text) is not None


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
