"""Findings about pipelines that lie beyond what was tested, with the test that would reach them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from labreduce.core.units import find_unit, from_si, usual_units
from labreduce.evidence.gaps import BY_ANOTHER_RIG, ROTOR, ROUGHNESS
from labreduce.evidence.gaps.rotor import WHAT_A_ROTOR_CAN_DO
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
    rows = list(predictions.itertuples())
    for name in dict.fromkeys(row.pipeline for row in rows):

        def flagged(code: str, name: str = name) -> list:
            return [row for row in rows if row.pipeline == name and code in row.flags.split(";")]

        if found := flagged("stress-extrapolated"):
            row = found[-1]
            # Where a verdict asks for another rig, more runs on this one are not the thing to advise.
            asked = [each for each in verdicts if each.pipeline == name and each.next_test_closes in BY_ANOTHER_RIG]
            advice = asked[0].next_test if asked else _stress_advice(fit, row.wall_stress_pa)
            yield STRESS_EXTRAPOLATED.found(
                f'"{name}" runs at a wall stress of {_rounded(row.wall_stress_pa)} Pa at {row.dose_ppm:g} ppm, but the '
                f"tests covered {_covered(parameters, row.dose_ppm, row.wall_stress_pa)} Pa. The prediction holds "
                f"only if the additive follows the model that far. {advice}",
            )
        if flagged("stress-unknown"):
            yield STRESS_UNKNOWN.found(
                f'It is not known whether the tests reach the wall stress of "{name}", because Re and λ alone do not '
                "give theirs. Add [fluid] to the campaign and the diameter to the rig.",
            )
        if flagged("temperature-untested"):
            yield TEMPERATURE_UNTESTED.found(_temperature_message(parameters, name))
        if found := flagged("asymptote-limited"):
            yield ASYMPTOTE_LIMITED.found(
                f'From {found[0].dose_ppm:g} ppm the figures for "{name}" are lower bounds, because the rig limited '
                "the effect in the tests nearest its wall stress. Test that stress in a pipe of wider bore.",
            )
        if found := flagged("wide-interval"):
            row = found[-1]
            yield WIDE_INTERVAL.found(
                f'At {row.dose_ppm:g} ppm the interval for "{name}" runs from {row.drag_reduction_low_pct:.0f} to '
                f"{row.drag_reduction_high_pct:.0f} %. The uncertainty budget in the report shows what widens it.",
            )
        if found := flagged("dose-gap"):
            yield DOSE_GAP.found(
                f'"{name}" is predicted at {found[0].dose_ppm:g} ppm, in a wide gap between the tested doses. '
                "The curve there is only drawn between them. Test that dose.",
            )
        if found := flagged("dose-extrapolated"):
            yield DOSE_EXTRAPOLATED.found(
                f'"{name}" is predicted at {found[-1].dose_ppm:g} ppm, above the highest dose tested, '
                f"{parameters.doses[-1]:g} ppm. That dose's coefficients are used unchanged. "
                f"Test {found[-1].dose_ppm:g} ppm.",
            )
        if found := flagged("dose-below-tested"):
            yield DOSE_BELOW_TESTED.found(
                f'"{name}" is predicted at {found[0].dose_ppm:g} ppm, below the lowest dose tested, '
                f"{parameters.doses[1]:g} ppm. The curve there is only drawn towards no effect. Test that dose.",
            )
        if flagged("roughness-untested"):
            yield ROUGHNESS_UNTESTED.found(
                f'The wall of "{name}" is not like those tested: at its stress and in its oil, roughness may weaken '
                "the additive more or less than it did there. The supported figure allows for that. "
                + ROUGHNESS.closed_by
            )
        if found := flagged("roughness-threshold"):
            yield ROUGHNESS_THRESHOLD.found(
                f'At {found[0].dose_ppm:g} ppm "{name}" is at the edge of rough flow, where the law allows a second '
                "state with much less drag reduction. Predict again with a tenth more flow or roughness to see it.",
            )
        if found := flagged("beyond-virk"):
            yield BEYOND_VIRK.found(
                f'From {found[0].dose_ppm:g} ppm the coefficients would give "{name}" less friction than Virk\'s '
                "asymptote, so the prediction is held at the asymptote. More additive will not help at this flow.",
            )
        if found := flagged("laminar") + flagged("transitional"):
            yield NOT_TURBULENT.found(
                f'"{name}" runs at Re = {found[0].reynolds:.0f}, below full turbulence at 4000. An additive does '
                "little or nothing there, and the figures are only interpolated. Check its flow and viscosity.",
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


def _temperature_message(parameters: Parameters, name: str) -> str:
    line = next(pipe.temperature_c for pipe in parameters.pipelines if pipe.name == name)
    if parameters.tested.temperature_c is None:
        return (
            f'"{name}" runs at {line:z.0f} °C, but the temperature of the tests is not known. Log it, or state it in '
            'each run, as temperature = "20 C".'
        )
    tested = " to ".join(dict.fromkeys(f"{end:z.0f}" for end in parameters.tested.temperature_c))
    return (
        f'"{name}" runs at {line:z.0f} °C, but the tests ran at {tested} °C. A polymer may dissolve and act quite '
        f"differently there. Repeat the blank and the doses within 10 K of {line:z.0f} °C."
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
        return f'rig "{row.rig}" at Re = {value:.2g}'
    unit = row.drive_unit if find_unit(row.drive_unit or "?", kind) else usual_units(kind)[0]
    return f'rig "{row.rig}" at {_rounded(from_si(value, unit, kind))} {unit}'


def _stress_advice(fit: Fit, stress: float) -> str:
    options = [
        _set_point(point, times)
        for point in _fastest_points(fit)
        if (times := _speed_up(fit, point, float(np.sqrt(stress / point.stress_scale[0]))))
    ]
    if options:
        return f"To test that stress, run {', or '.join(options)}."
    if all(rig.is_pipe for rig in fit.model.rigs):
        return "No rig here stays turbulent at that stress; use a wider bore, or a thinner fluid."
    return f"No rig here stays turbulent at that stress. {ROTOR.closed_by} {WHAT_A_ROTOR_CAN_DO}"
