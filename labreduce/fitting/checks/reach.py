"""Findings about pipelines that lie beyond what was tested, with the test that would reach them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.messages import Key, Message, Table, joined
from labreduce.core.records import rows_in
from labreduce.core.units import find_unit, from_si, usual_units
from labreduce.evidence.gaps import BY_ANOTHER_RIG, ROTOR, ROUGHNESS
from labreduce.evidence.gaps.by_point import WHAT_A_ROTOR_CAN_DO
from labreduce.findings.kind import Finding
from labreduce.findings.pipes import (
    ASYMPTOTE_LIMITED,
    BEYOND_VIRK,
    DOSE_BELOW_TESTED,
    DOSE_EXTRAPOLATED,
    DOSE_GAP,
    NOT_TURBULENT,
    ROUGHNESS_THRESHOLD,
    ROUGHNESS_UNTESTED,
    STRESS_EXTRAPOLATED,
    STRESS_UNKNOWN,
    TEMPERATURE_UNTESTED,
    WIDE_INTERVAL,
)
from labreduce.fitting.estimate import Fit
from labreduce.fitting.observations import Observations
from labreduce.formats.parameters import Parameters, RequirementRecord
from labreduce.physics import FloatArray
from labreduce.physics.roots import increasing_root
from labreduce.rigs.base import KIND_OF


def check_pipelines(
    parameters: Parameters,
    predictions: pd.DataFrame,
    verdicts: Sequence[RequirementRecord],
    fit: Fit,
) -> Iterator[Finding]:
    rows = rows_in(predictions)
    for name in dict.fromkeys(row.pipeline for row in rows):

        def flagged(code: str, name: str = name) -> list:
            return [row for row in rows if row.pipeline == name and code in row.flags.split(";")]

        if found := flagged("stress-extrapolated"):
            row = found[-1]
            # Where a verdict asks for another rig, more runs on this one are not the thing to advise.
            asked = [each for each in verdicts if each.pipeline == name and each.next_test_closes in BY_ANOTHER_RIG]
            advice = asked[0].next_test if asked else _stress_advice(fit, row.wall_stress_pa)
            yield STRESS_EXTRAPOLATED.found(
                "{pipeline!q} runs at a wall stress of {stress:g Pa} at {dose:g ppm}, but the tests covered {covered} "
                "Pa.",
                "The prediction holds only if the additive follows the model that far. {advice}",
                pipeline=name,
                stress=float(_rounded(row.wall_stress_pa)),
                dose=row.dose_ppm,
                covered=_covered(parameters, row.dose_ppm, row.wall_stress_pa),
                advice=advice,
            )
        if flagged("stress-unknown"):
            yield STRESS_UNKNOWN.found(
                "It is not known whether the tests reach the wall stress of {pipeline!q}, because Re and λ alone do "
                "not give theirs.",
                "Add {table}<< to the campaign>> and the diameter to the rig.",
                pipeline=[name],
                table=Table("fluid"),
            )
        if flagged("temperature-untested"):
            yield _temperature_untested(parameters, name)
        if found := flagged("asymptote-limited"):
            yield ASYMPTOTE_LIMITED.found(
                "From {dose:g ppm} the figures for {pipeline!q} are lower bounds, because the rig limited the effect "
                "in the tests nearest {pipeline:its|their} wall stress.",
                "Test that stress in a pipe of wider bore.",
                dose=found[0].dose_ppm,
                pipeline=[name],
            )
        if found := flagged("wide-interval"):
            row = found[-1]
            yield WIDE_INTERVAL.found(
                "At {dose:g ppm} the interval for {pipeline!q} runs from {low_pct:.0f} to {high_pct:.0f} %.",
                "The uncertainty budget in the report shows what widens it.",
                dose=row.dose_ppm,
                pipeline=name,
                low_pct=row.drag_reduction_low_pct,
                high_pct=row.drag_reduction_high_pct,
            )
        if found := flagged("dose-gap"):
            yield DOSE_GAP.found(
                "{pipeline!q} {pipeline:is|are} predicted at {dose:g ppm}, in a wide gap between the tested doses.",
                "The curve there is only drawn between them. Test that dose.",
                pipeline=[name],
                dose=found[0].dose_ppm,
            )
        if found := flagged("dose-extrapolated"):
            yield DOSE_EXTRAPOLATED.found(
                "{pipeline!q} {pipeline:is|are} predicted at {dose:g ppm}, above the highest dose tested, "
                "{tested:g ppm}.",
                "That dose's coefficients are used unchanged. Test {dose:g ppm}.",
                pipeline=[name],
                dose=found[-1].dose_ppm,
                tested=parameters.doses[-1],
            )
        if found := flagged("dose-below-tested"):
            yield DOSE_BELOW_TESTED.found(
                "{pipeline!q} {pipeline:is|are} predicted at {dose:g ppm}, below the lowest dose tested, "
                "{tested:g ppm}.",
                "The curve there is only drawn towards no effect. Test that dose.",
                pipeline=[name],
                dose=found[0].dose_ppm,
                tested=parameters.doses[1],
            )
        if flagged("roughness-untested"):
            yield ROUGHNESS_UNTESTED.found(
                "The wall of {pipeline!q} is not like those tested: at {pipeline:its|their} stress and in "
                "{pipeline:its|their} oil, roughness may weaken the additive more or less than it did there.",
                "The supported figure allows for that. {advice}",
                pipeline=[name],
                advice=ROUGHNESS.closed_by,
            )
        if found := flagged("roughness-threshold"):
            yield ROUGHNESS_THRESHOLD.found(
                "At {dose:g ppm} {pipeline!q} {pipeline:is|are} at the edge of rough flow, where the law allows a "
                "second state with much less drag reduction.",
                "Predict again with a tenth more flow or roughness to see it.",
                dose=found[0].dose_ppm,
                pipeline=[name],
            )
        if found := flagged("beyond-virk"):
            yield BEYOND_VIRK.found(
                "From {dose:g ppm} the coefficients would give {pipeline!q} less friction than Virk's asymptote, so "
                "the prediction is held at the asymptote.",
                "More additive will not help at this flow.",
                dose=found[0].dose_ppm,
                pipeline=[name],
            )
        if found := flagged("laminar") + flagged("transitional"):
            yield NOT_TURBULENT.found(
                "{pipeline!q} runs at Re = {reynolds:.0f}, below full turbulence at 4000.",
                "An additive does little or nothing there, and the figures are only interpolated. Check its flow and "
                "viscosity.",
                pipeline=name,
                reynolds=found[0].reynolds,
            )


def _covered(parameters: Parameters, dose: float, stress: float) -> str:
    """Describe the stresses tested at the nearest dose, in two parts if this lies between them."""
    points = [point for record in parameters.evidence or () for point in record.points]
    nearest = min((point.dose_ppm for point in points), key=lambda tested: abs(tested - dose))
    tested = np.sort(
        [each.untreated_wall_stress_pa * each.friction_ratio for each in points if each.dose_ppm == nearest]
    )
    parts = [part for part in (tested[tested < stress], tested[tested > stress]) if part.size]
    return " and ".join(" to ".join(dict.fromkeys(map(_rounded, part[[0, -1]]))) for part in parts)


def _temperature_untested(parameters: Parameters, name: str) -> Finding:
    line = next(pipe.temperature_c for pipe in parameters.pipelines if pipe.name == name)
    values = {"pipeline": [name], "temperature": ZERO_CELSIUS + (line or 0.0)}
    if parameters.tested.temperature_c is None:
        return TEMPERATURE_UNTESTED.found(
            "{pipeline!q} {pipeline:runs|run} at {temperature:z.0f °C}, but the temperature of the tests is not known.",
            "Log it, or state it in each run, as {key}.",
            key=Key("run", "temperature", "20 C"),
            **values,
        )
    return TEMPERATURE_UNTESTED.found(
        "{pipeline!q} {pipeline:runs|run} at {temperature:z.0f °C}, but the tests ran at {tested:z.0f °C}.",
        "A polymer may dissolve and act quite differently there. Repeat the blank and the doses within 10 K of "
        "{temperature:z.0f °C}.",
        tested=tuple(ZERO_CELSIUS + end for end in parameters.tested.temperature_c),
        **values,
    )


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _fastest_points(fit: Fit) -> Iterator[Observations]:
    """Yield each rig's fastest treated point, as the pattern from which to scale."""
    treated = fit.points[fit.points.dose > 0]
    for rig in np.unique(treated.rig):
        own = treated[treated.rig == rig]
        yield own[np.array([np.lexsort((own.reynolds.round(-3), own.dose))[-1]])]


