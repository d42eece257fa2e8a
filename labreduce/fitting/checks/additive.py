"""Findings about how the additive behaved."""

from collections.abc import Iterator

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.findings.additive import (
    IMPOSSIBLE_POINTS,
    K1_DRIFTS,
    MODEL_NOT_FITTED,
    MODEL_REJECTED,
    ON_ASYMPTOTE,
    ONSET_NOT_FOUND,
    POOR_FIT,
    RIGS_DISAGREE,
)
from labreduce.findings.kind import Finding
from labreduce.findings.pipes import BEYOND_VIRK
from labreduce.findings.rigs import ROUGH_RIG
from labreduce.fitting.agreement import SingleRigEstimate
from labreduce.fitting.choice import ModelChoice
from labreduce.fitting.estimate import Fit
from labreduce.fitting.local import WELL_BEYOND, over_asymptote
from labreduce.fitting.observations import Observations
from labreduce.models.shear import LN_ONSET
from labreduce.physics.wall import K3_UNTREATED

_STEEPEST_DRIFT = 4.0  # beyond this, friction hardly depends on k1, as in rough flow, and the figure means nothing
_LEAST_MISFIT = 0.03


def require_describable(fit: Fit) -> None:
    """Refuse a dose whose fit ran into a bound: its k1 would be a limit of the search, not a measurement."""
    for dose, at_limit in zip(fit.model.doses[1:], fit.at_limit, strict=True):
        rows = np.flatnonzero(fit.points.dose == dose)
        worst = rows[np.abs(fit.linear.residuals[rows]).argmax()]
        if at_limit or np.abs(np.median(fit.linear.residuals[rows])) > 0.7:
            ratio = np.exp(fit.model.residuals(fit.points.untreated())[worst])
            point = fit.points.rows[worst]
            if fit.model.additive.name != "invariant" and 0.2 < ratio < 2:
                raise LabreduceError(
                    f"the {fit.model.additive.name} model cannot describe the points at {dose:g} ppm: "
                    "its fit runs into a limit.",
                    "Use the default model, or test a wider range of flows or speeds.",
                    file=point.source,
                )
            raise LabreduceError(
                f"at {dose:g} ppm the friction is {ratio:.3g} times the untreated, which no k1 describes.",
                f"Check that this log and the blank have the right units for {point.drive_role.replace('_', ' ')} and "
                f"{point.response_role.replace('_', ' ')}, and the right rig.",
                file=point.source,
            )


def check_model(choice: ModelChoice) -> Iterator[Finding]:
    name = choice.fit.model.additive.name
    if choice.inconstant:
        yield K1_DRIFTS.found(
            "k1 is not constant: {how}.", "{advice}", how=_how_k1_changes(choice.drift), advice=_what_follows(choice)
        )
    if choice.rejected:
        remedy = "Set {key}<< under [fit]>>, and labreduce will choose one that they follow."
        if np.isnan(choice.fit.points.stress_scale[choice.fit.points.dose > 0]).any():
            remedy = "Give the fluid and the rig's dimensions, so that a model of wall stress can be fitted."
        yield MODEL_REJECTED.found(
            "The points do not follow the {model} model, so its predictions are not to be relied on; only the "
            "supported figure is.",
            remedy,
            model=name,
            key=Key("fit", "model", "auto"),
        )
    if choice.unfitted:
        yield MODEL_NOT_FITTED.found(
            "The {model} model was not fitted, because each dose was tested at only one wall stress, and its terms "
            "need several. k1 is given as it was at that stress.",
            "Test each dose at four or more flows or speeds, the fastest at least twice the slowest.",
            model=choice.unfitted,
        )


def _how_k1_changes(drift: float) -> str:
    if not drift:
        return "it changes with wall stress, though not in one direction"
    direction = "rises" if drift > 0 else "falls"
    if abs(drift) > _STEEPEST_DRIFT:
        return f"it {direction} steeply with wall stress"
    return Message(
        "on average it {way} by about {change:.0f %} for each doubling of wall stress",
        way=direction,
        change=abs(2**drift - 1),
    )


def _what_follows(choice: ModelChoice) -> str:
    if not choice.rejected:
        return f"The {choice.fit.model.additive.name} model follows that, but only over the stresses that were tested."
    if choice.drift > 0:
        return "A constant k1 flatters the additive in a pipeline that runs at a lower stress than the rig."
    return "The additive may break down at the higher set points, or the wall may be rougher than it was taken to be."


