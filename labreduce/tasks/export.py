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
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.correlations import Correlation
from labreduce.transfer.pipes import MOST_CASES
from labreduce.transfer.predict import predict
from labreduce.transfer.supported import withheld_left_empty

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
    between = [(low + high) / 2 for low, high in pairwise(tested)]
    doses = doses or sorted({0.0, *between, *doses_that_matter(parameters, pipes[0])})
    return withheld_left_empty(_grid(parameters, _around(pipes, _TABLE_FLOWS, _TABLE_VISCOSITIES), doses))


def doses_that_matter(parameters: Parameters, pipe: Pipeline) -> list[float]:
    """Return the tested doses, and those that the test requires in this pipeline."""
    required = [record.dose_ppm for record in parameters.requirements if record.pipeline == pipe.name]
    return sorted({*parameters.doses, *required} - {0.0})


def saturation(parameters: Parameters, pipe: Pipeline, doses: Doses = None) -> Correlation:
    grid = _grid(parameters, [pipe], doses or _across_tested(parameters, pipe))
    return correlations.saturation(grid, doses_tested=len(for_pipe(parameters, pipe).doses) - 1)


def burger(parameters: Parameters, pipes: Sequence[Pipeline], doses: Doses = None) -> Correlation:
    grid = _grid(parameters, _around(pipes, _BURGER_FLOWS, [1.0]), doses or _across_tested(parameters, pipes[0]))
    return correlations.burger(grid)


def _across_tested(parameters: Parameters, pipe: Pipeline) -> list[float]:
    """Return even steps from the least to the greatest dose that matters, and each of those."""
    doses = doses_that_matter(parameters, pipe)
    return np.unique(np.round([*np.linspace(doses[0], doses[-1], _FORMULA_DOSES), *doses], 10)).tolist()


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
