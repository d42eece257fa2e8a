"""One table of a log as a plain drive and response, whichever way the laboratory measured them."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from labreduce.formats.fluids import Fluid
from labreduce.formats.points import Point
from labreduce.formats.runs import Run
from labreduce.physics import FloatArray
from labreduce.readers.records import Block


class RowStatus(IntEnum):
    """What became of a row. Each has exactly one."""

    IN_POINT = 0  # whether the point is used is for the fit to say
    FOLLOWED = 1
    AT_REST = 2
    MOVING = 3
    SPIKE = 4
    NO_VALUE = 5
    DAMAGED = 6
    BY_HAND = 7
    UNFIT = 8  # for one of the recording's own reasons


@dataclass(frozen=True)
class Covered:
    """The rows of a recording that one exclusion, or one marked hold, covers."""

    rows: np.ndarray  # a mask
    reason: str  # in the user's words; may be empty
    miss: str = ""  # what is wrong, if it covers no row of the block


@dataclass(frozen=True)
class UnusedColumn:
    name: str
    conflict: str = ""  # how it contradicts what was used instead, with the remedy
    reads: str = ""  # the quantity, if it holds more readings of one that was taken from another column


@dataclass(frozen=True, kw_only=True)
class Recording:
    """The rows of one block that have a response. A slower channel is interpolated onto them."""

    run: Run
    block: Block  # with any dose that was worked out
    label: str  # the log's name, with the block's if the log has several
    fluid: Fluid | None  # the run's own, or else the campaign's
    drive_role: str
    response_role: str
    layout: str | None  # as the run states it, or the sheet settles it
    injected_at: float | None = None
    pigged_at: tuple[float, ...] = ()
    supplied: bool = False  # the readings are those that an ideal rig would have given

    drive: FloatArray
    response: FloatArray
    lines: np.ndarray
    time: FloatArray  # row numbers if the log has no time
    dose: FloatArray | float = np.nan
    others: dict[str, FloatArray] = field(default_factory=dict)  # to be averaged with each point
    spans: tuple[FloatArray, ...] = ()  # the pressure lost between neighbouring gauges
    unfit: dict[str, np.ndarray] = field(default_factory=dict)  # by reason, rows that the method cannot use
    exclusions: tuple[Covered, ...] = ()
    holds: tuple[Covered, ...] = ()  # marked by hand

    answered: np.ndarray  # marks these rows among the block's
    used_columns: dict[str, str] = field(default_factory=dict)  # what each gives
    unused: tuple[UnusedColumn, ...] = ()

    @property
    def timed(self) -> bool:
        return self.block.column("time") is not None

    @property
    def is_history(self) -> bool:
        """Whether these are a line's rows in time, rather than readings that were each taken in a full line."""
        is_plain = self.drive_role != "reynolds" and not self.supplied and self.run.entry.injected_at is None
        return self.run.rig.is_trial and self.timed and self.layout != "points" and is_plain

    @property
    def missing(self) -> int:
        return self.block.rows - len(self.response)

    @property
    def rest_share(self) -> float:
        """Of the greatest drive. A flow meter may read a little at rest; a tachometer does not."""
        return 0.004 if self.drive_role == "speed" else 0.02

    @cached_property
    def excluded(self) -> np.ndarray:
        excluded = np.zeros(len(self.lines), dtype=bool)
        for exclusion in self.exclusions:
            excluded |= exclusion.rows
        return excluded

    def first_statuses(self) -> np.ndarray:
        """Return a status for each row. One that could be used is ``MOVING`` until something claims it."""
        statuses = np.full(len(self.drive), RowStatus.MOVING, dtype=np.int8)
        statuses[np.isnan(self.drive) | np.isnan(self.response) | np.isnan(self.dose)] = RowStatus.NO_VALUE
        for rows in self.unfit.values():
            statuses[rows] = RowStatus.UNFIT
        if self.block.damaged is not None:
            statuses[self.block.damaged[self.answered]] = RowStatus.DAMAGED
        statuses[self.excluded] = RowStatus.BY_HAND
        return statuses

    def usable(self, rows: slice | np.ndarray) -> "Recording":
        """Return the readings of some rows, to search for holds in. Only the whole recording accounts for its rows."""
        return replace(
            self,
            time=self.time[rows],
            lines=self.lines[rows],
            drive=self.drive[rows],
            response=self.response[rows],
            dose=self.dose[rows] if isinstance(self.dose, np.ndarray) else float(self.dose),
            others={role: values[rows] for role, values in self.others.items()},
            spans=tuple(values[rows] for values in self.spans),
            holds=tuple(replace(hold, rows=hold.rows[rows]) for hold in self.holds if not hold.miss),
            exclusions=(),
            unfit={},
        )

    def point(self, **reading: Any) -> Point:
        """Return a row for the table of points, with what is known of this log."""
        return Point(
            rig=self.run.rig.name,
            log=self.label,
            source=self.run.source,
            supplied=self.supplied,
            fluid=self.fluid,
            drive_role=self.drive_role,
            response_role=self.response_role,
            drive_unit=self._units.get(self.drive_role, ""),
            response_unit=self._units.get(self.response_role, ""),
            timed=self.timed,
            **reading,
        )

    @cached_property
    def _units(self) -> dict[str | None, str]:
        return {column.role: column.unit for column in self.block.columns}
