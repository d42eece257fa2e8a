"""The verdict in a buyer's words: whether it passes, on what figure, and what to do next."""

from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from labreduce.core.intervals import Interval
from labreduce.core.messages import joined, listed
from labreduce.core.records import rows_in
from labreduce.evidence.gaps import GAPS, SCATTER
from labreduce.formats.parameters import Parameters, ProvisoRecord, RequirementRecord
from labreduce.reports.qualification import on_rig
from labreduce.reports.qualification.predicted import DOSE, POSSIBLE, SUPPORTED, WITHHELD
from labreduce.reports.render.content import Cell, Element, Note, Table, TableColumn
from labreduce.transfer.requirements import WORST_FIRST
from labreduce.transfer.supported import for_line

NEXT_STEP = "Next step"
_BESIDE_A_PASS = ("along the line", "one blank", "line full")  # provisos that leave a pass standing
_HEADINGS = {gap.name: gap.heading for gap in GAPS}
_MEANINGS = {
    "pass": "The additive gives the drag reduction required.",
    "conditional pass": "The additive probably gives the drag reduction required, but a doubt remains.",
    "conditional fail": "The additive probably gives less drag reduction than is required. Do not accept it unless "
    "the next step shows otherwise.",
    "fail": "The additive gives less drag reduction than is required. Do not accept it at this dose.",
    "not assessable": "The tests were inconclusive: the additive may or may not give the drag reduction required. "
    "Neither accept nor reject it yet.",
}
_COUNT_ON = {
    "pass": "Count on {}.",
    "conditional pass": "Subject to that doubt, count on {}.",
    "not assessable": "So far, count only on {}.",
}
_NEXT = {
    "pass": "It can be accepted.",
    "conditional pass": SCATTER.closed_by,
    "conditional fail": SCATTER.closed_by,
    "fail": "Test a higher dose, or another additive.",
    "not assessable": "Have the laboratory remove the cause given above, and report again.",
}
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


def verdict_note(parameters: Parameters, predictions: pd.DataFrame | None = None, oil: str = "") -> Note:
    """Return the verdict, a line for each requirement, and short lists.

    With predictions, a fail may name a dose that would do. ``oil`` is the name of the test fluid.
    """
    records = sorted(parameters.requirements, key=lambda record: WORST_FIRST.index(record.verdict))
    if not records:
        why = "The campaign sets no requirement." if has_additive(parameters) else "The campaign holds only blanks."
        return Note(why, "No verdict", "verdict")
    worst = records[0].verdict
    mixed = "The least favourable requirement decides." if worst != records[-1].verdict else ""
    text = joined([mixed, _MEANINGS[worst], _figure_to_buy_on(records)])
    provisos = _strictest_provisos(records)

    def reasons(record: RequirementRecord) -> list[str]:
        deciding = [_with_oil_named(each, oil) for each in provisos(record) if _decides(each)]
        return [record.reason, _by_the_simple_rule(record), *deciding]

    def limits(record: RequirementRecord) -> list[str]:
        # What a line takes away cannot help an additive that falls short, so that is said of a pass.
        return [each.text for each in provisos(record) if not _decides(each) and record.verdict.endswith("pass")]

    unsettled = [record for record in records if record.verdict != "pass"] or records
    lists = {
        "": [in_one_line(record) for record in records],
        "Why": _said_once(records, records, reasons),
        NEXT_STEP: _said_once(unsettled, records, lambda record: _next_steps(record, predictions)),
        "Limits": _said_once(records, records, limits),
    }
    return Note(text, f"Verdict: {worst}", "verdict", [each for each in lists.items() if each[1]], worst)


def _figure_to_buy_on(records: Sequence[RequirementRecord]) -> str:
    """``records`` start with the least favourable. A fail, and a check on the rig, have no such figure."""
    in_lines, worst = [record for record in records if not record.rig], records[0].verdict
    if not in_lines or worst not in _COUNT_ON:
        return ""
    figures = [0.0 if record.in_doubt else _as_shown(record)[0] for record in in_lines]
    if not any(figures):
        return "There is no figure to buy on yet."
    one = f"{figures[0]:.1f} % drag reduction at {in_lines[0].dose_ppm:g} ppm"
    return _COUNT_ON[worst].format(one if len(in_lines) == 1 else "the “at least” figures")


