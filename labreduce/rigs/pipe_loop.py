"""A pipe loop: flow is set, and the pressure drop over a straight length answers."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.core.messages import Key, Message, Table
from labreduce.core.settings import KeyProblem, Length, RigSize, positive, signed
from labreduce.physics import GRAVITY, FloatArray, Values, pipe
from labreduce.physics.reference import colebrook
from labreduce.physics.wall import K1_UNTREATED, K3_UNTREATED, Wall
from labreduce.readers.records import Block
from labreduce.rigs.base import OVER_WALL_LAW, SOUND_HIGH, SOUND_LOW, Readings, Rig, Similarity
from labreduce.rigs.collected import AMOUNTS, collected_flow
from labreduce.rigs.forward import Liquid, setting_of
from labreduce.rigs.gauges import PRESSURE_ROLES, Gauges
from labreduce.rigs.signals import Drive, Response, Signals, first_present, mentions, required, values_of

FLOWS = ("flow", "mass_flow", "velocity")


class PipeLoop(Rig):
    """A straight pipe with pressure taps. The keywords are the keys of its rig file.

    ``diameter`` is the bore, and ``length`` lies between the taps. ``roughness`` may be "fit". A quantity is text with
    its unit, a pint quantity, or a bare number in SI. ``name`` tells rigs apart in a table of points.

    >>> PipeLoop(name="loop", diameter="25 mm", length=6, uncertainty={"diameter": "0.05 mm"}).diameter
    0.025
    """

    taps: dict[str, Annotated[float, BeforeValidator(positive("length", zero=True))]] = {}  # from the injection point
    diameter: RigSize | None = None  # neither is needed for logs of Re and λ
    length: Length | None = Field(None, validate_default=True)
    rise: Annotated[float, BeforeValidator(signed("length"))] | None = None  # of the last tap above the first
    manometer_density: Annotated[float, BeforeValidator(positive("density"))] | None = None

    is_pipe = True
    kind_name = "pipe-loop"
    label = "pipe loop"
    sheet_units = ("L/min", "kPa")
    friction_label = "Darcy friction factor λ"
    dimensions = ("diameter", "length")
    drives = (*FLOWS, "reynolds")
    responses = ("pressure_drop", "friction_factor")
    also_uncertain = {"rise": "length"}
    gauges_always_apart: ClassVar[bool] = False

    if TYPE_CHECKING:  # a program gives quantities in any of their forms

        def __init__(self, **keys: Any) -> None: ...

    @field_validator("taps")
    @classmethod
    def _along_the_pipe(cls, taps: dict[str, float]) -> dict[str, float]:
        if len(taps) == 1:
            raise LabreduceError("one tap gives no pressure drop.", Message("List two or more<<, or remove [taps]>>."))
        ordered = dict(sorted(taps.items(), key=lambda tap: tap[1]))
        for first, second in pairwise(ordered):
            if ordered[first] == ordered[second]:
                raise KeyProblem([second], f'"{first}" and "{second}" stand at one distance.', "Correct one of them.")
        return ordered

    @field_validator("length")
    @classmethod
    def _between_the_taps(cls, length: float | None, info: ValidationInfo) -> float | None:
        if not (taps := info.data.get("taps")):
            return length
        between = max(taps.values()) - min(taps.values())
        if length is not None and abs(length - between) > 0.002 * between:
            raise LabreduceError(
                f"the first and last taps stand {between:g} m apart.",
                Message("With {taps}, remove {key}.", taps=Table("taps"), key=Key("rig", "length")),
            )
        return float(between)

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        self._check_roughness(self.diameter, "bore")
        return self

    @property
    def plausible_factor(self) -> tuple[float, float]:
        return 0.9, 1.25  # real smooth pipes give 1.05

    @property
    def law_doubt(self) -> float:
        return 0.05

    @property
    def laminar_below(self) -> float:
        return pipe.LAMINAR_BELOW

    @property
    def turbulent_from(self) -> float:
        return pipe.TURBULENT_FROM

    def has_flow(self, block: Block) -> bool:
        return mentions(block, *FLOWS, *AMOUNTS)

    def has_pressure(self, block: Block) -> bool:
        return bool(self.taps) or any(map(block.column, PRESSURE_ROLES))

    def has_response(self, block: Block) -> bool:
        return self.has_pressure(block) or mentions(block, "pressure_drop", "friction_factor")

    def measured_signals(self, block: Block, settings_file: str) -> Signals:
        has_friction, has_pressure = values_of(block, "friction_factor") is not None, self.has_pressure(block)
        has_flow = any(map(block.column, (*FLOWS, *AMOUNTS)))
        has_readings = self._has_bore(block) and self.length and has_pressure and has_flow
        if has_friction and values_of(block, "reynolds") is not None and not has_readings:
            reynolds = required(block, "reynolds", settings_file)
            drive, has_pressure = Drive("reynolds", reynolds.values, (reynolds,)), False
        else:
            drive = self.drive_in(block, settings_file)
        if has_friction and not has_pressure:
            friction = required(block, "friction_factor", settings_file)
            response = Response("friction_factor", friction.values, (friction,))
        else:
            response = self.pressure_in(block, settings_file)
        self.require_dimensions(block, Signals(drive, response), settings_file)
        return Signals(drive, response)

    def lift(self, density: float) -> float:
        return density * GRAVITY * (self.rise or 0.0)

    def require_dimensions(self, block: Block, signals: Signals, settings_file: str) -> None:
        lacks_bore = signals.drive.role != "reynolds" and not self._has_bore(block)
        if lacks_bore or (self.length is None and signals.response.role == "pressure_drop"):
            raise LabreduceError(
                f"this log has readings, so the rig needs its {'diameter' if lacks_bore else 'length'}.",
                Message(
                    "Give both<< in {file}>>, as {keys} (between the pressure taps).",
                    file=settings_file,
                    keys=[Key("rig", "diameter", "25 mm"), Key("rig", "length", "6 m")],
                ),
            )

    def drive_in(self, block: Block, settings_file: str, fixed_volume: float | None = None) -> Drive:
        if mentions(block, "reynolds") and not self.has_flow(block) and not self.has_response(block):
            column = required(block, "reynolds", settings_file)
            return Drive("reynolds", column.values, (column,))
        named_amount = any(role in self.columns for role in AMOUNTS) and not any(role in self.columns for role in FLOWS)
        if named_amount or (not mentions(block, *FLOWS) and (fixed_volume or mentions(block, *AMOUNTS))):
            return collected_flow(block, fixed_volume, settings_file)
        roles = tuple(sorted(FLOWS, key=lambda role: role not in self.columns))
        role, column = first_present(block, roles, settings_file)
        return Drive(role, column.values, (column,))

    def pressure_in(self, block: Block, settings_file: str) -> Response:
        return self.gauges(settings_file).read(block)

    def gauges(self, settings_file: str) -> Gauges:
        return Gauges(
            named=frozenset(self.columns),
            taps=self.taps,
            rise=self.rise,
            u_tube=self.manometer_density is not None,
            always_apart=self.gauges_always_apart,
            settings_file=settings_file,
        )

    def _has_bore(self, block: Block) -> bool:
        return self.diameter is not None or block.column("diameter") is not None

    def similarity(self, readings: Readings, density: FloatArray, viscosity: FloatArray) -> Similarity:
        bore = _either(readings["diameter"], self.diameter or np.nan)
        flow = _either(readings["flow"], readings["mass_flow"] / density)
        velocity = _either(readings["velocity"], flow / (np.pi * bore**2 / 4))
        # The column of fluid came off when the log was read. This is zero unless the density or the rise is shifted.
        misjudged = _either(readings["static_pressure"] - density * GRAVITY * readings["rise"], 0.0)
        friction = (
            2 * (readings["pressure_drop"] + misjudged) * bore / ((self.length or np.nan) * density * velocity**2)
        )
        height = _either(readings["roughness"], self.stated_roughness)
        roughness = _either(readings["relative_roughness"], np.where(height == 0, 0.0, height / bore))
        reynolds = _either(readings["reynolds"], velocity * bore / viscosity)
        return Similarity(reynolds, _either(readings["friction_factor"], friction), bore, roughness)

    def pressure_drop(
        self,
        flow: Any,
        fluid: Liquid,
        k1: ArrayLike = K1_UNTREATED,
        k2: ArrayLike | None = None,
        k3: ArrayLike = K3_UNTREATED,
        *,
        temperature: Any = None,
    ) -> Values:
        """Return the pressure drop in Pa at a flow in m³/s, by the wall law (Golunov 2023, eq. 2.37), uncalibrated.

        The arguments broadcast. Without k2 it is taken as 0.31·k1/28. A fluid with a table needs a ``temperature``.
        A capillary's includes its end loss.

        >>> import labreduce as lr
        >>> diesel = lr.Fluid(density="835 kg/m3", viscosity="4 cSt")
        >>> PipeLoop(diameter="25 mm", length="6 m").pressure_drop("100 L/min", diesel, k1=[28, 230]).round(-2)
        array([28500., 17900.])
        """
        if self.diameter is None or self.length is None:
            raise LabreduceError("a pressure drop needs the rig's diameter and length.", place=f'rig "{self.name}"')
        at = setting_of("flow", flow, fluid, temperature, k1, k2, k3)
        velocity = at.drive / (np.pi / 4 * self.diameter**2)
        darcy = pipe.darcy(velocity * self.diameter / at.viscosity, self.stated_roughness / self.diameter, at.wall)
        return at.response((darcy * self.length / self.diameter + self.velocity_heads) * at.density * velocity**2 / 2)

    @property
    def velocity_heads(self) -> float:
        """What the measured pressure pays for beside the wall's friction."""
        return 0.0

    def friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        factor = pipe.turbulent_darcy(reynolds, relative_roughness, wall)
        return factor, reynolds * np.sqrt(factor / 8)

    def published_blank(self, reynolds: FloatArray, relative_roughness: FloatArray) -> Interval[FloatArray]:
        """A wall may stay smooth for longer than Colebrook's law has it, as the wall law does."""
        law, least = colebrook(reynolds, relative_roughness), pipe.turbulent_darcy(reynolds, relative_roughness, Wall())
        return Interval(law, SOUND_LOW * OVER_WALL_LAW * least, SOUND_HIGH * law)


def _either(first: FloatArray, second: Values) -> FloatArray:
    return np.where(np.isnan(first), second, first)
