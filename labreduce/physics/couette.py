"""Flows driven by a moving wall: plane gap, coaxial cylinders and enclosed disk (Golunov 2023, chapter 3).

Each function returns the skin friction Cf = 2·τw/(ρ·V²) and the friction Reynolds number R on the gap.
Both walls have the same roughness, given relative to the gap.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from labreduce.physics import FloatArray, Values
from labreduce.physics.wall import Wall, solve_friction_reynolds

LAMINAR_BELOW = 3000.0

# Gauss-Legendre on [0, 1], crowded towards 0 because U⁺ falls steeply just past the roughness kink.
_ROOTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(20)
_NODES = ((_ROOTS + 1) / 2) ** 2
_WEIGHTS = _GAUSS_WEIGHTS * (_ROOTS + 1) / 2


def plane_velocity_ratio(friction_reynolds: Values, relative_roughness: Values, wall: Wall) -> FloatArray:
    """Return U⁺ = (2/κ)·ln(1 + κ·K·R/2), which is eq. 2.43 for two like walls."""
    coefficient = wall.coefficient(friction_reynolds, relative_roughness)
    return 2 / wall.kappa * np.log1p(0.5 * wall.kappa * coefficient * friction_reynolds)


def plane_friction(reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
    """Return Cf and R of turbulent flow in a plane gap; Re is on the wall's speed and the gap."""
    r = solve_friction_reynolds(
        lambda r: plane_velocity_ratio(r, relative_roughness, wall), reynolds, [wall.kink(relative_roughness)]
    )
    return 2 * (r / reynolds) ** 2, r


def coaxial_friction(
    reynolds: Values, relative_roughness: Values, wall: Wall, radius_ratio: float
) -> tuple[FloatArray, FloatArray]:
    """Return Cf and R on the inner of two cylinders in turbulent flow (eq. 3.45); radius_ratio is outer/inner."""
    alpha = radius_ratio

    def velocity_ratio(r: FloatArray) -> FloatArray:
        scale = 2 * (alpha - 1) / (wall.kappa * r)
        inner = scale / wall.coefficient(r, relative_roughness)
        outer = scale / wall.coefficient(r / alpha, relative_roughness)
        c1, c2 = inner - 1, alpha**2 * (1 + outer)
        m = (c2 - c1) / (c1 + c2)
        return alpha / wall.kappa * (np.log(inner * m) / c1 - np.log(outer * m) / c2)

    kink = wall.kink(relative_roughness)
    r = solve_friction_reynolds(velocity_ratio, reynolds, [kink, kink * alpha])
    return 2 * (r / reynolds) ** 2, r


def gap_integral(reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
    """Return the turbulent ∫ Cf·Re⁴ dRe of a plane gap from Re = 3000 up to this one, and R at the upper end.

    With Re = R·U⁺, parts give (2/3)·[R⁵·U⁺³] − (4/3)·∫ R⁴·U⁺³ dR, which needs a root only at each end.
    """
    ends = np.full((2, *plane_velocity_ratio(reynolds, relative_roughness, wall).shape), LAMINAR_BELOW)
    ends[1] = reynolds
    first, last = plane_friction(ends, relative_roughness, wall)[1]
    breaks = [np.clip(wall.kink(relative_roughness), first, last)]
    if wall.onset is not None:
        onset = np.clip(wall.onset, first, last)
        breaks = [np.minimum(breaks[0], onset), np.maximum(breaks[0], onset)]
    total = 2 / 3 * (last**2 * reynolds**3 - first**2 * LAMINAR_BELOW**3)
    nodes = _NODES.reshape(-1, *[1] * last.ndim)
    for low, high in pairwise([first, *breaks, last]):
        span = np.log(high / low)
        if span.any():
            r = low * np.exp(span * nodes)
            flow = r * plane_velocity_ratio(r, relative_roughness, wall)
            total = total - 4 / 3 * span * np.einsum("n,n...->...", _WEIGHTS, r * r * flow * flow * flow)
    return total, last


def disk_friction(reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
    """Return a disk's torque-weighted mean Cf, and R at its rim; Re = ω·radius·gap/ν (eq. 3.14).

    The torque on both faces is (2π/5)·ρ·ω²·radius⁵·Cf. Each radius is a plane gap, laminar below Re = 3000.
    """
    if isinstance(relative_roughness, float) and not relative_roughness and wall.is_untreated:
        friction, rim = _plain_disk(tuple(np.ravel(reynolds).tolist()))
        return friction.reshape(np.shape(reynolds)).copy(), rim.reshape(np.shape(reynolds)).copy()
    return _disk(reynolds, relative_roughness, wall)


@lru_cache(maxsize=6)
def _plain_disk(reynolds: tuple[float, ...]) -> tuple[FloatArray, FloatArray]:
    """A fit sets each of its trials against the smooth, untreated disk, at the same points."""
    return _disk(np.array(reynolds), 0.0, Wall())


def _disk(reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
    turbulent, rim = gap_integral(np.maximum(reynolds, LAMINAR_BELOW), relative_roughness, wall)
    laminar = np.minimum(reynolds, LAMINAR_BELOW) ** 4 / 2
    return 5 * (laminar + turbulent) / reynolds**5, np.where(reynolds < LAMINAR_BELOW, np.sqrt(reynolds), rim)
