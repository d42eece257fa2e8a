"""Waiting a moment for a file that another program holds, as a virus scanner holds each new one on Windows."""

import time
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4)  # seconds


def retry_if_held(action: Callable[..., Value], *arguments: object) -> Value:
    """Do something to a file. Windows reports a held file as it does a forbidden one, so both are tried again."""
    for pause in _PAUSES:
        try:
            return action(*arguments)
        except PermissionError:
            time.sleep(pause)
    return action(*arguments)
