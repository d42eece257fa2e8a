"""Telling a table's header from the titles, settings and remarks that stand above its rows."""

import re
from collections.abc import Callable
from itertools import takewhile

from labreduce.core.units import is_unit
from labreduce.readers.cells.contents import CLOCK, EMPTY, MISSING, NUMBER, TEXT, Cell, kind_of
from labreduce.readers.headings.doses import is_dose_title
from labreduce.readers.headings.meaning import candidate_roles, looks_like_unit, split_heading
from labreduce.readers.tables.grid import FoundTable, Row, without_units
from labreduce.readers.tables.spanning import without_labels

_HEADER_ROWS = 5  # names, qualifiers, units and the like
_STRAY_ROWS = 3  # under a header, before its first sound row
_TAGGED = TEXT + CLOCK + NUMBER  # as a historian's row starts


def ends_in_dose_title(rows: list[Row]) -> bool:
    return bool(rows) and rows[-1].kinds.lstrip(EMPTY) == TEXT and is_dose_title(rows[-1].text(rows[-1].lead))


def start_table(
    above: list[Row], first: Row, current: FoundTable | None, is_header: Callable[[Row], bool] | None, as_typed: bool
) -> FoundTable | None:
    """Return the table whose header stands among the rows above and whose first row of data is this one."""
    written, first = first, without_units(first)
    is_tag = first.kinds.startswith((_TAGGED, TEXT + CLOCK + TEXT))  # a historian may store "Pt Created" as a value
    is_setting = first.values < 2 and MISSING not in first.kinds and first.kinds[0] == TEXT and not is_tag
    if (is_setting and not as_typed) or first.text(0).endswith(":"):
        return None
    filled = [index for index, kind in enumerate(first.kinds) if kind in (NUMBER, CLOCK)]
    strays = list(takewhile(lambda row: is_stray(row, first), above[: -_STRAY_ROWS - 1 : -1]))[::-1]
    end = len(above) - len(strays)
    earlier = max(0, end - _HEADER_ROWS)
    all_above, (above, labels) = above, without_labels(above[earlier:end])
    best: tuple[float, int] | None = None
    for position in range(len(above) - 1, -1, -1):
        row = above[position]
        words = row.words
        if row.values > len(words) and row.values > 1:
            break
        named = sum(row.kinds[index : index + 1] not in (EMPTY, "") for index in filled)
        if len(words) < 2 or named < 0.6 * len(filled) or (is_header and not is_header(row)):
            continue
        headings = [split_heading(word) for word in words]
        known = sum(bool(candidate_roles(name, unit)) + bool(unit) for name, unit in headings)
        units = sum(map(_is_unit_cell, words)) / len(words)
        has_units_below = any(_is_units_row(lower) for lower in above[position + 1 :])
        may_be_setting = not first.kinds.startswith(_TAGGED) and (first.values < 2 or first.kinds[0] == TEXT)
        if not (known or has_units_below or is_header) and (current or may_be_setting):
            continue  # a remark between rows, or a list of settings
        score = named + (known + has_units_below * len(words)) * (1 - units) - 2 * units * named
        if best is None or score > best[0]:
            best = (score, position)
    if best is None:
        return None
    header, lower = _rejoined(above[best[1]], first), above[best[1] + 1 :]
    preamble = all_above[:earlier] + above[: best[1]]
    if ends_in_dose_title(lower):
        preamble.append(lower[-1])
    names, units_found = _headings(header, lower)
    table = FoundTable(header, names, units_found, preamble, first, skipped=strays, labels=labels, as_typed=as_typed)
    if is_setting and not any(units_found[index] and names[index][:1].isalpha() for index in filled):
        return None  # only a heading with a unit makes a table of names with one value each
    if current and not is_header and _is_remark(table, current):
        return None
    table.first = table.with_words_read(written)
    return table if table.accepts(table.first) else None


