"""Holding a flow with the stations' valves and speeds, at least power."""

from dataclasses import replace

import numpy as np

from labreduce.physics import FloatArray, Values
from labreduce.physics.roots import increasing_root
from labreduce.pipeline.cases import OperatingCases, in_chunks
from labreduce.pipeline.control.window import SLOP, HeadWindows
from labreduce.pipeline.limits import LimitCheck
from labreduce.pipeline.march import balance
from labreduce.pipeline.section import Section

_SCAN = np.linspace(0.1, 1, 31)[:, None]  # of the fastest flow with open controls
_CLOSER, _CLOSER_SCANS = np.linspace(0, 1, 13)[1:-1, None], 5
_NARROW_SCANS = 9
_OFFSETS, _PASSES = np.arange(-8, 9), 6  # a pass takes a quarter of the last one's step
_LIFTS = np.linspace(0, 1, 65)  # from the least to the full, at which power is tabulated
_UNKNOWN_EFFICIENCY = 0.05  # where a pump's is unknown, its power is ranked by its head


def nearest_held(section: Section, cases: OperatingCases, wanted: Values) -> tuple[FloatArray, np.ndarray]:
    """Return each case's flow, and whether it is within the limits.

    That is the wanted flow if the controls can hold it, or else the least above it that they can, or else the greatest
    below. Where they can hold none, or there are none, it is the flow that the pumps give.
    """
    flow, feasible = np.full(len(cases.dose), wanted), np.zeros(len(cases.dose), dtype=bool)
    if section.has_controls:
        feasible = HeadWindows(section, cases, flow[None]).holds[0]
    others = np.flatnonzero(~feasible)
    for chunk in in_chunks(section, len(others), len(_SCAN) if section.has_controls else 1):
        rows = others[chunk]
        part = cases.take(rows)
        free = LimitCheck.of(section, part, balance(section, section.curves, part))
        if section.has_controls and free.flow.any():
            flow[rows], feasible[rows] = _scanned(section, part, flow[rows], free)
        else:
            flow[rows], feasible[rows] = free.flow, free.feasible
    return flow, feasible


def _least_conflict(section: Section, cases: OperatingCases, flow: FloatArray, within: float) -> FloatArray:
    """Return a flow near each given one that can be held, or NaN. The flows that can may be few, between two limits."""
    found, rows = np.full(len(flow), np.nan), np.arange(len(flow))
    for _ in range(_NARROW_SCANS):
        if not rows.size:
            break
        flows = flow + within * (2 * _CLOSER - 1)
        conflict = HeadWindows(section, cases.take(rows), flows).conflict
        least, flow = conflict.min(axis=0), flows[conflict.argmin(axis=0), np.arange(len(rows))]
        found[rows[least <= SLOP]] = flow[least <= SLOP]
        hopeful = (least > SLOP) & (least < np.ptp(conflict, axis=0))
        rows, flow, within = rows[hopeful], flow[hopeful], within / 5
    return found


def _scanned(
    section: Section, cases: OperatingCases, wanted: FloatArray, free: LimitCheck
) -> tuple[FloatArray, np.ndarray]:
    step = free.flow.max() * (_SCAN[1, 0] - _SCAN[0, 0])
    scan = _SCAN * free.flow.max() * np.ones_like(wanted)
    windows, narrow = HeadWindows(section, cases, scan), np.full(len(wanted), np.nan)
    missed = np.flatnonzero(~windows.holds.any(axis=0) & ~free.feasible)
    nearest = scan[windows.conflict.argmin(axis=0)[missed], missed]
    narrow[missed] = _least_conflict(section, cases.take(missed), nearest, 1.2 * step)
    flows = np.vstack([scan, free.flow, np.nan_to_num(narrow)])
    holds = np.vstack([windows.holds, free.feasible, np.isfinite(narrow)])
    above = holds & (flows >= wanted)
    best = np.where(above.any(axis=0), np.where(above, flows, np.inf).min(axis=0), (holds * flows).max(axis=0))
    # A control only takes head away, so no flow above the free one can be held.
    any_holds = np.asarray(holds.any(axis=0))
    rows = np.flatnonzero(any_holds & ((best > wanted) | (best < free.flow)))
    if rows.size:
        part, good, each = cases.take(rows), best[rows], np.arange(rows.size)
        bad = np.minimum(wanted[rows], free.flow[rows])
        for _ in range(_CLOSER_SCANS):
            between = good + _CLOSER * (bad - good)
            last = (HeadWindows(section, part, between).holds * np.arange(1, len(_CLOSER) + 1)[:, None]).max(axis=0)
            steps = np.vstack([good, between, bad])
            good, bad = steps[last, each], steps[last + 1, each]
        best[rows] = good
    return np.where(any_holds, best, free.flow), any_holds


