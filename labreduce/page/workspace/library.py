"""The folder that the page was opened on, and the tests in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve, write_files
from labreduce.core.settings import FORMAT
from labreduce.page.workspace.draft import Address, Draft, RigDraft, loose_logs, read_draft
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.fields import tidy
from labreduce.page.workspace.rewrite import Data, rewrite
from labreduce.register.folder import (
    ARCHIVE,
    CAMPAIGN,
    ISSUED,
    REFERENCES,
    REPORTS,
    all_campaigns,
    campaigns_in,
    campaigns_of,
    is_within,
    numbered,
    relative_name,
)
from labreduce.register.identity import pin
from labreduce.register.moving import files_of_runs
from labreduce.register.references import copy_of_reference
from labreduce.tasks import init

_LONGEST_FOLDER = 60  # letters of a title; Windows allows 259 in a whole path
_HEADER = "# A labreduce {}. The page and a text editor may both change it.\n"
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_OF_THE_PRODUCT = ("name", "supplier", "form", "dose_basis", "density", "price_per_tonne", "currency")
_OF_THE_LABORATORY = ("laboratory", "laboratory_address", "decision_rule", "annex")
_PART = r"[^./\\:\0][^/\\:\0]*"  # of a path: not hidden, and not a way up
_RESULT = re.compile(rf"({_PART}/)?({REPORTS}(/{_PART})?|{ISSUED}/{_PART})/{_PART}")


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
class Library:
    root: Path

    def find(self, name: str) -> Path | None:
        """Return the test that an address names. Only listed ones can be named, so none lies outside the folder."""
        return next((file for file in campaigns_in(self.root) if self.name_of(file) == name), None)

    def name_of(self, campaign: Path) -> str:
        return campaign.relative_to(self.root).as_posix()

    def only_test(self) -> Path | None:
        """Return the folder's own campaign, if the folder is one test and no more."""
        return tests[0] if campaigns_of(self.root) and len(tests := campaigns_in(self.root)) == 1 else None

    def loose_logs(self) -> list[Path]:
        """Return the logs in the folder itself, if it holds no campaign of its own."""
        return [] if campaigns_of(self.root) else loose_logs(self.root)

    def result_file(self, name: str) -> Path | None:
        """Return a file that the page may hand out: a saved result or an issued document, and never an input."""
        file = self.root / name
        return file if _RESULT.fullmatch(name) and file.is_file() and is_within(file, self.root) else None

    def example(self) -> Path:
        folder = self.root / "Example"
        if not (folder / CAMPAIGN).is_file():
            init.start_campaign(folder, init.example())
        return folder / CAMPAIGN

    def create(
        self,
        title: str,
        *,
        kind: str = "",
        like: Path | None = None,
        same_product: bool = False,
        in_place: bool = False,
        batch: str = "",
    ) -> Path:
        """Start a test on an empty rig of some kind, or like an earlier test. It holds no value that nobody gave."""
        name = safe_name(tidy(re.sub(r"[/\\]", "-", title))[:_LONGEST_FOLDER])
        if not name:
            raise LabreduceError("the test has no name.", "Give it one, such as the batch's number.")
        if name.casefold() in (ARCHIVE, ISSUED, REFERENCES, REPORTS):
            raise LabreduceError(f'labreduce keeps the name "{name}" for a folder of its own.', "Choose another.")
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
            _keep_references(self.root, earlier, folder / CAMPAIGN)
            data |= _copied(earlier, same_product)
            data |= {"additive": {**data.get("additive", {}), "batch": batch}} if batch else {}
            rigs = _copied_rigs(earlier)
        if in_place:
            rig = {"rig": next(iter(rigs))} if len(rigs) == 1 else {}
            data["run"] = [{**rig, "log": file.relative_to(folder).as_posix()} for file in loose_logs(folder)]
        texts = {CAMPAIGN: rewrite(_HEADER.format("campaign"), data), **rigs}
        init.start_campaign(folder, {name: text.encode() for name, text in texts.items()})
        pin(folder / CAMPAIGN)
        return folder / CAMPAIGN


def add_rig(draft: Draft, kind: str, keys: Data | None = None) -> tuple[RigDraft, Change]:
    """Return a rig under a name that is free, and what writes its file."""
    names, taken = numbered(kind, "{}-{}"), {rig.name for rig in draft.rigs}
    name = next(name for name in names if name not in taken and not resolve(draft.folder, f"{name}.toml").exists())
    file, data = draft.folder / f"{name}.toml", {"name": name, "kind": kind, **(keys or {})}
    return RigDraft(Address(file), file.name, data), Change(file, _rig_text(data).encode())


