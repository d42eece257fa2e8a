"""Coefficients that the user holds at known values, while the others are fitted."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from labreduce.core.errors import LabreduceError
from labreduce.core.settings import Settings
from labreduce.findings.additive import COEFFICIENT_HELD
from labreduce.findings.kind import Finding
from labreduce.fitting.choice import ModelChoice
from labreduce.fitting.estimate import refine
from labreduce.fitting.rejection import leaves_pattern
from labreduce.models.base import K2_POWER, K3, LN_K1, LN_K2_RATIO, Term


class Held(Settings):
    """Each holds at every treated dose. The blank keeps its own."""

    k1: Annotated[float, Field(gt=1, lt=1e6)] | None = None
    k2: Annotated[float, Field(gt=1e-5, le=30)] | None = None
    k3: Annotated[float, Field(ge=0, le=1e3)] | None = None

    @property
    def names(self) -> list[str]:
        return [name for name, value in self if value is not None]

    @property
    def terms(self) -> dict[Term, float]:
        terms = {} if self.k1 is None else {LN_K1: float(np.log(self.k1))}
        terms |= {} if self.k2 is None else {LN_K2_RATIO: float(np.log(self.k2)), K2_POWER: 0.0}
        return terms | ({} if self.k3 is None else {K3: self.k3})

    def model_for(self, wanted: str, doses: np.ndarray) -> str:
        """One k1 can be held only for one dose, and only where it does not follow wall stress."""
        if self.k1 is None:
            return wanted
        if len(np.unique(doses[doses > 0])) != 1:
            raise LabreduceError("one k1 cannot hold for several doses.", "Fit the blank and one dose.", place="fixed")
        if wanted not in ("auto", "invariant"):
            raise LabreduceError(f"the {wanted} model has no one k1 to hold.", "Use the default model.", place="fixed")
        return "invariant"

    def findings(self) -> Iterator[Finding]:
        for name in self.names:
            yield COEFFICIENT_HELD.found(
                "{name} was held at {value:g} at every treated dose, and was not fitted.",
                "The intervals take it as exact.",
                name=name,
                value=getattr(self, name),
            )


def with_held(choice: ModelChoice, held: Held) -> ModelChoice:
    """Return the chosen model with these coefficients held, and the rest of the treated terms fitted again."""
    fit, model = choice.fit, choice.fit.model
    values = {model.entry(row, term): at for row in range(1, len(model.doses)) for term, at in held.terms.items()}
    if not values:
        return choice
    free, treated = tuple(entry for entry in model.treated_free if entry not in values), fit.points.dose > 0
    model = replace(model.with_values(list(values), list(values.values())), treated_free=free)
    model = model.fitted(fit.points[treated], fit.linear.weights[treated], free)
    again = replace(refine(model, fit.points, fit.linear.weights), outliers=fit.outliers)
    is_rejected = choice.rejected or (leaves_pattern(again) and not leaves_pattern(fit))
    return replace(choice, fit=again, rejected=is_rejected, shear=None, constant_k1=None)
