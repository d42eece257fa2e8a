"""A slow sweep with no holds, cut into stretches that are each short enough to average."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from labreduce.physics import FloatArray
from labreduce.physics.robust import median
from labreduce.points.steady.stretches import LEAST_BINS, Stretch

FASTEST = 0.01  # relative change of the drive in a second
_BIN_SECONDS = 5.0
_SETTLING_BINS = 3  # after anything faster
_WIDTH = 0.12  # of a stretch, in ln(drive)
_LEAST_STRETCHES = 3
_CHANCE_SHARE = 0.15  # of a sweep, that its noise may make look held


def sweep_stretches(
    time: FloatArray, drive: FloatArray, dose: FloatArray | None, stretches: list[Stretch]
) -> list[Stretch]:
    """Return the stretches of a log as a sweep, with its rests. There are none if it has holds instead."""
    holds = [part for part in stretches if not part.at_rest]
    rests = [part for part in stretches if part.at_rest]
    true_holds = [] if _creep(time, drive, holds) else holds
    held, rested = (sum(part.stop - part.start for part in parts) for parts in (true_holds, rests))
    has_holds = len(true_holds) >= _LEAST_STRETCHES and held > _CHANCE_SHARE * (len(drive) - rested)
    if has_holds or len(drive) < _LEAST_STRETCHES * LEAST_BINS:
        return []
    stride = max(1, len(time) // 2000)
    step = float(np.median(np.diff(time[::stride]))) / stride
    size = max(1, round(_BIN_SECONDS / max(step, 1e-9)))
    if len(drive) // size < 3 * _LEAST_STRETCHES:
        return []
    level = median_filter(_medians(drive, size), 3, mode="nearest")
    slow = _slow_bins(_medians(time, size), level, None if dose is None else _medians(dose, size))
    edges = np.flatnonzero(np.diff(slow, prepend=False, append=False))
    swept = [
        Stretch(first * size, first * size, last * size, at_rest=False, swept=True)
        for start, stop in edges.reshape(-1, 2).tolist()
        for first, last in _cut(level, start, stop)
        if (last - first) * size >= LEAST_BINS
    ]
    if len(swept) < _LEAST_STRETCHES or sum(part.stop - part.start for part in swept) < 2 * held:
        return []
    rests = [part for part in rests if not slow[part.start // size : part.stop // size].any()]
    return sorted([*swept, *rests], key=lambda part: part.start)


def _creep(time: FloatArray, drive: FloatArray, holds: list[Stretch]) -> bool:
    """Say whether supposed holds are only pieces of a sweep: the drive moves within them much as it does between."""
    shares = []
    for hold, following in pairwise(holds):
        half = (hold.start + hold.stop) // 2
        early, late = slice(hold.start, half), slice(half, hold.stop)
        within = _slope(time, drive, early, late)
        between = _slope(time, drive, slice(hold.start, hold.stop), slice(following.start, following.stop))
        if between:
            shares.append(within / between)
    return len(shares) >= _LEAST_STRETCHES - 1 and bool(np.median(shares) > 0.4)


def _slope(time: FloatArray, drive: FloatArray, early: slice, late: slice) -> float:
    def change(values: FloatArray) -> float:
        first, second = (values[rows][:: max(1, (rows.stop - rows.start) // 500)] for rows in (early, late))
        return float(median(second) - median(first))

    return change(drive) / (change(time) or np.inf)


def _medians(values: FloatArray, size: int) -> FloatArray:
    grid = values[: len(values) // size * size].reshape(-1, size)
    return np.median(grid[:, :: max(1, size // 50)], axis=1)


def _slow_bins(time: FloatArray, level: FloatArray, dose: FloatArray | None) -> np.ndarray:
    """Mark the bins through which the drive moves slowly, and has done for long enough that the response follows."""
    running = level > 0.05 * np.abs(level).max()
    steps = np.diff(time)
    calm = running[1:] & running[:-1] & (steps > 0) & (steps < 3 * np.median(steps))
    calm &= np.abs(np.diff(level)) <= FASTEST * steps * level[1:]
    if dose is not None:
        calm &= np.abs(np.diff(dose)) <= 0.04 * dose[1:] + 0.01 * dose.max()
    calm = np.concatenate([np.ones(_SETTLING_BINS, dtype=bool), calm, [True]])
    # A bin needs calm on the step out of it, and on those that led to it.
    return running & np.lib.stride_tricks.sliding_window_view(calm, _SETTLING_BINS + 1).all(axis=1)


def _cut(level: FloatArray, start: int, stop: int) -> list[tuple[int, int]]:
    """Cut bins wherever the drive has moved by a stretch's width."""
    cuts = [start]
    for index in range(start + 1, stop - 1):
        if abs(np.log(level[index] / level[cuts[-1]])) > _WIDTH:
            cuts.append(index)
    return list(pairwise([*cuts, stop]))
