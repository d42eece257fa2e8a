"""The first step: logs to the table of points. Logs are read one at a time, and let go."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from labreduce.core import progress
from labreduce.findings.kind import Finding
from labreduce.findings.logs import DAMAGED_LOG
from labreduce.formats.campaign import Additive
from labreduce.formats.fluids import Fluid
from labreduce.formats.followed import DegradationRun
from labreduce.formats.point_table import table_of
from labreduce.formats.points import Point, readings_of, why_unfit
from labreduce.formats.runs import Run
from labreduce.physics import FloatArray
from labreduce.physics.wall import Wall
from labreduce.points import checks, ledger
from labreduce.points.extract import Extracted, Trace, extract_points
from labreduce.points.followed import follow
from labreduce.points.history.line_log import check_copies, in_groups
from labreduce.points.history.reading import History, read_history
from labreduce.points.ledger import Entry
from labreduce.points.logs import LogReader, read_hashed
from labreduce.points.recording import Recording, UnusedColumn
from labreduce.points.sheets.recordings import recordings_of
from labreduce.points.sheets.stated import mentioned_temperatures
from labreduce.rigs.base import Rig


@dataclass(frozen=True, eq=False)
class Reading:
    """The table of points, and the account of how it came about."""

    table: pd.DataFrame
    rigs: list[Rig]  # with the tare of any empty run
    followed: list[DegradationRun]
    findings: list[Finding]  # the warnings among them are in the table too, as its doubts
    ledger: list[Entry]
    traces: list[Trace]
    histories: list[History]
    hashes: dict[str, str]


@dataclass(frozen=True, eq=False)
class _Table:
    """What is kept of one table of a log, once its rows are no longer needed."""

    run: Run
    log: str
    block: str
    test: str  # intervals of one test may stand in for each other
    points: list[Point]
    followed: DegradationRun | None
    trace: Trace | None
    rows: list[Entry]
    doses: dict[float, str]
    used_columns: dict[str, str]
    unused: Sequence[UnusedColumn]
    findings: list[Finding]


class _Source(NamedTuple):
    digest: str
    listing: int
    fill: str
    findings: list[Finding]  # of the whole file


def read_points(
    runs: Sequence[Run], fluid: Fluid | None, additive: Additive | None = None, read: LogReader = read_hashed
) -> Reading:
    """``fluid`` is that of the runs that state none. ``additive`` says how their doses are measured."""
    tables: list[_Table] = []
    hashes: dict[str, str] = {}
    spare: dict[str, dict[str, ledger.SpareTable]] = {}
    unreadable: dict[str, Counter[str]] = {}
    listings = Counter[str]()
    of_lines: list[tuple[Recording, _Source]] = []  # kept until all are read, since a line's logs may be one history
    for (path, options), same in groupby(
        runs, lambda run: (run.path, run.rig.read_options(run.rig_file, run.entry.columns))
    ):
        progress.report("Logs", len(hashes) / len(runs))
        log, digest = read(path, options)
        for run in same:
            hashes[run.name] = digest
            recordings = recordings_of(run, log, fluid, additive)
            used = [block for recording in recordings for block in recording.block.averaged or [recording.block]]
            if run.name not in spare:
                spare[run.name], unreadable[run.name] = ledger.spare_tables(run, log, used), Counter(log.dropped)
            for block in used:
                spare[run.name].pop(block.name, None)
            of_log = [DAMAGED_LOG.found("{log}: {damage}", log=[run.name], damage=text) for text in log.warnings]
            of_log += checks.of_log(run, log, recordings, used)
            fills: dict[str, str] = {}
            for recording in recordings:
                listings[recording.label] += 1
                fill = fills.setdefault(recording.block.repeats or recording.label, recording.label)
                source = _Source(digest, listings[recording.label], fill, of_log)
                if recording.is_history:
                    of_lines.append((recording, source))
                else:
                    tables.append(_kept(recording, source))
        del log, recordings, recording, used, block  # before the next is read
    histories = []
    for history, of_history in _histories(of_lines, additive.batch if additive else ""):
        histories.append(history)
        tables += of_history
    progress.report("Logs", 1.0)

    rigs = {run.rig.name: _with_tare(run.rig, tables) for run in runs}
    tables = [_completed(table, rigs[table.run.rig.name], tables) for table in tables]
    entries = [entry for table in tables for entry in _entries(table, tables)]
    tested = [dose for table in tables for dose in table.doses]
    entries += [
        entry for name in spare for entry in ledger.of_other_tables(name, spare[name], unreadable[name], tested)
    ]
    findings = [finding for table in tables for finding in table.findings]
    findings = [finding for place, finding in enumerate(findings) if finding not in findings[:place]]
    of_several = [*checks.of_ledger(entries), *checks.of_columns({table.log: table.unused for table in tables})]
    return Reading(
        table=_table(_with_doubts(tables, of_several), rigs),
        rigs=list(rigs.values()),
        followed=[table.followed for table in tables if table.followed],
        findings=[*findings, *of_several],
        ledger=entries,
        traces=[table.trace for table in tables if table.trace and not table.run.entry.empty],
        histories=histories,
        hashes=hashes,
    )


def _histories(of_lines: Sequence[tuple[Recording, _Source]], batch: str) -> Iterator[tuple[History, list[_Table]]]:
    recordings = [recording for recording, _ in of_lines]
    sources, copies = {id(recording): source for recording, source in of_lines}, list(check_copies(recordings))
    for group in in_groups(recordings):
        (points, history, doses, accounts), tables = read_history(group, batch), []
        for recording, (accounted, statuses) in zip(group, accounts, strict=True):
            table = _kept(accounted, sources[id(recording)], Extracted(points, statuses, None))
            unseen = dict.fromkeys(doses, "left out, or too few to show its effect")
            tables.append(replace(table, doses=unseen, findings=[*table.findings, *copies]))
            points, doses = [], []  # they stand under the first log
        yield history, tables


def _kept(recording: Recording, source: _Source, of_history: Extracted | None = None) -> _Table:
    digest, listing, fill, of_log = source
    run, block, followed, trace = recording.run, recording.block, None, None
    has_temperature = "temperature" in recording.others or run.entry.empty
    facts: dict = {
        "listing": listing,
        "fill": "" if fill == recording.label else fill,
        "origin": "#" + sha256(f"{digest} {block.name}".encode(errors="replace")).hexdigest()[:10],
        "mentioned": () if has_temperature else tuple(sorted(mentioned_temperatures(run, block))),
    }
    if recording.injected_at is None:
        points, statuses, trace = of_history or extract_points(recording)
    else:
        points, (followed, statuses) = [], follow(recording)
        followed = replace(followed, about=replace(followed.about, **facts))
    of_points = {id(doubt): doubt for point in points if not point.reason for doubt in point.doubts}.values()
    return _Table(
        run=run,
        log=recording.label,
        block=block.name,
        test=block.name if block.repeats else block.test,
        points=[replace(point, **facts) for point in points],
        followed=followed,
        trace=trace,
        rows=list(ledger.of_rows(recording, statuses)),
        doses={} if of_history else ledger.doses_run(recording, statuses),
        used_columns=recording.used_columns,
        unused=recording.unused,
        findings=[*of_log, *checks.of_recording(recording), *of_points],
    )


def _with_tare(rig: Rig, tables: Sequence[_Table]) -> Rig:
    """Average the empty cell's torques at speeds that lie within 2 % of each other."""
    empty = [table for table in tables if table.run.entry.empty and table.run.rig.name == rig.name]
    dry = np.array(sorted((p.drive, p.response) for table in empty for p in table.points if not p.reason))
    if not len(dry):
        return rig
    groups = np.split(dry, np.flatnonzero(np.diff(dry[:, 0]) > 0.02 * dry[1:, 0]) + 1)
    return rig.model_copy(update={"tare_torque": [tuple(group.mean(axis=0).tolist()) for group in groups]})


