"""Verdicts on requirements that name a rig. The interval allows for fills, so its low end is the supported figure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labreduce.batch.figures import Reference, alike, at_drive, drive_of, interval_of, results_of, share_of
from labreduce.core.intervals import Interval
from labreduce.core.messages import coded, codes_of, joined
from labreduce.core.units import from_si
from labreduce.evidence.provisos import unconfirmed_blank
from labreduce.evidence.verdicts import Answer, after_slips
from labreduce.findings import as_reason, following_on_rig, with_effect
from labreduce.findings.kind import VALUE_UNTESTED, Effect, Kind
from labreduce.findings.rigs import BLANK_UNCONFIRMED, BLANKS_DIFFER
from labreduce.formats.campaign import CampaignFile, Requirement
from labreduce.formats.parameters import Parameters, RequirementRecord, RigResultRecord, Verdict
from labreduce.transfer.requirements import overall

_OTHERWISE = "Data in doubt, and a dose or set point that was not tested, are not assessable."
RULES_ON_RIG = {
    "guard band": "Guard band (ILAC G8): pass if the whole 95 % interval meets the minimum, and fail if none of it "
    f"does. In between, the measured value makes it a conditional pass or a conditional fail. {_OTHERWISE}",
    "simple": "Simple acceptance (ILAC G8): pass if the measured value meets the minimum, and else fail. Where a "
    f"finding calls for a margin, that pass is conditional unless the whole interval meets it. {_OTHERWISE}",
}
FIGURES = ("drag_reduction", "flow_increase", "share")
_NO_FIGURE = Interval(np.nan)


@dataclass(frozen=True)
class _Case:
    """One minimum at one dose."""

    requirement: Requirement
    dose: float
    figure: str  # one of FIGURES
    minimum: float
    rule: str
    kinds: list[Kind]  # of the findings that bear on it
    reference: Reference | None


@dataclass(frozen=True)
class _Outcome:
    verdict: Verdict
    reason: str = ""
    result: RigResultRecord | None = None
    judged: Interval[float] = _NO_FIGURE


def judge_on_rigs(
    parameters: Parameters, campaign: CampaignFile, references: Mapping[str, Reference]
) -> list[RequirementRecord]:
    kinds = [kind for kind in following_on_rig(parameters.findings) if kind is not BLANK_UNCONFIRMED]
    rule = campaign.report.decision_rule
    cases = [
        _Case(
            requirement=requirement,
            dose=dose,
            figure=figure,
            minimum=minimum,
            rule=rule,
            kinds=[*kinds, *_of_the_blank(parameters, requirement, figure, references)],
            reference=references.get(requirement.reference or ""),
        )
        for requirement in campaign.requirement
        if requirement.rig
        for dose, figure, minimum in minimums_of(requirement)
    ]
    return [_record(case, _worst(list(_outcomes(case, parameters))), parameters) for case in cases]


def _of_the_blank(
    parameters: Parameters, requirement: Requirement, figure: str, references: Mapping[str, Reference]
) -> Iterator[Kind]:
    if figure == "share" and any(
        found.code == BLANKS_DIFFER.code
        and requirement.rig in found.subject["rig"]
        and references[requirement.reference or ""].name in found.subject["reference"]
        for found in parameters.findings
    ):
        yield BLANKS_DIFFER
    elif requirement.rig in parameters.unconfirmed_rigs:
        yield BLANK_UNCONFIRMED


def minimums_of(requirement: Requirement) -> Iterator[tuple[float, str, float]]:
    for dose, least in requirement.minimums:
        yield dose, "drag_reduction", least
    for figure, minimum in (("flow_increase", requirement.min_flow_increase), ("share", requirement.min_share)):
        if minimum is not None:
            yield requirement.dose or 0.0, figure, minimum


def _asked_drive(requirement: Requirement) -> dict[str, float]:
    if requirement.flow:
        return {"flow_m3_h": float(from_si(np.array(requirement.flow), "m3/h", "flow"))}
    return {"speed_rpm": float(from_si(np.array(requirement.speed), "rpm", "speed"))} if requirement.speed else {}


def _outcomes(case: _Case, parameters: Parameters) -> Iterator[_Outcome]:
    """Judge each result that the requirement covers. One that names no flow or speed covers all that were tested."""
    parts = results_of(parameters, case.requirement.rig or "", case.dose)
    results = [result for part in parts for result in part]
    for name, drive in _asked_drive(case.requirement).items():
        results = [result for part in parts if getattr(part[0], name) for result in at_drive(part, drive)]
    if not results:
        where = "at or near that set point. Run it and a blank there" if parts else "on this rig. Run that dose"
        yield _Outcome(
            "not assessable", coded("not-tested", f"No steady point of {case.dose:g} ppm was measured {where}.")
        )
    for result in results:
        if case.figure == "share":
            yield from _against_reference(case, result, parameters)
        else:
            yield _judged(case, result, interval_of(result, case.figure))


def _against_reference(case: _Case, result: RigResultRecord, parameters: Parameters) -> Iterator[_Outcome]:
    assert case.reference is not None
    earlier = case.reference.parameters
    found = [each for part in results_of(earlier, result.rig, case.dose) for each in at_drive(part, drive_of(result))]
    like = [each for each in found if alike(result, each)]
    if not like:
        lack = "was tested in another fluid, at another temperature or on a rig of another size"
        if not found:
            lack = f'has no result on rig "{result.rig}" at this dose and set point'
        yield _Outcome(
            "not assessable", coded("reference-unlike", f"The reference {lack}. Test both batches alike."), result
        )
    for other in like:
        if flaw := _flaw_of_reference(earlier, other, result, parameters):
            yield _Outcome("not assessable", flaw, result)
        else:
            share = share_of(interval_of(result, "drag_reduction"), interval_of(other, "drag_reduction"))
            margins = with_effect(following_on_rig(earlier.findings), Effect.MARGIN)
            yield _judged(replace(case, kinds=[*case.kinds, *margins]), result, share)


def _flaw_of_reference(earlier: Parameters, other: RigResultRecord, result: RigResultRecord, own: Parameters) -> str:
    """Return why a reference's result cannot be a yardstick. One that reads too low would let a weak batch pass."""
    if doubts := with_effect(following_on_rig(earlier.findings), *VALUE_UNTESTED):
        return joined([coded("reference-in-doubt", "The reference's own data are in doubt."), as_reason(doubts)])
    if other == result:
        return coded("reference-is-itself", "The reference holds these very readings. Name an earlier batch's results.")
    if earlier.synthetic and not own.synthetic:
        return coded("reference-synthetic", "The reference is synthetic.")
    if other.against != "blank":
        return coded("reference-no-blank", "The reference was not measured against a blank on this rig.")
    if other.on_asymptote:
        return coded(
            "reference-on-asymptote",
            "The reference lay on Virk's asymptote, where a weaker batch does as well. Compare at a lower dose.",
        )
    least = other.drag_reduction_pct if other.drag_reduction_low_pct is None else other.drag_reduction_low_pct
    return "" if least > 0 else coded("reference-no-effect", "The reference shows no clear drag reduction.")


