"""The laboratory's prediction against a field trial."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.core.files import is_synthetic
from labreduce.core.intervals import Interval
from labreduce.core.records import rows_in
from labreduce.findings import ONLY_OF_THE_TRANSFER, following, with_effect
from labreduce.findings.kind import Effect, Finding
from labreduce.fitting.analysis import FittedPart, fit_table
from labreduce.fitting.effects.set_points import SetPointEffect
from labreduce.formats.campaign import Additive, Campaign, Pipeline, load_campaign
from labreduce.formats.fluids import Viscosity
from labreduce.formats.parameters import Parameters, load_parameters
from labreduce.points.gather import read_points
from labreduce.transfer.pipes import line_with_losses
from labreduce.transfer.predict import predict
from labreduce.transfer.supported import for_line

_UNREPEATED_MARGIN = 0.04  # in ln(friction), where nothing shows the scatter: 1 % for each reading and each fill


@dataclass(frozen=True)
class Measured:
    """The readings of one line, in one oil, at one dose and flow."""

    pipe: Pipeline
    dose: float
    readings: int
    drag_reduction: Interval[float]  # in percent, against the untreated line at the same Re


@dataclass(frozen=True)
class Trial:
    campaign: Campaign
    rows: list[Measured]
    findings: list[Finding]
    hashes: dict[str, str]


def measure_trial(campaign: Campaign) -> Trial:
    """Reduce a campaign's runs on pipelines. Any on other rigs are passed over."""
    runs = tuple(run for run in campaign.runs if run.rig.is_trial)
    if not runs:
        raise LabreduceError("no run is on a pipeline.", 'Name the trial\'s campaign, whose rig has kind = "pipeline".')
    reading = read_points(runs, campaign.settings.fluid, campaign.settings.additive)
    if not (reading.table.dose_ppm > 0).any():
        remedy = 'Add rows read once a dose had filled the line, with a column "Dose [ppm]".'
        raise LabreduceError("the trial has no steady treated reading.", remedy)
    parts = fit_table(reading.table, reading.rigs, of_reading=reading.findings).parts
    rows = [_measured(part, effect) for part in parts for effect in part.effects]
    of_models = {kind.code for kind in ONLY_OF_THE_TRANSFER}
    findings = {each.message: each for part in parts for each in part.entries["findings"] if each.code not in of_models}
    campaign = replace(campaign, runs=runs, rigs=tuple(reading.rigs))
    return Trial(campaign, rows, list(findings.values()), campaign.hashes | reading.hashes)


def _measured(part: FittedPart, effect: SetPointEffect) -> Measured:
    points, model = part.counted[effect.treated], part.fit.model
    bore, temperature = float(points.length.mean()), float(points.readings["temperature"].mean())
    pipe = Pipeline.model_construct(
        name=model.rigs[effect.rig].name,
        diameter=bore,
        flow=float((points.reynolds * points.viscosity).mean()) * np.pi * bore / 4,
        density=float(points.density.mean()),
        viscosity=Viscosity(float(points.viscosity.mean())),
        roughness=float(model.roughness(points).mean()) * bore,
        temperature=temperature if np.isfinite(temperature) else None,
    )
    margin, (worse, better) = np.nan_to_num(effect.margin, nan=_UNREPEATED_MARGIN), effect.other_blanks
    ends = -100 * np.expm1(effect.log_ratio + np.array([0, margin + worse, -margin - better]))
    return Measured(pipe, effect.dose, sum(row.samples for row in points.rows), Interval(*ends.tolist()))


