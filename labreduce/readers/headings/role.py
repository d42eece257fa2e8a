"""What a column may stand for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    """How to know a role's column. Patterns match the name in lower case, with its words parted by single spaces."""

    kind: str  # of unit
    words: str  # found at the start of any word of the name
    symbols: str = ""  # must be the whole name, bar a number after it; they count only with a fitting unit
    never: str = ""
    by_unit: bool = False  # the unit alone suffices when no column has the name
    possible: tuple[float, float] = (-1e15, 1e15)  # in SI, and wide: a value beyond is no reading of any rig or line
