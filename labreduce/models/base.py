"""What every model of the additive supplies: its named terms, its wall, what it saves, and how it is described."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from labreduce.physics import FloatArray, Values
from labreduce.physics.wall import K1_UNTREATED, K2_UNTREATED, K3_UNTREATED, Wall

Saved = Mapping[str, Any]  # the keys of parameters.json, or of one of its rows of coefficients


@dataclass(frozen=True)
class Term:
    """A quantity that can be fitted. Its name is the one that lmfit and the saved covariance use."""

    name: str
    untreated: float
    lowest: float
    highest: float
    vague: float  # how far it might lie from its fitted value if the data said nothing


LN_K1 = Term("ln_k1", np.log(K1_UNTREATED), 0.0, np.log(1e6), vague=3.0)
# k2 is held as the ratio k2·28/k1, so that an assumed k2 follows k1 exactly, between doses and over stress.
LN_K2_RATIO = Term("ln_k2_ratio", np.log(K2_UNTREATED), np.log(1e-5), np.log(30.0), vague=3.0)
K3 = Term("k3", K3_UNTREATED, 0.0, 1e3, vague=10.0)
# k2 goes with k1 to this power. At 0 an additive keeps all its slip on a rough wall; at 1, none in fully rough flow.
K2_POWER = Term("k2_power", 1.0, -0.5, 1.5, vague=1.0)
ROUGHNESS_TERMS = (LN_K2_RATIO, K2_POWER, K3)


@dataclass(frozen=True)
class AdditiveModel:
    """As it stands, the source's model. Its methods take tables that have the terms along their last axis."""

    name: ClassVar[str]
    description: ClassVar[str]  # a clause for the report
    shown: ClassVar[tuple[str, ...]] = ("k1",)  # the saved keys that a table of coefficients has before k2 and k3
    needs_stress: ClassVar[bool] = False
    needs_range: ClassVar[bool] = False  # its terms cannot be told from tests at one flow
    saved_by_dose: ClassVar[tuple[Term, ...]] = ()  # beside k1, k2 and k3, each under its own name with its interval
    shared: ClassVar[tuple[Term, ...]] = ()  # fitted, with one value for all doses

    @property
    def terms(self) -> tuple[Term, ...]:
        return (LN_K1, *ROUGHNESS_TERMS)

    @property
    def by_dose(self) -> tuple[Term, ...]:
        """The terms that are fitted at every dose. The first carries the strength of the effect."""
        return (LN_K1,)

    def get(self, table: FloatArray, term: Term) -> FloatArray:
        return table[..., self.terms.index(term)]

    def each(self, attribute: str) -> FloatArray:
        """Return one attribute of every term, as a row of a table."""
        return np.array([getattr(term, attribute) for term in self.terms])

    def wall(self, table: FloatArray, stress_scale: Values) -> Wall:
        """Return the wall in a flow whose wall stress is stress_scale × R²."""
        return self.constant_wall(table, np.exp(self.get(table, LN_K1)))

    def constant_wall(self, table: FloatArray, k1: Values) -> Wall:
        """Return the wall that has this k1 at every stress, and the table's roughness terms."""
        return Wall(k1, self._k2(table, k1), self.get(table, K3), k2_power=self.get(table, K2_POWER))

    def _k2(self, table: FloatArray, k1: Values) -> FloatArray:
        return np.exp(self.get(table, LN_K2_RATIO)) * (k1 / K1_UNTREATED) ** self.get(table, K2_POWER)

    def log_k2(self, table: FloatArray, stress: Values) -> FloatArray:
        """Return ln k2 at a wall stress."""
        return np.log(self._k2(table, np.exp(self.log_k1(table, stress).clip(-50, 50))))

    def log_k1(self, table: FloatArray, stress: Values) -> FloatArray:
        """Return ln k1 at a wall stress."""
        return self.get(table, LN_K1) + np.zeros_like(stress)

    def to_straight(self, table: FloatArray) -> FloatArray:
        """Return a table in the form in which it is drawn over dose: with k1 itself, which published data show to be
        much nearer a straight line than its logarithm."""
        return np.where(self._is_ln_k1, np.exp(table * self._is_ln_k1), table)

    def from_straight(self, table: FloatArray) -> FloatArray:
        return np.log(table, where=self._is_ln_k1, out=table)

    @property
    def straight_names(self) -> list[str]:
        """The names of the terms in that form, by which an exported module knows them."""
        return ["k1" if term is LN_K1 else term.name for term in self.terms]

    def knots_and_slopes(self) -> tuple[FloatArray, FloatArray]:
        """Return any spline's knots over ln τw, and the matrix that turns its values there into its slopes."""
        return np.zeros(0), np.zeros(0)

    @property
    def _is_ln_k1(self) -> np.ndarray:
        return np.array([term is LN_K1 for term in self.terms])

    # The fit

    def strengths_to_try(self) -> FloatArray:
        return np.log(np.geomspace(14, 2e4, 12))

    def shared_starts(self, log_stress: FloatArray) -> list[dict[Term, float]]:
        """Return the values of the shared terms from which to search, given the treated points' stresses."""
        return [{}]

    def caps(self, log_stress: FloatArray) -> dict[Term, float]:
        """Return upper bounds that the treated points' stresses put on the shared terms."""
        return {}

    def smoothing(self) -> FloatArray:
        """Return rows that the fit keeps near zero, in standard deviations, when they multiply a dose's own terms."""
        return np.zeros((0, len(self.by_dose)))

    # parameters.json

    def saved_tables(self, table: FloatArray) -> Saved:
        """Return the file's own keys that hold a value for each dose, where its row of coefficients cannot."""
        return {}

    def saved_overall(self, interval_of: Callable[[Term], FloatArray]) -> dict[str, float]:
        """Return the file's own keys for this model, given each shared term's value, low and high."""
        return {}

    @classmethod
    def is_complete(cls, file: Saved, treated: list[Saved]) -> bool:
        """Say whether a file and its treated rows hold all that this model needs."""
        return all(row[term.name] is not None for row in treated for term in cls.saved_by_dose)

    @classmethod
    def opened(cls, file: Saved) -> Self:
        return cls()

    def values_in(self, file: Saved, row: Saved) -> dict[Term, float]:
        """Return the terms of one saved row. Those left out have their untreated values."""
        # The power means nothing in the blank, which takes the lowest dose's so that the curve between them is level.
        saved = row["k2_power"] if row["dose_ppm"] else file["coefficients"][:2][-1].k2_power
        power = K2_POWER.untreated if saved is None else saved
        values = {
            LN_K1: np.log(row["k1"]),
            LN_K2_RATIO: np.log(max(row["k2"] * (K1_UNTREATED / row["k1"]) ** power, 1e-12)),
            K2_POWER: power,
            K3: row["k3"],
        }
        return values | {term: row[term.name] for term in self.saved_by_dose if row[term.name] is not None}
