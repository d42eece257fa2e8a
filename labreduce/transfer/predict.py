"""Predictions for pipes at given doses, and the dose for a given drag reduction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.evidence.along import AlongLine
from labreduce.evidence.bounds import Bounds, Evidence
from labreduce.findings.additive import MODEL_REJECTED
from labreduce.findings.pipes import ASYMPTOTE_LIMITED, WIDE_INTERVAL
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.models.base import K3, LN_K1, LN_K2_RATIO
from labreduce.models.invariant import Invariant
from labreduce.models.shear import EXPONENT, LN_ONSET, Shear
from labreduce.physics import FloatArray
from labreduce.physics.flows import Flows
from labreduce.physics.reference import colebrook, virk
from labreduce.physics.roots import increasing_root
from labreduce.transfer.conditions import matching, of_conditions
from labreduce.transfer.curves import BudgetedInterval, Curves, Propagator
from labreduce.transfer.flags import flags
from labreduce.transfer.friction import (
    cautious_drag_reduction,
    coefficients_in_line,
    drag_reduction,
    flow_ratio,
    friction,
    least_friction,
)
from labreduce.transfer.supported import LineFigures, supported_factor

# An empty table takes its columns from a prediction for this pipe.
_ANY_PIPE = {"diameter": "1 m", "flow": "1 m3/s", "density": "1000 kg/m3", "viscosity": "1 cSt"}
_WIDEST_INTERVAL = 0.2  # of the untreated friction


def default_doses(parameters: Parameters, pipe: Pipeline) -> Sequence[float]:
    """Return the pipeline's own doses, or else the tested ones, or else the blank."""
    return pipe.doses or parameters.doses[1:] or [0.0]


def predict(parameters: Parameters, cases: Sequence[tuple[Pipeline, float]]) -> pd.DataFrame:
    """Return a row for each pipe and dose."""
    if not cases:
        return predict(Parameters.from_k1({}), [(Pipeline.model_validate(_ANY_PIPE), 0.0)]).iloc[:0]
    if parameters.conditions:
        return _from_matching_runs(parameters, cases)
    pipes, dose = [pipe for pipe, _ in cases], np.array([dose for _, dose in cases], dtype=float)
    flows = Flows.in_pipes(pipes)

    def logarithms(curves: Curves) -> FloatArray:
        untreated, treated = friction(curves, dose, flows)
        return np.stack(
            [np.log(treated), np.log(treated / untreated), flow_ratio(curves, dose, flows, untreated)], axis=1
        )

    propagator = Propagator(parameters)
    logs = propagator.interval(logarithms)
    factor, share, gain = (Interval(*np.exp(ends)) for ends in zip(logs.value, logs.low, logs.high, strict=True))
    if np.isnan(factor.value).any():
        name = pipes[int(np.isnan(factor.value).argmax())].name
        raise LabreduceError(f'the wall law has no solution for "{name}".', "Check its roughness, and k2 and k3.")
    codes = flags(parameters, dose, flows)
    for own, width in zip(codes, share.high - share.low, strict=True):
        if width > _WIDEST_INTERVAL:
            own.append(WIDE_INTERVAL.code)
    # The fit takes only a pipe's points as bounds. A rotor's that may be limited open the possible figure alone.
    is_fitted_to_bounds = any(row.on_asymptote for row in parameters.support or ())
    open_above = np.array([is_fitted_to_bounds and ASYMPTOTE_LIMITED.code in own for own in codes])
    factor, share, gain = _possible(factor, share, gain, flows, open_above)
    kpa_per_factor = np.array(
        [(pipe.length or np.nan) / pipe.diameter * pipe.density * pipe.velocity**2 / 2000 for pipe in pipes]
    )
    reduction = 100 * (1 - share.value)
    bounds = Evidence.of(parameters).bounds(dose, flows).beside(reduction)
    for own, least, value, most in zip(codes, bounds.supported, reduction.clip(0), bounds.possible, strict=True):
        if not least - 1e-6 <= value <= most + 1e-6 and MODEL_REJECTED.code not in own:
            own.append(MODEL_REJECTED.code)
    factor, share, gain = _within_bounds(factor, share, gain, bounds)
    on_colebrook = share.value * colebrook(flows.reynolds, flows.relative_roughness)
    carrier = np.array([parameters.additive.dosed_density(pipe.density) for pipe in pipes])
    flow = np.array([pipe.flow for pipe in pipes])
    wall = coefficients_in_line(propagator.curves, dose, flows)
    columns = {
        "pipeline": [pipe.name for pipe in pipes],
        "dose_ppm": dose,
        "reynolds": flows.reynolds,
        "wall_stress_pa": flows.wall_stress(factor.value),
        "friction_factor_untreated": factor.value / share.value,
        "friction_factor": factor.value,
        "friction_factor_colebrook_based": on_colebrook,
        "drag_reduction_pct": reduction,
        "drag_reduction_low_pct": 100 * (1 - share.high),
        "drag_reduction_high_pct": 100 * (1 - share.low),
        "drag_reduction_cautious_pct": np.minimum(cautious_drag_reduction(parameters, dose, flows), reduction),
        "pressure_drop_kpa": kpa_per_factor * factor.value,
        "flow_increase_pct": 100 * (gain.value - 1),
        "additive_kg_per_day": dose * 1e-6 * flow * 86400 * carrier,
        "flags": [";".join(codes) for codes in codes],
        "friction_factor_low": factor.low,
        "friction_factor_high": factor.high,
        "pressure_drop_low_kpa": kpa_per_factor * factor.low,
        "pressure_drop_high_kpa": kpa_per_factor * factor.high,
        "pressure_drop_untreated_kpa": kpa_per_factor * factor.value / share.value,
        "pressure_drop_colebrook_based_kpa": kpa_per_factor * on_colebrook,
        "flow_increase_low_pct": 100 * (gain.low - 1),
        "flow_increase_high_pct": 100 * (gain.high - 1),
        "drag_reduction_shear_model_pct": shear_model_drag_reduction(parameters, dose, flows),
        "flow_m3_h": 3600 * flow,
        "viscosity_cst": [1e6 * pipe.kinematic_viscosity for pipe in pipes],
        "density_kg_m3": [pipe.density for pipe in pipes],
        "diameter_mm": [1e3 * pipe.diameter for pipe in pipes],
        "roughness_mm": [1e3 * pipe.roughness for pipe in pipes],
        "drag_reduction_supported_pct": bounds.supported,
        "drag_reduction_possible_pct": bounds.possible,
        **_means(parameters, cases),
        "drag_reduction_constant_k1_pct": _constant_k1_drag_reduction(parameters, dose, flows),
        "k1": wall.k1,
        "k2": wall.k2,
        "k3": wall.k3,
    }
    rows = pd.DataFrame(columns)
    to_design_on = supported_factor(rows)
    return rows.assign(
        friction_factor_supported=to_design_on, pressure_drop_supported_kpa=kpa_per_factor * to_design_on
    )


