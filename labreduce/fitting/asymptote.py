"""Points on Virk's asymptote, which say only that the slip is at least that much."""

import numpy as np

from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.physics import FloatArray
from labreduce.physics.reference import colebrook, virk

# A rig cannot tell friction within 5 % of the asymptote from the asymptote: the published constants differ by as much.
_RESOLVED = 1.05
WELL_BEYOND = 0.9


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
