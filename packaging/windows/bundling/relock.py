"""Writing lock.toml anew."""

import argparse
import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.tags import compatible_tags, cpython_tags
from packaging.utils import parse_wheel_filename

from bundling.fetch import LOCK, PYTHON_VERSION, WINDOWS_CONDA, WINDOWS_WHEELS, Pins, conda_pin, uv
from bundling.places import CHECKOUT

# conda-forge's Python asks for more, which labreduce does not use: Tk, SQLite, pip and certificates.
_PYTHON = ("python", "vc14_runtime", "bzip2", "libexpat", "libffi", "liblzma", "libzlib", "openssl")
_BEST_TAG_FIRST = [*cpython_tags(platforms=["win_amd64"]), *compatible_tags(platforms=["win_amd64"])]


def main() -> None:
    argparse.ArgumentParser(prog="relock", description=__doc__).parse_args()
    conda = _solve_conda()
    project = CHECKOUT / "pyproject.toml"
    libraries = _solve_wheels(project, "--extra", "tdms")
    for_tests = _solve_wheels(project, "--extra", "test", "--constraints", "-", given="\n".join(libraries))
    groups = [
        ("python", "From conda-forge, for the bundle.", {pin: conda[pin] for pin in conda if _name(pin) in _PYTHON}),
        ("libraries", "From PyPI, for the bundle.", libraries),
        (
            "launcher",
            "From PyPI. The bundle's two programs are made from its stubs.",
            _solve_wheels("-", given="distlib"),
        ),
        ("licences", "From PyPI, for the standard licence texts.", _solve_wheels("-", "--no-deps", given="onot")),
        ("wine", "From conda-forge, for the check alone.", {pin: conda[pin] for pin in conda if _name(pin) == "ucrt"}),
        (
            "tests",
            "From PyPI, for the check alone.",
            {pin: for_tests[pin] for pin in for_tests if pin not in libraries},
        ),
    ]
    lines = ["# Written by packaging/windows/relock: each package for 64-bit Windows, and the SHA-256 of its file."]
    for name, purpose, pins in groups:
        lines += ["", f"# {purpose}", f"[{name}]", *(f'"{pin}" = "{pins[pin]}"' for pin in sorted(pins))]
    LOCK.write_text("\n".join([*lines, ""]), "utf-8")
    print(f"Wrote {LOCK}. Now build, and check with --suite.")


def _name(pin: str) -> str:
    return pin.partition("==")[0]


def _solve_conda() -> Pins:
    with tempfile.TemporaryDirectory() as scratch:
        options = [*WINDOWS_CONDA, "--dry-run", "--json", "--prefix", f"{scratch}/prefix"]
        solved = subprocess.check_output(["micromamba", "create", *options, f"python={PYTHON_VERSION}", "ucrt"])
    return {conda_pin(record): record["sha256"] for record in json.loads(solved)["actions"]["LINK"]}


def _solve_wheels(*words: str | Path, given: str = "") -> Pins:
    options = [*WINDOWS_WHEELS, "--python", sys.executable, "--format", "pylock.toml"]
    packages = tomllib.loads(uv("pip", "compile", *options, *words, given=given))["packages"]
    return {
        f"{package['name']}=={package['version']}": min(package["wheels"], key=_rank)["hashes"]["sha256"]
        for package in packages
        if package["name"] != "labreduce"
    }


def _rank(wheel: dict[str, str]) -> int:
    """Rank one release's wheels as an installer on Windows does."""
    *_, tags = parse_wheel_filename(wheel["url"].rpartition("/")[2])
    return next((place for place, tag in enumerate(_BEST_TAG_FIRST) if tag in tags), len(_BEST_TAG_FIRST))


if __name__ == "__main__":
    main()