def _from_matching_runs(parameters: Parameters, cases: Sequence[tuple[Pipeline, float]]) -> pd.DataFrame:
    rows_by_match: dict[tuple[int, ...], list[int]] = {}
    for row, (pipe, _) in enumerate(cases):
        rows_by_match.setdefault(matching(parameters, pipe), []).append(row)
    frames = [
        predict(of_conditions(parameters, places), [cases[row] for row in rows])
        .assign(conditions=parameters.conditions[places[0]].label)
        .set_axis(rows)
        for places, rows in rows_by_match.items()
    ]
    return pd.concat(frames).sort_index()


def _means(parameters: Parameters, cases: Sequence[tuple[Pipeline, float]]) -> dict[str, FloatArray]:
    """Return the means over each pipe's length; NaN where neither its dissolving nor its decay is known."""
    means, rows_by_pipe = np.full((3, len(cases)), np.nan), dict[int, list[int]]()
    for row, (pipe, _) in enumerate(cases):
        if pipe.length and (pipe.decay or pipe.dissolving_time is not None or parameters.dissolution):
            rows_by_pipe.setdefault(id(pipe), []).append(row)
    for rows in rows_by_pipe.values():
        pipe = cases[rows[0]][0]
        if AlongLine.of(parameters, pipe).has_mean:
            predicted, (bounds,) = LineFigures.of(parameters, pipe).at(np.array([cases[row][1] for row in rows], float))
            means[:, rows] = predicted, bounds.supported, bounds.possible
    names = (f"drag_reduction_mean{figure}_pct" for figure in ("", "_supported", "_possible"))
    return dict(zip(names, means, strict=True))


def _constant_k1_drag_reduction(parameters: Parameters, dose: FloatArray, flows: Flows) -> FloatArray:
    """Return what the source's own model predicts, where another was chosen; otherwise NaN."""
    if parameters.constant_k1 is None:
        return np.full_like(dose, np.nan)
    blank = parameters.coefficients[0]
    shared = {LN_K2_RATIO: np.log(max(blank.k2, 1e-12)), K3: blank.k3}
    rows = [shared | {LN_K1: np.log(k1)} for k1 in parameters.constant_k1]
    return drag_reduction(Curves.through(Invariant(), parameters.doses, rows), dose, flows)[0]


