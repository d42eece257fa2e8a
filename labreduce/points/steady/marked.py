"""Holds that a run marks by hand, in place of those that were found there."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.points.recording import Recording
from labreduce.points.steady.stretches import Stretch, dose_changes

_REMEDY = "Correct holds in the campaign."


def with_marked(series: Recording, found: list[Stretch]) -> list[Stretch]:
    """Return the stretches in order. Each mark displaces the holds that it touches."""
    marked = sorted((_stretch(series, hold.rows) for hold in series.holds), key=lambda part: part.start)
    for earlier, later in pairwise(marked):
        if later.start < earlier.stop - 1:
            raise LabreduceError(f"two marked holds overlap at {series.time[later.start]:g} s.", _REMEDY)
    # Where one ends at the time that the next begins, that row goes to the next.
    marked = [replace(part, stop=min(part.stop, after.start)) for part, after in pairwise(marked)] + marked[-1:]
    for hold in marked:
        found = [left for part in found if (left := _beside(part, hold))]
    return sorted([*found, *marked], key=lambda part: part.start)


def _stretch(series: Recording, mask: np.ndarray) -> Stretch:
    rows = np.flatnonzero(mask)
    if not rows.size:
        raise LabreduceError("every row of a marked hold is excluded, or lacks a reading.", _REMEDY)
    start, stop = int(rows[0]), int(rows[-1]) + 1
    hold = f"the marked hold from {series.time[start]:g} to {series.time[stop - 1]:g} s"
    if stop - start > rows.size:
        raise LabreduceError(f"{hold} lies in several places, as the log's clock starts again.", _REMEDY)
    if isinstance(series.dose, np.ndarray) and dose_changes(_thinned(series.dose[start:stop])).any():
        raise LabreduceError(f"the dose changes within {hold}.", "Mark each dose as a hold of its own.")
    if abs(np.median(series.drive[start:stop])) <= series.rest_share * np.quantile(np.abs(series.drive), 0.99):
        raise LabreduceError(f"the rig is at rest in {hold}.", _REMEDY)
    return Stretch(start, start, stop, at_rest=False, marked=True)


def _thinned(dose: np.ndarray) -> np.ndarray:
    """Return medians of a few parts, in which the waver of a metered dose is gone."""
    return np.array([np.median(part) for part in np.array_split(dose, min(len(dose), 10))])


def _beside(part: Stretch, hold: Stretch) -> Stretch | None:
    """Return what is left of a found stretch. A rest is only shortened, so that a wide mark does not cost the zero."""
    if part.stop <= hold.start or part.start >= hold.stop:
        return part
    if part.at_rest and part.settled < hold.start - 1:
        return replace(part, stop=hold.start)
    if part.at_rest and part.stop > hold.stop + 1:
        return replace(part, start=hold.stop, settled=max(part.settled, hold.stop))
    return None
