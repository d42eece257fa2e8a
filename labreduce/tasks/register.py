"""The register of a folder of tests, and what can be done to its tests."""

from dataclasses import dataclass
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.register.blanks import BlankTrend, blank_trends
from labreduce.register.entries import Entry, entry_of
from labreduce.register.folder import REPORTS
from labreduce.register.identity import identities
from labreduce.register.listing import RegisteredTest, changed_references, tests_in
from labreduce.register.names import near_names
from labreduce.register.trends import Trend, product_trends


@dataclass(frozen=True)
class Register:
    root: Path
    tests: list[RegisteredTest]  # the earliest first
    trends: list[Trend]
    rigs: list[BlankTrend]
    ids: dict[Path, str]  # of the archived tests too
    near_names: list[tuple[str, str]]


def read_register(root: Path, *, reduce: bool = True) -> Register:
    """Without ``reduce`` it is quick whatever has changed, and a test with no current result is listed without one."""
    if not root.is_dir():
        raise LabreduceError("this is not a folder.", "Name the folder that holds a folder for each test.", file=root)
    tests = tests_in(root, reduce=reduce)
    ids = identities(root, [test.path for test in tests])
    changed = changed_references({kept for test in tests for kept in test.entry.references}, ids, reduce)

    def told(entry: Entry) -> Entry:
        names = (changed[kept].parent.name for kept in entry.references if kept in changed)
        return entry._replace(changed_references=tuple(names))

    tests = [test._replace(entry=told(test.entry)) if test.entry.references else test for test in tests]
    return Register(root, tests, product_trends(tests), blank_trends(tests), ids, near_names(tests))


def note_saved(campaign: Path, folder: Path) -> None:
    """Bring a test's row up to date after results were written to a folder, so that the register opens quickly."""
    if folder.resolve().parent == (campaign.parent / REPORTS).resolve():
        entry_of(campaign, reduce=False)
