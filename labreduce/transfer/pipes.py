"""Pipes from elsewhere than a campaign: kept in parameters.json, or listed in a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.settings import explain, positive
from labreduce.core.units import from_si, usual_units
from labreduce.evidence.along import SAME_BORE, AlongLine
from labreduce.evidence.provisos import oil_distance
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import AdditiveRecord, DecayRecord, Parameters, PipelineRecord
from labreduce.readers import read_table
from labreduce.readers.headings.meaning import ROLES
from labreduce.readers.records import Block, Column
from labreduce.transfer.case_columns import case_columns, days_column, days_in, season_and_line

MOST_CASES = 20_000
MOST_SEASONS = 400  # each takes a search for its dose
_YEAR = 365.0
# For each key of a pipe: its field in parameters.json, with that field's unit and kind.
_FIELDS = {
    "diameter": ("diameter_mm", "mm", "length"),
    "flow": ("flow_m3_h", "m3/h", "flow"),
    "viscosity": ("viscosity_cst", "cSt", "viscosity"),
    "density": ("density_kg_m3", "kg/m3", "density"),
    "roughness": ("roughness_mm", "mm", "length"),
    "length": ("length_km", "km", "length"),
    "temperature": ("temperature_c", "°C", "temperature"),
    "dissolving_time": ("dissolving_time_s", "s", "time"),
}


@dataclass(frozen=True)
class Cases:
    pipes: list[tuple[Pipeline, float]]  # each with a dose
    unused: list[str]  # the headings of the columns that say nothing of them


@dataclass(frozen=True)
class Season:
    """A pipe as it runs for part of the year."""

    pipe: Pipeline
    days: float
    line: str
    is_all_year: bool = False  # the line as it is stated, for want of seasons

    @classmethod
    def all_year(cls, pipe: Pipeline) -> "Season":
        return cls(pipe, _YEAR, pipe.name, is_all_year=True)

    @property
    def name(self) -> str:
        return "All year" if self.is_all_year else self.pipe.name

    @property
    def volume(self) -> float:
        return self.pipe.flow * 86400 * self.days

    def tonnes_of(self, additive: AdditiveRecord, dose: float | None) -> float | None:
        """Return None without a dose, or for one by volume of an additive whose density is not stated."""
        density = additive.dosed_density(self.pipe.density)
        return None if dose is None or np.isnan(density) else 1e-9 * dose * self.volume * density


@dataclass(frozen=True)
class Seasons:
    seasons: list[Season]
    unused: list[str]
    days_stated: bool  # if not, the rows of each line share a year equally

    @property
    def is_divided(self) -> bool:
        return not all(season.is_all_year for season in self.seasons)

    def by_line(self) -> dict[str, list[Season]]:
        lines: dict[str, list[Season]] = {}
        for season in self.seasons:
            lines.setdefault(season.line, []).append(season)
        return lines


def record_of(pipe: Pipeline) -> PipelineRecord:
    values = dict(pipe) | {"viscosity": pipe.kinematic_viscosity}
    fields = {
        field: float(f"{from_si(values[key], unit, kind):.12g}")
        for key, (field, unit, kind) in _FIELDS.items()
        if values[key] is not None
    }
    decay = pipe.decay and DecayRecord(
        loss_per_100_km_pct=round(100 * pipe.decay.loss_per_100_km, 10),
        order=pipe.decay.order,
        dose_ppm=pipe.decay.dose or None,
        diameter_mm=pipe.decay.diameter and round(1000 * pipe.decay.diameter, 10),
    )
    return PipelineRecord.model_validate({"name": pipe.name, "own_oil": pipe.own_oil, "decay": decay, **fields})


def settings_of(record: PipelineRecord) -> dict[str, Any]:
    """Return the keys that a campaign would give for this pipeline."""
    values = {key: (getattr(record, field), unit) for key, (field, unit, _) in _FIELDS.items()}
    keys: dict[str, Any] = {key: f"{value!r} {unit}" for key, (value, unit) in values.items() if value is not None}
    if record.own_oil is not None:
        keys["own_oil"] = record.own_oil
    if decay := record.decay:
        keys["decay"] = {
            "loss_per_100_km": f"{decay.loss_per_100_km_pct!r} %",
            "order": decay.order,
            "dose": decay.dose_ppm,
            "diameter": decay.diameter_mm and f"{decay.diameter_mm!r} mm",
        }
    return {"name": record.name} | keys


def line_with_losses(parameters: Parameters, bore: float, viscosity: float, density: float) -> Pipeline | None:
    """Return the campaign's pipeline of this bore that states its losses: the one in this oil, if it has several."""
    pipes = [Pipeline.model_validate(settings_of(record)) for record in parameters.pipelines]
    pipes = [pipe for pipe in pipes if abs(bore / pipe.diameter - 1) < SAME_BORE]
    for pipe in [pipe for pipe in pipes if oil_distance(pipe, viscosity, density) <= 1] or pipes:
        # A trial of the whole line has met its losses already.
        was_tried = any(map(AlongLine.of(parameters, pipe).is_trial_of_whole_line, parameters.evidence or ()))
        if (pipe.decay or pipe.dissolving_time) and not was_tried:
            return pipe
    return None


