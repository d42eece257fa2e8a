"""The interval benchmark's rows for checking a batch on the rig.

    python -m benchmarks.accuracy.batch_checks [CAMPAIGNS PER ROW]

Every campaign is synthetic, and is made without any of the package's code: a 25 mm loop that follows Blasius, at
90 L/min, with a batch that takes 15 to 55 % off the friction, and a reference batch that takes up to a tenth more.
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import labreduce

BORE, LENGTH, DENSITY, VISCOSITY, FLOW = 0.025, 4.0, 840.0, 4e-6, 90.0
CAMPAIGN = """[fluid]
density = "840 kg/m3"
viscosity = "4 cSt"
[[run]]
rig = { name = "loop", kind = "pipe-loop", diameter = "25 mm", length = "4 m" }
log = "*.csv"
"""
ON_RIG = '[[requirement]]\nrig = "loop"\ndose = 10\n'
OFFSET = 3.0  # points between the truth and a minimum


@dataclass(frozen=True)
class Protocol:
    fills: int = 1
    between_fills: float = 0.01
    raw: bool = False  # one hold of 60 s between rests, in place of three readings with 0.6 % scatter


ROWS = {
    "one fill, three readings": Protocol(),
    "three fills": Protocol(fills=3),
    "one fill, one raw hold": Protocol(raw=True),
    "one fill; fills differ by 2 %": Protocol(between_fills=0.02),
    "three fills; fills differ by 2 %": Protocol(fills=3, between_fills=0.02),
}


def log(protocol: Protocol, left: float, random: np.random.Generator) -> str:
    flow = np.repeat([0.0, FLOW, 0.0], [30, 60, 30]) if protocol.raw else random.normal(FLOW, 0.4, 3)
    velocity = flow / 60e3 / (np.pi / 4 * BORE**2)
    drop = 0.3164 * (BORE / VISCOSITY) ** -0.25 * velocity**1.75 * LENGTH / BORE * DENSITY / 2e3
    drop = drop * left * random.normal(1, protocol.between_fills) * random.normal(1, 0.006, len(flow))
    if protocol.raw:
        drop = drop + random.normal(0.3, 0.01, len(flow))
    rows = "".join(f"{time},{row[0]:.3f},{row[1]:.4f}\n" for time, row in enumerate(zip(flow, drop, strict=True)))
    return f"{'Time [s]' if protocol.raw else 'No.'},Flow [L/min],dP [kPa]\n{rows}"


def write(folder: Path, protocol: Protocol, reduction: float, requirements: str, random: np.random.Generator) -> None:
    folder.mkdir(exist_ok=True)
    (folder / "campaign.toml").write_text(CAMPAIGN + requirements)
    for fill in "abc"[: protocol.fills]:
        (folder / f"blank {fill}.csv").write_text(log(protocol, 1.0, random))
        (folder / f"10ppm {fill}.csv").write_text(log(protocol, 1 - reduction / 100, random))


def trial(protocol: Protocol, seed: int) -> list[float]:
    random = np.random.default_rng(seed)
    truth, share = random.uniform(15, 55), random.uniform(91, 100)
    asked = "".join(f"{ON_RIG}min_drag_reduction = {truth + offset}\n" for offset in (OFFSET, -OFFSET))
    asked += f'{ON_RIG}reference = "earlier"\nmin_share = 90\n'
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder), protocol, truth, asked, random)
        write(Path(folder, "earlier"), protocol, 100 * truth / share, "", random)
        result = labreduce.reduce(folder)
    short, clear, shared = result.parameters.requirements

    def holds(name: str, true: float) -> bool:
        low, high = (getattr(shared, f"{name}_{end}_pct") for end in ("low", "high"))
        return low is not None and high is not None and low <= true <= high

    return [
        holds("drag_reduction", truth),
        holds("flow_increase", 100 * ((1 - truth / 100) ** (-1 / 1.75) - 1)),
        holds("share", share),
        short.verdict in ("pass", "conditional pass"),
        clear.verdict == "pass",
        short.verdict == "not assessable",
        (short.drag_reduction_high_pct or np.nan) - (short.drag_reduction_low_pct or np.nan),
    ]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    print(f"{count} campaigns a row. The width is in points, and all else in %.\n")
    print(
        "| Batch check | Drag reduction held | Increase of flow held | Share held | 3 points short, accepted |", end=""
    )
    print(" 3 points clear, passed outright | Not assessable | Median width |\n" + "|---" * 8 + "|")
    for number, (name, protocol) in enumerate(ROWS.items()):
        results = np.array([trial(protocol, 100_000 * number + seed) for seed in range(count)])
        cells = [*100 * results[:, :-1].mean(axis=0), np.nanmedian(results[:, -1])]
        print("| " + " | ".join([name, *(f"{cell:.1f}" for cell in cells)]) + " |", flush=True)


if __name__ == "__main__":
    main()
