"""A tender: products side by side in every line, each costed on the dose that its tests support."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from labreduce.batch.reference import file_of_reference, is_campaign
from labreduce.core.errors import LabreduceError
from labreduce.core.records import rows_in
from labreduce.findings import kinds_in, with_effect
from labreduce.findings.kind import VALUE_UNTESTED, Kind
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import AdditiveRecord, Parameters, load_parameters
from labreduce.register.folder import CAMPAIGN, PARAMETERS
from labreduce.register.results import current_parameters
from labreduce.transfer.compare import Difference, differences, does_less, shared_doses, tested_in_its_oil
from labreduce.transfer.pipes import Season, Seasons, settings_of
from labreduce.transfer.predict import predict
from labreduce.transfer.supported import for_line
from labreduce.transfer.target import DoseNeeded, dose_for

Products = Mapping[str, Parameters]  # by label, as are the mappings below
PipeKeys = dict[str, Any]


@dataclass(frozen=True)
class Supply:
    """One product in one season of one line."""

    season: Season
    additive: AdditiveRecord
    needed: DoseNeeded
    most_supported: float  # drag reduction, over the tested doses
    obstacles: list[Kind]  # why the tests may say too little of this season

    @property
    def dose(self) -> float | None:
        return self.needed.supported

    @property
    def tonnes(self) -> float | None:
        return self.season.tonnes_of(self.additive, self.dose)

    @property
    def cost(self) -> float | None:
        price = self.additive.price_per_tonne
        return None if self.tonnes is None or price is None else self.tonnes * price


@dataclass(frozen=True)
class Offer:
    """One product over some seasons. A total is None unless every season has its figure."""

    name: str
    additive: AdditiveRecord
    supplies: list[Supply]
    days: float

    @property
    def tonnes(self) -> float | None:
        return _total([each.tonnes for each in self.supplies])

    @property
    def cost(self) -> float | None:
        return _total([each.cost for each in self.supplies])

    @property
    def kg_per_day(self) -> float | None:
        return None if self.tonnes is None else 1000 * self.tonnes / self.days

    @property
    def cost_per_day(self) -> float | None:
        return None if self.cost is None else self.cost / self.days


@dataclass(frozen=True)
class Saving:
    cheaper: str
    dearer: str
    saving_per_day: float
    real: bool  # the dearer could not reach the target for that money, even at the best that its tests allow
    saving: float


@dataclass(frozen=True)
class Costs:
    days: float
    ranked: list[Offer]  # the cheapest first; empty if the currencies differ
    unranked: list[Offer]
    currencies: list[str]  # of those that have a cost
    savings: list[Saving]

    @property
    def offers(self) -> list[Offer]:
        return [*self.ranked, *self.unranked]


@dataclass(frozen=True, eq=False)
class Line:
    """The products in one line. They are compared in its first season, and costed over them all."""

    name: str
    pipe: Pipeline
    predictions: Mapping[str, pd.DataFrame]
    differences: list[Difference]
    in_own_oil: Mapping[str, bool]
    supplies: Mapping[str, list[Supply]]  # empty without a target
    costs: Costs | None


@dataclass(frozen=True, eq=False)
class Tender:
    """Without a target it has no costs, and only compares."""

    products: Products
    doses: Sequence[float]
    target: float | None
    year: Seasons
    lines: list[Line]
    costs: Costs | None  # of all the lines together
    restated: Sequence[str]  # lines that a later test states otherwise, and that were left out
    date: datetime.date


def load_products(files: Sequence[Path]) -> dict[str, Parameters]:
    """Return each file's parameters under a label of its own. A test stands for its result as its files now are."""
    files = [file_of_reference(file) if (file / CAMPAIGN).is_file() else file for file in files]
    loaded = [current_parameters(file) if is_campaign(file) else load_parameters(file) for file in files]
    for file, parameters in zip(files, loaded, strict=True):
        if len(parameters.doses) == 1:
            raise LabreduceError("it holds only a blank.", "Compare campaigns that tested an additive.", file=file)
    return dict(zip(_labels(files, loaded), loaded, strict=True))


def _labels(files: Sequence[Path], loaded: list[Parameters]) -> list[str]:
    """Name each by its additive and batch, or failing that by its file."""
    names = [each.additive.label for each in loaded]
    places = [file.resolve().parent.name if file.name in (PARAMETERS, CAMPAIGN) else file.stem for file in files]
    for labels in (names, [f"{name} ({place})" for name, place in zip(names, places, strict=True)]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]