def read_cases(path: Path, defaults: dict[str, Any], doses: list[float]) -> Cases:
    """Read a pipe from each row of a table. What the table lacks comes from the defaults and the doses."""
    block, columns = _read(path, MOST_CASES)
    return Cases(_cases(path, block, columns, [defaults] * block.rows, doses), _unused(block, list(columns.values())))


def read_seasons(path: Path, defaults: dict[str, Any], lines: Mapping[str, dict[str, Any]] | None = None) -> Seasons:
    """Read a table of pipes whose doses are to be found. A column may say for how many days each holds.

    With ``lines``, a table may name both a season and its pipeline, whose keys then stand in for the defaults.
    """
    block, columns = _read(path, MOST_SEASONS)
    columns.pop("dose", None)
    names, used = [defaults.get("name", "Pipeline")] * block.rows, []
    if lines is not None and (both := season_and_line(block)):
        columns["name"], used = both[0], [both[1]]
        names = [_cell(both[1], row) or name for row, name in enumerate(names)]
        if (unknown := sorted(set(names) - set(lines))) and "diameter" not in columns | defaults:
            raise LabreduceError(f'no test has a pipeline "{unknown[0]}".', suggest(unknown[0], lines), file=path)
    of_rows = [(lines or {}).get(name, defaults) if used else defaults for name in names]
    pipes = [pipe for pipe, _ in _cases(path, block, columns, of_rows, [0.0])]
    try:
        column = days_column(block)
        days = days_in(column) if column else [_YEAR / names.count(name) for name in names]
    except LabreduceError as error:
        raise error.located(path, block.place) from None
    for line, count in zip(block.lines, days, strict=True):
        if not 0 < count <= _YEAR + 1:
            cause = "the days are missing, or are not above 0 and at most 366."
            raise LabreduceError(cause, "Correct them.", file=path, place=f"line {line}")
    seasons = [Season(pipe, float(count), name) for pipe, count, name in zip(pipes, days, names, strict=True)]
    return Seasons(seasons, _unused(block, [*columns.values(), *used, *filter(None, [column])]), column is not None)


def _read(path: Path, most: int) -> tuple[Block, dict[str, Column]]:
    try:
        block = read_table(path)
    except LabreduceError as error:
        if error.code != "no-table":
            raise
        remedy = 'Put the units in the headings, as "Diameter [mm]", with plain numbers below them.'
        raise LabreduceError(error.cause, remedy, file=path) from None
    if block.rows > most:
        raise LabreduceError(f"the table has more than {most} rows.", "Split it.", file=path)
    try:
        return block, case_columns(block)
    except LabreduceError as error:
        raise error.located(path, block.place) from None


def _cases(
    path: Path, block: Block, columns: dict[str, Column], of_rows: list[dict[str, Any]], doses: list[float]
) -> list[tuple[Pipeline, float]]:
    cases = []
    optional = {"name", "length", "temperature", *(["dose"] if doses else [])}
    for row, (line, defaults) in enumerate(zip(block.lines, of_rows, strict=True)):
        cells = {key: text for key, column in columns.items() if (text := _cell(column, row))}
        # A gap in a column is more likely a slip than a wish for a smooth pipe.
        gaps = columns.keys() - cells.keys() - defaults.keys() - optional
        try:
            if gaps:
                raise LabreduceError(f"the {min(gaps)} is missing or is not a number.", "Fill it in.")
            own = [positive("dose", zero=True)(cells.pop("dose"))] if "dose" in cells else doses
            pipe = Pipeline.model_validate({**defaults, "name": f"Line {line}", **cells})
        except LabreduceError as error:
            raise error.located(path, f"line {line}") from None
        except ValidationError as failure:
            key, cause, remedy = explain(failure)
            remedy = remedy if key else "Add a column for it, with its unit in the heading, or give it as an option."
            raise LabreduceError(cause, remedy, file=path, place=", ".join([f"line {line}", *map(str, key)])) from None
        if not own:
            raise LabreduceError("the table has no dose.", 'Add a column "Dose [ppm]", or give --dose.', file=path)
        cases += [(pipe, dose) for dose in own]
    return cases


def _unused(block: Block, used: list[Column]) -> list[str]:
    unused = [column for column in block.columns if column not in used and column.missing < block.rows]
    return [f"{column.name} [{column.unit}]" if column.unit else column.name for column in unused]


def _cell(column: Column, row: int) -> str:
    """Return a cell as an option would give it."""
    if column.text is not None:
        return str(column.text[row])
    value, unit = column.values[row], column.unit
    if column.role:  # it is in SI units by now
        kind = ROLES[column.role].kind
        unit = usual_units(kind)[0]
        value = from_si(value, unit, kind)
    return "" if np.isnan(value) else f"{value:.12g} {unit}".strip()
