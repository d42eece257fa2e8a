"""What a cell holds: a number, a time, a mark for no value, or words. And the numbers themselves."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from labreduce.core.encoding import plain_width
from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.physics import FloatArray
from labreduce.readers.cells import shapes
from labreduce.readers.cells.clock import is_date, is_time

Cell = str | float | datetime
EMPTY, MISSING, NUMBER, CLOCK, TEXT = "_", "?", "N", "C", "T"

_OTHER = {".": ",", ",": "."}
_EXACT_DIGITS = 15  # in a float
_GROUPING = " '’\xa0\u202f\u2009"
_NUMBER = re.compile(rf"[-+−]?(?:\d{{1,3}}(?:[.,{_GROUPING}]\d{{3}})+|\d+|(?=[.,]\d))(?:[.,]\d+|\.)?(?:[eE][-+−]?\d+)?")
_LEADING_NUMBER = re.compile(rf"{_NUMBER.pattern}(?!\d)")  # or 17.6839 would end at 17.683, as if in thousands
_PLAIN = str.maketrans("−", "-", _GROUPING)
_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity)|n/?a|n\.a\.|null|none|nil|[-–—*#?_.]+|#\S+|err(or)?|ovl|ovld|over(load|flow|range)?|bad"
    r"|invalid|missing|no data|n/d|k\.a\.|н/д|нет( данных)?|немає|ошибка",
    re.IGNORECASE,
)


def kind_of(cell: Cell) -> str:
    if not isinstance(cell, str):
        return CLOCK if isinstance(cell, datetime) else NUMBER
    if not cell:
        return EMPTY
    if len(cell) < 60:
        if _NUMBER.fullmatch(cell):
            return NUMBER
        if is_time(cell) or is_date(cell):
            return CLOCK
    return MISSING if _MISSING.fullmatch(cell) else TEXT


def narrowed(text: str) -> str:
    """Return a number or a time that was typed in full width as it is usually written. Words are left alone."""
    plain = plain_width(text)
    return plain if plain != text and kind_of(plain) in (NUMBER, CLOCK) else text


def split_number(text: str) -> tuple[str, str]:
    """Return the number that a cell starts with, if any, and the rest.

    >>> split_number("5,25 kPa"), split_number("about 5")
    (('5,25', 'kPa'), ('', 'about 5'))
    """
    number = _LEADING_NUMBER.match(text[:60])
    return (number[0], text[number.end() :].strip()) if number else ("", text)


def plain_number(marks: str) -> str:
    """Return the pattern of a number as most are written, with one of these decimal marks. It is quick to read."""
    return rf"-?[0-9]{{1,20}}(?:[{marks}][0-9]{{1,20}})?"


def _decimal_evidence(mark: str) -> re.Pattern[str]:
    """Match numbers that can be read only with this decimal mark, such as 0.5, 12.34, 1,234.5 or 1,234,567."""
    this, other = re.escape(mark), re.escape("," if mark == "." else ".")
    could_be_thousands = rf"[1-9]\d{{0,2}}{this}\d{{3}}$"
    return re.compile(
        rf"^[-+−]?(?:(?!{could_be_thousands})(?:\d[\d{other}{_GROUPING}]{{0,30}})?{this}\d+(?:[eE][-+−]?\d+)?"
        rf"|\d{{1,3}}(?:{other}\d{{3}}){{2,}})$",
        re.MULTILINE,
    )


_EVIDENCE = {mark: _decimal_evidence(mark) for mark in ".,"}
_EITHER_WAY = re.compile(r"^[-+−]?[1-9]\d{0,2}([.,])\d{3}$", re.MULTILINE)
_USUAL = {mark: re.compile(plain_number(mark)) for mark in ".,"}
_WELL_FORMED = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Sample:
    """The cells of a column of numbers, with the line of each, or 0 where that is not known."""

    cells: Sequence[Cell]
    lines: Sequence[int]


def decide_decimal(
    columns: Iterable[Sample], separator: str | None, settings_file: str, declared: str | None = None
) -> str | None:
    """Return the file's one decimal mark, or None if no number has a mark. Raises where two readings remain."""
    samples = [(column, "\n".join([cell for cell in column.cells if type(cell) is str])) for column in columns]
    if len(seen := [mark for mark in ".," if any(_EVIDENCE[mark].search(text) for _, text in samples)]) == 1:
        return seen[0]
    votes = {mark: sum(len(_EVIDENCE[mark].findall(text)) for _, text in samples) for mark in seen}
    if votes:
        return max(votes, key=lambda mark: votes[mark])
    doubtful = [(column, text, found) for column, text in samples if (found := _EITHER_WAY.search(text))]
    if declared or not doubtful:
        return declared
    marks = {found[1] for _, _, found in doubtful}
    # A file that writes 1200 or 1 200 does not group thousands with a mark; one with 980 beside 1.200 well may.
    ungrouped = any(re.search(rf"^[-+]?\d+[{_GROUPING}]?\d{{3}}$", text, re.MULTILINE) for _, text in samples)
    mixed = any(re.search(r"^[-+]?[1-9]\d{0,2}$", text, re.MULTILINE) for _, text, _ in doubtful)
    if marks == {"."} and (separator == "," or (separator != ";" and not mixed)):
        return "."
    if len(marks) == 1 and ungrouped:
        return marks.pop()
    column, _, found = doubtful[0]
    line = column.lines[column.cells.index(found[0])]
    raise LabreduceError(
        f'"{found[0]}" may mean {found[0].replace(",", ".")} or {found[0].replace(found[1], "")}, and no other '
        "number in the file shows which is the decimal mark.",
        Message(
            "Say which<< in {file}>>: {one} or {other}",
            file=settings_file,
            one=Key("rig", "decimal", ","),
            other=Key("rig", "decimal", "."),
        ),
        place=f"line {line}" if line else "",
    )


