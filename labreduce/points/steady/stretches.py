"""Finding the steady stretches of a raw time series."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import median_filter

from labreduce.physics import FloatArray
from labreduce.physics.robust import median
from labreduce.points.steady.averages import average, gauge_step
from labreduce.points.steady.meters import Binned, bins_before_leaving
from labreduce.points.steady.plateaus import WIDEST_HOLD, Plateau, find_plateaus

LEAST_BINS = 6
_LONG_ENOUGH = 30.0  # seconds; a hold that lasts so long needs only three readings
_BIN_SECONDS = 0.5
_MOST_BINS = 100_000
_LEVEL_TOLERANCE = 0.01  # how far the drive may wander within a stretch, unless its noise is greater
_SETTLING = (0.15, 0.6)  # least and greatest share of a stretch that is dropped from its start
_FASTEST_DRIFT = 0.001  # of the drive, in a second
_BRIEF = 10.0  # seconds
_MUCH_LONGER = 4  # times
_LEAST_OPENING = 0.25  # seconds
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
    meter_step: float = 0.0,
) -> list[Stretch]:
    """Return the stretches over which the drive and the dose hold still.

    The arrays have no NaN. A drive below ``rest_share`` of its greatest counts as rest. ``meter_noise`` is the least
    relative scatter to allow the drive, and ``meter_step`` its resolution, if the drive no longer shows that.
    """
    count = len(drive)
    if count < LEAST_BINS:
        return []
    step = max(float(median(np.diff(time[:: max(1, count // 2000)]))) / max(1, count // 2000), 1e-9)
    size = max(1, min(int(_BIN_SECONDS / step), count // 400), count // _MOST_BINS)
    raw = _binned(drive, size)
    level, answer = median_filter(raw, 5, mode="nearest"), _binned(response, size)
    level = np.where(np.abs(level) <= rest_share * np.abs(level).max(), 0.0, level)
    binned = Binned(
        drive=raw,
        response=answer,
        span=float(np.ptp(median_filter(answer, 5, mode="nearest"))),
        seconds=step * size,
        least=int(np.clip(np.ceil(_LONG_ENOUGH / (step * size)), 3, LEAST_BINS)),
        meter_step=max(meter_step, gauge_step(raw)),
        gauge_step=gauge_step(response),
    )
    noise = np.maximum(_noise(raw, level), meter_noise * np.abs(level))
    tolerance = np.maximum(_LEVEL_TOLERANCE * np.abs(level), 2.5 * noise)
    gaps = np.diff(time[: len(level) * size : size], prepend=time[0])
    breaks = (gaps > max(10 * binned.seconds, 5.0)) | (gaps < 0)
    if dose is not None:
        breaks |= dose_changes(_binned(dose, size))

    found = []
    for plateau in find_plateaus(level, tolerance, breaks, binned):
        found.append(_hold(plateau, level, tolerance, noise, binned) if plateau.low else _rest(plateau, level, binned))
    stretches = _without_pauses([part for part in found if part], binned.seconds)
    return [_in_rows(part, size) for part in _with_opening(stretches, level, binned)]


def _hold(
    plateau: Plateau, level: FloatArray, tolerance: FloatArray, noise: FloatArray, binned: Binned
) -> Stretch | None:
    """Return a plateau without the ramps at its ends, in bins, unless it is a ramp itself."""
    own = slice(plateau.start, plateau.start + bins_before_leaving(binned.response[plateau.bins], binned.gauge_step))
    is_inside = plateau.distance(level[own]) <= np.maximum(0.3 * tolerance[own], 2 * noise[own])
    foot = max(2, int(_LEVEL_TOLERANCE / _FASTEST_DRIFT / binned.seconds))  # a ramp is across the tolerance by then
    is_inside[foot:-foot] = True
    inside = np.flatnonzero(is_inside)
    if inside.size < binned.least:
        return None
    start, stop = own.start + int(inside[0]), own.start + int(inside[-1]) + 1
    upset = plateau.distance(binned.drive[start:stop]) > 2 * median(tolerance[start:stop])
    if upset.mean() > 0.5 or _is_ramp(binned.drive[start:stop][~upset], (stop - start) * binned.seconds):
        return None
    settled = start + _settling(binned.response[start:stop], binned.gauge_step)
    end = stop - (stop - start) // _TAIL_OF_HOLD
    return Stretch(start, settled, end, at_rest=False, upset=upset[settled - start : end - start])


def _rest(plateau: Plateau, level: FloatArray, binned: Binned) -> Stretch | None:
    inside = _standing(binned.drive[plateau.bins], float(np.abs(level).max()))
    if inside.size < binned.least:
        return None
    start, stop = plateau.start + int(inside[0]), plateau.start + int(inside[-1]) + 1
    stop = start + max(binned.least, bins_before_leaving(binned.response[start:stop], binned.gauge_step))
    settled = start + _settling(binned.response[start:stop], binned.gauge_step)
    return Stretch(start, settled, stop - (stop - start) // _TAIL_OF_REST, at_rest=True)


def _with_opening(stretches: list[Stretch], level: FloatArray, binned: Binned) -> list[Stretch]:
    """Take a brief opening rest up to where the response rises, which is before a slow meter shows any flow.

    Nothing has moved yet, so there is nothing to settle from, and even a few readings give the zero.
    """
    opening = int((level != 0).argmax())
    if opening < 2 or (opening * binned.seconds >= _BRIEF and opening >= LEAST_BINS):
        return stretches
    response = binned.response[:opening]
    risen = response > np.minimum.accumulate(response) + max(0.02 * binned.span, 1.5 * binned.gauge_step)
    # A spike comes down again. The last bin before the rise may hold its foot.
    stop = max(1, int(np.flatnonzero(~risen)[-1]))
    later = [part for part in stretches if part.start >= opening]
    return [Stretch(0, 0, stop, at_rest=True), *later] if stop * binned.seconds >= _LEAST_OPENING else later


def _without_pauses(stretches: list[Stretch], bin_seconds: float) -> list[Stretch]:
    """Drop a brief plateau on the way to or from a much longer hold. It is part of the ramp."""

    def is_pause(index: int) -> bool:
        length = stretches[index].stop - stretches[index].start
        if stretches[index].at_rest or length * bin_seconds >= _BRIEF:
            return False
        for side in (stretches[index + 1 :], stretches[:index][::-1]):
            hold = next((part for part in side if part.at_rest or part.stop - part.start > 2 * length), None)
            if hold and not hold.at_rest and hold.stop - hold.start > _MUCH_LONGER * length:
                return True
        return False

    return [part for index, part in enumerate(stretches) if not is_pause(index)]


def _in_rows(part: Stretch, size: int) -> Stretch:
    """Turn bins into rows. The next ramp may have begun within the last bin."""
    stop = part.stop - (size > 1 and part.stop - part.settled > 1)
    upset = None if part.upset is None else part.upset[: stop - part.settled]
    rows = np.repeat(upset, size) if upset is not None and upset.any() and not upset.all() else None
    return Stretch(part.start * size, part.settled * size, stop * size, part.at_rest, upset=rows)


def _is_ramp(drive: FloatArray, seconds: float) -> bool:
    """Say whether the drive moves too fast for the response to keep up with it. A slow drift is no ramp."""
    trend = average(drive)
    least = max(0.6 * _LEVEL_TOLERANCE, min(_FASTEST_DRIFT * seconds, 2 * WIDEST_HOLD))
    return abs(trend.change) > max(least * abs(trend.mean), 4 * trend.change_error)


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


def _standing(drive: FloatArray, top: float) -> np.ndarray:
    """Return the bins of a rest without the foot of a slow ramp, along which the response already rises."""
    level = np.abs(median_filter(drive, 5, mode="nearest"))
    scatter = median(np.abs(np.diff(drive, 2)))
    return np.flatnonzero(level <= np.quantile(level, 0.1) + max(2 * scatter, 1.5 * gauge_step(drive), 0.0002 * top))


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
