"""A run of a campaign: one log, on one rig."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PlainValidator, model_validator

from labreduce.core.errors import CORRECT_IT, LabreduceError, suggest
from labreduce.core.messages import Command, Key, Message
from labreduce.core.settings import (
    Dose,
    Settings,
    Text,
    choice,
    positive,
)
from labreduce.core.units import parse_either, parse_quantity, split_quantity
from labreduce.formats.fluids import Fluid
from labreduce.readers.cells.clock import first_midnight, is_date, is_time, parse_stamps
from labreduce.rigs.base import Columns, Rig


@dataclass(frozen=True)
class Moment:
    """A time in a log: a value of its time column, or a time of day."""

    seconds: float
    of_day: bool = False
    midnight: float | None = None  # of its day, in seconds from 1970, if it has a date that can be read in only one way

    @classmethod
    def parse(cls, entry: object) -> "Moment":
        if is_time(str(entry).strip()):
            stamps = parse_stamps([str(entry).strip()])
            return cls(float(stamps[0, 1]), True, first_midnight(stamps, np.zeros(1), None))
        return cls(parse_quantity(entry, "time"))


@dataclass(frozen=True)
class Exclusion:
    """What a run leaves out: a range of time, or else one line of the file."""

    span: tuple[Moment, Moment] | None = None
    line: int | None = None
    reason: str = ""
    reading: tuple[float, ...] = ()  # that line's numbers as written, by which it is found if the file is sorted

    @classmethod
    def parse(cls, entry: object) -> "Exclusion":
        """Parse a range of time or { line = 12 }. A table may add a reason."""
        if not isinstance(entry, dict):
            return cls(_span(entry, "exclude"))
        where, reason = _where_and_why(entry)
        if "line" not in where:
            return cls(_span(_ends(where, ("from", "to", "line", "reason")), "exclude"), reason=reason)
        reading = where.pop("reading", [])
        if not isinstance(reading, list) or any(type(value) not in (int, float) for value in reading):
            raise LabreduceError("reading is not a list of the line's numbers.", "Correct it, or remove it.")
        if len(where) > 1 or type(where["line"]) is not int or where["line"] < 1:
            raise LabreduceError(
                "this is not one line of the log.", Message('<<Write {{ line = 12, reason = "air in the line" }}.>>')
            )
        return cls(line=where["line"], reason=reason, reading=tuple(reading))

    def rows_among(self, lines: np.ndarray, columns: Sequence[np.ndarray]) -> np.ndarray:
        """Return a mask of the row that it leaves out: that of its line, unless its reading now stands on another."""
        alike = np.ones(len(lines), dtype=bool)
        for value in self.reading:
            alike &= np.any([np.isclose(column, value, rtol=1e-8, atol=0) for column in columns], axis=0)
        if self.reading and not alike[lines == self.line].any():
            return alike & (np.cumsum(alike) == 1)
        return lines == self.line


@dataclass(frozen=True)
class MarkedHold:
    """A range of time that a run makes one point of."""

    span: tuple[Moment, Moment]
    reason: str = ""

    @classmethod
    def parse(cls, entry: object) -> "MarkedHold":
        """Parse a range of time. A table may add a reason."""
        if not isinstance(entry, dict):
            return cls(_span(entry, "holds"))
        where, reason = _where_and_why(entry)
        return cls(_span(_ends(where, ("from", "to", "reason")), "holds"), reason)


class _Reason(Settings):
    reason: Text


def _where_and_why(entry: dict[str, object]) -> tuple[dict[str, object], str]:
    where = {key: value for key, value in entry.items() if key != "reason"}
    return where, _Reason.model_validate({"reason": str(entry.get("reason", ""))}).reason


def _ends(where: dict[str, object], known_keys: tuple[str, ...]) -> object:
    if len(where) != 2 and (unknown := [key for key in where if key not in ("from", "to")]):
        raise LabreduceError(f'"{unknown[0]}" is not a known key.', suggest(unknown[0], known_keys))
    return [where["from"], where["to"]] if set(where) == {"from", "to"} else where


def _span(entry: object, key: str) -> tuple[Moment, Moment]:
    """Parse ["60 s", "90 s"], { from = …, to = … } or "60 s - 90 s"."""
    ends = list(entry.values()) if isinstance(entry, dict) else entry
    if isinstance(ends, str):
        ends = re.split(r"\s*(?:\.\.+|–|—|\bto\b|(?<=\S)\s*-)\s*", ends)
        if len(ends) == 2 and not is_time(ends[0]) and not split_quantity(ends[0])[1]:
            ends[0] += split_quantity(ends[1])[1]
    if not isinstance(ends, list) or len(ends) != 2:
        raise LabreduceError(
            "this is not a range of time.",
            Message('<<Write {key} = [["60 s", "90 s"], ["10:15", "10:17"]].>>', key=key),
        )
    start, end = map(Moment.parse, ends)
    if start.seconds >= end.seconds and not (start.of_day or end.of_day):
        raise LabreduceError("the range does not end after it starts.", "Put the earlier time first.")
    return start, end


def _launch(entry: object) -> Moment:
    text = str(entry).strip()
    moment = None if is_date(text) else Moment.parse(entry)
    if moment is None or (moment.midnight is None and not np.isnan(parse_stamps([text])[0, 0])):
        raise LabreduceError(f'"{text}" does not say when the pig set out.', 'Write it like "2025-03-04 10:00".')
    return moment


def _rig_entry(entry: object) -> object:
    if not isinstance(entry, str | dict):
        raise LabreduceError("this should name a rig file.", Message('<<Write rig = "loop.toml".>>'))
    return entry


def _block(entry: object) -> object:
    if isinstance(entry, bool) or not isinstance(entry, str | int):
        raise LabreduceError(
            "this should be a block's name or number.", Message("{command} lists them.", command=Command("inspect"))
        )
    return entry


def _strength(entry: object) -> float:
    if not isinstance(entry, str) or not split_quantity(entry)[1]:
        raise LabreduceError(
            f"{entry} has no unit.", 'Write "5000 ppm" or "0.5 %"; the product as supplied is "100 %".'
        )
    value, kind = parse_either(entry, "dose", "ratio")
    strength = value if kind == "dose" else 1e6 * value
    if not 0 < strength <= 1e6 + 1:
        raise LabreduceError(f'"{entry}" is not above zero and at most 100 %.', CORRECT_IT)
    return strength


class RunEntry(Settings):
    rig: Annotated[str | dict[str, Any], PlainValidator(_rig_entry)]
    log: Text
    dose: Dose | None = None
    block: Annotated[str | int, PlainValidator(_block)] | None = None
    exclude: list[Annotated[Exclusion, PlainValidator(Exclusion.parse)]] = []
    holds: list[Annotated[MarkedHold, PlainValidator(MarkedHold.parse)]] = []
    injected_at: Annotated[Moment, PlainValidator(Moment.parse)] | None = None
    pigged_at: list[Annotated[Moment, PlainValidator(_launch)]] = []  # when pigs set out, on a line
    empty: bool = False  # the cell ran dry, to measure bearings and seals
    temperature: Annotated[float, BeforeValidator(positive("temperature"))] | None = None
    layout: Annotated[str, BeforeValidator(choice("series", "points"))] | None = None
    columns: Columns = {}
    master_solution: Annotated[float, BeforeValidator(_strength)] | None = None  # ppm in what is injected
    fluid: Fluid | None = None  # in place of the campaign's

    @model_validator(mode="after")
    def _holds_are_of_a_raw_log(self) -> "RunEntry":
        if self.holds and (self.layout == "points" or self.injected_at):
            other = Key("run", "injected_at") if self.injected_at else Key("run", "layout", "points")
            raise LabreduceError(
                Message("a run with {key} has no holds to mark.", key=other), "Remove one or the other."
            )
        return self


@dataclass(frozen=True)
class Run:
    """One log of a campaign."""

    entry: RunEntry
    rig: Rig
    rig_file: str  # where the rig is described, for remedies
    path: Path
    name: str  # the path as reports show it

    @property
    def source(self) -> str:
        return self.name if self.entry.block is None else f"{self.name} [{self.entry.block}]"
