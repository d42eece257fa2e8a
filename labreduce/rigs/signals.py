"""What a rig takes from a block of a log, and the errors for what it cannot find there."""

from dataclasses import dataclass

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.physics import FloatArray, Values
from labreduce.readers.headings.remedies import naming_remedy, numbering_remedy
from labreduce.readers.records import Block, Column

DOSES = ("dose", "dose_per_volume")
SUPPLIED = ("drag_reduction", "flow_increase")  # figures that someone else has worked out against their own blank


@dataclass(frozen=True)
class Drive:
    """What is set: a flow or a speed."""

    role: str
    values: FloatArray
    sources: tuple[Column, ...]
    collected: bool = False  # each row is an amount over its own time, so the sheet has no clock


@dataclass(frozen=True)
class Response:
    """What answers. Heights of liquid are kept apart, since they become pressures only with the fluid's density."""

    role: str
    values: FloatArray
    sources: tuple[Column, ...]
    levels: FloatArray | None = None  # a difference of levels, which adds to the pressure
    rise: Values | None = None  # of the second gauge above the first, where the reading holds that column of fluid
    spans: tuple["Response", ...] = ()  # between neighbouring gauges, where there are several


@dataclass(frozen=True)
class Signals:
    drive: Drive
    response: Response

    @property
    def sources(self) -> tuple[Column, ...]:
        return self.drive.sources + self.response.sources


def values_of(block: Block, role: str) -> FloatArray | None:
    column = block.column(role)
    return None if column is None or column.first is None else column.values


def mentions(block: Block, *roles: str) -> bool:
    """Say whether the block has a column for any of these roles, usable or not."""
    return any(block.column(role) or role in block.problems for role in roles)


def required(block: Block, role: str, settings_file: str) -> Column:
    column = block.column(role)
    if column is None or column.first is None:
        raise missing_column(block, role, settings_file)
    return column


def first_present(block: Block, roles: tuple[str, ...], settings_file: str) -> tuple[str, Column]:
    """Return the first of these roles that has a column. A doubt about a role is an error, not a reason to go on."""
    role = next((role for role in roles if mentions(block, role)), roles[0])
    return role, required(block, role, settings_file)


def missing_column(block: Block, role: str, settings_file: str) -> LabreduceError:
    if role in block.problems:
        return block.problems[role]
    if column := block.column(role):
        remedy = Message(
            "Check the sensor and the export, or name another column for {role}<< in {file}>>.",
            role=Key("columns", role),
            file=settings_file,
        )
        return LabreduceError(f'column "{column.name}" has no values.', remedy, place=block.place)
    if not any(column.name for column in block.columns):
        cause = f"the table has no row of names, so it is not known which column is the {role.replace('_', ' ')}."
        return LabreduceError(cause, numbering_remedy(block, role, settings_file), place=block.place)
    names = ", ".join(f'"{column.name}"' for column in block.columns[:12]) + (", …" if len(block.columns) > 12 else "")
    return LabreduceError(
        f"no column with values is recognised as the {role.replace('_', ' ')}. The columns are {names}.",
        naming_remedy(block, role, settings_file),
        place=block.place,
    )


class Impossible(LabreduceError):
    """Readings that no rig can give. Unlike a missing column, this never marks a table as one to pass over."""


def refuse_rows(block: Block, wrong: np.ndarray, column: Column, what: str, remedy: str) -> None:
    """Raise an error at the first wrong row, if there is one."""
    if wrong.any():
        raise Impossible(f'"{column.name}" {what}.', remedy, place=f"line {block.lines[wrong.argmax()]}")
