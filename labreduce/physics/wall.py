"""The wall law (Golunov 2023, eq. 2.38) and the solver that every geometry shares.

R = u*·ℓ/ν is the friction Reynolds number on the bore or the gap ℓ, and X = ε·R the roughness Reynolds number.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from labreduce.core.errors import LabreduceError
from labreduce.physics import FloatArray, Values
from labreduce.physics.roots import increasing_root, nearly_straight_root

KAPPA = 0.4
K1_UNTREATED = 28.0
K2_UNTREATED = 0.31
K3_UNTREATED = 4.9

# Bounds on U⁺ = V/u*, far outside any real flow (a Darcy factor of 8 to 8e-6). They bracket the solver.
_VELOCITY_RATIO_RANGE = (1.0, 1000.0)


@dataclass(frozen=True)
class Wall:
    """Wall coefficients. The fields broadcast against each other and against the flow.

    Where the additive's effect depends on wall stress, ``gain`` gives the multiple of k1 in force at each R.
    k2 follows that multiple to the power ``k2_power``.
    """

    k1: Values = K1_UNTREATED
    k2: Values = K2_UNTREATED
    k3: Values = K3_UNTREATED
    kappa: Values = KAPPA
    gain: Callable[[Values], Values] | None = None
    onset: Values | None = None  # the R at which the gain has a corner, if it has one
    k2_power: Values = 1.0
    slip_times: Values | None = None  # multiplies whatever the additive and the roughness add to U⁺

    @property
    def is_untreated(self) -> bool:
        """Whether this is ``Wall()``, with one plain number for each coefficient."""
        return all(isinstance(each, float | None) for each in vars(self).values()) and self == Wall()

    def coefficient(self, friction_reynolds: Values, relative_roughness: Values) -> FloatArray:
        """Return K = k1/(1 + f), with f = k2·max(0, X − k3)."""
        excess = np.maximum(0.0, relative_roughness * friction_reynolds - self.k3)
        gain = 1.0 if self.gain is None else self.gain(friction_reynolds)
        k2 = self.k2 if self.gain is None else self.k2 * gain**self.k2_power
        coefficient = self.k1 * gain / (1 + k2 * excess)
        return (
            coefficient if self.slip_times is None else K1_UNTREATED * (coefficient / K1_UNTREATED) ** self.slip_times
        )

    def slipping(self, times: Values) -> "Wall":
        """Return this wall with k1 multiplied, k2 following it, and the usual κ: all of its effect is then a slip."""
        return replace(self, k1=self.k1 * times, k2=self.k2 * times**self.k2_power, kappa=KAPPA)

    def kink(self, relative_roughness: Values) -> FloatArray:
        """Return the R at which X = k3. For a smooth wall it is finite but out of any flow's reach."""
        return np.minimum(np.maximum(self.k3 / np.maximum(relative_roughness, 1e-30), 1e-9), 1e30)


def checked_wall(k1: ArrayLike, k2: ArrayLike | None, k3: ArrayLike) -> Wall:
    """Return the wall of a caller's coefficients. Without k2, it is assumed to grow in proportion to k1."""
    first = checked("k1", k1)
    second = first * (K2_UNTREATED / K1_UNTREATED) if k2 is None else checked("k2", k2, zero=True)
    return Wall(first, second, checked("k3", k3, zero=True))


def checked(name: str, values: ArrayLike, *, zero: bool = False) -> FloatArray:
    try:
        array = np.asarray(values.m_as("") if hasattr(values, "m_as") else values, dtype=float)  # pint's may be mm/m
    except (TypeError, ValueError):
        raise LabreduceError(f"{name} must be a number, or an array of them.") from None
    least = np.fmin.reduce(array, axis=None, initial=np.inf)
    if least < 0 or (least == 0 and not zero):
        raise LabreduceError(f"{name} must be {'zero or more' if zero else 'more than zero'}, not {least:g}.")
    return array


def power_gain(exponent: Values, onset: Values) -> Callable[[Values], Values]:
    """Return the gain max(1, τw/τ_onset)^exponent, for an onset given as R. Wall stress goes with R²."""
    return lambda friction_reynolds: np.maximum(1.0, friction_reynolds / onset) ** (2 * exponent)


def solve_friction_reynolds(
    velocity_ratio: Callable[[FloatArray], FloatArray], reynolds: Values, kinks: Sequence[FloatArray]
) -> FloatArray:
    """Return the R that solves R·U⁺(R) = Re, given U⁺ and the ascending values of R at which it has a kink.

    When k2·k3 exceeds about 10, R·U⁺ falls just past a kink, so a band of Reynolds numbers has three solutions.
    This returns the smallest, the one a flow stays on as it speeds up. NaN marks the absence of any.
    """
    slowest, fastest = _VELOCITY_RATIO_RANGE
    log_reynolds = np.log(reynolds)

    def excess(log_r: FloatArray) -> FloatArray:
        return log_r + np.log(np.maximum(velocity_ratio(np.exp(log_r)), 1e-3)) - log_reynolds

    low: FloatArray = np.asarray(log_reynolds - np.log(fastest))
    high: FloatArray = np.asarray(log_reynolds - np.log(slowest))
    for kink in kinks:
        if (kink < reynolds / slowest).any():  # a smooth wall's is out of reach
            at = np.clip(np.log(kink), low, high)
            before = excess(at) >= 0
            low, high = np.where(before, low, at), np.where(before, at, high)
    start = log_reynolds - np.log(25.0)
    if (root := nearly_straight_root(excess, low, high, start=start, slope=1.1)) is not None:
        return np.asarray(np.exp(root))
    root = increasing_root(excess, low, high, start=start, slope=1.1)
    return np.where(np.abs(excess(root)) < 1e-8, np.exp(root), np.nan)
