"""A test's exports, named after it, for whoever keeps the pipeline's model."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import write_files
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters, load_parameters
from labreduce.register.folder import REPORTS, own_folder, short_name
from labreduce.register.results import current_parameters
from labreduce.reports.predictions import exports
from labreduce.reports.render.files import one_file
from labreduce.reports.render.flat import to_csv
from labreduce.tasks import export
from labreduce.transfer.pipes import settings_of

_PARAMETERS = " parameters.json"
_ENDINGS = r"table\.xlsx|saturation\.csv|burger\.csv|friction\.py|\S+ ppm supported\.inp"


@dataclass(frozen=True)
class Handover:
    files: list[Path]
    left_out: list[str]  # each export that could not be made, and why


def write_exports(campaign: Path, folder: Path | None = None) -> Handover:
    """Write a test's parameters, and every export for each of its pipelines. By default, in its reports/exports.

    Its earlier exports that are not written again, as after a pipeline was renamed, are removed.
    """
    parameters = current_parameters(campaign)
    if len(parameters.doses) == 1:
        raise LabreduceError("it holds only a blank.", "Export a test of an additive.", file=campaign)
    is_shared = folder is not None  # other tests may write there too
    folder = folder or own_folder(campaign, f"{REPORTS}/exports")
    own_name = campaign.resolve().parent.name if campaign.stem.casefold() == "campaign" else campaign.stem
    name = short_name(parameters.title, 40) or short_name(own_name, 40)
    contents, left_out = {name + _PARAMETERS: parameters.to_json().encode()}, []
    if not parameters.pipelines:
        left_out.append("The tables, formulas and valves are for a pipeline, and the test has none.")
    for line, record in zip(_line_names(parameters), parameters.pipelines, strict=True):
        made, failed = _exports(parameters, Pipeline.model_validate(settings_of(record)))
        contents |= {f"{name} {line} {ending}": content for ending, content in made.items()}
        left_out += [f"{record.name}, {why}" for why in failed]
    kept = {name.casefold() for name in contents}
    stale = [
        file for file in _exported_before(folder, campaign, name if is_shared else "") if file.casefold() not in kept
    ]
    written = write_files(folder, contents | dict.fromkeys(stale))
    return Handover([file for file in written if file.name in contents], left_out)


def _line_names(parameters: Parameters) -> list[str]:
    lines = [short_name(record.name, 20) for record in parameters.pipelines]
    are_distinct = len(set(map(str.casefold, lines))) == len(lines)
    return lines if are_distinct else [f"{line} {number}" for number, line in enumerate(lines, 1)]


def _exported_before(folder: Path, campaign: Path, only_name: str) -> Iterator[str]:
    """Yield the files of this test's earlier exports. The parameters that were written with them give their names."""
    present = [file.name for file in folder.glob("*") if file.is_file()]
    for saved in present:
        name = saved.removesuffix(_PARAMETERS)
        if name == saved or only_name not in ("", name):
            continue
        with suppress(LabreduceError):
            earlier = load_parameters(folder / saved)
            if [first.file for first in earlier.inputs[:1]] == [campaign.name]:
                starts = "|".join(re.escape(f"{name} {line} ") for line in _line_names(earlier))
                yield from (saved, *(file for file in present if re.fullmatch(f"({starts})({_ENDINGS})", file)))


def _exports(parameters: Parameters, pipe: Pipeline) -> tuple[dict[str, bytes], list[str]]:
    def table() -> bytes:
        grid = export.table(parameters, [pipe])
        return one_file(exports.table(parameters, pipe, grid)[0], None, grid, Path("table.xlsx"))

    def formula(form: str) -> bytes:
        fitted = export.saturation(parameters, pipe) if form == "saturation" else export.burger(parameters, [pipe])
        return to_csv(exports.formula(parameters, pipe, form, fitted)[0][0])

    def valve(dose: float) -> bytes:
        return exports.valve(parameters, pipe, dose, colebrook=True, supported=True).inp.encode()

    doses = export.doses_that_matter(parameters, pipe)
    makers: dict[str, Callable[[], bytes]] = {
        "table.xlsx": table,
        "friction.py": lambda: exports.module(parameters, pipe, doses).source.encode(),
    }
    makers |= {f"{form}.csv": partial(formula, form) for form in ("saturation", "burger")}
    makers |= {f"{dose:.3g} ppm supported.inp": partial(valve, dose) for dose in doses}
    made, failed = {}, []
    for ending, make in makers.items():
        try:
            made[ending] = make()
        except LabreduceError as error:
            failed.append(f"{ending}: {error.cause}")
    return made, failed
