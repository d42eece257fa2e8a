"""A rig's blanks over time: which stand out, and the ``usual_blank`` and ``fill`` that the rest offer for its file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from labreduce.core.intervals import Interval
from labreduce.evidence.gaps.by_point import ASSUMED_FILL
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
    is_high: bool


@dataclass(frozen=True)
class BlankTrend:
    rig: str
    blanks: list[BlankRun]
    centre: float
    low: float  # the limits beyond which a blank is flagged
    high: float
    usual_blank: float | None  # None until enough blanks agree
    fill_pct: Interval[float] | None  # None until there are enough blanks

    @property
    def warning(self) -> str:
        sides = ["high"] * any(each.is_high for each in self.blanks) + ["low"] * any(
            each.is_low for each in self.blanks
        )
        return f"A blank is {sides[0]}" if sides else ""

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
    reach = _LIMIT * scatter_of(levels.tolist(), least) * np.sqrt(1 + 1.5 / len(runs))
    blanks = [
        BlankRun(test, blank.factor, bool(level < centre - reach), bool(level > centre + reach))
        for (test, blank), level in zip(runs, levels, strict=True)
    ]
    is_sound = np.abs(levels - centre) <= reach
    usual = [blank.level for (_, blank), sound in zip(runs, is_sound, strict=True) if sound and blank.level]
    return BlankTrend(
        rig=runs[-1][1].rig,
        blanks=blanks,
        centre=float(np.exp(centre)),
        low=float(np.exp(centre - reach)),
        high=float(np.exp(centre + reach)),
        usual_blank=round(float(np.median(usual)), 3) if len(usual) >= _FEWEST else None,
        fill_pct=_fill(levels[is_sound], np.array([blank.fills for _, blank in runs])[is_sound]),
    )


def _fill(levels: np.ndarray, fills: np.ndarray) -> Interval[float] | None:
    """Return the standard deviation of one fill in percent. A test's level is the mean of so many fills."""
    if len(levels) < FEWEST_FOR_FILL:
        return None
    degrees = len(levels) - 1
    squares = (fills * (levels - np.average(levels, weights=fills)) ** 2).sum()
    divisors = (degrees, chdtri(degrees, 0.025), chdtri(degrees, 0.975))
    return Interval(*(float(100 * np.sqrt(squares / divisor)) for divisor in divisors))
