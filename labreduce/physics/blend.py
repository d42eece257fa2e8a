"""Blends of oil and condensate: their properties, and the friction law of Ismailov's paper on them."""

import numpy as np
from numpy.typing import ArrayLike

from labreduce.physics import FloatArray, Values
from labreduce.physics.fluid import viscosity_from_index, walther_index
from labreduce.physics.pipe import across_regimes


def blend_density(volume_shares: ArrayLike, densities: ArrayLike) -> float:
    """Return the density of a blend whose volumes add."""
    return float(np.dot(volume_shares, densities))


def blend_viscosity(volume_shares: ArrayLike, viscosities: ArrayLike) -> float:
    """Return the kinematic viscosity of a blend, with Walther's index linear in the shares."""
    return float(viscosity_from_index(np.dot(volume_shares, walther_index(viscosities))))


def ismailov(reynolds: Values, relative_roughness: Values) -> FloatArray:
    """Return λ from 1/√λ = −2·log10(ε/3.7 + (6.81/Re)^0.9), that paper's eq. 3. Laminar at low Re.

    >>> round(float(ismailov(1.592 * 0.02 / 1.03e-6, 0.15 / 20)), 4)
    0.0371
    """
    return across_regimes(lambda re: (2 * np.log10(relative_roughness / 3.7 + (6.81 / re) ** 0.9)) ** -2, reynolds)
