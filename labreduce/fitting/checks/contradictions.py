"""A pass does not rest on one reading that its neighbours contradict, nor on a dose that the other doses contradict.

A curve of wall stress would bend to meet a wrong reading, so readings are judged before the fit, with no model of the
additive. A reading that is left out is named, with what to run again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import prod

import numpy as np

from labreduce.core.messages import Key, Message
from labreduce.findings.additive import DOSE_CONTRADICTED, DOSE_NOT_MONOTONE
from labreduce.findings.kind import Finding
from labreduce.findings.logs import COLUMN_SLIPPED, READING_CONTRADICTED
from labreduce.findings.rigs import GAUGE_LIMIT
from labreduce.fitting.choice import ModelChoice
from labreduce.fitting.estimate import Fit
from labreduce.fitting.fills import SAME_SET_POINT, close_together
from labreduce.fitting.observations import Observations
from labreduce.fitting.outliers import FALSE_ALARM, two_sided
from labreduce.fitting.uncertainty import Uncertainty
from labreduce.formats.points import POWER, STUCK, Point, as_read, by_run
from labreduce.physics import FloatArray, pipe
from labreduce.rigs.base import GEOMETRY, Rig

# In ln Re.
_NEAR = 0.15  # another run's reading is beside this one. On a capillary, each dose has flows of its own
# In ln friction.
_AT_LIMIT = 0.005  # a gauge that has stopped may still flicker
_LEAST_MISS = 0.045  # of one reading, beyond all that its neighbours leave room for
_LEAST_WORSENING = 0.005  # from a lower dose to a higher one
_BEYOND_FILLS = 0.03  # two fills of one solution may differ by this much
_GROSS_WORSENING = 0.06
_BEYOND_LOWER_DOSES = 0.1

_BLASIUS = 1.75  # the least power of its drive with which a turbulent blank rises
_STEEP_FALL = 0.15  # the weight of a miss at either end of a run, where a real effect may fall away steeply
_FARTHEST_REACH = 1.6  # times the step between the last two set points, for one beyond them
_MOST_READINGS = 40  # with more in a run, the fit's own test for outliers is the keener


def within_gauge(rig: Rig, points: Sequence[Point]) -> tuple[list[Point], list[Finding]]:
    """Leave out one rig's readings at a value where its gauge stopped. That is its limit in every run."""
    closeness = 1e-9 if rig.is_trial else _AT_LIMIT  # a line's flow may change under one pressure
    tops, short_tops = [], []
    for run in by_run(each for each in points if each.response_role != "friction_factor" and not each.is_from_history):
        if readings := [(value, each) for each in run if each.drive > 0 and (value := as_read(each, rig)) > 0]:
            top = max(value for value, _ in readings)
            tops.append((top, [(value, each) for value, each in readings if value >= top * (1 - closeness)]))
            short_tops += [top] * (not rig.is_trial and not rig.efflux_volume and _blank_ends_short(readings))
    limits = [top for top, own in tops if _has_stopped(rig, own)]
    limits += [short for short in short_tops if sum(abs(top / short - 1) <= closeness for top, _ in tops) > 1]
    at_limit = [
        point
        for top, own in tops
        if any(abs(top / limit - 1) <= closeness for limit in limits)
        for _, point in own
        if not point.is_left_out_as("excluded")
    ]
    if not at_limit:
        return list(points), []
    finding = GAUGE_LIMIT.found(
        "The gauge of rig {rig!q} stops at its top reading, so the readings at that value in {log} were left out.",
        "Repeat those set points with a gauge of wider range.",
        rig=rig.name,
        log=list(dict.fromkeys(point.log for point in at_limit)),
    )
    stuck = set(map(id, at_limit))
    return [replace(point, reason=STUCK) if id(point) in stuck else point for point in points], [finding]


