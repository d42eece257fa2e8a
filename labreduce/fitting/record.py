"""A fit as it is written down: the entries of parameters.json and the rows of points.csv."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.fitting.agreement import SingleRigEstimate, reference_stress
from labreduce.fitting.checks.blank import BlankState
from labreduce.fitting.estimate import Fit
from labreduce.fitting.observations import Observations
from labreduce.fitting.uncertainty import Uncertainty
from labreduce.formats.parameters import AloneRecord, Coefficients, Covariance, RigRecord, Source, Tested
from labreduce.formats.point_table import table_of
from labreduce.formats.points import MOST_REYNOLDS, Reason
from labreduce.models.base import K2_POWER, K3, LN_K1, ROUGHNESS_TERMS, Term
from labreduce.physics import FloatArray
from labreduce.physics.wall import K1_UNTREATED
from labreduce.transfer.curves import saved_name


def _number(value: float) -> float | None:
    """Drop the digits that are only the solver's, and turn NaN into None."""
    return float(f"{value:.10g}") if np.isfinite(value) else None


def _bounded(name: str, triple: FloatArray, unit: str = "") -> dict[str, Any]:
    return {f"{name}{end}{unit}": _number(value) for end, value in zip(("", "_low", "_high"), triple, strict=True)}


def _span(values: FloatArray) -> tuple[float, float] | None:
    known = values[np.isfinite(values)]
    return (float(f"{known.min():.6g}"), float(f"{known.max():.6g}")) if known.size else None


def fitted_entries(
    fit: Fit,
    uncertainty: Uncertainty,
    alone: Sequence[SingleRigEstimate],
    held: Sequence[str],
    blanks: Mapping[int, BlankState],
) -> dict[str, Any]:
    """Return the entries of parameters.json that come from the fit."""
    model, points = fit.model, fit.points
    r = model.evaluate(points)[1]
    stress, treated = points.stress_scale * r**2, points.dose > 0
    basis = treated if treated.any() else ~treated
    entries = {
        "model": model.additive.name,
        "coefficients": _coefficients(fit, uncertainty, stress, held),
        "rigs": _rigs(fit, uncertainty, alone, blanks),
        "tested": Tested(
            dose_ppm=_span(points.dose[basis]),
            reynolds=_span(points.reynolds[basis]),
            wall_stress_pa=_span(stress[basis]),
            roughness_reynolds=_span((model.roughness(points) * r)[basis]),
            temperature_c=_span(points.readings["temperature"][basis] - ZERO_CELSIUS),
            viscosity_cst=_span(1e6 * points.viscosity[basis]),
        ),
        "covariance": None if uncertainty.reason else _covariance(fit, uncertainty),
        "no_interval_reason": uncertainty.reason,
    }
    if model.additive.needs_stress and treated.any():
        own = model.additive.saved_overall(lambda term: _term_interval(uncertainty, term)[:, 0])
        entries |= {key: _number(value) for key, value in own.items()}
        entries["reference_stress_pa"] = _number(reference_stress(fit))
    return entries | dict(model.additive.saved_tables(model.table()))


def _term_interval(uncertainty: Uncertainty, term: Term) -> FloatArray:
    """Return a term's value, low and high at each dose."""
    return uncertainty.interval(lambda vectors: uncertainty.model.by_dose(term, vectors)).clip(
        term.lowest, term.highest
    )


def _coefficients(fit: Fit, uncertainty: Uncertainty, stress: FloatArray, held: Sequence[str]) -> list[Coefficients]:
    model, reference = fit.model, reference_stress(fit)
    k3 = _term_interval(uncertainty, K3)
    own = {term.name: _term_interval(uncertainty, term) for term in model.additive.saved_by_dose}
    k1 = np.exp(np.clip(uncertainty.interval(lambda v: model.log_k1(reference, v)), LN_K1.lowest, 50))
    ln_k2 = uncertainty.interval(lambda v: model.additive.log_k2(model.table(v), reference))
    k2 = np.exp(np.clip(ln_k2, -50, 50))
    k1[:, 0] = K1_UNTREATED  # by definition
    rows = []
    for row, dose in enumerate(model.doses):
        fitted = any(model.entry(row, term) in model.free for term in ROUGHNESS_TERMS)
        known = np.array([1.0, 1.0, 1.0] if fitted else [1.0, np.nan, np.nan])  # an assumption has no interval
        least, most = _span(stress[fit.points.dose == dose]) or (None, None)
        values = _bounded("k1", k1[:, row]) | _bounded("k2", k2[:, row] * known) | _bounded("k3", k3[:, row] * known)
        values |= {f"{name}_{end}": None for name in held for end in ("low", "high") if row}
        if model.by_dose(K2_POWER)[row] != K2_POWER.untreated:
            values[K2_POWER.name] = _number(model.by_dose(K2_POWER)[row])
        for name, ends in own.items():
            values |= _bounded(name, ends[:, row])
        rows.append(
            Coefficients(
                dose_ppm=dose,
                roughness_terms="fitted" if fitted else "assumed",
                points=int((fit.points.dose == dose).sum()),
                wall_stress_min_pa=least,
                wall_stress_max_pa=most,
                **values,
            )
        )
    return rows


