"""What became of the logs' rows, in counts and in figures, so that a technician can check which became points."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from labreduce.core.units import find_unit, from_si, usual_units
from labreduce.points.extract import Trace
from labreduce.points.ledger import Entry
from labreduce.readers.headings.meaning import ROLES
from labreduce.reduction import Reduction
from labreduce.reports.render.content import Cell, Chart, Element, Note, Series, Table, TableColumn


def _by_log(result: Reduction) -> Iterator[list[Entry]]:
    """Yield each log's entries, of which the first counts its rows."""
    starts = [place for place, entry in enumerate(result.ledger) if entry.about == "log"]
    return (list(result.ledger[start:stop]) for start, stop in pairwise([*starts, len(result.ledger)]))


def rows_accounted(result: Reduction) -> list[Element]:
    """Return a table in which every row of every log is counted once."""
    rows: list[list[Cell]] = []
    for whole, *entries in _by_log(result):
        used = sum(entry.rows for entry in entries if entry.about == "rows used")
        unused = sorted((entry for entry in entries if entry.about == "rows unused"), key=lambda entry: -entry.rows)
        why = "; ".join(f"{entry.rows} {entry.outcome}" for entry in unused)
        rows.append([whole.log, whole.rows, used, sum(entry.rows for entry in unused), why])
    counts = [TableColumn(heading, decimals=0) for heading in ("Rows", "In points", "Left out")]
    note = "Rows of a run followed over time count as in points. Points that the fit then left out are listed apart."
    columns = [TableColumn("Log"), *counts, TableColumn("Why")]
    table = Table("What became of each row", columns, rows, note, name="Rows")
    return [table, doses_and_columns_accounted(result), *picked_by_hand(result)] if rows else []


def doses_and_columns_accounted(result: Reduction) -> Table:
    """Return what each dose, column and table of every log ended in."""
    rows: list[list[Cell]] = []
    above = ""
    for entries in _by_log(result):
        others, of_columns = (
            "; ".join(f"{entry.subject}: {entry.outcome}" for entry in entries if entry.about in abouts)
            for abouts in (("dose", "table"), ("column",))
        )
        if others or of_columns:
            rows.append([entries[0].log, others, "as above" if of_columns and of_columns == above else of_columns])
            above = of_columns
    columns = [TableColumn(heading) for heading in ("Log", "Doses and tables", "Columns")]
    return Table("What became of each dose and column", columns, rows, name="Doses and columns")


def picked_by_hand(result: Reduction) -> list[Element]:
    columns = [TableColumn("Log"), TableColumn("Where"), TableColumn("Rows", decimals=0), TableColumn("Reason")]
    tables: list[Element] = []
    for about, title in (("exclusion", "Left out by hand"), ("marked hold", "Holds marked by hand")):
        own = [entry for entry in result.ledger if entry.about == about]
        rows: list[list[Cell]] = [[each.log, each.subject, each.rows, each.outcome or "none given"] for each in own]
        tables += [Table(title, columns, rows)] if rows else []
    return tables


def traces(result: Reduction) -> list[Element]:
    rigs = [rig.name for rig in result.campaign.rigs]
    in_order = sorted(result.traces, key=lambda trace: (rigs.index(trace.points[0].rig), trace.points[0].dose))
    key = (
        "Shaded stretches became points, each with its mean as a black bar. A cross is a stretch that was left out, "
        "and a dotted bar is time at rest, which gave the sensor's zero. The grey line is the flow or speed."
    )
    return [Note(key), *(log_chart(trace, result.points) for trace in in_order)] if in_order else []


def _as_logged(role: str, logged_unit: str, values: object) -> tuple[np.ndarray, str]:
    """Return readings in the log's own unit, with a label."""
    kind, name = ROLES[role].kind, role.replace("_", " ").capitalize()
    if role in ("reynolds", "friction_factor"):
        return np.asarray(values), name
    unit = logged_unit if find_unit(logged_unit or "?", kind) else usual_units(kind)[0]
    return from_si(np.asarray(values), unit, kind), f"{name}, {unit}"


def log_chart(trace: Trace, table: pd.DataFrame) -> Chart:
    """Return a raw log with its holds. The table of points says which of them are used."""
    first = trace.points[0]
    used_lines = table.line.to_numpy()[(table.log == first.log).to_numpy() & table.used.to_numpy()]
    used = np.isin([point.line for point in trace.points], used_lines)
    response, label = _as_logged(first.response_role, first.response_unit, trace.response)
    drive, drive_label = _as_logged(first.drive_role, first.drive_unit, trace.drive)
    means = _as_logged(first.response_role, first.response_unit, [p.response + p.zero for p in trace.points])[0]
    spans = np.array([(point.start, point.end) for point in trace.points])
    rests = np.array(trace.rests).reshape(-1, 2)
    zeros = np.array([np.interp(np.linspace(a, b, 9), trace.time, response) for a, b in rests]).reshape(-1, 9)
    series = [
        Series("", trace.time, drive, "trace", right=True),
        Series("", trace.time, response, "trace", 0),
        Series("", *_bars(spans[used], means[used])),
        Series("", *_bars(rests, np.median(zeros, axis=1)), "dotted"),
        Series("", spans[~used].mean(axis=1), means[~used], "crosses"),
    ]
    across = "Time, s" if first.timed else "Row"
    shaded = [(start, end) for start, end in spans[used][:200]]
    return Chart(first.log, across, label, series, right_label=drive_label, spans=shaded, in_workbook=False)


def _bars(spans: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.column_stack([spans, np.full(len(spans), np.nan)]).ravel(), np.repeat(heights, 3)
