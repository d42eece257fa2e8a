"""Rebuild the synthetic points of the polymer sample: python -m sample_data.make_polymer"""

from math import log10, sqrt
from pathlib import Path

import numpy as np

from benchmarks.simulator.laws import Pipeline, Polymer, friction
from labreduce.core.files import SYNTHETIC_MARK

LOOP, TAP_LENGTH = Pipeline(diameter=0.032, roughness=1.5e-6, density=840.0, viscosity=3e-6), 6.0
POLYMER = Polymer(lambda dose, stress: 4 * sqrt(dose / 2) * max(log10(stress / 1.5), 0) / (1 + (stress / 35) ** 2))
LITRES_A_MINUTE = (60, 80, 105, 135, 175, 230, 60)


def rows() -> list[str]:
    random, lines = np.random.default_rng(1), []
    for dose in (0, 5, 10, 20):
        fill = random.normal(1, 0.005)
        for litres in LITRES_A_MINUTE:
            flow = litres / 60e3
            drop = 4 * TAP_LENGTH / LOOP.diameter * LOOP.stress(flow, friction(LOOP, flow, POLYMER, dose))
            lines.append(f"{dose},{litres},{drop * fill * random.normal(1, 0.004) / 1000:.3f}")
    return lines


if __name__ == "__main__":
    text = "\n".join([SYNTHETIC_MARK, "Dose [ppm],Flow [L/min],Pressure drop [kPa]", *rows(), ""])
    Path(__file__).with_name("polymer").joinpath("points.csv").write_bytes(text.encode())