@dataclass(frozen=True, eq=False)
class Verification:
    parameters: Parameters
    trial: Trial
    rows: pd.DataFrame  # one for each dose and flow

    @property
    def agrees(self) -> bool:
        return bool(self.rows.agrees.all())

    @property
    def independent(self) -> bool:
        """Whether the parameters were fitted without the trial's own logs."""
        logs = {self.trial.hashes[run.name] for run in self.trial.campaign.runs}
        return not logs & {each.sha256 for each in self.parameters.inputs}

    @property
    def additive_of_trial(self) -> Additive:
        return self.trial.campaign.settings.additive

    @property
    def differs_in(self) -> list[str]:
        """What the trial and the laboratory both state of the additive, and state differently."""
        both = (self.additive_of_trial, self.parameters.additive)
        unstated = ("", Additive().name.casefold())
        stated = {key: {getattr(each, key).casefold() for each in both} for key in ("name", "supplier", "batch")}
        return [key for key, words in stated.items() if len(words.difference(unstated)) > 1]

    @property
    def trial_in_doubt(self) -> bool:
        return bool(with_effect(following(self.trial.findings), Effect.DOUBT))

    @property
    def synthetic(self) -> bool:
        campaign = self.trial.campaign
        marked = self.parameters.synthetic or campaign.settings.synthetic
        return marked or any(is_synthetic(run.path) for run in campaign.runs)


def verify(parameters_file: Path, trial_file: Path) -> Verification:
    parameters, campaign = load_parameters(parameters_file), load_campaign(trial_file)
    if len(parameters.doses) == 1:
        raise LabreduceError(
            "it holds only a blank.", "Name the results of a test of the additive.", file=parameters_file
        )
    additive = campaign.settings.additive
    if "dose_basis" in additive.model_fields_set and additive.dose_basis != parameters.additive.dose_basis:
        cause = (
            f"the trial's doses are by {additive.dose_basis}, but the laboratory's by {parameters.additive.dose_basis}."
        )
        raise LabreduceError(cause, "Give both on one basis.", file=campaign.path or "")
    try:
        trial = measure_trial(campaign)
    except LabreduceError as error:
        raise campaign.placed(error) from None
    return Verification(parameters, trial, _side_by_side(parameters, trial))


def _with_losses(parameters: Parameters, trial: Trial, pipe: Pipeline) -> Pipeline:
    """A trial measures a mean over its length, so it meets the losses that the test states for that line."""
    length = next(getattr(rig, "length", None) for rig in trial.campaign.rigs if rig.name == pipe.name)
    stated = line_with_losses(parameters, pipe.diameter, pipe.kinematic_viscosity, pipe.density) or pipe
    return pipe.model_copy(update={"length": length, "decay": stated.decay, "dissolving_time": stated.dissolving_time})


def _side_by_side(parameters: Parameters, trial: Trial) -> pd.DataFrame:
    predicted = predict(parameters, [(_with_losses(parameters, trial, row.pipe), row.dose) for row in trial.rows])
    line = pd.DataFrame(map(for_line, rows_in(predicted)))
    # A mean over the line takes the fresh figure's interval with it.
    least, most = (
        line.predicted + predicted[f"drag_reduction_{end}_pct"] - predicted.drag_reduction_pct
        for end in ("low", "high")
    )
    ends = [row.drag_reduction for row in trial.rows]
    value, low, high = np.array([(each.value, each.low, each.high) for each in ends]).T
    difference = value - line.predicted
    # The two are independent, so the sides of their intervals that face each other add in quadrature.
    below = np.hypot(value - low, (most - line.predicted).fillna(0))
    above = np.hypot(high - value, (line.predicted - least).fillna(0))
    return pd.DataFrame(
        {
            "pipeline": predicted.pipeline,
            "dose_ppm": predicted.dose_ppm,
            "flow_m3_h": predicted.flow_m3_h,
            "viscosity_cst": predicted.viscosity_cst,
            "readings": [row.readings for row in trial.rows],
            "measured_drag_reduction_pct": value,
            "measured_drag_reduction_low_pct": low,
            "measured_drag_reduction_high_pct": high,
            "predicted_drag_reduction_pct": line.predicted,
            "predicted_drag_reduction_low_pct": least,
            "predicted_drag_reduction_high_pct": most,
            "drag_reduction_supported_pct": line.supported,
            "drag_reduction_possible_pct": line.possible,
            "difference_points": difference,
            "difference_low_points": difference - below,
            "difference_high_points": difference + above,
            "agrees": (difference - below <= 0) & (difference + above >= 0),
            "below_supported": high < line.supported,
            "flags": predicted["flags"],
            "after_losses": line.is_mean,
        }
    )
