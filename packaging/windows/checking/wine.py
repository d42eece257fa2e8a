"""A Windows of the check's own: a Wine prefix, with the gaps of Wine 8 filled in it and not in the bundle."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from bundling.fetch import conda_packages, pins
from bundling.places import cache, cached

USER = "Олена Іваненко"  # so that every folder of the user's has Cyrillic letters and a space
_LOCALE = "uk_UA.UTF-8"  # it chooses the code page, in which Wine writes a shortcut's path
_PATIENCE = 900  # seconds; only a failure waits this long
# Nothing is downloaded, put on the Linux desktop or opened in a Linux browser. numpy needs Microsoft's own C library.
_OVERRIDES = "mscoree,mshtml,winemenubuilder.exe,winebrowser.exe,winedbg.exe=d;ucrtbase=n,b"
# Libraries written in Rust take their random numbers from this function of Windows 10.
_PROCESS_PRNG = """
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) { return RtlGenRandom(buffer, length); }
"""


@dataclass(frozen=True)
class Outcome:
    code: int
    output: str


@dataclass(frozen=True)
class Wine:
    prefix: Path

    @property
    def drive(self) -> Path:
        return self.prefix / "drive_c"

    @property
    def home(self) -> Path:
        return self.drive / "users" / USER

    @property
    def environment(self) -> dict[str, str]:
        linux = {"PATH": os.environ["PATH"], "HOME": str(self.prefix), "USER": USER}
        linux |= {"LC_ALL": _LOCALE, "LOCPATH": str(self.prefix / "locales")}
        return linux | {"WINEPREFIX": str(self.prefix), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": _OVERRIDES}

    def spell(self, word: str | Path) -> str:
        """Write a path as Windows does. Wine shows the rest of the computer as drive Z."""
        if isinstance(word, str):
            return word
        if word.is_relative_to(self.drive):
            return str(PureWindowsPath("C:/", word.relative_to(self.drive)))
        return str(PureWindowsPath("Z:", word))

    def start(self, *words: str | Path, folder: Path | None = None, **variables: str) -> subprocess.Popen[bytes]:
        """Start a command whose output goes to a pipe. Under Wine, Python cannot write it to a Linux file."""
        return subprocess.Popen(
            ["wine", *map(self.spell, words)],
            cwd=folder or self.prefix,
            env=self.environment | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def run(self, *words: str | Path, folder: Path | None = None, **variables: str) -> Outcome:
        deadline = time.monotonic() + _PATIENCE
        process, output = self.start(*words, folder=folder, **variables), b""
        assert process.stdout
        with process.stdout as pipe:
            os.set_blocking(pipe.fileno(), False)  # whatever the command leaves running holds the pipe open
            while process.poll() is None:
                if time.monotonic() > deadline:
                    raise TimeoutError(f"{words} did not end")
                output += pipe.read() or b""
                time.sleep(0.05)
            output += pipe.read() or b""
        return Outcome(process.returncode, output.decode(errors="replace"))

    def output(self, *words: str | Path, folder: Path | None = None, **variables: str) -> str:
        """Run a command that must succeed."""
        outcome = self.run(*words, folder=folder, **variables)
        if outcome.code:
            raise RuntimeError(f"{list(map(self.spell, words))} ended with {outcome.code}:\n{outcome.output}")
        return outcome.output

    def set_registry(self, key: str, value: str, name: str = "") -> None:
        self.output("reg", "add", key, *(["/v", name] if name else ["/ve"]), "/d", value, "/f")

    def server(self, option: str) -> None:
        nowhere = subprocess.DEVNULL
        subprocess.call(["wineserver", option], env=self.environment, stdin=nowhere, stdout=nowhere, stderr=nowhere)

    def stop(self) -> None:
        """End every program of this prefix, and no other."""
        self.server("--kill")
        self.server("--wait")


@contextmanager
def fresh_windows() -> Iterator[Wine]:
    inputs = (subprocess.check_output(["wine", "--version"], stderr=subprocess.DEVNULL), pins("wine"))
    unused = cached("prefix", (inputs, USER, _LOCALE, _PROCESS_PRNG), _make_prefix)
    with tempfile.TemporaryDirectory(dir=cache()) as scratch:
        wine = Wine(Path(scratch, "prefix"))
        shutil.copytree(unused, wine.prefix, symlinks=True)
        try:
            wine.server("--persistent")
            wine.output("wineboot")
            yield wine
        finally:
            wine.stop()


def _make_prefix(prefix: Path) -> None:
    wine = Wine(prefix)
    shutil.copytree("/usr/lib/locale/C.utf8", prefix / "locales" / _LOCALE)  # Wine reads only its name and encoding
    try:
        wine.output("wineboot", "--init")
        wine.output("winecfg", "-v", "win10")
        wine.set_registry(r"HKCU\Software\Wine\Drivers", "null", "Graphics")  # windows open, with no screen
    finally:
        wine.stop()
    for link in filter(Path.is_symlink, list(wine.home.rglob("*"))):  # they lead out of drive C
        link.unlink()
        link.mkdir()
    system = wine.drive / "windows" / "system32"
    (ucrt,) = conda_packages(pins("wine"))
    shutil.copy(ucrt.folder / "ucrtbase.dll", system)
    compiler = ["x86_64-w64-mingw32-gcc", "-shared", "-o", str(system / "bcryptprimitives.dll"), "-x", "c", "-"]
    subprocess.run(compiler, input=_PROCESS_PRNG, text=True, check=True)
