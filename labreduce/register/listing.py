"""Every test of a folder, in the order tested."""

from pathlib import Path
from typing import NamedTuple

from labreduce.core import progress
from labreduce.register.dates import days_of
from labreduce.register.entries import Entry, entry_of
from labreduce.register.folder import campaigns_in, in_natural_order
from labreduce.register.issued import number_key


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
    return sorted(_with_numbers_used_twice(tests), key=lambda test: (test.date, in_natural_order(test.name)))


def _name(campaign: Path, root: Path) -> str:
    folders = list(campaign.parts[len(root.parts) : -1])
    if campaign.stem.casefold() != "campaign":
        return "/".join([*folders, campaign.stem])
    return folders[0] if folders else root.resolve().name


def _with_numbers_used_twice(tests: list[RegisteredTest]) -> list[RegisteredTest]:
    """A folder that was copied holds the very same report, which is no second use of its number."""
    holders: dict[str, list[tuple[str, str]]] = {}
    for test in tests:
        for number, identity in test.entry.first_issues:
            holders.setdefault(number_key(number), []).append((test.name, identity))

    def marked(entry: Entry) -> Entry:
        twice = [
            (number, name)
            for number, identity in entry.first_issues
            for name, other in holders[number_key(number)]
            if other != identity
        ]
        return entry._replace(used_twice=tuple(twice))

    return [test._replace(entry=marked(test.entry)) for test in tests]
