"""The verdict in a buyer's words: the requirements, their provisos, and what each open gap costs."""

import math
from collections.abc import Sequence

from labreduce.evidence.gaps import GAPS
from labreduce.evidence.verdicts import RULES
from labreduce.formats.parameters import Parameters, RequirementRecord
from labreduce.reports.qualification import on_rig
from labreduce.reports.qualification.predicted import DOSE, POSSIBLE, SUPPORTED, WITHHELD
from labreduce.reports.render.content import Cell, Element, Note, Table, TableColumn
from labreduce.transfer.requirements import WORST_FIRST, overall
from labreduce.transfer.supported import for_line

_HEADINGS = {gap.name: gap.heading for gap in GAPS}
_FIGURES = (
    "Drag reduction is the share by which the additive lowers the loss of pressure. Supported is the least that the "
    "tests leave room for, and the figure to buy on. Possible is the most. Predicted is the model's own value."
)
_TERMS = (
    "A fill is one charge of oil in the rig, and the blank is the oil with no additive. Wall stress is how hard the "
    "flow drags on the wall."
)


def has_additive(parameters: Parameters) -> bool:
    return len(parameters.doses) > 1 or bool(parameters.endurance)


def worst_first(records: Sequence[RequirementRecord]) -> list[RequirementRecord]:
    """Among like verdicts, the one with the least to spare comes first."""

    def spare(record: RequirementRecord) -> float:
        return 0.0 if record.rig else for_line(record).supported - (record.min_drag_reduction_pct or 0.0)

    return sorted(records, key=lambda record: (WORST_FIRST.index(record.verdict), spare(record)))


def verdict_note(parameters: Parameters) -> Note:
    records = parameters.requirements
    if not records:
        why = "The campaign sets no requirement." if has_additive(parameters) else "The campaign holds only blanks."
        return Note(f"{why} The results are below.", "No verdict", "verdict")
    deciding = worst_first(records)[0]
    sentences = [on_rig.in_words(deciding) if deciding.rig else _in_words(deciding)]
    if all(record.verdict == "pass" for record in records):
        sentences.insert(0, "The requirement is met." if len(records) == 1 else "Every requirement is met.")
    elif len(records) > 1:
        counts = {verdict: sum(each.verdict == verdict for each in records) for verdict in reversed(WORST_FIRST)}
        tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
        sentences.append(f"The {len(records)} requirements: {tally}.")
    return Note(" ".join(sentences), f"Verdict: {overall(records)}", "verdict")


def _in_words(record: RequirementRecord) -> str:
    asked = f'In "{record.pipeline}", {record.dose_ppm:g} ppm must give {record.min_drag_reduction_pct:g} %.'
    supported = for_line(record).supported
    gives = record.reason or f"The tests support {supported:.1f} %."
    if not record.reason and supported < (record.min_drag_reduction_pct or 0.0):
        gives += " They reach the minimum without the allowance for scatter and fills, which simple acceptance waives."
    # What a line takes away cannot help an additive that falls short, so that proviso is for a pass.
    provisos = [each.text for each in record.provisos if record.verdict.endswith("pass") or each.break_even_pct]
    return " ".join(
        [
            asked,
            gives,
            *provisos,
            *([f"Next, {record.next_test[0].lower()}{record.next_test[1:]}"] if record.next_test else []),
        ]
    )


def requirements_table(records: Sequence[RequirementRecord], most_rows: int | None = None) -> Table:
    kept = worst_first(records)[:most_rows]
    shown = [record for record in records if any(record is each for each in kept)]
    columns = [TableColumn("Pipeline"), DOSE, TableColumn("Minimum", "%"), SUPPORTED, TableColumn("Predicted", "%", 1)]
    columns += [POSSIBLE, TableColumn("Verdict")]
    rows: list[list[Cell]] = [
        [each.pipeline, each.dose_ppm, each.min_drag_reduction_pct, *_figure_cells(each), each.verdict]
        for each in shown
    ]
    if any(conditions := [_conditions(each) for each in shown]):
        columns.append(TableColumn("Provided that"))
        rows = [[*row, text] for row, text in zip(rows, conditions, strict=True)]
    notes = [_FIGURES]
    if means := dict.fromkeys(f'"{each.pipeline}"' for each in shown if for_line(each).is_mean):
        notes.append(f"For {' and '.join(means)} they are means over the line's length.")
    if len(shown) < len(records):
        notes.append(f"These are the {len(shown)} least favourable of {len(records)}; the annex has them all.")
    name = "Requirements" if len(shown) == len(records) else "Requirements, some"
    return Table("Requirements: drag reduction in the pipeline", columns, rows, " ".join(notes), name)


