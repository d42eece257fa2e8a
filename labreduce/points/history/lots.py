"""The strength of each lot of the additive, against the others that the line has run on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from labreduce.formats.parameters import LotRecord
from labreduce.physics import FloatArray
from labreduce.points.history.inversion import LineFit

ANY_LOT, SOUND_LOT = 0.5, 0.1  # standard deviations of ln(strength)
_WEAK = 0.85
_FALSE_ALARM = 0.01  # for all the lots together; the errors of a real line have longer tails than a normal curve


def lot_volumes(fit: LineFit) -> FloatArray:
    """Return the fillings of the line over which each lot was seen at work."""
    periods = fit.model.periods
    seen = (periods.volume @ periods.slices.share) * (periods.slices.dose > 0)
    return np.bincount(periods.slices.lot, seen, len(fit.model.lot_spread)).astype(float)


def compare_lots(fit: LineFit, names: Sequence[str]) -> list[LotRecord]:
    """Return a record for each lot that was seen, if several were. A weak lot is no yardstick for the rest."""
    volumes = lot_volumes(fit)
    seen = np.flatnonzero(volumes > 0.1)
    if len(seen) < 2:
        return []
    places = fit.model.parts(np.arange(len(fit.vector))).lots[seen].astype(int)
    values, covariance, sound = fit.vector[places], fit.covariance[np.ix_(places, places)], np.ones(len(seen), bool)
    while True:
        others = (1 - np.eye(len(seen))) * volumes[seen] * sound
        # The only sound lot is its own yardstick.
        others = np.where(others.any(axis=1, keepdims=True), others, np.eye(len(seen)))
        contrasts = np.eye(len(seen)) - others / others.sum(axis=1, keepdims=True)
        strength, error = contrasts @ values, np.sqrt(np.diag(contrasts @ covariance @ contrasts.T))
        highest = strength - ndtri(_FALSE_ALARM / len(seen)) * error
        is_weak = sound & (highest < 0) & (strength < np.log(_WEAK))
        if not is_weak.any():
            break
        sound[np.where(is_weak, strength, np.inf).argmin()] = False
    ends = np.exp(strength[:, None] + np.outer(error, [0, -1.96, 1.96])).round(3).tolist()
    return [
        LotRecord(name=names[lot], strength=value, strength_low=low, strength_high=high, weak=not is_sound)
        for lot, (value, low, high), is_sound in zip(seen.tolist(), ends, sound.tolist(), strict=True)
    ]


def judged_lots(
    fit: LineFit, names: Sequence[str], lots: Sequence[LotRecord], batch: str
) -> tuple[LineFit, FloatArray]:
    """Return the fit with its sound lots taken as nearly alike, and each lot's weight in what is to be judged."""
    weak = np.isin(names, [lot.name for lot in lots if lot.weak])
    named = np.array([name.casefold() == batch.strip().casefold() for name in names])
    volumes = lot_volumes(fit)
    weights = volumes * (named if volumes[named].any() else ~weak)
    if len(names) > 1:
        fit = fit.refitted(replace(fit.model, lot_spread=np.where(weak | named, ANY_LOT, SOUND_LOT)))
    return fit, weights / (weights.sum() or 1.0)
