"""``export``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from labreduce.cli.options import (
    PATH,
    Quantity,
    json_option,
    output_option,
    pipe_from,
    pipe_options,
    pipe_settings,
)
from labreduce.core.errors import LabreduceError

if TYPE_CHECKING:
    from labreduce.formats.campaign import Pipeline

FORMATS = ("table", "saturation", "burger", "epanet", "python", "schema")


@click.command(short_help="Write the parameters in forms that pipeline models take.")
@click.argument("file", type=PATH, required=False, metavar="PARAMETERS.json")
@click.option("--to", "form", type=click.Choice(FORMATS, case_sensitive=False), required=True)
@pipe_options
@click.option("--dose", type=Quantity("dose", zero=True, many=True), help="By default, the tested range.")
@click.option("--baseline", type=click.Choice(["wall", "colebrook"]), help="For epanet: the untreated friction law.")
@click.option("--supported", is_flag=True, help="For epanet: take only the drag reduction that the tests support.")
@output_option("Write to this file: .csv, .xlsx or .json; for epanet, .inp; for python, .py.", metavar="FILE")
@json_option
def export(
    file: Path | None,
    form: str,
    dose: list[float] | None,
    baseline: str | None,
    supported: bool,
    output: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Write the parameters in a form that a pipeline model takes.

    \b
    table       drag reduction and friction factor over dose, flow and viscosity
    saturation  DR = DRmax*dose/(dose + half dose), at one flow
    burger      DR = a*ln(V*sqrt(dose/viscosity)/D^0.2) + b
    epanet      a general-purpose valve with a head-loss curve, at one dose
    python      a module with friction_factor(), which needs nothing installed
    schema      the JSON Schema of parameters.json

    For table and burger, --flow and --viscosity take lists, as "1500, 2000, 2500 m3/h". In a table, one flow
    stands for 50 to 125 % of it and one viscosity for half to twice it. For burger, one flow stands for 80 to 120 %.
    """
    from dataclasses import asdict

    from labreduce.cli.output import deliver, json_text
    from labreduce.reports.predictions import exports
    from labreduce.tasks import export as task

    if baseline and form != "epanet":
        raise click.UsageError("--baseline is for epanet. The table has both baselines, and DR is the same on either.")
    if supported and form != "epanet":
        raise click.UsageError("--supported is for epanet. The other forms always carry the supported figure.")
    if form == "schema":
        schema = task.schema()
        _write_text(json_text(schema) + "\n", output, schema if as_json else None)
        return
    if file is None:
        raise click.UsageError("Give PARAMETERS.json.")
    parameters = task.load_additive(file)
    settings = pipe_settings(options, parameters)
    if form == "epanet":
        pipe = pipe_from(settings)
        if not dose or len(dose) > 1:
            raise click.UsageError("A head-loss curve is for one dose. Give it with --dose.")
        valve = exports.valve(parameters, pipe, dose[0], colebrook=baseline == "colebrook", supported=supported)
        _write_text(valve.inp, output, asdict(valve) if as_json else None)
    elif form == "python":
        pipe = pipe_from(settings)
        module = exports.module(parameters, pipe, [*task.doses_that_matter(parameters, pipe), *(dose or ())])
        _write_text(module.source, output, asdict(module) if as_json else None)
    elif form == "table":
        pipes = _listed_pipes(settings)
        blocks, rows = exports.table(parameters, pipes[0], task.table(parameters, pipes, dose))
        deliver(blocks, rows.to_dict("records"), rows, as_json=as_json, file=output)
    else:
        pipes = [pipe_from(settings)] if form == "saturation" else _listed_pipes(settings)
        fitted = (
            task.saturation(parameters, pipes[0], dose)
            if form == "saturation"
            else task.burger(parameters, pipes, dose)
        )
        shown, payload = exports.formula(parameters, pipes[0], form, fitted)
        deliver(shown, payload, shown[0], as_json=as_json, file=output)


def _listed_pipes(settings: dict[str, Any]) -> list["Pipeline"]:
    """Return a pipe for each flow and each viscosity that the options list."""
    from labreduce.core.units import split_list

    lists = {}
    for name in ("flow", "viscosity"):
        if name not in settings:
            pipe_from(settings)  # says what is missing
        try:
            lists[name] = split_list(settings[name])
        except LabreduceError as error:
            raise error.located(f"--{name}") from None
    first = settings | {name: values[0] for name, values in lists.items()}
    return [pipe_from(first | {name: value}) for name, values in lists.items() for value in values]


def _write_text(text: str, file: Path | None, payload: object) -> None:
    from labreduce.cli.output import print_json, show, wrote
    from labreduce.core.files import write_files

    written = write_files(file.parent, {file.name: text.encode()}) if file else []
    if payload is not None:
        print_json(payload)
    elif written:
        show(wrote(written))
    else:
        click.echo(text, nl=False)
