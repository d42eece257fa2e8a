"""Published torque laws of untreated rotors, as the skin friction that ``couette`` gives for the same rig."""

import numpy as np

from labreduce.physics import FloatArray, Values


def daily_nece(reynolds: Values, gap_ratio: float) -> FloatArray:
    """Return Cm = 2·torque/(ρ·ω²·R⁵) of both faces of a turbulent enclosed disk (Daily and Nece 1960).

    Re = ω·R²/ν and the ratio is gap/R. The boundary layers merge in a narrow gap and part in a wide one; the regime
    is the one with the greater torque.

    >>> round(float(daily_nece(1e5, 1.0)), 5)
    0.0102
    """
    return np.maximum(0.08 / (gap_ratio**0.167 * reynolds**0.25), 0.102 * gap_ratio**0.1 / reynolds**0.2)


def daily_nece_laminar(reynolds: Values, gap_ratio: float) -> FloatArray:
    """Return Cm of both faces in laminar flow."""
    return np.maximum(2 * np.pi / (gap_ratio * reynolds), 3.7 * gap_ratio**0.1 / reynolds**0.5)


def disk_transition(gap_ratio: float) -> float:
    """Return the Re = ω·R²/ν above which a turbulent regime of Daily and Nece exceeds both laminar ones."""
    laminar = ((2 * np.pi / gap_ratio, 1.0), (3.7 * gap_ratio**0.1, 0.5))
    turbulent = ((0.08 / gap_ratio**0.167, 0.25), (0.102 * gap_ratio**0.1, 0.2))
    return float(
        min(
            max((level / rival) ** (1 / (power - rival_power)) for level, power in laminar)
            for rival, rival_power in turbulent
        )
    )


def wendt(reynolds: Values, radius_ratio: float) -> FloatArray:
    """Return G = torque/(ρ·ν²·height) of a turning inner cylinder (Wendt 1933).

    Re = ω·r0·(r1 − r0)/ν, from 400 up, and the ratio is inner/outer. The two ranges meet at Re = 10⁴.
    """
    shape = radius_ratio**1.5 / (1 - radius_ratio) ** 1.75
    return shape * np.maximum(1.45 * reynolds**1.5, 0.23 * reynolds**1.7)
