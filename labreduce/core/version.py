"""The version that results and reports carry. It tells any two different programs apart."""

import hashlib
from functools import cache
from pathlib import Path

from labreduce import __version__

_PACKAGE = Path(__file__).parent.parent
_SOURCES = (".py", ".typ", ".html")


@cache
def program_version() -> str:
    """Return the release's number and a digest of the program's own files, as 0.3.0+1a2b3c4d."""
    return f"{__version__}+{digest_of(_PACKAGE)}"


def digest_of(folder: Path) -> str:
    """Line ends and the order of a folder's listing play no part, so every system gives one release the same digest."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.suffix in _SOURCES}
    digest = hashlib.sha256()
    for name in sorted(files):
        digest.update(name.encode() + b"\0" + files[name].read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:8]
