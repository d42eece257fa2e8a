"""The effect of each dose, found from the pressure drops of all the periods at once.

    drop = offset + Colebrook's drop × wall × (1 − the mean effect of the slices in the line)

The effect is a table by dose and wall stress. It is expected to be smooth, and to rise ever more slowly with the dose,
but a dose that the line has held speaks for itself: a shape that was forced would flatter one that does nothing.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, cho_factor, cho_solve
from scipy.optimize import minimize

from labreduce.physics import FloatArray
from labreduce.points.history.errors import LEAST_SIZES, USUAL_SIZES, Errors
from labreduce.points.history.periods import Periods
from labreduce.readers.cells.clock import DAY

_DOSE_STEP, _STRESS_STEP = 0.35, 0.2  # between the table's entries, as logarithms
_MOST_STRESSES = 6
_VISCOSITY_SLOPE = 0.03  # per kelvin, where the fluid has one viscosity for all temperatures
_STRAY = 3.0  # standard deviations, beyond which a period counts for less
_MOST_STEPS = 12


class Unknowns(NamedTuple):
    """What is fitted, or something about each of those values."""

    effect: FloatArray  # the table, flat
    lots: FloatArray  # ln(strength)
    # The share by which the effect grows with ln(viscosity), and by which it is greater at the inlet than on average.
    viscosity_gain: FloatArray
    lean: FloatArray
    wall: FloatArray  # its terms: see ``LineModel.wall_terms``
    offset: FloatArray  # as a share of the usual pressure drop


def _hats(knots: FloatArray, at: FloatArray) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return the weights that interpolate between the knots, and their slopes. Beyond the ends they go straight on."""
    below = (np.searchsorted(knots, at, "right") - 1).clip(0, len(knots) - 2)
    width = np.diff(knots)[below]
    part = (at - knots[below]) / width
    places, shape = (np.column_stack([below, below + 1]).ravel(), 2 * np.arange(len(at) + 1)), (len(at), len(knots))
    weights, slopes = np.column_stack([1 - part, part]), np.column_stack([-1 / width, 1 / width])
    return sparse.csr_array((weights.ravel(), *places), shape), sparse.csr_array((slopes.ravel(), *places), shape)


def _smooth(at: FloatArray, reach: float) -> FloatArray:
    """Return the correlation of a curve that may have corners (Matérn's, of order 3/2)."""
    distance = 3**0.5 * np.abs(at[:, None] - at) / reach
    return (1 + distance) * np.exp(-distance)


