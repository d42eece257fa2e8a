"""A test's files as they now stand, however incomplete, with all that their models reject."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from labreduce.core.errors import LabreduceError
from labreduce.core.files import UnreadableFile, expand, resolve
from labreduce.core.settings import SettingsError, SettingsFile, read_document, rejections
from labreduce.core.stamps import Stamp, stamp_of
from labreduce.formats.campaign import CampaignFile
from labreduce.page.workspace.rewrite import Data, Place
from labreduce.page.workspace.wording import WORDS
from labreduce.rigs import KINDS, parse_rig
from labreduce.rigs.base import Rig

Model = TypeVar("Model", bound=BaseModel)

LOGS_FOLDER = "logs"
LOG_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".lvm", ".tdms", ".xls", ".xlsx", ".xlsm", ".ods")
_PAIRED = [(name.rpartition(".")[2],) for name, words in WORDS.items() if words.columns]


class Address(NamedTuple):
    """A key in a file."""

    file: Path
    key: Place = ()

    def __truediv__(self, part: str | int) -> "Address":
        return Address(self.file, (*self.key, part))

    def holds(self, other: "Address | None") -> bool:
        return other is not None and other.file == self.file and other.key[: len(self.key)] == self.key


@dataclass(frozen=True)
class Problem:
    """Something that stands between a test and its result."""

    cause: str
    remedy: str = ""
    address: Address | None = None
    missing: bool = False  # not filled in yet, rather than wrong
    log: "LogDraft | None" = None
    place: str = ""  # the file and line, in words
    passing: bool = False  # a file could not be read, so it is worth trying again

    @classmethod
    def of(cls, error: LabreduceError, log: "LogDraft | None" = None) -> "Problem":
        address = Address(Path(error.file), error.at) if isinstance(error, SettingsError) else None
        place = ", ".join(filter(None, [Path(error.file).name, error.place]))
        return cls(error.cause, error.remedy, address, log=log, place=place, passing=isinstance(error, UnreadableFile))


@dataclass(frozen=True)
class RigDraft:
    address: Address
    reference: str | Data  # as a run names it
    data: Data  # with its name, even where the file gives none

    @property
    def name(self) -> str:
        return str(self.data["name"])

    @property
    def identity(self) -> str:
        """What tells it from the others, and outlasts a new name if it has a file."""
        return self.name if self.address.key else self.address.file.name

    @property
    def kind(self) -> type[Rig] | None:
        return KINDS.get(self.data["kind"])

    @property
    def file_name(self) -> str:
        return "the run's rig" if self.address.key else self.address.file.name

    def parsed(self, **other_values: object) -> Rig | None:
        return validated(self.kind, self.data | other_values) if self.kind else None


@dataclass(frozen=True)
class LogDraft:
    """One log of one run. A run with a pattern has several."""

    run: int
    path: Path
    name: str
    data: Data  # the run's
    rig: RigDraft | None
    stamp: Stamp | None
    repeat: int  # how many runs before this one name the same file

    @property
    def identity(self) -> tuple[str, int]:
        """What tells it from the others, and outlasts an edit."""
        return self.name, self.repeat

    @property
    def title(self) -> str:
        return f"{self.path.name} [{self.data['block']}]" if "block" in self.data else self.path.name


@dataclass
class Draft:
    path: Path
    documents: dict[Path, SettingsFile] = field(default_factory=dict)
    rigs: list[RigDraft] = field(default_factory=list)
    logs: list[LogDraft] = field(default_factory=list)
    spare: list[str] = field(default_factory=list)  # logs in the folder that no run names
    problems: list[Problem] = field(default_factory=list)
    references: list[object] = field(default_factory=list)  # the stamps of the other files that the campaign names

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def fingerprint(self) -> object:
        """What differs between two drafts if their results may."""
        hashes = [(file, document.sha256) for file, document in self.documents.items()]
        causes = [problem.cause for problem in self.problems]
        return hashes, [(log.path, log.stamp) for log in self.logs], self.references, causes

    @property
    def readable(self) -> bool:
        return self.path in self.documents

    @property
    def campaign(self) -> Address:
        return Address(self.path)

    def value(self, address: Address) -> Any:
        document = self.documents.get(address.file)
        return value_at(document.data, address.key) if document else None

    def entries(self, name: str) -> list[Data]:
        """Return the tables of one of the campaign's arrays, such as its runs."""
        found = self.value(self.campaign / name)
        return [entry if isinstance(entry, dict) else {} for entry in found] if isinstance(found, list) else []


def value_at(data: Any, key: Place) -> Any:
    for part in key:
        if isinstance(data, dict):
            data = data.get(part)
        elif isinstance(data, list) and isinstance(part, int) and part < len(data):
            data = data[part]
        else:
            return None
    return data


def validated(model: type[Model], data: object) -> Model | None:
    try:
        return model.model_validate(data)
    except ValidationError:
        return None


