"""Doses stated in words: in the name of a file or a sheet, or in a title above some rows."""

import re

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
