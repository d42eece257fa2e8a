"""What some ways of testing add to the report: spans between gauges, and several temperatures or oils."""

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.fitting.merging import common_stress
from labreduce.fitting.spans import DISSOLVED_AFTER, Spans
from labreduce.reduction import Reduction
from labreduce.reports.qualification.predicted import DOSE
from labreduce.reports.render.content import Cell, Chart, Element, Note, Series, Table, TableColumn, cell_text
from labreduce.transfer.conditions import matching
from labreduce.transfer.curves import Propagator

_MOST_DOSES_DRAWN = 4


def spans(result: Reduction) -> list[Element]:
    return [block for each in result.spans for block in _of_one_rig(each)]


def _of_one_rig(spans: Spans) -> list[Element]:
    distances = list(spans.rig.taps.values())
    rows: list[list[Cell]] = [
        [name, distances[span], distances[span + 1], spans.factors[span], bool(spans.used[span])]
        for span, name in enumerate(spans.names)
    ]
    columns = [TableColumn("Span"), TableColumn("From", "m"), TableColumn("To", "m")]
    columns += [TableColumn("Blank's factor", decimals=3), TableColumn("Used for the coefficients")]
    table = Table(f"{spans.rig.name}: spans", columns, rows, "Each span is measured against its own blank.")
    return [Note(_dissolving(spans), spans.rig.name), _travel_chart(spans), table] if len(spans.dose) else [table]


def _dissolving(spans: Spans) -> str:
    record = spans.record
    wear = f" Wear halves its effect in about {record.wear_half_life_s:g} s." if record.wear_half_life_s else ""
    if record.time_to_dissolve_s is None:
        return f"No span shows the additive still dissolving.{wear}"
    time = Interval(record.time_to_dissolve_s, record.time_to_dissolve_low_s, record.time_to_dissolve_high_s)
    text = cell_text(time, 0) if time.high is not None else f"at least {time.low:.0f}"
    return (
        f"The time to dissolve is {text} s. That is {DISSOLVED_AFTER:g} time constants, when 95 % of the additive "
        f"is in solution.{wear}"
    )


def _travel_chart(spans: Spans) -> Chart:
    """Draw a line for the slowest and the fastest flow of each dose, through the middle of each span."""
    time, series = (spans.start + spans.end) / 2, []
    doses = np.unique(spans.dose)
    drawn = doses[np.unique(np.linspace(0, len(doses) - 1, _MOST_DOSES_DRAWN).round().astype(int))]
    for style, dose in enumerate(drawn):
        rows = np.flatnonzero(spans.dose == dose)
        rows = np.unique(rows[[time[rows, 0].argmin(), time[rows, 0].argmax()]])
        x, y = time[rows], spans.drag_reduction[rows]
        breaks = np.full((len(x), 1), np.nan)
        series += [
            Series("", np.hstack([x, breaks]).ravel(), np.hstack([y, breaks]).ravel(), "line", style),
            Series(f"{dose:g} ppm", x[:, spans.used].ravel(), y[:, spans.used].ravel(), "points", style),
        ]
        if not spans.used.all():
            series.append(Series("", x[:, ~spans.used].ravel(), y[:, ~spans.used].ravel(), "hollow", style))
    note = "The slowest and the fastest flow of each dose. The coefficients come from the filled marks' spans."
    title = f"{spans.rig.name}: drag reduction against travel time"
    return Chart(title, "Travel time from the injection point, s", "Drag reduction, %", series, note, wide=True)


def conditions(result: Reduction) -> list[Element]:
    if not result.parts:
        return []
    blocks: list[Element] = [_k1_table(result), _conditions_chart(result)]
    parameters = result.parameters
    for pipe in result.campaign.settings.pipeline:
        places = matching(parameters, pipe)
        why = "which match it" if len(places) == 1 else "as the weakest of those that may match it"
        blocks.append(Note(f"Predicted from the runs {parameters.conditions[places[0]].label}, {why}.", pipe.name))
    return blocks


def _k1_table(result: Reduction) -> Table:
    records = result.parameters.conditions
    stress = common_stress([record.parameters for record in records])
    columns = []
    for record in records:
        doses = np.array(record.parameters.doses[1:])
        band = Propagator(record.parameters).interval(lambda curves, doses=doses: curves.log_k1(doses, stress))  # type: ignore[misc]
        ends = np.exp([band.value, band.low, band.high]).T
        columns.append({dose: Interval(*three) for dose, three in zip(doses, ends, strict=True)})
    rows = [[dose, *(column.get(dose) for column in columns)] for dose in sorted(set().union(*columns))]
    headings = [DOSE, *(TableColumn(f"Runs {record.label}", decimals=0) for record in records)]
    return Table(f"k1 at a wall stress of {stress:.2g} Pa", headings, rows, name="k1 by temperature and oil")


def _conditions_chart(result: Reduction) -> Chart:
    """Draw the dose that most parts have."""
    treated = result.points[(result.points.dose_ppm > 0) & result.points.wall_stress_pa.notna()]
    counts = treated.groupby("dose_ppm").conditions.nunique()
    dose = counts[counts == counts.max()].index[-1]
    shown = treated[treated.dose_ppm == dose]
    series = []
    for style, ((label, rig), rows) in enumerate(shown.groupby(["conditions", "rig"])):
        name = f"{rig if shown.rig.nunique() > 1 else 'Runs'} {label}"
        series.append(Series(name, rows.wall_stress_pa, rows.drag_reduction_pct, "points", style))
    note = "Viscosity changes these percentages too, through Re. The table's k1 is free of that."
    title = f"Drag reduction measured at {dose:g} ppm"
    return Chart(title, "Wall stress, Pa", "Drag reduction, %", series, note, log_x=True, wide=True)
