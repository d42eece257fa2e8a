"""Runs followed over time: how fast an additive takes effect, and how fast the rig wears it out."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.fitting.model import Model
from labreduce.fitting.observations import observe
from labreduce.fitting.smoothing import smooth
from labreduce.formats.followed import LEAST_READINGS, DegradationRun
from labreduce.formats.parameters import EnduranceRecord
from labreduce.physics import FloatArray
from labreduce.physics.reference import virk
from labreduce.physics.robust import deviation

_LEAST_UNTREATED = 5
_FILL_TO_FILL = 0.005  # about how well one fill repeats another
_OFF_BLANK = 0.04
_MOST_REDUCTION = 85.0  # percent; Virk's asymptote lies about so far below a smooth pipe at Re = 1 000 000


@dataclass(frozen=True)
class Endurance:
    record: EnduranceRecord
    time: FloatArray
    drag_reduction: FloatArray  # percent
    curve_time: FloatArray
    curve: FloatArray
    doubt: str  # about the untreated level, if there is one


def analyse(run: DegradationRun, model: Model) -> Endurance:
    """Measure drag reduction against the untreated model at each moment's own speed and temperature."""
    number = [rig.name for rig in model.rigs].index(run.about.rig)
    rig = model.rigs[number]
    points = observe(run.readings, np.full(len(run.pools.time), number), model.rigs, run.about.fluid)
    turbulent = (points.reynolds >= rig.turbulent_from) & (points.friction > 0)
    points, pools = points[turbulent], run.pools[turbulent]
    treated = pools.time >= 0
    if treated.sum() < LEAST_READINGS / 2:
        raise LabreduceError(
            "the flow is not turbulent, so it has no drag to reduce.", "Run faster.", file=run.about.log
        )
    ratio = np.exp(model.residuals(points))
    calibrated = model.factor_entry(number) in model.blank_free or rig.supplied
    if (~treated).sum() < _LEAST_UNTREATED and not calibrated:
        raise LabreduceError(
            "there is nothing to measure drag reduction against.",
            "Start the log half a minute before the injection, or add a blank run for this rig.",
            file=run.about.log,
        )
    untreated, doubt = _untreated_rows(pools.time, ratio, calibrated)
    rows = np.append(untreated, np.flatnonzero(treated))
    smoothed = smooth(pools[rows], np.log(ratio[rows]))
    reduction = 100 * (1 - ratio / np.exp(smoothed.level))

    # Between sparse readings a spline may swing where no reading, and no additive, has been.
    best = np.clip(-100 * np.expm1(smoothed.best), reduction[treated].min(), reduction[treated].max())
    asymptote = 100 * (1 - np.min(virk(points.reynolds) / _blasius(points.reynolds)))
    draws = np.minimum(-100 * np.expm1(smoothed.draws), max(asymptote, reduction[treated].max() + 1))
    if not untreated.size:
        fills = _FILL_TO_FILL * np.random.default_rng(0).standard_normal((len(draws), 1))
        draws = 100 - (100 - draws) * np.exp(fills)
    record = _record(run, smoothed.time, np.vstack([best, draws]))
    return Endurance(
        record=record,
        time=pools.time,
        drag_reduction=reduction,
        curve_time=smoothed.time,
        curve=best,
        doubt=doubt,
    )


def _blasius(reynolds: FloatArray) -> FloatArray:
    return 0.3164 * reynolds**-0.25


