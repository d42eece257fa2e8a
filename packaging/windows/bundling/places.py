"""Where things are: in the checkout, in the cache, in the bundle, and among the built files."""

import hashlib
import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
CHECKOUT = HERE.parents[1]

# Each name at the top of the bundle starts with "labreduce", so that it can share a folder with a user's files.
COMMAND = "labreduce.exe"
PAGE = "labreduce-page.exe"
ICON = "labreduce.ico"
PYTHON = "labreduce-python"
LICENCES = "labreduce-licences"
SITE_PACKAGES = f"{PYTHON}/Lib/site-packages"
# The installer adds these two.
FILE_LIST = "labreduce-files.txt"
UNINSTALLER = "labreduce-uninstall.exe"


def version() -> str:
    source = (CHECKOUT / "labreduce" / "__init__.py").read_text("utf-8")
    (found,) = re.findall(r'^__version__ = "(.+)"', source, re.MULTILINE)
    return found


def installer_in(out: Path) -> Path:
    return out / f"labreduce-{version()}-setup.exe"


def zip_in(out: Path) -> Path:
    return out / f"labreduce-{version()}-portable.zip"


def cache() -> Path:
    return Path(os.environ["LABREDUCE_BUILD_CACHE"])


def cached(name: str, inputs: object, make: Callable[[Path], object]) -> Path:
    """Return a folder of the cache, which is filled anew if its inputs have changed or it was left unfinished."""
    folder, note = cache() / name, cache() / f"{name}.inputs"
    digest = hashlib.sha256(repr(inputs).encode()).hexdigest()
    if not (folder.is_dir() and note.is_file() and note.read_text() == digest):
        note.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        make(folder)
        note.write_text(digest)
    return folder


def files_in(folder: Path) -> list[Path]:
    """Return every file below a folder, relative to it."""
    return sorted(Path(parent, name).relative_to(folder) for parent, _, names in os.walk(folder) for name in names)


def remove(folder: Path, *patterns: str) -> None:
    for pattern in patterns:
        for path in list(folder.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
