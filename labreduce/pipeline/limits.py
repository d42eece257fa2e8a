"""The limits of a section, how far a state is from each, and the words for one that breaks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.physics import FloatArray
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.march import HEAD_TOLERANCE, Balance, Line, State
from labreduce.pipeline.section import Section

LIMITS = ("suction", "pressure", "pump", "casing")  # in the order of the margins' axis
SUCTION, PRESSURE, PUMP, CASING = range(len(LIMITS))


class Unreachable(LabreduceError):
    """A flow or a plan that cannot be had. The figures say what can, for a script to read."""

    def __init__(self, cause: str, remedy: str, figures: dict[str, Any]) -> None:
        super().__init__(cause, remedy)
        self.figures = figures


@dataclass(frozen=True)
class Violation:
    limit: str  # one of LIMITS, "no-flow", "flow" for a set flow that cannot be held, or "plan" for one that is missed
    station: str  # the station, or the one whose leg it is
    distance: float  # from the first station
    excess: float  # metres of head
    message: str


def pressure_margins(section: Section, line: Line) -> FloatArray:
    """Return the head left below the pipe's limit at each node."""
    return line.leg.max_pressure / section.liquid.weight + line.leg.height - line.levels


def casing_heads(section: Section, cases: OperatingCases) -> FloatArray:
    """Return the greatest pressure head after each station's pumps; ∞ at an idle one."""
    limits = np.array([station.max_casing_pressure for station in section.stations])
    return np.where(cases.running, limits / section.liquid.weight, np.inf)


def margins(section: Section, cases: OperatingCases, state: State) -> FloatArray:
    """Return the head to spare at each limit, with last axes (kind, station). Infinite where there is no limit."""
    return _margins_and_places(section, cases, state)[0]


def _margins_and_places(section: Section, cases: OperatingCases, state: State) -> tuple[FloatArray, np.ndarray]:
    suction = state.suction
    suction[..., 0] = cases.supply(section)
    pressure, nodes = np.full(suction.shape, np.inf), np.zeros(suction.shape, dtype=int)
    for index, line in enumerate(state.lines):
        if np.isfinite(line.leg.max_pressure).any():
            along = pressure_margins(section, line)
            pressure[..., index], nodes[..., index] = along.min(axis=-1), along.argmin(axis=-1)
    casing = casing_heads(section, cases) - state.discharge - cases.throttle * section.controlled_by("valve")
    kinds = [suction - cases.least_suction(section), pressure, cases.weakest_head(section, state.flow), casing]
    return np.stack(kinds, axis=-2), nodes


def limit_name(section: Section, kind: int, index: int) -> str:
    words = {
        SUCTION: "the least suction head at",
        PRESSURE: "the pipe's greatest pressure after",
        PUMP: "the pumps at",
        CASING: "the greatest pressure in the pumps' casing at",
    }
    return f"{words[kind]} {section.names[index]}"


@dataclass(frozen=True, eq=False)
class LimitCheck:
    """How balanced cases stand against the limits. Words are found only when asked for, since a map has many cases."""

    section: Section
    flow: FloatArray  # 0 where the pumps move nothing
    lacking: FloatArray  # the head that it would then take to move the liquid
    spare: FloatArray  # (case, kind, station)
    suction: FloatArray
    worst_node: np.ndarray  # of each leg's pressure
    densities: FloatArray  # relative to the section's liquid

    @classmethod
    def of(cls, section: Section, cases: OperatingCases, state: Balance) -> "LimitCheck":
        spare, nodes = _margins_and_places(section, cases, state)
        return cls(
            section=section,
            flow=state.flow[0] * ~state.stalled[0],
            lacking=state.shortfall[0],
            spare=spare[0],
            suction=state.suction[0],
            worst_node=nodes[0],
            densities=cases.densities,
        )

    @classmethod
    def joined(cls, parts: Sequence["LimitCheck"]) -> "LimitCheck":
        arrays = (np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)[1:])
        return cls(parts[0].section, *arrays)

    @cached_property
    def broken(self) -> np.ndarray:
        """Whether each limit breaks, shaped (case, kind, station)."""
        broken = (self.spare < -HEAD_TOLERANCE) & (self.flow > 0)[:, None, None]
        # With its valve open, a casing is at the pipe's own pressure, which need not be reported twice.
        broken[:, CASING] &= ~(
            broken[:, PRESSURE] & (self.spare[:, CASING] >= self.spare[:, PRESSURE] - HEAD_TOLERANCE)
        )
        return broken

    @cached_property
    def feasible(self) -> np.ndarray:
        return (self.flow > 0) & ~self.broken.any(axis=(1, 2))

    def violations(self, case: int = 0) -> list[Violation]:
        """Return the limits that a case breaks, from upstream down."""
        if not self.flow[case]:
            lacking = float(self.lacking[case])
            message = f"no flow: {lacking:.1f} m more head is needed to move the liquid at all"
            return [Violation("no-flow", self.section.names[0], 0.0, lacking, message)]
        stations, kinds = self.broken[case].T.nonzero()
        return [
            self.violation(case, kind, index) for index, kind in zip(stations.tolist(), kinds.tolist(), strict=True)
        ]

    def violation(self, case: int, kind: int, index: int) -> Violation:
        liquid, station = self.section.liquid, self.section.stations[index]
        distance, excess = self.section.starts.item(index), -self.spare.item(case, kind, index)
        over = excess * liquid.weight / 1e6
        if kind == SUCTION:
            density, boils = self.densities.item(case, index), station.min_suction_head == liquid.vapour_head
            head, excess = self.suction.item(case, index) / density, excess / density
            least = station.min_suction_head / (density if boils else 1.0)
            needs = "at which the liquid boils" if boils else "it needs"
            message = f"{station.name}: the suction head is {head:.1f} m, below the {least:.1f} m {needs}"
        elif kind == PRESSURE:
            node = self.worst_node.item(case, index)
            distance, limit = distance + station.leg.distance.item(node), station.leg.max_pressure.item(node) / 1e6
            message = (
                f"km {distance / 1000:.1f}, after {station.name}: the pressure is {limit + over:.2f} MPa,"
                f" above the pipe's {limit:.2f} MPa"
            )
        elif kind == CASING:
            limit = station.max_casing_pressure / 1e6
            message = f"{station.name}: the pumps' casing is at {limit + over:.2f} MPa, above its {limit:.2f} MPa"
        else:
            message = f"{station.name}: the flow is past the end of a pump's curve, where it gives no head"
        if excess < 1:  # the two figures would look alike
            message += f", by {excess:.2g} m of head"
        return Violation(LIMITS[kind], station.name, distance, excess, message)
