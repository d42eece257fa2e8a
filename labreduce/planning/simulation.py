"""Synthetic logs for given coefficients: to plan a test, to make examples, and to check the fit against the truth."""

import json
import tomllib
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from labreduce.core.constants import ROOM
from labreduce.core.errors import LabreduceError
from labreduce.core.files import SYNTHETIC_MARK
from labreduce.core.units import from_si
from labreduce.fitting.observations import Observations, observe
from labreduce.formats.fluids import Fluid
from labreduce.formats.point_table import READING_COLUMNS
from labreduce.physics import FloatArray, Values
from labreduce.physics.pipe import LAMINAR_BELOW
from labreduce.planning.written import as_written, keeps_a_log, sheet_text
from labreduce.rigs.base import Rig
from labreduce.transfer.curves import Curves

_ABOUT_LOGS = ("columns", "encoding", "decimal", "date_order")
_REST, _RAMP, _HOLD, _STEP = 20.0, 6.0, 40.0, 0.5  # seconds


@dataclass(frozen=True)
class Faults:
    """How a simulated rig falls short of the model. All but ``warming`` are shares of a reading."""

    factor: float = 1.0
    scatter: float = 0.005  # between points
    noise: float = 0.01  # between samples
    zero: float = 0.01  # of the greatest response
    spikes: float = 0.004  # of the samples
    warming: float = 0.0  # kelvin over a run


