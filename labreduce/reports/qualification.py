"""The qualification report: its content is stated once, and ``labreduce.render`` writes it in each format."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from labreduce import progress
from labreduce.files import write_files
from labreduce.render.content import Document, Section
from labreduce.render.flat import table_of, to_csv
from labreduce.render.pages import lay_out, to_html, to_pdf
from labreduce.render.workbook import to_workbook
from labreduce.reports import formalities, measured, predicted, summary, traces
from labreduce.results import Result


def report(result: Result) -> Document:
    parameters, campaign = result.parameters, result._workings.campaign
    first_page, findings = summary.first_page(result)
    sections = [
        Section("", first_page),
        Section("Findings, and what to do", findings),
        Section("Measured: rigs and calibration", measured.rigs(result)),
        Section("Measured: fits and residuals", measured.fits(result)),
        Section("Measured: runs followed over time", measured.endurance(result)),
        Section("Predicted: pipelines", predicted.pipelines(result)),
        Section("Rig against pipeline", predicted.rig_against_pipeline(result)),
        Section("Uncertainty budget", predicted.budget(result)),
        Section("Excluded points", measured.excluded(result)),
        Section("Raw logs and the stretches used", traces.traces(result)),
        Section("Method", formalities.method(result)),
        Section("Inputs", formalities.inputs(parameters)),
        Section("Particulars and approval", formalities.approval(result)),
    ]
    sections = [section for section in sections if section.blocks]
    sections[1] = replace(sections[1], new_page=summary.fits_one_page(first_page))
    number = campaign.settings.report.number
    running = [f"Report {number}" if number else "Unnumbered report", campaign.settings.report.laboratory]
    return Document(
        f"Test report: {parameters.additive.name}" if summary.has_additive(parameters) else "Test report: rig check",
        sections,
        parameters.title,
        header=" · ".join(filter(None, [*running, "SYNTHETIC DATA" * parameters.synthetic])),
        footer=f"labreduce {parameters.program_version}",
    )


def write_results(result: Result, folder: Path) -> list[Path]:
    progress.report("Reports", 0.0)
    document = report(result)
    layout = lay_out(document)
    progress.report("Reports", 0.6)
    with ThreadPoolExecutor(1) as pool:
        pdf = pool.submit(to_pdf, layout)  # Typst runs beside Python
        contents = {
            "parameters.json": result.parameters.to_json().encode(),
            "points.csv": to_csv(result.points),
            "predictions.csv": to_csv(result.predictions),
            "report.html": to_html(layout),
            "report.xlsx": to_workbook(replace(document, sections=[*document.sections, _full_tables(result)])),
            "report.pdf": pdf.result(),
        }
    progress.report("Reports", 1.0)
    return write_files(folder, contents)


def _full_tables(result: Result) -> Section:
    frames = {"Points": result.points, "Predictions": result.predictions}
    return Section("", [table_of(name, rows.dropna(axis=1, how="all")) for name, rows in frames.items() if len(rows)])
