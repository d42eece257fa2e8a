"""Density and viscosity by temperature. Temperatures are in kelvin and ascend."""

import numpy as np
from numpy.typing import ArrayLike

from labreduce.physics import FloatArray, Values

WALTHER_LEAST_VISCOSITY = 0.3e-6  # log log(ν + 0.7) does not exist at or below 0.3 cSt


def linear(x: Values, known_x: ArrayLike, known_y: ArrayLike) -> FloatArray:
    """Interpolate linearly, and carry the end segments on beyond the table. One entry is a constant."""
    xs, ys = np.asarray(known_x, dtype=float), np.asarray(known_y, dtype=float)
    if xs.size == 1:
        return np.full(np.shape(x), ys[0])
    left = np.clip(np.searchsorted(xs, x) - 1, 0, xs.size - 2)
    return ys[left] + (x - xs[left]) * (ys[left + 1] - ys[left]) / (xs[left + 1] - xs[left])


def walther_index(viscosity: ArrayLike) -> FloatArray:
    """Return log10 log10(ν + 0.7), ν in cSt, of a kinematic viscosity in m²/s."""
    return np.log10(np.log10(np.asarray(viscosity) * 1e6 + 0.7))


def viscosity_from_index(index: Values) -> FloatArray:
    """Invert ``walther_index``."""
    return (np.power(10.0, np.power(10.0, index)) - 0.7) * 1e-6


def walther(temperature: Values, known_temperatures: ArrayLike, known_viscosities: ArrayLike) -> FloatArray:
    """Return kinematic viscosity, with Walther's index linear in log T between the entries (ASTM D341)."""
    index = linear(np.log(temperature), np.log(known_temperatures), walther_index(known_viscosities))
    return viscosity_from_index(index)
