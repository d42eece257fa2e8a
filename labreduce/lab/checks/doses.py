"""Every place that states a log's dose must agree. People copy a run or a sheet, and edit only half of it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from labreduce.findings.kind import Finding
from labreduce.findings.logs import DOSE_MISMATCH
from labreduce.formats.runs import Run
from labreduce.lab.steady.recording import Recording
from labreduce.readers.headings.above import dose_above
from labreduce.readers.headings.doses import dose_in_name
from labreduce.readers.records import Log


def check_stated_doses(run: Run, log: Log, recordings: Sequence[Recording]) -> Iterator[Finding]:
    yield from _check_file_name(run, log)
    # A dose that was worked out is not the round figure that names it, and a dry run has none.
    if run.entry.master_solution or run.entry.empty or any(block.column("dose_per_volume") for block in log.blocks):
        return
    # An instrument keeps the name of its last test, so a run's dose overrules that if the file's name bears it out.
    is_settled = run.entry.block is None and dose_in_name(run.path.stem) == run.entry.dose is not None
    for recording in [] if is_settled else recordings:
        yield from _check(
            f'Block "{recording.block.name}" of {run.name}', dose_in_name(recording.block.name), [recording]
        )
    # Readings that stand side by side share the lines above them.
    for (line, above), beside in groupby(recordings, lambda each: (each.block.header_line, each.block.preamble)):
        yield from _check(f"The text above line {line} of {run.name}", dose_above(above), list(beside))


def _check(place: str, stated: float | None, recordings: Sequence[Recording]) -> Iterator[Finding]:
    if stated is not None and not any(_holds(recording.dose, stated) for recording in recordings):
        used = max(float(np.nanmax(recording.dose)) for recording in recordings)
        yield DOSE_MISMATCH.found(
            f"{place} says {stated:g} ppm, but its readings are listed at {used:g} ppm. Correct whichever is wrong."
        )


def _holds(doses: np.ndarray | float, stated: float) -> bool:
    nearest = np.fmin.reduce(np.abs(np.atleast_1d(doses) - stated), initial=np.nan)
    return not nearest > 0.05 * stated + 0.1  # no dose at all contradicts nothing


def _check_file_name(run: Run, log: Log) -> Iterator[Finding]:
    """A file's name may tell of any of its tables, and of rows that this run leaves out."""
    named, entry = dose_in_name(run.path.stem), run.entry
    if named is None:
        return
    if entry.dose not in (None, named) and entry.block is None and not entry.exclude:
        yield DOSE_MISMATCH.found(
            f"{run.name} is listed at {entry.dose:g} ppm, but its name says {named:g} ppm. Check the campaign."
        )
    columns = [column for block in log.blocks if (column := block.column("dose"))]
    is_by_column = entry.dose is None and columns and not entry.injected_at
    if is_by_column and not any(_holds(column.values, named) for column in columns):
        yield DOSE_MISMATCH.found(
            f'The doses of {run.name} are taken from its column "{columns[0].name}", which never holds the '
            f"{named:g} ppm of the file's name. Check that the column is the additive's dose."
        )
