"""Findings about the sensor's zero, where one log of a rig shows what another had to assume."""

from collections.abc import Iterator, Sequence

from labreduce.findings.kind import Finding
from labreduce.findings.logs import ZERO_ASSUMED
from labreduce.findings.rigs import NO_ZERO
from labreduce.formats.points import SLIGHT_ZERO, Point, by_run


def check_zeros(points: Sequence[Point]) -> Iterator[Finding]:
    """A log with no time at rest earns a warning if the rig's other logs show that the sensor has an offset."""
    offset = max((abs(point.zero) for point in points if point.zeroed), default=0.0)
    if bare := [point.log for point in points if not point.zeroed and 0 < SLIGHT_ZERO * point.response < offset]:
        yield NO_ZERO.found(
            "No zero could be taken for {log}, though other logs of the rig show an offset of more than 1 % of the "
            "smallest reading there.",
            "Log half a minute at rest before each run.",
            log=list(dict.fromkeys(bare)),
        )
    elif any(point.samples > 1 for point in points) and not any(point.zeroed for point in points):
        yield NO_ZERO.noted(
            "No log of {rig:rig|rigs} {rig!q} has time at rest, so its sensor is trusted to read zero there.",
            "An offset of 1 % of the reading moves k1 by a few percent. Log half a minute at rest before each run.",
            rig=[points[0].rig],
        )


def check_zero_drift(points: Sequence[Point]) -> Iterator[Finding]:
    """Say where one rig's zero was carried beyond the rests. It is a warning if other logs show that zero drifting."""
    open_ended = [run for run in by_run(points) if any(p.rests and not p.rests[0] < p.start < p.rests[-1] for p in run)]
    if not open_ended:
        return
    assumed = "The zero is taken to stay as it was last seen at rest, since {log} {log:has|have} no rest at one end. "
    advice, logs = "Log half a minute at rest after each run as well as before it.", [run[0].log for run in open_ended]
    smallest = min((point.response for run in open_ended for point in run if point.response > 0), default=float("inf"))
    if (drift := max(point.zero_drift for point in points) / smallest) > SLIGHT_ZERO:
        moved = "In another log it moved by {drift:.0f %} of the smallest reading here."
        yield ZERO_ASSUMED.found(assumed + moved, advice, log=logs, drift=drift)
    else:
        yield ZERO_ASSUMED.noted(assumed + "A drift would go unseen.", advice, log=logs)
