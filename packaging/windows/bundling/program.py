"""labreduce's own part of the bundle: the package, the two programs that start it, and its icon."""

import io
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path

import typst
from PIL import Image

from bundling import licences
from bundling.fetch import install_wheels, pins, uv
from bundling.places import CHECKOUT, COMMAND, ICON, PAGE, PYTHON, SITE_PACKAGES
from bundling.runtime import compile_bytecode

_ICON_SIZES = [(side, side) for side in (16, 24, 32, 48, 64, 256)]


def add_package(bundle: Path, scratch: Path) -> None:
    """Add what the project's wheel holds, so that Windows gets the same files as everyone else."""
    uv("build", "--wheel", "--no-build-isolation", "--python", sys.executable, "--out-dir", scratch, CHECKOUT)
    (wheel,) = scratch.glob("labreduce-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(bundle / SITE_PACKAGES)
    compile_bytecode(bundle / SITE_PACKAGES / "labreduce", bundle)


def add_launchers(bundle: Path, scratch: Path) -> None:
    install_wheels(pins("launcher"), scratch / "launcher")
    licences.add_wheels(bundle, scratch / "launcher")
    stubs = scratch / "launcher" / "distlib"
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    command = _launcher(stubs / "t64.exe", "python.exe", project["scripts"]["labreduce"])
    page = _launcher(stubs / "w64.exe", "pythonw.exe", project["gui-scripts"]["labreduce-page"])
    (bundle / COMMAND).write_bytes(command)
    (bundle / PAGE).write_bytes(page)


def _launcher(stub: Path, python: str, entry_point: str) -> bytes:
    """Join a stub, the line that names its Python, and a zipped script, as pip does.

    <launcher_dir> lets the bundle move. With -I, Python ignores PYTHONPATH, the registry and the user's own packages.
    With -B, it writes nothing into the bundle.
    """
    module, function = entry_point.split(":")
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr(zipfile.ZipInfo("__main__.py"), f"from {module} import {function}\n\n{function}()\n")
    return stub.read_bytes() + f"#!<launcher_dir>\\{PYTHON}\\{python} -I -B\n".encode() + script.getvalue()


def add_icon(bundle: Path, scratch: Path) -> None:
    """Draw the page's own icon at the sizes that Windows asks for."""
    source = scratch / "icon.typ"
    source.write_text(
        '#set page(width: 256pt, height: 256pt, margin: 0pt, fill: none)\n#image("icon.svg", width: 100%)'
    )
    shutil.copy(CHECKOUT / "labreduce" / "page" / "assets" / "icon.svg", scratch)
    png = typst.compile(source, format="png", ppi=72)
    Image.open(io.BytesIO(png)).save(bundle / ICON, sizes=_ICON_SIZES, bitmap_format="bmp")
