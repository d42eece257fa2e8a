"""A rig with a fluid in it: what it reads, and which drive gives a wall stress."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labreduce.fitting.observations import Observations, observe
from labreduce.formats.fluids import Fluid
from labreduce.physics import FloatArray, Values
from labreduce.physics.reference import virk
from labreduce.physics.wall import K1_UNTREATED, KAPPA, Wall
from labreduce.rigs.base import Rig

SLIPS = np.linspace(0.0, 30.0, 121)  # gains in U⁺, from no effect to more than any additive gives
_TURBULENT_MARGIN = 1.08  # in Re, for a fluid a few degrees colder than planned
_TABLE_SPAN = np.geomspace(0.5, 2000, 40)  # times the least turbulent Re


def slipping(slip: Values) -> Wall:
    """Return a wall that keeps this slip however rough it is."""
    return Wall(k1=K1_UNTREATED * np.exp(KAPPA * slip))


@dataclass(frozen=True)
class Reading:
    response: FloatArray
    wall_stress: FloatArray
    over_asymptote: FloatArray  # the bare law's friction as a multiple of Virk's; infinite where that does not apply


@dataclass(frozen=True, eq=False)
class FilledRig:
    rig: Rig
    fluid: Fluid
    temperature: float
    factor: float = 1.0  # measured/model, once a blank has shown it

    @property
    def sets_response(self) -> bool:
        return self.rig.efflux_volume is not None

    @cached_property
    def at_unit_drive(self) -> Observations:
        return self._observed(self.rig.drives[0], np.ones(1))

    @property
    def least_turbulent(self) -> float:
        return _TURBULENT_MARGIN * self.rig.turbulent_from

    @cached_property
    def reynolds_range(self) -> tuple[float, float]:
        """What the rig's [range] allows of its drive."""
        least, most = 0.0, np.inf
        for role in self.rig.range.keys() & set(self.rig.drives):
            low, high = self._observed(role, np.array(self.rig.range[role])).reynolds
            least, most = max(least, low), min(most, high)
        return least, most

    @property
    def response_range(self) -> tuple[float, float]:
        return self.rig.range.get(self.rig.responses[0], (0.0, np.inf))

    def drive(self, reynolds: Values) -> FloatArray:
        return reynolds / self.at_unit_drive.reynolds[0]

    def flows(self, reynolds: FloatArray, response: float = 1.0) -> Observations:
        return self._observed(self.rig.drives[0], self.drive(reynolds), response)

    def read(self, reynolds: FloatArray, wall: Wall) -> Reading:
        """Return the rig's readings in turbulent flow. The wall's fields broadcast against the Reynolds numbers."""
        flows = self.flows(reynolds)
        friction, r = self.rig.friction(reynolds, flows.relative_roughness, wall)
        over_asymptote = np.full_like(friction, np.inf)
        if self.rig.is_pipe:
            over_asymptote = friction / virk(np.maximum(reynolds, self.rig.turbulent_from))
            held = np.maximum(1.0, 1 / over_asymptote)
            friction, r = friction * held, r * np.sqrt(held)
        ends = -self.flows(reynolds, 0.0).friction  # a capillary's; otherwise zero
        response = (self.factor * friction + ends) / (flows.friction + ends) + self.rig.tare(self.drive(reynolds))
        return Reading(response, flows.stress_scale * r**2, over_asymptote)

    def reynolds_for(self, wall_stress: FloatArray) -> FloatArray:
        """Return the Re that gives each of these stresses, which go with ``SLIPS``."""
        log_reynolds, log_stress = self._table
        pairs = zip(np.log(wall_stress), log_stress, strict=True)
        return np.exp([np.interp(wanted, row, log_reynolds) for wanted, row in pairs])

    @cached_property
    def _table(self) -> tuple[FloatArray, FloatArray]:
        reynolds = self.rig.turbulent_from * _TABLE_SPAN
        stress = self.read(reynolds, slipping(SLIPS[:, None])).wall_stress
        return np.log(reynolds), np.fmax.accumulate(np.log(np.nan_to_num(stress, nan=1e-30)), axis=1)

    def _observed(self, role: str, drive: FloatArray, response: float = 1.0) -> Observations:
        ones = np.ones_like(drive)
        readings = {role: drive, self.rig.responses[0]: response * ones, "temperature": self.temperature * ones}
        return observe(readings, np.zeros(len(drive), dtype=int), [self.rig], self.fluid)
