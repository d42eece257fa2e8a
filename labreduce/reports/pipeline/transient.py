"""Views of a change of injection, and of a fitted decay."""

from collections.abc import Iterable

import numpy as np

from labreduce.pipeline.pumps import HOUR
from labreduce.pipeline.service.decay_fit import DecayFit
from labreduce.pipeline.service.transient import Transient
from labreduce.reports.pipeline.common import (
    KILO,
    KM,
    MEGA,
    SectionView,
    feasibility_fields,
    feasibility_notes,
    feasibility_text,
    interval,
    numbers_text,
    of_one_leg,
    records,
    supported_words,
    table,
    table_and_records,
    untested_records,
    violation_records,
    with_ends,
)
from labreduce.reports.render.content import Chart, Element, Facts, Note, Series, TableColumn, cell_text

_PRINTED_TIMES = 13


def transient_view(run: Transient) -> SectionView:
    section, hours, final = run.section, run.time / HOUR, run.final
    weight = section.liquid.weight
    settled = f"after {run.settled_at / HOUR:.1f} h" if np.isfinite(run.settled_at) else "not within the run"
    facts = [
        ("Section", section.title),
        ("At first", f"{HOUR * run.flow[0]:.1f} m³/h with {numbers_text(section.doses)} ppm"),
        (
            "Once settled",
            f"{cell_text(interval(final.flow, HOUR), 1)} m³/h with {numbers_text(final.section.doses)} ppm",
        ),
        ("Settled", settled),
        ("Feasible throughout", feasibility_text(run.feasibility)),
    ]
    if final.section.doses.any() or "baseline-optimistic" in final.flags:
        facts.insert(3, ("Supported flow", f"{HOUR * final.supported_flow:.1f} m³/h, {supported_words(section)}"))
    time_and_flow = [(TableColumn("Time", "h", 1), hours), (TableColumn("Flow", "m³/h", 1), HOUR * run.flow)]

    def each(heading: str, unit: str, decimals: int, values: np.ndarray) -> list[tuple[TableColumn, np.ndarray]]:
        return [
            (TableColumn(f"{name}, {heading}", unit, decimals), row)
            for name, row in zip(section.names, values.T, strict=True)
        ]

    suction = each("suction", "m", 1, run.suction)
    columns = time_and_flow + suction + each("discharge", "m", 1, run.discharge)
    columns += each("suction pressure", "MPa", 3, run.suction * weight / MEGA)
    columns += each("discharge pressure", "MPa", 3, run.discharge * weight / MEGA)
    columns += each("dose at the leg's end", "ppm", 2, run.arriving)
    even = np.linspace(0, hours[-1], _PRINTED_TIMES)
    brief = [(column, np.interp(even, hours, values)) for column, values in time_and_flow + suction[1:]]
    edges = np.append(0.0, np.cumsum(section.reaches.length)) / KM
    middles = (edges[:-1] + edges[1:]) / 2
    along = [(f"{moment / HOUR:.1f} h", dose) for moment, dose in run.snapshots]
    heads = [
        Series(name if mark == "line" else "", hours, values[:, index], mark, index)  # type: ignore[arg-type]
        for index, name in enumerate(section.names)
        for mark, values in (("line", run.discharge), ("dashed", run.suction))
    ]
    profiles = [
        Series(label, middles, dose, "dashed" if style % 2 else "line", style)
        for style, (label, dose) in enumerate(along)
    ]
    blocks: list[Element] = [
        Facts(facts),
        table(
            "Flow and suction heads over time",
            brief,
            "-o and --json give every step, with pressures and doses.",
            "summary",
        ),
        Chart("Flow over time", "Time, h", "Flow, m³/h", [Series("", hours, HOUR * run.flow, "line", 0)], name="flow"),
        Chart("Discharge and, dashed, suction heads", "Time, h", "Head, m", heads, name="heads"),
        Chart("Dose along the line", "Distance, km", "Dose, ppm", profiles, name="dose along the line"),
        *(
            Note(f"{item.message}.", f"Infeasible from {moment / HOUR:.1f} h", "warning")
            for moment, item in run.violations
        ),
        *(Note(f"{item.message}.", "Infeasible once settled", "warning") for item in final.feasibility.violations),
        *feasibility_notes(run.feasibility)[len(run.feasibility.violations) :],
    ]
    stations: dict[str, Iterable] = {
        "name": section.names,
        "suction_head_m": run.suction.T,
        "discharge_head_m": run.discharge.T,
        "suction_pressure_kpa": run.suction.T * weight / KILO,
        "discharge_pressure_kpa": run.discharge.T * weight / KILO,
        "dose_at_leg_end_ppm": run.arriving.T,
    }
    broken = zip(run.violations, violation_records(item for _, item in run.violations), strict=True)
    payload = {
        "title": section.title,
        "time_h": hours,
        "flow_m3_h": HOUR * run.flow,
        "stations": records(stations),
        "settled_after_h": run.settled_at / HOUR,
        **with_ends("settled_flow", "m3_h", final.flow, HOUR),
        "settled_flow_supported_m3_h": HOUR * final.supported_flow,
        "untested": untested_records(final.untested),
        **feasibility_fields(run.feasibility),
        "settled_violations": violation_records(final.feasibility.violations),
        "violations": [{"time_h": moment / HOUR} | record for (moment, _), record in broken],
        "cell_distance_km": middles,
        "dose_profiles": [{"time_h": moment / HOUR, "dose_ppm": dose} for moment, dose in run.snapshots],
    }
    doses = [
        (TableColumn("Distance", "km"), middles),
        *((TableColumn(f"At {label}", "ppm"), dose) for label, dose in along),
    ]
    long_tables = [table("Over time", columns), table("Dose along the line", doses)]
    return SectionView(blocks, payload, lambda: long_tables, flags=run.flags)


