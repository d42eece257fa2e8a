"""Headings of two rows, one of which gives each column its trial or its dose."""

from bisect import bisect_right
from itertools import pairwise, takewhile

from labreduce.readers.cells.contents import Cell
from labreduce.readers.headings.meaning import candidate_roles, looks_like_unit, split_heading
from labreduce.readers.tables.grid import Row
from labreduce.readers.tables.repeats import is_derived, is_label


def without_labels(rows: list[Row]) -> tuple[list[Row], dict[int, str]]:
    """Return the rows above a table as if no heading spanned several columns, and the label of each column."""
    for position, written in enumerate(rows):
        row = _trials_numbered(written) if position else written
        before, after = rows[:position], rows[position + 1 :]
        is_worded = not row.values and sum(is_label(_label_and_unit(text)[0]) for text in row.texts) > 1
        if is_worded and after and (labels := _spread_over(_over_first_columns(row, after[0]), after[0])):
            return before + after, labels
        spanned = _spanned(before[-1], row) if before and not is_worded else []
        if before and (is_worded or spanned) and (found := _spread_under(before[-1], row, spanned)):
            header, labels = found
            return before[:-1] + header + after, labels
    return rows, {}


def _trials_numbered(row: Row) -> Row:
    """Make labels of a row that only counts 1, 2, 3 under some of the names."""
    numbers = [text for text in row.texts if text and not is_derived(text)]
    count = len(set(numbers))
    if count > 1 and row.lead and numbers == [str(place % count + 1) for place in range(len(numbers))]:
        return Row.of(row.line, [f"#{text}" if text in numbers else text for text in row.texts])
    return row


def _over_first_columns(row: Row, names: Row) -> Row:
    """Move labels that stand over the middle or the end of groups of columns to where each group starts."""
    places = [index for index, text in enumerate(row.texts) if is_label(_label_and_unit(text)[0])]
    for first in filter(None, names.texts[: places[0] + 1]):
        starts = [index for index, name in enumerate(names.texts) if name == first]
        if [bisect_right(starts, place) for place in places] == list(range(1, len(starts) + 1)):
            moved = {start: row.cells[place] for start, place in zip(starts, places, strict=True)}
            return Row.of(row.line, [moved.get(index, "") for index in range(len(row.cells))])
    return row


def _label_and_unit(text: str) -> tuple[str, str]:
    """Return the trial, dose or statistic that a cell names, if any, and the unit beside it."""
    name, unit = (text, "") if is_label(text) else split_heading(text)
    return (name, unit) if is_label(name) or (is_derived(name) and not candidate_roles(name, unit)) else ("", "")


def _spread_over(row: Row, names: Row) -> dict[int, str]:
    """Give each label to the names below it, up to the next label or an empty column."""
    labels, label = {}, ""
    for index, name in enumerate(names.texts):
        if row.text(index) or not name:
            label = _label_and_unit(row.text(index))[0]
        if label and name:
            labels[index] = label
    readings = [names.text(index) for index in labels if not looks_like_unit(names.text(index))]
    return labels if len(set(readings)) < len(readings) else {}


def _spanned(upper: Row, row: Row) -> list[int]:
    """Return the places of the labels, of any wording, that stand side by side under the heading of one reading."""
    places: list[int] = []
    starts = [index for index, text in enumerate(upper.texts) if text]
    for start, end in pairwise([*starts, len(row.cells)]):
        name, unit = split_heading(upper.text(start))
        roles = candidate_roles(name, unit)
        below = list(takewhile(row.text, range(start, end)))
        # A unit, a name of its own or the rest of the name above is no label.
        if len(below) > 1 and "name" in roles.values() and not upper.values:
            texts = [row.text(index) for index in below if not is_derived(row.text(index))]
            if all(_only_labels(text) and candidate_roles(f"{name} {text}", unit) == roles for text in texts):
                places += below
    # A row of numbers is one of readings, unless they are doses from a blank upwards with no reading beside them.
    is_data = row.values and (not places or row.text(places[0]) != "0" or row.values != len(places))
    return [] if is_data else places


def _only_labels(text: str) -> bool:
    name, unit = split_heading(text)
    is_named = "name" in candidate_roles(name, unit).values()
    return not is_named and (len(text) == 1 or not looks_like_unit(text))


def _spread_under(upper: Row, row: Row, spanned: list[int]) -> tuple[list[Row], dict[int, str]] | None:
    """Give each name to the labels below it. Return a row of names and one of units."""
    names: list[Cell] = []
    units: list[Cell] = []
    labels = {}
    # A title that names a reading with its unit stands for all the columns, wherever it is written.
    title = upper.words[0] if len(upper.words) == 1 and "name" in _grounds(upper.words[0]) else ""
    spanning = title
    for index in range(max(len(upper.cells), len(row.cells))):
        name, below = "" if title else upper.text(index), row.text(index)
        label, unit = (below, "") if index in spanned else _label_and_unit(below)
        if label:
            spanning = name or spanning
            labels[index] = label
            names.append(spanning)
            units.append(unit)
        else:
            spanning = title
            is_unit_below = looks_like_unit(below) and bool(name)
            names.append(name if is_unit_below else f"{name} {below}".strip())
            units.append(below if is_unit_below else "")
    if not all(names[index] for index in labels) or not any(_grounds(str(names[index])) for index in labels):
        return None
    header = [Row.of(upper.line, names), Row.of(row.line, units)]
    return [part for part in header if part.cells], labels


def _grounds(heading: str) -> list[str]:
    return list(candidate_roles(*split_heading(heading)).values())
