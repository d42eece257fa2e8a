"""Wear of the additive, measured where a run returns to a set point that it held before."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labreduce.core.messages import Message, joined
from labreduce.findings.additive import DEGRADING
from labreduce.findings.kind import Finding
from labreduce.fitting.estimate import Fit
from labreduce.fitting.fills import SAME_SET_POINT
from labreduce.fitting.observations import Observations

_LEAST_WEAR = 0.02  # rise in friction
_USUAL_SCATTER = 0.005  # of one point, where too few blanks show it


@dataclass(frozen=True)
class Return:
    """The last visit to a set point against the first, with other set points between them."""

    run: int
    dose: float
    rise: float  # in ln(friction), beyond what the model gives for any small difference in flow
    noise: float  # of that rise, from the samples within the two points
    before: float  # drag reduction in percent
    after: float


def check_wear(fit: Fit, usable: Observations) -> list[Finding]:
    """``usable`` includes the outliers, since a worn point looks like one."""
    worn: dict[int, Return] = {}
    in_turn = usable[np.array([not row.is_from_history for row in usable.rows], dtype=bool)]
    for rig in np.unique(usable.rig):
        returns = list(_returns(fit, in_turn[in_turn.rig == rig]))
        blanks = [each.rise for each in returns if not each.dose]
        drift = max(float(np.mean(blanks)), 0.0) if blanks else 0.0  # the rig's own, which is no wear
        residuals = fit.linear.residuals[(fit.points.rig == rig) & (fit.points.dose == 0)]
        scatter = float(np.std(residuals, ddof=1)) if residuals.size > 3 else _USUAL_SCATTER
        treated = sorted((each for each in returns if each.dose), key=lambda each: each.rise)
        noise = [float(np.hypot(np.sqrt(2) * scatter, each.noise)) for each in treated]
        worn |= {
            each.run: each
            for each, own_noise in zip(treated, noise, strict=True)
            if each.rise - drift > max(_LEAST_WEAR, 4 * own_noise)
        }
    if not worn:
        return []
    fell = "{log} from {before_pct:.1f} % to {after_pct:.1f} % (friction up {rise:.0f %})"
    runs = [
        Message(fell, log=usable.log_of(run), before_pct=each.before, after_pct=each.after, rise=np.expm1(each.rise))
        for run, each in sorted(worn.items())
    ]
    return [
        DEGRADING.found(
            "Drag reduction had fallen when the run came back to an earlier set point: {runs}.",
            "The rig is breaking the additive down, so the later points understate it. Use a fresh fill for each set "
            "point, or shorter runs from the slowest point up.",
            runs=joined(runs, "; "),
        )
    ]


def _returns(fit: Fit, points: Observations) -> Iterator[Return]:
    points = points[np.isin(points.dose, fit.model.doses)]
    residuals, untreated = fit.model.residuals(points), fit.model.residuals(points.untreated())
    for run, dose in dict.fromkeys(zip(points.run.tolist(), points.dose.tolist(), strict=True)):
        rows = np.flatnonzero((points.run == run) & (points.dose == dose))
        log_reynolds = np.log(points.reynolds[rows])
        # Rows of a table may be on different pipes, and then one Re is not one set point.
        log_size = np.log(np.nan_to_num(points.length[rows], nan=1.0)) + 100 * points.relative_roughness[rows]
        same = np.abs(log_reynolds[:, None] - log_reynolds) < SAME_SET_POINT
        same &= np.abs(log_size[:, None] - log_size) < 1e-3
        for place, visited in enumerate(same):
            visits = np.flatnonzero(visited)
            if place == visits[0] and not visited[visits[0] : visits[-1]].all():
                first, last = rows[visits[0]], rows[visits[-1]]
                rise, noise = residuals[last] - residuals[first], np.hypot(points.noise[first], points.noise[last])
                before, after = -100 * np.expm1(untreated[[first, last]])
                yield Return(run, dose, float(rise), float(noise), float(before), float(after))
