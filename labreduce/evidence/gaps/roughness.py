"""Roughness: how much of its slip an additive keeps on a wall that is rougher, in wall units, than the rig's.

At the best it keeps all of it, on Colebrook's law. At the worst roughness takes it away as the wall law does with
k3 = 1 and k2 in proportion to k1. On a wall smoother than the rig's, the same two cases change places.
"""

from dataclasses import replace

import numpy as np

from labreduce.evidence.gaps.gap import Gap, Side, on_side
from labreduce.evidence.measured import ScaledPoints
from labreduce.physics import FloatArray, Values
from labreduce.physics.wall import K2_UNTREATED, KAPPA

CAUTIOUS_K3 = 1.0
_MOST_SLIP = 40.0


def slip_on_other_wall(slip: Values, tested: Values, other: Values) -> FloatArray:
    """Return what a slip measured at one roughness Reynolds number X becomes at another, if roughness takes its toll.

    In the wall law, 1 − exp(−κ·S) falls as 1/(1 + k2·(X − k3)). A rough pipe may show more slip than that leaves room
    for; k2 is then the greatest that the measurement allows.

    >>> round(float(slip_on_other_wall(5.0, 0.0, 5.0)), 2)
    1.22
    """
    left = np.exp(-KAPPA * np.clip(slip, 1e-9, _MOST_SLIP))
    before, after = (np.maximum(x - CAUTIOUS_K3, 0.0) for x in (tested, other))
    k2 = np.minimum(K2_UNTREATED, left / (1 - left) / (before + 1e-12))
    left = 1 - (1 - left) * (1 + k2 * before) / (1 + k2 * after)
    return np.where(slip > 0, -np.log(np.maximum(left, np.exp(-KAPPA * _MOST_SLIP))) / KAPPA, slip)


def _carry(points: ScaledPoints, side: Side) -> ScaledPoints:
    tested = points.points.roughness_reynolds * np.sqrt(points.friction_ratio)
    tolled = slip_on_other_wall(points.slip, tested, points.line_roughness * points.line_friction_reynolds)
    return replace(points, slip=on_side(side, points.slip, tolled))


ROUGHNESS = Gap(
    name="roughness",
    heading="Roughness",
    meaning="the rig's wall differs from the line's in roughness, which may weaken an additive",
    closed_by="Test on a wall as rough as the line's: in a rough test pipe, or in the line itself.",
    same_rig_closes=False,
    carry=_carry,
)
