"""TOML files as people save them, checked against pydantic models, with errors that point at the line."""

import hashlib
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    WrapValidator,
    model_validator,
)

from labreduce.core.encoding import detect_encoding
from labreduce.core.errors import CORRECT_IT, LabreduceError, suggest
from labreduce.core.files import MEGABYTE, read_bytes
from labreduce.core.messages import Message
from labreduce.core.plausible import BY_KIND, Plausible
from labreduce.core.units import parse_quantity

FORMAT = 1
NOT_GIVEN = "not-given"  # the code of an error about a key that is missing
MAX_SETTINGS_BYTES = 2 * MEGABYTE

Model = TypeVar("Model", bound=BaseModel)
KeyPath = Sequence[str | int]

_PATH_VALUE = re.compile(r'(\b(?:log|rig|parameters|curve|profile|table)\s*=\s*)"((?:\\.|[^"\\\r\n])*\\?)"')
# Text pasted from a web page or a word processor brings spaces that TOML allows only within quotes.
_QUOTED_OR_HARD_SPACE = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[\xa0\u202f]""")
_EXPECTED = {
    "string": "text in quotes",
    "float": "a plain number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "list": "a list in [ ], or a heading in double brackets such as [[run]]",
    "tuple": "a list in [ ]",
    "dict": "a table of keys and values",
    "model": "a table of keys and values",
}


class KeyProblem(LabreduceError):
    """Raised by a check on a whole table, to point at one key within it."""

    def __init__(self, key: KeyPath, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.key = tuple(key)


class SettingsError(LabreduceError):
    """An error at a key of a settings file."""

    at: tuple[str | int, ...] = ()


class Settings(BaseModel):
    """A table in a settings file. An unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            if "format" in cls.model_fields:
                check_format(data.get("format", FORMAT))
            for key in data:
                if key not in cls.model_fields:
                    raise KeyProblem([key], f'"{key}" is not a known key.', suggest(key, cls.model_fields))
        return data


def check_format(version: object) -> None:
    """Refuse a file whose format this version does not know, before anything else in it is judged."""
    if version not in (FORMAT, str(FORMAT)):
        raise KeyProblem(
            ["format"],
            f"this labreduce reads format {FORMAT}, not {version!r}.",
            "If a newer labreduce wrote the file, upgrade. Otherwise set format to 1.",
        )


@dataclass(frozen=True)
class Amount:
    """A parser for a quantity. It shows its kind, so that a form can offer a unit."""

    kind: str
    least: Literal["more than zero", "zero or more"] | None = None
    within: Plausible | None = None  # if narrower than that of its kind

    def __call__(self, text: object) -> float:
        value = parse_quantity(text, self.kind)
        if self.least and (value < 0 or (value == 0 and self.least == "more than zero")):
            raise LabreduceError(f'"{text}" must be {self.least}.', CORRECT_IT)
        if value:
            (self.within or BY_KIND[self.kind]).check(value, text, self.kind)
        return value


@dataclass(frozen=True)
class Choice:
    """A parser for one of a few words. It shows them, so that a form can list them."""

    options: tuple[str, ...]

    def __call__(self, text: object) -> str:
        word = str(text).strip().casefold()
        if word not in self.options:
            raise LabreduceError(f'"{text}" is not known here.', suggest(word, self.options))
        return word


def positive(kind: str, *, zero: bool = False, within: tuple[str, str] | None = None) -> Amount:
    """Return a parser for a quantity that must be more than zero, or at least zero, and plausible."""
    return Amount(kind, "zero or more" if zero else "more than zero", within and Plausible(*within))


def signed(kind: str, *, within: tuple[str, str] | None = None) -> Amount:
    """Return a parser for a plausible quantity of either sign."""
    return Amount(kind, within=within and Plausible(*within))


def choice(*options: str) -> Choice:
    """Return a parser for one of a few words, in any letter case."""
    return Choice(options)


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+", " ", text).strip()


def _kept_whole(text: object, validate: Callable[[object], str]) -> str:
    plain = validate(text)
    return text if isinstance(text, Message) and text == plain else plain


Text = Annotated[str, AfterValidator(_printable)]
Said = Annotated[Text, WrapValidator(_kept_whole)]  # saved as English; until then, a Message keeps its values
Length = Annotated[float, BeforeValidator(positive("length"))]
WALL_ROUGHNESS = positive("length", zero=True, within=("0 mm", "10 mm"))
Roughness = Annotated[float, BeforeValidator(WALL_ROUGHNESS)]
Bore = Annotated[float, BeforeValidator(positive("length", within=("5 mm", "5 m")))]  # of a pipeline
LineLength = Annotated[float, BeforeValidator(positive("length", within=("1 m", "10000 km")))]
RigSize = Annotated[float, BeforeValidator(positive("length", within=("0.05 mm", "3 m")))]
Flow = Annotated[float, BeforeValidator(positive("flow"))]
Dose = Annotated[float, BeforeValidator(positive("dose", zero=True))]


