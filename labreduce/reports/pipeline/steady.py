"""Views of one steady regime, and of the search for its doses."""

from collections.abc import Iterable

import numpy as np

from labreduce.pipeline.planning.dosing import Dosing
from labreduce.pipeline.planning.epanet import EpanetNetwork
from labreduce.pipeline.planning.solve import Solution
from labreduce.pipeline.pumps import HOUR
from labreduce.reports.pipeline.common import (
    KILO,
    KM,
    MEGA,
    Figure,
    SectionView,
    feasibility_fields,
    feasibility_notes,
    feasibility_text,
    interval,
    money,
    numbers_text,
    price_text,
    supported_words,
    table,
    table_and_records,
    terrain,
    untested_records,
    untested_table,
    violation_records,
    with_ends,
)
from labreduce.reports.render.content import Chart, Element, Facts, Note, Series, TableColumn, cell_text
from labreduce.tasks.pipeline.planning import PricedDosing


def _flow_facts(solution: Solution) -> list[tuple[str, str]]:
    section = solution.section
    facts = [("Section", section.title), ("Flow", f"{cell_text(interval(solution.flow, HOUR), 1)} m³/h")]
    optimistic = "baseline-optimistic" in solution.flags
    if optimistic and section.doses.any():
        facts.append(("On Colebrook's law", f"{HOUR * solution.colebrook_flow:.1f} m³/h"))
    if (optimistic or section.doses.any()) and not section.supported:
        facts.append(("Supported flow", f"{HOUR * solution.supported_flow:.1f} m³/h, {supported_words(section)}"))
    if "roughness-untested" in solution.flags:
        facts.append(("Cautious flow", f"{HOUR * solution.cautious_flow:.1f} m³/h"))
    return [*facts, ("Feasible", feasibility_text(solution.feasibility))]


def _flow_fields(solution: Solution) -> dict:
    return {
        "title": solution.section.title,
        **with_ends("flow", "m3_h", solution.flow, HOUR),
        "flow_cautious_m3_h": HOUR * solution.cautious_flow,
        "flow_supported_m3_h": HOUR * solution.supported_flow,
        "flow_colebrook_m3_h": HOUR * solution.colebrook_flow if "baseline-optimistic" in solution.flags else None,
        "untested": untested_records(solution.untested),
        **feasibility_fields(solution.feasibility),
        "slack": [
            {"station": item.station, "start_km": item.start / KM, "end_km": item.end / KM} for item in solution.slack
        ],
    }


def network_view(network: EpanetNetwork) -> SectionView:
    solution = network.solution
    facts = [("Doses", f"{numbers_text(solution.section.doses)} ppm"), ("Junctions", str(network.junctions))]
    blocks: list[Element] = [
        Facts(_flow_facts(solution) + facts),
        *feasibility_notes(solution.feasibility),
        *(Note(words, "In EPANET") for words in network.left_out),
    ]
    payload = {"doses_ppm": solution.section.doses, "junctions": network.junctions, "not_represented": network.left_out}
    return SectionView(blocks, _flow_fields(solution) | payload, flags=solution.flags, document=network.text.encode())


