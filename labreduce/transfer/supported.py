"""The evidence beside a model's value: at one dose, and as a mean along a line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from labreduce.core.records import rows_in
from labreduce.evidence.along import AlongLine
from labreduce.evidence.bounds import Bounds, Evidence, OpenGaps
from labreduce.evidence.gaps import GAPS
from labreduce.evidence.gaps.gap import Gap
from labreduce.evidence.measured import RigPoints
from labreduce.findings import kinds_in, with_effect
from labreduce.findings.kind import Effect
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.physics import FloatArray
from labreduce.physics.flows import Flows
from labreduce.physics.reference import colebrook
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.curves import Curves
from labreduce.transfer.friction import drag_reduction


class ForLine(NamedTuple):
    """Drag reduction in percent. NaN stands for a figure that a record lacks."""

    supported: float
    predicted: float
    possible: float
    is_mean: bool  # over the line's length, after its losses; otherwise it is for fresh, dissolved additive


def for_line(row: Any) -> ForLine:
    """Return the figures that a verdict rests on, from a row of predictions or a requirement's record.

    Whatever shows or exports "the supported figure" of a pipeline takes it from here.
    """
    is_mean = bool(pd.notna(row.drag_reduction_mean_pct))
    names = (f"drag_reduction{'_mean' * is_mean}{end}_pct" for end in ("_supported", "", "_possible"))
    supported, predicted, possible = np.array([getattr(row, name) for name in names], dtype=float).tolist()
    return ForLine(supported, predicted, possible, is_mean)


def is_withheld(row: Any) -> bool:
    """Say whether a prediction has no supported figure, because its data are in doubt. Its row then holds 0."""
    return bool(with_effect(kinds_in(row.flags), Effect.DOUBT))


def withheld_left_empty(predictions: pd.DataFrame) -> pd.DataFrame:
    """Return the rows for an export, in which a 0 would pass for a measurement."""
    result, names = predictions.copy(), [name for name in predictions if "_supported" in name]
    result.loc[[is_withheld(row) for row in rows_in(predictions)], names] = np.nan
    return result


def supported_factor(predictions: pd.DataFrame) -> FloatArray:
    """Return the λ that is safe to design on: the lesser drag reduction, on the higher of the two untreated laws."""
    roughness = (predictions.roughness_mm / predictions.diameter_mm).to_numpy()
    untreated = np.maximum(predictions.friction_factor_untreated, colebrook(predictions.reynolds.to_numpy(), roughness))
    least = np.array([min(each.supported, each.predicted) for each in map(for_line, rows_in(predictions))])
    return untreated.to_numpy() * (1 - least / 100)


@dataclass(frozen=True, eq=False)
class LineFigures:
    """The figures on which one pipeline is judged: means over its length, if its dissolving or decay is known."""

    curves: Curves
    evidence: Evidence
    flows: Flows
    along: AlongLine

    @classmethod
    def of(cls, parameters: Parameters, pipe: Pipeline) -> Self:
        own = for_pipe(parameters, pipe)
        return cls(Curves.of(own), Evidence.of(own), Flows.in_pipes([pipe]), AlongLine.of(own, pipe))

    def at(self, dose: FloatArray, views: OpenGaps = (GAPS,)) -> tuple[FloatArray, list[Bounds]]:
        """Return the predicted drag reduction, and the bounds for each choice of open gaps."""
        if not self.along.has_mean:
            return self.fresh(dose, views)
        predicted, at_places = self.fresh(self.along.doses(dose).ravel(), views)
        means = [Bounds(self.along.mean(each.supported), self.along.mean(each.possible)) for each in at_places]
        predicted = self.along.mean(predicted)
        if any(rig.record.trial_length_km for rig in self.evidence.rigs):
            # A trial has met some of those losses already, so at the best there are no more.
            as_fresh = self.fresh(dose, views)[1]
            means = [replace(mean, possible=fresh.possible) for mean, fresh in zip(means, as_fresh, strict=True)]
        if (trials := self.whole_line_trials).evidence.rigs:
            as_measured, by_trial = trials.fresh(dose, views)
            predicted = np.where(by_trial[0].supported > means[0].supported, as_measured, predicted)
            means = [
                replace(mean, supported=np.maximum(mean.supported, own.supported))
                for mean, own in zip(means, by_trial, strict=True)
            ]
        return predicted, means

    def costs(self, dose: FloatArray) -> dict[Gap, Bounds]:
        """Return what each gap takes off the supported figure of ``at``, and adds to the possible one."""
        if not self.along.has_mean or self.whole_line_trials.evidence.rigs:
            return self.evidence.costs(dose, self.flows)
        at_places, mean = self.evidence.costs(self.along.doses(dose).ravel(), self.flows), self.along.mean
        return {gap: Bounds(mean(cost.supported), mean(cost.possible)) for gap, cost in at_places.items()}

    def from_rigs(self, rigs: Sequence[RigPoints]) -> Self:
        return replace(self, evidence=replace(self.evidence, rigs=rigs))

    @property
    def whole_line_trials(self) -> Self:
        return self.from_rigs([rig for rig in self.evidence.rigs if self.along.is_trial_of_whole_line(rig.record)])

    def fresh(self, dose: FloatArray, views: OpenGaps = (GAPS,)) -> tuple[FloatArray, list[Bounds]]:
        predicted = drag_reduction(self.curves, dose, self.flows)[0]
        return predicted, [each.beside(predicted) for each in self.evidence.bounds_with(views, dose, self.flows)]
