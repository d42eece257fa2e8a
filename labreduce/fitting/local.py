"""What each treated point says by itself, with no model: its own k1, or on Virk's asymptote only a least one."""

from dataclasses import dataclass

import numpy as np

from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.physics import FloatArray
from labreduce.physics.reference import colebrook, virk
from labreduce.physics.roots import increasing_root

_WIDEST_BOOST = 12.0  # in ln k1, either way from the fit
_STEP = 0.05
# A rig cannot tell friction within 5 % of the asymptote from the asymptote: the published constants differ by as much.
_RESOLVED = 1.05
WELL_BEYOND = 0.9


@dataclass(frozen=True)
class Local:
    """Each array has an entry for each point."""

    log_k1: FloatArray  # at which the calibrated rig gives just the measured friction
    stress: FloatArray  # NaN without a fluid or a bore
    sensitivity: FloatArray  # the fall in ln(friction) for a unit rise in ln k1


def local_k1(model: Model, points: Observations) -> Local:
    def excess(log_boost: FloatArray) -> FloatArray:
        # Friction too high for the law to have a solution is friction too high.
        return np.nan_to_num(np.log(points.friction) - model.evaluate(points, log_boost=log_boost)[0], nan=-10.0)

    log_boost = increasing_root(
        excess, -_WIDEST_BOOST, _WIDEST_BOOST, start=np.zeros(len(points)), slope=0.22, tolerance=1e-4
    )
    log_friction, r = model.evaluate(points, log_boost=log_boost)
    stress = points.stress_scale * r**2
    terms = model.table()[np.searchsorted(model.doses, points.dose)]
    sensitivity = (log_friction - model.evaluate(points, log_boost=log_boost + _STEP)[0]) / _STEP
    return Local(model.additive.log_k1(terms, stress) + log_boost, stress, np.fmax(sensitivity, 1e-3))


def over_asymptote(model: Model, points: Observations) -> tuple[FloatArray, FloatArray]:
    """Return friction as a multiple of Virk's: as measured, and less the error that the rig's blank shows against
    Colebrook's law. Both are NaN for blanks, and on rigs that are not pipes."""
    as_measured, corrected = np.full(len(points), np.nan), np.full(len(points), np.nan)
    for number in np.unique(points.rig):
        if not model.rigs[number].is_pipe:
            continue
        own = points.rig == number
        blank, treated = points[own & (points.dose == 0)], own & (points.dose > 0)
        gain = np.median(blank.friction / colebrook(blank.reynolds, model.roughness(blank))) if len(blank) else 1.0
        as_measured[treated] = points.friction[treated] / virk(points.reynolds[treated])
        corrected[treated] = as_measured[treated] / gain
    return as_measured, corrected


def on_asymptote(model: Model, points: Observations) -> np.ndarray:
    as_measured, corrected = over_asymptote(model, points)
    # A blank that is far off is a wrong unit or bore, and then the readings as they stand say nothing.
    credible = np.abs(np.log(as_measured / corrected)) < np.log(1.15)
    return (corrected < _RESOLVED) | (credible & (as_measured < _RESOLVED))
