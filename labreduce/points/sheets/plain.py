"""One block of a log as a plain drive and response, whichever way the laboratory measured them."""

from dataclasses import dataclass, field, replace

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.formats.campaign import Additive
from labreduce.formats.fluids import Fluid
from labreduce.formats.runs import Run
from labreduce.physics import FloatArray
from labreduce.points.sheets import supplied
from labreduce.points.sheets.doses import ROOM, with_dose_per_volume, with_injected_dose
from labreduce.points.sheets.pressures import friction_pressure, span_readings, static_readings
from labreduce.points.sheets.trial import NOT_FILLED, with_dose_in_line
from labreduce.points.sheets.unused import Unused, unused_columns, used_columns
from labreduce.readers.records import Block
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.pipe_loop import PipeLoop
from labreduce.rigs.signals import SUPPLIED, Signals, values_of


@dataclass(frozen=True)
class PlainReadings:
    """Each array has an entry for each row of the block."""

    run: Run  # with whatever the sheet itself settles, such as its layout
    block: Block  # with any dose that was worked out
    drive_role: str
    drive: FloatArray
    response_role: str
    response: FloatArray
    others: dict[str, FloatArray] = field(default_factory=dict)  # to be averaged with each point
    left_out: dict[str, np.ndarray] = field(default_factory=dict)  # masks, by reason
    unused: tuple[Unused, ...] = ()
    used_columns: dict[str, str] = field(default_factory=dict)  # what each gives


def plain_sheet(run: Run, block: Block, fluid: Fluid | None, additive: Additive | None = None) -> PlainReadings:
    block = with_dose_per_volume(block, fluid, additive or Additive())
    signals = run.rig.signals(block, run.rig_file)
    drive, response = signals.drive, signals.response
    if fluid is None and drive.role != "reynolds":
        raise LabreduceError(
            "these readings cannot be reduced without the fluid's properties.",
            'Add to the campaign: [fluid], density = "840 kg/m3", viscosity = "4 cSt"',
        )
    temperature = _temperature(run, block)
    density = fluid.density_at(temperature) if fluid else np.array(np.nan)
    viscosity = fluid.viscosity_at(temperature) if fluid else np.array(np.nan)
    used, unused = used_columns(run, block, signals), unused_columns(run, block, signals, density, viscosity)
    if drive.collected:
        run, block = _without_clock(run, block)
    if run.entry.master_solution is not None:
        block = with_injected_dose(run, block, drive, density, additive or Additive())
    sheet = PlainReadings(
        run, block, drive.role, drive.values, response.role, response.values, unused=unused, used_columns=used
    )
    if response.role in SUPPLIED:
        run, values, role, reading = supplied.as_readings(run, block, signals, density, viscosity)
        return replace(sheet, run=run, drive=values, response_role=role, response=reading)
    if isinstance(run.rig, PipeLoop) and response.role == "pressure_drop":
        sheet = _with_pressures(sheet, signals, density, run.rig)
    if isinstance(run.rig, FieldTrial):
        block, mixed = with_dose_in_line(run, block, drive, density, run.rig)
        sheet = replace(sheet, block=block, left_out={NOT_FILLED: mixed} if mixed.any() else {})
    return sheet


def _with_pressures(sheet: PlainReadings, signals: Signals, density: FloatArray, rig: PipeLoop) -> PlainReadings:
    response = signals.response
    others = static_readings(response, density) | span_readings(sheet.block, signals, density, rig)
    return replace(sheet, response=friction_pressure(response, density, rig), others=others)


def _temperature(run: Run, block: Block) -> FloatArray:
    """Return a temperature good enough to weigh a column of fluid by. One that is lacking is refused later."""
    logged = values_of(block, "temperature")
    if run.entry.temperature is not None or logged is None:
        return np.array(run.entry.temperature or ROOM)
    if not isinstance(run.rig, PipeLoop) and not np.isnan(logged[0]):
        return np.array(np.nanmedian(logged[:: max(1, block.rows // 1000)])).clip(200, 500)
    known = np.flatnonzero(~np.isnan(logged))
    known = known[:: max(1, len(known) // 1000)]
    if np.ptp(logged[known]) < 3:  # which spares a long log several arrays
        return np.array(logged[known].mean()).clip(200, 500)
    return np.interp(np.arange(block.rows), known, logged[known].clip(200, 500))


def _without_clock(run: Run, block: Block) -> tuple[Run, Block]:
    """The times on a sheet of buckets are how long each took, and each row is a point."""
    columns = tuple(replace(column, role=None) if column.role == "time" else column for column in block.columns)
    return replace(run, entry=run.entry.model_copy(update={"layout": "points"})), replace(block, columns=columns)
