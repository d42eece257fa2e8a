"""The optional tables of a section file, each of which serves one command."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from labreduce.core.errors import CORRECT_IT, LabreduceError
from labreduce.core.settings import Dose, Flow, KeyProblem, Settings, Text, positive
from labreduce.core.units import parse_quantity
from labreduce.formats.fluids import AnyViscosity, Density

DAY = 86400.0


def parse_share(text: object) -> float:
    value = parse_quantity(text, "ratio")
    if not 0 <= value <= 1:
        raise LabreduceError(f'"{text}" is not between 0 and 100 %.', CORRECT_IT)
    return value


Share = Annotated[float, BeforeValidator(parse_share)]
Duration = Annotated[float, BeforeValidator(positive("time"))]
Price = Annotated[float, Field(ge=0, strict=True)]


class RegimesEntry(Settings):
    doses: list[Dose] = []


class ZoneEntry(Settings):
    name: Text
    duration: Duration  # in each day
    price_per_mwh: Price
    peak: bool = False  # capacity is billed on what runs in this zone


class TypedRegime(Settings):
    name: Text = ""
    flow: Flow
    power: Annotated[float, BeforeValidator(positive("power", zero=True))]
    dose: Dose = 0.0  # summed over the stations that inject


class ScheduleEntry(Settings):
    period: Duration = 30 * DAY
    volume: Annotated[float, BeforeValidator(positive("volume"))] | None = None
    mean_flow: Flow | None = None
    may_stop: bool = True
    currency: Text = ""
    additive_price_per_tonne: Price | None = None
    network_charge_per_mw: Price = 0.0
    purchased_charge_per_mw: Price = 0.0
    least_run: Duration = 3600.0  # in the period, of the regime on which purchased capacity is billed
    zone: list[ZoneEntry] = []
    regime: list[TypedRegime] = []
    table: Text | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.volume and self.mean_flow:
            raise KeyProblem(["mean_flow"], "the plan is given twice.", "Keep either volume or mean_flow.")
        if self.regime and self.table:
            raise KeyProblem(["table"], "the regimes are given twice.", "Keep either table or [[schedule.regime]].")
        hours = sum(zone.duration for zone in self.zone) / 3600
        if self.zone and abs(hours - 24) > 1e-6:
            raise KeyProblem(["zone"], f"the zones last {hours:g} h together.", "Make them add up to 24 h.")
        if len({zone.name for zone in self.zone}) < len(self.zone):
            raise KeyProblem(["zone"], "two zones have one name.", "Give each its own name.")
        if not self.zone and (self.additive_price_per_tonne or self.has_capacity_charges):
            raise LabreduceError("there are prices, but none for energy.", "Add a [[schedule.zone]].")
        if self.has_capacity_charges and not any(zone.peak for zone in self.zone):
            raise KeyProblem(["zone"], "capacity charges need a zone to be billed in.", "Give it peak = true.")
        return self

    @property
    def has_capacity_charges(self) -> bool:
        return bool(self.network_charge_per_mw or self.purchased_charge_per_mw)


class EventEntry(Settings):
    at: Annotated[float, BeforeValidator(positive("time", zero=True))]
    station: Text
    dose: Dose


class TransientEntry(Settings):
    duration: Duration | None = None
    event: list[EventEntry] = []


class BatchEntry(Settings):
    """The product that follows the section's fluid."""

    name: Text = ""
    density: Density
    viscosity: AnyViscosity
    dose: Dose = 0.0  # to keep throughout the mixed zone
    decay_rate: Annotated[float, BeforeValidator(positive("rate", zero=True))] | None = None


class UncertaintyEntry(Settings):
    """Standard uncertainties of each flow meter, each pressure gauge and the leg's friction."""

    flow: Share | None = None
    pressure: Annotated[float, BeforeValidator(positive("pressure", zero=True))] | None = None
    friction: Share | None = None
