"""A run with ``injected_at``, which is followed over time rather than cut into points."""

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.formats.followed import LEAST_READINGS, DegradationRun, Pools
from labreduce.physics import FloatArray
from labreduce.points.recording import Recording, RowStatus
from labreduce.points.steady.averages import gauge_step, spikes_along, without_spikes
from labreduce.points.steady.holds import fingerprint_of

_MOST_SAMPLES = 3000

_INJECTED_AT = Key("run", "injected_at")


def follow(recording: Recording) -> tuple[DegradationRun, np.ndarray]:
    """Keep what is needed of a run with ``injected_at``: its zero is taken off, and a long log is averaged down.

    Returns the status of each row too.
    """
    assert recording.injected_at is not None
    statuses = recording.first_statuses()
    valid = statuses == RowStatus.MOVING
    time, drive, response = recording.time - recording.injected_at, recording.drive, recording.response
    if (valid & (time > 0)).sum() < LEAST_READINGS:
        raise LabreduceError(
            Message(
                "there are fewer than {least} readings after {key}; the log runs from {start:g} to {end:g s}.",
                least=LEAST_READINGS,
                key=_INJECTED_AT,
                start=recording.time.min(initial=0),
                end=recording.time.max(initial=0),
            ),
            Message("Correct {key}, which is a time on the log's own clock.", key=_INJECTED_AT),
            file=recording.run.path,
        )
    level = np.median(drive[valid & (time > 0)])
    resting = valid & (np.abs(drive) < 0.004 * level)
    # A meter that drops to zero while the response stays up has failed; the rig has not stopped.
    resting &= response < 0.5 * np.median(response[valid & (time > 0)])
    statuses[resting] = RowStatus.AT_REST
    zero = _mean(response[resting]) if resting.sum() > 5 else 0.0
    rows = np.flatnonzero(valid & (np.abs(drive - level) < 0.2 * level) & (response > zero))
    rows = rows[np.argsort(time[rows], kind="stable")]
    if (time[rows] > 0).sum() < LEAST_READINGS:
        raise LabreduceError(
            Message("the rig does not run at one speed or flow after {key}.", key=_INJECTED_AT),
            "Check the run.",
            file=recording.run.path,
        )
    statuses[rows] = RowStatus.FOLLOWED
    for side in np.split(rows, [np.searchsorted(time[rows], 0)]):  # the injection may bring a true jump
        statuses[side[spikes_along(time[side], response[side]) | spikes_along(time[side], drive[side])]] = (
            RowStatus.SPIKE
        )
    rows = rows[statuses[rows] == RowStatus.FOLLOWED]
    samples = Pools.of_samples(time[rows])
    starts = samples.starts(_MOST_SAMPLES)
    channels = {recording.drive_role: drive, recording.response_role: response - zero, **recording.others}
    readings = {role: samples.means(values[rows], starts) for role, values in channels.items()}
    fingerprint = fingerprint_of(response[(time > 0) & ~recording.excluded])
    about = recording.point(dose=float(np.max(recording.dose)), fingerprint=fingerprint)
    return DegradationRun(about, samples.merged(starts), readings), statuses


def _mean(values: FloatArray) -> float:
    return float(values[without_spikes(values, gauge_step(values))].mean())
