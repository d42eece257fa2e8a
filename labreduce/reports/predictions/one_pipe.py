"""What ``predict`` shows."""

from typing import Any

import pandas as pd

from labreduce.core.intervals import Interval
from labreduce.core.records import rows_in
from labreduce.findings import kinds_in
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.models.invariant import Invariant
from labreduce.reports.qualification.predicted import (
    DOSE,
    POSSIBLE,
    SUPPORTED,
    SUPPORTED_MEANING,
    buyers_cells,
    described,
    flag_notes,
    fresh_cell,
    is_withheld,
    means_note,
    predicted_cell,
    range_cells,
)
from labreduce.reports.render.content import Cell, Element, Facts, Note, Table, TableColumn, cell_text, known
from labreduce.transfer.pipes import Seasons
from labreduce.transfer.supported import for_line

BASELINE = (
    "design on the supported figure, which is on Colebrook's law. The wall law lies 5 % or more below real pipes."
)
LIMITS = Note(f"Brackets give 95 % intervals, which do not cover the model being wrong. {SUPPORTED_MEANING}")
_COEFFICIENTS = (
    "k1, k2 and k3 are for this pipe, oil, flow and dose: in the source's pipe law they give this friction factor."
)
_Figure = tuple[str, Cell, str, int | None]  # its label, value, unit and decimals


def _facts(figures: list[_Figure]) -> list[tuple[str, str]]:
    return [
        (label, cell if isinstance(cell, str) else f"{cell_text(cell, decimals)} {unit}".strip())
        for label, cell, unit, decimals in figures
        if isinstance(cell, str) or known(getattr(cell, "value", cell))  # type: ignore[arg-type]
    ]


def _of_the_line(row: Any) -> list[_Figure]:
    supported, possible = range_cells(row)
    unless_withheld: list[_Figure] = [
        ("  possible", possible, "%", 1),
        ("Friction factor to design on", row.friction_factor_supported, "", None),
        ("Pressure drop to design on", row.pressure_drop_supported_kpa, "kPa", None),
    ]
    return [
        ("Drag reduction" + ", mean over the line" * for_line(row).is_mean, predicted_cell(row), "%", 1),
        ("  supported by the tests", supported, "%", 1),
        *([] if is_withheld(row) else unless_withheld),
        ("Additive", row.additive_kg_per_day, "kg/d", None),
    ]


def _of_fresh_additive(parameters: Parameters, row: Any) -> list[_Figure]:
    def interval(name: str, unit: str = "") -> Interval:
        return Interval(*(getattr(row, f"{name}{end}{unit}") for end in ("", "_low", "_high")))

    by_shear = row.drag_reduction_shear_model_pct if parameters.model == Invariant.name else None
    return [
        *((name, getattr(row, name), "", None) for name in ("k1", "k2", "k3")),
        ("Wall stress", row.wall_stress_pa, "Pa", None),
        ("Drag reduction", fresh_cell(row), "%", 1),
        ("  cautious, with k3 = 1", row.drag_reduction_cautious_pct, "%", 1),
        ("  by the shear model", by_shear, "%", 1),
        ("Friction factor (Darcy)", interval("friction_factor"), "", None),
        ("  untreated", row.friction_factor_untreated, "", None),
        ("  on Colebrook's baseline", row.friction_factor_colebrook_based, "", None),
        ("Pressure drop", interval("pressure_drop", "_kpa"), "kPa", None),
        ("  on Colebrook's baseline", row.pressure_drop_colebrook_based_kpa, "kPa", None),
        ("Flow increase at equal drop", interval("flow_increase", "_pct"), "%", 1),
    ]


def one(parameters: Parameters, pipe: Pipeline, row: Any) -> list[Element]:
    facts = _facts(_of_the_line(row))
    if hasattr(row, "target_drag_reduction_pct"):
        needed = dose_text(parameters, row.dose_ppm, row.dose_low_ppm, row.dose_high_ppm)
        facts[:0] = [
            (f"Dose for {row.target_drag_reduction_pct:g} %", needed),
            ("  supported by the tests", supported_dose_text(row.dose_supported_ppm)),
        ]
    elif known(row.dose_ppm):
        facts.insert(0, ("Dose", f"{row.dose_ppm:g} ppm"))
    ending = Note(parameters.no_interval_reason) if parameters.no_interval_reason else LIMITS
    flags = flag_notes([row.flags.replace("no-interval", "")])
    return [
        *(Note(described(pipe), pipe.name), Note(BASELINE, "Baseline"), Facts(facts)),
        Note(_COEFFICIENTS, "Predicted for fresh, dissolved additive, on the wall law"),
        *(Facts(_facts(_of_fresh_additive(parameters, row))), *flags, ending),
    ]


