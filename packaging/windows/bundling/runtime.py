"""The part of the bundle that only changes with lock.toml: Python, the libraries, and their licences."""

import compileall
import py_compile
import shutil
import sys
import warnings
from pathlib import Path

import pefile

from bundling import licences
from bundling.fetch import CondaPackage, conda_packages, install_wheels, pins
from bundling.places import PYTHON, SITE_PACKAGES, files_in, remove

_UNUSED_IN_PYTHON = (
    *("Lib/test", "Lib/**/test", "Lib/**/tests", "DLLs/_test*", "DLLs/*_test.pyd", "DLLs/xx*", "DLLs/*.ico"),
    *("Lib/ensurepip", "Lib/venv", "Lib/idlelib", "Lib/lib2to3", "Lib/pydoc_data", "Lib/turtle*"),
    *("Lib/tkinter", "DLLs/_tkinter.pyd", "Lib/sqlite3", "DLLs/_sqlite3.pyd", "Lib/msilib", "DLLs/_msi.pyd"),
    "**/__pycache__",
)
# Of the scripts that NiceGUI may serve, the page uses only those that embedded.toml lists.
_UNUSED_IN_NICEGUI = (
    *("elements/[!e]*/dist/*", "elements/echart/dist/echarts-gl*", "elements/*/package-lock.json"),
    *("static/unocss", "static/tailwindcss.min.js", "static/quasar.umd.js", "static/vue.esm-browser.js"),
)
_UNUSED_IN_LIBRARIES = (
    *("bin", "share", ".lock", "*.whl", "**/tests", "**/test", "**/testsuite"),
    *("**/*.lib", "**/*.a", "**/*.pyx", "**/*.pxd", "**/*.c", "**/*.cpp", "**/*.h"),
    *("numpy/distutils", "numpy/**/*.pyi", "matplotlib/mpl-data/sample_data", "PIL/_avif.*", "PIL/_webp.*"),
    *(f"nicegui/{pattern}" for pattern in _UNUSED_IN_NICEGUI),
)
_C_RUNTIME = ("vcruntime140.dll", "vcruntime140_1.dll", "msvcp140.dll")
# What every Windows 10 has. Wine has more, such as Visual C++'s libraries, so running there does not show a gap.
_IN_WINDOWS = {
    *("advapi32", "bcrypt", "bcryptprimitives", "comctl32", "crypt32", "gdi32", "imagehlp", "iphlpapi", "kernel32"),
    *("ntdll", "ole32", "oleaut32", "psapi", "rpcrt4", "secur32", "shell32", "user32", "userenv", "version"),
    *("combase", "winmm", "ws2_32"),
}


def assemble(bundle: Path) -> None:
    packages = conda_packages(pins("python"))
    for package in packages:
        _place(package, bundle / PYTHON)
        licences.add_conda_package(bundle, package)
    remove(bundle / PYTHON, *_UNUSED_IN_PYTHON)

    install_wheels(pins("libraries"), bundle / SITE_PACKAGES)
    licences.add_wheels(bundle, bundle / SITE_PACKAGES)
    remove(bundle / SITE_PACKAGES, *_UNUSED_IN_LIBRARIES)

    _require_every_dll(bundle)
    compile_bytecode(bundle / PYTHON, bundle)


def _place(package: CondaPackage, python: Path) -> None:
    """Put each DLL beside what loads it, so that none is sought on the PATH."""
    (python / "DLLs").mkdir(parents=True, exist_ok=True)
    if package.name == "python":
        for name in ("DLLs", "Lib"):
            shutil.copytree(package.folder / name, python / name, dirs_exist_ok=True)
        files, target = [*package.folder.glob("*.exe"), *package.folder.glob("*.dll")], python
    elif package.name == "vc14_runtime":
        files, target = [package.folder / name for name in _C_RUNTIME], python
    else:
        files = list(package.folder.glob("Library/bin/*.dll"))
        target = python if package.name == "libzlib" else python / "DLLs"
    for file in files:
        shutil.copy(file, target)


def _require_every_dll(bundle: Path) -> None:
    binaries = [file for file in files_in(bundle) if file.suffix.lower() in (".dll", ".pyd", ".exe")]
    at_hand = {file.name.lower() for file in binaries} | {f"{name}.dll" for name in _IN_WINDOWS}
    missing = [
        f"{file} needs {name}"
        for file in binaries
        for name in _imported_by(bundle / file)
        if name not in at_hand and not name.startswith("api-ms-win-")
    ]
    if missing:
        sys.exit("\n".join(["error: a DLL is neither in the bundle nor known to be part of Windows.", *missing]))


def _imported_by(binary: Path) -> list[str]:
    image = pefile.PE(binary, fast_load=True)
    image.parse_data_directories([pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]], import_dllnames_only=True)
    return [entry.dll.decode().lower() for entry in getattr(image, "DIRECTORY_ENTRY_IMPORT", [])]


def compile_bytecode(folder: Path, bundle: Path) -> None:
    """Compile bytecode that holds only paths within the bundle, and stays valid when unpacking changes files' times."""
    with warnings.catch_warnings(action="ignore"):
        is_compiled = compileall.compile_dir(
            folder,
            quiet=1,
            force=True,
            stripdir=str(bundle),
            invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH,
        )
    if not is_compiled:
        sys.exit("error: the modules above do not compile.")