def _blank_ends_short(readings: Sequence[tuple[float, Point]]) -> bool:
    """Say whether a run's top reading is a blank's that rose too little. If another run ends there, the gauge did."""
    top = max(readings, key=lambda reading: reading[0])[1]
    slower = [each for _, each in readings if not each.dose and each.response > 0 and each.drive < 0.9 * top.drive]
    if top.dose or top.response <= 0 or not slower:
        return False
    before = max(slower, key=lambda each: each.drive)
    return bool(np.log(top.response / before.response) < _BLASIUS * np.log(top.drive / before.drive) - _BEYOND_FILLS)


def _has_stopped(rig: Rig, at_top: Sequence[tuple[float, Point]]) -> bool:
    """Say whether the drive rose at one dose, and the reading did not. Doses may share one set pressure."""
    least = 0.1 if rig.efflux_volume else 0.03  # under a set pressure, wear alone moves the flow a little
    for dose in {point.dose for _, point in at_top}:
        own = [(value, point.drive) for value, point in at_top if point.dose == dose]
        of_reading, of_drive = np.ptp(np.log(own), axis=0) if own else (0.0, 0.0)
        if of_drive > least + 10 * of_reading:
            return True
    return any(point.reason == STUCK for _, point in at_top)


@dataclass(frozen=True)
class _Series:
    """The readings of one fill, at one dose and in one pipe, from the slowest up."""

    place: tuple[float, ...]  # the rig, the fluid and the pipe's sizes
    dose: float
    run: int
    index: np.ndarray
    log_reynolds: FloatArray
    effect: FloatArray  # ln(the blank's usual friction/this friction)

    def without(self, place: int) -> "_Series":
        arrays = (np.delete(each, place) for each in (self.index, self.log_reynolds, self.effect))
        return _Series(self.place, self.dose, self.run, *arrays)


def _series_of(rigs: Sequence[Rig], points: Observations) -> list[_Series]:
    """A line's readings are not among them: its wall and its oil change as it runs."""
    found = []
    for number in (number for number in np.unique(points.rig).tolist() if not rigs[number].is_trial):
        own = points[points.rig == number]
        own = own[np.argsort(own.reynolds, kind="stable")]
        excess = np.log(own.friction / rigs[number].published_blank(own.reynolds, own.relative_roughness).value)
        effect = (np.median(excess[own.dose == 0]) if (own.dose == 0).any() else 0.0) - excess
        sizes = [np.nan_to_num(own.readings[role]).round(9) for role in GEOMETRY]
        keys, which = np.unique(np.column_stack([own.dose, own.run, own.fluid, *sizes]), axis=0, return_inverse=True)
        for group, (dose, run, *place) in enumerate(keys.tolist()):
            rows = which.ravel() == group
            found.append(
                _Series((number, *place), dose, int(run), own.index[rows], np.log(own.reynolds[rows]), effect[rows])
            )
    return found


def contradicted_readings(rigs: Sequence[Rig], points: Observations) -> np.ndarray:
    """Mark the readings to leave out: at most one of each run and dose."""
    every = [each for each in _series_of(rigs, points) if len(each.index) <= _MOST_READINGS]
    found = []
    for series in (each for each in every if not _is_smooth(each) and np.abs(_misses(each)).max() >= _LEAST_MISS):
        alike = [each for each in every if each.place == series.place]
        least = max(_LEAST_MISS, 5 * _scatter(alike))
        others = [
            (each, _misses(each)) for each in alike if each is not series and (each.dose > 0) == (series.dose > 0)
        ]
        if (place := _odd_one(series, others, least)) is not None:
            found.append(series.index[place])
    return np.isin(points.index, found)


def _is_smooth(series: _Series) -> bool:
    """A quick look: whether each reading lies near the parabola through the others, as in most runs."""
    basis = np.linalg.qr(np.vander(series.log_reynolds - series.log_reynolds.mean(), 3))[0]
    left, spare = series.effect - basis @ (basis.T @ series.effect), 1 - (basis**2).sum(axis=1)
    return bool((np.abs(left) < _LEAST_MISS / 2 * (spare - 1e-6)).all())


