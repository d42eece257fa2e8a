"""The verdict on one minimum, by a stated decision rule (ILAC G8), and the test that would settle an open one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from labreduce.core.messages import coded, joined
from labreduce.evidence.bounds import MATERIAL_POINTS
from labreduce.evidence.gaps import DOSE, ROUGHNESS, SCATTER, STRESS
from labreduce.evidence.gaps.gap import Gap
from labreduce.evidence.provisos import ANOTHER_OIL, OWN_OIL_TEST
from labreduce.findings import as_reason, causes_first, with_effect
from labreduce.findings.additive import DEGRADING, DOSE_NOT_MONOTONE
from labreduce.findings.kind import Effect, Kind
from labreduce.findings.logs import COLUMN_SLIPPED, DAMAGED_LOG, DUPLICATE_LOG, READING_CONTRADICTED
from labreduce.findings.pipes import STRESS_EXTRAPOLATED, STRESS_UNKNOWN, TEMPERATURE_UNTESTED, TRANSITIONAL
from labreduce.findings.rigs import BLANK_MISMATCH, BLANK_UNCONFIRMED, BLANKS_DIFFER, GAUGE_LIMIT, IMPLAUSIBLE_VALUE
from labreduce.formats.parameters import GapRecord, Verdict

RULES = {
    "guard band": "Guard band, with conditional outcomes (ILAC G8): pass if the “at least” figure meets the minimum, "
    "and fail if even the “at most” figure falls short. Either is conditional if it rests on another oil or on a "
    "stated doubt, or is too close to be sure. Anything else is not assessable.",
    "simple": "Reduced guard band: pass if the “at least” figure meets the minimum, and fail if even the “at most” "
    "figure falls short, both taken without their allowance for scatter and fills. Either is conditional if it rests "
    "on another oil or on a stated doubt. Anything else is not assessable. This is not ILAC G8's simple acceptance.",
}
# A conditional verdict is given only so near its bound. So it too is seldom wrong by more than this many points.
_NEARLY_SUPPORTED, _BARELY_POSSIBLE = 2.5, 5.0
_WORTH_ANOTHER_RIG = 3.0  # points that more runs on the same rig would leave unsupported
_TOO_CLOSE = "by less than one test may differ from the next."
_ONLY_STRESS_UNTESTED = (STRESS_EXTRAPOLATED, STRESS_UNKNOWN)
_RUN_AGAIN = {
    BLANK_UNCONFIRMED: "Run the blank again, on a fresh fill.",
    BLANKS_DIFFER: "Run the blank again. If it bears this one out, test the reference batch again.",
    DUPLICATE_LOG: "List each run once, with its own log. If a log is lost, run that dose again.",
    COLUMN_SLIPPED: "Check that log's rows, or run its dose again at all the set points.",
    DAMAGED_LOG: "Copy that log again, or repeat its run.",
    GAUGE_LIMIT: "Repeat those set points with a gauge of wider range.",
    READING_CONTRADICTED: "Correct that reading, or repeat its run.",
}
_RIG_CHECK = "Have the laboratory check the rig's sizes, units and gauges, and run the oil without additive again."
_TO_LIFT_A_DOUBT = {
    BLANK_MISMATCH: _RIG_CHECK,
    IMPLAUSIBLE_VALUE: _RIG_CHECK,
    DEGRADING: "Have the laboratory repeat the runs on fresh fills, and keep them short.",
    DOSE_NOT_MONOTONE: "Have the laboratory check which run had which dose, or repeat those doses.",
    TEMPERATURE_UNTESTED: "Test at the line's temperature.",
    TRANSITIONAL: "Check the line's flow, bore and viscosity. An additive can be judged only in turbulent flow.",
}
_OTHERWISE = "Have the laboratory correct this fault as the report's warning advises, and report again."


@dataclass(frozen=True)
class Range:
    supported: float
    possible: float


@dataclass(frozen=True)
class Figures:
    """Drag reduction in percent, with every gap open and with all but scatter and fills."""

    in_full: Range
    without_scatter: Range


@dataclass(frozen=True, kw_only=True)
class MinimumToJudge:
    """One minimum at one dose in one pipeline, with all that bears on it."""

    minimum: float
    rule: str
    predicted: float
    figures: Figures
    in_own_oil: Figures  # from the runs in the pipeline's own oil alone
    costs: Mapping[Gap, Range]  # the points that each gap takes off the one figure, and adds to the other
    kinds: Sequence[Kind]  # of the prediction's flags
    named_model: str  # one that the campaign assumes, if any

    def judged(self, figures: Figures) -> Range:
        keeps_margin = self.rule != "simple" or with_effect(self.kinds, Effect.MARGIN)
        return figures.in_full if keeps_margin else figures.without_scatter

    def width(self, gap: Gap) -> float:
        return self.costs[gap].supported + self.costs[gap].possible


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    reason: str = ""
    closes: str = ""  # what the next test is for
    next_test: str = ""


def answer(question: MinimumToJudge) -> Answer:
    return after_slips(_on_the_figures(question), question.kinds, (Effect.PROVISO,))


def after_slips(given: Answer, kinds: Sequence[Kind], conditional: Sequence[Effect]) -> Answer:
    """Make a pass conditional on the slips that have these effects, and let an open verdict name its causes first."""
    if given.verdict.endswith("pass") and (slips := causes_first(with_effect(kinds, *conditional))):
        reason = joined([as_reason(slips), given.reason])
        return Answer("conditional pass", reason, slips[0].code, _RUN_AGAIN[slips[0]])
    if given.verdict != "not assessable":
        return given
    barring = (Effect.DOUBT, Effect.NO_VERDICT)
    causes = causes_first(with_effect(kinds, *barring, Effect.PROVISO, Effect.LEFT_OUT))
    causes = [kind for kind in causes if kind is not BLANK_UNCONFIRMED or BLANK_MISMATCH not in causes]
    doubts = with_effect(causes, Effect.DOUBT)
    given = replace(given, reason=joined([as_reason(causes), given.reason]))
    if causes and causes[0] in _RUN_AGAIN and (causes[0] is not BLANK_UNCONFIRMED) and not given.next_test:
        return replace(given, closes=causes[0].code, next_test=_RUN_AGAIN[causes[0]])
    return replace(given, next_test=_TO_LIFT_A_DOUBT.get(doubts[0], _OTHERWISE)) if doubts else given


def _on_the_figures(question: MinimumToJudge) -> Answer:
    if barring := with_effect(question.kinds, Effect.DOUBT, Effect.NO_VERDICT):
        in_doubt = with_effect(barring, Effect.DOUBT)
        return Answer("not assessable") if in_doubt else _open("not assessable", "", DOSE)
    minimum, judged, own = question.minimum, question.judged(question.figures), question.judged(question.in_own_oil)
    if judged.supported >= minimum and judged.supported > 0:
        if own.supported >= minimum and own.supported > 0:
            return Answer("pass")
        return Answer("conditional pass", "", ANOTHER_OIL, OWN_OIL_TEST)
    if judged.possible < minimum:
        reason = coded("best-case-misses", f"Even the best case misses the {minimum:g} % required.")
        if own.possible < minimum:
            return Answer("fail", reason)
        return Answer("conditional fail", reason, ANOTHER_OIL, OWN_OIL_TEST)
    return _between_the_bounds(question, judged)


def _between_the_bounds(question: MinimumToJudge, judged: Range) -> Answer:
    minimum, central, gap = question.minimum, question.figures.without_scatter, _gap_to_close(question)
    if central.supported >= minimum > 0 and judged.supported >= minimum - _NEARLY_SUPPORTED:
        return _open(
            "conditional pass", coded("too-close", f"It meets the minimum as measured, but {_TOO_CLOSE}"), SCATTER
        )
    untested = with_effect(question.kinds, Effect.UNTESTED, Effect.SUPPORTED_ONLY)
    beyond_the_stresses = untested and all(kind in _ONLY_STRESS_UNTESTED for kind in untested)
    roughness_is_tested = question.width(ROUGHNESS) <= MATERIAL_POINTS
    if question.named_model and beyond_the_stresses and roughness_is_tested and question.predicted >= minimum:
        condition = f"It passes only if the {question.named_model} model, which the campaign assumes, holds there."
        return _open(
            "conditional pass",
            coded("model-assumed", f"The tests do not span the line's wall stress. {condition}"),
            gap,
        )
    if judged.possible < minimum + _BARELY_POSSIBLE:
        if central.possible < minimum:
            return _open(
                "conditional fail", coded("too-close", f"It misses the minimum as measured, but {_TOO_CLOSE}"), SCATTER
            )
        if question.predicted < minimum and not untested and roughness_is_tested:
            return _open(
                "conditional fail",
                coded("estimate-misses", "The best estimate falls short, though the minimum is not ruled out."),
                gap,
            )
    return _left_open(question, gap)


def _left_open(question: MinimumToJudge, to_close: Gap) -> Answer:
    """Blame the gap that the table of gaps ranks first. If the next test is for another, name both."""
    chief = next((gap for each in open_gaps(question) for gap in question.costs if gap.name == each.gap), to_close)
    reasons = [coded(chief.name, f"The main reason is that {chief.meaning}.")]
    test = to_close.closed_by
    if chief is not to_close:
        reasons.append(coded(to_close.name, f"Also, {to_close.meaning}."))
        first, then = (chief, to_close) if chief.same_rig_closes else (to_close, chief)
        also = "Also" if chief.same_rig_closes else "If that does not settle it,"
        test = f"{first.closed_by} {also} {then.closed_by[0].lower()}{then.closed_by[1:]}"
    reasons.append(as_reason(with_effect(question.kinds, Effect.SUPPORTED_ONLY)))
    return Answer("not assessable", joined(reasons), to_close.name, test)


def _open(verdict: Verdict, reason: str, gap: Gap) -> Answer:
    return Answer(verdict, reason, gap.name, gap.closed_by)


def _gap_to_close(question: MinimumToJudge) -> Gap:
    """Return the costliest gap. More runs on the same rig come first, unless they would leave too much unsupported."""
    central, costs = question.figures.without_scatter, question.costs
    if not central.supported < question.minimum <= central.possible:
        return SCATTER
    if STRESS_UNKNOWN in question.kinds:
        return STRESS
    of_the_rig = [gap for gap in costs if not gap.same_rig_closes]
    of_the_runs = max(
        (gap for gap in reversed(list(costs)) if gap.same_rig_closes and gap is not SCATTER), key=question.width
    )
    rig_will_do = sum(costs[gap].supported for gap in of_the_rig) <= _WORTH_ANOTHER_RIG
    if rig_will_do and question.width(of_the_runs) > MATERIAL_POINTS:
        return of_the_runs
    return max([of_the_runs] * rig_will_do + of_the_rig, key=question.width)


def open_gaps(question: MinimumToJudge) -> list[GapRecord]:
    """Return the gaps that cost a tenth of a point or more, the costliest first."""
    records = [
        GapRecord(
            gap=gap.name,
            cost_points=round(cost.supported, 2),
            upside_points=round(cost.possible, 2),
            closed_by=gap.closed_by,
        )
        for gap, cost in question.costs.items()
        if max(cost.supported, cost.possible) >= 0.1
    ]
    return sorted(records, key=lambda record: (-record.cost_points, -record.upside_points))
