"""The head line of a section, and the flow that balances it (Golunov 2023, sections 4.2 and 4.3).

A level is a head over the datum. Arrays run (alternative curves, case), then station, reach or node.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.physics import FloatArray, Values
from labreduce.physics.roots import increasing_root
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.losses import LegLosses
from labreduce.pipeline.section import Leg, Section
from labreduce.transfer.curves import Curves

HEAD_TOLERANCE = 1e-5  # m
# Velocities in the narrowest pipe, m/s.
_SLOWEST, _USUAL, _FASTEST, _TOLERANCE = 1e-5, 1.5, 50.0, 1e-10


@dataclass(frozen=True, eq=False)
class Line:
    """The head line over one leg."""

    leg: Leg
    loss: FloatArray
    end: Values  # the level needed at the far end
    floor: Values  # the least pressure head; −∞ lets the line pass under the ground

    @property
    def needed(self) -> FloatArray:
        """The level at the leg's start that just keeps the pipe full at each node."""
        return self.loss + self.leg.height + np.expand_dims(self.floor, -1)

    @property
    def full(self) -> FloatArray:
        """The level at the leg's start if no summit interferes."""
        return self.end + self.loss[..., -1]

    @cached_property
    def start(self) -> FloatArray:
        return np.maximum(self.full, (self.loss + self.leg.height).max(axis=-1) + self.floor)

    @cached_property
    def levels(self) -> FloatArray:
        """At each node, the level that serves both the far end and every summit on the way to it."""
        onward = np.maximum.accumulate(self.needed[..., ::-1], axis=-1)[..., ::-1]
        return np.maximum(onward, self.full[..., None]) - self.loss

    @property
    def slack(self) -> np.ndarray:
        return self.start > self.full + HEAD_TOLERANCE


@dataclass(frozen=True, eq=False)
class State:
    """A section at given flows. Suction and discharge are pressure heads at the stations."""

    flow: FloatArray
    lift: FloatArray
    discharge: FloatArray
    lines: tuple[Line, ...]
    shortfall: FloatArray  # the suction head that the first station needs for this flow, less what it has

    @property
    def suction(self) -> FloatArray:
        return self.discharge - self.lift


@dataclass(frozen=True, eq=False)
class Balance(State):
    """A section at the flows that its pumps give."""

    stalled: np.ndarray  # the pumps move nothing; the state is that of a creeping flow
    jump: np.ndarray  # the flow sits on a jump of λ
    plain: np.ndarray  # a station starves, and the heads before it are the plain balance


def _floor(section: Section, index: int, held_from: Values) -> FloatArray:
    return np.where(index >= held_from, section.liquid.vapour_head, -np.inf)


def _discharge(
    section: Section, cases: OperatingCases, lift: FloatArray, losses: LegLosses, held_from: Values
) -> FloatArray:
    """Go upstream from the terminal. From leg ``held_from`` on, the line is held at or above the vapour pressure."""
    level, heads = cases.end_level(section), []
    for index, station in reversed(list(enumerate(section.stations))):
        start = np.maximum(level + losses.total[index], losses.summit[index] + _floor(section, index, held_from))
        heads.append(start - station.elevation)
        level = start - lift[..., index]
    return np.stack(heads[::-1], axis=-1)


def _shortfall(section: Section, cases: OperatingCases, lift: FloatArray, discharge: FloatArray) -> FloatArray:
    return discharge[..., 0] - lift[..., 0] - cases.supply(section)


def march(section: Section, cases: OperatingCases, flow: FloatArray, losses: LegLosses, held_from: Values = 0) -> State:
    lift = cases.lift(section, flow)
    discharge = _discharge(section, cases, lift, losses, held_from)
    ends = [
        *(station.elevation + (discharge - lift)[..., index] for index, station in enumerate(section.stations)),
        cases.end_level(section),
    ]
    lines = [
        Line(leg, losses.along(index), ends[index + 1], _floor(section, index, held_from))
        for index, leg in enumerate(section.legs)
    ]
    return State(flow, lift, discharge, tuple(lines), _shortfall(section, cases, lift, discharge))


