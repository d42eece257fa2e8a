"""Tables as plain values, for CSV files and sheets, in which a user's text must never run as a formula."""

import re
from collections.abc import Iterator

import pandas as pd

from labreduce.render.content import Cell, Column, Interval, Table, interval_decimals

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Replace the characters that XML and UTF-8 cannot hold. A damaged log or an odd file name may bring them."""
    return _UNWRITABLE.sub("\ufffd", text)


def heading(column: Column, end: str = "") -> str:
    return f"{column.heading}{end} [{column.unit}]" if column.unit else column.heading + end


def plain_columns(table: Table) -> Iterator[tuple[str, list[Cell], list[int | None]]]:
    """Yield each column's heading, values and decimals to show. A column of intervals becomes three."""
    for index, column in enumerate(table.columns):
        cells = [row[index] for row in table.rows]
        rounding = [interval_decimals(cell) if isinstance(cell, Interval) else None for cell in cells]
        decimals = [column.decimals if places is None else places for places in rounding]
        yield heading(column), [cell.value if isinstance(cell, Interval) else cell for cell in cells], decimals
        if any(isinstance(cell, Interval) for cell in cells):
            for end in ("low", "high"):
                yield heading(column, f", {end}"), [getattr(cell, end, None) for cell in cells], decimals


def to_csv(table: Table | pd.DataFrame) -> bytes:
    """Return UTF-8, with the byte-order mark that Excel needs only if there is more than ASCII."""
    if isinstance(table, Table):
        table = pd.DataFrame({name: values for name, values, _ in plain_columns(table)})
    words = {name: table[name].map(_inert) for name in table if not pd.api.types.is_numeric_dtype(table[name])}
    frame = table.assign(**words).rename(columns=_inert)
    text = frame.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)
