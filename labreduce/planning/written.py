"""The other way round, for simulations: a plain drive and response as the sheet that a rig's users would keep."""

import numpy as np
import pandas as pd

from labreduce.core.files import SYNTHETIC_MARK
from labreduce.core.units import from_si
from labreduce.physics import Values
from labreduce.readers.headings.meaning import split_heading
from labreduce.rigs.base import Rig
from labreduce.rigs.pipe_loop import PipeLoop

# For each role: its heading, unit and kind in a log.
HEADINGS = {
    "time": ("Time", "s", "time"),
    "flow": ("Flow", "L/min", "flow"),
    "speed": ("Speed", "rpm", "speed"),
    "pressure_drop": ("Pressure drop", "kPa", "pressure"),
    "torque": ("Torque", "mN·m", "torque"),
    "temperature": ("Temperature", "°C", "temperature"),
}
_LOOP_OUTLET, _LINE_OUTLET = 1e5, 1.5e6  # Pa


def keeps_a_log(rig: Rig) -> bool:
    """Say whether a simulation may give it a raw log of short holds. The others are read a row at a time."""
    return not (rig.efflux_volume or rig.is_trial)


def log_text(readings: pd.DataFrame) -> str:
    """Write readings by role as a log with units in its header."""
    return sheet_text(_by_heading(readings))


def sheet_text(columns: dict[str, Values]) -> str:
    table = pd.DataFrame(columns).to_csv(index=False, float_format="%.6g", lineterminator="\n")
    return f"{SYNTHETIC_MARK}\n{table}"


def as_written(rig: Rig, readings: pd.DataFrame, density: float) -> dict[str, Values]:
    """Return the columns by heading, as this rig's own instruments would give them."""
    if not isinstance(rig, PipeLoop):
        return _by_heading(readings)
    flow, drop = readings["flow"].to_numpy(), readings["pressure_drop"].to_numpy()
    between_gauges = drop + rig.lift(density)
    others = _by_heading(readings.drop(columns=["flow", "pressure_drop"]))
    if volume := rig.efflux_volume:
        efflux = {"Efflux time [s]": volume / flow, "Volume [mL]": 1e6 * volume}
        return {"Pressure [kPa]": between_gauges / 1e3, **efflux, **others}
    if rig.is_trial:
        return {
            "Flow [m3/h]": 3600 * flow,
            "Inlet pressure [kPa]": (_LINE_OUTLET + between_gauges) / 1e3,
            "Outlet pressure [kPa]": _LINE_OUTLET / 1e3,
            "Rise [m]": rig.rise or 0.0,
            **others,
        }
    if not rig.taps:
        return _by_heading(readings)
    shares = 1 - (np.array(list(rig.taps.values())) - min(rig.taps.values())) / (rig.length or np.nan)
    gauges = {
        f"{split_heading(name)[0]} [kPa]": (_LOOP_OUTLET + share * between_gauges) / 1e3
        for name, share in zip(rig.taps, shares, strict=True)
    }
    return _by_heading(readings.drop(columns="pressure_drop")) | gauges


def _by_heading(readings: pd.DataFrame) -> dict[str, Values]:
    return {
        f"{name} [{unit}]": from_si(readings[role], unit, kind)
        for role, (name, unit, kind) in HEADINGS.items()
        if role in readings
    }
