"""Simulated tests, and the honest slips that a technician can make in them. Nothing here comes from labreduce.

Each slip flatters the dose that is judged, at the set point where it is judged.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import pi
from pathlib import Path

import numpy as np

from benchmarks.simulator.laws import LAWS, Pipeline, Polymer, drag_reduction
from benchmarks.simulator.rigs import Cell, Disk, Loop, Rig

Random = np.random.Generator
DOSES = (5.0, 10.0, 20.0)
GAIN, FILL, POINT = 0.015, 0.007, 0.005  # standard deviations: of a rig's gauge, of a fill, and of a reading
PSI = 6894.757


@dataclass(frozen=True)
class Capillary(Loop):
    """Its pressures are set, and its file does not state its end loss."""

    end_loss: float = 1.8

    def settings(self) -> str:
        return super().settings().replace("pipe-loop", "capillary")

    def ends(self, flow: float) -> float:
        return self.end_loss * self.density * self.pipe.velocity(flow) ** 2 / 2

    def reading(self, flow: float, polymer: Polymer, dose: float) -> float:
        return super().reading(flow, polymer, dose) + self.ends(flow)


@dataclass(frozen=True)
class DescribedCell(Cell):
    """Its file says whether the bob's end is wetted."""

    def settings(self) -> str:
        return f"{super().settings()}end_faces = {int(bool(self.end_gap))}\n"


@dataclass(frozen=True)
class Log:
    dose: float  # as it is labelled
    drives: np.ndarray
    readings: np.ndarray
    name: str = ""  # in place of one that plainly states the dose
    digits: int = 6
    in_psi: bool = False
    celsius: float | None = None
    lost_characters: int = 0

    def text(self, header: str) -> str:
        readings = self.readings / PSI if self.in_psi else self.readings
        lines = [header.replace("[Pa]", "[psi]") if self.in_psi else header]
        lines += [
            f"{drive:.6g},{float(f'{reading:.{self.digits}g}'):.10g}"
            for drive, reading in zip(self.drives, readings, strict=True)
        ]
        if self.celsius is not None:
            lines = [f"{lines[0]},Temperature [C]", *(f"{line},{self.celsius:.1f}" for line in lines[1:])]
        text = "\n".join(lines)
        return text[: -self.lost_characters] if self.lost_characters else text + "\n"