def _completed(table: _Table, rig: Rig, tables: Sequence[_Table]) -> _Table:
    """Take the tare off, give each point its fluid's properties and any reason, and heed other runs of the table."""
    place = (table.run.path, table.block)
    taken = {name for other in tables if (other.run.path, other.block) == place for name in other.used_columns}
    table = replace(table, unused=[column for column in table.unused if column.name not in taken])
    if (run := table.followed) and "torque" in run.readings and not run.about.supplied:
        torque = run.readings["torque"] - rig.tare(run.readings["speed"])
        return replace(table, followed=replace(run, readings=run.readings | {"torque": torque}))
    if table.run.entry.empty or not table.points:
        return table
    first, temperature = table.points[0], readings_of(table.points)["temperature"]
    tares = rig.tare(np.array([point.drive for point in table.points])) * (not first.supplied)
    density = viscosity = np.full(len(tares), np.nan)
    if first.is_from_history:
        density, viscosity = np.array([(point.density, point.viscosity) for point in table.points]).T
    elif first.fluid:
        with np.errstate(all="ignore"):
            density, viscosity = first.fluid.density_at(temperature), first.fluid.viscosity_at(temperature)
    points = [
        replace(point, response=point.response - float(tare), density=float(rho), viscosity=float(nu))
        for point, tare, rho, nu in zip(table.points, tares, density, viscosity, strict=True)
    ]
    rig = rig.as_supplied(rig.name) if first.supplied else rig
    with np.errstate(all="ignore"):
        similar = rig.similarity(readings_of(points), density, viscosity)
    states = zip(points, similar.reynolds, similar.friction, similar.relative_roughness, strict=True)
    return replace(table, points=[replace(point, reason=why_unfit(point, rig, *state)) for point, *state in states])


