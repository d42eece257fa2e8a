"""The families of formats. A new one is a module here and an entry in ``FAMILIES``."""

from collections.abc import Sequence

from labreduce.readers.families import anton_paar, campbell, haake, keysight, kinexus, labview, plain, trios
from labreduce.readers.families.base import Family
from labreduce.readers.tables.grid import Row

TELLING_ROWS = 400  # at the start of a file, by which its family is known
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
    head = rows[:TELLING_ROWS]
    return next(family for family in FAMILIES if family.recognises(head))
