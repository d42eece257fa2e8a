"""The model of a whole campaign as a function of one vector, and least squares on any part of that vector."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TypeVar

import lmfit
import numpy as np

from labreduce.fitting.observations import Observations
from labreduce.models.base import ROUGHNESS_TERMS, AdditiveModel, Term
from labreduce.models.invariant import Invariant
from labreduce.physics import FloatArray
from labreduce.rigs.base import Rig

Rigs = TypeVar("Rigs", int, np.ndarray)  # the number of one rig, or of each point's

_STEP = 1e-6
_NO_SOLUTION = 10.0  # the residual where trial coefficients admit no flow
LN_FACTOR = Term("ln_factor", 0.0, -np.inf, np.inf, vague=3.0)
LN_ROUGHNESS = Term("ln_roughness", np.log(1e-12), np.log(1e-12), np.log(0.1), vague=3.0)
_RIG_TERMS = (LN_FACTOR, LN_ROUGHNESS)


@dataclass(frozen=True)
class Model:
    """The vector holds the terms of each rig, then those of the additive at each dose, starting at 0.

    An entry may follow another: an assumed k2 or k3 follows the blank's, and a shared term is kept in the blank's row.
    """

    additive: AdditiveModel
    rigs: Sequence[Rig]
    doses: FloatArray
    vector: FloatArray
    follows: np.ndarray  # for each entry, the one it takes its value from; mostly itself
    blank_free: tuple[int, ...] = ()  # the entries fitted on the blanks
    treated_free: tuple[int, ...] = ()
    ceilings: dict[int, float] = field(default_factory=dict)  # on entries, in every fit

    @classmethod
    def untreated(cls, rigs: Sequence[Rig], doses: FloatArray, additive: AdditiveModel | None = None) -> "Model":
        additive, doses = additive or Invariant(), np.union1d([0.0], doses)
        vector = np.array([term.untreated for term in _RIG_TERMS * len(rigs) + additive.terms * len(doses)])
        model = cls(additive, rigs, doses, vector, np.arange(len(vector)))
        for row in range(1, len(doses)):
            for term in (*ROUGHNESS_TERMS, *additive.shared):
                model.follows[model.entry(row, term)] = model.entry(0, term)
        return model

    @property
    def free(self) -> tuple[int, ...]:
        return self.blank_free + self.treated_free

    @property
    def terms(self) -> tuple[Term, ...]:
        """What each entry is."""
        return _RIG_TERMS * len(self.rigs) + self.additive.terms * len(self.doses)

    @property
    def names(self) -> list[str]:
        """Each entry's name for lmfit, such as ln_factor_rig1 or ln_k1_2p5ppm."""
        of_rigs = [f"{term.name}_rig{number + 1}" for number in range(len(self.rigs)) for term in _RIG_TERMS]
        doses = [np.format_float_positional(dose, trim="-").replace(".", "p") for dose in self.doses]
        return of_rigs + [f"{term.name}_{dose}ppm" for dose in doses for term in self.additive.terms]

    @staticmethod
    def factor_entry(rig: Rigs) -> Rigs:
        return len(_RIG_TERMS) * rig + _RIG_TERMS.index(LN_FACTOR)

    @staticmethod
    def roughness_entry(rig: Rigs) -> Rigs:
        return len(_RIG_TERMS) * rig + _RIG_TERMS.index(LN_ROUGHNESS)

    def entry(self, dose_row: int, term: Term) -> int:
        terms = self.additive.terms
        return len(_RIG_TERMS) * len(self.rigs) + dose_row * len(terms) + terms.index(term)

    def vagueness(self, entry: int) -> float:
        """Return how far an entry might lie from its fitted value if the data said nothing."""
        term = self.terms[entry]
        return min(term.vague, (self.ceilings.get(entry, np.inf) - term.lowest) / 2)

    def table(self, vectors: FloatArray | None = None) -> FloatArray:
        """Return the additive's terms by dose, for this model's vector or for a stack of others."""
        values = (self.vector if vectors is None else vectors)[..., self.follows]
        values = values[..., len(_RIG_TERMS) * len(self.rigs) :]
        return values.reshape(*values.shape[:-1], len(self.doses), -1)

    def by_dose(self, term: Term, vectors: FloatArray | None = None) -> FloatArray:
        return self.additive.get(self.table(vectors), term)

    def log_k1(self, stress: float, vectors: FloatArray | None = None) -> FloatArray:
        """Return ln k1 by dose at a wall stress."""
        return self.additive.log_k1(self.table(vectors), stress)

    def factors(self, points: Observations) -> FloatArray:
        """Return the factor of each point's rig."""
        return np.exp(self.vector[self.factor_entry(points.rig)])

    def with_values(self, entries: Sequence[int], values: Sequence[float] | FloatArray) -> "Model":
        """Return the model with these entries set, and following no other."""
        vector, follows = self.vector.copy(), self.follows.copy()
        vector[list(entries)], follows[list(entries)] = values, entries
        return replace(self, vector=vector, follows=follows)

    def roughness(self, points: Observations, vectors: FloatArray | None = None) -> FloatArray:
        """Return each point's relative roughness. A fitted height is itself relative where no bore is known."""
        fitted = np.array([rig.roughness == "fit" for rig in self.rigs])[points.rig]
        height = np.exp((self.vector if vectors is None else vectors)[..., self.roughness_entry(points.rig)])
        return np.where(fitted, height / np.nan_to_num(points.length, nan=1.0), points.relative_roughness)

    def evaluate(
        self, points: Observations, vectors: FloatArray | None = None, *, log_boost: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Return ln(factor × friction) and R at the points, with a leading axis for a stack of vectors.

        ``log_boost`` is added to each point's ln k1.
        """
        vectors = self.vector if vectors is None else vectors
        values = self.table(vectors)[..., np.searchsorted(self.doses, points.dose), :]
        roughness, scale = self.roughness(points, vectors), points.stress_scale
        log_friction, r = np.empty(roughness.shape), np.empty(roughness.shape)
        with np.errstate(all="ignore"):
            for number in np.unique(points.rig):
                rows = points.rig == number
                wall = self.additive.wall(values[..., rows, :], scale[rows])
                if log_boost is not None:
                    wall = wall.slipping(np.exp(log_boost[rows]))
                friction, r[..., rows] = self.rigs[number].friction(points.reynolds[rows], roughness[..., rows], wall)
                log_friction[..., rows] = np.log(friction) + vectors[..., self.factor_entry(number), None]
        return log_friction, r

    def residuals(self, points: Observations, vectors: FloatArray | None = None) -> FloatArray:
        """Return ln(measured/model)."""
        return np.nan_to_num(np.log(points.friction) - self.evaluate(points, vectors)[0], nan=_NO_SOLUTION)

    def stack(self, entries: Sequence[int], values: FloatArray) -> FloatArray:
        """Return one vector for each row of values, which replace these entries."""
        vectors = np.tile(self.vector, (len(values), 1))
        vectors[:, list(entries)] = values
        return vectors

    def jacobian(self, points: Observations, entries: Sequence[int]) -> FloatArray:
        """Return ∂ln(model)/∂entry as (point, entry)."""
        return self.residuals_and_jacobian(points, entries)[1]

    def residuals_and_jacobian(self, points: Observations, entries: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """Return both from one evaluation of this vector and all the shifted ones.

        A treated dose's entries act on its own points alone, so one shifted vector serves a term at every dose.
        """
        places = np.array(entries, dtype=int)
        row, term = np.divmod(places - len(_RIG_TERMS) * len(self.rigs), len(self.additive.terms))
        kinds, shifted = np.unique(np.where(row > 0, -1 - term, places), return_inverse=True)
        shifts = _STEP * (np.arange(-1, len(kinds))[:, None] == shifted)
        residuals = self.residuals(points, self.stack(entries, self.vector[places] + shifts))
        acts = (row <= 0) | (np.searchsorted(self.doses, points.dose)[:, None] == row)
        return residuals[0], acts * (residuals[0] - residuals[1:][shifted]).T / _STEP

    def smoothing(self, entries: Sequence[int]) -> FloatArray:
        """Return the rows that the fit of these entries keeps near zero, with a column for every entry."""
        of_one = self.additive.smoothing()
        by_dose = np.zeros((len(self.doses), len(of_one), len(self.vector)))
        for row in range(1, len(self.doses)):
            by_dose[row][:, [self.entry(row, term) for term in self.additive.by_dose]] = of_one
        rows = by_dose.reshape(-1, len(self.vector))
        return rows[rows[:, list(entries)].any(axis=1)]

    def fitted(
        self, points: Observations, weights: FloatArray, entries: Sequence[int], caps: dict[int, float] | None = None
    ) -> "Model":
        """Return the model with these entries fitted to the points, starting from their present values."""
        if not entries or not len(points):
            return self
        found, names = self.minimized(points, weights, entries, caps).params, self.names
        return self.with_values(entries, [found[names[entry]].value for entry in entries])

    def minimized(
        self, points: Observations, weights: FloatArray, entries: Sequence[int], caps: dict[int, float] | None = None
    ) -> lmfit.minimizer.MinimizerResult:
        parameters, names, terms = lmfit.Parameters(), self.names, self.terms
        caps = self.ceilings | (caps or {})
        for entry in entries:
            low, high = terms[entry].lowest, min(terms[entry].highest, caps.get(entry, np.inf))
            parameters.add(names[entry], np.clip(self.vector[entry], low + 1e-6, high - 1e-6), min=low, max=high)

        smoothing = self.smoothing(entries)

        def in_order(values: lmfit.Parameters) -> tuple[float, ...]:
            return tuple(values[names[entry]].value for entry in entries)

        @lru_cache(maxsize=2)  # the solver asks for the slopes where it has just asked for the misses
        def residuals_and_jacobian(values: tuple[float, ...]) -> tuple[FloatArray, FloatArray]:
            trial = self.with_values(entries, values)
            residuals, jacobian = trial.residuals_and_jacobian(points, entries)
            misses = np.concatenate([weights * residuals, smoothing @ trial.vector])
            return misses, np.vstack([-weights[:, None] * jacobian, smoothing[:, list(entries)]])

        # Only the optimum is taken from lmfit. Its covariance knows nothing of the blank's share, and may be absent.
        with warnings.catch_warnings(action="ignore"):
            return lmfit.minimize(
                lambda values: residuals_and_jacobian(in_order(values))[0].copy(),
                parameters,
                method="least_squares",
                jac=lambda values: residuals_and_jacobian(in_order(values))[1].copy(),
                ftol=1e-7,
                xtol=1e-7,
                nan_policy="propagate",
            )

    def misfit(self, points: Observations, weights: FloatArray, vectors: FloatArray | None = None) -> FloatArray:
        """Return the weighted sum of squares."""
        return ((weights * self.residuals(points, vectors)) ** 2).sum(axis=-1)

    def roughness_reynolds(self, points: Observations) -> FloatArray:
        """Return X = ε·R."""
        return self.roughness(points) * self.evaluate(points)[1]
