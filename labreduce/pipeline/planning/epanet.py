"""The whole section as an EPANET input file.

EPANET's pipes cannot go below smooth-wall friction, so each length of pipe is a general-purpose valve (GPV) with its
own head-loss curve. Identifiers are generated, since EPANET's allow few characters; users' names are only in comments.
"""

import textwrap
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.findings import KINDS
from labreduce.physics import FloatArray
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.gradient import friction_loss, hydraulic_gradient
from labreduce.pipeline.planning.solve import Solution, solve
from labreduce.pipeline.pumps import HOUR, Pump
from labreduce.pipeline.section import Leg, Section

_CURVE_FLOWS = np.union1d(np.geomspace(0.02, 1, 49), np.geomspace(1, 2, 13))  # of the section's own flow
_PUMP_POINTS = 41
_PUMP_TILT = 0.01  # m of head over the section's own flow, so that no part of a curve is level
_JUNCTIONS_APART = 10e3  # m, at most
_HEIGHT_MISSED = 5.0  # m; a point of the profile this far from the line between two junctions gets its own
_LEAST_LINK = 1.0  # m
_NAME_LENGTH = 40  # EPANET limits the length of a line
_WATER = 1.1e-5 * 0.3048**2  # EPANET's unit of viscosity, m²/s
_HEADINGS = {
    "JUNCTIONS": "ID Elevation Demand",
    "RESERVOIRS": "ID Head",
    "PIPES": "ID From To Length Diameter Roughness MinorLoss Status",
    "PUMPS": "ID From To Curve",
    "VALVES": "ID From To Diameter Type Curve MinorLoss",
    "CURVES": "ID Flow Head",
    "COORDINATES": "ID Distance Height",
}


@dataclass(frozen=True, eq=False)
class EpanetNetwork:
    solution: Solution  # ours, for the same pumps and doses
    text: str
    junctions: int
    left_out: list[str]  # what EPANET cannot represent


