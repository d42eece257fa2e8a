"""Searches over the stations' doses: a coarse global one at a fixed flow, and a local one that refines its answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from labreduce.physics import FloatArray, Values
from labreduce.pipeline.cases import OperatingCases, in_chunks
from labreduce.pipeline.control.hold import hold, nearest_held
from labreduce.pipeline.control.window import HeadWindows
from labreduce.pipeline.gradient import friction_loss, hydraulic_gradient
from labreduce.pipeline.limits import SUCTION, casing_heads, margins, pressure_margins
from labreduce.pipeline.march import Line, at_flow
from labreduce.pipeline.section import Section

_BINS = 250  # of head, in each of which only the cheapest way to reach it is kept
_OPTIONS, _FINE_STEPS = 80, 801  # doses tried on a leg, and the steps that they are picked from
_OPTIONS_TOGETHER = 200
_GIVEN_UP = np.linspace(0, 1, 80)  # of the head that a control can give up
_HEAD_SCALE = 100.0  # m
_DIFFERENCE = 1e-6
_BOXES = (1.0, 0.1, 0.02)  # how far a refinement may go, as a share of the highest dose


class _Precision(NamedTuple):
    """How closely a refinement settles, and what it keeps in hand so that the answer is inside all the same."""

    tolerance: float
    spare_head: float  # m, at each limit
    spare_flow: float  # as a share


# The supported figure is interpolated, and a search would hunt among its corners.
_ON_PREDICTED, _ON_SUPPORTED = _Precision(1e-9, 1e-4, 0.0), _Precision(3e-6, 2e-3, 5e-6)


class Seed(NamedTuple):
    """Where a local search starts."""

    doses: FloatArray
    flow: float


@dataclass(frozen=True, eq=False)
class DoseTrials:
    """Doses with the flows that they give. Controls bring each as near as they can to the flow that is wanted."""

    doses: FloatArray
    flow: FloatArray
    feasible: np.ndarray

    @classmethod
    def of(cls, section: Section, doses: FloatArray, wanted: Values) -> "DoseTrials":
        wanted = np.broadcast_to(wanted, len(doses))
        parts = [
            nearest_held(section, OperatingCases.of(section, doses[rows]), wanted[rows])
            for rows in in_chunks(section, len(doses))
        ]
        return cls(doses, *(np.concatenate(column) for column in zip(*parts, strict=True)))

    def __add__(self, other: "DoseTrials") -> "DoseTrials":
        return DoseTrials(
            np.concatenate([self.doses, other.doses]),
            np.concatenate([self.flow, other.flow]),
            np.concatenate([self.feasible, other.feasible]),
        )

    def seeds(self, rows: np.ndarray) -> list[Seed]:
        return [Seed(self.doses[row], float(self.flow[row])) for row in rows]

    def reaches(self, flow: float) -> np.ndarray:
        return self.feasible & (self.flow >= flow * (1 - 1e-8))

    def reaching(self, flow: float) -> np.ndarray:
        """Return the rows that give this flow within all limits, the least additive first."""
        rows = np.flatnonzero(self.reaches(flow))
        return rows[self.doses[rows].sum(axis=1).argsort(kind="stable")]


def lattice(most: FloatArray, size: int, steps: int) -> FloatArray:
    """Return about ``size`` settings on an even grid from no dose to the most, with at most ``steps`` along an axis."""
    count = min(steps, max(2, int(size ** (1 / max(1, int(np.count_nonzero(most)))))))
    return np.array(list(product(*(np.linspace(0, limit, count if limit else 1) for limit in most))))


def _options(part: Section, flow: FloatArray, most: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the doses to try on a run of legs, and their gradients."""
    alone = np.count_nonzero(most) == 1
    options = lattice(most, _FINE_STEPS if alone else _OPTIONS_TOGETHER, _FINE_STEPS)
    gradient = hydraulic_gradient(part, part.curves, flow, OperatingCases.of(part, options).dose).gradient[0]
    if not alone:
        return options, gradient
    # Even steps along the curve of loss against dose, so that its steep parts are not passed in one stride.
    steps = np.abs(np.diff(gradient @ part.reaches.length))
    along = np.append(0.0, np.cumsum(2 * steps / (steps.sum() or 1.0) + 1 / len(steps)))
    picked = np.unique(along.searchsorted(np.linspace(0, along[-1], _OPTIONS)))
    return options[picked], gradient[picked]


