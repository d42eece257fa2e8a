"""Points to a DataFrame with the columns of points.csv, and back. docs/python/points.md describes each column."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import ValidationError

from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.units import from_si, unit
from labreduce.findings import KINDS
from labreduce.findings.kind import Finding
from labreduce.formats.fluids import Fluid, fluid_through
from labreduce.formats.points import DECIDED_BY_THE_FIT, Point, Reason, ReasonCode, by_run, readings_of
from labreduce.physics import FloatArray
from labreduce.rigs.base import DRIVES, RESPONSES, Rig

SUPPLIED_SUFFIX = " (supplied)"  # on the name of a rig that has both readings and a supplier's figures

# By role: the column, then the unit and kind in which it gives the reading.
READING_COLUMNS = {
    "flow": ("flow_m3_h", "m3/h", "flow"),
    "mass_flow": ("mass_flow_kg_s", "kg/s", "mass flow"),
    "velocity": ("velocity_m_s", "m/s", "velocity"),
    "pressure_drop": ("pressure_drop_kpa", "kPa", "pressure"),
    "speed": ("speed_rpm", "rpm", "speed"),
    "torque": ("torque_n_m", "N·m", "torque"),
    "temperature": ("temperature_c", "°C", "temperature"),
}
_GEOMETRY_COLUMNS = {
    "diameter": ("diameter_mm", "mm", "length"),
    "roughness": ("roughness_mm", "mm", "length"),
    "relative_roughness": ("relative_roughness", "", ""),
    "rise": ("rise_m", "m", "length"),
    "static_pressure": ("static_pressure_kpa", "kPa", "pressure"),
}
_DIMENSIONLESS = {"reynolds": ("reynolds", "", ""), "friction_factor": ("friction_measured", "", "")}
_ROLE_COLUMNS = READING_COLUMNS | _GEOMETRY_COLUMNS | _DIMENSIONLESS

# By column, the field of a point that it holds as it is. To add a fact to the table, add it here and to ``Point``.
_WORDS = {name: name for name in ("log", "source", "fill", "origin", "drive_unit", "response_unit")}
_FLAGS = {"supplied": "supplied", "zeroed": "zeroed"}
_COUNTS = {"line": "line", "samples": "samples", "listing": "listing"}
_NUMBERS = {
    "dose_ppm": "dose",
    "density_kg_m3": "density",
    "noise": "noise",
    "change": "change",
    "change_error": "change_error",
    "warming_k": "warming",
    "zero_si": "zero",
    "zero_error_si": "zero_error",
    "zero_drift_si": "zero_drift",
    "sweep_rate_per_s": "sweep_rate",
    "lag_s": "lag",
    "part_error": "part_error",
    **{name: name for name in ("untreated_periods", "blank_error", "lower_blank", "higher_blank")},
}
_LISTS = {
    "part_times_s": "part_times",
    "part_friction": "part_friction",
    "rest_times_s": "rests",
    "span_drops_pa": "spans",
    "mentioned_temperatures_c": "mentioned",
    "fingerprint": "fingerprint",
}

# The columns that people read. Those after them are for the next fit.
SHOWN = (
    *("rig", "log", "dose_ppm", "reynolds", "wall_stress_pa", "drag_reduction_pct", "residual_pct", "used", "reason"),
    *("friction_measured", "friction_fitted", "roughness_reynolds"),
    *(name for name, _, _ in READING_COLUMNS.values()),
    *("density_kg_m3", "viscosity_cst", "start_s", "end_s", "line", "samples"),
)
_DEFAULT = Point(rig="", log="", drive_role="", response_role="")
_TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}
_AS_WRITTEN = "Use the table as steady_points or points.csv gives it."


def table_of(points: Sequence[Point], reasons: Sequence[Reason | None], **figures: FloatArray) -> pd.DataFrame:
    """Return the table. ``figures`` are the columns that were worked out from the points; the rest of those are NaN."""

    def of(name: str, kind: type = float) -> np.ndarray:
        return np.array([getattr(point, name) for point in points], dtype=kind)

    def words(word: Callable[[Point], str]) -> list[str]:
        return [word(point) for point in points]

    readings, timed = readings_of(points), of("timed", bool)
    fluids = {id(point.fluid): point.fluid for point in points}
    written = {
        key: json.dumps(fluid.as_written(), ensure_ascii=False) if fluid else "" for key, fluid in fluids.items()
    }
    columns: dict[str, Any] = dict.fromkeys(SHOWN, np.full(len(points), np.nan))
    columns |= {
        "rig": words(lambda point: point.rig),
        "used": np.array([reason is None for reason in reasons], dtype=bool),
        "reason": [str(reason or "") for reason in reasons],
        "reason_code": [reason.code if reason else "" for reason in reasons],
        "doubts": words(lambda point: ";".join(doubt.code for doubt in point.doubts)),
        "viscosity_cst": 1e6 * of("viscosity"),
    }
    for role, (name, spelling, kind) in _ROLE_COLUMNS.items():
        columns[name] = from_si(readings[role], spelling, kind) if kind else readings[role]
    for end in ("start", "end"):
        columns[f"{end}_s"], columns[f"{end}_row"] = np.where(timed, of(end), np.nan), np.where(timed, np.nan, of(end))
    for fields, kind_of_value in ((_NUMBERS, float), (_COUNTS, int), (_FLAGS, bool)):
        columns |= {name: of(held, kind_of_value) for name, held in fields.items()}
    columns |= {name: [getattr(point, held) for point in points] for name, held in _WORDS.items()}
    columns |= {name: [_listed(getattr(point, held)) for point in points] for name, held in _LISTS.items()}
    columns |= {name: words(attrgetter(name)) for name in ("drive_role", "response_role")}
    columns["doubt_details"] = words(lambda point: _details(point.doubts))
    columns["fluid"] = words(lambda point: written[id(point.fluid)])
    columns |= figures
    for name, values in columns.items():
        if isinstance(values, np.ndarray) and values.dtype == float and name not in ("start_s", "end_s"):
            columns[name] = _as_saved(values)
    return pd.DataFrame(columns)


def _as_saved(values: FloatArray) -> FloatArray:
    """Keep the ten digits of points.csv. Where the points leave a term open, even the eleventh could move the fit."""
    rounded, known = values.copy(), np.isfinite(values) & (values != 0)
    rounded[known] = [float(f"{value:.10g}") for value in values[known].tolist()]
    return rounded


def _listed(values: tuple[float, ...]) -> str:
    return "[" + ", ".join(f"{value:.13g}".replace("nan", "NaN") for value in values) + "]" if values else ""


def _details(doubts: tuple[Finding, ...]) -> str:
    return "[" + ", ".join(doubt.model_dump_json(exclude_defaults=True) for doubt in doubts) + "]" if doubts else ""


def points_in(table: pd.DataFrame, rigs: Sequence[Rig], fluid: Fluid | None = None) -> list[Point]:
    """Return the rows of a table that may have been filtered, joined, saved or typed. ``fluid`` replaces its own.

    It needs a dose, a drive, a response and the fluid's properties. Any other column has a default.
    """
    cells = _Cells(table)
    cells.require("dose_ppm")
    values: dict[str, list[Any]] = {held: cells.words(name) for name, held in _WORDS.items()}
    values |= {held: cells.numbers(name, getattr(_DEFAULT, held)).tolist() for name, held in _NUMBERS.items()}
    values |= {held: cells.flags(name, False) for name, held in _FLAGS.items()}
    values |= {held: cells.parsed(name, _numbers_in) for name, held in _LISTS.items()}
    values |= {held: cells.numbers(name, 1).astype(int).tolist() for name, held in _COUNTS.items()}
    row_numbers = np.arange(1, len(table) + 1)
    if "line" not in table:
        values["line"] = row_numbers.tolist()
    timed = ~np.isnan(cells.numbers("start_s"))
    for end in ("start", "end"):
        values[end] = np.where(timed, cells.numbers(f"{end}_s"), cells.numbers(f"{end}_row", row_numbers)).tolist()
    values |= {
        "timed": timed.tolist(),
        "log": [log or "the table" for log in values["log"]],
        "viscosity": (cells.numbers("viscosity_cst") / 1e6).tolist(),
        "reason": _reasons(cells),
        "doubts": _doubts(cells),
        "fluid": [fluid] * len(table) if fluid else cells.parsed("fluid", _fluid_in),
        **_readings(cells, _rigs_named(cells, rigs)),
    }
    points = [Point(**dict(zip(values, row, strict=True))) for row in zip(*values.values(), strict=True)]
    _number_listings(points)
    for run in by_run(points):
        if fluid is None and not run[0].is_from_history:  # a line may log its oil's properties
            _require_one_fluid(run)
        _complete_fluid(run, is_replaced=fluid is not None)
    return points


class _Cells:
    """A table's columns, each checked as it is taken. A column that is absent counts as empty."""

    def __init__(self, table: pd.DataFrame) -> None:
        if table.columns.nlevels > 1:
            raise LabreduceError(
                "the table has several rows of headings.", "Give each column one name.", place="points"
            )
        if table.columns.has_duplicates:
            name = table.columns[table.columns.duplicated()][0]
            raise LabreduceError(f'the table has two columns "{name}".', "Remove one of them.", place="points")
        self.table = table

    def require(self, *names: str) -> None:
        if not any(name in self.table for name in names):
            listed = " or ".join(f'"{name}"' for name in names)
            remedy = "Add it. A table with headings such as Flow [L/min] goes through steady_points first."
            raise LabreduceError(f"the table has no column {listed}.", remedy, place="points")

    def error(self, name: str, row: int, cause: str, remedy: str = _AS_WRITTEN) -> LabreduceError:
        return LabreduceError(cause, remedy, place=f'points, column "{name}", row {row + 1}')

    def numbers(self, name: str, default: float | np.ndarray = np.nan) -> FloatArray:
        values = np.full(len(self.table), np.nan)
        if name in self.table:
            column = self.table[name]
            if column.dtype.kind not in "fiu":
                column = pd.to_numeric(column.astype(object), errors="coerce")
                for row, text in enumerate(self.words(name)):
                    if text.strip() and pd.isna(column.iloc[row]):
                        raise self.error(name, row, f'"{text}" is not a number.', "Correct it, or leave it empty.")
            values = column.to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isnan(values), default, values)

    def words(self, name: str) -> list[str]:
        if name not in self.table:
            return [""] * len(self.table)
        texts = (
            cell if isinstance(cell, str) else "" if pd.isna(cell) else str(cell) for cell in self.table[name].array
        )
        # A CSV file has an apostrophe before text that a spreadsheet would run.
        return [text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text for text in texts]

    def flags(self, name: str, default: bool) -> list[bool]:
        return self.parsed(name, lambda text: _TRUTHS[text.strip().casefold()] if text else default)

    def parsed(self, name: str, parse: Callable[[str], Any]) -> list[Any]:
        texts, known = self.words(name), dict[str, Any]()
        for row, text in enumerate(texts):
            if text not in known:
                try:
                    known[text] = parse(text)
                except (ValueError, TypeError, KeyError, ValidationError):
                    raise self.error(name, row, f'"{text[:60]}" cannot be read.') from None
        return [known[text] for text in texts]


