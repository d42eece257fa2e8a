"""What ISO/IEC 17025 (7.8) expects of a test report besides its results."""

from collections.abc import Sequence

from labreduce.formats.campaign import Correction, ReportSettings
from labreduce.formats.parameters import Parameters
from labreduce.models import MODELS
from labreduce.reduction import Reduction
from labreduce.register.dates import date_problems
from labreduce.reports.render.content import Cell, Element, Facts, Note, Table, TableColumn

SCOPE = (
    "The results relate only to the item as tested. Pipeline figures are predictions from data that the campaign "
    "states, not measurements."
)


def method(result: Reduction) -> list[Element]:
    parameters = result.parameters
    return [
        Note(
            "The additive is taken to change one boundary condition at the wall, the same in every geometry "
            "(N. N. Golunov, doctoral dissertation, Ufa 2023, chapters 2 and 3, after Lurie and Podoba). In a pipe, "
            "with R = u*·d/ν, X = u*·Δ/ν for roughness Δ, and κ = 0.4:"
        ),
        Note("√(8/λ) = [ln(κ·K·R) − 137/60]/κ,   K = k1/(1 + k2·max(0, X − k3))", tone="equation"),
        Note(
            f"The {parameters.model} model was used: {MODELS[parameters.model].description}. "
            f"{parameters.model_reason} Untreated, k1 = 28. Where the points do not reach rough flow, k2 and k3 are "
            "assumed: k3 keeps its untreated value and k2 grows in proportion to k1. That is optimistic for "
            "commercial steel, hence the cautious figure."
        ),
        Note(
            "The supported and the possible figure rest on no model. Each treated point is set against its own rig's "
            "blank and carried to the pipeline at equal wall stress, with every gap between the two at its worst, and "
            "then at its best. Each is meant to hold 97.5 % of the time. The predicted figure's 95 % interval is "
            "narrower because it takes the model for granted."
        ),
        Note(
            "Each steady stretch of a log, or each row of a table, is one point. Sensor zeros come from time at rest, "
            "and the fluid's properties from each point's temperature where both are given. "
            "Each rig gets one factor from its blank; then "
            "all rigs are fitted together by weighted least squares on the logarithm of friction. Laminar and "
            "transitional points are never fitted."
        ),
        Note(
            "Drag reduction is 1 − λ(dose)/λ(0) at equal Reynolds number and roughness, limited by Virk's asymptote. "
            "Between tested doses the coefficients follow a shape-preserving curve. Predictions are for fully "
            "dissolved additive that has not degraded, acting in the pipeline's oil as it did in the test fluid. "
            f"Doses are ppm by {parameters.additive.dose_basis} and are taken as exact."
        ),
    ]


def inputs(parameters: Parameters) -> list[Element]:
    rows = [[source.file, source.sha256] for source in parameters.inputs]
    return [Table("Files read", [TableColumn("File"), TableColumn("SHA-256")], rows, name="Inputs")]


def corrections(made: Sequence[Correction], most_rows: int | None = None) -> list[Element]:
    """Return the typed readings that were changed after they had been saved."""
    if not made:
        return []
    if most_rows is not None and len(made) > most_rows:
        return [Note(f"{len(made)} typed readings were corrected. The annex lists each.", "Corrections")]
    columns = [TableColumn("Log"), TableColumn("Line", decimals=0), *map(TableColumn, ("Column", "Was", "Now", "When"))]
    rows: list[list[Cell]] = [[each.log, each.line, each.column, each.was, each.now, each.at] for each in made]
    return [Table("Corrections to typed readings", columns, rows, name="Corrections")]


def date_notes(report: ReportSettings) -> list[Element]:
    """Return a warning for each date that would stop the report from being issued."""
    return [
        Note(f"{problem.cause[0].upper()}{problem.cause[1:]} {problem.remedy}", f"Date {key}", "warning")
        for key, problem in date_problems(report).items()
    ]


def _with_address(name: str, address: str) -> str:
    if not (name or address):
        return ""
    return f"{name or 'name not stated'}, {address or 'address not stated'}"


def approval(result: Reduction, scope: str = SCOPE, document: str = "report") -> list[Element]:
    settings, additive = result.campaign.settings.report, result.parameters.additive
    stated = {
        "Report number": settings.number,
        "Item": additive.name,
        "Laboratory": _with_address(settings.laboratory, settings.laboratory_address),
        "Batch": additive.batch,
        "Customer": _with_address(settings.customer, settings.customer_address),
        "Supplier": additive.supplier,
        "Place of testing": settings.location,
        "Received": settings.received,
        "Sampling": settings.sampling,
        "Tested": settings.tested,
        "Issued": settings.issued,
    }
    return [
        Facts([(label, text or "not stated") for label, text in stated.items()]),
        *([Note(settings.replaces, "This is a revision")] if settings.replaces else []),
        Note(settings.deviations or "None stated.", "Deviations from the method"),
        Note(f"{scope} Reproduce this {document} only in full."),
        Facts([("Tested by", settings.operator), ("Approved by", settings.approved_by)], to_sign=True),
    ]
