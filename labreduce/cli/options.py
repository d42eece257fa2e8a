"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from labreduce.errors import LabreduceError

if TYPE_CHECKING:
    from labreduce.campaign import Pipe

Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path, readable=False)  # the readers say what is wrong with a file


class Quantity(click.ParamType):
    """A number with its unit, given to the command in SI. With ``many``, a list of them, separated by commas."""

    name = "quantity"

    def __init__(self, kind: str, *, zero: bool = False, signed: bool = False, many: bool = False) -> None:
        self.kind, self.zero, self.signed, self.many = kind, zero, signed, many

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return ("PPM" if self.kind == "dose" else "Q") + ",..." * self.many

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from labreduce import settings

        if not isinstance(value, str):
            return value
        parse = settings.signed(self.kind) if self.signed else settings.positive(self.kind, zero=self.zero)
        try:
            return [parse(part) for part in split_list(value)] if self.many else parse(value)
        except LabreduceError as error:
            raise error.located(param.opts[-1] if param else "") from None


def split_list(text: str) -> list[str]:
    """Split at semicolons, or else at commas. A unit written once, at the end, holds for all.

    >>> split_list("1500,2000 m3/h"), split_list("2,5; 5")
    (['1500 m3/h', '2000 m3/h'], ['2,5', '5'])
    """
    from labreduce.units import split_quantity

    parts = [part.strip() for part in text.split(";" if ";" in text else ",")]
    unit = split_quantity(parts[-1])[1]
    return [part if split_quantity(part)[1] else f"{part} {unit}".strip() for part in parts]


json_option = click.option("--json", "as_json", is_flag=True, help="Print only JSON.")


def output_option(help_text: str, *, metavar: str = "DIR") -> Decorator:
    return click.option("-o", "--output", type=PATH, metavar=metavar, help=help_text)


def pipe_options(command: Any) -> Any:
    """Add the options that describe one pipe. The command gets them as text, to hand to ``pipe_from``."""
    helps = {
        "diameter": 'Bore of the pipe, as "700 mm".',
        "flow": 'Flow, as "2500 m3/h".',
        "viscosity": 'Viscosity of the oil, as "15 cSt" or "13 cP".',
        "density": 'Density of the oil, as "870 kg/m3".',
        "roughness": 'Roughness of the wall, as "0.05 mm". Smooth if not given.',
        "length": 'Length, as "100 km", for the pressure drop.',
    }
    for name, help_text in reversed(helps.items()):
        command = click.option(f"--{name}", metavar="Q", help=help_text)(command)
    return command


def pipe_from(options: dict[str, str | None]) -> "Pipe":
    from labreduce.campaign import Pipe

    if missing := [f"--{name}" for name in ("diameter", "flow", "viscosity", "density") if options[name] is None]:
        raise click.UsageError(f"The pipe needs {', '.join(missing)}.")
    return validated(Pipe, {name: text for name, text in options.items() if text is not None})


def validated(model: Any, options: dict[str, Any]) -> Any:
    """Check options against the model of the table that holds the same keys in a file."""
    from pydantic import ValidationError

    from labreduce.settings import explain

    try:
        return model.model_validate(options)
    except ValidationError as failure:
        key, cause, remedy = explain(failure)
        raise LabreduceError(cause, remedy, file=f"--{key[-1]}" if key else "") from None