def _numbers_in(text: str) -> tuple[float, ...]:
    return tuple(value + 0 for value in json.loads(text)) if text else ()


@lru_cache(maxsize=64)
def _fluid_in(text: str) -> Fluid | None:
    return Fluid.model_validate(json.loads(text)) if text else None


def _reasons(cells: _Cells) -> list[Reason | None]:
    """Keep what reading decided, and what the user did. Earlier versions of points.csv start a reason with its code."""
    reasons: list[Reason | None] = []
    for code, text, used in zip(
        cells.words("reason_code"), cells.words("reason"), cells.flags("used", True), strict=True
    ):
        heading, _, detail = text.partition(": ")
        known: Any = code or heading.replace(" ", "-")
        if known in get_args(ReasonCode):
            reasons.append(None if known in DECIDED_BY_THE_FIT else Reason(known, detail))
        else:
            reasons.append(None if used and not known else Reason("excluded", text or "the table leaves it out"))
    return reasons


def _doubts(cells: _Cells) -> list[tuple[Finding, ...]]:
    """A code counts even without its details, and so do details without their code."""
    detailed = cells.parsed("doubt_details", lambda text: tuple(map(Finding.model_validate, json.loads(text or "[]"))))
    named = cells.parsed("doubts", lambda text: [KINDS[code] for code in text.split(";") if code])
    return [
        (*known, *(kind.found(kind.sentence) for kind in kinds if all(kind.code != each.code for each in known)))
        for known, kinds in zip(detailed, named, strict=True)
    ]