def cheapest_at(section: Section, flow: float, most: FloatArray) -> FloatArray | None:
    """Return the least doses on a grid that nearly balance at this flow within the limits, if any do.

    At a fixed flow the legs are tied only by the head that each passes to the next, so dynamic programming over that
    head finds the best of all combinations, whatever the shape of the dose curve (Golunov 2023, section 4.5).
    """
    at = np.full((1, 1), flow)
    cases = OperatingCases.of(section)
    windows, casing = HeadWindows(section, cases, at), casing_heads(section, cases)[0]
    lift, room = windows.full_lift[0, 0], _room(windows)[0]
    levels, doses, coarseness = cases.end_level(section), np.zeros((1, 0)), 0.0
    for first, stop in reversed(section.unpumped_runs):
        part = section.part(first, stop)
        options, gradient = _options(part, at, most[first:stop])
        losses = np.sort(gradient @ part.reaches.length)
        coarseness = max(coarseness, np.diff(losses).max(initial=0.0))
        level, allowed = levels[:, None], np.ones((len(levels), len(options)), dtype=bool)
        for leg, span in zip(part.legs[::-1], part.spans[::-1], strict=True):
            line = Line(leg, friction_loss(leg, gradient[:, span]), level, section.liquid.vapour_head)
            if np.isfinite(leg.max_pressure).any():
                allowed &= pressure_margins(section, line).min(axis=-1) >= 0
            level = line.start
        # The station's suction may lie anywhere from what its full lift needs to what its control can give up.
        station, level = section.stations[first], level - lift[first]
        highest, in_casing = level + room[first], station.elevation + casing[first] - lift[first]
        allowed &= level <= in_casing
        if station.control == "valve":
            highest = np.minimum(highest, in_casing)
        if first:
            level = np.maximum(level, station.elevation + station.min_suction_head)
            allowed &= level <= highest
        else:
            # The grid cannot balance exactly, so a surplus of head within its coarseness passes.
            supply = section.suction_head + station.elevation
            allowed &= (supply >= level) & (supply - highest <= 2 * coarseness)
        before, option = np.nonzero(allowed)
        if not before.size:
            return None
        levels, doses = level[before, option], np.hstack([options[option], doses[before]])
        kept = _cheapest_by_level(levels, doses)
        levels, doses, highest = levels[kept], doses[kept], highest[before, option][kept]
        if first and station.control:
            levels = (levels + _GIVEN_UP[:, None] * (highest - levels)).ravel()
            doses = np.tile(doses, (len(_GIVEN_UP), 1))
            kept = _cheapest_by_level(levels, doses)
            levels, doses = levels[kept], doses[kept]
    return doses[np.lexsort((levels, doses.sum(axis=1).round(9)))[0]]


def _room(windows: HeadWindows) -> FloatArray:
    """Return the head that each station's control can give up. No valve need take more than there is in the line."""
    section = windows.section
    fall = np.ptp(np.concatenate([leg.height for leg in section.legs])) + section.suction_head
    most = np.abs(windows.full_lift).sum(axis=-1, keepdims=True) + abs(fall)
    return np.minimum(windows.full_lift - windows.least_lift, most)[0]


def _cheapest_by_level(levels: FloatArray, doses: FloatArray) -> np.ndarray:
    bins = ((levels - levels.min()) * _BINS / (np.ptp(levels) or 1.0)).astype(int)
    order = np.lexsort((levels, doses.sum(axis=1).round(9), bins))
    return order[np.unique(bins[order], return_index=True)[1]]


def _given_up(section: Section, seed: Seed) -> FloatArray:
    """Return the head that each station's control gives up to hold a seed's flow; none if that cannot be done."""
    cases, flow = OperatingCases.of(section, seed.doses[None]), np.array([seed.flow])
    return (cases.lift(section, flow) - hold(section, cases, flow, roughly=True).lift(section, flow))[0]


