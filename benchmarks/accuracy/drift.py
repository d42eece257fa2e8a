"""How often a product's trend signals a drift, in series of 20 deliveries.

    python -m benchmarks.accuracy.drift [SIMULATED SERIES PER ROW] [REDUCED SERIES PER ROW]

Every delivery is synthetic: 43 % on a loop, from one fill of blank and one of dose, with three readings of each. The
register is looked at after each delivery. A steady series counts if it is signalled at any of those times, and one that
loses ground only if it stands signalled at the end. Reduced series go through files, reductions and the register.
Simulated ones give the chart the same scatter directly, with the uncertainty that such a reduction states.
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from labreduce.register.drift import control_chart
from labreduce.register.listing import tests_in
from labreduce.register.trends import product_trends
from tests.deliveries import READING_SCATTER, deliveries

BATCHES, LOSING, LEVEL, LOSS = 20, 8, 43.0, 4.0
STEADY = np.full(BATCHES, LEVEL)
SHAPES = {
    "steady": STEADY,
    "gradual": STEADY - np.r_[np.zeros(BATCHES - LOSING), np.linspace(LOSS / LOSING, LOSS, LOSING)],
    "sudden": STEADY - np.r_[np.zeros(BATCHES - LOSING), np.full(LOSING, LOSS)],
}


@dataclass(frozen=True)
class Laboratory:
    fill: float = 0.006
    stated_fill: float = 0.01  # what the rig's file says, or else the assumption
    between_batches: float = 0.0  # points
    heavy_tails: bool = False


ROWS = {
    "fills differ by 0.6 %": Laboratory(),
    "0.6 %, and the rig states that": Laboratory(stated_fill=0.006),
    "1 %, as assumed": Laboratory(fill=0.01),
    "2 %, not stated": Laboratory(fill=0.02),
    "3 %, not stated": Laboratory(fill=0.03),
    "0.6 %, with heavy tails (Student's t, 3)": Laboratory(heavy_tails=True),
    "0.6 %, and sound batches differ by 1 point": Laboratory(between_batches=1.0),
}
REDUCED = ("fills differ by 0.6 %", "2 %, not stated")


def simulated(truth: np.ndarray, laboratory: Laboratory, seed: int) -> list[bool]:
    random = np.random.default_rng(seed)
    fills = random.standard_t(3, (2, BATCHES)) / 3**0.5 if laboratory.heavy_tails else random.normal(size=(2, BATCHES))
    of_readings = READING_SCATTER * (2 / 3) ** 0.5
    error = laboratory.fill * (fills[0] - fills[1]) + random.normal(0, of_readings, BATCHES)
    left = (100 - random.normal(truth, laboratory.between_batches)) * np.exp(error)
    values, stated = (100 - left).tolist(), (left * np.hypot(2**0.5 * laboratory.stated_fill, of_readings)).tolist()
    return [control_chart(values[:count], stated[:count]).signals[-1] for count in range(1, BATCHES + 1)]


def reduced(truth: np.ndarray, laboratory: Laboratory, seed: int) -> list[bool]:
    with tempfile.TemporaryDirectory() as folder:
        deliveries(Path(folder), truth, seed=seed, fill=laboratory.fill)
        tests = tests_in(Path(folder))
    return [any(trend.drifting for trend in product_trends(tests[:count])) for count in range(1, BATCHES + 1)]


def row(name: str, series: dict[str, np.ndarray]) -> str:
    cells = [f"{100 * series['steady'].any(axis=1).mean():.1f}"]
    for shape in ("gradual", "sudden"):
        late = series[shape][:, -LOSING:]
        first = np.median(late.argmax(axis=1)[late.any(axis=1)]) + 1 if late.any() else np.nan
        cells.append(f"{100 * late[:, -1].mean():.1f} ({first:g})")
    return f"| {name} | {len(series['steady'])} | {' | '.join(cells)} |"


def main() -> None:
    counts = dict(zip((simulated, reduced), [*map(int, sys.argv[1:]), *(2000, 40)[len(sys.argv) - 1 :]], strict=True))
    print("In % of series. A loss must stand signalled at the last delivery; in brackets, the median delivery of the 8")
    print("at which it first was. Targets, for the first rows: at most 5, and at least 90.\n")
    print("| Laboratory | Series | Steady | Loses 4 points gradually | Loses them at once |\n" + "|---" * 5 + "|")
    for make, count in counts.items():
        for name in (ROWS if make is simulated else REDUCED) if count else ():
            series = {
                shape: np.array([make(truth, ROWS[name], 100_000 * number + seed) for seed in range(count)])
                for number, (shape, truth) in enumerate(SHAPES.items())
            }
            print(row(f"{name}; {make.__name__}", series), flush=True)


if __name__ == "__main__":
    main()
