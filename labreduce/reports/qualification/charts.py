"""The charts of a fit, each described once. The report and ``labreduce.plot`` both draw them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from labreduce.fitting.estimate import Fit
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.models.base import K3
from labreduce.physics import FloatArray
from labreduce.physics.reference import colebrook, virk
from labreduce.physics.wall import Wall
from labreduce.reduction import Reduction
from labreduce.reports.render.content import Chart, Series
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.curves import Curves, Propagator
from labreduce.transfer.supported import LineFigures, for_line

_DOSE, _REYNOLDS, _DRAG_REDUCTION = "Dose, ppm", "Reynolds number", "Drag reduction, %"
_WIDEST_BAND = 4.5  # times the greatest value; a wider one would flatten the curve


def dose_grid(parameters: Parameters) -> FloatArray:
    """Return doses for drawing a curve, closer together at the start, where it bends most."""
    return np.union1d(np.linspace(0, 1, 41) ** 1.5 * parameters.doses[-1], parameters.doses)


def coefficients(parameters: Parameters) -> list[Chart]:
    """Return k1, k2 and k3 against dose. What was assumed is hollow and dashed, and has no interval."""
    doses, stress = dose_grid(parameters), parameters.reference_stress_pa or 1.0

    def three(curves: Curves) -> FloatArray:
        terms, log_k1 = curves.at(doses), curves.log_k1(doses, stress)
        log_k2 = curves.model.log_k2(terms, stress)
        return np.stack([log_k1, log_k2, curves.model.get(terms, K3)], axis=1)

    band = Propagator(parameters).interval(three)
    k1, k2, k3 = np.stack([band.value, band.low, band.high], axis=1)
    with np.errstate(over="ignore"):
        curves = {"k1": np.exp(k1), "k2": np.exp(k2), "k3": k3.clip(0)}
    return [_coefficient(parameters, name, doses, *curve) for name, curve in curves.items()]


def _coefficient(
    parameters: Parameters, name: str, doses: FloatArray, curve: FloatArray, low: FloatArray, high: FloatArray
) -> Chart:
    rows, tested = parameters.coefficients, np.array(parameters.doses)
    fitted = np.array([row.dose_ppm > 0 if name == "k1" else row.roughness_terms == "fitted" for row in rows])
    value, *ends = np.array([[getattr(row, name + end) for row in rows] for end in ("", "_low", "_high")], dtype=float)
    line, marks = Series("", doses, curve, "dashed"), Series("Fitted", tested[fitted], value[fitted], "points", 0)
    note = ""
    if fitted.any():
        line = replace(line, mark="line", style=0)
        if np.fmax.reduce([*high, *ends[1]]) > _WIDEST_BAND * curve.max():
            note = "The intervals are too wide to draw."
        else:
            line, marks = replace(line, low=low, high=high), replace(marks, low=ends[0][fitted], high=ends[1][fitted])
    series = [line, marks] if fitted.any() else [line]
    if not fitted.all():
        label = "Untreated" if fitted[1:].all() else "Assumed"
        series.append(Series(label, tested[~fitted], value[~fitted], "hollow"))
    stress = parameters.reference_stress_pa
    label = f"{name} at {stress:.3g} Pa" if stress and name != "k3" else name
    return Chart(f"{name} against dose{_runs(parameters)}", _DOSE, label, series, note, narrow=True, from_zero=True)


def _runs(parameters: Parameters) -> str:
    return f", runs {parameters.conditions_shown}" if parameters.conditions_shown else ""


def one_fit(result: Reduction, label: str = "") -> Reduction:
    """Where runs were fitted apart by oil or temperature, return those with a label, or else those that lead."""
    label = label or result.parameters.conditions_shown
    for record, part in zip(result.parameters.conditions, result.parts, strict=True):
        if record.label == label:
            return replace(part, parameters=part.parameters.model_copy(update={"conditions_shown": label}))
    return result


def of_the_rigs(result: Reduction) -> Iterator[Chart]:
    """Yield every chart of one fit's rigs, those that tell most first."""
    names, pipes = rigs_fitted(result), [rig.name for rig in result.fit.model.rigs if rig.is_pipe]
    yield from (chart(result, name) for chart in (friction, residuals) for name in names)
    yield from (prandtl_karman(result, name) for name in names if name in pipes)


