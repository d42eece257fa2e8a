"""Scale: whether the slip or the percentage carries from a rig to a pipe of another Reynolds number.

At equal wall stress, the classical method keeps the slip (Granville; Hoyt and Sellin). Owolabi, Dennis and Poole (2017)
found the percentage kept instead. The worst case is the lesser of the two, and the best case the greater. They agree
where the rig and the line have one Reynolds number.

A point on Virk's asymptote was limited by the rig's size, so at the best a pipeline may do any amount better.
"""

from dataclasses import replace

import numpy as np

from labreduce.evidence.gaps.gap import Gap, Side, on_side
from labreduce.evidence.measured import ScaledPoints, slip_of
from labreduce.physics.reference import colebrook_velocity_ratio


def _carry(points: ScaledPoints, side: Side) -> ScaledPoints:
    untreated_r = points.line_friction_reynolds / np.sqrt(points.friction_ratio)
    velocity_ratio = colebrook_velocity_ratio(untreated_r, points.line_roughness)
    at_equal_percentage = slip_of(points.friction_ratio, velocity_ratio, untreated_r * points.line_roughness)
    slip = on_side(side, points.slip, at_equal_percentage)
    return replace(points, slip=slip, is_lower_bound=(side > 0) & points.points.on_asymptote)


SCALE = Gap(
    name="scale",
    heading="Scale",
    meaning="the rig's flow is of another scale than the line's",
    closed_by="Test at the line's own scale: a trial in the line, or a loop at its Reynolds number.",
    same_rig_closes=False,
    carry=_carry,
)
