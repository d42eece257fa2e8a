"""Mixing between two products pumped one after the other (Golunov 2023, section 4.8)."""

import numpy as np
from scipy.special import erf

from labreduce.physics import FloatArray, Values

_GROWTH = 0.57  # the mixed volume goes with this power of the length
_ZONE_WIDTH = 6.58  # the mixed zone's length over √(K·t)


def mixed_volume(first: Values, second: Values, diameter: Values, length: Values) -> Values:
    """Return 1000·(λ1^1.8 + λ2^1.8)·(d/L)^0.43 times the pipe's volume, for the two products' λ (eq. 4.52)."""
    return 1000 * (first**1.8 + second**1.8) * (diameter / length) ** (1 - _GROWTH) * np.pi / 4 * diameter**2 * length


def in_series(volumes: FloatArray) -> FloatArray:
    """Return the mixed volume after each of several pipes, given along the last axis what each would make alone.

    Adds them so that cutting a uniform pipe into pieces changes nothing.
    """
    return np.cumsum(volumes ** (1 / _GROWTH), axis=-1) ** _GROWTH


def slug_volumes(volumes: FloatArray) -> FloatArray:
    """Return the volume to treat at the start of each leg, given the mixed volume that each leg would make alone.

    For equal legs this is the first leg's volume times √i (eq. 4.63).
    """
    return np.sqrt(np.cumsum(volumes**2, axis=-1))


def starting_dose(kept: Values, decay: Values) -> Values:
    """Return θ0 = 2·θ*·exp(β·t), which leaves θ* at the slug's edges. ``decay`` is β·t (eq. 4.61)."""
    return 2 * kept * np.exp(decay)


def slug_profile(offset: Values, length: float, share_of_time: float, start: float, decay: float) -> FloatArray:
    """Return the dose at an offset from the middle of a slug when it reaches the next station (eq. 4.57).

    The slug is as long as the mixed zone, 6.58·√(K·t) after the whole time t, and has spread for a share of that time.
    """
    spread = 2 * length / _ZONE_WIDTH * np.sqrt(share_of_time)
    return start * np.exp(-decay) / 2 * (erf((length / 2 + offset) / spread) + erf((length / 2 - offset) / spread))
