"""Reading the reference batches that a campaign's requirements name."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from labreduce.batch.figures import Reference
from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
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