def solution_view(solution: Solution) -> SectionView:
    section, friction, facts = solution.section, solution.friction, _flow_facts(solution)
    if np.isfinite(power := solution.power.sum() / KILO):
        facts.append(("Power", f"{power:.0f} kW"))
    if (additive := section.additive_per_day(section.doses, solution.flow.value)) > 0:
        facts.append(("Additive", f"{cell_text(additive)} kg a day of {section.parameters.additive.name}"))
    if "blend-estimated" in solution.flags:
        facts.append(("Blend", f"{section.liquid.density:.1f} kg/m³, {MEGA * section.liquid.viscosity:.3g} cSt"))
    running = [station.running for station in section.stations]
    controls = [
        ("speed", TableColumn("Speed", "%", 1), 100 * solution.speed),
        ("valve", TableColumn("Throttled", "m", 1), solution.throttle),
    ]
    stations = table(
        "Stations",
        [
            (TableColumn("Station"), section.names),
            (TableColumn("Distance", "km", 1), section.starts[:-1] / KM),
            (TableColumn("Pumps", "", 0), running),
            (TableColumn("Dose", "ppm", 2), section.doses),
            *((column, values) for control, column, values in controls if section.controlled_by(control).any()),
            (TableColumn("Suction head", "m", 1), map(interval, solution.suction)),
            (TableColumn("Discharge head", "m", 1), map(interval, solution.discharge)),
            (TableColumn("Power", "kW", 0), solution.power / KILO),
        ],
    )
    fit = ("friction_factor_explicit_fit", TableColumn("λ by the explicit fit"), friction.explicit_fit)
    of_legs: list[Figure] = [
        ("station", TableColumn("After"), section.names),
        ("mean_dose_ppm", TableColumn("Mean dose", "ppm", 2), friction.dose),
        ("reynolds", TableColumn("Reynolds number", "", 0), friction.reynolds),
        ("friction_factor", TableColumn("λ"), friction.factor),
        *([fit] if section.liquid.yield_stress else []),
        ("drag_reduction_pct", TableColumn("Drag reduction", "%", 1), 100 * friction.drag_reduction),
        ("friction_loss_m", TableColumn("Friction loss", "m", 1), solution.loss),
        ("", TableColumn("Greatest pressure", "MPa", 2), solution.greatest_pressure / MEGA),
        ("greatest_pressure_kpa", None, solution.greatest_pressure / KILO),
    ]
    legs, leg_records = table_and_records("Legs", of_legs)
    distance = np.concatenate([line.distance for line in solution.head_lines])
    level = np.concatenate([line.level for line in solution.head_lines])
    height = np.concatenate(
        [
            np.interp(line.distance - start, leg.distance, leg.height)
            for line, start, leg in zip(solution.head_lines, section.starts, section.legs, strict=False)
        ]
    )
    line = table(
        "Head line",
        [
            (TableColumn("Distance", "km"), distance / KM),
            (TableColumn("Height", "m"), height),
            (TableColumn("Head", "m"), level),
            (TableColumn("Pressure", "MPa"), (level - height) * section.liquid.weight / MEGA),
        ],
    )
    notes: list[Element] = [*feasibility_notes(solution.feasibility)]
    notes += [
        Note(f"from km {item.start / KM:.1f} to km {item.end / KM:.1f}, after {item.station}.", "Slack flow")
        for item in solution.slack
    ]
    station_records = [
        {"name": name, "pumps_running": running[index], "dose_ppm": section.doses[index]}
        | {"speed_pct": 100 * solution.speed[index], "throttle_m": solution.throttle[index]}
        | {"power_kw": solution.power[index] / KILO}
        | with_ends("suction_head", "m", solution.suction[index])
        | with_ends("discharge_head", "m", solution.discharge[index])
        for index, name in enumerate(section.names)
    ]
    payload = {
        **_flow_fields(solution),
        "stations": station_records,
        "legs": leg_records,
        "power_kw": power,
        "additive_kg_per_day": additive,
        "density_kg_m3": section.liquid.density,
        "viscosity_cst": MEGA * section.liquid.viscosity,
    }
    blocks = [
        Facts(facts),
        stations,
        legs,
        *untested_table(section, solution.untested),
        _head_chart(solution, distance, level),
        *notes,
    ]
    return SectionView(blocks, payload, lambda: [line], flags=solution.flags)


def _head_chart(solution: Solution, distance: np.ndarray, level: np.ndarray) -> Chart:
    section, violations = solution.section, solution.feasibility.violations
    supply = section.stations[0].elevation + solution.suction[0].value
    series = [
        *terrain(section),
        Series("Head", np.append(0.0, distance) / KM, np.append(supply, level), "line", 0),
        Series("Stations", section.starts[:-1] / KM, [station.elevation for station in section.stations], "points"),
    ]
    if broken := np.array([item.distance for item in violations if item.limit != "no-flow"]).tolist():
        before = np.array([item.limit == "suction" for item in violations])
        heads = np.interp(np.add(broken, np.where(before, -1e-3, 1e-3)), distance, level)
        series.append(Series("Limit broken", np.divide(broken, KM), heads, "crosses", 4))
    title = f"Head line at {HOUR * solution.flow.value:.0f} m³/h"
    if not solution.feasible:
        title += " (infeasible)"
    spans = [(item.start / KM, item.end / KM) for item in solution.slack]
    if spans:
        title += "; slack flow is shaded"
    return Chart(title, "Distance, km", "Head over the datum, m", series, name="head line", spans=spans, wide=True)


