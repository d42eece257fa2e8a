"""The columns of a sheet of typed readings, for each way in which a rig is read."""

from dataclasses import dataclass, replace
from itertools import product

from labreduce.core.units import is_unit, usual_units
from labreduce.page.workspace.draft import RigDraft
from labreduce.readers.headings.meaning import ROLES, candidate_roles
from labreduce.readers.headings.remarks import holds_remarks


@dataclass(frozen=True)
class SheetColumn:
    name: str
    role: str  # none for the note
    unit: str = ""
    optional: bool = False
    repeats: bool = False  # an empty cell takes the value above it

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    @property
    def roles(self) -> list[str]:
        """Its unit says which of these it has."""
        return [self.role, *_IN_OTHER_UNITS.get(self.role, ())[:1]]

    @property
    def kind(self) -> str:
        return self.kind_in(self.unit) or self._kinds[0]

    @property
    def _kinds(self) -> list[str]:
        return ["pressure" if role == GAUGE else ROLES[role].kind for role in self.roles]

    def kind_in(self, unit: str) -> str:
        return next((kind for kind in self._kinds if is_unit(unit, kind)), "")

    @property
    def units(self) -> list[str]:
        usual = [*usual_units(self._kinds[0]), *_IN_OTHER_UNITS.get(self.role, ())[1:]] if self.role else []
        return list(dict.fromkeys([self.unit, *usual])) if usual else []

    def answers_to(self, name: str, unit: str) -> bool:
        """Say whether a heading that somebody else wrote means this column."""
        if name.casefold() == self.name.casefold():
            return True
        if not self.role:
            return holds_remarks(name)
        roles = set(candidate_roles(name, unit))
        if not (roles or unit):  # a symbol, such as P, counts only beside a unit
            roles = {role for role, grounds in candidate_roles(name, self.unit).items() if grounds == "name"}
        return not roles.isdisjoint(self.roles) or (self.role == "efflux_time" and "time" in roles)


GAUGE = "gauge"  # one of a rig's taps, which is known by its name
_IN_OTHER_UNITS = {"dose": ("dose_per_volume", "mg/L"), "injection_rate": ("injection_mass_rate", "kg/h", "g/min")}
_DOSE = SheetColumn("Dose", "dose", "ppm", repeats=True)
_TEMPERATURE = SheetColumn("Temperature", "temperature", "°C", optional=True, repeats=True)
_NOTE = SheetColumn("Note", "", optional=True)
_FLOW = SheetColumn("Flow", "flow", "L/min")
_DROP = SheetColumn("Pressure drop", "pressure_drop", "kPa")
_ENDS = [SheetColumn(f"{end} pressure", f"{end.lower()}_pressure", "kPa") for end in ("Inlet", "Outlet")]
_TIME = SheetColumn("Efflux time", "efflux_time", "s")
_VOLUME = SheetColumn("Volume", "volume", "mL", repeats=True)
_GAS = SheetColumn("Pressure", "driving_pressure", "kPa")
_HEAD = SheetColumn("Head", "head", "mm")
_BUCKET = [replace(_VOLUME, unit="L"), replace(_TIME, name="Filling time")]
_LEVELS = [SheetColumn("h1", "inlet_level", "mm"), SheetColumn("h2", "outlet_level", "mm")]
_SUPPLIED = [SheetColumn("Velocity", "velocity", "m/s"), SheetColumn("Drag reduction", "drag_reduction", "%")]
_INJECTION = SheetColumn("Injection rate", "injection_rate", "L/h", repeats=True)
_MASS_FLOW = SheetColumn("Mass flow", "mass_flow", "kg/h")


def usual_way(rig: RigDraft) -> list[SheetColumn]:
    return next(iter(ways_of(rig).values()))


def choices_in(way: list[SheetColumn]) -> list[list[SheetColumn]]:
    """Return each column of a way with those that may stand in its place."""
    others = {"dose": [_INJECTION], "flow": [_MASS_FLOW]} if any(column.role == "flow" for column in way) else {}
    return [[column, *others.get(column.role, ())] for column in way]


def every_way(rig: RigDraft) -> list[list[SheetColumn]]:
    return [list(columns) for way in ways_of(rig).values() for columns in product(*choices_in(way))]


def ways_of(rig: RigDraft) -> dict[str, list[SheetColumn]]:
    """Return the columns for each way of reading a rig, the usual one first."""
    return {name: [_DOSE, *columns, _TEMPERATURE, _NOTE] for name, columns in _readings(rig).items()}


def _readings(rig: RigDraft) -> dict[str, list[SheetColumn]]:
    if rig.kind and not rig.kind.is_pipe:
        return {"Speed and torque": [SheetColumn("Speed", "speed", "rpm"), SheetColumn("Torque", "torque", "mN·m")]}
    if rig.data["kind"] == "capillary":
        volume = replace(_VOLUME, optional="volume" in rig.data)
        return {
            "Pressure, time and volume": [_GAS, _TIME, volume],
            "Pressure, time and mass": [_GAS, _TIME, SheetColumn("Mass", "mass", "g")],
            "Head of liquid, time and volume": [_HEAD, _TIME, volume],
            "Pressure and head, time and volume": [_GAS, _HEAD, _TIME, volume],
        }
    if rig.data["kind"] == "pipeline":
        flow = replace(_FLOW, unit="m3/h")
        return {"Flow and two pressures": [flow, *_ENDS], "Flow and pressure drop": [flow, _DROP]}
    if (taps := rig.data.get("taps")) and isinstance(taps, dict):
        return {"Flow and each gauge": [_FLOW, *(SheetColumn(name, GAUGE, "kPa") for name in taps)]}
    return {
        "Flow and pressure drop": [_FLOW, _DROP],
        "Flow and two pressures": [_FLOW, *_ENDS],
        "Bucket and pressure drop": [*_BUCKET, _DROP],
        "Bucket and manometer": [*_BUCKET, *_LEVELS],
        "Flow and manometer": [_FLOW, *_LEVELS],
        "A supplier's drag reduction": _SUPPLIED,
    }
