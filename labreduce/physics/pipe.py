"""Flow in a round pipe (Golunov 2023, chapter 2)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labreduce.physics import FloatArray, Values
from labreduce.physics.wall import (
    K1_UNTREATED,
    K3_UNTREATED,
    KAPPA,
    Wall,
    checked,
    checked_wall,
    solve_friction_reynolds,
)

LAMINAR_BELOW = 2320.0
TURBULENT_FROM = 4000.0

_OFFSET = 137 / 60
_DROP = math.exp(-_OFFSET)
_BLOCK = 8192  # keeps a block's working arrays in the processor's cache


def friction_factor(
    reynolds: ArrayLike,
    relative_roughness: ArrayLike = 0.0,
    k1: ArrayLike = K1_UNTREATED,
    k2: ArrayLike | None = None,
    k3: ArrayLike = K3_UNTREATED,
) -> Values:
    """Return the Darcy friction factor λ of a pipe. The arguments broadcast; scalars give a scalar.

    Solves √(8/λ) = [ln(κ·K·R) − 137/60]/κ, with R = Re·√(λ/8) and K = k1/(1 + k2·max(0, ε·R − k3))
    (Golunov 2023, eq. 2.37 and 2.38). Without k2 it is assumed to be 0.31·k1/28. Flow is laminar below Re = 2320,
    and λ is continuous from there to 4000. This is the bare law: Virk's limit is not applied. NaN gives NaN.

    >>> round(friction_factor(84467, k1=230), 6)
    0.011993
    """
    re, roughness = checked("reynolds", reynolds), checked("relative_roughness", relative_roughness, zero=True)
    result = darcy(re, roughness, checked_wall(k1, k2, k3))
    return float(result) if result.ndim == 0 else result


def darcy(reynolds: Values, relative_roughness: Values, wall: Wall) -> FloatArray:
    """Return the wall law's Darcy friction factor in any regime."""
    return across_regimes(lambda re: turbulent_darcy(re, relative_roughness, wall), reynolds)


def across_regimes(turbulent: Callable[[FloatArray], FloatArray], reynolds: Values) -> FloatArray:
    """Extend a turbulent law down: 64/Re below 2320, joined to it by a straight line on logarithmic axes."""
    re = np.asarray(reynolds, dtype=float)
    if np.fmin.reduce(re, axis=None, initial=np.inf) >= TURBULENT_FROM:
        return turbulent(re)
    factor = turbulent(np.maximum(re, TURBULENT_FROM))
    share = np.clip(np.log(re / LAMINAR_BELOW) / np.log(TURBULENT_FROM / LAMINAR_BELOW), 0, 1)
    return np.where(re < LAMINAR_BELOW, 64 / re, (64 / LAMINAR_BELOW) ** (1 - share) * factor**share)


def velocity_ratio(friction_reynolds: Values, relative_roughness: Values, wall: Wall) -> FloatArray:
    """Return U⁺ = V/u* = [ln(κ·K·R) − 137/60]/κ (eq. 2.37)."""
    coefficient = wall.coefficient(friction_reynolds, relative_roughness)
    return (np.log(wall.kappa * coefficient * friction_reynolds) - _OFFSET) / wall.kappa


