"""What each product costs for a target, on the dose that its tests support."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from labreduce.formats.parameters import Parameters
from labreduce.transfer.compare import does_less
from labreduce.transfer.pipes import Season
from labreduce.transfer.predict import predict
from labreduce.transfer.target import dose_for


@dataclass(frozen=True)
class Offer:
    """One product over the seasons. A figure is None where it cannot be given, and ``lack`` says why."""

    name: str
    doses: list[float | None]  # supported, in each season
    tonnes: list[float | None]  # in each season
    days: float  # of all the seasons
    price_per_tonne: float | None
    currency: str
    lack: str

    @property
    def total_tonnes(self) -> float | None:
        return None if None in self.tonnes else sum(filter(None, self.tonnes))

    @property
    def total_cost(self) -> float | None:
        return None if self.lack else (self.total_tonnes or 0.0) * (self.price_per_tonne or 0.0)

    @property
    def kg_per_day(self) -> float | None:
        return None if self.total_tonnes is None else 1000 * self.total_tonnes / self.days

    @property
    def cost_per_day(self) -> float | None:
        return None if self.total_cost is None else self.total_cost / self.days


@dataclass(frozen=True)
class Saving:
    cheaper: str
    dearer: str
    saving_per_day: float
    real: bool  # the dearer could not reach the target for that money, even at the best that its tests allow


@dataclass(frozen=True)
class Tender:
    seasons: Sequence[Season]
    offers: list[Offer]  # as the products were given
    currencies: list[str]  # of those that have a cost
    ranked: list[Offer]  # the cheapest first; empty if the currencies differ
    savings: list[Saving]


def tender(products: Mapping[str, Parameters], seasons: Sequence[Season], target: float) -> Tender:
    offers = [_offer(name, parameters, seasons, target) for name, parameters in products.items()]
    costed = [offer for offer in offers if not offer.lack]
    currencies = list({offer.currency.casefold(): offer.currency for offer in costed}.values())
    ranked = sorted(costed, key=lambda offer: offer.total_cost or 0.0) if len(currencies) == 1 else []
    savings = [_saving(one, other, products, seasons) for one, other in combinations(ranked, 2)]
    return Tender(seasons, offers, currencies, ranked, savings)


def tonnes_at(parameters: Parameters, seasons: Sequence[Season], doses: Sequence[float | None]) -> list[float | None]:
    """Return the additive that each season takes at its dose."""
    rows = predict(parameters, [(season.pipe, dose or 0.0) for season, dose in zip(seasons, doses, strict=True)])
    return [
        None if dose is None or np.isnan(kg_per_day) else float(kg_per_day * season.days / 1000)
        for season, dose, kg_per_day in zip(seasons, doses, rows.additive_kg_per_day, strict=True)
    ]


def _offer(name: str, parameters: Parameters, seasons: Sequence[Season], target: float) -> Offer:
    doses, additive = [dose_for(parameters, season.pipe, target).supported for season in seasons], parameters.additive
    tonnes, lack = tonnes_at(parameters, seasons, doses), ""
    if short := [season.pipe.name for season, dose in zip(seasons, doses, strict=True) if dose is None]:
        lack = f"Its tests support {target:g} % at no tested dose in {', '.join(short)}."
    elif None in tonnes:
        lack = "It is dosed by volume, and its density is not stated."
    elif additive.price_per_tonne is None:
        lack = "Its price per tonne is not stated."
    return Offer(
        name=name,
        doses=doses,
        tonnes=tonnes,
        days=sum(season.days for season in seasons),
        price_per_tonne=additive.price_per_tonne,
        currency=additive.currency,
        lack=lack,
    )


def _saving(cheaper: Offer, dearer: Offer, products: Mapping[str, Parameters], seasons: Sequence[Season]) -> Saving:
    """Cut the dearer product's doses to what the cheaper one's money buys, and ask whether it then does less."""
    ours, theirs = cheaper.cost_per_day or 0.0, dearer.cost_per_day or 0.0
    share = ours / theirs if theirs else 1.0
    real = all(
        does_less(products[dearer.name], share * (dose or 0.0), products[cheaper.name], own or 0.0, season.pipe)
        for season, dose, own in zip(seasons, dearer.doses, cheaper.doses, strict=True)
    )
    return Saving(cheaper.name, dearer.name, theirs - ours, real=real)
