"""The folder that the page was opened on, and the tests in it."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve, write_files
from labreduce.core.folders import results_folder
from labreduce.core.settings import FORMAT, read_document
from labreduce.page.workspace.draft import Address, Draft, loose_logs, read_draft
from labreduce.page.workspace.fields import tidy
from labreduce.page.workspace.results import PARAMETERS, is_within, title_of
from labreduce.page.workspace.rewrite import Data, rewrite
from labreduce.tasks import init

CAMPAIGN = "campaign.toml"
_LONGEST_FOLDER = 60  # letters of a title; Windows allows 259 in a whole path
_HEADER = "# A labreduce {}. The page and a text editor may both change it.\n"
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
# What holds from one batch to the next. None is the whole table.
_COPIED: dict[str, tuple[str, ...] | None] = {
    "additive": ("name", "supplier", "form", "dose_basis", "density"),
    "fluid": None,
    "pipeline": None,
    "requirement": None,
    "fit": None,
    "report": ("laboratory", "laboratory_address", "decision_rule"),
}


def safe_name(name: str) -> str:
    """Return a name that Windows takes for one file or folder, and that stays in the folder it is put in.

    >>> [safe_name(name) for name in ("..\\\\..\\\\run.csv", "a<b>:c.csv", "nul.txt", "..", "10 ppm, run 2.csv")]
    ['run.csv', 'a_b__c.csv', '_nul.txt', '', '10 ppm, run 2.csv']
    """
    name = re.sub(r'[<>:"|?*]', "_", tidy(re.split(r"[/\\]", name)[-1])).strip(". ")
    if len(name.encode()) > 200:
        name = name[:45] + name[-5:]
    return f"_{name}" if _RESERVED.match(name) else name


@dataclass(frozen=True)
class Listed:
    """A test, as the first screen lists it."""

    path: Path
    name: str  # the path within the library
    title: str
    changed: datetime


@dataclass(frozen=True)
class Library:
    root: Path

    def tests(self) -> list[Listed]:
        """Return the campaigns in this folder and in those just below it, the latest first."""
        files = [file for pattern in ("*.toml", "*/*.toml") for file in self.root.glob(pattern)]
        listed = [test for file in files if (test := self._listed(file))]
        return sorted(listed, key=lambda test: test.changed, reverse=True)

    def find(self, name: str) -> Listed | None:
        """Return the test that an address names. Only listed ones can be named, so none lies outside the folder."""
        return next((test for test in self.tests() if test.name == name), None)

    def name_of(self, campaign: Path) -> str:
        return campaign.relative_to(self.root).as_posix()

    def _listed(self, file: Path) -> Listed | None:
        data: Data = {}
        with suppress(OSError):
            if not is_within(file, self.root):
                return None
            with suppress(LabreduceError):
                data = read_document(file).data
            if "run" in data or file.name.casefold() == CAMPAIGN:
                title = title_of(file, data.get("title"))
                return Listed(file, self.name_of(file), title, datetime.fromtimestamp(file.stat().st_mtime))
        return None

    def saved_results(self, campaign: Path) -> dict[str, str]:
        """Return the titles of the other tests with a saved result, by the name that this campaign would give it."""
        files = {results_folder(test.path) / PARAMETERS: test.title for test in self.tests() if test.path != campaign}
        return {relative_name(file, campaign.parent): title for file, title in files.items() if file.is_file()}

    def loose_logs(self) -> list[Path]:
        """Return the logs in the folder itself, if it holds no campaign of its own."""
        return [] if any(test.path.parent == self.root for test in self.tests()) else loose_logs(self.root)

    def example(self) -> Path:
        folder = self.root / "Example"
        if not (folder / CAMPAIGN).is_file():
            init.start_campaign(folder, init.example())
        return folder / CAMPAIGN

    def create(self, title: str, *, kind: str = "", like: Path | None = None, in_place: bool = False) -> Path:
        """Start a test on an empty rig of some kind, or like an earlier test. It holds no value that nobody gave."""
        name = safe_name(tidy(re.sub(r"[/\\]", "-", title))[:_LONGEST_FOLDER])
        if not name:
            raise LabreduceError("the test has no name.", "Give it one, such as the batch's number.")
        folder = self.root if in_place else resolve(self.root, name)
        if not in_place and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise LabreduceError(f'there is a folder "{folder.name}" already.', "Choose another name.")
        data: Data = {"format": FORMAT, "title": tidy(title)}
        if like is None:
            rigs = {"rig.toml": _rig_text({"name": kind, "kind": kind})}
        else:
            earlier = read_draft(like)
            if not earlier.readable:
                raise LabreduceError(f"{like.name} of the earlier test cannot be read.", "Open that test, and mend it.")
            data |= _copied(earlier, folder)
            rigs = _copied_rigs(earlier)
        if in_place:
            rig = {"rig": next(iter(rigs))} if len(rigs) == 1 else {}
            data["run"] = [{**rig, "log": file.relative_to(folder).as_posix()} for file in loose_logs(folder)]
        texts = {CAMPAIGN: rewrite(_HEADER.format("campaign"), data), **rigs}
        init.start_campaign(folder, {name: text.encode() for name, text in texts.items()})
        return folder / CAMPAIGN


def add_rig(campaign: Path, kind: str) -> Path:
    """Write the file of an empty rig, under a name that is free."""
    names = (f"{kind}-{number}" if number > 1 else kind for number in range(1, 1000))
    folder, taken = campaign.parent, {rig.name for rig in read_draft(campaign).rigs}
    name = next(name for name in names if name not in taken and not resolve(folder, f"{name}.toml").exists())
    return write_files(folder, {f"{name}.toml": _rig_text({"name": name, "kind": kind}).encode()})[0]


def relative_name(file: Path, folder: Path) -> str:
    """Return how a campaign in this folder names a file."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def _rig_text(data: Data) -> str:
    return rewrite(_HEADER.format("rig"), {"format": FORMAT, **data})


def _copied(earlier: Draft, folder: Path) -> Data:
    data: Data = {}
    for name, keys in _COPIED.items():
        table = earlier.value(Address(earlier.path, (name,)))
        if keys and isinstance(table, dict):
            table = {key: value for key, value in table.items() if key in keys}
        if table:
            data[name] = table
    for requirement in earlier.entries("requirement"):
        if isinstance(reference := requirement.get("reference"), str):
            requirement["reference"] = relative_name(resolve(earlier.folder, reference), folder)
    return data


def _copied_rigs(earlier: Draft) -> dict[str, str]:
    """Return a file for each rig that the earlier test used, so that a change in one test never reaches another."""
    used = [rig for rig in earlier.rigs if any(log.rig == rig for log in earlier.logs)] or earlier.rigs
    files: dict[str, str] = {}
    for number, rig in enumerate(used, 1):
        name = rig.address.file.name
        if rig.address.key or name.casefold() in (CAMPAIGN, *map(str.casefold, files)) or not name.endswith(".toml"):
            files[f"rig-{number}.toml"] = _rig_text(rig.data)
        else:
            files[name] = earlier.documents[rig.address.file].text
    return files
