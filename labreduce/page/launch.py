"""Starting the page, from the command line or from an icon."""

import errno
import logging
import os
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import why_unwritable
from labreduce.page import desktop

_LOOPBACK = "127.0.0.1"
_ABANDONED_AFTER = 30 * 60.0  # seconds since the last tab was closed, for a program that has no window to close
# Windows has numbers of its own, for which os.strerror has no words.
_PORT_FAULTS = {
    **dict.fromkeys([errno.EADDRINUSE, 10048], "another program is using it"),
    **dict.fromkeys([errno.EACCES, 10013], "the system has reserved it"),
}
_log = logging.getLogger("labreduce")


def launch(
    folder: Path,
    announce: Callable[[str], object],
    *,
    port: int = 0,
    browser: bool = True,
    patience: float | None = None,
) -> None:
    """Serve a folder until the user quits, or until no tab has been open for ``patience`` seconds."""
    root = _prepared(folder)
    with _listening(port) as listener:
        key = secrets.token_urlsafe(24)
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/?key={key}"
        announce(address)
        if browser:  # it starts up while the libraries load, and its request waits at the socket
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        from labreduce.page.server import serve

        serve(root, listener, key, patience)


def _prepared(folder: Path) -> Path:
    if folder.is_file() and folder.suffix.casefold() == ".toml":
        folder = folder.parent
    if folder.exists() and not folder.is_dir():
        raise LabreduceError("this is a file, not a folder.", "Name the folder that holds the tests.", file=folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"the folder cannot be made ({why_unwritable(error)[0]})."
        raise LabreduceError(cause, "Name another.", file=folder) from None
    return folder.resolve()


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = f"port {port} cannot be used ({_PORT_FAULTS.get(error.errno or 0, error.strerror)})."
        raise LabreduceError(cause, "Choose another, or leave out --port to get a free one.") from None


def usual_folder() -> Path:
    return desktop.documents_folder() / "labreduce"


def from_icon() -> None:
    """The ``labreduce-page`` launcher. It opens the folder that was dropped on it, or else the usual one."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # Windows gives a program with no console neither
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    log_file = _start_log()
    try:
        _serve_or_show(_prepared(Path(sys.argv[1]) if len(sys.argv) > 1 else usual_folder()))
    except Exception as failure:
        _log.exception("labreduce could not run")
        message = str(failure)
        if not isinstance(failure, LabreduceError):
            message = f"labreduce could not run ({type(failure).__name__}: {failure}).\nInstall it again."
            message += f" If that does not help, please report it with {log_file}" if log_file else ""
        desktop.show_message(message)
        sys.exit(f"error: {message}")


def _start_log() -> Path | None:
    """Write every library's warnings to a file, since there is no console to show them."""
    try:
        file = desktop.state_folder() / "page.log"
        handler = RotatingFileHandler(file, maxBytes=1_000_000, backupCount=1, encoding="utf-8")
    except OSError:
        return None
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logging.getLogger().addHandler(handler)
    return file


def _serve_or_show(folder: Path) -> None:
    with desktop.claim(folder) as claim:

        def announce(address: str) -> None:
            claim.publish(address)
            print(address, flush=True)
            threading.Thread(target=_show_page, args=[address], daemon=True).start()

        if claim.is_ours:
            launch(folder, announce, browser=False, patience=_ABANDONED_AFTER)
        elif address := claim.address():
            print(address, flush=True)
            _show_page(address)
        else:
            raise LabreduceError("labreduce is running already, but does not answer.", "Wait a moment, and try again.")


def _show_page(address: str) -> None:
    with suppress(Exception):
        if webbrowser.open(address):
            return
    _log.warning("no browser could be started")
    desktop.show_message(f"No browser could be started. Open this address in one (Ctrl-C copies it):\n\n{address}")
