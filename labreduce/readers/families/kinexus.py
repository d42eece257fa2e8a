"""Kinexus: one header, with an action column that marks the blocks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from labreduce.readers.families.base import Family, split_by
from labreduce.readers.records import Block
from labreduce.readers.tables.grid import Row


def _recognises(rows: Sequence[Row]) -> bool:
    marks = ("time (action)", "time (sequence)", "action name")
    return any(text.casefold().startswith(marks) for row in rows[:20] for text in row.texts)


def _finish(blocks: list[Block]) -> list[Block]:
    result = []
    for block in blocks:
        block = replace(block, point_rows=True)
        actions = [c for c in block.columns if "action" in c.name.casefold() and not c.unit and c.missing < block.rows]
        action = next((column for column in actions if column.text is not None), actions[0] if actions else None)
        if action is None or (action.text is None and len(np.unique(action.values)) == block.rows):
            result.append(block)
            continue
        cells = action.text if action.text is not None else [f"action {value:g}" for value in action.values]
        labels = pd.Series(cells).replace({"": None, "action nan": None}).ffill().fillna("start").to_numpy()
        result += [replace(part, test=part.name) for part in split_by(block, labels)]
    return result


KINEXUS = Family("Kinexus", _recognises, _finish)
