"""The map of every combination of running pumps and injection points (Golunov 2023, table 4.2)."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from labreduce.core import progress
from labreduce.core.errors import LabreduceError
from labreduce.findings import in_order
from labreduce.physics import FloatArray
from labreduce.pipeline.cases import OperatingCases, in_chunks
from labreduce.pipeline.control.judge import Judgement, judge
from labreduce.pipeline.flags import balance_flags
from labreduce.pipeline.section import Section, Station

MOST_REGIMES = 300_000


@dataclass(frozen=True, eq=False)
class RegimeMap:
    section: Section
    pumps: np.ndarray  # (regime, station, kind of pump)
    doses: FloatArray  # (regime, station)
    power: FloatArray
    hydraulic_power: FloatArray
    judgement: Judgement
    flags: list[list[str]]

    @property
    def feasible(self) -> np.ndarray:
        return self.judgement.own.feasible

    @property
    def flow(self) -> FloatArray:
        return self.judgement.own.flow

    def cases(self, rows: np.ndarray) -> OperatingCases:
        return OperatingCases.of(self.section, self.doses[rows], self.pumps[rows])

    def on_other_figure(self) -> "RegimeMap":
        """Return the map that a schedule on the other figure chooses from. Its flags are not worked out again."""
        judgement = replace(self.judgement, on_supported=not self.judgement.on_supported)
        section, chunks = self.section.on_other_figure(), in_chunks(self.section, len(self.doses))
        power = [self.cases(rows).power(section, judgement.own.flow[rows]).sum(axis=-1) for rows in chunks]
        return replace(self, section=section, judgement=judgement, power=np.concatenate(power))

    def pump_labels(self, rows: np.ndarray) -> list[str]:
        """Return "2-1-0" for the numbers running. Where a station's pumps differ they are named, as "(A + B)"."""
        names = [pump.name for pump in self.section.pumps]
        mixed = [len(set(station.installed)) > 1 for station in self.section.stations]

        def label(counts: list[int], named: bool) -> str:
            if not named or not any(counts):
                return str(sum(counts))
            return "(" + " + ".join(name for name, n in zip(names, counts, strict=True) for _ in range(n)) + ")"

        return ["-".join(map(label, regime, mixed)) for regime in self.pumps[rows].tolist()]


def regime_map(
    section: Section, doses: Sequence[Sequence[float]] = (), running: Sequence[tuple[int, int]] | None = None
) -> RegimeMap:
    """Balance every regime.

    Each station injects nothing or one of ``doses``, each of which is one for all stations or one for each; by default
    those of the section. ``running`` narrows the least and the most pumps at each station.
    """
    levels = np.array([0 * section.doses, *(map(section.checked_doses, doses) if doses else [section.doses])])
    dose_choices = [np.unique(column) for column in levels.T]
    bounds = section.one_each(running or [(0, math.inf)], "ranges of pumps")
    pump_choices = [_pump_choices(section, *pair) for pair in zip(section.stations, bounds, strict=True)]
    sizes = [len(choices) for choices in (*dose_choices, *pump_choices)]
    count, total = len(section.stations), math.prod(sizes)
    if total > MOST_REGIMES:
        raise LabreduceError(
            f"the map has {total} regimes ({math.prod(sizes[count:])} combinations of pumps"
            f" × {math.prod(sizes[:count])} of doses), and at most {MOST_REGIMES} can be listed.",
            "Narrow it: --pumps 2,1-2,… sets how many pumps may run at each station, and --dose 10,0,… which inject.",
        )
    picks = []
    for place, size in enumerate(sizes):
        picks.append(np.arange(total) // math.prod(sizes[place + 1 :]) % size)
    injected = np.stack([choices[pick] for choices, pick in zip(dose_choices, picks, strict=False)], axis=1)
    pumps = np.stack([choices[pick] for choices, pick in zip(pump_choices, picks[count:], strict=True)], axis=1)
    figures, parts, flags = [], [], []
    for rows in in_chunks(section, total):
        progress.report("Balancing regimes", rows[0] / total)
        part, cases, state = judge(section, OperatingCases.of(section, injected[rows], pumps[rows]))
        hydraulic = section.liquid.weight * part.own.flow * state.lift[0].sum(axis=-1)
        figures.append([cases.power(section, part.own.flow).sum(axis=-1), hydraulic])
        parts.append(part)
        flags += balance_flags(section, cases, state)
    progress.report("Balancing regimes", 1.0)
    judgement = Judgement.joined(parts)
    code, flagged = judgement.flagged()
    for row in flagged.tolist():
        flags[row] = in_order([*flags[row], code])
    power, hydraulic = np.concatenate(figures, axis=1)
    return RegimeMap(
        section=section,
        pumps=pumps,
        doses=injected,
        power=power,
        hydraulic_power=hydraulic,
        judgement=judgement,
        flags=flags,
    )


def _pump_choices(section: Section, station: Station, bounds: tuple[int, int]) -> np.ndarray:
    """Return the numbers of each kind of pump that may run. Like pumps are not told apart."""
    installed = Counter(station.installed)
    every = product(*(range(installed[kind] + 1) for kind in range(len(section.pumps))))
    choices = sorted((counts for counts in every if bounds[0] <= sum(counts) <= bounds[1]), key=sum)
    if not choices:
        cause = f'"{station.name}" cannot run {bounds[0]} of its {len(station.installed)} pumps.'
        raise LabreduceError(cause, "Ask for fewer, or list more under standby.")
    return np.array(choices, dtype=int).reshape(len(choices), len(section.pumps))