def table_without_header(above: list[Row], first: Row) -> FoundTable:
    """Return a table whose columns have no names, but for any that a row just above gives to too few of them."""
    names, units = _headings(above[-1], []) if above else ([], [])
    if sum("name" in candidate_roles(name, unit).values() for name, unit in zip(names, units, strict=True)) > 1:
        return FoundTable(above[-1], names, units, above[:-1], first)
    unnamed = [""] * len(first.cells)
    return FoundTable(Row(first.line, [], ""), unnamed, unnamed.copy(), above, first, skipped=above.copy())


def is_stray(row: Row, first: Row) -> bool:
    """Say whether a row would be data like the first, but for a word in place of its leading value."""
    lead = first.lead
    return (
        row.values > 1
        and row.kinds != first.kinds
        and row.kinds == f"{first.kinds[:lead]}{TEXT}{first.kinds[lead + 1 :]}"
        and "name" not in candidate_roles(*split_heading(row.text(lead))).values()
    )


def _rejoined(header: Row, first: Row) -> Row:
    """Mend a header such as "Flow, L/min,dP, kPa", in which commas part the units as well as the columns."""
    cells: list[Cell] = []
    for text in header.texts:
        if cells and text and _is_unit_cell(text) and not split_heading(str(cells[-1]))[1]:
            cells[-1] = f"{cells[-1]}, {text}"
        else:
            cells.append(text)
    return Row.of(header.line, cells) if len(header.cells) - 1 > len(cells) == len(first.cells) else header


def _headings(header: Row, lower: list[Row]) -> tuple[list[str], list[str]]:
    """Return the names and the units, given the header and the rows between it and the data."""
    units_row = next((row for row in lower if _is_units_row(row)), None)
    if lower and lower[0] is not units_row:
        header = _spread(header, lower[0])
    names, units = [], []
    for index in range(len(header.cells)):
        below = re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", units_row.text(index)).strip() if units_row else ""
        name, unit = split_heading(header.text(index))
        below = "" if below == "-" and is_unit(unit) else below
        if (below and is_unit(unit) != is_unit(below)) or unit != below != "":
            name = " ".join(header.text(index).split())
        unit = below or unit
        if lower and lower[0] is not units_row:
            longer = f"{name} {lower[0].text(index)}".strip()  # a name may run over two rows
            roles = candidate_roles(longer, unit)
            name = longer if "name" in roles.values() and roles.keys() - candidate_roles(name, unit).keys() else name
        names.append(name)
        units.append(unit)
    return names, units


def _spread(header: Row, below: Row) -> Row:
    """Repeat a merged heading, such as "Pressure", over each word below that completes it, such as "Outlet"."""
    cells = [*header.cells, *[""] * (len(below.cells) - len(header.cells))]
    for index in range(1, len(below.cells)):
        name, unit = split_heading(str(cells[index - 1]))
        completed = candidate_roles(f"{name} {below.text(index)}", unit).keys() - candidate_roles(name, unit).keys()
        if not cells[index] and name and below.text(index - 1) and completed:
            cells[index] = cells[index - 1]
    return Row.of(header.line, cells)


def _is_remark(table: FoundTable, current: FoundTable) -> bool:
    """Tell a row such as "flow raised, waiting" from the header of another table."""
    words, known = len(table.header.words), sum(bool(candidate_roles(name, "")) for name in table.names)
    if with_units := [name for name, unit in zip(table.names, table.units, strict=True) if unit]:
        return words < table.first.values and all(kind_of(name) == NUMBER for name in with_units)  # "200 rpm, steady"
    carries_on = table.first.kinds == current.first.kinds and any(current.units)
    return words < table.first.values or (known < 2 and (carries_on or words < len(current.header.words)))


def _is_unit_cell(text: str) -> bool:
    return looks_like_unit(text) and (len(text) > 1 or text in "s%K°")  # a lone "t" or "M" is a symbol


def _is_units_row(row: Row) -> bool:
    words = row.words
    return bool(words) and 3 * sum(map(looks_like_unit, words)) >= len(words) and row.values <= len(words)
