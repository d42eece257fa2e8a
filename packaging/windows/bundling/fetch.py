"""Fetching what lock.toml pins. A download whose SHA-256 differs is refused."""

import hashlib
import json
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

from bundling.places import HERE

LOCK = HERE / "lock.toml"
PYTHON_VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"  # tools.sh runs us on the bundle's version
WINDOWS_WHEELS = ["--python-platform", "x86_64-pc-windows-msvc", "--only-binary", ":all:"]
WINDOWS_CONDA = ["--yes", "--quiet", "--platform", "win-64", "--override-channels", "--channel", "conda-forge"]

Pins = dict[str, str]  # the SHA-256 of each package, by its name and version


@dataclass(frozen=True)
class CondaPackage:
    name: str
    version: str
    licence: str
    folder: Path  # where it is unpacked


def pins(group: str) -> Pins:
    return tomllib.loads(LOCK.read_text("utf-8"))[group]


def uv(*words: str | Path, given: str = "") -> str:
    command = [Path(sys.executable).with_name("uv"), "--quiet", *words]
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=True).stdout


def install_wheels(wheels: Pins, target: Path) -> None:
    requirements = "".join(f"{pin} --hash=sha256:{digest}\n" for pin, digest in wheels.items())
    options = ["--no-deps", "--require-hashes", "--link-mode", "copy", "--python", sys.executable, *WINDOWS_WHEELS]
    uv("pip", "install", *options, "--target", target, "--requirements", "-", given=requirements)


def conda_packages(packages: Pins) -> list[CondaPackage]:
    with tempfile.TemporaryDirectory() as scratch:
        prefix = Path(scratch, "prefix")
        subprocess.run(["micromamba", "create", *WINDOWS_CONDA, "--no-deps", "--prefix", prefix, *packages], check=True)
        records = {conda_pin(record): record for record in map(_read, prefix.glob("conda-meta/*.json"))}
    return [_verified(records[pin], digest) for pin, digest in packages.items()]


def conda_pin(record: dict[str, str]) -> str:
    return f"{record['name']}=={record['version']}={record['build']}"


def _read(file: Path) -> dict[str, str]:
    return json.loads(file.read_text("utf-8"))


def _verified(record: dict[str, str], digest: str) -> CondaPackage:
    folder = Path(record["extracted_package_dir"])
    archive = folder.with_name(record["fn"])
    if hashlib.sha256(archive.read_bytes()).hexdigest() != digest:
        sys.exit(f"error: {archive} is not the file that lock.toml pins. Delete the cache, and build again.")
    return CondaPackage(name=record["name"], version=record["version"], licence=record["license"], folder=folder)
