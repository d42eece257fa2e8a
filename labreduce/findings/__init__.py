"""Every finding and flag, once. A new one is a ``Kind`` in the module for its subject, and the check that raises it."""

from collections.abc import Iterable
from typing import TypeVar

from labreduce.core.messages import Message, coded, joined, merged
from labreduce.findings import additive, lines, logs, pipes, rigs, section
from labreduce.findings.kind import Effect, Finding, Kind, Severity

Item = TypeVar("Item", Finding, Kind)

SUBJECTS = (pipes, rigs, lines, additive, logs, section)
KINDS = {kind.code: kind for subject in SUBJECTS for kind in vars(subject).values() if isinstance(kind, Kind)}

# These put in doubt only the step from a rig to k1, so a verdict on the rig itself ignores them.
ONLY_OF_THE_TRANSFER = (
    rigs.OUTSIDE_MODEL,
    rigs.ROUGH_RIG,
    additive.K1_DRIFTS,
    additive.MODEL_REJECTED,
    additive.MODEL_NOT_FITTED,
    additive.RIGS_DISAGREE,
)

# One slip may raise several findings. Each of these can be the cause of those after it, and of any other.
_CAUSES = (
    logs.DUPLICATE_LOG,
    logs.DOSE_MISMATCH,
    logs.DAMAGED_LOG,
    logs.COLUMN_CONFLICT,
    rigs.GAUGE_LIMIT,
    logs.COLUMN_SLIPPED,
    rigs.IMPLAUSIBLE_VALUE,
    rigs.TEMPERATURE_MISMATCH,
    additive.DEGRADING,
    logs.READING_CONTRADICTED,
    rigs.BLANK_MISMATCH,
    rigs.BLANK_UNCONFIRMED,
    rigs.BLANKS_DIFFER,
    additive.IMPOSSIBLE_POINTS,
    additive.DOSE_NOT_MONOTONE,
    additive.DOSE_CONTRADICTED,
)
_RANKS = {kind.code: rank for rank, kind in enumerate(_CAUSES)}


def causes_first(items: Iterable[Item]) -> list[Item]:
    """Return warnings before information, and a cause before its symptoms."""
    return sorted(items, key=lambda item: (item.severity != "warning", _RANKS.get(item.code, len(_RANKS))))


def in_order(codes: Iterable[str]) -> list[str]:
    """Return each code once, in the order of declaration. A code that is not declared is a fault."""
    return sorted(set(codes), key=list(KINDS).index)


def said_once(findings: Iterable[Finding]) -> list[Finding]:
    """Return one finding in the place of the first of each set that has one code, severity and advice."""
    alike: dict[tuple[str, Severity, str], list[Finding]] = {}
    for finding in findings:
        # One that was read from a file is only text by now, and would lose its subject.
        advice = finding.parts[1] if isinstance(finding.message, Message) else finding.message
        alike.setdefault((finding.code, finding.severity, advice), []).append(finding)
    return [
        Finding.of(code, severity, merged(each.parts[0] for each in own), advice)
        if any(each != own[0] for each in own)
        else own[0]
        for (code, severity, advice), own in alike.items()
    ]


def as_reason(kinds: Iterable[Kind]) -> Message:
    """Return what these kinds mean, as part of a verdict's reason."""
    return joined(coded(kind.code, kind.sentence) for kind in kinds)


def following(findings: Iterable[Finding]) -> list[Kind]:
    """Return the kinds among a campaign's findings that are flagged on its predictions."""
    found = {(finding.code, finding.severity) for finding in findings}
    return [
        kind for kind in KINDS.values() if kind.follows and found & {(kind.code, "warning"), (kind.code, kind.severity)}
    ]


def following_on_rig(findings: Iterable[Finding]) -> list[Kind]:
    """Return the kinds among a campaign's findings that bear on a verdict on the rig."""
    return [kind for kind in following(findings) if kind not in ONLY_OF_THE_TRANSFER]


def kinds_in(flags: str) -> list[Kind]:
    """Return the kinds in one cell of a prediction's ``flags``."""
    return [KINDS[code] for code in flags.split(";") if code]


def with_effect(kinds: Iterable[Kind], *effects: Effect) -> list[Kind]:
    return [kind for kind in kinds if kind.effect in effects]
