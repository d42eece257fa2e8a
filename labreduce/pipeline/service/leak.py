"""The rate and the place of a steady leak, from pressure and flow at both ends of a leg (Gamzaev, eq. 26 and 27).

The leak lies where the head line drawn down from the inlet meets that drawn up from the outlet. With one gradient on
each side this is the paper's formula; here each line has the leg's own friction, profile and dose.
"""

from dataclasses import dataclass

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.findings import in_order
from labreduce.physics import FloatArray
from labreduce.pipeline.section import Section
from labreduce.pipeline.service.one_leg import Meters, OneLeg
from labreduce.transfer.curves import Curves

_COVER = 1.96
_PLACES = 2001
_STEP = 1e-5  # of the flow, for the slope of the loss

VERDICTS = {
    "located": "a leak is located",
    "too-small": "the imbalance is too small to locate anything: it is within what the flow meters can tell",
    "anywhere": "the imbalance is too small to locate anything: a leak anywhere on the leg would fit these readings",
    "gain": "more comes out than goes in, which no leak explains; check the meters, or wait until the flow is steady",
    "inconsistent": "no single leak on this leg fits these pressures; check the gauges, the dose and the friction",
    "slack": "the line would run slack, and pressures say nothing across a slack stretch",
}


@dataclass(frozen=True)
class End:
    pressure: float
    flow: float


@dataclass(frozen=True, eq=False)
class Leak:
    one: OneLeg
    verdict: str  # one of VERDICTS
    rate: Interval[float]
    distance: Interval[float]  # NaN unless located
    shift: float  # how far the place moves if the leg's friction is 1 % off
    gap: FloatArray  # the head line from the inlet, less that from the outlet
    flags: list[str]


def locate(section: Section, index: int, inlet: End, outlet: End, meters: Meters) -> Leak:
    """Return the leak. Its interval holds every place at which the two lines agree within their uncertainty."""
    section.check_flow(max(inlet.flow, outlet.flow))
    one = OneLeg.of(section, index, np.linspace(0, section.legs[index].length, _PLACES))
    distance, flows = one.leg.distance, np.array([inlet.flow, outlet.flow])
    meter, gauge = meters.flow, meters.pressure
    start, end = one.level(inlet.pressure, 0), one.level(outlet.pressure, -1)

    def losses(curves: Curves, factor: float = 1.0) -> FloatArray:
        """The head lost before, and after, a leak at each node."""
        loss = one.loss(curves, factor * flows)
        return np.stack([loss[:, 0], loss[:, 1, -1:] - loss[:, 1]], axis=1)

    parts = losses(section.curves)[0]
    spread = section.propagator.interval(lambda curves: losses(curves).sum(axis=1))
    total, measured = spread.value, start - end
    variance = (((losses(section.curves, 1 + _STEP)[0] - parts) * meter / _STEP) ** 2).sum(axis=0)
    variance += 2 * (gauge / section.liquid.weight) ** 2 + (total * meters.friction) ** 2
    below, above = (
        np.hypot(_COVER * np.sqrt(variance), np.nan_to_num(edge - total)) for edge in (spread.low, spread.high)
    )
    flags = one.flags(inlet.flow) | one.flags(outlet.flow) | set(meters.flags)
    if "roughness-untested" in flags:
        cautious = one.cautious().loss(section.curves, flows)[0]
        above = np.hypot(above, np.maximum(cautious[0] + cautious[1, -1] - cautious[1] - total, 0.0))
    # One step more on each side keeps an interval that is narrower than the grid from vanishing.
    step = np.abs(np.diff(total)).max()
    fits = np.flatnonzero((measured >= total - below - step) & (measured <= total + above + step))
    place = float(np.interp(measured, total, distance))
    lost_before, lost_after = parts
    from_inlet, from_outlet = start - lost_before, end + lost_after
    rate, doubt = inlet.flow - outlet.flow, _COVER * meter * float(np.hypot(*flows))
    problems = {
        "gain": rate < -doubt,
        "too-small": rate <= doubt,
        "slack": one.runs_slack(np.where(distance <= place, from_inlet, from_outlet)).any(),
        "inconsistent": not fits.size,
        "anywhere": fits.size == distance.size,
    }
    verdict = next((name for name, holds in problems.items() if holds), "located")
    found, shift = Interval(np.nan), np.nan
    if verdict == "located":
        found = Interval(place, float(distance[fits[0]]), float(distance[fits[-1]]))
        shift = 0.01 * measured / float(np.interp(place, distance[1:], np.diff(total) / np.diff(distance)))
    gap = from_inlet - from_outlet
    return Leak(
        one=one,
        verdict=verdict,
        rate=Interval(rate, rate - doubt, rate + doubt),
        distance=found,
        shift=shift,
        gap=gap,
        flags=in_order(flags),
    )
