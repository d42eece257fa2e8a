"""From drag-reducer rig logs to wall coefficients and pipeline predictions.

Only the names in ``__all__`` are public. They load on first use, which keeps ``labreduce --help`` instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labreduce.core.errors import LabreduceError

if TYPE_CHECKING:
    from labreduce.api import reduce
    from labreduce.formats.parameters import load_parameters
    from labreduce.physics.pipe import friction_factor
    from labreduce.readers import read_log

__version__ = "0.2.0"
__all__ = ["LabreduceError", "friction_factor", "load_parameters", "read_log", "reduce"]

_HOMES = {
    "friction_factor": "labreduce.physics.pipe",
    "load_parameters": "labreduce.formats.parameters",
    "read_log": "labreduce.readers",
    "reduce": "labreduce.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'labreduce' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
