"""One steady regime of a section, with its interval."""

from dataclasses import dataclass, replace

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.findings import in_order
from labreduce.physics import FloatArray, waxy
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.control.judge import SAME_FLOW, Feasibility, judge, operate
from labreduce.pipeline.control.window import HeadWindows
from labreduce.pipeline.flags import balance_flags
from labreduce.pipeline.gradient import flows_in, hydraulic_gradient, ilyushin
from labreduce.pipeline.limits import Unreachable, margins
from labreduce.pipeline.march import HEAD_TOLERANCE, Balance, Line, balance
from labreduce.pipeline.pumps import HOUR
from labreduce.pipeline.section import Section
from labreduce.pipeline.untested_stretches import Untested, untested_stretches
from labreduce.transfer.curves import Curves

_CONTROL_ACTS = 0.01  # m of head


@dataclass(frozen=True)
class Slack:
    """A stretch that runs part full, from its summit to where the pipe fills again, measured from the first station."""

    station: str
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class HeadLine:
    """The levels over one leg, with a point wherever the pipe fills again. Distances count from the first station."""

    distance: FloatArray
    level: FloatArray


@dataclass(frozen=True, eq=False)
class LegFriction:
    """Means over the length of each leg's main pipe."""

    dose: FloatArray
    reynolds: FloatArray
    factor: FloatArray
    drag_reduction: FloatArray
    explicit_fit: FloatArray  # λ of a waxy crude by the published fit; NaN outside its range


@dataclass(frozen=True, eq=False)
class Solution:
    section: Section
    flow: Interval[float]  # 0 when the pumps move nothing; heads are then NaN
    cautious_flow: float
    supported_flow: float
    colebrook_flow: float  # with no less untreated friction than Colebrook's where the wall law gives it
    speed: FloatArray  # as a share of full speed
    throttle: FloatArray
    suction: list[Interval[float]]
    discharge: list[Interval[float]]
    power: FloatArray
    friction: LegFriction
    loss: FloatArray  # to friction, in each leg
    head_lines: list[HeadLine]
    greatest_pressure: FloatArray
    slack: list[Slack]
    untested: list[Untested]
    feasibility: Feasibility
    flags: list[str]

    @property
    def feasible(self) -> bool:
        return not self.feasibility.violations


def solve_at(section: Section, flow: float) -> Solution:
    """Hold a flow at least power, or say what binds."""
    section.check_flow(flow)
    solution = solve(section, flow, target=flow)
    if solution.feasible and solution.flow.value <= flow * (1 + SAME_FLOW):
        return solution
    solution = solve(section, flow)
    obstacle = HeadWindows(section, OperatingCases.of(section), np.full((1, 1), flow)).obstacle()
    nearest = HOUR * solution.flow.value if solution.feasible else None
    needs_control = not section.has_controls and solution.flow.value > flow
    if needs_control:
        obstacle = f"the pumps give {HOUR * solution.flow.value:.1f} m³/h, and no station has a control"
    cause = f"{HOUR * flow:.1f} m³/h cannot be held: {obstacle}."
    remedy = "Ask for another flow, run other pumps or doses with --pumps or --dose, or give another station a control."
    if needs_control:
        remedy = 'Add control = "valve" or control = "speed" to a station.'
    elif nearest is None:
        cause += " Nor can any other flow, with these pumps and doses."
        remedy = "Run other pumps or doses with --pumps or --dose."
    elif solution.flow.value > flow:
        cause += f" The least above it that can be held is {np.ceil(10 * nearest) / 10:.1f} m³/h."
    else:
        cause += f" The most that can be held is {np.floor(10 * nearest) / 10:.1f} m³/h."
    raise Unreachable(
        cause, remedy, {"target_flow_m3_h": HOUR * flow, "nearest_flow_m3_h": nearest, "limits": [obstacle]}
    )


