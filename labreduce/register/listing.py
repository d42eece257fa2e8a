"""Every test of a folder, in the order tested."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from labreduce.core import progress
from labreduce.register.copies import copies_among
from labreduce.register.dates import day_of
from labreduce.register.entries import Entry, entry_of
from labreduce.register.folder import campaigns_in, in_natural_order, name_of
from labreduce.register.issued import number_key
from labreduce.register.references import KeptReference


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
    days = [day_of(entry.tested) for entry in entries]
    tests = [
        RegisteredTest(name_of(campaign, root), campaign, day or entry.logged, bool(day), entry)
        for campaign, entry, day in zip(campaigns, entries, days, strict=True)
    ]
    copies = copies_among([(test.name, test.entry) for test in tests])
    tests = [
        test._replace(entry=test.entry._replace(copies=own)) if own else test
        for test, own in zip(tests, copies, strict=True)
    ]
    return sorted(_with_numbers_used_twice(tests), key=lambda test: (test.date, in_natural_order(test.name)))


def changed_references(
    references: Iterable[KeptReference], ids: dict[Path, str], reduce: bool
) -> dict[KeptReference, Path]:
    """Return the copies that are no longer their tests' results, each with its test."""
    sources = {own: test for test, own in ids.items()}
    pairs = [(kept, sources[kept.source]) for kept in references if kept.source in sources]
    entries = {test: entry_of(test, reduce=reduce) for test in {test for _, test in pairs}}
    return {kept: test for kept, test in pairs if entries[test].has_result and kept.differs_from(entries[test].figures)}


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
