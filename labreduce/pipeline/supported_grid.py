"""The supported figure of every pipe in a section.

It costs some hundred times as much as a friction factor, and a search asks for it at millions of doses and flows. So it
is worked out as `predict` does on a grid of both, as far as the grid is visited, and interpolated.
"""

from itertools import pairwise

import numpy as np

from labreduce.evidence.bounds import Evidence
from labreduce.formats.parameters import Parameters
from labreduce.physics import FloatArray
from labreduce.physics.flows import Flows
from labreduce.transfer.curves import Curves
from labreduce.transfer.friction import drag_reduction

_REYNOLDS_STEP = 0.01  # in ln Re
_DOSE_STEPS = 12  # between neighbouring tested doses


class SupportedShares:
    def __init__(self, parameters: Parameters, temperature: float) -> None:
        self._curves, self._evidence = Curves.of(parameters), Evidence.of(parameters)
        between = [np.linspace(*ends, _DOSE_STEPS + 1) for ends in pairwise(parameters.doses)]
        self._doses = np.unique(np.concatenate([[0.0], *between]))
        self._columns: dict[tuple[float, float, int], FloatArray] = {}  # by roughness, scale of stress and step of Re
        self._nothing = not self._evidence.rigs or bool(self._evidence.in_doubt(temperature))

    def at(self, dose: FloatArray, flows: Flows) -> FloatArray:
        """Return λ/λ untreated. The flows' roughness and scale of stress have an entry for each pipe, the last axis."""
        dose, reynolds = np.broadcast_arrays(dose, flows.reynolds)
        share, dosed = np.ones(dose.shape), dose > 0
        if self._nothing or not dosed.any():
            return share
        pipes = list(zip(np.asarray(flows.relative_roughness), np.asarray(flows.stress_scale), strict=True))
        step, along_flow = np.divmod(np.log(np.maximum(reynolds[dosed], 1.0)) / _REYNOLDS_STEP, 1)
        cells, cell = np.unique(step.astype(int) * len(pipes) + np.nonzero(dosed)[-1], return_inverse=True)
        keys = [(*pipes[code % len(pipes)], code // len(pipes) + above) for above in (0, 1) for code in cells.tolist()]
        self._fill([key for key in dict.fromkeys(keys) if key not in self._columns])
        slower, faster = np.split(np.array([self._columns[key] for key in keys]), 2)
        place = np.interp(dose[dosed], self._doses, np.arange(len(self._doses)))
        row = np.minimum(place.astype(int), len(self._doses) - 2)

        def over_dose(columns: FloatArray) -> FloatArray:
            return columns[cell, row] + (place - row) * (columns[cell, row + 1] - columns[cell, row])

        share[dosed] = (1 - along_flow) * over_dose(slower) + along_flow * over_dose(faster)
        return share

    def _fill(self, keys: list[tuple[float, float, int]]) -> None:
        if not keys:
            return
        roughness, stress_scale, step = np.repeat(np.array(keys), len(self._doses), axis=0).T
        dose, flows = np.tile(self._doses, len(keys)), Flows(np.exp(step * _REYNOLDS_STEP), roughness, stress_scale)
        predicted = drag_reduction(self._curves, dose, flows)[0]
        shares = 1 - self._evidence.bounds(dose, flows).beside(predicted).supported / 100
        self._columns.update(zip(keys, shares.reshape(len(keys), -1), strict=True))
