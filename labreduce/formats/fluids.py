"""The test fluid of a campaign."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, ValidationError, model_validator

from labreduce.core.arguments import PublicSettings
from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.errors import CORRECT_IT, LabreduceError
from labreduce.core.messages import Message
from labreduce.core.plausible import BY_KIND
from labreduce.core.settings import KeyProblem, Text, explain, positive
from labreduce.core.units import parse_either, parse_quantity
from labreduce.physics import FloatArray, Values
from labreduce.physics.fluid import D341_LEAST_VISCOSITY, linear, walther, water_density, water_viscosity
from labreduce.rigs.base import FLUID_KINDS, Stated, stated_uncertainties

SAME_TEMPERATURE = 2.0  # kelvin; about 1 % in friction
LIQUID_DENSITIES = (300.0, 3000.0)
_WATER_NAMES = frozenset(
    {"water", "tap water", "distilled water", "deionised water", "deionized water", "h2o"}
    | {"вода", "wasser", "eau", "agua", "água", "水"}
)


def parse_density(text: object) -> float:
    value = parse_quantity(text, "density")
    if not LIQUID_DENSITIES[0] <= value <= LIQUID_DENSITIES[1]:
        raise LabreduceError(
            f'"{text}" is not the density of a liquid.', 'Check the value and its unit, as "840 kg/m3".'
        )
    return value


@dataclass(frozen=True)
class Viscosity:
    """Kinematic or dynamic, as it was given."""

    value: float
    dynamic: bool = False

    @classmethod
    def parse(cls, text: object) -> "Viscosity":
        if isinstance(text, Viscosity):
            return text
        value, kind = parse_either(text, "viscosity", "dynamic viscosity")
        if value <= 0:
            raise LabreduceError(f'"{text}" must be more than zero.', CORRECT_IT)
        BY_KIND[kind].check(value, text, kind)
        return cls(value, kind == "dynamic viscosity")

    def kinematic(self, density: float) -> float:
        return self.value / density if self.dynamic else self.value


def _by_temperature(entry: object) -> dict[float, object]:
    """Return a table by temperature in ascending order. One value holds at every temperature."""
    if not isinstance(entry, dict):
        return {np.nan: entry}
    table = {positive("temperature")(key): value for key, value in entry.items()}
    if not table or len(table) < len(entry):
        raise LabreduceError("the temperatures are missing or repeated.", 'Write { "10 C" = …, "40 C" = … }.')
    return dict(sorted(table.items()))


def _water_tables() -> dict[str, dict[str, str]]:
    """Return water's properties as a campaign would list them, in steps so small that interpolation adds no error."""
    kelvin = {f"{celsius} C": celsius + ZERO_CELSIUS for celsius in range(0, 101, 2)}
    return {
        "density": {key: f"{water_density(value):.4f} kg/m3" for key, value in kelvin.items()},
        "viscosity": {key: f"{1000 * water_viscosity(value):.6f} cP" for key, value in kelvin.items()},
    }


Density = Annotated[float, BeforeValidator(parse_density)]
AnyViscosity = Annotated[Viscosity, PlainValidator(Viscosity.parse)]


