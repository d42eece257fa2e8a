"""Simulated polymers on a smooth and a rough wall: whether k2 and k3 are fitted, and what they are worth in a line.

    python -m benchmarks.accuracy.two_walls [CAMPAIGNS IN THE FIRST GROUP; THE OTHERS HAVE HALF]

Every campaign is synthetic and sound, and is reduced with the default settings. Walls follow Colebrook's law, and in
one campaign of two roughness weakens the polymer. The line's wall stress lies within the tests', and in wall units its
roughness lies between the two walls'. Fills differ by 1 %.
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

RIGS = ("pipes", "disks", "smooth disk alone")  # the last is for a smooth line, and shows what a disk can do at best
POLYMERS = ("onset", "constant", "scission", "hump")
NOISE = Noise(fill=0.01)
WITHIN = 2.0  # points


def drawn(rigs: str, law: str, seed: int) -> tuple[np.random.Generator, Setting, list[Run]]:
    random = np.random.default_rng([seed, rigs != "pipes", POLYMERS.index(law)])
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
    if rigs != "pipes":
        # Even a large disk in a thin fluid soon falls to its laminar torque, so it gets a weaker polymer.
        disk = Disk("smooth", 800.0, random.uniform(0.7e-6, 1.3e-6), 0.3, 0.015, acts_everywhere=random.random() < 0.5)
        height, whole = roughness(reach, disk.density, disk.viscosity), polymer.slip
        polymer = replace(polymer, slip=lambda dose, stress: 0.4 * whole(dose, stress))
        walls, least, most, points = [disk, replace(disk, name="rough", roughness=height)], 0.7, 10.5, 8
    if rigs == "smooth disk alone":
        walls, line = walls[:1], replace(line, roughness=0.0)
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
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 60
    others = [*((RIGS[0], law) for law in POLYMERS[1:]), *((rigs, POLYMERS[0]) for rigs in RIGS[1:])]
    cases = [(RIGS[0], POLYMERS[0], seed) for seed in range(count)]
    cases += [(*group, seed) for group in others for seed in range(count // 2)]
    show(pd.DataFrame([row for case in cases for row in outcome(*case)]))