def stated_lines(products: Products) -> tuple[dict[str, PipeKeys], dict[str, PipeKeys]]:
    """Return the lines that the tests name, each once, and then any other account of one, as "Trunk, as in B".

    A line is known by its name, or else by its bore and flow. To cost it twice would swell every total.
    """
    lines: dict[str, PipeKeys] = {}
    restated: dict[str, PipeKeys] = {}
    for label, parameters in products.items():
        earlier = list(lines.values())
        for keys in map(settings_of, parameters.pipelines):
            alike = [each for each in earlier if (each["diameter"], each["flow"]) == (keys["diameter"], keys["flow"])]
            if keys["name"] not in lines and not alike:
                lines[keys["name"]] = keys
            elif _of_the_line(keys) not in map(_of_the_line, [*earlier, *restated.values()]):
                restated[f"{keys['name']}, as in {label}"] = keys
    return lines, restated


def _of_the_line(keys: PipeKeys) -> PipeKeys:
    return {key: value for key, value in keys.items() if key not in ("name", "own_oil")}


def tender(
    products: Products,
    year: Seasons,
    target: float | None = None,
    doses: Sequence[float] | None = None,
    restated: Sequence[str] = (),
) -> Tender:
    """Compare at these doses, or else at the tested ones that lie within the range of every product."""
    doses = doses or shared_doses(list(products.values()))
    lines = [_line(products, name, seasons, doses, target) for name, seasons in year.by_line().items()]
    costs = lines[0].costs
    if costs and len(lines) > 1:
        supplies = {name: [each for line in lines for each in line.supplies[name]] for name in products}
        costs = _costs(products, supplies, max(line.costs.days for line in lines if line.costs))
    return Tender(products, doses, target, year, lines, costs, restated, datetime.date.today())


def _line(products: Products, name: str, seasons: list[Season], doses: Sequence[float], target: float | None) -> Line:
    pipe, supplies = seasons[0].pipe, {}
    if target is not None:
        supplies = {label: [_supply(each, season, target) for season in seasons] for label, each in products.items()}
    return Line(
        name=name,
        pipe=pipe,
        predictions={label: predict(each, [(pipe, dose) for dose in doses]) for label, each in products.items()},
        differences=differences(products, pipe, doses),
        in_own_oil={label: _in_own_oil(each, name, pipe) for label, each in products.items()},
        supplies=supplies,
        costs=_costs(products, supplies, sum(season.days for season in seasons)) if supplies else None,
    )


def _in_own_oil(parameters: Parameters, line: str, pipe: Pipeline) -> bool:
    """One test's word that it ran in the line's oil says nothing of another test."""
    stated = next((record.own_oil for record in parameters.pipelines if record.name == line), None)
    if stated and pipe.own_oil is None:  # the pipe may be another, which merely has the default name
        stated = None
    return tested_in_its_oil(parameters, pipe.model_copy(update={"own_oil": stated}))


def _supply(parameters: Parameters, season: Season, target: float) -> Supply:
    needed, most, obstacles = dose_for(parameters, season.pipe, target), math.nan, []
    if needed.supported is None:
        rows = predict(parameters, [(season.pipe, dose) for dose in parameters.doses[1:]])
        best = max(reversed(rows_in(rows)), key=lambda row: for_line(row).supported)
        most, obstacles = for_line(best).supported, with_effect(kinds_in(best.flags), *VALUE_UNTESTED)
    return Supply(season, parameters.additive, needed, most, obstacles)


def _total(figures: list[float | None]) -> float | None:
    return None if None in figures else sum(filter(None, figures))


def _costs(products: Products, supplies: Mapping[str, list[Supply]], days: float) -> Costs:
    offers = [Offer(name, products[name].additive, own, days) for name, own in supplies.items()]
    costed = [offer for offer in offers if offer.cost is not None]
    currencies = list({offer.additive.currency.casefold(): offer.additive.currency for offer in costed}.values())
    ranked = sorted(costed, key=lambda offer: offer.cost or 0.0) if len(currencies) == 1 else []
    savings = [_saving(one, other, products) for one, other in combinations(ranked, 2)]
    return Costs(days, ranked, [offer for offer in offers if offer not in ranked], currencies, savings)


def _saving(cheaper: Offer, dearer: Offer, products: Products) -> Saving:
    """Cut the dearer product's doses to what the cheaper one's money buys, and ask whether it then does less."""
    ours, theirs = cheaper.cost or 0.0, dearer.cost or 0.0
    share, one, other = ours / theirs if theirs else 1.0, products[dearer.name], products[cheaper.name]
    real = all(
        does_less(one, share * (its.dose or 0.0), other, own.dose or 0.0, own.season.pipe)
        for its, own in zip(dearer.supplies, cheaper.supplies, strict=True)
    )
    return Saving(cheaper.name, dearer.name, (theirs - ours) / cheaper.days, real=real, saving=theirs - ours)
