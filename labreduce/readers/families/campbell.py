"""Campbell Scientific TOA5: four header rows, of identity, names, units and processing."""

from dataclasses import replace

from labreduce.readers.families.base import Family, labelled, starts_row
from labreduce.readers.records import Block


def _finish(blocks: list[Block]) -> list[Block]:
    """Name a block after the logger's table, the last field of its identity."""
    names = ["".join(labelled(block, "toa5")[-1:]) for block in blocks]
    return [replace(block, name=name, test=name) for block, name in zip(blocks, names, strict=True)]


TOA5 = Family(
    "Campbell TOA5", lambda rows: starts_row(rows[:3], "toa5"), _finish, lambda row: not starts_row([row], "toa5")
)