def rigs_of(table: pd.DataFrame, rigs: Sequence[Rig]) -> list[Rig]:
    """Return those of some rigs that a table has rows of."""
    names = [rig.name for rig in rigs]
    if not names or len(set(names)) < len(names):
        cause = f'two rigs are named "{max(names, key=names.count)}".' if names else "none is given."
        raise LabreduceError(cause, "Give each rig once, with a name of its own.", place="rigs")
    used = {rig.name for rig in _rigs_named(_Cells(table), rigs)}
    return [rig for rig in rigs if rig.name in used]


def _rigs_named(cells: _Cells, rigs: Sequence[Rig]) -> list[Rig]:
    by_name = {rig.name: rig for rig in rigs}
    if len(rigs) > 1:
        cells.require("rig")
    found = []
    for row, name in enumerate(cells.words("rig")):
        rig = by_name.get(name) or by_name.get(name.removesuffix(SUPPLIED_SUFFIX))
        if rig is None and (name or len(rigs) > 1):
            remedy = f"Give that rig too, under that name. {suggest(name, by_name)}"
            raise cells.error("rig", row, f'no rig is named "{name}".', remedy)
        found.append(rig or rigs[0])
    return found


def _readings(cells: _Cells, rigs: Sequence[Rig]) -> Mapping[str, list[Any]]:
    """A row that does not name its drive and its response has the first that it holds, of those that its rig knows."""
    for rig in {rig.name: rig for rig in rigs}.values():
        for roles in (rig.drives, rig.responses):
            cells.require(*(_ROLE_COLUMNS[role][0] for role in roles))
    columns = {
        role: (unit(spelling, kind).to_si(cells.numbers(name)) if kind else cells.numbers(name)).tolist()
        for role, (name, spelling, kind) in _ROLE_COLUMNS.items()
    }
    rows = [
        {role: value for role, value in zip(columns, row, strict=True) if value == value}
        for row in zip(*columns.values(), strict=True)
    ]
    values: dict[str, list[Any]] = {"rig": [rig.name for rig in rigs]}
    for side in ("drive", "response"):
        known = [getattr(rig, f"{side}s") for rig in rigs]
        taken = [
            named if named in own else next((role for role in own if role in row), own[0])
            for named, own, row in zip(cells.words(f"{side}_role"), known, rows, strict=True)
        ]
        for role in set(taken):
            cells.require(_ROLE_COLUMNS[role][0])
        values[f"{side}_role"] = taken
        values[side] = [row.get(role, np.nan) for role, row in zip(taken, rows, strict=True)]
    values["others"] = [{role: row[role] for role in row if role not in (*DRIVES, *RESPONSES)} for row in rows]
    return values