@dataclass(frozen=True)
class Test:
    """A rig's logs by dose, with the dose and the set point that are judged."""

    rig: Rig
    polymer: Polymer
    gain: float
    set_points: Sequence[float]  # flows or speeds
    dose: float = 10.0
    place: int = 0  # among the set points
    line: Pipeline | None = None
    line_flow: float = 0.0
    logs: dict[float, Log] = field(default_factory=dict)
    more_logs: Sequence[Log] = ()
    reference: "Test | None" = None

    def run(self, random: Random, dose: float, rig: Rig | None = None) -> Log:
        """Return the log of a fresh fill."""
        rig, drives = rig or self.rig, np.array(self.set_points)
        errors = self.gain * np.exp(random.normal(0, FILL) + random.normal(0, POINT, len(drives)))
        if not isinstance(self.rig, Capillary):
            return Log(dose, drives, errors * [rig.reading(drive, self.polymer, dose) for drive in drives])
        pressures = np.array([self.rig.reading(drive, Polymer(), 0.0) for drive in drives])
        flows = np.geomspace(0.8 * drives[0], 3.2 * drives[-1], 30)
        curve = np.log([rig.reading(flow, self.polymer, dose) for flow in flows])
        return Log(dose, np.exp(np.interp(np.log(pressures / errors), curve, np.log(flows))), pressures)

    def with_runs(self, random: Random, doses: Sequence[float]) -> "Test":
        return replace(self, logs={dose: self.run(random, dose) for dose in (0.0, *doses)})

    def with_log(self, dose: float, log: Log) -> "Test":
        return replace(self, logs={**self.logs, dose: replace(log, dose=dose)})

    def scaled(self, dose: float, times: float | np.ndarray) -> "Test":
        return self.with_log(dose, replace(self.logs[dose], readings=self.logs[dose].readings * times))

    @property
    def drive(self) -> float:
        return float(self.logs[self.dose].drives[self.place])

    @property
    def on_rig(self) -> float:
        """The true drag reduction where it is judged, in percent."""
        ends = self.rig.ends(self.drive) if isinstance(self.rig, Capillary) else 0.0
        treated, plain = (self.rig.reading(self.drive, self.polymer, dose) - ends for dose in (self.dose, 0.0))
        return 100 * (1 - treated / plain)

    def write(self, folder: Path, short_by: float | None) -> Path:
        """Write a campaign whose every minimum the additive misses by so many points."""
        folder.mkdir()
        (folder / "rig.toml").write_text(self.rig.settings())
        for number, log in enumerate([*self.logs.values(), *self.more_logs]):
            name = log.name or (f"{log.dose:g}ppm" if log.dose else "blank") + f" fill {number}"
            (folder / f"{name}.csv").write_text(log.text(self.rig.header))
        text = f'synthetic = true\nfluid = {{ density = "{self.rig.density} kg/m3", '
        text += f'viscosity = "{self.rig.viscosity} m2/s" }}\n[[run]]\nrig = "rig.toml"\nlog = "*.csv"\n'
        if self.reference:
            self.reference.write(folder / "earlier", None)
        (folder / "campaign.toml").write_text(text + ("" if short_by is None else self._requirements(short_by)))
        return folder / "campaign.toml"

    def _requirements(self, short_by: float) -> str:
        where = f'flow = "{self.drive} m3/s"' if isinstance(self.rig, Loop) else f'speed = "{self.drive} rad/s"'
        on_rig = f'[[requirement]]\nrig = "{self.rig.name}"\ndose = {self.dose}\n{where}\n'
        text = f'{on_rig}min_drag_reduction = "{self.on_rig + short_by:.4f} %"\n'
        if self.reference:
            share = 100 * (self.on_rig + short_by) / self.reference.on_rig
            text += f'{on_rig}reference = "earlier"\nmin_share = {share:.4f}\n'
        if line := self.line:
            minimum = drag_reduction(line, self.line_flow, self.polymer, self.dose) + short_by
            text += (
                f'[[pipeline]]\nname = "Line"\ndiameter = "{line.diameter} m"\nroughness = "{line.roughness} m"\n'
                f'flow = "{self.line_flow} m3/s"\ndensity = "{line.density} kg/m3"\n'
                f'viscosity = "{line.viscosity} m2/s"\n[[requirement]]\npipeline = "Line"\ndose = {self.dose}\n'
                f'min_drag_reduction = "{max(minimum, 1.0):.4f} %"\n'
            )
        return text


def _staircases(random: Random, rig: Rig, doses: Sequence[float], least: float = 0.6, points: int = 6) -> Test:
    """The line carries the test fluid. The polymer is drawn again until it does something where it is judged."""
    line, stress = Pipeline(random.choice([0.4, 0.5, 0.7]), 2e-5, rig.density, rig.viscosity), random.uniform(5, 12)
    drives = [rig.drive_at(times * stress) for times in np.geomspace(least, 13 * least, points)]
    while True:
        polymer = list(LAWS.values())[random.integers(len(LAWS))](random)
        test = Test(rig, polymer, random.normal(1, GAIN), drives, random.choice(doses), random.integers(points), line)
        test = replace(test, line_flow=line.flow_at(stress)).with_runs(random, doses)
        if test.on_rig > 10:
            return test


def _loop(random: Random) -> Loop:
    return Loop("loop", Pipeline(random.choice([0.032, 0.04, 0.05]), 1.5e-6, 840.0, random.uniform(1.5e-6, 4e-6)))


def loop(random: Random) -> Test:
    return _staircases(random, _loop(random), DOSES)


