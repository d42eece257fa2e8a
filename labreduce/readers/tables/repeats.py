"""Tables with a column for each trial or each dose, parted into a block for each."""

import re
from dataclasses import replace

from labreduce.readers.headings.doses import DOSE_WORDS
from labreduce.readers.headings.remedies import matches
from labreduce.readers.records import Block, ReadOptions

_TRIAL = (
    r"(?:trial|run|test|rep|repeat|replicate|reading|measurement|versuch|messung|essai|ensa[yi]o|prueba"
    r"|опыт|замер|повтор|дослід|вимір)[ _.#№]*\d{1,2}|第\w次"
)
_LABEL = rf"(?:{DOSE_WORDS})(?:[ ,_]+(?:{_TRIAL}))?|{_TRIAL}"
_WHOLE = re.compile(_LABEL, re.IGNORECASE)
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
    names, labels = [], []
    for column in block.columns:
        found = None if column.label else _WITHIN.search(column.name)
        labels.append(found[0] if found else column.label)
        rest = column.name.replace(found[0], " ") if found else column.name
        names.append(re.sub(r"(?: at| @)$", "", " ".join(rest.split()).strip(" ,_-:()")) if found else rest)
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
            replace(column, name=name)
            for column, name, own in zip(block.columns, names, labels, strict=True)
            if own == label or not (own or is_derived(column.name) or name in dict(repeated))
        ]
        name = f"{block.name} / {label}" if block.name else label
        test = name if _is_dose(label) else block.test or "trials"
        part = replace(block, name=name, test=test, columns=tuple(columns))
        # The rows that were left out are told of once.
        parts.append(replace(part, notes=(), dropped={}) if parts else part)
    return parts


def _is_dose(label: str) -> bool:
    return re.search(DOSE_WORDS, label, re.IGNORECASE) is not None
