"""A folder of licences for each thing that the bundle carries, and their index."""

import re
import shutil
import sys
from importlib.metadata import Distribution, distributions
from pathlib import Path

from bundling.fetch import CondaPackage
from bundling.places import LICENCES

_LICENCE_FILE = re.compile(r"(?i)(^|/)(licen[cs]e|copying|notice|authors)[^/]*$|\.dist-info/(licenses|sboms)/")
_NSIS_LICENCES = ("share/doc/nsis/copyright", "share/doc/nsis/COPYING", "share/licenses/nsis/COPYING")
_CONDA = "https://anaconda.org/conda-forge/{}"
_INDEX = "index.txt"
_HEADING = """labreduce carries the software below, unchanged but for unused files that were left out. Each line gives
a folder beside this file, the licence that the software declares, and the place of its source. The folder holds the
licence texts that the software came with. Its built-in-parts.txt lists the crates, scripts and fonts that it builds
in. standard-texts has their licences, and the GPL that goes with npTDMS's LGPL.

npTDMS stands as plain source in labreduce-python\\Lib\\site-packages\\nptdms. To use another version, replace that
whole folder, its __pycache__ included.

"""


def add_conda_package(bundle: Path, package: CondaPackage) -> None:
    texts = package.folder / "info" / "licenses"
    files = {file.relative_to(texts).as_posix(): file for file in texts.rglob("*") if file.is_file()}
    if package.name == "python":  # this one also covers the code that Python builds in
        files["LICENSE_PYTHON.txt"] = package.folder / "LICENSE_PYTHON.txt"
    _add(bundle, f"{package.name}-{package.version}", package.licence, _CONDA.format(package.name), files)


def add_wheels(bundle: Path, site_packages: Path) -> None:
    for wheel in distributions(path=[str(site_packages)]):
        files = {
            re.sub(r"^[^/]*\.dist-info/(licenses/)?", "", str(file)): site_packages / file
            for file in wheel.files or []
            if _LICENCE_FILE.search(str(file)) and file.suffix != ".py"
        }
        source = f"https://pypi.org/project/{wheel.name}/{wheel.version}/#files"
        _add(bundle, f"{wheel.name}-{wheel.version}", _declared_by(wheel), source, files)


def add_nsis(bundle: Path) -> None:
    """The installer and the uninstaller hold NSIS's own code."""
    prefix = Path(shutil.which("makensis") or "").resolve().parents[1]
    files = {Path(name).name: prefix / name for name in _NSIS_LICENCES if (prefix / name).is_file()}
    _add(bundle, "nsis", "Zlib, and others that its text names", "https://nsis.sourceforge.io", files)


def _declared_by(wheel: Distribution) -> str:
    metadata = wheel.metadata
    classifiers = metadata.get_all("Classifier") or []
    classified = [each.rpartition(" :: ")[2] for each in classifiers if each.startswith("License ::")]
    (expression,) = metadata.get_all("License-Expression") or [""]
    (text,) = metadata.get_all("License") or [""]
    return expression or ", ".join(classified) or text.partition("\n")[0] or "see its folder"


def _add(bundle: Path, name: str, licence: str, source: str, files: dict[str, Path]) -> None:
    if not files:
        sys.exit(f"error: no licence text was found for {name}, so it cannot be passed on.")
    for relative, file in files.items():
        target = bundle / LICENCES / name / relative
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, target)
    index = bundle / LICENCES / _INDEX
    lines = index.read_text("utf-8").removeprefix(_HEADING).splitlines() if index.exists() else []
    lines.append(f"{name:<34} {licence:<28} {source}")
    index.write_text(
        _HEADING + "".join(f"{line}\n" for line in sorted(lines, key=str.casefold)), "utf-8", newline="\r\n"
    )
