"""What every pipeline command has: its file, --json, -o, and one way to show a result or a failure."""

import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from labreduce.cli.options import PATH, Quantity, json_option, output_option
from labreduce.core.errors import LabreduceError, WrongUsage

if TYPE_CHECKING:
    from labreduce.reports.pipeline.common import SectionView


class PumpCounts(click.ParamType):
    """Numbers of running pumps, as 2,1. With ``ranges``, each is a least and a most, and may be written 1-3."""

    name = "counts"

    def __init__(self, *, ranges: bool = False) -> None:
        self.ranges = ranges

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return "N-M,..." if self.ranges else "N,..."

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not self.ranges:
            if not re.fullmatch(r" *\d{1,3}( *[-–,;] *\d{1,3})* *", value):
                raise LabreduceError(f'"{value}" is not numbers of pumps.', "Write 2,1,2.", file="--pumps")
            return [int(count) for count in re.findall(r"\d+", value)]
        found = [re.fullmatch(r" *(\d{1,3})(?:-(\d{1,3}))? *", part) for part in re.split("[,;]", value)]
        bounds = [(int(match[1]), int(match[2] or match[1])) for match in found if match]
        if len(bounds) < len(found) or any(least > most for least, most in bounds):
            raise LabreduceError(f'"{value}" is not ranges of pumps.', "Write 2,1-3,0-2.", file="--pumps")
        return bounds


DOSES = Quantity("dose", zero=True, many=True)
dose_option = click.option("--dose", type=DOSES, help="Doses at the stations, in place of the file's.")
pumps_option = click.option("--pumps", type=PumpCounts(), help="How many pumps run at each station, as 2,1.")


def command(
    name: str, metavar: str = "SECTION.toml", *, to_file: bool = False
) -> Callable[[Callable[..., "SectionView"]], click.Command]:
    """Make a command of a function that takes a path and its own options, and returns a view.

    With ``to_file``, -o is required and names the file for the view's document, not a folder for its tables.
    """

    def decorate(function: Callable[..., "SectionView"]) -> click.Command:
        @wraps(function)
        def run(path: Path, as_json: bool, output: Path | None, **options: Any) -> None:
            from labreduce.cli.output import present, print_json, progress_bar, wrote
            from labreduce.core.files import write_files
            from labreduce.pipeline.limits import Unreachable

            if to_file and output and output.resolve() == path.resolve():
                raise LabreduceError("this is the section file itself.", "Name another file, as line.inp.", file="-o")
            try:
                with progress_bar():
                    view = function(path, **options)
            except WrongUsage as error:
                raise click.UsageError(error.cause) from None
            except LabreduceError as error:
                if as_json and isinstance(error, Unreachable):
                    print_json({"reachable": False, "message": error.cause} | error.figures)
                raise error.located(path) from None
            payload = view.json if as_json else None
            if output is None:
                present(view.all_blocks, payload, as_json=as_json)
            elif to_file:
                written = write_files(output.parent, {output.name: view.document})
                present([*view.all_blocks, *wrote(written)], payload, as_json=as_json)
            else:
                present(view.all_blocks, payload, as_json=as_json, folder=output, files=view.files())

        made = click.command(name)(click.argument("path", type=PATH, metavar=metavar)(run))
        if to_file:
            file_option = click.option(
                "-o", "--output", type=PATH, metavar="FILE", required=True, help="The file to write."
            )
            return json_option(file_option(made))
        return json_option(output_option("Write the tables and a figure to this folder.")(made))

    return decorate
