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
@output_option("Folder for the tender, as a PDF and a workbook.")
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
    """Set batches or products side by side, in all the lines that their tests name or in one pipe.

    With --target-dr, those that state a price_per_tonne are costed on the dose that their tests support.
    """
    from labreduce.cli.output import print_json, show, warn, warn_of_boxes, wrote
    from labreduce.core.files import write_files
    from labreduce.reports.predictions.one_pipe import unused_columns
    from labreduce.reports.tender import document
    from labreduce.reports.tender.files import documents, json_of, tables
    from labreduce.tasks.tender import load_products, stated_lines, tender
    from labreduce.transfer.pipes import Season, Seasons, read_seasons

    if len(files) < 2:
        raise click.UsageError("Give two or more parameters files.")
    if cases and target_dr is None:
        raise click.UsageError("--cases goes with --target-dr.")
    products = load_products(files)
    (lines, restated), first = stated_lines(products), next(iter(products.values()))
    given = {key: text for key, text in options.items() if text is not None}
    if given.get("pipeline") in lines:
        settings = lines[given.pop("pipeline")] | given
    else:
        settings = pipe_settings(options, first) if given else {}
    if cases:
        year = read_seasons(cases, settings, {name: keys | given for name, keys in lines.items()})
    else:
        chosen = [settings] if settings or not lines else lines.values()
        year = Seasons([Season.all_year(pipe_from(keys)) for keys in chosen], unused=[], days_stated=True)
    result = tender(products, year, target_dr, dose, [] if settings else list(restated))
    paths = write_files(output, documents(result, "tender") | tables(result)) if output else []
    if output:
        warn_of_boxes(document.document(result))
    if as_json:
        print_json(json_of(result))
    else:
        show([*document.blocks(result), *wrote(paths)])
    warn(unused_columns(year.unused))
