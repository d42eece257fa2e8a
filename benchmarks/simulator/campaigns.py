"""Campaigns on simulated polymers, written as a laboratory would write them. They share no physics with labreduce."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.simulator.laws import Pipeline, Polymer, drag_reduction, friction, virk
from benchmarks.simulator.rigs import Loop, Rig

DOSES = (5.0, 10.0, 20.0)
SHORT, CLEAR = 3.0, 5.0  # points by which the additive misses one minimum and beats the other


@dataclass(frozen=True)
class Noise:
    """Standard deviations in friction."""

    point: float = 0.005
    fill: float = 0.007  # shared by all the points of a run
    wander: float = 0.0  # a random walk from point to point
    gauge_step: float = 0.0  # as a share of the greatest reading


@dataclass(frozen=True)
class Run:
    dose: float  # as it is labelled
    flows: Sequence[float]
    true_dose: float | None = None
    wear: float = 0.0  # the share of the polymer that is lost at each step
    rig: Rig | None = None  # in place of the setting's loop; on a rotor, the flows are speeds in rad/s


@dataclass(frozen=True)
class Setting:
    """A polymer, the line that it is meant for, and the loop that it is tested in."""

    polymer: Polymer
    line: Pipeline
    line_flow: float
    loop: Pipeline
    gain: float  # of the loop's gauge, which the blank must calibrate away
    margins: tuple[float, ...] = (SHORT, -CLEAR)  # of each dose's minimums over the truth

    @classmethod
    def drawn(cls, random: np.random.Generator, polymer: Polymer, bores: Sequence[float]) -> "Setting":
        line = Pipeline(random.choice([0.4, 0.5, 0.7, 1.0]), 4.5e-5, 870.0, random.uniform(6e-6, 25e-6))
        loop = Pipeline(random.choice(bores), 1.5e-6, 840.0, random.uniform(1.5e-6, 4e-6))
        return cls(polymer, line, line.flow_at(random.uniform(4, 14)), loop, random.normal(1, 0.015))

    def truth(self, dose: float) -> float:
        return drag_reduction(self.line, self.line_flow, self.polymer, dose)

    def line_stress(self, dose: float) -> float:
        return self.line.stress(self.line_flow, friction(self.line, self.line_flow, self.polymer, dose))

    def flows(self, least: float, most: float, count: int) -> list[float]:
        """Return set points whose untreated stresses are these multiples of the line's."""
        return [self.loop.flow_at(times * self.line_stress(0)) for times in np.geomspace(least, most, count)]

    def spans(self, flows: Sequence[float], dose: float) -> bool:
        """Say whether turbulent points that are clear of Virk's asymptote lie on both sides of the line's stress."""
        points = [(flow, friction(self.loop, flow, self.polymer, dose)) for flow in flows]
        stresses = [
            self.loop.stress(flow, factor)
            for flow, factor in points
            if self.loop.reynolds(flow) > 4000 and factor > 1.1 * virk(self.loop.reynolds(flow))
        ]
        return bool(stresses) and min(stresses) <= self.line_stress(dose) <= max(stresses)

    def write(self, folder: Path, runs: Sequence[Run], noise: Noise, random: np.random.Generator) -> Path:
        """Write a campaign with a requirement for each dose and margin.

        Logs that are in the folder already stay as they are.
        """
        usual, line = Loop("loop", self.loop), self.line
        folder.mkdir(exist_ok=True)
        text = f"synthetic = true\nfluid = {_fluid(usual)}\n"
        for rig in {run.rig or usual for run in runs} or [usual]:
            (folder / f"{rig.name}.toml").write_text(rig.settings())
        for number, run in enumerate(runs):
            if not (log := folder / f"run{number}.csv").exists():
                log.write_text(self._log(run, run.rig or usual, noise, random))
            text += f'[[run]]\nrig = "{(run.rig or usual).name}.toml"\nlog = "{log.name}"\ndose = {run.dose}\n'
            text += f"fluid = {_fluid(run.rig)}\n" if run.rig else ""
        if not runs:
            text += '[[run]]\nrig = "loop.toml"\nlog = "run*.csv"\n'
        text += (
            f'[[pipeline]]\nname = "Line"\ndiameter = "{line.diameter} m"\nroughness = "{line.roughness} m"\n'
            f'flow = "{self.line_flow} m3/s"\ndensity = "{line.density} kg/m3"\nviscosity = "{line.viscosity} m2/s"\n'
        )
        for dose in DOSES:
            for minimum in self.truth(dose) + np.array(self.margins):
                if minimum > 0:
                    text += f'[[requirement]]\ndose = {dose}\nmin_drag_reduction = "{minimum:.6f} %"\n'
        (folder / "campaign.toml").write_text(text)
        return folder / "campaign.toml"

    def _log(self, run: Run, rig: Rig, noise: Noise, random: np.random.Generator) -> str:
        dose, count = run.dose if run.true_dose is None else run.true_dose, len(run.flows)
        true = [rig.reading(flow, self.polymer, dose * (1 - run.wear) ** place) for place, flow in enumerate(run.flows)]
        errors = random.normal(0, noise.fill) + random.normal(0, noise.point, count)
        errors += random.normal(0, noise.wander, count).cumsum()
        readings = np.array(true) * self.gain * np.exp(errors)
        if step := noise.gauge_step * readings.max():
            readings = step * np.round(readings / step)
        rows = [f"{flow:.8g},{reading:.8g}" for flow, reading in zip(run.flows, readings, strict=True)]
        return "\n".join([rig.header, *rows, ""])


def _fluid(rig: Rig) -> str:
    return f'{{ density = "{rig.density} kg/m3", viscosity = "{rig.viscosity} m2/s" }}'
