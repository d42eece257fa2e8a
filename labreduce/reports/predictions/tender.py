"""What a comparison shows of costs."""

from dataclasses import asdict
from typing import Any

from labreduce.reports.predictions.one_pipe import supported_dose_text
from labreduce.reports.render.content import Cell, Element, Note, Table, TableColumn
from labreduce.tasks.tender import Offer, Tender

_COSTS = "Each cost is at the supported dose, so a product that was tested further from this pipe may pay for that."
_SAVINGS = (
    "A saving is real if, for the same money, the dearer product gives less drag reduction by more than scatter and "
    "fills can explain."
)


def cost_blocks(tender: Tender, *, by_season: bool) -> list[Element]:
    blocks: list[Element] = [_seasons(tender)] if by_season else []
    if not by_season and all(offer.price_per_tonne is None for offer in tender.offers):
        return [Note("No product states its price per tonne, so none is costed.", "Costs")]
    blocks.append(_costs(tender, by_season))
    if len(tender.currencies) > 1:
        blocks.append(Note(_mixed(tender), "Costs not compared", "warning"))
    blocks += [Note(offer.lack, f"No cost for {offer.name}", "warning") for offer in tender.offers if offer.lack]
    if tender.savings:
        rows: list[list[Cell]] = [
            [each.cheaper, each.dearer, _rounded(each.saving_per_day), each.real or "cannot tell"]
            for each in tender.savings
        ]
        saving = TableColumn("Saving a day", tender.currencies[0])
        columns = [TableColumn("This"), TableColumn("Is cheaper than"), saving, TableColumn("Real")]
        blocks.append(Table("Savings", columns, rows, _SAVINGS))
    return blocks


def _mixed(tender: Tender) -> str:
    names = ", ".join(currency or "none stated" for currency in tender.currencies)
    return f"The prices are in different currencies ({names}). State them all in one to rank them."


def _rounded(figure: float | None) -> float | None:
    """No supported dose deserves more than three digits."""
    return None if figure is None else float(f"{figure:.3g}")


def _costs(tender: Tender, by_season: bool) -> Table:
    columns = [TableColumn("Product"), TableColumn("Additive", "kg/d")]
    columns += map(TableColumn, ("Price a tonne", "Cost a day", "Currency"))
    if by_season:
        columns += [TableColumn(f"Additive in {tender.offers[0].days:.4g} days", "t"), TableColumn("Cost in all")]
    rows: list[list[Cell]] = []
    for offer in [*tender.ranked, *(offer for offer in tender.offers if offer not in tender.ranked)]:
        daily = [_rounded(offer.kg_per_day), offer.price_per_tonne, _rounded(offer.cost_per_day)]
        in_all = [_rounded(offer.total_tonnes), _rounded(offer.total_cost)] if by_season else []
        rows.append([offer.name, *daily, offer.currency, *in_all])
    note = f"{_COSTS} A day is the mean of the seasons." if by_season else _COSTS
    return Table("Costs, cheapest first" if tender.ranked else "Costs", columns, rows, note, name="Costs")


def _seasons(tender: Tender) -> Table:
    rows: list[list[Cell]] = [
        [season.pipe.name, _rounded(season.days), *(supported_dose_text(offer.doses[place]) for offer in tender.offers)]
        for place, season in enumerate(tender.seasons)
    ]
    columns = [TableColumn(heading) for heading in ("Season", "Days", *(offer.name for offer in tender.offers))]
    return Table("Supported dose in each season", columns, rows, name="Seasons")


def costs_json(tender: Tender, *, by_season: bool) -> dict[str, Any]:
    def entry(offer: Offer) -> dict[str, Any]:
        figures = {
            "name": offer.name,
            "cost_per_day": offer.cost_per_day,
            "currency": offer.currency,
            "price_per_tonne": offer.price_per_tonne,
            "additive_kg_per_day": offer.kg_per_day,
        }
        if not by_season:
            return figures | {"dose_supported_ppm": offer.doses[0]}
        seasons = [
            {"name": season.pipe.name, "days": season.days, "dose_supported_ppm": dose, "additive_tonnes": tonnes}
            for season, dose, tonnes in zip(tender.seasons, offer.doses, offer.tonnes, strict=True)
        ]
        return figures | {"additive_tonnes": offer.total_tonnes, "cost": offer.total_cost, "seasons": seasons}

    others = [offer for offer in tender.offers if offer not in tender.ranked]
    return {
        "costs": [entry(offer) for offer in tender.ranked],
        "not_ranked": [entry(offer) | {"reason": offer.lack or _mixed(tender)} for offer in others],
        "savings": [asdict(saving) for saving in tender.savings],
    }
