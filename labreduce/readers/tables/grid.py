"""Rows of cells, and a table as it is found among them."""

import re
import sys
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from labreduce.core.errors import LabreduceError
from labreduce.core.units import is_unit
from labreduce.readers import limits
from labreduce.readers.cells.contents import CLOCK, EMPTY, MISSING, NUMBER, TEXT, Cell, kind_of, split_number
from labreduce.readers.headings.doses import dose_in_name, is_dose_title
from labreduce.readers.headings.meaning import candidate_roles, looks_like_unit, names_a_dose
from labreduce.readers.headings.remarks import holds_remarks, is_rejection

_SUMMARY = re.compile(
    r"(mean|average|avg|median|total|sum|summary|min(imum)?|max(imum)?|std|st\.? ?dev|standard dev\w*|mittel\w*|summe"
    r"|moyenne|средн\w*|итого|всего|сумма|середн\w*|разом|всього|сума)( value| значение)?[ .:]*",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(total|sum|summe|итого|всего|сумма|разом|всього|сума)[ .:]*", re.IGNORECASE)

_DITTO = re.compile(r"""[-–—]* ?(//|["″〃»“”]+|'') ?[-–—]*|ditto|same|то же|dito""", re.IGNORECASE)
_LEAST_NUMBERED = 4  # columns; fewer may read 1, 2, 3 by chance
_RUN_NUMBER = re.compile(r"\d{1,3}[^\W\d]")  # as 9a, for a run that was repeated


class Row(NamedTuple):
    line: int
    cells: list[Cell]  # without the empty ones at the end
    kinds: str  # a letter for each cell
    padding: int = 0  # how many empty cells were written after those

    @classmethod
    def of(cls, line: int, cells: list[Cell]) -> "Row":
        written = len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > limits.COLUMNS:
            raise LabreduceError(
                f"there are {len(cells)} columns, above the limit of {limits.COLUMNS}.",
                "Export only the channels of the test, with a column for each.",
                place=f"line {line}",
            )
        return cls(line, cells, sys.intern("".join(map(kind_of, cells))), written - len(cells))

    def text(self, index: int) -> str:
        cell = self.cells[index] if index < len(self.cells) else ""
        return f"{cell:g}" if isinstance(cell, float) else str(cell)

    @property
    def texts(self) -> tuple[str, ...]:
        return tuple([cell if isinstance(cell, str) else self.text(index) for index, cell in enumerate(self.cells)])

    @property
    def words(self) -> list[str]:
        return [str(cell) for cell, kind in zip(self.cells, self.kinds, strict=True) if kind == TEXT]

    @property
    def values(self) -> int:
        return self.kinds.count(NUMBER) + self.kinds.count(CLOCK)

    @property
    def lead(self) -> int:
        """The place of the first cell that is not empty."""
        return len(self.kinds) - len(self.kinds.lstrip(EMPTY))


@dataclass
class FoundTable:
    """A header and its rows, as found. The cells are not yet interpreted."""

    header: Row
    names: list[str]
    units: list[str]
    preamble: list[Row]
    first: Row
    rows: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    labels: dict[int, str] = field(default_factory=dict)  # by column, its trial or its dose
    as_typed: bool = False  # a person wrote it, so its first column may name the rows: 1, 2a or Max

    @property
    def headings(self) -> tuple[list[str], list[str], dict[int, str]]:
        return self.names, self.units, self.labels

    def accepts(self, row: Row) -> bool:
        """Say whether a row is data of this table, rather than a label, a remark or a summary."""
        if row.values and self._names_its_rows() and row.kinds[self.header.lead : self.header.lead + 1] == TEXT:
            return not (_TOTAL.fullmatch(name := row.text(self.header.lead)) or name.startswith("#"))
        if not row.values or is_summary_row(row):
            return False
        lead = row.lead
        if row.kinds[lead] != TEXT:
            return True
        # Words may lead a row only in a column that does not hold numbers.
        if lead >= len(self.names) or self.units[lead] or self.names[lead].endswith(":"):
            return False
        if self.names[lead] and not candidate_roles(self.names[lead], "") and _RUN_NUMBER.fullmatch(row.text(lead)):
            return row.values > 1
        above = self.first.kinds[lead : lead + 1]
        may_hold_words = above in (TEXT, EMPTY, MISSING) if self.names[lead] else above == TEXT and row.values > 1
        return may_hold_words and self.names[lead] != "X_Value" and not row.text(lead).endswith(":")

    def _names_its_rows(self) -> bool:
        lead = self.header.lead
        return self.as_typed and not self.units[lead] and not candidate_roles(self.names[lead], "")

    def is_of_doses(self, index: int) -> bool:
        return names_a_dose(self.names[index], self.units[index])

    def _may_be_in(self, index: int, unit: str) -> bool:
        """Say whether what follows a number in a column's first cell is the column's unit, rather than a label."""
        name = self.names[index]
        if "name" in candidate_roles(name, unit).values():
            return True
        is_label = index == self.header.lead or holds_remarks(name, self.names) or is_unit(unit, "dose")
        return not is_label and (unit == "%" or (len(unit) > 1 and is_unit(unit)))

    def with_words_read(self, row: Row) -> Row:
        """Read cells that hold their column's unit, and "blank", "10 ppm" or a ditto mark in a column of doses."""
        if TEXT not in row.kinds or not may_be_data(row):
            return row
        cells = list(row.cells)
        for index, (name, unit, text) in enumerate(zip(self.names, self.units, row.texts, strict=False)):
            number, rest = split_number(text)
            if number and rest and not unit and row.line == self.first.line and self._may_be_in(index, rest):
                cells[index], self.units[index] = number, rest
            elif number and rest and rest == unit:
                cells[index] = number
            elif (
                "dose" in candidate_roles(name, unit)
                and is_dose_title(text)
                and (dose := dose_in_name(text)) is not None
            ):
                cells[index] = dose
                if dose and not unit:
                    self.units[index] = "ppm"
            elif _DITTO.fullmatch(text) and self.is_of_doses(index):
                cells[index] = ""
        return row if cells == row.cells else Row.of(row.line, cells)

    def drop_bare_summary(self) -> None:
        """Set aside totals with no label: last rows that stand apart and lack the time or label of the others."""
        lead = self.first.lead
        if lead < len(self.names) and candidate_roles(self.names[lead], self.units[lead]).keys() - {"time"}:
            return  # a reading may be missing from any row
        if not self.rows or self.rows[-1].lead <= lead:
            return
        bare = [index for index, row in enumerate(self.rows) if row.lead > lead]
        at_foot = 0 < len(bare) <= 3 and 0 < bare[0] == len(self.rows) - len(bare)
        if at_foot and self.rows[bare[0]].line > self.rows[bare[0] - 1].line + 1:
            self.skipped += self.rows[bare[0] :]
            del self.rows[bare[0] :]

    def drop_column_numbers(self) -> None:
        """Set aside a first row that only numbers the columns, as on a printed form."""
        numbers = tuple(str(number) for number in range(1, len(self.names) + 1))
        if len(numbers) >= _LEAST_NUMBERED and len(self.rows) > 1 and self.rows[0].texts == numbers:
            self.skipped.append(self.rows.pop(0))

    def take_unheaded_columns(self, *, has_cells: bool = False) -> None:
        """Give a column to values beside the last heading, where no stray separator can have put them there.

        In text the header must have left room for them, most rows must have them, and no decimal may have been cut.
        """
        patterns, room = self.patterns(), len(self.header.cells) + self.header.padding
        while rows := sum(patterns[kinds] for kinds in patterns if kinds[len(self.names) :].startswith(NUMBER)):
            if not (has_cells or (len(self.names) < room and 2 * rows > len(self.rows) and self._has_fractions())):
                break
            self.names.append("")
            self.units.append("")

    def _has_fractions(self) -> bool:
        return any(re.fullmatch(r"-?\d*[.,]\d+", text) for row in self.rows[:100] for text in row.texts)

    def take_unheaded_remarks(self) -> None:
        """Give a column to words beside the last heading, if any of them rejects its row."""
        width = len(self.names)
        beside = {kinds[width : width + 1] for kinds in self.patterns()}
        if NUMBER not in beside and beside - {"", EMPTY} and self._rejects_rows(width):
            self.names.append("")
            self.units.append("")

    def _rejects_rows(self, index: int) -> bool:
        return any(isinstance(cell, str) and is_rejection(cell) for cell in set(self.cells(index)))

    def cells(self, index: int) -> list[Cell]:
        try:
            return [row.cells[index] for row in self.rows]
        except IndexError:
            return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def patterns(self) -> Counter[str]:
        """Count the rows by the kinds of their cells."""
        return Counter([row.kinds for row in self.rows])

    def kinds(self) -> list[str]:
        """Return what each column mostly holds. One with no values at all counts as numbers."""
        patterns = self.patterns()
        return [self._kind(index, patterns) for index in range(len(self.names))]

    def _kind(self, index: int, patterns: Counter[str]) -> str:
        counts = Counter[str]()
        for kinds, rows in patterns.items():
            counts[kinds[index : index + 1]] += rows
        if counts[TEXT] and index == self.header.lead and self._names_its_rows():
            return TEXT
        # Other remarks may be numbers, and "invalid" elsewhere stands for a missing one.
        may_be_remarks = holds_remarks(self.names[index], self.names) and (self.names[index] or not counts[NUMBER])
        if (counts[TEXT] or counts[MISSING]) and may_be_remarks and self._rejects_rows(index):
            return TEXT
        if counts[NUMBER] and (self.units[index] or 4 * counts[NUMBER] >= counts[TEXT]):
            return CLOCK if counts[CLOCK] > counts[NUMBER] else NUMBER
        return max((NUMBER, CLOCK, TEXT), key=lambda kind: counts[kind])


def without_units(row: Row) -> Row:
    """Return a row as if each number with a unit beside it were bare."""
    if TEXT not in row.kinds:
        return row
    cells = list(row.cells)
    for index, kind in enumerate(row.kinds):
        number, rest = split_number(row.text(index)) if kind == TEXT else ("", "")
        if number and looks_like_unit(rest):
            cells[index] = number
    return row if cells == row.cells else Row.of(row.line, cells)


def may_be_data(row: Row) -> bool:
    """A lone "10 ppm" or "30 s" is a title or a remark."""
    return bool(row.values) or without_units(row).values > 1


def _leading_words(row: Row) -> list[str]:
    """Return the cells before a row's first value."""
    return [row.text(index) for index in range(len(row.kinds) - len(row.kinds.lstrip(EMPTY + TEXT + MISSING)))]


def is_summary(label: str) -> bool:
    return _SUMMARY.fullmatch(label) is not None


def is_summary_row(row: Row) -> bool:
    return TEXT in row.kinds and any(map(is_summary, _leading_words(row)))
