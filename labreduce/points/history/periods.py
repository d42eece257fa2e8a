"""A line's rows pooled into periods of operation, in time proportional to the rows. Volumes are in fillings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from labreduce.evidence.provisos import DENSITY_STEP, VISCOSITY_STEP
from labreduce.physics import FloatArray, Values
from labreduce.physics.reference import colebrook
from labreduce.points.history.plug import SPOT_READINGS, Plug, Slices
from labreduce.rigs.field_trial import FieldTrial

STOPPED = "the line stood still"
SURGE = "the pressure was settling after a change of flow"
NOT_TURBULENT = "the flow was not turbulent"
OTHER_OIL = "the line held another oil"
PIG_IN_LINE = "a pig was in the line"
UNKNOWN_CONTENTS = "the log does not show what the line held"
SPIKE = "the reading was a spike or a dropout"

_NO_DOSE = 0.02  # of the usual highest dose: a meter at rest
_AT_REST = 0.05  # of the usual highest flow
_SURGE_SPEED = 55.0  # m/s. A surge crosses the line about twenty times before it has died away
_FLOW_STEP = 0.05
_TRACE = 0.02  # a share of the line too small to matter
_PERIODS_IN_A_FILLING, _MOST_PERIODS = 8, 1500


@dataclass(frozen=True)
class LineLog:
    """The rows of a line in order of time, in SI. None lacks its flow, its pressure drop or its dose."""

    time: FloatArray
    flow: FloatArray
    drop: FloatArray  # with the column of oil between the ends taken off
    dose: FloatArray  # at the inlet
    temperature: FloatArray  # NaN if it is not known
    density: FloatArray  # of the stated fluid, at each row's temperature
    viscosity: FloatArray
    wanted: np.ndarray  # the other rows move oil, but their pressure drop is not used
    lot: np.ndarray  # numbered from 0
    logged_density: FloatArray | None = None
    logged_viscosity: FloatArray | None = None
    pigs_launched: tuple[float, ...] = ()
    pigs_received: tuple[float, ...] = ()
    later_logs: tuple[int, ...] = ()  # the rows at which another file begins


@dataclass(frozen=True)
class Periods:
    """Each array has an entry for each period."""

    time: FloatArray
    pumped: FloatArray  # since the log began
    volume: FloatArray  # pumped within it
    rows: np.ndarray
    flow: FloatArray
    drop: FloatArray
    plain_drop: FloatArray  # by Colebrook's law
    temperature: FloatArray
    density: FloatArray
    viscosity: FloatArray
    wall: np.ndarray  # the number of pigs that have gone through
    slices: Slices

    @cached_property
    def treated_share(self) -> FloatArray:
        return self.slices.share @ (self.slices.dose > 0).astype(float)

    @property
    def untreated(self) -> np.ndarray:
        return self.treated_share < _TRACE


@dataclass(frozen=True)
class Pooled:
    periods: Periods | None  # None if no row can be used
    dose: FloatArray  # at the inlet, as it was taken
    period_of_row: np.ndarray  # −1 for a row in none
    left_out: dict[str, np.ndarray]  # masks by reason; a row has one at most
    drops_at_rest: FloatArray  # one for each stop
    pigs: FloatArray  # when each set out
    is_believed_full: bool  # a file starts treated, and is too short to do without its first filling


def plain_drop(line: FieldTrial, flow: Values, density: Values, viscosity: Values) -> FloatArray:
    """Return the untreated line's pressure drop by Colebrook's law."""
    velocity = flow / (np.pi / 4 * line.diameter**2)
    friction = colebrook(velocity * line.diameter / viscosity, line.stated_roughness / line.diameter)
    return friction * line.length / line.diameter * density * velocity**2 / 2


def pool(log: LineLog, line: FieldTrial) -> Pooled:
    running = log.flow > _AT_REST * np.quantile(log.flow[log.flow > 0], 0.95)
    dose, flow = _doses(log.dose, running), np.where(running, log.flow, 0.0)
    surge = _surge(log.time, flow, line.length / _SURGE_SPEED)
    left_out: dict[str, np.ndarray] = {}
    usable = log.wanted.copy()

    def leave_out(reason: str, rows: np.ndarray) -> None:
        left_out[reason] = usable & rows | left_out.get(reason, False)
        usable[rows] = False

    leave_out(STOPPED, ~running)
    leave_out(SURGE, surge)
    leave_out(NOT_TURBULENT, 4 * flow / (np.pi * line.diameter * log.viscosity) < line.turbulent_from)
    plain = plain_drop(line, np.where(running, flow, 1.0), log.density, log.viscosity)
    friction = np.log(np.where(log.drop > 0, log.drop, np.nan) / plain)
    leave_out(SPIKE, _spikes(friction, usable, log.time, flow / line.line_volume))
    plug = Plug(log.time, flow / line.line_volume, np.where(usable, friction, np.nan), dose, log.later_logs)
    leave_out(UNKNOWN_CONTENTS, plug.unknown)
    density, viscosity, other_oil = _oil(log, plug)
    leave_out(OTHER_OIL, other_oil)
    if log.logged_density is not None or log.logged_viscosity is not None:
        plain = plain_drop(line, np.where(running, flow, 1.0), density, viscosity)
    pigs = plug.pig_runs(log.pigs_launched, log.pigs_received)
    wall = np.searchsorted(pigs, plug.pumped, "left")
    leave_out(PIG_IN_LINE, wall > np.searchsorted(pigs + 1, plug.pumped, "right"))

    is_untreated = plug.in_line(dose > 0) < _TRACE / 2
    breaks = surge | ~running | plug.after_gap | np.diff(is_untreated, prepend=is_untreated[0])
    period, periods = _numbered(plug, usable, breaks, wall), None
    if usable.any():
        rows = np.bincount(period[usable])

        def means(values: np.ndarray) -> FloatArray:
            return np.bincount(period[usable], values[usable]) / rows

        periods = Periods(
            time=means(log.time),
            pumped=means(plug.pumped),
            volume=means(plug.row_volumes) * rows,
            rows=rows,
            flow=means(log.flow),
            drop=means(log.drop),
            plain_drop=means(plain),
            temperature=means(log.temperature),
            density=means(density),
            viscosity=means(viscosity),
            wall=means(wall).round().astype(int),
            slices=plug.slices(dose, log.lot, period),
        )
    resting = left_out[STOPPED] & ~surge & ~other_oil
    stops = np.split(log.drop[resting], np.flatnonzero(np.diff(np.cumsum(running)[resting])) + 1)
    return Pooled(
        periods=periods,
        dose=dose,
        period_of_row=period,
        left_out={reason: rows for reason, rows in left_out.items() if rows.any()},
        drops_at_rest=np.array([np.median(stop) for stop in stops if stop.size]),
        pigs=np.interp(pigs, plug.pumped, log.time),
        is_believed_full=plug.is_believed_full,
    )


def _doses(logged: FloatArray, running: np.ndarray) -> FloatArray:
    """Take a meter at rest as reading nothing, and cap its spikes."""
    dose = np.where(running, logged, 0.0)
    usual = np.quantile(dose[dose > 0], 0.95) if (dose > 0).any() else 0.0
    return np.where(dose > _NO_DOSE * usual, np.minimum(dose, 10 * usual), 0.0)


def _oil(log: LineLog, plug: Plug) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """Return the density and the viscosity in the line, and the rows at which it held any but the one oil."""
    density, viscosity, other = log.density, log.viscosity, np.zeros(len(log.time), dtype=bool)
    if log.logged_density is not None:
        apart = np.log(log.logged_density / density)
        near = np.abs(apart) < DENSITY_STEP
        usual = np.median(apart[near]) if near.any() else 0.0  # a meter's own error is no other oil
        other = plug.in_line(np.abs(apart - usual) > DENSITY_STEP / 2) > _TRACE
        density = density * np.exp(plug.in_line(apart))
    if log.logged_viscosity is not None:
        logged = np.log(log.logged_viscosity)
        mean = plug.in_line(logged)
        other |= np.maximum(plug.in_line(logged**2) - mean**2, (logged - mean) ** 2 / 4) > (VISCOSITY_STEP / 2) ** 2
        viscosity = np.exp(mean)
    return density, viscosity, other


def _surge(time: FloatArray, flow: FloatArray, settling: float) -> np.ndarray:
    earlier = (np.searchsorted(time, time - settling, "right") - 1).clip(0)
    changed = np.abs(flow - flow[earlier]) > _FLOW_STEP * np.maximum(flow, flow[earlier])
    return changed & (time - time[earlier] < 2 * settling)


def _spikes(friction: FloatArray, usable: np.ndarray, time: FloatArray, rate: FloatArray) -> np.ndarray:
    spikes = ~np.isfinite(friction)
    rows = np.flatnonzero(usable & ~spikes)
    if len(rows) > 7 and np.median(np.diff(time[rows]) * rate[rows[1:]]) <= SPOT_READINGS:
        apart = np.abs(friction[rows] - median_filter(friction[rows], 7, mode="nearest"))
        spikes[rows] = apart > max(0.03, 4 * np.quantile(apart, 0.8))
    return spikes


def _numbered(plug: Plug, usable: np.ndarray, breaks: np.ndarray, wall: np.ndarray) -> np.ndarray:
    """Number each usable row's period. A long record has longer periods, so that its fit takes no longer."""
    width = max(1e-9 if plug.is_sparse else 1 / _PERIODS_IN_A_FILLING, plug.pumped[-1] / _MOST_PERIODS)
    breaks_so_far = np.cumsum(breaks) * (np.count_nonzero(np.diff(breaks)) < 2 * _MOST_PERIODS)
    keys = (np.floor(plug.pumped / width) + wall + breaks_so_far)[usable]
    period = np.full(len(usable), -1)
    period[usable] = np.cumsum(np.diff(keys, prepend=keys[:1]) != 0)
    return period
