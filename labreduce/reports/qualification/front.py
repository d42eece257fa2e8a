"""The pages that are signed: the verdict, the coefficients, each pipeline, and the approval."""

from dataclasses import replace
from itertools import islice

import numpy as np

from labreduce.core.records import rows_in
from labreduce.evidence.gaps.by_point import WHAT_A_ROTOR_CAN_DO
from labreduce.findings import KINDS, kinds_in
from labreduce.findings.additive import COEFFICIENT_HELD
from labreduce.findings.pipes import STRESS_EXTRAPOLATED
from labreduce.findings.rigs import POINTS_SUPPLIED
from labreduce.formats.campaign import Pipeline
from labreduce.reduction import Reduction
from labreduce.reports.qualification import charts, formalities, measured, on_rig, predicted, summary, verdict
from labreduce.reports.qualification.reach import k1_against_stress
from labreduce.reports.qualification.tested import range_text
from labreduce.reports.render.content import Cell, Element, Facts, Note, Table, TableColumn, known

MOST_CORRECTIONS = 3
WARNINGS = "Warnings"
_MOST_DOSES, _MOST_RIGS, _MOST_LINES = 6, 4, 2
_NOT_VALIDATED = "Accuracy from laboratory to pipeline has not been validated on a real pair of tests."
_DRAG_REDUCTION = (
    "Drag reduction is the share by which the additive lowers the loss of pressure. “At least” is the lowest figure "
    "that these tests allow, within any limits stated above. The annex shows how it follows from the best estimate."
)
_SET_BY_THE_USER = (POINTS_SUPPLIED.code, COEFFICIENT_HELD.code)


def first_page(result: Reduction) -> list[Element]:
    """Return the verdict with what it rests on or, with no requirement, the coefficients."""
    page = opening(result)
    if not result.parameters.requirements:
        return [*page, *coefficients_page(result)]
    judged = _judged_lines(result)
    page += [Note(predicted.described(pipe), pipe.name) for pipe in judged]
    if smooth := [f'"{pipe.name}"' for pipe in judged if not pipe.roughness]:
        text = f"No roughness is given for {' or '.join(smooth)}. On a rough wall the additive may do much less."
        page.append(Note(text, "Taken as smooth", "warning"))
    if judged:
        drawn = _drawn_with_the_verdict(result)
        page += [replace(charts.drag_reduction(result.parameters, pipe), wide=len(drawn) == 1) for pipe in drawn]
        page.append(Note(_DRAG_REDUCTION))
    return page


def opening(result: Reduction) -> list[Element]:
    """Return any verdict, what was tested, and whatever puts the page in doubt."""
    parameters = result.parameters
    page: list[Element] = [summary.verdict_of(result)] if parameters.requirements else []
    page.append(Facts(_what_was_tested(result)))
    if parameters.synthetic:
        page.append(summary.SYNTHETIC)
    page += summary.findings_notes([each for each in parameters.findings if each.code in _SET_BY_THE_USER])
    if on_rig.is_batch_check(parameters):
        return [*page, *on_rig.results_table(parameters, on_rig.BRIEF_ROWS)]
    if warned := dict.fromkeys(KINDS[each.code].heading for each in parameters.findings if each.severity == "warning"):
        page.append(Note(f"{'; '.join(warned)}. See “Method and approval”.", WARNINGS, "warning"))
    return page


def _judged_lines(result: Reduction) -> list[Pipeline]:
    """Return the pipelines that have a requirement, the least favourable first."""
    pipes = {pipe.name: pipe for pipe in result.campaign.settings.pipeline}
    names = dict.fromkeys(each.pipeline for each in verdict.worst_first(result.parameters.requirements) if not each.rig)
    return [pipes[name] for name in names]


def _drawn_with_the_verdict(result: Reduction) -> list[Pipeline]:
    """A curve from data in doubt would be read as a result."""
    in_doubt = {each.pipeline for each in result.parameters.requirements if each.in_doubt}
    lines = [pipe for pipe in _judged_lines(result) if pipe.name not in in_doubt]
    return lines[:_MOST_LINES] if len(result.parameters.doses) > 1 else []


def coefficients_page(result: Reduction) -> list[Element]:
    parameters = result.parameters
    of_rigs = list(islice(charts.of_the_rigs(result), measured.CHARTS_IN_FRONT))
    if len(parameters.doses) == 1:
        return [*measured.blank_tables(result), *of_rigs]
    page: list[Element] = [] if measured.holds_in_any_pipe(parameters) else _coefficients_in_lines(result)
    page += [_some_doses(measured.coefficients_table(part, oil)) for part, oil in measured.by_oil(result)]
    return [*page, *charts.coefficients(parameters), *of_rigs, *_measured_table(result)]


def _coefficients_in_lines(result: Reduction) -> list[Element]:
    treated = result.predictions[result.predictions.dose_ppm > 0]
    rows: list[list[Cell]] = [
        [row.pipeline, row.dose_ppm, row.wall_stress_pa, row.k1, row.k2, row.k3, not predicted.is_untested(row)]
        for row in rows_in(treated)
    ]
    columns = [TableColumn("Pipeline"), predicted.DOSE, TableColumn("Wall stress", "Pa", 1), *predicted.COEFFICIENTS]
    columns.append(TableColumn("Borne out by the tests"))
    note = f"These are the ones for a model of the pipeline. {predicted.about_own_coefficients(result.parameters)}"
    if len(rows) > 2 * _MOST_DOSES:
        rows, note = rows[: 2 * _MOST_DOSES], f"{note} The next page has the other rows."
    return [Table("Predicted: wall coefficients in each pipeline", columns, rows, note, "In the lines")] if rows else []


