"""Views of the regime map and of a schedule."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from labreduce.pipeline.limits import LimitCheck
from labreduce.pipeline.planning.hours import DeliveryPlan
from labreduce.pipeline.planning.regimes import RegimeMap
from labreduce.pipeline.planning.schedule import Payoff, Schedule
from labreduce.pipeline.pumps import HOUR
from labreduce.reports.pipeline.common import (
    KILO,
    MEGA,
    SectionView,
    feasibility_fields,
    feasibility_notes,
    feasibility_text,
    money,
    numbers_text,
    price_text,
    records,
    supported_words,
    table,
    violation_records,
)
from labreduce.reports.qualification.tested import tested_text
from labreduce.reports.render.content import Cell, Chart, Element, Facts, Note, Series, Table, TableColumn
from labreduce.tasks.pipeline.planning import SectionSchedule

_MOST_PRINTED = 100
_MOST_INFEASIBLE = 10  # printed of a long map on which nothing works


def _reason(check: LimitCheck, row: int) -> str:
    return "; ".join(item.message for item in check.violations(row))


def _regimes_table(found: RegimeMap, rows: np.ndarray) -> Table:
    judgement = found.judgement
    own, other = judgement.own, judgement.other
    figure, elsewhere = (
        ("Predicted", "as predicted") if judgement.on_supported else ("Supported", "on the supported figure")
    )

    def reason(row: int) -> str:
        only_own = own.feasible[row] and not other.feasible[row]
        return f"{elsewhere}, {_reason(other, row)}" if only_own else _reason(own, row)

    spaced = [label.replace("-", " – ") for label in found.pump_labels(rows)]  # or a spreadsheet reads 2-1-2 as a date
    return table(
        "Regimes",
        [
            (TableColumn("Pumps"), spaced),
            (TableColumn("Doses", "ppm"), [numbers_text(doses, decimals=6) for doses in found.doses[rows]]),
            (TableColumn("Flow", "m³/h", 1), HOUR * found.flow[rows]),
            (TableColumn("Power", "kW", 0), found.power[rows] / KILO),
            (TableColumn("Feasible"), own.feasible[rows]),
            (TableColumn("Reason"), [reason(row) for row in rows.tolist()]),
            (TableColumn("Flags"), [";".join(found.flags[row]) for row in rows.tolist()]),
            (
                TableColumn(figure, "m³/h", 1),
                HOUR * (other.flow if judgement.on_supported else judgement.supported_flow)[rows],
            ),
            (TableColumn(f"Feasible if {figure.lower()}"), other.feasible[rows]),
        ],
        note=f"Pumps running and doses at {', '.join(found.section.names)}.",
    )


def _regime_records(found: RegimeMap) -> list[dict]:
    judgement, rows = found.judgement, np.arange(len(found.flow))
    broken = [judgement.own.violations(row) for row in rows.tolist()]
    columns: dict[str, Iterable] = {
        "pumps": found.pump_labels(rows),
        "pumps_running": found.pumps.sum(axis=-1).tolist(),
        "doses_ppm": found.doses.tolist(),
        "flow_m3_h": (HOUR * found.flow).tolist(),
        "flow_supported_m3_h": (HOUR * judgement.supported_flow).tolist(),
        "power_kw": (found.power / KILO).tolist(),
        "hydraulic_power_kw": (found.hydraulic_power / KILO).tolist(),
        "feasible": found.feasible.tolist(),
        "feasible_supported": judgement.supported.feasible.tolist(),
        "reason": ["; ".join(item.message for item in items) for items in broken],
        "violations": map(violation_records, broken),
        "flags": found.flags,
    }
    if judgement.on_supported:
        columns["feasible_predicted"] = judgement.predicted.feasible.tolist()
    return records(columns)


def regimes_view(found: RegimeMap) -> SectionView:
    section, feasible = found.section, found.feasible
    known = np.isfinite(found.power[feasible]).all()
    power, dosed = (found.power if known else found.hydraulic_power) / KILO, found.doses.any(axis=1)
    groups = (
        ("Infeasible", ~feasible & (found.flow > 0), "crosses", 4),
        ("Feasible, no additive", feasible & ~dosed, "points", 0),
        ("Feasible, with additive", feasible & dosed, "hollow", 2),
    )
    series = [
        Series(label, HOUR * found.flow[rows], power[rows], mark, style)  # type: ignore[arg-type]
        for label, rows, mark, style in groups
        if rows.any()
    ]
    chart = Chart("Regimes", "Flow, m³/h", "Power, kW" if known else "Hydraulic power, kW", series, in_workbook=False)
    both = int((feasible & found.judgement.other.feasible).sum())
    counts = (
        f"{len(feasible)}, of which {feasible.sum()} feasible, and {both} both as predicted and on the supported figure"
    )
    payload = {"title": section.title, "stations": section.names, "regimes": lambda: _regime_records(found)}
    flags = {code for codes in found.flags for code in codes}
    blocks: list[Element] = [Facts([("Section", section.title), ("Regimes", counts)]), _printed(found), chart]
    if section.has_controls:
        blocks.append(
            Note("Valves are open and pumps run at full speed. `solve --flow` and `schedule` use the controls.")
        )
    if flags:
        blocks.append(Note("Each warning below holds for some of the regimes; their flags say which."))
    every = np.arange(len(feasible))
    return SectionView(blocks, payload, lambda: [_regimes_table(found, every)], "regimes.xlsx", flags=list(flags))


def _printed(found: RegimeMap) -> Table:
    """Return as much of the map as suits a terminal: no flags, and of a long map only the fastest that work."""
    feasible, rows, note, hidden = found.feasible, np.arange(len(found.flow)), "", {"Flags"}
    if not found.doses.any() and len(found.section.parameters.doses) > 1:
        note += " For injection points, add --dose."
    if len(rows) > _MOST_PRINTED:
        if feasible.any():
            count, which = min(_MOST_PRINTED, int(feasible.sum())), "fastest feasible"
            hidden |= {"Feasible", "Reason"}
        else:
            count, which = _MOST_INFEASIBLE, "fastest"
        rows = np.lexsort((-found.flow, ~feasible))[:count]
        note += f" These are the {count} {which}; -o and --json give all."
    whole = _regimes_table(found, rows)
    shown = [index for index, column in enumerate(whole.columns) if column.heading not in hidden]
    shown.sort(key=lambda index: whole.columns[index].heading == "Reason")
    return replace(
        whole,
        columns=[whole.columns[index] for index in shown],
        rows=[[row[index] for index in shown] for row in whole.rows],
        note=whole.note + note,
    )


def _plan_record(plan: DeliveryPlan, schedule: Schedule) -> dict:
    priced = 1.0 if schedule.terms.zone else np.nan
    hours = [
        {"regime": regime.name, "zone": zone.name, "flow_m3_h": HOUR * regime.flow, "power_mw": regime.power / MEGA}
        | {"hours": time / HOUR, "hours_per_day": 24 * time / schedule.terms.period}
        | {"speed_pct": [100 * share for share in regime.speed], "throttle_m": regime.throttle}
        for zone, times in zip(schedule.zones, plan.time.T, strict=True)
        for regime, time in zip(plan.regimes, times, strict=True)
        if time
    ]
    return {
        "doses_ppm": plan.doses,
        "total_cost": priced * plan.cost,
        "energy_cost": priced * plan.energy_cost,
        "capacity_cost": priced * plan.capacity_cost,
        "additive_cost": priced * plan.additive_cost,
        "energy_mwh": plan.energy / MEGA / HOUR,
        "mean_power_mw": plan.energy / MEGA / schedule.terms.period,
        "network_power_mw": plan.network_power / MEGA,
        "purchased_power_mw": plan.purchased_power / MEGA,
        "additive_t": plan.additive_mass / KILO,
        "volume_m3": plan.volume,
        "hours": hours,
    }


def _from_records(
    title: str, rows: list[dict], columns: dict[str, TableColumn], note: str = "", name: str = ""
) -> Table:
    return Table(title, list(columns.values()), [[row[key] for key in columns] for row in rows], note, name)


def _payoff_words(payoff: Payoff, currency: str, period: str) -> str:
    if payoff.saving is not None:
        verb = "saves" if payoff.saving > 0 else "loses"
        return f"it {verb} {money(abs(payoff.saving), currency)} {period}"
    if payoff.treated:
        return "no untreated plan on the map delivers the volume"
    return "no treated plan delivers the volume" if payoff.untreated else "no plan on the map delivers the volume"


def _whether_it_pays(result: SectionSchedule) -> list[Element]:
    """Return the answer, the plans behind it, and what it rests on."""
    terms, payoffs, section = result.schedule.terms, result.schedule.payoffs, result.section
    if not payoffs or result.price is None:
        if not terms.zone or section is None or len(section.parameters.doses) == 1:
            return []
        return [Note("no dose was tried. Add --dose, or doses to [regimes].", "Whether the additive pays")]
    days = terms.period / 24 / HOUR
    period = "a month" if 28 <= days <= 31 else f"in {days:g} days"
    wins = [bool(each.treated) and (each.saving is None or each.saving > 0) for each in payoffs.values()]
    if all(wins):
        needed = all(each.untreated is None for each in payoffs.values())
        lead = "The plan needs the additive" if needed else "The additive pays"
    else:
        lead = "The additive pays only as predicted" if wins[0] else "The additive does not pay"
    if section is None:
        text = f"On the typed map, {_payoff_words(payoffs['predicted'], terms.currency, period)}."
    else:
        predicted, supported = (_payoff_words(each, terms.currency, period) for each in payoffs.values())
        text = f"As predicted, {predicted}. On the supported figure, {supported}."
        if predicted == supported:
            text = f"As predicted and on the supported figure, {predicted}."
    columns = [TableColumn("Figure"), TableColumn("Cheapest untreated", terms.currency, 0)]
    columns += [TableColumn("Cheapest treated", terms.currency, 0), TableColumn("At doses", "ppm")]
    columns += [TableColumn("Additive", "t", 2), TableColumn("Saving", terms.currency, 0)]
    rows: list[list[Cell]] = []
    for figure, each in payoffs.items():
        plan = each.treated
        treated: list[Cell] = [plan.cost, numbers_text(plan.doses), plan.additive_mass / KILO] if plan else [None] * 3
        name = figure.capitalize() if section else "Typed map"
        rows.append([name, each.untreated.cost if each.untreated else None, *treated, each.saving])
    basis = tested_text(section.parameters) if section else "Nothing says what tests support the map's flows."
    return [
        Note(text, lead, "verdict"),
        Table(f"Costs {period}", columns, rows, name="saving"),
        Note(f"{price_text(result.price)}. {basis}", "This rests on"),
    ]


def _has_supported_plan(schedule: Schedule) -> bool:
    payoff = schedule.payoffs.get("supported")
    return payoff is not None and bool(payoff.untreated or payoff.treated)


def _payoff_fields(schedule: Schedule) -> dict:
    fields: dict = {}
    for figure in ("predicted", "supported"):
        payoff = schedule.payoffs.get(figure, Payoff(None, None))
        fields[f"saving_{figure}"] = payoff.saving
        for name, plan in (("untreated", payoff.untreated), ("treated", payoff.treated)):
            fields[f"{name}_{figure}"] = plan and _plan_record(plan, schedule)
    return fields


def schedule_view(result: SectionSchedule) -> SectionView:
    schedule, title, flags = result.schedule, result.title, result.flags
    terms, best = schedule.terms, _plan_record(schedule.best, schedule)
    mean = schedule.mean_flow
    plans = [_plan_record(plan, schedule) for plan in schedule.plans]
    facts = [
        ("Section", title),
        ("Plan", f"{mean * terms.period:.0f} m³ in {terms.period / HOUR:g} h, or {HOUR * mean:.1f} m³/h"),
    ]
    if best["volume_m3"] > 1.001 * mean * terms.period:
        facts.append(("Delivered", f"{best['volume_m3']:.0f} m³, which is more than the plan"))
    if (supported := schedule.supported_volume) < schedule.best.volume:
        facts.append(("Supported volume", f"{supported:.0f} m³ in these hours, {supported_words(result.section)}"))
    if schedule.feasibility:
        facts.append(("Feasible", feasibility_text(schedule.feasibility)))
        if "supported-infeasible" in schedule.flags and _has_supported_plan(schedule):
            facts[-1] = ("Feasible", f"{facts[-1][1]}. For hours that meet the plan there, add --supported")
    facts.append(("Doses", f"{numbers_text(schedule.best.doses)} ppm"))
    facts.append(("Mean power", f"{best['mean_power_mw']:.4f} MW"))
    if terms.zone:
        facts.append(("Cost", f"{best['total_cost']:.0f} {terms.currency}"))
    hour_columns = {
        "zone": TableColumn("Zone"),
        "regime": TableColumn("Regime"),
        "flow_m3_h": TableColumn("Flow", "m³/h", 1),
        "power_mw": TableColumn("Power", "MW", 3),
        "hours_per_day": TableColumn("Each day", "h", 2),
        "hours": TableColumn("In the period", "h", 1),
    }
    hours = [
        row | {"speeds": numbers_text(row["speed_pct"], 1), "valves": numbers_text(row["throttle_m"], 1)}
        for row in best["hours"]
    ]
    if any(min(regime.speed, default=1) < 1 for regime in schedule.best.regimes):
        hour_columns["speeds"] = TableColumn("Speeds", "%")
    if any(any(regime.throttle) for regime in schedule.best.regimes):
        hour_columns["valves"] = TableColumn("Throttled", "m")
    cost_columns = {"doses": TableColumn("Doses", "ppm"), "energy_mwh": TableColumn("Energy", "MWh", 0)}
    cost_columns["additive_t"] = TableColumn("Additive", "t", 2)
    for part in ("energy", "capacity", "additive", "total") if terms.zone else ():
        cost_columns[f"{part}_cost"] = TableColumn(f"{part.capitalize()} cost", terms.currency, 0)
    unable = len({regime.doses for regime in schedule.regimes}) - len(plans)
    note = (
        f"Of {len(plans) + unable} settings of the injectors, {len(plans)} can meet the plan. -o and --json list them."
    )
    rows = [plan | {"doses": numbers_text(plan["doses_ppm"])} for plan in plans]
    rows.sort(key=lambda row: row["total_cost" if terms.zone else "energy_mwh"])
    costs = _from_records("The cheapest plan at each dose", rows, cost_columns, name="costs")
    flow, power = np.array([(regime.flow, regime.power) for regime in schedule.regimes]).T
    used_flow, used_power = np.array([(regime.flow, regime.power) for regime in schedule.best.regimes]).T
    series = [
        Series("On the map", HOUR * flow, power / MEGA, "hollow", 0),
        Series("Used", HOUR * used_flow, used_power / MEGA, "points", 1),
        Series("Mean of the plan", [HOUR * schedule.mean_flow], [best["mean_power_mw"]], "crosses"),
    ]
    blocks: list[Element] = [
        Facts(facts),
        *(feasibility_notes(schedule.feasibility) if schedule.feasibility else []),
        _from_records("Hours", hours, hour_columns, note),
        Chart("Regimes of the schedule", "Flow, m³/h", "Power, MW", series, name="schedule"),
    ]
    unchecked = {"feasible": None, "feasible_supported": None}
    head = {
        "title": title,
        "reachable": True,
        **(feasibility_fields(schedule.feasibility) if schedule.feasibility else unchecked),
        "planned_flow_m3_h": HOUR * schedule.mean_flow,
        "volume_supported_m3": schedule.supported_volume,
        "period_h": terms.period / HOUR,
    }
    payload = head | {"currency": terms.currency} | best | _payoff_fields(schedule) | {"plans": plans}
    return SectionView(
        blocks, payload, lambda: [costs], flags=[*flags, *schedule.flags], answer=_whether_it_pays(result)
    )