def _constraints(section: Section, doses: FloatArray, given_up: FloatArray, flow: FloatArray) -> FloatArray:
    """Return, for each row, the head that the balance lacks and then the head to spare at each limit."""
    cases = OperatingCases.of(section, doses)
    slowing = section.controlled_by("speed") & cases.running[0]
    left = (_room(HeadWindows(section, cases, flow[None])) - given_up)[:, slowing]
    # To the line, slowed pumps are the same as a valve after them.
    cases = replace(cases, throttle=given_up)
    state = at_flow(section, section.curves, cases, flow[None])
    spare = margins(section, cases, state)[0]
    spare[:, SUCTION, 0] = np.inf  # the first suction head is given, and no dose moves it
    return np.column_stack([state.shortfall[0], spare[:, np.isfinite(spare[0])], left])


def refine(figures: Sequence[Section], seed: Seed, most: FloatArray, target: float | None) -> Seed:
    """Return nearby doses that reach a target flow with the least additive or, without a target, give the most flow.

    The doses must do on each of the figures, which are one section with different friction. A point of the search is
    the doses and then, for each figure, the head that each control gives up and the flow. The first's flow is returned.
    """
    section, count = figures[0], len(most)
    precision = _ON_SUPPORTED if section.supported else _ON_PREDICTED
    spare = precision.spare_head / _HEAD_SCALE
    slowing = section.controlled_by("speed") & OperatingCases.of(section).running[0]
    controlled = np.flatnonzero(section.controlled_by("valve") | slowing)

    def point_of(doses: Values, head: float, flow: float) -> FloatArray:
        return np.append(np.broadcast_to(doses, count), [[head] * len(controlled) + [flow]] * len(figures))

    scale = point_of(most.max(), _HEAD_SCALE, seed.flow)
    upper = point_of(most / most.max(), np.inf, 10.0)
    lower = point_of(0.0, 0.0, (1 + precision.spare_flow) * (target or 1e-3 * seed.flow) / seed.flow)

    @lru_cache(maxsize=2)
    def probe(point: tuple[float, ...]) -> tuple[FloatArray, FloatArray]:
        """Return the balances and then the margins at a point, and their slopes, from one pass over each figure."""
        # Beyond the highest dose the curve is level, so the slope there is taken backwards.
        steps = np.where((np.array(point) + _DIFFERENCE > upper) & (upper > 0), -_DIFFERENCE, _DIFFERENCE)
        points = (np.clip(point, lower, upper) + np.vstack([0 * steps, np.diag(steps)])) * scale
        parts = []
        for figure, own in zip(figures, np.split(points[:, count:], len(figures), axis=1), strict=True):
            given_up = np.zeros((len(points), count))
            given_up[:, controlled] = own[:, :-1]
            parts.append(_constraints(figure, points[:, :count], given_up, own[:, -1]) / _HEAD_SCALE)
        values = np.hstack([*(part[:, :1] for part in parts), *(part[:, 1:] - spare for part in parts)])
        return values[0], (values[1:] - values[0]).T / steps

    weights = point_of(1.0, 0.0, 0.0) if target else point_of(1e-4, 0.0, -10.0)
    constraints = [
        {
            "type": kind,
            "fun": lambda x, rows=rows: probe(tuple(x))[0][rows],
            "jac": lambda x, rows=rows: probe(tuple(x))[1][rows],
        }
        for kind, rows in (("eq", slice(0, len(figures))), ("ineq", slice(len(figures), None)))
    ]
    running = [[*_given_up(figure, seed)[controlled], seed.flow] for figure in figures]
    start = np.clip(np.append(seed.doses, running) / scale, lower, upper)
    # A long step can land on a level part of the dose curve, from which no slope leads back to the constraints.
    for box in _BOXES:
        reach = point_of(box, np.inf, np.inf)
        result = minimize(
            lambda point: weights @ point,
            start,
            jac=lambda _: weights,
            bounds=list(zip(np.maximum(lower, start - reach), np.minimum(upper, start + reach), strict=True)),
            constraints=constraints,
            method="SLSQP",
            options={"maxiter": 25, "ftol": precision.tolerance},
        )
        if result.success:
            break
    found = np.clip(np.nan_to_num(result.x), lower, upper) * scale
    return Seed(np.where(found[:count] < 1e-7, 0.0, found[:count]), float(found[count + len(controlled)]))
