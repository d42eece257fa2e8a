"""A tender as it is being put together. It is kept in a hidden file, so that it outlasts the tab."""

import csv
import io
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from pydantic import ValidationError

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.files import write_files
from labreduce.core.settings import explain
from labreduce.core.units import split_quantity
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.page.workspace.fields import tidy, with_unit
from labreduce.page.workspace.pasting import cells_of
from labreduce.page.workspace.results import shared_folder
from labreduce.page.workspace.rewrite import Data
from labreduce.page.workspace.sheets import Rows, Spot, guarded, is_number
from labreduce.register.folder import numbered, short_name
from labreduce.reports.tender.files import documents
from labreduce.tasks.tender import Tender, stated_lines, tender
from labreduce.transfer.pipes import MOST_SEASONS, Season, Seasons

# Each column's name and unit. Those with a unit are keys of a pipeline.
SEASON_COLUMNS = {"Season": "", "Days": "", "Flow": "m3/h", "Viscosity": "cSt", "Density": "kg/m3", "Temperature": "°C"}
SEASON_COLUMNS["Pipeline"] = ""
_HEADINGS = [f"{name} [{unit}]" if unit else name for name, unit in SEASON_COLUMNS.items()]
_FOLDER, _KEPT = "tenders", ".tender.json"


@dataclass
class TenderForm:
    """All as it was typed."""

    name: str = ""
    tests: list[str] = field(default_factory=list)  # their ids
    prices: dict[str, str] = field(default_factory=dict)  # by test, in place of its own
    currency: str = ""  # of those prices
    pipeline: str = ""  # empty for all the lines
    target: str = ""
    seasons: Rows = field(default_factory=list)


def folder_in(root: Path) -> Path:
    return shared_folder(root, _FOLDER)


def kept_form(root: Path) -> TenderForm:
    with suppress(OSError, ValueError, TypeError):
        return TenderForm(**json.loads((folder_in(root) / _KEPT).read_bytes()))
    return TenderForm()


def keep_form(root: Path, form: TenderForm) -> None:
    write_files(folder_in(root), {_KEPT: json.dumps(asdict(form)).encode()})


def with_pasted(rows: Rows, text: str, at: Spot) -> Rows:
    """Return the seasons with pasted cells in them. Any headings must be the table's own, with its units."""
    cells, (row, column), width = cells_of(text), at, len(SEASON_COLUMNS)
    if not any(is_number(cell) for each in cells for cell in each) and (column or len(cells[0]) > 1):
        raise LabreduceError("what was pasted is no table of numbers.", "Nothing was changed.")
    headings = cells.pop(0) if len(cells[0]) > 1 and any(cells[0]) and not any(map(is_number, cells[0])) else []
    if any(given.casefold() != own.casefold() for given, own in zip(headings, _HEADINGS[column:], strict=False)):
        remedy = "Put its columns in this order and in these units, and copy it without its headings."
        raise LabreduceError("the pasted table has other headings than this one.", remedy)
    if column + len(cells[0]) > width or row + len(cells) > MOST_SEASONS:
        raise LabreduceError("what was pasted does not fit the table.", "Nothing was changed.")
    grid = full_rows(rows) + [[""] * width for _ in range(row + len(cells) - len(rows))]
    for target, source in zip(grid[row:], cells, strict=False):
        target[column : column + len(source)] = source
    return grid


def full_rows(rows: Rows) -> Rows:
    """A form that was kept by an earlier version lacks the last column."""
    return [[*row, *[""] * (len(SEASON_COLUMNS) - len(row))] for row in rows]


def tender_of(form: TenderForm, products: dict[str, Parameters]) -> Tender:
    """Compare the products, which are in the order of the form's tests."""
    lines, restated = stated_lines(products)
    if not lines:
        raise LabreduceError("none of these tests has a pipeline.", "Add it to one of them, under Requirements.")
    known = [*lines, *(keys["name"] for keys in restated.values())]
    if chosen := (lines | restated).get(form.pipeline):
        lines, restated = {chosen["name"]: chosen}, {}
    target = _number(form.target.rstrip("% "), "the drag reduction wanted", 100) if form.target else None
    priced = {
        label: _priced(parameters, form.prices.get(test, ""), form.currency, label)
        for test, (label, parameters) in zip(form.tests, products.items(), strict=True)
    }
    seasons: dict[str, list[Season]] = {name: [] for name in lines}
    for number, (*cells, line) in enumerate(full_rows(form.seasons) if target else [], 1):
        line = line or next(iter(lines))
        if line not in known:
            raise LabreduceError(f"no test has a pipeline “{line}”.", suggest(line, known))
        if any(cells) and line in lines:
            seasons[line].append(_season(cells, number, lines[line]))
    year = []
    for name, own in seasons.items():
        if (days := sum(season.days for season in own)) > 366:
            raise LabreduceError(f"the seasons of {name} have {days:g} days in all.", "Correct them to make one year.")
        year += own or [Season.all_year(Pipeline.model_validate(lines[name]))]
    return tender(priced, Seasons(year, unused=[], days_stated=True), target, restated=list(restated))


def _number(text: str, what: str, below: float = float("inf")) -> float:
    value, unit = split_quantity(text) if is_number(text) else (0.0, "")
    if unit or not 0 < value < below:
        limit = f" and below {below:g}" if below < float("inf") else ""
        raise LabreduceError(f"{what} is “{text}”.", f"Write a number above 0{limit}.")
    return value


def _priced(parameters: Parameters, price: str, currency: str, label: str) -> Parameters:
    additive = parameters.additive
    if price:
        update = {"price_per_tonne": _number(price, f"the price of {label}"), "currency": currency or additive.currency}
        additive = additive.model_copy(update=update)
    return parameters.model_copy(update={"additive": additive})


def _season(row: list[str], number: int, pipeline: Data) -> Season:
    name, days, *cells = row
    name = name or f"Season {number}"
    columns = zip(list(SEASON_COLUMNS.items())[2:-1], cells, strict=True)
    own = {key.lower(): with_unit(cell, unit) for (key, unit), cell in columns if cell}
    try:
        pipe = Pipeline.model_validate({**pipeline, **own, "name": name})
    except ValidationError as failure:
        _, cause, remedy = explain(failure)
        raise LabreduceError(f"in “{name}”, {cause}", remedy) from None
    return Season(pipe, _number(days, f"the number of days in “{name}”", 367), pipeline["name"])


def save(root: Path, form: TenderForm, result: Tender) -> list[Path]:
    """Save a tender under a name that is free, with its seasons as a table that the command line takes."""
    folder, wanted = folder_in(root), short_name(tidy(form.name), 50) or "Comparison"
    name = next(name for name in numbered(wanted) if not (folder / f"{name}.pdf").exists())
    files = documents(result, name, tidy(form.name))
    if result.year.is_divided:
        files[f"{name} seasons.csv"] = _seasons_table(result.year)
    return write_files(folder, files)


def _seasons_table(seasons: Seasons) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    has_temperature = any(season.pipe.temperature for season in seasons.seasons)
    writer.writerow([each for each in _HEADINGS if has_temperature or not each.startswith("Temperature")])
    for season in seasons.seasons:
        pipe = season.pipe
        values = [season.days, 3600 * pipe.flow, 1e6 * pipe.kinematic_viscosity, pipe.density]
        cells = [f"{value:.10g}" for value in values]
        cells += [f"{pipe.temperature - ZERO_CELSIUS:.10g}" if pipe.temperature else ""] * has_temperature
        writer.writerow([guarded(season.name), *cells, guarded(season.line)])
    return text.getvalue().encode("utf-8-sig")
