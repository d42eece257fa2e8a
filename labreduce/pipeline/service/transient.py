"""Starting, stopping and changing injection, as a succession of steady states (Golunov 2023, section 4.7).

The dose moves with the liquid and decays with the distance it has come, so the line's whole state follows from the
volume pumped so far. That is taken as the variable and time is integrated from it, which smears no front.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labreduce.core import progress
from labreduce.core.errors import LabreduceError
from labreduce.findings import in_order
from labreduce.physics import FloatArray
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.control.judge import Feasibility, Judgement, judge
from labreduce.pipeline.flags import balance_flags, holding
from labreduce.pipeline.limits import Violation
from labreduce.pipeline.march import Balance
from labreduce.pipeline.planning.solve import Solution, solve
from labreduce.pipeline.pumps import HOUR
from labreduce.pipeline.section import Section

CELLS = 200
_STEPS_AT_ONCE = 32
_SNAPSHOTS = 5


@dataclass(frozen=True)
class Event:
    at: float
    station: int
    dose: float


@dataclass(frozen=True, eq=False)
class Transient:
    """Figures at each time, with a last axis for the stations."""

    section: Section  # in cells
    time: FloatArray
    flow: FloatArray
    suction: FloatArray
    discharge: FloatArray
    arriving: FloatArray  # the dose in the last cell of each leg
    snapshots: list[tuple[float, FloatArray]]  # the dose in every cell at a few times
    settled_at: float  # NaN if the run ends first
    final: Solution  # the steady state that the last doses lead to
    violations: list[tuple[float, Violation]]  # each when it first occurs
    supported_violations: list[tuple[float, Violation]]  # with the fronts where they then are
    flags: list[str]

    @property
    def feasibility(self) -> Feasibility:
        """On the way, and once settled."""
        settled = self.final.feasibility
        return Feasibility(
            predicted=_with_times(self.violations) + _settled(settled.predicted, self.violations),
            supported=_with_times(self.supported_violations) + _settled(settled.supported, self.supported_violations),
            on_supported=False,
        )


def _with_times(broken: list[tuple[float, Violation]]) -> list[Violation]:
    return [replace(item, message=f"from {moment / HOUR:.1f} h, {item.message}") for moment, item in broken]


def _settled(broken: list[Violation], earlier: list[tuple[float, Violation]]) -> list[Violation]:
    known = {(item.limit, item.station) for _, item in earlier}
    new = [item for item in broken if (item.limit, item.station) not in known]
    return [replace(item, message=f"once settled, {item.message}") for item in new]


class _Run:
    """A section part way through a run."""

    def __init__(self, section: Section) -> None:
        self.section, self.doses = section, section.doses
        self.ends = np.cumsum(np.append(0.0, section.reaches.volume))
        self.stations = self.ends[[span.start for span in section.spans]]
        self.changes: list[tuple[float, int, float]] = []  # the volume pumped, the station and the change of dose
        self.time = self.pumped = self.settles = 0.0
        self.rows: list[list[FloatArray]] = []
        self.broken: dict[tuple[str, str], tuple[float, Violation]] = {}
        self.broken_supported: dict[tuple[str, str], tuple[float, Violation]] = {}
        self.flags: set[str] = set()

    def inject(self, event: Event) -> None:
        if event.dose == self.doses[event.station]:
            return
        self.changes.append((self.pumped, event.station, event.dose - self.doses[event.station]))
        self.doses[event.station] = event.dose
        # The change has run its course when it reaches the next pumps.
        later = zip(self.stations[event.station + 1 :], self.section.stations[event.station + 1 :], strict=True)
        end = next((place for place, station in later if station.running), self.ends[-1])
        self.settles = max(self.settles, self.pumped + end - self.stations[event.station])

    def cases(self, pumped: FloatArray, *, sharp: bool = False) -> OperatingCases:
        """A cell that a front is crossing has the mean of the two doses or, if ``sharp``, that at its middle."""
        injected = np.tile(self.section.doses[:, None], (len(pumped), 1, len(self.ends) - 1))
        for start, station, change in self.changes:
            front = self.stations[station] + pumped[:, None] - start
            crossed = np.clip((front - self.ends[:-1]) / self.section.reaches.volume, 0, 1)
            injected[:, station] += change * (crossed >= 0.5 if sharp else crossed)
        return OperatingCases.of(self.section, np.where(injected < 1e-9, 0.0, injected))

    def advance(self, until: float) -> None:
        """Take some steps of one cell each, stopping at a time, or where the line settles, if that comes first."""
        step = self.ends[-1] / (len(self.ends) - 1)
        pumped = np.unique(
            np.minimum(self.pumped + step * np.arange(_STEPS_AT_ONCE + 1), max(self.settles, self.pumped))
        )
        judgement, cases, state = judge(self.section, self.cases(pumped))
        if state.stalled.any():
            raise LabreduceError("these pumps move no liquid, so no dose travels.", "Run more pumps.")
        flow = state.flow[0]
        if len(pumped) == 1:
            self._record(judgement, cases, state, pumped, np.array([self.time]))
            self.time, self.pumped = until, self.pumped + flow[0] * (until - self.time)
            return
        time = self.time + np.append(0.0, np.cumsum(np.diff(pumped) * (1 / flow[:-1] + 1 / flow[1:]) / 2))
        reached = min(until, time[-1])
        self._record(judgement, cases, state, pumped, time[time < reached])
        self.time, self.pumped = reached, float(np.interp(reached, time, pumped))

    def finish(self) -> None:
        pumped = np.array([self.pumped])
        self._record(*judge(self.section, self.cases(pumped)), pumped, np.array([self.time]))

    def _record(
        self, judgement: Judgement, cases: OperatingCases, state: Balance, pumped: FloatArray, time: FloatArray
    ) -> None:
        """Keep the first of the cases, one for each time."""
        arriving = cases.dose[:, [span.stop - 1 for span in self.section.spans]]
        figures = (time, pumped, state.flow[0], state.suction[0], state.discharge[0], arriving)
        self.rows.append([values[: len(time)] for values in figures])
        # No liquid has the mean dose of a cell that a front is crossing, so the flags are those of the real doses.
        flags = balance_flags(self.section, self.cases(pumped, sharp=True), state)
        for case, moment in enumerate(time.tolist()):
            self.flags.update(flags[case])
            for broken, check in ((self.broken, judgement.predicted), (self.broken_supported, judgement.supported)):
                for item in check.violations(case):
                    broken.setdefault((item.limit, item.station), (moment, item))


def simulate(section: Section, events: Sequence[Event], duration: float | None = None, cells: int = CELLS) -> Transient:
    """Start from the steady state at the section's doses. Without a duration, run until the line has settled."""
    events = sorted(events, key=lambda event: event.at)
    if duration and events and events[-1].at >= duration:
        cause = f"a dose changes at {events[-1].at / HOUR:g} h, but the run lasts {duration / HOUR:g} h."
        raise LabreduceError(cause, "Lengthen the run, or remove the event.")
    for event in events:
        section.checked_doses((event.dose * np.eye(len(section.stations))[event.station]).tolist())
    run = _Run(section.divided(section.starts[-1] / cells))

    def run_until(until: float) -> None:
        while run.time < until and (np.isfinite(until) or run.pumped < run.settles):
            progress.report("Following the dose", run.time / duration if duration else run.pumped / (run.settles or 1))
            run.advance(until)

    for event in events:
        run_until(event.at)
        run.inject(event)
    if not run.changes:
        raise LabreduceError(
            "no dose changes, so there is nothing to follow.",
            "Give new doses with --dose, earlier ones with --from-dose, or [[transient.event]] entries.",
        )
    run_until(duration or np.inf)
    run_until(duration or 1.1 * run.time)
    run.finish()
    progress.report("Following the dose", 1.0)
    time, pumped, flow, suction, discharge, arriving = (
        np.concatenate(column) for column in zip(*run.rows, strict=True)
    )
    settled_at = float(np.interp(run.settles, pumped, time, right=np.nan))
    moments = np.linspace(events[0].at, np.fmin(settled_at, time[-1]), _SNAPSHOTS)
    snapshots = list(zip(moments.tolist(), run.cases(np.interp(moments, time, pumped)).dose, strict=True))
    raised = {
        "after-violation": run.broken,
        "slack-transit": "slack" in run.flags,
        "not-settled": np.isnan(settled_at),
        "no-decay": not section.decay.beta,
    }
    final = solve(section.run_with(run.doses.tolist()))
    carried = {*run.flags, *final.flags} - {"no-efficiency", *final.feasibility.flags}
    flags = [*carried, *holding(raised)]
    result = Transient(
        section=run.section,
        time=time,
        flow=flow,
        suction=suction,
        discharge=discharge,
        arriving=arriving,
        snapshots=snapshots,
        settled_at=settled_at,
        final=final,
        violations=list(run.broken.values()),
        supported_violations=list(run.broken_supported.values()),
        flags=flags,
    )
    return replace(result, flags=in_order([*flags, *result.feasibility.flags]))
