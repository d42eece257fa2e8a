"""Try the installer and the portable zip under Wine."""

import argparse
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from bundling.fetch import install_wheels, pins, uv
from bundling.places import CHECKOUT, HERE, PYTHON, SITE_PACKAGES, cached, installer_in, zip_in
from checking.wine import fresh_windows


def main() -> None:
    parser = argparse.ArgumentParser(prog="check", description=__doc__)
    parser.add_argument("out", type=Path, metavar="OUT", help="the folder that build wrote to")
    parser.add_argument(
        "--suite",
        nargs=argparse.REMAINDER,
        help="run the project's tests under Wine instead; any words after it go to pytest",
    )
    arguments = parser.parse_args()
    out = arguments.out.resolve()
    for file in (installer_in(out), zip_in(out)):
        if not file.is_file():
            sys.exit(f"error: {file} is missing. Run packaging/windows/build {arguments.out} first.")
    sys.exit(_run_steps(out) if arguments.suite is None else _run_suite(out, arguments.suite))


def _run_steps(out: Path) -> int:
    """Run steps.py on Linux, with the bundle's versions of the libraries."""
    versions = [*pins("libraries"), *pins("tests")]

    def make_environment(folder: Path) -> None:
        uv("venv", "--python", sys.executable, folder)
        uv("pip", "install", "--python", folder / "bin" / "python", "--only-binary", ":all:", *versions)

    python = cached("linux", (sys.executable, versions), make_environment) / "bin" / "python"
    pytest = ["-m", "pytest", "-x", "-v", "--no-header", "-p", "no:cacheprovider", str(HERE / "checking" / "steps.py")]
    return subprocess.call([python, *pytest], cwd=CHECKOUT, env=os.environ | {"LABREDUCE_BUILT": str(out)})


def _run_suite(out: Path, words: list[str]) -> int:
    """Run the checkout's tests with the Python and the libraries of the portable zip."""
    for_tests = cached("test-libraries", pins("tests"), lambda folder: install_wheels(pins("tests"), folder))
    with fresh_windows() as wine, zipfile.ZipFile(zip_in(out)) as portable:
        portable.extractall(wine.drive)
        bundle = wine.drive / "labreduce"
        (bundle / SITE_PACKAGES / "tests.pth").write_text(wine.spell(for_tests))
        # wntr, which some tests compare with, cannot open a file in the user's Cyrillic folder.
        pytest = ["-m", "pytest", "-q", "-ra", "-p", "no:cacheprovider", r"--basetemp=C:\pytest", *words]
        with wine.start(bundle / PYTHON / "python.exe", *pytest, folder=CHECKOUT) as process:
            for line in process.stdout or ():
                print(line.decode(errors="replace").rstrip(), flush=True)
        return process.returncode


if __name__ == "__main__":
    main()
