"""A plan of tests. Values are in SI units, doses in ppm and drag reduction in percent."""

from dataclasses import dataclass
from typing import Literal

from labreduce.formats.campaign import Campaign
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import Verdict
from labreduce.rigs.base import Rig

State = Literal["settled", "planned", "partly", "out of reach"]


@dataclass(frozen=True)
class RequirementPlan:
    """What the plan does for one requirement."""

    pipeline: str  # empty for a requirement on a rig itself
    dose: float
    minimum: float | None  # None where only a prediction is wanted
    verdict: Verdict | None  # from the logs so far
    state: State
    advice: str
    rig: str = ""
    wall_stress: tuple[float, float] | None = None  # in the pipeline: on Virk's asymptote, and untreated
    # Where the rig falls short, either of these would do in place of its own.
    bore: float | None = None
    viscosity: float | None = None


@dataclass(frozen=True)
class SetPoint:
    """On a capillary the response is what is set, and the drive is what is expected."""

    drive: float
    response: float
    untreated_response: float  # at the same drive
    reynolds: float
    wall_stress: float


@dataclass(frozen=True)
class PlannedRun:
    """One fresh fill, and its log."""

    number: int
    dose: float
    log: str
    points: list[SetPoint]  # in order, ending with a return to the first


@dataclass(frozen=True)
class RigSession:
    """The runs on one rig, in one fluid, at one temperature."""

    rig: Rig
    fluid: Fluid
    temperature: float
    runs: list[PlannedRun]
    basis: str  # what the treated runs' expected readings are those of
    fresh_each_point: bool  # the rig wore the additive before


@dataclass(frozen=True)
class Plan:
    campaign: Campaign
    requirement_plans: list[RequirementPlan]
    sessions: list[RigSession]
    notes: list[str]
    set_aside: bool  # the logs so far are in doubt, and must leave the campaign
    synthetic: bool
