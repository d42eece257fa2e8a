"""Simulated polymers on a smooth and a rough wall: whether k2 and k3 are fitted, and what they are worth in a line.

    python -m benchmarks.accuracy.two_walls [CAMPAIGNS PER GROUP]

Every campaign is synthetic and sound, and is reduced with the default settings. Walls follow Colebrook's law, and in one
campaign of two roughness weakens the polymer. The line's wall stress and roughness, in wall units, lie within the tests'.
"""

import sys
import tempfile
from dataclasses import replace
from math import inf, sqrt
from pathlib import Path

import numpy as np
import pandas as pd

import labreduce
from benchmarks.simulator.campaigns import DOSES, Noise, Run, Setting
from benchmarks.simulator.laws import LAWS, Pipeline
from benchmarks.simulator.rigs import Disk, Loop, Rig

RIGS = ("pipes", "disks")
POLYMERS = ("onset", "constant", "scission", "hump")
NOISE = Noise(fill=0.01)
WITHIN = 2.0  # points


def drawn(rigs: str, law: str, seed: int) -> tuple[np.random.Generator, Setting, list[Run]]:
    random = np.random.default_rng([seed, RIGS.index(rigs), POLYMERS.index(law)])
    polymer = replace(LAWS[law](random), halved_at=random.choice([inf, random.uniform(8, 40)]))
    stress, reach = random.uniform(5, 14), random.uniform(2, 10)  # the line's untreated stress, and the rig's X there

    def roughness(reach: float, density: float, viscosity: float) -> float:
        return reach * viscosity / sqrt(stress / density)

    viscosity = random.uniform(3e-6, 12e-6)
    line = Pipeline(random.choice([0.4, 0.5, 0.7]), 0.0, 850.0, viscosity)
    line = replace(line, roughness=roughness(reach * random.uniform(0.4, 1), 850.0, viscosity))
    loop = Pipeline(0.05, 1.5e-6, 840.0, random.uniform(1.5e-6, 3e-6))
    height = roughness(reach, loop.density, loop.viscosity)
    walls: list[Rig] = [Loop("smooth", loop), Loop("rough", replace(loop, roughness=height))]
    least, most, points = 0.6, 8.0, 6
    if rigs == "disks":
        disk = Disk("smooth", loop.density, loop.viscosity, 0.25, 0.012, acts_everywhere=random.random() < 0.5)
        walls, least, most, points = [disk, replace(disk, name="rough", roughness=height)], 0.7, 10.5, 8
    runs = [
        Run(dose, [wall.drive_at(times * stress) for times in np.geomspace(least, most, points)], rig=wall)
        for wall in walls
        for dose in (0.0, *DOSES)
    ]
    return random, Setting(polymer, line, line.flow_at(stress), loop, random.normal(1, 0.015), (3.0,)), runs


def outcome(rigs: str, law: str, seed: int) -> list[dict]:
    random, setting, runs = drawn(rigs, law, seed)
    with tempfile.TemporaryDirectory() as folder:
        result = labreduce.reduce(setting.write(Path(folder), runs, NOISE, random))
    parameters = result.parameters
    rows = zip(parameters.coefficients[1:], result.predictions.itertuples(), parameters.requirements, strict=True)
    return [
        {
            "rigs": rigs,
            "polymer": law,
            "seed": seed,
            "model": parameters.model,
            "fitted": terms.roughness_terms == "fitted",
            "disagree": any(finding.code == "rigs-disagree" for finding in parameters.findings),
            "error": row.drag_reduction_pct - setting.truth(row.dose_ppm),
            "supported_held": row.drag_reduction_supported_pct <= setting.truth(row.dose_ppm) + 1e-6,
            "short_passed": record.verdict.endswith("pass"),
        }
        for terms, row, record in rows
    ]


def show(rows: pd.DataFrame) -> None:
    headings = ["k2, k3 fitted", "Said to disagree", f"Within {WITHIN:g} points", "Supported held", "3 short: passed"]
    print(f"| Rigs | Polymer | Doses | {' | '.join(headings)} | Mean error |\n|{'---|' * 9}")
    for (rigs, law), own in rows.groupby(["rigs", "polymer"], sort=False):
        shares = [own.fitted, own.disagree, own.error.abs() <= WITHIN, own.supported_held, own.short_passed]
        cells = " | ".join(f"{100 * share.mean():.1f}" for share in shares)
        print(f"| {rigs} | {law} | {len(own)} | {cells} | {own.error.mean():+.1f} |")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    cases = [(rigs, law, seed) for rigs in RIGS for law in POLYMERS for seed in range(count)]
    show(pd.DataFrame([row for case in cases for row in outcome(*case)]))
