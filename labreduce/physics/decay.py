"""The loss of an additive as it travels along a pipe."""

from dataclasses import dataclass

import numpy as np

from labreduce.physics import FloatArray, Values

DECAY_DISTANCE = 100e3  # over which a loss of additive is stated


@dataclass(frozen=True)
class Decay:
    """dθ/dx = −(4β/d)·θ^m (Golunov 2023, eq. 4.46), with θ in ppm. ``exposure`` is ∫dx/d along the way."""

    beta: Values = 0.0
    order: float = 1.0

    @classmethod
    def from_loss(cls, loss: Values, exposure: float, order: float, dose: float) -> "Decay":
        """Return the decay that takes this share of this dose."""
        lost = -np.log1p(-loss) if order == 1 else 2 * np.sqrt(dose) * (1 - np.sqrt(1 - loss))
        return cls(lost / (4 * exposure), order)

    def remaining(self, dose: Values, exposure: Values) -> FloatArray:
        if self.order == 1:
            return dose * np.exp(-4 * self.beta * exposure)
        return np.maximum(np.sqrt(dose) - 2 * self.beta * exposure, 0.0) ** 2
