"""Readings that were repeated within a row. They are of one fill at one set point, so the row gets their mean."""

from dataclasses import replace

import numpy as np

from labreduce.readers.records import Block, Column


def with_repeats_averaged(blocks: list[Block]) -> list[Block]:
    """Join the repeats that differ in one reading only. Those that each have a flow and a pressure stay apart."""
    result = []
    for block in blocks:
        repeats = [other for other in blocks if block.repeats and other.repeats == block.repeats]
        roles = {column.role for other in repeats for column in other.columns if column.label and column.role}
        if len(repeats) < 2 or len(roles) != 1:
            result.append(block)
        elif block is repeats[0]:
            result.append(_mean(repeats, str(roles.pop())))
    return result


def repeated_columns(block: Block) -> list[Column]:
    """Return the columns whose mean a block holds."""
    return [column for repeat in block.averaged for column in repeat.columns if column.label and column.role]


def _mean(repeats: list[Block], role: str) -> Block:
    readings = np.array([column.values for repeat in repeats if (column := repeat.column(role))])
    with np.errstate(invalid="ignore"):
        mean = np.nansum(readings, axis=0) / np.count_nonzero(~np.isnan(readings), axis=0)
    first = repeats[0]
    columns = tuple(replace(column, values=mean) if column.role == role else column for column in first.columns)
    notes = tuple(dict.fromkeys(note for repeat in repeats for note in repeat.notes))
    name = " + ".join(repeat.name for repeat in repeats)
    return replace(first, name=name, columns=columns, notes=notes, averaged=tuple(repeats))
