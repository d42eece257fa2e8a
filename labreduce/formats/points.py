"""The table of steady points: all that passes from reading to fitting. points.csv is this table.

A ``Point`` is one row in SI. Each row holds its log's facts too, so that rows can be filtered, joined and saved
without losing anything that a fit or a verdict needs.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from labreduce.findings.kind import Finding
from labreduce.formats.fluids import Fluid
from labreduce.physics import FloatArray
from labreduce.rigs.base import READINGS, Rig

ReasonCode = Literal[
    "excluded",  # by hand
    "left-out",  # by the method's own rules
    "damaged",
    "incomplete",
    "unsteady",
    "out-of-range",
    "laminar",
    "transitional",
    "copied",
    "outlier",
    "bound",
    "other-conditions",
]
# These depend on the rig or on the other points, so each fit decides them afresh.
DECIDED_BY_THE_FIT = ("laminar", "transitional", "copied", "outlier", "bound", "other-conditions")
MOST_REYNOLDS = 1e10
SLIGHT_ZERO = 0.01  # an error in a zero, over the smallest reading, that is not worth a warning
# The response goes with about this power of the drive. It serves to weigh noise and drift, never as a law.
POWER = 1.8


class Reason(NamedTuple):
    """Why a point is left out."""

    code: ReasonCode
    detail: str

    @property
    def heading(self) -> str:
        return self.code.replace("-", " ")

    def __str__(self) -> str:
        return f"{self.heading}: {self.detail}"


STUCK = Reason("out-of-range", "the sensor is stuck at its top reading")


@dataclass(kw_only=True, slots=True)
class Point:
    """One steady reading. The drive and the response have had their zeros and any tare taken off."""

    # Its log.
    rig: str
    log: str  # with the block's name, if the file has several
    source: str = ""  # the file, with any block that the run asks for
    listing: int = 1  # counts the runs that list the same log
    fill: str = ""  # the log whose fill it shares, if that is not its own
    copy_of: str = ""  # the same, if its readings show it. Each fit decides that afresh, so it is no column
    origin: str = ""  # a digest of the file and the block
    supplied: bool = False  # it was worked out from a supplier's figure, on an ideal rig
    fluid: Fluid | None = None
    drive_role: str
    response_role: str
    drive_unit: str = ""  # as the log has it
    response_unit: str = ""
    timed: bool = False  # otherwise every time is a row's number
    zeroed: bool = False
    zero_drift: float = 0.0  # from the first rest to the last
    rests: tuple[float, ...] = ()  # the middle of each
    mentioned: tuple[float, ...] = ()  # °C, in the words of a log that gives its readings no temperature
    doubts: tuple[Finding, ...] = ()

    # The reading.
    dose: float = np.nan
    drive: float = np.nan
    response: float = np.nan
    others: dict[str, float] = field(default_factory=dict)  # temperature, geometry and rise, by role
    spans: tuple[float, ...] = ()  # the pressure lost between neighbouring gauges
    density: float = np.nan
    viscosity: float = np.nan
    start: float = np.nan
    end: float = np.nan
    line: int = 0
    samples: int = 1
    reason: Reason | None = None

    # How well it is known.
    zero: float = 0.0
    zero_error: float = 0.0
    noise: float = 0.0  # relative standard error
    change: float = 0.0  # relative change of the response over the hold, beyond what the drive explains
    change_error: float = np.inf
    warming: float = 0.0
    part_times: tuple[float, ...] = ()  # of successive parts of a hold, which show whether its noise wanders
    part_friction: tuple[float, ...] = ()  # relative to that of the whole
    part_error: float = 0.0  # of each, were the samples independent
    sweep_rate: float = 0.0  # relative change of the drive in a second, if it was swept rather than held
    lag: float = 0.0  # of the sensor behind a sweep, for which the response has been corrected
    lag_error: float = 0.0  # relative change of the response, were that lag off by one standard deviation
    fingerprint: tuple[int, ...] = ()  # of its readings, by which a copy is known

    # What a line's history knows of its untreated friction. The last three are in ln(friction).
    untreated_periods: float = np.nan  # NaN if the point is not from a history
    blank_error: float = 0.0  # a standard error that the log's treated points share
    lower_blank: float = 0.0  # by how much it is less on the lower of two blanks that disagree
    higher_blank: float = 0.0

    @property
    def is_from_history(self) -> bool:
        return not np.isnan(self.untreated_periods)

    @property
    def least_real_change(self) -> float:
        """The least change over the hold that both matters and stands out from the noise."""
        return max(0.01, 4 * self.change_error)

    @property
    def run(self) -> tuple[str, str, int]:
        return self.rig, self.log, self.listing

    def is_left_out_as(self, *codes: ReasonCode) -> bool:
        return self.reason is not None and self.reason.code in codes


def by_run(points: Iterable[Point]) -> list[list[Point]]:
    """Return the points of each run, in the order in which they first come."""
    runs = defaultdict(list)
    for point in points:
        runs[point.run].append(point)
    return list(runs.values())


def as_read(point: Point, rig: Rig) -> float:
    """Return a point's response as the sensor gave it, with its zero and any tare."""
    return point.response + point.zero + float(rig.tare(np.array(point.drive)))


def readings_of(points: Sequence[Point]) -> dict[str, FloatArray]:
    """Return the points' readings by role, with NaN for what a point lacks."""
    rows = [{point.drive_role: point.drive, point.response_role: point.response, **point.others} for point in points]
    return {role: np.array([row.get(role, np.nan) for row in rows], dtype=float) for role in READINGS}


def why_unfit(point: Point, rig: Rig, reynolds: float, friction: float, relative_roughness: float) -> Reason | None:
    """Return why a point cannot be fitted, whatever the others are."""
    if point.reason:
        return point.reason
    if point.drive <= 0 or point.response <= 0:
        role = point.drive_role if point.drive <= 0 else point.response_role
        return Reason("out-of-range", f"the {role.replace('_', ' ')} is not above zero")
    if not (0 < reynolds < np.inf and 0 < friction < np.inf):
        return Reason("incomplete", "a temperature or a dimension is missing or impossible")
    if not (0 <= point.dose < np.inf and 0 <= relative_roughness <= 0.1):
        return Reason("incomplete", "the dose or the roughness is missing or impossible")
    if reynolds < rig.turbulent_from:
        detail = f"Re is {reynolds:.0f}, below {rig.turbulent_from:.0f}"
        return Reason("laminar" if reynolds < rig.laminar_below else "transitional", detail)
    return None if reynolds < MOST_REYNOLDS else Reason("out-of-range", f"Re is {reynolds:.2g}")
