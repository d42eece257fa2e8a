"""How often k1's interval holds when it comes from raw logs whose noise wanders, or whose instruments are crude.

    python -m benchmarks.accuracy.steady_points [CAMPAIGNS PER ROW] [WORD THAT THE ROWS CONTAIN]

Every campaign is synthetic, and is made without any of the package's code: a loop with a blank and one dose, each with
six holds of 40 s read every second, between two rests of 30 s. The memory of the noise is drawn anew for each log.
"""

import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import labreduce
from benchmarks.simulator.noises import flicker, remembered, walk

BORE, LENGTH, DENSITY, VISCOSITY = 0.02, 4.0, 830.0, 3e-6
FLOWS = (30.0, 42.0, 55.0, 70.0, 88.0, 110.0)  # L/min
HOLD, RAMP, REST, LAG = 40.0, 4.0, 30.0, 1.5
FLUID = '[fluid]\ndensity = "830 kg/m3"\nviscosity = "3 cSt"\n'
RUN = '[[run]]\nrig = { name = "loop", kind = "pipe-loop", diameter = "20 mm", length = "4 m" }\n'
JUDGED_FLOWS = (42.0, 62.0, 88.0)  # L/min, in a pipeline that is the loop itself
PIPELINES = "".join(
    f'[[pipeline]]\nname = "{flow}"\ndiameter = "20 mm"\nflow = "{flow} L/min"\n{FLUID.removeprefix("[fluid]")}'
    for flow in JUDGED_FLOWS
)


@dataclass(frozen=True)
class Habits:
    """Sizes are relative, but for those of the zero and the gauge's step, which are in kPa."""

    gain: float = 0.0  # AR(1) on the pressure drop
    memory: tuple[float, float] = (3, 30)
    gain_walk: float = 0.0
    gain_flicker: float = 0.0
    zero: float = 0.0  # AR(1)
    zero_walk: float = 0.0
    pump: float = 0.0  # AR(1) on the true flow
    meter: float = 0.0  # AR(1) on its reading
    gauge_step: float = 0.0
    meter_update: int = 1  # seconds
    meter_bursts: int = 0
    sweep: float = 0.0  # seconds to ramp through all the flows, with no hold
    both_ways: bool = False
    lag: float = LAG


ROWS = {
    "white noise alone": Habits(),
    "gauge: AR(1) 0.5 %, 3 to 30 s": Habits(gain=0.005),
    "gauge: AR(1) 1.5 %, 3 to 30 s": Habits(gain=0.015),
    "gauge: AR(1) 0.5 %, 30 to 120 s": Habits(gain=0.005, memory=(30, 120)),
    "gauge: walk 1 %": Habits(gain_walk=0.01),
    "gauge: flicker 0.7 %": Habits(gain_flicker=0.007),
    "zero: AR(1) 0.1 kPa, 3 to 30 s": Habits(zero=0.1),
    "zero: walk 0.2 kPa": Habits(zero_walk=0.2),
    "pump: AR(1) 0.7 %, 3 to 30 s": Habits(pump=0.007),
    "meter: AR(1) 0.5 %, 3 to 30 s": Habits(meter=0.005),
    "meter: updates every 10 s": Habits(meter_update=10),
    "meter: 12 bursts of spikes": Habits(meter_bursts=12),
    "gauge: steps of 0.5 kPa": Habits(gauge_step=0.5),
    "sweep up in 600 s": Habits(sweep=600),
    "sweep up in 600 s, AR(1) 0.5 %": Habits(sweep=600, gain=0.005),
    "sweep up and down, gauge lags 5 s": Habits(sweep=300, both_ways=True, lag=5),
}


def pressure_drop(flow: np.ndarray, k1: float) -> np.ndarray:
    """Return kPa at a flow in L/min, from U⁺ = [ln(0.4·k1·R) − 137/60]/0.4 with R = Re/U⁺."""
    velocity = flow / 60000 / (np.pi * BORE**2 / 4)
    reynolds, ratio = np.maximum(velocity * BORE / VISCOSITY, 2000), 20.0
    for _ in range(15):
        ratio = (np.log(0.4 * k1 * reynolds / ratio) - 137 / 60) / 0.4
    return 4 / ratio**2 * LENGTH / BORE * DENSITY * velocity**2 / 1000


