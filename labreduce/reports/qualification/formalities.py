"""What ISO/IEC 17025 (7.8) expects of a test report besides its results."""

from collections.abc import Sequence

from labreduce.batch.verdicts import RULES_ON_RIG
from labreduce.core.messages import listed
from labreduce.evidence.verdicts import RULES
from labreduce.formats.campaign import Correction, ReportSettings
from labreduce.formats.parameters import Parameters
from labreduce.models import MODELS
from labreduce.reduction import Reduction
from labreduce.register.dates import date_problems
from labreduce.reports.qualification import on_rig
from labreduce.reports.render.content import Cell, Element, Facts, Note, Table, TableColumn

SCOPE = "Pipeline figures are predictions from the data stated for each line, not measurements."
_AS_RECEIVED = "The results relate only to the item tested, and apply to the sample as received."


def _method_and_rule(result: Reduction) -> list[Element]:
    parameters, procedure = result.parameters, result.campaign.settings.report.procedure
    rigs = listed(dict.fromkeys(rig.label for rig in result.campaign.rigs))
    text = f"Friction was measured at steady set points ({rigs}), and each dose is set against the untreated fluid."
    if not on_rig.is_batch_check(parameters):
        text += " The wall coefficients of N. N. Golunov's law (dissertation, Ufa 2023) were fitted by least squares."
    if parameters.pipelines:
        text += (
            " They give the best estimate in a pipeline. The “at least” figure carries the measured points there with "
            "no model, and is meant to hold 97.5 % of the time."
        )
    text += f" Computed by labreduce {parameters.program_version}. Laboratory's procedure: {procedure or 'not stated'}."
    notes: list[Element] = [Note(text, "Method")]
    for on_a_rig, rule in dict.fromkeys((bool(each.rig), each.decision_rule) for each in parameters.requirements):
        notes.append(
            Note(RULES_ON_RIG[rule], "Decision rule on the rig") if on_a_rig else Note(RULES[rule], "Decision rule")
        )
    return notes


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
            f"{parameters.model_reason} Untreated, k1 = 28. Where the points do not show them, k2 and k3 are "
            "assumed: k3 keeps its untreated value and k2 grows in proportion to k1. That is optimistic for "
            "commercial steel, hence the cautious figure."
        ),
        Note(
            "The supported and the possible figure rest on no model. Each treated point is set against its own rig's "
            "blank and carried to the pipeline at equal wall stress, with every gap between the two at its worst, and "
            "then at its best. Each is meant to hold 97.5 % of the time. The best estimate's 95 % interval is "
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
        return [Note(f"{len(made)} typed readings were corrected. The workbook lists each.", "Corrections")]
    columns = [TableColumn("Log"), TableColumn("Line", decimals=0), *map(TableColumn, ("Column", "Was", "Now", "When"))]
    rows: list[list[Cell]] = [[each.log, each.line, each.column, each.was, each.now, each.at] for each in made]
    return [Table("Corrections to typed readings", columns, rows, name="Corrections")]


def date_notes(report: ReportSettings) -> list[Element]:
    """Return a warning for each date that would stop the report from being issued."""
    return [
        Note(f"{problem.cause[0].upper()}{problem.cause[1:]} {problem.remedy}", f"Date {key}", "warning")
        for key, problem in date_problems(report).items()
    ]


def printed_dates(report: ReportSettings) -> dict[str, str]:
    """Return each date by its key. One that cannot be true is marked, which only a draft can need."""
    wrong = date_problems(report)
    return {
        key: getattr(report, key) + " (to be corrected)" * (key in wrong) for key in ("received", "tested", "issued")
    }


def _with_address(name: str, address: str) -> str:
    if not (name or address):
        return ""
    return f"{name or 'name not stated'}, {address or 'address not stated'}"


def approval(result: Reduction, scope: str = SCOPE, document: str = "report") -> list[Element]:
    settings, additive = result.campaign.settings.report, result.parameters.additive
    dates = printed_dates(settings)
    stated = {
        "Report number": settings.number,
        "Item": additive.name,
        "Laboratory": _with_address(settings.laboratory, settings.laboratory_address),
        "Batch": additive.batch,
        "Customer": _with_address(settings.customer, settings.customer_address),
        "Supplier": additive.supplier,
        "Place of testing": settings.location,
        "Received": dates["received"],
        "Sampling": settings.sampling,
        "Tested": dates["tested"],
        "Date of issue": dates["issued"],
    }
    return [
        *_method_and_rule(result),
        Note(settings.deviations or "None stated.", "Deviations from the method"),
        Facts([(label, text or "not stated") for label, text in stated.items()]),
        *([Note(settings.replaces, "This is a revision")] if settings.replaces else []),
        Note(f"{_AS_RECEIVED} {scope} Reproduce this {document} only in full."),
        Facts([("Tested by", settings.operator), ("Approved by", settings.approved_by)], to_sign=True),
    ]
