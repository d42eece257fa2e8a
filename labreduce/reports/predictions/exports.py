"""What ``export`` shows and writes beside its numbers."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from labreduce.findings import KINDS
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.reports.predictions.one_pipe import many
from labreduce.reports.predictions.origin import as_lines, origin
from labreduce.reports.qualification.predicted import flag_notes
from labreduce.reports.qualification.tested import range_text, tested_text
from labreduce.reports.render.content import Cell, Element, Facts, Note, Table, TableColumn
from labreduce.transfer import epanet
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.correlations import Correlation
from labreduce.transfer.epanet import Valve
from labreduce.transfer.python_module import PythonModule, python_module
from labreduce.transfer.supported import LineFigures
from labreduce.transfer.untested import UntestedRange, untested_ranges

_POOR_FIT = 2.0  # points of drag reduction
_TO_DESIGN_WITH = (
    "friction_factor_supported and pressure_drop_supported_kpa, which are on Colebrook's baseline and allow for any "
    "stated losses. friction_factor is on the wall law, 5 % or more lower. It, k1 to k3, and each drag reduction "
    "without “mean” in its name are for fresh additive."
)
_FORMULA_BASELINE = (
    "take this drag reduction off Colebrook's friction factor. To design, first subtract max_above_supported_points."
)


def table(parameters: Parameters, pipe: Pipeline, grid: pd.DataFrame) -> tuple[list[Element], pd.DataFrame]:
    """Return blocks, and the rows to write. A CSV file has no head, so there each row says where it came from."""
    spans = (("dose_ppm", "ppm"), ("flow_m3_h", "m³/h"), ("viscosity_cst", "cSt"))
    about = origin(parameters, pipe)
    facts = [
        ("Design with", _TO_DESIGN_WITH),
        *about.items(),
        ("Equation", "DR = 100·(1 − λ/λ untreated), in percent; pressure drop = λ·(L/d)·ρ·V²/2, with Darcy's λ"),
        ("Range", ", ".join(f"{grid[name].min():g} to {grid[name].max():g} {unit}" for name, unit in spans)),
        *_outside(untested_ranges(grid)),
    ]
    rows = grid.assign(design_with=_TO_DESIGN_WITH, source=about["Source"], verdict=about["Verdict"])
    return [Facts(facts), *many(grid)[1:]], rows


def valve(parameters: Parameters, pipe: Pipeline, dose: float, *, colebrook: bool, supported: bool) -> Valve:
    lines = as_lines(origin(parameters, pipe))
    return epanet.valve(parameters, pipe, dose, lines, colebrook=colebrook, supported=supported)


def module(parameters: Parameters, pipe: Pipeline, doses: Sequence[float]) -> PythonModule:
    return python_module(parameters, pipe, doses, as_lines(origin(parameters, pipe)))


def _outside(ranges: list[UntestedRange]) -> list[tuple[str, str]]:
    return [
        (
            KINDS[each.flag].heading,
            f"at {each.points} of {each.of_points} points, within {range_text(each.dose_ppm)} ppm, "
            f"{range_text(each.flow_m3_h)} m³/h and {range_text(each.viscosity_cst)} cSt",
        )
        for each in ranges
    ]


def formula(
    parameters: Parameters, pipe: Pipeline, form: str, correlation: Correlation
) -> tuple[list[Any], dict[str, Any]]:
    """Return blocks, of which the first is a table that says it all, and the same as JSON."""
    additive = f"{parameters.additive.name} {parameters.additive.batch}".strip()
    about = {label.lower().replace(" ", "_"): text for label, text in origin(parameters, pipe).items()}
    about = {"baseline": _FORMULA_BASELINE} | about
    if LineFigures.of(parameters, pipe).along.has_mean:
        about["rests_on"] += " So is the formula, whose dose is the injected one."
    rows: list[tuple[str, Cell]] = [
        *about.items(),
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
    rows += [("tested", tested_text(for_pipe(parameters, pipe))), *_outside(correlation.untested)]
    rows.append(("flags", ";".join(correlation.flags)))
    note = "The errors are the formula's distance from labreduce's predictions, and add to their intervals."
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
    return blocks, {"form": form, **about, "additive": additive, **asdict(correlation)}
