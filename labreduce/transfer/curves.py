"""Wall coefficients as curves over dose, and their uncertainty carried into anything computed from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import stdtrit

from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.formats.parameters import Covariance, Parameters, Source
from labreduce.models import MODELS
from labreduce.models.base import LN_K1, AdditiveModel, Term
from labreduce.physics import FloatArray, Values
from labreduce.physics.wall import Wall

BETWEEN_DOSES = "Shape of the curve between tested doses"
_PROBE = 2.0  # standard deviations at which a result is probed, so that kinks within its interval show


def student(degrees_of_freedom: Values) -> FloatArray:
    """Return the multiple of a standard uncertainty that gives a 95 % interval."""
    return stdtrit(np.minimum(degrees_of_freedom, 1e6), 0.975)


@dataclass(frozen=True)
class Curves:
    """A stack of alternative tables, shaped (alternative, dose, term). Results keep that first axis."""

    model: AdditiveModel
    doses: FloatArray
    values: FloatArray
    bend: FloatArray  # for each alternative, how far to lean towards curves drawn over √dose

    @classmethod
    def of(cls, parameters: Parameters) -> "Curves":
        file = dict(parameters)
        model = MODELS[parameters.model].opened(file)
        rows = [model.values_in(file, dict(row)) for row in parameters.coefficients]
        return cls.through(model, parameters.doses, rows)

    @classmethod
    def through(cls, model: AdditiveModel, doses: Sequence[float], rows: Sequence[Mapping[Term, float]]) -> "Curves":
        """Return the curves through some terms at each dose. Terms that are left out have their untreated values."""
        table = np.array([[row.get(term, term.untreated) for term in model.terms] for row in rows])
        return cls(model, np.array(doses), table[None], np.zeros(1))

    def at(self, dose: FloatArray) -> FloatArray:
        """Return the terms at these doses: shape-preserving between the tested ones, and level beyond them."""
        if len(self.doses) == 1:
            return self.values[:, np.zeros(np.shape(dose), dtype=int)]
        within = np.clip(dose, 0.0, self.doses[-1])
        result = self.model.from_straight(self.over_dose(within))
        if self.bend.any():
            other = self.model.from_straight(self._over_root_of_dose(np.sqrt(within)))
            result = result + self.bend.reshape(-1, *[1] * (result.ndim - 1)) * (other - result)
        return result

    def wall(self, dose: FloatArray, stress_scale: Values) -> Wall:
        return self.model.wall(self.at(dose), stress_scale)

    def log_k1(self, dose: FloatArray, stress: Values) -> FloatArray:
        return self.model.log_k1(self.at(dose), stress)

    def with_term(self, term: Term, value: float) -> "Curves":
        table = self.values.copy()
        self.model.get(table, term)[...] = value
        return replace(self, values=table)

    @cached_property
    def over_dose(self) -> PchipInterpolator:
        return PchipInterpolator(self.doses, self.model.to_straight(self.values), axis=1)

    @cached_property
    def _over_root_of_dose(self) -> PchipInterpolator:
        return PchipInterpolator(np.sqrt(self.doses), self.model.to_straight(self.values), axis=1)


@dataclass(frozen=True, kw_only=True)
class BudgetedInterval(Interval[FloatArray]):
    """An interval that also says what it is made of."""

    standard: FloatArray
    degrees_of_freedom: FloatArray
    budget: dict[str, FloatArray]  # each source's variance


def effective_degrees(variances: list[FloatArray], sources: list[tuple[str, float | None]]) -> FloatArray:
    """Return Welch and Satterthwaite's degrees of freedom, given each source's pool and own degrees of freedom."""
    pools: dict[tuple[str, float], Values] = {}
    for variance, (pool, degrees) in zip(variances, sources, strict=True):
        if degrees is not None:
            pools[pool, degrees] = pools.get((pool, degrees), 0.0) + variance
    total = np.sum(variances, axis=0) + 1e-100
    doubt = sum(((variance / total) ** 2 / degrees for (_, degrees), variance in pools.items()), np.zeros_like(total))
    return 1 / np.maximum(doubt, 1e-6)


class Propagator:
    """Carries the parameters' uncertainty into any function of the curves.

    The function is evaluated two standard deviations either way along each independent direction of the
    covariance, and the rises and the falls are each added in quadrature. That is exact for a linear function,
    lopsided where the function has a kink, and free of random numbers.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.curves = Curves.of(parameters)
        covariance = parameters.covariance or _covariance_from_intervals(parameters)
        self.known = covariance is not None
        if covariance is None:
            return
        count = len(covariance.names)
        axes = _cholesky(np.array(covariance.matrix).reshape(count, count))
        inverse = np.linalg.pinv(axes) if axes.size else axes.T
        self._sources = covariance.sources or [Source(name="Stated intervals", matrix=covariance.matrix)]
        self._shares = [inverse @ np.array(source.matrix).reshape(count, count) @ inverse.T for source in self._sources]
        shifts = np.zeros((axes.shape[1] + 1, *self.curves.values.shape[1:]))
        places = {
            saved_name(term, dose): (row, column)
            for row, dose in enumerate(parameters.doses)
            for column, term in enumerate(self.curves.model.terms)
        }
        for name, loadings in zip(covariance.names, axes, strict=True):
            if name not in places:
                raise LabreduceError(
                    f'the covariance names "{name}", which is not among the coefficients.', "Reduce the campaign again."
                )
            shifts[(slice(None, -1), *places[name])] = loadings
        bend = np.zeros(len(shifts))
        bend[-1] = 0.5
        centre = self.curves.values
        values = centre + _PROBE * np.concatenate([0 * shifts[:1], shifts, -shifts])
        lowest, highest = self.curves.model.each("lowest"), self.curves.model.each("highest")
        values = np.clip(values, np.minimum(lowest, centre), np.maximum(highest, centre))
        self._probes = replace(self.curves, values=values, bend=_PROBE * np.concatenate([[0.0], bend, -bend]))

    def interval(self, function: Callable[[Curves], FloatArray]) -> BudgetedInterval:
        """Return the interval of a function whose result has one leading entry for each alternative."""
        if not self.known:
            value = function(self.curves)[0]
            unknown = np.full_like(value, np.nan)
            return BudgetedInterval(value, unknown, unknown, standard=unknown, degrees_of_freedom=unknown, budget={})
        results = function(self._probes)
        value = results[0]
        up, down = np.split((results[1:] - value) / _PROBE, 2)
        slopes = (up - down) / 2
        variances = [np.einsum("i...,ij,j...->...", slopes[:-1], share, slopes[:-1]).clip(0) for share in self._shares]
        variances.append(slopes[-1] ** 2)
        pools = [(source.pool, source.degrees_of_freedom) for source in self._sources]
        degrees = effective_degrees(variances, [*pools, ("", None)])
        rise = np.sqrt((np.maximum(0, np.maximum(up, down)) ** 2).sum(axis=0))
        fall = np.sqrt((np.minimum(0, np.minimum(up, down)) ** 2).sum(axis=0))
        budget = dict(zip([*(source.name for source in self._sources), BETWEEN_DOSES], variances, strict=True))
        cover = student(degrees)
        return BudgetedInterval(
            value,
            value - cover * fall,
            value + cover * rise,
            standard=np.sqrt(sum(variances)),
            degrees_of_freedom=degrees,
            budget=budget,
        )


def saved_name(term: Term, dose: float) -> str:
    return f"{term.name}@{dose:.12g}"


def _cholesky(matrix: FloatArray) -> FloatArray:
    """Return L with L·Lᵀ equal to a covariance, leaving out the directions in which it has no width."""
    rest, columns = matrix.copy(), []
    for index in range(len(matrix)):
        if rest[index, index] > 1e-9 * matrix[index, index] > 0:
            columns.append(rest[:, index] / np.sqrt(rest[index, index]))
            rest = rest - np.outer(columns[-1], columns[-1])
    return np.array(columns).reshape(len(columns), len(matrix)).T


def _covariance_from_intervals(parameters: Parameters) -> Covariance | None:
    """For a file written by hand, take the intervals on k1 as independent."""
    rows = parameters.coefficients[1:]
    widths = [np.log(row.k1_high / row.k1_low) / (2 * 1.96) for row in rows if row.k1_high and row.k1_low]
    if not rows or len(widths) < len(rows) or parameters.model != "invariant":
        return None
    return Covariance(
        names=[saved_name(LN_K1, row.dose_ppm) for row in rows], matrix=np.diag(np.square(widths)).tolist()
    )
