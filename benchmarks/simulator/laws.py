"""Simulated polymers in pipes. Nothing here comes from labreduce, so it can stand as the truth for it.

Untreated flow follows Colebrook. A polymer adds a slip S to U⁺ = √(8/λ), or else takes a share off λ, and nothing
passes Virk's asymptote. The first four laws are those of the literature; the others are shapes of our own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, inf, log, log10, pi, sqrt, tanh

import numpy as np
from scipy.optimize import brentq

Law = Callable[[float, float], float]  # of the dose in ppm and the wall stress in Pa


def _nothing(dose: float, stress: float) -> float:
    return 0.0


@dataclass(frozen=True)
class Polymer:
    slip: Law = _nothing
    reduction: Law = _nothing  # a share of λ, for a polymer whose drag reduction carries at equal stress
    halved_at: float = inf  # the roughness, in wall units, that takes half of its effect


@dataclass(frozen=True)
class Pipeline:
    """With its fluid, in SI units."""

    diameter: float
    roughness: float
    density: float
    viscosity: float  # kinematic

    def velocity(self, flow: float) -> float:
        return 4 * flow / (pi * self.diameter**2)

    def reynolds(self, flow: float) -> float:
        return self.velocity(flow) * self.diameter / self.viscosity

    def stress(self, flow: float, friction: float) -> float:
        return friction * self.density * self.velocity(flow) ** 2 / 8

    def flow_at(self, untreated_stress: float) -> float:
        friction_velocity = sqrt(untreated_stress / self.density)
        ratio = _colebrook_ratio(sqrt(8) * friction_velocity * self.diameter / self.viscosity, self)
        return friction_velocity * ratio * pi * self.diameter**2 / 4


def _colebrook_ratio(karman: float, pipe: Pipeline) -> float:
    """Return U⁺ at this Re·√λ."""
    return -2 * sqrt(8) * log10(pipe.roughness / pipe.diameter / 3.7 + 2.51 / karman)


def virk(reynolds: float) -> float:
    """Return Darcy's λ on the asymptote, 1/√f = 19·log10(Re·√f) − 32.4 with Fanning's f (Virk 1975)."""
    return 4 * brentq(lambda f: 1 / sqrt(f) - 19 * log10(reynolds * sqrt(f)) + 32.4, 1e-5, 0.1)


def friction(pipe: Pipeline, flow: float, polymer: Polymer, dose: float) -> float:
    """Return Darcy's λ. Where a law has several solutions, it is the one with the most friction."""
    reynolds = pipe.reynolds(flow)
    if reynolds < 2300:
        return 64 / reynolds
    untreated = brentq(lambda f: sqrt(8 / f) - _colebrook_ratio(reynolds * sqrt(f), pipe), 1e-3, 0.2)
    least = virk(reynolds)
    if not dose or least >= untreated:
        return untreated

    def excess(factor: float) -> float:
        stress = pipe.stress(flow, factor)
        kept = 1 / (1 + pipe.roughness * sqrt(stress / pipe.density) / pipe.viscosity / polymer.halved_at)
        plain = factor / (1 - kept * polymer.reduction(dose, stress))
        return _colebrook_ratio(reynolds * sqrt(plain), pipe) + kept * polymer.slip(dose, stress) - sqrt(8 / plain)

    above = 1.001 * untreated
    for factor in np.geomspace(untreated, least, 30):
        if excess(factor) < 0:
            return brentq(excess, factor, above)
        above = factor
    return least


def drag_reduction(pipe: Pipeline, flow: float, polymer: Polymer, dose: float) -> float:
    """In percent."""
    return 100 * (1 - friction(pipe, flow, polymer, dose) / friction(pipe, flow, polymer, 0.0))


def constant(random: np.random.Generator) -> Polymer:
    most, half = random.uniform(5, 12), random.uniform(5, 15)
    return Polymer(lambda dose, _: most * dose / (dose + half))


def onset(random: np.random.Generator) -> Polymer:
    """Virk (1975): the slope increment goes with the root of the dose."""
    start, rise = random.uniform(0.5, 3), random.uniform(2, 6)
    return Polymer(lambda dose, stress: rise * sqrt(dose / 2) * max(log10(stress / start), 0))


def scission(random: np.random.Generator) -> Polymer:
    whole, breaking = onset(random), random.uniform(15, 60)
    return Polymer(lambda dose, stress: whole.slip(dose, stress) / (1 + (stress / breaking) ** 2))


def saturation(random: np.random.Generator) -> Polymer:
    """After Owolabi, Dennis and Poole (2017), with the Weissenberg number proportional to the wall stress."""
    unit, most, half = random.uniform(2, 4), random.uniform(0.45, 0.64), random.uniform(3, 10)

    def reduction(dose: float, stress: float) -> float:
        return most * dose / (dose + half) * max(2 / (1 + exp(0.5 - stress / unit)) - 1, 0)

    return Polymer(reduction=reduction)


def power(random: np.random.Generator) -> Polymer:
    """No onset: the slip goes with a power of the stress, and of the dose."""
    size, exponent = random.uniform(2, 5), random.uniform(-0.2, 0.6)
    return Polymer(lambda dose, stress: size * (dose / 10) ** 0.7 * (stress / 6) ** exponent)


def step(random: np.random.Generator) -> Polymer:
    """The slip switches on smoothly, at a stress that falls with the dose, and is then level."""
    level, middle, width = constant(random), random.uniform(2, 10), random.uniform(0.6, 1.2)

    def slip(dose: float, stress: float) -> float:
        return level.slip(dose, stress) * (1 + tanh(log(stress / middle * (dose / 10) ** 0.3) / width)) / 2

    return Polymer(slip)


def hump(random: np.random.Generator) -> Polymer:
    """The slip peaks at one stress, and is gone well above and below it."""
    peak, best, width = constant(random), random.uniform(3, 25), random.uniform(0.8, 1.5)
    return Polymer(lambda dose, stress: peak.slip(dose, stress) * exp(-((log(stress / best) / width) ** 2) / 2))


LAWS = {law.__name__: law for law in (constant, onset, scission, saturation, power, step, hump)}