def for_a_buyer(parameters: Parameters, row: Any) -> list[Element]:
    """Return one prediction in the words of the report's first page."""
    least, estimate = buyers_cells(row)
    figures: list[_Figure] = [
        ("Dose", row.dose_ppm, "ppm", None),
        ("Additive", row.additive_kg_per_day, "kg a day", None),
        ("Drag reduction, at least", least, "%", 1),
        ("Best estimate", estimate, "%", 1),
    ]
    if hasattr(row, "target_drag_reduction_pct"):
        target = f"{row.target_drag_reduction_pct:g} %"
        needed = dose_text(parameters, row.dose_ppm, None, None)
        figures[:1] = [
            (f"Dose for at least {target}", supported_dose_text(row.dose_supported_ppm), "", None),
            (f"Dose for a best estimate of {target}", f"{needed}, which gives the figures below", "", None),
        ]
    advice = "Buy on the “at least” figure." if least else "There is no figure to buy on yet."
    meaning = f"{advice} {means_note(pd.DataFrame([row]))}".strip()
    flags = [Note(kind.sentence, kind.heading, kind.severity) for kind in kinds_in(row.flags)]
    return [Facts(_facts(figures)), Note(meaning), *flags]


def dose_text(parameters: Parameters, dose: float | None, low: float | None, high: float | None) -> str:
    """Write the dose for a target. Its interval may run past the doses that were tested."""
    if dose is None:
        return "out of reach"
    if known(low) and not known(high):
        return f"{dose:.3g} ppm ({low:.3g} to more than {parameters.doses[-1]:g}, the highest tested)"
    return f"{cell_text(Interval(dose, low, high))} ppm"


def unused_columns(headings: list[str]) -> list[Element]:
    """Name the columns of a table of cases that say nothing of the pipes."""
    if not headings:
        return []
    names = ", ".join(f'"{heading}"' for heading in headings)
    known = "Diameter, Flow, Viscosity, Density, Roughness, Length, Temperature or Dose"
    return [Note(f"{names}. To use a column, head it {known}, with its unit.", "Columns not used", "warning")]


def season_notes(seasons: Seasons) -> list[Element]:
    """Say what was assumed of the seasons' lengths, or is odd about them."""
    if not seasons.days_stated:
        return [Note('The table has no column "Days", so its rows share a year of 365 days equally.', "Days")]
    days = {line: sum(season.days for season in own) for line, own in seasons.by_line().items()}
    return [
        Note(f"The seasons of {line} add up to {total:.4g} days, not a year.", "Days", "warning")
        for line, total in days.items()
        if not 364.5 < total < 366.5
    ]


def for_seasons(parameters: Parameters, rows: pd.DataFrame, seasons: Seasons) -> list[Element]:
    """Show the dose for a target in each row of a table, and the additive that they take together."""
    cells: list[list[Cell]] = [
        [
            *(row.pipeline, row.days, row.flow_m3_h, row.viscosity_cst),
            dose_text(parameters, row.dose_ppm if row.reachable else None, row.dose_low_ppm, row.dose_high_ppm),
            *(supported_dose_text(row.dose_supported_ppm), row.additive_supported_tonnes, row.flags.replace(";", " ")),
        ]
        for row in rows_in(rows)
    ]
    columns = [TableColumn("Case"), TableColumn("Days", "", 0), TableColumn("Flow", "m³/h")]
    columns += [TableColumn("Viscosity", "cSt"), TableColumn("Dose needed"), TableColumn("Supported")]
    columns += [TableColumn("Additive", "t", 1), TableColumn("Flags")]
    total = f"{rows.additive_supported_tonnes.sum():.1f} t in {rows.days.sum():.4g} days, at the supported doses."
    if short := rows.pipeline[rows.dose_supported_ppm.isna()].tolist():
        total = f"No total, since the tests support the target at no tested dose in {', '.join(short)}."
    elif rows.additive_supported_tonnes.isna().any():
        total = "No total, since the additive is dosed by volume and its density is not stated."
    table = Table(f"Dose for {rows.target_drag_reduction_pct[0]:g} %", columns, cells)
    return [table, Note(total, "Additive in all"), *season_notes(seasons), *flag_notes(rows["flags"]), LIMITS]


def supported_dose_text(dose: float | None) -> str:
    """Write the dose at which the supported figure reaches a target."""
    return f"{dose:.3g} ppm" if known(dose) else "at no tested dose"


def many(predictions: pd.DataFrame) -> list[Element]:
    rows = [
        [
            *(row.pipeline, row.dose_ppm, row.flow_m3_h, row.viscosity_cst),
            *(predicted_cell(row), *range_cells(row), row.friction_factor_supported, row.friction_factor),
            row.flags.replace(";", " "),
        ]
        for row in rows_in(predictions)
    ]
    columns = [TableColumn("Pipeline"), DOSE, TableColumn("Flow", "m³/h"), TableColumn("Viscosity", "cSt")]
    columns += [
        TableColumn("Drag reduction", "%", 1),
        SUPPORTED,
        POSSIBLE,
        TableColumn("λ to design on"),
        TableColumn("λ fresh, wall law"),
        TableColumn("Flags"),
    ]
    table = Table("Predicted", columns, rows, means_note(predictions))
    return [Note(BASELINE, "Baseline"), table, *flag_notes(predictions["flags"]), LIMITS]
