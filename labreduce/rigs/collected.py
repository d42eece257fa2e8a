"""Flow from a bucket and a stopwatch: a volume or a mass over the time that it took."""

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.readers.headings.meaning import candidate_roles
from labreduce.readers.headings.remedies import mapping_line, under_columns
from labreduce.readers.records import Block, Column
from labreduce.rigs.signals import Drive, Impossible, first_present, mentions, missing_column, refuse_rows

AMOUNTS = ("volume", "mass")
_CORRECT = "Correct the row, or empty the cell to leave it out."


def collected_flow(block: Block, fixed_volume: float | None, settings_file: str) -> Drive:
    """Return each row's flow. ``fixed_volume`` serves a sheet that gives only the times."""
    duration, named = _duration(block, settings_file)
    role, sources = "volume", [duration]
    amount = np.full(block.rows, fixed_volume or np.nan)
    if mentions(block, *AMOUNTS) or fixed_volume is None:
        role, column = first_present(block, AMOUNTS, settings_file)
        amount = column.values
        sources.append(column)
    if not named and _run_on(duration.values, amount):
        raise Impossible(
            f'"{duration.name}" and the {role} move on together from row to row, as a clock and a running total do.',
            under_columns(
                "Give each row its own amount and the time that it took, or add a column of flow. If they are that "
                "already, say so under {columns}: {mapping}",
                settings_file,
                mapping=mapping_line("efflux_time", duration.name),
            ),
            place=block.place,
        )
    at_rest = amount == 0  # in any time or none: the row gives the gauge's zero
    for source in sources:
        wrong = (source.values <= 0) & ~at_rest
        refuse_rows(block, wrong, source, "is not above zero, so the row has no flow", _CORRECT)
    flow = amount / np.where(at_rest, 1, duration.values)
    return Drive("flow" if role == "volume" else "mass_flow", flow, tuple(sources), collected=True)


def _duration(block: Block, settings_file: str) -> tuple[Column, bool]:
    """Return the column of the times taken, and whether its name or the rig file says that it is one."""
    column = block.column("efflux_time") or block.column("time")
    if "efflux_time" in block.problems or column is None or column.first is None:
        raise missing_column(block, "efflux_time", settings_file)
    if column.clock_start is not None:
        raise LabreduceError(
            f'column "{column.name}" is a clock, not the time that each amount took.',
            'Add that time as a plain number, in a column such as "Efflux time [s]".',
            place=block.place,
        )
    others = [other for other in block.columns if not other.role and _stem(other) == _stem(column) and other.first]
    if others and column.role == "time":
        raise Impossible(
            f'"{column.name}" and "{others[0].name}" lie too far apart to be two timings of one amount.',
            under_columns(
                'If they are a start and a stop, add their difference as "Efflux time [s]". Or say which it is under '
                "{columns}: {mapping}",
                settings_file,
                mapping=mapping_line("efflux_time", column.name),
            ),
            place=block.place,
        )
    return column, column.role == "efflux_time" or "efflux_time" in candidate_roles(column.name, column.unit)


def _stem(column: Column) -> str:
    return column.name.rstrip("0123456789 _#")


def _run_on(time: np.ndarray, amount: np.ndarray) -> bool:
    known = ~np.isnan(time + amount)
    time, amount = time[known], amount[known]
    if len(time) < 3 or (np.diff(time) < 0).any() or not np.ptp(time) or not np.ptp(amount):
        return False
    return bool(abs(np.corrcoef(time, amount)[0, 1]) > 0.8)  # a balance under the supply counts down
