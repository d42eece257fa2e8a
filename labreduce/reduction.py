"""The main job, as the steps in a row: read → fit → predict → judge."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from labreduce.batch.figures import Reference
from labreduce.batch.reference import check_references, read_references
from labreduce.batch.verdicts import judge_on_rigs
from labreduce.core.errors import LabreduceError
from labreduce.core.files import is_synthetic
from labreduce.core.version import program_version
from labreduce.findings import causes_first, said_once
from labreduce.fitting.analysis import Fitted, FittedPart, fit_table
from labreduce.fitting.checks.reach import check_pipelines
from labreduce.fitting.effects.evidence import evidence_records
from labreduce.fitting.endurance import Endurance
from labreduce.fitting.estimate import Fit
from labreduce.fitting.merging import merged_parameters, merged_points, unmatched_finding, weakest_first
from labreduce.fitting.spans import Spans
from labreduce.formats.campaign import Additive, Campaign, Pipeline
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import AdditiveRecord, InputRecord, Parameters
from labreduce.formats.runs import Run
from labreduce.points.extract import Trace
from labreduce.points.gather import Reading, read_points
from labreduce.points.history.reading import History
from labreduce.points.ledger import Entry
from labreduce.points.logs import LogReader, read_hashed
from labreduce.transfer.conditions import for_pipe, matching
from labreduce.transfer.pipes import record_of
from labreduce.transfer.predict import default_doses, predict
from labreduce.transfer.requirements import judge


@dataclass(frozen=True, eq=False)
class Reduction:
    """A campaign's results, with the workings that a report shows."""

    parameters: Parameters
    points: pd.DataFrame
    campaign: Campaign
    fit: Fit
    endurance: list[Endurance]
    spans: list[Spans]
    parts: list["Reduction"] = field(default_factory=list)  # one for each of parameters.conditions
    predictions: pd.DataFrame = field(default_factory=pd.DataFrame)
    ledger: Sequence[Entry] = ()
    traces: Sequence[Trace] = ()
    histories: Sequence[History] = ()


@dataclass(frozen=True)
class Tests:
    """All that a campaign says of its tests. Its names, pipelines and requirements cannot change their fit."""

    runs: tuple[Run, ...]
    fluid: Fluid | None
    dosing: Additive
    model: str

    @classmethod
    def of(cls, campaign: Campaign) -> "Tests":
        settings, additive = campaign.settings, campaign.settings.additive
        lot = additive.batch if any(rig.is_trial for rig in campaign.rigs) else ""  # of those in a line's history
        dosing = Additive.model_construct(dose_basis=additive.dose_basis, density=additive.density, batch=lot)
        return cls(campaign.runs, settings.fluid, dosing, settings.fit.model)


def read_and_fit(tests: Tests, read: LogReader) -> tuple[Reading, Fitted]:
    """The slow half of a reduction."""
    reading = read_points(tests.runs, tests.fluid, tests.dosing, read)
    if reading.table.empty and not reading.followed:
        raise LabreduceError("every run is of the empty cell.", "Add the runs with fluid.")
    fitted = fit_table(reading.table, reading.rigs, tests.model, followed=reading.followed, of_reading=reading.findings)
    return reading, fitted


Fitter = Callable[[Tests, LogReader], tuple[Reading, Fitted]]


def reduce_campaign(campaign: Campaign, read: LogReader = read_hashed, fit: Fitter = read_and_fit) -> Reduction:
    """A caller that reduces again and again may pass a ``LogMemory`` and a ``FitMemory``."""
    try:
        reading, fitted = fit(Tests.of(campaign), read)
        references, files = read_references(campaign, lambda earlier: reduce_campaign(earlier, read, fit).parameters)
        result = _with_sources(recorded(fitted, campaign, campaign.hashes | reading.hashes), reading, references, files)
        return _judged(result, predict(result.parameters, _cases(result)), references)
    except LabreduceError as error:
        raise campaign.placed(error) from None


