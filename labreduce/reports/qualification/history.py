"""A line's history: its pressure drop against time, as measured and as modelled, and the strength of its lots."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.physics import FloatArray
from labreduce.points.history.reading import History
from labreduce.readers.cells.clock import DAY
from labreduce.reports.render.content import Cell, Chart, Element, Mark, Note, Series, Table, TableColumn

_BAR = 1e5
_MOST_SPANS = 300
_METHOD = (
    "The oil in a line is followed as a plug, each slice with its own dose and lot. The effect of each dose is found "
    "from all the rows at once, on a wall that drifts and that each pig resets. A history's points are what the line "
    "would then read when full of one dose. Shaded times were left out."
)


def histories(found: Sequence[History]) -> Iterator[Element]:
    if found:
        yield Note(_METHOD)
    for history in found:
        yield from _charts(history)
        if history.lots:
            yield _lots_table(history)


def _charts(history: History) -> tuple[Chart, Chart]:
    start = history.time[0]
    days, period_days = (history.time - start) / DAY, (history.period_times - start) / DAY
    gaps = np.flatnonzero(np.diff(period_days) > 4 * np.median(np.diff(period_days, prepend=0))) + 1
    edges = np.flatnonzero(np.diff(~history.is_used, prepend=False, append=False)).reshape(-1, 2)
    spans = [(days[first], days[min(stop, len(days) - 1)]) for first, stop in edges]

    def modelled(label: str, drop: FloatArray, mark: Mark, style: int | None) -> Series:
        return Series(label, np.insert(period_days, gaps, np.nan), np.insert(drop / _BAR, gaps, np.nan), mark, style)

    def marks(label: str, times: FloatArray, mark: Mark, style: int, height: float) -> list[Series]:
        heights = np.full(len(times), height * history.dose.max())
        return [Series(label, (times - start) / DAY, heights, mark, style)] if len(times) else []

    of_drop = [
        modelled("Modelled", history.modelled_drop, "line", 1),
        Series("Measured", days, history.drop.clip(0, 1.3 * history.untreated_drop.max()) / _BAR, "trace", 0),
        modelled("Modelled, were it untreated", history.untreated_drop, "dotted", None),
    ]
    of_dose = [
        Series("Dose", days, history.dose, "trace", 0),
        *marks("Pig", history.pigs, "crosses", 1, 1.06),
        *marks("New lot", np.array(list(history.lot_starts.values())[1:]), "hollow", 2, 1.14),
    ]
    chart = partial(
        Chart,
        x_label="Days" if history.epoch is None else f"Days from {_when(history, start)}",
        spans=sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_SPANS],
        wide=True,
        in_workbook=False,
    )
    return (
        chart(f"Pressure drop in {history.log}", y_label="Pressure drop by friction, bar", series=of_drop),
        chart(f"Dose, pigs and lots in {history.log}", y_label="Dose at the inlet, ppm", series=of_dose),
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
