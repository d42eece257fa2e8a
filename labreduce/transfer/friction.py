"""A treated pipe's friction. Predictions, exports and the pumped section all take it from here."""

from dataclasses import replace

import numpy as np

from labreduce.evidence.gaps.by_point import CAUTIOUS_K3
from labreduce.formats.parameters import Parameters
from labreduce.models.base import K3
from labreduce.physics import FloatArray, pipe
from labreduce.physics.flows import Flows
from labreduce.physics.reference import virk
from labreduce.physics.roots import increasing_root
from labreduce.physics.wall import Wall
from labreduce.transfer.curves import Curves


def bare_friction(wall: Wall, flows: Flows) -> FloatArray:
    return pipe.darcy(flows.reynolds, flows.relative_roughness, wall)


def limited_friction(wall: Wall, flows: Flows, untreated: FloatArray) -> FloatArray:
    """Return λ, kept from passing Virk's asymptote."""
    return np.maximum(bare_friction(wall, flows), least_friction(flows, untreated))


def friction(curves: Curves, dose: FloatArray, flows: Flows) -> tuple[FloatArray, FloatArray]:
    """Return λ untreated and λ at the dose, each with a leading axis for the alternative curves."""
    untreated = bare_friction(curves.wall(np.zeros_like(dose), flows.stress_scale), flows)
    treated = limited_friction(curves.wall(dose, flows.stress_scale), flows, untreated)
    return untreated, np.where(dose > 0, treated, untreated)


def coefficients_in_line(curves: Curves, dose: FloatArray, flows: Flows) -> Wall:
    """Return the constant k1, k2 and k3 with which the source's pipe law gives each flow's friction.

    They are the model's own at the flow's wall stress. Where Virk's limit or another κ acts, k1 is the equivalent one.
    """
    # Below turbulence the law takes its coefficients from the slowest turbulent flow.
    flows = replace(flows, reynolds=np.maximum(flows.reynolds, pipe.TURBULENT_FROM))
    factor, wall = friction(curves, dose, flows)[1], curves.wall(dose, flows.stress_scale)
    r = flows.reynolds * np.sqrt(factor / 8)
    k2, x = wall.k2 * (wall.gain(r) ** wall.k2_power if wall.gain else 1.0), flows.relative_roughness * r
    weakening = k2 * np.maximum(x - wall.k3, 0.0)
    k1 = pipe.smooth_pipe_k1(flows.reynolds, factor) * (1 + weakening)
    # Near the kink, constant terms may have a second, smooth solution. With k3 = 0 there is only one.
    is_other = np.abs(bare_friction(Wall(k1, k2, wall.k3), flows) / factor - 1) > 1e-7
    k2 = np.where(is_other, weakening / np.maximum(x, 1e-30), k2)
    return Wall(k1[0], k2[0], np.where(is_other, 0.0, wall.k3)[0].clip(0))


def drag_reduction(curves: Curves, dose: FloatArray, flows: Flows) -> FloatArray:
    """Return 1 − λ(θ)/λ(0) at equal Re and roughness, in percent."""
    untreated, treated = friction(curves, dose, flows)
    return 100 * (1 - treated / untreated)


def flow_ratio(curves: Curves, dose: FloatArray, flows: Flows, untreated: FloatArray) -> FloatArray:
    """Return ln(treated flow/untreated flow) at the untreated pressure drop."""
    wall, blank = curves.wall(dose, flows.stress_scale), curves.wall(np.zeros_like(dose), flows.stress_scale)

    def excess(log_ratio: FloatArray) -> FloatArray:
        faster = replace(flows, reynolds=flows.reynolds * np.exp(log_ratio))
        return np.log(limited_friction(wall, faster, bare_friction(blank, faster)) / untreated) + 2 * log_ratio

    return np.where(dose > 0, increasing_root(excess, -3.0, 3.0, start=0.0, slope=1.8, tolerance=1e-10), 0.0)


def _bracketing(parameters: Parameters, dose: FloatArray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of the tested doses on either side. Below the lowest, and above the highest, it stands alone."""
    doses = np.array(parameters.doses)
    first, last = min(1, len(doses) - 1), len(doses) - 1
    return np.clip(np.searchsorted(doses, dose, "right") - 1, first, last), np.clip(
        np.searchsorted(doses, dose), first, last
    )


def cautious_drag_reduction(parameters: Parameters, dose: FloatArray, flows: Flows) -> FloatArray:
    """Return drag reduction with k3 = 1 for treated and untreated flow alike, wherever k3 is assumed."""
    curves = Curves.of(parameters)
    main = drag_reduction(curves, dose, flows)[0]
    assumed = np.array([row.roughness_terms == "assumed" for row in parameters.coefficients])
    below, above = _bracketing(parameters, dose)
    cautious = drag_reduction(curves.with_term(K3, CAUTIOUS_K3), dose, flows)[0]
    return np.where(assumed[below] | assumed[above], np.minimum(main, cautious), main)


def least_friction(flows: Flows, untreated: FloatArray) -> FloatArray:
    """Return the least λ that any additive could give."""
    return np.minimum(virk(flows.reynolds), untreated)