def _entries(table: _Table, tables: Sequence[_Table]) -> Iterator[Entry]:
    yield from table.rows
    if table.followed:
        yield from (Entry(table.log, "dose", "followed over time", f"{dose:g} ppm") for dose in table.doses)
    else:
        of_test = [other for other in tables if (other.run.path, other.test) == (table.run.path, table.test)]
        yield from ledger.of_doses(table.log, table.doses, table.points, [p for each in of_test for p in each.points])
    yield from (Entry(table.log, "column", gives, f'"{name}"') for name, gives in table.used_columns.items())
    for column in table.unused:
        outcome = f"no point: it looks like more readings of the {column.reads}" if column.reads else "not used"
        yield Entry(table.log, "column", outcome, f'"{column.name}"', lost=bool(column.reads))


def _with_doubts(tables: Sequence[_Table], of_several: Sequence[Finding]) -> list[Point]:
    """Put each warning on the points of its log or, where that log has none, on all the points."""
    steady = [table for table in tables if table.points and not table.run.entry.empty]
    logs = {table.log for table in steady}
    on_all = [finding for table in tables if table not in steady for finding in table.findings]
    on_all += [finding for finding in of_several if not logs.issuperset(finding.subject["log"])]
    points = []
    for table in steady:
        named = [finding for finding in of_several if table.log in finding.subject["log"] and finding not in on_all]
        doubts = tuple(finding for finding in (*table.findings, *named, *on_all) if finding.severity == "warning")
        points += [replace(point, doubts=doubts) for point in table.points]
    return points


def _table(points: Sequence[Point], rigs: dict[str, Rig]) -> pd.DataFrame:
    """Add the figures by which a user would choose rows. A rotor's wall stress is a first estimate, at the rim."""
    figures = {name: np.full(len(points), np.nan) for name in ("reynolds", "friction_measured", "wall_stress_pa")}
    for name, rig in rigs.items():
        if rows := [row for row, point in enumerate(points) if point.rig == name]:
            for column, values in zip(figures.values(), _figures([points[row] for row in rows], rig), strict=True):
                column[rows] = values
    return table_of(points, [point.reason for point in points], **figures)


def _figures(points: Sequence[Point], rig: Rig) -> tuple[FloatArray, FloatArray, FloatArray]:
    density, viscosity = np.array([(point.density, point.viscosity) for point in points]).T
    stress, used = np.full(len(points), np.nan), np.array([not point.reason for point in points])
    with np.errstate(all="ignore"):
        similar = rig.similarity(readings_of(points), density, viscosity)
        if used.any():
            law, r = rig.friction(similar.reynolds[used], similar.relative_roughness[used], Wall())
            stress[used] = (density * (viscosity / similar.length) ** 2 * similar.friction)[used] * r**2 / law
    return similar.reynolds, similar.friction, stress
