"""Each rig fitted alone, to show whether the rigs agree."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from labreduce.fitting.estimate import Fit, refine
from labreduce.fitting.fills import fill_error
from labreduce.fitting.outliers import FALSE_ALARM, two_sided
from labreduce.fitting.rejection import sensitivity_to_k1
from labreduce.fitting.uncertainty import Cause, assess
from labreduce.physics import FloatArray
from labreduce.transfer.curves import effective_degrees, student

_LEAST_DIFFERENCE = np.log(1.08)  # in k1; about one point of drag reduction
_SOUND_TESTS_WARNED = 0.05
_LEAST_WITH_TRIAL = np.log(1.2)  # about two points; the wall law itself leaves up to one between a rig and a line


@dataclass(frozen=True)
class SingleRigEstimate:
    """One rig's own ln k1 at one dose."""

    rig: int
    dose_row: int
    value: float
    standard: float
    degrees: float
    shift: float  # of the fitted entry, from the joint fit
    of_fills: float  # the standard deviation that the difference between fills adds
    is_trial: bool = False

    @property
    def k1(self) -> FloatArray:
        """The value, low and high."""
        half = float(np.minimum(student(self.degrees) * self.standard, 50))
        return np.exp([self.value, self.value - half, self.value + half])


Pair = tuple[SingleRigEstimate, SingleRigEstimate]


def reference_stress(fit: Fit) -> float:
    """Return the middle of the treated points' wall stresses, at which a k1 that follows stress is quoted."""
    treated = fit.points[fit.points.dose > 0]
    stress = treated.stress_scale * fit.model.evaluate(treated)[1] ** 2
    return float(np.exp(np.log(stress).mean())) if len(treated) and not np.isnan(stress).any() else 1.0


def fit_rigs_alone(fit: Fit) -> list[SingleRigEstimate]:
    """Refit the strength of each dose on each rig's points. Terms that need several rigs keep their joint values."""
    points, stress = fit.points, reference_stress(fit)
    treated = points.dose > 0
    rigs = np.unique(points.rig[treated]).tolist()
    result = []
    for rig in rigs if len(rigs) > 1 else []:
        own = treated & (points.rig == rig)
        rows = np.searchsorted(fit.model.doses, np.unique(points.dose[own])).tolist()
        entries = [fit.strength_entries()[row - 1] for row in rows]
        model = replace(fit.model, treated_free=tuple(entries)).fitted(points[own], fit.linear.weights[own], entries)
        alone = refine(model, points[own | ~treated], fit.linear.weights[own | ~treated])
        uncertainty = assess(alone.model, alone.points, alone.linear)
        values, standard, degrees = uncertainty.of(lambda vectors: fit.model.log_k1(stress, vectors))
        shifts = (alone.model.vector - fit.model.vector)[entries]
        of_fills = fill_error(fit, points[own]) / np.fmax(-sensitivity_to_k1(fit)[own], 1e-3)
        result += [
            SingleRigEstimate(
                rig=rig,
                dose_row=row,
                value=values[row],
                standard=standard[row],
                degrees=degrees[row],
                shift=shift,
                of_fills=float(np.median(of_fills[points.dose[own] == model.doses[row]])),
                is_trial=model.rigs[rig].is_trial,
            )
            for row, shift in zip(rows, shifts, strict=True)
        ]
    return result


def disagreements(alone: list[SingleRigEstimate]) -> list[Pair]:
    """Return the pairs that differ by more than their uncertainty and by enough to matter, the worst first."""
    pairs = [(a, b) for a, b in combinations(alone, 2) if a.dose_row == b.dose_row and a.standard + b.standard > 0]

    def differ(a: SingleRigEstimate, b: SingleRigEstimate) -> bool:
        variances = [np.array(a.standard**2), np.array(b.standard**2)]
        degrees = float(effective_degrees(variances, [("a", a.degrees), ("b", b.degrees)]))
        chance = two_sided((a.value - b.value) / np.hypot(a.standard, b.standard), degrees)
        least = _LEAST_WITH_TRIAL if a.is_trial != b.is_trial else _LEAST_DIFFERENCE
        return abs(a.value - b.value) > least and chance < FALSE_ALARM / len(pairs)

    return sorted((pair for pair in pairs if differ(*pair)), key=lambda pair: -abs(pair[0].value - pair[1].value))


def beyond_fills(pairs: list[Pair], alone: list[SingleRigEstimate]) -> list[Pair]:
    """Keep the pairs that the difference between fills does not explain either. Only those are worth a warning."""
    compared = sum(a.dose_row == b.dose_row for a, b in combinations(alone, 2))

    def chance(a: SingleRigEstimate, b: SingleRigEstimate) -> float:
        spread = np.linalg.norm([a.standard, b.standard, a.of_fills, b.of_fills])
        return two_sided(float((a.value - b.value) / spread), np.inf)

    return [pair for pair in pairs if chance(*pair) < _SOUND_TESTS_WARNED / compared]


def disagreement_cause(fit: Fit, pairs: list[Pair]) -> Cause:
    """Return the uncertainty that stretches each dose's interval to the rig that lies farthest from the joint fit."""
    loadings = np.zeros((len(fit.model.free), 1))
    for alone in (member for pair in pairs for member in pair):
        place = fit.model.free.index(fit.strength_entries()[alone.dose_row - 1])
        loadings[place] = max(loadings[place, 0], abs(alone.shift) / 1.96)
    return Cause("Disagreement between rigs", loadings)