def _scatter(alike: Sequence[_Series]) -> float:
    """Return a rig's standard deviation from the steps between its blank readings, which one wrong reading leaves."""
    steps = [abs(step) for each in alike if not each.dose for step in np.diff(each.effect)]
    return float(np.median(steps)) if len(steps) > 4 else 0.0


def name_outliers(fit: Fit) -> Iterator[Finding]:
    """A slight outlier, or one among very many readings, could have moved no verdict. That is only noted."""
    points = fit.points
    for index, residual in sorted(fit.outliers.items()):
        point = points.table[index]
        kept = sum((each.rig, each.dose) == (point.rig, point.dose) for each in points.rows)
        matters = abs(residual) > _BEYOND_FILLS and kept < _MOST_READINGS
        if not point.is_from_history:
            yield (READING_CONTRADICTED.found if matters else READING_CONTRADICTED.noted)(
                "The reading at line {line} of {log} lies {off:+.0f %} from what the others give, and was left out.",
                "Correct a reading that was mistyped, or else repeat that run and leave the old reading out by hand"
                "<<, with {key}>>.",
                line=point.line,
                log=point.log,
                off=np.expm1(residual),
                key=Key("run", "exclude"),
            )


def _through(points: Sequence[tuple[float, float]], at: float) -> float:
    """Return the value of the line through two points, or of the parabola through three."""
    return sum(y * prod((at - other) / (x - other) for other, _ in points if other != x) for x, y in points)


def _guesses(series: _Series, place: int) -> list[float]:
    """Return each effect that the other readings make likely: its repeats', and those of curves through the rest."""
    at, others = float(series.log_reynolds[place]), series.without(place)
    is_repeat = np.abs(others.log_reynolds - at) < SAME_SET_POINT
    guesses = others.effect[is_repeat].tolist()
    if not series.dose and len(others.effect) > 2:
        guesses.append(float(np.median(others.effect)))  # a blank follows its law
    sides = []
    for side in (others.log_reynolds < at, others.log_reynolds > at):
        x, y = others.log_reynolds[side & ~is_repeat], others.effect[side & ~is_repeat]
        groups = list(close_together(np.abs(x - at), SAME_SET_POINT))[:3]
        sides.append([(float(x[rows].mean()), float(y[rows].mean())) for rows in groups])
    slower, faster = sides
    if slower and faster:
        choices = [[slower[0], faster[0]], [*slower[:2], faster[0]], [slower[0], *faster[:2]]]
        guesses += [_through(chosen, at) for chosen in choices]
        if min(len(slower), len(faster)) > 1:  # a corner, as where a rising effect meets Virk's asymptote
            guesses.append(max(guesses[-1], min(_through(side[:2], at) for side in sides)))
        return guesses
    if len(beside := slower or faster) < 2:
        return guesses if len(guesses) > 1 else []
    (x0, y0), (x1, y1) = beside[:2]
    if (reach := (at - x0) / (x0 - x1)) > _FARTHEST_REACH:
        return guesses if len(guesses) > 1 else []
    beyond = [_through(beside[:count], at) for count in (2, 3)]
    if series.dose and 0 < y0 < y1:  # an effect that fades away, towards an onset or through scission
        beyond = [max(guess, 0.0) for guess in beyond] + [y0 * (y0 / y1) ** reach]
    return guesses + beyond


def _misses(series: _Series) -> FloatArray:
    """Return how far each effect lies above or below all guesses; 0 among them, or if there is none."""
    misses = np.zeros(len(series.effect))
    for place, effect in enumerate(series.effect):
        if guesses := _guesses(series, place):
            misses[place] = effect - np.clip(effect, min(guesses), max(guesses))
    return misses


