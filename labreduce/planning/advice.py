"""What a rig can do for a requirement, in words, and what would do better."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from labreduce.core.messages import Key, Message, Table, joined
from labreduce.core.units import from_si
from labreduce.evidence.bounds import MATERIAL_POINTS
from labreduce.evidence.gaps import ROUGHNESS
from labreduce.evidence.gaps.by_point import WHAT_A_ROTOR_CAN_DO, slip_on_other_wall
from labreduce.evidence.provisos import ANOTHER_OIL, oil_distance
from labreduce.formats.parameters import Verdict
from labreduce.physics import pipe
from labreduce.planning.filled_rig import SLIPS, FilledRig
from labreduce.planning.matching_range import CLEAR, LineRequirement, MatchingRange, enlargement
from labreduce.planning.records import RequirementPlan, State
from labreduce.planning.set_ups import TRIAL_LENGTH
from labreduce.readers.headings.meaning import ROLES

_THINNEST = 0.5e-6  # m²/s: petrol, or warm water
_SPARE = 1.03  # a wider rig is also relatively smoother


def requirement_plan(
    need: LineRequirement, verdict: Verdict | None, state: State, advice: str, rig: str = ""
) -> RequirementPlan:
    untreated = float(need.wall_stress[0])
    stresses = (untreated * (1 - need.most_possible / 100), untreated)
    return RequirementPlan(
        pipeline=need.pipe.name,
        dose=need.dose,
        minimum=need.minimum,
        verdict=verdict,
        state=state,
        advice=advice,
        rig=rig,
        wall_stress=stresses,
    )


def beyond_any_test(need: LineRequirement) -> str:
    """Say why no run could help, if that is so."""
    reynolds = float(need.flows.reynolds[0])  # type: ignore[index]
    if reynolds < pipe.TURBULENT_FROM:
        return (
            f"The pipeline runs at Re = {reynolds:.0f}, below full turbulence at 4000, where an additive does little "
            "or nothing. Check its flow and viscosity."
        )
    if need.minimum is not None and need.minimum > need.most_possible:
        return f"No additive gives more than {need.most_possible:.0f} % in this pipeline (Virk's asymptote)."
    return ""


def lacks_dimensions(filled_rig: FilledRig) -> str:
    rig = filled_rig.rig
    if missing := [name for name in rig.dimensions if getattr(rig, name) is None]:
        keys = joined((Message("{key}", key=Key("rig", name)) for name in missing), " and no ")
        return Message(
            "Rig {rig!q} has no {keys}, so its wall stress is unknown. Add it<< to its file>>.", rig=rig.name, keys=keys
        )
    return ""


def unfit(filled_rig: FilledRig) -> str:
    """Say why a rig can show nothing of any pipeline, if that is so."""
    rig = filled_rig.rig
    return f'Rig "{rig.name}" cannot. {rig.caveat}' if rig.caveat else lacks_dimensions(filled_rig)


def shortfall(matched: MatchingRange) -> tuple[str, float | None, float | None]:
    """Say what keeps a rig from settling a requirement, and return the bore and the viscosity that would do."""
    need, filled_rig = matched.need, matched.filled_rig
    name, times = f'rig "{filled_rig.rig.name}"', enlargement(need, filled_rig)
    scope = ""
    if matched.helps:
        least, most = matched.shown
        scope = f"These runs can show only {least:.0f} to {most:.0f} % in the pipeline. "
    if times == 1:
        return joined([scope.strip(), _beyond_range(matched)]), None, None
    if not matched.turbulent[0]:
        cause = f"At the pipeline's wall stress, {name} is not turbulent without the additive."
    else:
        cause = f"At the pipeline's wall stress, {name} meets Virk's asymptote too soon."
    if times is None:
        return f"{scope}{cause} Only a trial in the pipeline itself would do.", None, None
    at_one = filled_rig.at_unit_drive
    viscosity: float | None = _two_digits(at_one.viscosity[0] / times / _SPARE, math.floor)
    if filled_rig.rig.is_pipe:
        bore = _two_digits(at_one.length[0] * times * _SPARE, math.ceil)
        remedy = f"a bore of {1e3 * bore:g} mm or more"
    else:
        bore, remedy = None, f"a rig {_two_digits(times * _SPARE, math.ceil):g} times as large in every dimension"
    if viscosity and viscosity >= _THINNEST:
        remedy += f", or a fluid of {1e6 * viscosity:g} cSt or less"
    else:
        viscosity = None
    return f"{scope}{cause} Use {remedy}, and plan again.", bore, viscosity


def for_all(requirement_plans: Sequence[RequirementPlan], *, has_logs: bool) -> Iterator[str]:
    """Give the one change that would serve every requirement on a rig, and say how to enter it."""
    short = [each for each in requirement_plans if each.bore or each.viscosity]
    for rig in dict.fromkeys(each.rig for each in short):
        bores, viscosities = zip(*((each.bore, each.viscosity) for each in short if each.rig == rig), strict=True)
        options = [f"a bore of {1e3 * max(bores):g} mm"] if all(bores) else []
        options += [f"a fluid of {1e6 * min(viscosities):g} cSt"] if all(viscosities) else []
        if options and len({*zip(bores, viscosities, strict=True)}) > 1:
            yield f'In place of rig "{rig}" as it is, {" or ".join(options)} would serve all of these.'
    if short and has_logs:
        yield Message(
            "Give another rig or fluid a {run} of its own, even before its log exists. Do not change the entries "
            "that describe the earlier logs.",
            run=Table("run"),
        )


def _two_digits(value: float, rounding: Callable[[float], int]) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{rounding(value / step) * step:.2g}")


def _beyond_range(matched: MatchingRange) -> str:
    filled_rig, wanted = matched.filled_rig, matched.need.slip_for(matched.need.aim + CLEAR) >= SLIPS
    roles = (filled_rig.rig.drives[0], filled_rig.rig.responses[0])
    spans = []
    for role, unit, values in zip(
        roles, filled_rig.rig.sheet_units, (filled_rig.drive(matched.reynolds), matched.response), strict=True
    ):
        shown = from_si(values[wanted], unit, ROLES[role].kind)
        ends = (_two_digits(shown.min(), math.floor), _two_digits(shown.max(), math.ceil))
        spans.append(f"a {role.replace('_', ' ')} of {ends[0]:g} to {ends[1]:g} {unit}")
    return Message(
        "To match the pipeline, rig {rig!q} needs {spans}, which its {table} does not allow. Fit a pump or a sensor "
        "for that.",
        rig=filled_rig.rig.name,
        spans=spans,
        table=Table("range"),
    )


def _rough_wall(need: LineRequirement, filled_rig: FilledRig) -> float:
    """Return the height that gives a rig the pipeline's roughness Reynolds number k·u*/ν, at the same stress."""
    at_one, line = filled_rig.at_unit_drive, need.pipe
    return line.roughness * at_one.viscosity[0] / line.kinematic_viscosity * (at_one.density[0] / line.density) ** 0.5


