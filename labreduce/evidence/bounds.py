"""The supported and the possible drag reduction in any pipe, and what each gap costs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.evidence.earlier_files import evidence_in
from labreduce.evidence.gaps import DOSE, GAPS, ROUGHNESS, STRESS
from labreduce.evidence.gaps.dose import DoseBracket, no_worse_with_more
from labreduce.evidence.gaps.gap import Gap
from labreduce.evidence.gaps.stress import Neighbours
from labreduce.evidence.measured import LinePoints, RigPoints, ScaledPoints, ratio_of
from labreduce.findings import following, with_effect
from labreduce.findings.kind import Effect, Kind
from labreduce.formats.parameters import Parameters
from labreduce.physics import FloatArray, Values
from labreduce.physics.flows import Flows
from labreduce.physics.pipe import LAMINAR_BELOW, TURBULENT_FROM
from labreduce.physics.reference import colebrook, virk

MODEL_TOLERANCE = 2.0  # points by which a sound model may lie outside the evidence, since its untreated law is another
MATERIAL_POINTS = 1.0  # of drag reduction
FARTHEST_TEMPERATURE = 10.0  # kelvin, from the nearest test
_MOST_AT_ONCE = 200_000  # cases times points

OpenGaps = Sequence[Collection[Gap]]  # several ways of looking at the same cases: in each, these gaps are open


@dataclass(frozen=True, eq=False)
class Bounds:
    """Drag reduction in percent."""

    supported: FloatArray
    possible: FloatArray

    def beside(self, predicted: FloatArray) -> "Bounds":
        """Widen the bounds to take in a model's value that lies just outside them. One farther out is wrong."""
        return Bounds(
            np.clip(predicted, self.supported - MODEL_TOLERANCE, self.supported).clip(0),
            np.clip(predicted, self.possible, self.possible + MODEL_TOLERANCE),
        )


@dataclass(frozen=True, eq=False)
class Reach:
    """For each case, whether some rig's points reach its wall stress, and what they then leave open."""

    stress: np.ndarray
    only_lower_bound: np.ndarray
    roughness_matters: np.ndarray


@dataclass(frozen=True, eq=False)
class _Cases:
    """Flat arrays of one length. Where all the doses are for one flow, the flow's arrays have one entry."""

    dose: FloatArray
    flows: Flows
    untreated: FloatArray  # λ on Colebrook's law

    @classmethod
    def of(cls, dose: FloatArray, flows: Flows) -> Self:
        given = np.broadcast_arrays(flows.reynolds, flows.relative_roughness, flows.stress_scale)
        reynolds, roughness, stress_scale = (np.ravel(each).astype(float) for each in given)
        dose = np.ravel(dose) + np.zeros(len(reynolds))
        return cls(dose, Flows(reynolds, roughness, stress_scale), colebrook(reynolds, roughness))

    def __getitem__(self, rows: slice) -> "_Cases":
        own = rows if len(self.untreated) > 1 else slice(None)
        fields = (self.flows.reynolds, self.flows.relative_roughness, self.flows.stress_scale)
        return _Cases(self.dose[rows], Flows(*(np.asarray(each)[own] for each in fields)), self.untreated[own])

    @cached_property
    def most_in_nature(self) -> FloatArray:
        """The drag reduction on Virk's asymptote."""
        reynolds = np.asarray(self.flows.reynolds)
        return 100 * (1 - virk(reynolds) / self.untreated).clip(0) * (self.dose > 0) * (reynolds >= LAMINAR_BELOW)

    def within_nature(self, reduction: FloatArray) -> FloatArray:
        """Limit (supported, possible), along the second axis from the end. Short of turbulence nothing is known."""
        most = self.most_in_nature
        return np.where(self.flows.reynolds >= TURBULENT_FROM, np.minimum(reduction, most), np.stack([0 * most, most]))


