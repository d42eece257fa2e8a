"""Logs that are DataFrames, read as a sheet with the headings in its first row."""

import re
from typing import Any

import pandas as pd

from labreduce.readers.files.blocks import Contents
from labreduce.readers.files.workbook import read_grid
from labreduce.readers.headings.meaning import split_heading
from labreduce.readers.records import ReadOptions


def read_frame(frame: pd.DataFrame, options: ReadOptions) -> Contents:
    levels = frame.columns.nlevels
    columns = [_column([name] + [""] * (levels - 1), values) for name, values in _index_columns(frame.index)]
    for place, heading in enumerate(frame.columns):
        parts = heading if levels > 1 else [heading]
        columns.append(_column([_as_written(part, frame.columns) for part in parts], frame.iloc[:, place]))
    return read_grid(list(map(list, zip(*columns, strict=True))), options)


def _index_columns(index: pd.Index) -> list[tuple[str, pd.Series]]:
    """Return the levels of an index that say more than where each row stands."""
    columns = []
    for level, name in enumerate(index.names):
        values = pd.Series(index.get_level_values(level))
        if name is not None or values.dtype.kind not in "iu":
            unnamed = "Time" if values.dtype.kind in "Mm" else ""
            columns.append((unnamed if name is None else str(name), values))
    return columns


def _as_written(heading: object, headings: pd.Index) -> str:
    """Undo what pandas makes of a heading that is missing or repeated."""
    if not isinstance(heading, str):
        return "" if isinstance(headings, pd.RangeIndex) or pd.isna(heading) else str(heading)
    if re.fullmatch(r"Unnamed: \d+(_level_\d+)?", heading):
        return ""
    repeat = re.fullmatch(r"(.+)\.\d+", heading)
    return repeat[1] if repeat and repeat[1] in headings else heading


def _column(headings: list[str], values: pd.Series) -> list[Any]:
    """Return a column's cells as a workbook would hold them, under its headings."""
    if values.dtype.kind == "m":
        headings = [f"{split_heading(headings[0])[0]} [s]", *[""] * (len(headings) - 1)]
        values = values.dt.total_seconds()
    if values.dtype.kind == "M":
        moments = pd.DatetimeIndex(values)
        cells = (moments.tz_convert(None) if moments.tz else moments).as_unit("us").to_pydatetime()
    elif values.dtype.kind in "fiu":
        cells = values.astype(float).to_numpy(dtype=object)
    else:
        cells = values.astype(object).map(lambda cell: cell if isinstance(cell, float) else str(cell))
        cells = cells.to_numpy(dtype=object, copy=True)
    cells[values.isna().to_numpy()] = ""
    return [*headings, *cells.tolist()]
