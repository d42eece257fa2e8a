"""What each leg asks of the stations at a known flow. A level is a head over the datum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labreduce.physics import FloatArray
from labreduce.pipeline.section import Leg, Section


@dataclass(frozen=True, eq=False)
class LegLosses:
    """The head lost along each leg. Each property is a list by leg of arrays shaped (alternative, case)."""

    section: Section
    to_nodes: list[FloatArray]  # from the leg's start, shaped (alternative, distinct case, node)
    rows: np.ndarray  # the distinct case that stands for each case

    def along(self, index: int) -> FloatArray:
        return self.to_nodes[index][:, self.rows]

    def towards(self, other: "LegLosses", weight: FloatArray) -> "LegLosses":
        """Return losses that lie a share of the way from these to others."""
        share = weight[..., None]
        between = [(1 - share) * self.along(leg) + share * other.along(leg) for leg in range(len(self.to_nodes))]
        return LegLosses(self.section, between, np.arange(len(self.rows)))

    @cached_property
    def total(self) -> list[FloatArray]:
        return self._each(lambda _, loss: loss[..., -1])

    @cached_property
    def summit(self) -> list[FloatArray]:
        """The level at the leg's start whose head line just touches the ground."""
        return self._each(lambda leg, loss: (loss + leg.height).max(axis=-1))

    @cached_property
    def ceiling(self) -> list[FloatArray]:
        """The level at the leg's start whose head line just touches the pipe's greatest pressure."""
        return self._each(lambda leg, loss: self._ceilings(leg, loss).min(axis=-1))

    @cached_property
    def summit_overload(self) -> list[FloatArray]:
        """How far the head that fills the pipe at a summit takes the pipe before it past its greatest pressure."""

        def overload(leg: Leg, loss: FloatArray) -> FloatArray:
            needed = loss + leg.height + self.section.liquid.vapour_head
            return (needed - np.minimum.accumulate(self._ceilings(leg, loss), axis=-1)).max(axis=-1)

        return self._each(overload)

    def _ceilings(self, leg: Leg, loss: FloatArray) -> FloatArray:
        return loss + leg.height + leg.max_pressure / self.section.liquid.weight

    def _each(self, figure: Callable[[Leg, FloatArray], FloatArray]) -> list[FloatArray]:
        return [figure(leg, loss)[:, self.rows] for leg, loss in zip(self.section.legs, self.to_nodes, strict=True)]
