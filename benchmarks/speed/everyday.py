"""What a user waits for: a reduction, the example from the command line, and an edit on the page.

The two sides of each ratio take turns, and the median is shown, by the clock and in processor time.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

import labreduce
from benchmarks.speed.timing import best_of, import_seconds, show
from labreduce.page.workspace.results import outcome_of
from labreduce.points.logs import LogMemory
from labreduce.tasks.memory import FitMemory

ROOT = Path(__file__).parents[2]
PIPELINE = '[[pipeline]]\ndiameter = "700 mm"\nflow = "2500 m3/h"\ndensity = "870 kg/m3"\nviscosity = "15 cSt"\n'
TURNS = 15

Timer = Callable[[], list[float]]  # does something once, and returns its seconds by the clock and of the processor


def command(*words: object) -> None:
    subprocess.run([sys.executable, "-m", "labreduce", *map(str, words)], check=True, stdout=subprocess.DEVNULL)


def timed(work: Callable[[], object]) -> list[float]:
    def now() -> np.ndarray:
        spent = os.times()  # Windows does not count child processes
        return np.array([time.perf_counter(), time.process_time() + spent.children_user + spent.children_system])

    start = now()
    work()
    return list(now() - start)


def compare(label: str, first: Timer, second: Timer, target: str) -> None:
    first(), second()  # to warm them
    clock, processor = np.median([np.divide(first(), second()) for _ in range(TURNS)], axis=0)
    show(label, clock, target)
    show("    in processor time", processor)


def from_the_command_line(example: Path) -> None:
    def importing() -> list[float]:
        code = (
            "import time; clock, processor = time.perf_counter(), time.process_time(); "
            "import lmfit, pandas, matplotlib.pyplot; "
            "print(time.perf_counter() - clock, time.process_time() - processor)"
        )
        return [float(seconds) for seconds in subprocess.check_output([sys.executable, "-c", code]).split()]

    whole = partial(timed, lambda: command("reduce", example, "-o", example.parent / "out"))
    compare("The example from the command line, with all reports / the imports", whole, importing, "at most 2.3")


def after_an_edit(example: Path) -> None:
    """This is the page's work without the browser, which ``benchmarks.speed.page`` includes."""
    text, bores, memories = example.read_text(encoding="utf-8"), count(701), (LogMemory(), FitMemory())

    def edit() -> None:
        example.write_text(text.replace('"700 mm"', f'"{next(bores)} mm"'), encoding="utf-8")
        outcome_of(example, *memories)

    warm = partial(timed, lambda: labreduce.reduce(example))
    compare("The result after an edit of a pipeline / a warm reduction", partial(timed, edit), warm, "at most 0.3")


def small_jobs(scratch: Path) -> None:
    imports = import_seconds()
    for kind in ("pipe-loop", "disk", "coaxial"):
        folder, rig = scratch / kind, ROOT / "rigs" / f"{kind}.toml"
        fluid = ("--density", "840 kg/m3", "--viscosity", "4 cSt")
        command("simulate", "--rig", rig, *fluid, "--k1", "5=115,10=230,15=340,20=430", "--points", "-o", folder)
        with (folder / "campaign.toml").open("a") as campaign:
            campaign.write(PIPELINE)
        seconds = best_of(partial(labreduce.reduce, folder))
        show(f"labreduce.reduce, a blank and four doses in tables, {kind}", seconds / imports, "under 0.2")
    show("labreduce --help", best_of(lambda: command("--help")) / imports)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        command("init", Path(scratch, "example"), "--example")
        from_the_command_line(Path(scratch, "example", "campaign.toml"))
        after_an_edit(Path(scratch, "example", "campaign.toml"))
        small_jobs(Path(scratch))
