"""A tender as it is being put together. It is kept in a hidden file, so that it outlasts the tab."""

import csv
import io
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path

from pydantic import ValidationError

from labreduce.core.errors import LabreduceError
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
from labreduce.register.folder import short_name
from labreduce.reports.predictions.comparison import save_comparison
from labreduce.tasks.compare import Comparison, compare
from labreduce.transfer.pipes import MOST_SEASONS, Season, Seasons, settings_of

# Each column's name and unit. Those after the days are keys of a pipeline.
SEASON_COLUMNS = {"Season": "", "Days": "", "Flow": "m3/h", "Viscosity": "cSt", "Density": "kg/m3", "Temperature": "°C"}
_HEADINGS = [f"{name} [{unit}]" if unit else name for name, unit in SEASON_COLUMNS.items()]
_FOLDER, _KEPT = "tenders", ".tender.json"


@dataclass
class TenderForm:
    """All as it was typed."""

    name: str = ""
    tests: list[str] = field(default_factory=list)
    prices: dict[str, str] = field(default_factory=dict)  # by test, in place of its own
    currency: str = ""  # of those prices
    pipeline: str = ""
    target: str = ""
    seasons: Rows = field(default_factory=list)


def kept_form(root: Path) -> TenderForm:
    with suppress(OSError, ValueError, TypeError):
        return TenderForm(**json.loads((shared_folder(root, _FOLDER) / _KEPT).read_bytes()))
    return TenderForm()


def keep_form(root: Path, form: TenderForm) -> None:
    write_files(shared_folder(root, _FOLDER), {_KEPT: json.dumps(asdict(form)).encode()})


def with_pasted(rows: Rows, text: str, at: Spot) -> Rows:
    """Return the seasons with pasted cells in them. Any headings must be the table's own, with its units."""
    cells, (row, column), width = cells_of(text), at, len(SEASON_COLUMNS)
    if not any(is_number(cell) for each in cells for cell in each) and (column or len(cells[0]) > 1):
        raise LabreduceError("what was pasted is no table of numbers.", "Nothing was changed.")
    headings = cells.pop(0) if len(cells[0]) > 1 and not any(map(is_number, cells[0])) else []
    if any(given.casefold() != own.casefold() for given, own in zip(headings, _HEADINGS[column:], strict=False)):
        remedy = "Put its columns in this order and in these units, and copy it without its headings."
        raise LabreduceError("the pasted table has other headings than this one.", remedy)
    if column + len(cells[0]) > width or row + len(cells) > MOST_SEASONS:
        raise LabreduceError("what was pasted does not fit the table.", "Nothing was changed.")
    grid = [[*each] for each in rows] + [[""] * width for _ in range(row + len(cells) - len(rows))]
    for target, source in zip(grid[row:], cells, strict=False):
        target[column : column + len(source)] = source
    return grid


def pipelines_of(products: dict[str, Parameters]) -> dict[str, Data]:
    """Return the pipelines that the tests name. Where two of one name differ, the later says whose it is."""
    found: dict[str, Data] = {}
    for label, parameters in products.items():
        for keys in map(settings_of, parameters.pipelines):
            if keys not in found.values():
                found[f"{keys['name']}, as in {label}" if keys["name"] in found else keys["name"]] = keys
    return found


def comparison_of(form: TenderForm, products: dict[str, Parameters]) -> Comparison:
    """Compare the products, which are in the order of the form's tests."""
    pipelines = pipelines_of(products)
    if not pipelines:
        raise LabreduceError("none of these tests has a pipeline.", "Add it to one of them, under Requirements.")
    keys = pipelines.get(form.pipeline) or next(iter(pipelines.values()))
    target = _number(form.target.rstrip("% "), "the drag reduction wanted", 100) if form.target else None
    priced = {
        label: _priced(parameters, form.prices.get(test, ""), form.currency, test)
        for test, (label, parameters) in zip(form.tests, products.items(), strict=True)
    }
    seasons = [_season(row, number, keys) for number, row in enumerate(form.seasons, 1) if any(row)]
    if (days := sum(season.days for season in seasons)) > 366:
        raise LabreduceError(f"the seasons have {days:g} days in all.", "Correct them to make one year.")
    year = Seasons(seasons, unused=[], days_stated=True) if seasons and target else None
    return compare(priced, Pipeline.model_validate(keys), target=target, seasons=year)


def _number(text: str, what: str, below: float = float("inf")) -> float:
    value, unit = split_quantity(text) if is_number(text) else (0.0, "")
    if unit or not 0 < value < below:
        limit = f" and below {below:g}" if below < float("inf") else ""
        raise LabreduceError(f"{what} is “{text}”.", f"Write a number above 0{limit}.")
    return value


def _priced(parameters: Parameters, price: str, currency: str, test: str) -> Parameters:
    additive = parameters.additive
    if price:
        update = {"price_per_tonne": _number(price, f"the price of {test}"), "currency": currency or additive.currency}
        additive = additive.model_copy(update=update)
    return parameters.model_copy(update={"additive": additive})


def _season(row: list[str], number: int, pipeline: Data) -> Season:
    name, days, *cells = row
    name = name or f"Season {number}"
    columns = zip(list(SEASON_COLUMNS.items())[2:], cells, strict=True)
    own = {key.lower(): with_unit(cell, unit) for (key, unit), cell in columns if cell}
    try:
        pipe = Pipeline.model_validate({**pipeline, **own, "name": name})
    except ValidationError as failure:
        _, cause, remedy = explain(failure)
        raise LabreduceError(f"in “{name}”, {cause}", remedy) from None
    return Season(pipe, _number(days, f"the number of days in “{name}”", 367))


def save(root: Path, form: TenderForm, comparison: Comparison) -> list[Path]:
    """Save a comparison under a name that is free, with its seasons as a table that the command line takes."""
    folder, wanted = shared_folder(root, _FOLDER), short_name(tidy(form.name), 50) or "Comparison"
    names = (f"{wanted} ({number})" if number > 1 else wanted for number in count(1))
    name = next(name for name in names if not (folder / f"{name}.pdf").exists())
    paths = save_comparison(comparison, folder, name)
    if comparison.seasons:
        paths += write_files(folder, {f"{name} seasons.csv": _seasons_table(comparison.seasons)})
    return paths


def _seasons_table(seasons: Seasons) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    has_temperature = any(season.pipe.temperature for season in seasons.seasons)
    writer.writerow(_HEADINGS if has_temperature else _HEADINGS[:-1])
    for season in seasons.seasons:
        pipe = season.pipe
        values = [season.days, 3600 * pipe.flow, 1e6 * pipe.kinematic_viscosity, pipe.density]
        values += [pipe.temperature - 273.15] if pipe.temperature else []
        writer.writerow([guarded(pipe.name), *(f"{value:.10g}" for value in values)])
    return text.getvalue().encode("utf-8-sig")
