"""How often a verdict on a simulated polymer is wrong, and how often it is given at all, for each rig and line.

    python -m benchmarks.accuracy.verdicts [CAMPAIGNS PER GROUP] [verdicts | plan | compare]

Every campaign is synthetic, and is reduced with the default settings. The polymers' laws take turns; in two campaigns
of five the percentage carries, and in one of two roughness weakens the polymer.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from math import inf, pi
from pathlib import Path

import numpy as np
import pandas as pd

import labreduce
from benchmarks.simulator.campaigns import CLEAR, DOSES, SHORT, Noise, Run, Setting
from benchmarks.simulator.laws import LAWS, Pipeline, Polymer
from benchmarks.simulator.rigs import Cell, Disk, Loop, Rig
from labreduce.formats.campaign import load_campaign
from labreduce.tasks.plan import plan_file
from labreduce.transfer.compare import differences

PASSES, FAILS = ("pass", "conditional pass"), ("fail", "conditional fail")
FAR_SHORT = 8.0
MARGINS = {"short": SHORT, "clear": -CLEAR, "far_short": FAR_SHORT}
SMALL_SCALE_GAP = 2.0  # points between the two scalings
WEAR = 0.08
TRIAL_LENGTH = 50e3
Random = np.random.Generator

# Density, and the ranges of viscosity in cSt and of velocity in m/s. Heavy crude runs at Re 5000 to 8000.
OILS = {
    "Gasoline": (740.0, (0.55, 0.8), (1.5, 2.6)),
    "Diesel": (840.0, (3.0, 5.0), (1.4, 2.6)),
    "Light crude": (870.0, (7.0, 25.0), (1.4, 2.6)),
    "Heavy crude": (910.0, None, (1.3, 2.0)),
}


def _polymer(random: Random, seed: int) -> Polymer:
    of_slip = [law for name, law in LAWS.items() if name != "saturation"]
    polymer = LAWS["saturation"](random) if seed % 5 == 0 else of_slip[seed % len(of_slip)](random)
    if seed % 5 == 2:  # the same shape, but as a percentage: that which its slip gives where U⁺ is 20
        slip = polymer.slip
        polymer = Polymer(reduction=lambda dose, stress: 1 - (1 + slip(dose, stress) / 20) ** -2)
    return replace(polymer, halved_at=random.choice([inf, random.uniform(8, 40)]))


def _setting(random: Random, oil: str, seed: int) -> Setting:
    density, viscosities, velocities = OILS[oil]
    bore, velocity = float(random.choice([0.4, 0.5, 0.7, 1.0])), random.uniform(*velocities)
    viscosity = 1e-6 * random.uniform(*viscosities) if viscosities else velocity * bore / random.uniform(5000, 8000)
    line = Pipeline(bore, 2e-5 * 10 ** random.uniform(0, 1), density, viscosity)
    loop = Pipeline(float(random.choice([0.025, 0.032, 0.04, 0.05])), 1.5e-6, 840.0, random.uniform(1.5e-6, 4e-6))
    flow, margins = velocity * pi * bore**2 / 4, tuple(MARGINS.values())
    return Setting(_polymer(random, seed), line, flow, loop, random.normal(1, 0.015), margins)


def _staircases(setting: Setting, rig: Rig, least: float, most: float, points: int = 6) -> list[Run]:
    """The set points' untreated stresses run between these multiples of the line's."""
    drives = [rig.drive_at(times * setting.line_stress(0)) for times in np.geomspace(least, most, points)]
    return [Run(dose, drives, rig=rig) for dose in (0.0, *DOSES)]


def smooth_loop(setting: Setting, random: Random, least: float = 0.6, most: float = 8.0) -> list[Run]:
    return _staircases(setting, Loop("loop", setting.loop), least, most)


def loop_too_fast(setting: Setting, random: Random) -> list[Run]:
    least = random.choice([1.5, 5.0])
    return smooth_loop(setting, random, least, 6 * least)


def two_loops(setting: Setting, random: Random) -> list[Run]:
    narrow = Loop("narrow", replace(setting.loop, diameter=random.choice([0.012, 0.016])))
    return smooth_loop(setting, random) + _staircases(setting, narrow, 1.0, 12.0)


def own_oil_loop(setting: Setting, random: Random) -> list[Run]:
    """As rough as the line, and from a tenth to a half of its bore: wide enough to be turbulent at its stress."""
    line = setting.line
    least = 4300 / line.reynolds(setting.line_flow)
    bore = line.diameter * max(random.uniform(0.1, 0.5), 1.25 * least**0.875)
    return _staircases(setting, Loop("loop", replace(line, diameter=bore), length=100 * bore), 0.7, 3.0, 5)


def trial(setting: Setting, random: Random) -> list[Run]:
    """At the line's own flow alone, read three times; or at three or four flows around it."""
    shares = [[1.0, 1.0, 1.0], [0.9, 1.0, 1.1], [0.85, 0.95, 1.05, 1.15]][random.integers(3)]
    flows, line = [share * setting.line_flow for share in shares], Loop("line", setting.line, TRIAL_LENGTH)
    return [Run(dose, flows, rig=line) for dose in (0.0, *DOSES)]