def rigs_fitted(result: Reduction) -> list[str]:
    """Return the names of the rigs that have points in the fit, pipes first."""
    rigs = [result.fit.model.rigs[number] for number in np.unique(result.fit.points.rig).tolist()]
    return [rig.name for rig in sorted(rigs, key=lambda rig: not rig.is_pipe)]


def friction(result: Reduction, rig_name: str) -> Chart:
    """Return one rig's friction against Re: its points, the fit, the untreated law and, in a pipe, Virk's asymptote."""
    result = one_fit(result)
    fit = result.fit
    number = [rig.name for rig in fit.model.rigs].index(rig_name)
    rig, own = fit.model.rigs[number], result.points[result.points.rig == rig_name]
    series = _points_by_dose(result.parameters, own, "friction_measured")
    for dose in own.dose_ppm[own.used].unique():
        series.append(Series("", *_fitted_curves(fit, number, dose), "line", result.parameters.doses.index(dose)))
    points = fit.points[fit.points.rig == number]
    reynolds = np.geomspace(0.96 * points.reynolds.min(), 1.04 * points.reynolds.max(), 25)
    roughness = np.full_like(reynolds, fit.model.roughness(points).min())
    untreated = rig.friction(reynolds, roughness, Wall())[0]
    series.append(Series("Untreated law", reynolds, untreated, "dashed"))
    if rig.is_pipe and points.dose.any():
        series.append(Series("Virk's asymptote", reynolds, virk(reynolds), "dotted"))
    return Chart(
        f"{rig_name}: points and fit{_runs(result.parameters)}", _REYNOLDS, rig.friction_label, series, log_x=True
    )


def residuals(result: Reduction, rig_name: str) -> Chart:
    """Return how far each of one rig's points lies above the fit."""
    result = one_fit(result)
    own = result.points[result.points.rig == rig_name]
    zero = Series("", own.reynolds[own.used].agg(["min", "max"]), [0, 0], "dotted")
    series = [zero, *_points_by_dose(result.parameters, own, "residual_pct")]
    return Chart(
        f"{rig_name}: residuals{_runs(result.parameters)}", _REYNOLDS, "Measured above fit, %", series, log_x=True
    )


def _points_by_dose(parameters: Parameters, points: pd.DataFrame, column: str) -> list[Series]:
    doses, used, reynolds, values = (points[name].to_numpy() for name in ("dose_ppm", "used", "reynolds", column))
    series = []
    for dose in np.unique(doses[used]):
        rows = used & (doses == dose)
        series.append(Series(_dose_label(dose), reynolds[rows], values[rows], "points", parameters.doses.index(dose)))
    left_out = ~used & points.residual_pct.notna().to_numpy()
    return [*series, Series("Left out", reynolds[left_out], values[left_out], "crosses")] if left_out.any() else series


def _dose_label(dose: float) -> str:
    return f"{dose:g} ppm" if dose else "Blank"


