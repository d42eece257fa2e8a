"""Findings about how the additive behaved."""

from labreduce.findings.kind import Effect, Kind

K1_DRIFTS = Kind(
    code="k1-drifts",
    severity="info",
    heading="k1 changes with wall stress",
    meaning="k1 varied with wall stress on the rig",
    follows=True,
    effect=Effect.NONE,
)
MODEL_REJECTED = Kind(
    code="model-rejected",
    severity="warning",
    heading="The points reject the model",
    meaning="the points do not bear out the model that was fitted",
    follows=True,
    effect=Effect.UNTESTED,
)
MODEL_NOT_FITTED = Kind(
    code="model-not-fitted",
    severity="warning",
    heading="Named model not fitted",
    meaning="the points cannot give the named model's terms, so k1 is taken as constant",
    follows=True,
    effect=Effect.UNTESTED,
)
COEFFICIENT_HELD = Kind(
    code="coefficient-held",
    severity="info",
    heading="Coefficient held",
    meaning="a coefficient was held at a given value, and was not fitted",
    follows=False,
    effect=Effect.NONE,
)
ON_ASYMPTOTE = Kind(
    code="on-asymptote",
    severity="info",
    heading="The rig limits the effect",
    meaning="some points reached the most drag reduction that the rig can show, so they are lower bounds",
    follows=False,
    effect=Effect.NONE,
)
IMPOSSIBLE_POINTS = Kind(
    code="impossible-points",
    severity="warning",
    heading="Less friction than is possible",
    meaning="points have far less friction than any additive can give, so a reading is wrong",
    follows=True,
    effect=Effect.DOUBT,
)
RIGS_DISAGREE = Kind(
    code="rigs-disagree",
    severity="warning",
    heading="Rigs disagree",
    meaning="the rigs disagreed",
    follows=True,
    effect=Effect.MARGIN,
)
DEGRADING = Kind(
    code="degrading",
    severity="warning",
    heading="Additive wore out",
    meaning="the additive broke down during the tests",
    follows=True,
    effect=Effect.DOUBT,
)
DOSE_NOT_MONOTONE = Kind(
    code="dose-not-monotone",
    severity="warning",
    heading="A higher dose did worse",
    meaning="a higher dose did worse than a lower one",
    follows=True,
    effect=Effect.DOUBT,
)
DOSE_CONTRADICTED = Kind(
    code="dose-contradicted",
    severity="warning",
    heading="A dose did too well",
    meaning="a dose did far better than the lower doses leave room for",
    follows=True,
    effect=Effect.DOUBT,
)
POOR_FIT = Kind(
    code="poor-fit",
    severity="warning",
    heading="Poor fit",
    meaning="the model fitted the treated points poorly",
    follows=True,
    effect=Effect.UNTESTED,
)
REPEATS_DISAGREE = Kind(
    code="repeats-disagree",
    severity="warning",
    heading="Repeats disagree",
    meaning="repeats of a dose disagreed",
    follows=True,
    effect=Effect.MARGIN,
)
STILL_SETTLING = Kind(
    code="still-settling",
    severity="warning",
    heading="Still settling",
    meaning="the additive had not taken full effect during the tests",
    follows=True,
    effect=Effect.SUPPORTED_ONLY,
)
ONSET_NOT_FOUND = Kind(
    code="onset-not-found",
    severity="info",
    heading="No onset found",
    meaning="the shear model was asked for, but k1 is constant",
    follows=False,
    effect=Effect.NONE,
)
BASELINE_DOUBTFUL = Kind(
    code="baseline-doubtful",
    severity="warning",
    heading="Doubtful start",
    meaning="in a run followed over time, friction had fallen before the injection",
    follows=False,
    effect=Effect.NONE,
)
CONDITIONS_DIFFER = Kind(
    code="conditions-differ",
    severity="info",
    heading="Temperature or oil matters",
    meaning="runs at several temperatures or in several oils were fitted apart",
    follows=False,
    effect=Effect.NONE,
)
