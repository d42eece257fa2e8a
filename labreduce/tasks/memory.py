"""Keeping a campaign's fit across edits that cannot change it, such as a name, a pipeline or a requirement."""

from dataclasses import dataclass
from pathlib import Path

from labreduce.fitting.analysis import FitInputs, FittedRuns, fit_runs
from labreduce.points.logs import HashedLog, LogReader
from labreduce.readers.records import ReadOptions


@dataclass(frozen=True)
class _KeptFit:
    inputs: FitInputs
    logs: list[tuple[Path, ReadOptions, str]]  # each that the fit read, with its SHA-256
    fitted: FittedRuns

    def holds_for(self, inputs: FitInputs, read: LogReader) -> bool:
        # Equality overlooks the order of a table's keys, which sets the order of some results. The text shows it.
        is_same = self.inputs == inputs and repr(self.inputs) == repr(inputs)
        return is_same and all(read(path, options).sha256 == sha256 for path, options, sha256 in self.logs)


class FitMemory:
    """A ``Fitter`` that keeps each campaign's last fit, for as long as all that the fit was given is the same."""

    def __init__(self) -> None:
        self._kept: dict[Path | None, _KeptFit] = {}

    def __call__(self, inputs: FitInputs, read: LogReader) -> FittedRuns:
        kept = self._kept.get(inputs.campaign.path)
        if kept is None or not kept.holds_for(inputs, read):
            logs = []

            def read_and_note(path: Path, options: ReadOptions) -> HashedLog:
                hashed = read(path, options)
                logs.append((path, options, hashed.sha256))
                return hashed

            fitted = fit_runs(inputs, read_and_note)
            kept = self._kept[inputs.campaign.path] = _KeptFit(inputs, logs, fitted)
        return kept.fitted
