"""Runs for requirements on a rig itself, which need only their own set point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from labreduce.batch.figures import results_of
from labreduce.batch.reference import read_references
from labreduce.batch.verdicts import minimums_of
from labreduce.core.messages import Message, Table
from labreduce.findings.rigs import BLANK_UNCONFIRMED, BLANKS_DIFFER
from labreduce.fitting.fills import SAME_SET_POINT, close_together
from labreduce.formats.campaign import Campaign, Requirement
from labreduce.formats.parameters import Parameters, RequirementRecord
from labreduce.physics import FloatArray
from labreduce.planning import advice, runs
from labreduce.planning.filled_rig import SLIPS, FilledRig, slipping
from labreduce.planning.records import RequirementPlan, RigSession
from labreduce.planning.set_ups import SetUps
from labreduce.reduction import reduce_campaign

_USUAL_REDUCTION = 25.0
_FIGURES = {"flow_increase": "increase of flow", "share": "of the reference's drag reduction"}
_READINGS = 3  # of a lone set point, so that the scatter shows
_PRESSURES = np.geomspace(0.4, 1.05, 6)  # of the untreated one: any additive gives the flow somewhere among them


@dataclass(frozen=True)
class Check:
    filled_rig: FilledRig
    dose: float
    reynolds: FloatArray
    reduction: float  # from which to expect readings


_NEEDS_A_FLUID = Message("The set points need a fluid. Add {table}.", table=Table("fluid"))


def consider(
    campaign: Campaign, parameters: Parameters | None, set_ups: SetUps
) -> Iterator[tuple[RequirementPlan, Check | None]]:
    records = iter([each for each in parameters.requirements if each.rig] if parameters else [])
    references = read_references(campaign, lambda other: reduce_campaign(other).parameters)[0]
    for requirement in campaign.settings.requirement:
        for dose, figure, minimum in minimums_of(requirement) if requirement.rig else ():
            name, record = requirement.rig or "", next(records, None)
            verdict = record.verdict if record else None
            reduction = minimum if figure == "drag_reduction" else None
            requirement_plan = partial(RequirementPlan, "", dose, reduction, verdict, rig=name)
            if verdict in ("pass", "fail"):
                yield requirement_plan("settled", "No more runs are needed."), None
                continue
            if record and awaits_blank(record):
                yield requirement_plan("planned", record.next_test), None
                continue
            filled_rig = set_ups.of_rig(name)
            if filled_rig is None or advice.lacks_dimensions(filled_rig):
                reason = advice.lacks_dimensions(filled_rig) if filled_rig else _NEEDS_A_FLUID
                yield requirement_plan("out of reach", reason), None
                continue
            reference = references.get(requirement.reference or "")
            reynolds = _set_points(
                requirement, dose, filled_rig, [reference.parameters if reference else None, parameters]
            )
            if reason := _obstacle(filled_rig, reynolds, reduction):
                yield requirement_plan("out of reach", reason), None
                continue
            words = "It is judged on the rig itself, against the blank at the same set point."
            if reduction is None:
                words = f"The minimum is {minimum:g} % {_FIGURES[figure]}."
            if figure == "share":
                words += " Use the fluid and the temperature in which the reference was tested."
            words = f"{record.next_test if record else ''} {words}".strip()
            yield requirement_plan("planned", words), Check(filled_rig, dose, reynolds, reduction or _USUAL_REDUCTION)


def _set_points(
    requirement: Requirement, dose: float, filled_rig: FilledRig, earlier: Sequence[Parameters | None]
) -> FloatArray:
    """Return the Re that is asked for; else those of earlier tests; else one in the middle of the rig's usual range."""
    if drive := requirement.flow or requirement.speed:
        return np.array([drive]) / filled_rig.drive(1.0)
    for parameters in filter(None, earlier):
        results = [each for part in results_of(parameters, filled_rig.rig.name, dose) for each in part]
        drives = [each.flow_m3_h / 3600 if each.flow_m3_h else (each.speed_rpm or 0) * np.pi / 30 for each in results]
        if drives and all(drives):
            return np.array(drives) / filled_rig.drive(1.0)
    usual = np.sqrt(np.prod(filled_rig.rig.usual_reynolds(filled_rig.at_unit_drive.viscosity[0])))
    return np.clip([usual], *filled_rig.reynolds_range)


