"""What ``export`` shows and writes beside its numbers."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from labreduce.findings import KINDS
from labreduce.formats.parameters import Parameters
from labreduce.reports.predictions.one_pipe import many
from labreduce.reports.qualification.predicted import flag_notes
from labreduce.reports.qualification.tested import range_text, tested_text
from labreduce.reports.render.content import Cell, Element, Facts, Note, Table, TableColumn
from labreduce.transfer.correlations import Correlation
from labreduce.transfer.untested import UntestedRange, untested_ranges

_POOR_FIT = 2.0  # points of drag reduction


def table(parameters: Parameters, grid: pd.DataFrame) -> list[Element]:
    spans = (("dose_ppm", "ppm"), ("flow_m3_h", "m³/h"), ("viscosity_cst", "cSt"))
    facts = [
        ("Additive", f"{parameters.additive.name} {parameters.additive.batch}".strip()),
        (
            "Pipe",
            f"bore {grid.diameter_mm[0]:g} mm, roughness {grid.roughness_mm[0]:g} mm, {grid.density_kg_m3[0]:g} kg/m³",
        ),
        ("Equation", "DR = 100·(1 − λ/λ untreated), in percent; pressure drop = λ·(L/d)·ρ·V²/2, with Darcy's λ"),
        ("Range", ", ".join(f"{grid[name].min():g} to {grid[name].max():g} {unit}" for name, unit in spans)),
        ("Fitting error", "none: each row is computed from the wall law"),
        ("Tested", tested_text(parameters)),
        *_outside(untested_ranges(grid)),
    ]
    return [Facts(facts), *many(grid)]


def _outside(ranges: list[UntestedRange]) -> list[tuple[str, str]]:
    return [
        (
            KINDS[each.flag].heading,
            f"at {each.points} of {each.of_points} points, within {range_text(each.dose_ppm)} ppm, "
            f"{range_text(each.flow_m3_h)} m³/h and {range_text(each.viscosity_cst)} cSt",
        )
        for each in ranges
    ]


def formula(parameters: Parameters, form: str, correlation: Correlation) -> tuple[list[Any], dict[str, Any]]:
    """Return blocks, of which the first is a table that says it all, and the same as JSON."""
    additive = f"{parameters.additive.name} {parameters.additive.batch}".strip()
    rows: list[tuple[str, Cell]] = [
        ("additive", additive),
        ("equation", correlation.equation),
        ("units", correlation.units),
    ]
    rows += correlation.coefficients.items()
    rows += [
        (f"range of {name}", " to ".join(dict.fromkeys(f"{end:g}" for end in ends)))
        for name, ends in correlation.range.items()
    ]
    rows += [("rms_error_points", correlation.rms_error_points), ("max_error_points", correlation.max_error_points)]
    rows.append(("max_above_supported_points", correlation.max_above_supported_points))
    rows += [("tested", tested_text(parameters)), *_outside(correlation.untested)]
    rows.append(("flags", ";".join(correlation.flags)))
    note = "The errors are the formula's distance from labreduce's predictions, and add to their intervals."
    note += " Less max_above_supported_points, it claims no more than the tests support anywhere in its range."
    blocks = [
        Table(form.capitalize(), [TableColumn("Item"), TableColumn("Value")], rows, note),
        *flag_notes(correlation.flags),
    ]
    if correlation.max_error_points > _POOR_FIT:
        advice = "Narrow the range of doses, flows or viscosities, or export the table."
        blocks.append(
            Note(
                f"the formula errs by up to {correlation.max_error_points:.1f} points. {advice}", "Poor fit", "warning"
            )
        )
    return blocks, {"form": form, "additive": additive, **asdict(correlation)}