def turbulent_darcy(reynolds: Values, relative_roughness: Values, wall: Wall) -> FloatArray:
    """Return λ = 8/U⁺² of turbulent flow."""
    if wall.gain:
        return _guarded_darcy(reynolds, relative_roughness, wall)
    given = (reynolds, relative_roughness, wall.k1, wall.k2, wall.k3, wall.kappa)
    shape = np.broadcast_shapes(*(np.shape(item) for item in given))
    flat = [np.asarray(item) if np.ndim(item) == 0 else np.broadcast_to(item, shape).ravel() for item in given]
    result = np.empty(int(np.prod(shape)))
    with np.errstate(all="ignore"):
        for start in range(0, result.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            result[block] = _newton_darcy([item[block] if item.ndim else item for item in flat], np.float32, 1)
        left = np.flatnonzero(np.isnan(result))
        for start in range(0, left.size, _BLOCK):
            rows = left[start : start + _BLOCK]
            result[rows] = _newton_darcy([item[rows] if item.ndim else item for item in flat], np.float64, 4)
        left = left[np.isnan(result[left])]
        if left.size:
            re, roughness, k1, k2, k3, kappa = (item[left] if item.ndim else item for item in flat)
            result[left] = _guarded_darcy(re, roughness, Wall(k1, k2, k3, kappa))
    return result.reshape(shape)


def _guarded_darcy(reynolds: Values, relative_roughness: Values, wall: Wall) -> FloatArray:
    friction_reynolds = solve_friction_reynolds(
        lambda r: velocity_ratio(r, relative_roughness, wall), reynolds, [wall.kink(relative_roughness)]
    )
    return 8 * (friction_reynolds / reynolds) ** 2


def _newton_darcy(given: list[FloatArray], start_in: type[np.floating], steps: int) -> FloatArray:
    """Return λ after a few unguarded steps, and NaN wherever they have not converged to about 1e-13.

    With y = κ·U⁺ the law reads y + ln(a·y + b) = L. A smooth wall has a = 1 and b = 0; a rough one has
    a = 1 − k2·k3 and b = k2·κ·ε·Re. Logarithms take most of the time and are far quicker in single precision, which
    is enough for the start.
    """
    reynolds, roughness, k1, k2, k3, kappa = given
    exp_level, b = reynolds * (k1 * (kappa * kappa * _DROP)), kappa * reynolds * roughness
    start, rough, decided = _start(*(np.asarray(item, dtype=start_in) for item in (exp_level, b, k2, k3)))
    y, rough_k2 = np.array(start, dtype=float, ndmin=1), k2 * rough
    a, b = 1 - rough_k2 * k3, b * rough_k2
    for _ in range(steps):
        inner = a * y + b
        curve = a / inner
        slope = curve + 1
        inner /= exp_level
        change = np.log(inner, out=inner)
        change += y
        change /= slope
        y -= change
    curve *= change
    factor = 8 * kappa * kappa / (y * y)
    factor[~((curve * curve < 1e-12 * slope) & (y > kappa) & decided)] = np.nan
    return factor


def _start(
    exp_level: FloatArray, b: FloatArray, k2: FloatArray, k3: FloatArray
) -> tuple[FloatArray, NDArray[np.bool_], NDArray[np.bool_]]:
    """Return a y that is one Newton step from most answers, whether the wall is rough, and whether that is certain.

    It takes exp(L) and κ·ε·Re, and works in their precision. The wall is rough when Re exceeds its value at the kink.
    """
    level = np.log(exp_level)
    past_kink = b - k3 * (level - np.log((b + 1e-20) / (k3 + 1e-20)))  # at the kink y = L − ln(κ·ε·Re/k3)
    rough, decided = past_kink > 0, np.abs(past_kink) >= 1000 * np.finfo(b.dtype).eps * b
    rough_k2 = k2 * rough
    a, b = 1 - rough_k2 * k3, b * rough_k2
    y = level - np.log(b + np.maximum(a, 0) * 0.8 * level)
    inner = a * y + b
    miss, curve = np.log(inner) + y - level, a / inner
    slope = curve + 1
    return y - miss / (slope + 0.5 * curve * curve * miss / slope), rough, decided  # Halley's step


def smooth_pipe_k1(reynolds: ArrayLike, friction_factor: ArrayLike) -> FloatArray:
    """Return the k1 at which a smooth pipe has this Darcy friction factor (eq. 2.37). Turbulent flow only.

    >>> round(float(smooth_pipe_k1(84467, 0.01199265)))
    230
    """
    ratio = np.sqrt(8 / np.asarray(friction_factor, dtype=float))
    return np.exp(KAPPA * ratio + _OFFSET) * ratio / (KAPPA * np.asarray(reynolds, dtype=float))
