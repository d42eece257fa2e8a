"""Findings about what changed while a run went on: settling, and wear of the additive."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from labreduce.core.messages import Message, joined
from labreduce.findings.additive import BASELINE_DOUBTFUL, DEGRADING, STILL_SETTLING
from labreduce.findings.kind import Finding
from labreduce.fitting.endurance import Endurance
from labreduce.fitting.estimate import Fit
from labreduce.fitting.fills import SAME_SET_POINT
from labreduce.fitting.observations import Observations
from labreduce.fitting.outliers import FALSE_ALARM, by_group, centred, effect_of
from labreduce.formats.points import Point
from labreduce.physics import FloatArray

_LEAST_DECAY = 0.02  # rise of the friction over a run
_LEAST_WEAR = 0.02  # rise in friction
_USUAL_SCATTER = 0.005  # of one point, where too few blanks show it


def check_settled(runs: Sequence[Sequence[Point]]) -> Iterator[Finding]:
    """Notice runs in which most treated points were still gaining drag reduction when their hold ended."""
    labels = []
    for run in runs:
        points = [point for point in run if point.dose > 0 and not point.reason]
        limits = np.array([point.least_real_change for point in points])
        if points and np.mean(_changes(points) < -limits) >= 0.5:
            labels.append(run[0].log)
    if labels:
        yield STILL_SETTLING.found(
            "In {log} friction was still falling while the set points were held, so k1 may be too low.",
            "The additive may not have mixed or dissolved, or the sensor may be slow. Hold each point longer.",
            log=labels,
        )


def _changes(points: Sequence[Point]) -> FloatArray:
    """Return the change in friction over each point's hold, beyond what warming explains: it goes with about ν^0.2."""
    changes, fluid = np.array([point.change for point in points]), points[0].fluid
    if not (fluid and fluid.tabulated):
        return changes
    warming = np.array([point.warming for point in points])
    at = np.array([point.others.get("temperature", np.nan) for point in points])
    return changes - np.nan_to_num(0.2 * np.log(fluid.viscosity_at(at + warming) / fluid.viscosity_at(at)))


def check_decay(fit: Fit) -> Iterator[Finding]:
    treated = np.unique(fit.points.run[fit.points.dose > 0]).tolist()
    treated = [run for run in treated if not fit.points.runs[run][0].is_from_history]  # its points have no order
    rises = {
        fit.points.log_of(number): max(
            _rise_within_points(fit.points.runs, number), _rise_between_points(fit, number, len(treated))
        )
        for number in treated
    }
    if fallen := {label: rise for label, rise in rises.items() if rise > _LEAST_DECAY}:
        runs = [Message("{log} (friction up {rise:.0f %})", log=log, rise=rise) for log, rise in fallen.items()]
        yield DEGRADING.found(
            "Drag reduction fell during {runs}.",
            "The rig is breaking the additive down, so the fitted k1 mixes fresh and worn additive. Use shorter runs, "
            "or a fresh fill for each set point.",
            runs=runs,
        )


def check_followed(followed: Sequence[Endurance]) -> Iterator[Finding]:
    for run in followed:
        record = run.record
        if run.doubt:
            yield BASELINE_DOUBTFUL.found("In {log} {doubt}", log=[record.log], doubt=run.doubt)
        if record.rise_time_s is not None and run.curve[-1] < 0.8 * record.peak_drag_reduction_pct - 0.5:
            yield DEGRADING.noted(
                "In {log} drag reduction fell from {peak_pct:.0f} % to {last_pct:.0f} %.",
                "Keep steady runs on this rig short beside that decay, and inject after each pump. A rig's half-life "
                "ranks additives; it does not carry to a pipeline.",
                log=record.log,
                peak_pct=record.peak_drag_reduction_pct,
                last_pct=run.curve[-1],
            )


def _shows_change(point: Point) -> bool:
    return bool(np.isfinite(point.change_error)) and point.end > point.start


def _rise_within_points(runs: Sequence[Sequence[Point]], number: int) -> float:
    """Return the rise in friction over a run, at the rate seen while its set points were held, less the blank's."""

    def rate(chosen: Sequence[Sequence[Point]], treated: bool) -> tuple[float, float]:
        held = [[p for p in run if (p.dose > 0) == treated and _shows_change(p)] for run in chosen]
        points = [point for own in held for point in own]
        if not points:
            return 0.0, np.inf if treated else 0.0
        changes = np.concatenate([_changes(own) for own in held if own])
        spans = np.array([point.end - point.start for point in points])
        errors = np.array([point.change_error for point in points]) / spans
        weights = 1 / (errors**2 + np.median(errors) ** 2 + 1e-24)
        return float(np.average(changes / spans, weights=weights)), float(
            np.linalg.norm(weights * errors) / weights.sum()
        )

    run = runs[number]
    (own, own_error), (blank, blank_error) = (
        rate([run], True),
        rate([other for other in runs if other[0].rig == run[0].rig], False),
    )
    dosed = [point for point in run if point.dose > 0]
    rise = min(own, own - blank)
    return rise * (dosed[-1].end - dosed[0].start) if rise > 4 * np.hypot(own_error, blank_error) else 0.0


def _rise_between_points(fit: Fit, number: int, tests: int) -> float:
    """Return the rise in friction over a run that came back to earlier set points. A one-way sweep cannot show it."""
    points = fit.points
    groups = fit.dose_groups(points.run)
    own = (points.run == number) & (points.dose > 0)
    time, speed = centred(points.time, groups) * own, centred(np.log(points.reynolds), groups)
    if own.sum() < 4 or not time.any() or abs(time @ speed) > 0.8 * np.linalg.norm(time) * np.linalg.norm(speed * own):
        return 0.0
    rows = points.rig == points.rig[own][0]
    design = np.column_stack([by_group(np.ones(len(points)), groups), by_group(speed, groups)])
    effect = effect_of(time[rows], design[rows], fit.linear.residuals[rows], fit.linear.weights[rows])
    return effect.size * float(np.ptp(time[own])) if effect.chance < FALSE_ALARM / tests else 0.0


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
