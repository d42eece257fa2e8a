"""The first page, which answers the question. The terminal shows the same tables."""

import re

from labreduce.parameters import Finding, Parameters
from labreduce.render.content import Block, Cell, Column, Facts, Interval, Note, Table, known
from labreduce.reports.measured import calibration_table, endurance_table
from labreduce.reports.predicted import DOSE, drag_reduction_of
from labreduce.results import Result
from labreduce.transfer.requirements import RULES, overall

SYNTHETIC = Note("These logs were computed, not measured. They describe no real product.", "Synthetic data", "info")
_ROOM_FOR_WARNINGS = 1000  # characters
_PIPELINES_ABREAST = 3


def has_additive(parameters: Parameters) -> bool:
    return len(parameters.doses) > 1 or bool(parameters.endurance)


def first_page(result: Result) -> tuple[list[Block], list[Block]]:
    """Return the first page, and the findings that it has no room for in full."""
    parameters, settings = result.parameters, result._workings.campaign.settings.report
    additive = parameters.additive
    stated = {
        "Item tested": ", ".join(filter(None, [additive.name, additive.form])) if has_additive(parameters) else "",
        "Batch": additive.batch,
        "Laboratory": settings.laboratory,
        "Customer": settings.customer,
        "Tested": settings.tested,
        "Issued": settings.issued,
    }
    warnings = [finding for finding in parameters.findings if finding.severity == "warning"]
    in_full = sum(len(finding.message) for finding in warnings) <= _ROOM_FOR_WARNINGS
    page: list[Block] = [Facts(pairs)] if (pairs := [pair for pair in stated.items() if pair[1]]) else []
    page += [SYNTHETIC] * parameters.synthetic
    page += [verdict(parameters), *(map(finding_note, warnings) if in_full else _briefly(warnings)), *tables(result)]
    if parameters.requirements:
        page.append(requirements_table(parameters))
    page.append(
        Note(
            "Brackets give 95 % intervals. They carry the scatter of the points, the blank and the stated "
            "uncertainties of the rigs and the fluid. They do not cover the model being wrong, and accuracy from "
            "laboratory to pipeline has not been validated on a real pair of tests."
        )
    )
    return page, [finding_note(finding) for finding in parameters.findings if not (in_full and finding in warnings)]


def fits_one_page(page: list[Block]) -> bool:
    """Estimate whether the summary fits, since a break after one that spills over would leave a near-empty page."""
    lines = sum(len(block.rows) + 5 if isinstance(block, Table) else 3 for block in page)
    return lines <= 62


def finding_note(finding: Finding) -> Note:
    return Note(finding.message, finding.code, finding.severity)


def _briefly(warnings: list[Finding]) -> list[Block]:
    """Return the opening sentence of the first warning of each kind."""
    first = {finding.code: finding for finding in reversed(warnings)}
    notes: list[Block] = []
    for code in dict.fromkeys(finding.code for finding in warnings):
        more = sum(finding.code == code for finding in warnings) - 1
        sentence = re.split(r"(?<=\S{2}\.) (?=[A-Z])", first[code].message)[0]
        notes.append(Note(f"{sentence} See Findings{f', with {more} more like it' if more else ''}.", code, "warning"))
    return notes


def verdict(parameters: Parameters) -> Note:
    worst = overall(parameters.requirements)
    if worst is None:
        why = "The campaign sets no requirement." if has_additive(parameters) else "The campaign holds only blanks."
        return Note(f"{why} The results are below.", "No verdict", "verdict")
    count = sum(record.verdict == worst for record in parameters.requirements)
    deciding = next(record for record in parameters.requirements if record.verdict == worst)
    text = f"{count} of {len(parameters.requirements)} requirements: {worst}."
    if worst != "pass":
        text += (
            f' In "{deciding.pipeline}", {deciding.dose_ppm:g} ppm must give '
            f"{deciding.min_drag_reduction_pct:g} %. {deciding.reason}"
        )
    return Note(text.strip(), f"Verdict: {worst}", "verdict")