def _judged(case: _Case, result: RigResultRecord, figure: Interval[float]) -> _Outcome:
    verdict, reason = _verdict(case, result, figure)
    if verdict == "pass" and result.against != "blank":
        verdict, reason = "conditional pass", coded("supplied", "The figures were supplied, not measured here.")
    return _Outcome(verdict, reason, result, figure)


def _verdict(case: _Case, result: RigResultRecord, figure: Interval[float]) -> tuple[Verdict, str]:
    if with_effect(case.kinds, Effect.DOUBT, Effect.NO_VERDICT):
        return "not assessable", ""
    if result.against == "law":
        return "not assessable", coded(
            "no-blank", "The rig has no blank. Run the fluid without additive at the same set point."
        )
    if np.isnan(figure.value):
        return "not assessable", coded(
            "not-turbulent", "At this pressure drop the untreated flow would not be turbulent. Run faster."
        )
    if figure.low >= case.minimum:
        return "pass", ""
    if case.rule == "guard band" and np.isnan(figure.low):
        return "not assessable", coded(
            "no-interval", "The guard band needs an interval. Take three or more readings of each run."
        )
    if unsure := with_effect(case.kinds, Effect.SUPPORTED_ONLY, Effect.UNTESTED):
        return "not assessable", as_reason(unsure)
    if figure.value < case.minimum:
        if result.on_asymptote:
            return "not assessable", coded(
                "on-asymptote", "The points lie on Virk's asymptote: the rig limits the effect, not the additive."
            )
        if case.rule == "guard band" and not figure.high < case.minimum:
            return "conditional fail", coded(
                "too-close", "The value is below the minimum, but its interval reaches it."
            )
        return "fail", ""
    margins = with_effect(case.kinds, Effect.MARGIN)
    if case.rule == "simple" and not margins:
        return "pass", ""
    reason = coded(
        "too-close",
        "The value meets the minimum, but its interval does not. More fills of it and of the blank would narrow it.",
    )
    return "conditional pass", joined([reason, as_reason(margins)])


def _worst(outcomes: list[_Outcome]) -> _Outcome:
    verdict = overall(outcomes)
    worst = min((each for each in outcomes if each.verdict == verdict), key=lambda each: each.judged.value)
    among = f"This is the weakest of {len(outcomes)} results that the requirement covers." if len(outcomes) > 1 else ""
    return replace(worst, reason=joined([worst.reason, among]))


def _record(case: _Case, outcome: _Outcome, parameters: Parameters) -> RequirementRecord:
    # Otherwise the reading that was left out may be the very one that would have failed.
    is_as_asked = _asked_drive(case.requirement) and any(
        outcome.result in part for part in results_of(parameters, case.requirement.rig or "", case.dose)
    )
    conditional = [Effect.PROVISO] if is_as_asked else [Effect.PROVISO, Effect.LEFT_OUT]
    given = after_slips(Answer(outcome.verdict, outcome.reason), case.kinds, conditional)
    rests_on_blank = given.verdict == "conditional pass" and BLANK_UNCONFIRMED in case.kinds
    figures: dict[str, Any] = _asked_drive(case.requirement)
    if result := outcome.result:
        shared = RequirementRecord.model_fields.keys() & RigResultRecord.model_fields.keys() - {"rig", "dose_ppm"}
        figures = {name: getattr(result, name) for name in shared}
        is_trusted = result.against != "law" and not with_effect(case.kinds, Effect.DOUBT)
        figures["drag_reduction_supported_pct"] = max(result.drag_reduction_low_pct or 0.0, 0.0) if is_trusted else 0.0
    if case.figure == "share":
        ends = {"share_pct": outcome.judged.value, "share_low_pct": outcome.judged.low}
        ends["share_high_pct"] = outcome.judged.high
        figures |= {name: round(value, 4) for name, value in ends.items() if np.isfinite(value)}
    figures[f"min_{case.figure}_pct"] = case.minimum
    return RequirementRecord(
        rig=case.requirement.rig or "",
        dose_ppm=case.dose,
        reference=case.reference.name if case.reference and case.figure == "share" else "",
        decision_rule=case.rule,
        verdict=given.verdict,
        reason=given.reason,
        reason_codes=codes_of(given.reason),
        provisos=[unconfirmed_blank([case.requirement.rig or ""])] if rests_on_blank else [],
        next_test=given.next_test,
        next_test_closes=given.closes,
        **figures,
    )
