"""Pipe friction of a waxy crude, taken as a Bingham plastic (Serediuk and Yanovskyi).

Re = ρ·V·d/η and Ilyushin's number I = τ0·d/(η·V), with yield stress τ0 and plastic viscosity η.
"""

import numpy as np
from scipy.special import expit

from labreduce.physics import FloatArray, Values
from labreduce.physics.reference import turbulent_colebrook
from labreduce.physics.roots import increasing_root

LAMINAR_BELOW = 1190.0  # where 64/Re meets Blasius's law
STUDIED_REYNOLDS = (200.0, 50000.0)
# The paper states no range of plastic viscosity for its fit. These are the spans of its figures and examples, Pa·s.
_FIT_LAMINAR, _FIT_TURBULENT = (0.04, 0.08), (0.02, 0.04)


def buckingham(reynolds: Values, ilyushin: Values) -> FloatArray:
    """Return λ = 64·B/Re of laminar flow, where B·(1 − 4x/3 + x⁴/3) = 1 and x = I/(8B) is the plug's share of the bore.

    >>> round(float(buckingham(728, 352)), 3)
    4.319
    """
    log_eighth = np.log(np.maximum(ilyushin, 1e-20) / 8)

    def excess(logit: FloatArray) -> FloatArray:
        # The quartic has a double root at x = 1. Factored out, it keeps its digits as the plug fills the pipe.
        plug = expit(logit)
        return np.log(3 * plug / (expit(-logit) ** 2 * (3 + 2 * plug + plug**2))) - log_eighth

    logit = increasing_root(excess, -60.0, 60.0, start=np.minimum(log_eighth, log_eighth / 2), slope=1.5)
    return 64 * np.exp(log_eighth) / (expit(logit) * reynolds)


def newtonian(reynolds: Values, relative_roughness: Values) -> FloatArray:
    """Return the paper's Newtonian λ: the greater of Blasius's and Colebrook's with an effective roughness, (3) to (6).

    Unlike the other laws here it counts flow as turbulent from Re = 1190.
    """
    roughness, turbulent = np.maximum(relative_roughness, 1e-12), np.maximum(reynolds, LAMINAR_BELOW)
    rough_from = 8.15 / (roughness * 0.15)
    for _ in range(12):
        rough_from = 8.15 / (roughness * np.sqrt(0.0032 + 0.221 * rough_from**-0.237))
    effective = relative_roughness * np.clip((turbulent - 4000) / np.maximum(rough_from - 4000, 1.0), 0, 1)
    factor = np.maximum(turbulent_colebrook(turbulent, effective), 0.3164 * turbulent**-0.25)
    return np.where(reynolds < LAMINAR_BELOW, 64 / reynolds, factor)


def darcy(reynolds: Values, ilyushin: Values, relative_roughness: Values) -> FloatArray:
    """Return the greater of Buckingham's λ and the Newtonian one."""
    return np.maximum(buckingham(reynolds, ilyushin), newtonian(reynolds, relative_roughness))


def explicit_fit(
    reynolds: Values, ilyushin: Values, relative_roughness: Values, plastic_viscosity: float
) -> FloatArray:
    """Return λ by the paper's fit (8) to (18), a cross-check on ``darcy``. NaN outside the fit's range."""
    eta = plastic_viscosity
    laminar = np.asarray(reynolds < LAMINAR_BELOW)
    least, most = (np.where(laminar, *ends) for ends in zip(_FIT_LAMINAR, _FIT_TURBULENT, strict=True))
    inside = (reynolds >= STUDIED_REYNOLDS[0]) & (reynolds <= STUDIED_REYNOLDS[1])
    inside = inside & (eta > 0.999 * least) & (eta < 1.001 * most)
    re = np.where(inside, reynolds, np.nan)
    slope = np.where(laminar, (2.75e-2 * eta + 5e-5) * np.log(re) - 0.109 * eta + 0.1248, 22.682 * re**-0.7347)
    power = -4912 * eta**3 + 491.1 * eta**2 - 17.178 * eta + 1.3117  # (18) prints 4911; the paper's example has 491.1
    offset = np.where(laminar, 2.528 * eta**-1.1618 * re ** (0.9295 * eta - 0.5011), 45.309 * eta**-1.5705 * re**-power)
    return np.maximum(slope * ilyushin + offset, 1.0) * newtonian(reynolds, relative_roughness)
