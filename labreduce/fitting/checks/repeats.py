"""Runs that repeat a dose on one rig, which show errors that are common to all the points of a fill."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labreduce.core.messages import Message
from labreduce.findings.additive import REPEATS_DISAGREE
from labreduce.findings.kind import Finding
from labreduce.findings.rigs import BLANK_MISMATCH
from labreduce.fitting.estimate import Fit
from labreduce.fitting.outliers import FALSE_ALARM, by_group, centred, effect_of
from labreduce.fitting.uncertainty import Cause
from labreduce.formats.fluids import SAME_TEMPERATURE

_LEAST_DISCREPANCY = 0.02  # in friction; about a point and a half of drag reduction
FAULTY_BLANK = 0.05  # two fills of one plain fluid differ by up to 3 %, which the supported figure allows for


@dataclass(frozen=True)
class UnlikeRepeats:
    """The two runs of one rig and dose that lie farthest apart."""

    rows: np.ndarray  # all that rig's points at that dose
    runs: tuple[int, int]
    size: float


def repeat_discrepancies(fit: Fit) -> list[UnlikeRepeats]:
    """Return the repeats that differ by more than their scatter, and by enough to matter."""
    points, linear, found = fit.points, fit.linear, []
    groups = fit.dose_groups(points.rig)
    for group in np.unique(groups):
        rows = groups == group
        runs = sorted(np.unique(points.run[rows]), key=lambda run: linear.residuals[rows & (points.run == run)].mean())
        if len(runs) < 2:
            continue
        pair = rows & np.isin(points.run, (runs[0], runs[-1]))
        # Runs over different speeds may differ through a trend with Re, which other checks judge.
        design = np.column_stack([by_group(np.ones(len(points)), groups), centred(np.log(points.reynolds), groups)])
        effect = effect_of(
            1.0 * (points.run[pair] == runs[-1]), design[pair], linear.residuals[pair], linear.weights[pair]
        )
        if effect.size > _LEAST_DISCREPANCY and effect.chance < FALSE_ALARM / len(runs):
            found.append(UnlikeRepeats(rows, (runs[0], runs[-1]), effect.size))
    return found


def discrepancy_cause(fit: Fit, found: Sequence[UnlikeRepeats]) -> Cause:
    """Return the uncertainty that stretches the intervals to either run."""
    shifts = np.column_stack([repeat.rows * repeat.size / 2 for repeat in found])
    return Cause("Disagreement between repeats", fit.linear.influence @ shifts)


def discrepancy_finding(fit: Fit, repeat: UnlikeRepeats) -> Finding:
    dose = fit.points.dose[repeat.rows][0]
    lower, higher = map(fit.points.log_of, repeat.runs)
    why = "The lower may be a stronger or fresher solution" if dose else "The lower may hold traces of additive"
    temperatures = [
        fit.points.readings["temperature"][repeat.rows & (fit.points.run == run)].mean() for run in repeat.runs
    ]
    if np.ptp(temperatures) > SAME_TEMPERATURE:
        why = Message("{why}, but they also ran {apart:.0f K} apart", why=why, apart=np.ptp(temperatures))
    kind = BLANK_MISMATCH if not dose and repeat.size > FAULTY_BLANK else REPEATS_DISAGREE
    return kind.found(
        ("At {dose:g ppm}" if dose else "Of the blanks")
        + ", {log} has {more:.0f %} more friction than {other_log}. {why}.",
        "The intervals were widened to reach both. Repeat the run, and leave out the one that it shows to be wrong.",
        dose=dose,
        log=higher,
        more=np.expm1(repeat.size),
        other_log=lower,
        why=why,
    )
