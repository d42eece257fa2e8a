"""parameters.json: all that predictions, exports and pipeline models need from a campaign."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from labreduce.core.arguments import path_from
from labreduce.core.encoding import detect_encoding
from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, read_bytes
from labreduce.core.records import Record
from labreduce.core.settings import FORMAT, KeyProblem, Text, check_format, describe_key, explain
from labreduce.findings.kind import Finding
from labreduce.models import MODELS
from labreduce.physics.wall import K1_UNTREATED, K2_UNTREATED, K3_UNTREATED

MAX_PARAMETERS_BYTES = 50 * MEGABYTE

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Range = tuple[float, float]
Verdict = Literal["pass", "conditional pass", "conditional fail", "fail", "not assessable"]
Confirmation = Literal["law", "second fill", "earlier blanks", "nothing"]  # of a blank


class AdditiveRecord(Record):
    name: Text = "Unnamed additive"
    batch: Text = ""
    supplier: Text = ""
    form: Text = ""
    dose_basis: Literal["mass", "volume"] = "mass"
    density_kg_m3: Positive | None = None
    price_per_tonne: Positive | None = None
    currency: Text = ""

    @property
    def label(self) -> str:
        return f"{self.name} {self.batch}".strip()

    def dosed_density(self, oil_density: float) -> float:
        """Return the density that turns a dose times a volume of oil into a mass of additive; NaN if not known."""
        return oil_density if self.dose_basis == "mass" else self.density_kg_m3 or math.nan


class Coefficients(Record):
    """Wall coefficients at one dose. Where they follow wall stress, k1 and k2 are those at reference_stress_pa."""

    dose_ppm: NotNegative
    k1: Positive
    k1_low: float | None = None
    k1_high: float | None = None
    k2: NotNegative
    k2_low: float | None = None
    k2_high: float | None = None
    k2_power: float | None = None  # over wall stress, k2 goes with k1 to this power; 1 unless it was fitted
    k3: NotNegative
    k3_low: float | None = None
    k3_high: float | None = None
    roughness_terms: Literal["assumed", "fitted"] = "assumed"
    exponent: float | None = None
    exponent_low: float | None = None
    exponent_high: float | None = None
    kappa: Positive | None = None
    kappa_low: float | None = None
    kappa_high: float | None = None
    points: int | None = None
    wall_stress_min_pa: Positive | None = None
    wall_stress_max_pa: Positive | None = None


class AloneRecord(Record):
    """k1 at one dose from one rig's points alone."""

    dose_ppm: float
    k1: float
    k1_low: float | None = None
    k1_high: float | None = None


class RigRecord(Record):
    """A rig's calibration: measured = factor × model."""

    name: Text
    kind: Text = ""
    factor: float
    factor_low: float | None = None
    factor_high: float | None = None
    calibrated: bool = True
    blank_level: float | None = None  # its blank as a multiple of the published law for such a rig
    blank_confirmed_by: Confirmation | None = None
    roughness_mm: float | None = None
    roughness_low_mm: float | None = None
    roughness_high_mm: float | None = None
    roughness_fitted: bool = False
    roughness_sought: bool = False  # the blank was asked for it, whether or not it showed any
    points: int | None = None
    residual_rms_pct: float | None = None
    alone: list[AloneRecord] = []


class DissolutionRecord(Record):
    """A rig with several gauges. The time to dissolve is three time constants; both are absent if none was seen."""

    rig: Text = ""
    spans_used: list[Text] = []
    time_constant_s: float | None = None
    time_constant_low_s: float | None = None
    time_constant_high_s: float | None = None
    time_to_dissolve_s: float | None = None
    time_to_dissolve_low_s: float | None = None
    time_to_dissolve_high_s: float | None = None
    wear_half_life_s: float | None = None


class EnduranceRecord(Record):
    """A run followed over time. Rise time is from injection to 90 % of the peak; half-life from the peak to half."""

    rig: Text = ""
    log: Text = ""
    dose_ppm: float
    peak_drag_reduction_pct: float
    peak_drag_reduction_low_pct: float | None = None
    peak_drag_reduction_high_pct: float | None = None
    rise_time_s: float | None = None
    rise_time_low_s: float | None = None
    rise_time_high_s: float | None = None
    half_life_s: float | None = None
    half_life_low_s: float | None = None
    half_life_high_s: float | None = None
    note: Text = ""


