"""From drag-reducer rig logs to the wall coefficients k1, k2 and k3, and from those to a pipeline.

    steady_points → fit → predict → judge

``reduce`` takes all the steps for a campaign file. Bad input raises ``LabreduceError``. Only the names in ``__all__``
are public, with what they return. They load on first use, which keeps ``labreduce --help`` instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labreduce.core.errors import LabreduceError

if TYPE_CHECKING:
    from labreduce import plot
    from labreduce.formats.campaign import Pipeline
    from labreduce.formats.fluids import Fluid
    from labreduce.formats.parameters import load_parameters
    from labreduce.physics.pipe import friction_factor
    from labreduce.readers import read_log
    from labreduce.rigs import Capillary, Coaxial, Disk, PipeLoop
    from labreduce.steps import fit, judge, load_rig, predict, reduce, steady_points

__version__ = "0.3.0"
__all__ = [
    "Capillary",
    "Coaxial",
    "Disk",
    "Fluid",
    "LabreduceError",
    "PipeLoop",
    "Pipeline",
    "fit",
    "friction_factor",
    "judge",
    "load_parameters",
    "load_rig",
    "plot",
    "predict",
    "read_log",
    "reduce",
    "steady_points",
]

_HOMES = {
    **dict.fromkeys(["Capillary", "Coaxial", "Disk", "PipeLoop"], "rigs"),
    "Fluid": "formats.fluids",
    "Pipeline": "formats.campaign",
    "friction_factor": "physics.pipe",
    "load_parameters": "formats.parameters",
    "read_log": "readers",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'labreduce' has no attribute {name!r}")
    if name == "plot":
        return import_module("labreduce.plot")
    globals()[name] = getattr(import_module(f"labreduce.{_HOMES.get(name, 'steps')}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
