"""The files and the JSON of a tender. The CSV files and the top-level fields are those of the first line."""

from dataclasses import asdict
from typing import Any

from labreduce.reports.predictions.one_pipe import dose_text, supported_dose_text
from labreduce.reports.render.content import Cell, Element, Table, TableColumn
from labreduce.reports.render.files import tables_and_charts
from labreduce.reports.tender.costs import ranking, why_not_ranked
from labreduce.reports.tender.document import comparison, document
from labreduce.tasks.tender import Costs, Line, Offer, Tender


def documents(tender: Tender, stem: str, name: str = "") -> dict[str, bytes]:
    from labreduce.reports.render.pages import lay_out, to_pdf  # slow to load
    from labreduce.reports.render.workbook import to_workbook

    whole = document(tender, name)
    return {f"{stem}.xlsx": to_workbook(whole), f"{stem}.pdf": to_pdf(lay_out(whole))}


def tables(tender: Tender) -> dict[str, bytes]:
    line = tender.lines[0]
    blocks: list[Element] = comparison(tender, line)
    if costs := _first_costs(tender):
        blocks += [*ranking(costs), _doses_in_words(tender, line)]
        if tender.year.is_divided:
            blocks.append(_seasons_in_words(tender, costs))
    return tables_and_charts(blocks)


def _first_costs(tender: Tender) -> Costs | None:
    """A table of seasons is costed whole."""
    return tender.costs if tender.year.is_divided else tender.lines[0].costs


def _doses_in_words(tender: Tender, line: Line) -> Table:
    rows: list[list[Cell]] = []
    for name, supplies in line.supplies.items():
        need = supplies[0].needed
        predicted = dose_text(tender.products[name], need.dose, need.low, need.high)
        rows.append([name, predicted, supported_dose_text(need.supported), need.best_drag_reduction])
    columns = [*map(TableColumn, ("Additive", "Dose needed", "Supported")), TableColumn("Most it gives", "%", 1)]
    return Table("Dose for target", columns, rows)


def _seasons_in_words(tender: Tender, costs: Costs) -> Table:
    supplies = {offer.name: offer.supplies for offer in costs.offers}
    rows: list[list[Cell]] = [
        [each[0].season.name, each[0].season.days, *(supported_dose_text(supply.dose) for supply in each)]
        for each in zip(*(supplies[name] for name in tender.products), strict=True)
    ]
    return Table("Seasons", [*map(TableColumn, ("Season", "Days", *tender.products))], rows)


def json_of(tender: Tender) -> dict[str, Any]:
    lines = [_line_json(tender, line) for line in tender.lines]
    return {
        **lines[0],
        "pipeline": tender.lines[0].pipe.name,
        "target_drag_reduction_pct": tender.target,
        **_costs_json(tender, _first_costs(tender)),
        "lines": lines,
        "all_lines": _costs_json(tender, tender.costs),
    }


def _line_json(tender: Tender, line: Line) -> dict[str, Any]:
    additives = []
    for name, rows in line.predictions.items():
        additives.append({"name": name, "own_oil": line.in_own_oil[name], "predictions": rows.to_dict("records")})
        if line.supplies:
            need = line.supplies[name][0].needed
            additives[-1] |= {"reachable": need.dose is not None, "dose_ppm": need.dose, "dose_low_ppm": need.low}
            additives[-1] |= {"dose_high_ppm": need.high, "dose_supported_ppm": need.supported}
    compared = {"pipeline": line.name, "additives": additives, "differences": list(map(asdict, line.differences))}
    return compared | _costs_json(tender, line.costs)


def _costs_json(tender: Tender, costs: Costs | None) -> dict[str, Any]:
    if costs is None:
        return {}
    return {
        "costs": list(map(_offer_json, costs.ranked)),
        "not_ranked": [_offer_json(each) | {"reason": why_not_ranked(tender, costs, each)} for each in costs.unranked],
        "savings": list(map(asdict, costs.savings)),
    }


def _offer_json(offer: Offer) -> dict[str, Any]:
    seasons = [
        {"pipeline": each.season.line, "name": each.season.name, "days": each.season.days}
        | {"dose_supported_ppm": each.dose, "additive_tonnes": each.tonnes}
        for each in offer.supplies
    ]
    return {
        "name": offer.name,
        "cost_per_day": offer.cost_per_day,
        "currency": offer.additive.currency,
        "price_per_tonne": offer.additive.price_per_tonne,
        "additive_kg_per_day": offer.kg_per_day,
        **({"dose_supported_ppm": offer.supplies[0].dose} if len(seasons) == 1 else {}),
        "additive_tonnes": offer.tonnes,
        "cost": offer.cost,
        "seasons": seasons,
    }