def _untreated_rows(time: FloatArray, ratio: FloatArray, calibrated: bool) -> tuple[np.ndarray, str]:
    """Return the rows that give the untreated level, and any doubt. With no rows, the blank gives it.

    The run's own start is the best blank (the same fill, sensor and day), unless the additive was already at work.
    """
    rows = np.flatnonzero(time < 0)
    if rows.size < _LEAST_UNTREATED:
        return rows[:0], ""
    before = ratio[rows]
    usual = median_filter(before[rows.size // 10 :], 7, mode="mirror")
    top, last = np.quantile(usual, 0.9), np.median(before[-max(3, rows.size // 20) :])
    allowed = max(0.02, 3 * np.median(np.abs(np.diff(before))), 4 * _late_wander(time, ratio))
    kept, doubt = rows[rows.size // 5 :], ""
    # A start-up also falls, but towards the blank's level rather than away from it.
    if top - last > allowed and not (calibrated and abs(last - 1) < abs(top - 1)):
        kept = rows[rows.size // 10 :][usual > top - allowed / 2]
        doubt = Message(
            "friction had fallen by {fall:.0f %} before {key}, which seems too late. The rise time is then too short. "
            "Correct {key}.",
            fall=1 - last / top,
            key=Key("run", "injected_at"),
        )
    if calibrated and (level := ratio[kept].mean()) < 1 - _OFF_BLANK:
        return rows[:0], Message(
            "friction before {key} is {below:.0f %} below the blank's, so the blank is taken as untreated instead. "
            "Check {key}, and that the rig was washed free of additive.",
            below=1 - level,
            key=Key("run", "injected_at"),
        )
    return kept, doubt


def _late_wander(time: FloatArray, ratio: FloatArray) -> float:
    """Return the relative scatter about a cubic over the last two thirds of a run, where little else happens."""
    late = time > time[-1] / 3
    if late.sum() < 10:
        return 0.0
    return deviation(ratio[late] / np.polynomial.Polynomial.fit(time[late], ratio[late], 3)(time[late]))


def _first_crossing(grid: FloatArray, excess: FloatArray) -> FloatArray:
    """Return where each row first reaches zero, between the points of the grid; infinity if it never does."""
    rows, after = np.arange(len(excess)), (excess >= 0).argmax(axis=1)
    before = np.maximum(after - 1, 0)
    share = excess[rows, after] / np.maximum(excess[rows, after] - excess[rows, before], 1e-12)
    return np.where(excess[rows, after] >= 0, grid[after] - share * (grid[after] - grid[before]), np.inf)


def _record(run: DegradationRun, grid: FloatArray, curves: FloatArray) -> EnduranceRecord:
    """Read the figures from the first curve, and their intervals from the others."""
    top, peaks = curves.argmax(axis=1), curves.max(axis=1).clip(0)
    after_peak = np.arange(len(grid)) > top[:, None]
    rises = _first_crossing(grid, curves - 0.9 * peaks[:, None])
    at_once = rises <= grid[0]
    rises[1:][at_once[1:]] = 0.0  # at some time before the first reading
    lives = _first_crossing(grid, np.where(after_peak, 0.5 * peaks[:, None] - curves, -1.0)) - grid[top]

    def bounded(name: str, unit: str, values: FloatArray) -> dict[str, float | None]:
        low, high = np.quantile(values[1:], [0.025, 0.975], method="nearest")
        ends = {
            f"{name}_{unit}": values[0],
            f"{name}_low_{unit}": min(low, values[0]),
            f"{name}_high_{unit}": max(high, values[0]),
        }
        return {key: float(value) if np.isfinite([value, values[0]]).all() else None for key, value in ends.items()}

    figures, notes = bounded("peak_drag_reduction", "pct", peaks), []
    if peaks[0] < max(1.0, 4 * peaks[1:].std()):
        notes.append("No drag reduction stands out from the noise, so it has no rise time or half-life.")
    else:
        figures |= bounded("rise_time", "s", rises) | bounded("half_life", "s", lives)
        if at_once[0] and grid[0] > 0:
            notes.append(
                f"It was at or near its peak by the first reading, at {grid[0]:.3g} s; it may have been higher."
            )
        elif at_once[0]:
            notes.append("It was at or near its peak from the start.")
        if not np.isfinite(lives[0]):
            notes.append(
                f"It had not fallen to half when the log ended, {grid[-1] - grid[top[0]]:.0f} s after the peak."
            )
    if peaks[0] > _MOST_REDUCTION:
        notes.append("No additive reduces drag so far: check the sensor, its zero and the blank.")
    return EnduranceRecord.model_validate(
        {"rig": run.about.rig, "log": run.about.log, "dose_ppm": run.about.dose, "note": " ".join(notes), **figures}
    )
