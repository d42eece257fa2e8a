"""What a Python program hands to a public name. It is checked as a file's keys are, but a bare number is in SI."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from labreduce.core.errors import LabreduceError
from labreduce.core.settings import Model, Settings, describe_key, explain
from labreduce.core.units import BARE_NUMBERS_ARE_SI

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

Wanted = TypeVar("Wanted")


@contextmanager
def argument(name: str) -> Iterator[None]:
    """Take bare numbers as SI, and name this argument in any error."""
    token = BARE_NUMBERS_ARE_SI.set(True)
    try:
        yield
    except ValidationError as failure:
        key, cause, remedy = explain(failure)
        raise LabreduceError(cause, remedy, place=", ".join(filter(None, [name, describe_key(key)]))) from None
    except LabreduceError as error:
        raise LabreduceError(error.cause, error.remedy, place=name, code=error.code) from None
    finally:
        BARE_NUMBERS_ARE_SI.reset(token)


def settings_from(name: str, model: type[Model], keys: Mapping[str, Any] | None) -> Model:
    with argument(name):
        return model.model_validate(dict(keys) if isinstance(keys, Mapping) else {} if keys is None else keys)


def of_type(name: str, value: object, wanted: type[Wanted] | tuple[type, ...], words: str, remedy: str = "") -> Wanted:
    if not isinstance(value, wanted):
        given = "None" if value is None else f"a {type(value).__name__}"
        raise LabreduceError(f"this should be {words}, not {given}.", remedy, place=name)
    return value  # type: ignore[return-value]


def path_from(name: str, value: object, remedy: str = "") -> Path:
    return Path(of_type(name, value, (str, PathLike), "a path", remedy))


def numbers_from(name: str, values: Any, parse: Callable[[Any], float]) -> NDArray[np.float64]:
    """Return an array of any shape in SI, from numbers, texts with their units or a pint quantity."""
    with argument(name):
        if hasattr(values, "magnitude"):
            cells = [type(values)(magnitude, values.units) for magnitude in np.ravel(values.magnitude).tolist()]
            return np.reshape([parse(cell) for cell in cells], np.shape(values.magnitude))
        # NumPy would strip the units off the quantities in a list.
        cells = list(values) if isinstance(values, list | tuple) else []
        if any(hasattr(cell, "magnitude") for cell in cells):
            return np.array([parse(cell) for cell in cells])
        array = np.asarray(values, dtype=object)
        return np.array([parse(cell) for cell in array.ravel().tolist()], dtype=float).reshape(array.shape)


def broadcast(**arrays: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(values)}" for name, values in arrays.items() if np.ndim(values))
        raise LabreduceError(f"the shapes do not broadcast: {shapes}.", "Give equally many, or one.") from None


class _TakesArguments(ModelMetaclass):
    """A call of the class is Python's way in. A file's is ``model_validate``, which an ``__init__`` would catch too."""

    def __call__(cls: Any, *positional: object, **keys: Any) -> Any:
        if positional:
            raise LabreduceError("the values must be named.", 'Write, say, diameter="25 mm".', place=cls.__name__)
        given = {key: value for key, value in keys.items() if value is not None}
        return settings_from(cls.__name__, cls, cls.implied_keys() | given)


class PublicSettings(Settings, metaclass=_TakesArguments):
    """Settings that a program may make as well as a file."""

    @classmethod
    def implied_keys(cls) -> dict[str, Any]:
        """Return the keys that a file must have, and a program need not give."""
        return {}

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise LabreduceError("it cannot be changed.", "Make a new one.", place=f"{type(self).__name__}, {name}")
        super().__setattr__(name, value)

    def __repr_args__(self) -> Any:
        return [(name, value) for name, value in super().__repr_args__() if name in self.model_fields_set - {"kind"}]
