"""Every test of a folder, in the order tested."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from labreduce.core import progress
from labreduce.register.entries import Entry, entry_of
from labreduce.register.folder import campaigns_in, in_natural_order

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*"
_IN_WORDS = [
    re.compile(rf"(?<!\d)(?P<day>\d\d?)(?:st|nd|rd|th)?\W*{_MONTH}\W*(?P<year>\d{{4}})"),
    re.compile(rf"{_MONTH}\W*(?P<day>\d\d?)(?:st|nd|rd|th)?\W+(?P<year>\d{{4}})"),
]


class RegisteredTest(NamedTuple):
    name: str  # its folder's, with the file's if that is not campaign.toml
    path: Path  # of its campaign file
    date: str  # as 2026-03-04
    is_dated: bool  # False if the date is only that of its files
    entry: Entry


def tests_in(root: Path, *, reduce: bool = True) -> list[RegisteredTest]:
    """Return the tests, the earliest first. Those of one day are in the order of their names."""
    campaigns, entries = campaigns_in(root), []
    for number, campaign in enumerate(campaigns):
        progress.report("Tests", number / len(campaigns))
        entries.append(entry_of(campaign, reduce=reduce))
    progress.report("Tests", 1.0)
    days = days_of([entry.tested for entry in entries])
    tests = [
        RegisteredTest(_name(campaign, root), campaign, day or entry.logged, bool(day), entry)
        for campaign, entry, day in zip(campaigns, entries, days, strict=True)
    ]
    return sorted(tests, key=lambda test: (test.date, in_natural_order(test.name)))


def _name(campaign: Path, root: Path) -> str:
    folders = list(campaign.parts[len(root.parts) : -1])
    if campaign.stem.casefold() != "campaign":
        return "/".join([*folders, campaign.stem])
    return folders[0] if folders else root.resolve().name


def days_of(written: Sequence[str]) -> list[str]:
    """Return each date as 2026-03-04, or "" for text that holds none.

    The day comes before the month, unless one of the dates with slashes can only be read the other way round.

    >>> days_of(["4.3.2026", "3/4/26", "3/14/2026", "2-4 March 2026", "last week"])
    ['2026-03-04', '2026-03-04', '2026-03-14', '2026-03-04', '']
    """
    matches = (_YEAR_LAST.search(text) for text in written if not _YEAR_FIRST.search(text))
    month_first = any(match and match[2] != "." and int(match[1]) <= 12 < int(match[3]) for match in matches)
    return [_day(text.casefold(), month_first) for text in written]


def _day(text: str, month_first: bool) -> str:
    with suppress(ValueError):
        if match := _YEAR_FIRST.search(text):
            return date(*map(int, match.groups())).isoformat()
        if match := _YEAR_LAST.search(text):
            day, month, year = int(match[1]), int(match[3]), int(match[4])
            if month_first and match[2] != "." and day <= 12:
                day, month = month, day
            return date(year + 2000 if year < 100 else year, month, day).isoformat()
        for style in _IN_WORDS:
            if match := style.search(text):
                return date(int(match["year"]), _MONTHS.index(match["month"]) + 1, int(match["day"])).isoformat()
    return ""
