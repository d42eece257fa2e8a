"""What logs state in words must agree with how they were reduced. People copy a sheet, and edit only half of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, permutations

import numpy as np

from labreduce.findings.kind import Finding
from labreduce.findings.logs import DOSE_MISMATCH
from labreduce.findings.rigs import TEMPERATURE_MISMATCH
from labreduce.formats.fluids import SAME_TEMPERATURE, Fluid
from labreduce.formats.runs import Run
from labreduce.points.sheets.stated import mentioned_temperatures
from labreduce.points.steady.recording import Recording
from labreduce.readers.headings.above import dose_above, dose_in_title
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
    # Readings that stand side by side share the lines above them. A blank's form may give the dose that it goes with.
    treated = [recording for recording in recordings if np.any(recording.dose > 0)]
    for (line, above), beside in groupby(treated, lambda each: (each.block.header_line, each.block.preamble)):
        stated = dose_above(above)
        stated = dose_in_title(above) if stated is None else stated
        yield from _check(f"The text above line {line} of {run.name}", stated, list(beside))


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


@dataclass(frozen=True)
class Mentioned:
    """The temperatures that stand in the words of a table which gives none to its readings."""

    label: str
    rig: str
    fluid: Fluid | None
    celsius: set[float]

    @classmethod
    def of(cls, recording: Recording) -> "Mentioned":
        run, is_known = recording.run, "temperature" in recording.others or recording.run.entry.empty
        celsius = set() if is_known else mentioned_temperatures(run, recording.block)
        return cls(recording.label, run.rig.name, recording.fluid, celsius)


def check_mentioned_temperatures(tables: Sequence[Mentioned]) -> Iterator[Finding]:
    """Runs with no temperature are taken to share one, so their words must not say otherwise."""
    for one, other in permutations([table for table in tables if table.celsius], 2):
        apart = [value for value in one.celsius if all(abs(value - each) > SAME_TEMPERATURE for each in other.celsius)]
        others = sorted(other.celsius - one.celsius)
        if apart and others and (one.rig, one.fluid) == (other.rig, other.fluid):
            yield TEMPERATURE_MISMATCH.found(
                f"{one.label} mentions {min(apart):g} °C and {other.label} {others[0]:g} °C, but they were reduced as "
                'if at one temperature. Give each run its own, as temperature = "20 C".'
            )
            return
