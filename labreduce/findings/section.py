"""Flags on the results for a pumped section, which has no verdicts."""

from labreduce.findings.kind import Effect, Kind

SECTION_SYNTHETIC = Kind(
    code="section-synthetic",
    severity="warning",
    heading="Invented section",
    meaning="the section is invented",
    follows=False,
    effect=Effect.NONE,
)
BLEND_ESTIMATED = Kind(
    code="blend-estimated",
    severity="warning",
    heading="Estimated viscosity",
    meaning="the blend's viscosity is estimated from its components; measure it if the result matters",
    follows=False,
    effect=Effect.NONE,
)
WAXY_EXTRAPOLATED = Kind(
    code="waxy-extrapolated",
    severity="warning",
    heading="Waxy crude beyond the method",
    meaning="the Reynolds number is outside the 200 to 50 000 for which the waxy-crude method was studied",
    follows=False,
    effect=Effect.NONE,
)
SLACK = Kind(
    code="slack",
    severity="warning",
    heading="Slack flow",
    meaning="part of the line runs slack",
    follows=False,
    effect=Effect.NONE,
)
PLAIN_BALANCE = Kind(
    code="plain-balance",
    severity="warning",
    heading="A station starves",
    meaning="a station starves, so there is no steady flow; the figures are the plain head balance",
    follows=False,
    effect=Effect.NONE,
)
FRICTION_JUMP = Kind(
    code="friction-jump",
    severity="warning",
    heading="Friction jumps",
    meaning="the flow sits where friction jumps, so it may hunt; the heads are those between the two sides",
    follows=False,
    effect=Effect.NONE,
)
LIMIT_WITHIN_INTERVAL = Kind(
    code="limit-within-interval",
    severity="warning",
    heading="A limit is near",
    meaning="a limit lies within the 95 % interval of the heads, so feasibility is not certain",
    follows=False,
    effect=Effect.NONE,
)
SUPPORTED_INFEASIBLE = Kind(
    code="supported-infeasible",
    severity="warning",
    heading="Infeasible on the supported figure",
    meaning="the limits hold as predicted, but one breaks on the supported figure",
    follows=False,
    effect=Effect.NONE,
)
PREDICTED_INFEASIBLE = Kind(
    code="predicted-infeasible",
    severity="warning",
    heading="Infeasible as predicted",
    meaning="the limits hold on the supported figure, but one breaks if the line does as predicted",
    follows=False,
    effect=Effect.NONE,
)
LIMITS_UNCHECKED = Kind(
    code="limits-unchecked",
    severity="warning",
    heading="Limits not checked",
    meaning="the regime map is typed, so its regimes are taken to be within the limits",
    follows=False,
    effect=Effect.NONE,
)
BASELINE_OPTIMISTIC = Kind(
    code="baseline-optimistic",
    severity="warning",
    heading="Optimistic untreated friction",
    meaning="Colebrook's law gives over 2 % more untreated friction than the default wall law, and the supported "
    'figures take it; for a real line, write baseline = "colebrook"',
    follows=False,
    effect=Effect.NONE,
)
MIN_SPEED_ASSUMED = Kind(
    code="min-speed-assumed",
    severity="warning",
    heading="Least speed assumed",
    meaning="a slowed station states no `min_speed`, so its pumps are allowed down to half speed",
    follows=False,
    effect=Effect.NONE,
)
PUMP_EXTRAPOLATED = Kind(
    code="pump-extrapolated",
    severity="warning",
    heading="Pump beyond its curve",
    meaning="a pump runs outside the flows that its curve covers",
    follows=False,
    effect=Effect.NONE,
)
PUMP_FIT_POOR = Kind(
    code="pump-fit-poor",
    severity="warning",
    heading="Poor pump curve",
    meaning="a cubic misses a pump's catalogue head by more than 2 % of its greatest head",
    follows=False,
    effect=Effect.NONE,
)
PUMP_NOT_CORRECTED = Kind(
    code="pump-not-corrected",
    severity="warning",
    heading="Pump curve not corrected",
    meaning="a pump's curve is used as given, though at this viscosity it may lie below that on water",
    follows=False,
    effect=Effect.NONE,
)
PUMP_TOO_VISCOUS = Kind(
    code="pump-too-viscous",
    severity="warning",
    heading="Too viscous for the pump",
    meaning="the viscosity is above the 300 cSt up to which the correction of pump curves holds",
    follows=False,
    effect=Effect.NONE,
)
PUMP_IN_WAXY_OIL = Kind(
    code="pump-in-waxy-oil",
    severity="warning",
    heading="Pump in waxy oil",
    meaning="the pump curves take no account of the yield stress",
    follows=False,
    effect=Effect.NONE,
)
NO_EFFICIENCY = Kind(
    code="no-efficiency",
    severity="warning",
    heading="No efficiency",
    meaning="a pump's efficiency is not known at this flow, so neither is the power",
    follows=False,
    effect=Effect.NONE,
)
NO_TARIFF = Kind(
    code="no-tariff",
    severity="warning",
    heading="No tariff",
    meaning="no prices are given, so the plan is that of least energy and the additive counts as free",
    follows=False,
    effect=Effect.NONE,
)
TOKEN_RUN = Kind(
    code="token-run",
    severity="warning",
    heading="A token run",
    meaning="a weak regime runs in the peak zone for just `least_run`, to lower the purchased capacity; "
    "check that the contract bills on so short a run",
    follows=False,
    effect=Effect.NONE,
)
AFTER_VIOLATION = Kind(
    code="after-violation",
    severity="warning",
    heading="After a broken limit",
    meaning="a limit breaks on the way, and the figures from then on assume that nothing trips",
    follows=False,
    effect=Effect.NONE,
)
SLACK_TRANSIT = Kind(
    code="slack-transit",
    severity="warning",
    heading="Travel time in slack flow",
    meaning="the additive's travel time is that of a full pipe, but it runs faster through slack stretches",
    follows=False,
    effect=Effect.NONE,
)
NOT_SETTLED = Kind(
    code="not-settled",
    severity="warning",
    heading="Not settled",
    meaning="the run ends before the line has settled",
    follows=False,
    effect=Effect.NONE,
)
NO_DECAY = Kind(
    code="no-decay",
    severity="warning",
    heading="No decay given",
    meaning="no decay of the additive is given, so none is assumed",
    follows=False,
    effect=Effect.NONE,
)
DECAY_NOT_SHOWN = Kind(
    code="decay-not-shown",
    severity="warning",
    heading="Decay not shown",
    meaning="the pressures do not tell this decay from none",
    follows=False,
    effect=Effect.NONE,
)
DECAY_UNBOUNDED = Kind(
    code="decay-unbounded",
    severity="warning",
    heading="Decay unbounded",
    meaning="the pressures set no upper bound on the decay",
    follows=False,
    effect=Effect.NONE,
)
GAUGES_MISFIT = Kind(
    code="gauges-misfit",
    severity="warning",
    heading="Gauges miss the line",
    meaning="the pressures miss the fitted line by more than gauges would; check friction, dose and profile",
    follows=False,
    effect=Effect.NONE,
)
SLUG_ABOVE_TESTED = Kind(
    code="slug-above-tested",
    severity="warning",
    heading="Slug above the tested doses",
    meaning="the slug starts above the highest dose tested; only the dose that it keeps was used",
    follows=False,
    effect=Effect.NONE,
)
LOOP_MIXING = Kind(
    code="loop-mixing",
    severity="warning",
    heading="Mixing in a loop",
    meaning="a loop adds mixing that the formula leaves out, as its two pipes deliver at different times",
    follows=False,
    effect=Effect.NONE,
)
DOSE_RESTORED = Kind(
    code="dose-restored",
    severity="warning",
    heading="Dose restored",
    meaning="the station's pumps destroy the additive; the figures assume that it is injected again there",
    follows=False,
    effect=Effect.NONE,
)
METERS_ASSUMED = Kind(
    code="meters-assumed",
    severity="warning",
    heading="Meters assumed",
    meaning="a meter's uncertainty is not given, so 0.2 % of flow or 10 kPa of pressure is assumed",
    follows=False,
    effect=Effect.NONE,
)
FRICTION_ASSUMED_EXACT = Kind(
    code="friction-assumed-exact",
    severity="warning",
    heading="Friction taken as exact",
    meaning="the interval takes the leg's untreated friction as exact; calibrate it on the line",
    follows=False,
    effect=Effect.NONE,
)
ON_SUPPORTED = Kind(
    code="on-supported",
    severity="info",
    heading="On the supported figure",
    meaning="every figure takes the least drag reduction that the tests support, and so has no interval",
    follows=False,
    effect=Effect.NONE,
)
