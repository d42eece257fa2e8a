"""``verify``."""

from pathlib import Path

import click

from labreduce.cli.options import PATH, json_option, output_option


@click.command(short_help="Set the laboratory's prediction beside a field trial.")
@click.argument("file", type=PATH, metavar="PARAMETERS.json")
@click.argument("trial", type=PATH, metavar="TRIAL.toml")
@output_option("Write a short report to this folder.")
@json_option
def verify(file: Path, trial: Path, output: Path | None, as_json: bool) -> None:
    """Set the laboratory's prediction beside what a pipeline did, at each dose and flow.

    TRIAL.toml is a campaign whose rig has kind = "pipeline", with untreated and treated readings.
    """
    from labreduce.cli.output import print_json, progress_bar, show, warn_of_boxes, wrote
    from labreduce.core.files import write_files
    from labreduce.reports.predictions import verification
    from labreduce.tasks import verify as task

    with progress_bar():
        result = task.verify(file, trial)
        paths = write_files(output, verification.files(result)) if output else []
    if output:
        warn_of_boxes(verification.document(result))
    if as_json:
        print_json(verification.as_json(result) | {"files": paths})
    else:
        show([*verification.blocks(result), *wrote(paths)])
