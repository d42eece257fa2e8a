"""The steady points of a whole campaign as arrays, in the terms of the wall law."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from labreduce.formats.fluids import Fluid
from labreduce.physics import FloatArray
from labreduce.points.steady.points import RunPoints
from labreduce.rigs.base import READINGS, Rig

NO_FLUID = -1


@dataclass(frozen=True)
class Observations:
    """Each array has an entry for each point."""

    index: np.ndarray  # among all the campaign's points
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
    fluids: tuple[Fluid, ...]  # the distinct fluids of all the campaign's points

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, rows: np.ndarray) -> "Observations":
        readings = {role: values[rows] for role, values in self.readings.items()}
        return Observations(
            readings=readings, fluids=self.fluids, **{name: getattr(self, name)[rows] for name in _ARRAYS}
        )

    @classmethod
    def joined(cls, parts: Sequence["Observations"]) -> "Observations":
        """Return several sets of one campaign's points, end to end."""
        readings = {role: np.concatenate([part.readings[role] for part in parts]) for role in parts[0].readings}
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        return cls(readings=readings, fluids=parts[0].fluids, **arrays)

    @property
    def stress_scale(self) -> FloatArray:
        """Wall stress divided by R². NaN without a fluid or a bore."""
        return self.density * (self.viscosity / self.length) ** 2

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


_ARRAYS = [item.name for item in fields(Observations) if item.name not in ("readings", "fluids")]


def observe(
    readings: Mapping[str, FloatArray], rig: np.ndarray, rigs: Sequence[Rig], fluid: Fluid | None
) -> Observations:
    """Return bare readings as observations at dose 0."""
    count = len(rig)
    zeros, unknown = np.zeros(count), np.full(count, np.nan)
    complete = {role: readings.get(role, unknown) for role in READINGS}
    bare = Observations(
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
        fluid=np.full(count, NO_FLUID if fluid is None else 0),
        fluids=() if fluid is None else (fluid,),
    )
    return bare.with_fluid().made_similar(rigs)


def _distinct(of_runs: Sequence[Fluid | None]) -> tuple[tuple[Fluid, ...], np.ndarray]:
    """Return the fluids that differ, and each run's place among them."""
    fluids: list[Fluid] = []
    for fluid in of_runs:
        if fluid is not None and fluid not in fluids:
            fluids.append(fluid)
    return tuple(fluids), np.array([NO_FLUID if fluid is None else fluids.index(fluid) for fluid in of_runs], dtype=int)


def collect(runs: Sequence[RunPoints], rigs: Sequence[Rig]) -> tuple[Observations, list[str]]:
    """Return every point of the runs, and for each the reason why it cannot be fitted, or an empty one."""
    pairs = [(number, run, point) for number, run in enumerate(runs) for point in run.points]
    names = [rig.name for rig in rigs]
    rows = [{run.drive_role: point.drive, run.response_role: point.response, **point.others} for _, run, point in pairs]
    readings = {role: np.array([row.get(role, np.nan) for row in rows]) for role in READINGS}
    fluids, fluid_of_run = _distinct([run.fluid for run in runs])
    run_of_point = np.array([number for number, _, _ in pairs], dtype=int)
    first_of = {run.label: number for number, run in reversed(list(enumerate(runs))) if run.label}
    points = replace(
        observe(readings, np.array([names.index(run.rig) for _, run, _ in pairs], dtype=int), rigs, None),
        run=np.array([first_of.get(point.fill, number) for number, _, point in pairs], dtype=int),
        fluid=fluid_of_run[run_of_point],
        fluids=fluids,
        dose=np.array([point.dose for _, _, point in pairs]),
        time=np.array([(point.start + point.end) / 2 for _, _, point in pairs]),
        noise=np.array([point.noise for _, _, point in pairs]),
        zero_noise=np.array([point.zero_error / (point.response or 1.0) for _, _, point in pairs]),
    )
    points = points.with_fluid().made_similar(rigs)
    reasons = []
    for row, (_, run, point) in enumerate(pairs):
        reynolds, limit = points.reynolds[row], rigs[points.rig[row]].turbulent_from
        if point.reason:
            reasons.append(point.reason)
        elif point.drive <= 0 or point.response <= 0:
            role = run.drive_role if point.drive <= 0 else run.response_role
            reasons.append(f"out of range: the {role.replace('_', ' ')} is not above zero")
        elif not (np.isfinite(reynolds) and 0 < points.friction[row] < np.inf and reynolds > 0):
            reasons.append("incomplete: a temperature or a dimension is missing or impossible")
        elif point.dose < 0 or not 0 <= points.relative_roughness[row] <= 0.1:
            reasons.append("incomplete: the dose or the roughness is missing or impossible")
        elif reynolds < limit:
            regime = "laminar" if reynolds < rigs[points.rig[row]].laminar_below else "transitional"
            reasons.append(f"{regime}: Re is {reynolds:.0f}, below {limit:.0f}")
        else:
            reasons.append("" if reynolds < 1e10 else f"out of range: Re is {reynolds:.2g}")
    return points, reasons
