"""A product's batches in the order tested, on one rig at one dose and set point."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import log
from statistics import median
from typing import NamedTuple

from labreduce.fitting.effects.set_points import SAME_SET_POINT
from labreduce.formats.parameters import AdditiveRecord
from labreduce.register.drift import ControlChart, control_chart
from labreduce.register.listing import RegisteredTest
from labreduce.register.summary import OnRig

_LIKE_REYNOLDS, _LIKE_TEMPERATURE = log(1.3), 10.0  # as between a batch and its reference
_FEWEST_BATCHES = 2


class Delivery(NamedTuple):
    test: RegisteredTest
    result: OnRig


@dataclass(frozen=True)
class Trend:
    deliveries: list[Delivery]
    chart: ControlChart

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


_Staircase = tuple[RegisteredTest, list[OnRig]]  # one test's set points, on one rig at one dose


def product_trends(tests: Sequence[RegisteredTest]) -> list[Trend]:
    """Return the trends of tests that are in the order tested. Those that drift come first."""
    suppliers: dict[str, set[str]] = defaultdict(set)
    for test in tests:
        suppliers[_word(test.entry.additive)] |= {_word(test.entry.supplier)} - {""}
    groups: dict[tuple[object, ...], list[_Staircase]] = defaultdict(list)
    unnamed = AdditiveRecord().name
    for test in (test for test in tests if test.entry.additive != unnamed):
        additive = _word(test.entry.additive)
        product = (additive, _word(test.entry.supplier) if len(suppliers[additive]) > 1 else "", test.entry.synthetic)
        own: dict[tuple[str, float, str], list[OnRig]] = defaultdict(list)
        for result in test.entry.on_rigs:
            own[result.rig, result.dose_ppm, result.unit].append(result)
        for (rig, dose, unit), results in own.items():
            groups[*product, _word(rig), f"{dose:.3g}", unit].append((test, results))
    series = [each for group in groups.values() for each in _at_set_points(group) if len(each) >= _FEWEST_BATCHES]
    trends = [Trend(each, _chart([delivery.result for delivery in each])) for each in series]
    return sorted(trends, key=lambda trend: (not trend.drifting, _word(trend.latest.test.entry.additive)))


def _word(text: str) -> str:
    return " ".join(text.casefold().split())


def _chart(results: list[OnRig]) -> ControlChart:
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
