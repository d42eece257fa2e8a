"""A product's batches in the order tested, on one rig at one dose and set point."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import log
from statistics import median
from typing import NamedTuple

from labreduce.fitting.fills import SAME_SET_POINT
from labreduce.formats.parameters import AdditiveRecord
from labreduce.register.drift import ControlChart, control_chart
from labreduce.register.listing import RegisteredTest
from labreduce.register.names import as_one
from labreduce.register.summary import OnRig

_LIKE_REYNOLDS, _LIKE_TEMPERATURE = log(1.3), 10.0  # as between a batch and its reference
_FEWEST_BATCHES = 2


class Delivery(NamedTuple):
    test: RegisteredTest
    result: OnRig


class Retest(NamedTuple):
    """A kept sample of an earlier batch. It tells of the rig, and is no new delivery."""

    again: Delivery
    first: Delivery


@dataclass(frozen=True)
class Trend:
    deliveries: list[Delivery]
    chart: ControlChart
    retests: list[Retest]

    @property
    def latest(self) -> Delivery:
        """It gives the trend its additive, rig, dose and minimum."""
        return self.deliveries[-1]

    @property
    def set_point(self) -> float:
        return median(each.result.set_point for each in self.deliveries)

    @property
    def drifting(self) -> bool:
        return self.chart.signals[-1]

    @property
    def signalled_at(self) -> RegisteredTest | None:
        """The test with which the present signal began."""
        quiet = max(place for place, signal in enumerate(self.chart.signals) if not signal)
        return self.deliveries[quiet + 1].test if self.drifting else None

    @property
    def sound_batches(self) -> list[Delivery]:
        """Those of which a kept sample can tell the product's drift from the rig's."""
        level = self.chart.centre - self.chart.deviation
        return [each for each in self.deliveries if each.result.drag_reduction_pct >= level]

    @property
    def check(self) -> Retest | None:
        """The latest retest of a sound batch since the signal began."""
        since = self.signalled_at
        own = [each for each in self.retests if since and each.again.test.date >= since.date]
        return next((each for each in reversed(own) if each.first in self.sound_batches), None)

    @property
    def is_confirmed(self) -> bool:
        """Say whether that sample is nearer to its first result than to the batches that are signalled."""
        if self.check is None:
            return False
        pairs = zip(self.deliveries, self.chart.signals, strict=True)
        recent = median([each.result.drag_reduction_pct for each, signal in pairs if signal][-3:])
        again, first = (each.result.drag_reduction_pct for each in self.check)
        return again > (first + recent) / 2


_Staircase = tuple[RegisteredTest, list[OnRig]]  # one test's set points, on one rig at one dose


def product_trends(tests: Sequence[RegisteredTest]) -> list[Trend]:
    """Return the trends of tests that are in the order tested. Those that drift come first."""
    suppliers: dict[str, set[str]] = defaultdict(set)
    for test in tests:
        suppliers[as_one(test.entry.additive)] |= {as_one(test.entry.supplier)} - {""}
    groups: dict[tuple[object, ...], list[_Staircase]] = defaultdict(list)
    unnamed = AdditiveRecord().name
    for test in (test for test in tests if test.entry.additive != unnamed):
        additive = as_one(test.entry.additive)
        product = (additive, as_one(test.entry.supplier) if len(suppliers[additive]) > 1 else "", test.entry.synthetic)
        own: dict[tuple[str, float, str], list[OnRig]] = defaultdict(list)
        for result in test.entry.on_rigs:
            own[result.rig, result.dose_ppm, result.unit].append(result)
        for (rig, dose, unit), results in own.items():
            groups[*product, as_one(rig), f"{dose:.3g}", unit].append((test, results))
    series = [_parted(each) for group in groups.values() for each in _at_set_points(group)]
    trends = [Trend(own, _chart(own), retests) for own, retests in series if len(own) >= _FEWEST_BATCHES]
    return sorted(trends, key=lambda trend: (not trend.drifting, as_one(trend.latest.test.entry.additive)))


def batch_of(test: RegisteredTest) -> str:
    return test.entry.batch or test.name


def _parted(series: list[Delivery]) -> tuple[list[Delivery], list[Retest]]:
    """A test of a batch that was tested before, with other batches between, is a retest."""
    deliveries, retests, firsts = list[Delivery](), list[Retest](), dict[str, Delivery]()
    for each in series:
        batch = as_one(batch_of(each.test))
        if batch in firsts and batch != as_one(batch_of(deliveries[-1].test)):
            retests.append(Retest(each, firsts[batch]))
        else:
            deliveries.append(each)
            firsts.setdefault(batch, each)
    return deliveries, retests


def _chart(deliveries: list[Delivery]) -> ControlChart:
    results = [each.result for each in deliveries]
    return control_chart([each.drag_reduction_pct for each in results], [each.deviation for each in results])


def _at_set_points(group: list[_Staircase]) -> Iterator[list[Delivery]]:
    """Put each test in one series, since a signal for each of its set points would multiply the false ones.

    Of the latest test's set points, that is one with a minimum, then the one that most tests share, then the fastest.
    """
    while group:
        offered = group[-1][1]
        judged = [result for result in offered if result.minimum_pct is not None] or offered
        candidates = [_like(_typical(result, group), group) for result in judged]
        series = max(candidates, key=lambda each: (len(each), each[-1].result.set_point))
        yield series
        used = {delivery.test.name for delivery in series} | {group[-1][0].name}
        group = [each for each in group if each[0].name not in used]


def _typical(result: OnRig, group: list[_Staircase]) -> OnRig:
    """Move a set point to the middle of the recent ones near it, so that one that was set badly loses no others."""
    near = [each.result.set_point for each in _like(result, group[-20:])]
    return result._replace(set_point=median(near))


def _like(wanted: OnRig, group: list[_Staircase]) -> list[Delivery]:
    series = []
    for test, results in group:
        for result in results:
            if abs(log(result.set_point / wanted.set_point)) <= SAME_SET_POINT and _in_like_fluid(result, wanted):
                series.append(Delivery(test, result))
                break
    return series


def _in_like_fluid(result: OnRig, other: OnRig) -> bool:
    first, second = result.temperature_c, other.temperature_c
    is_as_warm = first is None or second is None or abs(first - second) <= _LIKE_TEMPERATURE
    return is_as_warm and abs(log(result.reynolds / other.reynolds)) <= _LIKE_REYNOLDS
