"""A rig's blanks over time. A low one points to polymer left in the rig, and their scatter is the rig's ``fill``."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from labreduce.core.intervals import Interval
from labreduce.evidence.gaps.scatter import ASSUMED_FILL
from labreduce.register.drift import scatter_of
from labreduce.register.listing import RegisteredTest
from labreduce.register.summary import Blank

FEWEST_FOR_FILL = 10
_FEWEST = 3  # with two, either may be the odd one
_LIMIT = 3.0  # standard deviations


class BlankRun(NamedTuple):
    test: RegisteredTest
    factor: float  # measured friction over the untreated law's
    is_low: bool


@dataclass(frozen=True)
class BlankTrend:
    rig: str
    blanks: list[BlankRun]
    centre: float
    low: float  # the limit below which a blank is flagged
    fill_pct: Interval[float] | None  # None until there are enough blanks

    @property
    def fill_offered(self) -> str:
        """The value for the rig's file, rounded up."""
        return f"{max(np.ceil(10 * self.fill_pct.value), 1) / 10:g} %" if self.fill_pct else ""


def blank_trends(tests: Sequence[RegisteredTest]) -> list[BlankTrend]:
    """A blank that several tests share counts once."""
    rigs: dict[tuple[object, ...], dict[str, tuple[RegisteredTest, Blank]]] = defaultdict(dict)
    for test in tests:
        for blank in test.entry.blanks:
            rigs[blank.rig.casefold(), blank.size, test.entry.synthetic].setdefault(blank.readings, (test, blank))
    return [_trend(list(runs.values())) for runs in rigs.values() if len(runs) >= _FEWEST]


def _trend(runs: list[tuple[RegisteredTest, Blank]]) -> BlankTrend:
    levels = np.log([blank.factor for _, blank in runs])
    centre = float(np.median(levels))
    # A few blanks may agree by luck, so the assumed scatter gives way only as they grow in number.
    least = ASSUMED_FILL * min(1.0, np.sqrt(5 / len(runs)))
    limit = centre - _LIMIT * scatter_of(levels.tolist(), least) * np.sqrt(1 + 1.5 / len(runs))
    is_low = levels < limit
    fills = np.array([blank.fills for _, blank in runs])
    return BlankTrend(
        rig=runs[-1][1].rig,
        blanks=[BlankRun(test, blank.factor, bool(low)) for (test, blank), low in zip(runs, is_low, strict=True)],
        centre=float(np.exp(centre)),
        low=float(np.exp(limit)),
        fill_pct=_fill(levels[~is_low], fills[~is_low]),
    )


def _fill(levels: np.ndarray, fills: np.ndarray) -> Interval[float] | None:
    """Return the standard deviation of one fill in percent. A test's level is the mean of so many fills."""
    if len(levels) < FEWEST_FOR_FILL:
        return None
    degrees = len(levels) - 1
    squares = (fills * (levels - np.average(levels, weights=fills)) ** 2).sum()
    divisors = (degrees, chdtri(degrees, 0.025), chdtri(degrees, 0.975))
    return Interval(*(float(100 * np.sqrt(squares / divisor)) for divisor in divisors))