def decay_view(fit: DecayFit) -> SectionView:
    (where, fields), misfit = of_one_leg(fit.one.section), (fit.measured - fit.fitted) / KILO
    facts = [
        where,
        ("Loss per 100 km", f"{cell_text(interval(fit.loss, 100), 1)} % of {fit.dose:g} ppm, at order {fit.order:g}"),
        ("Misfit", f"{np.sqrt(np.mean(misfit**2)):.1f} kPa rms"),
    ]
    if round(100 * fit.loss.value, 2) < 100:
        keys = f'loss_per_100_km = "{100 * fit.loss.value:.2f} %", order = {fit.order:g}, dose = {fit.dose:g}'
        facts.append(("For [additive]", f'decay = {{ {keys}, diameter = "{1000 * fit.diameter:g} mm" }}'))
    figures = [
        ("distance_km", TableColumn("Distance", "km", 1), fit.distance / KM),
        ("pressure_kpa", TableColumn("Measured", "kPa", 1), fit.measured / KILO),
        ("fitted_pressure_kpa", TableColumn("Fitted", "kPa", 1), fit.fitted / KILO),
        ("residual_kpa", TableColumn("Residual", "kPa", 1), misfit),
    ]
    pressures, points = table_and_records("Pressures", figures)
    series = [
        Series("With the fitted decay", fit.distance / KM, misfit, "points", 0),
        Series("With no decay", fit.distance / KM, (fit.measured - fit.without_decay) / KILO, "hollow", 1),
    ]
    blocks: list[Element] = [
        Facts(facts),
        pressures,
        Chart(
            "Measured less computed pressure", "Distance along the leg, km", "Residual, kPa", series, name="residuals"
        ),
    ]
    payload = {
        **fields,
        **with_ends("loss_per_100_km", "pct", fit.loss, 100),
        "order": fit.order,
        "beta": fit.beta,
        "dose_ppm": fit.dose,
        "diameter_mm": 1000 * fit.diameter,
        "points": points,
    }
    return SectionView(blocks, payload, flags=fit.flags)
