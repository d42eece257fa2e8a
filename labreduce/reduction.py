"""The main job: a campaign's logs to coefficients, predictions and findings."""

from os import PathLike
from pathlib import Path

import numpy as np

from labreduce import __version__
from labreduce.campaign import Campaign, Pipe, load_campaign
from labreduce.curves import EXPONENT, LN_ONSET
from labreduce.errors import LabreduceError
from labreduce.files import is_synthetic
from labreduce.fitting import additive_checks, calibration_checks, repeats, time_checks
from labreduce.fitting.agreement import disagreement_cause, disagreements, fit_rigs_alone
from labreduce.fitting.endurance import analyse
from labreduce.fitting.estimate import Fit, fit_campaign
from labreduce.fitting.gather import gather
from labreduce.fitting.observations import collect
from labreduce.fitting.record import fitted_entries, points_table
from labreduce.fitting.uncertainty import assess
from labreduce.parameters import AdditiveRecord, InputRecord, Parameters, ShearAlternative, warning
from labreduce.results import Result, Workings
from labreduce.transfer.pipes import record_of
from labreduce.transfer.predict import predict
from labreduce.transfer.reach import check_pipelines
from labreduce.transfer.requirements import judge


def reduce(campaign: str | PathLike[str]) -> Result:
    """Reduce the campaign that a TOML file describes. Nothing is written. Bad input raises ``LabreduceError``."""
    return reduce_campaign(load_campaign(Path(campaign)))


def reduce_campaign(campaign: Campaign) -> Result:
    try:
        return _reduce(campaign)
    except LabreduceError as error:
        raise error.located(campaign.path or "") from None


def _reduce(campaign: Campaign) -> Result:
    settings, fluid = campaign.settings, campaign.settings.fluid
    gathered = gather(campaign)
    runs = gathered.runs
    if not runs and not gathered.followed:
        raise LabreduceError("every run is of the empty cell.", "Add the runs with fluid.")
    points, reasons = collect(runs, gathered.rigs, fluid)
    calibration_checks.require_usable(gathered.rigs, points, reasons, runs)

    fit = fit_campaign(
        gathered.rigs, points[np.array([not reason for reason in reasons], dtype=bool)], settings.fit.model
    )
    additive_checks.require_describable(fit, runs)
    for index, residual in fit.outliers.items():
        reasons[index] = f"outlier: {100 * np.expm1(residual):+.1f} % from the fit of the other points"
    uncertainty = assess(fit.model, fit.points, fit.linear, fluid)
    endurance = [analyse(run, fit.model, fluid) for run in gathered.followed]

    findings = [
        *calibration_checks.check_rigs(fit, runs),
        *calibration_checks.check_fluid(fit.points, fluid),
        *gathered.findings,
        *additive_checks.check_onset(fit),
        *additive_checks.check_virk(fit),
        *additive_checks.check_monotone(fit, uncertainty),
        *time_checks.check_decay(fit, runs, fluid),
        *time_checks.check_settled(runs, fluid),
        *time_checks.check_followed(endurance),
        *calibration_checks.check_excluded(points, reasons),
    ]
    if uncertainty.reason:
        findings.append(warning("no-interval", uncertainty.reason))
    if gaps := repeats.gaps(fit):
        findings += [repeats.gap_finding(fit, gap, runs) for gap in gaps]
        uncertainty.causes.append(repeats.gap_cause(fit, gaps))
    alone = fit_rigs_alone(fit, fluid)
    if pairs := disagreements(alone):
        findings.insert(0, additive_checks.disagreement_finding(fit, pairs[0]))
        uncertainty.causes.append(disagreement_cause(fit, pairs))
    if drift := additive_checks.stress_drift(fit):
        findings.insert(0, additive_checks.drift_finding(drift))
    if not (pairs or drift or gaps):
        findings += additive_checks.check_misfit(fit)

    additive = settings.additive
    parameters = Parameters(
        program_version=__version__,
        title=settings.title,
        synthetic=settings.synthetic or any(is_synthetic(run.path) for run in campaign.runs),
        additive=AdditiveRecord(density_kg_m3=additive.density, **additive.model_dump(exclude={"density"})),
        shear_alternative=_shear_alternative(fit) if drift > 0 else None,
        findings=findings,
        pipelines=[record_of(pipe) for pipe in settings.pipeline],
        endurance=[run.record for run in endurance],
        inputs=[InputRecord(file=name, sha256=digest) for name, digest in gathered.hashes.items()],
        **fitted_entries(fit, uncertainty, alone),
    )
    predictions = predict(
        parameters, [(pipe, dose) for pipe in settings.pipeline for dose in _doses(pipe, campaign, parameters)]
    )
    findings += check_pipelines(parameters, predictions, fit, runs)
    findings.sort(key=lambda finding: finding.severity != "warning")
    parameters = parameters.model_copy(update={"findings": findings, "requirements": judge(parameters, settings)})
    return Result(
        parameters, points_table(fit, points, reasons, runs), predictions, Workings(campaign, fit, runs, endurance)
    )


def _doses(pipe: Pipe, campaign: Campaign, parameters: Parameters) -> list[float]:
    """Return the pipeline's own doses, or the tested ones, and any at which it has a requirement."""
    required = [
        dose
        for requirement in campaign.settings.requirement
        if requirement.pipeline in (None, pipe.name)
        for dose, _ in requirement.minimums
    ]
    return sorted({*(pipe.doses or parameters.doses[1:] or [0.0]), *required})


def _shear_alternative(fit: Fit) -> ShearAlternative | None:
    if np.isnan(fit.points.stress_scale).any():
        return None
    table = fit_campaign(fit.model.rigs, fit.points, "shear", screen=False).model.table()
    return ShearAlternative(onset_stress_pa=np.exp(table[0, LN_ONSET]), exponents=table[:, EXPONENT].tolist())
