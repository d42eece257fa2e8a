"""What the views share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from labreduce.core.intervals import Interval
from labreduce.findings import KINDS, in_order
from labreduce.pipeline.control.judge import Feasibility
from labreduce.pipeline.limits import Violation
from labreduce.pipeline.load import Price
from labreduce.pipeline.section import Section
from labreduce.pipeline.untested_stretches import Untested
from labreduce.reports.qualification.tested import range_text, tested_text
from labreduce.reports.render.content import (
    Cell,
    Chapter,
    Document,
    Element,
    Note,
    Series,
    Table,
    TableColumn,
    cell_text,
    file_stem,
)
from labreduce.reports.render.flat import to_csv

KM, KILO, MEGA = 1e3, 1e3, 1e6
MEANINGS = {code: kind.meaning for code, kind in KINDS.items()}
MEANINGS["roughness-untested"] += ", which `solve` gives for a flow"


@dataclass(frozen=True)
class SectionView:
    blocks: Sequence[Element]
    payload: dict[str, Any]  # a value that is costly to make may be a function, which is called only for --json
    long_tables: Callable[[], Sequence[Table]] = tuple  # written, but not printed
    workbook: str = ""  # the name of a workbook to write as well
    flags: Sequence[str] = field(default=(), kw_only=True)
    answer: Sequence[Element] = field(default=(), kw_only=True)  # comes first, and the flags then follow it at once
    document: bytes = field(default=b"", kw_only=True)  # what an export writes

    @property
    def all_blocks(self) -> list[Element]:
        warnings = [Note(MEANINGS[code] + ".", code, "warning") for code in in_order(self.flags)]
        return [*self.answer, *warnings, *self.blocks] if self.answer else [*self.blocks, *warnings]

    @property
    def json(self) -> dict[str, Any]:
        codes = in_order(self.flags)
        payload = {key: value() if callable(value) else value for key, value in self.payload.items()}
        return payload | {"flags": codes, "flag_meanings": {code: MEANINGS[code] for code in codes}}

    def files(self) -> dict[str, bytes]:
        """Return what -o writes besides the tables and the charts that are shown."""
        long_tables = self.long_tables()
        files = {f"{file_stem(table)}.csv": to_csv(table) for table in long_tables}
        if self.workbook:
            from labreduce.reports.render.workbook import to_workbook  # slow to load

            blocks = [*(block for block in self.all_blocks if not isinstance(block, Table)), *long_tables]
            title = self.payload["title"]
            files[self.workbook] = to_workbook(Document(title, [Chapter("", blocks)], header=title))
        return files


def interval(estimate: Interval[float], scale: float = 1.0) -> Interval:
    return Interval(scale * estimate.value, scale * estimate.low, scale * estimate.high)


def with_ends(name: str, unit: str, estimate: Interval[float], scale: float = 1.0) -> dict[str, float]:
    """Return the JSON fields of an estimate, as flow_m3_h, flow_low_m3_h and flow_high_m3_h."""
    ends = {"": estimate.value, "_low": estimate.low, "_high": estimate.high}
    return {f"{name}{end}_{unit}": scale * value for end, value in ends.items()}


def records(columns: Mapping[str, Iterable]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


Figure = tuple[str, TableColumn | None, Iterable]  # a JSON key and a heading, of which one may be empty, and values


def table_and_records(title: str, figures: Sequence[Figure], name: str = "") -> tuple[Table, list[dict[str, Any]]]:
    shown = [(column, values) for _, column, values in figures if column]
    return table(title, shown, name=name), records({key: values for key, _, values in figures if key})


def table(title: str, columns: Sequence[tuple[TableColumn, Iterable[Cell]]], note: str = "", name: str = "") -> Table:
    """Return a table given column by column."""
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    return Table(title, [column for column, _ in columns], rows, note, name)


def of_one_leg(section: Section) -> tuple[tuple[str, str], dict[str, str]]:
    """Return the fact and the JSON fields that say which leg a result is for."""
    title, station = section.title, section.names[0]
    return ("Section", f"{title}, the leg after {station}"), {"title": title, "leg": station}


def numbers_text(values: Iterable[float], decimals: int | None = 2) -> str:
    return ", ".join(np.format_float_positional(float(value), decimals, trim="-") for value in values)


def violation_records(violations: Iterable[Violation]) -> list[dict[str, Any]]:
    return [
        {
            "limit": item.limit,
            "station": item.station,
            "distance_km": item.distance / KM,
            "excess_m": item.excess,
            "message": item.message,
        }
        for item in violations
    ]


def supported_words(section: Section | None) -> str:
    """Return what a supported figure assumes."""
    additive = "if the additive does only what its tests support"
    if section is None or not section.on_wall_law:
        return additive
    baseline = "with no less untreated friction than Colebrook's"
    return f"{additive}, and {baseline}" if len(section.parameters.doses) > 1 else baseline


def money(amount: float, currency: str, decimals: int | None = 0) -> str:
    return f"{numbers_text([amount], decimals)} {currency}".strip()


def price_text(price: Price) -> str:
    source = "the additive's parameters state" if price.from_parameters else "[schedule] states"
    return f"{money(price.per_tonne, price.currency, None)} a tonne, as {source}"


def feasibility_fields(feasibility: Feasibility) -> dict[str, Any]:
    """Return the JSON fields that say whether a result is within the limits, on its own figure and on the other."""
    figures = {"": feasibility.violations, "_supported": feasibility.supported}
    if feasibility.on_supported:
        figures["_predicted"] = feasibility.predicted
    fields: dict[str, Any] = {}
    for figure, broken in figures.items():
        fields |= {f"feasible{figure}": not broken, f"violations{figure}": violation_records(broken)}
    return fields


def feasibility_text(feasibility: Feasibility) -> str:
    predicted, supported = cell_text(not feasibility.predicted), cell_text(not feasibility.supported)
    if predicted == supported:
        return f"{predicted}, as predicted and on the supported figure"
    return f"{predicted} as predicted, but {supported} on the supported figure"


def feasibility_notes(feasibility: Feasibility) -> list[Note]:
    """Return a note for each broken limit. The other figure's follow, unless they are the same limits."""
    own = {(item.limit, item.station) for item in feasibility.violations}
    others = [item for item in feasibility.other_violations if (item.limit, item.station) not in own]
    other = "Infeasible as predicted" if feasibility.on_supported else "Infeasible on the supported figure"
    return [
        *(Note(item.message + ".", "Infeasible", "warning") for item in feasibility.violations),
        *(Note(item.message + ".", other, "warning") for item in others),
    ]


