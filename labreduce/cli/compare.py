"""``compare``."""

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
@click.argument("files", type=PATH, nargs=-1, required=True, metavar="PARAMETERS.json...")
@pipe_options
@click.option("--dose", type=Quantity("dose", many=True), help="Doses to compare at. By default the tested ones.")
@click.option("--target-dr", type=Number(0, 100), metavar="PCT", help="Find each one's dose for this drag reduction.")
@click.option("--cases", type=PATH, metavar="TABLE", help="Seasons to cost the target over: a pipe in each row.")
@output_option("Folder for the tables and a figure.")
@json_option
def compare(
    files: tuple[Path, ...],
    dose: list[float] | None,
    target_dr: float | None,
    cases: Path | None,
    output: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Set batches or products side by side in one pipe.

    With --target-dr, those that state a price_per_tonne are costed on the dose that their tests support.
    """
    from labreduce.cli.output import present, warn
    from labreduce.reports.predictions.comparison import comparison_view
    from labreduce.reports.predictions.one_pipe import unused_columns
    from labreduce.tasks import compare as task
    from labreduce.transfer.pipes import read_seasons

    if len(files) < 2:
        raise click.UsageError("Give two or more parameters files.")
    if cases and target_dr is None:
        raise click.UsageError("--cases goes with --target-dr.")
    products = task.load_products(files)
    settings = {} if cases and not any(options.values()) else pipe_settings(options, next(iter(products.values())))
    seasons = read_seasons(cases, settings) if cases else None
    pipe = seasons.seasons[0].pipe if seasons else pipe_from(settings)
    present(*comparison_view(task.compare(products, pipe, dose, target_dr, seasons)), as_json=as_json, folder=output)
    warn(unused_columns(seasons.unused if seasons else []))
