"""The limits of a section while the interface between two products travels along it."""

from dataclasses import dataclass, replace

import numpy as np

from labreduce.physics import FloatArray
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.control.judge import Feasibility, judge
from labreduce.pipeline.limits import LimitCheck, Violation
from labreduce.pipeline.losses import LegLosses
from labreduce.pipeline.pumps import HOUR
from labreduce.pipeline.section import Section
from labreduce.transfer.curves import Curves

_PLACES, _TURNS = 21, 20  # on each leg: evenly spaced, and at its most prominent crests and troughs
_SAME_FLOW = 0.01  # as a share; with no control, a stated flow need only be about what the pumps give


@dataclass(frozen=True, eq=False, kw_only=True)
class _TwoProducts(OperatingCases):
    """Cases in which a second product fills each leg up to a node. Heads are in metres of the first."""

    second: Section
    reached: np.ndarray  # the node, shaped (case, leg); −1 until the product has passed the leg's station

    def pump_heads(self, section: Section, flow: FloatArray) -> list[FloatArray]:
        pairs = zip(super().pump_heads(section, flow), super().pump_heads(self.second, flow), strict=True)
        return [self.densities[:, :-1] * np.where(self.reached >= 0, second, first) for first, second in pairs]

    def losses(self, section: Section, curves: Curves, flow: FloatArray) -> LegLosses:
        ratio = self.second.liquid.density / section.liquid.density
        on_its_figure = replace(section, liquid=self.second.liquid)
        first, second = super().losses(section, curves, flow), super().losses(on_its_figure, curves, flow)
        to_nodes = []
        for index, leg in enumerate(section.legs):
            # The second product has other friction, and its column another weight.
            extra = ratio * second.along(index) - first.along(index) + (ratio - 1) * (leg.height - leg.height[0])
            filled = np.clip(np.arange(len(leg.distance)), 0, np.maximum(self.reached[:, index, None], 0))
            to_nodes.append(first.along(index) + np.take_along_axis(extra, filled[None], axis=-1))
        return LegLosses(section, to_nodes, np.arange(len(self.dose)))


@dataclass(frozen=True, eq=False)
class Passage:
    """The flow at each place of the interface, and the worst break of each limit."""

    flow: FloatArray
    feasibility: Feasibility


def follow_interface(section: Section, second: Section, flow: float | None = None) -> Passage:
    """Judge the line with the interface at many places. ``second`` is the section filled with the second product.

    Given a flow, the controls hold it. Otherwise the flow is whatever the pumps give.
    """
    nodes = [_places(leg.distance, leg.height) for leg in section.legs]
    stations = [replace(item, leg=item.leg.with_nodes(at)) for item, at in zip(section.stations, nodes, strict=True)]
    section, count = replace(section, stations=tuple(stations)), len(stations)
    whole = np.array([len(leg.distance) - 1 for leg in section.legs])
    reached, places = [np.full(count, -1)], ["before the second product enters"]
    for index, (leg, distances) in enumerate(zip(section.legs, nodes, strict=True)):
        here, following = [*section.names, section.terminal_name][index : index + 2]
        for node in leg.distance.searchsorted(distances):
            reached.append(np.concatenate([whole[:index], [node], np.full(count - index - 1, -1)]))
            at_ends = {0: f"just past {here}", whole[index]: f"just before {following}"}
            where = at_ends.get(node, f"at km {(section.starts[index] + leg.distance[node]) / 1000:.1f}")
            places.append(f"with the interface {where}")
    reached, places = [*reached, whole], [*places, "with the second product alone"]
    passed = np.column_stack([np.array(reached) >= 0, np.arange(len(reached)) == len(reached) - 1])
    alone = OperatingCases.of(section).take(np.zeros(len(reached), dtype=int))
    cases = _TwoProducts(
        pumps=alone.pumps,
        dose=alone.dose,
        relative_density=np.where(passed, second.liquid.density / section.liquid.density, 1.0),
        second=second,
        reached=np.array(reached),
    )
    judgement = judge(section, cases, flow)[0]
    predicted, supported = (_worst(check, places) for check in (judgement.predicted, judgement.supported))
    if flow is not None:
        predicted += _not_held(judgement.predicted, flow)
        supported += _not_held(judgement.supported, flow)
    return Passage(judgement.own.flow, Feasibility(predicted, supported, judgement.on_supported))


def _places(distance: FloatArray, height: FloatArray) -> FloatArray:
    """A difference in density matters most with the interface on a crest or in a trough."""
    turns = 1 + np.flatnonzero(np.diff(np.sign(np.diff(height))))
    by_height = turns[height[turns].argsort()]
    prominent = np.concatenate([by_height[: _TURNS // 2], by_height[-_TURNS // 2 :]])
    return np.union1d(np.linspace(0, distance[-1], _PLACES), distance[prominent])


def _worst(check: LimitCheck, places: list[str]) -> list[Violation]:
    """A suction head is in metres of the product at the pumps, so each product has its own worst."""
    worst: dict[tuple[str, str, float], Violation] = {}
    for case, place in enumerate(places):
        for item in check.violations(case):
            product = check.densities[case, check.section.names.index(item.station)] if item.limit == "suction" else 1.0
            key = (item.limit, item.station, product)
            if key not in worst or item.excess > worst[key].excess:
                worst[key] = replace(item, message=f"{place}, {item.message}")
    return sorted(worst.values(), key=lambda item: item.distance)


def _not_held(check: LimitCheck, flow: float) -> list[Violation]:
    least, most, section = check.flow.min(), check.flow.max(), check.section
    if section.has_controls:
        held = np.allclose(check.flow, flow, rtol=1e-4, atol=0)
        why = "the nearest that the controls can hold is"
    else:
        held = (1 - _SAME_FLOW) * least <= flow <= (1 + _SAME_FLOW) * most
        why = "no station has a control, and the pumps give"
    message = f"{HOUR * flow:.1f} m³/h cannot be held: {why} {HOUR * least:.1f} to {HOUR * most:.1f} m³/h"
    return [] if held else [Violation("flow", section.names[0], 0.0, np.nan, message)]
