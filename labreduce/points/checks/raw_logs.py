"""Findings about what was assumed in turning raw logs into points, and about rows that were picked by hand."""

from collections.abc import Iterator, Sequence

import numpy as np

from labreduce.findings.kind import Finding
from labreduce.findings.logs import (
    LEFT_OUT_BY_HAND,
    MARKED_BY_HAND,
    MARKED_HOLD_UNSTEADY,
    SWEPT,
    ZERO_ASSUMED,
    ZERO_UNSETTLED,
)
from labreduce.points.steady.lag import ASSUMED_DOUBT
from labreduce.points.steady.points import RunPoints
from labreduce.points.steady.row_counts import RowCounts

_MOST_NAMED = 6
_SLIGHT_DRIFT = 0.01  # of the smallest reading


def check_zero_drift(runs: Sequence[RunPoints]) -> Iterator[Finding]:
    """Say where one rig's zero was carried beyond the rests. It is a warning if other logs show that zero drifting."""
    open_ended = [run for run in runs if run.rests and _beyond_rests(run)]
    if not open_ended:
        return
    assumed = (
        f"The zero is taken to stay as it was last seen at rest, since {_named(open_ended)} "
        f"{'has' if len(open_ended) == 1 else 'have'} no rest at one end."
    )
    advice = "Log half a minute at rest after each run as well as before it."
    drift = max(map(_drift, runs))
    smallest = min((p.response for run in open_ended for p in run.points if p.response > 0), default=np.inf)
    if drift > _SLIGHT_DRIFT * smallest:
        moved = f"In another log it moved by {100 * drift / smallest:.0f} % of the smallest reading here."
        yield ZERO_ASSUMED.found(f"{assumed} {moved} {advice}")
    else:
        yield ZERO_ASSUMED.noted(f"{assumed} A drift would go unseen. {advice}")


def check_unsettled_zeros(runs: Sequence[RunPoints]) -> Iterator[Finding]:
    """Warn where the only zero is from a rest whose reading was still moving, by enough to matter."""
    for run in runs:
        errors = [point.zero_error / point.response for point in run.points if point.response > 0]
        if any(not rest.is_settled for rest in run.rests) and max(errors, default=0.0) > _SLIGHT_DRIFT:
            yield ZERO_UNSETTLED.found(
                f"The reading in {run.label} was still moving at rest, so its zero is uncertain by "
                f"{100 * max(errors):.0f} % of the smallest reading. The intervals allow for that. Log half a minute "
                "at rest before and after each run."
            )


def _beyond_rests(run: RunPoints) -> bool:
    times = [rest.middle for rest in run.rests]
    return any(not min(times) < point.start < max(times) for point in run.points)


def _drift(run: RunPoints) -> float:
    """Return how far a log's zero moved from its first rest to its last, if that stands out from the noise."""
    if len(run.rests) < 2:
        return 0.0
    first, last = run.rests[0].response, run.rests[-1].response
    moved = abs(last.mean - first.mean)
    return moved if moved > 5 * np.hypot(first.error, last.error) else 0.0


def check_sweeps(runs: Sequence[RunPoints], lag: float | None) -> Iterator[Finding]:
    swept = [run for run in runs if any(point.sweep_rate for point in run.points)]
    if not swept:
        return
    if lag is None:
        lagging = (
            f"The sensor is taken to follow at once, and the intervals allow for a lag of {ASSUMED_DOUBT:g} s. "
            "Sweep a blank up and down to measure it."
        )
    else:
        lagging = f"The blank shows that the sensor lags by {lag:z.1f} s, and the points were corrected for it."
    yield SWEPT.found(f"No set point was held in {_named(swept)}, so the sweep was cut into short stretches. {lagging}")


def check_omissions(row_counts: Sequence[RowCounts]) -> Iterator[Finding]:
    for counted_rows in row_counts:
        if counted_rows.omissions:
            each = [f"{part.extent} ({part.reason or 'no reason given'})" for part in counted_rows.omissions]
            yield LEFT_OUT_BY_HAND.found(f"The campaign leaves out of {counted_rows.label}: {'; '.join(each)}.")


def check_marked_holds(runs: Sequence[RunPoints]) -> Iterator[Finding]:
    for run in runs:
        if marked := run.counted_rows.marked_holds:
            each = [f"{part.extent} ({part.reason})" if part.reason else part.extent for part in marked]
            yield MARKED_BY_HAND.found(f"Holds were marked by hand in {run.label}: {'; '.join(each)}.")
        for point in (point for point in run.points if point.doubt and not point.reason):
            yield MARKED_HOLD_UNSTEADY.found(
                f"The hold that was marked from {point.start:g} to {point.end:g} s of {run.label} is not steady: "
                f"{point.doubt}. It was kept, with less weight. Mark a steadier stretch, or repeat the run."
            )


def _named(runs: Sequence[RunPoints]) -> str:
    names = ", ".join(run.label for run in runs[:_MOST_NAMED])
    return f"{names} and {len(runs) - _MOST_NAMED} more" if len(runs) > _MOST_NAMED else names
