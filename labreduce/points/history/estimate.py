"""What a line's periods say it would read, were it full of each dose that it has seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labreduce.formats.parameters import LotRecord
from labreduce.physics import FloatArray
from labreduce.points.history import untreated
from labreduce.points.history.inversion import LineFit, LineModel
from labreduce.points.history.lots import ANY_LOT, compare_lots, judged_lots
from labreduce.points.history.periods import Periods, plain_drop
from labreduce.points.history.set_points import SetPoint, held_doses, set_points
from labreduce.rigs.field_trial import FieldTrial

_LEAST_NOISE = 0.002
_WORTH_A_POINT = 0.3  # fillings of the line, at one dose
_UNINFORMED = 0.06  # a standard error in ln(friction), beyond which a point is not worth giving


@dataclass(frozen=True)
class FullLine:
    """The line on its usual wall, at one dose, flow and temperature."""

    at: SetPoint
    drop: float  # from friction alone
    temperature: float
    density: float
    viscosity: float
    noise: float  # these four are in ln(friction). The last three are of the untreated line, and so of no blank
    shared_error: float
    lower_blank: float
    higher_blank: float


@dataclass(frozen=True)
class LineEstimate:
    fit: LineFit
    points: list[FullLine]
    doses: list[float]  # those of the points, and any that was held and gave none
    lots: list[LotRecord]
    shifts: list[untreated.Shift]
    zero_is_known: bool  # from a stop, or from untreated flows that lie far apart
    has_blank_on_its_wall: bool
    blanks: int  # untreated spells, on walls that were treated too


def estimate(
    periods: Periods, drops_at_rest: FloatArray, line: FieldTrial, lot_names: Sequence[str], batch: str
) -> LineEstimate:
    zero = untreated.zero_at_rest(periods, drops_at_rest)
    fit = LineFit.of(LineModel(periods, np.full(len(lot_names), ANY_LOT if len(lot_names) > 1 else 1e-6), zero or 0.0))
    fit, flows_tell = untreated.with_offset(fit)
    shifts = untreated.shifts_in(fit)
    fit = untreated.with_wall_steps(fit, shifts)
    lots = compare_lots(fit, lot_names)
    fit, judged = judged_lots(fit, lot_names, lots, batch)
    # Only a wall that has run both untreated and treated shows what a dose does.
    walls = np.intersect1d(periods.wall[periods.untreated], periods.wall[periods.treated_share > 0.25])
    counted = np.isin(periods.wall, walls) | (not walls.size)
    # A lot unlike those that are judged stands for the doses that it was worth.
    is_alike = fit.model.lot_spread == fit.model.lot_spread[judged.argmax()]
    strength = np.exp((fit.values.lots - judged @ fit.values.lots) * ~is_alike)
    seen = list(set_points(fit.model, counted, periods.slices.dose * strength[periods.slices.lot]))
    other_blanks, slices = untreated.other_blanks(fit, shifts), periods.slices
    points = _full_lines(fit, line, seen, judged, other_blanks, bool(walls.size)) if seen else []
    doses = sorted({point.at.dose for point in points})
    held = held_doses(slices.dose, np.full(len(slices.dose), slices.volume), _WORTH_A_POINT) or []
    return LineEstimate(
        fit=fit,
        points=points,
        doses=doses + [dose for dose in held if not np.isclose(doses, dose, rtol=0.2).any()],
        lots=lots,
        shifts=shifts,
        zero_is_known=zero is not None or flows_tell,
        has_blank_on_its_wall=bool(walls.size),
        blanks=sum(periods.wall[spell[0]] in walls for spell in untreated.blanks_of(periods)),
    )


def _full_lines(
    fit: LineFit,
    line: FieldTrial,
    seen: list[SetPoint],
    lots: FloatArray,
    other_blanks: tuple[FloatArray, FloatArray],
    has_blank: bool,
) -> list[FullLine]:
    periods = fit.model.periods
    weights, conditions = np.array([each.weights for each in seen]), np.array([each.conditions for each in seen])
    dose, flow = np.array([(each.dose, each.flow) for each in seen]).T
    density, viscosity = conditions @ periods.density, np.exp(conditions @ np.log(periods.viscosity))
    plain = plain_drop(line, flow, density, viscosity)
    ratio, covariance = fit.friction_ratio(dose, plain, conditions @ fit.model.thickness, lots)
    # All are put on one wall, so that only the dose tells them apart. With no blank, each stays as it was read.
    wall = np.average(fit.wall, weights=periods.volume * periods.untreated) if has_blank else weights @ fit.wall
    error = np.sqrt(np.diag(covariance)) * has_blank
    sizes, shapes = np.linalg.eigh(covariance)
    own = np.sqrt((error**2 - sizes[-1] * shapes[:, -1] ** 2).clip(0))
    lower, higher = ((dose > 0) * (weights @ each) for each in other_blanks)
    columns = (plain * np.exp(wall + ratio), conditions @ periods.temperature, density, viscosity)
    rows = np.column_stack([*columns, np.hypot(own, _LEAST_NOISE), error, lower, higher]).tolist()
    points = [FullLine(at, *row) for at, row in zip(seen, rows, strict=True)]
    widest = max(_UNINFORMED, 1.5 * error[dose > 0].min(initial=np.inf))
    return [point for point in points if point.shared_error <= widest]
