"""The part of the report that rests on the model: pipelines, and how far their figures can be trusted."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.intervals import Interval
from labreduce.core.messages import listed
from labreduce.core.records import rows_in
from labreduce.findings import KINDS, kinds_in, with_effect
from labreduce.findings.kind import VALUE_UNTESTED
from labreduce.findings.pipes import ROUGHNESS_UNTESTED
from labreduce.fitting.uncertainty import LEFT_OPEN
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.physics.flows import Flows
from labreduce.reduction import Reduction
from labreduce.reports.render.content import Cell, Element, Note, Table, TableColumn
from labreduce.transfer.curves import BETWEEN_DOSES, Propagator
from labreduce.transfer.predict import drag_reduction_interval
from labreduce.transfer.supported import for_line, is_withheld

DOSE = TableColumn("Dose", "ppm")
SUPPORTED = TableColumn("Supported", "%", 1)
POSSIBLE = TableColumn("Possible", "%", 1)
FOR_A_BUYER = (TableColumn("At least", "%", 1), TableColumn("Best estimate", "%", 1))
COEFFICIENTS = (TableColumn("k1", decimals=1), TableColumn("k2", decimals=2), TableColumn("k3", decimals=1))
WITHHELD = "withheld"
SUPPORTED_MEANING = (
    "Supported is the least drag reduction that the tests leave room for, and the figure to buy on. "
    "Possible is the most."
)
BASELINE = (
    "The intervals on friction are the additive's alone. The untreated wall law itself lies about 5 % below real "
    "smooth pipes, and further below rough ones, so size pumps on Colebrook's baseline."
)
_BUDGET_DOSES = 5


def drag_reduction_of(row: Any) -> Interval:
    return Interval(row.drag_reduction_pct, row.drag_reduction_low_pct, row.drag_reduction_high_pct)


def range_cells(row: Any) -> tuple[Cell, Cell]:
    """Return a prediction's supported and possible figures. Data in doubt have neither."""
    figures = for_line(row)
    return (WITHHELD,) * 2 if is_withheld(row) else (figures.supported, figures.possible)


def predicted_cell(row: Any) -> Cell:
    """Return the prediction that goes with ``range_cells``. A mean over the line has no interval."""
    figures = for_line(row)
    return figures.predicted if figures.is_mean else fresh_cell(row)


def means_note(predictions: pd.DataFrame) -> str:
    """Return a sentence that names the pipelines whose figures are means, if there are any."""
    names = dict.fromkeys(f'"{row.pipeline}"' for row in rows_in(predictions) if for_line(row).is_mean)
    lines = " and ".join(names) if len(names) < 4 else "lines with stated losses"
    return f"For {lines}, drag reduction is the mean over the length, after its losses." if names else ""


def fresh_cell(row: Any) -> Cell:
    """An interval takes the model for granted, so beside an untested value it would promise too much."""
    return row.drag_reduction_pct if is_untested(row) else drag_reduction_of(row)


def is_untested(row: Any) -> bool:
    kinds = kinds_in(row.flags)
    return bool(with_effect(kinds, *VALUE_UNTESTED)) or ROUGHNESS_UNTESTED in kinds


def buyers_cells(row: Any) -> tuple[Cell, Cell]:
    """Return a prediction's "at least" figure and its best estimate."""
    figures = for_line(row)
    return WITHHELD if is_withheld(row) else figures.supported, figures.predicted


def line_tables(result: Reduction) -> list[Table]:
    """Return, for each pipeline, its own coefficients, friction and drag reduction at each dose."""
    columns = [DOSE, *COEFFICIENTS, TableColumn("Darcy λ", decimals=5), TableColumn("λ to design on", decimals=5)]
    tables = []
    for number, pipe in enumerate(result.campaign.settings.pipeline, 1):
        own = result.predictions[result.predictions.pipeline == pipe.name]
        rows: list[list[Cell]] = [
            [row.dose_ppm, row.k1, row.k2, row.k3, row.friction_factor, _to_design_on(row), *buyers_cells(row)]
            for row in rows_in(own)
        ]
        notes = [described(pipe), f"Untreated, λ is {own.friction_factor_untreated.iloc[0]:.5f}."]
        notes += [f"From the runs {label}." for label in own.get("conditions", [])][:1]
        if beyond := [f"{row.dose_ppm:g}" for row in rows_in(own) if is_untested(row)]:
            notes.append(f"At {listed(beyond)} ppm the best estimate goes beyond the tests, and may be far out.")
        title = f"{pipe.name}: coefficients, friction and drag reduction"
        tables.append(Table(title, [*columns, *FOR_A_BUYER], rows, " ".join(notes), f"Pipeline {number}"))
    return tables


