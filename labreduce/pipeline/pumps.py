"""A pump's head and efficiency against flow, from a polynomial or from catalogue points, in the oil it pumps."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.polynomial import polynomial

from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
from labreduce.formats.section import PumpEntry
from labreduce.physics import FloatArray, Values
from labreduce.physics.pump import GREATEST_VISCOSITY, onset_viscosities, viscous_factors
from labreduce.pipeline.tables import FLOW, Wanted, read_rows

HOUR = 3600.0
_CATALOGUE = (
    FLOW,
    Wanted("head", "length", "h напор напір", example_unit="m"),
    Wanted("efficiency", "ratio", "eta η eff кпд ккд", optional=True),
)
_LEAST_EFFICIENCY = 0.05
_GOOD_FIT = 0.02  # of the greatest head
_MAY_NEED_CORRECTION = 40e-6  # m²/s; the efficiency of a trunk-line pump starts to fall at some 30 to 100 cSt


@dataclass(frozen=True, eq=False)
class PumpCurve:
    """Polynomials in flow, constant term first, and the flows between which they are known to hold."""

    heads: FloatArray
    efficiencies: FloatArray | None
    least_flow: float
    greatest_flow: float

    def head(self, flow: Values) -> FloatArray:
        """Return the head. Outside its range a cubic may turn round, so the tangent takes over, and never rises."""
        within = np.clip(flow, self.least_flow, self.greatest_flow)
        slope = np.minimum(polynomial.polyval(within, polynomial.polyder(self.heads)), 0.0)
        return polynomial.polyval(within, self.heads) + slope * (flow - within)

    def efficiency(self, flow: Values) -> FloatArray:
        """Return the efficiency as a fraction; NaN where it is unknown or impossible."""
        if self.efficiencies is None:
            return np.full(np.shape(flow), np.nan)
        value = polynomial.polyval(np.minimum(flow, self.greatest_flow), self.efficiencies)
        return np.where((value > 0) & (value <= 1), value, np.nan)


@dataclass(frozen=True, eq=False)
class Pump:
    name: str
    on_water: PumpCurve
    curve: PumpCurve  # in the oil
    points: FloatArray | None = None  # the catalogue's flows, heads and efficiencies
    onsets: tuple[float, float] | None = None  # viscosities from which head and efficiency suffer
    flags: tuple[str, ...] = ()


def build_pump(name: str, entry: PumpEntry, folder: Path, viscosity: float | None) -> Pump:
    """Return a pump in a liquid of this kinematic viscosity, or on water."""
    typed = None if entry.efficiency is None else _per_second(entry.efficiency) / 100
    if entry.curve:
        points = _read_catalogue(resolve(folder, entry.curve))
        flow, head, efficiency = points
        curve = _fit(flow, head, efficiency)
        curve = curve if typed is None else replace(curve, efficiencies=typed)
        poor = np.abs(curve.head(flow) - head).max() > _GOOD_FIT * head.max()
        pump = Pump(name, curve, curve, points, flags=("pump-fit-poor",) if poor else ())
    else:
        heads = _per_second(entry.head or [])
        curve = PumpCurve(heads, typed, 0.0, _run_out(heads))
        pump = Pump(name, curve, curve)
    efficiency = curve.efficiency(np.linspace(0, min(curve.greatest_flow, 10.0), 50))
    if 0 < np.fmax.reduce(efficiency) < _LEAST_EFFICIENCY:
        cause = f"the pump's efficiency is never above {100 * np.nanmax(efficiency):.2g} %."
        raise LabreduceError(cause, "Give it in percent, as 80, not as a fraction.")
    if entry.specific_speed and entry.speed and entry.impeller_diameter:
        onsets = onset_viscosities(entry.specific_speed, entry.speed, entry.impeller_diameter)
        pump = replace(pump, onsets=onsets)
        if viscosity and viscosity > min(onsets):
            curve = _corrected(curve, entry.rated_flow or _best_flow(curve), entry.specific_speed, onsets, viscosity)
            beyond = ("pump-too-viscous",) if viscosity > GREATEST_VISCOSITY * (1 + 1e-9) else ()
            return replace(pump, curve=curve, flags=pump.flags + beyond)
    elif viscosity and viscosity > _MAY_NEED_CORRECTION:
        return replace(pump, flags=(*pump.flags, "pump-not-corrected"))
    return pump


def _per_second(coefficients: list[float]) -> FloatArray:
    return np.array(coefficients) * HOUR ** np.arange(len(coefficients))


def _run_out(heads: FloatArray) -> float:
    """Return the flow at which a polynomial's head reaches zero or turns upwards; infinity for a constant head."""
    slope = polynomial.polyder(heads)
    zeros, turns = ([r.real for r in polynomial.polyroots(p) if r.imag == 0 and r.real > 0] for p in (heads, slope))
    ends = zeros + [flow for flow in turns if polynomial.polyval(flow, polynomial.polyder(slope)) > 0]
    if not ends and slope.any():
        raise LabreduceError("this head rises with flow without end.", "Check the signs of the coefficients.")
    return float(min(ends, default=np.inf))


