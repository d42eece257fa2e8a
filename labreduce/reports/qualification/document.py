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
from labreduce.reports.qualification.history import histories
from labreduce.reports.render.content import Chapter, Document, Element, Facts, Note
from labreduce.reports.render.flat import table_of, to_csv
from labreduce.reports.render.pages import lay_out, to_html, to_pdf
from labreduce.reports.render.workbook import to_workbook

DRAFT = "DRAFT, NOT ISSUED"
COEFFICIENTS, NOTES = "The wall coefficients", "Notes"


def report(result: Reduction, *, is_issued: bool = False) -> Document:
    """Return the signed pages with their annex."""
    annex = _annex(result)
    annex[0] = replace(annex[0], title=f"Annex: {annex[0].title[0].lower()}{annex[0].title[1:]}", new_page=True)
    return _document("Test report", [*_signed_pages(result), *annex], result, is_issued)


def to_sign(result: Reduction, *, is_issued: bool = False, whole: Document | None = None) -> Document:
    """Return what the PDF holds. ``whole`` is the full report, if that has been made already."""
    if on_rig.is_batch_check(result.parameters):
        return _document("Test certificate", certificate.chapters(result), result, is_issued)
    if result.campaign.settings.report.annex:
        return whole or report(result, is_issued=is_issued)
    ending = Chapter("", [Note("End of report. Its annex is in the workbook that goes with it.")])
    return _document("Test report", [*_signed_pages(result), ending], result, is_issued)


def _signed_pages(result: Reduction) -> list[Chapter]:
    is_full = len(result.parameters.doses) > 1  # a check of the rig alone has little to say, and runs on
    pages = [Chapter("", front.first_page(result), one_page=is_full)]
    if result.parameters.requirements:
        pages.append(Chapter(COEFFICIENTS, front.coefficients_page(result), new_page=is_full, one_page=is_full))
    if in_lines := front.pipelines_page(result):
        pages.append(Chapter("In each pipeline", in_lines, new_page=True))
    return [*pages, Chapter("Method and approval", front.approval_page(result))]


def _annex(result: Reduction) -> list[Chapter]:
    parameters, corrections = result.parameters, result.campaign.settings.correction
    every_dose = [measured.coefficients_table(*each) for each in measured.by_oil(result)]
    chapters = {
        "Each requirement": verdict.in_full(parameters),
        "Measured: rigs and calibration": measured.rigs(result),
        "Measured: fits and residuals": [
            *([] if front.shows_all_coefficients(result) else every_dose),
            *measured.fits(result),
        ],
        "Measured: the effect on the rig": on_rig.results_beyond_first_page(parameters),
        "Measured: along the pipe": methods.spans(result),
        "Measured: temperature and oil": methods.conditions(result),
        "Measured: runs followed over time": measured.endurance(result),
        "Predicted: pipelines": predicted.pipelines(result),
        "Uncertainty budget": predicted.budget(result),
        NOTES: summary.findings_notes([finding for finding in parameters.findings if finding.severity != "warning"]),
        "Excluded points": [*traces.rows_accounted(result), *measured.excluded(result)],
        "Corrections": formalities.corrections(corrections) if len(corrections) > front.MOST_CORRECTIONS else [],
        "Raw logs and the stretches used": [*histories(result.histories), *traces.traces(result)],
        "Method": formalities.method(result),
        "Inputs": [*formalities.inputs(parameters), Note("End of report.")],
    }
    return [Chapter(title, blocks) for title, blocks in chapters.items() if blocks]


def _document(kind: str, sections: list[Chapter], result: Reduction, is_issued: bool) -> Document:
    parameters, settings = result.parameters, result.campaign.settings.report
    running = [f"Report {settings.number}" if settings.number else "Unnumbered report", settings.laboratory]
    return Document(
        f"{kind}: {parameters.additive.name if verdict.has_additive(parameters) else 'rig check'}",
        sections if is_issued else [replace(each, blocks=[*map(_unsigned, each.blocks)]) for each in sections],
        parameters.title,
        header=" · ".join(filter(None, [*running, "SYNTHETIC DATA" if parameters.synthetic else ""])),
        footer=f"labreduce {parameters.program_version}",
        stamp="" if is_issued else DRAFT,
    )


def _unsigned(block: Element) -> Element:
    if not (isinstance(block, Facts) and block.to_sign):
        return block
    names = "".join(f" {label}: {name}." for label, name in block.pairs if name)
    return Note(f"It is signed only once it has been issued.{names}", "This is a draft", "info")


def write_results(result: Reduction, folder: Path) -> list[Path]:
    return write_files(folder, result_files(result))


def result_files(result: Reduction, *, is_issued: bool = False) -> dict[str, bytes]:
    """Return the content of every file of results, by its name."""
    progress.report("Reports", 0.0)
    document = report(result, is_issued=is_issued)
    layout, signed = lay_out(document), to_sign(result, is_issued=is_issued, whole=document)
    pages = layout if signed is document else lay_out(signed)
    progress.report("Reports", 0.6)
    with ThreadPoolExecutor(1) as pool:
        pdf = pool.submit(to_pdf, pages)  # Typst runs beside Python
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
