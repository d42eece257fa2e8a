"""What became of the logs' rows, in counts and in figures, so that a technician can check which became points."""

import numpy as np

from labreduce.core.units import find_unit, from_si, usual_units
from labreduce.points.steady.points import RunPoints
from labreduce.points.steady.row_counts import ByHand, RowStatus
from labreduce.readers.headings.meaning import ROLES
from labreduce.reduction import Reduction
from labreduce.reports.render.content import Cell, Chart, Element, Note, Series, Table, TableColumn


def rows_accounted(result: Reduction) -> list[Element]:
    """Return a table in which every row of every log is counted once."""
    rows: list[list[Cell]] = []
    for counted_rows in result.row_counts:
        taken = (RowStatus.IN_POINT, RowStatus.FOLLOWED)
        others = {
            reason: count for reason, count in counted_rows.counts.items() if reason not in [f.words for f in taken]
        }
        reasons = "; ".join(f"{count} {reason}" for reason, count in sorted(others.items(), key=lambda pair: -pair[1]))
        rows.append(
            [
                counted_rows.label,
                counted_rows.rows,
                sum(counted_rows[fate] for fate in taken),
                sum(others.values()),
                reasons,
            ]
        )
    counts = [TableColumn(heading, decimals=0) for heading in ("Rows", "In points", "Left out")]
    note = "Rows of a run followed over time count as in points. Points that the fit then left out are listed apart."
    columns = [TableColumn("Log"), *counts, TableColumn("Why")]
    return [
        Table("What became of each row", columns, rows, note, name="Rows"),
        doses_and_columns_accounted(result),
        *picked_by_hand(result),
    ]


def doses_and_columns_accounted(result: Reduction) -> Table:
    """Return what each dose, column and table of every log ended in."""
    rows: list[list[Cell]] = []
    above = ""
    for counted_rows in (counted_rows for counted_rows in result.row_counts if counted_rows.endings):
        each = [f"{ending.subject}: {ending.end}" for ending in counted_rows.endings]
        of_columns = "; ".join(text.removeprefix("column ") for text in each if text.startswith("column "))
        others = "; ".join(text for text in each if not text.startswith("column "))
        rows.append([counted_rows.label, others, "as above" if of_columns and of_columns == above else of_columns])
        above = of_columns
    columns = [TableColumn(heading) for heading in ("Log", "Doses and tables", "Columns")]
    return Table("What became of each dose and column", columns, rows, name="Doses and columns")


def picked_by_hand(result: Reduction) -> list[Element]:
    return [
        *_by_hand(
            "Left out by hand", [(counted_rows.label, counted_rows.omissions) for counted_rows in result.row_counts]
        ),
        *_by_hand(
            "Holds marked by hand",
            [(counted_rows.label, counted_rows.marked_holds) for counted_rows in result.row_counts],
        ),
    ]


def _by_hand(title: str, by_log: list[tuple[str, tuple[ByHand, ...]]]) -> list[Element]:
    rows: list[list[Cell]] = [
        [label, part.extent, part.rows, part.reason or "none given"] for label, parts in by_log for part in parts
    ]
    columns = [TableColumn("Log"), TableColumn("Where"), TableColumn("Rows", decimals=0), TableColumn("Reason")]
    return [Table(title, columns, rows)] if rows else []


def traces(result: Reduction) -> list[Element]:
    runs, rigs = result.runs, [rig.name for rig in result.parameters.rigs]
    used = np.split(result.points.used.to_numpy(), np.cumsum([len(run.points) for run in runs]))
    order = sorted(range(len(runs)), key=lambda index: (rigs.index(runs[index].rig), runs[index].points[0].dose))
    blocks = [_chart(runs[index], used[index]) for index in order if runs[index].trace]
    key = (
        "Shaded stretches became points, each with its mean as a black bar. A cross is a stretch that was left out, "
        "and a dotted bar is time at rest, which gave the sensor's zero. The grey line is the flow or speed."
    )
    return [Note(key), *blocks] if blocks else []


def _as_logged(run: RunPoints, role: str, values: object) -> tuple[np.ndarray, str]:
    """Return readings in the log's own unit, with a label."""
    kind, name = ROLES[role].kind, role.replace("_", " ").capitalize()
    if role in ("reynolds", "friction_factor"):
        return np.asarray(values), name
    unit = run.units[role] if find_unit(run.units.get(role, "?"), kind) else usual_units(kind)[0]
    return from_si(np.asarray(values), unit, kind), f"{name}, {unit}"


def _chart(run: RunPoints, used: np.ndarray) -> Chart:
    assert run.trace is not None
    trace = run.trace
    response, label = _as_logged(run, run.response_role, trace.response)
    drive, drive_label = _as_logged(run, run.drive_role, trace.drive)
    means = _as_logged(run, run.response_role, [point.response + point.zero + point.tare for point in run.points])[0]
    spans = np.array([(point.start, point.end) for point in run.points])
    rests = np.array(trace.rests).reshape(-1, 2)
    zeros = np.array([np.interp(np.linspace(a, b, 9), trace.time, response) for a, b in rests]).reshape(-1, 9)
    series = [
        Series("", trace.time, drive, "trace", right=True),
        Series("", trace.time, response, "trace", 0),
        Series("", *_bars(spans[used], means[used])),
        Series("", *_bars(rests, np.median(zeros, axis=1)), "dotted"),
        Series("", spans[~used].mean(axis=1), means[~used], "crosses"),
    ]
    across = "Time, s" if run.timed else "Row"
    shaded = [(start, end) for start, end in spans[used][:200]]
    return Chart(run.label, across, label, series, right_label=drive_label, spans=shaded, in_workbook=False)


def _bars(spans: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.column_stack([spans, np.full(len(spans), np.nan)]).ravel(), np.repeat(heights, 3)
