"""What limits trust in a result for a section: the transfer's flags, and those of pumps, fluids and methods."""

from collections.abc import Iterable

import numpy as np

from labreduce.physics import FloatArray, waxy
from labreduce.physics.pipe import TURBULENT_FROM
from labreduce.pipeline.cases import Cases
from labreduce.pipeline.gradient import flows_in, hydraulic_gradient
from labreduce.pipeline.march import Balance
from labreduce.pipeline.section import Section
from labreduce.transfer.friction import FLAG_MEANINGS, flags

MEANINGS = FLAG_MEANINGS | {
    "roughness-untested": "k3 is assumed and matters here; rely on the cautious figure, which `solve` gives for a flow",
    "section-synthetic": "the section is invented",
    "blend-estimated": "the blend's viscosity is estimated from its components; measure it if the result matters",
    "waxy-extrapolated": "the Reynolds number is outside the 200 to 50 000 for which the waxy-crude method was studied",
    "slack": "part of the line runs slack",
    "plain-balance": "a station starves, so there is no steady flow; the figures are the plain head balance",
    "friction-jump": "the flow sits where friction jumps, so it may hunt; the heads are those between the two sides",
    "limit-within-interval": "a limit lies within the 95 % interval of the heads, so feasibility is not certain",
    "pump-extrapolated": "a pump runs outside the flows that its curve covers",
    "pump-fit-poor": "a cubic misses a pump's catalogue head by more than 2 % of its greatest head",
    "pump-not-corrected": "a pump's curve is used as given, though at this viscosity it may lie below that on water",
    "pump-too-viscous": "the viscosity is above the 300 cSt up to which the correction of pump curves holds",
    "pump-in-waxy-oil": "the pump curves take no account of the yield stress",
    "no-efficiency": "a pump's efficiency is not known at this flow, so neither is the power",
    "no-tariff": "no prices are given, so the plan is that of least energy and the additive counts as free",
    "after-violation": "a limit breaks on the way, and the figures from then on assume that nothing trips",
    "slack-transit": "the additive's travel time is that of a full pipe, but it runs faster through slack stretches",
    "not-settled": "the run ends before the line has settled",
    "no-decay": "no decay of the additive is given, so none is assumed",
    "decay-not-shown": "the pressures do not tell this decay from none",
    "decay-unbounded": "the pressures set no upper bound on the decay",
    "gauges-misfit": "the pressures miss the fitted line by more than gauges would; check friction, dose and profile",
    "slug-above-tested": "the slug starts above the highest dose tested; only the dose that it keeps was used",
    "loop-mixing": "a loop adds mixing that the formula leaves out, as its two pipes deliver at different times",
    "dose-restored": "the station's pumps destroy the additive; the figures assume that it is injected again there",
    "meters-assumed": "a meter's uncertainty is not given, so 0.2 % of flow or 10 kPa of pressure is assumed",
    "friction-assumed-exact": "the interval takes the leg's untreated friction as exact; calibrate it on the line",
}


def in_order(codes: Iterable[str]) -> list[str]:
    """Return each code once, in the order of MEANINGS."""
    return sorted(set(codes), key=list(MEANINGS).index)


def friction_flags(section: Section, flow: FloatArray, dose: FloatArray) -> list[set[str]]:
    """Return the flags of each case's friction, for flows shaped (case,) and doses shaped (case, reach)."""
    reaches, looped = section.reaches, np.flatnonzero(section.reaches.loop_diameter)
    main = hydraulic_gradient(section, section.curves, flow[None], dose).main_flow[0]
    pipe_flow = np.hstack([main, flow[:, None] - main[:, looped]])
    diameter = np.concatenate([reaches.diameter, reaches.loop_diameter[looped]])
    roughness = np.concatenate([reaches.roughness, reaches.loop_roughness[looped]])
    doses = np.hstack([dose, dose[:, looped]])
    reynolds = np.asarray(flows_in(section.liquid, pipe_flow, diameter, roughness).reynolds)
    found = [set(section.flags) for _ in flow]
    if section.liquid.yield_stress:
        outside = (reynolds < waxy.STUDIED_REYNOLDS[0]) | (reynolds > waxy.STUDIED_REYNOLDS[1])
        return [
            codes | {"waxy-extrapolated"} if out.any() else codes for codes, out in zip(found, outside, strict=True)
        ]
    # Untreated turbulent flow raises nothing.
    case, pipe = np.nonzero((doses > 0) | (reynolds < TURBULENT_FROM))
    if case.size:
        flows = flows_in(section.liquid, pipe_flow[case, pipe], diameter[pipe], roughness[pipe])
        for index, codes in zip(case.tolist(), flags(section.parameters, doses[case, pipe], flows), strict=True):
            found[index].update(codes)
    return found


def balance_flags(section: Section, cases: Cases, state: Balance) -> list[list[str]]:
    """Return the flags of each balanced case on the first of the curves."""
    flow = state.flow[0]
    raised = [
        ("slack", np.any([line.slack[0] for line in state.lines], axis=0)),
        ("plain-balance", state.plain[0]),
        ("friction-jump", state.jump[0]),
        ("no-efficiency", np.isnan(cases.power(section, flow)).any(axis=-1)),
        ("pump-in-waxy-oil", cases.running.any(axis=-1) & bool(section.liquid.yield_stress)),
    ]
    for kind, pump in enumerate(section.pumps):
        runs = cases.pumps[..., kind].any(axis=-1)
        raised.append(
            ("pump-extrapolated", runs & ((flow < pump.curve.least_flow) | (flow > pump.curve.greatest_flow)))
        )
        raised += [(code, runs) for code in pump.flags]
    found = friction_flags(section, flow, cases.dose)
    for code, holds in raised:
        for case in np.flatnonzero(holds).tolist():
            found[case].add(code)
    return [
        in_order(section.flags if stalled else codes) for codes, stalled in zip(found, state.stalled[0], strict=True)
    ]