def parse_numbers(cells: Sequence[Cell], decimal: str) -> tuple[FloatArray, list[int]]:
    """Return the values, NaN where there is none, and the positions of numbers written with the other decimal mark."""
    types, other, is_usual = set(map(type, cells)), _OTHER[decimal], _USUAL[decimal].fullmatch
    if types == {float} or (types == {str} and decimal == "." and all(map(is_usual, map(str, cells)))):
        return np.array(cells, dtype=float), []
    values = np.full(len(cells), np.nan)
    foreign = []
    for index, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[index] = cell if isinstance(cell, float) else np.nan
        elif is_usual(cell):
            values[index] = float(cell.replace(",", "."))
        elif len(cell) < 60 and _NUMBER.fullmatch(cell):
            text = cell.translate(_PLAIN)
            if other in text and not _WELL_FORMED[decimal].fullmatch(text):
                foreign.append(index)
            elif text.count(decimal) < 2:
                values[index] = float(text.replace(other, "").replace(",", "."))
            else:
                foreign.append(index)
    return values, foreign


def parse_many_numbers(cells: NDArray[np.bytes_], decimal: str, marks: Collection[str]) -> FloatArray | None:
    """Return the values of cells in UTF-8, or None if any is neither a number of this file nor one of the marks."""
    values = np.full(len(cells), np.nan)
    for shape in shapes.shapes_of(cells):
        written = shape.example.encode("latin-1").decode(errors="replace").strip()
        places = [place for place, character in enumerate(shape.example) if "0" <= character <= "9"]
        if _is_fixed_point(written, decimal) and len(places) <= _EXACT_DIGITS:
            if _OTHER[decimal] in written and not shape.number(places[:1]).all():
                return None  # 0,125 is no thousands
            fraction = len(written.partition(decimal)[2])
            values[shape.rows] = shape.number(places) / (-(10.0**fraction) if written[0] in "-−" else 10.0**fraction)
        elif places or written not in marks:
            texts = [cell.decode(errors="replace").strip() for cell in cells[shape.rows]]
            values[shape.rows], foreign = parse_numbers(texts, decimal)
            if foreign or not all(kind_of(text) == NUMBER or text in marks for text in texts):
                return None
    return values


def _is_fixed_point(text: str, decimal: str) -> bool:
    """Say whether some text has the shape of a number of this file, with no exponent."""
    shape = re.sub("[0-9]", "1", text)
    return bool(
        _NUMBER.fullmatch(shape)
        and _WELL_FORMED[decimal].fullmatch(shape.translate(_PLAIN))
        and re.fullmatch(rf"[-+−]?[1{_OTHER[decimal]}{_GROUPING}]*(\{decimal}1*)?", shape)
    )


def is_plain(number: str, decimal: str) -> bool:
    """Say whether a number has nothing but digits, signs, an exponent and this decimal mark."""
    return not number.strip(f"0123456789+-eE{decimal}")


def has_thousands(cells: Sequence[Cell], decimal: str) -> bool:
    """Say whether any cell was read as thousands that the other decimal mark would read as a fraction."""
    return any(set(_EITHER_WAY.findall(cell)) - {decimal} for cell in cells if isinstance(cell, str))
