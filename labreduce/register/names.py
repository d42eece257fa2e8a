"""Names of additives and suppliers that may be one, spelt in two ways. Each spelling would have a trend of its own."""

import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from itertools import combinations

from labreduce.register.listing import RegisteredTest

_ALIKE = 0.85  # of their letters, which one slip in seven leaves


def as_one(name: str) -> str:
    """Return a name without what makes no other name of it."""
    return " ".join(name.casefold().split())


def are_near(name: str, other: str, *, is_firm: bool) -> bool:
    """A firm's name may go on with "Ltd", while a word or a number more makes another product.

    >>> [are_near(*pair, is_firm=False) for pair in [("FR-100", "fr 100"), ("FR-100", "FR-110"), ("Slick", "Slick X")]]
    [True, False, False]
    >>> [are_near("Acme", other, is_firm=True) for other in ("Acme Ltd.", "OOO Acme", "ACME", "Apex")]
    [True, True, False, False]
    """
    fewer, more = sorted((re.findall(r"[^\W\d_]+|\d+", each.casefold()) for each in (name, other)), key=len)
    if as_one(name) == as_one(other) or not fewer:
        return False
    if "".join(fewer) == "".join(more) or (is_firm and set(fewer) <= set(more)):
        return True
    pairs = zip(fewer, more, strict=False)
    return len(fewer) == len(more) and all(
        first == second or (first.isalpha() and SequenceMatcher(None, first, second).ratio() >= _ALIKE)
        for first, second in pairs
    )


def distinct(names: Iterable[str]) -> list[str]:
    return sorted({as_one(name): name for name in names if name}.values(), key=as_one)


def near_names(tests: Sequence[RegisteredTest]) -> list[tuple[str, str]]:
    """Return the pairs of additives, and of one additive's suppliers, that may each be one."""
    suppliers: dict[str, list[str]] = {}
    for test in tests:
        suppliers.setdefault(as_one(test.entry.additive), []).append(test.entry.supplier)
    groups = [(distinct(test.entry.additive for test in tests), False)]
    groups += [(distinct(names), True) for names in suppliers.values()]
    pairs = (pair for names, is_firm in groups for pair in combinations(names, 2) if are_near(*pair, is_firm=is_firm))
    return list(dict.fromkeys(pairs))
