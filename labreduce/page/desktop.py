"""What a program that is started from an icon needs of the desktop. Only Python's own library is imported."""

import ctypes
import hashlib
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labreduce.core.journal import lock

_DOCUMENTS = uuid.UUID("fdd39ad0-238f-46af-adb4-6c85480369c7")  # FOLDERID_Documents
_WARNING_IN_FRONT = 0x30 | 0x10000  # MB_ICONWARNING | MB_SETFOREGROUND
_STARTING = 10.0  # seconds within which a program that has just started has an address


def _windows() -> Any:
    """Return Windows' own libraries, or None elsewhere."""
    return getattr(ctypes, "windll", None)


def show_message(text: str) -> None:
    """Show a message in a window, and wait until it is closed."""
    if windows := _windows():
        windows.user32.MessageBoxW(None, text, "labreduce", _WARNING_IN_FRONT)
        return
    with suppress(Exception):  # there may be no Tk, or no screen
        from tkinter import messagebox

        messagebox.showwarning("labreduce", text)


def documents_folder() -> Path:
    """Return the user's Documents, which OneDrive or an administrator may have moved."""
    if windows := _windows():
        found = ctypes.c_wchar_p()
        failed = windows.shell32.SHGetKnownFolderPath(_DOCUMENTS.bytes_le, 0, None, ctypes.pointer(found))
        name = found.value
        windows.ole32.CoTaskMemFree(found)
        if name and not failed:
            return Path(name)
    usual = Path.home() / "Documents"
    return usual if usual.is_dir() else Path.home()


def state_folder() -> Path:
    """Return the user's own folder for the program's log, and for the address of a running page."""
    base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    folder = Path(base, "labreduce")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


@dataclass(frozen=True)
class Claim:
    """A folder of tests, which one program at a time serves from the icon."""

    is_ours: bool
    _file: Path  # holds the address of that program

    def publish(self, address: str) -> None:
        self._file.touch(mode=0o600)
        self._file.write_text(address, "utf-8")

    def address(self) -> str:
        """Return the other program's address, waiting for it if that is still starting."""
        deadline = time.monotonic() + _STARTING
        while time.monotonic() < deadline:
            with suppress(OSError):
                if address := self._file.read_text("utf-8"):
                    return address
            time.sleep(0.1)
        return ""


@contextmanager
def claim(folder: Path) -> Iterator[Claim]:
    """Claim a folder by a lock. The system lets that go when its program dies, so a stale address is never used."""
    name = hashlib.sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()[:16]
    file = state_folder() / f"{name}.address"
    with file.with_suffix(".lock").open("wb", buffering=0) as stream:
        if not lock(stream):
            yield Claim(False, file)
            return
        file.unlink(missing_ok=True)
        try:
            yield Claim(True, file)
        finally:
            with suppress(OSError):
                file.unlink()