def _number_listings(points: list[Point]) -> None:
    """A log whose rows come again, as when it was read at two doses and the tables joined, is another run."""
    seen, most = Counter[tuple[object, ...]](), max((point.listing for point in points), default=1)
    for row, point in enumerate(points):
        key = (*point.run, point.line, point.drive, point.is_from_history and point.dose)
        if seen[key]:
            points[row] = replace(point, listing=point.listing + most * seen[key])
        seen[key] += 1


def _complete_fluid(run: list[Point], is_replaced: bool) -> None:
    """Take what a run's rows lack of density and viscosity from their fluid, or their fluid from those."""
    for point in run:
        if point.fluid and (is_replaced or np.isnan(point.density + point.viscosity)):
            at = np.array(point.others.get("temperature", np.nan))
            with np.errstate(all="ignore"):
                point.density, point.viscosity = float(point.fluid.density_at(at)), float(point.fluid.viscosity_at(at))
    bare = [point for point in run if point.fluid is None]
    known = [point for point in bare if point.density > 0 and point.viscosity > 0]
    if known:
        at = np.array([point.others.get("temperature", np.nan) for point in known])
        try:
            fluid = fluid_through(at, *np.array([(point.density, point.viscosity) for point in known]).T)
        except LabreduceError as error:
            raise LabreduceError(error.cause, error.remedy, place="points, density_kg_m3 and viscosity_cst") from None
        for point in known:
            point.fluid = fluid
    elif any(point.drive_role != "reynolds" and not point.reason for point in bare):
        remedy = 'Add the columns "density_kg_m3" and "viscosity_cst", or give fluid=.'
        raise LabreduceError("the table does not give the fluid's properties.", remedy, place="points")


def _require_one_fluid(run: list[Point]) -> None:
    """An edit of a row's temperature, density or viscosity alone leaves it unknown which of them holds."""
    for fluid, same in groupby(run, attrgetter("fluid")):
        if fluid:
            points = list(same)
            at = np.array([point.others.get("temperature", np.nan) for point in points])
            with np.errstate(all="ignore"):
                stated = np.column_stack([fluid.density_at(at), fluid.viscosity_at(at)])
                apart = np.abs(np.array([(point.density, point.viscosity) for point in points]) / stated - 1) > 0.01
            if apart.any():
                raise LabreduceError(
                    f"in {points[0].log}, a row's density or viscosity is not that of its fluid at its temperature.",
                    'To work them out again, empty "viscosity_cst". To use them as they are, drop "fluid".',
                    place="points",
                )
