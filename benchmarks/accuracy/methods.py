"""The interval benchmark's rows for the other ways of testing.

    python -m benchmarks.accuracy.methods [CAMPAIGNS PER ROW]

Each campaign is made twice from tests/sheets.py, with 0.6 % scatter. Once its readings follow the wall law, which
tests the intervals. Once they follow Colebrook's law and Virk's polymer, which tests the error when the model is not
exact. On a rotor the "dose" is plain fluid at other speeds than the blank, and the error is the effect that it shows.
"""

import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

import labreduce
from labreduce.result import Result
from tests import sheets
from tests.sheets import CAPILLARY, CRUDE, DIESEL, GAUGED, KEROSENE, LINE, LOOP, Oil, Sheets, in_trunk

CAMPAIGNS = 200
TRUE_ALARMS = {"stress-extrapolated", "supplied", "outside-model"}
COLD = Oil(840, 6e-6, strength=0.7)
SPEEDS = np.geomspace(600, 2000, 7), np.geomspace(1500, 3200, 5)
DISK = 'kind = "disk"\nradius = "75 mm"\ngap = "60 mm"'
CELL = 'kind = "coaxial"\nrotor = "inner"\ninner_radius = "40 mm"\nouter_radius = "46 mm"\nheight = "120 mm"'


@dataclass(frozen=True)
class Method:
    runs: Callable[[Sheets], list[tuple[str, str, str]]]
    fluid: Oil | str = DIESEL
    strength: float = 1.0  # of the additive in the pipeline
    pipeline: str = sheets.trunk()


METHODS = {
    "Capillary, end loss stated": Method(lambda made: [(f"{CAPILLARY}end_loss = 1.6", made.capillary(), "")], KEROSENE),
    "Capillary, end loss fitted": Method(
        lambda made: [(CAPILLARY, made.capillary(made.random.uniform(1.3, 2.3)), "")], KEROSENE
    ),
    "Five gauges, dose by injection": Method(
        lambda made: [(GAUGED, made.gauges(made.random.uniform(2, 9)), 'master_solution = "5000 ppm"')]
    ),
    "Bucket and manometer": Method(lambda made: [(LOOP, made.bucket(), "")]),
    "Supplier's table": Method(lambda made: [('kind = "pipe-loop"\ndiameter = "50 mm"', made.supplier(), "")]),
    "Field trial": Method(lambda made: [(LINE, made.trial(), "")], CRUDE),
    "Loop and field trial": Method(
        lambda made: [(LOOP, made.loop(), ""), (LINE, made.trial(), f"fluid = {CRUDE.toml}")]
    ),
    "Two temperatures": Method(
        lambda made: [(LOOP, made.loop(celsius=25), ""), (LOOP, made.loop(COLD, celsius=5), "")],
        '{ density = "840 kg/m3", viscosity = { "5 C" = "6 cSt", "25 C" = "4 cSt" } }',
        COLD.strength,
        sheets.trunk(more='temperature = "5 C"'),
    ),
    "Wide disk": Method(
        lambda made: [(DISK, made.rotor(partial(sheets.daily_nece, radius=0.075, gap=0.06), *SPEEDS), "")],
        KEROSENE,
        strength=0.0,
        pipeline="",
    ),
    "Inner cylinder": Method(
        lambda made: [(CELL, made.rotor(partial(sheets.wendt, inner=0.04, outer=0.046, height=0.12), *SPEEDS), "")],
        KEROSENE,
        strength=0.0,
        pipeline="",
    ),
}


def reduced(method: Method, made: Sheets) -> tuple[Result, Oil]:
    with tempfile.TemporaryDirectory() as folder:
        sheets.write_campaign(Path(folder), method.runs(made), method.fluid, method.pipeline)
        return labreduce.reduce(folder), made.true(replace(CRUDE, strength=method.strength))


def warned(result: Result, method: Method) -> set[str]:
    true = TRUE_ALARMS | ({"conditions-differ"} if method.strength == COLD.strength else set())
    return {finding.code for finding in result.findings if finding.severity == "warning"} - true


def trial(name: str, seed: int) -> list[float]:
    """Return the shares of intervals that hold k1 and drag reduction, the width, any alarm, and the error."""
    method = METHODS[name]
    result, oil = reduced(method, Sheets(seed, 0.006, wall_law=True))
    fitted, rows = result.coefficients[1:], result.predictions
    held = fitted.dose_ppm.map(oil.k1).between(fitted.k1_low, fitted.k1_high).mean()
    if not method.pipeline:
        shown = result.points.drag_reduction_pct[result.points.dose_ppm > 0].mean()
        return [held, np.nan, np.nan, bool(warned(result, method)), abs(shown)]
    true = rows.dose_ppm.map(lambda dose: in_trunk(dose, oil))
    other, oil = reduced(method, Sheets(seed, 0.006))
    error = other.predictions.drag_reduction_pct - other.predictions.dose_ppm.map(lambda dose: in_trunk(dose, oil))
    return [
        held,
        true.between(rows.drag_reduction_low_pct, rows.drag_reduction_high_pct).mean(),
        (rows.drag_reduction_high_pct - rows.drag_reduction_low_pct).max(),
        bool(warned(result, method)),
        error.abs().max(),
    ]


def main(count: int) -> None:
    print("| Method | k1 held, % | Drag reduction held, % | Median width | False alarms, % |", end="")
    print(" Error: median, greatest |\n" + "|---" * 6 + "|")
    with ProcessPoolExecutor() as pool:
        for number, name in enumerate(METHODS):
            jobs = [pool.submit(trial, name, 100_000 * number + seed) for seed in range(count)]
            held, predicted, widths, alarms, errors = np.array([job.result() for job in jobs]).T
            figures = (100 * held.mean(), 100 * predicted.mean(), np.median(widths), 100 * alarms.mean())
            cells = [name, *("–" if np.isnan(figure) else f"{figure:.1f}" for figure in figures)]
            print("| " + " | ".join([*cells, f"{np.median(errors):.1f}, {errors.max():.1f}"]) + " |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else CAMPAIGNS)
