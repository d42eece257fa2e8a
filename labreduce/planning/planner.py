"""From a campaign, and its results if it has any, to a plan."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message, Table, joined
from labreduce.evidence.gaps import BY_ANOTHER_RIG, DOSE, SCALE
from labreduce.evidence.provisos import ANOTHER_OIL
from labreduce.findings import following, kinds_in, with_effect
from labreduce.findings.additive import DEGRADING
from labreduce.findings.kind import VALUE_UNTESTED, Effect, Kind
from labreduce.formats.campaign import Campaign
from labreduce.formats.fluids import SAME_TEMPERATURE
from labreduce.formats.parameters import Parameters, RequirementRecord
from labreduce.formats.runs import Run
from labreduce.planning import advice, on_rig, runs
from labreduce.planning.filled_rig import FilledRig
from labreduce.planning.matching_range import LineRequirement, MatchingRange
from labreduce.planning.records import Plan, PlannedRun, RequirementPlan, RigSession
from labreduce.planning.set_ups import OWN_OIL_NAME, SetUps, tested_temperatures
from labreduce.reduction import Reduction
from labreduce.transfer.conditions import for_pipe, matching
from labreduce.transfer.curves import Curves
from labreduce.transfer.predict import predict
from labreduce.transfer.supported import for_line

_USUAL_DOSES = (5.0, 10.0, 20.0)
_USUAL_MARGIN = 2.0  # points between the value and the supported figure, after two fills
_UNMATCHED = (
    "The effect has depended on temperature or oil, and no runs are known to match the pipeline. State its "
    "temperature, and test in its own oil."
)


def plan(campaign: Campaign, reduction: Reduction | None, notes: Sequence[str] = ()) -> Plan:
    parameters = reduction.parameters if reduction else None
    doubts = with_effect(following(parameters.findings), Effect.DOUBT) if parameters else []
    trusted = None if doubts else reduction
    set_ups = SetUps(campaign, tested_temperatures(parameters), trusted)
    requirement_plans: list[RequirementPlan] = []
    matched_ranges: dict[FilledRig, list[MatchingRange]] = {}
    needs = _needs(campaign, parameters)
    considered = [_consider(need, parameters, set_ups, in_doubt=bool(doubts)) for need in needs]
    trials = {
        matched.need.pipe.name: matched.filled_rig
        for _, matched in considered
        if matched and matched.filled_rig.rig.is_trial
    }
    for need, (requirement_plan, matched) in zip(needs, considered, strict=True):
        trial = trials.get(need.pipe.name)
        if (
            trial and matched and matched.filled_rig is not trial
        ):  # a trial closes every gap, so no rig need run as well
            record = _record(need, parameters)
            words = f"{record.next_test if record else ''} The trial below serves for this too."
            requirement_plan = advice.requirement_plan(
                need, requirement_plan.verdict, "planned", words.strip(), trial.rig.name
            )
            matched = MatchingRange.of(need, trial)
        requirement_plans.append(requirement_plan)
        if matched:
            matched_ranges.setdefault(matched.filled_rig, []).append(matched)
    checks: dict[FilledRig, list[on_rig.Check]] = {}
    for requirement_plan, check in on_rig.consider(campaign, parameters, set_ups):
        requirement_plans.append(requirement_plan)
        if check:
            checks.setdefault(check.filled_rig, []).append(check)
    numbers = count(1 + max(_logged(campaign), default=0))
    sessions = [
        _session(filled_rig, own, trusted, DEGRADING in doubts, numbers) for filled_rig, own in matched_ranges.items()
    ]
    sessions += [on_rig.session(filled_rig, own, numbers) for filled_rig, own in checks.items()]
    sessions += list(on_rig.blank_sessions(parameters, set_ups, sessions, numbers)) if parameters else []
    sessions = _resumed(campaign, sessions) if sessions and not doubts else sessions
    notes = [
        *notes,
        *advice.for_all(requirement_plans, has_logs=bool(campaign.runs)),
        *_awaited(campaign),
        *_about_the_logs(parameters, doubts),
        *_about_the_fluid(campaign, sessions, parameters),
    ]
    synthetic = parameters.synthetic if parameters else campaign.settings.synthetic
    return Plan(campaign, requirement_plans, sessions, notes, bool(doubts), synthetic)


def _needs(campaign: Campaign, parameters: Parameters | None) -> list[LineRequirement]:
    """Return the requirements. With none, each pipeline is to be predicted at its doses."""
    settings = campaign.settings
    if not (settings.pipeline or settings.requirement):
        remedy = Message(
            "Add a {first} and a {table} for it, or a {table} on the rig.",
            first=Table("pipeline"),
            table=Table("requirement"),
        )
        raise LabreduceError("there is nothing to plan for.", remedy, file=campaign.path or "")
    required = [
        LineRequirement(pipe, dose, minimum)
        for requirement in settings.requirement
        for pipe in settings.pipeline
        if requirement.applies_in(pipe.name)
        for dose, minimum in requirement.minimums
    ]
    if settings.requirement:
        return required
    doses = (parameters.doses[1:] if parameters else None) or _USUAL_DOSES
    return [LineRequirement(pipe, dose, None) for pipe in settings.pipeline for dose in pipe.doses or doses if dose]


def _record(need: LineRequirement, parameters: Parameters | None) -> RequirementRecord | None:
    key = (need.pipe.name, need.dose, need.minimum)
    records = parameters.requirements if parameters else []
    return next((each for each in records if (each.pipeline, each.dose_ppm, each.min_drag_reduction_pct) == key), None)


def _consider(
    need: LineRequirement, parameters: Parameters | None, set_ups: SetUps, *, in_doubt: bool
) -> tuple[RequirementPlan, MatchingRange | None]:
    record = _record(need, parameters)
    verdict = record.verdict if record else None
    requirement_plan = partial(advice.requirement_plan, need, verdict)
    if verdict in ("pass", "fail") or not need.dose or (need.minimum is None and _is_reached(need, parameters)):
        return requirement_plan("settled", "No more runs are needed."), None
    if reason := advice.beyond_any_test(need):
        return requirement_plan("out of reach", reason), None
    if record and parameters and on_rig.awaits_blank(record):
        return requirement_plan("planned", record.next_test, ", ".join(parameters.unconfirmed_rigs)), None
    closes = record.next_test_closes if record else ""
    candidates = set_ups.in_own_oil(need.pipe) if closes == ANOTHER_OIL else set_ups.for_line(need.pipe)
    is_for_losses = record and closes == DOSE.name and for_line(record).is_mean
    to_run = replace(need, dose=_lower_dose(need, parameters)) if is_for_losses and parameters else need
    best = max(
        (MatchingRange.of(to_run, filled_rig) for filled_rig in candidates if not advice.unfit(filled_rig)),
        key=_merit,
        default=None,
    )
    remarks = [] if in_doubt else [_too_close(record)]
    if parameters and len(matching(parameters, need.pipe)) > 1:
        remarks.append(_UNMATCHED)
    if closes == ANOTHER_OIL and need.pipe.own_oil is False:
        key = Key("pipeline", "own_oil", True)
        remarks.append(Message("The pipeline says that no test ran in its oil. Once one has, give {key}.", key=key))
    if closes == ANOTHER_OIL and need.pipe.own_oil is None:
        own_oil = Key("pipeline", "own_oil", True)
        remarks.append(Message("If the test fluid was that oil, no run is needed: say so with {key}.", key=own_oil))
    if (
        record
        and _needs_the_line(record, best)
        and (trial := MatchingRange.of(need, set_ups.trial(need.pipe))).usable.any()
    ):
        words = [record.next_test, *advice.instead_of_trial(closes, need, best), *remarks]
        return requirement_plan("planned", joined(words), trial.filled_rig.rig.name), trial
    if best is None:
        return requirement_plan("out of reach", " ".join(dict.fromkeys(map(advice.unfit, candidates)))), None
    rig = best.filled_rig.rig.name
    remarks[:0] = [] if record else advice.left_open(need, best.filled_rig)
    if best.settles:
        words = [record.next_test if record else "", f"These runs can show any result up to {best.shown[1]:.0f} %."]
        return requirement_plan("planned", joined([*words, *remarks]), rig), best
    shortfall, bore, viscosity = advice.shortfall(best)
    if best.helps:
        found = requirement_plan("partly", joined([shortfall, *remarks]), rig)
    else:
        found = requirement_plan("out of reach", shortfall, rig)
    return replace(found, bore=bore, viscosity=viscosity), best if best.helps else None


def _lower_dose(need: LineRequirement, parameters: Parameters) -> float:
    """Return the dose to run: the required one or, if that was tested, a lower one that the line's losses leave."""
    halves = (need.dose / 2**times for times in count())
    return next(dose for dose in halves if not any(abs(tested / dose - 1) < 0.1 for tested in parameters.doses))


