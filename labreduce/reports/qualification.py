"""The qualification report: its content is stated once, and ``labreduce.reports.render`` writes it in each format."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from labreduce.core import progress
from labreduce.core.files import write_files
from labreduce.lab.reduction import Reduction
from labreduce.reports import certificate, formalities, measured, methods, on_rig, predicted, summary, traces
from labreduce.reports.render.content import Chapter, Document
from labreduce.reports.render.flat import table_of, to_csv
from labreduce.reports.render.pages import lay_out, to_html, to_pdf
from labreduce.reports.render.workbook import to_workbook


def report(result: Reduction) -> Document:
    parameters = result.parameters
    first_page, findings = summary.first_page(result)
    sections = [
        Chapter("", first_page),
        Chapter("Findings, and what to do", findings),
        Chapter("Measured: rigs and calibration", measured.rigs(result)),
        Chapter(
            "Measured: fits and residuals",
            measured.fits(result, with_coefficients=not summary.shows_coefficients(result)),
        ),
        Chapter("Measured: the effect on the rig", on_rig.results_beyond_first_page(parameters)),
        Chapter("Measured: along the pipe", methods.spans(result)),
        Chapter("Measured: temperature and oil", methods.conditions(result)),
        Chapter("Measured: runs followed over time", measured.endurance(result)),
        Chapter("Predicted: pipelines", predicted.pipelines(result)),
        Chapter("Rig against pipeline", predicted.rig_against_pipeline(result)),
        Chapter("Uncertainty budget", predicted.budget(result)),
        Chapter("Excluded points", [*traces.rows_accounted(result), *measured.excluded(result)]),
        Chapter("Raw logs and the stretches used", traces.traces(result)),
        Chapter("Method", formalities.method(result)),
        Chapter("Inputs", formalities.inputs(parameters)),
        Chapter("Particulars and approval", formalities.approval(result)),
    ]
    sections = [section for section in sections if section.blocks]
    sections[1] = replace(sections[1], new_page=summary.fits_one_page(first_page))
    item = parameters.additive.name if summary.has_additive(parameters) else "rig check"
    return _document(f"Test report: {item}", sections, result)


def _certificate(result: Reduction) -> Document:
    return _document(f"Test certificate: {result.parameters.additive.name}", certificate.chapters(result), result)


def _document(title: str, sections: list[Chapter], result: Reduction) -> Document:
    parameters, campaign = result.parameters, result.campaign
    number = campaign.settings.report.number
    running = [f"Report {number}" if number else "Unnumbered report", campaign.settings.report.laboratory]
    return Document(
        title,
        sections,
        parameters.title,
        header=" · ".join(filter(None, [*running, "SYNTHETIC DATA" if parameters.synthetic else ""])),
        footer=f"labreduce {parameters.program_version}",
    )


def write_results(result: Reduction, folder: Path) -> list[Path]:
    return write_files(folder, result_files(result))


def result_files(result: Reduction) -> dict[str, bytes]:
    """Return the content of every file of results, by its name."""
    progress.report("Reports", 0.0)
    document = report(result)
    layout = lay_out(document)
    to_sign = lay_out(_certificate(result)) if on_rig.is_batch_check(result.parameters) else layout
    progress.report("Reports", 0.6)
    with ThreadPoolExecutor(1) as pool:
        pdf = pool.submit(to_pdf, to_sign)  # Typst runs beside Python
        contents = {
            "parameters.json": result.parameters.to_json().encode(),
            "points.csv": to_csv(result.points),
            "predictions.csv": to_csv(result.predictions),
            "report.html": to_html(layout),
            "report.xlsx": to_workbook(replace(document, sections=[*document.sections, _full_tables(result)])),
            "report.pdf": pdf.result(),
        }
    progress.report("Reports", 1.0)
    return contents


def _full_tables(result: Reduction) -> Chapter:
    frames = {"Points": result.points, "Predictions": result.predictions}
    return Chapter("", [table_of(name, rows.dropna(axis=1, how="all")) for name, rows in frames.items() if len(rows)])
