"""Every edit of a test, as one named change to some of its files. Undo and redo swap those files' versions.

The history is kept in the test's folder, so it outlasts the program and follows the folder when that is moved. Only
the version that is not in use is kept aside, under its digest, so a log is not stored twice.
"""

import hashlib
import json
import shutil
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from labreduce.core.errors import LabreduceError
from labreduce.core.files import why_unwritable, write_files
from labreduce.core.retry import retry_if_held
from labreduce.register.folder import NOTES, is_within, notes_folder, own_folder, relative_name

Content = bytes | Path | None  # a path is a file to copy, which may be too long to hold in memory. None is no file
MOST_STEPS = 200
_ONE_EDIT = 10.0  # seconds within which typing on in one field is one step
_INDEX = "history.json"


class ChangedMeanwhile(LabreduceError):
    """A file is no longer as a step left it."""


class _Step(NamedTuple):
    label: str
    aside: dict[str, str]  # by file, the digest of the version that a swap brings in; empty for no file
    in_use: dict[str, str]  # and of the one that it expects to find
    topic: str = ""
    when: float = 0.0


class History:
    def __init__(self, campaign: Path) -> None:
        self._campaign, self._folder = campaign, campaign.parent
        self._index_text, self._steps = b"", (list[_Step](), list[_Step]())

    def labels(self) -> tuple[str, str]:
        """Return what undo would take back, and what redo would do again."""
        done, undone = self._read()
        return done[-1].label if done else "", undone[-1].label if undone else ""

    def write(self, label: str, files: Mapping[Path, Content], topic: str = "") -> None:
        """Write all the files or none, as one step. A step soon after another on the same topic joins it."""
        named = {relative_name(file, self._folder): content for file, content in files.items()}
        before = {name: _digest(self._folder / name) for name in named}
        after = {name: digest for name, content in named.items() if (digest := _digest(content)) != before[name]}
        if not after:
            return
        step = _Step(label, {name: before[name] for name in after}, after, topic, time.time())
        self._replace({name: named[name] for name in after}, step.aside)
        done, undone = self._read()
        last = done[-1] if done and not undone else None
        if last and topic and (last.topic, last.in_use) == (topic, step.aside) and step.when - last.when < _ONE_EDIT:
            self._record([*done[:-1], step._replace(aside=last.aside)], [], step)
        else:
            self._record([*done, step][-MOST_STEPS:], [])

    def swap(self, *, redo: bool = False, anyway: bool = False, shared: Collection[Path] = ()) -> str:
        """Undo the last step, or redo the last that was undone, and return its label.

        With ``anyway``, what was changed meanwhile is put aside too, and the opposite swap brings it back. ``shared``
        are the files outside the folder that may be written.
        """
        done, undone = self._read()
        source, target = (undone, done) if redo else (done, undone)
        if not source:
            return ""
        step, allowed = source[-1], {file.resolve() for file in shared}
        for file in (self._folder / name for name in step.aside):
            if not is_within(file, self._folder) and file.resolve() not in allowed:
                raise LabreduceError("this file is no longer the test's.", "Change it back by hand.", file=file)
        found = {name: _digest(self._folder / name) for name in step.aside}
        changed = [name for name, digest in found.items() if digest not in (step.in_use.get(name), step.aside[name])]
        if changed and not anyway:
            cause = f"{' and '.join(Path(name).name for name in changed)} changed in another program since."
            raise ChangedMeanwhile(cause)
        wanted = {name: self._version(name, digest) for name, digest in step.aside.items() if digest != found[name]}
        self._replace(wanted, found)
        source, target = source[:-1], [*target, _Step(step.label, found, step.aside)]
        self._record(*((target, source) if redo else (source, target)))
        return step.label

    def _version(self, name: str, digest: str) -> Path | None:
        if not digest:
            return None
        if _digest(kept := notes_folder(self._campaign) / digest) != digest:
            raise LabreduceError(f"the earlier version of {Path(name).name} is gone.", "Change it back by hand.")
        return kept

    def _replace(self, files: Mapping[str, Content], found: dict[str, str]) -> None:
        """Put aside the versions in use, and write others. A shared rig's file may be on another drive."""
        notes, written = notes_folder(self._campaign), []
        outside = [name for name in files if not is_within(self._folder / name, self._folder)]
        try:
            own_folder(self._campaign, NOTES).mkdir(exist_ok=True)  # fails if the test has been moved meanwhile
            notes.mkdir(exist_ok=True)
            for name, digest in found.items():
                if digest and _digest(notes / digest) != digest:
                    retry_if_held(shutil.copyfile, self._folder / name, notes / digest)
            for name in outside:
                _write_one(self._folder / name, files[name])
                written.append(name)
            if inside := {name: content for name, content in files.items() if name not in outside}:
                write_files(self._folder, inside)
        except OSError as error:
            cause, remedy = why_unwritable(error)
            raise LabreduceError(f"cannot be changed ({cause}).", remedy, file=self._folder) from None
        except LabreduceError:
            for name in written:
                _write_one(self._folder / name, self._version(name, found[name]))
            raise

    def _read(self) -> tuple[list[_Step], list[_Step]]:
        """Another window, or another computer, may have added to the history."""
        try:
            text = retry_if_held((notes_folder(self._campaign) / _INDEX).read_bytes)
            if text != self._index_text:
                done, undone = ([_Step(*step) for step in steps] for steps in json.loads(text))
                self._index_text, self._steps = text, (done, undone)
        except (OSError, ValueError, TypeError):
            self._index_text, self._steps = b"", ([], [])
        return self._steps

    def _record(self, done: list[_Step], undone: list[_Step], *joined: _Step) -> None:
        """Note the steps, and remove the versions that none of them needs any more.

        The files have been written by now. If this fails, the next undo finds them changed, and asks.
        """
        notes, text = notes_folder(self._campaign), json.dumps([done, undone]).encode()
        needless = _kept_by(*self._steps[0], *self._steps[1], *joined) - _kept_by(*done, *undone)
        with suppress(OSError):
            (draft := notes / f".{_INDEX}").write_bytes(text)
            retry_if_held(draft.replace, notes / _INDEX)
            self._index_text, self._steps = text, (done, undone)
            for digest in filter(str.isalnum, needless):
                (notes / digest).unlink(missing_ok=True)


def _kept_by(*steps: _Step) -> set[str]:
    return {digest for step in steps for digest in step.aside.values()}


def _write_one(file: Path, content: Content) -> None:
    write_files(file.parent, {file.name: content})


def _digest(content: Content) -> str:
    """Return a digest short enough for a file's name on Windows, or nothing for no file."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()[:20]
    if content is None or not content.is_file():
        return ""
    try:
        with retry_if_held(lambda: content.open("rb")) as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:20]
    except OSError as error:
        remedy = "Close any program that holds it, and try again."
        raise LabreduceError(f"the file cannot be read ({error.strerror}).", remedy, file=content) from None