def untested_records(stretches: Iterable[Untested]) -> list[dict[str, Any]]:
    return [
        {
            "station": item.station,
            "start_km": item.start / KM,
            "end_km": item.end / KM,
            "dose_ppm": item.dose,
            "wall_stress_pa": item.wall_stress,
            "flags": item.flags,
        }
        for item in stretches
    ]


def untested_table(section: Section, stretches: Sequence[Untested]) -> list[Table]:
    """Return a table of the stretches, if there are any."""
    columns: list[tuple[TableColumn, Iterable[Cell]]] = [
        (TableColumn("After"), [item.station for item in stretches]),
        (TableColumn("From", "km", 1), [item.start / KM for item in stretches]),
        (TableColumn("To", "km", 1), [item.end / KM for item in stretches]),
        (TableColumn("Dose", "ppm"), [range_text(item.dose) for item in stretches]),
        (TableColumn("Wall stress", "Pa"), [range_text(item.wall_stress) for item in stretches]),
        (TableColumn("Why"), ["; ".join(KINDS[code].heading for code in item.flags) for item in stretches]),
    ]
    return [table("Outside the tests", columns, tested_text(section.parameters))] if stretches else []


def terrain(section: Section) -> list[Series]:
    """Return the ground under a section, and the head at the pipe's greatest pressure where one is given."""
    distance = np.concatenate([start + leg.distance for start, leg in zip(section.starts, section.legs, strict=False)])
    height = np.concatenate([leg.height for leg in section.legs])
    limit = height + np.concatenate([leg.max_pressure for leg in section.legs]) / section.liquid.weight
    series = [Series("Profile", distance / KM, height, "ground")]
    if np.isfinite(limit).any():
        shown = np.where(np.isfinite(limit), limit, np.nan)
        series.append(Series("Pipe's limit", distance / KM, shown, "dotted", 4))
    return series
