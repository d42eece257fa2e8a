"""Rebuild the synthetic logs of the three-rig sample: python sample_data/make_three_rigs.py"""

from pathlib import Path

import numpy as np
import pandas as pd

from labreduce.core.files import SYNTHETIC_MARK
from labreduce.core.settings import read_document
from labreduce.formats.campaign import CampaignFile
from labreduce.formats.parameters import Coefficients, Parameters
from labreduce.planning.simulation import Bench, Faults
from labreduce.planning.written import log_text
from labreduce.rigs import parse_rig
from labreduce.transfer.curves import Curves

FOLDER = Path(__file__).with_name("three_rigs")
TRUTH = [
    Coefficients(dose_ppm=0, k1=28, k2=0.31, k3=4.9),
    Coefficients(dose_ppm=5, k1=115, k2=0.8, k3=4.4),
    Coefficients(dose_ppm=10, k1=230, k2=1.3, k3=4.0),
    Coefficients(dose_ppm=20, k1=430, k2=1.9, k3=3.6),
]
DOSES = [row.dose_ppm for row in TRUTH]
RPM = np.pi / 30


def bench(name: str, faults: Faults) -> Bench:
    fluid = read_document(FOLDER / "campaign.toml").validate(CampaignFile).fluid
    assert fluid is not None
    rig = parse_rig(read_document(FOLDER / f"{name}.toml"))
    return Bench(rig, fluid, Curves.of(Parameters(coefficients=TRUTH)), faults)


def save(name: str, text: str) -> None:
    (FOLDER / "logs" / name).write_bytes(text.encode())


def european(text: str) -> str:
    title, table = text.split("\n", 1)
    return f"{title}\n{table.replace(',', ';').replace('.', ',')}"


def save_points(name: str, tables: list[pd.DataFrame]) -> None:
    """Write a table for each dose as one, with a column for the dose."""
    lines = log_text(pd.concat(tables)).splitlines()[1:]
    doses = ["Dose [ppm]", *(f"{dose:g}" for dose, table in zip(DOSES, tables, strict=True) for _ in table.index)]
    save(name, "\n".join([SYNTHETIC_MARK, *(f"{dose},{line}" for dose, line in zip(doses, lines, strict=True)), ""]))


def main() -> None:
    random = np.random.default_rng(2026)
    loop = bench("loop", Faults(factor=1.06, scatter=0.004, warming=2.0))
    disk = bench("disk", Faults(factor=1.45, scatter=0.004, zero=-0.004, warming=4.0))
    cell = bench("cell", Faults(factor=1.1, scatter=0.006, warming=0.5))
    tables = []
    for dose in DOSES:
        label = f"{dose:02.0f}ppm" if dose else "blank"
        text = log_text(loop.sweep(np.array([60, 85, 110, 140, 175, 215]) / 60000, dose, random))
        for name, tag in (("Flow", "FT-101"), ("Pressure drop", "PDT-102"), ("Temperature", "TT-103")):
            text = text.replace(name, tag)
        save(f"loop_{label}.csv", text)
        speeds = RPM * np.array([450, 600, 780, 980, 1200])
        save(f"disk_{label}.csv", european(log_text(disk.sweep(speeds, dose, random))))
        tables.append(cell.table(RPM * np.array([200, 250, 320, 420, 560, 720, 900]), dose, random))
    save_points("cell_points.csv", tables)

    time = np.arange(0.0, 1500.0)
    since = np.maximum(time - 60, 0)
    active = 10 * -np.expm1(-since / 25) * np.exp(-since / 380)  # it dissolves, then wears out
    save("endurance_10ppm.csv", european(log_text(disk.logged(time, np.full_like(time, 1000 * RPM), active, random))))

    rough = bench("rough", Faults(factor=1.05, scatter=0.004, warming=2.0))
    flows = np.array([45, 65, 95, 140, 200, 260, 320, 380, 440]) / 60000
    save_points("rough_points.csv", [rough.table(flows, dose, random) for dose in DOSES])


if __name__ == "__main__":
    main()
