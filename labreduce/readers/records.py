"""What reading a log gives, and what a rig file may say about how to read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from labreduce.core.errors import LabreduceError
from labreduce.physics import FloatArray

Mask = NDArray[np.bool_]
# A row can be used without these, since its neighbours or the campaign supply them.
_CONDITIONS = ("time", "temperature", "dose", "viscosity", "dynamic_viscosity", "density")


@dataclass(frozen=True)
class Mapped:
    """A column named for a role. Its value in ``unit`` is scale × reading + offset."""

    name: str
    unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0
    others: tuple["Mapped", ...] = ()  # more gauges of the same quantity; a row takes the first that has a value


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    full_scale_torque: float | None = None
    columns: Mapping[str, Mapped] = field(default_factory=dict)
    settings_file: str = "the rig file"  # for remedies
    as_typed: bool = False  # a table that a person wrote: never rearranged, screened for marks or read in bulk


@dataclass(frozen=True, eq=False)
class Column:
    """One column. With a role its values are in SI, without one as written. NaN is a missing value."""

    name: str
    unit: str
    values: FloatArray = field(repr=False)
    role: str | None = None
    text: NDArray[np.object_] | None = field(default=None, repr=False)  # the cells of a column of words
    clock_start: float | None = None  # seconds after midnight of the first row, for clock times
    midnight: float | None = None  # that midnight, in seconds from 1970, if the dates leave no doubt of it
    alias: str = ""  # a second name, from a vendor's channel list
    problem: LabreduceError | None = field(default=None, repr=False)  # raised only if the column is needed
    label: str = ""  # the trial or the dose that a heading of two rows gives it
    blanked: Mapping[str, Mask] = field(default_factory=dict, repr=False)  # by reason, the values made missing

    def without(self, rows: Mask, reason: str) -> "Column":
        """Return this column with the values of some rows made missing."""
        rows = rows & ~np.isnan(self.values)
        if not rows.any():
            return self
        blanked = {**self.blanked, reason: rows | self.blanked.get(reason, False)}
        return replace(self, values=np.where(rows, np.nan, self.values), blanked=blanked)

    def take(self, rows: np.ndarray | slice) -> "Column":
        return replace(
            self,
            values=self.values[rows],
            text=None if self.text is None else self.text[rows],
            blanked={reason: mask[rows] for reason, mask in self.blanked.items()},
        )

    @property
    def missing(self) -> int:
        return int((np.isnan(self.values) if self.text is None else self.text == "").sum())

    @property
    def first(self) -> float | None:
        if len(self.values) and not np.isnan(self.values[0]):
            return float(self.values[0])
        valid = ~np.isnan(self.values)
        return float(self.values[valid.argmax()]) if valid.any() else None


@dataclass(frozen=True, eq=False)
class Block:
    """One table of a log: a sheet, a test, or an interval of a test."""

    name: str
    columns: tuple[Column, ...]
    lines: NDArray[np.int32] = field(repr=False)  # where each row stands in the file
    header_line: int = 0
    test: str = ""  # intervals of one test share this
    point_rows: bool = False  # the instrument writes a row per settled point
    preamble: tuple[tuple[str, ...], ...] = field(default=(), repr=False)  # the rows above the header
    notes: tuple[str, ...] = ()  # what was skipped or not understood
    unread: tuple[tuple[int, str], ...] = field(default=(), repr=False)  # the lines and text behind those notes
    unread_settings: tuple[tuple[int, str], ...] = field(default=(), repr=False)  # lines that may change the dose
    problems: Mapping[str, LabreduceError] = field(default_factory=dict, repr=False)  # why a role has no column
    damaged: NDArray[np.bool_] | None = field(default=None, repr=False)  # rows whose stress and torque disagree
    dropped: Mapping[str, int] = field(default_factory=dict)  # by reason, the table's rows that are not in the block
    hidden: bool = False  # it stands on a hidden sheet
    by_tag: bool = False  # each column was stored at times of its own
    repeats: str = ""  # blocks that share this are readings of one fill, which stood side by side in the same rows
    averaged: tuple["Block", ...] = field(default=(), repr=False)  # the repeats that it is the mean of

    @property
    def rows(self) -> int:
        return len(self.lines)

    @property
    def place(self) -> str:
        """Where to point an error: at the header, or at the block in a file that has no lines."""
        return f"line {self.header_line}" if self.header_line else self.name

    @property
    def data(self) -> pd.DataFrame:
        """The columns that have a role, in SI units and named by role."""
        return pd.DataFrame(
            {column.role: column.values for column in self.columns if column.role and column.text is None}
        )

    @property
    def blanked(self) -> dict[str, Mask]:
        """By reason, the rows in which a reading was made missing. A row has one reason at most."""
        result: dict[str, Mask] = {}
        for column in self.columns:
            if column.role is None or column.role in _CONDITIONS:
                continue
            for reason, rows in column.blanked.items():
                for earlier in result.values():
                    rows = rows & ~earlier
                if rows.any():
                    result[reason] = rows | result.get(reason, False)
        return result

    def dropping(self, count: int, reason: str) -> "Block":
        """Return this block with some more rows counted as not in it."""
        if not count:
            return self
        return replace(self, dropped={**self.dropped, reason: self.dropped.get(reason, 0) + int(count)})

    def column(self, role: str) -> Column | None:
        return next((column for column in self.columns if column.role == role), None)


@dataclass(frozen=True, eq=False)
class Log:
    path: Path
    family: str
    blocks: tuple[Block, ...]
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    damage: tuple[str, ...] = ()  # what is cut short or cannot be read
    dropped: Mapping[str, int] = field(default_factory=dict)  # by reason, the rows of tables that gave no block

    @property
    def warnings(self) -> list[str]:
        """Signs that the file is damaged, each with what became of the damaged part."""
        lines = [line for block in self.blocks if block.damaged is not None for line in block.lines[block.damaged]]
        if not lines:
            return list(self.damage)
        jumps = (
            f"The ratio of shear stress to torque jumps in {len(lines)} of {sum(block.rows for block in self.blocks)}"
            f" rows (first at line {lines[0]}), though it is a constant of the cell. The file is damaged, most likely"
            " by a spreadsheet that moved decimal marks. Export it again from the instrument. Those rows are left out."
        )
        return [*self.damage, jumps]
