"""Which column of a table of cases gives each key of a pipe."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from labreduce.core.errors import LabreduceError
from labreduce.core.units import is_unit, parse_quantity
from labreduce.physics import FloatArray
from labreduce.readers.records import Block, Column
from labreduce.readers.roles.scaling import stated_factor


@dataclass(frozen=True)
class _Key:
    kinds: tuple[str, ...]  # of unit
    words: str  # any of which the name may hold
    symbols: str = ""  # the whole name, with a unit that fits
    by_unit: bool = False  # nothing else in such a table has that unit


_KEYS = {
    "diameter": _Key(("length",), "diameter bore", "d di id dia diam"),
    "flow": _Key(("flow",), "flow", "q", by_unit=True),
    "viscosity": _Key(
        ("viscosity", "dynamic viscosity"), "viscosity visc viskosität viscosité вязкость в'язкість", by_unit=True
    ),
    "density": _Key(("density",), "density dichte densité плотность густина", "rho ρ", by_unit=True),
    "roughness": _Key(("length",), "roughness", "k ks ke e eps epsilon ε δ rough"),
    "length": _Key(("length",), "length länge longueur длина довжина longitud comprimento 长度", "l len"),
    "temperature": _Key(("temperature",), "temperature temp", "t"),
    "dose": _Key(("dose",), "dose"),
}
_LINES = {"pipeline", "line", "section", "pipe", "трубопровод"}
_SEASONS = {"season", "month", "quarter", "saison", "сезон"}
_NAMES = {"name", "case", "nom", "название", "имя", "назва"} | _LINES | _SEASONS
_DAYS = {"days", "tage", "jours", "días", "дни", "дней", "суток", "дні", "днів"}
_OF_SOMETHING_ELSE = re.compile(
    r"\b(outer|outside|external|od|au(ß|ss)en\w*|наруж\w+|зовніш\w+|ambient|air|ground|soil|additive|dra|inject\w*)\b"
)


def case_columns(block: Block) -> dict[str, Column]:
    """Return the column for each key that has one."""
    found = {}
    for key in _KEYS:
        ranked = [(_fit(column, key), column) for column in block.columns]
        best = max(rank for rank, _ in ranked)
        if best:
            found[key] = _only([column for rank, column in ranked if rank == best], key)
    free = [column for column in block.columns if column not in found.values()]
    for column in free:
        _check_unknown(column, [key for key in _KEYS if key not in found])
    return found | ({"name": names[0]} if (names := _naming(free, _NAMES)) else {})


def season_and_line(block: Block) -> tuple[Column, Column] | None:
    """Return the columns that name each row's season and its pipeline, if the table has both."""
    seasons = _naming(block.columns, _SEASONS)
    lines = [column for column in _naming(block.columns, _LINES) if column not in seasons]
    return (seasons[0], lines[0]) if seasons and lines else None


def _naming(columns: Sequence[Column], words: set[str]) -> list[Column]:
    return [each for each in columns if len(own := _words(each)) < 3 and words & set(own) and not each.unit]


def days_column(block: Block) -> Column | None:
    """Return the column that says how long each row holds: "Days", or "Duration" with a unit."""
    found = [column for column in block.columns if (_DAYS | {"duration"}) & set(_words(column))]
    return _only(found, "days") if found else None


def days_in(column: Column) -> FloatArray:
    if not column.unit and _DAYS & set(_words(column)):
        return column.values
    if not is_unit(column.unit, "time"):
        raise LabreduceError(f'column "{column.name}" has no unit of time.', 'Head it "Days".')
    return column.values * (1.0 if column.role else parse_quantity(f"1 {column.unit}", "time")) / 86400


def _words(column: Column) -> list[str]:
    return re.split(r"[\s_.,]+", column.name.casefold().strip("."))


def _fit(column: Column, key: str) -> int:
    """Rank the grounds for taking a column as a key. With a name alone it is taken, so that its unit is refused."""
    rule, words = _KEYS[key], _words(column)
    if key != "dose" and _OF_SOMETHING_ELSE.search(" ".join(words)):
        return 0
    named = column.role in (key, f"dynamic_{key}") or bool(set(words) & set(rule.words.split()))
    if not is_unit(column.unit, *rule.kinds):
        others = (other.kinds for name, other in _KEYS.items() if set(words) & set(other.words.split()))
        return int(named and not any(is_unit(column.unit, *kinds) for kinds in others))
    if named or "".join(words) in rule.symbols.split():
        return 3
    return 2 if rule.by_unit and column.role != "dose" else 0


def _only(columns: list[Column], key: str) -> Column:
    first, *others = columns
    if others:
        raise LabreduceError(f'both "{first.name}" and "{others[0].name}" may be the {key}.', "Rename or remove one.")
    if first.problem:
        raise first.problem
    if stated_factor(first.name):
        raise LabreduceError(
            f'the factor in "{first.name}" may have been applied to the numbers, or be still to apply.',
            "Write the numbers in full, and take the factor out of the heading.",
        )
    return first


def _check_unknown(column: Column, lacking: list[str]) -> None:
    if column.role == "relative_roughness":
        raise LabreduceError("the roughness is relative.", "Give its height, in mm.")
    nearest = get_close_matches(column.name.casefold(), lacking, n=1, cutoff=0.75)
    if nearest and not _OF_SOMETHING_ELSE.search(" ".join(_words(column))):
        raise LabreduceError(f'column "{column.name}" is not known.', f'Did you mean "{nearest[0]}"?')
