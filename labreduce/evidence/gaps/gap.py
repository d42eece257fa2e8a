"""What every gap declares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labreduce.evidence.measured import ScaledPoints
from labreduce.physics import FloatArray

# Each gap is taken at its worst where its side is −1, at its best where it is +1, and as closed where it is 0.
Side = np.ndarray
UNBOUNDED = 10.0  # a gain far beyond Virk's asymptote


@dataclass(frozen=True, kw_only=True)
class Gap:
    name: str  # in files
    heading: str  # for people
    meaning: str  # a clause
    closed_by: str  # the test, as an instruction
    same_rig_closes: bool  # more runs on the rig that was used can close it
    carry: Callable[[ScaledPoints, Side], ScaledPoints] | None = None  # for a gap that acts on each point by itself


def on_side(side: Side, closed: FloatArray, other: FloatArray) -> FloatArray:
    """Return the lesser of two effects at the worst, the greater at the best, and the first where the gap is closed."""
    return np.where(side * (other - closed) > 0, other, closed)
