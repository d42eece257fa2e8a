"""Tables with a row for each tag and time, as plant historians write them, turned into a column for each tag."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.core.units import is_unit
from labreduce.readers import limits
from labreduce.readers.cells.contents import CLOCK, NUMBER, TEXT
from labreduce.readers.headings.meaning import candidate_roles, split_heading
from labreduce.readers.records import Block, Mask
from labreduce.readers.roles.marks import MARK
from labreduce.readers.roles.quality import MARKED_BAD, bad_rows, is_quality_heading, note_on_codes
from labreduce.readers.tables.grid import FoundTable
from labreduce.readers.values.timelines import JOINED, NO_TIME, spread

UNTAGGED = "a cleared row, or the historian's own"

_TAG = re.compile(
    r"(tag|var|variable|item|point|signal|channel|sensor|parameter|metric|attribute|field|kanal)? ?(name|id|path)?"
    r"|(имя )?(тега?|параметра?|сигнала?|канала?|переменн\w+)|змінна|variável|位号|变量名?|测点|标签"
)
_VALUE = re.compile(r"(var|tag|item|real|float|raw)? ?val(ue)?|reading|(mess)?wert|valeur|valor|значен(ие|ня)|数?值")
_UNIT = re.compile(r"(eng\w* ?)?units?|uom|einheit|unité|unidade?|ед\w*( изм\w*)?|одиниц\w+|单位")


@dataclass(frozen=True)
class Layout:
    """The places of the columns."""

    tag: int
    time: int
    value: int
    unit: int | None
    judges: tuple[int, ...]  # of quality


def layout_of(table: FoundTable, kinds: list[str], arrays: list[np.ndarray]) -> Layout | None:
    """Return the layout if the table has one column of values, with a time and a tag that recurs beside each.

    Headings are needed only to choose among several columns of numbers or of words.
    """
    names = [" ".join(re.findall(r"[^\W_]+", name.casefold())) for name in table.names]
    headings = list(zip(table.names, table.units, strict=True))
    roles = [candidate_roles(*heading) for heading in headings]
    judges = tuple(index for index, heading in enumerate(headings) if is_quality_heading(*heading))

    def places(kind: str, heading: re.Pattern[str]) -> tuple[list[int], list[int]]:
        free = [place for place, each in enumerate(kinds) if each == kind and place not in (*judges, *counted)]
        return [place for place in free if names[place] and heading.fullmatch(names[place])], free

    counted = [index for index, kind in enumerate(kinds) if kind == NUMBER and "time" in roles[index]]
    # Of a date and a time in two columns, the time is the later.
    clocks = [index for index, kind in enumerate(kinds) if kind == CLOCK and ":" in table.first.text(index)]
    times = clocks[-1:] or [index for index, kind in enumerate(kinds) if kind == CLOCK][-1:] or counted
    if not times or any("name" in _besides_time(found) for found in roles):
        return None
    values, numbers = places(NUMBER, _VALUE)
    values = values or [place for place in numbers if not np.isnan(arrays[place]).all()]
    if len(values) != 1:
        return None
    (tags, texts), (units, _) = places(TEXT, _TAG), places(TEXT, _UNIT)
    words = {place: set(pd.unique(arrays[place])) for place in texts if not (tags and units)}
    units = units or [place for place in words if place not in tags and _are_units(words[place] - {""})]
    recurring = [place for place in words if 1 < len(words[place] - {""}) <= len(arrays[place]) / 2]
    tags = tags or sorted(
        (place for place in recurring if place not in units and np.mean(arrays[place] == "") < 0.5),
        key=lambda place: -len(words[place]),
    )
    return Layout(tags[0], times[0], values[0], units[0] if units else None, judges) if tags else None


def _are_units(words: set[str]) -> bool:
    return 2 * sum(map(is_unit, words)) > len(words)


def _besides_time(roles: dict[str, str]) -> list[str]:
    return [grounds for role, grounds in roles.items() if role != "time"]


def untagged(tags: np.ndarray) -> Mask:
    """Return the rows that have no tag, or a mark of the historian's own such as $RT_OFF$."""
    which, distinct = pd.factorize(tags)
    return np.array([re.fullmatch(r"|\$\w+\$", str(tag)) is not None for tag in distinct], dtype=bool)[which]


