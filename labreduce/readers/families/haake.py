"""HAAKE RheoWin: symbols for names, and rows that begin "segment|point"."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.readers.families.base import Family, split_by
from labreduce.readers.records import Block
from labreduce.readers.tables.grid import Row


def _recognises(rows: Sequence[Row]) -> bool:
    return any(re.fullmatch(r"\d+\|\d+", row.text(0)) for row in rows)


def _finish(blocks: list[Block]) -> list[Block]:
    result = []
    for number, block in enumerate(blocks, 1):
        block = replace(block, test=f"test {number}", point_rows=True)
        marks = block.columns[0].text
        if marks is None:
            result.append(block)
        else:
            result += split_by(block, np.array([f"segment {str(mark).partition('|')[0]}" for mark in marks]))
    return result


HAAKE = Family("HAAKE RheoWin", _recognises, _finish)