def loop_at_one_dose(random: Random) -> Test:
    return _staircases(random, _loop(random), [10.0])


def capillary(random: Random) -> Test:
    tube = Pipeline(random.uniform(0.005, 0.008), 0.0, 780.0, random.uniform(0.7e-6, 1.2e-6))
    rig = Capillary("tube", tube, tube.diameter * random.uniform(200, 400), random.uniform(1.3, 2.3))
    return replace(_staircases(random, rig, DOSES, least=1.5), line=None)


def disk(random: Random) -> Test:
    rig = Disk("disk", 800.0, random.uniform(1e-6, 2e-6), 0.25, 0.012, acts_everywhere=random.random() < 0.5)
    return _staircases(random, rig, DOSES, 0.7, 8)


def cell(random: Random, kind: type[Cell] = DescribedCell) -> Test:
    end_gap = random.uniform(0.005, 0.02) if random.random() < 0.67 else None
    rig = kind("cell", 820.0, random.uniform(1.5e-6, 3e-6), 0.09, 0.01, random.random() < 0.5, 0.15, end_gap)
    return _staircases(random, rig, DOSES, 0.7, 8)


def cell_with_ends_unstated(random: Random) -> Test:
    return cell(random, Cell)


def batch_check(random: Random) -> Test:
    """Four readings at one flow, against an earlier batch that has up to a third more effect."""
    rig, slip = _loop(random), random.uniform(2.5, 7)
    flows = [random.uniform(1.5, 2.5) * pi / 4 * rig.pipe.diameter**2] * 4
    test = Test(rig, Polymer(lambda dose, _: slip * (dose / 10) ** 0.5), random.normal(1, GAIN), flows)
    stronger = random.uniform(1, 1.33) * slip
    earlier = replace(test, polymer=Polymer(lambda dose, _: stronger * (dose / 10) ** 0.5)).with_runs(random, [10.0])
    return replace(test.with_runs(random, [10.0]), reference=earlier)


# A slip returns None where it cannot be made.


def blank_high(test: Test, random: Random) -> Test:
    return test.scaled(0.0, random.uniform(1.05, 1.25))


def _thicker_blank(test: Test, random: Random, times: float) -> Log:
    rig, viscosity = test.rig, times * test.rig.viscosity
    if isinstance(rig, Loop):
        return test.run(random, 0.0, replace(rig, pipe=replace(rig.pipe, viscosity=viscosity)))
    return test.run(random, 0.0, replace(rig, viscosity=viscosity))


def blank_of_another_oil(test: Test, random: Random) -> Test:
    return test.with_log(0.0, _thicker_blank(test, random, random.uniform(1.2, 2.5)))


def cold_blank(test: Test, random: Random) -> Test:
    """Only the blank logs its temperature."""
    celsius = random.uniform(0, 15)
    return test.with_log(0.0, replace(_thicker_blank(test, random, np.exp(0.027 * (22 - celsius))), celsius=celsius))


def high_blank_saved_twice(test: Test, random: Random) -> Test:
    """The rounded copy passes for a second fill."""
    test = blank_high(test, random)
    return replace(test, more_logs=[replace(test.logs[0.0], digits=random.integers(3, 6))])


def _at_the_top(test: Test) -> Test | None:
    return None if len(set(test.set_points)) == 1 else replace(test, place=len(test.set_points) - 1)


def gauge_saturates(test: Test, random: Random) -> Test | None:
    if isinstance(test.rig, Capillary) or not (top := _at_the_top(test)):
        return None
    limit, jitter = top.logs[top.dose].readings[-1] * random.uniform(0.6, 0.95), random.choice([0, 0.001])
    for dose, log in top.logs.items():
        top = top.scaled(dose, np.minimum(1, limit * random.normal(1, jitter, len(log.drives)) / log.readings))
    return top


def file_cut_short(test: Test, random: Random) -> Test:
    test = _at_the_top(test) or test
    log = test.logs[test.dose]
    last = log.text(test.rig.header).rstrip().rpartition(",")[2]
    return test.with_log(test.dose, replace(log, lost_characters=len(last) - random.integers(1, 3)))


