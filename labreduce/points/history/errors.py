"""How far a period's friction may stray from the model's, and how much of that it shares with its neighbours.

There are three parts: the noise of the rows, a wander of some hours, and the wall, which drifts as a random walk and
starts afresh after each pig. Each depends only on the period before, so all the algebra is banded.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from labreduce.physics import FloatArray
from labreduce.readers.cells.clock import DAY

_MEMORY = DAY / 3  # of the wander
_NEW_WALL = 0.5  # in ln(friction): so wide that one wall says nothing of the next
# Standard deviations in ln(friction): of a row, of the wander, and of the wall's drift over a day.
USUAL_SIZES = np.array([0.005, 0.002, 0.002])
LEAST_SIZES = np.array([0.0005, 0.0005, 0.0015])


@dataclass(frozen=True)
class Errors:
    own_variance: FloatArray
    factor: FloatArray  # Cholesky's, of the precision of each period's wall and wander in turn
    log_determinant: float  # of the periods' covariance

    @classmethod
    def of(cls, sizes: FloatArray, time: FloatArray, rows: FloatArray, wall: np.ndarray) -> "Errors":
        noise, wander, drift = sizes
        own, steps = noise**2 / rows, np.diff(time, prepend=-np.inf).clip(1.0)
        is_new = np.diff(wall, prepend=-1) != 0
        kept = np.column_stack([~is_new, np.exp(-steps / _MEMORY)])  # of the period before
        fresh = np.column_stack([np.where(is_new, _NEW_WALL**2, drift**2 * steps / DAY), 1 - kept[:, 1] ** 2])
        fresh[:, 1] *= wander**2
        bands = np.zeros((3, len(time), 2))
        bands[0] = 1 / fresh + 1 / own[:, None]
        bands[0, :-1] += (kept**2 / fresh)[1:]
        bands[1, :, 0] = 1 / own
        bands[2, :-1] = -(kept / fresh)[1:]
        factor = cholesky_banded(bands.reshape(3, -1), lower=True, check_finite=False)
        return cls(own, factor, float(2 * np.log(factor[0]).sum() + np.log(fresh).sum() + np.log(own).sum()))

    def shared(self, misses: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the parts of each column of misses that are the wall's and the wander's."""
        weighted = np.repeat(misses / self.own_variance[:, None], 2, axis=0)
        both = cho_solve_banded((self.factor, True), weighted, check_finite=False)
        return both[::2], both[1::2]

    def weighted(self, misses: FloatArray) -> FloatArray:
        """Return each column times the inverse of the periods' covariance."""
        wall, wander = self.shared(misses)
        return (misses - wall - wander) / self.own_variance[:, None]
