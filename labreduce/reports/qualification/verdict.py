"""The verdict in a buyer's words: whether it passes, on what figure, and what to do next."""

from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from labreduce.core.intervals import Interval
from labreduce.core.messages import joined, listed
from labreduce.evidence.gaps import GAPS
from labreduce.formats.parameters import Parameters, ProvisoRecord, RequirementRecord
from labreduce.reports.qualification import on_rig
from labreduce.reports.qualification.predicted import DOSE, POSSIBLE, SUPPORTED, WITHHELD
from labreduce.reports.render.content import Cell, Element, Note, Table, TableColumn
from labreduce.transfer.requirements import WORST_FIRST
from labreduce.transfer.supported import for_line

NEXT_STEP = "Next step"
_BESIDE_A_PASS = ("along the line", "one blank", "line full")  # provisos that leave a pass standing
_HEADINGS = {gap.name: gap.heading for gap in GAPS}
_CLOSES = TableColumn("The test that would close it")
_MEANINGS = {
    "pass": "The additive meets the minimum, and can be accepted.",
    "conditional pass": "The additive passes, but with the doubt given below. Before accepting it, take the next step, "
    "or have the supplier guarantee the minimum.",
    "conditional fail": "The additive probably falls short. Do not accept it unless the next step shows otherwise.",
    "fail": "The additive falls short of the minimum. Do not accept it at this dose.",
    "not assessable": "These tests cannot say whether the additive meets the minimum. Neither accept nor reject it "
    "before the next step.",
}
_NEXT = {
    "pass": "No further test is needed.",
    "conditional pass": "Repeat the blank and this dose on fresh fills.",
    "conditional fail": "Repeat the blank and this dose on fresh fills.",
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


def verdict_note(parameters: Parameters, predictions: pd.DataFrame | None = None) -> Note:
    """Return the verdict, a line for each requirement, and short lists. With predictions, a fail may name a dose."""
    records = sorted(parameters.requirements, key=lambda record: WORST_FIRST.index(record.verdict))
    if not records:
        why = "The campaign sets no requirement." if has_additive(parameters) else "The campaign holds only blanks."
        return Note(why, "No verdict", "verdict")
    worst = records[0].verdict
    text = _MEANINGS[worst]
    if worst != records[-1].verdict:
        text = f"The least favourable requirement decides. {text}"
    figures = {_as_shown(record)[0] for record in records if not (record.rig or record.in_doubt)}
    if figures == {0}:
        text += " There is no figure to buy on."
    elif len(figures) == len(records) == 1:
        text += f" The figure to buy on is {'' if worst.endswith('pass') else 'only '}{figures.pop():.1f} %."
    elif figures:
        text += " The figures to buy on are those after “at least”."
    provisos = _strictest_provisos(records)

    def reasons(record: RequirementRecord) -> list[str]:
        return [record.reason, _by_the_simple_rule(record), *(each.text for each in provisos(record) if _decides(each))]

    def limits(record: RequirementRecord) -> list[str]:
        # What a line takes away cannot help an additive that falls short, so that is said of a pass.
        return [each.text for each in provisos(record) if not _decides(each) and record.verdict.endswith("pass")]

    unsettled = [record for record in records if record.verdict != "pass"] or records
    lists = {
        "": [_in_one_line(record) for record in records],
        "Why": _said_once(records, records, reasons),
        NEXT_STEP: _said_once(unsettled, records, lambda record: [_next_step(record, predictions)]),
        "Limits": _said_once(records, records, limits),
    }
    return Note(text, f"Verdict: {worst}", "verdict", [each for each in lists.items() if each[1]], worst)


def _in_one_line(record: RequirementRecord) -> str:
    if record.rig:
        return on_rig.in_one_line(record)
    asked = f"{_subject(record)} must give {record.min_drag_reduction_pct:g} % drag reduction: {record.verdict}."
    if record.in_doubt:
        return f"{asked} There is no figure to buy on."
    least, value, most = _as_shown(record)
    ceiling = f", and at most {most:.1f} %" if record.verdict.endswith("fail") else ""
    mean = ", as means over the line after its losses" if for_line(record).is_mean else ""
    return f"{asked} At least {least:.1f} %{ceiling}; best estimate {value:.1f} %{mean}."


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
    return (
        proviso.break_even_pct is not None
        if proviso.proviso == "another oil"
        else proviso.proviso not in _BESIDE_A_PASS
    )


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


def _next_step(record: RequirementRecord, predictions: pd.DataFrame | None) -> str:
    if record.verdict == "fail" and record.rig:
        return "Reject the batch, or have a second sample of it tested."
    if record.verdict == "fail" and predictions is not None:
        for row in predictions[predictions.pipeline == record.pipeline].itertuples():
            least = for_line(row).supported
            if row.dose_ppm > record.dose_ppm and least >= (record.min_drag_reduction_pct or 0.0):
                return f"Consider {row.dose_ppm:g} ppm, which gives at least {least:.1f} %, or another additive."
    return record.next_test or _NEXT[record.verdict]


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


def gaps_table(record: RequirementRecord) -> list[Element]:
    """Return what the tests leave open, if that is what keeps a requirement from being settled."""
    to_close = next((gap for gap in record.gaps if gap.gap == record.next_test_closes), None)
    if to_close is None:
        return []
    bounds = [TableColumn("At least", "%", 1), TableColumn("At most", "%", 1)][: 1 + record.verdict.endswith("fail")]
    rows = [[name, *ends[: len(bounds)], test] for name, *ends, test in _gap_rows(record)]
    rows = [row for row in rows if any(row[1:-1]) or row[-1] == to_close.closed_by]
    columns = [TableColumn("Allowed for"), *bounds, _CLOSES]
    return [Table(f"{_subject(record)}: what the tests leave open", columns, rows, _TERMS, "Left open")]


def in_full(parameters: Parameters) -> list[Element]:
    """Return, for the annex, every figure of every requirement, with its break-evens and gaps."""
    records = [record for record in parameters.requirements if not record.rig]
    blocks: list[Element] = [_requirements_table(records)] if records else []
    by_dose = {_subject(record): record for record in records if record.gaps}
    if rows := [[subject, *row] for subject, record in by_dose.items() for row in _gap_rows(record)]:
        columns = [TableColumn("Requirement"), TableColumn("Allowed for"), SUPPORTED, POSSIBLE, _CLOSES]
        blocks.append(Table("Every open gap", columns, rows, _TERMS))
    return [*blocks, *on_rig.requirements_table(parameters)]


def _requirements_table(records: Sequence[RequirementRecord]) -> Table:
    columns = [TableColumn("Pipeline"), DOSE, TableColumn("Minimum", "%"), SUPPORTED]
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
