"""The doses, flows and temperatures that a history has really seen, at which it gives its points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labreduce.physics import FloatArray
from labreduce.points.history.inversion import LineModel

_ENOUGH, _LEAST = 0.2, 0.04  # fillings of the line: of a range of doses or temperatures, and of a dose that was held
_HELD, _NEAR = 0.1, 0.25  # in ln(dose), either way
_MOSTLY = 0.75  # of the most of the line that a dose ever took up; with less, a period is no test of it at that flow
_MOST_HELD = 8
_ROUND_DOSES = (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500)
_BAND = 0.3  # in ln(viscosity): about 10 K
_ONE_FLOW, _FLOW_STEP = 0.053, 0.13  # in ln(flow). The fit would merge two flows that are closer than the first
_MOST_FLOWS = 6


@dataclass(frozen=True)
class SetPoint:
    dose: float
    flow: float
    weights: FloatArray  # of the periods that stand behind it; they add up to 1
    conditions: FloatArray  # of the periods that give its temperature and oil, which other doses share


def _quantiles(values: FloatArray, weights: FloatArray, shares: list[float]) -> FloatArray:
    return np.quantile(values, shares, weights=weights, method="inverted_cdf")


def set_points(model: LineModel, counted: np.ndarray, slice_doses: FloatArray) -> Iterator[SetPoint]:
    """``counted`` marks the periods whose doses count, and ``slice_doses`` are in terms of the lots to be judged."""
    periods, thickness = model.periods, model.thickness
    volume = periods.volume * counted
    with np.errstate(divide="ignore"):
        log_dose = np.log(slice_doses)
    seen = {0.0: periods.volume * periods.untreated}
    for dose in _doses(slice_doses, volume @ periods.slices.share):
        share = counted * (periods.slices.share @ (np.abs(log_dose - np.log(dose)) < _NEAR).astype(float))
        seen[dose] = volume * share * (share > _MOSTLY * share.max())
    low, high = _quantiles(thickness, periods.volume, [0.02, 0.98])
    band = np.digitize(thickness, np.linspace(low, high, 2 + int((high - low) / _BAND))[1:-1])
    for dose, in_all in seen.items():
        by_band = np.bincount(band, in_all)
        for number in np.flatnonzero((by_band >= min(_ENOUGH, by_band.max())) & (by_band > 0)):
            weights = in_all * (band == number) / by_band[number]
            # In a long record the doses share each band's mean, so that the fit sees a few clear temperatures.
            conditions = periods.volume * (band == number) if band.any() else weights
            for flow, near in _flows(np.log(periods.flow), weights):
                yield SetPoint(dose, flow, near / near.sum(), conditions / conditions.sum())


def _flows(log_flow: FloatArray, weights: FloatArray) -> Iterator[tuple[float, FloatArray]]:
    """Yield flows across the range that was run, each with the weights of the periods that lie nearest to it."""
    low, high = _quantiles(log_flow, weights, [0.03, 0.97])
    if high - low < _ONE_FLOW:
        yield float(np.exp(weights @ log_flow)), weights
        return
    flows = np.linspace(low, high, min(2 + int((high - low) / _FLOW_STEP), _MOST_FLOWS))
    nearest = np.abs(log_flow[:, None] - flows).argmin(axis=1)
    for place, flow in enumerate(np.exp(flows).tolist()):
        if (near := weights * (nearest == place)).any():
            yield flow, near


def _doses(dose: FloatArray, volume: FloatArray) -> list[float]:
    """Return the doses that were held or, if the dose wandered, round ones across its range."""
    volume = volume * (dose > 0)
    if (held := held_doses(dose, volume)) is not None:
        return held
    tail = min(_ENOUGH / volume.sum() + 0.01, 0.25)
    low, high = (_round(0.95 * end, end, 1.05 * end) for end in _quantiles(dose, volume, [tail, 1 - tail]))
    inner = (each for each in _ROUND_DOSES if 1.1 * low < each < high / 1.1)
    return sorted({low, *inner, high})


def held_doses(dose: FloatArray, volume: FloatArray, least: float = _LEAST) -> list[float] | None:
    """Return the few doses at which these slices were treated, or None if the dose wandered."""
    rows = np.flatnonzero((dose > 0) & (volume > 0))
    rows = rows[np.argsort(dose[rows])]
    dose, left, held = dose[rows], volume[rows], list[float]()
    ends, least = np.searchsorted(dose, dose * np.exp(2 * _HELD), "right"), least + 0.005 * left.sum()
    while left.any() and len(held) <= _MOST_HELD:
        totals = np.append(0.0, np.cumsum(left))
        within = totals[ends] - totals[:-1]
        if within[first := int(within.argmax())] < least:
            break
        own = slice(first, ends[first])
        held.append(_round(*_quantiles(dose[own], left[own], [0.2, 0.5, 0.8])))
        left[own] = 0.0
    return sorted(held) if len(held) <= _MOST_HELD and (np.diff(np.log(sorted(held))) > 1.5 * _HELD).all() else None


def _round(low: float, middle: float, high: float) -> float:
    """Return the roundest number in a range."""
    candidates = float(f"{middle:.1g}"), float(f"{2 * middle:.1g}") / 2, float(f"{middle:.2g}")
    return next((each for each in candidates if 0.99 * low <= each <= 1.01 * high), float(f"{middle:.3g}"))
