"""Edits of settings files. Each reads the file as it now stands and writes it at once, so nothing waits in memory."""

import copy
import time
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from labreduce.core.errors import LabreduceError
from labreduce.core.files import MEGABYTE, read_bytes, write_files
from labreduce.core.settings import read_document
from labreduce.page.workspace.rewrite import Data, rewrite

_ONE_EDIT = 10.0  # seconds within which typing on in one field is one step to undo


@dataclass(frozen=True)
class Change:
    """What to do to the data of one file."""

    file: Path
    apply: Callable[[Data], object]


@dataclass(frozen=True)
class _Written:
    file: Path
    before: str
    after: str


@dataclass(frozen=True)
class _Step:
    label: str
    files: list[_Written]
    topic: object
    when: float


class Editor:
    def __init__(self) -> None:
        self._steps: list[_Step] = []

    @property
    def last(self) -> str:
        """What ``undo`` would take back."""
        return self._steps[-1].label if self._steps else ""

    def edit(self, label: str, *changes: Change, topic: object = None) -> None:
        """Make changes as one step. A step soon after another on the same topic joins it."""
        files = []
        for file in dict.fromkeys(change.file for change in changes):
            document = read_document(file)
            data = copy.deepcopy(document.data)
            for change in changes:
                if change.file == file:
                    change.apply(data)
            if data != document.data:
                files.append(_Written(file, document.text, _rewritten(file, document.text, data)))
        for written in files:
            _save(written.file, written.after)
        if files:
            self._remember(_Step(label, files, topic, time.monotonic()))

    def undo(self) -> None:
        """Take back the last step, and keep whatever else was changed in the files since."""
        if not self._steps:
            return
        step = self._steps[-1]
        try:
            texts = {written.file: _undone(written) for written in step.files}
        except _Overtaken:
            self._steps.pop()
            raise LabreduceError(
                "that was changed again outside this page, so it was not undone.", "Change it back by hand."
            ) from None
        for file, text in texts.items():
            _save(file, text)
        self._steps.pop()

    def _remember(self, step: _Step) -> None:
        last = self._steps[-1] if self._steps else None
        if last and step.topic and last.topic == step.topic and step.when - last.when < _ONE_EDIT:
            earlier, later = last.files[0], step.files[0]
            if len(last.files) == len(step.files) == 1 and earlier.after == later.before:
                self._steps.pop()
                step = _Step(step.label, [_Written(later.file, earlier.before, later.after)], step.topic, step.when)
        self._steps.append(step)


class _Overtaken(Exception):
    pass


def _undone(written: _Written) -> str:
    now = read_document(written.file)
    if now.text == written.after:
        return written.before
    data = _reverted(tomllib.loads(written.before), tomllib.loads(written.after), now.data)
    return _rewritten(written.file, now.text, data)


def _reverted(before: Any, after: Any, now: Any) -> Any:
    """Return ``now`` without the difference between ``before`` and ``after``. None stands for an absent key."""
    if before == after:
        return now
    if now in (before, after):
        return before
    if isinstance(now, dict) and all(isinstance(value, dict | None) for value in (before, after)):
        before, after = before or {}, after or {}
        merged = {name: _reverted(before.get(name), after.get(name), now.get(name)) for name in {**now, **before}}
        return {name: value for name, value in merged.items() if value is not None}
    if all(isinstance(value, list) for value in (before, after, now)) and len(before) == len(after) == len(now):
        return [_reverted(*versions) for versions in zip(before, after, now, strict=True)]
    raise _Overtaken


def _rewritten(file: Path, text: str, data: Data) -> str:
    try:
        return rewrite(text, data)
    except (ValueError, TOMLKitError):
        raise LabreduceError(
            "the page cannot make this change without disturbing the rest of the file, which was left as it is.",
            "Make it in a text editor.",
            file=file,
        ) from None


def write_together(file: Path, changes: list[Change], others: dict[str, bytes]) -> None:
    """Change a file and write others beside it, all or none. Undo does not reach this."""
    document = read_document(file)
    data = copy.deepcopy(document.data)
    for change in changes:
        change.apply(data)
    _save(file, _rewritten(file, document.text, data) if data != document.data else document.text, others)


def _save(file: Path, text: str, others: dict[str, bytes] | None = None) -> None:
    """Write UTF-8, with the line ends that the file had."""
    if b"\r\n" in read_bytes(file, 4 * MEGABYTE).replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    try:
        write_files(file.parent, {**(others or {}), file.name: text.encode()})
    except LabreduceError as error:
        cause = error.cause.partition(". ")[0].rstrip(".") + ", so the change was not made."
        held = "Check that the file is not read-only or held by another program."
        raise LabreduceError(cause, held if "Excel" in error.remedy else error.remedy, file=error.file) from None
