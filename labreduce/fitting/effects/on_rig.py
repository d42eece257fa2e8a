"""The rig's own drag reduction and increase of flow, at each dose and set point."""

from dataclasses import replace

import numpy as np

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.units import from_si
from labreduce.fitting.effects.set_points import SetPointEffect
from labreduce.fitting.estimate import Fit
from labreduce.fitting.fills import distinct_runs
from labreduce.fitting.observations import Observations
from labreduce.formats.parameters import RigResultRecord
from labreduce.physics import FloatArray

_SLOPE_DOUBT = 0.03  # of d ln(friction)/d ln Re, where no blank shows it


def rig_results(fit: Fit, points: Observations, effects: list[SetPointEffect]) -> list[RigResultRecord]:
    if not effects:
        return []
    untreated = points.untreated()
    log_friction, r = fit.model.evaluate(untreated)
    stresses = points.stress_scale * r**2 * fit.model.factors(points)
    gains = _log_flow_gains(fit, untreated, log_friction, effects, np.array([each.log_ratio for each in effects]))
    return [
        _record(fit, points, effect, gain, stresses[effect.treated].mean())
        for effect, gain in zip(effects, gains, strict=True)
    ]


def _beyond_blank(points: Observations, set_point: SetPointEffect, shift: float = 0.0) -> float:
    """Return how far a set point, shifted so much in ln Re, lies outside the range of its rig's blanks."""
    blanks = np.log(points.reynolds[(points.rig == set_point.rig) & (points.dose == 0)])
    own = np.log(points.reynolds[set_point.treated]).mean() + shift
    return float(max(blanks.min() - own, own - blanks.max(), 0.0)) if blanks.size else 0.0


def _log_flow_gains(
    fit: Fit,
    untreated: Observations,
    log_friction: FloatArray,
    set_points: list[SetPointEffect],
    log_ratios: FloatArray,
) -> FloatArray:
    """Return ln(treated flow/untreated flow) at the treated fluid's pressure drop, which goes with friction × Re²."""
    members = np.array([each.treated for each in set_points])

    def means(values: FloatArray) -> FloatArray:
        return np.where(members, values, 0.0).sum(axis=1) / members.sum(axis=1)

    here, gains = means(log_friction), -log_ratios / 1.75
    for _ in range(4):  # each pass gains about a digit
        of_points = np.where(members, gains[:, None], 0.0).sum(axis=0)
        slower = replace(untreated, reynolds=untreated.reynolds * np.exp(-of_points))
        gains = (means(fit.model.evaluate(slower)[0]) - here - log_ratios) / 2
    turbulent_from = [fit.model.rigs[each.rig].turbulent_from for each in set_points]
    return np.where(means(untreated.reynolds) * np.exp(-gains) >= turbulent_from, gains, np.nan)


def _record(
    fit: Fit, points: Observations, set_point: SetPointEffect, gain: float, untreated_stress: float
) -> RigResultRecord:
    own, rig = points[set_point.treated], fit.model.rigs[set_point.rig]
    log_ratio, margin = set_point.log_ratio, set_point.margin
    unseen = max(_beyond_blank(points, set_point, -gain) - _beyond_blank(points, set_point), 0.0)
    gain_margin = np.hypot(margin, 1.96 * _SLOPE_DOUBT * unseen) * (-gain / log_ratio if log_ratio else 1 / 1.75)
    ends = np.array([0, -1, 1])
    flow = np.pi / 4 * own.reynolds * own.viscosity * own.length if rig.is_pipe else np.nan
    figures = {
        "flow_m3_h": from_si(np.mean(flow), "m3/h", "flow"),
        "speed_rpm": from_si(own.readings["speed"].mean(), "rpm", "speed"),
        "reynolds": own.reynolds.mean(),
        "untreated_wall_stress_pa": untreated_stress,
        "temperature_c": own.readings["temperature"].mean() - ZERO_CELSIUS,
        **_named("drag_reduction", -100 * np.expm1(log_ratio - ends * margin)),
        **_named("flow_increase", 100 * np.expm1([gain, gain - gain_margin, gain + gain_margin])),
    }
    figures["drag_reduction_pct"] = -100 * np.expm1(log_ratio)  # known even where its margin is not
    return RigResultRecord(
        rig=rig.name,
        dose_ppm=own.dose[0],
        points=len(own),
        fills=distinct_runs(points, set_point.treated),
        against="blank" if set_point.blanks.any() else "supplier's blank" if rig.supplied else "law",
        on_asymptote=set_point.on_asymptote,
        **{name: float(f"{value:.6g}") for name, value in figures.items() if np.isfinite(value)},
    )


def _named(name: str, triple: FloatArray) -> dict[str, float]:
    return {f"{name}{end}_pct": value for end, value in zip(("", "_low", "_high"), triple, strict=True)}
