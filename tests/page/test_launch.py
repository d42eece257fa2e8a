import ctypes
import logging
import re
import socket
import struct
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from labreduce.page import desktop, launch
from tests.page.driving import Served
from tests.page.test_guard import ask, own


def test_the_command_line_lists_the_page_without_loading_it():
    code = (
        "import sys; from labreduce.cli import main\n"
        "for words in (['--help'], ['open', '--help']): main(words, standalone_mode=False)\n"
        "print([name for name in sys.modules if name.startswith(('nicegui', 'uvicorn', 'labreduce.page'))])"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "--no-browser" in printed
    assert printed.splitlines()[-1] == "[]"


def test_a_port_in_use_is_one_clear_error(run, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("open", tmp_path, "--no-browser", "--port", taken.getsockname()[1])
    assert result.exit_code == 1
    assert "another program is using it" in result.output
    assert "leave out --port" in result.output


def test_a_port_in_use_has_words_for_the_number_that_windows_gives(run, tmp_path, monkeypatch):
    def taken(address):
        raise OSError(10048, "Unknown error")

    monkeypatch.setattr(socket, "create_server", taken)
    assert "another program is using it" in run("open", tmp_path, "--port", 8080).output


@pytest.fixture
def icon(monkeypatch, tmp_path):
    """An imitation of Windows with no console, whose Documents are in OneDrive. It notes what the user would see."""
    seen = SimpleNamespace(messages=[], tabs=[], served=[], documents=tmp_path / "OneDrive" / "Документы")

    name = ctypes.create_unicode_buffer(str(seen.documents))

    def known_folder(identity, flags, user, found):
        found.contents.value = ctypes.addressof(name)
        return 0

    windows = SimpleNamespace(
        user32=SimpleNamespace(MessageBoxW=lambda owner, text, *_: seen.messages.append(text)),
        shell32=SimpleNamespace(SHGetKnownFolderPath=known_folder),
        ole32=SimpleNamespace(CoTaskMemFree=lambda pointer: None),
    )
    monkeypatch.setattr(desktop.Path, "home", lambda: tmp_path)
    monkeypatch.setattr(desktop, "_windows", lambda: windows)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "Local"))
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    monkeypatch.setattr(launch.webbrowser, "open", lambda address: seen.tabs.append(address) or True)
    monkeypatch.setattr(
        "labreduce.page.server.serve", lambda root, at, *_: seen.served.append((root, at.getsockname()[0]))
    )
    monkeypatch.setattr(sys, "argv", ["labreduce-page"])
    yield seen
    for handler in logging.getLogger().handlers:
        handler.close()


def soon(found):
    deadline = time.monotonic() + 30
    while not found() and time.monotonic() < deadline:
        time.sleep(0.01)
    return found()


def test_the_icon_serves_the_shells_documents_on_loopback_with_no_console(icon, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)
    launch.from_icon()
    assert icon.served == [(icon.documents.resolve() / "labreduce", "127.0.0.1")]
    assert soon(lambda: icon.tabs)
    assert icon.messages == []


def test_a_missing_library_is_a_message_and_an_entry_in_the_log(icon, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "labreduce.page.server", None)
    with pytest.raises(SystemExit):
        launch.from_icon()
    log = tmp_path / "Local" / "labreduce" / "page.log"
    assert soon(lambda: icon.tabs)
    assert "ModuleNotFoundError" in icon.messages[0]
    assert str(log) in icon.messages[0]
    assert "Traceback" in log.read_text("utf-8")


def test_the_icon_needs_no_library_before_it_can_say_that_one_is_missing():
    code = (
        "import sys; before = set(sys.modules); import labreduce.page.launch\n"
        "print({name.partition('.')[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "{'labreduce'}"


def test_with_no_browser_a_window_gives_the_address(icon, monkeypatch):
    monkeypatch.setattr(launch.webbrowser, "open", lambda address: False)
    launch.from_icon()
    assert "http://127.0.0.1:" in soon(lambda: icon.messages)[0]


def test_a_second_start_shows_the_running_page_and_one_after_its_end_starts_anew(icon, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("labreduce.page.server.serve", lambda *_: launch.from_icon())  # while the first is serving
        launch.from_icon()
    assert soon(lambda: len(icon.tabs) == 2)
    launch.from_icon()
    assert soon(lambda: len(icon.tabs) == 3)
    assert icon.tabs[0] == icon.tabs[1] != icon.tabs[2]
    assert len(icon.served) == 1


@contextmanager
def launched(folder, before="", patience=None):
    code = (
        f"{before}\nimport pathlib; from labreduce.page.launch import launch\n"
        f"launch(pathlib.Path({str(folder)!r}), lambda a: print(a, flush=True), browser=False, patience={patience})"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Served(folder, re.search(r"http://\S+", process.stdout.readline())[0], process)
        finally:
            process.terminate()


def test_connections_that_are_reset_during_the_start_do_not_end_the_page(tmp_path):
    no_usual_loop = "import asyncio, uvicorn; asyncio.events.new_event_loop = uvicorn.Server.run = None"
    with launched(tmp_path, no_usual_loop) as served:
        for _ in range(3):
            with socket.create_connection(("127.0.0.1", served.port)) as connection:
                at_once = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, at_once)
        assert ask(served, "GET", "/", own(served))[0].status == 200


def test_the_program_outlasts_a_sleeping_tab_but_not_a_closed_one(tmp_path, visit):
    with launched(tmp_path, patience=1) as served:
        tab = visit(served)
        tab.page.evaluate("void window.socket.disconnect()")  # all that the program sees of a tab that sleeps
        tab.sees("This page has lost labreduce")
        with pytest.raises(subprocess.TimeoutExpired):
            served.process.wait(3)
        tab.page.reload()
        tab.wait()
        tab.page.goto("about:blank")
        assert served.process.wait(60) == 0
