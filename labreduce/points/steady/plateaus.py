"""Cutting a binned log wherever its drive moves, and joining again the pieces that are one set point."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from labreduce.physics import FloatArray
from labreduce.physics.robust import median
from labreduce.points.steady.meters import Binned

_SAME_LEVEL = 0.02  # pieces as close as this are one set point
WIDEST_HOLD = 0.03  # or as close as this, or two steps of the meter, if the response has not moved
_BRIEF_UPSET = 2.0  # seconds; the pieces on either side of one are a single hold, whatever caused it
_BLURRED = 4  # bins; the filters cannot tell a shorter gap from none
_MOST_PIECES_IN_UPSET = 3


@dataclass(frozen=True)
class Plateau:
    """Bins at one set point. The levels of its pieces lie between ``low`` and ``high``."""

    start: int
    stop: int
    low: float
    high: float

    @property
    def bins(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def length(self) -> int:
        return self.stop - self.start

    def distance(self, values: FloatArray) -> FloatArray:
        return np.maximum(self.low - values, values - self.high)


def find_plateaus(level: FloatArray, tolerance: FloatArray, breaks: np.ndarray, binned: Binned) -> list[Plateau]:
    """Return the plateaus of a level that is zero at rest, without those that only a meter's habits have made."""
    plateaus: list[Plateau] = []
    for piece in _pieces(level, tolerance, breaks):
        for back in range(1, min(len(plateaus), _MOST_PIECES_IN_UPSET + 1) + 1):
            earlier = plateaus[-back]
            if breaks[earlier.stop : piece.start + 1].any():
                break
            if whole := _joined(earlier, piece, level, float(tolerance[piece.start]), binned):
                piece = whole
                del plateaus[-back:]
                break
        plateaus.append(piece)
    plateaus = [each for each in plateaus if each.length >= binned.least]
    stale = [each for each, after in pairwise(plateaus) if each.low and binned.is_stale(each.bins, after.bins)]
    return [each for each in plateaus if each not in stale]


def _pieces(level: FloatArray, tolerance: FloatArray, breaks: np.ndarray) -> list[Plateau]:
    """Cut wherever the drive leaves its running mean."""
    cuts, mean, count = [], np.inf, 0
    for index, (value, allowed, broken) in enumerate(
        zip(level.tolist(), tolerance.tolist(), breaks.tolist(), strict=True)
    ):
        if broken or abs(value - mean) > allowed:
            cuts.append(index)
            mean, count = value, 1
        else:
            count += 1
            mean += (value - mean) / count
    spans = [(start, stop) for start, stop in pairwise([*cuts, len(level)]) if stop - start >= 3]
    middles = [float(median(level[start:stop])) for start, stop in spans]
    return [Plateau(start, stop, middle, middle) for (start, stop), middle in zip(spans, middles, strict=True)]


def _joined(earlier: Plateau, piece: Plateau, level: FloatArray, tolerance: float, binned: Binned) -> Plateau | None:
    """Return the two as one, if they are at one set point and the rig stayed there between them."""
    whole = Plateau(earlier.start, piece.stop, min(earlier.low, piece.low), max(earlier.high, piece.high))
    size = abs(piece.low)
    if float(earlier.distance(np.array(piece.low))) <= 0.6 * tolerance:
        whole = Plateau(earlier.start, piece.stop, earlier.low, earlier.high)
    elif not _is_wander(earlier, piece, whole.high - whole.low, binned):
        return None
    gap = level[earlier.stop : piece.start]
    if len(gap) <= max(_BLURRED, _BRIEF_UPSET / binned.seconds) or whole.distance(gap).max() <= _SAME_LEVEL * size:
        return whole
    return whole if size and binned.only_meter_moved(earlier.bins, piece.bins) else None


def _is_wander(earlier: Plateau, piece: Plateau, width: float, binned: Binned) -> bool:
    """Say whether a move between two levels is only the wander of the pump or the meter, and no new set point."""
    size = abs(piece.low)
    if min(earlier.length, piece.length) < binned.least or width > max(WIDEST_HOLD * size, 2.2 * binned.meter_step):
        return False
    return width <= _SAME_LEVEL * size or not binned.response_followed(earlier.bins, piece.bins)
