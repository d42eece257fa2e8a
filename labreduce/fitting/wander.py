"""Errors that the points of a raw log share, which their scatter about the fit therefore cannot show.

A sensor's gain or zero may wander, so that a whole run reads high or low. The wander is taken to be an
Ornstein-Uhlenbeck process. Its size and memory are weighed by how the friction moves within the holds and between them
(restricted likelihood), and the covariance that it gives the points is averaged over the sizes and memories that fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import null_space

from labreduce.fitting.estimate import Fit
from labreduce.fitting.outliers import by_group
from labreduce.fitting.uncertainty import LEAST_SCATTER, Cause
from labreduce.formats.points import Point
from labreduce.physics import FloatArray

_MEMORIES = (1 / 64, 1 / 16, 1 / 4, 1.0)  # as shares of a run's duration
_SIZES = np.geomspace(2e-4, 0.1, 24)  # standard deviations, relative to the least response
_SCATTERS = (0.0, 0.001, 0.003, 0.01)  # between holds, for any other reason
_MOST_HOLDS = 12  # of each run, by which the wander is judged
_MOST_RUNS = 12


@dataclass(frozen=True)
class _Wander:
    of_zero: bool  # or else of the gain
    memory: float  # seconds


@dataclass(frozen=True)
class _Holds:
    """The fitted holds of one run."""

    rows: np.ndarray  # among the fit's points
    points: list[Point]
    rests: FloatArray  # the middle of each
    least_response: float  # of all the rig's holds

    def covariance(self, wander: _Wander, time: FloatArray, response: FloatArray) -> FloatArray:
        """Return that of relative errors in readings at these times, for a wander of unit size."""
        if not wander.of_zero:
            return np.exp(-np.abs(time[:, None] - time) / wander.memory)
        # The zero that was seen at each rest has been taken off.
        at_rests = [np.interp(time, self.rests, only) for only in np.eye(len(self.rests))]
        taken = np.column_stack([np.eye(len(time)), *(-share for share in at_rests)])
        taken *= (self.least_response / response)[:, None]
        times = np.concatenate([time, self.rests])
        return taken @ np.exp(-np.abs(times[:, None] - times) / wander.memory) @ taken.T


def shared_errors(fit: Fit) -> Iterator[Cause]:
    """Yield the causes of uncertainty that lie in the timing of raw logs."""
    points = fit.points.rows
    for number in np.unique(fit.points.rig).tolist():
        name, own = fit.model.rigs[number].name, fit.points.rig == number
        if (lag := own * np.array([point.lag_error for point in points])).any():
            yield Cause(f"Lag behind a sweep ({name})", fit.linear.influence @ lag[:, None])
        if (of_blank := own * np.array([point.blank_error for point in points])).any():
            yield Cause(f"The untreated line ({name})", fit.linear.influence @ of_blank[:, None])
        held = own & np.array([bool(point.part_times) for point in points])
        least = min((point.response for point, is_held in zip(points, held, strict=True) if is_held), default=0.0)
        logs = []
        for run in np.unique(fit.points.run[held]):
            rows = np.flatnonzero(held & (fit.points.run == run))
            rests = np.array(fit.points.runs[run][0].rests)
            logs.append(_Holds(rows, [points[row] for row in rows], rests, least))
        if variances := _variances(fit, logs):
            loadings = [fit.linear.influence[:, holds.rows] @ _shared_part(holds, variances) for holds in logs]
            yield Cause(f"Wander of the sensors ({name})", np.hstack(loadings))


def _variances(fit: Fit, logs: list[_Holds]) -> dict[_Wander, float]:
    """Return each kind of wander's variance times its probability, or nothing if the sensors seem steady."""
    logs = [holds for holds in logs if len(holds.points) > 1][:_MOST_RUNS]
    if not logs:
        return {}
    duration = np.median([max(p.end for p in holds.points) - min(p.start for p in holds.points) for holds in logs])
    wanders = [_Wander(of_zero, share * duration) for of_zero, share in product((False, True), _MEMORIES)]
    likelihood = np.sum([_log_likelihood(fit, holds, wanders) for holds in logs], axis=0)
    chances = np.exp(likelihood - likelihood.max()).mean(axis=0)
    steady, wandering = chances[0, 0], chances[:, 1:]
    if wandering.mean() < steady:
        return {}
    return dict(zip(wanders, (wandering @ _SIZES**2 / wandering.sum()).tolist(), strict=True))


def _log_likelihood(fit: Fit, holds: _Holds, wanders: list[_Wander]) -> FloatArray:
    """Return it by scatter, wander and size. The first size is zero."""
    points, rows = holds.points[:_MOST_HOLDS], holds.rows[:_MOST_HOLDS]
    hold = np.repeat(np.arange(len(points)), [len(point.part_times) for point in points])
    time, response = (
        np.concatenate([point.part_times for point in points]),
        np.array([point.response for point in points])[hold],
    )
    friction = np.concatenate([point.part_friction for point in points]) + fit.linear.residuals[rows][hold]
    # A level and a slope at each dose are the additive's own, and what the holds' starts share is settling.
    dose, speed = fit.points.dose[rows][hold], np.log(fit.points.reynolds[rows])[hold]
    starts = np.diff(hold, prepend=-1)
    free = null_space(np.column_stack([by_group(np.ones(len(hold)), dose), by_group(speed, dose), starts]).T, 1e-6)
    white = np.diag(np.maximum([point.part_error for point in points], LEAST_SCATTER / 2)[hold] ** 2)
    covariances = np.array([holds.covariance(wander, time, response) for wander in wanders])
    sizes, result = np.append(0.0, _SIZES), []
    for scatter in _SCATTERS:
        root = np.linalg.cholesky(free.T @ (white + scatter**2 * (hold[:, None] == hold)) @ free)
        whitened = np.linalg.solve(root, free.T)
        strengths, shapes = np.linalg.eigh(whitened @ covariances @ whitened.T)
        seen = (whitened @ friction @ shapes)[:, None, :]
        variance = 1 + sizes[:, None] ** 2 * strengths.clip(0)[:, None, :]
        result.append(-(seen**2 / variance + np.log(variance)).sum(axis=-1) / 2 - np.log(np.diag(root)).sum())
    return np.array(result)


def _shared_part(holds: _Holds, variances: dict[_Wander, float]) -> FloatArray:
    """Return loadings of the wander at each hold, less the part of it that already counts as scatter."""
    time = np.array([(point.start + point.end) / 2 for point in holds.points])
    response = np.array([point.response for point in holds.points])
    covariance = np.sum([size * holds.covariance(wander, time, response) for wander, size in variances.items()], axis=0)
    strengths, shapes = np.linalg.eigh(covariance)
    as_scatter = np.median(strengths[:-1]) if len(strengths) > 1 else 0.0
    return shapes * np.sqrt((strengths - as_scatter).clip(0))
