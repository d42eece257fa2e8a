"""Findings about the rigs, their blanks and the test fluid."""

from labreduce.findings.kind import Effect, Kind

NO_BLANK = Kind(
    code="no-blank",
    severity="warning",
    heading="No blank",
    meaning="a rig had no blank",
    follows=True,
    effect=Effect.MARGIN,
)
BLANK_MISMATCH = Kind(
    code="blank-mismatch",
    severity="warning",
    heading="Doubtful blank",
    meaning="a rig's run without additive, its blank, is far from what a sound rig reads",
    follows=True,
    effect=Effect.DOUBT,
)
IMPLAUSIBLE_VALUE = Kind(
    code="implausible-value",
    severity="warning",
    heading="A slip of the unit",
    meaning="a rig's blank would be in order if one of its dimensions were in another unit",
    follows=True,
    effect=Effect.DOUBT,
)
OUTSIDE_MODEL = Kind(
    code="outside-model",
    severity="warning",
    heading="Rig outside the model",
    meaning="a rig lies outside the model",
    follows=True,
    effect=Effect.DOUBT,
)
ROUGH_RIG = Kind(
    code="rough-rig",
    severity="info",
    heading="Tested in rough flow only",
    meaning="a dose was tested only in rough flow, which does not show its k1",
    follows=True,
    effect=Effect.NONE,
)
TEMPERATURE_MISMATCH = Kind(
    code="temperature-mismatch",
    severity="warning",
    heading="One viscosity for several temperatures",
    meaning="the tests ran, or may have run, at several temperatures with one viscosity",
    follows=True,
    effect=Effect.DOUBT,
)
FLUID_EXTRAPOLATED = Kind(
    code="fluid-extrapolated",
    severity="warning",
    heading="Beyond the fluid's table",
    meaning="the tests ran well outside the fluid's table",
    follows=True,
    effect=Effect.DOUBT,
)
NO_ZERO = Kind(
    code="no-zero",
    severity="warning",
    heading="No zero taken",
    meaning="a log has no time at rest, so the sensor's zero is taken on trust",
    follows=False,
    effect=Effect.NONE,
)
POINTS_EXCLUDED = Kind(
    code="points-excluded",
    severity="warning",
    heading="Points left out",
    meaning="points were laminar, unsteady, out of range or outliers; the report lists each",
    follows=False,
    effect=Effect.NONE,
)
SUPPLIED_FIGURES = Kind(
    code="supplied",
    severity="warning",
    heading="Supplied figures",
    meaning="drag reduction was supplied, not measured here",
    follows=True,
    effect=Effect.NONE,
)
POINTS_SUPPLIED = Kind(
    code="points-supplied",
    severity="info",
    heading="Points supplied",
    meaning="the points were supplied as a table, so any rows that were taken out of it cannot be seen",
    follows=False,
    effect=Effect.NONE,
)
LEVEL_ASSUMED = Kind(
    code="level-assumed",
    severity="warning",
    heading="No elevations",
    meaning="a field trial gives no elevations, so its line was taken as level",
    follows=True,
    effect=Effect.DOUBT,
)
LAW_UNSETTLED = Kind(
    code="law-unsettled",
    severity="info",
    heading="Disk's law",
    meaning="a disk was fitted on the published law, though its blank suits the wall law too",
    follows=False,
    effect=Effect.NONE,
)
END_LOSS_FITTED = Kind(
    code="end-loss-fitted",
    severity="info",
    heading="End loss",
    meaning="a capillary's end loss was found from its blank",
    follows=False,
    effect=Effect.NONE,
)
SPANS_USED = Kind(
    code="spans-used",
    severity="info",
    heading="Spans used",
    meaning="the coefficients come from the spans between gauges in which the additive had dissolved",
    follows=False,
    effect=Effect.NONE,
)
UNEVEN_SPANS = Kind(
    code="uneven-spans",
    severity="warning",
    heading="A span unlike the others",
    meaning="the blank between two gauges is unlike the rest of the pipe's, so that span was not used",
    follows=False,
    effect=Effect.NONE,
)
NOT_DISSOLVED = Kind(
    code="not-dissolved",
    severity="warning",
    heading="Not at full effect",
    meaning="the additive had its full effect between no two gauges, so the coefficients understate it",
    follows=True,
    effect=Effect.SUPPORTED_ONLY,
)
BLANK_UNCONFIRMED = Kind(
    code="blank-unconfirmed",
    severity="warning",
    heading="Blank not confirmed",
    meaning="nothing confirms the run without additive, the blank. One that reads high flatters every dose",
    follows=True,
    effect=Effect.PROVISO,
)
BLANKS_DIFFER = Kind(
    code="blanks-differ",
    severity="warning",
    heading="The reference has another blank",
    meaning="this blank and the reference's differ, so one is wrong and no share can be judged",
    follows=False,
    effect=Effect.NO_VERDICT,
)
GAUGE_LIMIT = Kind(
    code="gauge-limit",
    severity="warning",
    heading="The gauge stopped",
    meaning="the gauge stopped at its limit, so the readings there were left out",
    follows=True,
    effect=Effect.LEFT_OUT,
)