class RigResultRecord(Record):
    """What one dose did on one rig at one flow or speed. The intervals allow for the difference between fills."""

    rig: Text
    dose_ppm: Positive
    flow_m3_h: Positive | None = None
    speed_rpm: Positive | None = None
    reynolds: Positive
    untreated_wall_stress_pa: Positive | None = None
    temperature_c: float | None = None
    points: int
    fills: int
    against: Literal["blank", "supplier's blank", "law"]
    on_asymptote: bool = False
    drag_reduction_pct: float
    drag_reduction_low_pct: float | None = None
    drag_reduction_high_pct: float | None = None
    flow_increase_pct: float | None = None  # at equal pressure drop; on a rotor, of speed at equal torque
    flow_increase_low_pct: float | None = None
    flow_increase_high_pct: float | None = None


class GapRecord(Record):
    """One open gap between the tests and a pipeline, in points of drag reduction."""

    gap: Text
    cost_points: NotNegative  # what it takes off the supported figure
    upside_points: NotNegative  # what it adds to the possible figure
    closed_by: Text


class ProvisoRecord(Record):
    """A difference that no figure can bound. The break-even is the share of its effect that the additive must keep
    in another oil, the share of the dose that the line may lose, or how much smoother its wall may have become."""

    proviso: Literal["another oil", "along the line", "unconfirmed blank", "one blank", "line full"]
    break_even_pct: float | None = None
    text: Text


class RequirementRecord(Record):
    """A verdict in a pipeline, or else on a rig. The fields from ``rig`` on are for the latter."""

    pipeline: Text = ""
    dose_ppm: float
    min_drag_reduction_pct: float | None = None
    drag_reduction_pct: float | None = None
    drag_reduction_low_pct: float | None = None
    drag_reduction_high_pct: float | None = None
    drag_reduction_supported_pct: float | None = None
    drag_reduction_possible_pct: float | None = None
    drag_reduction_mean_pct: float | None = None  # over the line's length; the verdict is then on the means
    drag_reduction_mean_supported_pct: float | None = None
    drag_reduction_mean_possible_pct: float | None = None
    decision_rule: Text = "guard band"
    verdict: Verdict
    reason: Text = ""
    reason_codes: list[Text] = []  # one for each part of the reason; its figures are the fields of this record
    in_doubt: bool = False  # then the supported figure is withheld, and given as 0
    gaps: list[GapRecord] = []  # the costliest first
    provisos: list[ProvisoRecord] = []
    next_test: Text = ""  # the test, or the correction, that would do most to settle an open verdict
    next_test_closes: Text = ""  # a gap, "another oil", or the code of a finding
    rig: Text = ""
    flow_m3_h: float | None = None
    speed_rpm: float | None = None
    min_flow_increase_pct: float | None = None
    flow_increase_pct: float | None = None
    flow_increase_low_pct: float | None = None
    flow_increase_high_pct: float | None = None
    reference: Text = ""
    min_share_pct: float | None = None
    share_pct: float | None = None
    share_low_pct: float | None = None
    share_high_pct: float | None = None


class Tested(Record):
    """Least and greatest values among the points that were fitted."""

    dose_ppm: Range | None = None
    reynolds: Range | None = None
    wall_stress_pa: Range | None = None
    roughness_reynolds: Range | None = None
    temperature_c: Range | None = None
    viscosity_cst: Range | None = None


class Source(Record):
    """One cause of uncertainty. Sources of one pool rest on the same estimate of scatter."""

    name: Text
    pool: Text = ""
    degrees_of_freedom: Positive | None = None  # None: known rather than estimated
    matrix: list[list[float]]


