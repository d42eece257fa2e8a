"""A test's exports, named after it, for whoever keeps the pipeline's model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import write_files
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.register.folder import REPORTS, own_folder, short_name
from labreduce.register.results import current_parameters
from labreduce.reports.predictions import exports
from labreduce.reports.render.files import one_file
from labreduce.reports.render.flat import to_csv
from labreduce.tasks import export
from labreduce.transfer.pipes import settings_of


@dataclass(frozen=True)
class Handover:
    files: list[Path]
    left_out: list[str]  # each export that could not be made, and why


def write_exports(campaign: Path, folder: Path | None = None) -> Handover:
    """Write a test's parameters, and every export for each of its pipelines. By default, in its reports/exports."""
    parameters = current_parameters(campaign)
    if len(parameters.doses) == 1:
        raise LabreduceError("it holds only a blank.", "Export a test of an additive.", file=campaign)
    folder = folder or own_folder(campaign, f"{REPORTS}/exports")
    own_name = campaign.resolve().parent.name if campaign.stem.casefold() == "campaign" else campaign.stem
    name = short_name(parameters.title, 40) or short_name(own_name, 40)
    contents, left_out = {f"{name} parameters.json": parameters.to_json().encode()}, []
    if not parameters.pipelines:
        left_out.append("The tables, formulas and valves are for a pipeline, and the test has none.")
    lines = [short_name(record.name, 20) for record in parameters.pipelines]
    if len(set(map(str.casefold, lines))) < len(lines):
        lines = [f"{line} {number}" for number, line in enumerate(lines, 1)]
    for line, record in zip(lines, parameters.pipelines, strict=True):
        made, failed = _exports(parameters, Pipeline.model_validate(settings_of(record)))
        contents |= {f"{name} {line} {ending}": content for ending, content in made.items()}
        left_out += [f"{record.name}, {why}" for why in failed]
    return Handover(write_files(folder, contents), left_out)


def _exports(parameters: Parameters, pipe: Pipeline) -> tuple[dict[str, bytes], list[str]]:
    def table() -> bytes:
        grid = export.table(parameters, [pipe])
        return one_file(exports.table(parameters, grid), None, grid, Path("table.xlsx"))

    def formula(form: str) -> bytes:
        fitted = export.saturation(parameters, pipe) if form == "saturation" else export.burger(parameters, [pipe])
        return to_csv(exports.formula(parameters, form, fitted)[0][0])

    def valve(dose: float) -> bytes:
        return export.epanet(parameters, pipe, dose, supported=True).inp.encode()

    makers: dict[str, Callable[[], bytes]] = {"table.xlsx": table}
    makers |= {f"{form}.csv": partial(formula, form) for form in ("saturation", "burger")}
    makers |= {f"{dose:.3g} ppm supported.inp": partial(valve, dose) for dose in parameters.doses[1:]}
    made, failed = {}, []
    for ending, make in makers.items():
        try:
            made[ending] = make()
        except LabreduceError as error:
            failed.append(f"{ending}: {error.cause}")
    return made, failed
