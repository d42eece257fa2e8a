"""Two runs cannot share their noise. So a copy is known by its readings, even if they were rounded or converted.

Within a test, a copy at the same dose is the same fill, as when a corrected log lies beside the original. Any other
copy is a slip. ``shared_readings`` also sets a test against its reference, and against the others in the register.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from math import comb

import numpy as np
from scipy.special import chdtr

from labreduce.core.units import find_unit, unit, usual_units
from labreduce.findings.kind import Finding
from labreduce.findings.logs import DUPLICATE_LOG, SHARED_READINGS
from labreduce.formats.parameters import ReadingsRecord
from labreduce.formats.points import Point, Reason, as_read, by_run
from labreduce.physics import FloatArray
from labreduce.rigs.base import KIND_OF, Rig

_KEPT = 24  # readings of each log and dose
_LEAST_SHARED = 3
_BY_CHANCE = 1e-3  # two runs that agree less often than this are one
_IF_ROUNDED = 50  # times as often, since one rig's logs seldom differ in their digits unless one was saved again
_SCATTER = 0.005  # of one reading
_LIKE_LEVEL = 0.25  # the chance that two fills lie so close that their readings could agree
_SAME_SETTING = 0.006  # half the last of three digits


def shared_readings(later: ReadingsRecord, earlier: ReadingsRecord, among: int = 1) -> np.ndarray:
    """Mark the readings that repeat the earlier ones, if chance cannot explain them in any of so many tests."""
    nothing = np.zeros(len(later.answers), dtype=bool)
    overlap = min(later.answers) < 1.05 * max(earlier.answers) and min(earlier.answers) < 1.05 * max(later.answers)
    if not overlap or bool(later.noise) != bool(earlier.noise):
        return nothing
    shared, chance = (_of_holds if later.noise else _of_rows)(later, earlier)
    return shared if among * chance < _BY_CHANCE else nothing


def _of_rows(later: ReadingsRecord, earlier: ReadingsRecord) -> tuple[np.ndarray, float]:
    """Return the rows that agree to their last digit, and the chance that so many would in two runs."""
    beside = np.abs(np.log(np.divide.outer(later.settings, earlier.settings))) < _SAME_SETTING
    limit = 1.1 * np.maximum.outer(later.rounding, earlier.rounding) + 1e-8
    agree = beside & (np.abs(np.log(np.divide.outer(later.answers, earlier.answers))) <= limit)
    fewer, count = min(agree.shape), int(min(agree.any(axis=0).sum(), agree.any(axis=1).sum()))
    if 2 * count <= fewer or count < 2:
        return np.zeros(len(agree), dtype=bool), 1.0
    if np.trace(agree) == count:  # in their order, so each row had only one other to agree with
        beside = np.eye(len(later.answers), len(earlier.answers), dtype=bool)
        agree &= beside
    shared = np.asarray(agree.any(axis=1))
    rows, columns = np.flatnonzero(shared), agree.argmax(axis=1)[shared]
    # A quiet rig repeats one value, which is no more of a coincidence the second time.
    pairs = np.column_stack([np.take(later.answers, rows), np.take(earlier.answers, columns)])
    distinct = np.unique(pairs, axis=0, return_index=True)[1][:count]
    each = (limit[rows, columns] * beside.sum(axis=1)[rows] / (np.sqrt(np.pi) * _SCATTER)).clip(max=1.0)
    finer, coarser = sorted(float(np.median(each.rounding)) for each in (later, earlier))
    chance = _LIKE_LEVEL * comb(fewer, count) * float(each[distinct].prod())
    return shared, chance / (_IF_ROUNDED if coarser > 5 * finer else 1)


def _of_holds(later: ReadingsRecord, earlier: ReadingsRecord) -> tuple[np.ndarray, float]:
    """Return the parts of holds that both have, and the chance that two runs would agree so far within their noise."""
    count = min(len(later.answers), len(earlier.answers))
    noise = np.minimum(later.noise[:count], earlier.noise[:count])
    shared, telling = np.arange(len(later.answers)) < count, noise > 0
    apart = np.log(np.divide(later.answers[:count], earlier.answers[:count]))[telling] / noise[telling]
    if not apart.size:
        return shared, float(later.answers != earlier.answers or count < _LEAST_SHARED)
    return shared, _LIKE_LEVEL * float(chdtr(apart.size, apart @ apart / 2))


def _rounding(values: FloatArray, role: str, spelling: str) -> FloatArray:
    """Return half of each value's last digit, as a share of it. A log keeps so many decimals, or so many digits."""
    kind = KIND_OF[role]
    written = find_unit(spelling, kind) if spelling else None
    found = []
    for scale in [written.scale] if written else [1.0, *(unit(name, kind).scale for name in usual_units(kind))]:
        texts = [f"{value:.8e}".split("e") for value in values / scale]
        digits = np.array([len(mantissa.replace(".", "").rstrip("0")) for mantissa, _ in texts])
        first = np.array([int(exponent) for _, exponent in texts])
        last = np.maximum((first - digits).min(), first - digits.max()) + 1
        found.append(10.0**last / 2 / (values / scale))
    return max(found, key=np.median)


