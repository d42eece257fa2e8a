"""Flags on one prediction: where a pipe lies beyond what was tested, or beyond what the law describes."""

from labreduce.findings.kind import Effect, Kind

LAMINAR = Kind(
    code="laminar",
    severity="warning",
    heading="Laminar flow",
    meaning="the flow is laminar, where an additive does nothing",
    follows=False,
    effect=Effect.NONE,
)
TRANSITIONAL = Kind(
    code="transitional",
    severity="warning",
    heading="Transitional flow",
    meaning="the flow is between laminar and turbulent, where friction is only interpolated",
    follows=False,
    effect=Effect.DOUBT,
)
DOSE_EXTRAPOLATED = Kind(
    code="dose-extrapolated",
    severity="warning",
    heading="Dose above those tested",
    meaning="the dose is above those tested, so the highest tested dose's coefficients are used",
    follows=False,
    effect=Effect.NO_VERDICT,
)
DOSE_BELOW_TESTED = Kind(
    code="dose-below-tested",
    severity="warning",
    heading="Dose below those tested",
    meaning="the dose is below the lowest tested, so its effect is only interpolated from none",
    follows=False,
    effect=Effect.UNTESTED,
)
DOSE_GAP = Kind(
    code="dose-gap",
    severity="warning",
    heading="Dose far from those tested",
    meaning="the dose lies in a wide gap between tested doses, where the shape of the curve is not known",
    follows=False,
    effect=Effect.UNTESTED,
)
STRESS_EXTRAPOLATED = Kind(
    code="stress-extrapolated",
    severity="warning",
    heading="Wall stress not tested",
    meaning="the wall stress is outside the range that was tested",
    follows=False,
    effect=Effect.UNTESTED,
)
STRESS_UNKNOWN = Kind(
    code="stress-unknown",
    severity="warning",
    heading="Wall stress of the tests not known",
    meaning="the wall stress of the tests is not known, so they support nothing",
    follows=False,
    effect=Effect.UNTESTED,
)
ASYMPTOTE_LIMITED = Kind(
    code="asymptote-limited",
    severity="info",
    heading="Only a lower bound",
    meaning="near this stress the rig limited the effect, so the additive may do more here",
    follows=False,
    effect=Effect.UNTESTED,
)
TEMPERATURE_UNTESTED = Kind(
    code="temperature-untested",
    severity="warning",
    heading="Temperature not tested",
    meaning="no test is known to have run within 10 K of the pipeline's temperature",
    follows=False,
    effect=Effect.DOUBT,
)
BEYOND_VIRK = Kind(
    code="beyond-virk",
    severity="info",
    heading="Beyond what any additive gives",
    meaning="the coefficients would give less friction than any additive can, so the result is held at that limit",
    follows=False,
    effect=Effect.NONE,
)
ROUGHNESS_UNTESTED = Kind(
    code="roughness-untested",
    severity="info",
    heading="Roughness not tested",
    meaning="the tests do not show what this wall's roughness does to the effect",
    follows=False,
    effect=Effect.NONE,
)
ROUGHNESS_THRESHOLD = Kind(
    code="roughness-threshold",
    severity="warning",
    heading="At the edge of rough flow",
    meaning="the flow is at the edge of rough flow, where the effect can drop suddenly",
    follows=False,
    effect=Effect.NONE,
)
NO_INTERVAL = Kind(
    code="no-interval",
    severity="warning",
    heading="No interval",
    meaning="the uncertainty of the coefficients is not known",
    follows=False,
    effect=Effect.NONE,
)
WIDE_INTERVAL = Kind(
    code="wide-interval",
    severity="info",
    heading="Very wide interval",
    meaning="the interval spans more than 20 points, so the value says little",
    follows=False,
    effect=Effect.UNTESTED,
)
NOT_TURBULENT = Kind(
    code="not-turbulent",
    severity="warning",
    heading="Pipeline not turbulent",
    meaning="the pipeline's flow is too slow for an additive to work",
    follows=False,
    effect=Effect.NONE,
)
CONDITIONS_UNMATCHED = Kind(
    code="conditions-unmatched",
    severity="warning",
    heading="No matching runs",
    meaning="the effect depends on temperature or oil, and no runs are known to match, so the weakest are used",
    follows=True,
    effect=Effect.SUPPORTED_ONLY,
)