def loop_and_trial(setting: Setting, random: Random) -> list[Run]:
    return smooth_loop(setting, random) + trial(setting, random)


def disk(setting: Setting, random: Random) -> list[Run]:
    """A large one reaches the line's stress. A bench one is turbulent only far above it."""
    radius, gap, least = [(0.25, 0.012, 0.7), (0.15, 0.007, 1.0), (0.1, 0.002, 3.0)][random.integers(3)]
    rig = Disk("disk", 800.0, random.uniform(1e-6, 3e-6), radius, gap, acts_everywhere=random.random() < 0.5)
    return _staircases(setting, rig, least, 15 * least, 8)


def cell(setting: Setting, random: Random) -> list[Run]:
    end_gap = random.uniform(0.005, 0.02) if random.random() < 0.67 else None
    rig = Cell("cell", 820.0, random.uniform(1.5e-6, 4e-6), 0.09, 0.01, random.random() < 0.5, 0.15, end_gap)
    return _staircases(setting, rig, 0.5, 8.0, 8)


def swapped(setting: Setting, random: Random) -> list[Run]:
    return [replace(run, true_dose={5.0: 10.0, 10.0: 5.0}.get(run.dose)) for run in smooth_loop(setting, random)]


def worn(setting: Setting, random: Random) -> list[Run]:
    return [replace(run, flows=[*run.flows[::-1], run.flows[-1]], wear=WEAR) for run in smooth_loop(setting, random)]


@dataclass(frozen=True)
class Design:
    runs: Callable[[Setting, Random], list[Run]]
    noise: Noise = field(default_factory=Noise)
    oils: Sequence[str] = tuple(OILS)
    should_settle: bool = False


DESIGNS = {
    "Smooth loop": Design(smooth_loop),
    "Smooth loop, too fast": Design(loop_too_fast),
    "Two loops": Design(two_loops),
    "Rough loop in the line's oil": Design(own_oil_loop, should_settle=True),
    "Disk": Design(disk),
    "Cell": Design(cell),
    "Trial in the line": Design(trial, should_settle=True),
    "Smooth loop and trial": Design(loop_and_trial, should_settle=True),
    "Two logs swapped": Design(swapped, oils=["Light crude"]),
    "Additive wearing out": Design(worn, oils=["Light crude"]),
    "A poor loop": Design(smooth_loop, Noise(point=0.01, fill=0.015, wander=0.004, gauge_step=0.001), ["Light crude"]),
}


def drawn(design: str, oil: str, seed: int) -> tuple[Random, Setting, list[Run]]:
    random = np.random.default_rng([seed, list(DESIGNS).index(design), list(OILS).index(oil)])
    setting = _setting(random, oil, seed)
    return random, setting, DESIGNS[design].runs(setting, random)


