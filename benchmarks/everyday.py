"""What a user waits for, against the time it takes to import lmfit, pandas and matplotlib.pyplot."""

import subprocess
import sys
import tempfile
from pathlib import Path

import labreduce
from benchmarks.timing import best_of, import_seconds, show

RIGS = Path(__file__).parent.parent / "rigs"
PIPELINE = '[[pipeline]]\ndiameter = "700 mm"\nflow = "2500 m3/h"\ndensity = "870 kg/m3"\nviscosity = "15 cSt"\n'


def command(*words: object) -> None:
    subprocess.run([sys.executable, "-m", "labreduce", *map(str, words)], check=True, stdout=subprocess.DEVNULL)


with tempfile.TemporaryDirectory() as scratch:
    imports = import_seconds()
    for kind in ("pipe-loop", "disk", "coaxial"):
        folder = Path(scratch, kind)
        fluid = ("--density", "840 kg/m3", "--viscosity", "4 cSt")
        command(
            "simulate",
            "--rig",
            RIGS / f"{kind}.toml",
            *fluid,
            "--k1",
            "5=115,10=230,15=340,20=430",
            "--points",
            "-o",
            folder,
        )
        with (folder / "campaign.toml").open("a") as campaign:
            campaign.write(PIPELINE)
        seconds = best_of(lambda: labreduce.reduce(folder))  # noqa: B023
        show(f"labreduce.reduce, a blank and four doses in tables, {kind}", seconds / imports, "under 0.2")
    command("init", Path(scratch, "first"), "--example")
    seconds = best_of(lambda: command("reduce", Path(scratch, "first", "campaign.toml"), "-o", Path(scratch, "out")), 3)
    show("The example from the command line, with all reports", seconds / imports, "at most 4")
    show("labreduce --help", best_of(lambda: command("--help")) / imports)