@dataclass(frozen=True, eq=False)
class Evidence:
    """The points of every rig. Its methods take doses and flows that broadcast to one axis of cases."""

    rigs: Sequence[RigPoints]
    findings: Sequence[Kind] = ()  # those of the campaign that follow every prediction
    temperatures: tuple[float, float] = (np.nan, np.nan)  # the least and the greatest tested, in °C

    @classmethod
    def of(cls, parameters: Parameters) -> Self:
        rigs = [RigPoints.of(record) for record in evidence_in(parameters)]
        return cls(rigs, following(parameters.findings), parameters.tested.temperature_c or (np.nan, np.nan))

    def temperature_untested(self, temperature: Values) -> np.ndarray:
        (coldest, warmest), celsius = self.temperatures, np.asarray(temperature) - ZERO_CELSIUS
        return np.isfinite(celsius) & ~(np.maximum(coldest - celsius, celsius - warmest) <= FARTHEST_TEMPERATURE + 1e-6)

    def in_doubt(self, temperature: Values) -> np.ndarray:
        return self.temperature_untested(temperature) | bool(with_effect(self.findings, Effect.DOUBT))

    def bounds(self, dose: FloatArray, flows: Flows) -> Bounds:
        (found,) = self.bounds_with([GAPS], dose, flows)
        return found

    def bounds_with(self, views: OpenGaps, dose: FloatArray, flows: Flows) -> list[Bounds]:
        """Return the bounds for each choice of open gaps. Data in doubt support nothing, and rule nothing out."""
        cases = _Cases.of(dose, flows)
        by_rig = self._by_rig(views, cases)
        # Where the runs of several temperatures or oils may be the pipeline's, only what they all allow is known.
        labels = np.array([rig.record.conditions for rig in self.rigs] or [""])
        each = np.array([_together(by_rig[labels == label]) for label in set(labels)])
        in_doubt, reads_low = self.in_doubt(flows.temperature), bool(with_effect(self.findings, Effect.SUPPORTED_ONLY))
        supported = np.where(in_doubt, 0.0, each[:, 0].min(axis=0))
        possible = np.where(in_doubt | reads_low, cases.most_in_nature, each[:, 1].max(axis=0))
        return [Bounds(*ends) for ends in zip(supported, possible, strict=True)]

    def costs(self, dose: FloatArray, flows: Flows) -> dict[Gap, Bounds]:
        """Return the points that each gap takes off the supported figure, and adds to the possible one.

        They are those of the rig that speaks for each figure.
        """
        by_rig = self._by_rig([GAPS[:count] for count in range(len(GAPS) + 1)], _Cases.of(dose, flows))
        least, most = by_rig[..., 0, :], by_rig[..., 1, :]
        width, cases = most[:, -1] - least[:, -1], np.arange(by_rig.shape[-1])
        lower = least[(least[:, -1] - 1e-3 * width).argmax(axis=0), :, cases].T
        upper = most[(most[:, -1] + 1e-3 * width).argmin(axis=0), :, cases].T
        # A gap can move a point onto a kinder part of the curve. None is credited for that, or charged for undoing it.
        falls = -np.diff(np.minimum.accumulate(lower.clip(lower[-1], upper[-1])), axis=0)
        rises = np.diff(np.maximum.accumulate(upper.clip(lower[-1], upper[-1])), axis=0)
        return {gap: Bounds(fall + 0.0, rise) for gap, fall, rise in zip(GAPS, falls, rises, strict=True)}

    def reach(self, dose: FloatArray, flows: Flows) -> Reach:
        cases = _Cases.of(dose, flows)
        reached, bound, rough = np.zeros((3, len(self.rigs), len(cases.dose)), dtype=bool)
        for place, rig in enumerate(self.rigs):
            for rows in _parts(cases, rig):
                part = cases[rows]
                around = _neighbours(rig, [[ROUGHNESS]], part, bounds_count=True)
                bracket = DoseBracket.of(rig.doses, part.dose)
                reached[place, rows] = np.logical_and(*bracket.either_side(np.logical_or(*around.reached[0])))
                bound[place, rows] = np.logical_or(*bracket.either_side(np.logical_or(*around.is_lower_bound)[0, 1]))
                worst, best = 100 * (1 - ratio_of(around.level_gain[0].clip(0)))
                rough[place, rows] = np.maximum(*bracket.either_side(best - worst)) > MATERIAL_POINTS
        is_reached = np.asarray(reached.any(axis=0))
        speaks = reached | ~is_reached  # the rigs that reach the stress, or all if none does

        def in_all(rows: np.ndarray) -> np.ndarray:
            return np.asarray(rows.any(axis=0) & (rows | ~speaks).all(axis=0))

        # Between a smoother and a rougher rig the prediction is no extrapolation. Walls are compared at equal stress.
        walls = np.array([np.median(rig.roughness_reynolds / np.sqrt(rig.untreated_stress)) for rig in self.rigs])
        line = cases.flows.relative_roughness / np.sqrt(cases.flows.stress_scale)
        is_between = (reached & (walls[:, None] < line)).any(axis=0) & (reached & (walls[:, None] >= line)).any(axis=0)
        return Reach(is_reached, only_lower_bound=in_all(bound), roughness_matters=in_all(rough) & ~is_between)

    def _by_rig(self, views: OpenGaps, cases: _Cases) -> FloatArray:
        """Return drag reduction shaped (rig, view, supported or possible, case). With no rig, anything is possible."""
        found = np.zeros((max(len(self.rigs), 1), len(views), 2, len(cases.dose)))
        found[:, :, 1] = 100.0
        for place, rig in enumerate(self.rigs):
            for rows in _parts(cases, rig):
                found[place, ..., rows] = 100 * (1 - ratio_of(_gain(rig, views, cases[rows])))
        return cases.within_nature(found)