def _settings_text(doses: Iterable[float]) -> str:
    return f"{', '.join(f'{dose:.8g}' for dose in doses)} ppm"


def _supported_doses(dosing: Dosing) -> str:
    if dosing.supported is None:
        return "no allowed dose reaches the target within the limits"
    words = _settings_text(dosing.supported.settings)
    if broken := dosing.supported.violations_predicted:
        return f"{words}; but if the additive does as predicted, {'; '.join(item.message for item in broken)}"
    return f"{words}, which is within the limits as predicted too"


def _cost_text(result: PricedDosing, own: float, supported: float) -> str:
    if result.price is None:
        return "not known; add additive_price_per_tonne to [schedule]"
    if np.isnan(own):
        return "not known for a dose by volume; add density to [additive]"
    words, section = f"{money(own, result.price.currency)} a day", result.dosing.solution.section
    if np.isfinite(supported) and not section.supported:
        words += f" as predicted, and {money(supported, result.price.currency)} on the supported figure"
    return f"{words}, at {price_text(result.price)}"


def dosing_view(result: PricedDosing) -> SectionView:
    dosing = result.dosing
    steady, doses, equal = solution_view(dosing.solution), dosing.solution.section.doses, dosing.equal_doses
    section, supported = dosing.solution.section, dosing.supported
    total = cell_text(interval(dosing.total), 2) + " ppm"
    if np.isfinite(dosing.total.low) and np.isnan(dosing.total.high):
        total += f" (from {dosing.total.low:.2f}; at the weak end of the additive's interval no allowed dose does)"
    beside = "none reaches the target within the limits"
    if equal is not None:
        beside = f"{equal.max():.2f} ppm, or {equal.sum():.2f} ppm in all"
    target = f"{HOUR * dosing.target:.1f} m³/h"
    if untreated := result.untreated_flow:
        target += f", or {100 * (dosing.target / untreated - 1):.3g} % above the untreated {HOUR * untreated:.1f} m³/h"
    cost = result.cost_per_day(steady.payload["additive_kg_per_day"])
    supported_cost = result.cost_per_day(supported.additive_per_day if supported else np.nan)
    facts = [
        ("Target", target),
        ("Doses to set", _settings_text(dosing.settings)),
        *([] if section.supported else [("On the supported figure", _supported_doses(dosing))]),
        ("Cost of the additive", _cost_text(result, cost, supported_cost)),
        ("In all", total),
        ("Best equal dose", beside),
        *([("Bound by", "; ".join(dosing.binding))] if dosing.binding else []),
    ]
    payload = {
        "reachable": True,
        "target_flow_m3_h": HOUR * dosing.target,
        "doses_ppm": doses,
        "doses_to_set_ppm": dosing.settings,
        "doses_supported_ppm": supported and supported.doses,
        "doses_supported_to_set_ppm": supported and supported.settings,
        "doses_supported_violations": supported and violation_records(supported.violations_predicted),
        **with_ends("total_dose", "ppm", dosing.total),
        "equal_dose_ppm": None if equal is None else equal.max(),
        "equal_total_dose_ppm": None if equal is None else equal.sum(),
        "limits": dosing.binding,
        "untreated_flow_m3_h": untreated and HOUR * untreated,
        "additive_cost_per_day": cost,
        "additive_cost_supported_per_day": supported_cost,
        "currency": result.price and result.price.currency,
    }
    treated = doses.any() or (supported is not None and supported.doses.any())
    flags = [*steady.flags, *(["no-decay"] if treated and not section.decay.beta else [])]
    answer: list[Element] = [Facts(facts), *feasibility_notes(dosing.solution.feasibility)]
    blocks = [block for block in steady.blocks if not (isinstance(block, Note) and block in answer)]
    return SectionView(blocks, payload | steady.payload, steady.long_tables, flags=flags, answer=answer)
