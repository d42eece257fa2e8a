"""The least additive that gives a flow within every limit (Golunov 2023, section 4.5)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from labreduce.core import progress
from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.physics import FloatArray
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.control.judge import judge, operate
from labreduce.pipeline.gradient import hydraulic_gradient
from labreduce.pipeline.limits import SUCTION, Unreachable, Violation, limit_name, margins
from labreduce.pipeline.march import balance
from labreduce.pipeline.planning.dose_search import DoseTrials, Seed, cheapest_at, lattice, refine
from labreduce.pipeline.planning.solve import Solution, solve
from labreduce.pipeline.pumps import HOUR
from labreduce.pipeline.section import Section

_LATTICE, _MOST_LATTICE_AXES = 300, 9
_FLOWS, _REFINED = 8, 3
_BINDS_WITHIN = 0.05  # m of head
_MULTIPLES = np.linspace(0, 3, 31)  # of the best doses, among which the ends of their interval are sought
_SCANS, _CLOSER = 3, 21


@dataclass(frozen=True, eq=False)
class SupportedDosing:
    """The least doses that reach the target on the supported figure, within the limits on both if any do."""

    doses: FloatArray
    settings: FloatArray
    additive_per_day: float  # kg, at the flow that they give
    violations_predicted: list[Violation]  # at those settings, if the additive does as predicted


@dataclass(frozen=True, eq=False)
class Dosing:
    target: float
    solution: Solution  # at the best doses
    total: Interval[float]  # their sum; the ends keep their proportions, and the upper is NaN if no dose is sure to do
    equal_doses: FloatArray | None  # the least dose that does when every injector gives the same
    binding: list[str]
    settings: FloatArray  # doses near the best that still do when written to a few decimals
    supported: SupportedDosing | None  # None if no allowed dose does


def untreated_flow(section: Section) -> float:
    """Return what the running pumps give without additive. Controls, if there are any, keep it within the limits."""
    untreated = section.run_with([0.0])
    if not (open_flow := solve(untreated).flow.value):
        raise LabreduceError("without additive these pumps give no flow to add a share to.", "Give the flow in m³/h.")
    return solve(untreated, open_flow).flow.value


def least_doses(section: Section, target: float, max_dose: float | None = None) -> Dosing:
    """Return the doses of least sum that give at least the target flow. None exceeds the highest tested dose."""
    section.check_flow(target)
    section.require_additive()
    ceiling = min(section.parameters.doses[-1], np.inf if max_dose is None else max_dose)
    most = np.minimum([station.max_dose for station in section.stations], ceiling)
    equal, trials = _tried(section, target, most, or_fastest=True)
    if not len(trials.reaching(target)):
        raise _unreachable(section, target, most, trials)
    (seed,) = trials.seeds(trials.reaching(target)[:1])
    best = section.run_with(seed.doses.tolist())
    solution = solve(best, seed.flow, target)
    return Dosing(
        target=target,
        solution=solution,
        total=_total_dose(solution, target, most),
        equal_doses=equal,
        # With no dose to save, a limit that a control works up to binds nothing.
        binding=_binding(best, seed.flow, most) if seed.doses.any() or not section.has_controls else [],
        settings=_rounded([section], seed, target, most).doses,
        supported=_supported(section, target, most, trials if section.supported else None),
    )


def _tried(
    section: Section, target: float, most: FloatArray, *, or_fastest: bool
) -> tuple[FloatArray | None, DoseTrials]:
    """Return the best equal dose, and all that was tried."""
    untreated = DoseTrials.of(section, 0 * most[None], target)
    if len(untreated.reaching(target)):
        return 0 * most, untreated
    if section.supported and _does_nothing(section, target, most):
        return None, untreated
    equal, trials = _equal_doses(section, target, most)
    return equal, _search(section, target, most, trials, or_fastest=or_fastest) if most.any() else trials


def _does_nothing(section: Section, target: float, most: FloatArray) -> bool:
    """Return whether no dose changes any friction, at the target or at any faster flow that the pumps could give."""
    fastest = balance(section, section.curves, OperatingCases.of(section, most[None])).flow.item()
    dose = OperatingCases.of(section, np.linspace(0, 1, 21)[:, None] * most).dose
    flows = np.linspace(target, max(target, fastest), 3)[:, None]
    return not np.ptp(hydraulic_gradient(section, section.curves, flows, dose).gradient, axis=1).any()


def _supported(section: Section, target: float, most: FloatArray, trials: DoseTrials | None) -> SupportedDosing | None:
    section = section.on_supported()
    trials = trials or _tried(section, target, most, or_fastest=False)[1]
    if not len(rows := trials.reaching(target)):
        return None
    (seed,) = trials.seeds(rows[:1])
    both = [section, section.on_predicted()]
    if not _reach(both, seed.doses[None], seed.flow, target).feasible[0]:
        # An additive that does more than is supported gives other heads, which must be within the limits too.
        safer = refine(both, seed, most, target)
        if _reach(both, safer.doses[None], safer.flow, target).feasible[0]:
            seed = safer
        else:
            both = [section]
    rounded = _rounded(both, seed, target, most)
    judgement = judge(section, OperatingCases.of(section, rounded.doses[None]), rounded.flow)[0]
    flow = DoseTrials.of(section, seed.doses[None], seed.flow).flow.item()
    additive = section.additive_per_day(seed.doses, flow)
    return SupportedDosing(seed.doses, rounded.doses, additive, judgement.predicted.violations())


def _reach(figures: list[Section], doses: FloatArray, wanted: float, target: float) -> DoseTrials:
    """Return the trials on the first figure, of which only those that reach the target on every figure are feasible."""
    each = [DoseTrials.of(figure, doses, wanted) for figure in figures]
    return replace(each[0], feasible=np.all([trials.reaches(target) for trials in each], axis=0))


def _rounded(figures: list[Section], best: Seed, target: float, most: FloatArray) -> Seed:
    """The best doses sit on a limit, so plain rounding may break it. Try the round figures just above them."""
    doses = best.doses
    steps = np.random.default_rng(0).integers(0, 5, (400, len(doses))) * (doses > 0)
    for scale in (1e2, 1e3, 1e4):
        nearby = np.unique(np.minimum((np.floor(doses * scale) + np.vstack([doses > 0, steps])) / scale, most), axis=0)
        trials = _reach(figures, nearby, best.flow, target)
        if len(rows := trials.reaching(target)):
            return trials.seeds(rows[:1])[0]
    return best


def _equal_doses(section: Section, target: float, most: FloatArray) -> tuple[FloatArray | None, DoseTrials]:
    """Return the best equal dose, and what was tried, starting with no dose. An injector gives no more than it can."""
    grid = np.linspace(0, most.max(), 101)
    trials = tried = DoseTrials.of(section, np.minimum(grid[:, None], most), target)
    for _ in range(3):
        # Where the flow is first reached, a limit may leave a window narrower than the grid.
        edges = [rows[0] for rows in (tried.reaching(target), np.flatnonzero(tried.flow >= target)) if len(rows)]
        steps = [np.linspace(grid[edge - 1], grid[edge], 33) for edge in sorted(set(edges)) if edge]
        if not steps:
            break
        grid = np.concatenate(steps)
        tried = DoseTrials.of(section, np.minimum(grid[:, None], most), target)
        trials += tried
    rows = trials.reaching(target)
    return trials.doses[rows[0]] if len(rows) else None, trials


def _search(section: Section, target: float, most: FloatArray, trials: DoseTrials, *, or_fastest: bool) -> DoseTrials:
    """Return the trials with the best that can be found added. ``or_fastest`` adds those for a target out of reach."""
    if np.count_nonzero(most) <= _MOST_LATTICE_AXES:
        trials += DoseTrials.of(section, lattice(most, _LATTICE, 41), target)
    fastest = trials.flow.max()
    within_reach = target <= fastest * 1.01
    if within_reach:
        # A limit may be met only above the target flow: pumps give less head the faster they run.
        flows = np.unique(np.linspace(max(target, trials.flow.min()), max(target, fastest), _FLOWS))
        seeds = sorted(_seeds(section, flows, most), key=lambda seed: seed.doses.sum())[:_REFINED]
        seeds += trials.seeds(trials.reaching(target)[:_REFINED])
        trials = _refined(section, seeds, most, target, trials)
    if (or_fastest or within_reach) and fastest > 0 and not len(trials.reaching(target)):
        flows = np.linspace(max(trials.flow.min(), 0.05 * fastest), fastest, 2 * _FLOWS)
        rows = np.lexsort((-trials.flow, ~trials.feasible))[: _REFINED if trials.feasible.any() else 1]
        seeds = _seeds(section, flows, most)[-_REFINED:] + trials.seeds(rows)
        trials = _refined(section, seeds, most, None, trials)
        seeds = trials.seeds(trials.reaching(target)[:_REFINED])
        trials = _refined(section, seeds, most, target, trials)
    progress.report("Searching for doses", 1.0)
    return trials


def _seeds(section: Section, flows: FloatArray, most: FloatArray) -> list[Seed]:
    seeds = []
    for number, flow in enumerate(flows):
        progress.report("Searching for doses", number / (len(flows) + 1))
        if (doses := cheapest_at(section, flow, most)) is not None:
            seeds.append(Seed(doses, flow))
    return seeds


def _refined(
    section: Section, seeds: list[Seed], most: FloatArray, target: float | None, trials: DoseTrials
) -> DoseTrials:
    """Add the seeds and their refinements. Only the true balance judges them, so a failed refinement does no harm."""
    if not (seeds := [seed for seed in seeds if seed.flow > 0]):
        return trials
    doses, flows = zip(*(refine([section], seed, most, target) for seed in seeds), *seeds, strict=True)
    return trials + DoseTrials.of(section, np.array(doses), np.array(flows))


def _binding(section: Section, flow: float, most: FloatArray) -> list[str]:
    spare = margins(section, *operate(section, OperatingCases.of(section), flow))[0, 0]
    spare[SUCTION, 0] = np.inf  # the first suction head is given, and no dose moves it
    limits = [limit_name(section, kind, index) for kind, index in np.argwhere(spare < _BINDS_WITHIN)]
    for limit in np.unique(most[most > 0]):
        full = np.array(section.names)[(most == limit) & (section.doses > limit * (1 - 1e-4))]
        what = "highest tested dose" if limit == section.parameters.doses[-1] else "greatest dose allowed"
        if len(full):
            limits.append(f"the {what} ({limit:g} ppm) at {', '.join(full)}")
    return limits


def _unreachable(section: Section, target: float, most: FloatArray, trials: DoseTrials) -> Unreachable:
    figures = {"target_flow_m3_h": HOUR * target, "max_flow_m3_h": None, "doses_ppm": None}
    if not trials.feasible.any():
        limits = [item.message for item in solve(section.run_with([0.0])).feasibility.violations]
        cause = f"no doses make this combination of pumps feasible at any flow. Without additive, {'; '.join(limits)}."
        remedy = "Run other pumps with --pumps; `labreduce pipeline regimes` lists the combinations that work."
        return Unreachable(cause, remedy, figures | {"limits": limits})
    rows = trials.reaching(trials.flow[trials.feasible].max() * (1 - 1e-6))
    doses, flow = trials.doses[rows[0]], HOUR * trials.flow[rows[0]]
    best = section.run_with(doses.tolist())
    otherwise = "the additive itself, as more of it gives no more flow" if most.any() else "max_dose, which is 0"
    limits = _binding(best, flow / HOUR, most) or [otherwise]
    flags = solve(best, flow / HOUR).flags
    return Unreachable(
        f"{HOUR * target:.1f} m³/h cannot be reached. The most is {np.floor(10 * flow) / 10:.1f} m³/h, with"
        f" {', '.join(f'{dose:.2f}' for dose in doses)} ppm. It is bound by {'; '.join(limits)}.",
        "Ask for less, or run more pumps with --pumps.",
        figures | {"max_flow_m3_h": flow, "doses_ppm": doses.tolist(), "limits": limits, "flags": flags},
    )


def _total_dose(solution: Solution, target: float, most: FloatArray) -> Interval[float]:
    """Return the sum of the doses, and the sums at which each edge of the flow's interval reaches the target.

    The controls stay as they are set.
    """
    section = solution.section
    total = float(section.doses.sum())
    if not (total and section.propagator.known) or section.supported:
        return Interval(total)
    wanted = max(target, solution.flow.value)

    def flows(doses: FloatArray) -> Interval[FloatArray]:
        cases = replace(OperatingCases.of(section, doses), speed=solution.speed, throttle=solution.throttle)
        return section.propagator.interval(lambda curves: balance(section, curves, cases).flow)

    low = _least_multiple(section.doses, most, lambda doses: flows(doses).high >= wanted)
    high = _least_multiple(section.doses, most, lambda doses: flows(doses).low >= wanted)
    return Interval(total, float(low.sum()), float(high.sum()))


def _least_multiple(doses: FloatArray, most: FloatArray, enough: Callable[[FloatArray], np.ndarray]) -> FloatArray:
    """Return the least doses in these proportions that were tried and found enough, or NaN if none is.

    Flow may jump with dose, so nothing is interpolated: each scan closes in on the last one's first success.
    """
    multiples, found = _MULTIPLES, np.full_like(doses, np.nan)
    for _ in range(_SCANS):
        tried = np.minimum(multiples[:, None] * doses, most)
        does = enough(tried)
        if not does.any():
            break
        first = int(does.argmax())
        found, multiples = tried[first], np.linspace(multiples[max(first - 1, 0)], multiples[first], _CLOSER)
    return found
