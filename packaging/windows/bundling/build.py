"""Build the installer and the portable zip for 64-bit Windows."""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bundling import embedded, licences, program, runtime
from bundling.fetch import pins
from bundling.installer import make_installer
from bundling.places import HERE, cache, cached, installer_in, version, zip_in

_MOST_INSTALLER_MB = 150
_STARTED = time.monotonic()


def main() -> None:
    parser = argparse.ArgumentParser(prog="build", description=__doc__)
    parser.add_argument("out", type=Path, metavar="OUT", help="the folder for the built files")
    out = parser.parse_args().out.resolve()
    try:
        out.mkdir(parents=True, exist_ok=True)
        build(out)
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"error: {error}")


def build(out: Path) -> None:
    installer, portable = installer_in(out), zip_in(out)
    for earlier in (installer, portable):  # a failed build must not leave one to be taken for its own
        earlier.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory(dir=cache()) as name:
        scratch = Path(name)
        bundle = _assemble(scratch)
        _say("Packing the installer and the zip")
        with ThreadPoolExecutor() as pool:
            zipped = pool.submit(shutil.make_archive, str(scratch / portable.stem), "zip", scratch, bundle.name)
            make_installer(bundle, scratch / installer.name, version())
            zipped.result()
        if (size := _megabytes(scratch / installer.name)) >= _MOST_INSTALLER_MB:
            cause = f"the installer is {size:.0f} MB, and must be under {_MOST_INSTALLER_MB}."
            sys.exit(f"error: {cause} Leave more out in runtime.py, or choose lzma in installer.nsi.")
        for file in (installer, portable):
            shutil.move(scratch / file.name, file)
            _say(f"{file}: {_megabytes(file):.0f} MB, SHA-256 {hashlib.sha256(file.read_bytes()).hexdigest()}")


def _assemble(scratch: Path) -> Path:
    _say("Gathering Python and the libraries")
    code = [(HERE / "bundling" / f"{name}.py").read_bytes() for name in ("fetch", "licences", "places", "runtime")]
    bundle = scratch / "labreduce"
    shutil.copytree(cached("runtime", (pins("python"), pins("libraries"), code), runtime.assemble), bundle)
    _say(f"Adding labreduce {version()}")
    program.add_package(bundle, scratch)
    program.add_launchers(bundle, scratch)
    program.add_icon(bundle, scratch)
    licences.add_nsis(bundle)
    embedded.add_notices(bundle, scratch)
    return bundle


def _megabytes(file: Path) -> float:
    return file.stat().st_size / 1e6


def _say(text: str) -> None:
    print(f"[{time.monotonic() - _STARTED:3.0f} s] {text}", flush=True)


if __name__ == "__main__":
    main()
