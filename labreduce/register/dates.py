"""A report's dates, which are free text: the days that they name, and whether those can be true."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from labreduce.core.errors import LabreduceError
from labreduce.formats.campaign import ReportSettings

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*"
_IN_WORDS = [
    re.compile(rf"(?<!\d)(?P<day>\d\d?)(?:st|nd|rd|th)?\W*{_MONTH}\W*(?P<year>\d{{4}})"),
    re.compile(rf"{_MONTH}\W*(?P<day>\d\d?)(?:st|nd|rd|th)?\W+(?P<year>\d{{4}})"),
]


def day_of(text: str) -> str:
    """Return a date as 2026-03-04, or "" for text that holds none. The day comes first wherever it can.

    >>> [day_of(text) for text in ("4.3.2026", "3/4/26", "3/14/2026", "2-4 March 2026", "last week")]
    ['2026-03-04', '2026-04-03', '2026-03-14', '2026-03-04', '']
    """
    return str(next(_days(text, False), None) or next(_days(text, True), None) or "")


def is_ambiguous(text: str) -> bool:
    """Say whether a date would be another with the month first."""
    return day_of(text) != str(next(_days(text, True), None) or day_of(text))


def _days(text: str, month_first: bool) -> Iterator[date | None]:
    """Yield whatever is written as a date, with None for a day that no calendar has."""
    for match in _YEAR_FIRST.finditer(text):
        yield _day(*map(int, match.groups()))
    for match in _YEAR_LAST.finditer(_YEAR_FIRST.sub(" ", text)):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if month_first and match[2] != "." and day <= 12:
            day, month = month, day
        yield _day(year + 2000 if year < 100 else year, month, day)
    for match in (found for style in _IN_WORDS for found in style.finditer(text.casefold())):
        yield _day(int(match["year"]), _MONTHS.index(match["month"]) + 1, int(match["day"]))


def _day(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day)
    return None


def date_problems(report: ReportSettings, today: date | None = None) -> dict[str, LabreduceError]:
    """Return what is wrong with each key's date, if it is wrong whether the day or the month comes first.

    ``today`` is the day of issue, if the report is being issued. Text that names no day is left as it is.
    """
    problems, days = {}, {}
    for key in ("received", "tested", "issued"):
        text = getattr(report, key)
        days[key] = [list(_days(text, month_first)) for month_first in (False, True)]
        if all(None in each for each in days[key]):
            problems[key] = LabreduceError(f'"{text}" is not a date.', "Write it as 2026-03-04.", code="no-such-date")
    # For each order of day and month that can be meant, whether the test came first.
    early = [
        min(filter(None, tested)) < min(filter(None, received))
        for received, tested in zip(days["received"], days["tested"], strict=True)
        if received and tested and None not in received + tested
    ]
    if early and all(early):
        cause = f"the test, on {report.tested}, is dated before the sample was received, on {report.received}."
        problems["tested"] = LabreduceError(cause, "Correct one of the two dates.", code="tested-before-received")
    if today and report.issued and [today] not in days["issued"]:
        cause = f'the date of issue is given as "{report.issued}", but a report bears the day on which it is issued.'
        problems.setdefault("issued", LabreduceError(cause, "Clear that date.", code="not-issued-today"))
    return problems
