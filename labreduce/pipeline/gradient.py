"""The hydraulic gradient of a section. Every command takes its friction from here.

Arrays run (alternative curves, case, reach). A dose has no axis of alternatives.
"""

from dataclasses import dataclass, replace

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.physics import GRAVITY, FloatArray, waxy
from labreduce.physics.blend import ismailov
from labreduce.physics.reference import altshul, colebrook
from labreduce.physics.roots import increasing_root
from labreduce.pipeline.section import Leg, Liquid, Reaches, Section
from labreduce.transfer.curves import Curves
from labreduce.transfer.friction import Flows, bare_friction, cautious_drag_reduction, friction

_LAWS = {"colebrook": colebrook, "altshul": altshul, "ismailov": ismailov}
_NUDGE = 1e-9  # of the flow: enough to step over a jump that the split between two pipes has settled on


@dataclass(frozen=True)
class Friction:
    gradient: FloatArray  # metres of head for each metre of line, with the allowance for local losses
    factor: FloatArray  # Darcy's λ in the main pipe
    main_flow: FloatArray  # what a loop leaves in the main pipe


def hydraulic_gradient(section: Section, curves: Curves, flow: FloatArray, dose: FloatArray) -> Friction:
    """Return the friction of every reach, for flows shaped (alternative, case) and doses shaped (case, reach)."""
    reaches, dose = section.reaches, section.dissolved(dose, flow[0])  # the alternatives' flows are nearly one
    shape = np.broadcast_shapes((len(curves.values), 1, 1), (*np.shape(flow), 1), dose.shape)
    main_flow = np.broadcast_to(flow[..., None], shape).copy()
    looped = np.flatnonzero(reaches.loop_diameter)
    if looped.size:
        main_flow[..., looped], shared = _split(
            section, curves, main_flow[..., looped], dose[:, looped], reaches[looped]
        )
    gradient, factor = _single_pipes(section, curves, main_flow, dose, reaches)
    if looped.size:
        gradient[..., looped] = shared
    if np.isnan(gradient).any():
        raise LabreduceError("the wall law has no solution in this section.", "Check its roughness, and k2 and k3.")
    return Friction(gradient * reaches.local_loss_factor, factor, main_flow)


def friction_loss(leg: Leg, gradient: FloatArray) -> FloatArray:
    """Return the head lost from the start of a leg to each node, given the gradient of each of its reaches."""
    reach = leg.reach_of_node
    to_end = np.cumsum(gradient * leg.reaches.length, axis=-1)
    return to_end[..., reach] - gradient[..., reach] * (leg.edges[reach + 1] - leg.distance)


def flows_in(liquid: Liquid, flow: FloatArray, diameter: FloatArray, roughness: FloatArray) -> Flows:
    return replace(
        Flows.of(flow, diameter, roughness, liquid.density, liquid.viscosity), temperature=liquid.temperature
    )


def ilyushin(liquid: Liquid, flow: FloatArray, pipes: Reaches) -> FloatArray:
    """Return τ0·d/(η·V)."""
    return liquid.yield_stress * pipes.diameter * pipes.area / (liquid.density * liquid.viscosity * flow)


def _single_pipes(
    section: Section, curves: Curves, flow: FloatArray, dose: FloatArray, pipes: Reaches
) -> tuple[FloatArray, FloatArray]:
    """Return the gradient and λ of pipes that each carry the whole of their flow."""
    liquid = section.liquid
    flows = flows_in(liquid, flow, pipes.diameter, pipes.roughness)
    if liquid.yield_stress:
        factor = waxy.darcy(flows.reynolds, ilyushin(liquid, flow, pipes), flows.relative_roughness)
    else:
        factor = _darcy(section, curves, dose, flows, pipes.baseline)
    velocity = flow / pipes.area
    # A compressible liquid speeds up as its pressure falls, which steepens the fall (Gamzaev, k in eq. 12).
    return factor * velocity**2 / (2 * GRAVITY * pipes.diameter * (1 - liquid.mach_squared(velocity))), factor


def _darcy(section: Section, curves: Curves, dose: FloatArray, flows: Flows, baseline: np.ndarray) -> FloatArray:
    """Return each pipe's baseline λ, times the share of it that the additive leaves."""
    laws = set(baseline)
    if section.supported:
        share = section.supported.at(dose, flows)
        untreated = bare_friction(curves.wall(0 * dose, flows.stress_scale), flows) if "wall" in laws else 0 * share
    else:
        untreated, treated = friction(curves, dose, flows)
        share = treated / untreated
        if section.cautious:
            share = 1 - cautious_drag_reduction(section.parameters, dose, flows) / 100
    if section.at_least_colebrook and "wall" in laws:
        untreated = np.maximum(untreated, colebrook(flows.reynolds, flows.relative_roughness))
    for name in laws & _LAWS.keys():
        untreated = np.where(baseline == name, _LAWS[name](flows.reynolds, flows.relative_roughness), untreated)
    return share * untreated


def _split(
    section: Section, curves: Curves, flow: FloatArray, dose: FloatArray, pipes: Reaches
) -> tuple[FloatArray, FloatArray]:
    """Return the main pipe's flow where a loop shares it, and the gradient that the two have in common."""
    both = replace(
        pipes[np.tile(np.arange(len(pipes.length)), 2)],
        diameter=np.concatenate([pipes.diameter, pipes.loop_diameter]),
        roughness=np.concatenate([pipes.roughness, pipes.loop_roughness]),
    )
    doses = np.tile(dose, 2)

    def gradients(main: FloatArray, loop: FloatArray) -> list[FloatArray]:
        flows = np.concatenate([main * flow, loop * flow], axis=-1)
        return np.split(_single_pipes(section, curves, flows, doses, both)[0], 2, axis=-1)

    def excess(share: FloatArray) -> FloatArray:
        return np.log(np.divide(*gradients(share, 1 - share)))

    start = 1 / (1 + (pipes.loop_diameter / pipes.diameter) ** (19 / 7))  # exact under Blasius's law
    slope = 1.75 / (start * (1 - start))
    share = increasing_root(excess, _NUDGE, 1 - _NUDGE, start=start, slope=slope, tolerance=_NUDGE / 100)
    # If one pipe sits on a jump of λ, or has gelled, its gradient is whatever the other's is: the lower one.
    return share * flow, np.minimum(*gradients(share + _NUDGE, 1 - share + _NUDGE))
