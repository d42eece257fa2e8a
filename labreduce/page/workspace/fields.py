"""The fields of a form, as they follow from a file's own model, and their values as text."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from labreduce.core.errors import LabreduceError
from labreduce.core.settings import Amount, Choice
from labreduce.core.units import split_quantity, usual_units
from labreduce.page.workspace.wording import sentence, spoken, words_for
from labreduce.register.dates import day_of
from labreduce.rigs import KINDS
from labreduce.rigs.base import Rig

Shape = Literal["text", "quantity", "choice", "flag", "list", "table", "date"]
Shown = str | bool | list[list[str]]  # a table is rows of two cells
_YES_OR_NO = (("", "Not stated"), ("true", "Yes"), ("false", "No"))


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    shape: Shape = "quantity"
    example: str = ""
    hint: str = ""
    default: str = ""  # of a choice or a flag
    options: tuple[tuple[str, str], ...] = ()  # each value, with its label
    columns: tuple[str, str] | None = None  # with these, a quantity may be a table instead
    offers: tuple[str, ...] = ()  # texts to pick from, beside any other

    @property
    def row_example(self) -> str:
        return (
            {"Temperature": "20 °C", "Speed": "900 rpm", "Column": "P1"}.get(self.columns[0], "")
            if self.columns
            else ""
        )

    @property
    def unit(self) -> str:
        """The unit that a bare number takes: that of the example."""
        return _unit_in(self.example) if self.shape in ("quantity", "list", "table") else ""

    @property
    def row_unit(self) -> str:
        return _unit_in(self.row_example)

    def choosing(self, options: dict[str, str], default: str = "") -> "Field":
        return replace(self, shape="choice", options=tuple(options.items()), default=default)

    def shown(self, value: object) -> Shown:
        """Return a file's value as the form shows it."""
        if self.shape == "flag":
            return value is True or (value is None and self.default == "true")
        if self.shape == "date":
            return day_of(str(value or ""))
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, dict) and self.columns:
            return [[name, str(entry)] for name, entry in value.items()]
        if value is None:
            return [] if self.shape == "table" else ""
        return "; ".join(map(str, value)) if isinstance(value, list) else str(value)

    def meanings(self, shown: Shown) -> list[str]:
        """Return the ways to read a list whose one comma may part two values or mark a decimal, if it is such.

        >>> [Field("doses", "", "list").meanings(text) for text in ("5,10", "5, 10", "2,5; 10")]
        [['5; 10', '5.10'], [], []]
        """
        is_in_doubt = self.shape == "list" and re.fullmatch(r"\d+,\d+[^\d,;.]*", tidy(str(shown)))
        return [tidy(str(shown)).replace(",", mark) for mark in ("; ", ".")] if is_in_doubt else []

    def stored(self, shown: Shown) -> Any:
        """Return what the file should hold for what was typed, right or wrong. None removes the key."""
        if isinstance(shown, bool):
            return None if shown == (self.default == "true") else shown
        if self.options == _YES_OR_NO:
            return {"true": True, "false": False}.get(str(shown))
        if isinstance(shown, list):
            rows = [(tidy(name), tidy(entry)) for name, entry in shown if tidy(name + entry)]
            return {with_unit(name, self.row_unit): with_unit(entry, self.unit) for name, entry in rows} or None
        text = tidy(shown)
        if not text:
            return None
        if self.shape == "list":
            is_parted = re.search(r";|,\s", text) or text.count(",") < 2
            parts = [part for part in re.split(r"\s*;\s*|,\s+" if is_parted else ",", text) if part]
            unit = (parts and _unit_in(parts[-1])) or self.unit  # one written at the end holds for all
            return [_number_or_text(with_unit(part, unit)) for part in parts] or None
        return _number_or_text(with_unit(text, self.unit)) if self.shape == "quantity" else text


def tidy(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]+", " ", text).strip()


