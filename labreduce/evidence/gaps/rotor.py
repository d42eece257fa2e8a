"""Where on a rotor the additive acts.

A torque sums over a disk's radius, or over a cylinder's wall and ends. At the worst the additive acted everywhere. At
the best it acted only where the flow is surely turbulent, and so did more there.
"""

import numpy as np

from labreduce.evidence.gaps.gap import Gap, Side
from labreduce.evidence.measured import ScaledPoints, gain_of, ratio_of

WHAT_A_ROTOR_CAN_DO = "The rotor can still check each batch against one that the line has proved."


def _carry(points: ScaledPoints, side: Side) -> ScaledPoints:
    gain = gain_of(points.friction_ratio)
    times = np.where((side > 0) & (gain > 0), points.points.rotor_allowance, 1.0)
    return points.with_ratio(ratio_of(gain * times))


ROTOR = Gap(
    name="radius",
    heading="Where on the rotor it acts",
    meaning="a torque does not show where on the rotor the additive acted",
    closed_by="Test in a pipe: a loop at the line's wall stress, or a trial in the line.",
    same_rig_closes=False,
    carry=_carry,
)
