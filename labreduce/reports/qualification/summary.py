"""A reduction in brief: for the terminal, and as JSON."""

import json
from typing import Any

from labreduce.formats.parameters import Finding, Parameters
from labreduce.reduction import Reduction
from labreduce.reports.qualification import measured, on_rig, predicted
from labreduce.reports.qualification.front import SYNTHETIC
from labreduce.reports.qualification.verdict import requirements_table, verdict_note
from labreduce.reports.render.content import Element, Note


def in_brief(result: Reduction) -> list[Element]:
    """Return what the terminal shows."""
    parameters = result.parameters
    blocks = measured.blank_tables(parameters)
    if len(parameters.doses) > 1:
        blocks = [
            measured.coefficients_table(parameters),
            *predicted.drag_reduction_tables(result.predictions, abreast=1),
            model_note(parameters),
        ]
    if not parameters.pipelines:
        blocks += on_rig.results_table(parameters, on_rig.BRIEF_ROWS)
    if on_rigs := [record for record in parameters.requirements if record.rig]:
        blocks.append(on_rig.requirements_table(on_rigs))
    if parameters.synthetic:
        blocks.append(SYNTHETIC)
    blocks += findings_notes(parameters.findings)
    if len(in_pipelines := [record for record in parameters.requirements if not record.rig]) > 1:
        blocks.append(requirements_table(in_pipelines))
    if parameters.requirements:
        blocks.append(verdict_note(parameters))
    return blocks


def as_json(result: Reduction) -> dict[str, Any]:
    return json.loads(result.parameters.to_json()) | {"predictions": result.predictions.to_dict("records")}


def model_note(parameters: Parameters) -> Note:
    return Note(parameters.model_reason, f"{parameters.model.capitalize()} model")


def findings_notes(findings: list[Finding]) -> list[Element]:
    """Return a note for each kind of finding and severity. Like findings are one entry."""
    alike: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        alike.setdefault((finding.code, finding.severity), []).append(finding)
    return [
        Note(" ".join(dict.fromkeys(each.message for each in own)), predicted.heading(own[0].code), own[0].severity)
        for own in alike.values()
    ]
