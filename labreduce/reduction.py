"""The main job: a campaign's logs to coefficients, predictions and findings. ``fitting`` does the slow half."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import pandas as pd

from labreduce.batch.reference import read_references
from labreduce.batch.verdicts import judge_on_rigs
from labreduce.core.errors import LabreduceError
from labreduce.core.files import is_synthetic
from labreduce.core.version import program_version
from labreduce.fitting.analysis import FitInputs, FittedPart, FittedRuns, fit_runs
from labreduce.fitting.checks.reach import check_pipelines
from labreduce.fitting.effects.evidence import evidence_records
from labreduce.fitting.endurance import Endurance
from labreduce.fitting.estimate import Fit
from labreduce.fitting.merging import merged_parameters, merged_points, unmatched_finding, weakest_first
from labreduce.fitting.spans import Spans
from labreduce.formats.campaign import Campaign, Pipeline
from labreduce.formats.parameters import AdditiveRecord, InputRecord, Parameters
from labreduce.points.gather import Gathered
from labreduce.points.logs import LogReader, read_hashed
from labreduce.points.steady.points import RunPoints
from labreduce.points.steady.row_counts import RowCounts
from labreduce.transfer.conditions import for_pipe, matching
from labreduce.transfer.pipes import record_of
from labreduce.transfer.predict import predict
from labreduce.transfer.requirements import judge

Fitter = Callable[[FitInputs, LogReader], FittedRuns]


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
    row_counts: list[RowCounts]
    parts: list["Reduction"] = field(default_factory=list)  # one for each of parameters.conditions


def reduce_campaign(campaign: Campaign, read: LogReader = read_hashed, fit: Fitter = fit_runs) -> Reduction:
    """A caller that reduces again and again may pass a ``LogMemory`` and a ``FitMemory``."""
    try:
        result = _with_predictions(_merged(campaign, fit(FitInputs.of(campaign), read)))
        return _with_rig_verdicts(result, lambda earlier: reduce_campaign(earlier, read, fit).parameters)
    except LabreduceError as error:
        raise campaign.placed(error) from None


def _merged(campaign: Campaign, fitted: FittedRuns) -> Reduction:
    fits = [_recorded(campaign, fitted.gathered, part) for part in fitted.parts]
    if not fitted.conditions:
        return fits[0]
    order, pipes = weakest_first([each.parameters for each in fits]), campaign.settings.pipeline
    parts, fits = [fitted.conditions[place] for place in order], [fits[place] for place in order]
    parameters, head = merged_parameters(parts, [each.parameters for each in fits], fitted.why_apart, pipes)
    table = merged_points(parts, [each.points for each in fits])
    fits = [replace(each, points=each.points[part.rows]) for each, part in zip(fits, parts, strict=True)]
    return replace(fits[head], parameters=parameters, points=table, parts=fits)


def _recorded(campaign: Campaign, gathered: Gathered, part: FittedPart) -> Reduction:
    settings, additive = campaign.settings, campaign.settings.additive
    parameters = Parameters(
        program_version=program_version(),
        title=settings.title,
        synthetic=settings.synthetic or any(is_synthetic(run.path) for run in campaign.runs),
        additive=AdditiveRecord(density_kg_m3=additive.density, **additive.model_dump(exclude={"density"})),
        evidence=evidence_records(part.fit.model, part.counted, part.effects, settings.pipeline),
        pipelines=[record_of(pipe) for pipe in settings.pipeline],
        inputs=[InputRecord(file=name, sha256=digest) for name, digest in (campaign.hashes | gathered.hashes).items()],
        **part.entries,
    )
    return Reduction(
        parameters=parameters,
        points=part.points.copy(),
        predictions=pd.DataFrame(),
        campaign=campaign,
        fit=part.fit,
        runs=gathered.runs,
        endurance=part.endurance,
        spans=gathered.spans,
        row_counts=gathered.row_counts,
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


def _with_rig_verdicts(result: Reduction, reduce: Callable[[Campaign], Parameters]) -> Reduction:
    parameters = result.parameters
    references, inputs = read_references(result.campaign, reduce)
    verdicts = [*parameters.requirements, *judge_on_rigs(parameters, result.campaign.settings, references)]
    update = {"requirements": verdicts, "inputs": [*parameters.inputs, *inputs]}
    return replace(result, parameters=parameters.model_copy(update=update))


def _doses(pipe: Pipeline, campaign: Campaign, parameters: Parameters) -> list[float]:
    """Return the pipeline's own doses, or the tested ones, and any at which it has a requirement."""
    required = [
        dose
        for requirement in campaign.settings.requirement
        if requirement.applies_in(pipe.name)
        for dose, _ in requirement.minimums
    ]
    return sorted({*(pipe.doses or parameters.doses[1:] or [0.0]), *required})
