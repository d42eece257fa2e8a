"""Flags on the results for a pumped section, which has no verdicts."""

from functools import partial

from labreduce.findings.kind import Effect, Kind

_flag = partial(Kind, severity="warning", follows=False, effect=Effect.NONE)

SECTION_SYNTHETIC = _flag(
    code="section-synthetic",
    heading="Invented section",
    meaning="the section is invented",
)
BLEND_ESTIMATED = _flag(
    code="blend-estimated",
    heading="Estimated viscosity",
    meaning="the blend's viscosity is estimated from its components; measure it if the result matters",
)
WAXY_EXTRAPOLATED = _flag(
    code="waxy-extrapolated",
    heading="Waxy crude beyond the method",
    meaning="the Reynolds number is outside the 200 to 50 000 for which the waxy-crude method was studied",
)
SLACK = _flag(
    code="slack",
    heading="Slack flow",
    meaning="part of the line runs slack",
)
PLAIN_BALANCE = _flag(
    code="plain-balance",
    heading="A station starves",
    meaning="a station starves, so there is no steady flow; the figures are the plain head balance",
)
FRICTION_JUMP = _flag(
    code="friction-jump",
    heading="Friction jumps",
    meaning="the flow sits where friction jumps, so it may hunt; the heads are those between the two sides",
)
LIMIT_WITHIN_INTERVAL = _flag(
    code="limit-within-interval",
    heading="A limit is near",
    meaning="a limit lies within the 95 % interval of the heads, so feasibility is not certain",
)
SUPPORTED_INFEASIBLE = _flag(
    code="supported-infeasible",
    heading="Infeasible on the supported figure",
    meaning="this works as predicted, but on the supported figure a limit breaks or the flow falls short",
)
PREDICTED_INFEASIBLE = _flag(
    code="predicted-infeasible",
    heading="Infeasible as predicted",
    meaning="the limits hold on the supported figure, but one breaks if the line does as predicted",
)
LIMITS_UNCHECKED = _flag(
    code="limits-unchecked",
    heading="Limits not checked",
    meaning="the regime map is typed, so its regimes are taken to be within the limits",
)
BASELINE_OPTIMISTIC = _flag(
    code="baseline-optimistic",
    heading="Optimistic untreated friction",
    meaning="Colebrook's law gives over 2 % more untreated friction than the default wall law, and the supported "
    'figures take it; for a real line, write baseline = "colebrook"',
)
MIN_SPEED_ASSUMED = _flag(
    code="min-speed-assumed",
    heading="Least speed assumed",
    meaning="a slowed station states no `min_speed`, so its pumps are allowed down to half speed",
)
PUMP_EXTRAPOLATED = _flag(
    code="pump-extrapolated",
    heading="Pump beyond its curve",
    meaning="a pump runs outside the flows that its curve covers",
)
PUMP_FIT_POOR = _flag(
    code="pump-fit-poor",
    heading="Poor pump curve",
    meaning="a cubic misses a pump's catalogue head by more than 2 % of its greatest head",
)
PUMP_NOT_CORRECTED = _flag(
    code="pump-not-corrected",
    heading="Pump curve not corrected",
    meaning="a pump's curve is used as given, though at this viscosity it may lie below that on water",
)
PUMP_TOO_VISCOUS = _flag(
    code="pump-too-viscous",
    heading="Too viscous for the pump",
    meaning="the viscosity is above the 300 cSt up to which the correction of pump curves holds",
)
PUMP_IN_WAXY_OIL = _flag(
    code="pump-in-waxy-oil",
    heading="Pump in waxy oil",
    meaning="the pump curves take no account of the yield stress",
)
NO_EFFICIENCY = _flag(
    code="no-efficiency",
    heading="No efficiency",
    meaning="a pump's efficiency is not known at this flow, so neither is the power",
)
NO_TARIFF = _flag(
    code="no-tariff",
    heading="No tariff",
    meaning="no prices are given, so the plan is that of least energy and the additive counts as free",
)
TOKEN_RUN = _flag(
    code="token-run",
    heading="A token run",
    meaning="a weak regime runs in the peak zone for just `least_run`, to lower the purchased capacity; "
    "check that the contract bills on so short a run",
)
AFTER_VIOLATION = _flag(
    code="after-violation",
    heading="After a broken limit",
    meaning="a limit breaks on the way, and the figures from then on assume that nothing trips",
)
SLACK_TRANSIT = _flag(
    code="slack-transit",
    heading="Travel time in slack flow",
    meaning="the additive's travel time is that of a full pipe, but it runs faster through slack stretches",
)
NOT_SETTLED = _flag(
    code="not-settled",
    heading="Not settled",
    meaning="the run ends before the line has settled",
)
NO_DECAY = _flag(
    code="no-decay",
    heading="No decay given",
    meaning="no `decay` is given, so the additive is assumed not to wear along the line; wear takes more additive",
)
LOSSES_OF_TEST = _flag(
    code="losses-of-test",
    heading="Losses taken from the test",
    meaning="the decay or time to dissolve is that of the test's pipeline of this bore, since the section states none",
    severity="info",
)
DECAY_NOT_SHOWN = _flag(
    code="decay-not-shown",
    heading="Decay not shown",
    meaning="the pressures do not tell this decay from none",
)
DECAY_UNBOUNDED = _flag(
    code="decay-unbounded",
    heading="Decay unbounded",
    meaning="the pressures set no upper bound on the decay",
)
GAUGES_MISFIT = _flag(
    code="gauges-misfit",
    heading="Gauges miss the line",
    meaning="the pressures miss the fitted line by more than gauges would; check friction, dose and profile",
)
SLUG_ABOVE_TESTED = _flag(
    code="slug-above-tested",
    heading="Slug above the tested doses",
    meaning="the slug starts above the highest dose tested; only the dose that it keeps was used",
)
LOOP_MIXING = _flag(
    code="loop-mixing",
    heading="Mixing in a loop",
    meaning="a loop adds mixing that the formula leaves out, as its two pipes deliver at different times",
)
DOSE_RESTORED = _flag(
    code="dose-restored",
    heading="Dose restored",
    meaning="the station's pumps destroy the additive; the figures assume that it is injected again there",
)
METERS_ASSUMED = _flag(
    code="meters-assumed",
    heading="Meters assumed",
    meaning="a meter's uncertainty is not given, so 0.2 % of flow or 10 kPa of pressure is assumed",
)
FRICTION_ASSUMED_EXACT = _flag(
    code="friction-assumed-exact",
    heading="Friction taken as exact",
    meaning="the interval takes the leg's untreated friction as exact; calibrate it on the line",
)
ON_SUPPORTED = _flag(
    code="on-supported",
    severity="info",
    heading="On the supported figure",
    meaning="every figure takes the least drag reduction that the tests support, and so has no interval",
)
