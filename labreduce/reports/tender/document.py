"""The tender as the terminal, the page, the PDF and the workbook all show it."""

import pandas as pd

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.intervals import Interval
from labreduce.core.records import rows_in
from labreduce.core.version import program_version
from labreduce.findings import KINDS, kinds_in
from labreduce.formats.campaign import Pipeline
from labreduce.reports.predictions.one_pipe import LIMITS, season_notes
from labreduce.reports.qualification.charts import dose_grid
from labreduce.reports.qualification.predicted import DOSE, described, heading, means_note, predicted_cell, range_cells
from labreduce.reports.qualification.tested import range_text
from labreduce.reports.render.content import (
    Cell,
    Chapter,
    Chart,
    Document,
    Element,
    Facts,
    Note,
    Series,
    Table,
    TableColumn,
)
from labreduce.reports.tender import costs as costing
from labreduce.tasks.tender import Line, Tender
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.curves import Propagator
from labreduce.transfer.predict import drag_reduction_interval

_DIFFERENCES = (
    "Each row is a test at 95 % on fresh additive, taking the campaigns as independent. It cannot tell where either "
    "additive was not tested near this dose and wall stress, or its data are in doubt. Where the line's roughness was "
    "not tested, the difference is that of the measured effects, as if roughness took nothing from either."
)
_SIGNATURES = Facts([("Prepared by", ""), ("Approved by", "")], to_sign=True)


def blocks(tender: Tender) -> list[Element]:
    return [*_purchase(tender), *(block for line in tender.lines for block in _in_line(tender, line)), LIMITS]


def document(tender: Tender, name: str = "") -> Document:
    is_signed = tender.costs is not None
    chapters = [Chapter("", [*_purchase(tender), *[_SIGNATURES] * is_signed], one_page=is_signed)]
    chapters += [
        Chapter(f"In {line.name}", [*_in_line(tender, line), LIMITS], new_page=is_signed, one_page=is_signed)
        for line in tender.lines
    ]
    title = name or ("Tender" if is_signed else "Comparison")
    is_synthetic = any(each.synthetic for each in tender.products.values())
    return Document(
        title,
        chapters,
        f"{', '.join(tender.products)} · {tender.date}",
        header=" · ".join([title, str(tender.date), *["SYNTHETIC DATA"] * is_synthetic]),
        footer=f"labreduce {program_version()}",
    )


def _purchase(tender: Tender) -> list[Element]:
    """Return the pages that are signed."""
    inputs = [*_warnings(tender), _products(tender), _seasons(tender)]
    if not (costs := tender.costs):
        return inputs
    where = " in all the lines" if len(tender.lines) > 1 else ""
    answer = [costing.outcome(tender, costs), *costing.ranking(costs, where), *costing.not_ranked(tender, costs)]
    return [*answer, *inputs, costing.working(tender, costs)]


def _warnings(tender: Tender) -> list[Element]:
    lines_by_products: dict[str, list[str]] = {}
    for line in tender.lines:
        if elsewhere := ", ".join(name for name, is_own in line.in_own_oil.items() if not is_own):
            lines_by_products.setdefault(elsewhere, []).append(line.name)
    notes = [
        Note(
            f"Not tested in the oil of {', '.join(lines)}: {names}. Each is taken to act as well in it.", "Another oil"
        )
        for names, lines in lines_by_products.items()
    ]
    if tender.restated:
        text = f"Left out: {'; '.join(tender.restated)}. Each line is taken once, as the first test to name it has it."
        notes.append(Note(text, "The tests differ on a line"))
    if len({each.additive.dose_basis for each in tender.products.values()}) > 1:
        notes.append(Note("Some doses are by mass and some by volume, and were not converted.", "Dose basis"))
    return [*(Note(each.text, each.lead, "warning") for each in notes), *season_notes(tender.year)]


def _products(tender: Tender) -> Table:
    columns = [*map(TableColumn, ("Product", "Supplier", "Test", "ppm by"))]
    columns += [TableColumn("Highest dose tested", "ppm"), TableColumn("Tested at", "°C")]
    rows: list[list[Cell]] = [
        [
            *(name, each.additive.supplier or "not stated", each.title or "untitled", each.additive.dose_basis),
            *(each.doses[-1], range_text(each.tested.temperature_c or ()) or "not recorded"),
        ]
        for name, each in tender.products.items()
    ]
    return Table("Suppliers", columns, rows)


