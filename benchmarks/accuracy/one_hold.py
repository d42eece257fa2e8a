"""How often a log with one plain hold gives one right point, and how often an unsteady one is refused.

    python -m benchmarks.accuracy.one_hold [LOGS PER ROW] [FOLDER OF REAL LOGS]

The synthetic logs have the habits of real ones: 2 s of rest, a start that overshoots or pauses, a minute's hold, a stop
that rings, and a flow meter that counts pulses. They are made without any of the package's code.

The real logs are those of the fluid mechanics laboratory of UFRN (andrevale99/LabMecFlu), under the names in ``REAL``.
Their copies are thinned, repeated, cropped and rescaled, so they are not independent of each other.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import labreduce
from benchmarks.simulator.noises import pulse_counts, remembered, ringing

CAMPAIGN = """
fluid = { density = "997 kg/m3", viscosity = "0.89 cSt" }
[[run]]
log = "blank.csv"
rig = { kind = "pipe-loop", diameter = "4 mm", length = "1.5 m" }
"""
WITHIN = 0.015
REAL = ("steady-a", "steady-b", "start-up", "short-stop", "small-step", "boot-messages")
REAL_UNSTEADY = "unsteady"


@dataclass(frozen=True)
class Log:
    time: np.ndarray
    flow: np.ndarray  # L/min
    drop: np.ndarray  # kPa
    right: float  # the pressure drop of its hold, less its zero

    def rows(self, rows: slice) -> "Log":
        return replace(self, time=self.time[rows], flow=self.flow[rows], drop=self.drop[rows])

    @property
    def text(self) -> str:
        rows = "".join(f"{a:.4f},{b:.4f},{c:.3f}\n" for a, b, c in zip(self.time, self.flow, self.drop, strict=True))
        return f"Time [s],Flow [L/min],dP [kPa]\n{rows}"


def synthetic(random: np.random.Generator, rate: float = 31.25, meter_step: float = 0.0037, swing: float = 0.0) -> Log:
    """Return a log of one hold. ``swing`` raises its pressure by that share for a quarter of the time."""
    start, held = random.uniform(1.5, 3), random.uniform(45, 75)
    stop = start + held
    time = np.arange(0, stop + random.uniform(1.5, 5), 0.008)
    pause, paused = random.choice([0, random.uniform(0.5, 4)]), random.uniform(0.6, 0.95)
    corners = [start, start + 0.4, start + 0.4 + pause, start + 0.8 + pause, stop, stop + 0.4]
    flow = np.interp(time, corners, [0, paused, paused, 1, 1, 0])
    flow *= 1 + random.uniform(0, 0.08) * ringing(time, start + 0.8 + pause, random.uniform(2, 6), 1.5)
    coarse = time[::10]

    def wander(size: float, memory: float) -> np.ndarray:
        return size * np.interp(time, coarse, remembered(coarse, memory, random))

    flow *= 1 + wander(0.002, 15)
    right, kept = random.uniform(11, 23), np.exp(-0.008 / random.uniform(0.02, 0.3))
    drop = right * lfilter([1 - kept], [1, -kept], flow**1.75 * (1 + wander(0.002, 5) + wander(0.003, 0.2)))
    swung = random.uniform(start + 0.4 * held, start + 0.65 * held)
    drop *= 1 + swing * np.interp(time, [swung, swung + 2, swung + held / 4, swung + held / 4 + 1], [0, 1, 1, 0])
    drop -= right * random.uniform(0, 0.15) * ringing(time, stop + 0.4, random.uniform(0.5, 8), random.uniform(1, 4))
    drop += random.uniform(-0.4, 0.4) + random.normal(0, 0.01, len(time))
    metered = 1.24 * flow * (1 + wander(0.005, 20))  # the real meter wanders more than the flow does
    metered = pulse_counts(time, metered, gate=0.512, step=1.24 * meter_step, random=random)
    times = np.arange(random.uniform(0, 1 / rate), time[-1], 1 / rate)
    rows = np.searchsorted(time, times)
    return Log(times, metered[rows], drop[rows].round(2), right)


def real(folder: Path, name: str) -> Log:
    """Return a real log. Its right value is the median from 15 s to 55 s, less that of its first 1.5 s."""
    lines = (folder / f"{name}.txt").read_text(encoding="latin-1").splitlines()
    table = np.array([line.split("\t") for line in lines if line.count("\t") == 6], dtype=float)
    time, drop, flow = table[:, 0], table[:, 1], table[:, 5]
    return Log(time, flow, drop, float(np.median(drop[(time > 15) & (time < 55)]) - np.median(drop[time < 1.5])))


def thinned(log: Log, random: np.random.Generator) -> Log:
    every = int(random.integers(2, 32))
    return log.rows(slice(int(random.integers(every)), None, every))


def repeated(log: Log, random: np.random.Generator) -> Log:
    times = int(random.integers(2, 11))
    time = np.linspace(log.time[0], log.time[-1], times * len(log.time))
    return replace(log, time=time, flow=log.flow.repeat(times), drop=log.drop.repeat(times))


def cropped(log: Log, random: np.random.Generator) -> Log:
    """Lose up to half of the opening rest, and end anywhere after 45 s."""
    first, last = np.searchsorted(log.time, [random.uniform(0, 0.8), random.uniform(45, log.time[-1] + 5)])
    return log.rows(slice(first, last))


def rescaled(log: Log, random: np.random.Generator) -> Log:
    slower, faster, higher = np.exp(random.uniform(np.log([0.5, 1, 0.3]), np.log([5, 10, 30])))
    return Log(slower * log.time, faster * log.flow, higher * log.drop, higher * log.right)


def ending(log: Log) -> tuple[str, float]:
    """Return what the log ended in, and the error of its point."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "blank.csv").write_text(log.text)
        Path(folder, "campaign.toml").write_text(CAMPAIGN)
        try:
            points = labreduce.reduce(folder).points
        except labreduce.LabreduceError:
            return "refused", np.nan
    if len(points) > 1:
        return "several", np.nan
    error = float(points.pressure_drop_kpa.iloc[0] / log.right - 1)
    return "right" if abs(error) <= WITHIN else "off", error


