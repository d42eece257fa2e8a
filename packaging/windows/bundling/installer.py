"""Packing a bundle as an installer."""

import subprocess
import tempfile
from pathlib import Path, PureWindowsPath

from bundling.places import FILE_LIST, HERE, UNINSTALLER, files_in

_LONGEST_PATH = 259  # Windows' limit, unless an administrator has lifted it


def _file_list(bundle: Path) -> list[str]:
    """Return what to remove, in order: the files, then the folders, innermost first and with a closing backslash."""
    folders = sorted((path.relative_to(bundle) for path in bundle.rglob("*") if path.is_dir()), reverse=True)
    files = [str(PureWindowsPath(file)) for file in files_in(bundle)]
    return files + [f"{PureWindowsPath(each)}\\" for each in folders]


def make_installer(bundle: Path, target: Path, version: str) -> None:
    files = files_in(bundle)
    names = _file_list(bundle)
    with tempfile.TemporaryDirectory() as scratch:
        listing = Path(scratch, FILE_LIST)
        listing.write_text("".join(f"{name}\n" for name in names), "utf-16-le", newline="\r\n")
        values = {
            "BUNDLE": bundle,
            "TARGET": target,
            "VERSION": version,
            "LISTING": listing,
            "FILE_LIST": FILE_LIST,
            "UNINSTALLER": UNINSTALLER,
            "SIZE_KB": sum((bundle / file).stat().st_size for file in files) // 1024,
            "LONGEST_FOLDER": _LONGEST_PATH - len("\\") - max(map(len, names)),
        }
        defines = [f"-D{name}={value}" for name, value in values.items()]
        subprocess.run(["makensis", "-V2", "-WX", *defines, HERE / "installer.nsi"], check=True)
