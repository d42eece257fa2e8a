"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from labreduce.core.errors import LabreduceError

if TYPE_CHECKING:
    from labreduce.formats.campaign import Pipeline
    from labreduce.formats.parameters import Parameters

Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path, readable=False)  # the readers say what is wrong with a file


class Quantity(click.ParamType):
    """A number with its unit, given to the command in SI. With ``many``, a list of them, separated by commas."""

    name = "quantity"

    def __init__(self, kind: str, *, zero: bool = False, signed: bool = False, many: bool = False) -> None:
        self.kind, self.zero, self.signed, self.many = kind, zero, signed, many

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        one = "PPM" if self.kind == "dose" else "Q"
        return f"{one},..." if self.many else one

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from labreduce.core import settings
        from labreduce.core.units import split_list

        if not isinstance(value, str):
            return value
        parse = settings.signed(self.kind) if self.signed else settings.positive(self.kind, zero=self.zero)
        try:
            return [parse(part) for part in split_list(value)] if self.many else parse(value)
        except LabreduceError as error:
            raise error.located(param.opts[-1] if param else "") from None


class Number(click.ParamType):
    """A plain number within bounds, of which the lower is allowed if ``closed``. A percentage may have its sign."""

    name = "number"

    def __init__(self, above: float, below: float, *, closed: bool = False) -> None:
        self.above, self.below, self.closed = above, below, closed

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        from labreduce.core.units import split_quantity

        try:
            number, rest = split_quantity(str(value))
            if rest not in ("", "%") or not (
                self.above < number < self.below or (self.closed and number == self.above)
            ):
                least = f"{'at or ' * self.closed}above {self.above:g}"
                cause = f'"{value}" is not a number {least} and below {self.below:g}.'
                raise LabreduceError(cause, "Correct the value.")
        except LabreduceError as error:
            raise error.located(param.opts[-1] if param else "") from None
        return number


json_option = click.option("--json", "as_json", is_flag=True, help="Print only JSON.")


def output_option(help_text: str, *, metavar: str = "DIR") -> Decorator:
    return click.option("-o", "--output", type=PATH, metavar=metavar, help=help_text)


def pipe_options(command: Any) -> Any:
    """Add the options that describe one pipe. The command gets them as text, for ``pipe_settings``."""
    helps = {
        "pipeline": "A pipeline of the campaign, by name; the first, if no pipe is described.",
        "diameter": 'Bore of the pipe, as "700 mm".',
        "flow": 'Flow, as "2500 m3/h".',
        "viscosity": 'Viscosity of the oil, as "15 cSt" or "13 cP".',
        "density": 'Density of the oil, as "870 kg/m3".',
        "roughness": 'Roughness of the wall, as "0.05 mm". Smooth if not given.',
        "length": 'Length, as "100 km", for the pressure drop.',
        "temperature": 'Temperature of the oil, as "8 C", to check against the tests.',
    }
    for name, help_text in reversed(helps.items()):
        command = click.option(f"--{name}", metavar="NAME" if name == "pipeline" else "Q", help=help_text)(command)
    return command


def pipe_settings(options: dict[str, str | None], parameters: "Parameters") -> dict[str, Any]:
    """Return the keys of the pipe that the options describe."""
    from labreduce.tasks.predict import pipeline_keys

    given = {name: text for name, text in options.items() if text is not None and name != "pipeline"}
    try:
        return pipeline_keys(parameters, options["pipeline"], given)
    except LabreduceError as error:
        raise error.located("--pipeline") from None


def pipe_from(settings: dict[str, Any]) -> "Pipeline":
    from labreduce.formats.campaign import Pipeline
    from labreduce.tasks.options import validated

    if missing := [f"--{name}" for name in ("diameter", "flow", "viscosity", "density") if name not in settings]:
        raise click.UsageError(f"The pipe needs {', '.join(missing)}.")
    return validated(Pipeline, settings)
