"""The regimes that a schedule may choose from: those of a map that work, and the flows that controls can hold."""

import numpy as np

from labreduce.core import progress
from labreduce.core.errors import LabreduceError
from labreduce.physics import FloatArray
from labreduce.pipeline.cases import in_chunks
from labreduce.pipeline.control.hold import hold, nearest_held
from labreduce.pipeline.control.window import HeadWindows
from labreduce.pipeline.planning.hours import Regime
from labreduce.pipeline.planning.regimes import RegimeMap
from labreduce.pipeline.pumps import HOUR

_FLOWS = np.linspace(0.25, 1, 26)  # of the map's fastest flow
_SHORT_LIST = 3  # combinations of pumps whose controls are set exactly, at each flow and setting of the injectors


def feasible_regimes(found: RegimeMap, mean_flow: float) -> list[Regime]:
    rows = np.flatnonzero(found.feasible)
    regimes = [
        Regime(name, found.flow[row], found.power[row], tuple(found.doses[row].tolist()), row=row)
        for name, row in zip(found.pump_labels(rows), rows.tolist(), strict=True)
    ]
    if found.section.has_controls and found.flow.any():
        # Both figures try the same flows, so that an untreated plan costs the same on each.
        regimes += _held_regimes(found, np.append(_FLOWS * found.judgement.predicted.flow.max(), mean_flow))
    if unknown := [regime for regime in regimes if np.isnan(regime.power)]:
        flow = HOUR * unknown[0].flow
        raise LabreduceError(
            f"a schedule needs each regime's power, but a pump's efficiency is not known at {flow:.0f} m³/h.",
            'Give every pump an efficiency, as efficiency = "80 %" or a column of its curve, or type the regime map.',
        )
    return regimes


def _held_regimes(found: RegimeMap, flows: FloatArray) -> list[Regime]:
    """Return the pumps of least power for each flow and setting of the injectors, and each at its greatest flow too."""
    changes = np.flatnonzero(np.diff(found.doses, axis=0).any(axis=1)) + 1
    settings, listed = np.split(np.arange(len(found.doses)), changes), []
    for number, rows in enumerate(settings, 1):
        listed.append(_short_list(found, rows, flows))
        progress.report("Holding flows", number / len(settings))
    rows, flow = (np.concatenate(column) for column in zip(*listed, strict=True))
    cheapest: dict[tuple[tuple[float, ...], float], Regime] = {}
    for regime in _set_exactly(found, rows, flow):
        rival = cheapest.setdefault((regime.doses, regime.flow), regime)
        if regime.power < rival.power:
            cheapest[regime.doses, regime.flow] = regime
    # With its controls open, such a regime breaks a limit. It wastes least just below that.
    limited = np.array(sorted({regime.row or 0 for regime in cheapest.values()}), dtype=int)
    limited = limited[~found.feasible[limited]]
    if not limited.size:
        return list(cheapest.values())
    greatest, holds = nearest_held(found.section, found.cases(limited), 1.001 * found.flow[limited])
    return [*cheapest.values(), *_set_exactly(found, limited[holds], greatest[holds])]


def _short_list(found: RegimeMap, rows: np.ndarray, flows: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """Return pairs of a row and a flow: for each flow, the few rows that hold it at about the least power."""
    section, every = found.section, found.cases(rows)
    case, step = np.nonzero(found.flow[rows, None] > flows)
    holds, power = np.zeros(len(case), dtype=bool), np.zeros(len(case))
    for chunk in in_chunks(section, len(case)):
        holds[chunk] = HeadWindows(section, every.take(case[chunk]), flows[None, step[chunk]]).holds[0]
    case, step, power = case[holds], step[holds], power[holds]
    for chunk in in_chunks(section, len(case)):
        flow = flows[step[chunk]]
        power[chunk] = hold(section, every.take(case[chunk]), flow, roughly=True).power(section, flow).sum(axis=-1)
    order = np.lexsort((power.round(), step))
    kept = order[np.arange(len(order)) - step[order].searchsorted(step[order]) < _SHORT_LIST]
    return rows[case[kept]], flows[step[kept]]


def _set_exactly(found: RegimeMap, rows: np.ndarray, flow: FloatArray) -> list[Regime]:
    section, regimes = found.section, []
    for chunk in in_chunks(section, len(rows), flows_each=8):
        cases = hold(section, found.cases(rows[chunk]), flow[chunk])
        power = cases.power(section, flow[chunk]).sum(axis=-1)
        speed, throttle = np.asarray(cases.speed).tolist(), np.asarray(cases.throttle).tolist()
        regimes += [
            Regime(
                name=name,
                flow=float(flow[chunk[case]]),
                power=float(power[case]),
                doses=tuple(found.doses[row].tolist()),
                row=row,
                speed=tuple(speed[case]),
                throttle=tuple(throttle[case]),
            )
            for case, (name, row) in enumerate(zip(found.pump_labels(rows[chunk]), rows[chunk].tolist(), strict=True))
        ]
    return regimes