def _doubts(series: _Series, others: Sequence[tuple[_Series, FloatArray]]) -> FloatArray:
    """Return the size of each miss, less what another run shows at that set point: that is the additive's own shape."""
    misses = _misses(series)
    shown = np.zeros(len(misses))
    for other, theirs in others:
        beside = np.abs(series.log_reynolds[:, None] - other.log_reynolds) < _NEAR
        shown = np.maximum(shown, (beside * np.sign(misses)[:, None] * theirs).max(axis=1))
    doubts = np.abs(misses) - shown
    is_at_end = np.abs(series.log_reynolds[:, None] - series.log_reynolds[[0, -1]]).min(axis=1) < SAME_SET_POINT
    may_fall = is_at_end & (misses < 0) & (series.dose > 0) & (np.ptp(series.log_reynolds) > SAME_SET_POINT)
    return np.where(may_fall, _STEEP_FALL * doubts, doubts)


def _odd_one(series: _Series, others: Sequence[tuple[_Series, FloatArray]], least: float) -> int | None:
    """Return the place of the reading without which the rest agree. A wrong one makes its neighbours miss too."""
    doubts = _doubts(series, others)
    if doubts.max() < least:
        return None
    suspects = np.flatnonzero(doubts > least / 3).tolist()
    left = {place: _doubts(series.without(place), others).max() for place in suspects}
    place = min(left, key=lambda place: left[place] - doubts[place] / 3)
    return place if doubts[place] >= least and left[place] < max(least * 2 / 3, doubts.max() / 4) else None


def check_doses(choice: ModelChoice, uncertainty: Uncertainty, usable: Observations) -> Iterator[Finding]:
    """A dose that was run on two fills is not doubted for doing well: they would have to share the slip."""
    rigs = choice.fit.model.rigs
    treated = [each for each in _series_of(rigs, usable) if each.dose]
    for series in treated:
        alike = sorted((each for each in treated if each.place == series.place), key=lambda each: each.dose)
        lower = list({each.dose: each for each in alike if each.dose < series.dose}.values())
        if sum(each.dose == series.dose for each in alike) > 1:
            continue
        log = usable.log_of(series.run)
        if _may_have_slipped(rigs[int(series.place[0])], usable, series, lower):
            yield COLUMN_SLIPPED.found(
                "{log} lacks one set point at the end of the other runs' range, and its readings would also suit the "
                "set points one row away. A column that slips by a row makes the additive look far better.",
                "Check its rows against the original. If they are right, run that dose again.",
                log=log,
            )
        if series is alike[-1] and lower and (excess := _beyond_lower_doses(series, lower)) > _BEYOND_LOWER_DOSES:
            yield DOSE_CONTRADICTED.found(
                "At {dose:g ppm}, {log} has {less:.0f %} less friction than the lower doses leave room for.",
                "Check its rows, its units and its dose. If they are right, repeat that dose on a fresh fill.",
                dose=series.dose,
                log=log,
                less=-np.expm1(-excess),
            )
    yield from _check_monotone(choice, uncertainty)


def _may_have_slipped(rig: Rig, points: Observations, series: _Series, lower: Sequence[_Series]) -> bool:
    """Readings that stand one row from their set points leave the slowest of those bare, or the highest pressure."""

    def ladder(run: Sequence[Point], dose: float) -> FloatArray:
        own = [each for each in run if each.dose == dose and each.drive > 0 and each.response > 0]
        return np.sort([-np.log(each.response) if rig.efflux_volume else np.log(each.drive) for each in own])

    def is_same(one: FloatArray, other: FloatArray) -> bool:
        return len(one) == len(other) and bool(np.abs(one - other).max() < 0.015)

    first, own = points.runs[series.run][0], ladder(points.runs[series.run], series.dose)
    if first.samples > 1 or len(own) < 3:
        return False
    others = [
        ladder(run, dose)
        for run in points.runs
        if run[0].rig == first.rig
        for dose in {each.dose for each in run}
        if run[0] is not first or dose != series.dose
    ]
    whole = next((other for other in others if is_same(own, other[1:])), None)
    if whole is None or any(is_same(own, other) for other in others):
        return False
    gain = np.median(np.diff(whole)) * (1 if rig.efflux_volume else POWER)
    least = np.median(lower[-1].effect) if lower else 0.0
    return bool(gain > _BEYOND_FILLS and np.median(series.effect) - gain > least - gain / 3)