@dataclass(frozen=True)
class Bench:
    """A rig with its fluid and the true coefficients of an additive."""

    rig: Rig
    fluid: Fluid
    curves: Curves
    faults: Faults = Faults()

    def flows(self, drive: FloatArray, temperature: Values = ROOM, response: float = 1.0) -> Observations:
        """Return the flows at these drives, as if they all gave one response, in SI units."""
        rig, ones = self.rig, np.ones_like(drive)
        readings = {rig.drives[0]: drive, rig.responses[0]: response * ones, "temperature": temperature * ones}
        return observe(readings, np.zeros(len(drive), dtype=int), [self.rig], self.fluid)

    def set_points(self) -> FloatArray:
        """Return six drives that span a usual range of turbulent flow."""
        at_one = self.flows(np.ones(1))
        return np.geomspace(*self.rig.usual_reynolds(at_one.viscosity[0]), 6) / at_one.reynolds[0]

    def respond(self, drive: FloatArray, dose: Values, temperature: Values = ROOM) -> tuple[FloatArray, FloatArray]:
        """Return the fluid's true response, and its wall stress. Slow flow, never fitted, is only roughly right."""
        flows = self.flows(np.maximum(drive, 1e-12), temperature)
        wall = self.curves.wall(dose * np.ones_like(drive), flows.stress_scale)
        turbulent = np.maximum(flows.reynolds, LAMINAR_BELOW)
        friction, r = (stack[0] for stack in self.rig.friction(turbulent, flows.relative_roughness, wall))
        ends = -self.flows(np.maximum(drive, 1e-12), temperature, 0.0).friction  # a capillary's; otherwise zero
        response = (self.faults.factor * friction * (turbulent / flows.reynolds) + ends) / (flows.friction + ends)
        return response, flows.stress_scale * r**2 * flows.reynolds / turbulent

    def drag_reduction(self, drive: FloatArray, dose: Values) -> FloatArray:
        """Return the true drag reduction in percent. It is of the wall's friction, so it leaves out any end loss."""
        (treated, stress), (untreated, untreated_stress) = self.respond(drive, dose), self.respond(drive, 0.0)
        return 100 * (1 - (stress / untreated_stress if self.rig.is_pipe else treated / untreated))

    def table(self, drives: FloatArray, dose: float, random: np.random.Generator) -> pd.DataFrame:
        """Return a row for each set point, by role and in SI units."""
        temperature = ROOM + self.faults.warming * np.linspace(0, 1, len(drives))
        response = self.respond(drives, dose, temperature)[0] * np.exp(
            random.normal(0, self.faults.scatter, len(drives))
        )
        rig = self.rig
        return pd.DataFrame(
            {rig.drives[0]: drives, rig.responses[0]: response + rig.tare(drives), "temperature": temperature}
        )

    def sweep(self, drives: FloatArray, dose: float, random: np.random.Generator) -> pd.DataFrame:
        """Return a raw log: rest, a ramp and a hold for each set point, and rest again."""
        ends = _REST + (_RAMP + _HOLD) * np.arange(1, len(drives) + 1)
        corners = [0, _REST, *np.column_stack([ends - _HOLD, ends]).ravel(), ends[-1] + _RAMP]
        time = np.arange(0, ends[-1] + _RAMP + _REST, _STEP)
        drive = np.interp(time, corners, [0, 0, *np.repeat(drives, 2), 0])
        offsets = random.normal(0, self.faults.scatter, len(drives))[
            np.searchsorted(ends, time).clip(0, len(drives) - 1)
        ]
        return self.logged(time, drive, dose, random, np.exp(offsets))

    def logged(
        self, time: FloatArray, drive: FloatArray, dose: Values, random: np.random.Generator, gain: Values = 1.0
    ) -> pd.DataFrame:
        """Return what the sensors record of any course of drive and dose, sampled evenly."""
        faults, rig, count = self.faults, self.rig, len(time)
        temperature = ROOM + faults.warming * time / time[-1]
        response = gain * self.respond(drive, dose, temperature)[0] + rig.tare(drive) * (drive > 0)
        lag = np.exp(-(time[1] - time[0]) / 1.5)  # the sensor settles
        response = lfilter([1 - lag], [1, -lag], response, zi=[lag * response[0]])[0]
        top = response.max()
        response = response * random.normal(1, faults.noise, count) + top * random.normal(
            faults.zero, faults.noise / 20, count
        )
        response += top * random.uniform(-0.3, 0.3, count) * (random.random(count) < faults.spikes)
        readings = {
            "time": time,
            rig.drives[0]: drive * random.normal(1, faults.noise / 4, count),
            rig.responses[0]: response,
            "temperature": temperature + random.normal(0, 0.03, count),
        }
        return pd.DataFrame(readings)

    def plan(self, drives: FloatArray) -> pd.DataFrame:
        """Return what the rig would read at each dose and set point, without noise."""
        doses, drive = np.repeat(self.curves.doses, len(drives)), np.tile(drives, len(self.curves.doses))
        response, stress = self.respond(drive, doses)
        reynolds = self.flows(drive).reynolds
        if not np.isfinite(response).all() or reynolds.max() > 1e9:
            raise LabreduceError("the model has no solution at these set points.", "Check them and their unit.")
        readings = {self.rig.drives[0]: drive, self.rig.responses[0]: response + self.rig.tare(drive)}
        columns = {
            READING_COLUMNS[role][0]: from_si(values, *READING_COLUMNS[role][1:]) for role, values in readings.items()
        }
        figures = {
            "reynolds": reynolds,
            "wall_stress_pa": stress,
            "drag_reduction_pct": self.drag_reduction(drive, doses),
            "turbulent": reynolds >= self.rig.turbulent_from,
        }
        return pd.DataFrame({"dose_ppm": doses, **columns, **figures})

    def campaign_files(self, drives: FloatArray, rig_text: str, *, raw: bool, seed: int) -> dict[str, str]:
        """Return the text of a log for each dose, and of a campaign that reduces them, by file name."""
        random, at_room = np.random.default_rng(seed), self.flows(np.ones(1))
        campaign = [
            f'{SYNTHETIC_MARK}\nformat = 1\ntitle = "Simulated test"\nsynthetic = true\n',
            f'[fluid]\ndensity = "{at_room.density[0]:.10g} kg/m3"',
            f'viscosity = "{1e6 * at_room.viscosity[0]:.10g} cSt"\n',
        ]
        # The rig's own column names and raw signals do not apply to these logs.
        rig = {key: value for key, value in tomllib.loads(rig_text).items() if key not in _ABOUT_LOGS}
        logs = {}
        for dose in self.curves.doses:
            name = f"logs/synthetic_{dose:g}ppm.csv"
            readings = (self.sweep if raw and keeps_a_log(self.rig) else self.table)(drives, dose, random)
            logs[name] = sheet_text(as_written(self.rig, readings, at_room.density[0]))
            campaign.append(f'[[run]]\nrig = "rig.toml"\nlog = "{name}"\ndose = {dose:g}\n')
        lines = [
            SYNTHETIC_MARK,
            f"name = {_toml(rig.pop('name', self.rig.name))}",
            *(f"{k} = {_toml(v)}" for k, v in rig.items()),
        ]
        return {"campaign.toml": "\n".join(campaign), "rig.toml": "\n".join(lines) + "\n", **logs}


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=str)