class Covariance(Record):
    """Covariance of quantities named term@dose. The terms: ln_k1, ln_k2_ratio (k2·28/k1), k2_power, k3, kappa,
    exponent, ln_onset (Pa), and shapeN (ln k1 at a curve's Nth stress, less ln_k1 at its middle one).
    ``matrix`` is the sum of the sources' matrices."""

    names: list[str]
    matrix: list[list[float]]
    sources: list[Source] = []

    @model_validator(mode="after")
    def _square(self) -> Self:
        for matrix in (self.matrix, *(source.matrix for source in self.sources)):
            if {len(matrix), *map(len, matrix)} != {len(self.names)}:
                raise LabreduceError("the matrix does not match its names.", "Reduce the campaign again.")
        return self


class ShearAlternative(Record):
    """The shear model's fit to the same points, given when k1 rises with wall stress."""

    onset_stress_pa: Positive
    exponents: list[float]  # one for each row of coefficients


class CurveRecord(Record):
    """The curve model: ln k1 is a natural cubic spline over ln(wall stress) through these values. Beyond them it
    keeps a falling slope down to k1 = 28, and is otherwise level."""

    wall_stress_pa: list[Positive]
    k1: list[list[Positive]]  # a list for each row of coefficients

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        stresses = self.wall_stress_pa
        in_order = len(stresses) >= 3 and len(stresses) % 2 == 1 and stresses == sorted(set(stresses))
        if not in_order or any(len(row) != len(stresses) for row in self.k1):
            raise LabreduceError("the curve does not match its stresses.", "Reduce the campaign again.")
        return self


class SupportRecord(Record):
    """What the points of one dose at one wall stress say by themselves."""

    dose_ppm: Positive
    wall_stress_pa: Positive
    k1: Positive
    k1_supported: Positive | None = None  # the least, at 97.5 %, allowing for fills; no verdict uses it
    on_asymptote: bool = False  # then k1 is only a lower bound


class EvidencePoint(Record):
    """One dose at one set point, against its rig's blank. The wall's state is that of the untreated flow."""

    dose_ppm: Positive
    untreated_wall_stress_pa: Positive
    velocity_ratio: Positive  # U⁺; in a rotor's gap, that of one wall
    roughness_reynolds: NotNegative = 0.0
    friction_ratio: Positive  # treated/untreated
    margin: NotNegative | None = None  # in the ratio's logarithm, at 97.5 %, with scatter and fills
    on_asymptote: bool = False  # then the effect is only a lower bound
    rotor_allowance: Positive = 1.0  # times the effect, if it acts only where the rotor is surely turbulent
    lower_blank: NotNegative = 0.0  # by how much the ratio's logarithm is more, on a line's least untreated friction
    higher_blank: NotNegative = 0.0  # and less, on its greatest


class EvidenceRecord(Record):
    """What one rig measured in one oil, with no model of the additive."""

    rig: Text = ""
    conditions: Text = ""  # the label of its runs, where those of several may be a pipeline's
    viscosity_cst: Positive | None = None
    density_kg_m3: Positive | None = None
    temperature_c: float | None = None
    viscosity_slope_per_k: float = 0.0  # of its logarithm; 0 where the fluid has one viscosity
    trial_diameter_mm: Positive | None = None  # these two are for a field trial
    trial_length_km: Positive | None = None
    one_blank: bool = False  # a trial's line ran untreated only once
    filling_hours: Positive | None = None  # that each dose needed, where no clock shows that it had them
    points: Annotated[list[EvidencePoint], Field(min_length=1)]


class LotRecord(Record):
    """A lot of the additive in a line's history. One ppm of it is worth ``strength`` ppm of the other sound lots."""

    name: Text
    strength: float
    strength_low: float
    strength_high: float
    weak: bool


class DecayRecord(Record):
    loss_per_100_km_pct: Annotated[float, Field(ge=0, lt=100)]
    order: float = 1.0
    dose_ppm: Positive | None = None
    diameter_mm: Positive | None = None


class PipelineRecord(Record):
    """A pipeline of the campaign, kept so that later commands can name it."""

    name: Text
    diameter_mm: Positive
    flow_m3_h: Positive
    viscosity_cst: Positive
    density_kg_m3: Positive
    roughness_mm: NotNegative = 0.0
    length_km: Positive | None = None
    temperature_c: float | None = None
    own_oil: bool | None = None
    dissolving_time_s: NotNegative | None = None
    decay: DecayRecord | None = None


