"""The runs of one session: their order, set points and expected readings."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from labreduce.core.units import from_si
from labreduce.physics import FloatArray
from labreduce.physics.roots import increasing_root
from labreduce.physics.wall import Wall
from labreduce.planning.filled_rig import FilledRig, slipping
from labreduce.planning.matching_range import MatchingRange
from labreduce.planning.records import PlannedRun, SetPoint
from labreduce.readers.headings.meaning import ROLES

FILLS = 2
_POINTS, _FIELD_POINTS = 6, 4
_BEYOND, _FIELD_BEYOND = 1.25, 1.1  # in flow or speed, on either side of the set points that match the pipeline
_WIDEST_STEP = 1.3  # in flow or speed, which is under 2 in wall stress

WallAt = Callable[[FloatArray], Wall]  # of the flows' scale of stress


def constant(slip: float, stress_scale: FloatArray) -> Wall:
    return slipping(slip)


def ladder(filled_rig: FilledRig, matched_ranges: Sequence[MatchingRange]) -> FloatArray:
    """Return the Reynolds numbers, or on a capillary the pressures, that span every matching range."""
    beyond, power = _FIELD_BEYOND if filled_rig.rig.is_trial else _BEYOND, 2 if filled_rig.sets_response else 1
    matching = np.concatenate(
        [(each.response if filled_rig.sets_response else each.reynolds)[each.usable] for each in matched_ranges]
    )
    least, most = _limits(filled_rig)
    low = min(matching.min(), max(matching.min() / beyond**power, least))
    high = max(matching.max(), min(matching.max() * beyond**power, most))
    steps = int(np.ceil(np.log(high / low) / np.log(_WIDEST_STEP**power)))
    return np.geomspace(low, high, max(steps + 1, _FIELD_POINTS if filled_rig.rig.is_trial else _POINTS))


def _limits(filled_rig: FilledRig) -> tuple[float, float]:
    """Return the least and the greatest setting at which a blank, which reads highest, is turbulent and in range."""
    slowest, fastest = filled_rig.reynolds_range
    slowest, (least, most) = max(slowest, filled_rig.least_turbulent), filled_rig.response_range
    if np.isfinite(most):
        fastest = min(fastest, float(_reynolds_giving(filled_rig, np.array([0.95 * most]), partial(constant, 0.0))[0]))
    if not filled_rig.sets_response:
        return slowest, fastest
    low, high = filled_rig.read(np.array([slowest, min(fastest, 1e7)]), Wall()).response
    return max(low, least), high


def _reynolds_giving(filled_rig: FilledRig, response: FloatArray, wall_at: WallAt) -> FloatArray:
    def excess(log_reynolds: FloatArray) -> FloatArray:
        reynolds = np.exp(log_reynolds)
        return np.log(
            filled_rig.read(reynolds, wall_at(filled_rig.flows(reynolds).stress_scale)).response.ravel() / response
        )

    least = np.full(len(response), np.log(filled_rig.rig.turbulent_from / 2))
    return np.exp(increasing_root(excess, least, least + 10, start=least + 2, slope=1.8, tolerance=1e-7))


def _rounded(values: FloatArray, unit: str, role: str) -> FloatArray:
    """Round to three digits in the sheet's unit."""
    shown = from_si(values, unit, ROLES[role].kind)
    return values * np.array([float(f"{value:.3g}") for value in shown]) / shown


def set_points(filled_rig: FilledRig, settings: FloatArray, wall_at: WallAt) -> list[SetPoint]:
    """Return the ladder upwards, which wears a polymer least, and then its first step again."""
    (drive_unit, response_unit), rig = filled_rig.rig.sheet_units, filled_rig.rig
    if filled_rig.sets_response:
        reynolds = _reynolds_giving(filled_rig, _rounded(settings, response_unit, rig.responses[0]), wall_at)
    else:
        reynolds = _rounded(filled_rig.drive(settings), drive_unit, rig.drives[0]) / filled_rig.drive(1.0)
    reading = filled_rig.read(reynolds, wall_at(filled_rig.flows(reynolds).stress_scale))
    drive, untreated = filled_rig.drive(reynolds), filled_rig.read(reynolds, Wall()).response
    points = [
        SetPoint(
            drive=float(drive[step]),
            response=float(reading.response.flat[step]),
            untreated_response=float(untreated[step]),
            reynolds=float(reynolds[step]),
            wall_stress=float(reading.wall_stress.flat[step]),
        )
        for step in range(len(settings))
    ]
    return [*points, points[0]] if len(points) > 1 else points


def blank_settings(filled_rig: FilledRig, settings: FloatArray, treated: Sequence[SetPoint]) -> FloatArray:
    """A blank must cover the treated flows. On a capillary that takes more pressure than they do."""
    if not filled_rig.sets_response:
        return settings
    least, most = _limits(filled_rig)
    top = min(max(point.untreated_response for point in treated), most)
    return np.geomspace(max(settings[0], least), max(top, 1.5 * least), len(settings))


def in_order(blank: list[SetPoint], treated: dict[float, list[SetPoint]], numbers: Iterator[int]) -> list[PlannedRun]:
    """Put a blank first and last, and the doses upwards between them, so that what is left in the rig does least."""
    fills = [(dose, treated[dose]) for dose in sorted(treated) for _ in range(FILLS)]
    return [numbered(dose, points, next(numbers)) for dose, points in [(0.0, blank), *fills, (0.0, blank)]]


def numbered(dose: float, points: list[SetPoint], number: int) -> PlannedRun:
    what = f"dose_{dose:g}ppm" if dose else "blank"
    return PlannedRun(number, dose, f"run{number:02d}_{what}.csv", points)
