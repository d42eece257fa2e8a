"""Synthetic checks of deliveries, made without the package's code: a 25 mm loop that follows Blasius, at 90 L/min."""

from datetime import date, timedelta
from math import pi

import numpy as np

CAMPAIGN = """# A delivery
title = "{name}"
[additive]
name = "{additive}"
batch = "{name}"
[fluid]
density = "840 kg/m3"
viscosity = "4 cSt"
[[run]]
rig = "loop.toml"
log = "*.csv"
[[requirement]]
rig = "Loop"
dose = 10
min_drag_reduction = 37
[report]
number = "R-{name}"
tested = "{tested}"
"""
READING_SCATTER = 0.004
RIG = 'name = "Loop"\nkind = "pipe-loop"\ndiameter = "25 mm"\nlength = "4 m"\n'


def log(left, random, fill=0.006, flow=90.0):
    """Return three readings of one fill that keeps this share of the untreated friction."""
    flows = random.normal(flow, 0.4, 3)
    velocity = flows / 60e3 / (pi / 4 * 0.025**2)
    drops = 0.3164 * (velocity * 0.025 / 4e-6) ** -0.25 * 4 / 0.025 * 840 * velocity**2 / 2e3
    drops *= left * random.normal(1, fill) * random.normal(1, READING_SCATTER, 3)
    return "Flow [L/min],dP [kPa]\n" + "".join(f"{q:.3f},{dp:.4f}\n" for q, dp in zip(flows, drops, strict=True))


def delivery(root, name, reduction=43.0, *, week=0, seed=0, additive="Slick", blank=1.0, more="", **readings):
    """Write one test, and return its campaign file."""
    folder, random = root / name, np.random.default_rng([seed, week])
    folder.mkdir(parents=True)
    text = CAMPAIGN.format(name=name, additive=additive, tested=date(2026, 1, 5) + timedelta(weeks=week))
    (folder / "campaign.toml").write_text(text + more, encoding="utf-8")
    (folder / "loop.toml").write_text(RIG)
    (folder / "blank.csv").write_text(log(blank, random, **readings))
    (folder / "10ppm.csv").write_text(log(1 - reduction / 100, random, **readings))
    return folder / "campaign.toml"


def deliveries(root, reductions, **keys):
    return [delivery(root, f"B{week + 1}", each, week=week, **keys) for week, each in enumerate(reductions)]


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")
