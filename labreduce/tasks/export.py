"""The parameters in the forms that pipeline models take."""

from collections.abc import Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.formats.campaign import Pipeline
from labreduce.formats.fluids import Viscosity
from labreduce.formats.parameters import Parameters, load_parameters
from labreduce.transfer import correlations
from labreduce.transfer.correlations import Correlation
from labreduce.transfer.epanet import Valve, valve
from labreduce.transfer.pipes import MOST_CASES
from labreduce.transfer.predict import predict

# Multiples of a flow or a viscosity that was given alone.
_TABLE_FLOWS = (0.5, 0.625, 0.75, 0.875, 1.0, 1.125, 1.25)
_TABLE_VISCOSITIES = (0.5, 1.0, 2.0)
_BURGER_FLOWS = (0.8, 0.9, 1.0, 1.1, 1.2)
_FORMULA_DOSES = 16

Doses = Sequence[float] | None  # None for the tested range


def load_additive(file: Path) -> Parameters:
    parameters = load_parameters(file)
    if len(parameters.doses) == 1:
        raise LabreduceError("it holds only a blank.", "Export a campaign that tested an additive.", file=file)
    return parameters


def schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Parameters.model_json_schema()}


def table(parameters: Parameters, pipes: Sequence[Pipeline], doses: Doses = None) -> pd.DataFrame:
    """Return predictions over dose, flow and viscosity. The pipes differ in flow and viscosity alone."""
    tested = parameters.doses
    doses = doses or sorted({*tested, *((low + high) / 2 for low, high in pairwise(tested))})
    return _grid(parameters, _around(pipes, _TABLE_FLOWS, _TABLE_VISCOSITIES), doses)


def saturation(parameters: Parameters, pipe: Pipeline, doses: Doses = None) -> Correlation:
    return correlations.saturation(_grid(parameters, [pipe], doses or _across_tested(parameters)))


def burger(parameters: Parameters, pipes: Sequence[Pipeline], doses: Doses = None) -> Correlation:
    grid = _grid(parameters, _around(pipes, _BURGER_FLOWS, [1.0]), doses or _across_tested(parameters))
    return correlations.burger(grid)


def epanet(
    parameters: Parameters, pipe: Pipeline, dose: float, baseline: str = "wall", *, supported: bool = False
) -> Valve:
    return valve(parameters, pipe, dose, colebrook=baseline == "colebrook", supported=supported)


def _across_tested(parameters: Parameters) -> list[float]:
    return np.unique(np.linspace(parameters.doses[1], parameters.doses[-1], _FORMULA_DOSES)).tolist()


def _around(pipes: Sequence[Pipeline], flow_times: Sequence[float], viscosity_times: Sequence[float]) -> list[Pipeline]:
    """Return a pipe for each viscosity and flow. One that stands alone is spread by its multiples."""
    flows = list(dict.fromkeys(pipe.flow for pipe in pipes))
    viscosities = list(dict.fromkeys(pipe.kinematic_viscosity for pipe in pipes))
    if len(flows) == 1:
        flows = [flows[0] * times for times in flow_times]
    if len(viscosities) == 1:
        viscosities = [viscosities[0] * times for times in viscosity_times]
    return [
        pipes[0].model_copy(update={"flow": flow, "viscosity": Viscosity(viscosity)})
        for viscosity, flow in product(viscosities, flows)
    ]


def _grid(parameters: Parameters, pipes: Sequence[Pipeline], doses: Sequence[float]) -> pd.DataFrame:
    if len(pipes) * len(doses) > MOST_CASES:
        cause = f"the table would have {len(pipes) * len(doses)} rows, above the limit of {MOST_CASES}."
        raise LabreduceError(cause, "Give fewer doses, flows or viscosities.")
    return predict(parameters, list(product(pipes, doses)))
