"""The main job: a campaign's logs to coefficients, predictions and findings."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from labreduce import __version__
from labreduce.core.errors import LabreduceError
from labreduce.core.files import is_synthetic
from labreduce.findings.kind import Finding
from labreduce.findings.pipes import NO_INTERVAL
from labreduce.formats.campaign import Campaign, Pipe
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import AdditiveRecord, InputRecord, Parameters, ShearAlternative
from labreduce.lab.batch.measure import rig_results
from labreduce.lab.batch.reference import read_references
from labreduce.lab.batch.verdicts import judge_on_rigs
from labreduce.lab.checks import additive as additive_checks
from labreduce.lab.checks import calibration as calibration_checks
from labreduce.lab.checks import repeats
from labreduce.lab.checks import timing as time_checks
from labreduce.lab.checks.reach import check_pipelines
from labreduce.lab.checks.roughness import check_smooth_points
from labreduce.lab.checks.wear import check_wear
from labreduce.lab.conditions import OTHER_CONDITIONS, conditions_apart, oil_numbers
from labreduce.lab.effects import counted_points, measure_effects
from labreduce.lab.endurance import Endurance, analyse
from labreduce.lab.evidence import evidence_records
from labreduce.lab.fit.agreement import Alone, disagreement_cause, disagreements, fit_rigs_alone
from labreduce.lab.fit.choice import Choice, choose
from labreduce.lab.fit.estimate import Fit
from labreduce.lab.fit.observations import Observations, collect
from labreduce.lab.fit.record import fitted_entries, points_table
from labreduce.lab.fit.support import support
from labreduce.lab.fit.uncertainty import Uncertainty, assess
from labreduce.lab.fit.wander import shared_errors
from labreduce.lab.gather import Gathered, gather
from labreduce.lab.logs import LogReader, read_hashed
from labreduce.lab.merging import merged_parameters, merged_points, unmatched_finding, weakest_first
from labreduce.lab.spans import Spans
from labreduce.lab.steady.ledger import Ledger
from labreduce.lab.steady.points import RunPoints
from labreduce.models.shear import EXPONENT, LN_ONSET
from labreduce.transfer.conditions import for_pipe, matching
from labreduce.transfer.pipes import record_of
from labreduce.transfer.predict import predict
from labreduce.transfer.requirements import judge


@dataclass(frozen=True, eq=False)
class Reduction:
    """A campaign's results, with the workings that a report shows."""

    parameters: Parameters
    points: pd.DataFrame
    predictions: pd.DataFrame
    campaign: Campaign
    fit: Fit
    runs: list[RunPoints]
    endurance: list[Endurance]
    spans: list[Spans]
    ledgers: list[Ledger]
    parts: list["Reduction"] = field(default_factory=list)  # one for each of parameters.conditions


def reduce_campaign(campaign: Campaign, read: LogReader = read_hashed) -> Reduction:
    try:
        return _with_rig_verdicts(_reduce(campaign, read), read)
    except LabreduceError as error:
        raise error.located(campaign.path or "") from None


def _reduce(campaign: Campaign, read: LogReader) -> Reduction:
    gathered = gather(campaign, read)
    runs = gathered.runs
    if not runs and not gathered.followed:
        raise LabreduceError("every run is of the empty cell.", "Add the runs with fluid.")
    points, reasons = collect(runs, gathered.rigs)
    calibration_checks.require_usable(gathered.rigs, points, reasons, runs)
    pipes, usable = campaign.settings.pipeline, np.array([not reason for reason in reasons], dtype=bool)
    parts, why = conditions_apart(gathered.rigs, points, usable, any(pipe.temperature for pipe in pipes))
    if not parts:
        return _with_predictions(_fitted(campaign, gathered, points, reasons, np.ones_like(usable)))
    fits = [_fitted(campaign, gathered, points, reasons, part.rows) for part in parts]
    order = weakest_first([each.parameters for each in fits])
    parts, fits = [parts[place] for place in order], [fits[place] for place in order]
    parameters, head = merged_parameters(parts, [each.parameters for each in fits], why, pipes)
    table = merged_points(parts, [each.points for each in fits])
    fits = [replace(each, points=each.points[part.rows]) for each, part in zip(fits, parts, strict=True)]
    return _with_predictions(replace(fits[head], parameters=parameters, points=table, parts=fits))


def _fitted(
    campaign: Campaign, gathered: Gathered, points: Observations, left_out: list[str], rows: np.ndarray
) -> Reduction:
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
    return Reduction(
        parameters=_parameters(campaign, gathered, analysis, findings),
        points=points_table(fit, points, reasons, gathered.runs),
        predictions=pd.DataFrame(),
        campaign=campaign,
        fit=fit,
        runs=gathered.runs,
        endurance=analysis.endurance,
        spans=gathered.spans,
        ledgers=gathered.ledgers,
    )