@dataclass(frozen=True)
class SettingsFile:
    """A settings file that has been read, able to say where a key stands."""

    path: Path
    text: str
    data: dict[str, Any]
    sha256: str

    def validate(self, model: type[Model], data: object = None, at: KeyPath = ()) -> Model:
        """Check the file, or the part of it at a key, against a model."""
        try:
            return model.model_validate(self.data if data is None else data)
        except ValidationError as failure:
            key, cause, remedy = explain(failure)
            code = NOT_GIVEN if rejections(failure)[0].missing else ""
            raise self.error([*at, *key], cause, remedy, code) from None

    def error(self, key: KeyPath, cause: str, remedy: str, code: str = "") -> LabreduceError:
        """Return an error placed at a key."""
        line = self._line_of(key)
        place = ", ".join(filter(None, [f"line {line}" if line else "", describe_key(key)]))
        error = SettingsError(cause, remedy, file=self.path, place=place, code=code)
        error.at = tuple(key)
        return error

    def _line_of(self, key: KeyPath) -> int:
        """Return the line of the longest leading part of the key that the text spells out."""
        wanted, table = tuple(key), tuple[str | int, ...]()
        counts: dict[tuple[str | int, ...], int] = {}
        best = (0, 0)
        for number, line in enumerate(self.text.split("\n"), 1):
            if heading := re.match(r"\s*(\[\[?)([^\[\]=,]+)\]\]?\s*(#.*)?$", line):
                table = ()
                parts = [part.strip(" \"'") for part in heading[2].split(".")]
                for depth, part in enumerate(parts, 1):
                    table = (*table, part)
                    if heading[1] == "[[" and depth == len(parts):
                        counts[table] = counts.get(table, -1) + 1
                    table = (*table, counts[table]) if table in counts else table
                here = table
            elif assignment := re.match(r"\s*[\"']?([^=#\"']+?)[\"']?\s*=", line):
                here = (*table, assignment[1])
            else:
                continue
            depth = min(len(here), len(wanted))
            if here[:depth] == wanted[:depth] and depth > best[0]:
                best = (depth, number)
        return best[1]


def describe_key(key: KeyPath) -> str:
    """Spell a key for people, counting from one.

    >>> describe_key(["run", 1, "dose"])
    'run 2, dose'
    """
    return "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in key).lstrip(", ")


class Rejection(NamedTuple):
    """One thing that a model rejected."""

    key: KeyPath
    cause: str
    remedy: str
    missing: bool = False  # the key is not there at all


def rejections(failure: ValidationError) -> list[Rejection]:
    """Return all that pydantic rejected, in our own words."""
    return [_rejection(error) for error in failure.errors()]


def _rejection(error: Mapping[str, Any]) -> Rejection:
    key = [part for part in error["loc"] if part != "[key]"]
    reason = error.get("ctx", {}).get("error")
    if isinstance(reason, LabreduceError):
        return Rejection([*key, *getattr(reason, "key", ())], reason.cause, reason.remedy)
    if error["type"] == "missing":
        return Rejection(key, f'"{key[-1]}" is missing.', "Add it.", missing=True)
    if expected := _EXPECTED.get(error["type"].split("_")[0]):
        return Rejection(key, f"this should be {expected}.", CORRECT_IT)
    return Rejection(key, error["msg"].replace("Input", "this", 1) + ".", CORRECT_IT)


def explain(failure: ValidationError) -> tuple[KeyPath, str, str]:
    """Return the key, cause and remedy of the first thing that pydantic rejected. A missing key's is its table's."""
    first = _rejection(failure.errors()[0])
    return first.key[:-1] if first.missing else first.key, first.cause, first.remedy


def read_document(path: Path) -> SettingsFile:
    """Read a TOML file in any usual encoding. Backslashes in paths are taken as Windows users mean them."""
    raw = read_bytes(path, MAX_SETTINGS_BYTES)
    text = re.sub(r"\r\n?", "\n", raw.decode(detect_encoding(raw), errors="replace")).lstrip("\ufeff")
    text = _QUOTED_OR_HARD_SPACE.sub(lambda match: match[1] or " ", text)
    text = _PATH_VALUE.sub(lambda match: f'{match[1]}"{_forward_slashes(match[2])}"', text)
    try:
        return SettingsFile(path, text, tomllib.loads(text), hashlib.sha256(raw).hexdigest())
    except (ValueError, RecursionError) as error:
        raise _syntax_error(path, text, str(error)) from None


def _forward_slashes(path: str) -> str:
    share = "//" if path.startswith("\\\\") else ""
    return share + re.sub(r'\\\\|\\(?!"|u[0-9a-fA-F]{4})', "/", path.lstrip("\\") if share else path)


def _syntax_error(path: Path, text: str, message: str) -> LabreduceError:
    lines = text.rstrip().split("\n")
    found = re.search(r"at line (\d+)", message)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = _printable(lines[number - 1])[:120]
    if re.search("[“”„«»]", line):
        remedy = 'Use straight quotes ("), not the curly ones of a word processor.'
    elif re.search(r"=\s*\d+,\d+\s*(#|$)", line):
        remedy = "Write a number without quotes with a decimal point, as 2.5."
    elif "\\" in line:
        remedy = "Put text that holds a backslash in single quotes."
    elif "overwrite" in message or "twice" in message:
        remedy = "A key or heading may stand only once; remove the repeat."
    else:
        remedy = 'A line reads key = value, with text and quantities in quotes, as diameter = "25 mm".'
    cause = f"cannot read `{line}` ({message.split(' (at ')[0]})."
    return LabreduceError(cause, remedy, file=path, place=f"line {number}")
