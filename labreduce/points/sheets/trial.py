"""A field trial's log: the pressure answers to all that is in the line, not to the dose now being injected."""

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message, joined
from labreduce.formats.runs import Run
from labreduce.physics import FloatArray
from labreduce.points.sheets.doses import nominal_doses, volume_flow, with_dose
from labreduce.points.sheets.stated import stated_dose
from labreduce.readers.records import Block
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.signals import Drive, values_of

NOT_FILLED = "the dose had not yet filled the line"
_PARTS = 10  # of the line, each of which must hold the same dose
_MIXING = 1.03  # line volumes, since the front between two doses spreads
_UNIFORM = 0.08
_SPOT_READINGS = 0.25  # line volumes between rows, above which a log cannot show when the dose changed


def with_dose_in_line(
    run: Run, block: Block, drive: Drive, density: FloatArray, rig: FieldTrial
) -> tuple[Block, np.ndarray]:
    """Return the block with the dose that the line holds, and the rows at which it holds no one dose."""
    time, logged = values_of(block, "time"), values_of(block, "dose")
    none = np.zeros(block.rows, dtype=bool)
    if run.entry.injected_at or run.entry.layout == "points" or drive.role == "reynolds":
        return block, none
    stated = stated_dose(run, block)
    if logged is None and not stated:
        return block, none
    if problem := block.problems.get("time"):  # without it, rows from before the line had filled would be fitted
        otherwise = Message(
            "Or, if the line was full of its dose at every row, add {key}<< to the run>>.",
            key=Key("run", "layout", "points"),
        )
        raise LabreduceError(problem.cause, joined([problem.remedy, otherwise], "\n"), place=problem.place)
    if time is None:
        return block, none
    timed = np.flatnonzero(~np.isnan(time))
    dose, mixed = dose_in_line(
        np.interp(np.arange(block.rows), timed, time[timed]),
        volume_flow(drive, density, rig),
        np.full(block.rows, stated) if logged is None else logged,
        rig.line_volume,
    )
    return block if logged is None else with_dose(block, "Dose in the line", dose), mixed


def dose_in_line(time: FloatArray, flow: FloatArray, dose: FloatArray, volume: float) -> tuple[FloatArray, np.ndarray]:
    """Return the dose that the line holds at each row, and the rows at which it holds more than one.

    What went in before the log began is not known. An untreated start is believed; a treated one is believed only
    if the log is too short, or too sparse, to do without its first filling.
    """
    known = ~np.isnan(dose)
    dose = dose[np.maximum.accumulate(np.where(known, np.arange(len(dose)), known.argmax()))]
    flow = np.interp(time, time[~np.isnan(flow)], flow[~np.isnan(flow)]).clip(0)
    steps = np.diff(time).clip(0) * (flow[1:] + flow[:-1]) / 2 / volume
    pumped = np.concatenate([[0.0], np.cumsum(steps)])
    if len(steps) and np.median(steps) > _SPOT_READINGS:
        return _from_spot_readings(pumped, nominal_doses(dose))
    injected = np.concatenate([[0.0], np.cumsum(steps * dose[:-1])])
    first = float(np.median(dose[pumped <= 1 / _PARTS]))
    width = _MIXING / _PARTS

    def injected_by(back: float) -> FloatArray:
        return np.interp(pumped - back, pumped, injected) + first * np.minimum(pumped - back, 0)

    least, most = np.full(len(dose), np.inf), np.full(len(dose), -np.inf)
    for part in range(_PARTS):
        mean = (injected_by(part * width) - injected_by((part + 1) * width)) / width
        least, most = np.minimum(least, mean), np.maximum(most, mean)
    held = (injected - injected_by(_MIXING)) / _MIXING
    # A meter wavers in proportion to its reading, and less in the mean of a part that has many rows.
    dosed = dose[1:] > 0.01 * dose.max()
    wavering = float(np.median(np.abs(np.diff(dose))[dosed] / dose[1:][dosed])) if dosed.any() else 0.0
    spread = 5 * wavering / np.sqrt(max(1.0, width * len(dose) / max(pumped[-1], 1e-9)))
    mixed = most - least > max(_UNIFORM, spread) * held + 0.002 * dose.max()
    is_first = np.cumsum(mixed) == 0
    if first > 0.01 * dose.max() and pumped[is_first].max(initial=0) > 1.2 * _MIXING:
        mixed |= pumped < _MIXING
    result = dose.copy()
    result[~mixed] = nominal_doses(np.append(held[~mixed], dose.max()))[:-1]
    result[mixed] = nominal_doses(dose)[mixed]
    return result, mixed


def _from_spot_readings(pumped: FloatArray, dose: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """Leave out only the rows that come too soon even if the dose changed just after the last row of the old one."""
    last_of_old = np.where(np.diff(dose, prepend=dose[0]) != 0, np.roll(pumped, 1), -np.inf)
    return dose, pumped - np.maximum.accumulate(last_of_old) < 1
