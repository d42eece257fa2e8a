"""The other ways in which a working line's untreated friction can be read, and what each would make of a dose.

A blank that lies off Colebrook's law is taken to lie off by a factor, as on a waxed wall. It may as well lie off by an
offset, as when the rise is wrong, and an offset is a larger share of a treated pressure drop. A stop tells which.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from labreduce.core.messages import Key
from labreduce.findings.kind import Finding
from labreduce.findings.lines import BLANK_SHIFTED, LINE_OFFSET
from labreduce.fitting.observations import Observations
from labreduce.physics import FloatArray
from labreduce.physics.reference import colebrook
from labreduce.rigs.field_trial import BLANKS_AGREE, TELLING_FLOWS

_ON_THE_LAW = 0.02  # an offset so small is within the allowance for fills
_TELLING_OFFSET = 0.05
_NO_LINE = 0.5  # times Colebrook's friction; so little is a slip of a unit, and has a finding of its own


def other_blanks(points: Observations, treated: np.ndarray, blanks: np.ndarray) -> tuple[float, float]:
    """Return by how much ln(treated/untreated friction) may be more, and less. The points are those of one line."""
    law, drop = _drops(points)
    factor, offset = _factor_or_offset(points)
    left = (drop - offset).clip(0.05 * drop) / (law * (factor - offset / law[points.dose == 0].mean()))
    by_offset = float(np.log(left * factor * law / drop)[treated].mean())
    rows = points[treated].rows
    lower, higher = np.mean([(row.lower_blank, row.higher_blank) for row in rows], axis=0)
    if levels := _unlike_blanks(points):
        used = float(np.log(drop / law)[blanks].mean())
        lower, higher = lower + max(used - min(levels), 0.0), higher + max(max(levels) - used, 0.0)
    return float(lower + max(by_offset, 0.0)), float(higher + max(-by_offset, 0.0))


def check_line(name: str, points: Observations) -> Iterator[Finding]:
    factor, offset = _factor_or_offset(points)
    if factor > _NO_LINE and offset / _drops(points)[0][points.dose == 0].mean() < -_TELLING_OFFSET:
        yield LINE_OFFSET.found(
            "Untreated, the line {rig!q} has {less:.0f %} less friction than Colebrook's law gives. A wrong rise would "
            "do that and flatter the additive, so the supported figure allows for one.",
            "Check {rise}, and log a stop with the line's valves open, which settles it.",
            rig=name,
            less=1 - factor,
            rise=Key("rig", "rise"),
        )
    if levels := _unlike_blanks(points):
        yield BLANK_SHIFTED.found(
            "The untreated readings of {rig!q} differ by {change:.0f %} from one period to another. The supported "
            "figure takes the lowest, and the possible figure the highest.",
            "If a pig ran between them, leave out the readings on one side of it.",
            rig=name,
            change=np.expm1(np.ptp(levels)),
        )


def untreated_periods(points: Observations) -> int:
    """Count the times that the line ran untreated."""
    return max([len(_spells(points)), *(int(row.untreated_periods) for row in points.rows if row.is_from_history)])


def _drops(points: Observations) -> tuple[FloatArray, FloatArray]:
    """Return the pressure drops by Colebrook's law and as measured, on one scale."""
    head = np.nan_to_num(points.stress_scale, nan=1.0) * points.reynolds**2
    return colebrook(points.reynolds, points.relative_roughness) * head, points.friction * head


def _factor_or_offset(points: Observations) -> tuple[float, float]:
    """Return the blank's factor, and the most of its distance from the law that may be an offset instead."""
    blank = points[points.dose == 0]
    law, drop = _drops(blank)
    factor, offset = float(drop.mean() / law.mean()), float(drop.mean() - law.mean())
    if abs(factor - 1) < _ON_THE_LAW or any(row.zeroed or row.response_role != "pressure_drop" for row in points.rows):
        return factor, 0.0
    if np.ptp(np.log(law)) > 1.8 * TELLING_FLOWS:
        offset = float(np.clip(np.polyfit(law / law.mean(), drop, 1)[1], min(offset, 0.0), max(offset, 0.0)))
    return factor, offset


def _spells(points: Observations) -> list[list[int]]:
    """Return the places of the untreated rows that follow one another in one log."""
    in_order = groupby(range(len(points)), lambda place: (points.run[place], points.dose[place] == 0))
    return [list(places) for (_, is_blank), places in in_order if is_blank]


def _unlike_blanks(points: Observations) -> list[float]:
    """Return the level of each spell, if they disagree. A history has compared its own."""
    law, drop = _drops(points)
    levels = [float(np.log(drop / law)[places].mean()) for places in _spells(points)]
    return levels if np.ptp(levels) > BLANKS_AGREE else []
