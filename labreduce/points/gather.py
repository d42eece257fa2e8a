"""Reading every log of a campaign, one at a time, and keeping only what the fit needs."""

from dataclasses import dataclass, field, replace

import numpy as np

from labreduce.core import progress
from labreduce.findings.kind import Finding
from labreduce.findings.logs import DAMAGED_LOG, ROWS_SKIPPED, TEMPERATURE_OVERRIDDEN
from labreduce.fitting import blanks
from labreduce.fitting.endurance import DegradationRun, follow
from labreduce.fitting.observations import collect
from labreduce.fitting.spans import Spans, check_spans, narrow_to_dissolved, take_span_zeros
from labreduce.formats.campaign import Campaign
from labreduce.formats.fluids import SAME_TEMPERATURE
from labreduce.formats.runs import Run
from labreduce.points.checks.raw_logs import (
    check_marked_holds,
    check_omissions,
    check_sweeps,
    check_unsettled_zeros,
    check_zero_drift,
)
from labreduce.points.checks.sheets import (
    check_columns,
    check_copies,
    check_endings,
    check_filling,
    check_level,
    check_repeats,
    supplied_finding,
)
from labreduce.points.checks.stated import Mentioned, check_mentioned_temperatures, check_stated_doses
from labreduce.points.logs import LogReader
from labreduce.points.sheets.supplied import SUFFIX
from labreduce.points.steady.accounts import Accounts
from labreduce.points.steady.copies import COPIED, Copy, Readings, SeenReadings, fingerprints_of
from labreduce.points.steady.lag import allow_for_lag
from labreduce.points.steady.points import RunPoints, extract_points
from labreduce.points.steady.recording import Recording, recordings_of
from labreduce.points.steady.row_counts import RowCounts
from labreduce.readers.records import Block, Log
from labreduce.rigs.base import Rig
from labreduce.rigs.capillary import Capillary
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.pipe_loop import PipeLoop
from labreduce.rigs.rotary import RotaryRig
from labreduce.rigs.signals import values_of


@dataclass
class Gathered:
    rigs: list[Rig]  # with the tare of any empty run, and what the blank settles
    runs: list[RunPoints] = field(default_factory=list)
    followed: list[DegradationRun] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    spans: list[Spans] = field(default_factory=list)
    row_counts: list[RowCounts] = field(default_factory=list)


@dataclass
class _Notes:
    """What is noted while the logs are read, and settled when all have been."""

    empty: list[RunPoints] = field(default_factory=list)  # the runs of an empty cell
    accounts: Accounts = field(default_factory=Accounts)
    seen: SeenReadings = field(default_factory=SeenReadings)
    copies: list[Copy] = field(default_factory=list)
    mentioned: list[Mentioned] = field(default_factory=list)


def gather(campaign: Campaign, read: LogReader) -> Gathered:
    result = Gathered(list(campaign.rigs), hashes=dict(campaign.hashes))
    log: Log | None = None
    last, notes = None, _Notes()
    for number, run in enumerate(campaign.runs):
        progress.report("Logs", number / len(campaign.runs))
        options = run.rig.read_options(run.rig_file, run.entry.columns)
        if log is None or last != (run.path, options):
            log = None  # let go of one log before reading the next
            log, result.hashes[run.name] = read(run.path, options)
            last = (run.path, options)
            result.findings += [DAMAGED_LOG.found(f"{run.name}: {text}") for text in log.warnings]
        _reduce_log(run, log, campaign, result, notes)
    progress.report("Logs", 1.0)
    result.findings += [*check_copies(notes.copies), *check_marked_holds([*result.runs, *notes.empty])]
    result.findings += check_mentioned_temperatures(notes.mentioned)
    for number, rig in enumerate(result.rigs):
        dry = [point for run in notes.empty if run.rig == rig.name for point in run.points if not point.reason]
        if dry:
            rig = result.rigs[number] = rig.model_copy(
                update={"tare_torque": _by_speed([(p.drive, p.response) for p in dry])}
            )
        for point in (point for run in result.runs if run.rig == rig.name for point in run.points):
            point.tare = float(rig.tare(np.array(point.drive)))
            point.response -= point.tare
    _name_supplied_rigs(result)
    result.rigs = [_settled(rig, result) for rig in result.rigs]
    for rig in result.rigs:
        own = [run for run in result.runs if run.rig == rig.name]
        result.findings += [*check_zero_drift(own), *check_unsettled_zeros(own), *check_sweeps(own, allow_for_lag(own))]
    result.row_counts = notes.accounts.row_counts(_reasons(result))
    result.findings += [*check_omissions(result.row_counts), *check_endings(result.row_counts)]
    result.findings += check_columns(notes.accounts.unused_columns())
    return result


def _reasons(result: Gathered) -> dict[int, str]:
    """Return by each point's id why it cannot be fitted, or an empty reason. A copy is fitted in its original."""
    points = [point for run in result.runs for point in run.points]
    reasons = collect(result.runs, result.rigs)[1]
    return {id(point): "" if why.startswith(COPIED) else why for point, why in zip(points, reasons, strict=True)}


