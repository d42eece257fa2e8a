"""A line's history: its pressure drop against time, as measured and as modelled, and the strength of its lots."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.physics import FloatArray
from labreduce.points.history.reading import History
from labreduce.readers.cells.clock import DAY
from labreduce.reports.render.content import Cell, Chart, Element, Mark, Series, Table, TableColumn

_BAR = 1e5
_MOST_SPANS = 300


def histories(found: Sequence[History]) -> Iterator[Element]:
    for history in found:
        yield history_chart(history)
        if history.lots:
            yield _lots_table(history)


def history_chart(history: History) -> Chart:
    start = history.time[0]
    days, period_days = (history.time - start) / DAY, (history.period_times - start) / DAY
    low, high = 0.0, 1.08 * history.untreated_drop.max() / _BAR
    gaps = np.flatnonzero(np.diff(period_days) > 4 * np.median(np.diff(period_days, prepend=0))) + 1

    def modelled(label: str, drop: FloatArray, mark: Mark, style: int | None) -> Series:
        return Series(label, np.insert(period_days, gaps, np.nan), np.insert(drop / _BAR, gaps, np.nan), mark, style)

    series = [
        Series("Dose", days, history.dose, "trace", right=True),
        Series("Measured", days, (history.drop / _BAR).clip(low, 1.2 * high), "trace", 0),
        modelled("Modelled", history.modelled_drop, "line", None),
        modelled("Modelled, were it untreated", history.untreated_drop, "dotted", None),
    ]

    def marks(label: str, times: FloatArray, mark: Mark, style: int) -> list[Series]:
        return [Series(label, (times - start) / DAY, np.full(len(times), high), mark, style)] if len(times) else []

    series += marks("Pig", history.pigs, "crosses", 1)
    series += marks("New lot", np.array(list(history.lot_starts.values())[1:]), "hollow", 2)
    edges = np.flatnonzero(np.diff(~history.is_used, prepend=False, append=False)).reshape(-1, 2)
    spans = [(days[first], days[min(stop, len(days) - 1)]) for first, stop in edges]
    return Chart(
        history.log,
        f"Days from {_when(history, start)}" if history.epoch is not None else "Days",
        "Pressure drop by friction, bar",
        series,
        note="Shaded times were left out. The points are what this model gives for a line full of each dose.",
        right_label="Dose at the inlet, ppm",
        spans=sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_SPANS],
        wide=True,
        in_workbook=False,
    )


def _when(history: History, time: float) -> str:
    if history.epoch is None:
        return f"day {1 + int((time - history.time[0]) / DAY)}"
    return datetime.fromtimestamp(history.epoch + time, UTC).strftime("%Y-%m-%d %H:%M")


def _lots_table(history: History) -> Table:
    rows: list[list[Cell]] = [
        [
            lot.name,
            _when(history, history.lot_starts[lot.name]),
            Interval(lot.strength, lot.strength_low, lot.strength_high),
            lot.weak,
        ]
        for lot in history.lots
    ]
    columns = [TableColumn("Lot"), TableColumn("From"), TableColumn("Strength", decimals=2), TableColumn("Weak")]
    note = "One ppm of a lot is worth so many ppm of the other sound lots. The intervals are at 95 %."
    return Table(f"Lots in {history.log}", columns, rows, note, name="Lots")
