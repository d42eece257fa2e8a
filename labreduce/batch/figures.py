"""The figure that a requirement on the rig asks for: at one set point, between two, or as a share of a reference's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.evidence.bounds import FARTHEST_TEMPERATURE
from labreduce.evidence.gaps.stress import WIDEST_STRESS_GAP
from labreduce.fitting.fills import SAME_SET_POINT
from labreduce.formats.parameters import Parameters, RigResultRecord

_SAME_DOSE = 0.01
_WIDEST_GAP = np.log(WIDEST_STRESS_GAP) / 1.8  # in the logarithm of flow or speed
_LIKE_REYNOLDS, _LIKE_STRESS = np.log(1.3), np.log(1.25)
_BETWEEN = ("flow_m3_h", "speed_rpm", "reynolds", "untreated_wall_stress_pa", "temperature_c")


def interval_of(record: object, name: str) -> Interval[float]:
    """Return a record's figure with its ends, and NaN for any that it lacks."""
    ends = (getattr(record, f"{name}{end}_pct") for end in ("", "_low", "_high"))
    return Interval(*(np.nan if end is None else end for end in ends))


def drive_of(result: RigResultRecord) -> float:
    return result.flow_m3_h or result.speed_rpm or result.reynolds


def results_of(parameters: Parameters, rig: str, dose: float) -> list[list[RigResultRecord]]:
    """Return a rig's results at a dose: a list for each temperature or oil that has any."""
    found = [
        [each for each in part.rig_results if each.rig == rig and abs(each.dose_ppm - dose) <= _SAME_DOSE * dose]
        for part in parameters.parts
    ]
    return [results for results in found if results]


def at_drive(results: Sequence[RigResultRecord], drive: float) -> list[RigResultRecord]:
    """Return the results at a flow or speed. Between two that are near enough, the interval takes in both."""
    distances = np.log([drive_of(result) / drive for result in results])
    if near := [result for result, away in zip(results, distances, strict=True) if abs(away) <= SAME_SET_POINT]:
        return near
    below, above = np.where(distances < 0, distances, -np.inf), np.where(distances > 0, distances, np.inf)
    if above.min() - below.max() > _WIDEST_GAP:
        return []
    slower, faster = results[int(below.argmax())], results[int(above.argmin())]
    share = -below.max() / (above.min() - below.max())

    def between(name: str) -> float | None:
        first, second = getattr(slower, name), getattr(faster, name)
        if first is None or second is None:
            return None
        if name.endswith(("_low_pct", "_high_pct")):
            return float(min(first, second) if "_low" in name else max(first, second))
        is_scale = name in _BETWEEN and name != "temperature_c"
        return float(first * (second / first) ** share if is_scale else first + share * (second - first))

    names = [*_BETWEEN, *(name for name in RigResultRecord.model_fields if name.endswith("_pct"))]
    bound = {"on_asymptote": slower.on_asymptote or faster.on_asymptote}
    return [slower.model_copy(update={name: between(name) for name in names} | bound)]


def alike(result: RigResultRecord, other: RigResultRecord) -> bool:
    """Say whether two results at one flow or speed are also of a like fluid and temperature, on a rig of like size."""

    def apart(first: float | None, second: float | None) -> float:
        return abs(float(np.log(first / second))) if first and second else 0.0

    temperatures = [each.temperature_c for each in (result, other) if each.temperature_c is not None]
    return (
        apart(result.reynolds, other.reynolds) <= _LIKE_REYNOLDS
        and apart(result.untreated_wall_stress_pa, other.untreated_wall_stress_pa) <= _LIKE_STRESS
        and max(temperatures, default=0) - min(temperatures, default=0) <= FARTHEST_TEMPERATURE
    )


@dataclass(frozen=True)
class Reference:
    """An earlier batch's results."""

    name: str  # as a certificate shows it
    parameters: Parameters


def share_of(own: Interval[float], reference: Interval[float]) -> Interval[float]:
    """Return one figure as a percentage of another that is clearly above zero, with Fieller's interval.

    The ends are the shares s at which own − s·reference is just within the two margins, added in quadrature.

    >>> share = share_of(Interval(40.0, 37.0, 43.0), Interval(50.0, 45.0, 55.0))
    >>> round(share.value, 1), round(share.low, 1), round(share.high, 1)
    (80.0, 70.7, 90.9)
    """

    def end(own_margin: float, reference_margin: float, way: int) -> float:
        room = reference.value**2 - reference_margin**2
        spread = np.sqrt((own.value * reference_margin) ** 2 + own_margin**2 * room) if room > 0 else np.nan
        return float(100 * (own.value * reference.value + way * spread) / room) if room > 0 else np.nan

    return Interval(
        100 * own.value / reference.value,
        end(own.value - own.low, reference.high - reference.value, -1),
        end(own.high - own.value, reference.value - reference.low, 1),
    )
