"""How an error in each point, or in anything the points rest on, moves the fitted values.

The influence matrix G gives the change in the fitted entries for a change in each residual. It follows the fit's two
stages, so an error that blank and doses share, such as a sensor's gain, cancels in it just as it does in the fit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import fdtrc

from labreduce.core.messages import Key, Message
from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.physics import FloatArray
from labreduce.rigs.base import DRIVES, FLUID_KINDS, Stated
from labreduce.transfer.curves import effective_degrees, student

LEAST_SCATTER = 2e-4
LEFT_OPEN = "What the data leave open"
_VISCOSITY_SLOPE = 0.015  # per kelvin, as one standard deviation; light oils lose 1.5 to 3 %


@dataclass(frozen=True)
class Scatter:
    """The points of one rig, blank or treated. Groups in one pool share an estimate of scatter."""

    name: str
    rows: np.ndarray
    pool: str
    degrees: float  # infinite if the scatter was stated, zero if it is unknown


@dataclass(frozen=True)
class Linearised:
    """A fit near its optimum."""

    residuals: FloatArray
    weights: FloatArray
    jacobian: FloatArray  # (point, free entry)
    influence: FloatArray  # (free entry, point)
    leeway: FloatArray  # (free entry, assumption): loadings of what the data leave open
    variance: FloatArray  # of each point
    scatter: list[Scatter]


@dataclass(frozen=True)
class Cause:
    """A source of uncertainty. Each column of the loadings is an independent shift of one standard deviation."""

    name: str
    loadings: FloatArray
    pool: str = ""
    degrees: float | None = None


def linearise(model: Model, points: Observations, weights: FloatArray) -> Linearised:
    residuals, jacobian = model.residuals_and_jacobian(points, model.free)
    # The treated points have no say in what the blank fixes.
    say = jacobian * weights[:, None] ** 2
    say[points.dose > 0, : len(model.blank_free)] = 0
    widths = np.array([model.vagueness(entry) for entry in model.free])  # they keep G finite whatever the data
    assumed = np.vstack([np.diag(1 / widths), model.smoothing(model.free)[:, list(model.free)]])
    inverse = np.linalg.inv(say.T @ jacobian + assumed.T @ assumed)
    influence = inverse @ say.T
    spare = 1 - np.einsum("ij,ji->i", jacobian, influence)

    variance, groups = np.empty(len(points)), []
    for number in np.unique(points.rig).tolist():
        rig, own = model.rigs[number], points.rig == number
        parts = {"Blank": own & (points.dose == 0), "Scatter of treated points": own & (points.dose > 0)}
        apart = _treated_scatter_more(residuals, spare, *parts.values())
        for name, rows in parts.items():
            basis, pool = (rows, f"{name} ({rig.name})") if apart else (own, rig.name)
            if spare[basis].sum() < 2.5:  # too few points for a scatter of their own
                basis, pool = np.ones_like(own), ""
            degrees = float(spare[basis].sum()) if spare[basis].sum() > 0.9 else 0.0
            scatter, stated = _scatter(residuals[basis], points.noise[basis], degrees), rig.uncertainty.get("scatter")
            if stated and (stated.amount > scatter or not degrees):
                scatter, degrees = stated.amount, np.inf
            elif all(row.is_from_history for row in points[own].rows):  # its points bring their own noise
                degrees = np.inf
            variance[rows] = max(scatter, LEAST_SCATTER) ** 2 + points.noise[rows] ** 2
            if rows.any():
                groups.append(Scatter(f"{name} ({rig.name})", rows, pool, degrees))
    return Linearised(
        residuals=residuals,
        weights=weights,
        jacobian=jacobian,
        influence=influence,
        leeway=inverse @ assumed.T,
        variance=variance,
        scatter=groups,
    )


def _treated_scatter_more(residuals: FloatArray, spare: FloatArray, blank: np.ndarray, treated: np.ndarray) -> bool:
    """Say whether a rig's treated points lie so much farther from the fit that they say nothing of its blank's."""
    degrees = spare[treated].sum(), spare[blank].sum()
    if min(degrees) < 2.5:
        return False
    ratio = (residuals[treated] ** 2).sum() / degrees[0] / ((residuals[blank] ** 2).sum() / degrees[1] + 1e-12)
    return bool(fdtrc(*degrees, ratio) < 0.002)


def _scatter(residuals: FloatArray, noise: FloatArray, degrees: float) -> float:
    """Return the scatter between points beyond their own noise: that which makes χ² equal its degrees of freedom."""
    if degrees <= 0.9:
        return 0.0

    def excess(scatter: float) -> float:
        return float((residuals**2 / (scatter**2 + noise**2)).sum() - degrees)

    if excess(LEAST_SCATTER) <= 0:
        return 0.0
    return float(brentq(excess, LEAST_SCATTER, 1.01 * np.sqrt((residuals**2).sum() / degrees) + LEAST_SCATTER))


@dataclass(frozen=True)
class Uncertainty:
    model: Model
    causes: list[Cause]
    reason: str = ""  # why there are no intervals, if so

    def of(self, function: Callable[[FloatArray], FloatArray]) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return a function of a stack of vectors at the fit, its standard uncertainty, and degrees of freedom."""
        free, step = list(self.model.free), 1e-6
        results = function(
            self.model.stack(free, self.model.vector[free] + step * np.eye(len(free) + 1, len(free), k=-1))
        )
        if self.reason or not self.causes:
            return results[0], np.full_like(results[0], np.nan), np.ones_like(results[0])
        gradient = (results[1:] - results[0]) / step
        variances = [(np.tensordot(cause.loadings, gradient, axes=(0, 0)) ** 2).sum(axis=0) for cause in self.causes]
        degrees = effective_degrees(variances, [(cause.pool, cause.degrees) for cause in self.causes])
        return results[0], np.sqrt(np.sum(variances, axis=0)), degrees

    def interval(self, function: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """Return the value, low and high along a new first axis."""
        value, standard, degrees = self.of(function)
        return np.array([value, value - student(degrees) * standard, value + student(degrees) * standard])


def assess(model: Model, points: Observations, linear: Linearised) -> Uncertainty:
    """Gather every cause of uncertainty in a fit."""
    if any(group.degrees == 0 for group in linear.scatter):
        reason = Message(
            "There are no intervals, because the fit has no point to spare for measuring scatter. Test more flows or "
            "speeds, or state the scatter between repeats<< under [uncertainty] in the rig file>>, as {key}.",
            key=Key("uncertainty", "scatter", "0.5 %"),
        )
        return Uncertainty(model, [], reason)
    causes = [Cause(LEFT_OPEN, linear.leeway)]
    for group in linear.scatter:
        loadings = linear.influence[:, group.rows] * np.sqrt(linear.variance[group.rows])
        causes.append(Cause(group.name, loadings, group.pool, group.degrees if np.isfinite(group.degrees) else None))
    for number in np.unique(points.rig).tolist():
        rig, own = model.rigs[number], points.rig == number
        if model.factor_entry(number) not in model.blank_free:
            causes.append(Cause(f"No blank ({rig.name})", linear.influence @ (rig.uncalibrated * own)[:, None]))
        elif rig.slope_doubt:
            tilt = rig.slope_doubt * own * np.log(points.reynolds)  # the blank's factor takes up its mean
            causes.append(Cause(f"Slope of the blank ({rig.name})", linear.influence @ tilt[:, None]))
    if points.zero_noise.any():
        by_run = points.zero_noise[:, None] * (points.run[:, None] == np.unique(points.run))
        causes.append(Cause("Sensor zeros", linear.influence @ by_run))
    return Uncertainty(model, [*causes, *_stated_causes(model, points, linear.influence)])


def _stated_causes(model: Model, points: Observations, influence: FloatArray) -> Iterator[Cause]:
    """The model is evaluated once for all the shifted points, which takes little longer than for a few."""
    inputs = list(_stated_inputs(model, points))
    if not inputs:
        return
    shifted = [each.shifted(times) for times in (1.0, -1.0) for each in inputs]
    above, below = np.split(model.residuals(Observations.joined(shifted)), 2)
    changes = np.split((above - below) / 2, np.cumsum([each.rows.sum() for each in inputs[:-1]], dtype=int))
    for each, change in zip(inputs, changes, strict=True):
        yield Cause(each.name, influence[:, each.rows] @ change[:, None])


class _StatedInput(NamedTuple):
    name: str
    rows: np.ndarray  # of the points that rest on it
    shifted: Callable[[float], Observations]  # redoes those points, with the input off by so many standard deviations


def _stated_inputs(model: Model, points: Observations) -> Iterator[_StatedInput]:
    for number, fluid in enumerate(points.fluids):
        rows = points.fluid == number
        own, which = points[rows], f" ({fluid.name or number + 1})" if len(points.fluids) > 1 else ""
        temperature = own.readings["temperature"]
        if len(fluid.viscosity) == 1 and not own.viscosity_is_logged and len(set(temperature[temperature > 0])) > 1:
            yield _StatedInput(f"One viscosity for all temperatures{which}", rows, partial(_warmer, model, own))
        for key, by in fluid.uncertainty.items():
            name = f"{key.capitalize()} of the fluid{which}"
            yield _StatedInput(name, rows, partial(_shifted, model, own, None, key, by))
    for number in np.unique(points.rig).tolist():
        rig, rows = model.rigs[number], points.rig == number
        own = points[rows]
        for key, by in rig.uncertainty.items():
            if key not in ("scatter", "fill"):
                name = f"{key.replace('_', ' ').capitalize()} ({rig.name})"
                yield _StatedInput(name, rows, partial(_shifted, model, own, number, key, by))


def _shifted(model: Model, points: Observations, rig: int | None, key: str, by: Stated, times: float) -> Observations:
    rigs = list(model.rigs)
    if key in FLUID_KINDS:
        points = replace(points, **{key: by.added_to(getattr(points, key), times)})
    elif key == "temperature":
        points = points.at_temperature(by.added_to(points.readings[key], times))
    else:
        # A flow meter's share applies however its log gives the flow.
        roles = DRIVES[:3] if key == "flow" and by.relative else ()
        readings = {
            role: by.added_to(values, times) if role == key or role in roles else values
            for role, values in points.readings.items()
        }
        points = replace(points, readings=readings)
        if rig is not None and key in type(rigs[rig]).model_fields:
            rigs[rig] = rigs[rig].shifted(key, by, times)
    points = points.made_similar(rigs)
    return replace(points, relative_roughness=points.relative_roughness.clip(0))


def _warmer(model: Model, points: Observations, times: float) -> Observations:
    temperature = points.readings["temperature"]
    warmth = np.nan_to_num(temperature - np.nanmedian(temperature)).clip(-40, 40)
    viscosity = points.viscosity * np.exp(-_VISCOSITY_SLOPE * times * warmth)
    return replace(points, viscosity=viscosity).made_similar(model.rigs)
