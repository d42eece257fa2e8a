"""Runs that are not in a test, and wait for their logs: those that were taken out, and those of a plan."""

from pathlib import Path, PurePosixPath

from labreduce.core.files import resolve
from labreduce.core.settings import read_document
from labreduce.page.workspace.draft import Draft
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.rewrite import Data
from labreduce.readers.files.typed import TYPED
from labreduce.register.folder import notes_folder


def _file(draft: Draft) -> Path:
    return notes_folder(draft.path) / "awaited.toml"


def _entries(draft: Draft, key: str) -> list[Data]:
    return read_document(_file(draft)).data.get(key, []) if _file(draft).is_file() else []


def _set(draft: Draft, key: str, entries: list[Data]) -> Change:
    return Change(_file(draft), lambda data: data.update({key: entries}) if entries else data.pop(key, None))


def stem_of(log: str) -> str:
    """Return what a planned run is known by, whether it is typed or comes as any kind of file."""
    return PurePosixPath(log.replace(TYPED, ".csv")).stem.casefold()


def runs_for(draft: Draft, name: str) -> list[Data]:
    """Return the runs that wait for a log. One whose rig has been removed meanwhile names none."""

    def is_gone(rig: object) -> bool:
        return isinstance(rig, str) and not resolve(draft.folder, rig).is_file()

    runs = [run for run in _entries(draft, "run") if run["log"] == name]
    runs = runs or [each["run"] for each in planned(draft) if stem_of(each["log"]) == stem_of(name)]
    return [{key: value for key, value in run.items() if key != "rig" or not is_gone(value)} for run in runs]


def taken_out(draft: Draft, run: Data) -> Change:
    others = [each for each in _entries(draft, "run") if any(each.get(key) != run.get(key) for key in ("log", "block"))]
    return _set(draft, "run", [*others, run])


def arrived(draft: Draft, name: str) -> list[Change]:
    return [_set(draft, "run", [run for run in _entries(draft, "run") if run["log"] != name])]


def planned(draft: Draft) -> list[Data]:
    """Return the runs of the plan that was last started, including those that are in the test by now."""
    return _entries(draft, "planned")


def set_planned(draft: Draft, entries: list[Data]) -> Change:
    return _set(draft, "planned", entries)
