"""``register``."""

from pathlib import Path

import click

from labreduce.cli.options import PATH, json_option, output_option


@click.command(short_help="List a folder's tests, with each product's trend and each rig's blanks.")
@click.argument("folder", type=PATH, metavar="DIR")
@output_option("Also write the register to this .xlsx, .csv or .json file.", metavar="FILE")
@json_option
def register(folder: Path, output: Path | None, as_json: bool) -> None:
    """List the tests in a folder and in those just below it.

    A test with no current result is reduced. Saved and issued reports are never changed.
    """
    from labreduce.cli.output import print_json, progress_bar, show, wrote
    from labreduce.core.files import write_files
    from labreduce.reports import register as view
    from labreduce.tasks.register import read_register

    with progress_bar():
        found = read_register(folder)
    written = write_files(output.parent, {output.name: view.register_file(found, output)}) if output else []
    if as_json:
        print_json(view.as_json(found))
    else:
        show([*view.in_brief(found), *wrote(written)])
