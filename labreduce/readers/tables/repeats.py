"""Tables with a column for each trial or each dose, parted into a block for each."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from labreduce.physics import FloatArray
from labreduce.readers.cells.contents import NUMBER, kind_of
from labreduce.readers.headings.doses import DOSE_WORDS, dose_in_name
from labreduce.readers.headings.meaning import candidate_roles, names_a_dose
from labreduce.readers.headings.remedies import matches
from labreduce.readers.records import Block, ReadOptions

_TRIAL = (
    r"(?:trial|run|test|rep|repeat|replicate|reading|measurement|versuch|messung|essai|ensa[yi]o|prueba"
    r"|опыт|замер|повтор|дослід|вимір)[ _.#№]*\d{1,2}|第\w次"
    r"|(?:\d(?:st|nd|rd|th|er|e|[ºª]|-?[йяе])|first|second|third|fourth|fifth)(?: (?:trial|run|reading|замер|опыт))?"
)
_LABEL = rf"(?:{DOSE_WORDS})(?:[ ,_]+(?:{_TRIAL}))?|{_TRIAL}"
_WHOLE = re.compile(rf"{_LABEL}|(?:#|№|no\.?) ?\d|I{{1,3}}|IV", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?\D)[ _#№(]*([1-9])\)?")
_ADDITIVE = re.compile(r"(?<![^\W_])(?:additive|dra|polymer|присадка)(?![^\W_])", re.IGNORECASE)
# How many columns, numbered from 1, show repeats. Two numbered pressures or flows are more often two instruments.
_LEAST_NUMBERED = {"time": 2, "efflux_time": 2, "volume": 2, "mass": 2, "pressure_drop": 3, "flow": 3, "torque": 3}
ALIKE = 0.15  # how far repeated readings lie apart at most
_LONGEST_SHEET = 500  # rows; nobody repeats more readings by hand
_WITHIN = re.compile(rf"(?<![^\W_])(?<!\d[.,])(?:{_LABEL})(?![^\W_])", re.IGNORECASE)
_DERIVED = re.compile(
    r"(?<![^\W_])(?:mean|average|avg|median|sd|std|st\.? ?dev|mittel\w*|moyenne|m[eé]dia|средн\w*|середн\w*|平均值?)"
    r"(?![^\W_])",
    re.IGNORECASE,
)


def is_label(text: str) -> bool:
    """Say whether a cell names a trial or a dose, and nothing else.

    >>> [is_label(text) for text in ("Trial 2", "10 ppm", "Blank, run 1", "Gauge 2")]
    [True, True, True, False]
    """
    return len(text) < 60 and _WHOLE.fullmatch(text) is not None


def is_derived(text: str) -> bool:
    """Say whether a heading is that of a statistic of other columns."""
    return _DERIVED.search(text) is not None


def split_repeats(block: Block, options: ReadOptions) -> list[Block]:
    """Give each label's columns a block, with those that have no label. A rig file that picks among them is obeyed."""
    block = _with_labels_understood(block)
    names, labels = _names_and_labels(block)
    repeated = [(name, label) for name, label in zip(names, labels, strict=True) if is_label(label)]
    distinct = list(dict.fromkeys(label for _, label in repeated))
    if len(distinct) < 2 or len({name for name, _ in repeated}) == len(repeated) or not all(dict(repeated)):
        return [block]
    for mapped in options.columns.values():
        picked = matches(block.columns, mapped.name)
        if len(picked) == 1 and labels[picked[0]]:
            return [block]
    parts: list[Block] = []
    for label in distinct:
        columns = [
            replace(column, name=name, label=own)
            for column, name, own in zip(block.columns, names, labels, strict=True)
            if own == label or not (own or is_derived(column.name) or name in dict(repeated))
        ]
        if dose_in_name(label) == 0:  # a column of doses is that of the treated readings beside these
            columns = [column for column in columns if not names_a_dose(column.name, column.unit)]
        name = f"{block.name} / {label}" if block.name else label
        test = name if _is_dose(label) else block.test or "trials"
        fill = f"{block.name}, line {block.header_line}, {dose_in_name(label)}"
        part = replace(block, name=name, test=test, columns=tuple(columns), repeats=fill)
        # The rows that were left out are told of once.
        parts.append(replace(part, notes=(), dropped={}) if parts else part)
    return parts


