"""Columns of remarks, and the remarks by which a technician rejects a row."""

import re
from collections.abc import Sequence

_HEADING = re.compile(r"comment|remark|notes?$|bemerk|коммент|примеч|приміт|备注", re.IGNORECASE)
_WORDS = r"invalid|not valid|void|ignored?|discard(ed)?|reject(ed)?|(do not|don.t) use|ungültig|брак|не учитывать"
_REJECTION = re.compile(rf"(^|[-–—,;:.!(])\s*({_WORDS})\s*($|[-–—,;:.!()])", re.IGNORECASE)


def holds_remarks(name: str, names: Sequence[str] = ()) -> bool:
    """Say whether a column of words is one of remarks: it is headed so, or has no heading among those that do."""
    return _HEADING.match(name) is not None if name else any(names)


def is_rejection(remark: str) -> bool:
    """The word must be a clause of its own, or it may be said of something else than this row.

    >>> [is_rejection(text) for text in ("INVALID - air", "leak, do not use", "first 30 s discarded", "void fraction")]
    [True, True, False, False]
    """
    return _REJECTION.search(remark) is not None
