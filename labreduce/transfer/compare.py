"""Batches or products side by side in one pipe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from labreduce.evidence.bounds import Evidence
from labreduce.evidence.gaps import ROTOR, SCALE, SCATTER
from labreduce.findings import kinds_in, with_effect
from labreduce.findings.kind import VALUE_UNTESTED
from labreduce.formats.campaign import Pipe
from labreduce.formats.parameters import Parameters
from labreduce.physics import FloatArray
from labreduce.physics.flows import Flows
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.curves import Propagator, student
from labreduce.transfer.predict import drag_reduction_interval, predict


@dataclass(frozen=True)
class Difference:
    """The second's drag reduction less the first's, in points."""

    first: str
    second: str
    dose_ppm: float
    difference_pct: float
    difference_low_pct: float
    difference_high_pct: float
    significant: bool | None  # None without an interval, or where the tests of either do not support its value


def shared_doses(products: Sequence[Parameters]) -> list[float]:
    """Return every tested dose that lies within the range of them all."""
    highest = min(product.doses[-1] for product in products)
    return sorted({dose for product in products for dose in product.doses if 0 < dose <= highest})


@dataclass(frozen=True)
class _Estimate:
    """One product in the pipe, at each dose. The last three are in points."""

    is_tested: np.ndarray
    value: FloatArray
    margin: FloatArray  # at 95 %, with scatter and fills
    lower: FloatArray  # how far the gaps between its rig and the pipe may move the value, down and up
    higher: FloatArray


def differences(products: Mapping[str, Parameters], pipe: Pipe, doses: Sequence[float]) -> list[Difference]:
    """Compare each pair at 95 %, allowing for scatter and fills as the supported figure does.

    The campaigns count as independent. If they share a blank, this errs towards "not significant".
    """
    estimates = {name: _estimate(each, pipe, doses) for name, each in products.items()}
    result = []
    for (first, one), (second, other) in combinations(estimates.items(), 2):
        gaps, halves = (other.value - one.value).tolist(), _half_width(one, other).tolist()
        for dose, gap, half, tested in zip(doses, gaps, halves, one.is_tested & other.is_tested, strict=True):
            significant = abs(gap) > half if np.isfinite(half) and tested else None
            result.append(
                Difference(
                    first=first,
                    second=second,
                    dose_ppm=dose,
                    difference_pct=gap,
                    difference_low_pct=gap - half,
                    difference_high_pct=gap + half,
                    significant=significant,
                )
            )
    return result


def does_less(one: Parameters, dose: float, other: Parameters, other_dose: float, pipe: Pipe) -> bool:
    """Say whether one product at its dose does significantly less than another at its own."""
    lesser, greater = _estimate(one, pipe, [dose]), _estimate(other, pipe, [other_dose])
    return bool((greater.value - lesser.value > _half_width(lesser, greater))[0])


def _half_width(one: _Estimate, other: _Estimate) -> FloatArray:
    """A gap between rig and pipe moves two products alike if they ran on like rigs, so only the rest counts."""
    # A weaker additive has narrower gaps in proportion, which is no difference between the rigs.
    sizes = np.fmax([one.value, other.value], 1.0)
    moves = np.array([[one.lower, other.lower], [one.higher, other.higher]]) / sizes
    unlike = np.abs(moves[:, 1] - moves[:, 0]).max(axis=0) * sizes.min(axis=0)
    return np.hypot(np.hypot(one.margin, other.margin), unlike)


def _estimate(parameters: Parameters, pipe: Pipe, doses: Sequence[float]) -> _Estimate:
    own, at = for_pipe(parameters, pipe), np.array(doses, dtype=float)
    model = drag_reduction_interval(Propagator(own), pipe, at)
    costs = Evidence.of(own).costs(at, Flows.in_pipes([pipe]))
    of_fills = (costs[SCATTER].supported + costs[SCATTER].possible) / 2
    of_the_rig = [cost for gap, cost in costs.items() if gap in (SCALE, ROTOR)]
    return _Estimate(
        is_tested=_is_tested(parameters, pipe, doses),
        value=model.value,
        margin=np.maximum(student(model.degrees_of_freedom) * model.standard, of_fills),
        lower=np.sum([cost.supported for cost in of_the_rig], axis=0),
        higher=np.sum([cost.possible for cost in of_the_rig], axis=0),
    )


def _is_tested(parameters: Parameters, pipe: Pipe, doses: Sequence[float]) -> np.ndarray:
    """Say at which doses the value rests on tests, so that it could pass or fail a requirement."""
    rows = predict(parameters, [(pipe, dose) for dose in doses])
    return np.array([not with_effect(kinds_in(cell), *VALUE_UNTESTED) for cell in rows["flags"]])
