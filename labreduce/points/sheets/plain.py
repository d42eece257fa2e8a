"""One block of a log as a plain drive and response, whichever way the laboratory measured them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from labreduce.core.constants import ROOM
from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message, Table
from labreduce.formats.campaign import Additive
from labreduce.formats.fluids import Fluid
from labreduce.formats.runs import Run
from labreduce.physics import FloatArray
from labreduce.points.recording import Recording
from labreduce.points.sheets import supplied
from labreduce.points.sheets.doses import with_dose_per_volume, with_injected_dose
from labreduce.points.sheets.unused import unused_columns, used_columns
from labreduce.readers.records import Block
from labreduce.rigs.pipe_loop import GRAVITY, PipeLoop
from labreduce.rigs.signals import SUPPLIED, Impossible, Response, Signals, values_of


def plain_sheet(run: Run, block: Block, fluid: Fluid | None, additive: Additive | None = None) -> Recording:
    """Return a recording of every row of the block, as yet with no times or doses."""
    block = with_dose_per_volume(block, fluid, additive or Additive())
    signals = run.rig.signals(block, run.rig_file)
    drive, response = signals.drive, signals.response
    if fluid is None and drive.role != "reynolds":
        raise LabreduceError(
            "these readings cannot be reduced without the fluid's properties.",
            Message(
                'Add {table}<< to the campaign>>, with its density and viscosity<<: density = "840 kg/m3", viscosity '
                '= "4 cSt">>.',
                table=Table("fluid"),
            ),
        )
    temperature = _temperature(run, block)
    density = fluid.density_at(temperature) if fluid else np.array(np.nan)
    viscosity = fluid.viscosity_at(temperature) if fluid else np.array(np.nan)
    used, unused = used_columns(run, block, signals), unused_columns(run, block, signals, density, viscosity)
    layout = "points" if drive.collected else run.entry.layout
    if drive.collected:  # the times on a sheet of buckets are how long each took, and each row is a point
        block = replace(block, columns=tuple(replace(c, role=None) if c.role == "time" else c for c in block.columns))
    if run.entry.master_solution is not None:
        block = with_injected_dose(run, block, drive, density, additive or Additive())
    sheet = Recording(
        run=run,
        block=block,
        label=run.name,
        fluid=fluid,
        drive_role=drive.role,
        response_role=response.role,
        layout=layout,
        drive=drive.values,
        response=response.values,
        lines=block.lines,
        time=np.empty(0),
        answered=np.empty(0, dtype=bool),
        used_columns=used,
        unused=unused,
    )
    if response.role in SUPPLIED:
        return supplied.as_readings(sheet, signals, density, viscosity)
    if isinstance(run.rig, PipeLoop) and response.role == "pressure_drop":
        spans = span_readings(block, signals, density, run.rig)
        pressure = friction_pressure(response, density, run.rig)
        sheet = replace(sheet, response=pressure, others=static_readings(response, density), spans=spans)
    return sheet


def _temperature(run: Run, block: Block) -> FloatArray:
    """Return a temperature good enough to weigh a column of fluid by. One that is lacking is refused later."""
    logged = values_of(block, "temperature")
    if run.entry.temperature is not None or logged is None:
        return np.array(run.entry.temperature or ROOM)
    if not run.rig.is_pipe and not np.isnan(logged[0]):
        return np.array(np.nanmedian(logged[:: max(1, block.rows // 1000)])).clip(200, 500)
    known = np.flatnonzero(~np.isnan(logged))
    known = known[:: max(1, len(known) // 1000)]
    if np.ptp(logged[known]) < 3:  # which spares a long log several arrays
        return np.array(logged[known].mean()).clip(200, 500)
    return np.interp(np.arange(block.rows), known, logged[known].clip(200, 500))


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