def _name_supplied_rigs(result: Gathered) -> None:
    """Supplied figures are of an ideal rig. It takes the real one's place and name, unless that has readings too."""
    each: list[RunPoints | DegradationRun] = [*result.runs, *result.followed]
    for ideal in [rig for rig in result.rigs if rig.supplied]:
        result.findings.append(supplied_finding([run.label for run in each if run.rig == ideal.name]))
        name = ideal.name.removesuffix(SUFFIX)
        if all(run.rig != name for run in each):
            renamed = ideal.model_copy(update={"name": name})
            result.rigs = [renamed if rig.name == name else rig for rig in result.rigs if rig is not ideal]
            result.runs = [replace(run, rig=name) if run.rig == ideal.name else run for run in result.runs]
            result.followed = [replace(run, rig=name) if run.rig == ideal.name else run for run in result.followed]


def _settled(rig: Rig, result: Gathered) -> Rig:
    """Return the rig as the fit is to see it, once all its runs are known."""
    runs = [run for run in result.runs if run.rig == rig.name]
    if rig.supplied:
        return rig
    if isinstance(rig, RotaryRig):
        return blanks.with_law_chosen(rig, runs)
    if isinstance(rig, Capillary) and rig.end_loss == "fit":
        rig, finding = blanks.with_end_loss_fitted(rig, runs)
        result.findings.append(finding)
    elif isinstance(rig, FieldTrial):
        blanks.require_untreated(rig, runs)
        result.findings += check_level(rig, runs)
        rig = blanks.with_trend_chosen(rig, runs)
    elif isinstance(rig, PipeLoop) and len(rig.taps) > 2 and runs and (spans := narrow_to_dissolved(rig, runs)):
        result.spans.append(spans)
        result.findings += check_spans(spans)
    return rig


def _reduce_log(run: Run, log: Log, campaign: Campaign, result: Gathered, notes: _Notes) -> None:
    """Add a run's points to the result."""
    found = recordings_of(run, log, campaign.settings.fluid, campaign.settings.additive)
    result.findings += check_stated_doses(run, log, found)
    used = [block for recording in found for block in recording.block.averaged or [recording.block]]
    notes.accounts.note_log(run, log, used)
    if run.entry.block is None:
        names = {block.name for block in used}
        result.findings += _check_passed_over(run, [block for block in log.blocks if block.name not in names])
    first_repeats: dict[str, str] = {}
    for recording in found:
        label, origin = recording.label, (result.hashes[run.name], recording.block.name)
        if all(rig.name != recording.run.rig.name for rig in result.rigs):
            result.rigs.append(recording.run.rig)
        if recording.injected_at is not None:
            result.followed.append(followed := follow(recording))
            notes.accounts.note_table(recording, followed.counted_rows, None)
            fingerprints = fingerprints_of(
                recording.response[(recording.time > recording.injected_at) & ~recording.excluded]
            )
            notes.copies += notes.seen.copies_of([Readings(label, origin, run.rig.name, followed.dose, fingerprints)])
        else:
            points = extract_points(recording)
            take_span_zeros(recording, points)
            (notes.empty if run.entry.empty else result.runs).append(points)
            notes.accounts.note_table(recording, points.counted_rows, points.points)
            if (first := first_repeats.setdefault(recording.block.repeats or label, label)) == label:
                notes.copies += notes.seen.copies_among(label, origin, points.rig, points.points)
            else:
                for point in points.points:
                    point.fill = first
        notes.mentioned.append(Mentioned.of(recording))
        result.findings += [*check_repeats(label, recording.block), *_check_rows(recording), *check_filling(recording)]


def _check_rows(recording: Recording) -> list[Finding]:
    findings = []
    stated, logged = recording.run.entry.temperature, values_of(recording.block, "temperature")
    if stated and logged is not None and abs((usual := np.nanmean(logged)) - stated) > SAME_TEMPERATURE:
        message = (
            f"{recording.label} was reduced at the {stated - 273.15:z.0f} °C that its run states, though it logs "
            f"about {usual - 273.15:z.0f} °C. Unless that thermometer is faulty, remove temperature from the run."
        )
        findings.append(TEMPERATURE_OVERRIDDEN.found(message))
    notes = list(recording.block.notes)
    if 0 < recording.missing < recording.block.rows / 3:  # more is a channel logged at a slower rate
        notes.append(
            f"{recording.missing} of {recording.block.rows} rows have no {recording.response_role.replace('_', ' ')}."
        )
    if notes:
        findings.append(ROWS_SKIPPED.found(f"{recording.label}: {' '.join(notes)}"))
    return findings


def _check_passed_over(run: Run, blocks: list[Block]) -> list[Finding]:
    findings = []
    for hidden, why in (
        (False, "for lack of this rig's readings"),
        (True, "as hidden; to use one, name it with block"),
    ):
        if names := [f'"{block.name}"' for block in blocks if block.hidden == hidden]:
            listed = ", ".join([*names[:12], "…"] if len(names) > 12 else names)
            findings.append(ROWS_SKIPPED.found(f"{run.name}: left out {why}: {listed}"))
    return findings


def _by_speed(readings: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Average the torques of speeds that lie within 2 % of each other."""
    table = np.array(sorted(readings))
    groups = np.split(table, np.flatnonzero(np.diff(table[:, 0]) > 0.02 * table[1:, 0]) + 1)
    return [(float(group[:, 0].mean()), float(group[:, 1].mean())) for group in groups]
