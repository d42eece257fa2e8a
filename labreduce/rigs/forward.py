"""The arguments of a rig's forward law, as a Python program gives them."""

from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from labreduce.core.arguments import broadcast, numbers_from, of_type
from labreduce.core.errors import LabreduceError
from labreduce.core.settings import positive
from labreduce.physics import FloatArray, Values
from labreduce.physics.wall import Wall, checked_wall


@runtime_checkable
class Liquid(Protocol):
    @property
    def tabulated(self) -> tuple[float, float] | None: ...
    def density_at(self, temperature: Values) -> FloatArray: ...
    def viscosity_at(self, temperature: Values) -> FloatArray: ...


class Setting(NamedTuple):
    """The arrays have one shape. The drive is never zero, for no law has a solution there."""

    drive: FloatArray
    is_moving: np.ndarray
    density: FloatArray
    viscosity: FloatArray
    wall: Wall

    def response(self, values: FloatArray) -> Values:
        """Return no response at rest, and a plain number for plain numbers."""
        result = np.where(self.is_moving, values, 0.0)
        return float(result) if result.ndim == 0 else result


def setting_of(role: str, drive: Any, fluid: object, temperature: Any, k1: Any, k2: Any, k3: Any) -> Setting:
    liquid: Liquid = of_type("fluid", fluid, (Liquid,), "a Fluid")
    if temperature is None and liquid.tabulated:
        remedy = 'Give it, as temperature="20 C".'
        raise LabreduceError("this fluid's properties depend on it.", remedy, place="temperature")
    kelvin = (
        np.array(np.nan) if temperature is None else numbers_from("temperature", temperature, positive("temperature"))
    )
    wall = checked_wall(k1, k2, k3)
    arrays = {role: numbers_from(role, drive, positive(role, zero=True)), "temperature": kelvin}
    drives, kelvin, *terms = broadcast(**arrays, k1=np.array(wall.k1), k2=np.array(wall.k2), k3=np.array(wall.k3))
    is_moving = drives > 0
    density, viscosity = liquid.density_at(kelvin), liquid.viscosity_at(kelvin)
    return Setting(np.where(is_moving, drives, 1.0), is_moving, density, viscosity, Wall(terms[0], terms[1], terms[2]))
