"""The second step: the table of points to fitted coefficients and their findings. It knows no files or pipelines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from labreduce.findings import causes_first, said_once
from labreduce.findings.additive import DEGRADING
from labreduce.findings.kind import Finding
from labreduce.findings.pipes import NO_INTERVAL
from labreduce.fitting.agreement import (
    SingleRigEstimate,
    beyond_fills,
    disagreement_cause,
    disagreements,
    fit_rigs_alone,
)
from labreduce.fitting.checks import additive as additive_checks
from labreduce.fitting.checks import calibration as calibration_checks
from labreduce.fitting.checks import contradictions, repeats
from labreduce.fitting.checks import timing as time_checks
from labreduce.fitting.checks.additive import check_smooth_points
from labreduce.fitting.checks.blank import judge_blanks
from labreduce.fitting.checks.timing import check_wear
from labreduce.fitting.choice import ModelChoice, choose
from labreduce.fitting.conditions import OTHER_CONDITIONS, Conditions, conditions_apart, oil_numbers
from labreduce.fitting.effects.on_rig import rig_results
from labreduce.fitting.effects.set_points import SetPointEffect, counted_points, measure_effects
from labreduce.fitting.endurance import Endurance, analyse
from labreduce.fitting.estimate import Fit
from labreduce.fitting.held import Held, with_held
from labreduce.fitting.observations import Observations, collect, usable_rows
from labreduce.fitting.pooled import pooled_k1
from labreduce.fitting.prepare import Prepared, prepare
from labreduce.fitting.record import fitted_entries, points_table
from labreduce.fitting.uncertainty import Uncertainty, assess
from labreduce.fitting.wander import shared_errors
from labreduce.formats.fluids import Fluid
from labreduce.formats.followed import DegradationRun
from labreduce.formats.parameters import ShearAlternative
from labreduce.formats.point_table import points_in
from labreduce.formats.points import Point, Reason
from labreduce.models import AUTO
from labreduce.models.shear import EXPONENT, LN_ONSET
from labreduce.rigs.base import Rig


@dataclass(frozen=True, eq=False)
class FittedPart:
    """The fit of one set of conditions."""

    fit: Fit
    points: pd.DataFrame  # a row for each of the table's
    endurance: list[Endurance]
    counted: Observations
    effects: list[SetPointEffect]
    entries: dict[str, Any]  # those of the parameters that the fit settles


@dataclass(frozen=True, eq=False)
class Fitted:
    parts: list[FittedPart]
    conditions: Sequence[Conditions]  # of each part, if the runs were fitted apart
    why_apart: Sequence[Finding]
    prepared: Prepared
    # For pipelines that state their temperature, where one fit would lend a dose the temperature of another.
    by_temperature: "Fitted | None" = None


def fit_table(
    table: pd.DataFrame,
    rigs: Sequence[Rig],
    model: str = AUTO,
    *,
    held: Held | None = None,
    fluid: Fluid | None = None,
    followed: Sequence[DegradationRun] = (),
    of_reading: Sequence[Finding] = (),
) -> Fitted:
    """``of_reading`` may give the findings of reading in full. The table holds only the warnings among them."""
    rows = points_in(table, rigs, fluid) if len(table) else []
    held = held or Held()
    prepared = prepare(rows, rigs, followed)
    prepared = replace(prepared, findings=[*_with_doubts(of_reading, rows), *held.findings(), *prepared.findings])
    points, reasons = collect(prepared.points, prepared.rigs)
    calibration_checks.require_usable(prepared.rigs, points, reasons)

    def fitted(conditions: Sequence[Conditions], why: Sequence[Finding]) -> Fitted:
        each_rows = [part.rows for part in conditions] or [np.ones(len(points), dtype=bool)]
        return Fitted(
            [_fitted(prepared, model, held, points, reasons, own) for own in each_rows], conditions, why, prepared
        )

    conditions, why, is_needed = conditions_apart(prepared.rigs, points, usable_rows(reasons))
    if is_needed:
        return fitted(conditions, why)
    return replace(fitted([], []), by_temperature=fitted(conditions, why) if conditions else None)


def _with_doubts(findings: Sequence[Finding], points: Sequence[Point]) -> list[Finding]:
    by_text = {(finding.code, finding.message): finding for finding in findings}
    for doubt in (doubt for point in points for doubt in point.doubts):
        by_text.setdefault((doubt.code, doubt.message), doubt)
    return list(by_text.values())


def _with_wear(points: Sequence[Point], findings: Sequence[Finding]) -> list[Point]:
    """The points that show a run's wear look like outliers, so the doubt must outlast their being dropped."""
    worn = [finding for finding in findings if finding.code == DEGRADING.code and finding.severity == "warning"]
    return [
        replace(point, doubts=tuple(_with_doubts(own, [point])))
        if (own := [finding for finding in worn if point.log in finding.subject.get("log", ())])
        else point
        for point in points
    ]


