"""The decay of an additive, fitted to steady pressures measured along a leg."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.findings import in_order
from labreduce.physics import FloatArray
from labreduce.physics.decay import DECAY_DISTANCE, Decay
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.flags import holding
from labreduce.pipeline.section import Section
from labreduce.pipeline.service.one_leg import Meters, OneLeg
from labreduce.pipeline.tables import DISTANCE, Wanted, read_rows
from labreduce.transfer.curves import Curves, student

_PRESSURES = (DISTANCE, Wanted("pressure", "gauge pressure", "p давление тиск"))
_REACHES = 60
# Strengths of decay, as −d(ln θ) over the leg at the starting dose. Friction is computed at a few, and searched finely.
_COMPUTED, _SEARCHED = (np.linspace(0, np.sqrt(8), count) ** 2 for count in (60, 8001))
_COVER = 1.96


@dataclass(frozen=True, eq=False)
class DecayFit:
    one: OneLeg
    order: float
    dose: float  # entering the leg
    diameter: float  # for which the loss is stated
    loss: Interval[float]  # the share lost in 100 km
    beta: float
    distance: FloatArray
    measured: FloatArray  # pressures, as are the next two
    fitted: FloatArray
    without_decay: FloatArray
    flags: list[str]


def read_pressures(path: Path, length: float) -> tuple[FloatArray, FloatArray]:
    rows = read_rows(path, _PRESSURES)
    distance, pressure = rows.values["distance"], rows.values["pressure"]
    cause = f"this distance is outside the leg's {length / 1000:g} km."
    rows.refuse((distance < 0) | (distance > length * (1 + 1e-9)), cause, "Measure from the leg's own station.")
    if len(np.unique(distance)) < 3:
        raise LabreduceError("a fit needs pressures at three or more places.", "Add gauges.", file=path)
    order = distance.argsort()
    return np.minimum(distance, length)[order], pressure[order]


def fit_decay(
    section: Section,
    index: int,
    flow: float,
    distance: FloatArray,
    pressure: FloatArray,
    order: float,
    meters: Meters,
) -> DecayFit:
    """Fit β and the head at the leg's start by least squares.

    The interval joins that of the gauges, from the profile of the sum of squares, with those of the coefficients,
    the flow and the friction.
    """
    section.check_flow(flow)
    section = section.divided(section.legs[index].length / _REACHES, index)
    dose = float(OperatingCases.of(replace(section, decay=Decay())).dose[0, section.spans[index].start])
    if not dose:
        raise LabreduceError(
            f'no additive enters the leg after "{section.names[index]}".', "Give its dose with --dose."
        )
    leg, weight = section.legs[index], section.liquid.weight
    per_strength = dose ** (1 - order) / (4 * leg.exposure[-1])
    decaying = replace(section, decay=Decay(per_strength * _COMPUTED[:, None], order))
    one = OneLeg.of(section, index, distance, OperatingCases.of(decaying, np.tile(section.doses, (len(_COMPUTED), 1))))
    nodes = one.leg.distance.searchsorted(distance)
    level = np.array([one.level(value, node) for value, node in zip(pressure, nodes, strict=True)])

    def starts(curves: Curves, flow: float = flow, friction: float = 1.0) -> FloatArray:
        """The head at the leg's start that each gauge implies, at each strength of decay."""
        return level + friction * CubicSpline(_COMPUTED, one.loss(curves, flow)[..., nodes], axis=1)(_SEARCHED)

    def fitted_strength(heads: FloatArray) -> FloatArray:
        return _SEARCHED[heads.var(axis=-1).argmin(axis=-1)]

    heads = starts(section.curves)[0]
    squares = len(level) * heads.var(axis=-1)
    best, freedom, gauge = int(squares.argmin()), len(level) - 2, meters.pressure / weight
    strength, scatter = _SEARCHED[best], np.sqrt(squares[best] / freedom)
    # A few residuals may be small by luck, so they only count when they are worse than the gauges.
    reach = _COVER * gauge if scatter <= gauge else student(freedom) * scatter
    within = _SEARCHED[squares <= squares[best] + reach**2]
    spread = section.propagator.interval(lambda curves: fitted_strength(starts(curves))[:, None])
    ends = [within[[0, -1]], np.nan_to_num(np.append(spread.low, spread.high), nan=strength)]
    for of_flow, of_friction in ((meters.flow, 0.0), (0.0, meters.friction)):
        # More flow, or more friction, leaves less of the loss for decay to explain.
        shifted = [starts(section.curves, flow * (1 + k * of_flow), 1 + k * of_friction) for k in (_COVER, -_COVER)]
        ends.append(fitted_strength(np.concatenate(shifted)))
    down, up = np.sqrt(((np.array(ends) - strength) ** 2).sum(axis=0))
    low, high = max(0.0, strength - down), strength + up
    nearest = int(np.abs(_COMPUTED - strength).argmin())
    if one.runs_slack(heads[best].mean() - one.loss(section.curves, flow)[0, nearest])[nodes[0] : nodes[-1]].any():
        raise LabreduceError("the leg runs slack between these gauges.", "Use only those before the summit.")
    diameter = float(leg.reaches.diameter[0])
    kept = Decay(per_strength * np.array([strength, low, high]), order).remaining(dose, DECAY_DISTANCE / diameter)
    raised = {
        "decay-not-shown": low == 0,
        "decay-unbounded": high >= _SEARCHED[-1],
        "gauges-misfit": scatter > 3 * gauge,
    }
    fitted, plain = (pressure + weight * (heads[row].mean() - heads[row]) for row in (best, 0))
    flags = in_order([*one.flags(flow, nearest), *meters.flags, *holding(raised)])
    loss = Interval(*(1 - kept / dose).tolist())
    return DecayFit(
        one=one,
        order=order,
        dose=dose,
        diameter=diameter,
        loss=loss,
        beta=per_strength * strength,
        distance=distance,
        measured=pressure,
        fitted=fitted,
        without_decay=plain,
        flags=flags,
    )
