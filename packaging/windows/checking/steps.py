"""The life of the program on one computer, under Wine. pytest runs the steps in order, and stops at one that fails."""

import json
import os
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from bundling.embedded import PARTS, TEXTS
from bundling.installer import make_installer
from bundling.places import (
    CHECKOUT,
    COMMAND,
    FILE_LIST,
    HERE,
    ICON,
    LICENCES,
    PAGE,
    PYTHON,
    SITE_PACKAGES,
    UNINSTALLER,
    files_in,
    installer_in,
    version,
    zip_in,
)
from checking.wine import fresh_windows
from tests.browser import chromium
from tests.page.driving import Served, Technician
from tests.page.test_journeys import raw_log, start_loop, text_of

OUT = Path(os.environ["LABREDUCE_BUILT"])
APPS_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\labreduce"
FOLDERS_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
BROWSER_KEY = r"HKCR\http\shell\open\command"
IN_USE, UNSUITABLE = 3, 4  # the installer's exit codes
STALE = f"{SITE_PACKAGES}/dropped_library/module.py"


class Computer:
    """A user's computer, on which OneDrive has moved Documents."""

    def __init__(self, wine):
        self.wine = wine
        self.program = wine.home / "AppData/Local/Programs/labreduce"
        self.state = wine.home / "AppData/Local/labreduce"
        self.menu = wine.home / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs"
        self.documents = wine.home / "OneDrive/Мої документи"
        self.portable = wine.drive / "Флешка 1/labreduce"
        self.documents.mkdir(parents=True)
        wine.set_registry(FOLDERS_KEY, wine.spell(self.documents), "Personal")
        self.saved = {}  # the user's files, which nothing may change

    def install(self, installer=None, folder=None):
        where = f" /D={self.wine.spell(folder)}" if folder else ""
        return self.run_line(f'"{self.wine.spell(installer or installer_in(OUT))}" /S{where}')

    def uninstall_in_place(self, folder):
        """Run the uninstaller without letting it copy itself away, which would lose its exit code."""
        uninstaller = self.wine.spell(folder / UNINSTALLER)
        return self.run_line(f'"{uninstaller}" /S _?={self.wine.spell(folder)}')

    def uninstall(self, folder):
        self.wine.output(folder / UNINSTALLER, "/S")
        soon(lambda: not (folder / FILE_LIST).exists())
        soon(lambda: self.wine.run("reg", "query", APPS_KEY).code)

    def save_tests(self, *folders):
        for folder in folders:
            shutil.copytree(CHECKOUT / "sample_data/three_rigs", folder / "Партія 17")
            self.remember(folder / "Партія 17")

    def remember(self, folder):
        self.saved |= {folder / file: (folder / file).read_bytes() for file in files_in(folder)}

    def changed_tests(self):
        return [file for file, content in self.saved.items() if not file.is_file() or file.read_bytes() != content]

    def others_in(self, folder):
        """Return the files in a folder that are not the user's."""
        return {file.as_posix() for file in files_in(folder) if folder / file not in self.saved}

    def python(self, *words):
        return self.wine.output(self.portable / PYTHON / "python.exe", "-I", "-B", *words)

    def run_line(self, line):
        """Return a line's exit code. Wine itself would quote a path with spaces, which NSIS's /D= and _?= forbid."""
        return int(self.python("-c", "import subprocess, sys; print(subprocess.call(sys.argv[1]))", line))

    def has_stopped(self):
        """Windows lets a program's file be opened for writing only when it is not running."""
        words = ["-c", "import sys; open(sys.argv[1], 'r+b')", self.program / PYTHON / "pythonw.exe"]
        return self.wine.run(self.portable / PYTHON / "python.exe", "-I", *words).code == 0

    def message(self):
        return self.python(HERE / "checking/read_message.py")


def soon(condition):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in ten minutes"
        time.sleep(0.2)
    return found


def leaves(value, place=""):
    """Return a JSON document's values, by their places in it."""
    if not isinstance(value, dict | list):
        return {place: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {inner: leaf for key, item in items for inner, leaf in leaves(item, f"{place}/{key}").items()}


def assert_same_as_on_linux(campaign, results, scratch):
    subprocess.run([sys.executable, "-m", "labreduce", "reduce", campaign, "-o", scratch], cwd=CHECKOUT, check=True)
    windows, linux = (leaves(json.loads((each / "parameters.json").read_bytes())) for each in (results, scratch))
    near = {place: pytest.approx(value, rel=1e-6) for place, value in linux.items() if isinstance(value, float)}
    assert windows == linux | near
    for table in scratch.glob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(results / table.name), pd.read_csv(table), rtol=1e-6, atol=1e-6)


