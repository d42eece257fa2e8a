"""Readings that stand in a campaign twice, as when a corrected log lies beside the original. They are one fill."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labreduce.physics import FloatArray
from labreduce.points.steady.point import Point

COPIED = "copied"
_WINDOW = 8  # successive readings of a raw log; by chance, two fills share single ones but not so many in a row
_MOST_ROWS = 2000  # of a hold
_LEAST_SHARED = 3


def fingerprints_of(readings: FloatArray) -> frozenset[int]:
    """Return numbers that a stretch of a raw log shares with a copy of it, even a cropped or a corrected one."""
    bits = np.ascontiguousarray(readings[:_MOST_ROWS]).view(np.uint64)
    windows = np.lib.stride_tricks.sliding_window_view(bits ^ (bits >> np.uint64(29)), min(_WINDOW, len(bits)))
    sums = windows @ np.cumprod(np.full(windows.shape[1], 0x9E3779B97F4A7C15, dtype=np.uint64))
    return frozenset((sums if len(sums) < 8 * _WINDOW else sums[sums >> np.uint64(62) == 0]).tolist())


@dataclass(frozen=True)
class Readings:
    """Those of one dose in one table."""

    label: str
    origin: tuple[str, str]  # the file's hash and the block's name
    rig: str
    dose: float
    fingerprints: frozenset[int]


@dataclass(frozen=True)
class Copy:
    later: Readings
    earlier: Readings

    @property
    def is_one_fill(self) -> bool:
        return (self.later.rig, self.later.dose) == (self.earlier.rig, self.earlier.dose)

    @property
    def is_slip(self) -> bool:
        """Whether the campaign must be wrong: it lists one file twice, or gives the same readings two meanings."""
        return self.later.origin == self.earlier.origin or not self.is_one_fill


class SeenReadings:
    """Remembers the readings of a campaign's logs, and tells when most of them come again."""

    def __init__(self) -> None:
        self._seen: list[Readings] = []
        self._first_in: dict[int, int] = {}  # by fingerprint, a place among those seen

    def copies_among(self, label: str, origin: tuple[str, str], rig: str, points: list[Point]) -> Iterator[Copy]:
        """Yield the doses that are copies. Their points join the earlier fill, and those that repeat are left out."""
        by_dose = defaultdict(list)
        for point in points:
            if not point.reason.startswith("excluded"):
                by_dose[point.dose].append(point)
        each = [
            Readings(label, origin, rig, dose, frozenset().union(*(point.fingerprints for point in own)))
            for dose, own in by_dose.items()
        ]
        for copy in self.copies_of(each):
            for point in by_dose[copy.later.dose] if copy.is_one_fill else []:
                point.fill = copy.earlier.label
                if 2 * len(point.fingerprints & copy.earlier.fingerprints) > len(point.fingerprints):
                    point.reason = point.reason or f"{COPIED}: the same reading is in {copy.earlier.label}"
            yield copy

    def copies_of(self, table: list[Readings]) -> list[Copy]:
        """Return the copies among the doses of one table, and remember the rest."""
        copies = [self._as_copy(readings) for readings in table]
        for readings, copy in zip(table, copies, strict=True):
            if copy is None:
                self._first_in |= dict.fromkeys(readings.fingerprints - self._first_in.keys(), len(self._seen))
                self._seen.append(readings)
        return [copy for copy in copies if copy]

    def _as_copy(self, readings: Readings) -> Copy | None:
        places = Counter(self._first_in[each] for each in readings.fingerprints if each in self._first_in)
        for place, shared in places.most_common():
            copy = Copy(readings, self._seen[place])
            fewer = min(len(readings.fingerprints), len(copy.earlier.fingerprints))
            is_same_file = readings.origin == copy.earlier.origin
            if 2 * shared > fewer and (copy.is_one_fill or shared >= _LEAST_SHARED or is_same_file):
                return copy
        return None
