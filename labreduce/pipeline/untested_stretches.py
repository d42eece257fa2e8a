"""Where along a section the additive works beyond what was tested."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from labreduce.findings import in_order
from labreduce.physics import FloatArray
from labreduce.pipeline.flags import pipes_of
from labreduce.pipeline.gradient import flows_in
from labreduce.pipeline.section import Section
from labreduce.transfer.flags import flags
from labreduce.transfer.friction import friction
from labreduce.transfer.untested import BY_PLACE


@dataclass(frozen=True)
class Untested:
    """A stretch, measured from the first station, with the least and greatest dose and wall stress in it."""

    station: str
    start: float
    end: float
    dose: tuple[float, float]
    wall_stress: tuple[float, float]
    flags: list[str]


def untested_stretches(section: Section, flow: float, dose: FloatArray) -> list[Untested]:
    """Return the stretches of one case, whose doses are shaped (1, reach). A loop counts with the pipe beside it."""
    if not dose.any():
        return []
    each = pipes_of(section, np.array([flow]), dose)
    doses, flows = each.dose[0], flows_in(section.liquid, each.flow[0], each.diameter, each.roughness)
    stress = flows.wall_stress(friction(section.curves, doses, flows)[1][0])
    local = [{kind.code for kind in BY_PLACE} & set(codes) for codes in flags(section.parameters, doses, flows)]
    of_reach = [set[str]() for _ in section.reaches.length]
    for reach, codes in zip(each.reach, local, strict=True):
        of_reach[reach] |= codes
    edges, stretches = np.append(0.0, np.cumsum(section.reaches.length)), []
    for name, span in zip(section.names, section.spans, strict=True):
        for codes, group in groupby(range(span.start, span.stop), key=of_reach.__getitem__):
            reaches = list(group)
            if codes:
                here = np.isin(each.reach, reaches) & np.array([bool(own) for own in local])
                start, end = float(edges[reaches[0]]), float(edges[reaches[-1] + 1])
                stretches.append(Untested(name, start, end, _ends(doses[here]), _ends(stress[here]), in_order(codes)))
    return stretches


def _ends(values: FloatArray) -> tuple[float, float]:
    return float(values.min()), float(values.max())
