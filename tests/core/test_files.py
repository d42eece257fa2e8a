import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from labreduce.cli import words_for
from labreduce.core.errors import LabreduceError
from labreduce.core.files import expand, read_bytes, read_content, watch_writes, why_unwritable, write_files
from labreduce.core.stamps import stamp_of
from tests.conftest import ROOT
from tests.held import hold

OLD = {"a.csv": b"old a", "b.csv": b"old b", "inner/c.csv": b"old c"}
NEW = {"a.csv": b"new a", "fresh.csv": b"new", "b.csv": b"new b", "inner/c.csv": b"new c"}


def make(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def matched(folder, pattern):
    return [path.relative_to(folder).as_posix() for path in expand(folder, pattern)]


def content(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("names", "pattern", "expected"),
    [
        (["logs/loop_5.csv", "logs/LOOP_20.CSV", "logs/disk.csv"], "Logs\\loop_*.csv", [1, 0]),
        (["logs [17]/a.csv", "logs 1/b.csv"], "logs [17]/*.csv", [0]),
        (["logs [17]/a.csv", "logs 1/b.csv"], "log? [17]/*.csv", [0]),
        (["run [2] a.csv", "run 2 b.csv"], "run [2]*.csv", [0]),
        (["run1.csv", "run2.csv", "run3.csv"], "run[12].csv", [0, 1]),
        (["a.xlsx", "~$a.xlsx", "._a.xlsx", ".~lock.a.xlsx#", "a.xlsx~", "Thumbs.db", "more/b.xlsx"], "*", [0]),
        (["a.csv", "x/y/b.csv", ".git/c.csv", "__MACOSX/d.csv"], "**/*.csv", [0, 1]),
        (["ПРОБА_и\u0306.csv"], "проба_й*", [0]),
        (["logs/a.csv", "other/b.csv"], "other/../logs/?.csv", None),
    ],
)
def test_a_pattern_finds_the_logs_that_its_writer_sees(tmp_path, names, pattern, expected):
    make(tmp_path, *names)
    wanted = [names[index] for index in expected] if expected else ["other/../logs/a.csv"]
    assert list(map(Path, matched(tmp_path, pattern))) == list(map(Path, wanted))  # on Windows, paths ignore case


def test_a_whole_path_may_be_a_pattern_and_one_that_finds_nothing_is_an_error(tmp_path):
    make(tmp_path, "logs [17]/a.csv", "logs [17]/~$b.xlsx")
    assert expand(Path("elsewhere"), str(tmp_path / "logs [17]" / "*.CSV")) == [tmp_path / "logs [17]" / "a.csv"]
    with pytest.raises(LabreduceError, match="no file matches"):
        expand(tmp_path, "logs [17]/*.xlsx")


def test_the_command_line_lets_no_lock_file_in(tmp_path, monkeypatch):
    make(tmp_path, "logs [17]/a.xlsx", "logs [17]/B.XLSX", "logs [17]/~$a.xlsx")
    monkeypatch.chdir(tmp_path)
    found = [str(Path("logs [17]", name)) for name in ("B.XLSX", "a.xlsx")]
    assert words_for(["fit", "logs [17]\\*.xlsx", "none*", "L [A]"], windows=True) == ["fit", *found, "none*", "L [A]"]
    assert words_for(["fit", "logs/a.xlsx", "logs/~$a.xlsx"], windows=False) == ["fit", "logs/a.xlsx"]


def write_in_a_process(folder, stop, at, then=""):
    """Start a process that writes NEW as a command would, and runs ``stop`` before its nth step on the disk."""
    code = f"""
import os, pathlib, signal, sys
import labreduce.cli, labreduce.__main__
from labreduce.core.files import write_files
steps = 0
def stopping(function):
    def step(*args):
        global steps
        steps += 1
        if steps == {at}:
            {stop}
        return function(*args)
    return step
os.fsync, pathlib.Path.replace = stopping(os.fsync), stopping(pathlib.Path.replace)
import click
@click.command()
def write():
    write_files(pathlib.Path({str(folder)!r}), {NEW!r})
    {then}
type(labreduce.cli.main).get_command = lambda *_: write
sys.argv = ["labreduce", "write"]
labreduce.__main__.run()
"""
    pipe = subprocess.PIPE
    return subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdin=pipe, stdout=pipe, stderr=pipe, text=True)


STEPS = range(1, 10)  # four files are staged, they are listed, and four are moved


@pytest.mark.parametrize("at", STEPS)
def test_the_next_run_mends_what_a_kill_left(tmp_path, at):
    write_files(tmp_path, OLD)
    process = write_in_a_process(tmp_path, "os._exit(9)", at)
    process.communicate()
    assert process.returncode == 9
    write_files(tmp_path, {"other.csv": b"other"})
    assert content(tmp_path) == OLD | {"other.csv": b"other"}


def test_mending_keeps_a_file_that_was_edited_since(tmp_path):
    write_files(tmp_path, OLD)
    write_in_a_process(tmp_path, "os._exit(9)", 9).communicate()
    (tmp_path / "a.csv").write_bytes(b"edited")
    write_files(tmp_path, {})
    assert content(tmp_path) == OLD | {"a.csv": b"edited"}


def test_mending_stays_in_its_folder_and_clears_an_old_scratch_folder(tmp_path):
    make(tmp_path, "outside", "out/.writing-ab_cd123/0", "out/.writing-ab_cd123-0")
    os.utime(tmp_path / "out/.writing-ab_cd123", (0, 0))
    empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
    (tmp_path / "out/.writing-12345678").write_text("\n" + json.dumps([["../outside", empty, False]]))
    write_files(tmp_path / "out", {})
    assert content(tmp_path) == {"outside": b""}


