"""The table of points as arrays, in the terms of the wall law."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from labreduce.formats.fluids import Fluid
from labreduce.formats.points import Point, Reason, by_run, readings_of, why_unfit
from labreduce.physics import FloatArray
from labreduce.rigs.base import READINGS, Rig

NO_FLUID = -1


@dataclass(frozen=True)
class Observations:
    """Each array has an entry for each point."""

    index: np.ndarray  # among the table's rows
    rig: np.ndarray
    run: np.ndarray  # the first of its fill, so that a fill which stands in several tables counts once
    dose: FloatArray
    time: FloatArray
    noise: FloatArray  # relative standard error, from the samples within the point
    zero_noise: FloatArray  # the same from the sensor's zero, which a run's points share
    readings: Mapping[str, FloatArray]
    density: FloatArray
    viscosity: FloatArray
    reynolds: FloatArray
    friction: FloatArray
    length: FloatArray
    relative_roughness: FloatArray
    fluid: np.ndarray  # among the fluids; NO_FLUID where a log gives only Re and λ and none is stated
    fluids: tuple[Fluid, ...]  # the distinct fluids of all the table's points
    table: Sequence[Point] = ()  # every row, by index
    runs: Sequence[Sequence[Point]] = ()  # and by run

    @property
    def rows(self) -> list[Point]:
        """These points as the table has them, with all that is known of each hold and its log."""
        return [self.table[index] for index in self.index]

    def log_of(self, run: int) -> str:
        return self.runs[run][0].log

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, rows: np.ndarray) -> "Observations":
        readings = {role: values[rows] for role, values in self.readings.items()}
        arrays = {name: getattr(self, name)[rows] for name in _ARRAYS}
        return Observations(readings=readings, fluids=self.fluids, table=self.table, runs=self.runs, **arrays)

    @classmethod
    def joined(cls, parts: Sequence["Observations"]) -> "Observations":
        """Return several sets of one campaign's points, end to end."""
        readings = {role: np.concatenate([part.readings[role] for part in parts]) for role in parts[0].readings}
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        return cls(readings=readings, fluids=parts[0].fluids, table=parts[0].table, runs=parts[0].runs, **arrays)

    @property
    def stress_scale(self) -> FloatArray:
        """Wall stress divided by R². NaN without a fluid or a bore."""
        return self.density * (self.viscosity / self.length) ** 2

    @property
    def viscosity_is_logged(self) -> bool:
        """Whether a line's own viscometer gave the viscosities, and not the fluid."""
        return any(row.is_from_history for row in self.rows) and not np.allclose(
            self.viscosity, self.with_fluid().viscosity, rtol=0.005, atol=0
        )

    def untreated(self) -> "Observations":
        """Return the same flows as if they held no additive."""
        return replace(self, dose=np.zeros(len(self)))

    def with_fluid(self) -> "Observations":
        """Return these points with density and viscosity taken afresh from each one's fluid and temperature."""
        density, viscosity = self.density.copy(), self.viscosity.copy()
        for number, fluid in enumerate(self.fluids):
            rows = self.fluid == number
            temperature = self.readings["temperature"][rows]
            with np.errstate(all="ignore"):
                density[rows], viscosity[rows] = fluid.density_at(temperature), fluid.viscosity_at(temperature)
        return replace(self, density=density, viscosity=viscosity)

    def at_temperature(self, temperature: FloatArray) -> "Observations":
        """Return these points as if at other temperatures. Each row's own properties change as its fluid's do."""
        here, there = (
            self.with_fluid(),
            replace(self, readings={**self.readings, "temperature": temperature}).with_fluid(),
        )
        density, viscosity = (
            self.density * there.density / here.density,
            self.viscosity * there.viscosity / here.viscosity,
        )
        return replace(there, density=density, viscosity=viscosity)

    def made_similar(self, rigs: Sequence[Rig]) -> "Observations":
        """Return these points with Re, friction and roughness worked out afresh from the readings."""
        names = ("reynolds", "friction", "length", "relative_roughness")
        arrays = {name: np.full(len(self), np.nan) for name in names}
        for number in np.unique(self.rig):
            rows = self.rig == number
            readings = {role: values[rows] for role, values in self.readings.items()}
            with np.errstate(all="ignore"):
                similar = rigs[number].similarity(readings, self.density[rows], self.viscosity[rows])
            for name in names:
                arrays[name][rows] = getattr(similar, name)
        return replace(self, **arrays)  # type: ignore[arg-type]


_ARRAYS = [item.name for item in fields(Observations) if item.name not in ("readings", "fluids", "table", "runs")]


def observe(
    readings: Mapping[str, FloatArray], rig: np.ndarray, rigs: Sequence[Rig], fluid: Fluid | None
) -> Observations:
    """Return bare readings as observations at dose 0."""
    bare = _bare(readings, rig)
    return (replace(bare, fluid=np.zeros_like(rig), fluids=(fluid,)).with_fluid() if fluid else bare).made_similar(rigs)


def _bare(readings: Mapping[str, FloatArray], rig: np.ndarray) -> Observations:
    count = len(rig)
    zeros, unknown = np.zeros(count), np.full(count, np.nan)
    complete = {role: readings.get(role, unknown) for role in READINGS}
    return Observations(
        index=np.arange(count),
        rig=rig,
        run=np.zeros(count, int),
        dose=zeros,
        time=zeros,
        noise=zeros,
        zero_noise=zeros,
        readings=complete,
        density=unknown,
        viscosity=unknown,
        reynolds=unknown,
        friction=unknown,
        length=unknown,
        relative_roughness=unknown,
        fluid=np.full(count, NO_FLUID),
        fluids=(),
    )


def _distinct(of_points: Sequence[Fluid | None]) -> tuple[tuple[Fluid, ...], np.ndarray]:
    """Return the fluids that differ, and each point's place among them."""
    fluids: list[Fluid] = []
    for fluid in of_points:
        if fluid is not None and fluid not in fluids:
            fluids.append(fluid)
    return tuple(fluids), np.array(
        [NO_FLUID if fluid is None else fluids.index(fluid) for fluid in of_points], dtype=int
    )


def collect(table: Sequence[Point], rigs: Sequence[Rig]) -> tuple[Observations, list[Reason | None]]:
    """Return every point as arrays, and for each the reason why it cannot be fitted, if there is one."""

    def of(name: str) -> FloatArray:
        return np.array([getattr(point, name) for point in table], dtype=float)

    runs, names = by_run(table), [rig.name for rig in rigs]
    number_of = {run[0].run: number for number, run in enumerate(runs)}
    first_of = {run[0].log: number for number, run in reversed(list(enumerate(runs)))}
    fluids, fluid = _distinct([point.fluid for point in table])
    points = replace(
        _bare(readings_of(table), np.array([names.index(point.rig) for point in table], dtype=int)),
        run=np.array([first_of.get(point.copy_of or point.fill, number_of[point.run]) for point in table], dtype=int),
        fluid=fluid,
        fluids=fluids,
        table=table,
        runs=runs,
        dose=of("dose"),
        time=(of("start") + of("end")) / 2,
        noise=of("noise"),
        zero_noise=np.array([point.zero_error / (point.response or 1.0) for point in table]),
        density=of("density"),
        viscosity=of("viscosity"),
    ).made_similar(rigs)
    states = zip(table, points.rig, points.reynolds, points.friction, points.relative_roughness, strict=True)
    return points, [why_unfit(point, rigs[rig], *state) for point, rig, *state in states]


def usable_rows(reasons: Sequence[Reason | None]) -> np.ndarray:
    return np.array([reason is None for reason in reasons], dtype=bool)
