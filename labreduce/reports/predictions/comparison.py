"""What ``compare`` shows."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from labreduce.core.files import write_files
from labreduce.core.intervals import Interval
from labreduce.findings import KINDS, kinds_in
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.register.folder import short_name
from labreduce.reports.predictions.one_pipe import LIMITS, dose_text, season_notes, supported_dose_text
from labreduce.reports.predictions.tender import cost_blocks, costs_json
from labreduce.reports.qualification.charts import dose_grid
from labreduce.reports.qualification.predicted import (
    DOSE,
    described,
    heading,
    predicted_cell,
    range_cells,
)
from labreduce.reports.render.content import Cell, Chapter, Chart, Document, Element, Note, Series, Table, TableColumn
from labreduce.tasks.compare import Comparison
from labreduce.transfer.compare import tested_in_its_oil
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.curves import Propagator
from labreduce.transfer.predict import drag_reduction_interval

_DIFFERENCES = (
    "Each row is a test at 95 %, taking the campaigns as independent. It cannot tell where either additive was not "
    "tested near this dose and wall stress, or its data are in doubt. Where the line's roughness was not tested, "
    "the difference is that of the measured effects, as if roughness took nothing from either."
)


def comparison_view(comparison: Comparison) -> tuple[list[Element], dict[str, Any]]:
    """Return the comparison as blocks, and as JSON."""
    products, pipe, doses, target = comparison.products, comparison.pipe, comparison.doses, comparison.target
    predictions, gaps = comparison.predictions, comparison.differences
    cells = [[predicted_cell(row) for row in rows.itertuples()] for rows in predictions.values()]
    least = [[range_cells(row)[0] for row in rows.itertuples()] for rows in predictions.values()]
    columns = [DOSE, *(TableColumn(name, "%", 1) for name in products)]
    gap_rows: list[list[Cell]] = [
        [
            *(gap.second, gap.first, gap.dose_ppm),
            Interval(gap.difference_pct, gap.difference_low_pct, gap.difference_high_pct),
            "cannot tell" if gap.significant is None else gap.significant,
        ]
        for gap in gaps
    ]
    gap_columns = [
        TableColumn("This"),
        TableColumn("Less this"),
        DOSE,
        TableColumn("Difference", "points", 1),
        TableColumn("Significant"),
    ]
    blocks: list[Element] = [
        Note(described(pipe), pipe.name),
        Table("Drag reduction", columns, list(zip(doses, *cells, strict=True))),
        Table("Supported by the tests", columns, list(zip(doses, *least, strict=True))),
        Table("Differences", gap_columns, gap_rows, _DIFFERENCES),
        Chart("Comparison", "Dose, ppm", "Drag reduction, %", [_curve(products, name, pipe) for name in products]),
    ]
    in_own_oil = {name: tested_in_its_oil(product, pipe) for name, product in products.items()}
    if elsewhere := [name for name, is_own in in_own_oil.items() if not is_own]:
        text = f"Not tested in this pipe's oil: {', '.join(elsewhere)}. Each is taken to act as well in it."
        blocks.insert(1, Note(text, "Another oil", "warning"))
    entries: list[dict[str, Any]] = [
        {"name": name, "own_oil": in_own_oil[name], "predictions": rows.to_dict("records")}
        for name, rows in predictions.items()
    ]
    if target is not None:
        needs = list(comparison.needed.values())
        blocks.append(_doses_needed(comparison))
        for entry, need in zip(entries, needs, strict=True):
            entry |= {
                "reachable": need.dose is not None,
                "dose_ppm": need.dose,
                "dose_low_ppm": need.low,
                "dose_high_ppm": need.high,
                "dose_supported_ppm": need.supported,
            }
    costs: dict[str, Any] = {}
    if tender := comparison.tender:
        by_season = comparison.seasons is not None
        # What a buyer asked comes first. Over seasons, that is before the pipe, which is only the first of them.
        place = 0 if by_season else 1
        blocks[place:place] = [*cost_blocks(tender, by_season=by_season), *season_notes(comparison.seasons)]
        costs = costs_json(tender, by_season=by_season)
    for code, kind in KINDS.items():
        if names := [name for name, rows in predictions.items() if kind in kinds_in(";".join(rows["flags"]))]:
            blocks.append(Note(f"{kind.sentence} This holds for {', '.join(names)}.", heading(code), "warning"))
    if len({each.additive.dose_basis for each in products.values()}) > 1:
        blocks.append(
            Note("some doses are by mass and some by volume, and were not converted.", "Dose basis", "warning")
        )
    payload = {"pipeline": pipe.name, "target_drag_reduction_pct": target, "additives": entries}
    return [*blocks, LIMITS], payload | {"differences": [asdict(gap) for gap in gaps]} | costs


def save_comparison(comparison: Comparison, folder: Path, name: str = "Comparison") -> list[Path]:
    """Write a comparison as a workbook and a PDF."""
    from labreduce.reports.render.pages import lay_out, to_pdf  # slow to load
    from labreduce.reports.render.workbook import to_workbook

    is_synthetic = any(each.synthetic for each in comparison.products.values())
    chapters = [Chapter("", comparison_view(comparison)[0])]
    document = Document(name, chapters, ", ".join(comparison.products), header="SYNTHETIC DATA" * is_synthetic)
    stem = short_name(name, 60) or "Comparison"
    return write_files(folder, {f"{stem}.xlsx": to_workbook(document), f"{stem}.pdf": to_pdf(lay_out(document))})


def _doses_needed(comparison: Comparison) -> Table:
    rows: list[list[Cell]] = [
        [
            name,
            dose_text(comparison.products[name], need.dose, need.low, need.high),
            supported_dose_text(need.supported),
            need.best_drag_reduction,
        ]
        for name, need in comparison.needed.items()
    ]
    columns = [*map(TableColumn, ("Additive", "Dose needed", "Supported")), TableColumn("Most it gives", "%", 1)]
    return Table(f"Dose for {comparison.target:g} %", columns, rows, name="Dose for target")


def _curve(products: Mapping[str, Parameters], name: str, pipe: Pipeline) -> Series:
    doses, style = dose_grid(products[name]), list(products).index(name)
    band = drag_reduction_interval(Propagator(for_pipe(products[name], pipe)), pipe, doses)
    return Series(
        name, doses, band.value, ("line", "dashed", "dotted")[style % 3], style=style, low=band.low, high=band.high
    )