@dataclass(frozen=True, eq=False)
class _Analysis:
    """The fit of one set of conditions, with all that widens its intervals."""

    usable: Observations
    choice: Choice
    of_the_fit: Uncertainty  # before any disagreement is added
    uncertainty: Uncertainty
    unlike_repeats: list[repeats.Gap]
    alone: list[Alone]
    unlike_rigs: list[tuple[Alone, Alone]]
    endurance: list[Endurance]


def _analysed(campaign: Campaign, gathered: Gathered, usable: Observations) -> _Analysis:
    choice = choose(gathered.rigs, usable, campaign.settings.fit.model)
    fit = choice.fit
    additive_checks.require_describable(fit, gathered.runs)
    of_the_fit = assess(fit.model, fit.points, fit.linear)
    of_the_fit.causes.extend(shared_errors(fit, gathered.runs))
    unlike_repeats, alone = repeats.gaps(fit), fit_rigs_alone(fit)
    unlike_rigs, causes = disagreements(alone), list(of_the_fit.causes)
    if unlike_repeats:
        causes.append(repeats.gap_cause(fit, unlike_repeats))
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
        *(repeats.gap_finding(fit, gap, runs) for gap in analysis.unlike_repeats),
        *([] if misfit_is_explained else additive_checks.check_misfit(fit)),
    ]


def _parameters(campaign: Campaign, gathered: Gathered, analysis: _Analysis, findings: list[Finding]) -> Parameters:
    settings, choice, fit = campaign.settings, analysis.choice, analysis.choice.fit
    additive, counted = settings.additive, counted_points(fit, analysis.usable)
    effects = measure_effects(choice, counted, oil_numbers(counted), gathered.runs, analysis.unlike_repeats)
    return Parameters(
        program_version=__version__,
        title=settings.title,
        synthetic=settings.synthetic or any(is_synthetic(run.path) for run in campaign.runs),
        additive=AdditiveRecord(density_kg_m3=additive.density, **additive.model_dump(exclude={"density"})),
        model_reason=choice.reason,
        shear_alternative=_shear_alternative(choice.shear),
        constant_k1=choice.constant_k1,
        support=support(choice, analysis.uncertainty, analysis.usable),
        evidence=evidence_records(fit.model, counted, effects, settings.pipeline),
        rig_results=rig_results(fit, counted, effects),
        findings=findings,
        pipelines=[record_of(pipe) for pipe in settings.pipeline],
        endurance=[run.record for run in analysis.endurance],
        dissolution=[spans.record for spans in gathered.spans],
        inputs=[InputRecord(file=name, sha256=digest) for name, digest in gathered.hashes.items()],
        **fitted_entries(fit, analysis.uncertainty, analysis.alone),
    )


def _with_predictions(result: Reduction) -> Reduction:
    parameters, campaign = result.parameters, result.campaign
    pipes, findings = campaign.settings.pipeline, list(parameters.findings)
    cases = [(pipe, dose) for pipe in pipes for dose in _doses(pipe, campaign, for_pipe(parameters, pipe))]
    predictions = predict(parameters, cases)
    verdicts = judge(parameters, predictions, campaign.settings)
    for pipe in pipes:
        places = matching(parameters, pipe)
        fit = result.parts[places[0]].fit if places else result.fit
        own = predictions[predictions.pipeline == pipe.name]
        findings += check_pipelines(for_pipe(parameters, pipe), own, verdicts, fit, result.runs)
        if len(places) > 1:
            findings.append(unmatched_finding(parameters, pipe, places))
    findings.sort(key=lambda finding: finding.severity != "warning")
    parameters = parameters.model_copy(update={"findings": findings, "requirements": verdicts})
    return replace(result, parameters=parameters, predictions=predictions)


def _with_rig_verdicts(result: Reduction, read: LogReader) -> Reduction:
    parameters = result.parameters
    references, inputs = read_references(result.campaign, lambda earlier: reduce_campaign(earlier, read).parameters)
    verdicts = [*parameters.requirements, *judge_on_rigs(parameters, result.campaign.settings, references)]
    update = {"requirements": verdicts, "inputs": [*parameters.inputs, *inputs]}
    return replace(result, parameters=parameters.model_copy(update=update))


def _doses(pipe: Pipe, campaign: Campaign, parameters: Parameters) -> list[float]:
    """Return the pipeline's own doses, or the tested ones, and any at which it has a requirement."""
    required = [
        dose
        for requirement in campaign.settings.requirement
        if requirement.applies_in(pipe.name)
        for dose, _ in requirement.minimums
    ]
    return sorted({*(pipe.doses or parameters.doses[1:] or [0.0]), *required})


def _shear_alternative(shear: Fit | None) -> ShearAlternative | None:
    if shear is None:
        return None
    model = shear.model
    return ShearAlternative(
        onset_stress_pa=np.exp(model.by_dose(LN_ONSET)[0]), exponents=model.by_dose(EXPONENT).tolist()
    )
