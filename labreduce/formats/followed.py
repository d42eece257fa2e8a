"""A run followed over time. It has no steady points, so it goes to the fit beside their table."""

from dataclasses import dataclass

import numpy as np

from labreduce.formats.points import Point
from labreduce.physics import FloatArray

LEAST_READINGS = 20  # after the injection


@dataclass(frozen=True)
class Pools:
    """Runs of successive samples that are averaged. No pool holds samples from both sides of time zero."""

    time: FloatArray  # the mean
    first: FloatArray
    last: FloatArray
    counts: FloatArray

    @classmethod
    def of_samples(cls, time: FloatArray) -> "Pools":
        return cls(time, time, time, np.ones(len(time)))

    def __getitem__(self, rows: np.ndarray) -> "Pools":
        return Pools(self.time[rows], self.first[rows], self.last[rows], self.counts[rows])

    def starts(self, most: int) -> np.ndarray:
        """Return where wider pools would start. They widen with time, so that a quick rise keeps its detail."""
        if len(self.time) <= most:
            return np.arange(len(self.time))
        pace = np.arcsinh(self.time / max(self.time[-1] / 300, 1e-9))
        return np.flatnonzero(np.diff(np.floor(pace * most / np.ptp(pace)), prepend=-np.inf))

    def means(self, values: FloatArray, starts: np.ndarray) -> FloatArray:
        return np.add.reduceat(values * self.counts, starts) / np.add.reduceat(self.counts, starts)

    def merged(self, starts: np.ndarray) -> "Pools":
        last = np.maximum.reduceat(self.last, starts)
        return Pools(self.means(self.time, starts), self.first[starts], last, np.add.reduceat(self.counts, starts))


@dataclass(frozen=True)
class DegradationRun:
    """A run's readings at its running speed or flow, with time counted from the injection."""

    about: Point  # its rig, log, fluid, dose and fingerprint
    pools: Pools
    readings: dict[str, FloatArray]
