"""A section compiled to arrays in SI units. Heads are in metres of the liquid, and pressures are gauge."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.units import ATMOSPHERE
from labreduce.findings.section import ON_SUPPORTED
from labreduce.formats.parameters import Parameters
from labreduce.formats.section import WAXY_REFUSAL
from labreduce.physics import GRAVITY, FloatArray, Values
from labreduce.physics.decay import Decay
from labreduce.physics.dissolving import dissolved_share
from labreduce.pipeline.pumps import HOUR, Pump
from labreduce.pipeline.supported_grid import SupportedShares
from labreduce.transfer.curves import Curves, Propagator

USUAL_MIN_SPEED = 0.5


@dataclass(frozen=True)
class Liquid:
    density: float
    viscosity: float  # kinematic
    vapour_pressure: float = ATMOSPHERE  # absolute
    yield_stress: float = 0.0
    bulk_modulus: float = np.inf
    temperature: float = np.nan  # only to be compared with that of the tests

    @property
    def weight(self) -> float:
        """Pascals for each metre of head."""
        return self.density * GRAVITY

    @property
    def vapour_head(self) -> float:
        """The least pressure head at which the pipe stays full."""
        return (self.vapour_pressure - ATMOSPHERE) / self.weight

    def mach_squared(self, velocity: Values) -> Values:
        return self.density * velocity**2 / self.bulk_modulus


@dataclass(frozen=True, eq=False)
class Reaches:
    """Lengths of uniform pipe at one dose, each of which needs one friction factor however many hills it crosses."""

    length: FloatArray
    diameter: FloatArray
    roughness: FloatArray
    loop_diameter: FloatArray  # 0 without a loop
    loop_roughness: FloatArray
    max_pressure: FloatArray
    local_loss_factor: FloatArray
    baseline: np.ndarray  # of names

    def __getitem__(self, index: np.ndarray) -> "Reaches":
        return Reaches(*(getattr(self, each.name)[index] for each in fields(self)))

    @property
    def area(self) -> FloatArray:
        return np.pi / 4 * self.diameter**2

    @property
    def volume(self) -> FloatArray:
        return np.pi / 4 * (self.diameter**2 + self.loop_diameter**2) * self.length


@dataclass(frozen=True, eq=False)
class Leg:
    """The pipe after a station. Its nodes are the profile's points and the reaches' ends, measured from the station."""

    distance: FloatArray
    height: FloatArray
    edges: FloatArray
    reaches: Reaches

    @classmethod
    def over(cls, distance: FloatArray, height: FloatArray, edges: FloatArray, reaches: Reaches) -> "Leg":
        nodes = np.union1d(distance, edges)
        return cls(nodes, np.interp(nodes, distance, height), edges, reaches)

    @property
    def length(self) -> float:
        return float(self.distance[-1])

    def reach_at(self, distance: Values, side: str = "right") -> np.ndarray:
        """Return the reach that holds each distance; at an edge, the one on the given side."""
        return np.clip(self.edges.searchsorted(distance, side) - 1, 0, len(self.edges) - 2)  # type: ignore[call-overload]

    @cached_property
    def reach_of_node(self) -> np.ndarray:
        return self.reach_at(self.distance)

    @cached_property
    def max_pressure(self) -> FloatArray:
        """At each node. Where two pipes meet, the weaker counts."""
        limits = self.reaches.max_pressure
        return np.minimum(limits[self.reach_of_node], limits[self.reach_at(self.distance, "left")])

    @cached_property
    def exposure(self) -> FloatArray:
        """∫dx/d from the station to each edge."""
        return np.concatenate([[0.0], np.cumsum(self.reaches.length / self.reaches.diameter)])

    def with_nodes(self, distance: FloatArray) -> "Leg":
        """Return the same leg with more nodes, at the distances where heads are wanted."""
        nodes = np.union1d(self.distance, distance)
        return replace(self, distance=nodes, height=np.interp(nodes, self.distance, self.height))

    def divided(self, step: float) -> "Leg":
        """Return the same leg in reaches no longer than a step."""
        counts = np.ceil(self.reaches.length / step - 1e-9).clip(1).astype(int)
        parts = [np.linspace(*ends, count + 1)[1:] for ends, count in zip(pairwise(self.edges), counts, strict=True)]
        edges = np.concatenate([[0.0], *parts])
        reaches = replace(self.reaches[np.repeat(np.arange(len(counts)), counts)], length=np.diff(edges))
        return Leg.over(self.distance, self.height, edges, reaches)


@dataclass(frozen=True, eq=False)
class Station:
    name: str
    elevation: float
    min_suction_head: float  # never below the vapour head
    installed: tuple[int, ...]  # places in the section's list of pumps, the running ones first
    running: int
    dose: float
    max_dose: float  # infinite when the file sets no limit
    leg: Leg
    control: str | None = None  # "valve" or "speed"
    min_speed: float | None = None  # as the file states it
    max_casing_pressure: float = np.inf  # between the pumps and a valve


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    liquid: Liquid
    parameters: Parameters
    decay: Decay
    pumps: tuple[Pump, ...]
    stations: tuple[Station, ...]
    suction_head: float  # at the first station
    terminal_name: str
    terminal_head: float
    dissolving_time: float = 0.0
    flags: tuple[str, ...] = ()  # that hold for every result
    cautious: bool = False  # take the cautious drag reduction
    supported: SupportedShares | None = None  # if given, take the least that the tests support
    at_least_colebrook: bool = False  # where the baseline is the wall law, take Colebrook's if that is higher
    _shares: list[SupportedShares] = field(default_factory=list)  # costly to fill, so kept by every copy

    def on_supported(self, wanted: bool = True) -> "Section":
        if self.supported or not wanted:
            return self
        if not self._shares:
            self._shares.append(SupportedShares(self.parameters, self.liquid.temperature))
        flags = (*self.flags, ON_SUPPORTED.code)
        return replace(self, supported=self._shares[0], at_least_colebrook=True, flags=flags)

    def on_predicted(self) -> "Section":
        flags = tuple(code for code in self.flags if code != ON_SUPPORTED.code)
        return replace(self, supported=None, at_least_colebrook=False, flags=flags)

    def on_other_figure(self) -> "Section":
        return self.on_predicted() if self.supported else self.on_supported()

    @property
    def on_wall_law(self) -> bool:
        """Whether the wall law gives the untreated friction of any reach."""
        return not self.liquid.yield_stress and bool((self.reaches.baseline == "wall").any())

    def controlled_by(self, control: str) -> np.ndarray:
        return np.array([station.control == control for station in self.stations])

    @property
    def has_controls(self) -> bool:
        return any(station.control for station in self.stations)

    @cached_property
    def curves(self) -> Curves:
        return Curves.of(self.parameters)

    @cached_property
    def propagator(self) -> Propagator:
        return Propagator(self.parameters)

    @property
    def legs(self) -> list[Leg]:
        return [station.leg for station in self.stations]

    @property
    def names(self) -> list[str]:
        return [station.name for station in self.stations]

    @cached_property
    def reaches(self) -> Reaches:
        """Those of every leg, end to end."""
        return Reaches(
            *(np.concatenate([getattr(leg.reaches, each.name) for leg in self.legs]) for each in fields(Reaches))
        )

    def dissolved(self, dose: FloatArray, flow: FloatArray) -> FloatArray:
        """Return the part of each reach's dose that has dissolved since the last station, at each case's flow."""
        if not self.dissolving_time:
            return dose
        passed = np.concatenate([np.cumsum(leg.reaches.volume) - leg.reaches.volume / 2 for leg in self.legs])
        return dose * dissolved_share(passed / np.maximum(flow[..., None], 1e-12), self.dissolving_time)

    @cached_property
    def spans(self) -> list[slice]:
        """Each leg's part of the reaches."""
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *(len(leg.edges) - 1 for leg in self.legs)]))]

    @cached_property
    def starts(self) -> FloatArray:
        """The distance of each station from the first, and last that of the terminal."""
        return np.cumsum([0.0, *(leg.length for leg in self.legs)])

    @property
    def unpumped_runs(self) -> list[tuple[int, int]]:
        """The first leg, and the one after the last, of each run with no pump within it. It shares its additive."""
        firsts = [index for index, station in enumerate(self.stations) if station.running or not index]
        return list(pairwise([*firsts, len(self.stations)]))

    @property
    def doses(self) -> FloatArray:
        return np.array([station.dose for station in self.stations])

    @property
    def end_level(self) -> float:
        """The head over the datum that the terminal needs."""
        return float(self.legs[-1].height[-1]) + self.terminal_head

    def additive_per_day(self, doses: FloatArray, flow: float) -> float:
        """Return kilograms a day; NaN for a dose by volume of an additive whose density is not stated."""
        density = self.parameters.additive.dosed_density(self.liquid.density)
        return float(1e-6 * doses.sum() * flow * 24 * HOUR * density) if doses.any() else 0.0

    def index(self, name: str | None) -> int:
        """Return the place of a station, or of the leg after it, given its name or its number. None is the first."""
        known = {str(number): number - 1 for number in range(1, len(self.stations) + 1)}
        known |= {known_name.casefold(): place for place, known_name in enumerate(self.names)}
        if name is not None and name.casefold() not in known:
            raise LabreduceError(f'there is no station "{name}".', suggest(name, self.names))
        return 0 if name is None else known[name.casefold()]

    def part(self, first: int, stop: int) -> "Section":
        """Return some legs alone, for their friction. The heads at the ends stay those of the whole."""
        return replace(self, stations=self.stations[first:stop])

    def divided(self, step: float, only: int | None = None) -> "Section":
        """Return the section with every leg, or only one, in reaches no longer than a step."""
        stations = [
            replace(station, leg=station.leg.divided(step)) if only in (None, index) else station
            for index, station in enumerate(self.stations)
        ]
        return replace(self, stations=tuple(stations))

    def check_flow(self, flow: float) -> None:
        velocity = flow / self.reaches.area.min()
        if not 1e-4 < velocity < 30:
            cause = f"{HOUR * flow:g} m³/h is a velocity of {velocity:.3g} m/s in this section."
            raise LabreduceError(cause, "Check the flow and its unit.")

    def one_each(self, values: Sequence, what: str) -> list:
        """Return a value for each station, given one for each or one for all."""
        if len(values) not in (1, len(self.stations)):
            raise LabreduceError(
                f"{len(values)} {what} were given for {len(self.stations)} stations.",
                f"Give one for all, or one each for {', '.join(self.names)}.",
            )
        return list(values) * (len(self.stations) // len(values))

    def require_additive(self) -> None:
        if self.liquid.yield_stress:
            raise LabreduceError(*WAXY_REFUSAL)
        if len(self.parameters.doses) == 1:
            raise LabreduceError("the section has no additive to dose.", "Add an [additive] with parameters or k1.")

    def checked_doses(self, doses: Sequence[float]) -> FloatArray:
        """Return a dose for each station. One dose for all leaves out the stations that cannot inject."""
        limits = np.array([station.max_dose for station in self.stations])
        result = np.array(self.one_each(doses, "doses"), dtype=float)
        if len(doses) == 1 and limits.any():
            result[limits == 0] = 0.0
        if result.any():
            self.require_additive()
        for name, dose, limit in zip(self.names, result, limits, strict=True):
            if not 0 <= dose <= limit:
                cause = f'"{name}" cannot inject {dose:g} ppm.'
                raise LabreduceError(cause, f"Give a dose from 0 to its max_dose, {limit:g} ppm.")
        return result

    def run_with(self, doses: Sequence[float] | None = None, running: Sequence[int] | None = None) -> "Section":
        """Return the section with other doses, or other numbers of running pumps, than its file gives."""
        stations = []
        new_doses = self.doses if doses is None else self.checked_doses(doses)
        counts = self.one_each(running or [item.running for item in self.stations], "numbers of pumps")
        for station, dose, count in zip(self.stations, new_doses, counts, strict=True):
            if not 0 <= count <= len(station.installed):
                cause = f'"{station.name}" cannot run {count} of its {len(station.installed)} pumps.'
                raise LabreduceError(cause, "Ask for fewer, or list more under standby.")
            stations.append(replace(station, dose=float(dose), running=count))
        return replace(self, stations=tuple(stations))