def _read_catalogue(path: Path) -> FloatArray:
    rows = read_rows(path, _CATALOGUE)
    flow, head, efficiency = (rows.values[want.name] for want in _CATALOGUE)
    rows.refuse((flow < 0) | (head <= 0), "a pump's flow cannot be negative, and its head must be more than zero.")
    rows.refuse((efficiency < 0) | (efficiency > 1), "the efficiency is not between 0 and 100 %.", "Check its unit.")
    if len(np.unique(flow)) < 3:
        raise LabreduceError("a curve needs three or more different flows.", "Add catalogue points.", file=path)
    if head[flow.argmax()] >= head.max():
        raise LabreduceError("the head does not fall as the flow rises.", "Check the columns.", file=path)
    return np.array([flow, head, efficiency])[:, flow.argsort()]


def _fit(flow: FloatArray, head: FloatArray, efficiency: FloatArray) -> PumpCurve:
    """Return least-squares cubics (Serediuk, eq. 35 and 42). That for efficiency passes through the origin."""
    heads: np.ndarray = polynomial.polyfit(flow, head, min(3, len(np.unique(flow)) - 1))
    known = np.isfinite(efficiency) & (flow > 0)
    terms = list(range(1, min(3, len(np.unique(flow[known]))) + 1))
    efficiencies = polynomial.polyfit(flow[known], efficiency[known], terms).astype(float) if len(terms) > 1 else None
    return PumpCurve(heads, efficiencies, float(flow.min()), float(flow.max()))


def _best_flow(curve: PumpCurve) -> float:
    if curve.efficiencies is None or len(curve.efficiencies) == 1 or np.isinf(curve.greatest_flow):
        raise LabreduceError("the correction for viscosity needs the pump's rated flow.", "Add rated_flow.")
    flow = np.linspace(curve.least_flow, curve.greatest_flow, 201)
    return float(flow[np.nan_to_num(curve.efficiency(flow)).argmax()])


def _corrected(
    curve: PumpCurve, rated: float, specific_speed: float, onsets: tuple[float, float], viscosity: float
) -> PumpCurve:
    """Move points of the curve on water to where they lie in the oil, and fit the cubics again."""
    flow = np.linspace(curve.least_flow, min(curve.greatest_flow, 2 * rated), 41)
    of_flow, of_head, of_efficiency = viscous_factors(flow, rated, specific_speed, onsets, viscosity)
    if min(of_head.min(), of_efficiency) < 0.2:
        cause = f"{1e6 * viscosity:g} cSt is far beyond the correction's range of {1e6 * GREATEST_VISCOSITY:g} cSt."
        raise LabreduceError(cause, "Give a curve measured in this oil, without the keys for the correction.")
    result = curve
    if viscosity > onsets[0]:
        result = _fit(flow * of_flow, curve.head(flow) * of_head, curve.efficiency(flow))
    # A constant efficiency has no curve to move.
    shape = curve if curve.efficiencies is None or len(curve.efficiencies) == 1 else result
    return replace(result, efficiencies=None if shape.efficiencies is None else shape.efficiencies * of_efficiency)