def _together(by_rig: FloatArray) -> FloatArray:
    """Return (supported, possible) along a first axis. The best evidence speaks, unless another rig denies it."""
    least, most = by_rig[..., 0, :], by_rig[..., 1, :]
    supported, possible = least.max(axis=0), most.min(axis=0)
    # As two rigs' ranges part, the bounds open steadily until they take in both.
    conflict = 2 * np.maximum(supported - possible, 0)
    lower = np.maximum(supported - conflict, np.take_along_axis(least, most.argmin(axis=0)[None], axis=0)[0])
    upper = np.minimum(possible + conflict, np.take_along_axis(most, least.argmax(axis=0)[None], axis=0)[0])
    return np.array([lower, upper])


def _parts(cases: _Cases, rig: RigPoints) -> list[slice]:
    size = max(1, _MOST_AT_ONCE // (rig.friction_ratio.size if len(cases.untreated) > 1 else 1))
    return [slice(start, start + size) for start in range(0, len(cases.dose), size)]


def _sides(gap: Gap, views: OpenGaps) -> np.ndarray:
    """Return the gap's side, shaped (view, supported or possible)."""
    return np.outer([gap in view for view in views], [-1, 1])


def _neighbours(rig: RigPoints, views: OpenGaps, cases: _Cases, *, bounds_count: bool = False) -> Neighbours:
    """Carry the points into each pipe, and find those around its flow, shaped (view, side, case, dose)."""
    # Many cases share a pipe and an oil, and differ only in flow or dose.
    lines, line = np.unique(cases.flows.relative_roughness + 1j * cases.flows.stress_scale, return_inverse=True)
    carried = ScaledPoints.as_measured(rig, lines.real[:, None, None], lines.imag[:, None, None])
    for gap in GAPS:
        if gap.carry:
            carried = gap.carry(carried, _sides(gap, views)[..., None, None, None])
    points = carried.in_line()
    is_lower_bound = points.is_lower_bound | (bounds_count & rig.on_asymptote)
    of_cases = LinePoints(points.log_stress[:, :, line], points.gain[:, :, line], is_lower_bound[:, :, line])
    return Neighbours.around(of_cases, np.log(cases.flows.wall_stress(cases.untreated))[:, None])


def _gain(rig: RigPoints, views: OpenGaps, cases: _Cases) -> FloatArray:
    velocity_ratio = np.sqrt(8 / cases.untreated)[:, None]
    side = _sides(STRESS, views)[..., None, None]
    by_dose = _neighbours(rig, views, cases).gain_between(side, rig.doses, velocity_ratio)
    by_dose = np.stack(no_worse_with_more(by_dose[:, 0], by_dose[:, 1]), axis=1)
    gain = DoseBracket.of(rig.doses, cases.dose).gain_between(_sides(DOSE, views)[..., None], by_dose)
    # Where the effect falls with stress, a worse reading can land on a better part of the curve.
    return np.sort(gain, axis=1)