def solve(section: Section, wanted: float | None = None, target: float = 0.0) -> Solution:
    """Balance a section with the pumps and the doses that it has. Its controls stay open, unless a flow is wanted.

    It is feasible on a figure only if it gives at least the target flow there.
    """
    given, count = OperatingCases.of(section), len(section.stations)
    judgement, cases, state = judge(section, given, wanted)
    feasibility, stalled = judgement.of(target=target), bool(state.stalled[0, 0])
    flags = in_order([*balance_flags(section, cases, state)[0], *feasibility.flags])
    known = np.nan if stalled else 1.0
    limited = np.isfinite(margins(section, cases, state)[0, 0])

    def figures(curves: Curves) -> FloatArray:
        other = state if curves is section.curves else balance(section, curves, cases)
        spare = margins(section, cases, other)[:, 0, limited]
        return np.hstack(
            [other.flow * ~other.stalled, known * other.suction[:, 0], known * other.discharge[:, 0], spare]
        )

    def flow_if(differs: bool, other: Section) -> float:
        result = operate(other, given, wanted)[1] if differs else state
        return min(flow.value, float((result.flow * ~result.stalled)[0, 0]))

    uncertain = bool(cases.dose.any()) and not stalled and not section.supported
    # A control that acts takes up the additive's uncertainty, so the flow then has no interval.
    if uncertain and (given.lift(section, state.flow) - state.lift).sum() < _CONTROL_ACTS:
        flow, *heads = section.propagator.interval(figures).each()
    else:
        flow, *heads = (Interval(float(value)) for value in figures(section.curves)[0])
    suction, discharge, to_spare = heads[:count], heads[count : 2 * count], heads[2 * count :]
    if any(spare.low < -HEAD_TOLERANCE < spare.high for spare in to_spare):
        flags = in_order([*flags, "limit-within-interval"])
    head_lines, slack = [], []
    for name, start, line in zip(section.names, section.starts.tolist(), state.lines, strict=False):
        distance, level, stretches = _trace(line)
        head_lines.append(HeadLine(start + distance, known * level))
        slack += [Slack(name, start + first, start + last) for first, last in stretches]
    pressure_heads = np.array([(line.levels[0, 0] - line.leg.height).max() for line in state.lines])
    return Solution(
        section=section,
        flow=flow,
        cautious_flow=flow_if(uncertain, replace(section, cautious=True)),
        supported_flow=min(float(judgement.supported.flow[0]), flow.value),
        colebrook_flow=flow_if(section.on_wall_law, replace(section, at_least_colebrook=True)),
        speed=np.broadcast_to(cases.speed, (1, count))[0],
        throttle=np.broadcast_to(cases.throttle, (1, count))[0],
        suction=suction,
        discharge=discharge,
        power=cases.power(section, state.flow * ~state.stalled)[0, 0],
        friction=_leg_friction(section, cases, state, known),
        loss=known * np.array([line.loss[0, 0, -1] for line in state.lines]),
        head_lines=head_lines,
        greatest_pressure=known * section.liquid.weight * pressure_heads,
        slack=[] if stalled else slack,
        untested=[] if stalled else untested_stretches(section, flow.value, cases.dose),
        feasibility=feasibility,
        flags=flags,
    )


def _trace(line: Line) -> tuple[FloatArray, FloatArray, list[tuple[float, float]]]:
    """Return the first case's head line, with a point wherever the pipe fills again, and its slack stretches."""
    distance, levels, loss, needed = line.leg.distance, line.levels[0, 0], line.loss[0, 0], line.needed[0, 0]
    onward = (levels + loss)[1:]
    stretches: list[tuple[float, float]] = []
    filled = []
    for cell in np.flatnonzero(needed[:-1] > onward + HEAD_TOLERANCE / len(distance)):
        share = min(1.0, (needed[cell] - onward[cell]) / (needed[cell] - needed[cell + 1]))
        start, end = float(distance[cell]), float(distance[cell] + share * (distance[cell + 1] - distance[cell]))
        if stretches and np.isclose(stretches[-1][1], start, rtol=1e-9):
            start = stretches.pop()[0]
        stretches.append((start, end))
        filled.append((cell + 1, end, onward[cell] - np.interp(end, distance, loss)))
    places, more_distance, more_levels = np.array(filled).reshape(-1, 3).T
    at = places.astype(int)
    return np.insert(distance, at, more_distance), np.insert(levels, at, more_levels), stretches


def _leg_friction(section: Section, cases: OperatingCases, state: Balance, known: float) -> LegFriction:
    reaches, liquid = section.reaches, section.liquid
    friction = hydraulic_gradient(section, section.curves, state.flow, np.vstack([cases.dose, 0 * cases.dose]))
    flow, (treated, untreated) = friction.main_flow[0, 0], friction.gradient[0]
    flows = flows_in(liquid, flow, reaches.diameter, reaches.roughness)
    fit = np.full(len(flow), np.nan)
    if liquid.yield_stress:
        number, plastic = ilyushin(liquid, flow, reaches), liquid.density * liquid.viscosity
        fit = waxy.explicit_fit(flows.reynolds, number, flows.relative_roughness, plastic)

    def means(values: FloatArray) -> FloatArray:
        return known * np.array([np.average(values[span], weights=reaches.length[span]) for span in section.spans])

    reynolds, factor = np.asarray(flows.reynolds), friction.factor[0, 0]
    return LegFriction(
        dose=means(cases.dose[0]),
        reynolds=means(reynolds),
        factor=means(factor),
        drag_reduction=1 - means(treated) / means(untreated),
        explicit_fit=means(fit),
    )
