"""What a log states outside its columns: in its name, in its table's name, and above the table."""

from dataclasses import replace

import numpy as np

from labreduce.formats.runs import Run
from labreduce.readers.headings.above import dose_above, temperature_above
from labreduce.readers.headings.doses import dose_in_name
from labreduce.readers.records import Block, Column


def stated_dose(run: Run, block: Block) -> float | None:
    """Return the dose of a table with no column of doses, from the first place that gives one."""
    doses = (run.entry.dose, dose_in_name(block.name), dose_in_name(run.path.stem), dose_above(block.preamble))
    return next((dose for dose in doses if dose is not None), None)


def with_temperature_above(block: Block) -> Block:
    """Return a block that logs no temperature with a column for any that is written above it."""
    if block.column("temperature") or "temperature" in block.problems:
        return block
    if (kelvin := temperature_above(block.preamble)) is None:
        return block
    column = Column("Temperature above the table", "K", np.full(block.rows, kelvin), "temperature")
    return replace(block, columns=(*block.columns, column))