def pipelines_page(result: Reduction) -> list[Element]:
    pipes, page = result.campaign.settings.pipeline, list[Element]()
    if len(result.parameters.doses) == 1 or not pipes:
        return page
    for pipe, table in zip(pipes, predicted.line_tables(result), strict=True):
        page += [table, *_from_a_rotor(result, pipe)]
    page.append(predicted.line_tables_key(result))
    others = [pipe for pipe in pipes if pipe not in _drawn_with_the_verdict(result)]
    page += [replace(charts.drag_reduction(result.parameters, pipe), wide=len(others) == 1) for pipe in others]
    return [*page, *k1_against_stress(result)]


def approval_page(result: Reduction) -> list[Element]:
    parameters = result.parameters
    scope = f"{formalities.SCOPE} {_NOT_VALIDATED}" if parameters.pipelines else formalities.SCOPE
    return [
        *summary.findings_notes([finding for finding in parameters.findings if finding.severity == "warning"]),
        *formalities.corrections(result.campaign.settings.correction, MOST_CORRECTIONS),
        *formalities.approval(result, scope),
    ]


def shows_all_coefficients(result: Reduction) -> bool:
    return all(len(parameters.doses) <= _MOST_DOSES for parameters, _ in measured.by_oil(result))


def _what_was_tested(result: Reduction) -> list[tuple[str, str]]:
    parameters, settings = result.parameters, result.campaign.settings.report
    additive, tested = parameters.additive, parameters.tested
    oil = [measured.oil_of(result)]
    if not parameters.conditions:
        oil += [f"{range_text(tested.viscosity_cst, 2)} cSt" if tested.viscosity_cst else ""]
        oil += [f"{range_text(tested.temperature_c, 2)} °C" if tested.temperature_c else ""]
    has_additive = verdict.has_additive(parameters)
    stated = {
        "Item tested": ", ".join(filter(None, [additive.name, additive.form])) if has_additive else "",
        "Batch": additive.batch,
        "Supplier": additive.supplier,
        "Doses": f"ppm by {additive.dose_basis}" if has_additive else "",
        "Tested in": ", ".join(filter(None, oil)),
        "Tested on": ", ".join(dict.fromkeys(rig.label for rig in result.campaign.rigs)),
        "Dates": formalities.printed_dates(settings)["tested"],
        "Laboratory": settings.laboratory,
        "Customer": settings.customer,
    }
    return [pair for pair in stated.items() if pair[1]]


def _spread(count: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist()


def _some_doses(table: Table) -> Table:
    """Thin a long table by dose, so that its page keeps all its parts."""
    if len(table.rows) <= _MOST_DOSES:
        return table
    rows = [table.rows[place] for place in _spread(len(table.rows), _MOST_DOSES)]
    note = f"{table.note} Some doses only; the annex has them all.".strip()
    return replace(table, rows=rows, note=note, name=f"{table.name}, some doses")


def _measured_table(result: Reduction) -> list[Element]:
    """Return each rig's own percentages, from its slowest set point to its fastest."""
    by_rig: dict[str, dict[float, list[float]]] = {}
    for rig, each in on_rig.all_results(result.parameters):
        by_rig.setdefault(rig, {}).setdefault(each.dose_ppm, []).append(each.drag_reduction_pct)
    tested = sorted({dose for own in by_rig.values() for dose in own})
    if not tested:
        return []
    doses = [tested[place] for place in _spread(len(tested), _MOST_DOSES)]

    def span(values: list[float] | None) -> Cell:
        return " to ".join(dict.fromkeys(f"{end:z.0f}" for end in (min(values), max(values)))) if values else "–"

    rows = [[rig, *(span(own.get(dose)) for dose in doses)] for rig, own in list(by_rig.items())[:_MOST_RIGS]]
    note = "Over the flows or speeds tested. A rig's own percentage does not carry to another pipe."
    if len(doses) < len(tested) or len(rows) < len(by_rig):
        note += " The annex has the other doses and rigs."
    columns = [TableColumn("Rig"), *(TableColumn(f"{dose:g} ppm", "%") for dose in doses)]
    return [Table("Measured: drag reduction on the rig", columns, rows, note, "Measured in brief")]


def _from_a_rotor(result: Reduction, pipe: Pipeline) -> list[Element]:
    """Where rotors alone fall short of a line's stress, give the source's own figure for what it is."""
    rows = result.predictions[(result.predictions.pipeline == pipe.name) & (result.predictions.dose_ppm > 0)]
    asked = [each.dose_ppm for each in result.parameters.requirements if each.pipeline == pipe.name]
    row = next(iter(rows_in(rows[rows.dose_ppm.isin(asked or rows.dose_ppm)])), None)
    if any(rig.is_pipe for rig in result.campaign.rigs) or row is None or predicted.is_withheld(row):
        return []
    if STRESS_EXTRAPOLATED not in kinds_in(row.flags):
        return []
    rejected = known(row.drag_reduction_constant_k1_pct)
    figure = row.drag_reduction_constant_k1_pct if rejected else row.drag_reduction_pct
    doubt = "The readings show that it does not" if rejected else "These tests cannot show whether it does"
    return [
        Note(
            f"The published method takes an additive to act alike at every wall stress, and so gives {figure:.0f} % at "
            f"{row.dose_ppm:g} ppm. {doubt}. {WHAT_A_ROTOR_CAN_DO}",
            "From a rotor alone",
        )
    ]
