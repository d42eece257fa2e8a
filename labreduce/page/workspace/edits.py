"""The changes that the page can make to a test. Each takes the draft that the user was looking at."""

import copy
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path, PurePosixPath

from labreduce.core.errors import LabreduceError
from labreduce.core.files import expand, resolve
from labreduce.page.workspace import awaited
from labreduce.page.workspace.draft import Address, Draft, LogDraft, RigDraft, name_in, value_at
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.rewrite import Data, Place


def set_value(draft: Draft, address: Address, value: object) -> list[Change]:
    """Set a key, or with None remove it. What refers to a pipeline or a rig follows its new name."""
    addresses = [address]
    if rig := next((rig for rig in draft.rigs if rig.address.key and rig.address.holds(address)), None):
        # Runs that spell out the same rig must go on agreeing.
        alike = [index for index, run in enumerate(draft.entries("run")) if run.get("rig") == rig.reference]
        addresses = [Address(address.file, ("run", index, *address.key[2:])) for index in alike]

    def apply(data: Data) -> None:
        for key in [_followed(draft, data, each) for each in addresses]:
            _put(data, key, value)

    return [Change(address.file, apply), *_renamed(draft, address, value)]


def _renamed(draft: Draft, address: Address, name: object) -> list[Change]:
    if rig := next((rig for rig in draft.rigs if rig.address / "name" == address), None):
        key, old, new = "rig", rig.name, name or (rig.data["kind"] if rig.address.key else address.file.stem)
    elif address.file == draft.path and address.key[::2] == ("pipeline", "name"):
        key, old, new = "pipeline", draft.value(address), name
        if [pipe.get("name") for pipe in draft.entries("pipeline")].count(old) > 1:
            return []
    else:
        return []

    def apply(data: Data) -> None:
        for requirement in data.get("requirement", []):
            if new and old and requirement.get(key) == old:
                requirement[key] = new

    return [Change(draft.path, apply)]


def _followed(draft: Draft, data: Data, address: Address) -> Place:
    """Return where a key now stands, if entries of its array have moved since the draft was read."""
    key = address.key
    if len(key) < 2 or not isinstance(key[1], int):
        return key
    seen, now = draft.value(Address(address.file, key[:1])), data.get(str(key[0]), [])
    entry = seen[key[1]]
    if value_at(now, key[1:2]) != entry and entry in now:
        return (key[0], now.index(entry), *key[2:])
    if value_at(now, key[1:2]) != entry and len(now) != len(seen):
        raise LabreduceError("the file has just been changed elsewhere.", "Try again.", file=address.file)
    return key


def _put(table: Data, key: Place, value: object) -> None:
    """Set a key within nested tables, which are made as they are needed and dropped as they empty."""
    name, rest = str(key[0]), key[1:]
    if rest and isinstance(rest[0], int):
        if len(rest) > 1:
            _put(table[name][rest[0]], rest[1:], value)
            return
        table[name][rest[0] : rest[0] + 1] = [] if value is None else [value]
        value = table[name] or None
    elif rest:
        inner = table[name] if isinstance(table.get(name), dict) else {}
        _put(inner, rest, value)
        value = inner or None
    if value is None:
        table.pop(name, None)
    else:
        table[name] = value


def add_entry(draft: Draft, name: str, entry: Data) -> list[Change]:
    return [Change(draft.path, lambda data: data.setdefault(name, []).append(entry))]


def add_pipeline(draft: Draft, keys: Data) -> list[Change]:
    taken = [pipe.get("name") for pipe in draft.entries("pipeline")]
    name = next(name for number in count(1) if (name := f"Pipeline {number}") not in taken)
    return add_entry(draft, "pipeline", {"name": name, **keys})


def add_log(draft: Draft, name: str, settings: Sequence[Data] = ()) -> list[Change]:
    """Give a log its runs, unless it has some. By default they are those that it had before, or was planned with.

    Where nothing says which of several rigs it is of, that is left for the user to say.
    """
    wanted = [{**run, "log": name} for run in settings or awaited.runs_for(draft, name)]
    wanted = [{"rig": run["rig"]} | run if "rig" in run else run for run in wanted]

    def apply(data: Data) -> None:
        runs = data.setdefault("run", [])
        covering = [run for run in runs if _covers(draft, run, name)]
        is_named = any(resolve(draft.folder, run["log"]) == draft.folder / name for run in covering)
        if is_named or (covering and wanted in ([], [{**run, "log": name} for run in covering])):
            return
        for run in covering:  # a pattern would give the log other settings, so its files get a run each
            names = (name_in(draft.folder, path) for path in _paths(draft, run) if path.is_file())
            place = runs.index(run)
            runs[place : place + 1] = [{**copy.deepcopy(run), "log": other} for other in names if other != name]
        rig = {"rig": draft.rigs[0].reference} if len(draft.rigs) == 1 else {}
        runs += copy.deepcopy(wanted or [{**rig, "log": name}])

    return [Change(draft.path, apply), *awaited.arrived(draft, name)]


def add_fill(draft: Draft, name: str, earlier: str) -> list[Change]:
    """Add another fill of a log's run. It has that run's settings, but not what was marked among its readings."""
    runs = [log.data for log in draft.logs if log.name == earlier] or awaited.runs_for(draft, earlier)
    return add_log(draft, name, [{key: run[key] for key in run if key not in ("exclude", "holds")} for run in runs])


