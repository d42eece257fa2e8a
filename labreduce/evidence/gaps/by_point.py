"""The gaps that act on each measured point by itself, in the order in which they are charged."""

from dataclasses import replace

import numpy as np

from labreduce.evidence.gaps.gap import Gap, Side, on_side
from labreduce.evidence.measured import ScaledPoints, gain_of, ratio_of, slip_of
from labreduce.physics import FloatArray, Values
from labreduce.physics.reference import colebrook_velocity_ratio
from labreduce.physics.wall import K2_UNTREATED, KAPPA

# Standard deviation of one fill's friction. Series of plain water in one pipe differ by 1 to 3 % (Stanton and Pannell).
ASSUMED_FILL = 0.01


def _across_scatter(points: ScaledPoints, side: Side) -> ScaledPoints:
    """Scatter between readings, and the difference between one fill of a rig and the next."""
    return points.with_ratio(points.friction_ratio * np.exp(-side * points.points.margin))


SCATTER = Gap(
    name="fills",
    heading="Scatter and fills",
    meaning="readings scatter, and no two fills of a rig are quite alike",
    closed_by="Repeat the runs with and without additive, on fresh fills of the rig.",
    same_rig_closes=True,
    carry=_across_scatter,
)


def _across_blank(points: ScaledPoints, side: Side) -> ScaledPoints:
    """A working line's untreated friction, where its own records allow more than one reading of it."""
    shift = (side < 0) * points.points.lower_blank - (side > 0) * points.points.higher_blank
    return points.with_ratio(points.friction_ratio * np.exp(shift)) if shift.any() else points


BLANK = Gap(
    name="blank",
    heading="The untreated line",
    meaning="the line's untreated friction can be read in two ways",
    closed_by="Log a stop with the line's valves open, and run untreated just before and after this dose.",
    same_rig_closes=True,
    carry=_across_blank,
)


WHAT_A_ROTOR_CAN_DO = "The rotor can still check each batch against one that the line has proved."


def _across_rotor(points: ScaledPoints, side: Side) -> ScaledPoints:
    """Where on a rotor the additive acts.

    A torque sums over a disk's radius, or over a cylinder's wall and ends. At the worst the additive acted
    everywhere. At the best it acted only where the flow is surely turbulent, and so did more there.
    """
    gain = gain_of(points.friction_ratio)
    times = np.where((side > 0) & (gain > 0), points.points.rotor_allowance, 1.0)
    return points.with_ratio(ratio_of(gain * times))


ROTOR = Gap(
    name="radius",
    heading="Where on the rotor it acts",
    meaning="a torque does not show where on the rotor the additive acted",
    closed_by="Test in a pipe: a loop at the line's wall stress, or a trial in the line.",
    same_rig_closes=False,
    carry=_across_rotor,
)


def _across_scale(points: ScaledPoints, side: Side) -> ScaledPoints:
    """Scale: whether the slip or the percentage carries from a rig to a pipe of another Reynolds number.

    At equal wall stress, the classical method keeps the slip (Granville; Hoyt and Sellin). Owolabi, Dennis and
    Poole (2017) found the percentage kept instead. The worst case is the lesser of the two, and the best case the
    greater. They agree where the rig and the line have one Reynolds number.

    A point on Virk's asymptote was limited by the rig's size, so at the best a pipeline may do any amount better.
    """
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
    carry=_across_scale,
)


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


def _across_roughness(points: ScaledPoints, side: Side) -> ScaledPoints:
    """Roughness: how much of its slip an additive keeps on a wall that is rougher, in wall units, than the rig's.

    At the best it keeps all of it, on Colebrook's law. At the worst roughness takes it away as the wall law does
    with k3 = 1 and k2 in proportion to k1. On a wall smoother than the rig's, the same two cases change places.
    """
    tested = points.points.roughness_reynolds * np.sqrt(points.friction_ratio)
    tolled = slip_on_other_wall(points.slip, tested, points.line_roughness * points.line_friction_reynolds)
    return replace(points, slip=on_side(side, points.slip, tolled))


ROUGHNESS = Gap(
    name="roughness",
    heading="Roughness",
    meaning="the rig's wall differs from the line's in roughness, which may weaken an additive",
    closed_by="Test on a wall as rough as the line's: in a rough test pipe, or in the line itself.",
    same_rig_closes=False,
    carry=_across_roughness,
)