def outcomes(setting: Setting, campaign: Path) -> list[dict]:
    """Return a row for each dose, with the verdict at each margin."""
    rows = {dose: {"dose": dose, "truth": setting.truth(dose), "supported": 0.0, "possible": 100.0} for dose in DOSES}
    try:
        result = labreduce.reduce(campaign)
    except labreduce.LabreduceError as error:
        return [row | dict.fromkeys(MARGINS, "refused") | {"flags": str(error)} for row in rows.values()]
    for row in result.predictions.itertuples():
        rows[row.dose_ppm] |= {"supported": row.drag_reduction_supported_pct, "value": row.drag_reduction_pct}
        rows[row.dose_ppm] |= {"possible": row.drag_reduction_possible_pct, "flags": row.flags}
    for record in result.parameters.requirements:
        row = rows[record.dose_ppm]
        name = min(MARGINS, key=lambda name: abs(row["truth"] + MARGINS[name] - record.min_drag_reduction_pct))
        row[name] = record.verdict
        row["scale_gap"] = sum(gap.cost_points + gap.upside_points for gap in record.gaps if gap.gap == "scale")
        row["gaps"] = " ".join(f"{gap.gap} {gap.cost_points:g}/{gap.upside_points:g}" for gap in record.gaps)
    return list(rows.values())


def judged(design: str, oil: str, seed: int) -> list[dict]:
    random, setting, runs = drawn(design, oil, seed)
    with tempfile.TemporaryDirectory() as folder:
        return outcomes(setting, setting.write(Path(folder), runs, DESIGNS[design].noise, random))


def _planned_runs(setting: Setting, campaign: Path, earlier: list[Run], wear: float) -> tuple[list[Run], bool]:
    """Return the planned runs, on the rigs and in the fluids that it names, and whether to drop the old."""
    plan, runs = plan_file(campaign), []
    known = {run.rig.name: run.rig for run in earlier if run.rig}
    if bores := [requirement_plan.bore for requirement_plan in plan.requirement_plans if requirement_plan.bore]:
        wider = Loop(f"wider{len(earlier)}", replace(setting.loop, diameter=max(bores)))
        ahead = replace(setting, loop=wider.pipe).write(
            campaign.parent / wider.name, [], Noise(), np.random.default_rng()
        )
        plan, known = replace(plan_file(ahead), set_aside=plan.set_aside), {"loop": wider}
    for session in plan.sessions:
        rig = known.get(session.rig.name) or Loop("line", setting.line, TRIAL_LENGTH)
        oil = {name: float(getattr(session.fluid, f"{name}_at")(293.15)) for name in ("density", "viscosity")}
        rig = replace(rig, pipe=replace(rig.pipe, **oil)) if isinstance(rig, Loop) else replace(rig, **oil)
        worn = 0.0 if session.fresh_each_point or session.rig.name not in known else wear
        runs += [Run(run.dose, [point.drive for point in run.points], wear=worn, rig=rig) for run in session.runs]
    return runs, plan.set_aside


def planned(design: str, oil: str, seed: int) -> list[dict]:
    """Follow the plan, twice if need be. Return a row for each verdict that was not assessable at first."""
    random, setting, runs = drawn(design, oil, seed)
    setting, names = replace(setting, margins=(-CLEAR, FAR_SHORT)), ("clear", "far_short")
    noise, wear, rounds = DESIGNS[design].noise, max(run.wear for run in runs), []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "0")
        for number in range(3):
            campaign = setting.write(folder, runs, noise, random)
            rounds.append([row[name] for row in outcomes(setting, campaign) for name in names if name in row])
            if number == 2 or set(rounds[-1]) <= {*PASSES, *FAILS}:
                break
            more, anew = _planned_runs(setting, campaign, runs, wear)
            runs, folder = (more or runs, Path(scratch, str(number + 1))) if anew else (runs + more, folder)
    kinds = [name for dose in DOSES for name in names if setting.truth(dose) + MARGINS[name] > 0]
    return [
        {"once": once, "twice": twice, "wrong": twice in (FAILS if kind == "clear" else PASSES)}
        for kind, first, once, twice in zip(kinds, rounds[0], rounds[:2][-1], rounds[-1], strict=False)
        if first not in (*PASSES, *FAILS)
    ]


