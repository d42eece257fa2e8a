"""What a line's log says in words or flags beside its readings: pigs, lots of the additive, and other events."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from labreduce.readers.headings.remarks import holds_remarks
from labreduce.readers.records import Block, Column
from labreduce.readers.roles.marks import MARK

_PIG = r"\bpig(s|g\w+)?\b|scraper|molch|racl[ea]|rascador|raspa|скреб|шкреб|\bсод\b|очистн\w+ устр|清管"
_RECEIVED = r"receiv|arriv|retriev|empfang|reçu|recib|при[её]м|прин[яи]|прий|收"
_NOTHING = r"|-+|0|no|none|false|off|ok|idle|n/?a|nein|non|нет|ні|否|无"
# "Batch" alone is not a lot: on a pipeline it is the oil's.
_HEADINGS = {
    "pig": _PIG,
    "lot": r"^(lote?|charge)\b|(dra|additive|polymer) (lot|batch)|парт(ия|ія) (присадки|птп)|批号",
    "event": r"^(events?|ereignis|[ée]v[ée]nements?|eventos?|событи[ея]|поді[яї])\b|事件",
}
_SELDOM = 0.1  # of the rows
DIARY_ROLES = tuple(_HEADINGS)


def is_headed_as(column: Column, role: str) -> bool:
    """Several columns may share one of these roles, as "Pig launched" and "Pig received" do."""
    is_free = column.role is None and column.clock_start is None and column.unit in ("", "-")
    return is_free and re.search(_HEADINGS[role], column.name.casefold().replace("_", " ")) is not None


@dataclass(frozen=True)
class Diary:
    launched: np.ndarray  # the rows at which a pig set out
    received: np.ndarray
    lots: np.ndarray | None  # each row's name; empty before the first that is written
    not_understood: tuple[str, ...]  # the texts of other events


def diary_of(block: Block) -> Diary:
    launched, received, lots, others = [np.empty(0, int)], [np.empty(0, int)], None, list[str]()
    names = [column.name for column in block.columns]
    for column in block.columns:
        if column.role in DIARY_ROLES and (worded := column.blanked.get(MARK)) is not None:
            # A table of tags keeps only numbers. A pig's tag that is seldom stored tells of a pig, whatever it said.
            if column.role == "pig" and worded.mean() < _SELDOM:
                launched.append(np.flatnonzero(worded))
            else:
                others.append(f"{column.name}, in words among the numbers of other tags")
        if column.role == "lot":
            lots = _lots(column) if lots is None else lots
        elif column.role == "pig" and column.text is None:
            (received if re.search(_RECEIVED, column.name.casefold()) else launched).append(_rises(column.values))
        elif column.role in ("pig", "event") or (column.text is not None and holds_remarks(column.name, names)):
            which, texts = pd.factorize(_words(column))
            is_new = np.diff(which, prepend=-1) != 0
            # A state that is written in the first row and most others is the resting one, whatever it is called.
            resting = texts[0] if np.count_nonzero(which == 0) > max(len(which) / 2, 3) else ""
            for number, text in enumerate(texts):
                words = f"{column.name if column.role == 'pig' else ''} {text}".casefold()
                if re.fullmatch(_NOTHING, text.casefold()) or text == resting:
                    continue
                if column.role == "pig" or re.search(_PIG, words):
                    (received if re.search(_RECEIVED, words) else launched).append(
                        np.flatnonzero(is_new & (which == number))
                    )
                else:
                    others.append(text)
    return Diary(np.concatenate(launched), np.concatenate(received), lots, tuple(others))


def _words(column: Column) -> np.ndarray:
    if column.text is not None:
        return column.text
    which, values = pd.factorize(column.values)
    return np.array([*(f"{value:.15g}" for value in values), ""], dtype=object)[which]


def _lots(column: Column) -> np.ndarray:
    """A lot holds until the next is written."""
    names = _words(column)
    return names[np.maximum.accumulate(np.where(names != "", np.arange(len(names)), 0))]


def _rises(values: np.ndarray) -> np.ndarray:
    """Return the rows at which a flag is raised or a counter goes up. A flag may be written only when it is raised."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < len(values) / 2 and values[known].all() and not np.diff(values[known]).any():
        return known
    return known[1:][np.diff(values[known]) > 0]