def _needs_the_line(record: RequirementRecord, best: MatchingRange | None) -> bool:
    """Say whether the test that the verdict asks for is beyond the laboratory's rigs, or a wider one of their kind."""
    if not record.next_test_closes or best is None:
        return record.next_test_closes == ANOTHER_OIL
    if record.next_test_closes == ANOTHER_OIL or best.filled_rig.rig.is_trial:
        return not best.settles or best.filled_rig.rig.is_trial
    if record.next_test_closes in BY_ANOTHER_RIG:
        return best.settles or record.next_test_closes != SCALE.name or not best.filled_rig.rig.is_pipe
    return not best.settles and not best.filled_rig.rig.is_pipe


def _is_reached(need: LineRequirement, parameters: Parameters | None) -> bool:
    if parameters is None:
        return False
    codes = predict(parameters, [(need.pipe, need.dose)])["flags"].iloc[0]
    return not with_effect(kinds_in(codes), *VALUE_UNTESTED)


def _merit(matched: MatchingRange) -> tuple[float, ...]:
    """A laboratory rig goes before a field trial, and a pipe before a rotor, whose flow is less like a pipeline's."""
    filled_rig = matched.filled_rig
    return (
        matched.settles,
        matched.helps,
        not filled_rig.rig.is_trial,
        filled_rig.rig.is_pipe,
        matched.usable.sum(),
        matched.reynolds[0],
    )


