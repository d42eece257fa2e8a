"""What the additive did on the rig itself, and the requirements that were judged there."""

from collections.abc import Sequence

from labreduce.batch.figures import interval_of
from labreduce.batch.verdicts import FIGURES, RULES_ON_RIG
from labreduce.formats.parameters import Parameters, RequirementRecord, RigResultRecord
from labreduce.reports.qualification.predicted import DOSE
from labreduce.reports.render.content import Cell, Element, Table, TableColumn, number_text

BRIEF_ROWS = 8
_MOST_ROWS = 120
_WORDS = {"drag_reduction": "drag reduction", "flow_increase": "increase of flow"}
_LARGE_FLOW = 60.0  # m³/h, above which nobody speaks of litres a minute


def is_batch_check(parameters: Parameters) -> bool:
    return bool(parameters.requirements) and not parameters.pipelines


def all_results(parameters: Parameters) -> list[tuple[str, RigResultRecord]]:
    """Return every result, with the name of its rig and, if they differ, of its temperature or oil."""
    if not parameters.conditions:
        return [(result.rig, result) for result in parameters.rig_results]
    return [
        (f"{each.rig}, {part.label}", each) for part in parameters.conditions for each in part.parameters.rig_results
    ]


def set_point(record: RigResultRecord | RequirementRecord) -> str:
    if record.flow_m3_h and record.flow_m3_h > _LARGE_FLOW:
        return f"{number_text(record.flow_m3_h)} m³/h"
    if record.flow_m3_h:
        return f"{number_text(record.flow_m3_h / 0.06)} L/min"
    return f"{number_text(record.speed_rpm)} rpm" if record.speed_rpm else "–"


def results_table(parameters: Parameters, most_rows: int = _MOST_ROWS) -> list[Element]:
    results = all_results(parameters)
    if not results:
        return []
    notes = [
        "Drag reduction is against the blank at equal flow or speed. The increase of flow is at the treated fluid's "
        "pressure drop; on a rotor it is that of speed, at equal torque. Brackets give 95 % intervals, and allow for "
        "the difference between one fill and the next."
    ]
    if any(result.against == "law" for _, result in results):
        notes.append("A rig with no blank is set against the untreated law.")
    name = "On the rig, some set points" if len(results) > most_rows else "On the rig"
    if len(results) > most_rows:
        results = [results[round(step * (len(results) - 1) / (most_rows - 1))] for step in range(most_rows)]
        notes.append("Some set points only; parameters.json has them all.")
    columns = [TableColumn("Rig"), DOSE, TableColumn("Set point"), TableColumn("Re", decimals=0)]
    columns += [
        TableColumn("Fills", decimals=0),
        *(TableColumn(words.capitalize(), "%", 1) for words in _WORDS.values()),
    ]
    rows: list[list[Cell]] = [
        [rig, each.dose_ppm, set_point(each), each.reynolds, each.fills, *(interval_of(each, key) for key in _WORDS)]
        for rig, each in results
    ]
    return [Table("Measured: drag reduction on the rig", columns, rows, " ".join(notes), name)]


def results_beyond_first_page(parameters: Parameters) -> list[Element]:
    all_shown = is_batch_check(parameters) and len(all_results(parameters)) <= BRIEF_ROWS
    return [] if all_shown else results_table(parameters)


def _asked(record: RequirementRecord) -> tuple[str, float, str]:
    """Return the figure that a requirement is on, its minimum, and its name for people."""
    figure = next(name for name in FIGURES if getattr(record, f"min_{name}_pct") is not None)
    return figure, getattr(record, f"min_{figure}_pct"), _WORDS.get(figure, f"share of {record.reference}")


def in_words(record: RequirementRecord) -> str:
    """Say what a requirement asked, and why it got its verdict."""
    figure, minimum, words = _asked(record)
    value = interval_of(record, figure).value
    gives = "" if record.verdict == "not assessable" else f" It gives {value:.1f} %."
    asked = (
        f"{minimum:g} % of the drag reduction of {record.reference}" if record.reference else f"{minimum:g} % {words}"
    )
    return f'On rig "{record.rig}", {record.dose_ppm:g} ppm must give {asked}.{gives} {record.reason}'.strip()


def requirements_table(records: Sequence[RequirementRecord]) -> Table:
    columns = [TableColumn("Rig"), DOSE, TableColumn("Set point"), TableColumn("Figure"), TableColumn("Minimum", "%")]
    columns += [TableColumn("Measured", "%", 1), TableColumn("Verdict")]
    rows: list[list[Cell]] = []
    for record in records:
        figure, minimum, words = _asked(record)
        measured = interval_of(record, figure)
        shown = measured.value if record.verdict == "not assessable" else measured
        rows.append([record.rig, record.dose_ppm, set_point(record), words, minimum, shown, record.verdict])
    if any(record.reason for record in records):
        columns.append(TableColumn("Reason"))
        for cells, record, earlier in zip(rows, records, [None, *records], strict=False):
            cells.append(
                "As above." if record.reason and earlier and earlier.reason == record.reason else record.reason
            )
    rule = RULES_ON_RIG[records[0].decision_rule]
    return Table("Requirements on the rig", columns, rows, f"Decision rule. {rule}")
