"""Captures of a serial monitor: a time stamp before each line, or a label before each value, or both."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from labreduce.readers.cells.clock import HALF_DAY
from labreduce.readers.cells.contents import Cell
from labreduce.readers.files.delimited import detect_separator, split_rows
from labreduce.readers.headings.meaning import looks_like_unit
from labreduce.readers.tables.grid import Row

_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T]"
_TIME = rf"(?:{_DATE})?(?:{HALF_DAY} ?)?\d\d?:\d\d:\d\d(?:[.,:]\d{{1,9}})?(?:\s?{HALF_DAY}(?!\w))?"
_MARKED_STAMP = re.compile(rf"\s*(?:\[({_TIME})\]|({_TIME}) ?-?>) ?")
_ANY_STAMP = re.compile(rf"{_MARKED_STAMP.pattern}|\s*({_TIME})[\s,;:|]+")
_VALUE = re.compile(rf"[:=][ \t]? {{0,12}}({_TIME}|[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf|ovf)\b)")
_BETWEEN = re.compile(r"[\t,;|]|  ")
_LABEL = re.compile(r"[^\W\d][^\t,;|:=]{0,50}")
_SAMPLE = 200  # lines
_MOST_LINES = 0.6


class _Reading(NamedTuple):
    label: str
    value: str
    unit: str


def is_capture(lines: Sequence[str]) -> bool:
    sample = _sample(lines)
    return _is_labelled(sample) or sum(map(bool, map(_MARKED_STAMP.match, sample))) > _MOST_LINES * len(sample)


def captured_rows(lines: Sequence[str]) -> list[Row]:
    """Return the rows of the table that a capture stands for."""
    return _labelled_rows(lines) if _is_labelled(_sample(lines)) else list(_stamped_rows(lines))


def _sample(lines: Sequence[str]) -> list[str]:
    return [line for line in lines[:_SAMPLE] if line.strip()]


def _is_labelled(sample: list[str]) -> bool:
    """Tell a capture from a list of settings, whose labels do not come again."""
    found = [readings for line in sample if (readings := _readings(_unstamped(line, _ANY_STAMP)[1]))]
    labels = Counter(reading.label for readings in found for reading in readings)
    return len(found) > _MOST_LINES * len(sample) and labels.total() >= 2 * len(labels) > 0


def _unstamped(line: str, pattern: re.Pattern[str]) -> tuple[str, str]:
    found = pattern.match(line)
    return (next(filter(None, found.groups())), line[found.end() :]) if found else ("", line)


def _readings(text: str) -> list[_Reading]:
    """Return the labelled values of a line, or none if it holds something else.

    >>> [tuple(reading) for reading in _readings("Flow: 30.5 L/min dP=2.95")]
    [('Flow', '30.5', 'L/min'), ('dP', '2.95', '')]
    """
    first, *rest = _VALUE.split(text)
    if not rest or not _LABEL.fullmatch(label := first.strip(" >")):
        return []
    readings = []
    for value, between in zip(rest[:-2:2], rest[1:-2:2], strict=True):
        unit, next_label = _unit_and_label(between)
        readings.append(_Reading(label, value, unit))
        label = next_label
    unit, *others = _BETWEEN.split(rest[-1].strip())
    readings.append(_Reading(label, rest[-2], unit.strip()))
    goes_on_with_values = any(part.strip()[:1].isdigit() for part in others)
    return [] if goes_on_with_values or not all(_LABEL.fullmatch(reading.label) for reading in readings) else readings


@lru_cache(maxsize=256)
def _unit_and_label(between: str) -> tuple[str, str]:
    """Part the text between two values into the unit of one and the label of the next."""
    parts = [part.strip() for part in _BETWEEN.split(between.rstrip())]
    if len(parts) > 1:
        return parts[0], parts[-1]
    unit, _, label = parts[0].partition(" ")
    return (unit, label) if label and looks_like_unit(unit) else ("", parts[0])


def _labelled_rows(lines: Sequence[str]) -> list[Row]:
    """Give each label a column. A row takes the values of successive lines, until a label comes again."""
    rows: list[Row] = []
    records: list[tuple[int, str, dict[str, _Reading]]] = []
    units: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for number, line in enumerate(lines, 1):
        stamp, text = _unstamped(line, _ANY_STAMP)
        readings = {reading.label: reading for reading in _readings(text)}
        if not readings:
            rows.append(Row.of(number, [text.strip()]))
        elif records and len(readings) == 1 and not readings.keys() & records[-1][2].keys():
            records[-1][2].update(readings)
        else:
            records.append((number, stamp, readings))
        for reading in readings.values():
            units[reading.label][reading.unit] += 1
    usual = {label: counts.most_common(1)[0][0] for label, counts in units.items()}
    stamped = any(stamp for _, stamp, _ in records)
    headings: list[Cell] = [f"{label} [{unit}]" if unit else label for label, unit in usual.items()]
    rows.append(Row.of(records[0][0], ["Time", *headings] if stamped else headings))
    for number, stamp, readings in records:
        cells: list[Cell] = [_cell(readings.get(label), unit) for label, unit in usual.items()]
        rows.append(Row.of(number, [stamp, *cells] if stamped else cells))
    return sorted(rows, key=lambda row: row.line)


def _cell(reading: _Reading | None, unit: str) -> str:
    """A value in another unit than its column's becomes words, and so does one that was cut short before its unit."""
    if reading is None:
        return ""
    return reading.value if reading.unit == unit else f"{reading.value} {reading.unit or '…'}"


def _stamped_rows(lines: Sequence[str]) -> Iterator[Row]:
    """Read what follows the stamps as a table of its own, and put the stamps in a column before it."""
    stamps, texts = zip(*(_unstamped(line, _MARKED_STAMP) for line in lines), strict=True)
    for row in split_rows(texts, detect_separator(texts), 1):
        stamp = stamps[row.line - 1]
        if row.values > len(row.words):
            yield Row.of(row.line, [stamp, *row.cells])
        elif len(row.cells) > 1:
            is_units = all(map(looks_like_unit, row.words))
            yield Row.of(row.line, ["" if is_units else "Time", *row.cells])
        else:
            yield row
