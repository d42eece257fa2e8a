"""Which column of a table of cases gives each key of a pipe."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

from labreduce.core.errors import LabreduceError
from labreduce.core.units import is_unit, parse_quantity
from labreduce.physics import FloatArray
from labreduce.readers.headings.meaning import grounds_for, words_of
from labreduce.readers.headings.role import Role
from labreduce.readers.records import Block, Column
from labreduce.readers.roles.scaling import stated_factor

# Whole words only. A column that a log's reader gives the key's role counts as named too.
_KEYS = {
    "diameter": Role("length", r"(diameter|bore)\b", r"(d|d ?i|i ?d|dia|diam)$"),
    "flow": Role("flow", r"flow\b", r"q$", by_unit=True),
    "viscosity": Role("viscosity", r"(visc(osity|osité)?|viskosität|вязкость|в язкість)\b", by_unit=True),
    "density": Role("density", r"(density|dichte|densité|плотность|густина)\b", r"(rho|ρ)$", by_unit=True),
    "roughness": Role("length", r"roughness\b", r"(k( ?[se])?|e|eps|epsilon|ε|δ|rough)$"),
    "length": Role("length", r"(length|länge|longueur|длина|довжина|longitud|comprimento|长度)\b", r"(l|len)$"),
    "temperature": Role("temperature", r"(temperature|temp)\b", r"t$"),
    "dose": Role("dose", r"dose\b"),
}
_RANKS = {None: 0, "name alone": 1, "unit": 2, "name": 3}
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
    """A compound such as "Loop-length" is one word, and so is not the length."""
    return words_of(re.sub(r"(?<=\w)[-/](?=\w)", "", column.name.casefold())).split()


def _is_of_something_else(column: Column) -> bool:
    return bool(_OF_SOMETHING_ELSE.search(words_of(column.name.casefold())))


def _grounds(column: Column, key: str) -> str | None:
    rule, has_role = _KEYS[key], column.role in (key, f"dynamic_{key}")
    if key == "viscosity" and is_unit(column.unit, "dynamic viscosity"):
        rule = replace(rule, kind="dynamic viscosity")
    return grounds_for(rule, key if has_role else " ".join(_words(column)), column.unit)


def _fit(column: Column, key: str) -> int:
    """Rank the grounds for taking a column as a key. With a name alone it is taken, so that its unit is refused."""
    grounds = _grounds(column, key)
    is_another_key = grounds == "name alone" and any(_grounds(column, other) == "name" for other in _KEYS)
    if is_another_key or (key != "dose" and (column.role == "dose" or _is_of_something_else(column))):
        return 0
    return _RANKS[grounds]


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
    if nearest and not _is_of_something_else(column):
        raise LabreduceError(f'column "{column.name}" is not known.', f'Did you mean "{nearest[0]}"?')