def rows(folder: Path | None) -> dict[str, Callable[[np.random.Generator, int], Log]]:
    made: dict[str, Callable[[np.random.Generator, int], Log]] = {
        f"synthetic, {rate:.3g} rows a second": lambda random, _, rate=rate: synthetic(random, rate)
        for rate in (125, 31.25, 5, 1)
    }
    made["synthetic, meter in steps of 2 %"] = lambda random, _: synthetic(random, meter_step=0.02)
    made["synthetic, swings by 15 to 40 %"] = lambda random, _: synthetic(random, swing=random.uniform(0.15, 0.4))
    if folder:
        steady, unsteady = [real(folder, name) for name in REAL], real(folder, REAL_UNSTEADY)
        for change in (thinned, repeated, cropped, rescaled):
            made[f"real, {change.__name__}"] = lambda random, n, change=change: change(steady[n % len(steady)], random)
        changes = (thinned, repeated, rescaled)
        made["real and unsteady, changed"] = lambda random, n: changes[n % len(changes)](unsteady, random)
    return made


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 240
    print(f"{count} logs a row, in %.\n")
    print(
        "| Logs | One point, within 1.5 % | One point, farther off | Several | Refused | Error, rms |\n"
        + "|---" * 6
        + "|"
    )
    for number, (name, make) in enumerate(rows(Path(sys.argv[2]) if len(sys.argv) > 2 else None).items()):
        found = [ending(make(np.random.default_rng([number, seed]), seed)) for seed in range(count)]
        ends, errors = Counter(end for end, _ in found), [error for _, error in found if np.isfinite(error)]
        cells = [f"{100 * ends[end] / count:.1f}" for end in ("right", "off", "several", "refused")]
        rms = f"{100 * np.sqrt(np.mean(np.square(errors))):.2f}" if errors else "–"
        print("| " + " | ".join([name, *cells, rms]) + " |", flush=True)


if __name__ == "__main__":
    main()
