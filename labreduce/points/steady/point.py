"""A steady point."""

from dataclasses import dataclass

import numpy as np

from labreduce.physics import FloatArray

_MOVING = 0.01  # a change over a stretch that keeps the point, but makes it less certain


@dataclass(frozen=True)
class Parts:
    """The means of successive parts of a hold, which show whether its noise wanders."""

    time: FloatArray
    friction: FloatArray  # relative to that of the whole
    error: float  # of each, were the samples independent


@dataclass
class Point:
    """One steady reading. The drive and the response have had their zeros and any tare taken off."""

    dose: float
    drive: float
    response: float
    others: dict[str, float]
    start: float
    end: float
    line: int
    samples: int = 1
    reason: str = ""  # why it is left out
    zero: float = 0.0
    zero_error: float = 0.0
    tare: float = 0.0
    noise: float = 0.0  # relative standard error
    change: float = 0.0  # relative change of the response over the stretch, beyond what the drive explains
    change_error: float = np.inf
    warming: float = 0.0
    sweep_rate: float = 0.0  # relative change of the drive in a second, if it was swept rather than held
    lag_error: float = 0.0  # relative change of the response, were the sensor's lag off by one standard deviation
    parts: Parts | None = None  # of a hold
    marked: bool = False  # by hand
    doubt: str = ""  # how a hold that was marked by hand is unsteady; it is kept all the same
    fingerprints: frozenset[int] = frozenset()  # of its readings, by which a copy is known
    fill: str = ""  # the label of an earlier table, if it is of the same fill as that

    @property
    def least_real_change(self) -> float:
        """The least change over the stretch that both matters and stands out from the noise."""
        return max(_MOVING, 4 * self.change_error)