class ReadingsRecord(Record):
    """The first readings of one log at one dose, in SI and as the sensors gave them, by which a copy is known."""

    log: Text
    rig: Text
    dose_ppm: float
    settings: list[Positive]  # flows or speeds; on a capillary, pressures
    answers: list[Positive]  # of a raw log, the means of each hold's successive parts
    noise: list[NotNegative] = []  # of each such mean, as a share of it
    rounding: list[NotNegative] = []  # or else, as a share of each row's answer, half of its last digit

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if not 0 < len(self.settings) == len(self.answers) == len(self.noise or self.rounding):
            raise LabreduceError("these lists differ in length.", "Reduce the campaign again.")
        return self


class InputRecord(Record):
    file: Text
    sha256: str


class ConditionsRecord(Record):
    """The runs in one oil at one temperature, fitted apart because the additive acted differently in others."""

    label: Text
    oil: Text = ""
    temperature_c: float | None = None
    viscosity_cst: Positive
    density_kg_m3: Positive
    parameters: "Parameters"


class Parameters(Record):
    """Wall coefficients of a drag-reducing additive by dose. Every low and high bounds a 95 % interval."""

    format: Literal[1] = 1
    program_version: Text = ""
    title: Text = ""
    report_number: Text = ""
    synthetic: bool = False
    model: Literal[*MODELS] = "invariant"  # type: ignore[valid-type]
    model_reason: Text = ""
    model_named: bool = False  # by the user, as their own assumption
    held: list[Literal["k1", "k2", "k3"]] = []  # at given values, at every treated dose
    additive: AdditiveRecord = Field(default_factory=AdditiveRecord)
    coefficients: Annotated[list[Coefficients], Field(min_length=1)]
    onset_stress_pa: Positive | None = None
    onset_stress_low_pa: float | None = None
    onset_stress_high_pa: float | None = None
    reference_stress_pa: Positive | None = None
    shear_alternative: ShearAlternative | None = None
    curve: CurveRecord | None = None
    constant_k1: list[Positive] | None = None  # the source's model, a value for each row, where another was chosen
    support: list[SupportRecord] | None = None
    evidence: list[EvidenceRecord] | None = None
    rigs: list[RigRecord] = []
    findings: list[Finding] = []
    endurance: list[EnduranceRecord] = []
    dissolution: list[DissolutionRecord] = []
    rig_results: list[RigResultRecord] = []
    lots: list[LotRecord] = []
    requirements: list[RequirementRecord] = []
    pipelines: list[PipelineRecord] = []
    tested: Tested = Field(default_factory=Tested)
    inputs: list[InputRecord] = []
    readings: list[ReadingsRecord] = []
    no_interval_reason: Text = ""
    covariance: Covariance | None = None
    conditions_shown: Text = ""  # the label of those that the values above come from
    conditions: list[ConditionsRecord] = []  # the weakest first

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        doses = self.doses
        if doses[0] != 0 or doses != sorted(set(doses)):
            raise KeyProblem(["coefficients"], "the doses must start at 0 and ascend.", "Reduce the campaign again.")
        if not MODELS[self.model].is_complete(dict(self), [dict(row) for row in self.coefficients[1:]]):
            raise KeyProblem(["model"], f"values of the {self.model} model are missing.", "Reduce the campaign again.")
        if self.shear_alternative and len(self.shear_alternative.exponents) != len(doses):
            raise KeyProblem(["shear_alternative"], "it does not match the doses.", "Reduce the campaign again.")
        if self.constant_k1 and len(self.constant_k1) != len(doses):
            raise KeyProblem(["constant_k1"], "it does not match the doses.", "Reduce the campaign again.")
        return self

    def __repr_args__(self) -> Any:
        """The rest runs to many pages."""
        return [("additive", self.additive.name), ("model", self.model), ("doses", self.doses)]

    @property
    def doses(self) -> list[float]:
        return [row.dose_ppm for row in self.coefficients]

    @property
    def parts(self) -> list["Parameters"]:
        """Those of each set of conditions, if the runs were fitted apart; or else these alone."""
        return [each.parameters for each in self.conditions] or [self]

    @property
    def unconfirmed_rigs(self) -> list[str]:
        """The rigs that have a blank which nothing confirms, under any of the conditions."""
        names = (rig.name for part in self.parts for rig in part.rigs if rig.blank_confirmed_by == "nothing")
        return list(dict.fromkeys(names))

    @property
    def source(self) -> str:
        """The test, in words that an export can carry."""
        additive = self.additive
        inputs = hashlib.sha256("".join(each.sha256 for each in self.inputs).encode()).hexdigest()[:8]
        parts = [
            "SYNTHETIC DATA" * self.synthetic,
            f"report {self.report_number}" if self.report_number else "a test with no report number",
            self.title,
            additive.name + f", batch {additive.batch}" * bool(additive.batch),
            self.program_version and f"labreduce {self.program_version}",
            f"inputs {inputs}" * bool(self.inputs),
        ]
        return "; ".join(filter(None, parts)) + "."

    @classmethod
    def from_k1(cls, k1_by_dose: Mapping[float, float], k2: float | None = None, k3: float | None = None) -> Self:
        """Return parameters for published or assumed values of k1. The treated k2 and k3 are assumed unless given."""
        rows = [
            Coefficients(
                dose_ppm=dose,
                k1=k1,
                k2=k2 if dose and k2 is not None else K2_UNTREATED * k1 / K1_UNTREATED,
                k3=k3 if dose and k3 is not None else K3_UNTREATED,
                roughness_terms="fitted" if dose and k3 is not None else "assumed",
            )
            for dose, k1 in sorted({0.0: K1_UNTREATED, **k1_by_dose}.items())
        ]
        return cls(coefficients=rows, no_interval_reason="k1 was given, not fitted, so its uncertainty is unknown.")

    def coefficient_rows(self) -> list[dict[str, Any]]:
        """Return the coefficients without the fields of other models."""
        others = {term.name for model in MODELS.values() for term in model.saved_by_dose}
        unused = tuple(others - {term.name for term in MODELS[self.model].saved_by_dose})
        unused += ("k2_power",) * all(row.k2_power is None for row in self.coefficients)
        return [{key: value for key, value in row if not key.startswith(unused)} for row in self.coefficients]

    def to_json(self) -> str:
        content = self.model_dump() | {"coefficients": self.coefficient_rows()}
        if not MODELS[self.model].needs_stress:
            content = {key: value for key, value in content.items() if "_stress_" not in key}
        text = json.dumps(content, indent=2)
        # Rows of numbers read better on one line.
        return re.sub(r"\[\n[-+.\de,\s]+\]", lambda row: "[" + " ".join(row[0][1:-1].split()) + "]", text) + "\n"


def load_parameters(path: str | PathLike[str]) -> Parameters:
    """Read a parameters.json, or the one in a folder of results. The file's keys are the result's attributes.

    >>> load_parameters("reports/example").doses
    [0.0, 5.0, 10.0, 20.0]
    """
    file = path_from("path", path)
    file = file / "parameters.json" if file.is_dir() else file
    raw = read_bytes(file, MAX_PARAMETERS_BYTES)
    remedy = "Name the parameters.json that `labreduce reduce` wrote."
    try:
        content: Any = json.loads(raw.decode(detect_encoding(raw), errors="replace"))
    except (ValueError, RecursionError) as error:
        place = f"line {getattr(error, 'lineno', 1)}"
        raise LabreduceError("this is not valid JSON.", remedy, file=file, place=place) from None
    if not isinstance(content, dict) or not content.keys() & {"coefficients", "format"}:
        raise LabreduceError("this file holds no coefficients.", remedy, file=file)
    try:
        check_format(content.get("format", FORMAT))
        return Parameters.model_validate(content)
    except LabreduceError as error:
        raise error.located(file, "format") from None
    except ValidationError as failure:
        key, cause, remedy = explain(failure)
        raise LabreduceError(cause, remedy, file=file, place=describe_key(key)) from None
