"""The part of the report that rests on the rigs' readings alone."""

from itertools import islice

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.core.records import rows_in
from labreduce.findings.additive import K1_DRIFTS, MODEL_REJECTED
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import Parameters, RigRecord
from labreduce.models import MODELS
from labreduce.models.invariant import Invariant
from labreduce.reduction import Reduction
from labreduce.reports.qualification import charts
from labreduce.reports.qualification.predicted import DOSE
from labreduce.reports.qualification.reach import k1_against_stress
from labreduce.reports.render.content import Cell, Chart, Element, Facts, Note, Series, Table, TableColumn, cell_text
from labreduce.rigs.base import Rig, Stated

CHARTS_IN_FRONT = 2  # of the rigs' charts, on the page of coefficients
_MOST_EXCLUDED = 200
_COEFFICIENTS = {
    "exponent": TableColumn("Exponent n"),
    "kappa": TableColumn("κ"),
    "k1": TableColumn("k1", decimals=0),
    "k2": TableColumn("k2", decimals=2),
    "k3": TableColumn("k3", decimals=1),
}


def oil_of(result: Reduction) -> str:
    return ", ".join(dict.fromkeys(fluid.name or "an unnamed fluid" for fluid in result.fit.points.fluids))


def by_oil(result: Reduction) -> list[tuple[Parameters, str]]:
    """Return each set of coefficients, with words that say which oil it is for."""
    if parts := result.parameters.conditions:
        return [(part.parameters, f", from the runs {part.label}") for part in parts]
    return [(result.parameters, f" in {oil}" if (oil := oil_of(result)) else "")]


def holds_in_any_pipe(parameters: Parameters) -> bool:
    """Say whether one k1 for each dose describes all the tests."""
    rejected = {K1_DRIFTS.code, MODEL_REJECTED.code} & {finding.code for finding in parameters.findings}
    return parameters.model == Invariant.name and not (rejected or parameters.conditions)


def coefficients_table(parameters: Parameters, oil: str) -> Table:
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
    notes = ["A higher k1 means less drag; k2 and k3 say how roughness takes the effect away."]
    if parameters.onset_stress_pa:
        onset = Interval(parameters.onset_stress_pa, parameters.onset_stress_low_pa, parameters.onset_stress_high_pa)
        notes.append(f"The effect sets in at a wall stress of {cell_text(onset)} Pa.")
    if MODELS[parameters.model].needs_stress and parameters.reference_stress_pa:
        notes.append(
            f"k1 and k2 change with wall stress, so these are for {parameters.reference_stress_pa:.3g} Pa alone: a "
            "pipeline needs its own."
        )
    elif holds_in_any_pipe(parameters) and len(rows) > 1:
        notes.append("With a constant k1, they are taken to hold in any pipe that carries this oil.")
    if any(row.roughness_terms == "assumed" for row in parameters.coefficients[1:]):
        notes.append("To measure what is assumed, test on a rough wall too.")
    notes.append("Brackets give 95 % intervals.")
    columns = [DOSE, *headings, TableColumn("k2 and k3")]
    return Table(f"Measured: wall coefficients{oil}", columns, rows, " ".join(notes), name="Coefficients")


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


def blank_tables(result: Reduction) -> list[Element]:
    """Return what a campaign with no steady treated point has to show."""
    parameters = result.parameters
    blocks: list[Element] = [calibration_table(parameters)]
    if parameters.coefficients[0].roughness_terms != "assumed":
        blocks += [coefficients_table(*each) for each in by_oil(result)]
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


def fits(result: Reduction) -> list[Element]:
    """Return the charts of the fit that the page of coefficients has no room for."""
    reach = [] if result.parameters.pipelines else k1_against_stress(result)
    blocks = [*reach, *islice(charts.of_the_rigs(result), CHARTS_IN_FRONT, None)]
    for record in result.parameters.conditions:
        if record.label != result.parameters.conditions_shown:
            part = charts.one_fit(result, record.label)
            blocks += [*charts.coefficients(part.parameters), *charts.of_the_rigs(part)]
    return blocks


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
        [row.log, row.line, row.dose_ppm, row.reynolds, row.reason] for row in rows_in(left_out.head(_MOST_EXCLUDED))
    ]
    columns = [
        TableColumn("Log"),
        TableColumn("Line", decimals=0),
        DOSE,
        TableColumn("Re", decimals=0),
        TableColumn("Reason"),
    ]
    more = f"The other {len(left_out) - len(rows)} are in the workbook." if len(left_out) > len(rows) else ""
    return [Table("Points left out of the fit", columns, rows, more, "Excluded")]