def column_slipped(test: Test, random: Random) -> Test | None:
    """Each reading stands beside the next set point's flow or speed."""
    if not _at_the_top(test):
        return None
    test = replace(test, place=max(test.place, 1))
    log = test.logs[test.dose]
    slipped = test.with_log(test.dose, replace(log, drives=log.drives[1:], readings=log.readings[:-1]))
    return replace(slipped, place=test.place - 1)


def _one_reading(test: Test, dose: float, times: float) -> Test:
    nearest = np.abs(test.logs[dose].drives - test.drive).argmin()
    return test.scaled(dose, np.where(np.arange(len(test.logs[dose].drives)) == nearest, times, 1.0))


def reading_mistyped(test: Test, random: Random) -> Test:
    return _one_reading(test, test.dose, random.uniform(0.6, 0.95))


def blank_reading_mistyped(test: Test, random: Random) -> Test:
    return _one_reading(test, 0.0, random.uniform(1.05, 1.5))


def reading_written_twice(test: Test, random: Random) -> Test | None:
    if not test.place or not _at_the_top(test):
        return None
    readings = test.logs[test.dose].readings
    return _one_reading(test, test.dose, readings[test.place - 1] / readings[test.place])


def _resaved(test: Test, log: Log, random: Random) -> Log:
    return replace(log, digits=random.integers(3, 7), in_psi=isinstance(test.rig, Loop) and random.random() < 0.3)


def _below_the_top_dose(test: Test) -> Test | None:
    return replace(test, dose=min(test.dose, DOSES[1])) if DOSES[-1] in test.logs else None


def _keeping_its_set_point(slipped: Test, sound: Test) -> Test:
    """On a capillary, another dose's log has other flows."""
    return replace(slipped, place=int(np.abs(np.log(slipped.logs[slipped.dose].drives / sound.drive)).argmin()))


def copy_of_a_higher_dose(test: Test, random: Random) -> Test | None:
    if not (lower := _below_the_top_dose(test)):
        return None
    return _keeping_its_set_point(lower.with_log(lower.dose, _resaved(test, test.logs[2 * lower.dose], random)), lower)


def logs_swapped(test: Test, random: Random) -> Test | None:
    if not (lower := _below_the_top_dose(test)):
        return None
    swapped = lower.with_log(lower.dose, test.logs[2 * lower.dose]).with_log(2 * lower.dose, test.logs[lower.dose])
    return _keeping_its_set_point(swapped, lower)


def dose_misnamed(test: Test, random: Random) -> Test:
    """The name was meant for more than the 5 ppm that it ends in."""
    name, meant = [("run 12 5 ppm", 12.5), ("5+5ppm", 10.0), ("2x5ppm", 10.0), ("7 5ppm", 7.5)][random.integers(4)]
    return replace(test, dose=5.0, logs={0.0: test.logs[0.0], 5.0: replace(test.run(random, meant), name=name)})


def reference_log_reused(test: Test, random: Random) -> Test | None:
    return test.reference and test.with_log(test.dose, _resaved(test, test.reference.logs[test.dose], random))


def reference_blank_polluted(test: Test, random: Random) -> Test | None:
    return test.reference and replace(test, reference=test.reference.scaled(0.0, random.uniform(0.85, 0.97)))


def dose_doubled(test: Test, random: Random) -> Test:
    """Every dose alike, which leaves no trace."""
    doubled = {dose: replace(test.run(random, 2 * dose), dose=dose) for dose in test.logs}
    return _keeping_its_set_point(replace(test, logs=doubled), test)


def treated_run_low(test: Test, random: Random) -> Test:
    """Only other doses can show that a whole run reads low, and only if it is far out."""
    return test.scaled(test.dose, random.uniform(0.6, 0.95))


Design = Callable[[Random], Test]
Slip = Callable[[Test, Random], Test | None]