def tables(result: Result) -> list[Block]:
    parameters = result.parameters
    blocks: list[Block] = [coefficients_table(parameters)]
    if len(parameters.doses) == 1:
        blocks = [calibration_table(parameters), *blocks * (parameters.coefficients[0].roughness_terms == "fitted")]
        blocks += [endurance_table(parameters)] if parameters.endurance else []
    treated = result.predictions[result.predictions.dose_ppm > 0]
    names = list(dict.fromkeys(treated.pipeline))
    for start in range(0, len(names), _PIPELINES_ABREAST):
        blocks.append(_drag_reduction_table(result, names[start : start + _PIPELINES_ABREAST]))
    return blocks


def coefficients_table(parameters: Parameters) -> Table:
    names = [*{"shear": ["exponent", "k1"], "bulk": ["k1", "kappa"]}.get(parameters.model, ["k1"]), "k2", "k3"]
    rows: list[list[Cell]] = [
        [
            row.dose_ppm,
            *(Interval(*(getattr(row, name + end) for end in ("", "_low", "_high"))) for name in names),
            row.roughness_terms,
        ]
        for row in parameters.coefficients
    ]
    headings = [Column({"exponent": "Exponent n", "kappa": "κ"}.get(name, name)) for name in names]
    note = ""
    if parameters.onset_stress_pa:
        onset = Interval(parameters.onset_stress_pa, parameters.onset_stress_low_pa, parameters.onset_stress_high_pa)
        note = (
            f"Shear model, with its onset at {onset} Pa. k1 and k2 grow with wall stress, and are given here at "
            f"{parameters.reference_stress_pa:.3g} Pa."
        )
    columns = [DOSE, *headings, Column("k2 and k3")]
    return Table("Measured: wall coefficients", columns, rows, note, name="Coefficients")


def _drag_reduction_table(result: Result, names: list[str]) -> Table:
    predictions = result.predictions[result.predictions.pipeline.isin(names) & (result.predictions.dose_ppm > 0)]
    doses = sorted(set(predictions.dose_ppm))
    columns, cells, notes = [DOSE], [doses], set()
    for name in names:
        own = {row.dose_ppm: row for row in predictions.itertuples() if row.pipeline == name}
        columns.append(Column(name, "%"))
        cells.append([drag_reduction_of(own[dose]) if dose in own else None for dose in doses])
        for flag, label, field, note in _OTHER_FIGURES:
            figures = [getattr(own.get(dose), field, None) for dose in doses]
            if any(flag in row.flags and known(getattr(row, field)) for row in own.values()):
                columns.append(Column(label, "%", 1))
                cells.append(figures)
                notes.add(note)
    rows = list(zip(*cells, strict=True))
    return Table("Predicted: drag reduction in the pipeline", columns, rows, " ".join(sorted(notes)), "Drag reduction")


_OTHER_FIGURES = (
    ("roughness-untested", "Cautious", "drag_reduction_cautious_pct", "Cautious: if roughness acts early (k3 = 1)."),
    ("k1-drifts", "Shear model", "drag_reduction_shear_model_pct", "Shear model: if k1 follows wall stress."),
)


def requirements_table(parameters: Parameters) -> Table:
    columns = [Column("Pipeline"), DOSE, Column("Minimum", "%"), Column("Predicted", "%"), Column("Verdict")]
    rows: list[list[Cell]] = [
        [row.pipeline, row.dose_ppm, row.min_drag_reduction_pct, drag_reduction_of(row), row.verdict, row.reason]
        for row in parameters.requirements
    ]
    if any(row.reason for row in parameters.requirements):
        columns.append(Column("Reason"))
    rule = RULES[parameters.requirements[0].decision_rule]
    return Table("Requirements", columns, [row[: len(columns)] for row in rows], f"Decision rule. {rule}")
