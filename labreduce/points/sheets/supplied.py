"""A supplier's table of drag reduction, or of increase of flow, as the readings that an ideal rig would have given."""

from dataclasses import replace

import numpy as np

from labreduce.physics import FloatArray
from labreduce.physics.wall import Wall
from labreduce.points.recording import Recording
from labreduce.readers.records import Block
from labreduce.rigs.base import GEOMETRY, READINGS, Rig
from labreduce.rigs.signals import Impossible, Signals, refuse_rows, values_of

_MOST_GAIN = 3.0  # of flow, which is about 92 % drag reduction
_ANY_TURBULENT = 1e5  # the Reynolds number of a table against time that names no flow; it cancels


def as_readings(sheet: Recording, signals: Signals, density: FloatArray, viscosity: FloatArray) -> Recording:
    """Drag reduction is at equal flow. An increase of flow is at equal pressure, from the table's untreated flow."""
    rig, block, figure = sheet.run.rig.as_supplied(sheet.run.rig.name), sheet.block, signals.response.values
    _refuse_impossible(block, signals)
    role = "friction_factor" if rig.is_pipe else rig.responses[0]
    drive = signals.drive.values
    unknown = np.full(block.rows, np.nan)
    readings = dict.fromkeys(READINGS, unknown) | {role: np.ones(block.rows)}
    readings |= {name: values for name in GEOMETRY if (values := values_of(block, name)) is not None}
    if not signals.drive.sources:
        at_one = rig.similarity(readings | {signals.drive.role: np.ones(block.rows)}, density, viscosity)
        drive = _ANY_TURBULENT / at_one.reynolds
    untreated = _untreated(rig, readings | {signals.drive.role: drive}, density, viscosity)
    sheet = replace(sheet, supplied=True, layout="points", response_role=role)
    sheet = replace(sheet, injected_at=0.0) if _against_time(block, drive) else sheet
    if signals.response.role == "drag_reduction":
        return replace(sheet, drive=drive, response=untreated * (1 - figure))
    return replace(sheet, drive=drive * (1 + figure), response=untreated / (1 + figure) ** 2)


def _untreated(rig: Rig, readings: dict[str, FloatArray], density: FloatArray, viscosity: FloatArray) -> FloatArray:
    """Return the response without additive. Slow rows get that of the slowest turbulent flow, and are never fitted."""
    with np.errstate(all="ignore"):
        per_unit = rig.similarity(readings, density, viscosity)
        reynolds = np.fmin(np.fmax(per_unit.reynolds, rig.laminar_below), 1e10)
        return rig.friction(reynolds, np.nan_to_num(per_unit.relative_roughness), Wall())[0] / per_unit.friction


def _against_time(block: Block, drive: FloatArray) -> bool:
    """Say whether only the time changes from row to row."""
    time, dose = values_of(block, "time"), values_of(block, "dose")
    if time is None or len(np.unique(time[~np.isnan(time)])) < max(4, block.rows / 2):
        return False
    one_dose = dose is None or len(np.unique(dose[dose > 0])) <= 1
    return one_dose and bool(np.nanmax(drive) < 1.1 * np.nanmin(drive))


def _refuse_impossible(block: Block, signals: Signals) -> None:
    figure, (column,) = signals.response.values, signals.response.sources
    correct = "Correct the row, or the column's unit."
    if column.unit != "%" and np.nanmax(figure) > 1:
        remedy = f'If it is in percent, write "{column.name} [%]" in the header.'
        raise Impossible(
            f'column "{column.name}" has no unit, and is too large for a fraction.', remedy, place=block.place
        )
    if column.unit == "%" and 0 < np.nanmax(figure) < 0.01 and np.nanmedian(figure) > 0.0005 and np.nanmin(figure) >= 0:
        remedy = f'If they are fractions, write "{column.name} [-]" in the header.'
        raise Impossible(
            f'column "{column.name}" is in percent, but every figure is below 1.', remedy, place=block.place
        )
    if signals.response.role == "drag_reduction":
        refuse_rows(block, figure >= 1, column, "is 100 % or more, which would leave no friction at all", correct)
    else:
        refuse_rows(block, figure > _MOST_GAIN, column, "is over 300 %, which no additive gives", correct)
    refuse_rows(block, figure < -0.5, column, "is below -50 %, but a gain is written as a positive number", correct)
    dose = values_of(block, "dose")
    if dose is not None:
        refuse_rows(block, (dose == 0) & (np.abs(figure) > 0.05), column, "is far from zero at a dose of 0", correct)
