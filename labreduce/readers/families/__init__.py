"""The families of formats. A new one is a module here and an entry in ``FAMILIES``."""

from collections.abc import Sequence

from labreduce.readers.cells.contents import NUMBER
from labreduce.readers.families import anton_paar, campbell, haake, keysight, kinexus, labview, plain, trios
from labreduce.readers.families.base import Family
from labreduce.readers.tables.grid import Row

TELLING_ROWS = 400  # at the start of a file, by which its family is known
_OPENING_ROWS = 20  # after these, a row of bare numbers tells nothing
FAMILIES = (
    labview.LABVIEW,
    campbell.TOA5,
    keysight.BENCHLINK,
    anton_paar.RHEOCOMPASS,
    anton_paar.RHEOPLUS,
    trios.TRIOS,
    haake.HAAKE,
    kinexus.KINEXUS,
    plain.PLAIN,
)


def family_of(rows: Sequence[Row]) -> Family:
    head = [row for place, row in enumerate(rows[:TELLING_ROWS]) if place < _OPENING_ROWS or row.kinds.strip(NUMBER)]
    return next(family for family in FAMILIES if family.recognises(head))
