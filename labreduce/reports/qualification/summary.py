"""A reduction in brief: for the terminal, and as JSON."""

import json
from typing import Any

from labreduce.core.messages import joined, listed
from labreduce.formats.parameters import Finding, Parameters
from labreduce.reduction import Reduction
from labreduce.reports.qualification import measured, on_rig, predicted
from labreduce.reports.qualification.verdict import verdict_note
from labreduce.reports.render.content import Element, Note

SYNTHETIC = Note("An example only: the data are invented, and describe no real product.", "Synthetic data", "info")


def in_brief(result: Reduction) -> list[Element]:
    """Return what the terminal shows. The verdict comes last, where it stays in view."""
    parameters = result.parameters
    blocks = measured.blank_tables(result)
    if len(parameters.doses) > 1:
        on_rigs = [measured.coefficients_table(*each) for each in measured.by_oil(result)]
        in_lines = predicted.line_tables(result)
        blocks = [*on_rigs, *in_lines] if measured.holds_in_any_pipe(parameters) else [*in_lines, *on_rigs]
        blocks += [predicted.line_tables_key(result)] if in_lines else []
        blocks.append(model_note(parameters))
    if not parameters.pipelines:
        blocks += on_rig.results_table(parameters, on_rig.BRIEF_ROWS)
    if parameters.synthetic:
        blocks.append(SYNTHETIC)
    blocks += findings_notes(parameters.findings)
    if parameters.requirements:
        blocks.append(verdict_of(result))
    return blocks


def verdict_of(result: Reduction) -> Note:
    oils = dict.fromkeys(fluid.name for fluid in result.fit.points.fluids)
    return verdict_note(result.parameters, result.predictions, listed(oils) if all(oils) else "")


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
        Note(joined(dict.fromkeys(each.message for each in own)), predicted.heading(own[0].code), own[0].severity)
        for own in alike.values()
    ]