def compared(design: str, oil: str, seed: int) -> list[dict]:
    """Set an additive against itself, and against one with 30 % less effect. Fills differ by the assumed 1 %."""
    random, setting, runs = drawn(design, oil, seed)
    whole = setting.polymer
    weaker = Polymer(lambda *at: 0.7 * whole.slip(*at), lambda *at: 0.7 * whole.reduction(*at), whole.halved_at)
    with tempfile.TemporaryDirectory() as scratch:
        products = {}
        for name, polymer in (("first", whole), ("like", whole), ("weaker", weaker)):
            own = replace(setting, polymer=polymer, margins=())
            campaign = own.write(Path(scratch, name), runs, Noise(fill=0.01), random)
            products[name] = labreduce.reduce(campaign).parameters
        found = differences(products, load_campaign(campaign).settings.pipeline[0], DOSES)
    return [
        {"pair": each.second, "significant": each.significant, "truth": setting.truth(each.dose_ppm)}
        for each in found
        if each.first == "first"
    ]


def simulate(one: Callable[[str, str, int], list[dict]], each: int, designs: Sequence[str]) -> pd.DataFrame:
    cases = [(design, oil, seed) for design in designs for oil in DESIGNS[design].oils for seed in range(each)]
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        results = pool.map(one, *zip(*cases, strict=True), chunksize=4)
        labels = [dict(zip(("design", "oil", "seed"), case, strict=True)) for case in cases]
        return pd.DataFrame([label | row for label, rows in zip(labels, results, strict=True) for row in rows])


def table(rows: pd.DataFrame, columns: dict[str, Callable[[pd.DataFrame], pd.Series]]) -> None:
    """Print each column's share in percent for each group, and for all."""
    print(f"\n| Tests | Line | Cases | {' | '.join(columns)} |\n|---|---|---|{'---|' * len(columns)}")
    for (design, oil), own in [*rows.groupby(["design", "oil"], sort=False), (("All", ""), rows)]:
        shares = [f"{100 * each.mean():.1f}" if len(each := column(own)) else "–" for column in columns.values()]
        print(f"| {design} | {oil} | {len(own)} | {' | '.join(shares)} |")


def show_verdicts(rows: pd.DataFrame) -> None:
    power = {
        "5 clear: passed": lambda own: own.clear.dropna().isin(PASSES),
        "8 short: failed": lambda own: own.far_short.isin(FAILS),
    }
    safety = {
        "3 short: passed": lambda own: own.short.isin(PASSES),
        "5 clear: failed": lambda own: own.clear.dropna().isin(FAILS),
        "Supported held": lambda own: own.supported <= own.truth + 1e-6,
        "Possible held": lambda own: own.possible >= own.truth - 1e-6,
    }
    table(rows, safety | power)
    should_settle = rows.design.map(lambda name: DESIGNS[name].should_settle)
    print(f"\nWhere the scale gap is under {SMALL_SCALE_GAP:g} points:")
    table(rows[should_settle & ~(rows.scale_gap >= SMALL_SCALE_GAP)], power)


def show_planned(rows: pd.DataFrame) -> None:
    settled = [*PASSES, *FAILS]
    columns = {
        "Settled by one plan": lambda own: own.once.isin(settled),
        "By two": lambda own: own.twice.isin(settled),
        "Wrongly": lambda own: own.wrong,
    }
    table(rows, columns)


def show_compared(rows: pd.DataFrame) -> None:
    def found(own: pd.DataFrame, pair: str, least: float = 0.0) -> pd.Series:
        return own.significant[(own.pair == pair) & (own.truth >= least)].dropna().astype(bool)

    columns = {
        "Judged": lambda own: own.significant.notna(),
        "Like pairs differ": lambda own: found(own, "like"),
        "30 % weaker differs": lambda own: found(own, "weaker"),
        "The same, from 15 % up": lambda own: found(own, "weaker", 15.0),
    }
    table(rows, columns)


if __name__ == "__main__":
    count, parts = int(sys.argv[1]) if len(sys.argv) > 1 else 36, sys.argv[2:] or ["verdicts", "plan", "compare"]
    if "verdicts" in parts:
        show_verdicts(simulate(judged, count, list(DESIGNS)))
    if "plan" in parts:
        unsettled = [name for name, design in DESIGNS.items() if not design.should_settle]
        show_planned(simulate(planned, max(count // 6, 1), unsettled))
    if "compare" in parts:
        show_compared(simulate(compared, count, ["Smooth loop", "Trial in the line"]))
