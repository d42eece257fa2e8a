"""A schedule: the regimes to choose from, and the cheapest plan over all settings of the injectors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from labreduce import findings
from labreduce.core import progress
from labreduce.core.errors import LabreduceError
from labreduce.findings import in_order
from labreduce.formats.section_tasks import DAY, ScheduleEntry, TypedRegime, ZoneEntry
from labreduce.physics import FloatArray
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.control.judge import Feasibility, judge
from labreduce.pipeline.flags import balance_flags, friction_flags, holding
from labreduce.pipeline.limits import LimitCheck, Unreachable, Violation, limit_name
from labreduce.pipeline.planning.choices import feasible_regimes
from labreduce.pipeline.planning.hours import DeliveryPlan, Programme, Regime, cheapest
from labreduce.pipeline.planning.regimes import RegimeMap
from labreduce.pipeline.pumps import HOUR
from labreduce.pipeline.tables import FLOW, Rows, Wanted, read_rows

_MAP = (FLOW, Wanted("power", "power", "n мощность потужність"), Wanted("dose", "dose", "doses θ доза", optional=True))
_NAMES = ("name", "regime", "pumps", "режим")  # headings of the column that names the regimes
_OTHER_WORDS = ("dose", "feasible", "reason", "flags")
_PLAN_MET = 1e-6  # the share of the volume that rounding may lose
# Without tariffs, a price of one makes the cost the energy.
_ANY_TIME = ZoneEntry.model_construct(name="all day", duration=DAY, price_per_mwh=1.0, peak=False)


@dataclass(frozen=True, eq=False)
class Payoff:
    """The cheapest plans without and with the additive, on one figure. None where no such plan delivers the volume."""

    untreated: DeliveryPlan | None
    treated: DeliveryPlan | None

    @classmethod
    def among(cls, plans: list[DeliveryPlan]) -> "Payoff":
        by_cost = sorted(plans, key=lambda plan: plan.cost)
        return cls(*(next((plan for plan in by_cost if any(plan.doses) == dosed), None) for dosed in (False, True)))

    @property
    def saving(self) -> float | None:
        """Over the period, with the additive paid for."""
        return self.untreated.cost - self.treated.cost if self.untreated and self.treated else None


@dataclass(frozen=True, eq=False)
class Schedule:
    terms: ScheduleEntry
    zones: list[ZoneEntry]
    mean_flow: float
    best: DeliveryPlan
    plans: list[DeliveryPlan]  # one for each setting of the injectors that can meet the plan
    regimes: list[Regime]
    supported_volume: float  # what the best plan's hours deliver on the supported figure; NaN for a typed map
    feasibility: Feasibility | None  # of the best plan's regimes; None for a typed map
    payoffs: dict[str, Payoff]  # "predicted" and, unless the map is typed, "supported"; empty without tariffs or doses
    flags: list[str]


def typed_regimes(entries: Sequence[TypedRegime]) -> list[Regime]:
    return [Regime(row.name or str(number), row.flow, row.power, (row.dose,)) for number, row in enumerate(entries, 1)]


def read_regimes(path: Path) -> list[Regime]:
    """Read a table of flow, power and any dose: their sum, or a list by station as `pipeline regimes` writes it."""
    rows = read_rows(path, _MAP, only_if="feasible")
    flow, power, dose = (rows.values[want.name] for want in _MAP)
    doses: list[tuple[float, ...]] = [(value,) for value in np.nan_to_num(dose).tolist()]
    if listed := next((cells for name, cells in rows.texts.items() if name.startswith("dose")), None):
        unread = np.array([not re.fullmatch(r"\d+(\.\d+)?(, \d+(\.\d+)?)*", cell) for cell in listed])
        rows.refuse(unread, "the doses cannot be read.", 'Write their sum, or a list as "10, 0, 5".')
        doses = [tuple(map(float, cell.split(","))) for cell in listed]
    elif not np.isnan(dose).all():
        rows.refuse(np.isnan(dose), "the dose is missing.", "Write 0 for a regime without additive.")
    rows.refuse((flow <= 0) | (power < 0) | (dose < 0), "a regime needs a flow, and no negative power or dose.")
    names = _names(rows)
    cells = rows.texts.get("flags", [""] * len(flow))
    flags = [tuple(code for code in cell.split(";") if code in findings.KINDS) for cell in cells]
    return [Regime(*row) for row in zip(names, flow.tolist(), power.tolist(), doses, flags, strict=True)]


def _names(rows: Rows) -> list[str]:
    """A column that is headed as names may hold numbers. Without one, any column of words that is nothing else does."""
    headed = [cells for heading, cells in rows.cells.items() if heading in _NAMES]
    words = [cells for heading, cells in rows.texts.items() if not heading.startswith(_OTHER_WORDS)]
    cells = next(iter(headed + words), [""] * len(rows.lines))
    return [cell or str(number) for number, cell in enumerate(cells, 1)]


def _unreachable(mean_flow: float, period: float, regimes: list[Regime], found: RegimeMap | None) -> Unreachable:
    most, limits = max((regime.flow for regime in regimes), default=0.0), ["the map has no faster regime"]
    if found is not None:
        faster = np.flatnonzero(found.flow > most)
        stops = found.judgement.own.broken[faster].sum(axis=0)
        counted = [(stops[kind, index], limit_name(found.section, kind, index)) for kind, index in np.argwhere(stops)]
        ranked = [name for _, name in sorted(counted, reverse=True)]
        limits = [f"faster regimes break {name}" for name in ranked[:2]] or ["no more pumps or additive are on the map"]
    return Unreachable(
        f"the plan needs a mean flow of {HOUR * mean_flow:.0f} m³/h, but the fastest feasible regime gives"
        f" {HOUR * most:.0f} m³/h, or {most * period:.0f} m³ in the period: {', and '.join(limits)}.",
        "Lower the plan, lengthen the period, or add regimes with more pumps or additive.",
        {
            "planned_flow_m3_h": HOUR * mean_flow,
            "max_flow_m3_h": HOUR * most,
            "max_volume_m3": most * period,
            "limits": limits,
        },
    )


def schedule(
    regimes: list[Regime], terms: ScheduleEntry, mean_flow: float, dosed_density: float, found: RegimeMap | None = None
) -> Schedule:
    """Return the cheapest plan. ``found`` is the map that the regimes came from, to explain a plan that fails.

    The injectors keep one setting for the whole period, since a change takes a line fill to act.
    """
    plans = _plans(regimes, terms, mean_flow, dosed_density)
    if not plans:
        raise _unreachable(mean_flow, terms.period, regimes, found)
    best = min(plans, key=lambda plan: plan.cost)
    supported_volume, feasibility, codes = _judged(best, mean_flow * terms.period, found)
    payoffs = {}
    if terms.zone and found is None and any(any(regime.doses) for regime in regimes):
        payoffs = {"predicted": Payoff.among(plans)}
    elif terms.zone and found is not None and found.doses.any():
        others = _plans(feasible_regimes(found.on_other_figure(), mean_flow), terms, mean_flow, dosed_density)
        predicted, supported = (others, plans) if found.section.supported else (plans, others)
        payoffs = {"predicted": Payoff.among(predicted), "supported": Payoff.among(supported)}
    for plan in filter(None, [best, *(payoff.treated for payoff in payoffs.values())]):
        codes += _additive_flags(plan, found)
    codes += holding({"no-tariff": not terms.zone, "token-run": best.token_run})
    return Schedule(
        terms=terms,
        zones=terms.zone or [_ANY_TIME],
        mean_flow=mean_flow,
        best=best,
        plans=plans,
        regimes=regimes,
        supported_volume=supported_volume,
        feasibility=feasibility,
        payoffs=payoffs,
        flags=in_order(codes),
    )


def _plans(regimes: list[Regime], terms: ScheduleEntry, mean_flow: float, dosed_density: float) -> list[DeliveryPlan]:
    """Return the cheapest plan at each setting of the injectors that can deliver the volume."""
    if terms.zone and any(any(regime.doses) for regime in regimes):
        if terms.additive_price_per_tonne is None:
            raise LabreduceError("the additive has no price.", "Add additive_price_per_tonne to [schedule].")
        if np.isnan(dosed_density):
            raise LabreduceError("a dose by volume cannot be priced by the tonne.", "Add density to [additive].")
    by_doses: dict[tuple[float, ...], list[Regime]] = {}
    for regime in regimes:
        by_doses.setdefault(regime.doses, []).append(regime)
    plans = []
    for number, doses in enumerate(sorted(by_doses, key=lambda doses: (sum(doses), doses)), 1):
        choices = by_doses[doses]
        if terms.may_stop:
            choices.append(Regime("stopped", 0.0, 0.0, doses))
        if plan := cheapest(Programme(choices, terms.zone or [_ANY_TIME], terms, mean_flow, dosed_density)):
            plans.append(plan)
        progress.report("Scheduling", number / len(by_doses))
    return plans


def _running(plan: DeliveryPlan, found: RegimeMap) -> tuple[list[Regime], OperatingCases, FloatArray]:
    running = [regime for regime in plan.regimes if regime.flow]
    rows, flow = np.array([regime.row for regime in running]), np.array([regime.flow for regime in running])
    return running, found.cases(rows), flow


def _additive_flags(plan: DeliveryPlan, found: RegimeMap | None) -> list[str]:
    """Return what the additive's effect in a plan rests on."""
    if found is None:
        return [code for regime in plan.regimes for code in regime.flags]
    _, cases, flow = _running(plan, found)
    codes = [code for own in friction_flags(found.section, flow, cases.dose) for code in own]
    return [*codes, "no-decay"] if any(plan.doses) and not found.section.decay.beta else codes


