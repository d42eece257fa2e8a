"""Any failure as one that the page can say, and carry on after."""

import logging

from labreduce.core.errors import LabreduceError
from labreduce.core.files import NO_ROOM, why_unwritable


def as_error(failure: Exception) -> LabreduceError:
    if isinstance(failure, LabreduceError):
        return failure
    if isinstance(failure, MemoryError):
        return LabreduceError("the computer ran out of memory.", "Close other programs, or split the log.")
    if isinstance(failure, OSError) and failure.errno in NO_ROOM:
        cause, remedy = why_unwritable(failure)
        return LabreduceError(f"a file cannot be written ({cause}).", remedy)
    logging.getLogger("labreduce").error("labreduce itself failed", exc_info=failure)
    cause = f"labreduce itself failed ({type(failure).__name__}: {failure})."
    return LabreduceError(cause, "Your files are safe. Please report it, with the test's folder.")