def _with_labels_understood(block: Block) -> Block:
    """Reword labels that are not known, under one heading: 0, 10, 20 are doses, and readings that agree are repeats."""
    columns, notes = list(block.columns), list(block.notes)
    groups: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for place, column in enumerate(columns):
        if column.label and not is_label(column.label) and not is_derived(column.label):
            groups[column.name, column.unit].append(place)
    for (name, unit), places in groups.items():
        written = [columns[place].label for place in places]
        if written[0] == "0" and all(kind_of(label) == NUMBER for label in written):
            if any(names_a_dose(column.name, column.unit) for column in columns):
                continue
            labels, meaning = [f"{label} ppm" for label in written], "doses in ppm"
        elif _are_repeats(name, unit, [columns[place].values for place in places]):
            labels, meaning = [f"reading {number + 1}" for number in range(len(places))], "repeated readings"
        else:
            continue
        notes.append(f'The columns {", ".join(written)} under "{name}" were taken as {meaning}.')
        for place, label in zip(places, labels, strict=True):
            columns[place] = replace(columns[place], label=label)
    return replace(block, columns=tuple(columns), notes=tuple(notes))


def _names_and_labels(block: Block) -> tuple[list[str], list[str]]:
    """Return each column's name without its label, and the label: "dP" and "trial 2", "blank" or "with additive"."""
    pairs = [(column.name, column.label) if column.label else _parted(column.name, _WITHIN) for column in block.columns]
    blanks = {name for name, label in pairs if label and dose_in_name(label) == 0}
    for place, column in enumerate(block.columns):
        name, label = _parted(column.name, _ADDITIVE)
        if label and name in blanks and not pairs[place][1]:
            pairs[place] = name, f"with {label}" if label.isascii() else "treated"
    if not any(label for _, label in pairs):
        pairs = [numbered or pair for numbered, pair in zip(_numbered_repeats(block), pairs, strict=True)]
    return [name for name, _ in pairs], [label for _, label in pairs]


def _parted(heading: str, label: re.Pattern[str]) -> tuple[str, str]:
    if not (found := label.search(heading)):
        return heading, ""
    rest = " ".join(heading.replace(found[0], " ").split()).strip(" ,_-:()")
    return re.sub(r"(?: at| @)$", "", rest), found[0]


def _numbered_repeats(block: Block) -> list[tuple[str, str] | None]:
    """Find "Time 1", "Time 2" and "Time 3". A number alone does not say that they are repeats, but their values do."""
    result: list[tuple[str, str] | None] = [None] * len(block.columns)
    groups: defaultdict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for place, column in enumerate(block.columns if block.rows <= _LONGEST_SHEET else ()):
        if (found := _NUMBERED.fullmatch(column.name)) and column.clock_start is None:
            groups[found[1].strip(" _#№("), column.unit][int(found[2])] = place
    for (name, unit), places in groups.items():
        readings = [block.columns[place].values for place in places.values()]
        if sorted(places) == list(range(1, len(places) + 1)) and _are_repeats(name, unit, readings):
            for number, place in places.items():
                result[place] = name, f"reading {number}"
    return result


def _are_repeats(name: str, unit: str, readings: list[FloatArray]) -> bool:
    least = min((_LEAST_NUMBERED.get(role, 99) for role in candidate_roles(name, unit)), default=99)
    return len(readings) >= least and bool(np.mean(spread(readings) > ALIKE) <= 0.25)


def spread(readings: list[FloatArray]) -> FloatArray:
    """Return how far the readings of each row lie apart, as a share of the greatest. Missing ones do not count."""
    with np.errstate(all="ignore"):
        return (np.fmax.reduce(readings) - np.fmin.reduce(readings)) / np.fmax.reduce(np.abs(readings))


def _is_dose(label: str) -> bool:
    return re.search(DOSE_WORDS, label, re.IGNORECASE) is not None