def _too_close(record: RequirementRecord | None) -> str:
    if record is None or record.verdict == "not assessable":
        return ""
    if abs((record.drag_reduction_pct or 0.0) - (record.min_drag_reduction_pct or 0.0)) >= _USUAL_MARGIN:
        return ""
    return (
        f"The value so far, {record.drag_reduction_pct:.1f} %, is so near the minimum that the verdict may stay "
        "conditional; another dose may be the shorter way."
    )


def _logged(campaign: Campaign) -> dict[int, Run]:
    """Return the runs of earlier plans by their numbers. A new plan goes on from them, so that none is overwritten."""
    named = ((re.match(r"run(\d{1,4})_", run.path.name, re.IGNORECASE), run) for run in campaign.runs)
    return {int(match[1]): run for match, run in named if match}


def _resumed(campaign: Campaign, sessions: list[RigSession]) -> list[RigSession]:
    """If the last logs are this very plan's first runs, leave those out. The others then keep their printed numbers."""
    logged, first = _logged(campaign), sessions[0]

    def is_logged(run: PlannedRun, number: int) -> bool:
        own, wanted = logged.get(number), runs.numbered(run.dose, [], number).log.removesuffix(".csv")
        if own is None or not own.path.name.casefold().startswith(wanted):
            return False
        return own.rig.name == first.rig.name and (own.entry.fluid or campaign.settings.fluid) == first.fluid

    for done in range(1, len(first.runs)):
        start = first.runs[0].number - done
        is_closing_blank = start - 1 in logged and "_dose_" in logged[start - 1].path.name.casefold()
        if not is_closing_blank and all(map(is_logged, first.runs[:done], count(start))):
            return [
                replace(each, runs=[runs.numbered(run.dose, run.points, run.number - done) for run in each.runs])
                for each in [replace(first, runs=first.runs[done:]), *sessions[1:]]
            ]
    return sessions