def disagreement_finding(fit: Fit, pair: tuple[SingleRigEstimate, SingleRigEstimate]) -> Finding:
    (first, second), dose = pair, fit.model.doses[pair[0].dose_row]
    advice = "The intervals were widened to reach both. Check that each got a fresh solution of the same dose."
    if fit.model.additive.name != "curve":
        advice += " If they run at different wall stresses, try {key}<< under [fit]>>."
    return RIGS_DISAGREE.found(
        "Fitted alone at {dose:g ppm}, rig {rig!q} gives k1 = {k1:.0f} and rig {other_rig!q} gives {other_k1:.0f}, "
        "further apart than their uncertainties allow.",
        advice,
        dose=dose,
        rig=fit.model.rigs[first.rig].name,
        k1=first.k1[0],
        other_rig=fit.model.rigs[second.rig].name,
        other_k1=second.k1[0],
        key=Key("fit", "model", "curve"),
    )


def check_misfit(fit: Fit) -> Iterator[Finding]:
    """Catch a fit that is poor for a reason that no other check names."""
    residuals = fit.linear.residuals[fit.points.dose > 0]
    if residuals.size and (misfit := np.sqrt(np.mean(residuals**2))) > _LEAST_MISFIT:
        yield POOR_FIT.found(
            "The treated points lie {misfit:.0f %} from the fit on average, where a sound test gives 1 or 2.",
            "The intervals take that for scatter. Look at the residuals in the report: if they follow a pattern, "
            "the {model} model does not describe this additive; if not, repeat the runs.",
            misfit=misfit,
            model=fit.model.additive.name,
        )


def check_onset(fit: Fit) -> Iterator[Finding]:
    model = fit.model
    if LN_ONSET in model.additive.shared and len(model.doses) > 1 and model.by_dose(LN_ONSET)[0] < LN_ONSET.lowest + 1:
        yield ONSET_NOT_FOUND.found(
            "The shear model finds no onset stress: k1 hardly changes with wall stress in these runs. Use the "
            "default model.",
        )


def check_virk(choice: ModelChoice, usable: Observations) -> Iterator[Finding]:
    def at_doses(points: Observations) -> dict[str, object]:
        return {"dose": np.unique(points.dose).tolist(), "count": len(points)}

    _, corrected = over_asymptote(choice.fit.model, usable)
    if (beyond := (corrected < WELL_BEYOND) & ~np.isin(usable.index, list(choice.fit.outliers))).any():
        yield BEYOND_VIRK.found(
            "At {dose:g ppm}, {count} {count:point has|points have} less friction than Virk's asymptote, which no "
            "additive is known to beat.",
            **at_doses(usable[beyond]),
        )
        yield IMPOSSIBLE_POINTS.found(
            "Friction was up to {below:.0f %} below the least that is possible, so a reading is wrong, and the other "
            "points may be too.",
            "Check the pressure sensor's range, zero and lines, and the flow meter, which polymers can upset. Then "
            "repeat the runs.",
            below=1 - corrected[beyond].min(),
        )
    elif len(choice.bounds):
        yield ON_ASYMPTOTE.found(
            "At {dose:g ppm}, {count} {count:point lies|points lie} on Virk's asymptote.",
            "There the rig limits the effect, not the additive, so they show only that k1 is at least so much. To "
            "measure it, test in a wider bore or a thinner fluid, which gives the same wall stress at a higher "
            "Reynolds number.",
            **at_doses(choice.bounds),
        )


def check_smooth_points(fit: Fit) -> Iterator[Finding]:
    """Past X = k3 the points give only 1/K = (1 − k2·k3)/k1 + k2·X/k1: two numbers for three coefficients."""
    reach = fit.model.roughness_reynolds(fit.points)
    doses = [dose for dose in fit.model.doses[1:] if reach[fit.points.dose == dose].min() > K3_UNTREATED]
    if doses:
        reach = reach[np.isin(fit.points.dose, doses)]
        yield ROUGH_RIG.found(
            "Every point at {dose:g ppm} lies in rough flow (roughness Reynolds number {least:.0f} to {most:.0f}), "
            "where k1 cannot be told from k2 and k3.",
            "So k1, and any prediction for a smoother pipe, rests on what is assumed of them. The supported figure "
            "does not. To measure k1 itself, add runs on a smooth rig, or slow enough to bring that number below "
            "{smooth_below:g}.",
            dose=doses,
            least=reach.min(),
            most=reach.max(),
            smooth_below=K3_UNTREATED,
        )
