"""The columns of a sheet that were not used, and which of them could have changed the result."""

import re
from dataclasses import dataclass

import numpy as np

from labreduce.core.units import find_unit
from labreduce.formats.runs import Run
from labreduce.lab.sheets.doses import INJECTION
from labreduce.physics import FloatArray
from labreduce.readers.records import Block, Column
from labreduce.readers.roles.assign import is_time_column
from labreduce.rigs.base import GEOMETRY
from labreduce.rigs.gauges import ELEVATIONS
from labreduce.rigs.pipe_loop import PipeLoop
from labreduce.rigs.signals import Signals, mentions

_COUNTER = re.compile(
    r"(#|№|n[or°]?\.?|(run|test|trial|point|row|record|sample|scan|meas\.?)( ?(pts|no|nr|number|#)\.?)?|index|id)?",
    re.IGNORECASE,
)
_HEIGHT = re.compile(r"elev|altitude|rise|höhe|отметк|высот|висот|^z\b", re.IGNORECASE)
_LENGTH = re.compile(r"length|länge|longueur|длина|довжина|^l$", re.IGNORECASE)
_WORKED_OUT_BY_A_RHEOMETER = ("viscosity", "dynamic viscosity", "rate", "pressure")


@dataclass(frozen=True)
class Unused:
    name: str
    conflict: str = ""  # how it contradicts what was used instead, with the remedy


def unused_columns(
    run: Run, block: Block, signals: Signals, density: FloatArray, viscosity: FloatArray
) -> tuple[Unused, ...]:
    roles = {"time", "temperature", "dose", *GEOMETRY} if run.rig.is_pipe else {"time", "temperature", "dose"}
    if run.entry.master_solution is not None:
        roles |= set(INJECTION)
    named = {
        other.name for mapped in run.rig.read_options("", run.entry.columns).columns.values() for other in mapped.others
    }
    return tuple(
        Unused(column.name, _conflict(column, run, block, signals, density, viscosity))
        for column in block.columns
        if column.role not in roles
        and column not in signals.sources
        and column.name not in named
        and _could_bear(column, run)
    )


def _could_bear(column: Column, run: Run) -> bool:
    if column.first is None or is_time_column(column) or (not column.unit and _COUNTER.fullmatch(column.name)):
        return False
    return run.rig.is_pipe or not any(
        find_unit(column.unit, kind) for kind in _WORKED_OUT_BY_A_RHEOMETER if column.unit
    )


def _conflict(
    column: Column, run: Run, block: Block, signals: Signals, density: FloatArray, viscosity: FloatArray
) -> str:
    rig, name = run.rig, column.name.casefold()
    if signals.drive.role == "reynolds":
        return ""
    fluid = "Correct the fluid, or give rows in another fluid a [[run]] with its own."
    for kind, word, used, within in (
        ("density", "dens|dicht|плотн|густин|^(rho|ρ)", density, 0.02),
        ("viscosity", "vis[ck]|вязк|язк|^(nu|ν)", viscosity, 0.1),
        ("dynamic viscosity", "vis[ck]|вязк|язк|^(mu|eta|μ|η)", density * viscosity, 0.1),
    ):
        if re.search(word, name) and (apart := _apart(column, kind, used)) > within:
            return f"It lies {100 * apart:.0f} % from the fluid's {kind}, which was used. {fluid}"
    if not isinstance(rig, PipeLoop):
        return ""
    if rig.length and _LENGTH.search(name) and (apart := _apart(column, "length", np.array(rig.length))) > 0.01:
        return f"It lies {100 * apart:.0f} % from the rig's length, which was used. Give each length a rig of its own."
    is_height = column.role in (*ELEVATIONS, "rise") or (_HEIGHT.search(name) and find_unit(column.unit, "length"))
    apart_gauges = len(signals.response.sources) > 1 or rig.gauges_always_apart
    if is_height and apart_gauges and signals.response.levels is None and signals.response.rise is None:
        return (
            "The gauges were taken to stand level. If they do not, give rise in the rig file, or name the columns "
            "under [columns] as inlet_elevation and outlet_elevation."
        )
    if column.role in INJECTION and not mentions(block, "dose") and not run.entry.injected_at:
        rates = column.values[column.values > 0.02 * np.nanmax(column.values)]
        flows = signals.drive.values[column.values > 0.02 * np.nanmax(column.values)]
        shares = rates[flows > 0] / flows[flows > 0]
        if shares.size and (np.nanquantile(shares, 0.9) > 1.3 * np.nanquantile(shares, 0.1) or run.entry.dose == 0):
            return "It does not fit the run's one dose. To take doses from it, give master_solution in the run."
    return ""


def _apart(column: Column, kind: str, used: FloatArray) -> float:
    """Return by what share a column lies from the value that was used, in all but its strayest rows."""
    unit = find_unit(column.unit, kind) if column.unit else None
    if unit is None or not np.isfinite(used).all():
        return 0.0
    logged = column.values if column.role else unit.to_si(column.values)
    return float(np.nanquantile(np.abs(logged / used - 1), 0.9))