def test_a_write_that_is_still_going_on_is_left_alone(tmp_path):
    write_files(tmp_path, OLD)
    process = write_in_a_process(tmp_path, "print(flush=True); input()", 8)
    process.stdout.readline()
    write_files(tmp_path, {})
    process.communicate("\n")
    assert (process.returncode, content(tmp_path)) == (0, NEW)


@pytest.mark.parametrize("at", [2, 6, 9])
def test_a_request_to_stop_leaves_the_old_files(tmp_path, at):
    write_files(tmp_path, OLD)
    _, message = write_in_a_process(tmp_path, "signal.raise_signal(signal.SIGTERM)", at).communicate()
    assert "interrupted. Earlier results are as they were" in message
    assert content(tmp_path) == OLD


@pytest.mark.parametrize("failure", ["KeyboardInterrupt", "MemoryError", "OSError(28, 'No space')", "KeyError"])
def test_a_failure_after_the_write_does_not_claim_that_nothing_changed(tmp_path, monkeypatch, failure):
    monkeypatch.delenv("LABREDUCE_DEBUG", raising=False)
    write_files(tmp_path, OLD)
    process = write_in_a_process(tmp_path, "pass", 0, then=f"raise {failure}")
    _, message = process.communicate()
    assert "had already been written" in message and "as they were" not in message
    assert (process.returncode, content(tmp_path)) == (1, NEW)


def test_files_that_cannot_be_put_back_are_said_to_be_mixed_and_mended_later(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    replace = Path.replace

    def held(path, target):
        if target.name == "b.csv" or path.suffix == ".old":
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    with monkeypatch.context() as patch, watch_writes(), pytest.raises(LabreduceError, match="may be new and some old"):
        patch.setattr(Path, "replace", held)
        write_files(tmp_path, NEW)
    write_files(tmp_path, {})
    assert content(tmp_path) == OLD


@pytest.mark.parametrize("code_page", ["cp1252", "cp1251"])
def test_redirected_output_loses_no_character(tmp_path, code_page):
    section = tmp_path / "section.toml"
    section.write_text('[fluid]\ndensity = "870 kg/m3"\nviscosity = "9 cSt"\n[pump."λ泵й"]\nhead = [9, 0, -1]', "utf-8")

    def printed(*words):
        command = [sys.executable, "-m", "labreduce", "pipeline", "pump", section, *words]
        return subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONIOENCODING": code_page}, capture_output=True)

    table = printed().stdout.decode("utf-8")
    assert "λ泵й" in table and "m³/h" in table
    assert '"√"' in printed("--name", "√").stderr.decode("utf-8")


@pytest.mark.parametrize("step", ["open", "replace"])
def test_a_file_held_for_a_moment_is_waited_for(tmp_path, monkeypatch, step):
    write_files(tmp_path, OLD)
    hold(monkeypatch, step, "b.csv", seconds=0.3)
    write_files(tmp_path, NEW)
    assert content(tmp_path) == NEW
    hold(monkeypatch, "open", "a.csv", seconds=0.3)
    assert read_bytes(tmp_path / "a.csv", 100) == b"new a"


@pytest.mark.parametrize(
    ("number", "name", "expected"),
    [
        (errno.ENOENT, "a:b", "allows no : in a name"),
        (errno.EINVAL, "C:\\tests\\why?", "allows no ? in a name"),
        (errno.ENOENT, "long/" * 60, "too long"),
        (errno.ENOENT, "Z:\\tests", "the drive and the folder exist"),
    ],
)
def test_a_failed_write_names_its_true_cause(run, monkeypatch, number, name, expected):
    def refuse_as_windows_does(path, **_):
        raise OSError(number, "The system cannot find the path specified", name)

    monkeypatch.setattr(Path, "mkdir", refuse_as_windows_does)
    message = run("init", name).output
    assert expected in message
    assert "Excel" not in message


def test_a_changed_file_has_another_stamp_though_its_size_and_times_are_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr("labreduce.core.stamps._last_change", lambda stream: 0)
    stamps = set()
    for text in ("1,2,3", "1,2,4", "1,2,3"):
        (tmp_path / "log.csv").write_text(text)
        os.utime(tmp_path / "log.csv", (1e9, 1e9))
        stamps.add(stamp_of(tmp_path / "log.csv"))
    assert len(stamps) == 2


def test_a_read_only_file_is_not_blamed_on_excel(tmp_path):
    (path := tmp_path / "campaign.toml").write_text("")
    held = PermissionError(errno.EACCES, "Permission denied", str(path))
    assert "Excel" in why_unwritable(held)[1]
    path.chmod(0o444)
    assert why_unwritable(held)[0] == "it is marked read-only"


def test_a_limit_on_the_size_of_files_is_named_wherever_it_is_met(run, monkeypatch):
    def exceed(*_, **__):
        raise OSError(errno.EFBIG, "File too large")

    monkeypatch.setattr("labreduce.readers.parse", exceed)
    assert "limits the size of files" in run("inspect", "log.csv").output


def test_a_long_file_that_is_cut_short_is_an_error_before_it_is_read_and_harmless_after(tmp_path, monkeypatch):
    monkeypatch.setattr("labreduce.core.files._MAPPED_ABOVE", 10)
    (path := tmp_path / "log.csv").write_bytes(b"1" * 20_000)
    content = read_content(path, 10**6)
    path.write_bytes(b"2" * 100)
    assert content[-1:] == b"1"

    def cut_and_open(file, mode):
        os.truncate(file, 50)
        return io.FileIO(file)

    monkeypatch.setattr(Path, "open", cut_and_open)
    with pytest.raises(LabreduceError, match=r"log.csv: .* cut short"):
        read_content(path, 10**6)
