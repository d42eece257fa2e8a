"""What each product costs, and all that a buyer needs to check it by hand."""

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.evidence.bounds import FARTHEST_TEMPERATURE
from labreduce.findings.pipes import TEMPERATURE_UNTESTED
from labreduce.reports.qualification.tested import range_text
from labreduce.reports.render.content import Cell, Element, Note, Table, TableColumn, number_text
from labreduce.tasks.tender import Costs, Offer, Supply, Tender

_COSTS = "Each cost is at the supported dose, so a product that was tested further from the line may pay for that."
_SAVINGS = (
    "A saving is real if, for the same money, the dearer product gives less drag reduction by more than scatter and "
    "fills can explain."
)
_WORKING = (
    "The supported dose is the least at which the tests show that the target is met. Oil = flow × 24 × days. "
    "Additive = oil × density × dose ÷ 10⁹, with the oil's density for a dose by mass and the additive's for one by "
    "volume. Cost = additive × price, and a product's rows add up to its cost in all. Figures are rounded to four "
    "digits, so a check by hand agrees to about 0.1 %."
)


def _rounded(figure: float | None) -> float | None:
    return None if figure is None else float(f"{figure:.4g}")


def _money(figure: float | None, costs: Costs) -> str:
    return f"{number_text(_rounded(figure) or 0.0)} {costs.currencies[0]}".strip()


def _price_column(costs: Costs) -> TableColumn:
    is_whole = all((offer.additive.price_per_tonne or 0) % 1 == 0 for offer in costs.offers)
    return TableColumn("Price a tonne", decimals=0 if is_whole else 2)


def outcome(tender: Tender, costs: Costs) -> Note:
    names = " and ".join(line.name for line in tender.lines)
    asked = f"{tender.target:g} % of drag reduction in {names}"
    if not costs.ranked:
        return Note(f"No product can be ranked for {asked}. The reasons follow.", "No ranking", "verdict")
    best = costs.ranked[0]
    sentences = [f"For {asked}, it costs {_money(best.cost, costs)} in {costs.days:.4g} days."]
    for saving in costs.savings[:1]:
        real = "and the saving is real" if saving.real else "but the tests cannot tell the two apart"
        sentences.append(f"That is {_money(saving.saving, costs)} less than {saving.dearer}, {real}.")
    if costs.unranked:
        sentences.append(f"Not costed: {', '.join(offer.name for offer in costs.unranked)}.")
    supplier = f", from {best.additive.supplier}" if best.additive.supplier else ""
    lead = f"{best.name}{supplier}{',' * bool(supplier)} {'is cheapest' if costs.savings else 'alone has a cost'}"
    return Note(" ".join(sentences), lead, "verdict")


def ranking(costs: Costs, where: str = "") -> list[Table]:
    """Return the costs and, if two or more are ranked, the savings."""
    columns = [TableColumn("Product"), TableColumn("Additive", "kg/d"), _price_column(costs)]
    columns += [TableColumn("Cost a day"), TableColumn("Currency")]
    columns += [TableColumn(f"Additive in {costs.days:.4g} days", "t"), TableColumn("Cost in all")]
    rows: list[list[Cell]] = [
        [
            *(offer.name, _rounded(offer.kg_per_day), offer.additive.price_per_tonne, _rounded(offer.cost_per_day)),
            *(offer.additive.currency, _rounded(offer.tonnes), _rounded(offer.cost)),
        ]
        for offer in costs.offers
    ]
    title = f"Costs{where}, cheapest first" if costs.ranked else f"Costs{where}"
    tables = [Table(title, columns, rows, _COSTS, name="Costs")]
    if costs.savings:
        rows = [
            [
                each.cheaper,
                each.dearer,
                _rounded(each.saving_per_day),
                each.real or "cannot tell",
                _rounded(each.saving),
            ]
            for each in costs.savings
        ]
        a_day, in_all = (TableColumn(f"Saving {when}", costs.currencies[0]) for when in ("a day", "in all"))
        columns = [TableColumn("This"), TableColumn("Is cheaper than"), a_day, TableColumn("Real"), in_all]
        tables.append(Table(f"Savings{where}", columns, rows, _SAVINGS, name="Savings"))
    return tables


def working(tender: Tender, costs: Costs) -> Table:
    columns = [TableColumn("Product"), TableColumn("Line"), TableColumn("Season"), TableColumn("Oil", "m³", 0)]
    columns += [TableColumn("Density", "kg/m³"), TableColumn("Supported dose", "ppm"), TableColumn("Additive", "t")]
    columns += [_price_column(costs), TableColumn("Cost"), TableColumn("Currency")]
    rows: list[list[Cell]] = [
        [
            *(offer.name, each.season.line, each.season.name, each.season.volume),
            *(offer.additive.dosed_density(each.season.pipe.density), each.dose, each.tonnes),
            *(offer.additive.price_per_tonne, _rounded(each.cost), offer.additive.currency),
        ]
        for offer in costs.offers
        for each in offer.supplies
    ]
    return Table(f"Doses for {tender.target:g} %, and what they cost", columns, rows, _WORKING, name="Doses")


def not_ranked(tender: Tender, costs: Costs) -> list[Element]:
    """Say why, once for all the products that share a reason."""
    names_by_reason: dict[str, list[str]] = {}
    for offer in costs.unranked:
        names_by_reason.setdefault(why_not_ranked(tender, costs, offer), []).append(offer.name)
    return [Note(reason, f"Not ranked: {', '.join(names)}", "warning") for reason, names in names_by_reason.items()]


def why_not_ranked(tender: Tender, costs: Costs, offer: Offer) -> str:
    if short := [each for each in offer.supplies if each.dose is None]:
        more = f" {len(short) - 3} more seasons have no dose either." if len(short) > 3 else ""
        return " ".join(_why_no_dose(tender, offer.name, each) for each in short[:3]) + more
    if offer.tonnes is None:
        return "The dose is by volume, and the additive's density is not stated."
    if offer.cost is None:
        return "No price per tonne is stated."
    names = ", ".join(currency or "none stated" for currency in costs.currencies)
    return f"The prices are in different currencies ({names}). State them all in one to rank them."


def _why_no_dose(tender: Tender, name: str, supply: Supply) -> str:
    season, tested = supply.season, tender.products[name].tested.temperature_c
    where = f"{season.line}, {season.name}" if tender.year.is_divided else season.line
    if TEMPERATURE_UNTESTED in supply.obstacles and season.pipe.temperature:
        celsius = f"{season.pipe.temperature - ZERO_CELSIUS:.3g} °C"
        tests = "the tests recorded no temperature"
        if tested:
            tests = f"the tests were at {range_text(tested)} °C, over {FARTHEST_TEMPERATURE:g} K away"
        return f"In {where} the oil is at {celsius}, and {tests}. Test near {celsius}."
    why = "".join(f", since {kind.meaning}" for kind in supply.obstacles[:1])
    return (
        f"In {where} the tests support {tender.target:g} % at no tested dose. "
        f"The most is {supply.most_supported:.1f} %{why}."
    )