def with_unit(text: str, unit: str) -> str:
    """Give a bare number a unit.

    >>> [with_unit(text, "mm") for text in ("25", "0,05", "2.5 cm", "fit", "")]
    ['25 mm', '0,05 mm', '2.5 cm', 'fit', '']
    """
    return f"{text} {unit}" if unit and re.fullmatch(r"[-+−]?[\d\s.,']*\d[.,]?([eE][-+]?\d+)?", text) else text


def _unit_in(quantity: str) -> str:
    found = re.fullmatch(r"[-\d.,]+ *([^-\d.,; ][^;]*)", quantity)
    return found[1] if found else ""


def _number_or_text(text: str) -> object:
    """Return a bare number as one, and leave all else to the model's own parser.

    >>> [_number_or_text(text) for text in ("10", "2,5", "25 mm", "1,250", "fit")]
    [10, 2.5, '25 mm', '1,250', 'fit']
    """
    try:
        value, unit = split_quantity(text)
    except LabreduceError:
        return text
    if unit:
        return text
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def fields_of(model: type[BaseModel], skip: Collection[str] = ()) -> list[Field]:
    """Return a field for each key of a model, bar the tables within it that have forms of their own."""
    fields = (_field(model.__name__, name, info) for name, info in model.model_fields.items() if name not in skip)
    return [field for field in fields if field and field.name != "format"]


def _field(model: str, name: str, info: FieldInfo) -> Field | None:
    words = words_for(model, name)
    parts = [*info.metadata, *_parts(info.annotation)]
    parsers = [getattr(part, "func", None) for part in parts]
    field = Field(name, words.label, example=words.example, hint=words.hint, columns=words.columns)
    if any(isinstance(part, type) and issubclass(part, BaseModel) for part in parts):
        return None
    if choice := next((parser for parser in parsers if isinstance(parser, Choice)), None):
        default = info.default if isinstance(info.default, str) else ""
        options = {option: spoken(option) for option in choice.options}
        return field.choosing(options if default else {"": "–", **options}, default)
    if words.options:
        return field.choosing({option: option for option in words.options}, str(info.default))
    if not words.example and (amount := next((parser for parser in parsers if isinstance(parser, Amount)), None)):
        field = replace(field, example=f"1 {usual_units(amount.kind)[0]}") if amount.kind != "dose" else field
    if words.columns:
        return replace(field, shape="table") if name == "taps" else field
    if dict in parts:
        return replace(field, shape="table", columns=("Key", "Value"))
    if list in parts:
        return replace(field, shape="list")
    if bool in parts and info.default is None:
        return field.choosing(dict(_YES_OR_NO))
    if bool in parts:
        return replace(field, shape="flag", default=str(info.default).lower())
    return replace(field, shape="text") if str in parts else field


def _parts(annotation: object) -> Iterator[object]:
    """Yield every type and validator within an annotation."""
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def kind_field() -> Field:
    return Field("kind", "Kind of rig").choosing({name: sentence(kind.label) for name, kind in KINDS.items()})


def uncertainty_fields(kind: type[Rig], stated: Collection[str]) -> list[Field]:
    """Return fields for the usual entries of a rig's [uncertainty], and any others that it has."""
    names = [*kind.dimensions, kind.drives[0], kind.responses[0], "temperature", "scatter", "fill"]
    names += [*kind.also_uncertain, *stated]
    examples = {"temperature": "0.2 K", "rise": "10 mm", "end_loss": "0.2", **dict.fromkeys(kind.dimensions, "0.05 mm")}
    return [
        Field(name, words_for(kind.__name__, name).label, example=examples.get(name, "0.5 %"))
        for name in dict.fromkeys(names)
    ]


def range_fields(kind: type[Rig], stated: Collection[str]) -> list[Field]:
    names = dict.fromkeys([kind.drives[0], kind.responses[0], *stated])
    examples = {"flow": "200 L/min", "pressure_drop": "250 kPa", "speed": "3000 rpm", "torque": "500 mN·m"}
    hint = "The top, or the bottom; the top"
    return [Field(name, sentence(spoken(name)), "list", examples.get(name, ""), hint) for name in names]
