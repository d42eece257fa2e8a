"""Which rests show the sensor's zero, and how well."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from labreduce.lab.steady.averages import batch_means, sample_noise
from labreduce.lab.steady.spikes import gauge_step
from labreduce.lab.steady.stretches import LEAST_BINS, Stretch
from labreduce.physics import FloatArray

_QUIET = 4.0  # seconds for which a stop must stay put; in less, the turn of a slow swing looks flat
_SLIGHT = 0.005  # of the lowest hold's reading
_PARTS = 4


@dataclass(frozen=True)
class Zero:
    """Rows at rest that give the zero."""

    rows: slice
    doubt: float = 0.0  # how far the reading was still moving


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
    settled, unsettled = [], []
    for index, span in enumerate(spans):
        beside = [other for other in (index - 1, index + 1) if other in moving and shares[other] > 0.15]
        if index in moving or any(abs(responses[other] - responses[index]) < 0.1 * rises[other] for other in beside):
            continue  # a meter that drops to zero while the response stays up has failed; the rig has not stopped
        if index < moving[0]:
            movement = _movement(response[span], noise)
            settled.append(Zero(span, movement if movement > allowed else 0.0))
            allowed = max(allowed, 2 * movement)  # a zero that wanders by itself does so at a stop too
            continue
        earliest = min(
            int(np.searchsorted(time[span], time[span.stop - 1] - _QUIET)), 3 * (span.stop - span.start) // 4
        )
        end = slice(max(span.start, min(span.start + earliest, span.stop - LEAST_BINS)), span.stop)
        is_long = abs(time[span.stop - 1] - time[span.start]) >= _QUIET
        quiet = next((rows for rows in (span, end) if is_long and _movement(response[rows], noise) <= allowed), None)
        if quiet:
            settled.append(Zero(quiet))
        else:  # it may have as far again to go
            last = slice((end.start + end.stop) // 2, end.stop)
            seen = end if is_long else slice(stretches[index].start, span.stop)
            unsettled.append(Zero(last, _movement(response[seen], noise)))
    return settled or unsettled


def _middle(values: FloatArray) -> float:
    return float(np.median(values[:: max(1, len(values) // 500)]))


def _movement(response: FloatArray, noise: float) -> float:
    """Return how far a reading rises, falls or swings, or zero if the sensor's own noise could do as much."""
    values = response[:: max(1, len(response) // 2000)]
    parts = min(_PARTS, len(values))
    means = batch_means(median_filter(values, 5 if len(values) > 12 else 3, mode="nearest"), parts)[0]
    movement = float(np.ptp(means))
    return movement if movement > 5 * noise * (parts / len(values)) ** 0.5 else 0.0