@dataclass(frozen=True)
class LineModel:
    periods: Periods
    lot_spread: FloatArray  # the standard deviation expected of each lot's ln(strength)
    zero: float = 0.0  # the pressure drop at rest
    fits_offset: bool = False
    wall_steps: tuple[FloatArray, ...] = ()  # shapes, by period, of changes that no logged pig explains

    @cached_property
    def usual_drop(self) -> float:
        return float(np.median(self.periods.plain_drop))

    @cached_property
    def thickness(self) -> FloatArray:
        """Each period's ln(viscosity), or what its temperature would make of it, about the mean."""
        thickness = np.log(self.periods.viscosity)
        if np.ptp(thickness) < 1e-6:
            thickness = -_VISCOSITY_SLOPE * np.nan_to_num(self.periods.temperature)
        return thickness - thickness.mean()

    @cached_property
    def doses(self) -> FloatArray:
        """The table's doses. At 0 there is no effect, and so no entry."""
        dose = self.periods.slices.dose
        low, high = np.quantile(dose[dose > 0], [0.02, 0.995]) if dose.any() else (1.0, 1.0)
        count = 2 + int(np.log(high / max(low, high / 30)) / _DOSE_STEP + 0.99)
        return high * np.exp(-_DOSE_STEP * np.arange(count)[::-1])

    @cached_property
    def stresses(self) -> FloatArray:
        """The table's untreated wall stresses, each as the logarithm of Colebrook's pressure drop."""
        low, high = np.quantile(np.log(self.periods.plain_drop), [0.01, 0.99]) + np.array([-0.02, 0.02])
        return np.linspace(low, high, min(2 + int((high - low) / _STRESS_STEP), _MOST_STRESSES))

    def by_dose(self, dose: FloatArray) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Return the weights of the table's doses, and their slopes in ln(dose). It is straight in the root."""
        weights, slopes = _hats(np.sqrt(np.append(0.0, self.doses)), np.sqrt(dose))
        return weights[:, 1:], sparse.diags_array(np.sqrt(dose) / 2) @ slopes[:, 1:]

    def by_stress(self, plain_drop: FloatArray) -> FloatArray:
        return _hats(self.stresses, np.log(plain_drop))[0].toarray()

    @cached_property
    def wall_terms(self) -> FloatArray:
        """Fouling by the day, errors in how the law follows the flow and the viscosity, and any sudden changes."""
        periods = self.periods
        began = periods.time[np.searchsorted(periods.wall, periods.wall)]
        flow = np.log(periods.flow)
        return np.column_stack([(periods.time - began) / DAY, flow - flow.mean(), self.thickness, *self.wall_steps])

    @cached_property
    def precision(self) -> FloatArray:
        """The inverse covariance of what is expected before any reading."""
        doses, periods = self.doses, self.periods
        rising = doses / (doses + doses[-1] / 4)
        by_dose = np.outer(rising, rising) * (0.5**2 + 0.3**2 * _smooth(np.log(doses), 2.0))
        table = np.kron(by_dose, 1 + 0.5**2 * _smooth(self.stresses, 1.5))
        # A line that lies far from the law may be rougher than stated, and then follows the flow less steeply.
        level = (periods.drop - self.zero)[periods.untreated] / periods.plain_drop[periods.untreated]
        tilt = 0.015 + 0.3 * min(abs(np.median(level) - 1), 0.3) if level.size else 0.015
        wall = [0.003, tilt, 0.03, *[0.2] * len(self.wall_steps)]
        spreads = np.array([*self.lot_spread, 0.3, 0.3, *wall, 0.3 if self.fits_offset else 1e-6])
        return block_diag(np.linalg.inv(table), np.diag(spreads**-2))

    def parts(self, vector: np.ndarray) -> Unknowns:
        """Split along the last axis. The parts are views."""
        sizes = len(self.doses) * len(self.stresses), len(self.lot_spread), 1, 1, self.wall_terms.shape[1]
        return Unknowns(*np.split(vector, np.cumsum(sizes), axis=-1))

    def evaluate(self, vector: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return by how much each period's ln(drop) exceeds the model's on a wall of 1, and the model's slopes."""
        periods, slices, values = self.periods, self.periods.slices, self.parts(vector)
        weights, slopes = self.by_dose(slices.dose * np.exp(values.lots)[slices.lot])
        share, by_stress = slices.share + values.lean[0] * slices.lean, self.by_stress(periods.plain_drop)
        at_stress = by_stress @ values.effect.reshape(len(self.doses), -1).T
        contents, gain = (share @ weights).toarray(), 1 + values.viscosity_gain * self.thickness
        effect = (contents * at_stress).sum(axis=1)
        left = np.maximum(1 - gain * effect, 0.05)
        drop = np.maximum(periods.drop - self.zero - values.offset * self.usual_drop, 0.05 * periods.drop)
        # A slice's slope is that of its own dose, at the stress of each period that holds it.
        of_lot = sparse.csr_array((np.ones(len(slices.lot)), slices.lot, np.arange(len(slices.lot) + 1)))
        by_lot = np.zeros((len(left), len(values.lots)))
        for column, weight in zip(values.effect.reshape(len(self.doses), -1).T, by_stress.T, strict=True):
            own = (share @ (sparse.diags_array(slopes @ column) @ of_lot)).toarray()
            by_lot[:, : own.shape[1]] += weight[:, None] * own
        # The measured drop will not do for the offset's slope, since its noise would pass for an offset.
        modelled = periods.plain_drop * left * np.median(drop / periods.plain_drop / left)
        scale = -(gain / left)[:, None]
        jacobian = Unknowns(
            effect=scale * (contents[:, :, None] * by_stress[:, None, :]).reshape(len(left), -1),
            lots=scale * by_lot,
            viscosity_gain=-(self.thickness * effect / left)[:, None],
            lean=scale * ((slices.lean @ weights).toarray() * at_stress).sum(axis=1, keepdims=True),
            wall=self.wall_terms,
            offset=self.usual_drop / modelled[:, None],
        )
        return np.log(drop / periods.plain_drop / left) - self.wall_terms @ values.wall, np.hstack(jacobian)


@dataclass(frozen=True)
class LineFit:
    model: LineModel
    vector: FloatArray
    sizes: FloatArray  # of the errors
    rows: FloatArray  # that each period is worth

    @classmethod
    def of(cls, model: LineModel) -> Self:
        start = cls(model, np.zeros(len(model.precision)), USUAL_SIZES, model.periods.rows.astype(float))
        return start._settled()._with_sizes()._with_strays_discounted()._settled()

    def refitted(self, model: LineModel, *, sizes_too: bool = False) -> Self:
        """Fit a model that differs a little, starting from this fit."""
        values = self.model.parts(self.vector)
        wall = np.append(values.wall, np.zeros(len(model.wall_steps) - len(self.model.wall_steps)))
        fit = replace(self, model=model, vector=np.concatenate(values._replace(wall=wall)))._settled()
        if not sizes_too:
            return fit
        return replace(fit, rows=model.periods.rows.astype(float))._with_sizes()._with_strays_discounted()._settled()

    @cached_property
    def _linear(self) -> tuple[FloatArray, FloatArray]:
        return self.model.evaluate(self.vector)

    @cached_property
    def errors(self) -> Errors:
        return self._errors_with(self.sizes)

    def _errors_with(self, sizes: FloatArray) -> Errors:
        return Errors.of(sizes, self.model.periods.time, self.rows, self.model.periods.wall)

    def _solved(self, errors: Errors) -> tuple[FloatArray, tuple[FloatArray, bool], float]:
        """Return the next vector, the factor of its precision, and −2·ln of the likelihood of these errors."""
        misses, jacobian = self._linear
        both = np.column_stack([jacobian, misses + jacobian @ self.vector])
        products = both.T @ errors.weighted(both)
        factor = cho_factor(products[:-1, :-1] + self.model.precision, check_finite=False)
        vector = cho_solve(factor, products[:-1, -1])
        misfit = products[-1, -1] - vector @ products[:-1, -1]
        return vector, factor, misfit + errors.log_determinant + 2 * np.log(np.diag(factor[0])).sum()

    def _settled(self) -> Self:
        fit = self
        for _ in range(_MOST_STEPS):
            step = fit._solved(self.errors)[0] - fit.vector
            change = np.abs(fit._linear[1] @ step).max()
            fit = replace(fit, vector=fit.vector + step / max(1.0, change / 0.3))
            if change < 2e-3:
                break
        return fit

    def _with_sizes(self) -> Self:
        """Find the errors' sizes by restricted likelihood. A few periods leave them near the usual ones."""

        def sizes(logs: FloatArray) -> FloatArray:
            return np.hypot(LEAST_SIZES, USUAL_SIZES * np.exp(logs))

        def deviance(logs: FloatArray) -> float:
            return self._solved(self._errors_with(sizes(logs)))[2] + float(logs @ logs) / 2

        options = {"initial_simplex": np.eye(4, 3) - 0.25, "xatol": 0.2, "fatol": 1.0, "maxfev": 60}
        logs = minimize(deviance, np.zeros(3), method="Nelder-Mead", options=options).x
        return replace(self, sizes=sizes(logs))

    def _with_strays_discounted(self) -> Self:
        own = self.errors.weighted(self._linear[0][:, None])[:, 0] * np.sqrt(self.errors.own_variance)
        return replace(self, rows=self.rows / np.maximum(np.abs(own) / _STRAY, 1.0) ** 4)

    @cached_property
    def covariance(self) -> FloatArray:
        return cho_solve(self._solved(self.errors)[1], np.eye(len(self.vector)))

    @property
    def values(self) -> Unknowns:
        return self.model.parts(self.vector)

    @property
    def standard_errors(self) -> Unknowns:
        return self.model.parts(np.sqrt(np.diag(self.covariance)))

    @property
    def zero(self) -> float:
        """The pressure drop that is not friction."""
        return self.model.zero + float(self.values.offset[0]) * self.model.usual_drop

    @cached_property
    def _drift(self) -> FloatArray:
        return self.errors.shared(self._linear[0][:, None])[0][:, 0]

    @property
    def wall(self) -> FloatArray:
        """Each period's untreated friction over Colebrook's, as a logarithm."""
        return self._drift + self.model.wall_terms @ self.values.wall

    @property
    def law_error(self) -> FloatArray:
        """The part of ``wall`` that is only the law's failing to follow the flow and the viscosity."""
        return self.model.wall_terms[:, 1:3] @ self.values.wall[1:3]

    @property
    def modelled_drop(self) -> FloatArray:
        return self.zero + (self.model.periods.drop - self.zero) * np.exp(self._drift - self._linear[0])

    def best_wall_step(self, shapes: FloatArray) -> FloatArray:
        """Return the column that would explain the most, as one more term of the wall."""
        misses, jacobian = self._linear
        weighted = self.errors.weighted(shapes)
        shared = jacobian.T @ weighted
        information = (shapes * weighted).sum(axis=0) - (shared * (self.covariance @ shared)).sum(axis=0)
        return shapes[:, np.argmax((misses @ weighted) ** 2 / (information + 25))]

    def friction_ratio(
        self, dose: FloatArray, plain_drop: FloatArray, thickness: FloatArray, lots: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return ln(treated/untreated) in a full line, and its covariance. ``lots`` weighs the lots' strengths."""
        model, values = self.model, self.values
        weights, slopes = (each.toarray() for each in model.by_dose(dose * np.exp(lots @ values.lots)))
        by_stress, gain = model.by_stress(plain_drop), 1 + values.viscosity_gain * thickness
        at_stress = by_stress @ values.effect.reshape(len(model.doses), -1).T
        effect = (weights * at_stress).sum(axis=1)
        left = np.maximum(1 - gain * effect, 0.05)
        jacobian = np.zeros((len(dose), len(self.vector)))
        parts = model.parts(jacobian)
        parts.effect[:] = gain[:, None] * (weights[:, :, None] * by_stress[:, None, :]).reshape(parts.effect.shape)
        parts.lots[:] = np.outer(gain * (slopes * at_stress).sum(axis=1), lots)
        parts.viscosity_gain[:, 0] = thickness * effect
        jacobian /= left[:, None]
        return np.log(left), jacobian @ self.covariance @ jacobian.T