def _session(
    filled_rig: FilledRig,
    matched_ranges: Sequence[MatchingRange],
    reduction: Reduction | None,
    wears: bool,
    numbers: Iterator[int],
) -> RigSession:
    settings = runs.ladder(filled_rig, matched_ranges)
    fitted = for_pipe(reduction.parameters, matched_ranges[0].need.pipe) if reduction else None
    curves = Curves.of(fitted) if fitted and len(fitted.doses) > 1 else None
    treated = {}
    for dose in {matched.need.dose for matched in matched_ranges}:
        slip = max(matched.need.slip_for(matched.need.aim) for matched in matched_ranges if matched.need.dose == dose)
        wall_at = partial(curves.wall, np.array([dose])) if curves else partial(runs.constant, slip)
        treated[dose] = runs.set_points(filled_rig, settings, wall_at)
    every_point = [point for points in treated.values() for point in points]
    blank = runs.set_points(
        filled_rig, runs.blank_settings(filled_rig, settings, every_point), partial(runs.constant, 0.0)
    )
    planned = runs.in_order(blank, treated, numbers)
    if curves:
        basis = "the fit of the logs so far"
    elif matched_ranges[0].need.minimum is None:
        basis = f"an additive that gives {matched_ranges[0].need.aim:.0f} % in the pipeline"
    else:
        basis = "an additive that just meets the minimum"
    return RigSession(
        filled_rig.rig, filled_rig.fluid, filled_rig.temperature, planned, basis, wears and not filled_rig.rig.is_trial
    )


def _awaited(campaign: Campaign) -> Iterator[str]:
    logged = {run.entry.log for run in campaign.runs}
    missing = dict.fromkeys(f'"{entry.log}"' for entry in campaign.settings.run if entry.log not in logged)
    if logged and missing:
        yield f"No file was found for {', '.join(missing)}, so the plan rests on the other logs."


def _about_the_logs(parameters: Parameters | None, doubts: Sequence[Kind]) -> Iterator[str]:
    if parameters is None or not doubts:
        return
    yield (
        "The logs so far are in doubt, and no verdict can rest on a campaign that holds them. Mend what follows and "
        "reduce again, which may need no new run. Or else take them out of the campaign, and make the runs below."
    )
    codes = {kind.code for kind in doubts}
    yield from (found.message for found in parameters.findings if found.code in codes and found.severity == "warning")


def _about_the_fluid(
    campaign: Campaign, sessions: Sequence[RigSession], parameters: Parameters | None
) -> Iterator[str]:
    if sessions and campaign.settings.fluid is None and not any(fluid for _, fluid in campaign.set_ups):
        yield Message(
            "The campaign names no fluid, so the runs are in the pipeline's own oil. Add it as {table}.",
            table=Table("fluid"),
        )
        return
    usual = tested_temperatures(parameters)
    for temperature in dict.fromkeys(each.temperature for each in sessions if not _is_known(each, usual)):
        yield Message(
            "The fluid's viscosity at {temperature:z.0f °C} is not known, and the set points rest on it. Measure it, "
            "give it in {table} as a table by temperature, and plan again.",
            temperature=temperature,
            table=Table("fluid"),
        )


def _is_known(session: RigSession, usual: list[float]) -> bool:
    """A single viscosity is taken to be that at the temperature of the tests."""
    if session.fluid.name == OWN_OIL_NAME:  # the pipeline states it at its own temperature
        return True
    coldest, warmest = session.fluid.tabulated or (min(usual), max(usual))
    return coldest - SAME_TEMPERATURE <= session.temperature <= warmest + SAME_TEMPERATURE