def _speed_up(fit: Fit, point: Observations, wanted_r: float) -> float | None:
    """Return the multiple of a point's drive that gives this R, or None if the flow would not be turbulent."""

    def excess(log_times: FloatArray) -> FloatArray:
        return np.log(fit.model.evaluate(replace(point, reynolds=point.reynolds * np.exp(log_times)))[1] / wanted_r)

    slowest = np.log(fit.model.rigs[point.rig[0]].turbulent_from / point.reynolds)
    if not excess(slowest)[0] < 0:
        return None
    return float(np.exp(increasing_root(excess, slowest, slowest + 20, start=0.0, slope=0.9, tolerance=1e-3)[0]))


def _set_point(point: Observations, times: float) -> str:
    (row,) = point.rows
    role, kind = row.drive_role, KIND_OF[row.drive_role]
    value = point.readings[role][0] * times
    if role == "reynolds":
        return Message("rig {rig!q} at Re = {reynolds:.2g}", rig=row.rig, reynolds=value)
    unit = row.drive_unit if find_unit(row.drive_unit or "?", kind) else usual_units(kind)[0]
    return Message(
        "rig {rig!q} at {set_point}", rig=row.rig, set_point=f"{_rounded(from_si(value, unit, kind))} {unit}"
    )


def _stress_advice(fit: Fit, stress: float) -> str:
    options = [
        _set_point(point, times)
        for point in _fastest_points(fit)
        if (times := _speed_up(fit, point, float(np.sqrt(stress / point.stress_scale[0]))))
    ]
    if options:
        return Message("To test that stress, run {runs}.", runs=joined(options, ", or "))
    if all(rig.is_pipe for rig in fit.model.rigs):
        return "No rig here stays turbulent at that stress; use a wider bore, or a thinner fluid."
    return f"No rig here stays turbulent at that stress. {ROTOR.closed_by} {WHAT_A_ROTOR_CAN_DO}"
