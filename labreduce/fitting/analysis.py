"""The slow half of a reduction: logs to fitted coefficients and their findings. It knows no names or pipelines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.findings.kind import Finding
from labreduce.findings.pipes import NO_INTERVAL
from labreduce.fitting.agreement import SingleRigEstimate, disagreement_cause, disagreements, fit_rigs_alone
from labreduce.fitting.checks import additive as additive_checks
from labreduce.fitting.checks import calibration as calibration_checks
from labreduce.fitting.checks import repeats
from labreduce.fitting.checks import timing as time_checks
from labreduce.fitting.checks.roughness import check_smooth_points
from labreduce.fitting.checks.wear import check_wear
from labreduce.fitting.choice import ModelChoice, choose
from labreduce.fitting.conditions import OTHER_CONDITIONS, Conditions, conditions_apart, oil_numbers
from labreduce.fitting.effects.on_rig import rig_results
from labreduce.fitting.effects.set_points import SetPointEffect, counted_points, measure_effects
from labreduce.fitting.endurance import Endurance, analyse
from labreduce.fitting.estimate import Fit
from labreduce.fitting.observations import Observations, collect
from labreduce.fitting.pooled import pooled_k1
from labreduce.fitting.record import fitted_entries, points_table
from labreduce.fitting.uncertainty import Uncertainty, assess
from labreduce.fitting.wander import shared_errors
from labreduce.formats.campaign import Campaign, ReportSettings
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import ShearAlternative
from labreduce.models.shear import EXPONENT, LN_ONSET
from labreduce.points.gather import Gathered, gather
from labreduce.points.logs import LogReader

_COMMERCIAL = {"name": "", "batch": "", "supplier": "", "form": "", "price_per_tonne": None, "currency": ""}


@dataclass(frozen=True)
class FitInputs:
    """All that a fit is given, beside the logs."""

    campaign: Campaign
    by_temperature: bool  # whether any pipeline states one

    @classmethod
    def of(cls, campaign: Campaign) -> "FitInputs":
        """Take out what only the judging needs. Whatever is not named here stays, and changing it means a new fit."""
        settings = campaign.settings
        blanked = {
            "title": "",
            "synthetic": False,
            "additive": settings.additive.model_copy(update=_COMMERCIAL),
            "pipeline": [],
            "requirement": [],
            "report": ReportSettings(),
            "correction": [],
        }
        bare = replace(campaign, settings=settings.model_copy(update=blanked), hashes={})
        return cls(bare, by_temperature=any(pipe.temperature for pipe in settings.pipeline))


@dataclass(frozen=True, eq=False)
class FittedPart:
    """The fit of one set of conditions."""

    fit: Fit
    points: pd.DataFrame  # a row for each of the campaign's
    endurance: list[Endurance]
    counted: Observations
    effects: list[SetPointEffect]
    entries: dict[str, Any]  # those of the parameters that the fit settles


@dataclass(frozen=True, eq=False)
class FittedRuns:
    gathered: Gathered
    parts: list[FittedPart]
    conditions: Sequence[Conditions]  # of each part, if the runs were fitted apart
    why_apart: Sequence[Finding]


def fit_runs(inputs: FitInputs, read: LogReader) -> FittedRuns:
    campaign = inputs.campaign
    gathered = gather(campaign, read)
    runs = gathered.runs
    if not runs and not gathered.followed:
        raise LabreduceError("every run is of the empty cell.", "Add the runs with fluid.")
    points, reasons = collect(runs, gathered.rigs)
    calibration_checks.require_usable(gathered.rigs, points, reasons, runs)
    usable = np.array([not reason for reason in reasons], dtype=bool)
    conditions, why = conditions_apart(gathered.rigs, points, usable, inputs.by_temperature)
    each_rows = [part.rows for part in conditions] or [np.ones_like(usable)]
    parts = [_fitted(campaign, gathered, points, reasons, rows) for rows in each_rows]
    return FittedRuns(gathered, parts, conditions, why)


def _fitted(
    campaign: Campaign, gathered: Gathered, points: Observations, left_out: list[str], rows: np.ndarray
) -> FittedPart:
    """Fit, check and record the points in these rows, except those that have a reason to be left out."""
    reasons = [reason or ("" if own else OTHER_CONDITIONS) for reason, own in zip(left_out, rows, strict=True)]
    analysis = _analysed(campaign, gathered, points[np.array([not reason for reason in reasons], dtype=bool)])
    choice, fit = analysis.choice, analysis.choice.fit
    for index, residual in fit.outliers.items():
        reasons[index] = f"outlier: {100 * np.expm1(residual):+.1f} % from the fit of the other points"
    excluded = calibration_checks.check_excluded(points[rows], [reasons[row] for row in np.flatnonzero(rows)])
    findings = _findings(analysis, gathered, campaign.settings.fluid, list(excluded))
    for index in np.setdiff1d(choice.bounds.index, [*fit.points.index, *fit.outliers]):
        reasons[index] = "bound: on Virk's asymptote, so it says only that k1 is at least so much"
    counted = counted_points(fit, analysis.usable)
    effects = measure_effects(choice, counted, oil_numbers(counted), gathered.runs, analysis.unlike_repeats)
    return FittedPart(
        fit=fit,
        points=points_table(fit, points, reasons, gathered.runs),
        endurance=analysis.endurance,
        counted=counted,
        effects=effects,
        entries={
            "model_reason": choice.reason,
            "shear_alternative": _shear_alternative(choice.shear),
            "constant_k1": choice.constant_k1,
            "support": pooled_k1(choice, analysis.uncertainty, analysis.usable),
            "rig_results": rig_results(fit, counted, effects),
            "findings": findings,
            "endurance": [run.record for run in analysis.endurance],
            "dissolution": [spans.record for spans in gathered.spans],
            **fitted_entries(fit, analysis.uncertainty, analysis.alone),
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


def _analysed(campaign: Campaign, gathered: Gathered, usable: Observations) -> _Analysis:
    choice = choose(gathered.rigs, usable, campaign.settings.fit.model)
    fit = choice.fit
    additive_checks.require_describable(fit, gathered.runs)
    of_the_fit = assess(fit.model, fit.points, fit.linear)
    of_the_fit.causes.extend(shared_errors(fit, gathered.runs))
    unlike_repeats, alone = repeats.repeat_discrepancies(fit), fit_rigs_alone(fit)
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
        unlike_rigs=unlike_rigs,
        endurance=[analyse(run, fit.model, campaign.settings.fluid) for run in gathered.followed],
    )


def _findings(analysis: _Analysis, gathered: Gathered, fluid: Fluid | None, excluded: list[Finding]) -> list[Finding]:
    choice, fit, usable, runs = analysis.choice, analysis.choice.fit, analysis.usable, gathered.runs
    misfit_is_explained = analysis.unlike_rigs or choice.rejected or analysis.unlike_repeats
    return [
        *additive_checks.check_model(choice),
        *(additive_checks.disagreement_finding(fit, pair) for pair in analysis.unlike_rigs[:1]),
        *calibration_checks.check_rigs(fit, runs),
        *check_smooth_points(fit),
        *calibration_checks.check_fluid(fit.points),
        *gathered.findings,
        *additive_checks.check_onset(fit),
        *additive_checks.check_virk(choice, usable),
        *additive_checks.check_monotone(choice, analysis.of_the_fit),
        *(check_wear(fit, usable, runs) or time_checks.check_decay(fit, runs, fluid)),
        *time_checks.check_settled(runs, fluid),
        *time_checks.check_followed(analysis.endurance),
        *excluded,
        *([NO_INTERVAL.found(analysis.uncertainty.reason)] if analysis.uncertainty.reason else []),
        *(repeats.discrepancy_finding(fit, each, runs) for each in analysis.unlike_repeats),
        *([] if misfit_is_explained else additive_checks.check_misfit(fit)),
    ]


def _shear_alternative(shear: Fit | None) -> ShearAlternative | None:
    if shear is None:
        return None
    model = shear.model
    return ShearAlternative(
        onset_stress_pa=np.exp(model.by_dose(LN_ONSET)[0]), exponents=model.by_dose(EXPONENT).tolist()
    )
