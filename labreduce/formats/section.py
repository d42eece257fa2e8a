"""The section file, as it is written. Every quantity is in SI units once it has been validated."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from labreduce.core.errors import CORRECT_IT, LabreduceError, suggest
from labreduce.core.settings import (
    FORMAT,
    Bore,
    Dose,
    Flow,
    KeyProblem,
    Length,
    LineLength,
    RigSize,
    Roughness,
    Settings,
    Text,
    choice,
    positive,
    signed,
)
from labreduce.core.units import parse_quantity
from labreduce.formats.fluids import AnyViscosity, Density
from labreduce.formats.section_tasks import (
    BatchEntry,
    RegimesEntry,
    ScheduleEntry,
    Share,
    TransientEntry,
    UncertaintyEntry,
    parse_share,
)
from labreduce.physics.fluid import WALTHER_LEAST_VISCOSITY
from labreduce.physics.wall import K1_UNTREATED

BASELINES = ("wall", "colebrook", "altshul", "ismailov")
WAXY_REFUSAL = (
    "the wall law is not established for a fluid with a yield stress, so the effect of a dose cannot be predicted.",
    "Set every dose to 0, or remove yield_stress if the oil is Newtonian at its pumping temperature.",
)


def _profile(entry: object) -> str | list[tuple[float, float]]:
    if isinstance(entry, str):
        return entry
    if not isinstance(entry, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in entry):
        raise LabreduceError(
            "this is neither a file's name nor pairs of distance and height.",
            'Write profile = "leg.csv", or profile = [["20 km", "180 m"], ["45 km", "60 m"]].',
        )
    return [(parse_quantity(distance, "length"), parse_quantity(height, "length")) for distance, height in entry]


def _one_or_more(entry: object) -> object:
    return [entry] if isinstance(entry, dict) else entry


def _efficiency(entry: object) -> object:
    if isinstance(entry, list):
        return entry
    if not (share := parse_share(entry)):
        raise LabreduceError("the efficiency must be more than zero.", CORRECT_IT)
    return [100 * share]


Height = Annotated[float, BeforeValidator(signed("length", within=("-3000 m", "9000 m")))]
Distance = Annotated[float, BeforeValidator(positive("length", zero=True))]
Pressure = Annotated[float, BeforeValidator(positive("gauge pressure", within=("10 kPa", "100 MPa")))]
Stress = Annotated[float, BeforeValidator(positive("pressure", zero=True))]
Baseline = Annotated[str, BeforeValidator(choice(*BASELINES))]
Coefficients = Annotated[list[float], Field(min_length=1, max_length=6)]
Profile = Annotated[str | list[tuple[float, float]], PlainValidator(_profile)]
RoughnessTerm = Annotated[float, Field(ge=0, le=1e6)]


class ComponentEntry(Settings):
    name: Text = ""
    share: Share  # by volume
    density: Density
    viscosity: AnyViscosity

    @model_validator(mode="after")
    def _blends(self) -> Self:
        if self.viscosity.kinematic(self.density) <= WALTHER_LEAST_VISCOSITY:
            raise KeyProblem(["viscosity"], "the blending rule needs more than 0.3 cSt.", "Give the blend's own.")
        return self


class FluidEntry(Settings):
    name: Text = ""
    density: Density | None = None
    viscosity: AnyViscosity | None = None  # with a yield stress, the plastic viscosity
    vapour_pressure: Annotated[float, BeforeValidator(positive("absolute pressure", zero=True))] | None = None
    yield_stress: Stress = 0.0
    bulk_modulus: (
        Annotated[float, BeforeValidator(positive("pressure", zero=True, within=("10 MPa", "100000 MPa")))] | None
    ) = None
    temperature: Annotated[float, BeforeValidator(positive("temperature"))] | None = None
    component: list[ComponentEntry] = []

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in ("density", "viscosity"):
            if getattr(self, key) is None and not self.component:
                raise LabreduceError(f'"{key}" is missing.', "Add it, or list a blend's [[fluid.component]] entries.")
        total = sum(part.share for part in self.component)
        if self.component and abs(total - 1) > 1e-3:
            raise KeyProblem(["component"], f"the shares add up to {100 * total:g} %.", "Make them add up to 100 %.")
        return self


DissolvingTime = Annotated[float, BeforeValidator(positive("time", zero=True, within=("0 s", "1000 h")))]


class DecayEntry(Settings):
    loss_per_100_km: Share
    order: float = 1.0
    dose: Dose | None = None  # at which the loss was found
    diameter: Bore | None = None  # in which it was found

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.order not in (0.5, 1.0):
            raise KeyProblem(["order"], f"the order of decay is 1 or 0.5, not {self.order:g}.", CORRECT_IT)
        if self.order == 0.5 and not self.dose:
            raise LabreduceError("at order 0.5 the share lost depends on the dose.", "Add the dose it was found at.")
        if self.loss_per_100_km == 1:
            raise KeyProblem(["loss_per_100_km"], "the loss must be less than 100 %.", CORRECT_IT)
        return self


class AdditiveEntry(Settings):
    name: Text = ""
    parameters: Text | None = None
    k1: dict[Dose, Annotated[float, Field(ge=1, le=1e6)]] | None = None
    k2: dict[Dose, RoughnessTerm] | None = None
    k3: dict[Dose, RoughnessTerm] | None = None
    dose_basis: Annotated[Literal["mass", "volume"], BeforeValidator(choice("mass", "volume"))] | None = None
    density: Density | None = None
    decay: DecayEntry | None = None
    dissolving_time: DissolvingTime | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_for_every_dose(cls, entry: object) -> object:
        if not isinstance(entry, dict):
            return entry
        doses = entry["k1"] if isinstance(entry.get("k1"), dict) else {}
        single = [key for key in ("k2", "k3") if isinstance(entry.get(key), int | float)]
        return entry | {key: dict.fromkeys(doses, entry[key]) for key in single}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.parameters) == bool(self.k1):
            raise LabreduceError(
                "an additive needs either parameters or k1, and not both.",
                'Write parameters = "parameters.json", or k1 = { "5" = 115, "10" = 230 }.',
            )
        if self.k1 and self.k1.get(0.0, K1_UNTREATED) != K1_UNTREATED:
            raise KeyProblem(["k1"], "without additive k1 is 28.", "Leave dose 0 out.")
        if self.k1 and min(self.k1.values()) < K1_UNTREATED:
            cause = "a k1 below the untreated 28 would add drag."
            raise KeyProblem(["k1"], cause, "Give the wall coefficient, not a percentage of drag reduction.")
        if self.parameters and self.dose_basis:
            raise KeyProblem(["dose_basis"], "the parameters state their own basis of dose.", "Remove this key.")
        return self

    @model_validator(mode="after")
    def _roughness_terms_match(self) -> Self:
        for key, terms in (("k2", self.k2), ("k3", self.k3)):
            if terms is None:
                continue
            if not self.k1:
                raise KeyProblem([key], f"the parameters state their own {key}.", "Remove this key.")
            if unmatched := sorted((terms.keys() ^ self.k1.keys()) - {0.0}):
                cause = f"only one of k1 and {key} is given at {unmatched[0]:g} ppm."
                raise KeyProblem([key], cause, f"Give {key} at the doses of k1, or one number for all.")
        return self


class PumpEntry(Settings):
    head: Coefficients | None = None  # metres, as a polynomial in m³/h, constant term first
    efficiency: Annotated[Coefficients, BeforeValidator(_efficiency)] | None = None  # likewise, in percent
    curve: Text | None = None
    specific_speed: Annotated[float, Field(ge=30, le=400)] | None = None
    speed: Annotated[float, BeforeValidator(positive("speed"))] | None = None
    impeller_diameter: RigSize | None = None
    rated_flow: Flow | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.head) == bool(self.curve):
            raise LabreduceError(
                "a pump needs either head or curve, and not both.",
                'Write head = [251.0, 0.0, -0.812e-5], or curve = "points.csv".',
            )
        if self.head and self.head[0] <= 0:
            raise KeyProblem(["head"], "the pump gives no head at zero flow.", "Put the constant term first.")
        for key, (least, most), unit in (("impeller_diameter", (0.03, 3), "m"), ("speed", (5, 3000), "rad/s")):
            if (value := getattr(self, key)) and not least <= value <= most:
                raise KeyProblem([key], f"{value:g} {unit} is not a centrifugal pump's.", "Check the unit.")
        missing = [key for key in ("specific_speed", "speed", "impeller_diameter") if getattr(self, key) is None]
        if 0 < len(missing) < 3:
            raise LabreduceError(f"the correction for viscosity also needs {' and '.join(missing)}.", "Add what lacks.")
        return self


class Span(Settings):
    start: Distance
    end: Length
    roughness: Roughness | None = None


class StretchEntry(Span):
    """Part of a leg whose pipe differs from the rest."""

    diameter: Bore | None = None
    max_pressure: Pressure | None = None


class LoopEntry(Span):
    """A second pipe beside part of a leg."""

    diameter: Bore


class LegEntry(Settings):
    length: LineLength
    diameter: Bore
    roughness: Roughness = 0.0
    max_pressure: Pressure | None = None
    local_loss_factor: Annotated[float, Field(ge=0.5, le=3)] = 1.0
    baseline: Baseline | None = None
    profile: Profile = []
    stretch: Annotated[list[StretchEntry], BeforeValidator(_one_or_more)] = []
    loop: Annotated[list[LoopEntry], BeforeValidator(_one_or_more)] = []

    @model_validator(mode="after")
    def _fits(self) -> Self:
        self._check_pipe([], self.diameter, self.roughness)
        for key in ("stretch", "loop"):
            spans = getattr(self, key)
            for index, span in enumerate(spans):
                if not span.start < span.end <= self.length * (1 + 1e-9):
                    cause = f"this does not run forwards within the leg's {self.length / 1000:g} km."
                    raise KeyProblem([key, index], cause, "Measure start and end from the leg's own station.")
                roughness = self.roughness if span.roughness is None else span.roughness
                self._check_pipe([key, index], span.diameter or self.diameter, roughness)
            if any(a.end > b.start + 1e-6 for a, b in pairwise(sorted(spans, key=lambda span: span.start))):
                raise KeyProblem([key], "two of these overlap.", "End one where the next starts.")
        return self

    def _check_pipe(self, key: list[str | int], diameter: float, roughness: float) -> None:
        if not 1e-3 <= diameter <= min(10.0, self.length):
            raise KeyProblem([*key, "diameter"], f"a bore of {diameter:g} m is not this leg's.", "Check the units.")
        if roughness > 0.1 * diameter:
            raise KeyProblem([*key, "roughness"], "the roughness is more than a tenth of the bore.", "Check the units.")


class StationEntry(Settings):
    name: Text
    elevation: Height
    suction_head: Height | None = None
    min_suction_head: Height | None = None
    pumps: list[Text] = []  # running, in series
    standby: list[Text] = []
    dose: Dose = 0.0
    max_dose: Dose | None = None
    control: Annotated[str, BeforeValidator(choice("valve", "speed"))] | None = None
    min_speed: Share | None = None  # of the speed that the pumps' curves are for
    max_casing_pressure: Pressure | None = None
    leg: LegEntry

    @model_validator(mode="after")
    def _speed_is_possible(self) -> Self:
        if self.min_speed is not None and self.control != "speed":
            raise KeyProblem(["min_speed"], "this station's speed is fixed.", 'Add control = "speed", or remove this.')
        if self.min_speed is not None and self.min_speed < 0.1:
            cause = "the affinity laws do not hold below a tenth of full speed."
            raise KeyProblem(["min_speed"], cause, 'Give a share of full speed, as "70 %".')
        return self

    @model_validator(mode="after")
    def _dose_is_possible(self) -> Self:
        if self.max_dose is not None and self.dose > self.max_dose:
            raise KeyProblem(["dose"], f"the dose is above max_dose, {self.max_dose:g} ppm.", "Correct one of them.")
        return self


class TerminalEntry(Settings):
    name: Text = "Terminal"
    elevation: Height
    head: Height


class SectionFile(Settings):
    format: int = FORMAT
    title: Text = ""
    synthetic: bool = False
    baseline: Baseline | None = None
    profile: Profile = []  # of the whole route
    fluid: FluidEntry
    additive: AdditiveEntry | None = None
    pump: dict[Text, PumpEntry] = {}
    # A file that only holds pumps, or a typed regime map, needs no line.
    station: list[StationEntry] = []
    terminal: TerminalEntry | None = None
    regimes: RegimesEntry = Field(default_factory=RegimesEntry)
    schedule: ScheduleEntry = Field(default_factory=ScheduleEntry)
    transient: TransientEntry = Field(default_factory=TransientEntry)
    batch: BatchEntry | None = None
    uncertainty: UncertaintyEntry = Field(default_factory=UncertaintyEntry)

    @model_validator(mode="after")
    def _stations_agree(self) -> Self:
        names = [station.name for station in self.station]
        for index, station in enumerate(self.station):
            here: list[str | int] = ["station", index]
            if station.name in names[:index]:
                raise KeyProblem(here, f'two stations are named "{station.name}".', "Give each its own name.")
            if index == 0 and station.suction_head is None:
                raise KeyProblem(here, '"suction_head" is missing.', "Add the head that the tanks supply.")
            if index and station.suction_head is not None:
                cause = "only the first station's suction head is given; the others follow from the flow."
                raise KeyProblem([*here, "suction_head"], cause, "For a limit, write min_suction_head.")
            for key in ("pumps", "standby"):
                for name in getattr(station, key):
                    if name not in self.pump:
                        raise KeyProblem([*here, key], f'there is no pump "{name}".', suggest(name, self.pump))
            if station.dose and self.fluid.yield_stress:
                raise KeyProblem([*here, "dose"], *WAXY_REFUSAL)
            if station.dose and not self.additive:
                raise KeyProblem([*here, "dose"], "there is a dose but no additive.", "Add an [additive] table.")
            if self.fluid.yield_stress and (station.leg.baseline or self.baseline):
                where = [*here, "leg", "baseline"] if station.leg.baseline else ["baseline"]
                raise KeyProblem(where, "a fluid with a yield stress has its own friction law.", "Remove baseline.")
        for index, event in enumerate(self.transient.event):
            if event.station not in names:
                cause = f'there is no station "{event.station}".'
                raise KeyProblem(["transient", "event", index, "station"], cause, suggest(event.station, names))
        return self