def _seasons(tender: Tender) -> Table:
    columns = [TableColumn("Line"), TableColumn("Season"), TableColumn("Days"), TableColumn("Flow", "m³/h")]
    columns += [TableColumn("Bore", "mm"), TableColumn("Roughness", "mm"), TableColumn("Density", "kg/m³")]
    columns += [TableColumn("Viscosity", "cSt"), TableColumn("Temperature", "°C")]
    rows: list[list[Cell]] = []
    for season in tender.year.seasons:
        pipe = season.pipe
        oil = [pipe.density, 1e6 * pipe.kinematic_viscosity, pipe.temperature and pipe.temperature - ZERO_CELSIUS]
        bore = [1e3 * pipe.diameter, 1e3 * pipe.roughness]
        rows.append([season.line, season.name, season.days, 3600 * pipe.flow, *bore, *oil])
    note = " ".join(f"{line.name} {_losses(line.pipe)}." for line in tender.lines)
    return Table("Lines", columns, rows, note)


def _losses(pipe: Pipeline) -> str:
    stated = [f"a loss of {100 * pipe.decay.loss_per_100_km:g} % in 100 km"] if pipe.decay else []
    stated += [f"{pipe.dissolving_time / 3600:.3g} h to dissolve"] if pipe.dissolving_time else []
    if not (stated and pipe.length):
        return "states no wear of the additive, so none is allowed for"
    return f"states {' and '.join(stated)}, so its figures are means over its {pipe.length / 1000:g} km"


def _in_line(tender: Tender, line: Line) -> list[Element]:
    season = f"Compared in {line.pipe.name}. " if line.pipe.name != line.name else ""
    blocks: list[Element] = [Note(season + described(line.pipe), line.name)]
    if line.costs and len(tender.lines) > 1:
        blocks += costing.ranking(line.costs, f" in {line.name}")
    blocks += [*([_doses_needed(tender, line)] if line.costs else []), *comparison(tender, line)]
    for code, kind in KINDS.items():
        if names := [name for name, rows in line.predictions.items() if kind in kinds_in(";".join(rows["flags"]))]:
            blocks.append(Note(f"{kind.sentence} This holds for {', '.join(names)}.", heading(code), "warning"))
    return blocks


def _doses_needed(tender: Tender, line: Line) -> Table:
    rows: list[list[Cell]] = [
        [name, need.dose and Interval(need.dose, need.low, need.high), need.supported, need.best_drag_reduction]
        for name, (first, *_) in line.supplies.items()
        for need in [first.needed]
    ]
    columns = [TableColumn("Product"), TableColumn("Predicted", "ppm"), TableColumn("Supported", "ppm")]
    columns.append(TableColumn("Most it gives", "%", 1))
    note = "A dash means out of reach of the tested doses. An interval that runs past them is not given."
    return Table(f"Dose for {tender.target:g} %", columns, rows, note, name="Dose for target")


def comparison(tender: Tender, line: Line) -> list[Element]:
    """Return the products' drag reduction in one line, and how they differ."""
    each = [rows_in(rows) for rows in line.predictions.values()]
    predicted = [[predicted_cell(row) for row in rows] for rows in each]
    supported = [[range_cells(row)[0] for row in rows] for rows in each]
    columns = [DOSE, *(TableColumn(name, "%", 1) for name in tender.products)]
    pairs: list[list[Cell]] = [
        [
            *(pair.second, pair.first, pair.dose_ppm),
            Interval(pair.difference_pct, pair.difference_low_pct, pair.difference_high_pct),
            "cannot tell" if pair.significant is None else pair.significant,
        ]
        for pair in line.differences
    ]
    pair_columns = [TableColumn("This"), TableColumn("Less this"), DOSE]
    pair_columns += [TableColumn("Difference", "points", 1), TableColumn("Significant")]
    means, curves = means_note(pd.concat(line.predictions.values())), []
    for style, (name, parameters) in enumerate(tender.products.items()):
        doses, mark = dose_grid(parameters), ("line", "dashed", "dotted")[style % 3]
        band = drag_reduction_interval(Propagator(for_pipe(parameters, line.pipe)), line.pipe, doses)
        curves.append(Series(name, doses, band.value, mark, style=style, low=band.low, high=band.high))  # type: ignore[arg-type]
    return [
        Table("Drag reduction", columns, list(zip(tender.doses, *predicted, strict=True)), means),
        Table("Supported by the tests", columns, list(zip(tender.doses, *supported, strict=True))),
        Table("Differences", pair_columns, pairs, _DIFFERENCES),
        Chart("Predicted for fresh additive", "Dose, ppm", "Drag reduction, %", curves, name="Comparison"),
    ]
