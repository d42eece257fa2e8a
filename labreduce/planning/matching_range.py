"""Which strengths of additive a rig can show at a pipeline's wall stress.

A stronger additive lowers the pipeline's stress, and needs a faster rig for any given stress. So each slip has one set
point that matches the pipeline, and a rig that covers them all settles the matter whatever the polymer's law.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labreduce.formats.campaign import Pipeline
from labreduce.physics import FloatArray
from labreduce.planning.filled_rig import SLIPS, FilledRig, slipping
from labreduce.transfer.friction import Flows, bare_friction, least_friction, limited_friction

CLEAR = 5.0  # points above the minimum that a rig should be able to show
_BARELY_CLEAR = 2.0
_OFF_ASYMPTOTE = 1.06  # times Virk's friction; nearer points may be taken for lower bounds
_ENLARGEMENTS = np.geomspace(1.05, 50, 80)


@dataclass(frozen=True, eq=False)
class LineRequirement:
    """A dose in a pipeline, and the drag reduction asked of it. Its arrays go with ``SLIPS``."""

    pipe: Pipeline
    dose: float
    minimum: float | None

    @cached_property
    def flows(self) -> Flows:
        return Flows.in_pipes([self.pipe])

    @cached_property
    def untreated(self) -> FloatArray:
        return bare_friction(slipping(0.0), self.flows)

    @cached_property
    def friction(self) -> FloatArray:
        """The additive keeps its whole slip, however rough the wall, so that every result is planned for."""
        return np.minimum.accumulate(limited_friction(slipping(SLIPS), self.flows, self.untreated))

    @property
    def wall_stress(self) -> FloatArray:
        return self.flows.wall_stress(self.friction)

    @property
    def reduction(self) -> FloatArray:
        return 100 * (1 - self.friction / self.untreated)

    @property
    def most_possible(self) -> float:
        return float(100 * (1 - least_friction(self.flows, self.untreated) / self.untreated)[0])

    @property
    def aim(self) -> float:
        """The minimum, kept within what this pipeline can show. With none, a usual figure for a working dose."""
        return min(25.0 if self.minimum is None else self.minimum, self.reduction[-1] - CLEAR - 1)

    def slip_for(self, reduction: float) -> float:
        return float(SLIPS[np.searchsorted(self.reduction, reduction).clip(0, len(SLIPS) - 1)])


@dataclass(frozen=True, eq=False)
class MatchingRange:
    """The set points that match a pipeline, for each of ``SLIPS``, and which of them the rig can hold."""

    need: LineRequirement
    filled_rig: FilledRig
    reynolds: FloatArray
    response: FloatArray
    turbulent: np.ndarray
    off_asymptote: np.ndarray
    in_range: np.ndarray

    @classmethod
    def of(cls, need: LineRequirement, filled_rig: FilledRig, enlarged: float = 1.0) -> "MatchingRange":
        """``enlarged`` multiplies the rig's size, or divides the viscosity: either raises Re·√λ at one stress alike."""
        reynolds = filled_rig.reynolds_for(need.wall_stress * enlarged**2)
        reading = filled_rig.read(reynolds, slipping(SLIPS))
        (slowest, fastest), (least, most) = filled_rig.reynolds_range, filled_rig.response_range
        in_range = (reynolds >= slowest) & (reynolds <= fastest)
        in_range &= (reading.response >= least) & (reading.response <= most)
        # Once the pipeline is on the asymptote, more slip changes nothing.
        matters = need.reduction[-1] > np.append(-np.inf, need.reduction[:-1])
        off_asymptote = matters & (reading.over_asymptote >= _OFF_ASYMPTOTE)
        turbulent = reynolds >= filled_rig.least_turbulent
        return cls(need, filled_rig, reynolds, reading.response, turbulent, off_asymptote, in_range)

    @property
    def physical(self) -> np.ndarray:
        return self.turbulent & self.off_asymptote

    @property
    def usable(self) -> np.ndarray:
        return self.physical & self.in_range

    def covers(self, held: np.ndarray, least: float, most: float) -> bool:
        """Say whether every drag reduction between these two is among those held."""
        return bool(held[(self.need.slip_for(least) <= SLIPS) & (self.need.slip_for(most) >= SLIPS)].all())

    @property
    def settles(self) -> bool:
        return self.covers(self.usable, 0.0, self.need.aim + CLEAR)

    @property
    def helps(self) -> bool:
        """It can show a pass, though not every result."""
        return self.covers(self.usable, self.need.aim, self.need.aim + _BARELY_CLEAR)

    @property
    def shown(self) -> tuple[float, float]:
        """The least and the most drag reduction in the pipeline that the rig can show."""
        reductions = self.need.reduction[self.usable]
        return float(reductions.min()), float(reductions.max())


def enlargement(need: LineRequirement, filled_rig: FilledRig) -> float | None:
    """Return how much wider the rig, or thinner the fluid, must be: 1 if it will do, None if nothing would."""
    for times in (1.0, *_ENLARGEMENTS):
        matched = MatchingRange.of(need, filled_rig, times)
        if matched.covers(matched.physical, 0.0, need.aim + CLEAR):
            return float(times)
    return None
