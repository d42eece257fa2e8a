"""The small tables beside a section file: pump curves, profiles, regime maps and measured pressures."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.units import find_unit, is_unit, usual_units
from labreduce.physics import FloatArray
from labreduce.readers import read_table
from labreduce.readers.families.base import find_column, take_rows
from labreduce.readers.headings.meaning import grounds_for, words_of
from labreduce.readers.headings.role import Role
from labreduce.readers.records import Column


@dataclass(frozen=True)
class Wanted:
    """A column to look for: by a word of its name, or else by being the only one with a unit of its kind."""

    name: str
    kind: str
    words: str
    optional: bool = False  # the column, or any of its cells, may be absent
    example_unit: str = ""

    def grounds(self, column: Column) -> str | None:
        whole_word = rf"\d*({'|'.join([self.name, *self.words.split()])})(?![^\W\d])"
        return grounds_for(Role(self.kind, whole_word), words_of(column.name.casefold()), column.unit)


FLOW = Wanted("flow", "flow", "q capacity подача расход витрата")
DISTANCE = Wanted("distance", "length", "x l chainage расстояние відстань", example_unit="km")


@dataclass(frozen=True)
class Rows:
    path: Path
    values: dict[str, FloatArray]  # in SI units
    lines: list[int]
    texts: dict[str, list[str]]  # every column of words, by its name in lower case
    cells: dict[str, list[str]]  # likewise every column, as text

    def refuse(self, wrong: np.ndarray, cause: str, remedy: str = "Correct the value.") -> None:
        """Raise an error at the first wrong row, if there is one."""
        if wrong.any():
            raise LabreduceError(cause, remedy, file=self.path, place=f"line {self.lines[int(wrong.argmax())]}")


def read_rows(path: Path, wanted: Sequence[Wanted], only_if: str = "") -> Rows:
    """Read a table in any format that the log readers know. If it has the column ``only_if``, keep its "yes" rows."""
    block = read_table(path)
    if only_if and (column := find_column(block, only_if)):
        marks = (column.values if column.text is None else column.text).astype(str)
        block = take_rows(block, np.isin(np.char.lower(marks), ("yes", "true", "1.0")))
        if not block.rows:
            raise LabreduceError(f"no row is {only_if}.", 'Mark those that are with "yes".', file=path)
    free = [column for column in block.columns if column.text is None]
    found: dict[str, Column] = {}
    for want in wanted:
        named = [column for column in free if want.grounds(column) == "name"] or list(filter(want.grounds, free))
        if len(named) > 1:
            cause = f'"{named[0].name}" and "{named[1].name}" could both be the {want.name}.'
            raise LabreduceError(cause, "Keep one of them, or rename the other.", file=path)
        if named:
            found[want.name] = named[0]
            free.remove(named[0])
    for kind in {want.kind for want in wanted}:
        lacking = [want.name for want in wanted if want.kind == kind and want.name not in found]
        fitting = [column for column in free if column.unit and is_unit(column.unit, kind)]
        if len(lacking) == len(fitting):
            found.update(zip(lacking, fitting, strict=True))
        elif lacking and len(fitting) > len(lacking):
            cause = f'"{fitting[0].name}" and "{fitting[1].name}" could both be the {lacking[0]}.'
            raise LabreduceError(cause, f'Head the one that is "{lacking[0]}".', file=path)
    cells = {column.name.casefold(): _as_text(column) for column in block.columns}
    texts = {column.name.casefold(): _as_text(column) for column in block.columns if column.text is not None}
    rows = Rows(path, {}, block.lines.tolist(), texts, cells)
    for want in wanted:
        rows.values[want.name] = _in_si(found.get(want.name), want, path, block.rows)
        if not want.optional:
            rows.refuse(
                ~np.isfinite(rows.values[want.name]), f"the {want.name} is missing.", "Fill in or delete the row."
            )
    return rows


def _as_text(column: Column) -> list[str]:
    if column.text is not None:
        return list(map(str, column.text))
    return ["" if np.isnan(value) else f"{value:.10g}" for value in column.values]


def _in_si(column: Column | None, want: Wanted, path: Path, count: int) -> FloatArray:
    remedy = f'Head a column of numbers "{want.name} [{want.example_unit or usual_units(want.kind)[0]}]".'
    if column is None:
        if want.optional:
            return np.full(count, np.nan)
        raise LabreduceError(f"no column gives the {want.name}.", remedy, file=path)
    if want.kind == "dose" and not column.unit:
        return column.values
    unit = find_unit(column.unit, want.kind)
    if unit is None:
        raise LabreduceError(f'column "{column.name}" has no unit of {want.kind}.', remedy, file=path)
    return column.values + unit.offset if column.role else unit.to_si(column.values)
