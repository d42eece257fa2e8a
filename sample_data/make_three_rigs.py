"""Rebuild the synthetic logs of the three-rig sample: python sample_data/make_three_rigs.py"""

from pathlib import Path

import numpy as np
import pandas as pd

from labreduce.core.files import SYNTHETIC_MARK
from labreduce.core.settings import read_document
from labreduce.formats.campaign import CampaignFile
from labreduce.formats.parameters import Parameters
from labreduce.planning.simulation import Bench, Faults
from labreduce.planning.written import log_text
from labreduce.rigs import parse_rig
from labreduce.transfer.curves import Curves

FOLDER = Path(__file__).with_name("three_rigs")
K1 = {5.0: 115.0, 10.0: 230.0, 20.0: 430.0}
RPM = np.pi / 30


def bench(name: str, faults: Faults) -> Bench:
    fluid = read_document(FOLDER / "campaign.toml").validate(CampaignFile).fluid
    assert fluid is not None
    return Bench(parse_rig(read_document(FOLDER / f"{name}.toml")), fluid, Curves.of(Parameters.from_k1(K1)), faults)


def save(name: str, text: str) -> None:
    (FOLDER / "logs" / name).write_bytes(text.encode())


def european(text: str) -> str:
    title, table = text.split("\n", 1)
    return f"{title}\n{table.replace(',', ';').replace('.', ',')}"


def main() -> None:
    random = np.random.default_rng(2026)
    loop = bench("loop", Faults(factor=1.06, scatter=0.004, warming=2.0))
    disk = bench("disk", Faults(factor=1.45, scatter=0.004, zero=-0.004, warming=4.0))
    cell = bench("cell", Faults(factor=1.1, scatter=0.006, warming=0.5))
    tables = []
    for dose in (0.0, *K1):
        label = f"{dose:02.0f}ppm" if dose else "blank"
        text = log_text(loop.sweep(np.array([60, 85, 110, 140, 175, 215]) / 60000, dose, random))
        for name, tag in (("Flow", "FT-101"), ("Pressure drop", "PDT-102"), ("Temperature", "TT-103")):
            text = text.replace(name, tag)
        save(f"loop_{label}.csv", text)
        speeds = RPM * np.array([450, 600, 780, 980, 1200])
        save(f"disk_{label}.csv", european(log_text(disk.sweep(speeds, dose, random))))
        tables.append(cell.table(RPM * np.array([60, 200, 300, 420, 560, 720, 900]), dose, random).assign(dose=dose))
    tables[2].loc[4, "torque"] *= 1.09  # a mistyped reading
    points = pd.concat(tables)
    lines = log_text(points).splitlines()[1:]
    doses = ["Dose [ppm]", *(f"{dose:g}" for dose in points.dose)]
    save(
        "cell_points.csv",
        "\n".join([SYNTHETIC_MARK, *(f"{dose},{line}" for dose, line in zip(doses, lines, strict=True)), ""]),
    )

    time = np.arange(0.0, 1500.0)
    since = np.maximum(time - 60, 0)
    active = 10 * -np.expm1(-since / 25) * np.exp(-since / 380)  # it dissolves, then wears out
    save("endurance_10ppm.csv", european(log_text(disk.logged(time, np.full_like(time, 1000 * RPM), active, random))))


if __name__ == "__main__":
    main()