def _beyond_lower_doses(series: _Series, lower: Sequence[_Series]) -> float:
    """Return the usual excess of effect over a line through the two doses below. Each ppm does less than the last."""
    below = lower[-1]
    at = series.log_reynolds.clip(below.log_reynolds[0], below.log_reynolds[-1])
    slips = [(0.0, np.zeros(len(at)))]
    slips += [(each.dose, np.expm1(np.interp(at, each.log_reynolds, each.effect) / 2)) for each in lower]
    (least_dose, least), (dose, slip) = slips[-2:]
    rise = np.maximum((slip - least) / (dose - least_dose), slip / dose / 2) * (series.dose - dose)
    # Near an onset a small dose may do next to nothing, which says little of a larger one.
    is_telling = (np.abs(at - series.log_reynolds) < _NEAR) & (slip > 0.05)
    if 2 * is_telling.sum() <= len(at):
        return 0.0
    return float(np.median(series.effect[is_telling] - 2 * np.log1p((slip + rise)[is_telling])))


def _check_monotone(choice: ModelChoice, uncertainty: Uncertainty) -> Iterator[Finding]:
    """Compare each pair of doses on the smoothest wall tested, at a stress in the middle of what both met."""
    fit, model = choice.fit, choice.fit.model
    # On the asymptote a higher dose can do no better, and its k1 is only a bound.
    free = [row for row, dose in enumerate(model.doses) if dose not in np.setdiff1d(choice.bounds.dose, _free(choice))]
    pairs = np.array(list(combinations(free, 2)))
    if not len(pairs):
        return
    all_r = model.evaluate(fit.points)[1]
    r = float(np.exp(np.log(all_r).mean()))
    stress = _shared_stress(fit, np.nan_to_num(fit.points.stress_scale * all_r**2, nan=1.0), pairs)

    roughness = float((model.roughness(fit.points) * all_r).min()) / r

    def worsening(vectors: FloatArray) -> FloatArray:
        lower, higher = (model.additive.wall(model.table(vectors)[..., rows, :], stress / r**2) for rows in pairs.T)
        return 2 * np.log(pipe.velocity_ratio(r, roughness, lower) / pipe.velocity_ratio(r, roughness, higher))

    sizes, standard, degrees = uncertainty.of(worsening)
    for index in np.argsort(-sizes):
        chance = two_sided(sizes[index] / standard[index], degrees[index]) / 2 if standard[index] > 0 else np.nan
        is_gross = sizes[index] > _GROSS_WORSENING and not chance > 0.05
        if is_gross or (sizes[index] > _LEAST_WORSENING and chance < FALSE_ALARM / len(pairs)):
            lower, higher = model.doses[pairs[index]]
            report = DOSE_NOT_MONOTONE.found if sizes[index] > _BEYOND_FILLS else DOSE_NOT_MONOTONE.noted
            yield report(
                "{dose:g ppm} does worse than {other}, by about {worse:.0f %} in friction.",
                "Check that the logs are not swapped, that the additive had dissolved, and that the solution was "
                "fresh; then repeat that dose.",
                dose=higher,
                other=Message("{lower:g ppm}", lower=lower) if lower else "the blank",
                worse=np.expm1(sizes[index]),
            )
            return


def _free(choice: ModelChoice) -> FloatArray:
    """Return the doses that have a point off the asymptote."""
    points = choice.fit.points
    return points.dose[~np.isin(points.index, choice.bounds.index)]


def _shared_stress(fit: Fit, stress: FloatArray, pairs: np.ndarray) -> FloatArray:
    tested = [stress[fit.points.dose == dose] if dose else stress for dose in fit.model.doses]
    least, most = np.array([each.min() for each in tested]), np.array([each.max() for each in tested])
    return np.sqrt(least[pairs].max(axis=1) * most[pairs].min(axis=1))
