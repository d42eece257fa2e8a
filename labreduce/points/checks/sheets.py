"""Findings about what a sheet holds besides its readings, and what it lacks."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from labreduce.findings.kind import Finding
from labreduce.findings.logs import (
    COLUMN_CONFLICT,
    COLUMNS_UNUSED,
    DUPLICATE_LOG,
    NO_POINT,
    READINGS_DIFFER,
    SHARED_READINGS,
)
from labreduce.findings.rigs import FILLING_ASSUMED, LEVEL_ASSUMED, SUPPLIED_FIGURES
from labreduce.points.sheets.repeats import repeated_columns
from labreduce.points.sheets.trial import NOT_FILLED
from labreduce.points.sheets.unused import Unused
from labreduce.points.steady.copies import Copy
from labreduce.points.steady.points import RunPoints
from labreduce.points.steady.recording import Recording
from labreduce.points.steady.row_counts import Ending, RowCounts
from labreduce.readers.records import Block
from labreduce.readers.tables.repeats import ALIKE, spread
from labreduce.rigs.field_trial import FieldTrial

_MOST_LISTED = 8
_FOR_A_DOSE = "Run it again, or for longer. A stretch of a raw log can be marked as a point with holds in the run."
_REMEDIES = {
    "column": 'To use it too, say in each heading what it is of: "blank" and "10 ppm", or "trial 1" and "trial 2".',
    "table": "Name it with block in a run of its own, which will use it or say what it lacks.",
}


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def check_columns(unused: Mapping[str, Sequence[Unused]]) -> Iterator[Finding]:
    """Name the columns that were not used, given by log. Logs that have the same ones share a finding."""
    conflicts: dict[str, tuple[str, list[str]]] = {}
    harmless: dict[tuple[str, ...], list[str]] = {}
    for log, columns in unused.items():
        for column in (column for column in columns if column.conflict):
            conflicts.setdefault(column.name, (column.conflict, []))[1].append(log)
        if names := tuple(f'"{column.name}"' for column in columns if not (column.conflict or column.reads)):
            harmless.setdefault(names, []).append(log)
    for name, (conflict, logs) in conflicts.items():
        yield COLUMN_CONFLICT.found(
            f'Column "{name}" of {_listed(logs)} was not used, and could change the result. {conflict}'
        )
    for names, logs in harmless.items():
        yield COLUMNS_UNUSED.found(
            f"Not used in {_listed(logs)}: {_listed(names)}. If one of them should be, name it under [columns]."
        )


def check_endings(row_counts: Sequence[RowCounts]) -> Iterator[Finding]:
    """Warn of all that has readings and ended in no point. Logs that lose the same thing share a finding."""
    logs: dict[Ending, list[str]] = {}
    for counted_rows in row_counts:
        for ending in (ending for ending in counted_rows.endings if ending.lost):
            logs.setdefault(ending, []).append(counted_rows.label.removesuffix(", other tables"))
    for ending, labels in logs.items():
        remedy = _REMEDIES.get(ending.subject.split()[0], _FOR_A_DOSE)
        yield NO_POINT.found(f"In {_listed(labels)}, {ending.subject} gave {ending.end}. {remedy}")


def check_copies(copies: Sequence[Copy]) -> Iterator[Finding]:
    pairs: dict[tuple[str, str, bool], list[str]] = {}
    for copy in copies:
        pairs.setdefault((copy.later.label, copy.earlier.label, copy.is_slip), []).append(f"{copy.later.dose:g}")
    for (later, earlier, is_slip), doses in pairs.items():
        if is_slip:
            yield DUPLICATE_LOG.found(f"{later} holds the same readings as {earlier}. Check the campaign's runs.")
        else:
            yield SHARED_READINGS.found(
                f"At {_listed(doses)} ppm, {later} has most of its readings in common with {earlier}. They count as "
                "one fill, and a reading in both counts once. If one corrects the other, list only the corrected log, "
                "since the readings that differ are otherwise both used."
            )


def check_repeats(label: str, block: Block) -> Iterator[Finding]:
    if repeats := repeated_columns(block):
        apart = np.nan_to_num(spread([column.values for column in repeats]))
        sizes = np.abs(np.nan_to_num(repeats[0].values))
        rows = np.flatnonzero((apart > ALIKE) & (sizes > 0.02 * sizes.max()))  # readings at rest differ by any share
        if rows.size:
            yield READINGS_DIFFER.found(
                f'In {label}, the repeated readings of "{repeats[0].name}" lie up to {100 * apart[rows].max():.0f} % '
                f"apart in line {_listed([str(line) for line in block.lines[rows]])}. Their mean was used. Correct a "
                "slip, or empty its cell."
            )


def check_level(rig: FieldTrial, runs: Sequence[RunPoints]) -> Iterator[Finding]:
    bare = [run for run in runs if run.response_role == "pressure_drop" and "rise" not in run.points[0].others]
    if bare:
        drop = np.median([point.response for run in bare for point in run.points])
        yield LEVEL_ASSUMED.found(
            f'The line "{rig.name}" is taken as level, since no elevations are given. Each 10 m between its ends is '
            f"about {100 * 85e3 / max(abs(drop), 85e3):.2g} % of its pressure drop. Add the columns "
            '"Inlet elevation [m]" and "Outlet elevation [m]", or state rise in the rig, as rise = "0 m".',
        )


def check_filling(recording: Recording) -> Iterator[Finding]:
    """Warn of a trial's log that starts treated and is believed, since it cannot show what went in before."""
    rig, entry = recording.run.rig, recording.run.entry
    if not isinstance(rig, FieldTrial) or not recording.timed or entry.layout == "points" or entry.injected_at:
        return
    dose, left_out = np.ravel(recording.dose)[0], recording.unfit.get(NOT_FILLED, [False])[0]
    if dose > 0 and not left_out:
        yield FILLING_ASSUMED.found(
            f"{recording.label} starts at {dose:g} ppm, and the line's {rig.line_volume:.0f} m³ are taken to have held "
            "that dose by then. If they still held some of an earlier dose, the result is wrong. Put the whole trial "
            'in one log, so that this is checked; or, if the line was full, add layout = "points" to the run.'
        )


def supplied_finding(logs: Sequence[str]) -> Finding:
    return SUPPLIED_FIGURES.found(
        f"The figures in {_listed(logs)} were supplied, not measured here. Their blank, rig and fluid are taken on "
        "trust, and the intervals hold only their scatter. To confirm them, test a sample or run a field trial.",
    )
