"""The cheapest hours by regime and tariff zone, at one setting of the injectors (Golunov 2023, sections 4.4 and 4.6).

Energy and additive make a linear programme. Capacity is billed on the most and on the least powerful regime that runs
in a peak zone, so the programme is solved for each such pair that could be the cheapest.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from labreduce.formats.section_tasks import DAY, ScheduleEntry, ZoneEntry
from labreduce.physics import FloatArray
from labreduce.pipeline.pumps import HOUR

MEGAWATT = 1e6
_USED = 1e-9  # of the period
_SAME_COST = 1e-9  # as a share


@dataclass(frozen=True)
class Regime:
    name: str
    flow: float
    power: float
    doses: tuple[float, ...]  # at each station; a typed map gives only their sum
    flags: tuple[str, ...] = ()  # as a typed map lists them
    row: int | None = None  # of the computed map that has its pumps and doses
    speed: tuple[float, ...] = ()  # at each station, if controls hold the flow
    throttle: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class DeliveryPlan:
    """A way to deliver the volume at one setting of the injectors."""

    doses: tuple[float, ...]
    regimes: list[Regime]
    time: FloatArray  # (regime, zone), over the whole period
    energy_cost: float
    network_power: float
    purchased_power: float
    capacity_cost: float
    additive_mass: float
    additive_cost: float
    token_run: bool  # the least powerful regime runs in the peak only as long as it must to be billed on

    @property
    def cost(self) -> float:
        return self.energy_cost + self.capacity_cost + self.additive_cost

    @property
    def energy(self) -> float:
        return float(self.time.sum(axis=1) @ [regime.power for regime in self.regimes])

    @property
    def volume(self) -> float:
        return float(self.time.sum(axis=1) @ [regime.flow for regime in self.regimes])


class Programme:
    """The linear programme for some regimes that share their doses."""

    def __init__(
        self, regimes: list[Regime], zones: list[ZoneEntry], terms: ScheduleEntry, mean_flow: float, density: float
    ) -> None:
        self.regimes, self.terms, self.mean_flow, self.doses = regimes, terms, mean_flow, regimes[0].doses
        self.flow = np.array([regime.flow for regime in regimes])
        self.power = np.array([regime.power for regime in regimes])
        self.level = self.power.round()  # regimes with the same pumps in other places differ only by rounding
        self.peak = np.array([zone.peak for zone in zones])
        self.shares = np.array([zone.duration / DAY for zone in zones])
        self.least_share = min(terms.least_run / terms.period, self.shares[self.peak].sum())
        self.energy_rate = np.outer(self.power / MEGAWATT, [zone.price_per_mwh / HOUR for zone in zones])
        self.mass_rate = 1e-6 * sum(self.doses) * density * self.flow if any(self.doses) else 0 * self.flow
        self.additive_rate = np.nan_to_num(self.mass_rate) / 1000 * (terms.additive_price_per_tonne or 0.0)

    def capacity_cost(self, most: float, least: float) -> float:
        return (most * self.terms.network_charge_per_mw + least * self.terms.purchased_charge_per_mw) / MEGAWATT

    def solve(self, ceiling: float, weakest: int | None = None) -> DeliveryPlan | None:
        """Return the plan of least cost for energy and additive, if there is one.

        In a peak zone no regime's level is above the ceiling, or below that of ``weakest``, which must itself run.
        """
        count, zones = self.energy_rate.shape
        barred = self.level > ceiling
        rows, at_least = [np.repeat(self.flow / self.mean_flow, zones)], [1.0]
        if weakest is not None:
            barred |= self.level < self.level[weakest]
            rows.append(np.outer(np.arange(count) == weakest, self.peak).ravel())
            at_least.append(self.least_share)
        allowed = ~np.outer(barred & (self.flow > 0), self.peak)
        rate = self.energy_rate + self.additive_rate[:, None]
        result = linprog(
            (rate / (rate.max() or 1.0)).ravel(),
            A_ub=-np.array(rows, dtype=float),
            b_ub=-np.array(at_least),
            A_eq=np.tile(np.eye(zones), count),
            b_eq=self.shares,
            bounds=np.column_stack([np.zeros(allowed.size), allowed.ravel()]),
            method="highs",
        )
        if not result.success:
            return None
        shares = np.where(result.x > _USED, result.x, 0.0).reshape(rate.shape)
        time, used = self.terms.period * shares, shares.sum(axis=1) > 0
        billed = self.power[shares[:, self.peak].any(axis=1) & (self.flow > 0)]
        network, purchased = (float(billed.max()), float(billed.min())) if billed.size else (0.0, 0.0)
        token = weakest is not None and purchased < network and shares[weakest] @ self.peak < self.least_share + _USED
        return DeliveryPlan(
            doses=self.doses,
            regimes=[regime for regime, runs in zip(self.regimes, used, strict=True) if runs],
            time=time[used],
            energy_cost=float((time * self.energy_rate).sum()),
            network_power=network,
            purchased_power=purchased,
            capacity_cost=self.capacity_cost(network, purchased),
            additive_mass=float(time.sum(axis=1) @ self.mass_rate),
            additive_cost=float(time.sum(axis=1) @ self.additive_rate),
            token_run=bool(token),
        )


def cheapest(programme: Programme) -> DeliveryPlan | None:
    """Return the plan of least total cost, or None if the regimes cannot deliver the volume."""
    if not programme.terms.has_capacity_charges:
        return programme.solve(np.inf)
    under = _under_each_ceiling(programme)
    if not programme.terms.purchased_charge_per_mw:
        return min(under.values(), key=lambda plan: plan.cost, default=None)
    # Of regimes of one level, only the fastest is worth running. A plan without any in the peak buys no capacity.
    by_flow = [index for index in programme.flow.argsort().tolist() if programme.flow[index] > 0]
    fastest_at = {programme.level[index]: index for index in by_flow}
    best = next((plan for plan in under.values() if not plan.network_power), None)
    # No pair costs less than its two charges and what its ceiling alone would cost to run.
    pairs = [
        (plan.cost - plan.capacity_cost + programme.capacity_cost(ceiling, level), ceiling, weakest)
        for ceiling, plan in under.items()
        for level, weakest in fastest_at.items()
        if level <= ceiling
    ]
    for bound, ceiling, weakest in sorted(pairs):
        if best and bound >= best.cost * (1 - _SAME_COST):
            break
        plan = programme.solve(ceiling, weakest)
        if plan and (best is None or plan.cost < best.cost):
            best = plan
    return best


def _under_each_ceiling(programme: Programme) -> dict[float, DeliveryPlan]:
    """Return the plan that is cheapest to run under each level of power that still lets the volume through."""
    plans: dict[float, DeliveryPlan] = {}
    plan = None
    for ceiling in sorted({0.0, *programme.level.tolist()}, reverse=True):
        if plan is None or round(plan.network_power) > ceiling:  # barring what was not used changes nothing
            plan = programme.solve(ceiling)
        if plan is None:
            break
        plans[ceiling] = plan
    return plans
