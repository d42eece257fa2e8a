"""A line run as operators run it, and the history that it leaves. Nothing here comes from labreduce.

The oil moves as a plug. The wall fouls by growing rougher and narrower, and a pig cleans it as it goes. The additive
takes a while to dissolve and wears along the line, the gauges wander, and a change of flow sends a surge.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import pi
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d, map_coordinates
from scipy.signal import lfilter

from benchmarks.simulator.laws import Pipeline, Polymer, drag_reduction

Random = np.random.Generator
DOSES = (5.0, 10.0, 18.0)  # at which it is judged
GRAVITY, ADDITIVE_DENSITY, OUTLET = 9.80665, 900.0, 8e5
_START = pd.Timestamp("2025-03-03")
_PLACES = (np.arange(24) + 0.5) / 24  # along the line
_TABLE_DOSES = np.linspace(0, 30**0.5, 13) ** 2
_TABLE_FLOWS = np.linspace(-0.4, 0.4, 9)  # logarithms, about the usual flow
_VISCOSITY_SLOPE, _EXPANSION = 0.03, 0.7  # per kelvin: a share, and kg/m³
_LIGHTER, _THINNER, _KEENER = 35.0, 0.4, 1.3  # the other oil: in kg/m³, and its viscosity and dose as factors


@dataclass(frozen=True)
class Line:
    pipe: Pipeline  # with its oil at 20 °C
    length: float
    rise: float
    flow: float
    polymer: Polymer
    wear: float  # the share of the dose that is lost by the outlet
    level: float  # of its clean friction, over Colebrook's

    @classmethod
    def drawn(cls, random: Random, law: Callable[[Random], Polymer]) -> "Line":
        pipe = Pipeline(float(random.choice([0.4, 0.5, 0.7, 1.0])), 4.5e-5, 870.0, random.uniform(6e-6, 25e-6))
        flow, hours = pipe.flow_at(random.uniform(5, 12)), random.uniform(12, 18)
        length = round(3600 * hours * pipe.velocity(flow), -3)
        rise, wear, level = round(random.uniform(-80, 80)), random.uniform(0, 0.4), random.uniform(0.98, 1.08)
        return cls(pipe, length, rise, flow, law(random), wear, level)

    @property
    def volume(self) -> float:
        return pi / 4 * self.pipe.diameter**2 * self.length

    def at_work(self, dose: np.ndarray) -> np.ndarray:
        """Return what is dissolved and unworn of these doses, at each place."""
        return dose * -np.expm1(-_PLACES / 0.03) * (1 - self.wear) ** _PLACES

    def oil_at(self, celsius: float) -> Pipeline:
        density, thinner = self.pipe.density - _EXPANSION * (celsius - 20), np.exp(-_VISCOSITY_SLOPE * (celsius - 20))
        return replace(self.pipe, density=density, viscosity=self.pipe.viscosity * thinner)


@dataclass(frozen=True)
class Operation:
    """What the operators did. Each array has an entry for each row, and None stands for nothing of the kind."""

    hours: np.ndarray
    dose: np.ndarray
    flow: np.ndarray  # over the usual one; at a held pressure, what it would be untreated on a clean wall
    celsius: np.ndarray | None = None
    other_oil: np.ndarray | None = None
    lot: np.ndarray | None = None
    strengths: tuple[float, ...] = (1.0,)
    pigs: tuple[float, ...] = ()  # hours
    fouling: float = 0.0  # the share by which friction grows in a day
    fouled_for: float = 0.0  # days, when the log begins
    holds_pressure: bool = False
    logs_stops: bool = True
    logs_pigs: bool = True
    rise_error: float = 0.0  # by which the rig's file is wrong, as a share of the untreated pressure drop


def wander(random: Random, hours: np.ndarray, size: float, memory: float) -> np.ndarray:
    """Return an Ornstein-Uhlenbeck process."""
    kept = np.exp(-(hours[1] - hours[0]) / memory)
    shocks = random.normal(0, size, len(hours))
    shocks[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], shocks)


def swell(random: Random, hours: np.ndarray, size: float, smooth_over: float) -> np.ndarray:
    """Return a smooth random curve."""
    grid = np.arange(0, hours[-1] + 1, smooth_over / 4)
    values = gaussian_filter1d(random.normal(size=len(grid)), 4)
    return size * np.interp(hours, grid, (values - values.mean()) / values.std())


@dataclass
class History:
    line: Line
    operation: Operation
    _temperatures: np.ndarray = field(init=False)
    _table: np.ndarray = field(init=False)  # drag reduction by dose, flow and temperature

    def __post_init__(self) -> None:
        line = self.line
        self._temperatures = np.array([20.0] if self.operation.celsius is None else [4.0, 20.0])
        self._table = np.array(
            [
                [
                    [drag_reduction(line.oil_at(t), flow, line.polymer, dose) / 100 for t in self._temperatures]
                    for flow in line.flow * np.exp(_TABLE_FLOWS)
                ]
                for dose in _TABLE_DOSES
            ]
        )

    def _reduction(self, dose: np.ndarray, flow: np.ndarray, celsius: np.ndarray) -> np.ndarray:
        places = (
            np.sqrt(dose / _TABLE_DOSES[1]),
            np.interp(np.log(flow), _TABLE_FLOWS, np.arange(len(_TABLE_FLOWS))),
            np.interp(celsius, self._temperatures, np.arange(len(self._temperatures))),
        )
        return map_coordinates(self._table, np.broadcast_arrays(*places), order=1, mode="nearest")

    def truth(self, dose: float, flow: float = 1.0) -> float:
        """Return the mean drag reduction over the line, in percent, at 20 °C and with a sound lot."""
        return 100 * float(self._reduction(self.line.at_work(dose), flow, 20.0).mean())

    def _plain_drop(self, flow: np.ndarray, density: np.ndarray, viscosity: np.ndarray, wax: np.ndarray) -> np.ndarray:
        """Half of what the wax adds is roughness, and half is a narrower bore."""
        line, pipe = self.line, self.line.pipe
        velocity, root = pipe.velocity(line.flow * flow), 7.0
        roughness = (pipe.roughness / pipe.diameter + 90 * wax / pipe.reynolds(line.flow)) / 3.7
        for _ in range(5):
            root = -2 * np.log10(roughness + 2.51 * root * viscosity / (velocity * pipe.diameter))
        return (1 + wax / 2) * line.length / pipe.diameter * density * velocity**2 / 2 / root**2

    def _drop(self, flow: np.ndarray, celsius: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the friction's pressure drop, and the mean density in the line."""
        line, run = self.line, self.operation
        pumped = np.append(0, np.cumsum(flow[:-1] * np.diff(run.hours))) * 3600 * line.flow / line.volume
        entered = (np.searchsorted(pumped, pumped[:, None] - _PLACES, "right") - 1).clip(0)
        strength = 1.0 if run.lot is None else np.array(run.strengths)[run.lot]
        other = 0.0 if run.other_oil is None else run.other_oil[entered]
        dose = line.at_work((run.dose * strength)[entered]) * _KEENER**other
        cleaned = np.full(entered.shape, -24 * run.fouled_for)
        for launch in np.interp(run.pigs, run.hours, pumped):
            passed = pumped[:, None] - _PLACES > launch
            cleaned = np.where(passed, np.interp(launch + _PLACES, pumped, run.hours), cleaned)
        wax = run.fouling * (run.hours[:, None] - cleaned) / 24
        oil, moving = line.oil_at(celsius[:, None]), flow.clip(0.05)[:, None]
        density = oil.density - _LIGHTER * other
        plain = self._plain_drop(moving, density, oil.viscosity * _THINNER**other, wax)
        drop = line.level * (plain * (1 - self._reduction(dose, moving, celsius[:, None]))).mean(axis=1)
        return drop * (flow > 0), density.mean(axis=1)

    def log(self, random: Random) -> tuple[pd.DataFrame, np.ndarray]:
        """Return the historian's export, and the true flow at each time."""
        line, run = self.line, self.operation
        hours, flow = run.hours, run.flow
        celsius = np.full(len(hours), 20.0) if run.celsius is None else run.celsius
        unexplained = np.exp(wander(random, hours, 0.003, 4.0) + wander(random, hours, 0.007, 120.0))
        drop, density = self._drop(flow, celsius)
        for _ in range(8 if run.holds_pressure else 0):
            held = line.level * self._plain_drop(run.flow, line.pipe.density, line.pipe.viscosity, 0.0)
            flow = flow * (held / (drop * unexplained)) ** 0.5
            drop, density = self._drop(flow, celsius)
        fading = np.exp(-3600 * (hours[1] - hours[0]) / (line.length / 250))
        surge = 0.3 * np.median(drop) * lfilter([1], [1, -fading], np.diff(flow, prepend=flow[0]))

        def noisy(size: float) -> np.ndarray:
            return random.normal(0, size, len(hours))

        inlet = OUTLET + drop * unexplained + density * GRAVITY * line.rise + surge
        inlet_density = line.oil_at(celsius).density - _LIGHTER * (0.0 if run.other_oil is None else run.other_oil)
        injected = 1e-6 * run.dose * flow * line.flow * inlet_density / ADDITIVE_DENSITY
        log = pd.DataFrame(
            {
                "Time": (_START + pd.to_timedelta(np.round(60 * hours), "min")).strftime("%Y-%m-%d %H:%M"),
                "Flow [m3/h]": (3600 * line.flow * flow * (1 + noisy(0.003))).round(1),
                "Inlet pressure [bar]": (inlet / 1e5 + noisy(0.1)).round(2),
                "Outlet pressure [bar]": (OUTLET / 1e5 + noisy(0.08)).round(2),
                "Temperature [C]": (celsius + noisy(0.1)).round(1),
                "Density [kg/m3]": (inlet_density + noisy(0.5)).round(1),
                "Injection rate [L/h]": (3.6e6 * injected * (1 + noisy(0.01))).round(2),
            }
        )
        if run.lot is not None:
            log["Lot"] = np.char.add("L", (run.lot + 1).astype(str))
        if run.pigs and run.logs_pigs:
            log["Pig"] = np.where(np.isin(np.arange(len(hours)), np.searchsorted(hours, run.pigs)), "launched", "")
        return log[(flow > 0) | run.logs_stops], flow

    def write(self, folder: Path, random: Random, margins: tuple[float, ...]) -> tuple[Path, dict[float, float]]:
        """Write a campaign with a minimum at each margin over the truth. Return it, and the truth by dose.

        At a held pressure each dose has its own flow, so each is judged in a pipeline at that flow.
        """
        line, run, pipe = self.line, self.operation, self.line.pipe
        log, flow = self.log(random)
        folder.mkdir(parents=True, exist_ok=True)
        log.to_csv(folder / "history.csv", index=False)
        head = float(self._plain_drop(1.0, pipe.density, pipe.viscosity, 0.0)) / pipe.density / GRAVITY
        sizes = (
            f'diameter = "{1e3 * pipe.diameter:g} mm"\nlength = "{line.length / 1e3:g} km"\nroughness = "0.045 mm"\n'
        )
        rise = f'rise = "{line.rise + run.rise_error * head:.0f} m"\n'
        (folder / "line.toml").write_text(f'kind = "pipeline"\nname = "Line"\n{sizes}{rise}')
        oils = {celsius: line.oil_at(celsius) for celsius in (5, 10, 15, 20, 25)}
        density = ", ".join(f'"{t} C" = "{oil.density:.1f} kg/m3"' for t, oil in oils.items())
        viscosity = ", ".join(f'"{t} C" = "{1e6 * oil.viscosity:.2f} cSt"' for t, oil in oils.items())
        text = (
            f'synthetic = true\n\n[additive]\ndensity = "{ADDITIVE_DENSITY:g} kg/m3"\n\n'
            f"[fluid]\ndensity = {{ {density} }}\nviscosity = {{ {viscosity} }}\n\n"
            '[[run]]\nrig = "line.toml"\nlog = "history.csv"\nmaster_solution = "100 %"\n'
        )
        truths = {}
        for dose in DOSES:
            nearest = np.abs(run.dose - dose) <= np.abs(run.dose - dose).min() + 0.1 * dose
            own = float(np.median(flow[nearest][-60:])) if run.holds_pressure else 1.0
            truths[dose], name = self.truth(dose, own), f"Line at {dose:g} ppm" if run.holds_pressure else "Line"
            if f'"{name}"' not in text:
                text += (
                    f'\n[[pipeline]]\nname = "{name}"\n{sizes}flow = "{3600 * line.flow * own:.0f} m3/h"\n'
                    f'density = "{pipe.density:g} kg/m3"\nviscosity = "{1e6 * pipe.viscosity:.2f} cSt"\n'
                    f'temperature = "20 C"\ndoses = {[dose] if run.holds_pressure else list(DOSES)}\n'
                )
            for minimum in truths[dose] + np.array(margins):
                if minimum > 0:
                    text += f'\n[[requirement]]\npipeline = "{name}"\ndose = {dose:g}\n'
                    text += f'min_drag_reduction = "{minimum:.2f} %"\n'
        (folder / "campaign.toml").write_text(text)
        return folder / "campaign.toml", truths
