"""The qualification report: its content is stated once, and ``labreduce.reports.render`` writes it in each format."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from labreduce.core import progress
from labreduce.core.files import write_files
from labreduce.formats.point_table import SHOWN
from labreduce.reduction import Reduction
from labreduce.reports.qualification import (
    certificate,
    formalities,
    front,
    measured,
    methods,
    on_rig,
    predicted,
    summary,
    traces,
    verdict,
)
from labreduce.reports.render.content import Chapter, Document, Note
from labreduce.reports.render.flat import table_of, to_csv
from labreduce.reports.render.pages import lay_out, to_html, to_pdf
from labreduce.reports.render.workbook import to_workbook

ANNEX = "Annex"
_SIGNED_CHAPTERS = 2


def report(result: Reduction) -> Document:
    parameters = result.parameters
    is_full = len(parameters.doses) > 1  # a check of the rig alone has little to say, and runs on
    signed = [
        Chapter("", front.first_page(result), one_page=is_full),
        Chapter("The tests, and approval", front.second_page(result), new_page=is_full, one_page=is_full),
    ]
    annex = _annex(result)
    annex[0] = replace(annex[0], title=f"{ANNEX}: {annex[0].title[0].lower()}{annex[0].title[1:]}", new_page=True)
    item = parameters.additive.name if verdict.has_additive(parameters) else "rig check"
    return _document(f"Test report: {item}", [*signed, *annex], result)


def _annex(result: Reduction) -> list[Chapter]:
    parameters, corrections = result.parameters, result.campaign.settings.correction
    chapters = {
        "Each requirement": verdict.in_full(parameters, front.MOST_REQUIREMENTS),
        "Findings, and what to do": summary.findings_notes(parameters.findings),
        "Measured: rigs and calibration": measured.rigs(result),
        "Measured: fits and residuals": measured.fits(
            result, with_coefficients=not front.shows_all_coefficients(result)
        ),
        "Measured: the effect on the rig": on_rig.results_beyond_first_page(parameters),
        "Measured: along the pipe": methods.spans(result),
        "Measured: temperature and oil": methods.conditions(result),
        "Measured: runs followed over time": measured.endurance(result),
        "Predicted: pipelines": predicted.pipelines(result),
        "Uncertainty budget": predicted.budget(result),
        "Excluded points": [*traces.rows_accounted(result), *measured.excluded(result)],
        "Corrections": formalities.corrections(corrections) if len(corrections) > front.MOST_CORRECTIONS else [],
        "Raw logs and the stretches used": traces.traces(result),
        "Method": formalities.method(result),
        "Inputs": [*formalities.inputs(parameters), Note("End of report.")],
    }
    return [Chapter(title, blocks) for title, blocks in chapters.items() if blocks]


def _to_sign(result: Reduction, whole: Document) -> Document:
    if on_rig.is_batch_check(result.parameters):
        return _certificate(result)
    if result.campaign.settings.report.annex:
        return whole
    first, second = whole.sections[:_SIGNED_CHAPTERS]
    ending = Note("End of report. Its annex is in report.html and report.xlsx.")
    return replace(whole, sections=[first, replace(second, blocks=[*second.blocks, ending])])


def to_sign(result: Reduction, *, is_issued: bool = False) -> Document:
    return _to_sign(result, report(result))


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


def result_files(result: Reduction, *, is_issued: bool = False) -> dict[str, bytes]:
    """Return the content of every file of results, by its name."""
    progress.report("Reports", 0.0)
    document = report(result)
    layout, signed = lay_out(document), _to_sign(result, document)
    to_sign = layout if signed is document else lay_out(signed)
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
    frames = {"Points": result.points.filter([*SHOWN, "conditions"]), "Predictions": result.predictions}
    return Chapter("", [table_of(name, rows.dropna(axis=1, how="all")) for name, rows in frames.items() if len(rows)])