def _reductions(filled_rig: FilledRig, reynolds: float) -> FloatArray:
    """Return the rig's drag reduction in percent for each of ``SLIPS``."""
    stress = filled_rig.read(np.full(len(SLIPS), reynolds), slipping(SLIPS)).wall_stress
    return 100 * (1 - stress / stress[0])


def _obstacle(filled_rig: FilledRig, reynolds: FloatArray, minimum: float | None) -> str:
    slowest, (least, most) = float(reynolds.min()), filled_rig.reynolds_range
    if slowest < filled_rig.rig.turbulent_from:
        limit = filled_rig.rig.turbulent_from
        return (
            f"At that set point Re is {slowest:.0f}, below {limit:.0f}. Ask for a faster one, or use a thinner fluid."
        )
    if slowest < 0.999 * least or reynolds.max() > 1.001 * most:
        return Message("That set point lies outside the rig's {table}.", table=Table("range"))
    if minimum is not None and filled_rig.rig.is_pipe and minimum > (ceiling := _reductions(filled_rig, slowest)[-1]):
        return (
            f"No additive gives more than {ceiling:.0f} % at that set point (Virk's asymptote). Ask for a faster one."
        )
    return ""


def session(filled_rig: FilledRig, checks: Sequence[Check], numbers: Iterator[int]) -> RigSession:
    asked = np.concatenate([check.reynolds for check in checks])
    reynolds = np.array([np.median(asked[rows]) for rows in close_together(np.log(asked), SAME_SET_POINT / 2)])
    settings = np.resize(reynolds, max(len(reynolds), _READINGS - 1))  # the return is one reading more
    if filled_rig.sets_response:
        untreated = filled_rig.read(reynolds, slipping(0.0)).response
        least, most = untreated.min() * _PRESSURES[0], untreated.max() * _PRESSURES[-1]
        settings = np.geomspace(least, most, len(_PRESSURES) + len(reynolds) - 1)
    treated = {}
    for check in sorted(checks, key=lambda check: check.reduction):
        slip = np.interp(check.reduction, _reductions(filled_rig, float(check.reynolds.mean())), SLIPS)
        treated[check.dose] = runs.set_points(filled_rig, settings, partial(runs.constant, slip))
    every_point = [point for points in treated.values() for point in points]
    blank = runs.set_points(
        filled_rig, runs.blank_settings(filled_rig, settings, every_point), partial(runs.constant, 0.0)
    )
    basis = f"an additive that just meets the least drag reduction, or gives {_USUAL_REDUCTION:g} % where none is asked"
    return RigSession(
        filled_rig.rig, filled_rig.fluid, filled_rig.temperature, runs.in_order(blank, treated, numbers), basis, False
    )


def awaits_blank(record: RequirementRecord) -> bool:
    return record.next_test_closes in (BLANK_UNCONFIRMED.code, BLANKS_DIFFER.code)


def blank_sessions(
    parameters: Parameters, set_ups: SetUps, planned: Sequence[RigSession], numbers: Iterator[int]
) -> Iterator[RigSession]:
    """Yield one more blank, at the set points so far, for each rig that a verdict awaits it of and that has no runs."""
    waiting = filter(awaits_blank, parameters.requirements)
    names = (name for record in waiting for name in ([record.rig] if record.rig else parameters.unconfirmed_rigs))
    for name in dict.fromkeys(name for name in names if all(each.rig.name != name for each in planned)):
        filled_rig = set_ups.of_rig(name)
        if filled_rig is None or advice.lacks_dimensions(filled_rig):
            continue
        tested = np.log([each.reynolds for part in parameters.parts for each in part.rig_results if each.rig == name])
        reynolds = np.exp([np.median(tested[rows]) for rows in close_together(tested, 2 * SAME_SET_POINT)])
        settings = np.resize(reynolds, max(len(reynolds), _READINGS - 1))
        if filled_rig.sets_response:
            settings = filled_rig.read(settings, slipping(0.0)).response.ravel()
        blank = runs.numbered(0.0, runs.set_points(filled_rig, settings, partial(runs.constant, 0.0)), next(numbers))
        yield RigSession(filled_rig.rig, filled_rig.fluid, filled_rig.temperature, [blank], "", False)