def remove_rig(root: Path, draft: Draft, rig: RigDraft) -> list[Change]:
    file = rig.address.file
    if user := next((test for test in all_campaigns(root) if file.resolve() in files_of_runs(test)), None):
        whose = "this test" if user == draft.path else f"the test “{user.parent.name}”"
        raise LabreduceError(f"a log of {whose} is on that rig.", "First choose another rig for it, under Logs.")
    return [Change(file, None)]


def _rig_text(data: Data) -> str:
    return rewrite(_HEADER.format("rig"), {"format": FORMAT, **data})


def what_is_copied(campaign: Path) -> tuple[str, str]:
    """Return the product that a test names, and a sentence on what a test like it would take from it."""
    earlier = read_draft(campaign)
    additive, fluid = (_table(earlier, name) for name in ("additive", "fluid"))
    product = " from ".join(str(additive[key]) for key in ("name", "supplier") if additive.get(key))
    parts = [f"rig “{rig.name}”{_values(rig.data, rig.kind.dimensions if rig.kind else ())}" for rig in _used(earlier)]
    parts += [f"the fluid{_values(fluid, ('name', 'density', 'viscosity'))}"] if fluid else []
    for pipe in earlier.entries("pipeline"):
        parts.append(f"pipeline “{pipe.get('name', '')}”{_values(pipe, ('diameter', 'flow'))}")
    parts += [f"the requirement{_required(each)}" for each in earlier.entries("requirement")]
    parts += ["the laboratory's particulars"] if _table(earlier, "report").keys() & set(_OF_THE_LABORATORY) else []
    copied = "; ".join(parts) or "nothing, since that test is empty or cannot be read"
    return product, f"Copies {copied}. It leaves the logs, the batch, the dates and the report's number."


def _values(table: Data, keys: Sequence[str]) -> str:
    stated = [str(table[key]) for key in keys if isinstance(table.get(key), str | int | float)]
    return f" ({', '.join(stated)})" if stated else ""


def _required(entry: Data) -> str:
    words = {"min_drag_reduction": "drag reduction", "min_flow_increase": "more flow", "min_share": "of the reference"}
    least = " and ".join(f"{str(entry[key]).rstrip('% ')} % {text}" for key, text in words.items() if key in entry)
    return f" of {least} at {entry['dose']} ppm" if least and "dose" in entry else _values(entry, ["preset"])


def _table(draft: Draft, name: str) -> Data:
    table = draft.value(draft.campaign / name)
    return table if isinstance(table, dict) else {}


def _copied(earlier: Draft, same_product: bool) -> Data:
    data = {name: earlier.value(earlier.campaign / name) for name in ("fluid", "pipeline", "requirement", "fit")}
    kept = {"additive": _OF_THE_PRODUCT if same_product else ("dose_basis",), "report": _OF_THE_LABORATORY}
    parts = {name: {key: each for key, each in _table(earlier, name).items() if key in kept[name]} for name in kept}
    ordered = {"additive": parts["additive"], **data, "report": parts["report"]}
    return {name: table for name, table in ordered.items() if table}


def _keep_references(root: Path, earlier: Draft, campaign: Path) -> None:
    """Give the new test a copy of each reference. One that cannot be read is named as it was, and shows its error."""
    for requirement in earlier.entries("requirement"):
        if isinstance(written := requirement.get("reference"), str):
            reference = resolve(earlier.folder, written)
            try:
                requirement["reference"], files = copy_of_reference(root, campaign, reference)
                write_files(min(files).parent, {file.name: content for file, content in files.items()})
            except LabreduceError:
                requirement["reference"] = relative_name(reference, campaign.parent)


def _used(earlier: Draft) -> list[RigDraft]:
    return [rig for rig in earlier.rigs if any(log.rig == rig for log in earlier.logs)] or earlier.rigs


def _copied_rigs(earlier: Draft) -> dict[str, str]:
    """Return a file for each rig that the earlier test used, so that a change in one test never reaches another."""
    files: dict[str, str] = {}
    for number, rig in enumerate(_used(earlier), 1):
        name = rig.address.file.name
        if rig.address.key or name.casefold() in (CAMPAIGN, *map(str.casefold, files)) or not name.endswith(".toml"):
            files[f"rig-{number}.toml"] = _rig_text(rig.data)
        else:
            files[name] = earlier.documents[rig.address.file].text
    return files
