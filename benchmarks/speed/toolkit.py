"""labreduce.fit on a table of 100 synthetic points, against the same fit inside reduce."""

import tempfile
import time
from pathlib import Path

import numpy as np

import labreduce as lr
from benchmarks.speed.timing import show
from labreduce import reduction
from labreduce.formats.campaign import load_campaign
from labreduce.points.gather import read_points

TURNS = 25
CAMPAIGN = """[fluid]
density = "840 kg/m3"
viscosity = "4 cSt"
[[run]]
log = "sheet.csv"
rig = { kind = "pipe-loop", diameter = "25 mm", length = "6 m" }
"""

loop, oil = lr.PipeLoop(diameter="25 mm", length="6 m"), lr.Fluid(density=840, viscosity=4e-6)
dose, k1 = np.repeat([[0, 5, 10, 20], [28, 115, 230, 430]], 25, axis=1)
flow = np.tile(np.geomspace(6e-4, 3e-3, 25), 4)
drop = 1.04 * loop.pressure_drop(flow, oil, k1=k1) * np.exp(np.random.default_rng(0).normal(0, 0.005, 100))

with tempfile.TemporaryDirectory() as name:
    folder, heading = Path(name), "Dose [ppm],Flow [m3/s],Pressure drop [Pa]"
    np.savetxt(folder / "sheet.csv", np.column_stack([dose, flow, drop]), delimiter=",", header=heading, comments="")
    (folder / "campaign.toml").write_text(CAMPAIGN, encoding="utf-8")
    campaign, points = load_campaign(folder), lr.steady_points(folder / "sheet.csv", loop, oil)
    # With its reading done beforehand and no pipeline, all that is left of a reduction is its fit.
    reading = read_points(campaign.runs, oil)
    reduction.read_points = lambda *_: reading

    times = np.empty((TURNS, 2))
    for turn in range(TURNS):
        for side, call in enumerate([lambda: lr.fit(points, loop), lambda: reduction.reduce_campaign(campaign)]):
            start = time.process_time()
            call()
            times[turn, side] = time.process_time() - start

from_python, in_reduce = times.min(axis=0)
show(f"fit of {len(points)} points / the same fit inside reduce", from_python / in_reduce, "at most 1")