def read_draft(path: Path) -> Draft:
    draft = Draft(path)
    try:
        draft.documents[path] = read_document(path)
    except LabreduceError as error:
        draft.problems.append(Problem.of(error))
        return draft
    runs = draft.entries("run")
    for index, run in enumerate(runs):
        _add_logs(draft, index, run, _rig_of(draft, index, run.get("rig")))
    for file in sorted(draft.folder.glob("*.toml")):
        if file not in draft.documents and _describes_rig(file):
            _rig_of(draft, 0, file.name)
    _check(draft, CampaignFile, draft.documents[path].data, draft.campaign)
    # That there is no log yet needs no error.
    draft.problems = [problem for problem in draft.problems if problem.address != draft.campaign / "run" or runs]
    draft.problems = [each for problem in draft.problems for each in _awaited(draft, problem) or [problem]]
    named = {log.path for log in draft.logs}
    draft.spare = [file.relative_to(draft.folder).as_posix() for file in loose_logs(draft.folder) if file not in named]
    references = [entry["reference"] for entry in draft.entries("requirement") if "reference" in entry]
    draft.references = [stamp_of(resolve(draft.folder, str(name))) for name in references]
    return draft


def _awaited(draft: Draft, problem: Problem) -> list[Problem]:
    """Return the empty fields of a requirement that is rejected only because it is still being filled in."""
    key = problem.address.key if problem.address and problem.address.file == draft.path else ()
    if key[:1] != ("requirement",) or len(key) < 2 or key[2:] not in ((), ("reference",), ("min_share",)):
        return []
    address = draft.campaign / "requirement" / key[1]
    entry = draft.value(address)
    if not isinstance(entry, dict) or "preset" in entry:
        return []
    if entry.keys() & {"reference", "min_share"}:
        needed = ["dose", "reference", "min_share"]
    else:
        needed = ["dose"] if "min_flow_increase" in entry else ["dose", "min_drag_reduction"]
    return [replace(problem, address=address / name, missing=True) for name in needed if name not in entry]


def name_in(folder: Path, file: Path) -> str:
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()


def loose_logs(folder: Path) -> list[Path]:
    """Return the files of a test's folder that may be logs."""
    beside = [file for file in folder.glob("*") if file.suffix.casefold() in LOG_SUFFIXES]
    files = sorted([*beside, *(folder / LOGS_FOLDER).glob("*")])
    return [file for file in files if not file.name.startswith((".", "~$")) and file.is_file()]


def _describes_rig(file: Path) -> bool:
    try:
        return "kind" in read_document(file).data
    except LabreduceError:
        return False


def _rig_of(draft: Draft, run: int, reference: object) -> RigDraft | None:
    if not isinstance(reference, str | dict):
        return None
    if isinstance(reference, str):
        address = Address(resolve(draft.folder, reference))
    else:
        address = draft.campaign / "run" / run / "rig"
    if known := next((rig for rig in draft.rigs if rig.address == address or rig.reference == reference), None):
        return known
    try:
        document = draft.documents[address.file] = draft.documents.get(address.file) or read_document(address.file)
    except LabreduceError as error:
        cause = LabreduceError(error.cause, file=address.file.name, place=error.place).message
        draft.problems.append(Problem(cause, error.remedy, draft.campaign / "run" / run / "rig"))
        return None
    data = value_at(document.data, address.key)
    kind = str(data.get("kind", "")).strip().casefold()
    rig = RigDraft(address, reference, {"name": kind if address.key else address.file.stem, **data, "kind": kind})
    draft.rigs.append(rig)
    if rig.kind:
        _check(draft, rig.kind, rig.data, address)
    else:
        try:
            parse_rig(document, data, address.key)
        except LabreduceError as error:
            draft.problems.append(Problem.of(error))
    return rig


def _add_logs(draft: Draft, index: int, run: Data, rig: RigDraft | None) -> None:
    pattern = run.get("log")
    if not isinstance(pattern, str):
        return
    try:
        paths = expand(draft.folder, pattern)
    except LabreduceError:  # listed all the same, so that the run can be seen and removed
        paths = [draft.folder / pattern]
    for path in paths:
        repeat = sum(log.path == path for log in draft.logs)
        draft.logs.append(
            LogDraft(
                run=index,
                path=path,
                name=name_in(draft.folder, path),
                data=run,
                rig=rig,
                stamp=stamp_of(path),
                repeat=repeat,
            )
        )


def _check(draft: Draft, model: type[BaseModel], data: Data, address: Address) -> None:
    try:
        model.model_validate(data)
    except ValidationError as failure:
        for rejection in rejections(failure):
            key = (*address.key, *rejection.key)
            placed = draft.documents[address.file].error(key, rejection.cause, rejection.remedy)
            place = Problem.of(placed).place
            here = Address(address.file, key)
            table = _half_filled(draft, here)
            missing = rejection.missing or table is not None
            draft.problems.append(Problem(rejection.cause, rejection.remedy, table or here, missing, place=place))


def _half_filled(draft: Draft, address: Address) -> Address | None:
    """Return the table of pairs at or around a key, if one of its rows has an empty cell."""
    value = draft.value(address)
    if isinstance(value, dict) and address.key[-1:] in _PAIRED and "" in (*value, *value.values()):
        return address
    return Address(address.file, address.key[:-1]) if value == "" and address.key[-2:-1] in _PAIRED else None
