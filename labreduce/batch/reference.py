"""The reference batches that a campaign's requirements name, and what they show of its own logs."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path

from labreduce.batch.figures import Reference, alike, at_drive, drive_of, results_of
from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
from labreduce.findings.kind import Finding
from labreduce.findings.logs import DUPLICATE_LOG
from labreduce.findings.rigs import BLANKS_DIFFER
from labreduce.fitting.checks.blank import are_alike
from labreduce.fitting.copies import shared_readings
from labreduce.formats.campaign import Campaign, load_campaign
from labreduce.formats.parameters import InputRecord, Parameters, load_parameters

REFERENCE_MARK = " (reference)"  # after the name of an input


def read_references(
    campaign: Campaign, reduce: Callable[[Campaign], Parameters]
) -> tuple[dict[str, Reference], list[InputRecord]]:
    """Return the references by the names that the campaign gives them, and the files that were read.

    A reference is a parameters.json, a campaign to reduce afresh, or a folder that holds either.
    """
    references, inputs = {}, []
    for written, file in reference_files(campaign).items():
        parameters = read_reference(file, reduce)
        shown = f"{file.resolve().parent.name}/{file.name}"
        references[written] = Reference(f"batch {batch}" if (batch := parameters.additive.batch) else shown, parameters)
        own = InputRecord(file=file.name, sha256=hashlib.sha256(file.read_bytes()).hexdigest())
        for each in parameters.inputs if is_campaign(file) else [own]:
            inputs.append(InputRecord(file=each.file + REFERENCE_MARK, sha256=each.sha256))
    return references, inputs


def check_references(own: Parameters, campaign: Campaign, references: Mapping[str, Reference]) -> Iterator[Finding]:
    """Two tests may share a blank, but no treated log. On one rig, their blanks must be alike."""
    for written, reference in references.items():
        for readings in own.readings:
            for earlier in reference.parameters.readings:
                if (readings.dose_ppm or earlier.dose_ppm) and shared_readings(readings, earlier).any():
                    yield DUPLICATE_LOG.found(
                        "{log} holds the same readings as {original} of the reference, {reference}.",
                        "Put this batch's own log in its place, or run it again.",
                        log=readings.log,
                        original=earlier.log,
                        reference=reference.name,
                    )
        compared = {each.rig for each in campaign.settings.requirement if each.reference == written}
        for rig in (rig for rig in campaign.rigs if rig.name in compared):
            ratios = _blank_ratios(own, reference.parameters, rig.name)
            if unlike := [ratio for ratio in ratios if not are_alike(ratio, 1.0, rig)]:
                yield BLANKS_DIFFER.found(
                    "On rig {rig!q}, the blank of the reference, {reference}, reads {off:.0f %} {side} this test's. "
                    "The lower may hold traces of additive, or the higher may be of another oil. Either would bend "
                    "the share.",
                    "Run the blank again. If it bears this one out, test the reference batch again.",
                    rig=rig.name,
                    reference=reference.name,
                    off=abs(unlike[0] - 1),
                    side="above" if unlike[0] > 1 else "below",
                )


def _blank_ratios(own: Parameters, earlier: Parameters, rig: str) -> Iterator[float]:
    """Yield the reference's blank over this test's, where they were run alike. Earlier files have only a factor."""
    for part, theirs in product(own.parts, earlier.parts):
        results = (each for each in part.rig_results if each.rig == rig)
        if any(
            alike(result, other)
            for result in results
            for tested in results_of(theirs, rig, result.dose_ppm)
            for other in at_drive(tested, drive_of(result))
        ):
            one, other = (next(record for record in each.rigs if record.name == rig) for each in (part, theirs))
            if one.blank_level and other.calibrated:
                yield other.blank_level / one.blank_level if other.blank_level else other.factor / one.factor


def reference_files(campaign: Campaign) -> dict[str, Path]:
    """Return the file of each reference, by the name that the campaign gives it."""
    files = {}
    for written in filter(None, (each.reference for each in campaign.settings.requirement)):
        files[written] = file_of_reference(resolve(campaign.path.parent if campaign.path else Path(), written))
        if not files[written].is_file():
            remedy = "Name the parameters.json of the reference batch, by its path from the campaign's folder."
            raise LabreduceError(f'there is no reference "{written}".', remedy, file=campaign.path or "")
    return files


def read_reference(file: Path, reduce: Callable[[Campaign], Parameters]) -> Parameters:
    parameters = _reduced(file, reduce) if is_campaign(file) else load_parameters(file)
    if "rig_results" not in parameters.model_fields_set:
        remedy = "Reduce the reference batch's campaign again, or name that campaign as the reference."
        raise LabreduceError("this file does not hold the rig's own results.", remedy, file=file)
    return parameters


def is_campaign(reference: Path) -> bool:
    return reference.suffix.casefold() == ".toml"


def file_of_reference(path: Path) -> Path:
    if not path.is_dir():
        return path
    return path / "parameters.json" if (path / "parameters.json").is_file() else path / "campaign.toml"


def _reduced(file: Path, reduce: Callable[[Campaign], Parameters]) -> Parameters:
    """Its own requirements are not judged, so a chain of references is never followed."""
    campaign = load_campaign(file)
    return reduce(replace(campaign, settings=campaign.settings.model_copy(update={"requirement": [], "pipeline": []})))
