"""Sentences that keep their template and values, so that each front end can word them in its own terms.

>>> said = Message('Rig {rig!q} ran at {at:.0f °C}. Write {key}.', rig="Loop", at=293.15, key=Key("run", "dose", 10))
>>> print(said)
Rig "Loop" ran at 20 °C. Write dose = 10.
>>> said.worded(lambda pointer: f"the field “{pointer.name}”")
'Rig "Loop" ran at 20 °C. Write the field “dose”.'

In a template, a unit after a number's format converts it from SI, and ``!q`` quotes. A tuple is written "a to b", and
a list "a, b and c", or with "or" by ``{names:or}``. ``{log:has|have}`` takes the form for one or for several. A value
may be another message. Words between ``<<`` and ``>>`` are for those who edit the files; the page leaves them out.
"""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from string import Formatter
from typing import Any, Self

from labreduce.core.constants import ZERO_CELSIUS

# Values of these names, or of such as other_log, say what a message is about.
SUBJECTS = ("log", "line", "rig", "pipeline", "reference")
_MOST_LISTED = 8
_IN_SI = {
    **dict.fromkeys(["m", "m³", "s", "K", "Pa", "kg/m³", "m/s", "ppm"], 1.0),
    **{"%": 1e-2, "mm": 1e-3, "µm": 1e-6, "km": 1e3, "min": 60.0, "h": 3600.0, "kPa": 1e3, "cSt": 1e-6},
    **{"L/min": 1e-3 / 60, "m³/h": 1 / 3600, "rpm": math.tau / 60},
}


@dataclass(frozen=True)
class Key:
    """A setting. ``table`` is its table's name in the file, or "rig"."""

    table: str
    name: str
    example: Any = None

    def __str__(self) -> str:
        return self.name if self.example is None else f"{self.name} = {as_toml(self.example)}"


@dataclass(frozen=True)
class Table:
    """A table of a settings file, with the file's name if that helps."""

    name: str
    file: str = ""

    def __str__(self) -> str:
        heading = f"[[{self.name}]]" if self.name in ("run", "pipeline", "requirement") else f"[{self.name}]"
        return f"{heading} in {self.file}" if self.file else heading


@dataclass(frozen=True)
class Command:
    name: str

    def __str__(self) -> str:
        return f"`labreduce {self.name}`"


Pointer = Key | Table | Command
_Words = Callable[[Pointer], str]


class Message(str):
    """The terminal's English of a template. Text made from it with ``+`` or an f-string is plain text again."""

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        message = super().__new__(cls, _filled(template, values, None))
        message.template, message.values = template, values
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.values

    def worded(self, words: _Words) -> str:
        """Return the sentence, with each setting, table or command in a front end's own words."""
        return _filled(self.template, self.values, words)


def joined(parts: Iterable[str], between: str = " ") -> Message:
    """Return several texts as one, keeping the values of those that are messages. Empty ones are dropped."""
    values = {f"_{number}": part for number, part in enumerate(filter(None, parts))}
    return Message(between.join(f"{{{name}}}" for name in values), **values)


def coded(code: str, text: str) -> Message:
    """Return a sentence that a program can tell by its code, also once it is joined to others."""
    return Message("{_text}", _text=text, code=code)


def codes_of(text: str) -> list[str]:
    return list(dict.fromkeys(value for name, value in named_values(text) if name == "code"))


def merged(texts: Iterable[str]) -> Message:
    """Return several texts as one. Messages that differ only in their lists of subjects become one sentence."""
    alike: dict[object, str] = {}
    for text in texts:
        if not isinstance(text, Message):
            alike.setdefault(text, text)
            continue
        lists = {name: value for name, value in text.values.items() if name in SUBJECTS and isinstance(value, list)}
        likeness = (text.template, repr([item for item in text.values.items() if item[0] not in lists]))
        if isinstance(earlier := alike.get(likeness), Message):
            lists = {name: list(dict.fromkeys(earlier.values[name] + value)) for name, value in lists.items()}
        alike[likeness] = Message(text.template, **text.values | lists)
    return joined(alike.values())


def named_values(*texts: str) -> Iterator[tuple[str, Any]]:
    """Yield the values of messages by name, with those of the messages within them. A list gives each of its items."""
    for text in texts:
        for name, value in text.values.items() if isinstance(text, Message) else ():
            for item in value if isinstance(value, list | tuple) else [value]:
                if isinstance(item, Message):
                    yield from named_values(item)
                elif not name.startswith("_"):
                    yield name, item


def pointers(*texts: str) -> list[Pointer]:
    """Return the settings, tables and commands that texts point at."""
    return [value for _, value in named_values(*texts) if isinstance(value, Pointer)]


def values_of(*texts: str) -> dict[str, Any]:
    """Return the values of texts as JSON can hold them. A name with several values has a list of them, each once."""
    found: dict[str, list[Any]] = {}
    for name, value in named_values(*texts):
        if _plain(value) not in found.setdefault(name, []):
            found[name].append(_plain(value))
    return {name: items[0] if len(items) == 1 else items for name, items in found.items()}


def subject_of(*texts: str) -> dict[str, list[Any]]:
    """Return the logs, lines, rigs, pipelines and reference batches that texts are about."""
    values = list(named_values(*texts))
    found = {
        kind: list(dict.fromkeys(_plain(value) for name, value in values if name.removeprefix("other_") == kind))
        for kind in SUBJECTS
    }
    return {kind: names for kind, names in found.items() if names}


def fields_of(template: str) -> list[str]:
    return [name for _, name, _, _ in Formatter().parse(template) if name]


def listed(items: Iterable[str], last: str = "and") -> str:
    """Return "a, b and c". A long list is cut short, and says by how many."""
    *first, final = list(items) or [""]
    if len(first) > _MOST_LISTED:
        first, final = first[:_MOST_LISTED], f"{len(first) + 1 - _MOST_LISTED} more"
    return f"{', '.join(first)} {last} {final}" if first else final


def as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        names = (name if name.isidentifier() else as_toml(name) for name in value)
        pairs = (f"{name} = {as_toml(item)}" for name, item in zip(names, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # TOML escapes as JSON does, and DEL too


def _plain(value: Any) -> Any:
    if isinstance(value, Pointer):
        return {name: part for name, part in asdict(value).items() if part not in (None, "")}
    value = value.item() if hasattr(value, "item") else value  # a NumPy scalar
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | None) else str(value).encode(errors="replace").decode()


def _filled(template: str, values: Mapping[str, Any], words: _Words | None) -> str:
    template = re.sub("<<(.*?)>>", "" if words else r"\1", template, flags=re.S)
    return "".join(
        literal + (_field(values[name], spec or "", conversion == "q", words) if name else "")
        for literal, name, spec, conversion in Formatter().parse(template)
    )


def _field(value: Any, spec: str, quoted: bool, words: _Words | None) -> str:
    items = value if isinstance(value, list | tuple) else [value]
    if "|" in spec:
        return spec.split("|")[(value if isinstance(value, int) else len(items)) != 1]
    last, spec = ("or", "") if spec == "or" else ("and", spec)
    form, _, unit = spec.partition(" ")

    def written(item: Any) -> str:
        if words and isinstance(item, Message):
            return item.worded(words)
        if words and isinstance(item, Pointer):
            return words(item)
        if unit:
            item = item - ZERO_CELSIUS if unit == "°C" else item / _IN_SI[unit]
        return f'"{item}"' if quoted else format(item, form)

    text = (
        " to ".join(dict.fromkeys(map(written, items)))
        if isinstance(value, tuple)
        else listed(map(written, items), last)
    )
    return f"{text} {unit}" if unit else text
