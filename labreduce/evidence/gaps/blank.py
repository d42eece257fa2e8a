"""A working line's untreated friction, where its own records allow more than one reading of it."""

import numpy as np

from labreduce.evidence.gaps.gap import Gap, Side
from labreduce.evidence.measured import ScaledPoints


def _carry(points: ScaledPoints, side: Side) -> ScaledPoints:
    shift = (side < 0) * points.points.lower_blank - (side > 0) * points.points.higher_blank
    return points.with_ratio(points.friction_ratio * np.exp(shift)) if shift.any() else points


BLANK = Gap(
    name="blank",
    heading="The untreated line",
    meaning="the line's untreated friction can be read in two ways",
    closed_by="Log a stop with the line's valves open, and run untreated just before and after this dose.",
    same_rig_closes=True,
    carry=_carry,
)
