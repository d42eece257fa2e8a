"""The part of the report that rests on the rigs' readings alone."""

from dataclasses import replace

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import Parameters, RigRecord
from labreduce.models import MODELS
from labreduce.reduction import Reduction
from labreduce.reports.qualification import charts
from labreduce.reports.qualification.predicted import DOSE
from labreduce.reports.render.content import Cell, Chart, Element, Facts, Note, Series, Table, TableColumn, cell_text
from labreduce.rigs.base import Rig, Stated

_MOST_EXCLUDED = 200
_COEFFICIENTS = {
    "exponent": TableColumn("Exponent n"),
    "kappa": TableColumn("κ"),
    "k1": TableColumn("k1", decimals=0),
    "k2": TableColumn("k2", decimals=2),
    "k3": TableColumn("k3", decimals=1),
}


def coefficients_table(parameters: Parameters) -> Table:
    names = [*MODELS[parameters.model].shown, "k2", "k3"]
    rows: list[list[Cell]] = [
        [
            row.dose_ppm,
            *(Interval(*(getattr(row, name + end) for end in ("", "_low", "_high"))) for name in names),
            row.roughness_terms,
        ]
        for row in parameters.coefficients
    ]
    headings = [_COEFFICIENTS[name] for name in names]
    note = ""
    if parameters.onset_stress_pa:
        onset = Interval(parameters.onset_stress_pa, parameters.onset_stress_low_pa, parameters.onset_stress_high_pa)
        note = (
            f"Shear model, with its onset at {cell_text(onset)} Pa. k1 and k2 grow with wall stress, and are "
            f"given here at {parameters.reference_stress_pa:.3g} Pa."
        )
    elif parameters.curve:
        stress = parameters.reference_stress_pa
        note = f"Curve model. k1 and k2 change with wall stress, and are given here at {stress:.3g} Pa."
    if parameters.conditions_shown:
        note = f"From the runs {parameters.conditions_shown}. {note}".strip()
    columns = [DOSE, *headings, TableColumn("k2 and k3")]
    return Table("Measured: wall coefficients", columns, rows, note, name="Coefficients")


def calibration_table(parameters: Parameters) -> Table:
    rows: list[list[Cell]] = [
        [
            rig.name,
            Interval(rig.factor, rig.factor_low, rig.factor_high),
            "blank" if rig.calibrated else "assumed",
            Interval(rig.roughness_mm, rig.roughness_low_mm, rig.roughness_high_mm),
            _roughness_source(rig),
            rig.points,
            rig.residual_rms_pct,
        ]
        for rig in parameters.rigs
    ]
    columns = [TableColumn("Rig"), TableColumn("Factor"), TableColumn("Factor from"), TableColumn("Roughness", "mm")]
    columns += [TableColumn("Roughness from"), TableColumn("Points used"), TableColumn("Residual", "% rms", 2)]
    return Table("Calibration", columns, rows, "Measured = factor × model. The blank's factor holds for every dose.")


def _roughness_source(rig: RigRecord) -> str:
    if rig.roughness_fitted:
        return "blank"
    if rig.roughness_mm is None:
        return "log"
    return "stated" if rig.roughness_mm else "blank shows none" if rig.roughness_sought else "taken as smooth"


def blank_tables(parameters: Parameters) -> list[Element]:
    """Return what a campaign with no steady treated point has to show."""
    blocks: list[Element] = [calibration_table(parameters)]
    if parameters.coefficients[0].roughness_terms != "assumed":
        blocks.append(coefficients_table(parameters))
    return blocks + ([endurance_table(parameters)] if parameters.endurance else [])


def apparatus(result: Reduction) -> list[Element]:
    campaign = result.campaign
    described = [(rig.name, _described(rig)) for rig in campaign.rigs]
    blocks: list[Element] = [Note(text, name) for name, text in described]
    for fluid in result.fit.points.fluids or filter(None, [campaign.settings.fluid]):
        blocks.append(Facts(_fluid_facts(fluid, result)))
    return blocks


def rigs(result: Reduction) -> list[Element]:
    parameters, blocks = result.parameters, apparatus(result)
    if len(parameters.doses) > 1:
        blocks.append(calibration_table(parameters))
    if alone := [rig for rig in parameters.rigs if rig.alone]:
        k1 = [{row.dose_ppm: Interval(row.k1, row.k1_low, row.k1_high) for row in rig.alone} for rig in alone]
        rows = [[dose, *(own.get(dose) for own in k1)] for dose in parameters.doses[1:]]
        blocks.append(
            Table("k1 from each rig alone", [DOSE, *(TableColumn(rig.name, decimals=0) for rig in alone)], rows)
        )
    return blocks