class _Writer:
    """The rows of each part of the file, added from the tanks downstream."""

    def __init__(self, section: Section, flow: float) -> None:
        self.section, self.flows = section, flow * _CURVE_FLOWS
        self.rows: dict[str, list[str]] = defaultdict(list)
        self.dose = OperatingCases.of(section).dose
        self.last = "supply"

    def node(self, part: str, name: str, level: float, distance: float, remark: str) -> str:
        self.rows[part].append(f"{name} {level:.8g}{' 0' if part == 'JUNCTIONS' else ''} ;{remark}")
        self.rows["COORDINATES"].append(f"{name} {distance / 1000:.8g} {level / 10:.8g}")
        return name

    def connect(self, name: str, to: str, diameter: float) -> None:
        """Add a pipe too short to lose any head."""
        self.rows["PIPES"].append(f"{name} {self.last} {to} 0.01 {1000 * diameter:.8g} 0.001 0 Open")
        self.last = to

    def curve(self, name: str, kind: str, flows: FloatArray, heads: FloatArray) -> None:
        self.rows["CURVES"] += [
            f";{kind}",
            *(f"{name} {HOUR * x:.10g} {y:.10g}" for x, y in zip(flows, heads, strict=True)),
        ]

    def link(self, name: str, ends: tuple[str, str], diameter: float, loss: FloatArray, remark: str) -> None:
        self.rows["VALVES"].append(f"{name} {ends[0]} {ends[1]} {1000 * diameter:.8g} GPV {name} 0 ;{remark}")
        self.curve(name, f"HEADLOSS: {remark}", np.append(0.0, self.flows), np.append(0.0, _rising(loss)))

    def station(self, index: int) -> None:
        station, start = self.section.stations[index], self.section.starts[index]
        for number, kind in enumerate(station.installed[: station.running], 1):
            remark = f"{_plain(station.name)}, after pump {number}"
            after = self.node("JUNCTIONS", f"S{index + 1}_P{number}", station.elevation, start + 100 * number, remark)
            self.rows["PUMPS"].append(f"pump{index + 1}_{number} {self.last} {after} HEAD head{kind + 1}")
            self.last = after

    def leg(self, index: int, summits: list[float]) -> None:
        """Add a leg, whose line runs slack from these distances along the section."""
        section, station, start = self.section, self.section.stations[index], self.section.starts[index]
        slack_from = station.leg.distance[[np.abs(start + station.leg.distance - at).argmin() for at in summits]]
        places = _junction_places(station.leg, slack_from)
        leg = station.leg.with_nodes(places)
        nodes = leg.distance.searchsorted(places)
        loss = self._losses(index, leg, leg.reaches.diameter, leg.reaches.roughness)[:, nodes]
        names = [self.last]
        for number, (before, node) in enumerate(pairwise(nodes), 1):
            if leg.distance[before] in slack_from:
                self._keep_full(f"{index + 1}_{number}", leg, before, start)
            name, place = f"L{index + 1}_{number}", start + leg.distance[node]
            remark = f"km {place / 1000:.3f}"
            if node == nodes[-1]:
                following = [*section.names, section.terminal_name][index + 1]
                name, remark = f"S{index + 2}", f"{_plain(following)}, inlet, {remark}"
            names.append(self.node("JUNCTIONS", name, leg.height[node], place, remark))
            span = f"km {(start + leg.distance[before]) / 1000:.3f} to {place / 1000:.3f}"
            diameter = leg.reaches.diameter[leg.reach_of_node[before]]
            lost = loss[:, number] - loss[:, number - 1]
            self.link(f"pipe{index + 1}_{number}", (self.last, name), diameter, lost, span)
            self.last = name
        if leg.reaches.loop_diameter.any():
            self._loops(index, leg, places, names)

    def _keep_full(self, name: str, leg: Leg, node: int, start: float) -> None:
        """Add a pressure-sustaining valve that keeps the vapour pressure at a summit, as slack flow does."""
        diameter, place = leg.reaches.diameter[leg.reach_of_node[node]], start + leg.distance[node]
        # Its junctions are lowered by the vapour head, so that the setting is 0 in any unit of pressure.
        level = leg.height[node] + self.section.liquid.vapour_head
        ends = [self.node("JUNCTIONS", f"V{name}_{end}", level, place, "stands in for slack flow") for end in "ab"]
        self.connect(f"summit{name}", ends[0], diameter)
        self.rows["VALVES"].append(f"slack{name} {ends[0]} {ends[1]} {1000 * diameter:.8g} PSV 0 0")
        self.last = ends[1]

    def _loops(self, index: int, leg: Leg, places: FloatArray, names: list[str]) -> None:
        pipes = leg.reaches
        loss = self._losses(index, leg, np.where(pipes.loop_diameter, pipes.loop_diameter, 1.0), pipes.loop_roughness)
        runs = [list(run) for bore, run in groupby(range(len(pipes.length)), pipes.loop_diameter.item) if bore]
        for number, run in enumerate(runs, 1):
            ends = leg.edges[[run[0], run[-1] + 1]]
            first, last = leg.distance.searchsorted(ends)
            at_start, at_end = (names[np.abs(places - end).argmin()] for end in ends)
            remark = "loop, km {:.3f} to {:.3f}".format(*(self.section.starts[index] + ends) / 1000)
            lost = loss[:, last] - loss[:, first]
            if at_start != at_end:
                self.link(f"loop{index + 1}_{number}", (at_start, at_end), pipes.loop_diameter[run[0]], lost, remark)

    def _losses(self, index: int, leg: Leg, diameter: FloatArray, roughness: FloatArray) -> FloatArray:
        """Return the head lost up to each node, shaped (flow, node), if one pipe carries the whole of each flow."""
        single = replace(leg.reaches, diameter=diameter, roughness=roughness, loop_diameter=0 * diameter)
        alone = replace(
            self.section, stations=(replace(self.section.stations[index], leg=replace(leg, reaches=single)),)
        )
        dose = self.dose[:, self.section.spans[index]].repeat(len(self.flows), axis=0)
        return friction_loss(leg, hydraulic_gradient(alone, alone.curves, self.flows[None], dose).gradient[0])


def to_epanet(section: Section) -> EpanetNetwork:
    """Return the section with the pumps and the doses that it has, and its controls open."""
    solution = solve(section)
    if not (flow := solution.flow.value):
        cause = f"these pumps give {solution.feasibility.violations[0].message}."
        raise LabreduceError(cause, "Run more pumps with --pumps.")
    writer, first = _Writer(section, flow), section.stations[0]
    kinds = sorted({kind for station in section.stations for kind in station.installed[: station.running]})
    for kind in kinds:
        pump = section.pumps[kind]
        writer.curve(f"head{kind + 1}", f"PUMP: {_plain(pump.name)}", *_pump_points(pump, flow))
    writer.node("RESERVOIRS", "supply", first.elevation + section.suction_head, -1000.0, "the tanks")
    inlet = writer.node("JUNCTIONS", "S1", first.elevation, 0.0, f"{_plain(first.name)}, inlet, km 0")
    writer.connect("inlet", inlet, section.reaches.diameter[0])
    for index, name in enumerate(section.names):
        writer.station(index)
        writer.leg(index, [item.start for item in solution.slack if item.station == name])
    level, name = section.end_level, _plain(section.terminal_name)
    end = writer.node("RESERVOIRS", "terminal", level, section.starts[-1] + 1000, name)
    writer.connect("outlet", end, section.reaches.diameter[-1])
    left_out = _left_out(solution, [section.pumps[kind] for kind in kinds])
    return EpanetNetwork(solution, _text(solution, writer.rows, left_out), len(writer.rows["JUNCTIONS"]), left_out)


