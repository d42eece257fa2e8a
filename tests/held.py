"""A file that another program holds, as Windows shows it."""

import math
import time
from pathlib import Path


def hold(monkeypatch, method, name, seconds=math.inf):
    """Make a method of Path fail on a file of this name, for some time from the first attempt."""
    real, attempts = getattr(Path, method), []

    def held(path, *arguments, **keywords):
        if name in [each.name for each in (path, *arguments) if isinstance(each, Path)]:
            attempts.append(time.monotonic())
            if attempts[-1] - attempts[0] < seconds:
                raise PermissionError(13, "The file is being used by another process", str(path))
        return real(path, *arguments, **keywords)

    monkeypatch.setattr(Path, method, held)
