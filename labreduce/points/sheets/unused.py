"""The columns of a sheet that were not used, and which of them could have changed the result."""

import re

import numpy as np

from labreduce.core.messages import Key, Message, Table
from labreduce.core.units import find_unit
from labreduce.formats.runs import Run
from labreduce.physics import FloatArray
from labreduce.points.recording import UnusedColumn
from labreduce.points.sheets.doses import INJECTION
from labreduce.points.sheets.repeats import repeated_columns
from labreduce.readers.headings.meaning import ROLES, candidate_roles
from labreduce.readers.headings.remedies import column_label
from labreduce.readers.records import Block, Column
from labreduce.readers.roles.assign import is_time_column
from labreduce.readers.tables.repeats import is_derived, spread
from labreduce.rigs.base import GEOMETRY
from labreduce.rigs.gauges import ELEVATIONS
from labreduce.rigs.pipe_loop import PipeLoop
from labreduce.rigs.signals import Signals, mentions

_COUNTER = re.compile(
    r"(#|№|n[or°]?\.?|(run|test|trial|point|row|record|sample|scan|meas\.?)( ?(pts|no|nr|number|#)\.?)?|index|id)",
    re.IGNORECASE,
)
_HEIGHT = re.compile(r"elev|altitude|rise|höhe|отметк|высот|висот|^z\b", re.IGNORECASE)
_LENGTH = re.compile(r"length|länge|longueur|длина|довжина|^l$", re.IGNORECASE)
_NEAR, _ROUNDING = 0.5, 0.002
_WORKED_OUT_BY_A_RHEOMETER = ("viscosity", "dynamic viscosity", "rate", "pressure")


def used_columns(run: Run, block: Block, signals: Signals) -> dict[str, str]:
    """Return what each column that is used gives, by its name."""
    used: dict[str, str] = {}
    for column in block.columns:
        if column in signals.sources or column.role in _conditions(run):
            gives = f"the {(column.role or 'pressure').replace('_', ' ')}"
            repeats = [each for each in repeated_columns(block) if each.role == column.role]
            used |= {f"{each.name} {each.label}": f"{gives}, in the mean of {len(repeats)}" for each in repeats}
            used |= {} if repeats else {_label(block, column): gives}
    return used | dict.fromkeys(_second_gauges(run), "a second gauge")


def unused_columns(
    run: Run, block: Block, signals: Signals, density: FloatArray, viscosity: FloatArray
) -> tuple[UnusedColumn, ...]:
    unused, conditions, second_gauges = [], _conditions(run), _second_gauges(run)
    for column in block.columns:
        if column.role in conditions or column in signals.sources or column.name in second_gauges:
            continue
        if column.first is not None and ((reads := _reads_again(column, signals)) or _could_bear(column, run)):
            conflict = _conflict(column, run, block, signals, density, viscosity)
            unused.append(UnusedColumn(_label(block, column), conflict, reads))
    return tuple(unused)


def _conditions(run: Run) -> set[str]:
    """Return the roles that are used beside the drive and the response."""
    roles = {"time", "temperature", "dose", *(GEOMETRY if run.rig.is_pipe else ())}
    return roles if run.entry.master_solution is None else roles | set(INJECTION)


def _second_gauges(run: Run) -> list[str]:
    named = run.rig.read_options("", run.entry.columns).columns.values()
    return [other.name for mapped in named for other in mapped.others]


def _label(block: Block, column: Column) -> str:
    return column_label(block.columns, block.columns.index(column))


def _reads_again(column: Column, signals: Signals) -> str:
    """Return the quantity that a column reads once more, by its heading or, if that says nothing, by its values."""
    if column.role or column.clock_start is not None or is_derived(column.name):
        return ""
    roles = candidate_roles(column.name, column.unit)
    for source in signals.sources:
        if source.role is None or source.role in (*ELEVATIONS, "rise"):
            continue
        unit = find_unit(column.unit or source.unit, ROLES[source.role].kind)
        stride = len(column.values) // 2000 + 1
        apart = spread([unit.to_si(column.values[::stride]), source.values[::stride]]) if unit else np.ones(1)
        is_alike = source.role in roles if column.name else np.mean(apart < _NEAR) > 0.5
        # The same reading may stand there again in another unit. One with rows of its own is never the same.
        if is_alike and ((apart > _ROUNDING).any() or (np.isnan(source.values) & ~np.isnan(column.values)).any()):
            return source.role.replace("_", " ")
    return ""


def _could_bear(column: Column, run: Run) -> bool:
    if is_time_column(column) or (not column.unit and _COUNTER.fullmatch(column.name)):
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
    for role, used, within in (
        ("density", density, 0.02),
        ("viscosity", viscosity, 0.1),
        ("dynamic_viscosity", density * viscosity, 0.1),
    ):
        kind, is_named = ROLES[role].kind, column.role == role or re.search(ROLES[role].words, name)
        if is_named and (apart := _apart(column, kind, used)) > within:
            return Message(
                "It lies {apart:.0f %} from the fluid's {kind}, which was used. Correct the fluid, or give rows in "
                "another fluid a {table} with its own.",
                apart=apart,
                kind=kind,
                table=Table("run"),
            )
    if not isinstance(rig, PipeLoop):
        return ""
    if rig.length and _LENGTH.search(name) and (apart := _apart(column, "length", np.array(rig.length))) > 0.01:
        return f"It lies {100 * apart:.0f} % from the rig's length, which was used. Give each length a rig of its own."
    is_height = column.role in (*ELEVATIONS, "rise") or (_HEIGHT.search(name) and find_unit(column.unit, "length"))
    apart_gauges = len(signals.response.sources) > 1 or rig.gauges_always_apart
    if is_height and apart_gauges and signals.response.levels is None and signals.response.rise is None:
        return Message(
            "The gauges were taken to stand level. If they do not, give {key} in the rig<< file>>, or name the "
            "columns under {table} as {roles}.",
            key=Key("rig", "rise"),
            table=Table("columns"),
            roles=[Key("columns", role) for role in ELEVATIONS],
        )
    if column.role in INJECTION and not mentions(block, "dose") and not run.entry.injected_at:
        rates = column.values[column.values > 0.02 * np.nanmax(column.values)]
        flows = signals.drive.values[column.values > 0.02 * np.nanmax(column.values)]
        shares = rates[flows > 0] / flows[flows > 0]
        if shares.size and (np.nanquantile(shares, 0.9) > 1.3 * np.nanquantile(shares, 0.1) or run.entry.dose == 0):
            return Message(
                "It does not fit the run's one dose. To take doses from it, give {key} in the run.",
                key=Key("run", "master_solution"),
            )
    return ""


def _apart(column: Column, kind: str, used: FloatArray) -> float:
    """Return by what share a column lies from the value that was used, in all but its strayest rows."""
    unit = find_unit(column.unit, kind) if column.unit else None
    if unit is None or not np.isfinite(used).all():
        return 0.0
    logged = column.values if column.role else unit.to_si(column.values)
    return float(np.nanquantile(np.abs(logged / used - 1), 0.9))
