"""A capillary rheometer: gas or a column of liquid drives a known amount through a tube, and the efflux is timed."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, model_validator

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.core.settings import KeyProblem, Length, RigSize, positive
from labreduce.core.units import ATMOSPHERE, pressure_datum
from labreduce.physics import FloatArray
from labreduce.readers.records import Block
from labreduce.rigs.base import Readings, Similarity
from labreduce.rigs.pipe_loop import PipeLoop
from labreduce.rigs.signals import Drive, Impossible, Response, first_present, mentions, missing_column, required

USUAL_END_LOSS, END_LOSS_SPREAD = 1.8, 0.4  # velocity heads; most rigs lie between 1.3 and 2.3
MOST_END_LOSS = 10.0
_USUAL_VOLUME = 5e-4  # m³
_GAS = ("driving_pressure", "pressure_drop", "inlet_pressure")


def _end_loss(entry: object) -> float | str:
    if str(entry).strip().casefold() == "fit":
        return "fit"
    if isinstance(entry, bool) or not isinstance(entry, int | float) or not 0 <= entry <= MOST_END_LOSS:
        raise LabreduceError(
            f"{entry!r} is not a number of velocity heads.",
            'Write a plain number, usually 1.3 to 2.3, or "fit" to find it from the blank.',
        )
    return float(entry)


class Capillary(PipeLoop):
    """A tube through which a timed amount is driven. Its keywords are those of a ``PipeLoop``, and two more.

    ``end_loss`` is the velocity heads lost at its ends, or "fit". ``volume`` is the amount, if the sheet lacks it.

    >>> Capillary(diameter="2 mm", length="0.8 m", end_loss=1.8, volume="500 mL").end_loss
    1.8
    """

    diameter: RigSize
    length: Length
    end_loss: Annotated[float | Literal["fit"], PlainValidator(_end_loss)] = "fit"
    volume: Annotated[float, BeforeValidator(positive("volume"))] | None = None  # if the sheet does not give it

    kind_name = "capillary"
    label = "capillary rheometer"
    also_uncertain = {"rise": "length", "end_loss": "ratio"}

    if TYPE_CHECKING:  # a program gives quantities in any of their forms

        def __init__(self, **keys: Any) -> None: ...

    @model_validator(mode="after")
    def _one_gauge(self) -> Self:
        if self.taps:
            raise KeyProblem(["taps"], "a capillary has no taps.", 'A tube with gauges along it is a "pipe-loop".')
        if self.manometer_density is not None:
            remedy = 'Give the gas pressure in the manometer\'s own unit, as "Pressure [mmHg]".'
            raise KeyProblem(["manometer_density"], "a capillary has no manometer across it.", remedy)
        return self

    @property
    def velocity_heads(self) -> float:
        return USUAL_END_LOSS if self.end_loss == "fit" else self.end_loss

    @property
    def efflux_volume(self) -> float:
        return self.volume or _USUAL_VOLUME

    def as_yardstick(self) -> Self:
        return self.model_copy(update={"end_loss": USUAL_END_LOSS})

    def trend_advice(self, rises: bool) -> str:
        advice = "Check {key}, the gauge's zero, and whether a head of liquid adds to the gas pressure."
        return Message(advice, key=Key("rig", "end_loss"))

    def usual_reynolds(self, viscosity: float) -> tuple[float, float]:
        return 6e3, 3e4

    def drive_in(self, block: Block, settings_file: str, fixed_volume: float | None = None) -> Drive:
        if (
            self.volume is None
            and self.has_pressure(block)
            and mentions(block, "efflux_time", "time")
            and not self.has_flow(block)
        ):
            raise LabreduceError(
                "the sheet has a time, but not the amount that flowed in it.",
                Message(
                    'Add a column such as "Volume [mL]" or "Mass [g]", or {key}<< to {file}>>.',
                    key=Key("rig", "volume", "500 mL"),
                    file=settings_file,
                ),
                place=block.place,
            )
        return super().drive_in(block, settings_file, self.volume)

    def has_pressure(self, block: Block) -> bool:
        return mentions(block, "driving_pressure") or super().has_pressure(block)

    def pressure_in(self, block: Block, settings_file: str) -> Response:
        """Return the driving pressure: that of the gas above the atmosphere, of the liquid column, or of both."""
        gauges = self.gauges(settings_file)
        rise, sources = gauges.rise_in(block)
        if mentions(block, "outlet_pressure"):
            response = gauges.read(block)
        elif mentions(block, *_GAS):
            roles = tuple(sorted(_GAS, key=lambda role: role not in self.columns))
            role, gas = first_present(block, roles, settings_file)
            is_absolute = role != "pressure_drop" and pressure_datum(gas.unit) == "absolute"
            response = Response("pressure_drop", gas.values - ATMOSPHERE if is_absolute else gas.values, (gas,))
        elif mentions(block, "head"):
            response = Response("pressure_drop", np.zeros(block.rows), ())
        elif mentions(block, "inlet_level"):
            raise Impossible(
                "two levels may be a manometer's legs, or the first and last level of a falling column.",
                'Give the mean height of the liquid above the outlet in one column, as "Head [mm]".',
                place=block.place,
            )
        else:
            raise missing_column(block, "driving_pressure", settings_file)
        if mentions(block, "head"):
            if rise is not None:
                raise Impossible(
                    "the head of liquid above the outlet holds the tube's own rise already.",
                    f"Remove rise from {settings_file}, or from the sheet.",
                    place=block.place,
                )
            head = required(block, "head", settings_file)
            response = Response(
                response.role, response.values + 0 * head.values, (*response.sources, head), head.values
            )
        return replace(response, rise=rise, sources=(*response.sources, *sources))

    def similarity(self, readings: Readings, density: FloatArray, viscosity: FloatArray) -> Similarity:
        """Take off the velocity heads lost at the entrance and in the jet, which no additive reduces."""
        whole = super().similarity(readings, density, viscosity)
        ends = np.where(np.isnan(readings["friction_factor"]), self.velocity_heads * whole.length / self.length, 0.0)
        return replace(whole, friction=whole.friction - ends)
