"""Keeping a campaign's fit across edits that cannot change it, such as a name, a pipeline or a requirement."""

from dataclasses import dataclass
from pathlib import Path

from labreduce.fitting.analysis import Fitted
from labreduce.points.gather import Reading
from labreduce.points.logs import HashedLog, LogReader
from labreduce.readers.records import ReadOptions
from labreduce.reduction import Tests, read_and_fit

_MOST_KEPT = 8  # a test and its references


@dataclass(frozen=True)
class _KeptFit:
    tests: Tests
    logs: list[tuple[Path, ReadOptions, str]]  # each that the fit read, with its SHA-256
    fitted: tuple[Reading, Fitted]

    def holds_for(self, tests: Tests, read: LogReader) -> bool:
        # Equality overlooks the order of a table's keys, which sets the order of some results. The text shows it.
        is_same = self.tests == tests and repr(self.tests) == repr(tests)
        return is_same and all(read(path, options).sha256 == sha256 for path, options, sha256 in self.logs)


class FitMemory:
    """A ``Fitter`` that keeps the last few fits, each for as long as all that it was given is the same."""

    def __init__(self) -> None:
        self._kept: list[_KeptFit] = []

    def __call__(self, tests: Tests, read: LogReader) -> tuple[Reading, Fitted]:
        kept = next((each for each in self._kept if each.holds_for(tests, read)), None)
        if kept is None:
            logs = []

            def read_and_note(path: Path, options: ReadOptions) -> HashedLog:
                hashed = read(path, options)
                logs.append((path, options, hashed.sha256))
                return hashed

            fitted = read_and_fit(tests, read_and_note)
            kept = _KeptFit(tests, logs, fitted)
        self._kept = [kept, *(each for each in self._kept if each is not kept)][:_MOST_KEPT]
        return kept.fitted
