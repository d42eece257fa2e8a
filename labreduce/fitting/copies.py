"""Readings that stand in a campaign twice, as when a corrected log lies beside the original. They are one fill."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from labreduce.findings.kind import Finding
from labreduce.findings.logs import DUPLICATE_LOG, SHARED_READINGS
from labreduce.formats.points import Point, Reason, by_run

_LEAST_SHARED = 3


@dataclass(frozen=True)
class _Readings:
    """Those of one dose in one run."""

    first: Point
    fingerprint: frozenset[int]

    @property
    def key(self) -> tuple[object, float]:
        return self.first.run, self.first.dose


@dataclass(frozen=True)
class _Copy:
    later: _Readings
    earlier: _Readings

    @property
    def is_one_fill(self) -> bool:
        return (self.later.first.rig, self.later.first.dose) == (self.earlier.first.rig, self.earlier.first.dose)

    @property
    def is_same_file(self) -> bool:
        return self.later.first.origin == self.earlier.first.origin != ""


def with_copies_joined(points: Sequence[Point], followed: Sequence[Point]) -> tuple[list[Point], list[Finding]]:
    """Return the points with each copy in its original's fill, and without the readings that repeat."""
    copies = list(_copies([*points, *followed]))
    originals = {copy.later.key: copy.earlier for copy in copies if copy.is_one_fill}
    return [_joined(point, originals.get((point.run, point.dose))) for point in points], list(_findings(copies))


def _copies(points: Sequence[Point]) -> Iterator[_Copy]:
    seen: list[_Readings] = []
    first_in: dict[int, int] = {}  # by a number of a fingerprint, a place among those seen
    for run in by_run(point for point in points if not point.fill and not point.is_left_out_as("excluded")):
        by_dose = defaultdict(list)
        for point in run:
            by_dose[point.dose].append(point)
        each = [_Readings(own[0], frozenset(n for point in own for n in point.fingerprint)) for own in by_dose.values()]
        for readings, copy in [(readings, _as_copy(readings, seen, first_in)) for readings in each]:
            if copy:
                yield copy
            else:
                first_in |= dict.fromkeys(readings.fingerprint - first_in.keys(), len(seen))
                seen.append(readings)


def _as_copy(readings: _Readings, seen: Sequence[_Readings], first_in: dict[int, int]) -> _Copy | None:
    for place, shared in Counter(first_in[n] for n in readings.fingerprint if n in first_in).most_common():
        copy, fewer = _Copy(readings, seen[place]), min(len(readings.fingerprint), len(seen[place].fingerprint))
        if 2 * shared > fewer and (copy.is_one_fill or shared >= _LEAST_SHARED or copy.is_same_file):
            return copy
    return None


def _joined(point: Point, original: _Readings | None) -> Point:
    if original is None:
        return point
    repeats = 2 * len(original.fingerprint.intersection(point.fingerprint)) > len(point.fingerprint)
    copied = Reason("copied", f"the same reading is in {original.first.log}") if repeats else None
    return replace(point, fill=original.first.log, reason=point.reason or copied)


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
                "Check the campaign's runs.",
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