def possible_share(share: Interval, flows: Flows, untreated: FloatArray) -> Interval:
    """Keep the interval of λ/λ untreated between Virk's asymptote and no effect, or twice any harm that was seen."""
    least = np.minimum(least_friction(flows, untreated) / untreated, share.value)
    return Interval(
        share.value, np.maximum(share.low, least), np.minimum(share.high, np.maximum(1, 2 * share.value - 1))
    )


def _possible(
    factor: Interval, share: Interval, gain: Interval, flows: Flows, open_above: np.ndarray
) -> tuple[Interval, Interval, Interval]:
    """Return the intervals within what is physically possible, and up to the asymptote where the tests set no limit."""
    untreated = factor.value / share.value
    kept = possible_share(replace(share, low=np.where(open_above, 0 * share.low, share.low)), flows, untreated)
    factor = Interval(
        factor.value,
        np.minimum(np.where(kept.low == share.low, factor.low, kept.low * untreated), factor.value),
        np.maximum(np.where(kept.high == share.high, factor.high, kept.high * untreated), factor.value),
    )

    def on_asymptote(log_ratio: FloatArray) -> FloatArray:
        return np.log(virk(flows.reynolds * np.exp(log_ratio)) / untreated) + 2 * log_ratio

    most = np.maximum(np.exp(increasing_root(on_asymptote, 0.0, 3.0, start=0.5, slope=1.5, tolerance=1e-9)), gain.value)
    high = np.minimum(np.where(open_above, most + 0 * gain.high, gain.high), most)
    return factor, kept, Interval(gain.value, np.maximum(gain.low, np.minimum(1, 2 * gain.value - 1)), high)


def _within_bounds(
    factor: Interval, share: Interval, gain: Interval, bounds: Bounds
) -> tuple[Interval, Interval, Interval]:
    """Cut off the part of the model's interval that the measured points rule out, in all three alike."""

    def kept(end: FloatArray, bound: FloatArray) -> FloatArray:
        reach = np.log(end / share.value)
        return np.clip(np.log((1 - bound / 100) / share.value) / np.where(reach == 0, 1.0, reach), 0, 1)

    def cut(each: Interval, low: FloatArray, high: FloatArray) -> Interval:
        value = each.value
        return Interval(value, value * (each.low / value) ** low, value * (each.high / value) ** high)

    better, worse = kept(share.low, bounds.possible), kept(share.high, bounds.supported)
    return cut(factor, better, worse), cut(share, better, worse), cut(gain, worse, better)


def shear_model_drag_reduction(parameters: Parameters, dose: FloatArray, flows: Flows) -> FloatArray:
    """Return what the shear model predicts, where it was fitted; otherwise NaN."""
    other = parameters.shear_alternative
    if other is None:
        return np.full_like(dose, np.nan)
    if parameters.model == Shear.name:
        return drag_reduction(Curves.of(parameters), dose, flows)[0]
    blank = parameters.coefficients[0]
    shared = {LN_K2_RATIO: np.log(max(blank.k2, 1e-12)), K3: blank.k3, LN_ONSET: np.log(other.onset_stress_pa)}
    rows = [shared | {EXPONENT: exponent} for exponent in other.exponents]
    return drag_reduction(Curves.through(Shear(), parameters.doses, rows), dose, flows)[0]


def drag_reduction_interval(propagator: Propagator, pipe: Pipeline, dose: FloatArray) -> BudgetedInterval:
    """Return drag reduction in percent with its interval and budget, for one pipe at several doses."""
    flows = Flows.in_pipes([pipe])
    logs = propagator.interval(lambda curves: np.log1p(-drag_reduction(curves, dose, flows) / 100))
    slope = 100 * np.exp(logs.value)
    untreated = friction(propagator.curves, dose, flows)[0][0]
    share = possible_share(Interval(*np.exp([logs.value, logs.low, logs.high])), flows, untreated)
    value, high, low = (100 * (1 - end) for end in (share.value, share.low, share.high))
    budget = {name: variance * slope**2 for name, variance in logs.budget.items()}
    return BudgetedInterval(
        value, low, high, standard=slope * logs.standard, degrees_of_freedom=logs.degrees_of_freedom, budget=budget
    )
