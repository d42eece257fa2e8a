"""Finding the steady stretches of a raw time series."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from labreduce.lab.steady.averages import average, sample_noise
from labreduce.lab.steady.meters import Binned, bins_before_leaving
from labreduce.lab.steady.spikes import gauge_step
from labreduce.physics import FloatArray

LEAST_BINS = 6
_BIN_SECONDS = 0.5
_MOST_BINS = 100_000
_LEVEL_TOLERANCE = 0.01  # how far the drive may wander within a stretch, unless its noise is greater
_SETTLING = (0.15, 0.6)  # least and greatest share of a stretch that is dropped from its start
_BRIEF_UPSET = 4  # bins; the pieces on either side of one are a single hold, whatever caused it
_MOST_PIECES_IN_UPSET = 3
# One part in so many is dropped from the end of a stretch. A slow ramp hides longer among readings at rest.
_TAIL_OF_HOLD, _TAIL_OF_REST = 30, 8


@dataclass(frozen=True)
class Stretch:
    """Rows from ``start`` up to ``stop`` hold one set point, and have settled by ``settled``."""

    start: int
    settled: int
    stop: int
    at_rest: bool
    swept: bool = False  # the set point moved slowly throughout
    marked: bool = False  # by hand
    upset: np.ndarray | None = field(default=None, repr=False)  # marks settled rows whose drive is far off the level


def find_stretches(
    time: FloatArray,
    drive: FloatArray,
    response: FloatArray,
    dose: FloatArray | None,
    rest_share: float,
    meter_noise: float = 0.0,
) -> list[Stretch]:
    """Return the stretches over which the drive and the dose hold still.

    The arrays have no NaN. A drive below ``rest_share`` of its greatest counts as rest. ``meter_noise`` is the least
    relative scatter to allow the drive.
    """
    count = len(drive)
    if count < LEAST_BINS:
        return []
    step = float(np.median(np.diff(time[:: max(1, count // 2000)]))) / max(1, count // 2000)
    size = max(1, min(int(_BIN_SECONDS / max(step, 1e-9)), count // 400), count // _MOST_BINS)
    raw = _binned(drive, size)
    level, answer = median_filter(raw, 5, mode="nearest"), _binned(response, size)
    top = np.abs(level).max()
    resting = np.abs(level) <= rest_share * top
    level = np.where(resting, 0.0, level)
    noise = np.maximum(_noise(raw, level), meter_noise * np.abs(level))
    tolerance = np.maximum(_LEVEL_TOLERANCE * np.abs(level), 2.5 * noise)
    tolerance[resting] = 0.0

    gaps = np.diff(time[: len(level) * size : size], prepend=time[0])
    breaks = (gaps > max(10 * step * size, 5.0)) | (gaps < 0)
    if dose is not None:
        breaks |= dose_changes(_binned(dose, size))

    binned = Binned(raw, answer, float(np.ptp(median_filter(answer, 5, mode="nearest"))))
    gauge = gauge_step(response)
    stretches = []
    for start, stop in _pieces(level, tolerance, breaks, binned):
        if not resting[start]:
            stop = start + bins_before_leaving(answer[start:stop], gauge)
        inside = np.flatnonzero(
            np.abs(level[start:stop] - np.median(level[start:stop]))
            <= np.maximum(0.3 * tolerance, 2 * noise)[start:stop]
        )
        if resting[start]:
            inside = _standing(raw[start:stop], top)
        if inside.size < LEAST_BINS:
            continue
        start, stop = start + int(inside[0]), start + int(inside[-1]) + 1
        upset = np.zeros(stop - start, dtype=bool)
        if resting[start]:
            stop = start + max(LEAST_BINS, bins_before_leaving(answer[start:stop], gauge))
        else:
            upset = np.abs(raw[start:stop] - np.median(level[start:stop])) > 2 * np.median(tolerance[start:stop])
            if upset.mean() > 0.5 or _is_ramp(raw[start:stop][~upset]):
                continue
        settled = start + _settling(answer[start:stop], gauge)
        tail = (stop - start) // (_TAIL_OF_REST if resting[start] else _TAIL_OF_HOLD)
        if size > 1:  # the next ramp may have begun within the last bin
            tail = max(tail, 1)
        end = stop - tail
        upset = upset[settled - start : end - start]
        rows = np.repeat(upset, size) if upset.any() and not upset.all() else None
        stretches.append(Stretch(start * size, settled * size, end * size, bool(resting[start]), upset=rows))
    # Before anything has moved there is nothing to settle from, so even a few readings give the zero.
    opening = int(resting.argmin())
    if 2 <= opening < LEAST_BINS:
        stretches.insert(0, Stretch(0, 0, (opening - 1) * size, True))
    return stretches


def true_rests(drive: FloatArray, response: FloatArray, stretches: list[Stretch]) -> list[slice]:
    """Return the rows of the rests at which the response shows its sensor's zero."""
    spans = [slice(part.settled, part.stop) for part in stretches]
    drives, responses = (np.array([_middle(values[span]) for span in spans]) for values in (drive, response))
    moving = [index for index, part in enumerate(stretches) if not part.at_rest]
    if not moving:
        return []
    shares = np.abs(drives) / np.abs(drives).max()
    rises = np.ptp(responses) * shares**2  # roughly how far each stretch should stand above the zero
    rests = [response[span] for index, span in enumerate(spans) if index not in moving]
    noise = max(sample_noise(max(rests, key=len, default=response[:0])), gauge_step(response) / 2)
    settled, unsettled = [], []
    for index, span in enumerate(spans):
        beside = [other for other in (index - 1, index + 1) if other in moving and shares[other] > 0.15]
        if index in moving or any(abs(responses[other] - responses[index]) < 0.1 * rises[other] for other in beside):
            continue  # a meter that drops to zero while the response stays up has failed; the rig has not stopped
        end = slice(max(span.start, span.stop - max((span.stop - span.start) // 4, LEAST_BINS)), span.stop)
        least = 0.005 * rises[moving].min()
        if index < moving[0] or not _is_falling(response[span], least, noise):
            settled.append(span)
        elif end != span and not _is_falling(response[end], least, noise):
            settled.append(end)
        else:
            unsettled.append(slice((end.start + end.stop) // 2, end.stop))
    return settled or unsettled


def _middle(values: FloatArray) -> float:
    return float(np.median(values[:: max(1, len(values) // 500)]))


def _is_falling(response: FloatArray, least: float, noise: float) -> bool:
    """Judge a fall against the sensor's own noise: a spike or the bend of a decay would pass for scatter."""
    values = response[:: max(1, len(response) // 2000)]
    trend = average(median_filter(values, 5 if len(values) > 12 else 3, mode="nearest"))
    white = noise * (12 / len(values)) ** 0.5  # the change's standard error, were the samples independent
    return bool(-trend.change > max(least, 3 * np.clip(trend.change_error, white, 2 * white)))


def _binned(values: FloatArray, size: int) -> FloatArray:
    if size == 1:
        return values
    grid = values[: len(values) // size * size].reshape(-1, size)
    return np.median(grid[:, :: max(1, size // 15)], axis=1)


def _noise(raw: FloatArray, level: FloatArray) -> FloatArray:
    """Return the drive's scatter at each level, from second differences, which a ramp does not raise."""
    absolute = relative = 0.0
    for lag in (1, 3):  # the longer lag sees a slow pulsation
        moving = (level[2 * lag :] != 0) & (level[: -2 * lag] != 0) & (level[lag:-lag] != 0)
        if moving.sum() >= 5:
            bend = np.abs(raw[2 * lag :] - 2 * raw[lag:-lag] + raw[: -2 * lag])[moving]
            # Of a normal variable's absolute values, 30 % lie below 0.385 standard deviations.
            absolute = max(absolute, np.quantile(bend, 0.3) / 0.385 / 6**0.5)
            relative = max(relative, np.quantile(bend / np.abs(level[lag:-lag][moving]), 0.3) / 0.385 / 6**0.5)
    # A meter that reads in coarse steps flickers by one of them.
    steps = np.abs(np.diff(raw))
    flicker = steps[(steps > 0) & (steps < 0.04 * np.abs(level[1:]))]
    quantum = flicker.min() if flicker.size > len(raw) / 20 else 0.0
    if (step := gauge_step(raw)) and np.count_nonzero(np.isclose(np.abs(raw - level), step, rtol=0.1)) >= 2:
        quantum = max(quantum, step)  # briefly, so these are no set points
    return np.minimum(np.maximum(max(absolute, 0.5 * quantum), relative * np.abs(level)), 0.05 * np.abs(level))


def dose_changes(dose: FloatArray) -> np.ndarray:
    """Mark where the dose leaves its last level."""
    dose = median_filter(dose, 5, mode="nearest")
    marks = np.zeros(len(dose), dtype=bool)
    held, least = dose[0], 0.01 * np.abs(dose).max()
    for index, value in enumerate(dose.tolist()):
        if abs(value - held) > max(0.04 * held, least):
            marks[index], held = True, value
    return marks


def _pieces(level: FloatArray, tolerance: FloatArray, breaks: np.ndarray, binned: Binned) -> list[tuple[int, int]]:
    """Return the spans of bins at one level, without those that only a meter's habits have made."""
    pieces = _rejoined(_cuts(level, tolerance, breaks), level, tolerance, breaks, binned)
    pieces = [piece for piece in pieces if piece.stop - piece.start >= LEAST_BINS]
    stale = [piece for piece, following in pairwise(pieces) if level[piece.start] and binned.is_stale(piece, following)]
    return [(piece.start, piece.stop) for piece in pieces if piece not in stale]


def _cuts(level: FloatArray, tolerance: FloatArray, breaks: np.ndarray) -> list[slice]:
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
    return [slice(start, stop) for start, stop in pairwise([*cuts, len(level)]) if stop - start >= 3]


def _rejoined(
    cuts: list[slice], level: FloatArray, tolerance: FloatArray, breaks: np.ndarray, binned: Binned
) -> list[slice]:
    """Join pieces at one level that a brief upset, or a fault of the meter alone, had parted."""
    pieces: list[slice] = []
    levels: list[float] = []
    for piece in cuts:
        middle = float(np.median(level[piece]))
        for back in range(1, min(len(pieces), _MOST_PIECES_IN_UPSET + 1) + 1):
            earlier = pieces[-back]
            if abs(middle - levels[-back]) > 0.6 * tolerance[piece.start]:
                continue
            brief = piece.start - earlier.stop <= _BRIEF_UPSET
            unbroken = not breaks[earlier.stop : piece.start + 1].any()
            if unbroken and (brief or (middle and binned.only_meter_moved(earlier, piece))):
                piece, middle = slice(earlier.start, piece.stop), levels[-back]
                del pieces[-back:], levels[-back:]
            break
        pieces.append(piece)
        levels.append(middle)
    return pieces


def _standing(drive: FloatArray, top: float) -> np.ndarray:
    """Return the bins of a rest without the foot of a slow ramp, along which the response already rises."""
    level = np.abs(median_filter(drive, 5, mode="nearest"))
    scatter = np.median(np.abs(np.diff(drive, 2)))
    return np.flatnonzero(level <= np.quantile(level, 0.1) + max(2 * scatter, 1.5 * gauge_step(drive), 0.0002 * top))


def _is_ramp(drive: FloatArray) -> bool:
    trend = average(drive)
    return abs(trend.change) > max(
        0.6 * _LEVEL_TOLERANCE * abs(trend.mean) * (1 if len(drive) < 30 else 2), 4 * trend.change_error
    )


def _settling(response: FloatArray, step: float) -> int:
    """Return how many bins to drop from the start: as many as leave the mean's standard error least (MSER)."""
    smooth = median_filter(response, 3, mode="mirror")
    backwards = (smooth - smooth[-1])[::-1]
    kept = np.arange(1, len(smooth) + 1)
    variance = np.cumsum(backwards**2) / kept - (np.cumsum(backwards) / kept) ** 2
    variance += step**2  # or the cut would chase a coarse gauge's flicker, and favour its commoner reading
    least, most = (int(np.ceil(share * len(smooth))) for share in _SETTLING)
    most = max(least, min(most, len(smooth) - 4))
    return least + int((variance / kept)[::-1][least : most + 1].argmin())