def recorded(fitted: Fitted, campaign: Campaign, hashes: Mapping[str, str]) -> Reduction:
    """Return a fit as parameters for the campaign's pipelines, with nothing predicted yet."""
    pipes = campaign.settings.pipeline
    if fitted.by_temperature and any(pipe.temperature for pipe in pipes):
        fitted = fitted.by_temperature
    fits = [_of_part(part, fitted.prepared.spans, campaign, hashes) for part in fitted.parts]
    if not fitted.conditions:
        return fits[0]
    order = weakest_first([each.parameters for each in fits])
    parts, fits = [fitted.conditions[place] for place in order], [fits[place] for place in order]
    parameters, head = merged_parameters(parts, [each.parameters for each in fits], fitted.why_apart, pipes)
    table = merged_points(parts, [each.points for each in fits])
    fits = [replace(each, points=each.points[part.rows]) for each, part in zip(fits, parts, strict=True)]
    return replace(fits[head], parameters=parameters, points=table, parts=fits)


def _of_part(part: FittedPart, spans: list[Spans], campaign: Campaign, hashes: Mapping[str, str]) -> Reduction:
    settings, additive = campaign.settings, campaign.settings.additive
    parameters = Parameters(
        program_version=program_version(),
        title=settings.title,
        report_number=settings.report.number,
        synthetic=settings.synthetic or any(is_synthetic(run.path) for run in campaign.runs),
        additive=AdditiveRecord(density_kg_m3=additive.density, **additive.model_dump(exclude={"density"})),
        evidence=evidence_records(part.fit.model, part.counted, part.effects, settings.pipeline),
        pipelines=[record_of(pipe) for pipe in settings.pipeline],
        inputs=[InputRecord(file=name, sha256=digest) for name, digest in hashes.items()],
        **part.entries,
    )
    return Reduction(
        parameters, part.points.assign(synthetic=parameters.synthetic), campaign, part.fit, part.endurance, spans
    )


def _with_sources(
    result: Reduction, reading: Reading, references: Mapping[str, Reference], files: list[InputRecord]
) -> Reduction:
    """Add what a table of points cannot hold: the account of the logs, and what the references show of them."""
    parameters, points = result.parameters, result.points.copy()
    found = list(check_references(parameters, result.campaign, references))
    for finding in found:  # so that the table keeps the doubt, if it is fitted again without the reference
        rows = points.log.isin(finding.subject.get("log", []))
        points.loc[rows, "doubts"] = (points.doubts[rows] + f";{finding.code}").str.lstrip(";")
    lots = [lot for history in reading.histories for lot in history.lots]
    update = {"findings": [*parameters.findings, *found], "inputs": [*parameters.inputs, *files], "lots": lots}
    result = replace(result, ledger=reading.ledger, traces=reading.traces, histories=reading.histories)
    return replace(result, parameters=parameters.model_copy(update=update), points=points)


def _judged(result: Reduction, predictions: pd.DataFrame, references: Mapping[str, Reference]) -> Reduction:
    parameters, settings = result.parameters, result.campaign.settings
    verdicts = judge(parameters, predictions, settings.requirement, settings.pipeline, settings.report.decision_rule)
    findings = list(parameters.findings)
    for pipe in settings.pipeline:
        places = matching(parameters, pipe)
        fit = result.parts[places[0]].fit if places else result.fit
        own = predictions[predictions.pipeline == pipe.name]
        findings += check_pipelines(for_pipe(parameters, pipe), own, verdicts, fit)
        if len(places) > 1:
            findings.append(unmatched_finding(parameters, pipe, places))
    verdicts += judge_on_rigs(parameters, settings, references)
    update = {"findings": causes_first(said_once(findings)), "requirements": verdicts}
    return replace(result, parameters=parameters.model_copy(update=update), predictions=predictions)


def _cases(result: Reduction) -> list[tuple[Pipeline, float]]:
    pipes = result.campaign.settings.pipeline
    return [(pipe, dose) for pipe in pipes for dose in _doses(pipe, result.campaign, for_pipe(result.parameters, pipe))]


def _doses(pipe: Pipeline, campaign: Campaign, parameters: Parameters) -> list[float]:
    """Return the pipeline's own doses, or the tested ones, and any at which it has a requirement."""
    required = [
        dose
        for requirement in campaign.settings.requirement
        if requirement.applies_in(pipe.name)
        for dose, _ in requirement.minimums
    ]
    return sorted({*default_doses(parameters, pipe), *required})