def _fitted_curves(fit: Fit, rig: int, dose: float) -> tuple[FloatArray, FloatArray]:
    """Return the model over the range of one rig and dose: a piece for each roughness, with NaN between them."""
    points = fit.points[(fit.points.rig == rig) & (fit.points.dose == dose)]
    kinds = np.round(20 * np.log(fit.model.roughness(points) + 1e-9))
    pieces = []
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        reynolds = np.geomspace(0.96 * points.reynolds[rows].min(), 1.04 * points.reynolds[rows].max(), 25)
        along = replace(points[np.full(len(reynolds), rows[len(rows) // 2])], reynolds=reynolds)
        pieces += [np.array([reynolds, np.exp(fit.model.evaluate(along)[0])]), np.full((2, 1), np.nan)]
    x, y = np.hstack(pieces)
    return x, y


def prandtl_karman(result: Reduction, rig_name: str) -> Chart:
    """Return a pipe's points in the coordinates where a polymer's onset and slope are read (Virk 1975)."""
    result = one_fit(result)
    points = result.points
    own = points[(points.rig == rig_name) & (points.used | (points.reason_code == "bound"))]
    series = []
    for dose, rows in own.groupby("dose_ppm"):
        x, y = _prandtl_karman(rows.reynolds.to_numpy(), rows.friction_measured.to_numpy())
        series.append(Series(_dose_label(dose), x, y, "points", result.parameters.doses.index(dose)))
    reynolds = np.geomspace(0.9 * own.reynolds.min(), 1.1 * own.reynolds.max(), 20)
    series.append(Series("Smooth pipe", *_prandtl_karman(reynolds, colebrook(reynolds, 0.0))))
    if own.dose_ppm.any():
        series.append(Series("Virk's asymptote", *_prandtl_karman(reynolds, virk(reynolds)), "dotted"))
    note = (
        "f is Fanning's factor, λ/4, as measured. A constant k1 runs parallel to the smooth pipe, and a polymer with "
        "an onset leaves it at a steeper slope."
    )
    return Chart(
        f"{rig_name}: Prandtl–Kármán plot{_runs(result.parameters)}", "Re·√f", "1/√f", series, note, log_x=True
    )


def _prandtl_karman(reynolds: FloatArray, darcy: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return Re·√f and 1/√f.

    >>> [float(each) for each in _prandtl_karman(np.array(10000.0), np.array(0.04))]
    [1000.0, 10.0]
    """
    root = np.sqrt(darcy / 4)
    return reynolds * root, 1 / root


def drag_reduction(parameters: Parameters, pipe: Pipeline) -> Chart:
    """Return drag reduction in a pipeline against dose: the supported curve, the best estimate and any minimum."""
    own, line = for_pipe(parameters, pipe), LineFigures.of(parameters, pipe)
    doses = dose_grid(own)
    estimate, (bounds,) = line.at(doses)
    series = [Series("Best estimate", doses, estimate, "dashed", 1)]
    is_supported = (bounds.supported > 0) & ~line.evidence.in_doubt(line.flows.temperature).any()
    note = "The tests prove no figure in this line yet, so the estimate may be far out."
    if is_supported.any():
        least, tested = np.where(is_supported, bounds.supported, np.nan), np.isin(doses, own.doses[1:])
        series = [
            Series("At least", doses, least, "line", 0),
            *series,
            Series("", doses[tested], least[tested], "points", 0),
        ]
        note = "Dots mark the tested doses."
    asked = [each for each in parameters.requirements if each.pipeline == pipe.name]
    if asked:
        minimums = [each.min_drag_reduction_pct or 0.0 for each in asked]
        series.append(Series("Required", [each.dose_ppm for each in asked], minimums, "crosses"))
    if failed := [each for each in asked if each.verdict.endswith("fail")]:
        most = [for_line(each).possible for each in failed]
        series.append(Series("At most", [each.dose_ppm for each in failed], most, "hollow", 4))
    title = f'Drag reduction in "{pipe.name}"{", as a mean over its length" if line.along.has_mean else ""}'
    return Chart(title, _DOSE, _DRAG_REDUCTION, series, note, from_zero=True)


def drag_reduction_on_rigs(result: Reduction) -> Chart:
    """Return each rig's own drag reduction against dose: the mean of its points, with a bar that spans them."""
    used = result.points[result.points.used & (result.points.dose_ppm > 0)]
    by_rig = used.groupby(["rig", "dose_ppm"]).drag_reduction_pct.agg(["min", "mean", "max"])
    series = []
    for style, rig in enumerate(result.parameters.rigs):
        if rig.name in by_rig.index:
            own = by_rig.loc[rig.name]
            series.append(Series(rig.name, own.index, own["mean"], "hollow", style, low=own["min"], high=own["max"]))
    note = (
        "The same additive gives each rig and each pipeline its own percentage, because their flows are not similar. "
        "Only the wall coefficients carry from one to another. Bars span a rig's points."
    )
    return Chart("Drag reduction on the rigs", _DOSE, _DRAG_REDUCTION, series, note, wide=True, from_zero=True)
