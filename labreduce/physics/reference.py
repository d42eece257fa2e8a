"""Established pipe friction laws, against which the wall law is read. All return the Darcy factor."""

import numpy as np
from scipy.special import wrightomega

from labreduce.physics import FloatArray, Values
from labreduce.physics.pipe import across_regimes

_LN10 = np.log(10.0)


def colebrook(reynolds: Values, relative_roughness: Values) -> FloatArray:
    """Solve 1/√λ = −2·log10(ε/3.7 + 2.51/(Re·√λ)) exactly, by Wright's ω function. Laminar at low Re.

    >>> round(float(colebrook(1e5, 1e-4)), 5)
    0.01851
    """
    return across_regimes(lambda re: turbulent_colebrook(re, relative_roughness), reynolds)


def turbulent_colebrook(reynolds: Values, relative_roughness: Values) -> FloatArray:
    scale = 2 * 2.51 / (_LN10 * reynolds)
    argument = scale * wrightomega(relative_roughness / (3.7 * scale) - np.log(scale))
    return (_LN10 / (2 * np.log(argument))) ** 2


def colebrook_velocity_ratio(friction_reynolds: Values, relative_roughness: Values) -> FloatArray:
    """Return U⁺ = √(8/λ) on Colebrook's law, at R = u*·d/ν.

    >>> round(float(8 / colebrook_velocity_ratio(4810.6, 1e-4) ** 2), 5)
    0.01851
    """
    return -2 * 8**0.5 * np.log10(relative_roughness / 3.7 + 2.51 / (8**0.5 * friction_reynolds))


def altshul(reynolds: Values, relative_roughness: Values) -> FloatArray:
    """Return λ = 0.11·(ε + 68/Re)^0.25. Laminar at low Re."""
    return across_regimes(lambda re: 0.11 * (relative_roughness + 68 / re) ** 0.25, reynolds)


def virk(reynolds: Values) -> FloatArray:
    """Return the least λ any additive reaches: 1/√F = 19·log10(Re·√F) − 32.4, with F = λ/4. Laminar at low Re."""

    def turbulent(re: FloatArray) -> FloatArray:
        slope = 19 / _LN10
        return 4 / (slope * wrightomega(np.log(re / slope) - 32.4 / slope)) ** 2

    return across_regimes(turbulent, reynolds)
