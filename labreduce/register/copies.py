"""Treated logs that stand in two tests. A test's result rests on its own files, so only the register can see them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from labreduce.fitting.copies import shared_readings
from labreduce.formats.parameters import ReadingsRecord
from labreduce.register.entries import Entry

_FIRST = 3  # readings, of which two must be near for two logs to be compared in full


def copies_among(tests: Sequence[tuple[str, Entry]]) -> list[tuple[tuple[str, str, str], ...]]:
    """Return for each named test its logs that another holds too, with that test and its log.

    One batch's logs may be judged again in another test, say for another pipeline.
    """
    logs = [(place, each) for place, (_, entry) in enumerate(tests) for each in entry.readings]
    found: list[list[tuple[str, str, str]]] = [[] for _ in tests]
    for first, second in _near_pairs([each for _, each in logs]):
        (place, one), (other_place, other) = logs[first], logs[second]
        (name, entry), (other_name, other_entry) = tests[place], tests[other_place]
        meanings = {
            (entry.additive, entry.batch, one["dose_ppm"]),
            (other_entry.additive, other_entry.batch, other["dose_ppm"]),
        }
        if place == other_place or (entry.batch and len(meanings) == 1):
            continue
        if shared_readings(ReadingsRecord(**one), ReadingsRecord(**other), among=len(tests)).any():
            found[place].append((one["log"], other_name, other["log"]))
            found[other_place].append((other["log"], name, one["log"]))
    return [tuple(sorted(own)) for own in found]


def _near_pairs(logs: Sequence[dict[str, Any]]) -> Iterator[tuple[int, int]]:
    """A thousand tests make too many pairs to compare each in full."""
    values = np.log([(each["answers"] * _FIRST)[:_FIRST] for each in logs]).reshape(-1, _FIRST)
    limits = np.array([max(each["rounding"][:_FIRST] or each["noise"]) for each in logs]) * 1.1 + 1e-8
    pairs = set()
    for column in range(_FIRST - 1):
        order = np.argsort(values[:, column])
        ranked = values[order, column]
        starts, stops = (np.searchsorted(ranked, ranked + way * limits[order]) for way in (-1, 1))
        for rank in np.flatnonzero(stops - starts > 1):
            own, others = order[rank], order[starts[rank] : stops[rank]]
            near = others[(np.abs(values[others] - values[own]) <= limits[own]).sum(axis=1) > 1]
            pairs |= {(min(own, other), max(own, other)) for other in near if other != own}
    yield from sorted(pairs)
