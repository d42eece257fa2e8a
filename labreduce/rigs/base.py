"""What every kind of rig has: its file's common keys, and the three things a kind must supply."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pint import Quantity
from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from labreduce.core.arguments import PublicSettings
from labreduce.core.encoding import checked_encoding
from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.intervals import Interval
from labreduce.core.messages import Key, Message
from labreduce.core.settings import FORMAT, WALL_ROUGHNESS, KeyProblem, Settings, Text, choice
from labreduce.core.units import parse_quantity, split_quantity, unit
from labreduce.physics import FloatArray, Values
from labreduce.physics.wall import Wall
from labreduce.readers.cells.clock import DATE_ORDERS
from labreduce.readers.headings.meaning import ROLES
from labreduce.readers.records import Block, Mapped, ReadOptions
from labreduce.rigs.signals import SUPPLIED, Drive, Impossible, Response, Signals, first_present, mentions

Readings = Mapping[str, FloatArray]
DRIVES = ("flow", "mass_flow", "velocity", "speed", "reynolds")
RESPONSES = ("pressure_drop", "torque", "friction_factor")
GEOMETRY = ("diameter", "roughness", "relative_roughness")
READINGS = (*DRIVES, *RESPONSES, "temperature", *GEOMETRY, "rise", "static_pressure")
KIND_OF = {role: ROLES[role].kind for role in (*DRIVES, *RESPONSES)}  # of its unit
SOUND_LOW, SOUND_HIGH = 0.94, 1.05  # times a published law. Real smooth pipes lie up to 3 % above Colebrook's
OVER_WALL_LAW = 1.034  # Prandtl's law for a smooth wall


@dataclass(frozen=True)
class Similarity:
    """Points in the terms of the wall law."""

    reynolds: FloatArray
    friction: FloatArray  # the rig's own friction coefficient, as measured
    length: FloatArray  # the bore or the gap; NaN where a log gives only Re and λ
    relative_roughness: FloatArray


@dataclass(frozen=True)
class Stated:
    """A standard uncertainty: a share of the value, or an amount in SI units."""

    amount: float
    relative: bool
    text: str = ""  # as the user wrote it

    def added_to(self, value: Any, times: float = 1.0) -> Any:
        return value * (1 + times * self.amount) if self.relative else value + times * self.amount


def stated_uncertainties(table: object, kinds: Mapping[str, str]) -> dict[str, Stated]:
    """Parse an uncertainty table whose keys may be those of ``kinds``, each a quantity of that kind or a percentage."""
    if not isinstance(table, dict):
        raise LabreduceError(
            "this should be a table of standard uncertainties.",
            Message("Write, say, {key}.", key=Key("uncertainty", "viscosity", "1 %")),
        )
    result = {}
    for key, text in table.items():
        try:
            if key not in kinds:
                raise LabreduceError(f'"{key}" is not a known key.', suggest(key, kinds))
            value, spelling = split_quantity((f"{text:~C}" if isinstance(text, Quantity) else str(text)).lstrip("± "))
            if (not spelling and key != "end_loss") or value < 0:
                raise LabreduceError(
                    f"{text} is not an uncertainty.", 'Write a positive amount with its unit, or "0.5 %".'
                )
            if spelling == "%" and (value >= 100 or key == "temperature"):
                raise LabreduceError(f"{text} is not a usable uncertainty.", "Give it as an amount with its unit.")
            if key == "fill" and spelling != "%":
                raise LabreduceError(
                    f"{text} is not a percentage.", Message("Write, say, {key}.", key=Key("uncertainty", "fill", "1 %"))
                )
            relative = spelling == "%"
            result[key] = Stated(
                value / 100 if relative else value * unit(spelling, kinds[key]).scale,
                relative,
                f"{value:g} {spelling}".strip(),
            )
        except LabreduceError as error:
            raise KeyProblem([key], error.cause, error.remedy) from None
    return result


class ColumnChoice(Settings):
    name: Text
    unit: Text | None = None
    scale: float = 1.0
    offset: float = 0.0
    others: tuple["ColumnChoice", ...] = ()  # the rest of a list of gauges

    def mapped(self) -> Mapped:
        return Mapped(self.name, self.unit, self.scale, self.offset, tuple(other.mapped() for other in self.others))

    @model_validator(mode="before")
    @classmethod
    def _name_alone_or_list(cls, data: Any) -> Any:
        first, *others = data if isinstance(data, list) and data else [data]
        table = {"name": first} if isinstance(first, str | int) else first
        return table | {"others": others} if others and isinstance(table, dict) else table


def _known_roles(columns: dict[str, ColumnChoice]) -> dict[str, ColumnChoice]:
    for role, column in columns.items():
        try:
            if role not in ROLES:
                raise LabreduceError(f'"{role}" is not a role of a column.', suggest(role, ROLES))
            for gauge in (column, *column.others):
                if gauge.unit is not None and (role, gauge.unit) != ("torque", "%"):
                    unit(gauge.unit, ROLES[role].kind)
        except LabreduceError as error:
            raise KeyProblem([role], error.cause, error.remedy) from None
    return columns


def _roughness(text: object) -> object:
    return "fit" if str(text).strip().casefold() == "fit" else WALL_ROUGHNESS(text)


Columns = Annotated[dict[str, ColumnChoice], AfterValidator(_known_roles)]
FLUID_KINDS = {"density": "density", "viscosity": "viscosity"}


class Rig(PublicSettings):
    format: int = FORMAT
    name: Text
    kind: str
    roughness: Annotated[float | Literal["fit"], BeforeValidator(_roughness)] = 0.0
    usual_blank: Annotated[float, Field(gt=0.1, lt=10)] | None = None  # the level of its earlier blanks
    columns: Columns = {}
    uncertainty: dict[str, Stated] = {}
    range: dict[str, tuple[float, float]] = {}
    encoding: Annotated[str, AfterValidator(checked_encoding)] | None = None
    decimal: Annotated[str, BeforeValidator(choice(".", ","))] | None = None
    date_order: Annotated[str, BeforeValidator(choice(*DATE_ORDERS))] | None = None

    is_pipe: ClassVar[bool] = False  # its friction is Darcy's λ, so that Virk's asymptote applies
    is_trial: ClassVar[bool] = False  # a working pipeline, not a laboratory's rig
    sheet_units: ClassVar[tuple[str, str]] = ("rpm", "mN·m")  # of the drive and the response, for people
    kind_name: ClassVar[str]  # as its file has it
    label: ClassVar[str]
    friction_label: ClassVar[str]
    dimensions: ClassVar[tuple[str, ...]]
    drives: ClassVar[tuple[str, ...]]  # roles, the usual one first
    responses: ClassVar[tuple[str, ...]]
    also_uncertain: ClassVar[dict[str, str]] = {}  # keys of [uncertainty] that the kind adds, with their kinds of unit
    _supplied: bool = PrivateAttr(False)

    @classmethod
    def implied_keys(cls) -> dict[str, Any]:
        return {"name": cls.kind_name, "kind": cls.kind_name}

    @field_validator("kind")
    @classmethod
    def _own_kind(cls, kind: str) -> str:
        return choice(cls.kind_name)(kind)

    @property
    def supplied(self) -> bool:
        """Whether its logs give drag reduction itself, against a blank that someone else has measured."""
        return self._supplied

    def as_supplied(self, name: str) -> Self:
        rig = self.model_copy(update={"name": name, "roughness": self.stated_roughness})
        rig._supplied = True
        return rig

    @property
    def uncalibrated(self) -> float:
        """The standard uncertainty of taking the factor as 1."""
        return 0.0 if self.supplied else self.law_doubt

    @property
    def slope_doubt(self) -> float:
        """The standard uncertainty of the untreated law's power of Re, once the blank has had its say."""
        return 0.0

    @property
    @abstractmethod
    def law_doubt(self) -> float:
        """How far the untreated law lies from such rigs, as one standard deviation."""

    @property
    @abstractmethod
    def turbulent_from(self) -> float:
        """The least Reynolds number that is fitted."""

    @property
    def laminar_below(self) -> float:
        return self.turbulent_from

    @property
    @abstractmethod
    def plausible_factor(self) -> tuple[float, float]:
        """The range of measured/model within which a blank raises no doubt."""

    @abstractmethod
    def has_response(self, block: Block) -> bool:
        """Say whether a block holds this rig's own readings, rather than figures worked out from them."""

    @abstractmethod
    def drive_in(self, block: Block, settings_file: str) -> Drive:
        """Pick the flow or the speed from a block, or raise an error that says what is missing."""

    @abstractmethod
    def measured_signals(self, block: Block, settings_file: str) -> Signals:
        """Pick the drive and the rig's own response from a block, or raise an error that says what is missing."""

    def require_dimensions(self, block: Block, signals: Signals, settings_file: str) -> None:
        """Refuse signals that need a dimension which the rig's file leaves out."""

    def signals(self, block: Block, settings_file: str) -> Signals:
        """Pick the drive and the response: the rig's own if the block has it, or else a figure worked out from it."""
        is_named = any(role in self.columns for role in SUPPLIED)
        if not is_named and (self.has_response(block) or not mentions(block, *SUPPLIED)):
            return self.measured_signals(block, settings_file)
        roles = tuple(sorted(SUPPLIED, key=lambda role: role not in self.columns))
        role, column = first_present(block, roles, settings_file)
        try:
            drive = self.drive_in(block, settings_file)
        except LabreduceError as error:
            if isinstance(error, Impossible) or mentions(block, *self.drives) or not mentions(block, "time"):
                raise
            drive = Drive(self.drives[0], np.full(block.rows, np.nan), ())  # a table against time needs none
        signals = Signals(drive, Response(role, column.values, (column,)))
        self.require_dimensions(block, signals, settings_file)
        return signals

    @abstractmethod
    def similarity(self, readings: Readings, density: FloatArray, viscosity: FloatArray) -> Similarity:
        """Make steady readings dimensionless. A role that a point lacks is NaN."""

    @abstractmethod
    def friction(self, reynolds: Values, relative_roughness: Values, wall: Wall) -> tuple[FloatArray, FloatArray]:
        """Return the model's friction coefficient and friction Reynolds number R in turbulent flow."""

    @abstractmethod
    def published_blank(self, reynolds: FloatArray, relative_roughness: FloatArray) -> Interval[FloatArray]:
        """Return the untreated friction by the published law, with the range in which that law confirms a blank."""

    def as_yardstick(self) -> Self:
        """Return the rig without what a blank may settle, so that the blanks of two tests can be compared."""
        return self

    @property
    def may_have_end_faces(self) -> bool:
        """Whether the oil may drag on faces that neither its file nor the shape of its blank tells of."""
        return False

    def usual_reynolds(self, viscosity: float) -> tuple[float, float]:
        """Return the range over which such a rig is commonly run."""
        least = max(1e4, 1.2 * self.turbulent_from)
        return least, 4 * least

    def tare(self, drive: FloatArray) -> FloatArray:
        """Return the part of the response that is not the fluid's."""
        return np.zeros_like(drive)

    def trend_advice(self, rises: bool) -> str:
        """Say what to check if its blank rises or falls against the law, from the slowest point to the fastest."""
        if rises and self.roughness != "fit":
            taken = "rougher than its file states" if self.stated_roughness else "rough, though it was taken as smooth"
            return Message("The wall may be {taken}: try {key}.", taken=taken, key=Key("rig", "roughness", "fit"))
        offset = "any rise between the taps" if self.is_pipe else "any bearing torque"
        return f"Check the sensor's zero (log half a minute at rest), {offset}, and the viscosity."

    def lift(self, density: float) -> float:
        """Return the part of a pressure difference that only raises the fluid."""
        return 0.0

    @property
    def efflux_volume(self) -> float | None:
        """The volume that is timed, if the rig is set by its pressure and has no flow meter."""
        return None

    @property
    def law_name(self) -> str:
        """What its blank is judged against."""
        return "the model"

    @property
    def caveat(self) -> str:
        """What about this rig lies outside the model, if anything."""
        return ""

    @property
    def stated_roughness(self) -> float:
        return 0.0 if self.roughness == "fit" else self.roughness

    @field_validator("uncertainty", mode="before")
    @classmethod
    def _uncertainties(cls, table: object) -> dict[str, Stated]:
        sensors = {role: ROLES[role].kind for role in (*cls.drives, *cls.responses, "temperature")}
        lengths = dict.fromkeys((*cls.dimensions, "roughness"), "length")
        return stated_uncertainties(
            table, lengths | cls.also_uncertain | sensors | FLUID_KINDS | {"scatter": "ratio", "fill": "ratio"}
        )

    @field_validator("range", mode="before")
    @classmethod
    def _ranges(cls, table: object) -> object:
        if not isinstance(table, dict):
            return table
        result = {}
        for role, limits in table.items():
            try:
                if role not in (*cls.drives, *cls.responses):
                    raise LabreduceError(f'"{role}" is not a known key.', suggest(role, (*cls.drives, *cls.responses)))
                ends = [
                    parse_quantity(end, ROLES[role].kind) for end in (limits if isinstance(limits, list) else [limits])
                ]
                result[role] = (0.0, ends[0]) if len(ends) == 1 else tuple(ends)
                if len(result[role]) != 2 or result[role][0] >= result[role][1]:
                    raise LabreduceError(
                        "this is not a range.", "Give the top alone, or a list of the bottom and the top."
                    )
            except LabreduceError as error:
                raise KeyProblem([role], error.cause, error.remedy) from None
        return result

    def read_options(self, settings_file: str, more_columns: Mapping[str, ColumnChoice]) -> ReadOptions:
        columns = {role: column.mapped() for role, column in {**self.columns, **more_columns}.items()}
        options = ReadOptions(self.encoding, self.decimal, self.date_order, None, columns, settings_file)
        return replace(options, full_scale_torque=getattr(self, "full_scale_torque", None))

    def shifted(self, dimension: str, by: Stated, times: float) -> Self:
        """Return this rig with one dimension off by some multiple of its uncertainty."""
        value = getattr(self, dimension)
        return self.model_copy(update={dimension: by.added_to(value, times)}) if isinstance(value, float) else self

    def _check_roughness(self, length: float | None, what: str) -> None:
        if length and self.stated_roughness > 0.1 * length:
            raise KeyProblem(["roughness"], f"the roughness is more than a tenth of the {what}.", "Check its unit.")
