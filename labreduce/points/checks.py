"""Findings about what a log holds besides its readings, and what it lacks. People copy a sheet, and edit half of it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from labreduce.core.messages import Key, Message, Table, joined
from labreduce.findings.kind import Finding
from labreduce.findings.logs import (
    COLUMN_CONFLICT,
    COLUMNS_UNUSED,
    DOSE_MISMATCH,
    LEFT_OUT_BY_HAND,
    MARKED_BY_HAND,
    NO_POINT,
    READINGS_DIFFER,
    ROWS_SKIPPED,
    TEMPERATURE_OVERRIDDEN,
)
from labreduce.formats.fluids import SAME_TEMPERATURE
from labreduce.formats.runs import Run
from labreduce.points.ledger import OTHER_TABLES, Entry
from labreduce.points.recording import Recording, UnusedColumn
from labreduce.points.sheets.repeats import repeated_columns
from labreduce.readers.headings.doses import dose_above, dose_in_name, dose_in_title
from labreduce.readers.records import Block, Log
from labreduce.readers.tables.repeats import ALIKE, spread
from labreduce.rigs.signals import values_of

_REMEDIES = {
    "dose": Message(
        "Run it again, or for longer. A stretch of a raw log can be marked as a point with {holds}<< in the run>>.",
        holds=Key("run", "holds"),
    ),
    "column": 'To use it too, say in each heading what it is of: "blank" and "10 ppm", or "trial 1" and "trial 2".',
    "table": Message(
        "Name it with {block} in a run of its own, which will use it or say what it lacks.", block=Key("run", "block")
    ),
}


def of_log(run: Run, log: Log, recordings: Sequence[Recording], used: Sequence[Block]) -> Iterator[Finding]:
    yield from _check_stated_doses(run, log, recordings)
    if run.entry.block is None:
        names = {block.name for block in used}
        yield from _check_passed_over(run, [block for block in log.blocks if block.name not in names])


def of_recording(recording: Recording) -> list[Finding]:
    return [*_check_repeats(recording.label, recording.block), *_check_rows(recording)]


def of_columns(unused: Mapping[str, Sequence[UnusedColumn]]) -> Iterator[Finding]:
    """Name the columns that were not used, given by log. Logs that have the same ones share a finding."""
    conflicts: dict[str, tuple[str, list[str]]] = {}
    harmless: dict[tuple[str, ...], list[str]] = {}
    for log, columns in unused.items():
        for column in (column for column in columns if column.conflict):
            conflicts.setdefault(column.name, (column.conflict, []))[1].append(log)
        if names := tuple(column.name for column in columns if not (column.conflict or column.reads)):
            harmless.setdefault(names, []).append(log)
    for name, (conflict, logs) in conflicts.items():
        yield COLUMN_CONFLICT.found(
            "Column {column!q} of {log} was not used, and could change the result.",
            "{conflict}",
            column=name,
            log=logs,
            conflict=conflict,
        )
    for names, logs in harmless.items():
        yield COLUMNS_UNUSED.found(
            "Not used in {log}: {columns!q}.",
            "If one of them should be, name it under {table}.",
            log=logs,
            columns=list(names),
            table=Table("columns"),
        )


def of_ledger(entries: Sequence[Entry]) -> Iterator[Finding]:
    """Name the rows that were picked by hand, and warn of all that has readings and ended in no point."""
    for (log, about), alike in groupby(entries, lambda entry: (entry.log, entry.about)):
        if about == "exclusion":
            parts = "; ".join(f"{entry.subject} ({entry.outcome or 'no reason given'})" for entry in alike)
            yield LEFT_OUT_BY_HAND.found("The campaign leaves out of {log}: {parts}.", log=log, parts=parts)
        elif about == "marked hold":
            parts = "; ".join(f"{each.subject} ({each.outcome})" if each.outcome else each.subject for each in alike)
            yield MARKED_BY_HAND.found("Holds were marked by hand in {log}: {parts}.", log=log, parts=parts)
    lost: dict[tuple[str, str, str], list[str]] = {}
    for entry in (entry for entry in entries if entry.lost):
        subject = f"column {entry.subject}" if entry.about == "column" else entry.subject
        lost.setdefault((entry.about, subject, entry.outcome), []).append(entry.log.removesuffix(OTHER_TABLES))
    for (kind, subject, outcome), logs in lost.items():
        yield NO_POINT.found(
            "In {log}, {part} gave {outcome}.",
            "{remedy}",
            log=logs,
            part=subject,
            outcome=outcome,
            remedy=_REMEDIES[kind],
        )


def _check_repeats(label: str, block: Block) -> Iterator[Finding]:
    if repeats := repeated_columns(block):
        apart = np.nan_to_num(spread([column.values for column in repeats]))
        sizes = np.abs(np.nan_to_num(repeats[0].values))
        rows = np.flatnonzero((apart > ALIKE) & (sizes > 0.02 * sizes.max()))  # readings at rest differ by any share
        if rows.size:
            yield READINGS_DIFFER.found(
                "In {log}, the repeated readings of {column!q} lie up to {apart:.0f %} apart in {line:line|lines} "
                "{line}.",
                "Their mean was used. Correct a slip, or empty its cell.",
                log=label,
                column=repeats[0].name,
                apart=apart[rows].max(),
                line=block.lines[rows].tolist(),
            )


def _check_rows(recording: Recording) -> list[Finding]:
    findings = []
    stated, logged = recording.run.entry.temperature, values_of(recording.block, "temperature")
    if stated and logged is not None and abs((usual := np.nanmean(logged)) - stated) > SAME_TEMPERATURE:
        findings.append(
            TEMPERATURE_OVERRIDDEN.found(
                "{log} was reduced at the {stated:z.0f °C} that its run states, though it logs about {logged:z.0f °C}.",
                "Unless that thermometer is faulty, remove {key} from the run.",
                log=recording.label,
                stated=stated,
                logged=usual,
                key=Key("run", "temperature"),
            )
        )
    notes = list(recording.block.notes)
    if 0 < recording.missing < recording.block.rows / 3:  # more is a channel logged at a slower rate
        notes.append(
            f"{recording.missing} of {recording.block.rows} rows have no {recording.response_role.replace('_', ' ')}."
        )
    if notes:
        findings.append(ROWS_SKIPPED.found("{log}: {notes}", log=[recording.label], notes=joined(notes)))
    return findings


def _check_passed_over(run: Run, blocks: list[Block]) -> list[Finding]:
    findings = []
    for hidden, why in (
        (False, "for lack of this rig's readings"),
        (True, Message("as hidden; to use one, name it with {key}", key=Key("run", "block"))),
    ):
        if names := [block.name for block in blocks if block.hidden == hidden]:
            findings.append(
                ROWS_SKIPPED.found("{log}: left out {why}: {block!q}.", log=[run.name], why=why, block=names)
            )
    return findings


def _check_stated_doses(run: Run, log: Log, recordings: Sequence[Recording]) -> Iterator[Finding]:
    yield from _check_file_name(run, log)
    # A dose that was worked out is not the round figure that names it, and a dry run has none.
    if run.entry.master_solution or run.entry.empty or any(block.column("dose_per_volume") for block in log.blocks):
        return
    # An instrument keeps the name of its last test, so a run's dose overrules that if the file's name bears it out.
    is_settled = run.entry.block is None and dose_in_name(run.path.stem) == run.entry.dose is not None
    for recording in [] if is_settled else recordings:
        yield from _check(
            Message("Block {block!q} of {log}", block=recording.block.name, log=run.name),
            dose_in_name(recording.block.name),
            [recording],
        )
    # Readings that stand side by side share the lines above them. A blank's form may give the dose that it goes with.
    treated = [recording for recording in recordings if np.any(recording.dose > 0)]
    for (line, above), beside in groupby(treated, lambda each: (each.block.header_line, each.block.preamble)):
        stated = dose_above(above)
        stated = dose_in_title(above) if stated is None else stated
        yield from _check(Message("The text above line {line} of {log}", line=line, log=run.name), stated, list(beside))


def _check(place: str, stated: float | None, recordings: Sequence[Recording]) -> Iterator[Finding]:
    if stated is not None and not any(_holds(recording.dose, stated) for recording in recordings):
        used = max(float(np.nanmax(recording.dose)) for recording in recordings)
        yield DOSE_MISMATCH.found(
            "{place} says {stated:g ppm}, but its readings are listed at {listed:g ppm}.",
            "Correct whichever is wrong.",
            place=place,
            stated=stated,
            listed=used,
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
            "{log} is listed at {listed:g ppm}, but its name says {stated:g ppm}.",
            "Check the campaign.",
            log=run.name,
            listed=entry.dose,
            stated=named,
        )
    columns = [column for block in log.blocks if (column := block.column("dose"))]
    is_by_column = entry.dose is None and columns and not entry.injected_at
    if is_by_column and not any(_holds(column.values, named) for column in columns):
        yield DOSE_MISMATCH.found(
            "The doses of {log} are taken from its column {column!q}, which never holds the {stated:g ppm} of the "
            "file's name.",
            "Check that the column is the additive's dose.",
            log=run.name,
            column=columns[0].name,
            stated=named,
        )