def _to_design_on(row: Any) -> Cell:
    return WITHHELD if is_withheld(row) else row.friction_factor_supported


def about_roughness_terms(parameters: Parameters) -> str:
    sets = [part.parameters for part in parameters.conditions] or [parameters]
    terms = {row.roughness_terms for each in sets for row in each.coefficients[1:]}
    return "" if terms == {"fitted"} else f" k2 and k3 are {'partly ' * ('fitted' in terms)}assumed."


def about_own_coefficients(parameters: Parameters) -> str:
    assumed = about_roughness_terms(parameters)
    return f"Each row's k1, k2 and k3 are for that pipeline, with its oil and flow, at that dose.{assumed}"


def line_tables_key(result: Reduction) -> Note:
    meaning = (
        "The three give the Darcy λ of fresh additive, on the wall law, which lies 5 % or more below real pipes. The "
        "λ to design on is Colebrook's, less the “at least” drag reduction, which is the figure that the tests support."
    )
    return Note(f"{about_own_coefficients(result.parameters)} {meaning} {means_note(result.predictions)}".strip())


def described(pipe: Pipeline) -> str:
    length = f", {pipe.length / 1000:g} km long" if pipe.length else ""
    wall = f"roughness {1000 * pipe.roughness:g} mm" if pipe.roughness else "taken as smooth"
    warmth = "" if pipe.temperature is None else f" at {pipe.temperature - ZERO_CELSIUS:z.3g} °C"
    return (
        f"Bore {1000 * pipe.diameter:g} mm{length}, {wall}. {3600 * pipe.flow:g} m³/h of oil of "
        f"{pipe.density:g} kg/m³ and {1e6 * pipe.kinematic_viscosity:.4g} cSt{warmth}: {pipe.velocity:.2f} m/s, "
        f"Re\u00a0{Flows.in_pipes([pipe]).reynolds[0]:.0f}."  # type: ignore[index]
    )


def heading(code: str) -> str:
    """Return a finding's words, with its code beside them."""
    return f"{KINDS[code].heading} ({code})"


def flag_notes(cells: Iterable[str]) -> list[Element]:
    """Return the meaning of each flag in some cells of the ``flags`` column."""
    codes = dict.fromkeys(code for cell in cells for code in cell.split(";") if code)
    return [Note(KINDS[code].sentence, heading(code), KINDS[code].severity) for code in codes]


def pipelines(result: Reduction) -> list[Element]:
    blocks: list[Element] = []
    for number, pipe in enumerate(result.campaign.settings.pipeline, 1):
        rows = result.predictions[result.predictions.pipeline == pipe.name]
        blocks += [Note(described(pipe), pipe.name), *_pipe_tables(pipe, rows, number)]
    return blocks


