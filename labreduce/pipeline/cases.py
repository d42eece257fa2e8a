"""Ways of running a section: which pumps run, and what dose is in each reach."""

from dataclasses import dataclass

import numpy as np

from labreduce.physics import FloatArray
from labreduce.pipeline.section import Section


@dataclass(frozen=True, eq=False)
class Cases:
    pumps: np.ndarray  # how many run, shaped (case, station, kind of pump)
    dose: FloatArray  # (case, reach)

    @classmethod
    def of(cls, section: Section, injected: FloatArray | None = None, pumps: np.ndarray | None = None) -> "Cases":
        """Return cases for injected doses shaped (case, station). What is not given is as the section has it.

        Where injection has changed over time, a last axis gives what was injected into the liquid now in each reach.
        """
        injected = section.doses[None] if injected is None else injected
        if pumps is None:
            kinds = [np.array(station.installed[: station.running], dtype=int) for station in section.stations]
            pumps = np.array([np.bincount(running, minlength=len(section.pumps)) for running in kinds])[None]
        dose = _along(section, injected if injected.ndim == 3 else injected[..., None], pumps.sum(axis=-1) > 0)
        return cls(np.broadcast_to(pumps, (len(dose), *pumps.shape[1:])), dose)

    @property
    def running(self) -> np.ndarray:
        """Whether any pump runs, shaped (case, station)."""
        return self.pumps.sum(axis=-1) > 0

    def lift(self, section: Section, flow: FloatArray) -> FloatArray:
        """Return the head that each station adds."""
        return self._total([pump.curve.head(flow) for pump in section.pumps], flow)

    def power(self, section: Section, flow: FloatArray) -> FloatArray:
        """Return each station's shaft power, ρ·g·Q·ΔH/η; NaN where a running pump's efficiency is not known."""
        heads = [pump.curve.head(flow) / pump.curve.efficiency(flow) for pump in section.pumps]
        heads = [np.where((head > 0) & (flow > 0), head, np.nan) for head in heads]
        return section.liquid.weight * flow[..., None] * self._total(heads, flow)

    def _total(self, of_one: list[FloatArray], flow: FloatArray) -> FloatArray:
        total = np.zeros(np.broadcast_shapes((*flow.shape, 1), self.pumps.shape[:2]))
        for kind, value in enumerate(of_one):
            count = self.pumps[..., kind]
            total += np.where(count > 0, count * value[..., None], 0.0)
        return total


def _along(section: Section, injected: FloatArray, running: np.ndarray) -> FloatArray:
    """Return the dose at the middle of each reach. Pumps destroy the additive; an idle station lets it through."""
    parts, carried = [], np.zeros((1, 1))
    for index, (leg, span) in enumerate(zip(section.legs, section.spans, strict=True)):
        carried = carried * ~running[:, index, None] + injected[:, index]
        leaving = carried if injected.shape[-1] == 1 else carried[:, span]
        parts.append(section.decay.remaining(leaving, (leg.exposure[:-1] + leg.exposure[1:]) / 2))
        carried = section.decay.remaining(carried, leg.exposure[-1])
    return np.concatenate(parts, axis=-1)
