"""What each treated point says by itself, with no model of how k1 follows wall stress."""

from dataclasses import dataclass

import numpy as np

from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.physics import FloatArray
from labreduce.physics.roots import increasing_root

_WIDEST_BOOST = 12.0  # in ln k1, either way from the fit
_STEP = 0.05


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
