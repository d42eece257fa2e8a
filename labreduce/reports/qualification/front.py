"""The two pages that are signed. They are for a reader who has never heard of k1; the workings are in the annex."""

import re
from dataclasses import replace

import numpy as np

from labreduce.evidence.gaps.rotor import WHAT_A_ROTOR_CAN_DO
from labreduce.findings import KINDS, kinds_in
from labreduce.findings.kind import Finding
from labreduce.findings.pipes import STRESS_EXTRAPOLATED
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import RequirementRecord
from labreduce.reduction import Reduction
from labreduce.reports.qualification import charts, formalities, measured, on_rig, predicted, verdict
from labreduce.reports.qualification.reach import k1_against_stress
from labreduce.reports.qualification.tested import range_text
from labreduce.reports.render.content import Cell, Element, Facts, Note, Table, TableColumn, known

SYNTHETIC = Note("These logs were computed, not measured. They describe no real product.", "Synthetic data", "info")
MOST_REQUIREMENTS = 5
MOST_CORRECTIONS = 3
_MOST_DOSES, _MOST_RIGS = 6, 4
_ROOM_FOR_WARNINGS = 900  # characters
_FOR_THE_ANNEX = re.compile(r"Virk|Colebrook|invariant|cautious", re.IGNORECASE)
_NOT_VALIDATED = "Accuracy from laboratory to pipeline has not been validated on a real pair of tests."


def opening(result: Reduction) -> list[Element]:
    """Return what was tested, the verdict, and the requirements behind it."""
    parameters = result.parameters
    page: list[Element] = [Facts(_what_was_tested(result))]
    if parameters.synthetic:
        page.append(SYNTHETIC)
    page.append(verdict.verdict_note(parameters))
    if in_pipelines := [record for record in parameters.requirements if not record.rig]:
        page.append(verdict.requirements_table(in_pipelines, MOST_REQUIREMENTS))
        judged = {record.pipeline for record in in_pipelines}
        if smooth := [
            f'"{pipe.name}"' for pipe in parameters.pipelines if pipe.name in judged and not pipe.roughness_mm
        ]:
            text = f"No roughness is given for {' or '.join(smooth)}. On a rough wall the additive may do much less."
            page.append(Note(text, "Taken as smooth", "warning"))
    if on_rigs := [record for record in parameters.requirements if record.rig]:
        page.append(on_rig.requirements_table(on_rigs))
    if on_rig.is_batch_check(parameters):
        page += on_rig.results_table(parameters, on_rig.BRIEF_ROWS)
    return page


def first_page(result: Reduction) -> list[Element]:
    parameters, page = result.parameters, opening(result)
    if on_rig.is_batch_check(parameters):
        return page
    if len(parameters.doses) == 1:
        return [*page, *measured.blank_tables(parameters)]
    pipes = {pipe.name: pipe for pipe in result.campaign.settings.pipeline}
    deciding = next((each for each in verdict.worst_first(parameters.requirements) if not each.rig), None)
    if deciding is None:
        page += [some_doses(table) for table in predicted.drag_reduction_tables(result.predictions, abreast=2)[:1]]
    page += _measured_table(result)
    if pipes:
        pipe = pipes[deciding.pipeline] if deciding else next(iter(pipes.values()))
        page += [replace(charts.drag_reduction(parameters, pipe), wide=True), *_from_a_rotor(result, pipe, deciding)]
    return [*page, *(verdict.gaps_table(deciding) if deciding else [])]


def second_page(result: Reduction) -> list[Element]:
    parameters, page = result.parameters, list[Element]()
    if len(parameters.doses) > 1 and not on_rig.is_batch_check(parameters):
        table = some_doses(measured.coefficients_table(parameters))
        meaning = "They describe the additive at a wall, in any pipe. A higher k1 means less drag; untreated it is 28."
        page += [replace(table, note=f"{meaning} Brackets give 95 % intervals. {table.note}".strip())]
        page += k1_against_stress(result)
    page += _warnings([finding for finding in parameters.findings if finding.severity == "warning"])
    page += formalities.corrections(result.campaign.settings.correction, MOST_CORRECTIONS)
    scope = f"{formalities.SCOPE} {_NOT_VALIDATED}" if parameters.pipelines else formalities.SCOPE
    return [*page, *formalities.approval(result, scope)]


def shows_all_coefficients(result: Reduction) -> bool:
    return 1 < len(result.parameters.doses) <= _MOST_DOSES and not on_rig.is_batch_check(result.parameters)


def _what_was_tested(result: Reduction) -> list[tuple[str, str]]:
    parameters, settings = result.parameters, result.campaign.settings.report
    additive, fluids, tested = parameters.additive, result.fit.points.fluids, parameters.tested
    oil = [", ".join(dict.fromkeys(fluid.name or "an unnamed fluid" for fluid in fluids))]
    if not parameters.conditions:
        oil += [f"{range_text(tested.viscosity_cst, 2)} cSt" if tested.viscosity_cst else ""]
        oil += [f"{range_text(tested.temperature_c, 2)} °C" if tested.temperature_c else ""]
    stated = {
        "Item tested": ", ".join(filter(None, [additive.name, additive.form]))
        if verdict.has_additive(parameters)
        else "",
        "Batch": additive.batch,
        "Supplier": additive.supplier,
        "Tested in": ", ".join(filter(None, oil)),
        "Tested on": ", ".join(dict.fromkeys(rig.label for rig in result.campaign.rigs)),
        "Dates": settings.tested,
        "Laboratory": settings.laboratory,
        "Customer": settings.customer,
    }
    return [pair for pair in stated.items() if pair[1]]


def _spread(count: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist()


def some_doses(table: Table) -> Table:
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


def _from_a_rotor(result: Reduction, pipe: Pipeline, deciding: RequirementRecord | None) -> list[Element]:
    """Where rotors alone fall short of a line's stress, give the source's own figure for what it is."""
    rows = result.predictions[(result.predictions.pipeline == pipe.name) & (result.predictions.dose_ppm > 0)]
    rows = rows[rows.dose_ppm == deciding.dose_ppm] if deciding else rows
    if any(rig.is_pipe for rig in result.campaign.rigs) or rows.empty or (deciding and deciding.in_doubt):
        return []
    row = next(rows.itertuples())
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


def _warnings(warnings: list[Finding]) -> list[Element]:
    """Return one entry for each kind: in full where there is room and its words are plain, or else its meaning."""
    messages: dict[str, list[str]] = {}
    for finding in warnings:
        messages.setdefault(finding.code, []).append(finding.message)
    in_full = {code: " ".join(texts) for code, texts in messages.items()}
    has_room = sum(len(text) + 60 for text in in_full.values()) <= _ROOM_FOR_WARNINGS
    if has_room and not _FOR_THE_ANNEX.search(" ".join(in_full.values())):
        return [Note(text, KINDS[code].heading, "warning") for code, text in in_full.items()]
    text = " ".join(KINDS[code].sentence for code in messages)
    if len(text) > _ROOM_FOR_WARNINGS:
        text = f"{'; '.join(KINDS[code].heading for code in messages)}."
    return [Note(f"{text} The annex gives each in full, with what to do.", "Warnings", "warning")]