def _text(solution: Solution, rows: dict[str, list[str]], left_out: list[str]) -> str:
    section = solution.section
    laws = ", ".join(sorted({str(law) for law in section.reaches.baseline}))
    remarks = [
        f"Baseline: {laws}, and no less than Colebrook's law. It takes the supported figure, so design with it."
        if section.supported
        else f"Baseline: {laws}. It takes the predicted figure. To design, export with --supported instead.",
        *([f"Source: {section.parameters.source}"] if section.parameters.inputs else []),
        f"labreduce gives {HOUR * solution.flow.value:.1f} m3/h with {', '.join(f'{dose:g}' for dose in section.doses)}"
        " ppm. Heads are metres of the oil. For an offtake, give a junction a demand in m3/h.",
        *(f"Infeasible: {item.message}." for item in solution.feasibility.violations),
        *(f"Infeasible on the other figure: {item.message}." for item in solution.feasibility.other_violations),
        *left_out,
        *(f"{code}: {KINDS[code].meaning}." for code in solution.flags),
    ]
    lines = [f"; {line}" for remark in remarks for line in textwrap.wrap(_plain(remark, 1000), 60)]
    lines += ["[TITLE]", f"Section: {_plain(section.title)}", ""]
    for part, heading in _HEADINGS.items():
        lines += [f"[{part}]", f";{heading}", *rows[part], ""]
    lines += ["[OPTIONS]", "Units CMH", "Headloss D-W", f"Specific Gravity {section.liquid.density / 1000:.6g}"]
    lines += [f"Viscosity {section.liquid.viscosity / _WATER:.6g}", "Trials 200", "Accuracy 0.00001", "", "[END]", ""]
    return "\n".join(lines)


def _left_out(solution: Solution, pumps: list[Pump]) -> list[str]:
    section, flow = solution.section, solution.flow.value
    notes = [
        f"The line runs slack from km {item.start / 1000:.1f} to km {item.end / 1000:.1f}. EPANET keeps every pipe "
        "full, so a pressure-sustaining valve at the summit stands in. The pressures in that stretch mean nothing."
        for item in solution.slack
    ]
    notes += [
        f'The head of pump "{pump.name}" does not fall at this flow, or has run out. EPANET needs a falling curve, so '
        "its flow may differ."
        for pump in pumps
        if not np.isclose(np.interp(flow, *_pump_points(pump, flow)), pump.curve.head(flow), rtol=1e-3)
    ]
    if "friction-jump" in solution.flags:
        notes.append("The flow sits where friction jumps. The curves are continuous, so EPANET's flow may differ.")
    if section.has_controls:
        notes.append("The stations' controls are not exported: valves are open and pumps run at full speed.")
    if section.doses.any():
        notes.append("Each curve holds its own dose. Export again after changing a dose, or which stations run.")
    least, most = HOUR * flow * _CURVE_FLOWS[[0, -1]]
    return [
        *notes,
        f"The head-loss curves are for this oil, from {least:.0f} to {most:.0f} m3/h. They have no length or volume, "
        "so travel times mean nothing.",
        "EPANET does not check suction heads or the pipe's greatest pressure, and does not find slack flow.",
    ]


def _rising(loss: FloatArray) -> FloatArray:
    """Return losses that never fall as the flow rises, as EPANET needs, and are unchanged at the section's own flow."""
    own = int(_CURVE_FLOWS.searchsorted(1.0))
    return np.append(np.minimum.accumulate(loss[own::-1])[:0:-1], np.maximum.accumulate(loss[own:]))


def _pump_points(pump: Pump, flow: float) -> tuple[FloatArray, FloatArray]:
    """Return points of a curve that falls throughout, as EPANET needs. Left of a hump it is all but level."""
    flows = flow * np.linspace(0, 2, _PUMP_POINTS)
    heads = np.maximum.accumulate(pump.curve.head(flows)[::-1])[::-1] + _PUMP_TILT * (1 - flows / flow)
    kept = max(4, int((heads > 0).sum()) + 1)  # of three points or fewer, EPANET makes a power law
    return flows[:kept], heads[:kept]


def _junction_places(leg: Leg, required: FloatArray) -> FloatArray:
    """Return where junctions go: at changes of pipe or dose, at regular steps, and on crests and troughs."""
    places = np.union1d(leg.edges, np.arange(0, leg.length, _JUNCTIONS_APART))
    inner = places[1:-1][(np.diff(places)[:-1] >= _LEAST_LINK) & (places[1:-1] <= leg.length - _LEAST_LINK)]
    places = np.unique([0.0, *inner, *required, leg.length])
    while True:
        missed = np.abs(leg.height - np.interp(leg.distance, places, np.interp(places, leg.distance, leg.height)))
        if missed.max() <= _HEIGHT_MISSED:
            return places
        places = np.union1d(places, leg.distance[missed.argmax()])


def _plain(name: str, most: int = _NAME_LENGTH) -> str:
    """Return text that stays one comment on one line."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).replace(";", ",").split())[
        :most
    ]