def instead_of_trial(closes: str, need: LineRequirement, best: MatchingRange | None) -> Iterator[str]:
    """Say why the runs are in the line itself, and what a laboratory could do in their place."""
    yield "The runs below are a trial in the line."
    if need.pipe.length is None:
        yield f"Its expected readings are for a leg of {TRIAL_LENGTH / 1000:g} km."
    if best is None or best.filled_rig.rig.is_trial:
        return
    filled_rig, name = best.filled_rig, f'rig "{best.filled_rig.rig.name}"'
    if not filled_rig.rig.is_pipe:
        yield f"A rotor such as {name} cannot settle this. {WHAT_A_ROTOR_CAN_DO}"
    elif closes == ROUGHNESS.name:
        yield f"In their place, {name} could be run with a wall {1e3 * _rough_wall(need, filled_rig):.2g} mm rough."
    elif closes == ANOTHER_OIL:
        yield f"In that oil, {name} is too narrow to match the line's wall stress."


def left_open(need: LineRequirement, filled_rig: FilledRig) -> Iterator[str]:
    """Say, before any run, what a laboratory's rig will leave open: the pipeline's roughness, and its oil."""
    if filled_rig.rig.is_trial or need.minimum is None:
        return
    at_one, slip = filled_rig.at_unit_drive, need.slip_for(need.aim)
    friction_velocity = np.sqrt(need.wall_stress[slip == SLIPS][0] / need.pipe.density)
    in_line = need.pipe.roughness * friction_velocity / need.pipe.kinematic_viscosity
    on_rig = in_line * filled_rig.rig.stated_roughness / max(_rough_wall(need, filled_rig), 1e-12)
    cost = np.interp([slip, slip_on_other_wall(slip, on_rig, in_line)], SLIPS, need.reduction) @ [1, -1]
    if cost > MATERIAL_POINTS:
        yield (
            f"The pipeline's roughness will take about {cost:.0f} points off what this rig supports. To keep them, "
            f"run it with a wall {1e3 * _rough_wall(need, filled_rig):.2g} mm rough, or make a trial in the line."
        )
    is_own_oil = oil_distance(need.pipe, at_one.viscosity[0], at_one.density[0]) <= 1
    if not (is_own_oil if need.pipe.own_oil is None else need.pipe.own_oil):
        yield "This fluid is not the pipeline's oil, so the verdict will be conditional."
