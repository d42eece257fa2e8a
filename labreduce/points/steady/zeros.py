"""Which rests show the sensor's zero, and how well."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from labreduce.physics import FloatArray
from labreduce.physics.robust import median
from labreduce.points.steady.averages import batch_means, gauge_step, sample_noise
from labreduce.points.steady.stretches import LEAST_BINS, Stretch

_QUIET = 4.0  # seconds for which a stop must stay put; in less, the turn of a slow swing looks flat
_RUNG_OUT = 10.0  # seconds
_SLIGHT = 0.005  # of the lowest hold's reading
_PARTS = 4


@dataclass(frozen=True)
class Zero:
    """Rows at rest that give the zero."""

    rows: slice
    doubt: float | None = None  # how far the reading was still moving, unless it had settled


def find_zeros(time: FloatArray, drive: FloatArray, response: FloatArray, stretches: list[Stretch]) -> list[Zero]:
    """Return the opening rest and the stops that have settled. Only if there are none do the other stops serve."""
    spans = [slice(part.settled, part.stop) for part in stretches]
    drives, responses = (np.array([_middle(values[span]) for span in spans]) for values in (drive, response))
    moving = [index for index, part in enumerate(stretches) if not part.at_rest]
    if not moving:
        return []
    shares = np.abs(drives) / np.abs(drives).max()
    rises = np.ptp(responses) * shares**2  # roughly how far each stretch should stand above the zero
    rests = [response[span] for index, span in enumerate(spans) if index not in moving]
    noise = max(sample_noise(max(rests, key=len, default=response[:0])), gauge_step(response) / 2)
    allowed = _SLIGHT * rises[moving].min()
    opening, settled, unsettled = [], [], []
    for index, span in enumerate(spans):
        beside = [other for other in (index - 1, index + 1) if other in moving and shares[other] > 0.15]
        if index in moving or any(abs(responses[other] - responses[index]) < 0.1 * rises[other] for other in beside):
            continue  # a meter that drops to zero while the response stays up has failed; the rig has not stopped
        if index < moving[0]:
            movement = _movement(response[span], noise)
            opening.append(Zero(span, movement if movement > allowed else None))
            allowed = max(allowed, 2 * movement)  # a zero that wanders by itself does so at a stop too
        elif (zero := _of_stop(time, response, stretches[index], noise, allowed)).doubt is None:
            settled.append(zero)
        else:
            unsettled.append(zero)
    if settled:  # between two rests, a zero that moves is followed
        return [*(Zero(zero.rows) for zero in opening), *settled]
    return opening or unsettled


def _of_stop(time: FloatArray, response: FloatArray, stop: Stretch, noise: float, allowed: float) -> Zero:
    """Return as much of a stop as has settled, or else its last rows, which may have as far again to go."""
    whole = slice(stop.settled, stop.stop)
    times = time[whole]
    seconds = abs(times[-1] - times[0])
    first = min(int(np.searchsorted(times, times[-1] - _QUIET)), 3 * len(times) // 4, len(times) - LEAST_BINS)
    end = slice(whole.start + max(0, first), whole.stop)
    if seconds < _QUIET:
        return Zero(slice((end.start + end.stop) // 2, end.stop), _movement(response[stop.start : stop.stop], noise))
    for rows in (whole, end):
        early, late = map(np.median, np.array_split(response[rows], 2))
        # Long after a stop, a reading that is not falling shows the zero's own wander.
        if _movement(response[rows], noise) <= (4 * allowed if seconds > _RUNG_OUT and late >= early else allowed):
            return Zero(rows)
    return Zero(slice((end.start + end.stop) // 2, end.stop), _movement(response[end], noise))


def _middle(values: FloatArray) -> float:
    return float(median(values[:: max(1, len(values) // 500)]))


def _movement(response: FloatArray, noise: float) -> float:
    """Return how far a reading rises, falls or swings, or zero if the sensor's own noise could do as much."""
    values = response[:: max(1, len(response) // 2000)]
    parts = min(_PARTS, len(values))
    means = batch_means(median_filter(values, 5 if len(values) > 12 else 3, mode="nearest"), parts)[0]
    movement = float(np.ptp(means))
    return movement if movement > 5 * noise * (parts / len(values)) ** 0.5 else 0.0
