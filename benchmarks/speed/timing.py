"""What the benchmarks share. Each compares two things in one run, since seconds do not carry between machines."""

import subprocess
import sys
import time
from collections.abc import Callable


def best_of(function: Callable[[], object], repeats: int = 5) -> float:
    """Return the least time that a call takes, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def time_ratio(first: Callable[[], object], second: Callable[[], object], repeats: int) -> float:
    """Return the first's least time over the second's. They take turns, so that a busy spell slows them both."""
    firsts, seconds = zip(*((best_of(first, 1), best_of(second, 1)) for _ in range(repeats)), strict=True)
    return min(firsts) / min(seconds)


def import_seconds(repeats: int = 5) -> float:
    """Return the time that a fresh interpreter spends importing lmfit, pandas and matplotlib.pyplot."""
    code = "import time; t = time.perf_counter(); import lmfit, pandas, matplotlib.pyplot; print(time.perf_counter()-t)"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(repeats))


def show(label: str, ratio: float, target: str = "") -> None:
    """Print a figure, beside its target in words, such as "at most 1.5"."""
    print(f"{label}: {ratio:.3g}" + (f" (target: {target})" if target else ""))