def _rigs(
    fit: Fit, uncertainty: Uncertainty, alone: Sequence[SingleRigEstimate], blanks: Mapping[int, BlankState]
) -> list[RigRecord]:
    model, points = fit.model, fit.points
    values = np.exp(uncertainty.interval(lambda vectors: vectors).clip(-700, 700))
    records = []
    for number, rig in enumerate(model.rigs):
        own = points.rig == number
        factor, roughness = values[:, model.factor_entry(number)], 1000 * values[:, model.roughness_entry(number)]
        is_fitted = model.roughness_entry(number) in model.free
        if not fit.calibrated[number]:
            factor = np.exp(1.96 * rig.uncalibrated * np.array([0, -1, 1]))
        if not is_fitted:
            from_log = ~np.isnan([points.readings[role][own] for role in ("roughness", "relative_roughness")])
            roughness = np.array([np.nan if from_log.any() else 1000 * rig.stated_roughness, np.nan, np.nan])
        elif np.isnan(points.length[own]).any():
            roughness = roughness * np.nan  # only its ratio to the bore is known
        records.append(
            RigRecord(
                name=rig.name,
                kind=rig.kind,
                calibrated=bool(fit.calibrated[number]),
                blank_level=_number(blanks[number].level) if number in blanks else None,
                blank_confirmed_by=blanks[number].confirmed_by if number in blanks else None,
                roughness_fitted=is_fitted,
                roughness_sought=rig.roughness == "fit" and bool(fit.calibrated[number]),
                points=int(own.sum()),
                residual_rms_pct=_number(100 * np.sqrt(np.mean(fit.linear.residuals[own] ** 2))) if own.any() else None,
                alone=[
                    AloneRecord(dose_ppm=model.doses[one.dose_row], **_bounded("k1", one.k1))
                    for one in alone
                    if one.rig == number
                ],
                **_bounded("factor", factor),
                **_bounded("roughness", roughness, "_mm"),
            )
        )
    return records


def _covariance(fit: Fit, uncertainty: Uncertainty) -> Covariance:
    model = fit.model
    places = {
        saved_name(term, dose): model.free.index(source)
        for row, dose in enumerate(model.doses)
        for term in model.additive.terms
        if (source := model.follows[model.entry(row, term)]) in model.free
    }
    loadings = [cause.loadings[list(places.values())] for cause in uncertainty.causes]
    matrices = [part @ part.T for part in loadings]

    def rounded(matrix: FloatArray) -> list[list[float]]:
        return [[float(f"{value:.12g}") for value in row] for row in matrix.tolist()]

    sources = [
        Source(
            name=cause.name,
            pool=cause.pool,
            degrees_of_freedom=cause.degrees and round(cause.degrees, 4),
            matrix=rounded(matrix),
        )
        for cause, matrix in zip(uncertainty.causes, matrices, strict=True)
    ]
    return Covariance(names=list(places), matrix=rounded(np.sum(matrices, axis=0)), sources=sources)


def points_table(fit: Fit, points: Observations, reasons: Sequence[Reason | None]) -> pd.DataFrame:
    """Return a row for each point, used or not. Drag reduction is against the calibrated blank at the same Re."""
    model = fit.model
    limits = np.array([rig.turbulent_from for rig in model.rigs])[points.rig]
    turbulent = (points.reynolds >= limits) & (points.reynolds < MOST_REYNOLDS) & (points.friction > 0)
    fitted = turbulent & np.isin(points.dose, model.doses)
    expected, r, untreated = (np.full(len(points), np.nan) for _ in range(3))
    expected[fitted], r[fitted] = model.evaluate(points[fitted])
    untreated[turbulent] = model.evaluate(points[turbulent].untreated())[0]
    ratio = points.friction / np.exp(expected)
    return table_of(
        points.rows,
        reasons,
        reynolds=points.reynolds,
        wall_stress_pa=points.stress_scale * r**2 * ratio * model.factors(points),  # as measured; on a disk, at the rim
        drag_reduction_pct=100 * (1 - points.friction / np.exp(untreated)),
        residual_pct=100 * (ratio - 1),
        friction_measured=points.friction,
        friction_fitted=np.exp(expected),
        roughness_reynolds=model.roughness(points) * r,
    )
