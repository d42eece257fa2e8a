"""What a field trial measured at each dose and flow, with no model of the additive."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.findings.kind import Finding
from labreduce.fitting.checks import calibration
from labreduce.fitting.choice import choose
from labreduce.fitting.estimate import Fit
from labreduce.fitting.fills import close_together, fill_scatter
from labreduce.fitting.observations import Observations, collect, usable_rows
from labreduce.fitting.prepare import prepare
from labreduce.fitting.uncertainty import stated_inputs
from labreduce.formats.campaign import Pipeline
from labreduce.formats.fluids import Viscosity
from labreduce.formats.point_table import points_in
from labreduce.formats.points import Reason
from labreduce.models import AUTO
from labreduce.physics import FloatArray
from labreduce.physics.reference import colebrook
from labreduce.rigs.base import Rig
from labreduce.transfer.curves import effective_degrees, student

_ONE_FLOW = np.log(1.05)
_ASSUMED_SCATTER = 0.01  # in friction, of one reading, where none is repeated
_NO_TREATED = (
    "the trial has no steady treated reading.",
    'Add rows read once a dose had filled the line, with a column "Dose [ppm]".',
)


@dataclass(frozen=True)
class Measured:
    """The readings of one line, in one oil, at one dose and flow."""

    pipe: Pipeline
    dose: float
    readings: int
    drag_reduction: Interval[float]  # in percent, against the untreated line at the same Re


def measure(table: pd.DataFrame, lines: Sequence[Rig]) -> tuple[list[Measured], list[Finding]]:
    """Return what the points of a trial show, and the findings beside those of their reading."""
    if table.empty:
        raise LabreduceError(*_NO_TREATED)
    prepared = prepare(points_in(table, lines), lines)
    points, reasons = collect(prepared.points, prepared.rigs)
    calibration.require_usable(prepared.rigs, points, reasons)
    usable = points[usable_rows(reasons)]
    if not usable.dose.any():
        raise LabreduceError(*_NO_TREATED)
    fit = choose(prepared.rigs, usable, AUTO).fit
    groups = list(_groups(usable))
    # The fit may reject a whole flow because of its model. Only a reading that its own repeats outvote is left out.
    is_outlier = np.isin(usable.index, list(fit.outliers))
    groups = [rows if is_outlier[rows].all() and usable.dose[rows[0]] else rows[~is_outlier[rows]] for rows in groups]
    groups = [rows for rows in groups if rows.size]
    for index in np.setdiff1d(usable.index, usable.index[np.concatenate(groups)]):
        reasons[index] = Reason("outlier", "far from the other readings")
    findings = [
        *calibration.check_rigs(fit),
        *calibration.check_fluid(usable),
        *prepared.findings,
        *calibration.check_excluded(points, reasons),
    ]
    rows = [row for rig in np.unique(usable.rig) for row in _of_one_line(fit, usable, groups, rig)]
    return rows, findings


def _groups(points: Observations) -> Iterator[np.ndarray]:
    """Yield the places of the readings that repeat one another."""
    keys = np.column_stack([points.rig, points.fluid, points.dose])
    log_reynolds = np.log(points.reynolds)
    for key in np.unique(keys, axis=0):
        rows = np.flatnonzero((keys == key).all(axis=1))
        yield from (rows[places] for places in close_together(log_reynolds[rows], _ONE_FLOW))


def _of_one_line(fit: Fit, points: Observations, groups: list[np.ndarray], rig: int) -> Iterator[Measured]:
    model = fit.model
    groups = [rows for rows in groups if points.rig[rows[0]] == rig]
    blank = np.concatenate([np.empty(0, dtype=int), *(rows for rows in groups if not points.dose[rows[0]])])

    def against_blank(values: FloatArray, rows: np.ndarray) -> float:
        """Supplied figures have no blank of their own."""
        return float(values[rows].mean() - (values[blank].mean() if blank.size else 0.0))

    log_share = model.residuals(points.untreated())
    scatter, degrees = _scatter(log_share, groups, fit, rig)
    # Carried from the blank's flow to another, Colebrook's law and the wall law part by this much.
    other_law = np.log(colebrook(points.reynolds, model.roughness(points))) - model.evaluate(points.untreated())[0]
    doubts = [other_law] if blank.size else []
    for _, shifted in stated_inputs(model, points):
        doubts.append((model.residuals(shifted(1.0).untreated()) - model.residuals(shifted(-1.0).untreated())) / 2)
    for rows in groups:
        if dose := float(points.dose[rows[0]]):
            random = scatter**2 * (1 / rows.size + (1 / blank.size if blank.size else 0.0))
            systematic = fill_scatter(fit, rig) ** 2 + sum(against_blank(each, rows) ** 2 for each in doubts)
            cover = student(effective_degrees([np.array(random), np.array(systematic)], [("", degrees), ("", None)]))
            ends = against_blank(log_share, rows) + np.array([0, 1, -1]) * cover * np.sqrt(random + systematic)
            yield Measured(_pipe(fit, points[rows]), dose, rows.size, Interval(*(-100 * np.expm1(ends)).tolist()))


def _scatter(log_share: FloatArray, groups: list[np.ndarray], fit: Fit, rig: int) -> tuple[float, float | None]:
    """Return one reading's standard deviation, with its degrees of freedom if repeats gave it."""
    degrees = sum(rows.size - 1 for rows in groups)
    if degrees >= 2:
        return float(np.sqrt(sum(rows.size * log_share[rows].var() for rows in groups) / degrees)), degrees
    stated = fit.model.rigs[rig].uncertainty.get("scatter")
    return stated.amount if stated else _ASSUMED_SCATTER, None


def _pipe(fit: Fit, points: Observations) -> Pipeline:
    bore, viscosity = float(points.length.mean()), float(points.viscosity.mean())
    temperature = float(points.readings["temperature"].mean())
    return Pipeline.model_construct(
        name=fit.model.rigs[points.rig[0]].name,
        diameter=bore,
        flow=float((points.reynolds * points.viscosity).mean()) * np.pi * bore / 4,
        density=float(points.density.mean()),
        viscosity=Viscosity(viscosity),
        roughness=float(fit.model.roughness(points).mean()) * bore,
        temperature=temperature if np.isfinite(temperature) else None,
    )
