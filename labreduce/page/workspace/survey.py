"""What each log holds, as far as it can be told before the whole test is filled in."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.formats.campaign import Additive
from labreduce.formats.fluids import Fluid
from labreduce.formats.points import Point
from labreduce.formats.runs import Run, RunEntry
from labreduce.page.workspace.draft import Draft, LogDraft, Problem, RigDraft, validated
from labreduce.page.workspace.rewrite import Data
from labreduce.page.workspace.wording import words_for
from labreduce.points.extract import extract_points
from labreduce.points.logs import LogReader
from labreduce.points.recording import Recording
from labreduce.points.sheets.recordings import recordings_of
from labreduce.readers.records import Block, Column, Log, ReadOptions
from labreduce.reports.inspection import first_value
from labreduce.rigs.base import Rig
from labreduce.rigs.pipe_loop import PipeLoop

_SAMPLES = 80  # of a column, for a glimpse of its shape
_READING_KEYS = ("name", "columns", "encoding", "decimal", "date_order")
# Steady stretches do not depend on the fluid or on a rig's size, so these let a trace be seen before either is given.
_ANY_FLUID = {"density": "840 kg/m3", "viscosity": "4 cSt"}


@dataclass(frozen=True)
class BlockSurvey:
    name: str
    test: str
    rows: int
    columns: tuple[Column, ...]  # with a few of their values
    first_values: tuple[str, ...]
    doubts: dict[str, LabreduceError]  # by role
    notes: tuple[str, ...]

    @property
    def headings(self) -> list[tuple[str, str]]:
        return [(column.name, column.unit) for column in self.columns]


@dataclass(frozen=True)
class Survey:
    blocks: tuple[BlockSurvey, ...] = ()
    damage: tuple[str, ...] = ()
    points: dict[str, list[Point]] = field(default_factory=dict)  # by a recording's label
    tables_of_points: frozenset[str] = frozenset()  # the labels of those in which each row is a point
    doses: tuple[float, ...] = ()
    drive_role: str = ""
    problem: Problem | None = None


def inputs_of(draft: Draft, log: LogDraft) -> str:
    """Return all that a log's survey depends on."""
    additive = _additive(draft)
    dosing = additive and (additive.dose_basis, additive.density)
    return repr((log.path, log.stamp, log.data, log.rig, draft.value(draft.campaign / "fluid"), dosing))


def _additive(draft: Draft) -> Additive | None:
    return validated(Additive, draft.value(draft.campaign / "additive") or {})


def survey(draft: Draft, log: LogDraft, read: LogReader) -> Survey:
    found = Survey()
    try:
        parsed = _read(log, read)
        found = Survey(tuple(map(_surveyed, parsed.blocks)), tuple(parsed.warnings))
        recordings, _ = recordings_for(draft, log, read)
        if recordings:
            found = replace(found, drive_role=recordings[0].drive_role)
        extracted = {each.label: extract_points(each) for each in recordings if each.injected_at is None}
        points = {label: each.points for label, each in extracted.items()}
        doses = {point.dose for own in points.values() for point in own if np.isfinite(point.dose)}
        doses |= {each.dose for each in recordings if isinstance(each.dose, float)}
        tables = frozenset(label for label, each in extracted.items() if each.trace is None)
        return replace(found, points=points, tables_of_points=tables, doses=tuple(sorted(doses)))
    except LabreduceError as error:
        return replace(found, problem=Problem.of(error, log))


def require_usable_with(draft: Draft, log: LogDraft, read: LogReader, keys: Data) -> None:
    """Refuse settings, such as another hold, that would give a log a problem which it does not have now."""
    if problem := survey(draft, replace(log, data=log.data | keys), read).problem:
        before = survey(draft, log, read).problem
        if before is None or ("holds" in keys and before.cause != problem.cause):
            raise LabreduceError(problem.cause, "Mark another part.")


def recordings_for(draft: Draft, log: LogDraft, read: LogReader) -> tuple[list[Recording], bool]:
    """Return a log's recordings, and whether they rest on stand-ins for what has not been filled in."""
    entry = validated(RunEntry, log.data)
    if entry is None or log.rig is None:
        return [], False
    parsed, fluid = _read(log, read), validated(Fluid, draft.value(draft.campaign / "fluid"))

    def on(rig: Rig, fluid: Fluid | None) -> list[Recording]:
        assert log.rig is not None
        return recordings_of(Run(entry, rig, log.rig.file_name, log.path, log.name), parsed, fluid, _additive(draft))

    if rig := log.rig.parsed():
        with suppress(LabreduceError):
            return on(rig, fluid), False
    model = log.rig.kind.__name__ if log.rig.kind else ""
    rig = log.rig.parsed(**{name: words_for(model, name).example for name in blank_dimensions(log.rig)})
    return (on(rig, fluid or Fluid.model_validate(_ANY_FLUID)), True) if rig else ([], False)


def blank_dimensions(rig: RigDraft) -> list[str]:
    parsed = rig.parsed()
    names = rig.kind.dimensions if rig.kind else ()
    return [name for name in names if name not in rig.data and getattr(parsed, name, None) is None]


def _read(log: LogDraft, read: LogReader) -> Log:
    options = ReadOptions()
    if log.rig:
        reading = {key: value for key, value in log.rig.data.items() if key in _READING_KEYS}
        rig = log.rig.parsed() or validated(PipeLoop, {"kind": "pipe-loop", **reading})
        entry = validated(RunEntry, {"rig": "", "log": "", "columns": log.data.get("columns", {})})
        if rig:
            options = rig.read_options(log.rig.file_name, entry.columns if entry else {})
    return read(log.path, options).log


def _surveyed(block: Block) -> BlockSurvey:
    rows = np.unique(np.linspace(0, block.rows - 1, _SAMPLES).astype(int))
    return BlockSurvey(
        name=block.name,
        test=block.test,
        rows=block.rows,
        columns=tuple(column.take(rows) for column in block.columns),
        first_values=tuple(map(first_value, block.columns)),
        doubts=dict(block.problems),
        notes=block.notes,
    )