def in_one_line(record: RequirementRecord) -> str:
    if record.rig:
        return on_rig.in_one_line(record)
    least, value, most = _as_shown(record)
    bound = f"at least {least:.1f} %" if least else "nothing proved yet"
    if record.verdict.endswith("fail"):
        bound = f"at most {most:.1f} %"
    mean = ", as means over the line after its losses" if for_line(record).is_mean else ""
    found = "" if record.in_doubt else f" Found: {bound}; best estimate {value:.1f} %{mean}."
    return f"{_subject(record)}. Required: {record.min_drag_reduction_pct:g} %.{found} {record.verdict.capitalize()}."


def _subject(record: RequirementRecord) -> str:
    return f"{record.rig or record.pipeline}, {record.dose_ppm:g} ppm"


def _as_shown(record: RequirementRecord) -> tuple[float, float, float]:
    least, value, most = (on_rig.rounded_against(record.min_drag_reduction_pct or 0.0, x) for x in for_line(record)[:3])
    return least, value, most


def _by_the_simple_rule(record: RequirementRecord) -> str:
    """Explain a verdict that the printed figures, which always allow for scatter and fills, do not bear out."""
    if record.rig or record.decision_rule != "simple":
        return ""
    figures, minimum = for_line(record), record.min_drag_reduction_pct or 0.0
    passes_below = record.verdict.endswith("pass") and figures.supported < minimum
    fails_above = record.verdict.endswith("fail") and figures.possible >= minimum
    waived = "These figures allow for scatter and fills, which the chosen decision rule leaves out."
    return waived if passes_below or fails_above else ""


def _decides(proviso: ProvisoRecord) -> bool:
    """Say whether a proviso is what makes its verdict conditional."""
    if proviso.proviso == "another oil":
        return proviso.break_even_pct is not None
    return proviso.proviso not in _BESIDE_A_PASS


def _with_oil_named(proviso: ProvisoRecord, oil: str) -> str:
    return f"The test fluid was {oil}. {proviso.text}" if oil and proviso.proviso == "another oil" else proviso.text


def _strictest_provisos(records: Sequence[RequirementRecord]) -> Callable[[RequirementRecord], list[ProvisoRecord]]:
    """Let the doses of one pipeline that have one verdict share the break-even under which they all hold."""

    def strictness(proviso: ProvisoRecord) -> float:
        return (proviso.break_even_pct or 0.0) * (-1 if proviso.proviso in _BESIDE_A_PASS else 1)

    def provisos(record: RequirementRecord) -> list[ProvisoRecord]:
        if record.rig or not record.verdict.endswith("pass"):
            return record.provisos
        alike = [each for each in records if (each.pipeline, each.verdict) == (record.pipeline, record.verdict)]
        others = [proviso for each in alike for proviso in each.provisos if proviso.break_even_pct is not None]
        return [
            own if own.break_even_pct is None else max((o for o in others if o.proviso == own.proviso), key=strictness)
            for own in record.provisos
        ]

    return provisos


def _next_steps(record: RequirementRecord, predictions: pd.DataFrame | None) -> list[str]:
    step, minimum = record.next_test or _NEXT[record.verdict], record.min_drag_reduction_pct or 0.0
    if record.rig:
        return ["Reject the batch, or have a second sample of it tested." if record.verdict == "fail" else step]
    if record.verdict == "pass" and record.provisos:
        return ["It can be bought at this dose, if the line keeps within the limits below."]
    if record.verdict == "conditional pass":
        return [step, f"Or have the supplier guarantee {minimum:g} % in the contract."]
    if record.verdict == "fail" and predictions is not None:
        for row in rows_in(predictions[predictions.pipeline == record.pipeline]):
            if row.dose_ppm > record.dose_ppm and (least := for_line(row).supported) >= minimum:
                lowest = (
                    f"Of the doses that this report lists, the lowest to reach {minimum:g} % is {row.dose_ppm:g} ppm"
                )
                return [f"{lowest}, with at least {least:.1f} %. Have it judged at that dose, or try another additive."]
    return [step]


