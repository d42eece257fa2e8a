"""The dose that gives a wanted drag reduction."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.physics import FloatArray
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.curves import Propagator
from labreduce.transfer.predict import drag_reduction_interval
from labreduce.transfer.supported import LineFigures

_STEPS = 200
_NARROWINGS = 4  # each to a sixty-fourth, which leaves under a billionth of the highest dose
_FINER_STEPS = 64


@dataclass(frozen=True)
class DoseNeeded:
    """The least dose that reaches a target. None stands for "not within the tested doses".

    Where the line's losses are known, it is the mean over its length that must reach the target.
    """

    dose: float | None
    low: float | None
    high: float | None
    supported: float | None  # at which the supported figure reaches it
    best_dose: float
    best_drag_reduction: float


def dose_for(parameters: Parameters, pipe: Pipeline, target: float) -> DoseNeeded:
    """Find where drag reduction, each edge of its band and the supported figure first reach a target in percent."""
    line, parameters = LineFigures.of(parameters, pipe), for_pipe(parameters, pipe)
    propagator = Propagator(parameters)

    def figures(dose: FloatArray) -> FloatArray:
        (value, (bounds,)), at_work = line.at(dose), line.along.doses(dose).ravel() if line.along.has_mean else dose
        band = drag_reduction_interval(propagator, pipe, at_work)
        above, below = band.high - band.value, band.value - band.low
        if line.along.has_mean:
            above, below = line.along.mean(above), line.along.mean(below)
        high = np.minimum(value + above, np.maximum(bounds.possible, value))
        low = np.maximum(value - below, np.minimum(bounds.supported, value))
        return np.array([value, high, low, bounds.supported])

    grid = np.union1d(np.linspace(0, parameters.doses[-1], _STEPS + 1), parameters.doses)
    curves = figures(grid)
    value, low, high, least = _first_reaching(figures, grid, curves, target)
    best = int(np.round(curves[0], 9).argmax())
    return DoseNeeded(value, low, high, least, float(grid[best]), float(curves[0, best]))


def _first_reaching(
    figures: Callable[[FloatArray], FloatArray], grid: FloatArray, curves: FloatArray, target: float
) -> list[float | None]:
    """Narrow each curve's first crossing, always keeping a dose that does reach the target, since a curve may jump."""
    reached = curves >= target - 1e-9
    after = reached.argmax(axis=1)
    short, enough = grid[np.maximum(after - 1, 0)], grid[after]
    each = np.arange(len(curves))
    for _ in range(_NARROWINGS):
        doses = np.linspace(short, enough, _FINER_STEPS + 1, axis=1)
        reaches = figures(doses.ravel()).reshape(len(each), *doses.shape)[each, each] >= target - 1e-9
        reaches[:, -1] = True
        after = reaches.argmax(axis=1)
        short, enough = doses[each, np.maximum(after - 1, 0)], doses[each, after]
    return [float(dose) if any(row) else None for dose, row in zip(enough, reached, strict=True)]
