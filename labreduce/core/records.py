"""Records: the base of everything that is saved as JSON, and the rows of a table."""

from collections import namedtuple
from functools import cache
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

if TYPE_CHECKING:
    import pandas as pd


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


def rows_in(table: "pd.DataFrame") -> list[Any]:
    """Return rows with their columns as attributes. On our short, wide tables ``itertuples`` is far slower."""
    return list(map(_row_of(tuple(table.columns))._make, table.to_numpy(dtype=object).tolist()))


@cache
def _row_of(names: tuple[str, ...]) -> Any:
    return namedtuple("Row", names, rename=True)
