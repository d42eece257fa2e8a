"""The range outside which a quantity is taken for a slip of its unit. Each is far wider than any real value needs."""

from functools import cache
from typing import NamedTuple

from labreduce.core.errors import LabreduceError
from labreduce.core.units import parse_quantity


class Plausible(NamedTuple):
    """The ends are written as a user would, and are shown so."""

    least: str
    most: str

    def check(self, value: float, text: object, kind: str) -> None:
        least, most = _ends(self, kind)
        if not least - 1e-9 * abs(least) <= value <= most + 1e-9 * abs(most):
            cause = f'"{text}" is not plausible here, where values lie between {self.least} and {self.most}.'
            in_si = " A bare number is taken in SI units." if isinstance(text, int | float) and kind != "dose" else ""
            raise LabreduceError(cause, f"Check the value and its unit.{in_si}")


@cache
def _ends(plausible: Plausible, kind: str) -> tuple[float, float]:
    return parse_quantity(plausible.least, kind), parse_quantity(plausible.most, kind)


# For any quantity of a kind. A field that can say more declares its own range.
BY_KIND = {
    "length": Plausible("-10000 km", "10000 km"),
    "time": Plausible("0 s", "1000000 h"),
    "volume": Plausible("0.1 mL", "10000000000 m3"),
    "flow": Plausible("0.1 mL/min", "100000 m3/h"),
    "mass flow": Plausible("0.005 kg/h", "100000 t/h"),
    "velocity": Plausible("0.001 m/s", "100 m/s"),
    "pressure": Plausible("0 Pa", "100 MPa"),
    "gauge pressure": Plausible("-1 MPa", "100 MPa"),
    "absolute pressure": Plausible("0 kPa", "100 MPa"),
    "speed": Plausible("0.01 rpm", "100000 rpm"),
    "torque": Plausible("0 N·m", "1000 N·m"),
    "rate": Plausible("0 1/s", "1000000 1/s"),
    "temperature": Plausible("-60 °C", "200 °C"),
    "density": Plausible("0.1 kg/m3", "14000 kg/m3"),  # a manometer may hold air or mercury
    "viscosity": Plausible("0.1 cSt", "100000 cSt"),
    "dynamic viscosity": Plausible("0.05 cP", "100000 cP"),
    "power": Plausible("0 kW", "1000 MW"),
    "dose": Plausible("0 ppm", "100000 ppm"),
    "ratio": Plausible("0 %", "100000000000 %"),
    "stress per torque": Plausible("0.001 Pa/mNm", "1000000 Pa/mNm"),
    "shear rate per speed": Plausible("0.01 1/rad", "100000 1/rad"),
}
