"""What a page, a workbook or the terminal can show. Numbers are already in the units that their labels name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from labreduce.core.intervals import Interval

Cell = str | float | bool | Interval | None
Mark = Literal["line", "dashed", "dotted", "trace", "ground", "points", "hollow", "crosses"]


@dataclass(frozen=True)
class TableColumn:
    heading: str
    unit: str = ""
    decimals: int | None = None  # shown; by default four significant digits, and an interval sets its own
    is_date: bool = False  # its texts, as 2026-03-04, are dates in a workbook


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[TableColumn]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    name: str = ""  # for its sheet or file, where the title is too long

    def texts(self) -> list[list[str]]:
        return [
            [cell_text(cell, column.decimals) for cell, column in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]

    def numeric(self) -> list[bool]:
        """Say for each column whether it holds numbers, which are set to the right."""
        return [
            all(row[index] == "" or not isinstance(row[index], str | bool | np.bool_) for row in self.rows)
            and any(row[index] != "" for row in self.rows)
            for index in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Series:
    """With ``low`` and ``high``, a line gets a band and points get error bars."""

    label: str  # empty to stay out of the legend
    x: ArrayLike
    y: ArrayLike
    mark: Mark = "line"
    style: int | None = None  # series with the same number share a colour and a marker; None is black
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    right: bool = False  # on the second y axis


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    note: str = ""
    name: str = ""
    log_x: bool = False
    log_y: bool = False
    right_label: str = ""
    spans: Sequence[tuple[float, float]] = ()  # shaded ranges of x
    wide: bool = False  # it has a row to itself; others stand two abreast
    narrow: bool = False  # three stand abreast
    from_zero: bool = False  # both axes reach the origin
    in_workbook: bool = True


@dataclass(frozen=True)
class Note:
    """A paragraph, with an optional lead in bold, and any short lists below it."""

    text: str
    lead: str = ""
    tone: Literal["plain", "info", "warning", "verdict", "equation"] = "plain"
    lists: Sequence[tuple[str, Sequence[str]]] = ()  # each under its heading, which may be empty
    verdict: str = ""  # sets the look of that tone, so that a pass and a fail differ in black and white too


@dataclass(frozen=True)
class Facts:
    """Labelled values. With ``to_sign``, each has a line to write on."""

    pairs: Sequence[tuple[str, str]]
    to_sign: bool = False


Element = Table | Chart | Note | Facts


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Element]
    new_page: bool = False
    one_page: bool = False  # in a PDF it is set a little smaller, if that keeps it to one page


@dataclass(frozen=True)
class Document:
    title: str
    sections: Sequence[Chapter]
    subtitle: str = ""
    header: str = ""  # on every page
    footer: str = ""
    stamp: str = ""  # stands out on every page


def file_stem(block: Table | Chart) -> str:
    return re.sub(r"\W+", "_", (block.name or block.title).casefold()).strip("_")


def known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def number_text(value: float, decimals: int | None = None) -> str:
    """Write a number without an exponent unless it is extreme.

    >>> [number_text(value) for value in (84467.3, 0.01199265, 10.0, 2.5e-9)], number_text(-0.004, 1)
    (['84467', '0.01199', '10', '2.5e-09'], '0.0')
    """
    if decimals is not None:
        return f"{round(value, decimals):z.{max(decimals, 0)}f}"
    return f"{value:.0f}" if 9999.5 <= abs(value) < 1e12 else f"{value:z.4g}"


def interval_decimals(interval: Interval, wanted: int | None = None) -> int | None:
    """Return the decimal place to round an interval at, or None if it has no width.

    The half-width keeps one digit, or two if it starts with a 1 or more decimals are wanted (GUM, 7.2.6).
    It never gets more than are wanted: a narrow interval on a model's value does not make that value exact.
    """
    value, low, high = (math.nan if end is None else end for end in (interval.value, interval.low, interval.high))
    if not known(high - low) or high - low <= 1e-6 * abs(value):
        return None
    # A value must not vanish into a lopsided interval that stays on its side of zero.
    width = min((high - low) / 2, value if low > 0 else math.inf)
    digits, exponent = f"{width:.1e}".split("e")
    second = digits.startswith("1") or (wanted is not None and wanted > -int(exponent))
    return min(second - int(exponent), 8 if wanted is None else wanted)


def cell_text(cell: Cell, decimals: int | None = None) -> str:
    """Write a cell for people.

    >>> cell_text(Interval(230.137, 224.02, 236.44)), cell_text(Interval(1542.3, 1010.0, 2355.1)), cell_text(None)
    ('230 (224 to 236)', '1500 (1000 to 2400)', '–')
    """
    if isinstance(cell, Interval):
        places = interval_decimals(cell, decimals)
        if places is None:
            return cell_text(cell.value, decimals)
        return "{} ({} to {})".format(*(cell_text(end, places) for end in (cell.value, cell.low, cell.high)))
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return number_text(float(cell), decimals) if cell is not None and known(cell) else "–"