def _said_once(
    records: Sequence[RequirementRecord],
    among: Sequence[RequirementRecord],
    texts_of: Callable[[RequirementRecord], Iterable[str]],
) -> list[str]:
    """Return each text once, led by the pipelines or doses that it is about unless it is about all."""
    about: dict[str, list[RequirementRecord]] = {}
    for record in records:
        for text in filter(None, texts_of(record)):
            about.setdefault(text, []).append(record)

    def subjects(own: list[RequirementRecord]) -> str:
        partly = {each.rig or each.pipeline for each in among if each not in own}
        names = (_subject(each) if (name := each.rig or each.pipeline) in partly else name for each in own)
        return f"{listed(dict.fromkeys(names))}:" if partly else ""

    return [joined([subjects(own), text]) for text, own in about.items()]


def _gap_rows(record: RequirementRecord) -> list[list[Cell]]:
    """Return what lies between the best estimate and each of the two bounds, in rows that add up."""
    least, value, most = _as_shown(record)
    costs, upsides = zip(*((round(g.cost_points, 1), round(g.upside_points, 1)) for g in record.gaps), strict=True)
    rows: list[list[Cell]] = [["Best estimate", value, value, ""]]
    # The gaps are charged on the measured points, which the model follows only so closely.
    if any(apart := [round(least + sum(costs) - value, 1) + 0.0, round(most - sum(upsides) - value, 1) + 0.0]):
        rows.append(["Measured points, against the model", *apart, ""])
    for gap, cost, upside in zip(record.gaps, costs, upsides, strict=True):
        rows.append([_HEADINGS[gap.gap], 0.0 - cost, upside, gap.closed_by])
    return [*rows, ["Sum", least, most, ""]]


def in_full(parameters: Parameters) -> list[Element]:
    """Return, for the annex, every figure of every requirement, with its break-evens and gaps."""
    records = [record for record in parameters.requirements if not record.rig]
    blocks: list[Element] = [_requirements_table(records)] if records else []
    by_dose = {_subject(record): record for record in records if record.gaps}
    if rows := [[subject, *row] for subject, record in by_dose.items() for row in _gap_rows(record)]:
        columns = [TableColumn("Requirement"), TableColumn("From the best estimate to the bounds"), SUPPORTED, POSSIBLE]
        columns.append(TableColumn("The test that would remove this doubt"))
        blocks.append(Table("Every open gap", columns, rows, _TERMS))
    return [*blocks, *on_rig.requirements_table(parameters)]


def _requirements_table(records: Sequence[RequirementRecord]) -> Table:
    columns = [TableColumn("Pipeline"), DOSE, TableColumn("Required", "%"), SUPPORTED]
    columns += [TableColumn("Best estimate", "%", 1), POSSIBLE]
    columns += [TableColumn("Effect to keep", "%", 0), TableColumn("Dose to spare", "%", 0), TableColumn("Verdict")]
    rows: list[list[Cell]] = []
    for each in records:
        least, value, most = _as_shown(each)
        ends = () if for_line(each).is_mean else (each.drag_reduction_low_pct, each.drag_reduction_high_pct)
        figures: list[Cell] = [WITHHELD] * 3 if each.in_doubt else [least, Interval(value, *ends), most]
        shares = {proviso.proviso: proviso.break_even_pct for proviso in each.provisos}
        break_evens = shares.get("another oil"), shares.get("along the line")
        rows.append([each.pipeline, each.dose_ppm, each.min_drag_reduction_pct, *figures, *break_evens, each.verdict])
    note = (
        "Supported is the “at least” figure, and possible the “at most”. Brackets give the model's own 95 % interval, "
        "which takes the model for granted. To meet the minimum, an additive tested in another oil must keep that "
        "share of its effect in the line's; the dose to spare may be lost on the way."
    )
    return Table("Requirements: drag reduction in the pipeline", columns, rows, note, "Requirements")
