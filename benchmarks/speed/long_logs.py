"""Long logs against a bare pandas.read_csv of the same file.

    python -m benchmarks.speed.long_logs [--rows 10000000]

It writes about 400 MB to a temporary folder. Memory is measured on Linux and macOS only.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import labreduce
from benchmarks.speed.timing import show, time_ratio

CAMPAIGN = """
[fluid]
density = { "10 C" = "842 kg/m3", "40 C" = "821 kg/m3" }
viscosity = { "10 C" = "5.3 cSt", "25 C" = "4 cSt", "40 C" = "2.6 cSt" }

[[run]]
rig = { name = "loop", kind = "pipe-loop", diameter = "25 mm", length = "6 m" }
log = "log.csv"
"""
PEAK_MEMORY = """
import resource, sys, labreduce
labreduce.reduce(sys.argv[1]).write(sys.argv[2])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak if sys.platform == "darwin" else peak * 1024)
"""
FLOWS = (0, 50, 65, 80, 100, 120, 150, 0, 0, 0)  # L/min
K1 = {0: 28.0, 10: 230.0}
RATE = 1000  # rows a second


def write_campaign(folder: Path, rows: int) -> Path:
    """Write one log of a blank and a dosed sweep, and return the campaign that names it."""
    folder.mkdir()
    random = np.random.default_rng(0)
    holds = [(dose, flow) for dose in K1 for flow in FLOWS]
    each = rows // len(holds)
    with (folder / "log.csv").open("w", encoding="utf-8", newline="") as file:
        file.write("Time [s],Flow [L/min],dP [kPa],Temperature [°C],Dose [ppm]\n")
        for number, (dose, flow) in enumerate(holds):
            velocity = flow / 60000 / (np.pi * 0.025**2 / 4)
            friction = labreduce.friction_factor(max(velocity * 0.025 / 4e-6, 1), k1=K1[dose])
            drop = friction * 6 / 0.025 * 831.5 * velocity**2 / 2000
            columns = (
                (number * each + np.arange(each)) / RATE,
                flow * random.normal(1, 0.005, each),
                drop * random.normal(1, 0.01, each) + random.normal(0.5, 0.02, each),
                random.normal(25, 0.03, each),
            )
            pattern = f"%.3f,%.3f,%.4f,%.2f,{dose}\n" * each
            file.write(pattern % tuple(np.column_stack(columns).ravel().tolist()))
    (folder / "campaign.toml").write_text(CAMPAIGN, encoding="utf-8")
    return folder / "campaign.toml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000, help="of the longest log")
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as scratch:
        tenth, fifth, whole = (write_campaign(Path(scratch, str(part)), rows // part) for part in (10, 5, 1))
        reports = Path(scratch, "reports")

        if sys.platform != "win32":  # first, since a child starts with its parent's peak
            peak = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, whole, reports])
            show("peak memory of the reduction, GB", int(peak) / 1e9, "under 2")

        log = fifth.with_name("log.csv")
        ratio = time_ratio(lambda: labreduce.read_log(log), lambda: pd.read_csv(log), 15)
        show(f"read_log of {rows // 5} rows / read_csv", ratio, "at most 1.5")

        labreduce.reduce(tenth).write(reports)  # loads the libraries for figures and reports
        ratio = time_ratio(
            lambda: labreduce.reduce(whole).write(reports), lambda: pd.read_csv(whole.with_name("log.csv")), 5
        )
        show(f"reduction of {rows} rows, with reports / read_csv", ratio, "at most 3")

        ratio = time_ratio(lambda: labreduce.reduce(whole), lambda: labreduce.reduce(tenth), 5)
        show("reduction of ten times the rows, without reports", ratio, "about 10")
        show("k1 found / k1 put in", labreduce.reduce(tenth).coefficients.k1.iloc[-1] / K1[10], "1")
        show("largest report, MB", max(path.stat().st_size for path in reports.iterdir()) / 1e6, "small")


if __name__ == "__main__":
    main()
