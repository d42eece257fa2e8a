"""A year of a line's rows against the sample, in processor time, and the memory that one-minute rows take.

    python -m benchmarks.speed.histories

The histories are synthetic, with seasons, two oils, pigs and a weak lot. The memory figure needs Linux.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import labreduce
from benchmarks.simulator.laws import LAWS
from benchmarks.simulator.operations import History, Line
from benchmarks.simulator.ways import weak_lot
from benchmarks.speed.timing import show

SAMPLE = Path(__file__).parents[2] / "sample_data/three_rigs/campaign.toml"
PEAK = """
import re, sys, labreduce
labreduce.reduce(sys.argv[1])
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024)
"""


def year(folder: Path, minutes: int) -> Path:
    """The one line is run in the one way. Finer rows repeat the ten-minute ones, which spares the simulator."""
    random = np.random.default_rng(0)
    campaign, _ = History(Line.drawn(random, LAWS["onset"]), weak_lot(random)).write(folder, random, (3.0, -5.0))
    log = pd.read_csv(folder / "history.csv")
    log = log.loc[log.index.repeat(10 // minutes)]
    log["Time"] = pd.date_range(log.Time.iloc[0], periods=len(log), freq=f"{minutes}min")
    log.to_csv(folder / "history.csv", index=False)
    return campaign


def seconds(campaign: Path) -> float:
    start = time.process_time()
    labreduce.reduce(campaign)
    return time.process_time() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        years = [year(Path(name, str(minutes)), minutes) for minutes in (10, 2, 1)]
        sample, ten, two, one = np.min([[seconds(each) for each in (SAMPLE, *years)] for _ in range(3)], axis=0)
        show("A year of ten-minute rows, over the sample", ten / sample, "at most 5")
        show("Five times the rows, over that", two / ten, "at most 5")
        show("Ten times the rows", one / ten, "at most 10")
        peak = int(subprocess.check_output([sys.executable, "-c", PEAK, str(years[-1])]))
        show("A year of one-minute rows, GB", peak / 1e9, "under 1")