def _record(points: Sequence[Point], rig: Rig) -> tuple[ReadingsRecord | None, list[Point]]:
    """Return the readings of one log at one dose, and the point that each is from."""
    values = ((point, as_read(point, rig)) for point in points[: 4 * _KEPT] if point.drive > 0 and point.response > 0)
    first, rows = points[0], [(point, value) for point, value in values if value > 0]
    if holds := [(point, value) for point, value in rows if point.part_friction]:
        parts = [(point, part, value) for point, value in holds for part in point.part_friction][:_KEPT]
        sources = [point for point, _, _ in parts]
        settings = [point.drive for point in sources]
        answers = [abs(value + part * point.response) for point, part, value in parts]
        # A pump's pulses make samples scatter far more than the means of many do.
        doubts = {"noise": [min(point.part_error, 2 * float(np.std(point.part_friction))) for point in sources]}
    elif rows:
        sources = [point for point, _ in rows[:_KEPT]]
        settings, answers = [point.drive for point in sources], [value for _, value in rows[:_KEPT]]
        written = (first.response_role, first.response_unit)
        if rig.efflux_volume:
            settings, answers, written = answers, settings, (first.drive_role, first.drive_unit)
        doubts = {"rounding": _rounding(np.array(answers), *written).tolist()}
    else:
        return None, []
    lists = {"settings": (settings, 6), "answers": (answers, 9), **{name: (each, 3) for name, each in doubts.items()}}
    rounded = {name: [float(f"{value:.{digits}g}") for value in each] for name, (each, digits) in lists.items()}
    return ReadingsRecord(log=first.log, rig=first.rig, dose_ppm=first.dose, **rounded), sources


@dataclass(frozen=True, eq=False)
class _Run:
    """The points of one log at one dose."""

    points: list[Point]
    fingerprint: frozenset[int]  # shared by any stretch that was copied exactly, however it was cropped or sorted
    record: ReadingsRecord | None
    sources: list[Point]

    @property
    def first(self) -> Point:
        return self.points[0]


@dataclass(frozen=True)
class _Copy:
    later: _Run
    earlier: _Run
    repeated: list[Point]

    @property
    def is_one_fill(self) -> bool:
        return (self.later.first.rig, self.later.first.dose) == (self.earlier.first.rig, self.earlier.first.dose)

    @property
    def is_same_file(self) -> bool:
        return self.later.first.origin == self.earlier.first.origin != ""


def with_copies_joined(
    points: Sequence[Point], followed: Sequence[Point], rigs: Sequence[Rig]
) -> tuple[list[Point], list[Finding], list[ReadingsRecord]]:
    """Return the points with each copy in its original's fill, the findings, and the readings of the originals."""
    originals, copies = list[_Run](), list[_Copy]()
    for run in _runs([*points, *followed], {rig.name: rig for rig in rigs}):
        earlier = (each for each in originals if each.first.run != run.first.run)
        if copy := next(filter(None, (_as_copy(run, each) for each in earlier)), None):
            copies.append(copy)
        else:
            originals.append(run)
    joined = {}
    for copy in (copy for copy in copies if copy.is_one_fill):
        original, repeated = copy.earlier.first.log, set(map(id, copy.repeated))
        for point in copy.later.points:
            reason = Reason("copied", f"the same reading is in {original}") if id(point) in repeated else None
            joined[id(point)] = replace(point, copy_of=original, reason=point.reason or reason)
    records = [run.record for run in originals if run.record]
    return [joined.get(id(point), point) for point in points], list(_findings(copies)), records


def _runs(points: Sequence[Point], rigs: dict[str, Rig]) -> Iterator[_Run]:
    measured = (point for point in points if not point.is_from_history and not point.is_left_out_as("excluded"))
    for run in by_run(point for point in measured if not point.fill):
        by_dose = defaultdict(list)
        for point in run:
            by_dose[point.dose].append(point)
        for own in by_dose.values():
            fingerprint = frozenset(number for point in own for number in point.fingerprint)
            # A supplier's whole percentages may well come again, and carry none of a rig's noise.
            has_noise = not own[0].supplied and own[0].dose >= 0
            yield _Run(own, fingerprint, *(_record(own, rigs[own[0].rig]) if has_noise else (None, [])))


def _as_copy(run: _Run, earlier: _Run) -> _Copy | None:
    common, copy = run.fingerprint & earlier.fingerprint, _Copy(run, earlier, [])
    is_most = 2 * len(common) > min(len(run.fingerprint), len(earlier.fingerprint))
    if is_most and (copy.is_one_fill or copy.is_same_file or len(common) >= _LEAST_SHARED):
        repeated = [
            each for each in run.points if 2 * len(common.intersection(each.fingerprint)) > len(each.fingerprint)
        ]
        return replace(copy, repeated=repeated)
    if not (run.record and earlier.record and (shared := shared_readings(run.record, earlier.record)).any()):
        return None
    return replace(copy, repeated=run.points if shared.all() else list(compress(run.sources, shared)))


def _findings(copies: Sequence[_Copy]) -> Iterator[Finding]:
    pairs: dict[tuple[str, str, bool], list[float]] = {}
    for copy in copies:
        # The campaign must be wrong if it lists one file twice, or gives the same readings two meanings.
        is_slip = copy.is_same_file or not copy.is_one_fill
        pairs.setdefault((copy.later.first.log, copy.earlier.first.log, is_slip), []).append(copy.later.first.dose)
    for (later, earlier, is_slip), doses in pairs.items():
        if is_slip:
            yield DUPLICATE_LOG.found(
                "{log} holds the same readings as {other_log}.",
                "List each run once, with its own log. If a log is lost, run that dose again.",
                log=later,
                other_log=earlier,
            )
        else:
            yield SHARED_READINGS.found(
                "At {dose:g ppm}, {log} has most of its readings in common with {other_log}.",
                "They count as one fill, and a reading in both counts once. If one corrects the other, list only the "
                "corrected log, since the readings that differ are otherwise both used.",
                dose=doses,
                log=later,
                other_log=earlier,
            )