def hold(section: Section, cases: OperatingCases, flow: FloatArray, *, roughly: bool = False) -> OperatingCases:
    """Return the cases with their controls set to hold these flows at least power. Those that cannot are left open.

    ``roughly`` wastes no more head, but does not share the slowing among stations for the best efficiency.
    """
    windows = HeadWindows(section, cases, flow[None])
    valves, slowing = section.controlled_by("valve"), section.controlled_by("speed")
    levels = _least_waste(windows)
    if slowing.sum() > 1 and not roughly:
        levels = _best_shared(windows, levels)
    starts = np.stack([windows.start_for(index, end) for index, end in enumerate(levels[1:])], axis=-1)
    spare = windows.full_lift - (starts - np.stack(levels[:-1], axis=-1))
    spare = np.where(windows.holds[..., None] & (spare > SLOP), spare, 0.0)
    speed = _speed_for(windows, windows.full_lift - spare * slowing) if slowing.any() else np.ones_like(spare)
    return replace(cases, speed=speed[0], throttle=(spare * valves)[0])


def _speed_for(windows: HeadWindows, lift: FloatArray) -> FloatArray:
    least = np.where(lift < windows.full_lift, windows.least_speed, 1.0)
    return increasing_root(lambda speed: windows.lift_at(speed) - lift, least, 1.0, tolerance=1e-12)


def _least_waste(windows: HeadWindows) -> list[FloatArray]:
    """Return the suction level of each station, and last the terminal's, that waste the least head.

    Pumps are slowed as far as the line after them allows. A valve takes only what slowing cannot; where no pumps after
    it can be slowed it takes all that it can, which keeps the pressures low.
    """
    section, stations = windows.section, windows.section.stations
    levels = [(stations[0].elevation + windows.cases.supply(section))[None]]
    for index, station in enumerate(stations):
        low, high = windows.ends(index)
        slowing_follows = (section.controlled_by("speed") & windows.cases.running)[:, index + 1 :].any(axis=-1)
        aim = windows.start_for(index, np.where(slowing_follows & (station.control == "valve"), high, low))
        start = levels[-1] + np.clip(aim - levels[-1], windows.least_lift[..., index], windows.full_lift[..., index])
        levels.append(np.clip(start - windows.losses.total[index], low, np.maximum(low, high)))
    return levels


def _best_shared(windows: HeadWindows, levels: list[FloatArray]) -> list[FloatArray]:
    """Return the levels of least power, by dynamic programming over ever closer offsets from those given."""
    section, cases, full = windows.section, windows.cases, windows.full_lift
    least = np.where(section.controlled_by("speed"), windows.least_lift, full)
    lifts = least + _LIFTS[:, None, None] * (full - least)
    power = replace(cases, speed=_speed_for(windows, lifts)).power(section, windows.flow)
    power = power / (section.liquid.weight * windows.flow[..., None])
    power = np.where(np.isnan(power), lifts / _UNKNOWN_EFFICIENCY, power)
    each, offsets = np.arange(len(cases.dose)), _OFFSETS[:, None]

    def cost(index: int, lift: FloatArray) -> FloatArray:
        """The head that a station's power would give at full efficiency; ∞ for a lift that it cannot give."""
        share = (lift - least[..., index]) / np.maximum((full - least)[..., index], SLOP)
        place = np.clip(share, 0, 1) * (len(_LIFTS) - 1)
        row = np.minimum(place.astype(int), len(_LIFTS) - 2)
        below, above = power[row, each, index], power[row + 1, each, index]
        able = (lift >= windows.least_lift[..., index] - SLOP) & (lift <= full[..., index] + SLOP)
        return np.where(able, below + (place - row) * (above - below), np.inf)

    step = (full - least).sum(axis=-1) / len(_OFFSETS) * 2
    for _ in range(_PASSES):
        before, total, choices, options = levels[0], np.zeros_like(levels[0]), [], []
        for index, level in enumerate(levels[1:]):
            ends, (low, high) = level + step * offsets, windows.ends(index)
            ways = total[:, None] + cost(index, windows.start_for(index, ends) - before[:, None])
            within = (offsets == 0) | ((ends >= low) & (ends <= high))
            # Among ways of equal power, the levels stay where they are.
            before, total = ends, np.where(within, ways.min(axis=0) + 1e-8 * np.abs(offsets), np.inf)
            choices.append(ways.argmin(axis=0))
            options.append(ends)
        picked, found = total.argmin(axis=0), np.isfinite(total).any(axis=0)
        for index in reversed(range(len(options))):
            levels[index + 1] = np.where(found, options[index][picked, each], levels[index + 1])
            picked = choices[index][picked, each]
        step = step / 4
    return levels