def programme(habits: Habits) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and the set flow."""
    if habits.sweep:
        legs = [(RAMP, FLOWS[0]), (habits.sweep, FLOWS[-1])]
        if habits.both_ways:
            legs.append((habits.sweep, FLOWS[0]))
    else:
        legs = [leg for flow in FLOWS for leg in ((RAMP, flow), (HOLD, flow))]
    lengths, flows = zip((0.0, 0.0), (REST, 0.0), *legs, (RAMP, 0.0), (REST + 6 * habits.lag, 0.0), strict=True)
    time = np.arange(sum(lengths))
    return time, np.interp(time, np.cumsum(lengths), flows)


def log(habits: Habits, k1: float, random: np.random.Generator) -> str:
    time, flow = programme(habits)

    def wander(size: float) -> np.ndarray:
        return size * remembered(time, np.exp(random.uniform(*np.log(habits.memory))), random)

    def fresh(size: float) -> np.ndarray:
        return random.normal(0, size, len(time))

    flow = flow * (1 + wander(habits.pump))
    kept = np.exp(-1 / habits.lag)
    drop = lfilter([1 - kept], [1, -kept], pressure_drop(flow, k1))
    gain = wander(habits.gain) + habits.gain_walk * walk(time, random) + habits.gain_flicker * flicker(time, random)
    zero = 0.4 + wander(habits.zero) + habits.zero_walk * walk(time, random)
    drop = drop * (1 + gain + fresh(0.003)) + zero + fresh(max(0.01, 0.35 * habits.gauge_step))
    if habits.gauge_step:
        drop = habits.gauge_step * np.round(drop / habits.gauge_step + random.uniform())
    flow = flow * (1 + wander(habits.meter) + fresh(0.002))
    rows = np.arange(len(time))
    flow = flow[np.maximum(rows - (rows + random.integers(100)) % habits.meter_update, 0)]
    for row in random.integers(len(time) - 5, size=habits.meter_bursts):
        flow[row : row + 5] *= [2.1, 2.9, 1.6, 1.3, 1.1]
    rows = "".join(f"{row[0]:.0f},{row[1]:.3f},{row[2]:.4f}\n" for row in zip(time, flow, drop, strict=True))
    return f"Time [s],Flow [L/min],dP [kPa]\n{rows}"


@dataclass(frozen=True)
class Outcome:
    held: bool = False
    supported: float = 1.0  # the share of judged flows at which the supported drag reduction is no more than the truth
    error: float = np.nan  # of ln k1
    width: float = np.nan
    points: int = 0  # used
    warnings: tuple[str, ...] = ("refused",)


def trial(habits: Habits, seed: int) -> Outcome:
    random = np.random.default_rng(seed)
    k1 = random.uniform(80, 300)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "blank.csv").write_text(log(habits, 28.0, random))
        Path(folder, "10ppm.csv").write_text(log(habits, k1, random))
        Path(folder, "campaign.toml").write_text(f'{FLUID}{PIPELINES}{RUN}log = "blank.csv"\n{RUN}log = "10ppm.csv"\n')
        try:
            result = labreduce.reduce(folder)
        except labreduce.LabreduceError:
            return Outcome()
    row = result.parameters.coefficients[1]
    low, high = row.k1_low or np.nan, row.k1_high or np.nan
    warnings = tuple({finding.code for finding in result.findings if finding.severity == "warning"})
    flows = np.array(JUDGED_FLOWS)
    truth = 100 * (1 - pressure_drop(flows, k1) / pressure_drop(flows, 28.0))
    supported = np.mean(result.predictions.drag_reduction_supported_pct.to_numpy() <= truth)
    used = result.points.used.sum()
    return Outcome(low <= k1 <= high, supported, np.log(row.k1 / k1), np.log(high / low), used, warnings)


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    word = sys.argv[2] if len(sys.argv) > 2 else ""
    print(f"{count} campaigns a row. All but the points are in %.\n")
    print(
        "| Logs | k1 held | Supported held | Bias | Error, rms | Width | Points | Warned | Most often |\n"
        + "|---" * 9
        + "|"
    )
    for number, (name, habits) in enumerate(ROWS.items()):
        if word not in name:
            continue
        outcomes = [trial(habits, 100_000 * (number + 1) + seed) for seed in range(count)]
        errors = 100 * np.array([each.error for each in outcomes])
        cells = [
            100 * np.mean([each.held for each in outcomes]),
            100 * np.mean([each.supported for each in outcomes]),
            np.nanmean(errors),
            np.sqrt(np.nanmean(errors**2)),
            100 * np.nanmedian([each.width for each in outcomes]),
            np.mean([each.points for each in outcomes]),
            100 * np.mean([bool(each.warnings) for each in outcomes]),
        ]
        codes = Counter(code for each in outcomes for code in each.warnings).most_common(3)
        often = ", ".join(f"{code} {100 * times / count:.0f}" for code, times in codes)
        print("| " + " | ".join([name, *(f"{cell:z.1f}" for cell in cells), often]) + " |", flush=True)


if __name__ == "__main__":
    main()
