"""Density and viscosity by temperature. Temperatures are in kelvin and ascend."""

import numpy as np
from numpy.typing import ArrayLike

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.physics import FloatArray, Values

WALTHER_LEAST_VISCOSITY = 0.3e-6  # log log(ν + 0.7) does not exist at or below 0.3 cSt
D341_LEAST_VISCOSITY = 0.21e-6  # where the standard's range ends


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
    """Return kinematic viscosity, with log log Z linear in log T between the entries (ASTM D341).

    Z = ν + 0.7 + exp(−1.47 − 1.84·ν − 0.51·ν²), with ν in cSt. The last term matters below 2 cSt.

    >>> round(1e6 * float(walther(308.15, [283.15, 333.15], [1.306e-6, 0.474e-6])), 3)
    0.737
    """
    known = 1e6 * np.asarray(known_viscosities)
    known_index = np.log(np.log(known + 0.7 + _thin_term(known)))
    z = np.exp(np.exp(linear(np.log(temperature), np.log(known_temperatures), known_index)))
    viscosity = z - 0.7
    for _ in range(5):  # Newton's method
        thin = _thin_term(viscosity)
        viscosity = viscosity - (viscosity + 0.7 + thin - z) / (1 - (1.84 + 1.02 * viscosity) * thin)
    return 1e-6 * viscosity


def _thin_term(centistokes: FloatArray) -> FloatArray:
    return np.exp(-1.47 - 1.84 * centistokes - 0.51 * centistokes**2)


def water_density(temperature: Values) -> FloatArray:
    """Return kg/m³ of pure water at one atmosphere, from 0 to 100 °C (Kell 1975).

    >>> round(float(water_density(298.15)), 1)
    997.0
    """
    celsius = np.asarray(temperature) - ZERO_CELSIUS
    terms = (999.83952, 16.945176, -7.9870401e-3, -46.170461e-6, 105.56302e-9, -280.54253e-12)
    return np.polynomial.polynomial.polyval(celsius, terms) / (1 + 16.879850e-3 * celsius)


def water_viscosity(temperature: Values) -> FloatArray:
    """Return Pa·s of pure water at one atmosphere, from 0 to 100 °C (Pátek and others 2009).

    >>> round(1000 * float(water_viscosity(298.15)), 3)
    0.89
    """
    reduced = np.asarray(temperature) / 300
    return 1e-6 * (280.68 * reduced**-1.9 + 511.45 * reduced**-7.7 + 61.131 * reduced**-19.6 + 0.45903 * reduced**-40)
