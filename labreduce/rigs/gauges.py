"""The pressure that a pipe loses, however it was read: one differential gauge, two or more gauges, or a manometer."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.messages import Key, Message, Table
from labreduce.core.units import find_unit, is_unit, pressure_datum
from labreduce.physics import FloatArray, Values
from labreduce.readers.headings.meaning import split_heading
from labreduce.readers.headings.remedies import column_label, mapping_line, under_columns
from labreduce.readers.records import Block, Column
from labreduce.rigs.signals import Impossible, Response, mentions, missing_column, required

ENDS = ("inlet_pressure", "outlet_pressure")
LEVELS = ("inlet_level", "outlet_level")
ELEVATIONS = ("inlet_elevation", "outlet_elevation")
PRESSURE_ROLES = ("pressure_drop", *ENDS, "head", *LEVELS)
_WAYS = (("pressure_drop",), ENDS, ("head",), LEVELS)
_HEAVIEST_WEIGHT = 11_000.0  # N/m³, of any liquid in a line
_STATION = re.compile(r"station|estaci|estaç|станц|нпс|лпдс|站", re.IGNORECASE)
_NUMBER = re.compile(r"\d+")


@dataclass(frozen=True)
class Gauges:
    """What a rig's file says of how its pressure is read."""

    named: frozenset[str]  # the roles under [columns]
    taps: Mapping[str, float]  # distance by column, ascending
    rise: float | None
    u_tube: bool  # the manometer has a liquid of its own
    always_apart: bool  # even a column of pressure drop is the difference of two distant gauges
    settings_file: str

    def read(self, block: Block) -> Response:
        if self.taps:
            return self._along(block)
        ways = sorted(_WAYS, key=lambda roles: self.named.isdisjoint(roles))
        roles = next((roles for roles in ways if mentions(block, *roles) or self.named & set(roles)), None)
        if roles is None:
            pressures = [column for column in block.columns if is_unit(column.unit, "pressure")]
            self._refuse_several(block, pressures[:1])
            if self.always_apart and len(pressures) > 1:
                names = ", ".join(f'"{column.name}"' for column in pressures[:12])
                raise LabreduceError(
                    f"it is not known which of {names} stand at the two ends of the line.",
                    under_columns(
                        "Name them under {columns}: {inlet} for the upstream station's discharge, and {outlet} for the "
                        "next one's suction.",
                        self.settings_file,
                        inlet=Key("columns", ENDS[0]),
                        outlet=Key("columns", ENDS[1]),
                    ),
                    place=block.place,
                )
            raise missing_column(block, "pressure_drop", self.settings_file)
        columns = [required(block, role, self.settings_file) for role in roles]
        if len(columns) == 2 and not self.named.issuperset(roles):
            self._refuse_several(block, columns)
        values = columns[0].values if len(columns) == 1 else columns[0].values - columns[1].values
        if roles == ENDS:
            self._check_datums(block, columns)
        if roles in (("head",), LEVELS):
            return self._of_levels(values, tuple(columns))
        if roles != ENDS and not self.always_apart:
            return Response("pressure_drop", values, tuple(columns))
        rise, sources = self.rise_in(block)
        if roles == ENDS and self.named.isdisjoint(ENDS):
            self._check_ends(block, columns, values, rise)
        return Response("pressure_drop", values, (*columns, *sources), rise=rise)

    def _check_ends(self, block: Block, ends: list[Column], drop: FloatArray, rise: Values | None) -> None:
        """A station's outlet is the line's inlet. Ask if a heading names a station, or the pipe seems to gain head."""
        inlet, outlet = ends
        fall = -np.min(0 if rise is None else rise, initial=0)
        if _STATION.search(f"{inlet.name} {outlet.name}") or _gains_head(block, drop + _HEAVIEST_WEIGHT * fall):
            labels = [column_label(block.columns, block.columns.index(column)) for column in (outlet, inlet)]
            raise Impossible(
                f'it is not clear whether "{inlet.name}" or "{outlet.name}" stands at the upstream end.',
                under_columns(
                    "Name them under {columns}. If the flow runs from the second to the first, as from one station's "
                    "outlet to the next one's inlet, they are:\n{upstream}\n{downstream}",
                    self.settings_file,
                    upstream=mapping_line("inlet_pressure", labels[0]),
                    downstream=mapping_line("outlet_pressure", labels[1]),
                ),
                place=block.place,
            )

    def rise_in(self, block: Block) -> tuple[Values | None, tuple[Column, ...]]:
        """Return the height of the outlet above the inlet, from the log or else from the rig file."""
        if mentions(block, *ELEVATIONS):
            sources = tuple(required(block, role, self.settings_file) for role in ELEVATIONS)
            rise = _carried(sources[1].values) - _carried(sources[0].values)
        elif mentions(block, "rise"):
            sources = (required(block, "rise", self.settings_file),)
            rise = _carried(sources[0].values)
        else:
            return self.rise, ()
        if self.rise is not None and np.abs(rise - self.rise).max() > 0.02 * abs(self.rise) + 0.005:
            raise Impossible(
                f"the log's elevations give a rise of {np.median(rise):.4g} m, but the rig states {self.rise:g} m.",
                Message(
                    "Correct one, or remove {key}<< from {file}>>. It is the outlet's height above the inlet.",
                    key=Key("rig", "rise"),
                    file=self.settings_file,
                ),
                place=block.place,
            )
        return rise, sources

    def _of_levels(self, levels: FloatArray, sources: tuple[Column, ...]) -> Response:
        """Levels on one scale read friction alone. In a U-tube either leg may be the higher."""
        if self.u_tube and np.nansum(levels) < 0:
            levels = -levels
        return Response("pressure_drop", 0 * levels, sources, levels=levels)

    def _along(self, block: Block) -> Response:
        columns = [self._tap(block, name) for name in self.taps]
        are_levels = is_unit(columns[0].unit, "length")
        readings = [self._in_si(block, column, "length" if are_levels else "pressure") for column in columns]
        self._check_datums(block, columns)
        rise, sources = (None, ()) if are_levels else self.rise_in(block)
        distances = list(self.taps.values())

        def between(first: int, last: int) -> Response:
            drop = readings[first] - readings[last]
            if are_levels:
                return self._of_levels(drop, ())
            share = (distances[last] - distances[first]) / (distances[-1] - distances[0])  # an even slope
            return Response("pressure_drop", drop, (), rise=None if rise is None else share * rise)

        whole = between(0, -1)
        spans = tuple(between(*ends) for ends in pairwise(range(len(columns))))
        return Response(whole.role, whole.values, (*columns, *sources), whole.levels, whole.rise, spans)

    def _tap(self, block: Block, name: str) -> Column:
        wanted = {" ".join(name.split()).casefold(), split_heading(name)[0].casefold()}
        found = [column for column in block.columns if wanted & {column.name.casefold(), column.alias.casefold()}]
        if len(found) != 1:
            raise LabreduceError(
                Message(
                    "there is {how_many} column {column!q}, which {taps} names.",
                    how_many="more than one" if found else "no",
                    column=name,
                    taps=Table("taps", self.settings_file),
                ),
                "Give each its own heading." if found else suggest(name, [column.name for column in block.columns]),
                place=block.place,
            )
        if found[0].problem:
            raise found[0].problem
        if found[0].text is not None or found[0].first is None:
            remedy = Message("Check the gauge, or remove it from {taps}.", taps=Table("taps", self.settings_file))
            raise Impossible(f'column "{name}" holds no numbers.', remedy, place=block.place)
        return found[0]

    def _in_si(self, block: Block, column: Column, kind: str) -> FloatArray:
        unit = find_unit(column.unit, kind)
        if unit is None:
            raise Impossible(
                f'column "{column.name}" has no unit of {kind}.',
                f'Write it in the header, as "{column.name} [{"mm" if kind == "length" else "kPa"}]".',
                place=block.place,
            )
        return column.values if column.role else unit.to_si(column.values)

    def _check_datums(self, block: Block, columns: list[Column]) -> None:
        names = {pressure_datum(column.unit): column.name for column in columns}
        if {"gauge", "absolute"} <= set(names):
            raise LabreduceError(
                f'"{names["gauge"]}" is a gauge pressure and "{names["absolute"]}" is absolute.',
                under_columns(
                    "Bring one to the other's zero with unit and offset under {columns}.", self.settings_file
                ),
                place=block.place,
            )

    def _refuse_several(self, block: Block, chosen: list[Column]) -> None:
        """Two gauges of a numbered row are not the ends merely because they are numbered 1 and 2."""
        stems = {_NUMBER.sub("#", column.name.casefold()) for column in chosen if _NUMBER.search(column.name)}
        row = [column.name for column in block.columns if _NUMBER.sub("#", column.name.casefold()) in stems]
        if len(row) > 2:
            raise Impossible(
                f"the log has {len(row)} gauges ({', '.join(row[:12])}), and the rig does not say where they stand.",
                Message(
                    'Give each one\'s distance from the injection point under {taps}, as <<{column!q} = >>"2 m". '
                    "Or name just two under {columns}, as {roles}.",
                    taps=Table("taps", self.settings_file),
                    column=row[0],
                    columns=Table("columns"),
                    roles=[Key("columns", role) for role in (ENDS if is_unit(chosen[0].unit, "pressure") else LEVELS)],
                ),
                place=block.place,
            )


def _gains_head(block: Block, loss: FloatArray) -> bool:
    """A loss that grows with the flow is below zero only for a gauge's offset, or for a fall that is not stated."""
    rows = np.arange(0, block.rows, block.rows // 2000 + 1)
    rows = rows[~np.isnan(loss[rows])]
    flow = block.column("flow") or block.column("mass_flow")
    flows = flow.values[rows] if flow else np.ones(len(rows))
    slow = flows < 0.5 * np.fmax.reduce(flows, initial=0)
    return len(rows) > 0 and bool(np.median(loss[rows[~slow]]) < loss[rows[slow]].min(initial=0))


def _carried(values: FloatArray) -> FloatArray:
    """Fill a column whose value is written once, or only when it changes."""
    known = ~np.isnan(values)
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))]
