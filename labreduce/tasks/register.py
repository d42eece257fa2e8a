"""The register of a folder of tests, and what can be done to its tests."""

from dataclasses import dataclass
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.register.blanks import BlankTrend, blank_trends
from labreduce.register.entries import entry_of
from labreduce.register.folder import REPORTS
from labreduce.register.listing import RegisteredTest, tests_in
from labreduce.register.trends import Trend, product_trends


@dataclass(frozen=True)
class Register:
    root: Path
    tests: list[RegisteredTest]  # the earliest first
    trends: list[Trend]
    rigs: list[BlankTrend]


def read_register(root: Path, *, reduce: bool = True) -> Register:
    """Without ``reduce`` it is quick whatever has changed, and a test with no current result is listed without one."""
    if not root.is_dir():
        raise LabreduceError("this is not a folder.", "Name the folder that holds a folder for each test.", file=root)
    tests = tests_in(root, reduce=reduce)
    return Register(root, tests, product_trends(tests), blank_trends(tests))


def matching(tests: list[RegisteredTest], search: str) -> list[RegisteredTest]:
    """Return the tests whose rows hold every word of a search."""

    def text(test: RegisteredTest) -> str:
        entry = test.entry
        words = [test.name, test.date, entry.title, entry.additive, entry.supplier, entry.batch, entry.number]
        return " ".join([*words, *entry.rigs, entry.verdict or ""]).casefold()

    return [test for test in tests if all(word in text(test) for word in search.casefold().split())]


def note_saved(campaign: Path, folder: Path) -> None:
    """Bring a test's row up to date after results were written to a folder, so that the register opens quickly."""
    if folder.resolve().parent == (campaign.parent / REPORTS).resolve():
        entry_of(campaign, reduce=False)
