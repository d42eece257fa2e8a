"""Findings about a working line's own records."""

from labreduce.findings.kind import Effect, Kind

PIGGED_SINCE_BLANK = Kind(
    code="pigged-since-blank",
    severity="warning",
    heading="A pig ran",
    meaning="a pig ran between a line's untreated and treated periods, so the line must be run untreated again",
    follows=True,
    effect=Effect.DOUBT,
)
BLANK_SHIFTED = Kind(
    code="blank-shifted",
    severity="warning",
    heading="Blanks disagree",
    meaning="two untreated periods of a line disagree, so the supported figure takes the safer one",
    follows=True,
    effect=Effect.NONE,
)
LINE_OFFSET = Kind(
    code="line-offset",
    severity="warning",
    heading="Rise in doubt",
    meaning="part of a line's pressure drop is not friction, or may not be, as when its rise is wrong",
    follows=False,
    effect=Effect.NONE,
)
FILLING_ASSUMED = Kind(
    code="filling-assumed",
    severity="warning",
    heading="Line taken to be full",
    meaning="a trial's log does not show that its dose had filled the line",
    follows=False,
    effect=Effect.NONE,
)
LINE_UNSTEADY = Kind(
    code="line-unsteady",
    severity="warning",
    heading="Friction wanders",
    meaning="a line's friction moves for no reason that its log shows, which widens the intervals",
    follows=False,
    effect=Effect.NONE,
)
WEAK_LOT = Kind(
    code="weak-lot",
    severity="warning",
    heading="A weak lot",
    meaning="one lot of the additive did less in the line than the others",
    follows=False,
    effect=Effect.NONE,
)
EVENTS_UNREAD = Kind(
    code="events-unread",
    severity="info",
    heading="Other events",
    meaning="a line's log notes events that are not pigs, and so changed nothing",
    follows=False,
    effect=Effect.NONE,
)