def _pipe_tables(pipe: Pipeline, predictions: pd.DataFrame, number: int) -> list[Element]:
    rows = rows_in(predictions)
    codes = [[flag for flag in row.flags.split(";") if flag not in ("", "synthetic")] for row in rows]
    common = [flag for flag in codes[0] if all(flag in others for others in codes)]
    effect: list[list[Cell]] = [
        [
            row.dose_ppm,
            predicted_cell(row),
            *range_cells(row),
            row.drag_reduction_cautious_pct,
            Interval(row.flow_increase_pct, row.flow_increase_low_pct, row.flow_increase_high_pct),
            row.additive_kg_per_day,
            ", ".join(flag for flag in own if flag not in common),
        ]
        for row, own in zip(rows, codes, strict=True)
    ]
    columns = [
        DOSE,
        TableColumn("Best estimate", "%", 1),
        SUPPORTED,
        POSSIBLE,
        TableColumn("Cautious", "%", 1),
        TableColumn("Flow increase", "%", 1),
    ]
    columns += [TableColumn("Additive", "kg/d"), TableColumn("Flags")]
    note = "Flow increase is at the untreated pressure drop. Cautious takes k3 = 1 where k3 was not measured."
    if has_means := means_note(predictions):
        note += f" {has_means} Those two are for fresh, dissolved additive."
    if common:
        note += f" Flagged at every dose: {', '.join(common)}."
    if not any(row[-1] for row in effect):
        columns, effect = columns[:-1], [row[:-1] for row in effect]
    friction: list[list[Cell]] = [
        [
            row.dose_ppm,
            row.wall_stress_pa,
            Interval(row.friction_factor, row.friction_factor_low, row.friction_factor_high),
            row.friction_factor_colebrook_based,
            Interval(row.pressure_drop_kpa, row.pressure_drop_low_kpa, row.pressure_drop_high_kpa),
            row.pressure_drop_colebrook_based_kpa,
        ][: 6 if pipe.length else 4]
        for row in rows
    ]
    friction_columns = [
        DOSE,
        TableColumn("Wall stress", "Pa", 1),
        TableColumn("Darcy λ"),
        TableColumn("λ on Colebrook's baseline"),
    ]
    friction_columns += (
        [TableColumn("Friction loss", "kPa"), TableColumn("Loss on Colebrook's", "kPa")] if pipe.length else []
    )
    loss = f", and the loss {rows[0].pressure_drop_untreated_kpa:.0f} kPa" if pipe.length else ""
    untreated = f"Untreated, λ is {rows[0].friction_factor_untreated:.4g}{loss}. {BASELINE}"
    fresh = " with fresh additive" if has_means else ""
    return [
        Table(f"{pipe.name}: effect", columns, effect, note, f"Pipeline {number} effect"),
        Table(f"{pipe.name}: friction{fresh}", friction_columns, friction, untreated, f"Pipeline {number} friction"),
    ]


def budget(result: Reduction) -> list[Element]:
    """Say what each source adds to the first pipeline's drag reduction, or to k1 if there is no pipeline."""
    parameters, pipes = result.parameters, result.campaign.settings.pipeline
    if parameters.no_interval_reason:
        return [Note(parameters.no_interval_reason)]
    tested = np.array(parameters.doses[1:])
    if not tested.size:
        return []
    doses = tested[np.unique(np.linspace(0, len(tested) - 1, _BUDGET_DOSES).round().astype(int))]
    propagator = Propagator(parameters)
    spread = drag_reduction_interval(propagator, pipes[0], doses) if pipes else None
    if spread is None or not spread.standard.any():
        stress = parameters.reference_stress_pa or 1.0
        spread, what, unit = propagator.interval(lambda curves: 100 * curves.log_k1(doses, stress)), "k1", "%"
    else:
        what, unit = f'drag reduction in "{pipes[0].name}"', "points"
    shares = {name: 100 * np.sum(variance) / np.sum(spread.standard**2) for name, variance in spread.budget.items()}
    ranked = sorted(shares, key=lambda name: -round(shares[name], 6))
    rows: list[list[Cell]] = [
        [name, shares[name], *np.sqrt(spread.budget[name])] for name in ranked if shares[name] >= 0.05
    ]
    rows.append(["Combined standard uncertainty", 100.0, *spread.standard])
    columns = [
        TableColumn("Source"),
        TableColumn("Share of variance", "%", 1),
        *(TableColumn(f"{dose:g} ppm", unit, 2) for dose in doses),
    ]
    small = [name for name in ranked if shares[name] < 0.05 and name not in (BETWEEN_DOSES, LEFT_OPEN)]
    note = "Standard uncertainties; the 95 % interval is about twice the combined one."
    if small:
        note += f" Negligible, or cancelled by the blank: {'; '.join(small)}."
    return [Table(f"What contributes to {what}", columns, rows, note, "Uncertainty")]
