"""The certificate of a batch check: a page or two to sign, with the verdict and what it rests on."""

from labreduce.findings import ONLY_OF_THE_TRANSFER
from labreduce.findings.logs import LEFT_OUT_BY_HAND, ROWS_SKIPPED
from labreduce.findings.pipes import NO_INTERVAL
from labreduce.findings.rigs import POINTS_EXCLUDED, SUPPLIED_FIGURES
from labreduce.reduction import Reduction
from labreduce.reports.qualification import formalities, front, measured, on_rig, summary, traces
from labreduce.reports.qualification.predicted import heading
from labreduce.reports.render.content import Chapter, Element, Note

_MOST_FILES = 8
_ROOM_FOR_FINDINGS = 1500  # characters
_SLIGHT_BUT_SHOWN = {kind.code for kind in (LEFT_OUT_BY_HAND, POINTS_EXCLUDED, ROWS_SKIPPED, SUPPLIED_FIGURES)}
_SCOPE = "They are for this rig and this fluid, and say nothing of the effect in a pipeline."


def chapters(result: Reduction) -> list[Chapter]:
    corrections = formalities.corrections(result.campaign.settings.correction)
    return [
        Chapter("", [*front.opening(result), *_findings(result)]),
        Chapter("The test", [*measured.apparatus(result), *_readings(result), *corrections]),
        Chapter(
            "Particulars and approval",
            [*formalities.approval(result, _SCOPE, "certificate"), Note("End of certificate.")],
        ),
    ]


def _findings(result: Reduction) -> list[Element]:
    """Return those that bear on the rig's own figures. The rest are about k1, and are left to the full report."""
    skipped = {kind.code for kind in ONLY_OF_THE_TRANSFER}
    if all(each.drag_reduction_low_pct is not None for _, each in on_rig.all_results(result.parameters)):
        skipped.add(NO_INTERVAL.code)
    findings = [
        finding
        for finding in result.parameters.findings
        if finding.code in _SLIGHT_BUT_SHOWN or (finding.severity == "warning" and finding.code not in skipped)
    ]
    if sum(len(finding.message) for finding in findings) <= _ROOM_FOR_FINDINGS:
        return summary.findings_notes(findings)
    headings = "; ".join(heading(code) for code in dict.fromkeys(finding.code for finding in findings))
    return [Note(f"{headings}.", "Findings, given in full in the workbook", "warning")]


def _readings(result: Reduction) -> list[Element]:
    parameters, blocks = result.parameters, list[Element]()
    abouts = [entry.about for entry in result.ledger]
    if abouts.count("log") <= _MOST_FILES and "rows unused" in abouts:
        blocks.append(traces.rows_accounted(result)[0])
    if len(parameters.inputs) <= _MOST_FILES:
        blocks += formalities.inputs(parameters)
    method = (
        f"Doses are ppm by {parameters.additive.dose_basis} and are taken as exact. The workings, with every file, "
        "point and finding, are in the workbook that goes with this certificate."
    )
    return [*blocks, Note(method)]
