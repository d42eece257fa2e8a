"""Ways of running a section: which pumps run, how the controls are set, and what dose is in each reach."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from labreduce.physics import FloatArray, Values
from labreduce.pipeline.gradient import friction_loss, hydraulic_gradient
from labreduce.pipeline.losses import LegLosses
from labreduce.pipeline.section import Section
from labreduce.transfer.curves import Curves

_SAME_FLOW = 1e-12  # as a share
_NODES_AT_ONCE = 3_000_000  # cases × nodes; bounds the memory


@dataclass(frozen=True, eq=False)
class OperatingCases:
    """Every array has a first axis for the cases. A plain number holds for all cases and stations."""

    pumps: np.ndarray  # how many run, shaped (case, station, kind of pump)
    dose: FloatArray  # (case, reach)
    speed: Values = 1.0  # as a share of full speed, (case, station)
    throttle: Values = 0.0  # the head lost in a valve after the pumps, likewise
    # Of the liquid at each station and, last, at the terminal. Heads stay in metres of the section's own liquid.
    relative_density: Values = 1.0

    @classmethod
    def of(
        cls, section: Section, injected: FloatArray | None = None, pumps: np.ndarray | None = None
    ) -> "OperatingCases":
        """Return cases for injected doses shaped (case, station). What is not given is as the section has it.

        Where injection has changed over time, a last axis gives what was injected into the liquid now in each reach.
        """
        injected = section.doses[None] if injected is None else injected
        if pumps is None:
            kinds = [np.array(station.installed[: station.running], dtype=int) for station in section.stations]
            pumps = np.array([np.bincount(running, minlength=len(section.pumps)) for running in kinds])[None]
        dose = _along(section, injected if injected.ndim == 3 else injected[..., None], pumps.sum(axis=-1) > 0)
        return cls(np.broadcast_to(pumps, (len(dose), *pumps.shape[1:])), dose)

    def take(self, rows: np.ndarray) -> Self:
        arrays = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return replace(self, **{name: value[rows] for name, value in arrays.items() if isinstance(value, np.ndarray)})

    @cached_property
    def running(self) -> np.ndarray:
        """Whether any pump runs, shaped (case, station)."""
        return self.pumps.sum(axis=-1) > 0

    @property
    def densities(self) -> FloatArray:
        return np.broadcast_to(self.relative_density, (len(self.pumps), self.pumps.shape[1] + 1))

    def supply(self, section: Section) -> FloatArray:
        """Return the suction head of the first station."""
        return section.suction_head * self.densities[:, 0]

    def end_level(self, section: Section) -> FloatArray:
        """Return the head over the datum that the terminal needs."""
        return section.end_level + section.terminal_head * (self.densities[:, -1] - 1)

    def least_suction(self, section: Section) -> FloatArray:
        """Return the suction head that each station needs; −∞ at an idle one."""
        least = np.array([station.min_suction_head for station in section.stations])
        least = np.where(least > section.liquid.vapour_head, least * self.densities[:, :-1], least)
        return np.where(self.running, least, -np.inf)

    def pump_heads(self, section: Section, flow: FloatArray) -> list[FloatArray]:
        """Return the head of one pump of each kind at each station. By the affinity laws it is s²·H(Q/s)."""
        return [self.speed**2 * pump.curve.head(flow[..., None] / self.speed) for pump in section.pumps]

    def weakest_head(self, section: Section, flow: FloatArray) -> FloatArray:
        """Return the least head of any one running pump at each station; ∞ at an idle one."""
        weakest = np.full(self._shape(flow), np.inf)
        for kind, head in enumerate(self.pump_heads(section, flow)):
            weakest = np.minimum(weakest, np.where(self.pumps[..., kind], head, np.inf))
        return weakest

    def lift(self, section: Section, flow: FloatArray) -> FloatArray:
        """Return the head that each station adds, less what its valve takes."""
        return self._total(self.pump_heads(section, flow), flow) - self.throttle

    def power(self, section: Section, flow: FloatArray) -> FloatArray:
        """Return each station's shaft power, ρ·g·Q·ΔH/η; NaN where a running pump's efficiency is not known."""
        each = flow[..., None]
        heads = [
            head / pump.curve.efficiency(each / self.speed)
            for pump, head in zip(section.pumps, self.pump_heads(section, flow), strict=True)
        ]
        heads = [np.where((head > 0) & (each > 0), head, np.nan) for head in heads]
        return section.liquid.weight * each * self._total(heads, flow)

    def losses(self, section: Section, curves: Curves, flow: FloatArray) -> LegLosses:
        """Return the friction along each leg, for flows shaped (alternative, case)."""
        firsts, rows = self.alike(flow)
        gradient = hydraulic_gradient(section, curves, flow[:, firsts], self.dose[firsts]).gradient
        to_nodes = [
            friction_loss(leg, gradient[..., span]) for leg, span in zip(section.legs, section.spans, strict=True)
        ]
        return LegLosses(section, to_nodes, rows)

    def alike(self, flow: FloatArray) -> tuple[np.ndarray, np.ndarray]:
        """Return one case for each distinct pair of flow and doses, and which of those stands for each case.

        Like pumps give one flow wherever they run, so most of a regime map shares its friction.
        """
        if len(flow) > 1 or len(self.dose) == 1:
            return np.arange(len(self.dose)), np.arange(len(self.dose))
        keys = np.round(np.log(flow[0]) / _SAME_FLOW) + 1j * self._dose_pattern
        return np.unique(keys, return_index=True, return_inverse=True)[1:]

    @cached_property
    def _dose_pattern(self) -> np.ndarray:
        seen: dict[bytes, int] = {}
        return np.array([seen.setdefault(row.tobytes(), len(seen)) for row in self.dose])

    def _shape(self, flow: FloatArray) -> tuple[int, ...]:
        return np.broadcast_shapes((*flow.shape, 1), self.pumps.shape[:2], np.shape(self.speed))

    def _total(self, of_one: list[FloatArray], flow: FloatArray) -> FloatArray:
        total = np.zeros(self._shape(flow))
        for kind, value in enumerate(of_one):
            count = self.pumps[..., kind]
            total += np.where(count > 0, count * value, 0.0)
        return total


def in_chunks(section: Section, count: int, flows_each: int = 1) -> list[np.ndarray]:
    """Return the rows of cases to work on in one call. A reach takes about as much memory as twenty nodes."""
    nodes = flows_each * sum(len(leg.distance) + 20 * len(leg.edges) for leg in section.legs)
    step = max(1, _NODES_AT_ONCE // nodes)
    return [np.arange(first, min(first + step, count)) for first in range(0, count, step)]


def _along(section: Section, injected: FloatArray, running: np.ndarray) -> FloatArray:
    """Return the dose at the middle of each reach. Pumps destroy the additive; an idle station lets it through."""
    parts, carried = [], np.zeros((1, 1))
    for index, (leg, span) in enumerate(zip(section.legs, section.spans, strict=True)):
        carried = carried * ~running[:, index, None] + injected[:, index]
        leaving = carried if injected.shape[-1] == 1 else carried[:, span]
        parts.append(section.decay.remaining(leaving, (leg.exposure[:-1] + leg.exposure[1:]) / 2))
        carried = section.decay.remaining(carried, leg.exposure[-1])
    return np.concatenate(parts, axis=-1)
