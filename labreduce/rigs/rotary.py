"""What the disk and the coaxial cell share: speed is set, and torque answers."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, PrivateAttr

from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.core.messages import Key, Message
from labreduce.core.settings import choice, positive
from labreduce.core.units import parse_quantity
from labreduce.physics import FloatArray, Values
from labreduce.physics.fluid import linear
from labreduce.physics.wall import K1_UNTREATED, K3_UNTREATED, Wall
from labreduce.readers.records import Block, Column
from labreduce.rigs.base import OVER_WALL_LAW, SOUND_HIGH, SOUND_LOW, Rig, Similarity
from labreduce.rigs.forward import Liquid, setting_of
from labreduce.rigs.signals import Drive, Response, Signals, mentions, missing_column, required, values_of

PUBLISHED, PLANE_GAP = "published", "plane-gap"
NEAR_LAMINAR = 1.25  # times the laminar torque
_LEAST_RATIO = 0.1  # beyond what any additive does


@dataclass(frozen=True)
class Tilt:
    """A slight power of Re by which a blank departs from the published law, within the range that it covered."""

    power: float
    doubt: float  # its standard uncertainty
    least: float
    most: float

    def at(self, reynolds: Values) -> FloatArray:
        return (np.clip(reynolds, self.least, self.most) / np.sqrt(self.least * self.most)) ** self.power


@dataclass(frozen=True)
class AtWall:
    """Set points as one wall meets them. The stress, U⁺ and X are those of the untreated flow."""

    stress: FloatArray
    velocity_ratio: FloatArray
    friction_ratio: FloatArray  # treated/untreated, if the additive acted wherever it could
    allowance: FloatArray  # times that effect, if it acted only where the flow is surely turbulent
    is_lower_bound: np.ndarray  # so near the laminar torque that the rig limits the effect, not the additive
    roughness_reynolds: Values = 0.0


def allowance_for(ratio: FloatArray, acting_ratio: FloatArray) -> FloatArray:
    """Return how many times greater the slip is at the second ratio of treated to untreated friction."""
    gain, acting_gain = ratio**-0.5 - 1, np.maximum(acting_ratio, _LEAST_RATIO) ** -0.5 - 1
    return np.maximum(acting_gain / np.maximum(gain, 1e-9), 1.0)


def _tare(entry: object) -> list[tuple[float, float]]:
    """Parse one torque, or a table of torque by speed."""
    table = entry if isinstance(entry, dict) and entry else {"0 rpm": entry}
    rows = {parse_quantity(speed, "speed"): positive("torque", zero=True)(torque) for speed, torque in table.items()}
    return sorted(rows.items())


class RotaryRig(Rig):
    """The gap's wall law gives the share by which an additive lowers the torque.

    The untreated torque is that law's own or, where ``law`` says so, the one published for the geometry. Left at
    "auto", the blank chooses before the fit.
    """

    law: Annotated[str, BeforeValidator(choice("auto", PUBLISHED, PLANE_GAP))] = "auto"
    tare_torque: Annotated[list[tuple[float, float]], BeforeValidator(_tare)] = []
    full_scale_torque: Annotated[float, BeforeValidator(positive("torque"))] | None = None
    stress_constant: Annotated[float, BeforeValidator(positive("stress per torque"))] | None = None
    strain_constant: Annotated[float, BeforeValidator(positive("shear rate per speed"))] | None = None

    _tilt: Tilt | None = PrivateAttr(None)

    drives = ("speed",)
    responses = ("torque",)

    @property
    def published_law(self) -> str:
        """Whose law there is for this geometry, if anyone's."""
        return ""

    @property
    def follows_published(self) -> bool:
        return self.law == PUBLISHED and bool(self.published_law)

    @property
    def law_name(self) -> str:
        return f"the law of {self.published_law}" if self.follows_published else super().law_name

    @property
    def slope_doubt(self) -> float:
        return self._tilt.doubt if self._tilt else 0.0

    def with_law(self, law: str, tilt: Tilt | None = None) -> Self:
        rig = self.model_copy(update={"law": law})
        rig._tilt = tilt
        return rig

    def as_supplied(self, name: str) -> Self:
        return super().as_supplied(name).model_copy(update={"tare_torque": [], "law": PUBLISHED})

    def torque(
        self,
        speed: Any,
        fluid: Liquid,
        k1: ArrayLike = K1_UNTREATED,
        k2: ArrayLike | None = None,
        k3: ArrayLike = K3_UNTREATED,
        *,
        temperature: Any = None,
    ) -> Values:
        """Return the fluid's torque in N·m at a speed in rad/s, by the wall law (Golunov 2023, eq. 3.14 and 3.45).

        It has no calibration, tare or end faces. The arguments broadcast. Without k2 it is taken as 0.31·k1/28.
        A fluid with a table needs a ``temperature``.

        >>> import labreduce as lr
        >>> round(lr.Disk(radius="147 mm", gap="6.3 mm").torque(100, lr.Fluid(density=840, viscosity="4 cSt")), 4)
        0.9309
        """
        at = setting_of("speed", speed, fluid, temperature, k1, k2, k3)
        # The similarity of a unit torque turns a friction coefficient back into a torque.
        unit = self.with_law(PLANE_GAP).similarity({"speed": at.drive, "torque": np.ones(())}, at.density, at.viscosity)
        return at.response(self.friction_in_any_regime(unit.reynolds, unit.relative_roughness, at.wall) / unit.friction)

    def friction_in_any_regime(self, reynolds: FloatArray, relative_roughness: FloatArray, wall: Wall) -> FloatArray:
        return self.gap_friction(reynolds, relative_roughness, wall)[0]

    @abstractmethod
    def gap_friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        """Return the wall law's Cf and R."""

    @abstractmethod
    def published_friction(self, reynolds: Values) -> FloatArray:
        """Return the published Cf of the smooth, untreated rig."""

    @abstractmethod
    def at_wall(self, reynolds: FloatArray, untreated: FloatArray, ratio: FloatArray, stress: FloatArray) -> AtWall:
        """Return what a fall in torque means at the wall, given the blank's Cf and the wall stress that its R gives."""

    def friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        friction, r = self.gap_friction(reynolds, relative_roughness, wall)
        return friction * self._level(reynolds), r

    def published_blank(self, reynolds: FloatArray, relative_roughness: FloatArray) -> Interval[FloatArray]:
        """Many sound rotors lie farther from their law than this, but then the law cannot vouch for their blanks."""
        law = self.friction(reynolds, relative_roughness, Wall())[0] * (1 if self.follows_published else OVER_WALL_LAW)
        return Interval(law, SOUND_LOW * law, SOUND_HIGH * law)

    def as_yardstick(self) -> Self:
        return self.with_law(PUBLISHED)

    def _level(self, reynolds: Values) -> Values:
        if not self.follows_published:
            return 1.0
        level = self.published_friction(reynolds) / self.gap_friction(reynolds, 0.0, Wall())[0]
        return level * self._tilt.at(reynolds) if self._tilt else level

    def _on_gap(self, reynolds: FloatArray, friction: FloatArray, gap: float) -> Similarity:
        """Take R on the length at which it gives the rig's true wall stress, which is above a plane gap's."""
        length = (
            gap / np.sqrt(self._level(np.fmin(np.fmax(reynolds, self.turbulent_from), 1e10))) * np.ones_like(reynolds)
        )
        return Similarity(reynolds, friction, length, self.stated_roughness / length)

    def has_response(self, block: Block) -> bool:
        return mentions(block, "torque", "shear_stress")

    def drive_in(self, block: Block, settings_file: str) -> Drive:
        speed, column = _direct_or_derived(block, "speed", "shear_rate", self.strain_constant, settings_file)
        return Drive("speed", _forwards(speed), (column,))

    def measured_signals(self, block: Block, settings_file: str) -> Signals:
        drive = self.drive_in(block, settings_file)
        torque, column = _direct_or_derived(block, "torque", "shear_stress", self.stress_constant, settings_file)
        return Signals(drive, Response("torque", _forwards(torque), (column,)))

    def tare(self, drive: FloatArray) -> FloatArray:
        return linear(drive, *zip(*self.tare_torque, strict=True)) if self.tare_torque else super().tare(drive)


def _direct_or_derived(
    block: Block, role: str, derived: str, constant: float | None, settings_file: str
) -> tuple[FloatArray, Column]:
    if (values := values_of(block, role)) is not None:
        return values, required(block, role, settings_file)
    stand_in = values_of(block, derived)
    if stand_in is None or role in block.problems:
        raise missing_column(block, derived if constant and role not in block.problems else role, settings_file)
    if constant is None:
        key = ("strain_constant", "12.2 1/rad") if role == "speed" else ("stress_constant", "16.2 Pa/mNm")
        raise LabreduceError(
            f"the log has {derived.replace('_', ' ')} but no {role}, and the constant between them is not known.",
            Message(
                "Export {role} too, or give the instrument's constant<< in {file}>>, as {key}",
                role=role,
                file=settings_file,
                key=Key("rig", *key),
            ),
            place=block.place,
        )
    return stand_in / constant, required(block, derived, settings_file)


def _forwards(values: FloatArray) -> FloatArray:
    """Make a rotor that is logged as turning backwards read positive."""
    return -values if np.nansum(values) < 0 else values
