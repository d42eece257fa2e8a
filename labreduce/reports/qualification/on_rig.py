"""What the additive did on the rig itself, and the requirements that were judged there."""

import math

from labreduce.batch.figures import interval_of
from labreduce.batch.verdicts import FIGURES
from labreduce.formats.parameters import Parameters, RequirementRecord, RigResultRecord
from labreduce.reports.qualification.predicted import DOSE
from labreduce.reports.render.content import Cell, Element, Table, TableColumn, known, number_text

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


def rounded_against(minimum: float, figure: float) -> float:
    """Round to a tenth, but never up to a minimum that the figure misses.

    >>> rounded_against(20, 19.97), rounded_against(20, 20.97)
    (19.9, 21.0)
    """
    return math.floor(10 * figure) / 10 if figure < minimum <= round(figure, 1) else round(figure, 1)


def in_one_line(record: RequirementRecord) -> str:
    """Say what a requirement asked, its verdict, and the figure that this rests on."""
    figure, minimum, words = _asked(record)
    measured, at = interval_of(record, figure), set_point(record)
    asked = f"of the drag reduction of {record.reference}" if record.reference else words
    subject = f"{record.rig}, {record.dose_ppm:g} ppm" + f" at {at}" * (at != "–")
    least, value, most = (rounded_against(minimum, each) for each in (measured.low, measured.value, measured.high))
    bound = f"at most {most:.1f} %; " if record.verdict.endswith("fail") else f"at least {least:.1f} %; "
    found = "" if record.verdict == "not assessable" else f" Found: {bound * known(least)}measured {value:.1f} %."
    return f"{subject}. Required: {minimum:g} % {asked}.{found} {record.verdict.capitalize()}."


def requirements_table(parameters: Parameters) -> list[Element]:
    columns = [TableColumn("Rig"), DOSE, TableColumn("Set point"), TableColumn("Figure"), TableColumn("Required", "%")]
    columns += [TableColumn("Measured", "%", 1), TableColumn("Verdict")]
    rows: list[list[Cell]] = []
    for record in (each for each in parameters.requirements if each.rig):
        figure, minimum, words = _asked(record)
        measured = interval_of(record, figure)
        shown = measured.value if record.verdict == "not assessable" else measured
        rows.append([record.rig, record.dose_ppm, set_point(record), words, minimum, shown, record.verdict])
    return [Table("Requirements on the rig", columns, rows)] if rows else []