def _covers(draft: Draft, run: Data, name: str) -> bool:
    """Say whether a run names a log, which need not be there yet."""

    def matches(parts: list[str], pattern: list[str]) -> bool:
        if pattern[:1] == ["**"]:
            return any(matches(parts[skipped:], pattern[1:] or ["*"]) for skipped in range(len(parts)))
        if not (parts and pattern):
            return parts == pattern
        return fnmatchcase(parts[0], pattern[0].replace("[", "[[]")) and matches(parts[1:], pattern[1:])

    pattern = PurePosixPath(str(run.get("log", "")).replace("\\", "/").casefold())
    return draft.folder / name in _paths(draft, run) or matches(name.casefold().split("/"), list(pattern.parts))


def _paths(draft: Draft, run: Data) -> list[Path]:
    try:
        return expand(draft.folder, str(run.get("log", "")))
    except LabreduceError:
        return [draft.folder / str(run.get("log", ""))]


def _change_runs(draft: Draft, logs: Sequence[LogDraft], replacements: Callable[[Data], list[Data]]) -> list[Change]:
    """Put other runs in the place of these logs'. A pattern first becomes a run for each of its files, in order."""

    def apply(data: Data) -> None:
        chosen = {(_followed(draft, data, draft.campaign / "run" / log.run)[1], log.path) for log in logs}
        runs: list[Data] = []
        for index, run in enumerate(data["run"]):
            if not any(index == place for place, _ in chosen):
                runs.append(run)
                continue
            paths = _paths(draft, run)
            for path in paths:
                own = copy.deepcopy(run)
                if len(paths) > 1 or (path.is_file() and "*" in run["log"]):  # or a later log would inherit the change
                    own["log"] = name_in(draft.folder, path)
                runs += replacements(own) if (index, path) in chosen else [own]
        _put(data, ("run",), runs or None)

    return [Change(draft.path, apply)]


def set_in_runs(draft: Draft, logs: Sequence[LogDraft], values: dict[Place, object]) -> list[Change]:
    def changed(run: Data) -> list[Data]:
        for key, value in values.items():
            _put(run, key, copy.deepcopy(value))
        return [run]

    return _change_runs(draft, logs, changed)


def remove_log(draft: Draft, log: LogDraft) -> list[Change]:
    """Take a log out of the test. Its file stays, and its run is kept for when it is added back."""
    return [*_change_runs(draft, [log], lambda run: []), awaited.taken_out(draft, {**log.data, "log": log.name})]


def drop_corrections(draft: Draft, name: str) -> list[Change]:
    def apply(data: Data) -> None:
        _put(data, ("correction",), [each for each in data.get("correction", []) if each.get("log") != name] or None)

    return [Change(draft.path, apply)]


def split_blocks(draft: Draft, log: LogDraft, blocks: Sequence[str]) -> list[Change]:
    return _change_runs(draft, [log], lambda run: [{**copy.deepcopy(run), "block": block} for block in blocks])


def mark(draft: Draft, log: LogDraft, key: str, entry: Data, block: str, blocks: Sequence[str]) -> list[Change]:
    """Add to "exclude" or "holds" for one of a run's blocks. Each block gets a run, since a run's entries hit all."""

    def changed(run: Data) -> list[Data]:
        runs = {name: {**copy.deepcopy(run), "block": name} for name in blocks} if len(blocks) > 1 else {block: run}
        runs[block][key] = [*runs[block].get(key, []), entry]
        return list(runs.values())

    return _change_runs(draft, [log], changed)


def take_back(draft: Draft, log: LogDraft, key: str, entry: object) -> list[Change]:
    def changed(run: Data) -> list[Data]:
        _put(run, (key,), [other for other in run.get(key, []) if other != entry] or None)
        return [run]

    return _change_runs(draft, [log], changed)


def mapped_columns(log: LogDraft) -> dict[str, Data]:
    """Return the columns that a log's rig and run name, by role."""
    tables = [log.rig.data.get("columns") if log.rig else None, log.data.get("columns")]
    merged = {role: column for table in tables if isinstance(table, dict) for role, column in table.items()}
    return {role: column if isinstance(column, dict) else {"name": str(column)} for role, column in merged.items()}


def name_columns(draft: Draft, alike: Sequence[LogDraft], columns: dict[str, Data | None]) -> list[Change]:
    """Say which columns have these roles, in logs with the same headings. None leaves a role to be recognised.

    A name goes into the rig's file if it suits all the rig's logs, so that the next test has it too. A position
    stays with the runs, since in a later log it might pick out another column without a word.
    """
    rig = alike[0].rig
    whole_rig = rig is not None and len(alike) == sum(log.rig == rig for log in draft.logs)
    changes: list[Change] = []
    in_runs: dict[Place, object] = {}
    for role, column in columns.items():
        by_position = column is not None and str(column["name"]).startswith("#")
        has_own = any(value_at(log.data, ("columns", role)) is not None for log in alike)
        if rig and not has_own and (column is None or (whole_rig and not by_position)):
            changes += set_value(draft, rig.address / "columns" / role, column)
        else:
            in_runs["columns", role] = column
    return changes + (set_in_runs(draft, alike, in_runs) if in_runs else [])


def change_kind(draft: Draft, rig: RigDraft, kind: str, known_keys: Sequence[str]) -> list[Change]:
    """Make a rig another kind, without the keys that the new kind lacks."""
    stale = [key for key in rig.data if key not in known_keys or key in ("uncertainty", "range")]
    values: Data = {**dict.fromkeys(stale), "kind": kind}
    if rig.name == rig.data["kind"] and all(other.name != kind for other in draft.rigs):
        values["name"] = kind
    return [change for key, value in values.items() for change in set_value(draft, rig.address / key, value)]