def _described(rig: Rig) -> str:
    sizes = [f"{name.replace('_', ' ')} {1000 * size:g} mm" for name in rig.dimensions if (size := getattr(rig, name))]
    stated = _uncertainties(rig.uncertainty)
    doubts = f"Standard uncertainties: {stated}." if stated else "No uncertainties are stated for it."
    return f"{', '.join([rig.label.capitalize(), *sizes])}. {doubts}"


def _uncertainties(stated: dict[str, Stated]) -> str:
    return ", ".join(f"{key.replace('_', ' ')} {value.text}" for key, value in stated.items())


def _fluid_facts(fluid: Fluid, result: Reduction) -> list[tuple[str, str]]:
    in_fluid = [point.fluid == fluid for point in result.fit.points.table]
    used = result.points[result.points.used & np.array(in_fluid, dtype=bool)]
    facts = [("Test fluid", fluid.name or "not named")]
    for label, column, unit in (
        ("Temperature", "temperature_c", "°C"),
        ("Density", "density_kg_m3", "kg/m³"),
        ("Viscosity", "viscosity_cst", "cSt"),
    ):
        if used[column].notna().any():
            ends = dict.fromkeys(f"{float(f'{end:.3g}'):g}" for end in (used[column].min(), used[column].max()))
            facts.append((label, f"{' to '.join(ends)} {unit}"))
    if fluid.uncertainty:
        facts.append(("Standard uncertainties", _uncertainties(fluid.uncertainty)))
    return facts


def fits(result: Reduction, *, with_coefficients: bool = True) -> list[Element]:
    if result.parts:
        return [
            replace(block, title=f"{block.title}, runs {record.label}", name="")
            for record, part in zip(result.parameters.conditions, result.parts, strict=True)
            for block in fits(part)
            if isinstance(block, Table | Chart)
        ]
    blocks = list[Element]()
    if len(result.parameters.doses) > 1:
        if with_coefficients:
            blocks.append(coefficients_table(result.parameters))
        blocks += charts.coefficients(result.parameters)
    pipes = [rig.name for rig in result.fit.model.rigs if rig.is_pipe]
    for name in charts.rigs_fitted(result):
        blocks += [charts.friction(result, name), charts.residuals(result, name)]
    return [*blocks, *(charts.prandtl_karman(result, name) for name in charts.rigs_fitted(result) if name in pipes)]


def endurance_table(parameters: Parameters) -> Table:
    rows: list[list[Cell]] = [
        [
            run.log,
            run.dose_ppm,
            Interval(run.peak_drag_reduction_pct, run.peak_drag_reduction_low_pct, run.peak_drag_reduction_high_pct),
            Interval(run.rise_time_s, run.rise_time_low_s, run.rise_time_high_s),
            Interval(run.half_life_s, run.half_life_low_s, run.half_life_high_s),
        ]
        for run in parameters.endurance
    ]
    columns = [TableColumn("Log"), DOSE, TableColumn("Peak drag reduction", "%", 1), TableColumn("Rise time", "s", 0)]
    notes = [f"{run.log}: {run.note}" for run in parameters.endurance if run.note]
    meaning = (
        "Rise time runs from injection to 90 % of the peak, and half-life from the peak to half of it. They rank "
        "additives on one rig and do not carry to a pipeline."
    )
    note = " ".join([meaning, *notes])
    return Table(
        "Measured: endurance on the rig", [*columns, TableColumn("Half-life", "s", 0)], rows, note, "Endurance"
    )


def endurance(result: Reduction) -> list[Element]:
    parameters = result.parameters
    blocks: list[Element] = [endurance_table(parameters)] if parameters.endurance and len(parameters.doses) > 1 else []
    for run in result.endurance:
        series = [
            Series("Readings", run.time, run.drag_reduction, "trace", 0),
            Series("Smoothed", run.curve_time[::5], run.curve[::5]),
        ]
        note = "Against the untreated fluid at each moment's own temperature."
        blocks.append(Chart(run.record.log, "Time from injection, s", "Drag reduction, %", series, note, wide=True))
    return blocks


def excluded(result: Reduction) -> list[Element]:
    left_out = result.points[~result.points.used]
    if left_out.empty:
        return [Note("No point was left out.")]
    rows = [
        [row.log, row.line, row.dose_ppm, row.reynolds, row.reason]
        for row in left_out.head(_MOST_EXCLUDED).itertuples()
    ]
    columns = [
        TableColumn("Log"),
        TableColumn("Line", decimals=0),
        DOSE,
        TableColumn("Re", decimals=0),
        TableColumn("Reason"),
    ]
    more = f"The other {len(left_out) - len(rows)} are in points.csv." if len(left_out) > len(rows) else ""
    return [Table("Points left out of the fit", columns, rows, more, "Excluded")]