def at_flow(section: Section, curves: Curves, cases: OperatingCases, flow: FloatArray) -> State:
    """Return the heads that given flows need, whether or not the pumps supply them."""
    return march(section, cases, flow, cases.losses(section, curves, flow))


def balance(section: Section, curves: Curves, cases: OperatingCases, near: FloatArray | None = None) -> Balance:
    """Return the flow and the heads of each case. The search starts at the flows ``near``, if they are given.

    A station that would need a suction below the vapour pressure has no steady state. Its case gets the plain head
    balance (eq. 4.4, 4.5), in which the legs before it stay full, so that the suction head shows how much is lacking.
    If that balance starves no station, a summit is what limits the flow, and the slack line stands.
    """

    def starved(flow: FloatArray, losses: LegLosses, held_from: Values) -> np.ndarray:
        lift = cases.lift(section, flow)
        suction = _discharge(section, cases, lift, losses, held_from) - lift
        return cases.running & (suction < section.liquid.vapour_head - HEAD_TOLERANCE)

    flow, losses, stalled, jump = _settle(section, curves, cases, 0, near)
    last = np.where(stalled, 0, (starved(flow, losses, 0) * np.arange(len(section.stations))).max(axis=-1))
    plain = last > 0
    if plain.any():
        other_flow, other_losses, _, other_jump = _settle(section, curves, cases, last, near)
        plain &= starved(other_flow, other_losses, last).any(axis=-1)
        flow, jump = np.where(plain, other_flow, flow), np.where(plain, other_jump, jump)
        losses = losses.towards(other_losses, plain.astype(float))
    state = march(section, cases, flow, losses, last * plain)
    return Balance(**vars(state), stalled=stalled, jump=jump, plain=plain)


def _settle(
    section: Section, curves: Curves, cases: OperatingCases, held_from: Values, near: FloatArray | None
) -> tuple[FloatArray, LegLosses, np.ndarray, np.ndarray]:
    """Return the balancing flow and its losses, where there is no flow, and where the flow sits on a jump."""
    area = section.reaches.area.min()
    ones = np.ones((len(curves.values), len(cases.dose)))

    def losses_at(velocity: FloatArray) -> LegLosses:
        return cases.losses(section, curves, area * velocity)

    def shortfall(velocity: FloatArray, losses: LegLosses | None = None) -> FloatArray:
        lift = cases.lift(section, area * velocity)
        discharge = _discharge(section, cases, lift, losses or losses_at(velocity), held_from)
        return _shortfall(section, cases, lift, discharge)

    at_rest = shortfall(_SLOWEST * ones)
    stalled = at_rest >= 0
    slope = 1.8 * np.maximum(shortfall(_USUAL * ones) - at_rest, 1e-3) / _USUAL
    fastest = np.where(stalled, _SLOWEST, _FASTEST)
    start = _USUAL if near is None else near / area
    velocity = increasing_root(shortfall, _SLOWEST, fastest, start=start, slope=slope, tolerance=_TOLERANCE)
    if (velocity > 0.99 * _FASTEST).any():
        cause = f"nothing holds the flow below {_FASTEST:g} m/s."
        raise LabreduceError(cause, "Check the lengths, the bores, the heads and their units.")
    losses = losses_at(velocity)
    jump = ~stalled & (np.abs(shortfall(velocity, losses)) > 10 * HEAD_TOLERANCE)
    if jump.any():
        # No flow balances either side's friction, so the line runs at the jump with a friction between the two.
        below, above = (losses_at(velocity + side * 100 * _TOLERANCE * jump) for side in (-1, 1))
        weight = increasing_root(
            lambda weight: shortfall(velocity, below.towards(above, weight)),
            0.0 * ones,
            jump.astype(float),
            tolerance=_TOLERANCE,
        )
        losses = below.towards(above, weight)
        if (jump & ~(np.abs(shortfall(velocity, losses)) <= 10 * HEAD_TOLERANCE)).any():
            raise LabreduceError("no flow balances the heads of this section.", "Check the pumps' curves and units.")
    return area * velocity, losses, stalled, jump
