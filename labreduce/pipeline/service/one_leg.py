"""One leg at a known flow, apart from its pumps: what `boost`, `leak` and `fit-decay` work on."""

from dataclasses import dataclass, replace

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.formats.section_tasks import UncertaintyEntry
from labreduce.physics import FloatArray, Values
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.flags import friction_flags, holding
from labreduce.pipeline.gradient import friction_loss, hydraulic_gradient
from labreduce.pipeline.section import Leg, Section
from labreduce.transfer.curves import Curves

_USUAL_METER = 0.002  # of the flow
_USUAL_GAUGE = 10e3  # Pa


@dataclass(frozen=True)
class Meters:
    """Standard uncertainties: a share of each flow, pascals of each pressure, and a share of the leg's friction."""

    flow: float
    pressure: float
    friction: float
    flags: tuple[str, ...]  # for those that had to be assumed

    @classmethod
    def of(cls, stated: UncertaintyEntry) -> "Meters":
        assumed = {
            "meters-assumed": stated.flow is None or stated.pressure is None,
            "friction-assumed-exact": stated.friction is None,
        }
        return cls(
            flow=_USUAL_METER if stated.flow is None else stated.flow,
            pressure=_USUAL_GAUGE if stated.pressure is None else stated.pressure,
            friction=stated.friction or 0.0,
            flags=tuple(holding(assumed)),
        )


@dataclass(frozen=True, eq=False)
class OneLeg:
    section: Section  # of this leg alone
    dose: FloatArray  # (case, reach), with whatever comes through idle stations upstream

    @classmethod
    def of(cls, section: Section, index: int, nodes: FloatArray, cases: OperatingCases | None = None) -> "OneLeg":
        """Return a leg with more nodes, at the distances where heads are wanted."""
        station, leg = section.stations[index], section.legs[index]
        dose = (cases or OperatingCases.of(section)).dose[:, section.spans[index]]
        return cls(replace(section, stations=(replace(station, leg=leg.with_nodes(nodes)),)), dose)

    @property
    def leg(self) -> Leg:
        return self.section.legs[0]

    def cautious(self) -> "OneLeg":
        return replace(self, section=replace(self.section, cautious=True))

    def on_supported(self) -> "OneLeg":
        return replace(self, section=self.section.on_supported())

    def loss(self, curves: Curves, flow: Values) -> FloatArray:
        """Return the head lost up to each node, shaped (alternative, case, node)."""
        gradient = hydraulic_gradient(self.section, curves, np.atleast_2d(flow), self.dose).gradient
        return friction_loss(self.leg, gradient)

    def level(self, pressure: float, node: int) -> float:
        """Return the head over the datum that a gauge shows."""
        liquid = self.section.liquid
        if pressure / liquid.weight < liquid.vapour_head:
            cause = f"at {pressure / 1000:g} kPa the liquid would boil."
            raise LabreduceError(cause, "Give gauge pressures, and check the fluid's vapour_pressure.")
        return float(self.leg.height[node]) + pressure / liquid.weight

    def runs_slack(self, levels: FloatArray) -> np.ndarray:
        return levels - self.leg.height < self.section.liquid.vapour_head - 1e-6

    def flags(self, flow: float, case: int = 0) -> set[str]:
        return friction_flags(self.section, np.array([flow]), self.dose[case : case + 1])[0]
