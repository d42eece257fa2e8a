"""What ``verify`` shows and writes."""

from typing import Any

from labreduce.core.intervals import Interval
from labreduce.core.records import rows_in
from labreduce.core.version import program_version
from labreduce.formats.campaign import Additive
from labreduce.formats.parameters import AdditiveRecord
from labreduce.reports.qualification.predicted import flag_notes
from labreduce.reports.qualification.summary import findings_notes
from labreduce.reports.qualification.tested import tested_text
from labreduce.reports.render.content import Chapter, Chart, Document, Element, Facts, Note, Series, Table, TableColumn
from labreduce.reports.render.flat import to_csv
from labreduce.tasks.verify import Verification

_METHOD = (
    "Measured drag reduction is the fall in the line's friction factor from its own untreated readings, carried to the "
    "same Reynolds number by the wall law. No model of the additive enters it. Its 95 % interval holds the scatter of "
    "the readings, the stated uncertainties, the doubt in carrying the untreated friction to another flow, and the "
    "line's own change between periods, which is 1 % in friction unless the rig's file states fill. A row agrees if "
    "the interval of the difference holds zero. A row may disagree by chance. The result speaks only for "
    "this line, oil, additive and these doses, and holds any wear of the additive along the line."
)


def blocks(result: Verification) -> list[Element]:
    warnings = findings_notes([finding for finding in result.trial.findings if finding.severity == "warning"])
    return [*_headline(result), _table(result), *warnings, *flag_notes(result.rows["flags"])]


def _headline(result: Verification) -> list[Element]:
    rows = result.rows
    worst = rows.loc[rows.difference_points.abs().idxmax()]
    side = "below" if worst.difference_points < 0 else "above"
    text = (
        f"The trial agrees with the prediction in {rows.agrees.sum()} of {len(rows)} rows. It is furthest from it at "
        f"{worst.dose_ppm:g} ppm and {worst.flow_m3_h:.0f} m³/h, {abs(worst.difference_points):.1f} points {side}."
    )
    lead = "Agrees" if result.agrees else "Agrees in part" if rows.agrees.mean() > 0.5 else "Does not agree"
    if result.trial_in_doubt:
        lead, text = "Trial in doubt", f"Mend what the findings below name before relying on this. {text}"
    tested, tried = _named(result.parameters.additive), _named(result.additive_of_trial)
    if {"name", "supplier"} & set(result.differs_in):
        lead = f"Another additive. {lead}"
    notes: list[Element] = [Note(text, lead, "verdict"), Facts([("In the laboratory", tested), ("In the line", tried)])]
    if result.differs_in:
        advice = f"The two differ in {' and '.join(result.differs_in)}, so the trial does not verify this test."
        notes.append(Note(f"{advice} Check that the right test was chosen.", "Not the same additive", "warning"))
    if rows.below_supported.any():
        doses = ", ".join(dict.fromkeys(f"{dose:g}" for dose in rows.dose_ppm[rows.below_supported]))
        advice = "Do not buy on these parameters for this line. Check the dose, the oil, and wear along the line."
        notes.append(Note(f"At {doses} ppm the line did less than the tests support. {advice}", "Short", "warning"))
    if not result.independent:
        advice = (
            "The parameters were fitted to this very trial, so agreement shows nothing. Use the laboratory's alone."
        )
        notes.append(Note(advice, "Not independent", "warning"))
    return notes


def _named(additive: Additive | AdditiveRecord) -> str:
    batch, supplier = additive.batch and f"batch {additive.batch}", additive.supplier and f"from {additive.supplier}"
    return ", ".join(filter(None, [additive.name, batch, supplier]))


def _interval(row: Any, name: str, unit: str) -> Interval:
    return Interval(*(getattr(row, f"{name}{end}_{unit}") for end in ("", "_low", "_high")))


def _table(result: Verification) -> Table:
    cells = {
        TableColumn("Line"): lambda row: row.pipeline,
        TableColumn("Dose", "ppm"): lambda row: row.dose_ppm,
        TableColumn("Flow", "m³/h"): lambda row: row.flow_m3_h,
        TableColumn("Readings"): lambda row: row.readings,
        TableColumn("Measured", "%", 1): lambda row: _interval(row, "measured_drag_reduction", "pct"),
        TableColumn("Predicted", "%", 1): lambda row: _interval(row, "predicted_drag_reduction", "pct"),
        TableColumn("Supported", "%", 1): lambda row: row.drag_reduction_supported_pct,
        TableColumn("Difference", "points", 1): lambda row: _interval(row, "difference", "points"),
        TableColumn("Agrees"): lambda row: row.agrees,
    }
    rows = [[cell(row) for cell in cells.values()] for row in rows_in(result.rows)]
    basis = "after the losses that the test states" if result.rows.after_losses.any() else "for fresh additive"
    note = f"Brackets give 95 % intervals. Predicted and supported are {basis}."
    return Table("Drag reduction in the line", list(cells), rows, note)


def _chart(result: Verification) -> Chart:
    rows = result.rows
    series = [
        Series(
            name.capitalize(),
            rows.dose_ppm,
            rows[f"{name}_drag_reduction_pct"],
            "points" if name == "measured" else "hollow",
            style=style,
            low=rows[f"{name}_drag_reduction_low_pct"],
            high=rows[f"{name}_drag_reduction_high_pct"],
        )
        for style, name in enumerate(("measured", "predicted"))
    ]
    series.append(Series("Supported", rows.dose_ppm, rows.drag_reduction_supported_pct, "crosses"))
    return Chart("The trial against the prediction", "Dose, ppm", "Drag reduction, %", series, wide=True)


def document(result: Verification) -> Document:
    parameters, settings = result.parameters, result.trial.campaign.settings
    remarks = findings_notes([finding for finding in result.trial.findings if finding.severity != "warning"])
    laboratory = f"{parameters.title or 'Untitled'}; the {parameters.model} model. {tested_text(parameters)}"
    inputs = Table(
        "Files of the trial", [TableColumn("File"), TableColumn("SHA-256")], list(result.trial.hashes.items())
    )
    signed = Facts([("Operator", settings.report.operator), ("Approved by", settings.report.approved_by)], to_sign=True)
    against = f", against a trial of {_named(result.additive_of_trial)}" if result.differs_in else ""
    running = ["Verification", settings.report.laboratory, "SYNTHETIC DATA" if result.synthetic else ""]
    return Document(
        f"Field verification: {parameters.additive.label}{against}",
        [
            Chapter("", [*blocks(result), _chart(result)]),
            Chapter(
                "Method and inputs", [Note(_METHOD), Note(laboratory, "Laboratory test"), *remarks, inputs, signed]
            ),
        ],
        settings.title,
        header=" · ".join(filter(None, running)),
        footer=f"labreduce {program_version()}",
    )


def files(result: Verification) -> dict[str, bytes]:
    from labreduce.reports.render.pages import lay_out, to_html, to_pdf  # slow to load

    layout = lay_out(document(result))
    return {
        "verification.pdf": to_pdf(layout),
        "verification.html": to_html(layout),
        "verification.csv": to_csv(result.rows),
    }


def as_json(result: Verification) -> dict[str, Any]:
    return {
        "synthetic": result.synthetic,
        "agrees": result.agrees,
        "independent": result.independent,
        "additive": _named(result.parameters.additive),
        "trial_additive": _named(result.additive_of_trial),
        "additive_differs_in": result.differs_in,
        "trial_in_doubt": result.trial_in_doubt,
        "rows": result.rows.to_dict("records"),
        "findings": [finding.model_dump() for finding in result.trial.findings],
    }
