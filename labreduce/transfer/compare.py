"""Batches or products side by side in one pipe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from labreduce.evidence.bounds import Evidence
from labreduce.evidence.gaps import ROTOR, SCALE, SCATTER
from labreduce.evidence.provisos import in_own_oil
from labreduce.findings import kinds_in, with_effect
from labreduce.findings.kind import VALUE_UNTESTED
from labreduce.formats.campaign import Pipeline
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
    """One product in the pipe, at each dose."""

    is_tested: np.ndarray
    value: FloatArray
    margin: FloatArray  # in points, at 95 %, with scatter and fills
    moves: FloatArray  # (rig, down or up, dose): the share of the value by which a rig's own gaps may move it


def differences(products: Mapping[str, Parameters], pipe: Pipeline, doses: Sequence[float]) -> list[Difference]:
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


def does_less(one: Parameters, dose: float, other: Parameters, other_dose: float, pipe: Pipeline) -> bool:
    """Say whether one product at its dose does significantly less than another at its own."""
    lesser, greater = _estimate(one, pipe, [dose]), _estimate(other, pipe, [other_dose])
    return bool((greater.value - lesser.value > _half_width(lesser, greater))[0])


def _half_width(one: _Estimate, other: _Estimate) -> FloatArray:
    """Like rigs move two products alike, so only the difference between their most alike rigs counts."""
    apart = np.abs(one.moves[:, None] - other.moves[None, :]).max(axis=2).min(axis=(0, 1))
    return np.hypot(np.hypot(one.margin, other.margin), apart * np.minimum(one.value, other.value))


def _estimate(parameters: Parameters, pipe: Pipeline, doses: Sequence[float]) -> _Estimate:
    own, at, flows = for_pipe(parameters, pipe), np.array(doses, dtype=float), Flows.in_pipes([pipe])
    model, evidence = drag_reduction_interval(Propagator(own), pipe, at), Evidence.of(own)
    costs = evidence.costs(at, flows)
    as_measured = evidence.bounds(at, flows).supported + sum(cost.supported for cost in costs.values())
    of_fills = (costs[SCATTER].supported + costs[SCATTER].possible) / 2
    of_model = student(model.degrees_of_freedom) * model.standard
    # Assumed roughness terms press all products to one small figure, so there the measured effects are compared.
    reach = evidence.reach(at, flows)
    is_pressed = reach.roughness_matters & reach.stress & (as_measured > model.value + of_fills)
    value = np.where(is_pressed, as_measured, model.value)
    was_measured = reach.stress & np.isin(at, own.doses) & (np.abs(as_measured - model.value) < of_fills / 2)
    by_rig = [replace(evidence, rigs=[rig]).costs(at, flows) for rig in evidence.rigs] or [costs]
    moves = [
        [each[SCALE].supported + each[ROTOR].supported, each[SCALE].possible + each[ROTOR].possible] for each in by_rig
    ]
    return _Estimate(
        is_tested=_is_tested(parameters, pipe, doses),
        value=value,
        margin=np.where(is_pressed | was_measured, of_fills, np.maximum(of_model, of_fills)),
        moves=np.array(moves) / np.fmax(value, 1.0),
    )


def tested_in_its_oil(parameters: Parameters, pipe: Pipeline) -> bool:
    return bool(in_own_oil(Evidence.of(for_pipe(parameters, pipe)).rigs, pipe))


def _is_tested(parameters: Parameters, pipe: Pipeline, doses: Sequence[float]) -> np.ndarray:
    """Say at which doses the value rests on tests, so that it could pass or fail a requirement."""
    rows = predict(parameters, [(pipe, dose) for dose in doses])
    return np.array([not with_effect(kinds_in(cell), *VALUE_UNTESTED) for cell in rows["flags"]])