@pytest.fixture(scope="module")
def computer():
    with fresh_windows() as wine:
        yield Computer(wine)


@pytest.fixture(scope="module")
def installed_files():
    with zipfile.ZipFile(zip_in(OUT)) as portable:
        names = {name.removeprefix("labreduce/") for name in portable.namelist() if not name.endswith("/")}
    return names | {FILE_LIST, UNINSTALLER}


def test_the_zip_works_after_it_is_moved_and_ignores_another_python(computer):
    wine, other = computer.wine, computer.wine.drive / "other python"
    shutil.unpack_archive(zip_in(OUT), wine.drive / "unpacked")
    (wine.drive / "unpacked").rename(computer.portable.parent)
    user_site = computer.wine.home / f"AppData/Roaming/Python/Python3{sys.version_info.minor}/site-packages"
    for folder in (other, user_site):
        folder.mkdir(parents=True)
        (folder / "click.py").write_text("raise SystemExit('the wrong click')")
    variables = dict.fromkeys(["PYTHONPATH", "PYTHONHOME", "WINEPATH"], wine.spell(other))
    assert version() in wine.output(computer.portable / COMMAND, "--version", folder=other, **variables)
    shutil.rmtree(user_site)


def test_every_module_has_bytecode_and_every_library_a_licence(computer):
    files = [computer.portable / file for file in files_in(computer.portable)]
    for module in (file for file in files if file.suffix == ".py"):
        bytecode = (module.parent / "__pycache__" / f"{module.stem}.{sys.implementation.cache_tag}.pyc").read_bytes()
        assert bytecode[4] == 0b01, f"{module} is not compiled with an unchecked hash"
        assert os.fsencode(os.environ["LABREDUCE_BUILD_CACHE"]) not in bytecode
        assert os.fsencode(CHECKOUT) + b"/" not in bytecode
    index = (computer.portable / LICENCES / "index.txt").read_text("utf-8")
    folders = list((computer.portable / LICENCES).glob("*/"))
    assert all(f"\n{folder.name} " in index for folder in folders if folder.is_dir() and folder.name != TEXTS)
    texts = {file.stem for file in (computer.portable / LICENCES / TEXTS).iterdir()}
    assert {"GPL-3.0-only", "MPL-2.0", "OFL-1.1", "Unicode-3.0"} <= texts
    (in_typst,) = (computer.portable / LICENCES).glob(f"typst-*/{PARTS}")
    assert all(part in in_typst.read_text("utf-8") for part in ("Libertinus", "crates.io/crates/typst-pdf/"))
    assert len(folders) > len(list((computer.portable / SITE_PACKAGES).glob("*.dist-info")))


def test_a_log_is_seen_to_change_though_its_size_and_time_are_kept(computer):
    code = (
        "import os, pathlib, time; from labreduce.core.stamps import stamp_of\n"
        "log = pathlib.Path('C:/log.csv'); log.write_bytes(bytes(9_000_000)); before = stamp_of(log)\n"
        "time.sleep(0.1); stream = log.open('r+b'); stream.seek(100_000); stream.write(b'1'); stream.close()\n"
        "after = stamp_of(log); print(after.checksum == before.checksum, after.changed > before.changed > 0)"
    )
    assert computer.python("-c", code).split() == ["True", "True"]


def test_it_installs_silently_over_an_earlier_version(computer, installed_files, tmp_path):
    for name in (STALE, PAGE):
        (tmp_path / "earlier" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "earlier" / name).write_text("of an earlier version")
    shutil.copy(computer.portable / ICON, tmp_path / "earlier")
    make_installer(tmp_path / "earlier", tmp_path / "earlier.exe", "0.0.1")
    assert computer.install(tmp_path / "earlier.exe") == 0
    assert STALE in computer.others_in(computer.program)
    computer.save_tests(computer.program, computer.program / SITE_PACKAGES)

    assert computer.install() == 0
    assert computer.others_in(computer.program) == installed_files
    assert not (computer.program / STALE).parent.exists()
    assert computer.changed_tests() == []
    assert version() in computer.wine.output("reg", "query", APPS_KEY, "/v", "DisplayVersion")
    assert ICON.encode("utf-16-le") in (computer.menu / "labreduce.lnk").read_bytes()


