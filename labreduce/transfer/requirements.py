"""A campaign's requirements in its pipelines, each put to the evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.messages import codes_of
from labreduce.core.records import rows_in
from labreduce.evidence import provisos
from labreduce.evidence.along import AlongLine
from labreduce.evidence.bounds import FARTHEST_TEMPERATURE, Bounds
from labreduce.evidence.gaps import DOSE, GAPS, SCATTER
from labreduce.evidence.gaps.dose import DOSE_ALONG_LINE
from labreduce.evidence.gaps.gap import Gap
from labreduce.evidence.verdicts import Figures, MinimumToJudge, Range, answer, open_gaps
from labreduce.findings import kinds_in, with_effect
from labreduce.findings.kind import Effect
from labreduce.findings.rigs import BLANK_UNCONFIRMED
from labreduce.formats.campaign import Pipeline, Requirement
from labreduce.formats.parameters import EvidenceRecord, Parameters, ProvisoRecord, RequirementRecord, Verdict
from labreduce.models.curve import Curve
from labreduce.physics import FloatArray
from labreduce.transfer.supported import LineFigures

WORST_FIRST: tuple[Verdict, ...] = ("fail", "conditional fail", "not assessable", "conditional pass", "pass")
FAILING = WORST_FIRST[:3]
_FIGURES = [
    f"drag_reduction{figure}_pct"
    for figure in ("", "_low", "_high", "_supported", "_possible", "_mean", "_mean_supported", "_mean_possible")
]
_VIEWS = (GAPS, [gap for gap in GAPS if gap is not SCATTER])
_SHARES_OF_DOSE = np.linspace(1.0, 0.0, 101)


def judge(
    parameters: Parameters,
    predictions: pd.DataFrame,
    requirements: Sequence[Requirement],
    pipes: Sequence[Pipeline],
    rule: str,
) -> list[RequirementRecord]:
    """Return a verdict for each requirement. One that names no pipeline applies to them all."""
    asked = [
        (pipe, dose, minimum)
        for requirement in requirements
        for pipe in pipes
        if requirement.applies_in(pipe.name)
        for dose, minimum in requirement.minimums
    ]
    rows = {(row.pipeline, row.dose_ppm): row for row in rows_in(predictions)}
    by_dose: dict[tuple[str, float], _DoseEvidence] = {}
    for pipe in pipes:
        if doses := sorted({dose for own, dose, _ in asked if own is pipe}):
            each_dose = _evidence_by_dose(
                LineFigures.of(parameters, pipe), pipe, np.array(doses), parameters.unconfirmed_rigs
            )
            by_dose |= {(pipe.name, dose): found for dose, found in zip(doses, each_dose, strict=True)}
    named = parameters.model if parameters.model_named and parameters.model != Curve.name else ""
    return [_record(by_dose[pipe.name, dose], rows[pipe.name, dose], least, rule, named) for pipe, dose, least in asked]


@dataclass(frozen=True, eq=False)
class _DoseEvidence:
    """What the evidence says of one dose in one pipeline, whatever the minimum."""

    predicted: float
    figures: Figures
    in_own_oil: Figures
    unconfirmed: list[str]  # the rigs among the evidence whose blanks nothing confirms
    without_them: Figures  # from the other rigs, in the pipeline's own oil if any ran in it
    costs: dict[Gap, Range]
    with_less: tuple[FloatArray, ...]  # the supported figure at each share of the dose, in each view
    with_less_in_own_oil: tuple[FloatArray, ...]
    all_in_own_oil: bool
    along: AlongLine
    trials: list[EvidenceRecord]
    shown_along_line: float  # what a trial of the whole line supports by itself; infinite if there is no other rig


def _evidence_by_dose(
    line: LineFigures, pipe: Pipeline, doses: FloatArray, unconfirmed: list[str]
) -> Iterator[_DoseEvidence]:
    with_less, steps = np.outer(doses, _SHARES_OF_DOSE).ravel(), len(_SHARES_OF_DOSE)
    (predicted, found), costs, rigs = line.at(with_less, _VIEWS), line.costs(doses), line.evidence.rigs
    if line.along.has_mean:
        costs = {DOSE_ALONG_LINE if gap is DOSE else gap: cost for gap, cost in costs.items()}
    own_rigs = provisos.in_own_oil(rigs, pipe)
    all_in_own_oil = bool(own_rigs) and len(own_rigs) == len(rigs)
    # Beside runs in other oils, the own oil's must answer for the line's temperature by themselves.
    at_temperature = [rig for rig in own_rigs if _is_near_temperature(rig.record.temperature_c, pipe)]
    own = found if all_in_own_oil else line.from_rigs(at_temperature).at(with_less, _VIEWS)[1]
    unconfirmed = [name for name in unconfirmed if any(rig.record.rig == name for rig in rigs)]
    sound = [rig for rig in at_temperature or rigs if rig.record.rig not in unconfirmed]
    without_them = line.from_rigs(sound).at(with_less, _VIEWS)[1] if unconfirmed else found
    trials, by_trial = line.whole_line_trials, np.full(len(doses), -np.inf)
    if trials.evidence.rigs:
        by_trial = trials.fresh(doses)[1][0].supported if len(trials.evidence.rigs) < len(rigs) else -by_trial
    for place in range(len(doses)):
        shares = slice(place * steps, (place + 1) * steps)
        yield _DoseEvidence(
            predicted=float(predicted[shares.start]),
            figures=Figures(*(_range(each, shares.start) for each in found)),
            in_own_oil=Figures(*(_range(each, shares.start) for each in own)),
            unconfirmed=unconfirmed,
            without_them=Figures(*(_range(each, shares.start) for each in without_them)),
            costs={gap: _range(cost, place) for gap, cost in costs.items()},
            with_less=tuple(each.supported[shares] for each in found),
            with_less_in_own_oil=tuple(each.supported[shares] for each in own),
            all_in_own_oil=all_in_own_oil,
            along=line.along,
            trials=[rig.record for rig in rigs if rig.record.trial_length_km],
            shown_along_line=float(by_trial[place]),
        )


def _is_near_temperature(celsius: float | None, pipe: Pipeline) -> bool:
    if pipe.temperature is None:
        return True
    return celsius is not None and abs(celsius + ZERO_CELSIUS - pipe.temperature) <= FARTHEST_TEMPERATURE


def _range(bounds: Bounds, place: int) -> Range:
    return Range(float(bounds.supported[place]), float(bounds.possible[place]))


def _record(found: _DoseEvidence, row: Any, minimum: float, rule: str, named_model: str) -> RequirementRecord:
    question = MinimumToJudge(
        minimum=minimum,
        rule=rule,
        predicted=found.predicted,
        figures=found.figures,
        in_own_oil=found.in_own_oil,
        costs=found.costs,
        kinds=[kind for kind in kinds_in(row.flags) if kind is not BLANK_UNCONFIRMED],
        named_model=named_model,
    )
    if found.unconfirmed and not 0 < question.judged(found.without_them).supported >= minimum:
        question = replace(question, kinds=[*question.kinds, BLANK_UNCONFIRMED])
    given, in_doubt = answer(question), bool(with_effect(question.kinds, Effect.DOUBT))
    return RequirementRecord(
        pipeline=row.pipeline,
        dose_ppm=row.dose_ppm,
        min_drag_reduction_pct=minimum,
        decision_rule=question.rule,
        verdict=given.verdict,
        reason=given.reason,
        reason_codes=codes_of(given.reason),
        in_doubt=in_doubt,
        gaps=[] if in_doubt else open_gaps(question),
        provisos=[] if in_doubt else list(_provisos(found, question, given.verdict)),
        next_test=given.next_test,
        next_test_closes=given.closes,
        **{name: value for name in _FIGURES if np.isfinite(value := getattr(row, name))},
    )


def _provisos(found: _DoseEvidence, question: MinimumToJudge, verdict: Verdict) -> Iterator[ProvisoRecord]:
    judged = question.judged(question.figures)
    if verdict == "conditional pass" and BLANK_UNCONFIRMED in question.kinds:
        yield provisos.unconfirmed_blank(found.unconfirmed)
    met_in_own_oil = 0 < question.judged(question.in_own_oil).supported >= question.minimum
    if verdict not in ("pass", "fail") and not (found.all_in_own_oil or met_in_own_oil):
        yield provisos.another_oil(question.minimum, judged.supported, judged.possible, verdict)
    if verdict.endswith("pass") and judged.supported >= question.minimum:
        yield from provisos.of_trials(found.trials, question.minimum, judged.supported)
    if found.shown_along_line < question.minimum:
        with_less = found.with_less_in_own_oil if verdict == "pass" else found.with_less
        supported = with_less[0 if judged is question.figures.in_full else 1]
        enough = _SHARES_OF_DOSE[np.logical_and.accumulate(supported >= question.minimum)]
        spare = 1 - enough[-1] if enough.size and verdict.endswith("pass") else None
        yield provisos.along_the_line(found.along, spare)


class _Judged(Protocol):
    @property
    def verdict(self) -> Verdict: ...


def overall(records: Sequence[_Judged]) -> Verdict | None:
    """Return the worst verdict."""
    return min((record.verdict for record in records), key=WORST_FIRST.index, default=None)
