"""The pressure that a station must add to hold a flow between given end pressures (Gamzaev, eq. 14)."""

from dataclasses import dataclass

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.findings import in_order
from labreduce.physics import FloatArray
from labreduce.pipeline.flags import holding
from labreduce.pipeline.limits import Violation
from labreduce.pipeline.march import HEAD_TOLERANCE, Line
from labreduce.pipeline.section import Section
from labreduce.pipeline.service.one_leg import OneLeg
from labreduce.transfer.curves import Curves

_PLACES = 2001


@dataclass(frozen=True, eq=False)
class Boost:
    one: OneLeg
    flow: float
    pressure: Interval[float]  # negative if there is pressure to spare
    cautious_pressure: float
    supported_pressure: float
    node: int  # where the station stands
    from_inlet: FloatArray  # the head line that the inlet gives
    to_outlet: FloatArray  # that which the outlet needs
    windows: list[tuple[float, float]]  # where a station could stand within the limits
    violations: list[Violation]
    flags: list[str]


@dataclass(frozen=True, eq=False)
class _Check:
    """How far a limit is broken, anywhere that matters, for a station at each node."""

    limit: str
    excess: FloatArray  # metres of head
    words: str  # with a place for the excess


def boost(section: Section, index: int, flow: float, inlet: float, outlet: float, at: float | None = None) -> Boost:
    """Place a station on a leg: at a distance from its start, or else at the first place that keeps the limits.

    It needs the same least suction head as the leg's own station.
    """
    section.check_flow(flow)
    station, liquid = section.stations[index], section.liquid
    if at is not None and at > station.leg.length:
        raise LabreduceError(f"km {at / 1000:g} is beyond the leg's {station.leg.length / 1000:g} km.", "Correct --at.")
    one = OneLeg.of(section, index, np.append(np.linspace(0, station.leg.length, _PLACES), at or 0.0))
    leg, start, end = one.leg, one.level(inlet, 0), one.level(outlet, -1)

    def needed(curves: Curves, of: OneLeg = one) -> Line:
        return Line(leg, of.loss(curves, flow)[:, 0], end, liquid.vapour_head)

    line = needed(section.curves)
    before, after = start - line.loss[0], line.levels[0]
    ceiling = leg.height + leg.max_pressure / liquid.weight
    # Where the inlet's pressure is enough, no pumps are needed, and so no suction head is.
    lacking_suction = np.where(after <= before, -np.inf, leg.height + station.min_suction_head - before)
    checks = [
        _Check("suction", lacking_suction, "the suction head is {:.1f} m too low"),
        _Check(
            "suction",
            np.maximum.accumulate(leg.height + liquid.vapour_head - before),
            "the inlet pressure lacks {:.1f} m to carry the flow there",
        ),
        _Check(
            "pressure", np.maximum.accumulate(before - ceiling), "before it, the pipe's limit is passed by {:.1f} m"
        ),
        _Check(
            "pressure",
            np.maximum.accumulate((after - ceiling)[::-1])[::-1],
            "after it, the pipe's limit is passed by {:.1f} m",
        ),
    ]
    allowed = np.all([check.excess <= HEAD_TOLERANCE for check in checks], axis=0)
    node = int(allowed.argmax() if at is None else leg.distance.searchsorted(at))
    place = float(leg.distance[node])
    inertia = 1 - liquid.mach_squared(flow / leg.reaches.area[leg.reach_of_node[node]])

    def added(curves: Curves, of: OneLeg = one) -> FloatArray:
        other = needed(curves, of)
        return inertia * liquid.weight * (other.levels + other.loss - start)[:, node, None]

    (pressure,) = section.propagator.interval(added).each()
    cautious = max(pressure.value, added(section.curves, one.cautious()).item())
    supported = max(pressure.value, added(section.curves, one.on_supported()).item())
    broken = []
    for check in checks:
        if (excess := check.excess[node]) > HEAD_TOLERANCE:
            message = f"a station at km {place / 1000:.1f}: {check.words.format(excess)}"
            broken.append(Violation(check.limit, station.name, place, excess, message))
    turns = np.flatnonzero(np.diff(np.concatenate([[False], allowed, [False]]))).reshape(-1, 2)
    windows = [(float(leg.distance[first]), float(leg.distance[stop - 1])) for first, stop in turns]
    raised = {
        "slack": after[node] + line.loss[0, node] > line.full[0] + HEAD_TOLERANCE,
        "dose-restored": one.dose.any() and pressure.value > 0 and place > 0,
    }
    flags = in_order([*one.flags(flow), *holding(raised)])
    return Boost(
        one=one,
        flow=flow,
        pressure=pressure,
        cautious_pressure=cautious,
        supported_pressure=supported,
        node=node,
        from_inlet=before,
        to_outlet=after,
        windows=windows,
        violations=broken,
        flags=flags,
    )
