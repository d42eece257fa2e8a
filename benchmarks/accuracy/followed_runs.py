"""How often the intervals of a run followed over time hold its true peak, rise time and half-life.

    python -m benchmarks.accuracy.followed_runs [RUNS PER ROW] [WORD THAT THE ROWS CONTAIN]

Every run is synthetic, and is made without any of the package's code: a loop at one flow, followed for 1500 s. The size
and the time constants of its drag reduction, and the memory of its noise, are drawn anew for each run. A premixed run
has no untreated start, and is judged against a blank of another fill that differs from it by 0.5 %.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import labreduce
from benchmarks.simulator.noises import flicker, remembered, walk

FLUID = '[fluid]\ndensity = "840 kg/m3"\nviscosity = "4 cSt"\n'
RUN = '[[run]]\nrig = { name = "loop", kind = "pipe-loop", diameter = "25 mm", length = "6 m" }\n'
FIGURES = (("peak_drag_reduction", "pct"), ("rise_time", "s"), ("half_life", "s"))
SECONDS, LEAD, UNTREATED = 1500.0, 60.0, 55.0  # the untreated pressure drop is in kPa

NOISES = {
    "white 0.3 %": lambda time, random: 0.003 * random.standard_normal(len(time)),
    "white 3 %": lambda time, random: 0.03 * random.standard_normal(len(time)),
    "AR(1) 0.5 %": lambda time, random: 0.005 * remembered(time, between(random, 5, 60), random),
    "AR(1) 1.5 %": lambda time, random: 0.015 * remembered(time, between(random, 5, 60), random),
    "walk 1 %": lambda time, random: 0.01 * walk(time, random) + 0.002 * random.standard_normal(len(time)),
    "flicker 0.7 %": lambda time, random: 0.007 * flicker(time, random),
}
SAMPLINGS = {
    "1 s": lambda random: np.arange(-LEAD, SECONDS),
    "3 s": lambda random: np.arange(-LEAD, SECONDS, 3),
    "0.1 s": lambda random: np.arange(-10 * LEAD, 10 * SECONDS) / 10,
    "30 s": lambda random: np.arange(-3 * LEAD, SECONDS, 30),
    "uneven": lambda random: uneven(random),
}
ROWS = (
    ("rise, decay", "white 0.3 %", "1 s"),
    ("rise, decay", "white 3 %", "1 s"),
    ("rise, decay", "AR(1) 0.5 %", "1 s"),
    ("rise, decay", "AR(1) 1.5 %", "0.1 s"),
    ("rise, decay", "walk 1 %", "1 s"),
    ("rise, decay", "flicker 0.7 %", "1 s"),
    ("rise, decay", "AR(1) 0.5 %", "30 s"),
    ("rise, two decays", "AR(1) 0.5 %", "uneven"),
    ("delay, rise, decay", "AR(1) 0.5 %", "1 s"),
    ("plateau, collapse", "AR(1) 0.5 %", "3 s"),
    ("premixed, two decays", "AR(1) 0.5 %", "3 s"),
    ("premixed, two decays", "walk 1 %", "uneven"),
    ("premixed, two decays", "AR(1) 0.5 %", "30 s"),
    ("premixed, hyperbolic", "flicker 0.7 %", "3 s"),
)


def between(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def uneven(random: np.random.Generator) -> np.ndarray:
    """Return times about 4 s apart at random, with an outage of 200 s."""
    time = np.unique(np.append(random.uniform(-LEAD, SECONDS, 400), 0).round(1))
    outage = random.uniform(150, 1200)
    return time[(time < outage) | (time > outage + 200)]


def shape(name: str, random: np.random.Generator) -> Callable[[np.ndarray], np.ndarray]:
    """Return drag reduction, as a fraction, by time from the injection."""
    size, rise, decay = random.uniform(0.15, 0.45), between(random, 7, 55), random.uniform(300, 900)
    quick, share, delay = between(random, 25, 100), random.uniform(0.3, 0.6), random.uniform(15, 90)

    def risen(time: np.ndarray) -> np.ndarray:
        return -np.expm1(-np.maximum(time, 0) / rise)

    def two_decays(time: np.ndarray) -> np.ndarray:
        return share * np.exp(-time / quick) + (1 - share) * np.exp(-time / decay)

    shapes = {
        "rise, decay": lambda time: risen(time) * np.exp(-time / decay),
        "rise, two decays": lambda time: risen(time) * two_decays(time),
        "delay, rise, decay": lambda time: risen(time - delay) * np.exp(-time / decay),
        "plateau, collapse": lambda time: risen(time) * np.exp(-((time / decay) ** 3)),
        "premixed, two decays": two_decays,
        "premixed, hyperbolic": lambda time: 1 / (1 + time / (3 * quick)),
    }
    return lambda time: np.where(time >= 0, size * shapes[name](np.maximum(time, 0)), 0.0)


def trial(name: str, noise: str, sampling: str, seed: int) -> list[tuple[float, float, float, float]]:
    """Return the truth, the value and the ends of its interval, for each figure. What is not given is NaN."""
    random = np.random.default_rng(seed)
    reduction, time = shape(name, random), SAMPLINGS[sampling](random)
    fine = np.arange(0, 3 * SECONDS, 0.05)
    curve = reduction(fine)
    top = curve.argmax()
    truths = 100 * curve[top], fine[(curve > 0.9 * curve[top]).argmax()], fine[(curve[top:] < curve[top] / 2).argmax()]
    premixed = name.startswith("premixed")
    if premixed:
        time = time[time >= 0]
    drop = UNTREATED * (1 - reduction(time)) * (1 + NOISES[noise](time, random))
    rows = "".join(f"{when - time[0]:.1f},141.4,{value:.4f}\n" for when, value in zip(time, drop, strict=True))
    campaign = f'{FLUID}{RUN}log = "log.csv"\ndose = 10\ninjected_at = "{abs(time[0]):.1f} s"\n'
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "log.csv").write_text(f"Time [s],Flow [L/min],dP [kPa]\n{rows}")
        if premixed:
            blank = UNTREATED * random.normal(1, 0.005) * random.normal(1, 0.001, 4)
            Path(folder, "blank.csv").write_text("Flow [L/min],dP [kPa]\n" + "".join(f"141.4,{v:.4f}\n" for v in blank))
            campaign += f'{RUN}log = "blank.csv"\n'
        Path(folder, "campaign.toml").write_text(campaign)
        try:
            record = labreduce.reduce(folder).parameters.endurance[0].model_dump()
        except labreduce.LabreduceError:  # a refusal counts as a miss
            return [(truth, np.nan, np.nan, np.nan) for truth in truths]
    found = np.array([[record[f"{key}{end}_{unit}"] for end in ("", "_low", "_high")] for key, unit in FIGURES], float)
    return [(truth, *ends) for truth, ends in zip(truths, found.tolist(), strict=True)]


def held(results: np.ndarray) -> np.ndarray:
    """Mark the intervals that hold the truth. One with no upper end is open; a missing one holds nothing."""
    truth, _, low, high = np.moveaxis(results, -1, 0)
    return (low <= truth) & ~(truth > high)


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    word = sys.argv[2] if len(sys.argv) > 2 else ""
    print(f"{count} runs a row. Held is in %; the error is the one that 95 % of runs stay within.\n")
    headings = "Peak held | Error, points | Rise held | Error, % | Half-life held | Error, % | Width, %"
    print(f"| Shape | Noise | Rows every | {headings} |\n" + "|---" * 10 + "|")
    for number, row in enumerate(ROWS):
        if word not in " ".join(row):
            continue
        results = np.array([trial(*row, 100_000 * (number + 1) + seed) for seed in range(count)])
        peak, rise, life = results.transpose(1, 2, 0)
        shares = 100 * held(results).mean(axis=0)
        cells = [shares[0], np.nanquantile(np.abs(peak[1] - peak[0]), 0.95), shares[1]]
        cells += [100 * np.nanquantile(np.abs(rise[1] / rise[0] - 1), 0.95) if rise[0].all() else np.nan, shares[2]]
        cells += [100 * np.nanquantile(np.abs(life[1] / life[0] - 1), 0.95)]
        cells += [100 * np.nanmedian((life[3] - life[2]) / life[0])]
        print("| " + " | ".join([*row, *(f"{cell:.1f}".replace("nan", "") for cell in cells)]) + " |", flush=True)


if __name__ == "__main__":
    main()
