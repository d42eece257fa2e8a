"""The one judgement of a section against its limits, on the predicted and on the supported figure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labreduce.physics import Values
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.control.hold import hold, nearest_held
from labreduce.pipeline.limits import LimitCheck, Violation
from labreduce.pipeline.march import Balance, balance
from labreduce.pipeline.pumps import HOUR
from labreduce.pipeline.section import Section

SAME_FLOW = 1e-4  # as a share: a flow that is typed back as it was printed needs no control


@dataclass(frozen=True)
class Feasibility:
    """The limits that a result breaks on each figure."""

    predicted: list[Violation]
    supported: list[Violation]
    on_supported: bool  # the figure that the result itself is on

    @property
    def violations(self) -> list[Violation]:
        return self.supported if self.on_supported else self.predicted

    @property
    def other_violations(self) -> list[Violation]:
        return self.predicted if self.on_supported else self.supported

    @property
    def flags(self) -> list[str]:
        return [_other_figure_flag(self.on_supported)] if self.other_violations and not self.violations else []


@dataclass(frozen=True, eq=False)
class Judgement:
    """Many cases, each on both figures."""

    predicted: LimitCheck
    supported: LimitCheck
    on_supported: bool

    @classmethod
    def joined(cls, parts: Sequence["Judgement"]) -> "Judgement":
        predicted, supported = [part.predicted for part in parts], [part.supported for part in parts]
        return cls(LimitCheck.joined(predicted), LimitCheck.joined(supported), parts[0].on_supported)

    @property
    def own(self) -> LimitCheck:
        return self.supported if self.on_supported else self.predicted

    @property
    def other(self) -> LimitCheck:
        return self.predicted if self.on_supported else self.supported

    @property
    def supported_flow(self) -> np.ndarray:
        return np.minimum(self.supported.flow, self.own.flow)

    def of(self, case: int = 0, target: float = 0.0) -> Feasibility:
        """A flow that falls short of the target is not feasible, even within every limit."""

        def broken(check: LimitCheck) -> list[Violation]:
            flow = check.flow.item(case)
            if not 0 < flow < target * (1 - SAME_FLOW):
                return check.violations(case)
            message = f"the flow is only {HOUR * flow:.1f} m³/h, of the {HOUR * target:.1f} wanted"
            return [*check.violations(case), Violation("flow", check.section.names[0], 0.0, np.nan, message)]

        return Feasibility(broken(self.predicted), broken(self.supported), self.on_supported)

    def flagged(self) -> tuple[str, np.ndarray]:
        """Return the flag for a case that works on its own figure only, and the cases that have it."""
        return _other_figure_flag(self.on_supported), np.flatnonzero(self.own.feasible & ~self.other.feasible)


def _other_figure_flag(on_supported: bool) -> str:
    return "predicted-infeasible" if on_supported else "supported-infeasible"


def operate(section: Section, cases: OperatingCases, flow: Values | None = None) -> tuple[OperatingCases, Balance]:
    """Return the cases with their controls set to come as near as they can to a flow, and the state that results."""
    if flow is None or not section.has_controls:
        return cases, balance(section, section.curves, cases)
    nearest = nearest_held(section, cases, flow)[0]
    nearest = np.where(nearest > 0, nearest, flow)
    cases = hold(section, cases, nearest)
    return cases, balance(section, section.curves, cases, nearest)


def judge(
    section: Section, cases: OperatingCases, flow: Values | None = None
) -> tuple[Judgement, OperatingCases, Balance]:
    """Run the cases on both figures. Also return them as they are set, and their state, on the section's own.

    With a flow, the controls are set afresh on each figure, as an operator would set them.
    """
    own_cases, state = operate(section, cases, flow)
    own = other = LimitCheck.of(section, own_cases, state)
    if cases.dose.any() or section.on_wall_law:
        counterpart = section.on_other_figure()
        other = LimitCheck.of(counterpart, *operate(counterpart, cases, flow))
    judgement = Judgement(other, own, True) if section.supported else Judgement(own, other, False)
    return judgement, own_cases, state
