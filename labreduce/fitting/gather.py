"""Reading every log of a campaign, one at a time, and keeping only what the fit needs."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from labreduce import progress, readers
from labreduce.campaign import Campaign, Run
from labreduce.fitting.endurance import Followed, follow
from labreduce.fitting.points import RunPoints, extract_points
from labreduce.fitting.series import series_of
from labreduce.fluids import SAME_TEMPERATURE
from labreduce.parameters import Finding, warning
from labreduce.readers.doses import dose_in_name
from labreduce.readers.records import Log
from labreduce.rigs.base import Rig, values_of


@dataclass
class Gathered:
    rigs: list[Rig]  # with the tare of any empty run
    runs: list[RunPoints] = field(default_factory=list)
    followed: list[Followed] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def gather(campaign: Campaign) -> Gathered:
    result = Gathered(list(campaign.rigs), hashes=dict(campaign.hashes))
    empty: list[RunPoints] = []
    seen: dict[object, str] = {}
    log: Log | None = None
    last = None
    for number, run in enumerate(campaign.runs):
        progress.report("Logs", number / len(campaign.runs))
        options = run.rig.read_options(run.rig_file, run.entry.columns)
        if log is None or last != (run.path, options):
            log = None  # let go of one log before reading the next
            digest = hashlib.sha256()
            log, last = readers.read(run.path, options, digest.update), (run.path, options)
            result.hashes[run.name] = digest.hexdigest()
            result.findings += [
                warning("damaged-log", f"{run.name}: {text} Those rows were left out.") for text in log.warnings
            ]
        result.findings += _check_labels(run, log, result.hashes[run.name], seen)
        _reduce_log(run, log, campaign, result, empty)
    progress.report("Logs", 1.0)
    for number, rig in enumerate(result.rigs):
        dry = [point for run in empty if run.rig == rig.name for point in run.points if not point.reason]
        if dry:
            rig = result.rigs[number] = rig.model_copy(
                update={"tare_torque": _by_speed([(p.drive, p.response) for p in dry])}
            )
        for point in (point for run in result.runs if run.rig == rig.name for point in run.points):
            point.tare = float(rig.tare(np.array(point.drive)))
            point.response -= point.tare
    return result


def _reduce_log(run: Run, log: Log, campaign: Campaign, result: Gathered, empty: list[RunPoints]) -> None:
    found = series_of(run, log, campaign.settings.fluid)
    if run.entry.block is None and len(found) < len(log.blocks):
        used = {series.block.name for series in found}
        unused = [f'"{block.name}"' for block in log.blocks if block.name not in used]
        message = f"{run.name}: left out for lack of this rig's readings: {', '.join(unused[:12])}"
        result.findings.append(
            Finding(code="rows-skipped", severity="info", message=message + ", …" * (len(unused) > 12))
        )
    for series in found:
        if run.entry.injected_at:
            result.followed.append(follow(series))
        else:
            (empty if run.entry.empty else result.runs).append(extract_points(series))
        stated, logged = run.entry.temperature, values_of(series.block, "temperature")
        if stated and logged is not None and abs((usual := np.nanmean(logged)) - stated) > SAME_TEMPERATURE:
            message = (
                f"{series.label} was reduced at the {stated - 273.15:z.0f} °C that its run states, though it logs "
                f"about {usual - 273.15:z.0f} °C. Unless that thermometer is faulty, remove temperature from the run."
            )
            result.findings.append(warning("temperature-overridden", message))
        notes = list(series.block.notes)
        if series.missing and series.missing < series.block.rows / 3:  # more is a channel logged at a slower rate
            notes.append(
                f"{series.missing} of {series.block.rows} rows have no {series.response_role.replace('_', ' ')}."
            )
        if notes:
            result.findings.append(
                Finding(code="rows-skipped", severity="info", message=f"{series.label}: {' '.join(notes)}")
            )


def _by_speed(readings: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Average the torques of speeds that lie within 2 % of each other."""
    table = np.array(sorted(readings))
    groups = np.split(table, np.flatnonzero(np.diff(table[:, 0]) > 0.02 * table[1:, 0]) + 1)
    return [(float(group[:, 0].mean()), float(group[:, 1].mean())) for group in groups]


def _check_labels(run: Run, log: Log, sha256: str, seen: dict[object, str]) -> list[Finding]:
    """Catch the slips of copying a [[run]] and editing only half of it."""
    findings = []
    named, entry = dose_in_name(run.path.stem), run.entry
    if None not in (named, entry.dose) and named != entry.dose and entry.block is None and not entry.exclude:
        message = f"{run.name} is listed at {entry.dose:g} ppm, but its name says {named:g} ppm. Check the campaign."
        findings.append(warning("dose-mismatch", message))
    in_block = dose_in_name(str(entry.block))
    if None not in (in_block, entry.dose) and in_block != entry.dose:
        message = f'Block "{entry.block}" of {run.name} is listed at {entry.dose:g} ppm. Check the campaign.'
        findings.append(warning("dose-mismatch", message))
    columns = [column for block in log.blocks if (column := block.column("dose"))]
    if named is not None and entry.dose is None and columns and not entry.injected_at:
        nearest = min(float(np.nanmin(np.abs(column.values - named))) for column in columns)
        if nearest > 0.05 * named + 0.1:
            findings.append(
                warning(
                    "dose-mismatch",
                    f'The doses of {run.name} are taken from its column "{columns[0].name}", which never holds the '
                    f"{named:g} ppm of the file's name. Check that the column is the additive's dose.",
                )
            )
    key = (sha256, entry.block, tuple(entry.exclude), str(entry.columns), entry.injected_at, str(run.rig.columns))
    if key in seen:
        findings.append(
            warning(
                "duplicate-log",
                f"{run.name} holds the same readings as {seen[key]}, so they count twice. Check the campaign's runs.",
            )
        )
    seen[key] = run.name
    return findings