def _figure_cells(record: RequirementRecord) -> list[Cell]:
    return [WITHHELD] * 3 if record.in_doubt else [*_as_shown(record)]


def _as_shown(record: RequirementRecord) -> tuple[float, float, float]:
    least, value, most, _ = for_line(record)
    if least < (record.min_drag_reduction_pct or 0.0) <= round(least, 1):
        least = math.floor(10 * least) / 10  # a figure that misses the minimum is never shown as meeting it
    return least, value, most


def _conditions(record: RequirementRecord) -> str:
    if not record.verdict.endswith("pass"):
        return ""
    words = {
        "another oil": "it keeps {:.0f} % of its effect in this oil",
        "along the line": "at most {:.0f} % of the dose is lost on the way",
    }
    known = [each for each in record.provisos if each.break_even_pct is not None]
    return "; ".join(words[each.proviso].format(each.break_even_pct) for each in known)


def gaps_table(record: RequirementRecord) -> list[Element]:
    if not record.gaps:
        return []
    least, value, most = (round(figure, 1) for figure in _as_shown(record))
    costs, upsides = zip(*((round(g.cost_points, 1), round(g.upside_points, 1)) for g in record.gaps), strict=True)
    rows: list[list[Cell]] = [["Predicted", value, value, ""]]
    # The gaps are charged on the measured points, which the model follows only so closely.
    if any(apart := [round(least + sum(costs) - value, 1) + 0.0, round(most - sum(upsides) - value, 1) + 0.0]):
        rows.append(["Measured points, against the model", *apart, ""])
    for gap, cost, upside in zip(record.gaps, costs, upsides, strict=True):
        rows.append([_HEADINGS[gap.gap], 0.0 - cost, upside, gap.closed_by])
    rows.append(["Sum", least, most, ""])
    columns = [TableColumn("From the prediction to the range"), SUPPORTED, POSSIBLE]
    title = f'What the tests leave open, for {record.dose_ppm:g} ppm in "{record.pipeline}"'
    return [Table(title, [*columns, TableColumn("The test that would close it")], rows, _TERMS, "Open gaps")]


def in_full(parameters: Parameters, rows_shown: int) -> list[Element]:
    """Return, for the annex, every requirement in a pipeline with its reason, provisos and gaps."""
    records = [record for record in parameters.requirements if not record.rig]
    if not records:
        return []
    blocks: list[Element] = [requirements_table(records)] if len(records) > rows_shown else []
    for record in records:
        words = [record.reason, *(each.text for each in record.provisos), record.next_test]
        lead = f"{record.pipeline}, {record.dose_ppm:g} ppm, at least {record.min_drag_reduction_pct:g} %"
        blocks.append(Note(" ".join(filter(None, words)), f"{lead}: {record.verdict}"))
    rows: list[list[Cell]] = [
        [pipeline, dose, _HEADINGS[gap.gap], gap.cost_points, gap.upside_points]
        for (pipeline, dose), record in {(each.pipeline, each.dose_ppm): each for each in records}.items()
        for gap in record.gaps
    ]
    columns = [TableColumn("Pipeline"), DOSE, TableColumn("Gap"), TableColumn("Lowers supported by", "points", 1)]
    if rows:
        blocks.append(Table("Every open gap", [*columns, TableColumn("Raises possible by", "points", 1)], rows))
    return [*blocks, Note(RULES[records[0].decision_rule], "Decision rule")]
