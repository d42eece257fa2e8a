"""Finding tables in a grid of cells. Every text format and every workbook comes through here."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from labreduce.errors import LabreduceError
from labreduce.readers import limits
from labreduce.readers.cells import CLOCK, EMPTY, MISSING, NUMBER, TEXT, Cell, kind_of
from labreduce.readers.headings import evidence, looks_like_unit, split_heading
from labreduce.units import is_unit

_HEADER_ROWS = 5  # names, qualifiers, units and the like
_SUMMARY = re.compile(
    r"(mean|average|avg|median|total|sum|summary|min(imum)?|max(imum)?|std|st\.? ?dev|standard dev\w*|mittel\w*|summe"
    r"|moyenne|средн\w*|итого|всего|сумма|середн\w*|разом|всього|сума)( value| значение)?[ .:]*",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[Cell]  # without the empty ones at the end
    kinds: str  # a letter for each cell

    @classmethod
    def of(cls, line: int, cells: list[Cell]) -> "Row":
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > limits.COLUMNS:
            raise LabreduceError(
                f"there are {len(cells)} columns, above the limit of {limits.COLUMNS}.",
                "Export only the channels of the test, with a column for each.",
                place=f"line {line}",
            )
        return cls(line, cells, "".join(map(kind_of, cells)))

    def text(self, index: int) -> str:
        cell = self.cells[index] if index < len(self.cells) else ""
        return cell if isinstance(cell, str) else f"{cell:g}"

    @property
    def texts(self) -> tuple[str, ...]:
        return tuple(self.text(index) for index in range(len(self.cells)))

    @property
    def values(self) -> int:
        return self.kinds.count(NUMBER) + self.kinds.count(CLOCK)


@dataclass
class Table:
    """A header and its rows, as found. The cells are not yet interpreted."""

    header: Row
    names: list[str]
    units: list[str]
    preamble: list[Row]
    first: Row
    rows: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)

    def accepts(self, row: Row) -> bool:
        """Say whether a row is data of this table, rather than a label, a remark or a summary."""
        if not row.values or any(_SUMMARY.fullmatch(cell) for cell in _words(row)):
            return False
        lead = len(row.kinds) - len(row.kinds.lstrip(EMPTY))
        if row.kinds[lead] != TEXT:
            return True
        # Words may lead a row only in a named column that does not hold numbers.
        named = lead < len(self.names) and self.names[lead] and not self.names[lead].endswith(":")
        may_hold_words = named and self.first.kinds[lead : lead + 1] in (TEXT, EMPTY) and not self.units[lead]
        return bool(may_hold_words) and self.names[lead] != "X_Value" and not row.text(lead).endswith(":")

    def cells(self, index: int) -> list[Cell]:
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def kind(self, index: int) -> str:
        """Return what a column mostly holds. One with no values at all counts as numbers."""
        counts = Counter(row.kinds[index : index + 1] for row in self.rows)
        if counts[NUMBER] and (self.units[index] or 4 * counts[NUMBER] >= counts[TEXT]):
            return CLOCK if counts[CLOCK] > counts[NUMBER] else NUMBER
        return max((NUMBER, CLOCK, TEXT), key=lambda kind: counts[kind])


def _words(row: Row) -> list[str]:
    return [row.text(index) for index, kind in enumerate(row.kinds) if kind == TEXT] if TEXT in row.kinds else []


def find_tables(rows: Iterable[Row], is_header: Callable[[Row], bool] | None = None) -> list[Table]:
    """Return the tables in a grid. A format that marks its header rows passes ``is_header``."""
    tables: list[Table] = []
    pending: list[Row] = []  # since the last row of data
    for row in rows:
        if not row.cells:
            continue
        current = tables[-1] if tables else None
        if pending and row.values and (table := start_table(pending, row, current, is_header)):
            repeated = current and (table.names, table.units) == (current.names, current.units) and not table.preamble
            if not repeated:
                tables.append(current := table)
            pending = []
        if current and current.accepts(row):
            current.skipped += pending
            current.rows.append(row)
            pending = []
        else:
            pending.append(row)
    if tables:
        tables[-1].skipped += pending
    return tables


def start_table(
    above: list[Row], first: Row, current: Table | None, is_header: Callable[[Row], bool] | None = None
) -> Table | None:
    """Return the table whose header stands among the rows above and whose first row of data is this one."""
    if first.text(0).endswith(":") or (first.values < 2 and MISSING not in first.kinds and first.kinds[0] == TEXT):
        return None
    filled = [index for index, kind in enumerate(first.kinds) if kind in (NUMBER, CLOCK)]
    best: tuple[float, int] | None = None
    for position in range(len(above) - 1, max(-1, len(above) - 1 - _HEADER_ROWS), -1):
        row = above[position]
        words = _words(row)
        if row.values > len(words) and row.values > 1:
            break
        named = sum(row.kinds[index : index + 1] not in (EMPTY, "") for index in filled)
        if len(words) < 2 or named < 0.6 * len(filled) or (is_header and not is_header(row)):
            continue
        headings = [split_heading(word) for word in words]
        known = sum(bool(evidence(name, unit)) + bool(unit) for name, unit in headings)
        units = sum(map(_is_unit_cell, words)) / len(words)
        has_units_below = any(_is_units_row(lower) for lower in above[position + 1 :])
        if not (known or has_units_below or is_header) and (current or first.kinds[0] == TEXT or first.values < 2):
            continue  # a remark between rows, or a list of settings
        score = named + (known + has_units_below * len(words)) * (1 - units) - 2 * units * named
        if best is None or score > best[0]:
            best = (score, position)
    if best is None:
        return None
    header = above[best[1]]
    units_row = next((row for row in above[best[1] + 1 :] if _is_units_row(row)), None)
    names, units_found = [], []
    for index in range(len(header.cells)):
        below = re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", units_row.text(index)).strip() if units_row else ""
        name, unit = split_heading(header.text(index))
        if (below and is_unit(unit) != is_unit(below)) or unit != below != "":
            name = " ".join(header.text(index).split())
        names.append(name)
        units_found.append(below or unit)
    table = Table(header, names, units_found, above[: best[1]], first)
    # A remark such as "flow raised, waiting" is not a header: one names at least as much as the rows below fill.
    if current and not is_header and not any(units_found) and len(_words(header)) < len(_words(current.header)):
        return None
    return table if table.accepts(first) else None


def _is_unit_cell(text: str) -> bool:
    return looks_like_unit(text) and (len(text) > 1 or text in "s%K°")  # a lone "t" or "M" is a symbol


def _is_units_row(row: Row) -> bool:
    words = _words(row)
    return bool(words) and 3 * sum(map(looks_like_unit, words)) >= len(words) and row.values <= len(words)