def _judged(plan: DeliveryPlan, planned: float, found: RegimeMap | None) -> tuple[float, Feasibility | None, list[str]]:
    """Return what a plan's hours deliver on the supported figure, how it stands on each figure, and its flags."""
    if found is None:
        return np.nan if any(plan.doses) else plan.volume, None, ["limits-unchecked"]
    section, (running, cases, flow) = found.section, _running(plan, found)
    time = plan.time.sum(axis=1)[[bool(regime.flow) for regime in plan.regimes]]
    judgement, cases, state = judge(section, cases, flow)

    def delivered(check: LimitCheck) -> float:
        return plan.volume - float(np.where(check.flow < flow * (1 - 1e-8), flow - check.flow, 0.0) @ time)

    def broken(check: LimitCheck) -> list[Violation]:
        violations = [
            replace(item, message=f"regime {regime.name}, {item.message}")
            for case, regime in enumerate(running)
            for item in check.violations(case)
        ]
        if (short := 1 - delivered(check) / planned) > _PLAN_MET:
            message = f"these hours deliver {delivered(check):.0f} m³, which is {100 * short:.2g} % short of the plan"
            violations.append(Violation("plan", section.terminal_name, float(section.starts[-1]), np.nan, message))
        return violations

    feasibility = Feasibility(broken(judgement.predicted), broken(judgement.supported), judgement.on_supported)
    codes = [code for own in balance_flags(section, cases, state) for code in own]
    return delivered(judgement.supported), feasibility, [*codes, *feasibility.flags]
