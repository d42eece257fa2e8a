"""Heights of liquid as pressures: a manometer's levels, and the column of fluid between two gauges."""

from itertools import pairwise

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message, Table
from labreduce.physics import FloatArray
from labreduce.readers.records import Block
from labreduce.rigs.pipe_loop import GRAVITY, PipeLoop
from labreduce.rigs.signals import Impossible, Response, Signals


def friction_pressure(response: Response, density: FloatArray, rig: PipeLoop) -> FloatArray:
    """Return the pressure that the flow lost, at each row of the block."""
    pressure = response.values
    if response.levels is not None:
        pressure = pressure + _weight(density, rig) * GRAVITY * response.levels
    return pressure if response.rise is None else pressure - density * GRAVITY * response.rise


def static_readings(response: Response, density: FloatArray) -> dict[str, FloatArray]:
    """Return the rise and what was taken off for it. Each point keeps them, for the sake of their uncertainty."""
    if response.rise is None:
        return {}
    rise = np.broadcast_to(response.rise, response.values.shape)
    return {"rise": rise, "static_pressure": density * GRAVITY * rise}


def span_readings(block: Block, signals: Signals, density: FloatArray, rig: PipeLoop) -> tuple[FloatArray, ...]:
    """Return the pressure lost between each pair of neighbouring gauges."""
    drops = [friction_pressure(span, density, rig) for span in signals.response.spans]
    flow = signals.drive.values
    fast = flow > 0.5 * np.nanmax(flow)
    for (first, second), drop in zip(pairwise(rig.taps), drops, strict=False):
        if np.count_nonzero(drop[fast] <= 0) > np.count_nonzero(drop[fast] > 0):
            raise Impossible(
                f'the pressure does not fall from "{first}" to "{second}", so the gauges are out of order.',
                Message(
                    "Check each distance under {table}, which counts from the injection point, and the rig's rise.",
                    table=Table("taps"),
                ),
                place=block.place,
            )
    return tuple(drops) if len(drops) > 1 else ()


def _weight(density: FloatArray, rig: PipeLoop) -> FloatArray:
    """Return the density that a difference of levels stands for. A U-tube's legs are topped up with the test fluid."""
    if rig.manometer_density is None:
        return density
    difference = np.abs(rig.manometer_density - density)
    if np.nanmin(difference / density) < 0.02:
        raise LabreduceError(
            "the manometer's liquid has the test fluid's own density, so it would show no pressure beneath it.",
            Message(
                "If the levels are of the test fluid itself, under air, remove {key} from the rig.",
                key=Key("rig", "manometer_density"),
            ),
        )
    return difference
