"""How the cost of one step of `pipeline transient` grows with the number of cells.

Run from the repository's root: python -m benchmarks.speed.transient_grid
"""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.speed.timing import best_of, show
from labreduce.pipeline.section import Section
from labreduce.pipeline.service.transient import Event, simulate
from tests.pipeline.sections import FLO_XL, compiled, two_stations

STEPS = 120


def step_seconds(section: Section, cells: int) -> float:
    """Time the same number of steps on any grid, by running a finer one for less long."""
    run = partial(simulate, section, [Event(0.0, 0, 15.0), Event(0.0, 1, 15.0)], 33 * 3600 * STEPS / cells, cells)
    return best_of(run, 3) / len(run().time)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        section = compiled(Path(folder), two_stations(additive={"k1": FLO_XL, "decay": {"loss_per_100_km": "20 %"}}))
    coarse = step_seconds(section, 500)
    for times in (2, 4, 8):
        ratio = step_seconds(section, 500 * times) / coarse
        show(f"A step on {500 * times} cells / one on 500", ratio, f"at most about {times}")


if __name__ == "__main__":
    main()
