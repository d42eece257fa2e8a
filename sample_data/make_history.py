"""Rebuild the synthetic sample of a line's history: python -m sample_data.make_history"""

from dataclasses import replace
from math import log10, sqrt
from pathlib import Path

import numpy as np

from benchmarks.simulator.laws import Pipeline, Polymer
from benchmarks.simulator.operations import History, Line
from benchmarks.simulator.ways import equal_lots
from labreduce.core.files import SYNTHETIC_MARK

POLYMER = Polymer(lambda dose, stress: 3.5 * sqrt(dose / 2) * max(log10(stress / 1.2), 0))
LINE = Line(Pipeline(0.7, 4.5e-5, 870.0, 15e-6), 100e3, -60.0, 2500 / 3600, POLYMER, wear=0.2, level=1.03)

if __name__ == "__main__":
    random, folder = np.random.default_rng(3), Path(__file__).with_name("history")
    operation = replace(equal_lots(random, days=120, minutes=60), strengths=(1.0, 1.0, 0.65, 1.0))
    campaign, truths = History(LINE, operation).write(folder, random, margins=())
    known = ", ".join(f"{truth:.1f} % at {dose:g} ppm" for dose, truth in truths.items())
    heading = f"# A synthetic history. Lot L3 has 0.65 of the others' strength. At 20 °C they give\n# {known}.\n"
    requirement = '\n[[requirement]]\ndose = 10\nmin_drag_reduction = "20 %"\n'
    campaign.write_bytes((heading + campaign.read_text() + requirement).encode())
    log = folder / "history.csv"
    log.write_bytes(f"{SYNTHETIC_MARK}\n{log.read_text()}".encode())
