"""One rig's measured points as arrays, and the same points as they would stand in a pipeline."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from labreduce.formats.parameters import EvidenceRecord
from labreduce.physics import FloatArray, Values
from labreduce.physics.reference import colebrook_velocity_ratio, turbulent_colebrook

_UNKNOWN_MARGIN = 2.0  # in ln(friction): enough to leave nothing supported, and anything possible
_LEAST_R = 30.0  # below this no pipe is turbulent, and the law is only kept finite


def gain_of(friction_ratio: Values) -> FloatArray:
    """Return the gain: the share by which U⁺ grows at equal flow. It is nearly proportional to the slip.

    >>> float(gain_of(0.64))
    0.25
    """
    return np.power(friction_ratio, -0.5) - 1


def ratio_of(gain: Values) -> FloatArray:
    return np.power(1 + gain, -2.0)


def slip_of(friction_ratio: Values, velocity_ratio: Values, roughness_reynolds: Values) -> FloatArray:
    """Return the slip that gives this ratio on Colebrook's law, from the untreated U⁺ and X = Δ·u*/ν.

    The slip is the rise in U⁺ at equal friction velocity. The treated flow has a lower one, and so a lower plain U⁺.
    """
    slower = np.sqrt(friction_ratio)
    lost = colebrook_velocity_ratio(1.0, roughness_reynolds) - colebrook_velocity_ratio(slower, roughness_reynolds)
    return velocity_ratio * gain_of(friction_ratio) + lost


@dataclass(frozen=True, eq=False)
class RigPoints:
    """Arrays shaped (dose, point). A dose with fewer points than another repeats them, which changes nothing."""

    record: EvidenceRecord
    doses: FloatArray
    untreated_stress: FloatArray
    velocity_ratio: FloatArray
    roughness_reynolds: FloatArray
    friction_ratio: FloatArray
    margin: FloatArray
    on_asymptote: np.ndarray
    rotor_allowance: FloatArray
    lower_blank: FloatArray
    higher_blank: FloatArray

    @classmethod
    def of(cls, record: EvidenceRecord) -> Self:
        doses = sorted({point.dose_ppm for point in record.points})
        by_dose = [[point for point in record.points if point.dose_ppm == dose] for dose in doses]
        most = max(map(len, by_dose))

        def field(name: str) -> FloatArray:
            return np.array([np.resize(np.array([getattr(p, name) for p in own], float), most) for own in by_dose])

        return cls(
            record=record,
            doses=np.array(doses),
            untreated_stress=field("untreated_wall_stress_pa"),
            velocity_ratio=field("velocity_ratio"),
            roughness_reynolds=field("roughness_reynolds"),
            friction_ratio=field("friction_ratio"),
            margin=np.fmin(field("margin"), _UNKNOWN_MARGIN),
            on_asymptote=field("on_asymptote") > 0,
            rotor_allowance=field("rotor_allowance"),
            lower_blank=field("lower_blank"),
            higher_blank=field("higher_blank"),
        )


@dataclass(frozen=True, eq=False)
class ScaledPoints:
    """A rig's points on their way into some pipelines, at equal treated wall stress. Each gap changes them in turn.

    The pipelines' arrays broadcast against the points' (dose, point).
    """

    points: RigPoints
    line_roughness: FloatArray  # relative
    line_stress_scale: FloatArray
    friction_ratio: FloatArray  # on the rig
    slip: FloatArray
    is_lower_bound: np.ndarray | bool = False

    @classmethod
    def as_measured(cls, points: RigPoints, line_roughness: FloatArray, line_stress_scale: FloatArray) -> Self:
        ratio = points.friction_ratio
        return cls(points, line_roughness, line_stress_scale, ratio, slip=ratio).with_ratio(ratio)

    def with_ratio(self, friction_ratio: FloatArray) -> Self:
        slip = slip_of(friction_ratio, self.points.velocity_ratio, self.points.roughness_reynolds)
        return replace(self, friction_ratio=friction_ratio, slip=slip)

    @property
    def stress(self) -> FloatArray:
        return self.points.untreated_stress * self.friction_ratio

    @property
    def line_friction_reynolds(self) -> FloatArray:
        return np.maximum(np.sqrt(self.stress / self.line_stress_scale), _LEAST_R)

    def in_line(self) -> "LinePoints":
        """Find the flow at which each pipeline has each point's stress and slip."""
        r = self.line_friction_reynolds
        plain = colebrook_velocity_ratio(r, self.line_roughness)
        treated = np.maximum(plain + self.slip, 0.3 * plain)
        ratio = 8 / treated**2 / turbulent_colebrook(r * treated, self.line_roughness)
        is_lower_bound = np.broadcast_to(self.is_lower_bound, ratio.shape)
        return LinePoints(np.log(self.stress / ratio), gain_of(ratio), is_lower_bound)


@dataclass(frozen=True, eq=False)
class LinePoints:
    """Points of a pipeline's own curve of gain against flow. The flow is given by its untreated wall stress."""

    log_stress: FloatArray
    gain: FloatArray
    is_lower_bound: np.ndarray