class Fluid(PublicSettings):
    """A test fluid, with the keys of a campaign's [fluid]. ``Fluid(name="water")`` needs nothing more.

    ``density`` and ``viscosity`` are one value each, or a table by temperature. A bare number is in SI, and a bare
    viscosity is kinematic, in m²/s.

    >>> Fluid(density="835 kg/m3", viscosity={"10 C": "5.3 cSt", "40 C": "2.6 cSt"}, uncertainty={"viscosity": "1 %"})
    Fluid(density='835 kg/m3', viscosity={'10 C': '5.3 cSt', '40 C': '2.6 cSt'}, uncertainty={'viscosity': '1 %'})
    """

    name: Text = ""
    density: Annotated[
        dict[float, float],
        PlainValidator(lambda entry: {t: parse_density(v) for t, v in _by_temperature(entry).items()}),
    ]
    viscosity: Annotated[
        dict[float, Viscosity],
        PlainValidator(lambda entry: {t: Viscosity.parse(v) for t, v in _by_temperature(entry).items()}),
    ]
    uncertainty: Annotated[
        dict[str, Stated], BeforeValidator(lambda table: stated_uncertainties(table, FLUID_KINDS))
    ] = {}

    if TYPE_CHECKING:  # a program gives quantities in any of their forms

        def __init__(self, **keys: Any) -> None: ...

    def __repr_args__(self) -> Any:
        return self.as_written().items()

    @model_validator(mode="before")
    @classmethod
    def _water_by_name(cls, entry: object) -> object:
        """Give water the properties that its entry leaves out. A name alone may stand for the entry."""
        table = {"name": entry} if isinstance(entry, str) else entry
        if isinstance(table, dict) and str(table.get("name", "")).strip().casefold() in _WATER_NAMES:
            return _water_tables() | table
        if isinstance(entry, str):
            raise LabreduceError(
                f'only "water" is known by name, not "{entry}".',
                Message('Give its properties<<, as fluid = {{ density = "840 kg/m3", viscosity = "4 cSt" }}>>.'),
            )
        return entry

    @model_validator(mode="after")
    def _table_is_a_liquid(self) -> Self:
        if len(self.viscosity) > 1:
            values = self._kinematic_table()
            if min(values) < D341_LEAST_VISCOSITY:
                raise KeyProblem(["viscosity"], "a table by temperature needs 0.21 cSt or more.", "Give one value.")
            if (np.diff(values) > 0).any():
                raise KeyProblem(["viscosity"], "the viscosity rises with temperature.", "Check the table.")
        return self

    @property
    def tabulated(self) -> tuple[float, float] | None:
        """The temperatures within which every table holds, or None if nothing depends on temperature."""
        tables = [list(table) for table in (self.density, self.viscosity) if len(table) > 1]
        return (max(table[0] for table in tables), min(table[-1] for table in tables)) if tables else None

    def density_at(self, temperature: Values) -> FloatArray:
        return linear(temperature, list(self.density), list(self.density.values()))

    def viscosity_at(self, temperature: Values) -> FloatArray:
        """Return the kinematic viscosity."""
        if len(self.viscosity) > 1:
            return walther(temperature, list(self.viscosity), self._kinematic_table())
        (only,) = self.viscosity.values()
        return only.value / (self.density_at(temperature) if only.dynamic else np.ones(np.shape(temperature)))

    def as_written(self) -> dict[str, Any]:
        """Return the keys that a campaign would need to state this fluid."""

        def entry(table: dict[float, str]) -> object:
            if np.isnan(next(iter(table))):
                return next(iter(table.values()))
            return {f"{kelvin - ZERO_CELSIUS:.12g} C": text for kelvin, text in table.items()}

        viscosity = {
            at: f"{1e3 * each.value:.12g} cP" if each.dynamic else f"{1e6 * each.value:.12g} cSt"
            for at, each in self.viscosity.items()
        }
        keys = {
            "name": self.name,
            "density": entry({at: f"{each:.12g} kg/m3" for at, each in self.density.items()}),
            "viscosity": entry(viscosity),
            "uncertainty": {key: stated.text for key, stated in self.uncertainty.items()},
        }
        water = _water() if self.name.casefold() in _WATER_NAMES else None
        return {
            key: value
            for key, value in keys.items()
            if value and not (water and key in ("density", "viscosity") and getattr(water, key) == getattr(self, key))
        }

    def _kinematic_table(self) -> list[float]:
        return [value.kinematic(float(self.density_at(temperature))) for temperature, value in self.viscosity.items()]


@cache
def _water() -> Fluid:
    return Fluid.model_validate("water")


def fluid_through(temperature: FloatArray, density: FloatArray, viscosity: FloatArray) -> Fluid:
    """Return the fluid that some rows' properties imply: a table from the coldest to the warmest, or else one value."""
    rows = {"": int(np.argsort(viscosity)[len(viscosity) // 2])}
    if not np.isnan(temperature).any() and viscosity[temperature.argmin()] > viscosity[temperature.argmax()]:
        rows = {f"{temperature[row]:.12g} K": int(row) for row in (temperature.argmin(), temperature.argmax())}
    tables = {
        "density": {at: f"{density[row]:.12g} kg/m3" for at, row in rows.items()},
        "viscosity": {at: f"{1e6 * viscosity[row]:.12g} cSt" for at, row in rows.items()},
    }
    try:
        return Fluid.model_validate({key: table.get("", table) for key, table in tables.items()})
    except ValidationError as failure:
        raise LabreduceError(*explain(failure)[1:]) from None