def with_a_column_for_each_tag(block: Block, layout: Layout) -> Block:
    """Return a row for each time, oldest first. A tag is missing at the times when it was not logged."""
    clock, value = block.columns[layout.time], block.columns[layout.value]
    notes = [*block.notes, "The log has a row for each tag and time, and was read as a column for each tag."]
    # From here on a value is missing wherever its tag was not stored, so those that were stored as missing are marked.
    value = replace(value, blanked={MARK: np.isnan(value.values)})
    for judge in (block.columns[place] for place in layout.judges):
        if (bad := bad_rows(judge)) is None:
            notes += note_on_codes(judge)
        else:
            value = value.without(bad, MARKED_BAD)
    if clock.problem:
        raise clock.problem
    timed = np.flatnonzero(~np.isnan(clock.values))
    channels, headings = _channels(block, layout, timed)
    rows, times = _rows(clock.values[timed], channels)
    limits.check_size(len(times), len(times) * (len(headings) + 1))
    if clock.clock_start is not None and len(times):  # a log that is a ring may start in the middle of its file
        clock, times = replace(clock, clock_start=clock.clock_start + times[0]), times - times[0]
    columns = [replace(clock, name=clock.name or "Time", values=times)]
    for channel, (name, unit) in enumerate(headings):
        own = np.flatnonzero(channels == channel)
        columns.append(spread(replace(value, name=name, unit=unit), timed[own], rows[own], len(times)))
    lines = np.zeros(len(times), dtype=np.int32)
    lines[rows[::-1]] = block.lines[timed[::-1]]
    result = replace(block, columns=tuple(columns), lines=lines, notes=tuple(notes), by_tag=True)
    return result.dropping(block.rows - len(timed), NO_TIME).dropping(len(timed) - len(times), JOINED)


def _channels(block: Block, layout: Layout, rows: np.ndarray) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Return each row's channel, and each channel's name and unit. A tag that changes its unit is two channels."""

    def words(place: int | None) -> tuple[np.ndarray, np.ndarray]:
        text = None if place is None else block.columns[place].text
        return (np.zeros(len(rows), dtype=int), np.array([""])) if text is None else pd.factorize(text[rows])

    (tag_of, tags), (unit_of, units) = words(layout.tag), words(layout.unit)
    channels, pairs = pd.factorize(tag_of * len(units) + unit_of)
    if len(pairs) > limits.COLUMNS:
        raise LabreduceError(
            f"there are {len(pairs)} tags, above the limit of {limits.COLUMNS}.", "Export only the tags of the test."
        )
    headings = []
    for pair in pairs:
        name, unit = split_heading(str(tags[pair // len(units)]))
        headings.append((name, str(units[pair % len(units)]) or unit or block.columns[layout.value].unit))
    distinct = list(dict.fromkeys(headings))  # two spellings may differ only in their spaces
    return np.array([distinct.index(heading) for heading in headings], dtype=int)[channels], distinct


def _rows(times: np.ndarray, channels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row of each reading, and the time of each row. A tag logged twice at one time takes two rows."""
    moments, distinct = pd.factorize(times, sort=True)
    keys = moments * (channels.max(initial=0) + 1) + channels
    if pd.Index(keys).is_unique:
        return moments, distinct
    earlier = pd.Series(keys).groupby(keys, sort=False).cumcount().to_numpy()
    counts = np.zeros(len(distinct), dtype=int)
    np.maximum.at(counts, moments, earlier + 1)
    return (np.cumsum(counts) - counts)[moments] + earlier, np.repeat(distinct, counts)