def _fitted(
    prepared: Prepared,
    model: str,
    held: Held,
    points: Observations,
    left_out: Sequence[Reason | None],
    rows: np.ndarray,
) -> FittedPart:
    """Fit, check and record the points in these rows, except those that have a reason to be left out."""
    reasons = [reason or (None if own else OTHER_CONDITIONS) for reason, own in zip(left_out, rows, strict=True)]
    analysis = _analysed(prepared, model, held, points[usable_rows(reasons)])
    choice, fit = analysis.choice, analysis.choice.fit
    for index, residual in fit.outliers.items():
        reasons[index] = Reason("outlier", f"{100 * np.expm1(residual):+.1f} % from the fit of the other points")
    excluded = calibration_checks.check_excluded(points[rows], [reasons[row] for row in np.flatnonzero(rows)])
    blanks, of_blanks = judge_blanks(fit)
    findings = _findings(analysis, [*of_blanks, *prepared.findings], [*contradictions.name_outliers(fit), *excluded])
    for index in np.setdiff1d(choice.bounds.index, [*fit.points.index, *fit.outliers]):
        reasons[index] = Reason("bound", "on Virk's asymptote, so it says only that k1 is at least so much")
    counted = counted_points(fit, analysis.usable)
    effects = measure_effects(choice, counted, oil_numbers(counted), analysis.unlike_repeats)
    return FittedPart(
        fit=fit,
        points=points_table(fit, replace(points, table=_with_wear(points.table, findings)), reasons),
        endurance=analysis.endurance,
        counted=counted,
        effects=effects,
        entries={
            "model_reason": choice.reason,
            "model_named": model != AUTO,
            "held": held.names,
            "shear_alternative": _shear_alternative(choice.shear),
            "constant_k1": choice.constant_k1,
            "support": pooled_k1(choice, analysis.uncertainty, analysis.usable),
            "rig_results": rig_results(fit, counted, effects),
            "findings": causes_first(said_once(_with_doubts(findings, []))),
            "endurance": [run.record for run in analysis.endurance],
            "dissolution": [spans.record for spans in prepared.spans],
            **fitted_entries(fit, analysis.uncertainty, analysis.alone, held.names, blanks),
            "readings": prepared.readings,
        },
    )


@dataclass(frozen=True, eq=False)
class _Analysis:
    """The fit of one set of conditions, with all that widens its intervals."""

    usable: Observations
    choice: ModelChoice
    of_the_fit: Uncertainty  # before any disagreement is added
    uncertainty: Uncertainty
    unlike_repeats: list[repeats.UnlikeRepeats]
    alone: list[SingleRigEstimate]
    unlike_rigs: list[tuple[SingleRigEstimate, SingleRigEstimate]]
    endurance: list[Endurance]


def _analysed(prepared: Prepared, model: str, held: Held, usable: Observations) -> _Analysis:
    odd = contradictions.contradicted_readings(prepared.rigs, usable)
    choice = with_held(choose(prepared.rigs, usable[~odd], held.model_for(model, usable.dose)), held)
    fit = replace(choice.fit, outliers=choice.fit.outliers | choice.fit.without(usable[odd]).outliers)
    choice = replace(choice, fit=fit)
    additive_checks.require_describable(fit)
    of_the_fit = assess(fit.model, fit.points, fit.linear)
    of_the_fit.causes.extend(shared_errors(fit))
    unlike_repeats, alone = repeats.repeat_discrepancies(fit), [] if held.k1 else fit_rigs_alone(fit)
    unlike_rigs, causes = disagreements(alone), list(of_the_fit.causes)
    if unlike_repeats:
        causes.append(repeats.discrepancy_cause(fit, unlike_repeats))
    if unlike_rigs:
        causes.append(disagreement_cause(fit, unlike_rigs))
    return _Analysis(
        usable=usable,
        choice=choice,
        of_the_fit=of_the_fit,
        uncertainty=replace(of_the_fit, causes=causes),
        unlike_repeats=unlike_repeats,
        alone=alone,
        unlike_rigs=beyond_fills(unlike_rigs, alone),
        endurance=[analyse(run, fit.model) for run in prepared.followed],
    )


def _findings(analysis: _Analysis, earlier: list[Finding], excluded: list[Finding]) -> list[Finding]:
    choice, fit, usable = analysis.choice, analysis.choice.fit, analysis.usable
    misfit_is_explained = analysis.unlike_rigs or choice.rejected or analysis.unlike_repeats
    return [
        *additive_checks.check_model(choice),
        *(additive_checks.disagreement_finding(fit, pair) for pair in analysis.unlike_rigs[:1]),
        *calibration_checks.check_rigs(fit),
        *check_smooth_points(fit),
        *calibration_checks.check_fluid(fit.points),
        *earlier,
        *additive_checks.check_onset(fit),
        *additive_checks.check_virk(choice, usable),
        *contradictions.check_doses(choice, analysis.of_the_fit, counted_points(fit, usable)),
        *(check_wear(fit, usable) or time_checks.check_decay(fit)),
        *time_checks.check_settled(usable.runs),
        *time_checks.check_followed(analysis.endurance),
        *excluded,
        *([NO_INTERVAL.found(analysis.uncertainty.reason)] if analysis.uncertainty.reason else []),
        *(repeats.discrepancy_finding(fit, each) for each in analysis.unlike_repeats),
        *([] if misfit_is_explained else additive_checks.check_misfit(fit)),
    ]


def _shear_alternative(shear: Fit | None) -> ShearAlternative | None:
    if shear is None:
        return None
    model = shear.model
    return ShearAlternative(
        onset_stress_pa=np.exp(model.by_dose(LN_ONSET)[0]), exponents=model.by_dose(EXPONENT).tolist()
    )
