"""What limits trust in a result for a section: the transfer's flags, and those of pumps, fluids and methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import compress

import numpy as np

from labreduce.findings import in_order
from labreduce.physics import FloatArray, waxy
from labreduce.physics.pipe import TURBULENT_FROM
from labreduce.physics.reference import colebrook
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.gradient import flows_in, hydraulic_gradient
from labreduce.pipeline.march import Balance
from labreduce.pipeline.section import Section
from labreduce.transfer.flags import flags
from labreduce.transfer.friction import friction

_BASELINES_AGREE = 0.02  # in friction


@dataclass(frozen=True)
class Pipes:
    """The main pipe of every reach, and then the loops. Flows and doses have a first axis for the cases."""

    reach: np.ndarray
    diameter: FloatArray
    roughness: FloatArray
    flow: FloatArray
    dose: FloatArray


def holding(conditions: Mapping[str, object]) -> list[str]:
    """Return the codes whose condition holds."""
    return [code for code, holds in conditions.items() if holds]


def pipes_of(section: Section, flow: FloatArray, dose: FloatArray) -> Pipes:
    reaches, looped = section.reaches, np.flatnonzero(section.reaches.loop_diameter)
    main = hydraulic_gradient(section, section.curves, flow[None], dose).main_flow[0]
    dose = section.dissolved(dose, flow)
    return Pipes(
        reach=np.concatenate([np.arange(len(reaches.length)), looped]),
        diameter=np.concatenate([reaches.diameter, reaches.loop_diameter[looped]]),
        roughness=np.concatenate([reaches.roughness, reaches.loop_roughness[looped]]),
        flow=np.hstack([main, flow[:, None] - main[:, looped]]),
        dose=np.hstack([dose, dose[:, looped]]),
    )


def friction_flags(section: Section, flow: FloatArray, dose: FloatArray) -> list[set[str]]:
    """Return the flags of each case's friction, for flows shaped (case,) and doses shaped (case, reach)."""
    each = pipes_of(section, flow, dose)
    every = flows_in(section.liquid, each.flow, each.diameter, each.roughness)
    reynolds = np.asarray(every.reynolds)
    found = [set(section.flags) for _ in flow]
    if section.liquid.yield_stress:
        outside = (reynolds < waxy.STUDIED_REYNOLDS[0]) | (reynolds > waxy.STUDIED_REYNOLDS[1])
        return [
            codes | {"waxy-extrapolated"} if out.any() else codes for codes, out in zip(found, outside, strict=True)
        ]
    if section.on_wall_law and not section.at_least_colebrook:
        wall = friction(section.curves, 0 * each.dose, every)[0][0]
        low = colebrook(reynolds, every.relative_roughness) > (1 + _BASELINES_AGREE) * wall
        for index in np.flatnonzero((low & (section.reaches.baseline[each.reach] == "wall")).any(axis=-1)).tolist():
            found[index].add("baseline-optimistic")
    # The additive has nothing to answer for in untreated turbulent flow.
    case, pipe = np.nonzero((each.dose > 0) | (reynolds < TURBULENT_FROM))
    if case.size:
        flows = flows_in(section.liquid, each.flow[case, pipe], each.diameter[pipe], each.roughness[pipe])
        for index, codes in zip(case.tolist(), flags(section.parameters, each.dose[case, pipe], flows), strict=True):
            found[index].update(codes)
    return found


def balance_flags(section: Section, cases: OperatingCases, state: Balance) -> list[list[str]]:
    """Return the flags of each balanced case on the first of the curves. Cases with the same flags share one list."""
    flow = state.flow[0]
    assumed = np.array([station.min_speed is None for station in section.stations])
    raised = [
        ("slack", np.any([line.slack[0] for line in state.lines], axis=0)),
        ("plain-balance", state.plain[0]),
        ("friction-jump", state.jump[0]),
        ("no-efficiency", np.isnan(cases.power(section, flow)).any(axis=-1)),
        ("pump-in-waxy-oil", cases.running.any(axis=-1) & bool(section.liquid.yield_stress)),
        ("min-speed-assumed", (cases.running & assumed & (cases.speed < 1)).any(axis=-1)),
    ]
    at_full_speed = flow[:, None] / cases.speed
    for kind, pump in enumerate(section.pumps):
        runs = cases.pumps[..., kind] > 0
        outside = (at_full_speed < pump.curve.least_flow) | (at_full_speed > pump.curve.greatest_flow)
        raised.append(("pump-extrapolated", (runs & outside).any(axis=-1)))
        raised += [(code, runs.any(axis=-1)) for code in pump.flags]
    firsts, rows = cases.alike(state.flow[:1])
    of_friction = [frozenset(codes) for codes in friction_flags(section, flow[firsts], cases.dose[firsts])]

    @cache
    def listed(codes: frozenset[str], stalled: bool, *holds: bool) -> list[str]:
        return in_order(section.flags if stalled else [*codes, *compress((code for code, _ in raised), holds)])

    marks = np.column_stack([state.stalled[0], *(holds for _, holds in raised)]).tolist()
    return [listed(of_friction[row], *own) for row, own in zip(rows.tolist(), marks, strict=True)]
