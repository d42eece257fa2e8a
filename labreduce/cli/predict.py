"""``predict``."""

from pathlib import Path
from typing import Any

import click

from labreduce.cli.options import (
    PATH,
    Number,
    Quantity,
    json_option,
    output_option,
    pipe_from,
    pipe_options,
    pipe_settings,
)


@click.command()
@click.argument("file", type=PATH, required=False, metavar="[PARAMETERS.json]")
@pipe_options
@click.option("--dose", type=Quantity("dose", zero=True), help="The dose in ppm.")
@click.option("--k1", type=Number(1, 1e6), help="A known k1, in place of the file and the dose.")
@click.option("--k2", type=Number(0, 1e9, closed=True), help="With --k1. By default, 0.31*k1/28.")
@click.option("--k3", type=Number(0, 1e9, closed=True), help="With --k1. By default, 4.9.")
@click.option("--target-dr", type=Number(0, 100), metavar="PCT", help="Find the dose for this drag reduction.")
@click.option("--cases", type=PATH, metavar="TABLE", help="A table with a pipe in each row. Options fill its gaps.")
@output_option("Also write the result to this .csv, .xlsx or .json file.", metavar="FILE")
@json_option
def predict(
    file: Path | None,
    dose: float | None,
    k1: float | None,
    k2: float | None,
    k3: float | None,
    target_dr: float | None,
    cases: Path | None,
    output: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Predict friction and drag reduction in a pipe.

    \b
    labreduce predict parameters.json --dose 10 --diameter "700 mm"
        --flow "2500 m3/h" --viscosity "15 cSt" --density "870 kg/m3"
    """
    from labreduce.cli.output import deliver, print_json, warn
    from labreduce.core.records import rows_in
    from labreduce.formats.parameters import Parameters, load_parameters
    from labreduce.reports.predictions import one_pipe
    from labreduce.tasks import predict as task
    from labreduce.transfer.pipes import read_seasons

    if (file is None) == (k1 is None):
        raise click.UsageError("Give either PARAMETERS.json or --k1.")
    if k1 is None and (k2, k3) != (None, None):
        raise click.UsageError("--k2 and --k3 go with --k1. PARAMETERS.json has its own.")
    if target_dr is not None and (dose, k1) != (None, None):
        raise click.UsageError("--target-dr finds the dose, so it goes without --dose and --k1.")
    if k1 is not None and (dose == 0 or cases):
        raise click.UsageError("--k1 stands for one dose above 0 in one pipe.")
    if (dose, k1, cases, target_dr) == (None, None, None, None):
        raise click.UsageError("Give --dose, --target-dr or --cases.")
    parameters = load_parameters(file) if file else Parameters.from_k1({})
    if cases:
        defaults = pipe_settings(options, parameters) if any(options.values()) else {}
        if target_dr is None:
            rows, unused = task.for_cases(parameters, cases, defaults, dose)
            blocks = one_pipe.many(rows)
        else:
            seasons = read_seasons(cases, defaults)
            rows, unused = task.for_seasons(parameters, seasons.seasons, target_dr), seasons.unused
            blocks = one_pipe.for_seasons(parameters, rows, seasons)
        deliver(blocks, rows.to_dict("records"), rows, as_json=as_json, file=output)
        warn(one_pipe.unused_columns(unused))
        return
    pipe = pipe_from(pipe_settings(options, parameters))
    if k1 is not None:
        parameters, rows = task.from_k1(k1, pipe, dose, k2, k3)
    elif target_dr is None:
        rows = task.at_dose(parameters, pipe, dose or 0.0)
    else:
        try:
            rows = task.for_target(parameters, pipe, target_dr)
        except task.OutOfReach as error:
            if as_json:
                print_json(error.figures)
            raise
    blocks = one_pipe.one(parameters, pipe, rows_in(rows)[0])
    deliver(blocks, rows.to_dict("records")[0], rows, as_json=as_json, file=output)