def test_the_example_gives_the_same_numbers_as_on_linux(computer, tmp_path):
    folder = computer.documents / "З командного рядка"
    folder.mkdir()
    computer.wine.output(computer.program / COMMAND, "init", "приклад", "--example", folder=folder)
    computer.wine.output(computer.program / COMMAND, "reduce", "приклад", "--strict", "-o", "звіт", folder=folder)
    computer.remember(folder)
    assert_same_as_on_linux(folder / "приклад", folder / "звіт", tmp_path)
    assert "A polymer suspension in diesel" in text_of((folder / "звіт/report.pdf").read_bytes())


def test_a_test_is_renamed_and_archived_whole_or_not_at_all_while_a_file_is_held_open(computer):
    root = computer.wine.drive / "Переміщення"
    shutil.copytree(CHECKOUT / "sample_data/three_rigs", root / "Партія 17")
    logs = {file.name: file.read_bytes() for file in (root / "Партія 17/logs").iterdir()}
    said = json.loads(computer.python(HERE / "checking/move_held.py", computer.wine.spell(root)))
    assert said["failures"] == []
    assert len(said["ids"]) == 1
    assert [folder.name for folder in root.iterdir()] == ["archive"]
    assert {file.name: file.read_bytes() for file in (root / "archive/Партія 18/logs").iterdir()} == logs
    assert 'title = "Партія 18"' in (root / "archive/Партія 18/campaign.toml").read_text("utf-8")


def test_the_icon_opens_the_page_which_takes_a_test_to_a_pdf(computer, installed_files, tmp_path):
    wine, tests = computer.wine, computer.documents / "labreduce"
    # Windows' browser only notes each address that it is given, and a Linux Chromium then visits it.
    opened = wine.drive / "opened.txt"
    opened.touch()
    wine.set_registry(BROWSER_KEY, rf"C:\windows\system32\cmd.exe /c echo %1 >>{wine.spell(opened)}")
    wine.output("start", computer.menu / "labreduce.lnk")
    (address,) = soon(lambda: opened.read_text().split())

    with chromium() as browser:
        tab = Technician(browser, Served(folder=tests, address=address, process=None))
        start_loop(tab, "Партія 18", {"blank.csv": raw_log(28), "проба 10ppm.csv": raw_log(230)})
        assert "Партія 18" in text_of(tab.save())
        assert tab.complaints == []

        assert not computer.has_stopped()
        wine.output("start", computer.menu / "labreduce.lnk")
        soon(lambda: opened.read_text().split() == [address, address])

        assert computer.install() == IN_USE
        assert computer.uninstall_in_place(computer.program) == IN_USE
        assert computer.others_in(computer.program) == installed_files

        tab.page.get_by_role("button", name="Quit").click()
        tab.sees("labreduce has stopped")
    soon(computer.has_stopped)
    assert (computer.state / "page.log").read_text("utf-8") == ""
    assert_same_as_on_linux(tests / "Партія 18", tests / "Партія 18/reports/Партія 18", tmp_path)
    computer.remember(tests)


def test_a_missing_library_is_reported_in_a_window_and_a_log(computer):
    shutil.rmtree(computer.program / SITE_PACKAGES / "uvicorn")
    computer.wine.output("start", computer.program / PAGE)
    assert "No module named 'uvicorn'" in computer.message()
    soon(computer.has_stopped)
    assert "Traceback" in (computer.state / "page.log").read_text("utf-8")


def test_installing_again_mends_it(computer, installed_files):
    assert computer.install(folder=computer.wine.drive / ("long" * 50)) == UNSUITABLE
    assert computer.install() == 0
    assert computer.others_in(computer.program) == installed_files
    assert computer.changed_tests() == []


def test_installing_into_documents_itself_removes_the_other_copy(computer, installed_files):
    computer.save_tests(computer.documents, computer.documents / "python")
    assert computer.install(folder=computer.documents) == 0
    assert computer.others_in(computer.documents) == installed_files
    assert computer.others_in(computer.program) == set()
    assert computer.changed_tests() == []


def test_uninstalling_leaves_the_tests_and_nothing_else(computer):
    computer.save_tests(computer.documents / PYTHON)
    computer.uninstall(computer.documents)
    assert computer.others_in(computer.documents) == set()
    assert [path.name for path in (computer.documents / PYTHON).iterdir()] == ["Партія 17"]
    assert list(computer.menu.glob("labreduce*")) == []
    assert computer.changed_tests() == []
