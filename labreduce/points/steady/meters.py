"""A meter's habits, told from a true change of flow by what the response does meanwhile."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from labreduce.formats.points import POWER
from labreduce.physics import FloatArray
from labreduce.physics.robust import median
from labreduce.points.steady.averages import sample_noise

_SMALL_CHANGE = 0.015  # of the reading: noise, not a new set point
_BESIDE = 5  # bins that give the response on either side of an upset


def refreshed(drive: FloatArray) -> tuple[FloatArray, float]:
    """Undo the delay of a meter that repeats its last reading until the next, by joining up its fresh readings.

    Returns the drive, and the relative scatter of fresh readings; that is zero if the meter has no such habit.
    """
    changed = drive[1:] != drive[:-1]
    if not 6 <= np.count_nonzero(changed) < len(drive) / 2.5:
        return drive, 0.0
    fresh = np.flatnonzero(changed) + 1
    period = int(np.bincount(np.diff(fresh)).argmax())
    new, old = drive[fresh], drive[fresh - 1]
    changes = np.abs(new - old) / np.maximum(np.abs(new), np.abs(old))
    small = changes[changes < _SMALL_CHANGE]
    if period < 3 or len(small) < len(changes) / 4:  # a column of set points also repeats, but has no noise
        return drive, 0.0
    return _joined_up(drive, period), float(np.median(small)) / 0.6745 / 2**0.5


def _joined_up(drive: FloatArray, period: int) -> FloatArray:
    """Spikes briefer than a reading stay as they are, to be left out later. Joined up, they would spread."""
    rows, stride = np.arange(len(drive)), max(1, period // 10)
    usual = median_filter(drive[::stride], 2 * (period // stride) - 3, mode="nearest").repeat(stride)[: len(drive)]
    spiked = np.abs(drive - usual) > 3 * _SMALL_CHANGE * np.abs(usual)
    sound = drive[np.maximum.accumulate(np.where(spiked, 0, rows))]
    fresh = np.flatnonzero(sound[1:] != sound[:-1]) + 1
    read = np.union1d(fresh, (fresh - period).clip(0))
    return np.where(spiked, drive, np.interp(rows, read, sound[read])) if read.size else drive


@dataclass(frozen=True)
class Binned:
    """A log in bins of up to half a second."""

    drive: FloatArray
    response: FloatArray
    span: float  # of the response, without its spikes
    seconds: float  # in a bin
    least: int  # bins in a hold
    meter_step: float
    gauge_step: float

    def _rise(self, response: float) -> float:
        """Return a low estimate of how far a response stands above its sensor's zero, which is not yet known."""
        return min(abs(response), self.span)

    def only_meter_moved(self, before: slice, after: slice) -> bool:
        """Say whether the response stayed put between two pieces at one level, as it does when a meter spikes."""
        gap = slice(before.stop, after.start)
        if gap.stop - gap.start > 0.5 * (after.stop - before.start):
            return False
        sides = self.response[before][-_BESIDE:], self.response[after][:_BESIDE]
        usual = float(np.mean([np.median(side) for side in sides]))
        ratio = np.abs(self.drive[gap] / np.median(self.drive[after]))
        expected = self._rise(usual) * (ratio.clip(0, 2) ** POWER - 1)
        moved = np.mean(np.sign(expected) * (self.response[gap] - usual))
        noise = sample_noise(self.response[before.start : after.stop]) * (1 / len(expected) + 1 / _BESIDE) ** 0.5
        return bool(moved <= max(0.2 * np.abs(expected).mean(), 3 * noise))

    def response_followed(self, before: slice, after: slice) -> bool:
        """Say whether the response moved between two pieces by even half of what their drives would have it."""
        ratio = np.median(self.drive[after]) / np.median(self.drive[before])
        first, second = (
            np.median(self.response[(part.start + part.stop) // 2 : part.stop]) for part in (before, after)
        )
        return bool((second - first) / (abs(first) * (abs(ratio) ** POWER - 1) or np.inf) > 0.5)

    def is_stale(self, piece: slice, following: slice) -> bool:
        """Say whether a short piece is one reading, caught on a ramp and repeated while the rig went on."""
        drive, next_drive = self.drive[piece], abs(float(np.median(self.drive[following])))
        brief = len(drive) <= 0.7 * (following.stop - following.start)
        if np.ptp(drive[1:-1]) or not brief or following.start - piece.stop > _BESIDE:
            return False
        own, next_response = np.median(self.response[piece][-3:]), np.median(self.response[following][:_BESIDE])
        slower, faster = sorted([abs(drive[1]), next_drive])
        expected = self._rise(float(max(own, next_response))) * (1 - (slower / faster) ** POWER)
        return bool(abs(next_response - own) < 0.3 * expected)


def bins_before_leaving(response: FloatArray, step: float) -> int:
    """Return how many bins of a hold pass before its response leaves for the next, ahead of a slow meter."""
    count = len(response)
    quarter, middle = (float(median(response[max(0, at - 1) : at + 2])) for at in (count // 4, count // 2))
    noise = max(sample_noise(response), step / 2)
    away = (response - middle) * np.sign(response[-1] - middle)  # an earlier swing the other way is no leaving
    # Settling slows down and a drift keeps its pace, so neither goes so much farther late in the hold.
    if away[-1] <= max(4 * abs(middle - quarter), 6 * noise, 0.02 * abs(middle)):
        return count
    near = np.flatnonzero(away <= max(3 * noise, 0.02 * away[-1]))
    if not near.size or np.quantile(away[near[-1] :], 0.75) > 2 * away[-1]:  # it came back, so it was a swing
        return count
    return int(near[-1])
