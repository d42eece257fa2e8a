"""Scatter between readings, and the difference between one fill of a rig and the next."""

import numpy as np

from labreduce.evidence.gaps.gap import Gap, Side
from labreduce.evidence.measured import ScaledPoints

# Standard deviation of one fill's friction. Series of plain water in one pipe differ by 1 to 3 % (Stanton and Pannell).
ASSUMED_FILL = 0.01


def _carry(points: ScaledPoints, side: Side) -> ScaledPoints:
    return points.with_ratio(points.friction_ratio * np.exp(-side * points.points.margin))


SCATTER = Gap(
    name="fills",
    heading="Scatter and fills",
    meaning="readings scatter, and no two fills of a rig are quite alike",
    closed_by="Repeat the runs with and without additive, on fresh fills of the rig.",
    same_rig_closes=True,
    carry=_carry,
)
