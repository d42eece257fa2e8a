"""Findings about the logs and how a campaign lists them."""

from labreduce.findings.kind import Effect, Kind

DOSE_MISMATCH = Kind(
    code="dose-mismatch",
    severity="warning",
    heading="Dose and name disagree",
    meaning="a log's name, its table's name or the text above that table disagrees with its dose",
    follows=True,
    effect=Effect.DOUBT,
)
DUPLICATE_LOG = Kind(
    code="duplicate-log",
    severity="warning",
    heading="A log is a copy",
    meaning="two runs hold the same readings, so one is mislabelled or is listed by mistake",
    follows=True,
    effect=Effect.DOUBT,
)
SHARED_READINGS = Kind(
    code="shared-readings",
    severity="warning",
    heading="Logs share their readings",
    meaning="two logs have most of their readings at a dose in common, so they count as one fill",
    follows=False,
    effect=Effect.NONE,
)
NO_POINT = Kind(
    code="no-point",
    severity="warning",
    heading="Readings gave no point",
    meaning="a dose, a column or a table of a log has readings that ended in no point",
    follows=False,
    effect=Effect.NONE,
)
READINGS_DIFFER = Kind(
    code="readings-differ",
    severity="warning",
    heading="Repeated readings differ",
    meaning="readings that were repeated in one row, and averaged, lie far apart",
    follows=False,
    effect=Effect.NONE,
)
DAMAGED_LOG = Kind(
    code="damaged-log",
    severity="warning",
    heading="Damaged log",
    meaning="part of a log is damaged, and was left out",
    follows=True,
    effect=Effect.LEFT_OUT,
)
ROWS_SKIPPED = Kind(
    code="rows-skipped",
    severity="info",
    heading="Rows skipped",
    meaning="rows or tables of a log were not used",
    follows=False,
    effect=Effect.NONE,
)
LEFT_OUT_BY_HAND = Kind(
    code="left-out-by-hand",
    severity="info",
    heading="Left out by hand",
    meaning="the campaign leaves out some rows of a log, for the reason that it gives",
    follows=False,
    effect=Effect.NONE,
)
MARKED_BY_HAND = Kind(
    code="marked-by-hand",
    severity="info",
    heading="Holds marked by hand",
    meaning="the campaign marks some stretches of a log as holds, and each became a point",
    follows=False,
    effect=Effect.NONE,
)
MARKED_HOLD_UNSTEADY = Kind(
    code="marked-hold-unsteady",
    severity="warning",
    heading="A marked hold is unsteady",
    meaning="a hold that was marked by hand is not steady, but was kept",
    follows=True,
    effect=Effect.MARGIN,
)
SWEPT = Kind(
    code="swept",
    severity="info",
    heading="A sweep, not holds",
    meaning="a log has no holds, so its slow sweep was cut into points",
    follows=False,
    effect=Effect.NONE,
)
ZERO_ASSUMED = Kind(
    code="zero-assumed",
    severity="warning",
    heading="Zero seen at one end only",
    meaning="a log lacks a rest at one end, so its zero is taken not to drift, though another log shows that it does",
    follows=True,
    effect=Effect.MARGIN,
)
ZERO_UNSETTLED = Kind(
    code="zero-unsettled",
    severity="warning",
    heading="Zero still moving",
    meaning="a log's zero comes from a rest in which the reading had not settled",
    follows=True,
    effect=Effect.MARGIN,
)
TEMPERATURE_OVERRIDDEN = Kind(
    code="temperature-overridden",
    severity="warning",
    heading="Temperature overridden",
    meaning="a run's stated temperature differs from its log's",
    follows=False,
    effect=Effect.NONE,
)
SYNTHETIC = Kind(
    code="synthetic",
    severity="warning",
    heading="Synthetic data",
    meaning="the coefficients come from synthetic data",
    follows=False,
    effect=Effect.NONE,
)
COLUMNS_UNUSED = Kind(
    code="columns-unused",
    severity="info",
    heading="Columns not used",
    meaning="a log has columns of numbers that were not used",
    follows=False,
    effect=Effect.NONE,
)
COLUMN_CONFLICT = Kind(
    code="column-conflict",
    severity="warning",
    heading="A column says otherwise",
    meaning="a column that was not used contradicts what the campaign states",
    follows=True,
    effect=Effect.DOUBT,
)
READING_CONTRADICTED = Kind(
    code="reading-contradicted",
    severity="warning",
    heading="A reading stands out",
    meaning="a reading that its neighbours contradict was left out",
    follows=True,
    effect=Effect.LEFT_OUT,
)
COLUMN_SLIPPED = Kind(
    code="column-slipped",
    severity="warning",
    heading="A column may have slipped",
    meaning="a log's readings may each stand one row from their set point",
    follows=True,
    effect=Effect.PROVISO,
)
