"""How long a register of saved tests takes to open, in warm reductions of the example, and how that grows.

    python -m benchmarks.speed.register [TESTS]

The tests are synthetic deliveries of five products, each with a saved result. Times are of the processor.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import labreduce
from benchmarks.speed.timing import show
from labreduce.register.folder import PARAMETERS, POINTS, REPORTS
from labreduce.reports.register import as_json, tests_table
from labreduce.reports.render.flat import to_csv
from labreduce.tasks.register import note_saved, read_register
from tests.deliveries import delivery

EXAMPLE = Path(__file__).parents[2] / "sample_data" / "three_rigs"


def save(root: Path, number: int) -> None:
    """Save the two files of a result that the register reads."""
    campaign = delivery(root, f"B{number}", week=number, additive=f"Product {number % 5}")
    result, folder = labreduce.reduce(campaign), campaign.parent / REPORTS / campaign.parent.name
    folder.mkdir(parents=True)
    (folder / PARAMETERS).write_text(result.parameters.to_json(), encoding="utf-8")
    (folder / POINTS).write_bytes(to_csv(result.points))
    note_saved(campaign, folder)


def open_register(root: Path) -> None:
    register = read_register(root)
    assert all(test.entry.saved == "current" for test in register.tests)
    tests_table(register.tests)
    as_json(register)


def seconds(function: Callable[[], object]) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start


def main() -> None:
    count, saved, times, peaks = int(sys.argv[1]) if len(sys.argv) > 1 else 1000, 0, [], []
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for size in (count // 4, count):
            for number in range(saved, size):
                save(root, number)
            saved = size
            pairs = [
                (seconds(lambda: open_register(root)), seconds(lambda: labreduce.reduce(EXAMPLE))) for _ in range(7)
            ]
            times.append(min(pair[0] for pair in pairs) / min(pair[1] for pair in pairs))
            tracemalloc.start()
            open_register(root)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        for summary in root.glob(f"*/{REPORTS}/.register/*/summary.json"):
            summary.unlink()
        cold = seconds(lambda: open_register(root)) / min(pair[1] for pair in pairs)
    show(f"{count} saved tests, in warm reductions of the example", times[1], "at most 2 for 1000")
    show("time, for four times the tests", times[1] / times[0], "about 4 at most")
    show("memory, for four times the tests", peaks[1] / peaks[0], "about 4 at most")
    show("memory for each test, kB", peaks[1] / count / 1000)
    show("the one opening that must make every summary again, in warm reductions", cold)


if __name__ == "__main__":
    main()
