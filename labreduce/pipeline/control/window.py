"""Whether the stations' controls can hold a flow, and what binds if they cannot.

At a set flow every leg's loss is known. The suction levels from which a station can serve the rest of the line within
the limits then form one interval, its window, and each window follows from the next one downstream.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labreduce.physics import FloatArray
from labreduce.physics.roots import increasing_root
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.limits import CASING, LIMITS, PRESSURE, PUMP, SUCTION, casing_heads, limit_name
from labreduce.pipeline.losses import LegLosses
from labreduce.pipeline.march import HEAD_TOLERANCE
from labreduce.pipeline.section import USUAL_MIN_SPEED, Section

SLOP = HEAD_TOLERANCE / 10  # well inside the tolerance to which a state is judged
_SUMMIT, _TERMINAL, _SUPPLY = range(len(LIMITS), len(LIMITS) + 3)
_KINDS = _SUPPLY + 1


@dataclass(frozen=True, eq=False)
class _Bound:
    """One end of a window, and what sets it: station × _KINDS + kind."""

    level: FloatArray
    by: np.ndarray

    def __add__(self, head: FloatArray) -> "_Bound":
        return _Bound(self.level + head, self.by)

    def at_least(self, level: FloatArray, kind: int, index: int) -> "_Bound":
        return _Bound(np.maximum(self.level, level), np.where(level > self.level, index * _KINDS + kind, self.by))

    def at_most(self, level: FloatArray, kind: int, index: int) -> "_Bound":
        return _Bound(np.minimum(self.level, level), np.where(level < self.level, index * _KINDS + kind, self.by))


@dataclass(frozen=True, eq=False)
class HeadWindows:
    """Cases at set flows, shaped (alternative, case). The cases' own controls must be open and at full speed."""

    section: Section
    cases: OperatingCases
    flow: FloatArray

    @cached_property
    def losses(self) -> LegLosses:
        return self.cases.losses(self.section, self.section.curves, self.flow)

    def lift_at(self, speed: FloatArray) -> FloatArray:
        return replace(self.cases, speed=speed).lift(self.section, self.flow)

    @cached_property
    def full_lift(self) -> FloatArray:
        return self.cases.lift(self.section, self.flow)

    @cached_property
    def least_speed(self) -> FloatArray:
        """The stated least speed or, if it is higher, that at which a pump gives no head at this flow."""
        stated = [
            item.min_speed or USUAL_MIN_SPEED if item.control == "speed" else 1.0 for item in self.section.stations
        ]
        least = np.where(self.cases.running, stated, 1.0) * np.ones_like(self.full_lift)

        def weakest(speed: FloatArray) -> FloatArray:
            return np.minimum(replace(self.cases, speed=speed).weakest_head(self.section, self.flow), 1e6)

        idles = (weakest(least) < 0) & (self._weakest > 0)
        if not idles.any():
            return least
        return increasing_root(weakest, least, np.where(idles, 1.0, least), tolerance=1e-10)

    @cached_property
    def least_lift(self) -> FloatArray:
        """A valve can take any head. Without a control the least lift is the full one."""
        slowed = self.lift_at(self.least_speed) if self.section.controlled_by("speed").any() else self.full_lift
        return np.where(self.section.controlled_by("valve"), -np.inf, np.minimum(slowed, self.full_lift))

    def start_for(self, index: int, end: FloatArray) -> FloatArray:
        """Return the level at a leg's start that gives this level at its end."""
        return np.maximum(end + self.losses.total[index], self._filled(index))

    def ends(self, index: int) -> tuple[FloatArray, FloatArray]:
        """Return the least and the greatest level at the end of a leg that keep it, and all after it, within limits."""
        low, high = self._passes[0][index]
        return low.level, high.level

    @cached_property
    def conflict(self) -> FloatArray:
        """The most head by which any limit is at odds with another."""
        conflict = -self._weakest.min(axis=-1)
        for low, high in self._passes[1]:
            conflict = np.maximum(conflict, low.level - high.level)
        return conflict

    @property
    def holds(self) -> np.ndarray:
        return self.conflict <= SLOP

    def obstacle(self) -> str:
        """Return, in words, why the first case's flow cannot be held."""
        section = self.section
        if (spent := np.flatnonzero(self._weakest[0, 0] < -SLOP)).size:
            return f"{limit_name(section, PUMP, spent[0])} give no head at this flow"
        gaps = [((low.level - high.level).flat[0], low, high) for low, high in self._passes[1]]
        gap, low, high = next((each for each in gaps if each[0] > SLOP), max(gaps, key=lambda each: each[0]))
        (needs_at, needs), (allows_at, allows) = (divmod(int(bound.by.flat[0]), _KINDS) for bound in (low, high))
        needed, allowed, metres = self._name(needs, needs_at), self._name(allows, allows_at), f"{gap:.3g}"
        metres = f"{gap:.0f}" if gap >= 100 else metres
        if allows == _SUPPLY:
            return f"the pumps give {metres} m too little head for {needed}"
        words = f"{needed} needs {metres} m more head than {allowed} allows"
        if needs == _SUPPLY:
            words = f"the pumps give {metres} m too much head for {allowed}"
        elif needs == SUCTION:
            words = f"even from {needed}, the pumps give {metres} m too much head for {allowed}"
        between = section.stations[needs_at : allows_at + 1]
        if slowed := [item.name for item in between if item.control == "speed" and item.running]:
            return f"{words}, at the least speed at {', '.join(slowed)}"
        return words

    def _name(self, kind: int, index: int) -> str:
        if kind == _SUMMIT:
            return f"the climb to the summit after {self.section.names[index]}"
        if kind == _TERMINAL:
            return f"the head at {self.section.terminal_name}"
        return "" if kind == _SUPPLY else limit_name(self.section, kind, index)

    @cached_property
    def _weakest(self) -> FloatArray:
        return self.cases.weakest_head(self.section, self.flow)

    def _filled(self, index: int) -> FloatArray:
        return self.losses.summit[index] + self.section.liquid.vapour_head

    @cached_property
    def _passes(self) -> tuple[list[tuple[_Bound, _Bound]], list[tuple[_Bound, _Bound]]]:
        """Go upstream. Return the window at each leg's end, and every pair of bounds that must be in order."""
        section, cases, losses = self.section, self.cases, self.losses
        least_suction, casing = cases.least_suction(section), casing_heads(section, cases)

        def fixed(level: FloatArray, kind: int, index: int) -> _Bound:
            return _Bound(level, np.array(index * _KINDS + kind))

        low = high = fixed(cases.end_level(section), _TERMINAL, len(section.stations) - 1)
        ends, pairs = [], []
        for index, station in reversed(list(enumerate(section.stations))):
            loss, lift, casing_level = (
                losses.total[index],
                self.full_lift[..., index],
                station.elevation + casing[:, index],
            )
            high = high.at_most(losses.ceiling[index] - loss, PRESSURE, index)
            if station.control != "valve":
                high = high.at_most(casing_level - loss, CASING, index)
                pairs.append((fixed(self._filled(index), _SUMMIT, index), fixed(casing_level, CASING, index)))
            ends.append((low, high))
            pairs.append((low, high))
            pairs.append((fixed(losses.summit_overload[index], _SUMMIT, index), fixed(0 * loss, PRESSURE, index)))
            low = (low + loss).at_least(self._filled(index), _SUMMIT, index) + -lift
            high = (high + loss).at_least(self._filled(index), _SUMMIT, index) + -self.least_lift[..., index]
            low = low.at_least(station.elevation + least_suction[:, index], SUCTION, index)
            if station.control == "valve":
                high = high.at_most(casing_level - lift, CASING, index)
        supply = fixed(section.stations[0].elevation + cases.supply(section), _SUPPLY, 0)
        return ends[::-1], [*pairs, (low, supply), (supply, high)]
