"""Reading many cells at once, by the position of their digits. Cells that differ only in digits have one shape."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from labreduce.physics import FloatArray

CELLS = np.dtype("S48")  # wider than any time or number that a logger writes
_WORD = 8  # bytes
_ZERO = np.uint8(ord("0"))


@dataclass(frozen=True)
class Shape:
    """Some cells of one shape."""

    rows: NDArray[np.intp] | slice
    example: str  # a character for each byte
    characters: NDArray[np.uint8]  # a row for each cell

    def number(self, places: range | list[int]) -> FloatArray:
        """Return the whole numbers that the digits in these places spell."""
        value = np.zeros(len(self.characters))
        for place in places:
            value *= 10
            value += self.characters[:, place] - _ZERO
        return value


def is_cut(cells: NDArray[np.bytes_]) -> bool:
    """Say whether any cell fills its width, and so may have lost its end."""
    return bool(cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any())


def shapes_of(cells: NDArray[np.bytes_]) -> Iterator[Shape]:
    words = cells.view(np.uint64).reshape(len(cells), cells.itemsize // _WORD)
    used = next((place for place in range(1, words.shape[1]) if not words[:, place].any()), words.shape[1])
    characters = np.ascontiguousarray(words[:, :used]).view(np.uint8)
    digits = characters - _ZERO
    digits *= digits < 10
    codes, count = np.zeros(len(cells), dtype=np.intp), 1
    for word in (characters - digits).view(np.uint64).T:
        if (word != word[:1]).any():
            own, distinct = pd.factorize(word)
            codes, distinct = (own, distinct) if count == 1 else pd.factorize(codes * len(distinct) + own)
            count = len(distinct)
    if count == 1 and len(cells):
        yield Shape(slice(None), cells[0].decode("latin-1"), characters)
    elif len(cells):
        order = np.argsort(codes.astype(np.min_scalar_type(count)), kind="stable")
        for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
            yield Shape(rows, cells[rows[0]].decode("latin-1"), characters.take(rows, axis=0))
