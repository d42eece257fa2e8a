"""TA Instruments TRIOS: a titled table for each step, after "[step]" or on a sheet of its own."""

from dataclasses import replace

from labreduce.readers.families.base import Family, starts_row, title
from labreduce.readers.records import Block


def _finish(blocks: list[Block]) -> list[Block]:
    steps = [(block, title(block) or block.name) for block in blocks if any(column.unit for column in block.columns)]
    return [replace(block, name=name, test=name, point_rows=True) for block, name in steps]


TRIOS = Family("TA TRIOS", lambda rows: starts_row(rows, "[step]", "proceduresegments"), _finish)
