"""The plan of a test, whose rigs may have no log yet."""

import re
from dataclasses import replace
from pathlib import Path

from labreduce.core.files import write_files
from labreduce.core.folders import results_folder
from labreduce.core.units import from_si
from labreduce.formats.campaign import CampaignFile, assemble_campaign
from labreduce.formats.fluids import Fluid
from labreduce.page.workspace import awaited, sheets
from labreduce.page.workspace.awaited import stem_of
from labreduce.page.workspace.draft import LOGS_FOLDER, Draft, RigDraft, validated
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.library import add_rig
from labreduce.page.workspace.results import writable_results_folder
from labreduce.page.workspace.rewrite import Data
from labreduce.page.workspace.sheet_columns import SheetColumn, usual_way
from labreduce.planning.records import Plan, PlannedRun, RigSession
from labreduce.planning.set_ups import OWN_OIL_NAME, oil_of
from labreduce.reduction import Reduction
from labreduce.reports import plan as sheet
from labreduce.tasks.plan import plan_campaign

SHEET, _PRINTED = "plan.pdf", ".plan"
_PLANNED_NAME = re.compile(r"run\d+_(blank|dose_)", re.IGNORECASE)
_NO_LOG = ".to-come/*"


def plan_of(draft: Draft, reduction: Reduction | None, failure: str = "") -> Plan:
    """Plan as ``labreduce plan`` would if every rig in the folder had a run that awaited its log."""
    document, stated = draft.documents[draft.path], draft.entries("run")
    idle = [rig for rig in draft.rigs if rig.parsed() and all(log.rig != rig for log in draft.logs)]
    runs = [*stated]
    for rig in idle:
        line = _line(draft, rig.name) if rig.data["kind"] == "pipeline" else {}
        oil = {"fluid": _oil(line)} if line.keys() >= {"density", "viscosity"} else {}
        runs.append({"rig": rig.reference, "log": _NO_LOG, **oil})
    settings = document.validate(CampaignFile, document.data | {"run": runs})
    campaign = assemble_campaign(settings, document, logs_to_come=True)
    campaign = replace(campaign, settings=settings.model_copy(update={"run": settings.run[: len(stated)]}))
    return plan_campaign(campaign, reduction, failure)


def save_sheet(draft: Draft, plan: Plan) -> None:
    """Save the started plan's sheet, with a mark by which it is told from that of an earlier plan."""
    write_files(writable_results_folder(draft.path), {**sheet.files(plan), _PRINTED: _mark(draft)})


def is_printed(draft: Draft) -> bool:
    file = results_folder(draft.path) / _PRINTED
    return file.is_file() and file.read_bytes() == _mark(draft)


def _mark(draft: Draft) -> bytes:
    return repr(awaited.planned(draft)).encode()


def logs_of(plan: Plan) -> list[str]:
    return [run.log for session in plan.sessions for run in session.runs]


def has_run(plan: Plan, log: str) -> bool:
    return stem_of(log) in map(stem_of, logs_of(plan))


def may_be_planned(draft: Draft, log: str) -> bool:
    """Say whether a log that no run awaits is named as a plan names its runs, while none is under way."""
    is_awaited = awaited.runs_for(draft, f"{LOGS_FOLDER}/{log}")
    return bool(draft.logs and _PLANNED_NAME.match(log)) and not (is_awaited or to_come(draft))


def to_come(draft: Draft) -> list[Data]:
    """Return the runs of the started plan that are not in the test yet."""
    logged = {stem_of(log.name) for log in draft.logs}
    return [entry for entry in awaited.planned(draft) if stem_of(entry["log"]) not in logged]


def start(draft: Draft, plan: Plan, *, typed: bool = False) -> list[Change]:
    """Note each run with its rig, fluid and set points, so that it is the same whenever and however its log comes.

    A line that is to be tried becomes a rig. With ``typed`` each run gets a sheet too.
    """
    changes, entries, draft = drop_untouched_sheets(draft), [], replace(draft, rigs=[*draft.rigs])
    for session in plan.sessions:
        rig = next((rig for rig in draft.rigs if _is_rig_of(rig, session)), None)
        if rig is None:
            rig, written = _line_as_rig(draft, session.rig.name)
            draft.rigs.append(rig)
            changes.append(written)
        settings = {"rig": rig.reference} | ({"fluid": fluid} if (fluid := _fluid(draft, plan, session)) else {})
        for run in session.runs:
            role, values = _set_points(session, run)
            entries.append({"log": run.log, "dose": run.dose, "run": settings, "sets": role, "to": values})
    return [*changes, awaited.set_planned(draft, entries), *(start_sheets(draft, entries) if typed else [])]


def give_up(draft: Draft) -> list[Change]:
    return [*drop_untouched_sheets(draft), awaited.set_planned(draft, [])]


def start_sheets(draft: Draft, entries: list[Data]) -> list[Change]:
    """Start a sheet for each of these runs, unless something has been typed for it already."""
    fresh = (_sheet(draft, entry) for entry in entries)
    return [sheets.keep(draft.folder, each) for each in fresh if each and _is_untouched(draft, each.name)]


def drop_untouched_sheets(draft: Draft, log: str = "") -> list[Change]:
    """Discard the planned sheets in which nothing has been typed: all of them, or that of one log."""
    names = [sheet_name(each) for each in awaited.planned(draft) if not log or stem_of(each["log"]) == stem_of(log)]
    return [sheets.discard(draft.folder, name) for name in names if _is_untouched(draft, name)]


def sheet_name(entry: Data) -> str:
    return Path(entry["log"]).stem + sheets.TYPED


def _is_untouched(draft: Draft, name: str) -> bool:
    as_planned = (_sheet(draft, entry) for entry in awaited.planned(draft) if sheet_name(entry) == name)
    return sheets.waiting_sheet(draft.folder, name) in (None, *as_planned)


def _sheet(draft: Draft, entry: Data) -> sheets.TypedSheet | None:
    """Return a sheet with what is set, as on the printed one. What is read is never filled in."""
    rig = next((rig for rig in draft.rigs if rig.reference == entry["run"]["rig"]), None)
    if rig is None:
        return None
    # A verdict for a line of a stated temperature counts a run only at a known one.
    needed = ["temperature"] if any("temperature" in pipe for pipe in draft.entries("pipeline")) else []
    columns = [replace(each, optional=False) if each.role in needed else each for each in usual_way(rig)]

    def cell(column: SheetColumn, value: float) -> str:
        if column.role == entry["sets"]:
            return f"{float(f'{from_si(value, column.unit, column.kind):.3g}'):g}"
        return f"{entry['dose']:g}" if column.role == "dose" else ""

    rows = [[cell(column, value) for column in columns] for value in entry["to"]]
    return sheets.TypedSheet(sheet_name(entry), rig.identity, columns, rows, entry["run"].get("fluid"), [])


def _set_points(session: RigSession, run: PlannedRun) -> tuple[str, list[float]]:
    rig = session.rig
    if rig.efflux_volume:
        lift = rig.lift(float(session.fluid.density_at(session.temperature)))
        return "driving_pressure", [point.response + lift for point in run.points]
    return rig.drives[0], [point.drive for point in run.points]


def _is_rig_of(rig: RigDraft, session: RigSession) -> bool:
    return rig.name == session.rig.name and rig.kind is type(session.rig)


def _line_as_rig(draft: Draft, name: str) -> tuple[RigDraft, Change]:
    """Take only what the pipeline states. The length that a plan assumes must not enter a result."""
    line = _line(draft, name)
    keys: Data = {key: line[key] for key in ("diameter", "length", "roughness") if key in line}
    is_free = all(rig.name != name for rig in draft.rigs)
    return add_rig(draft, "pipeline", {"name": name} | keys if is_free else keys)


def _line(draft: Draft, name: str) -> Data:
    return next((pipe for pipe in draft.entries("pipeline") if pipe.get("name", "Pipeline") == name), {})


def _oil(line: Data) -> Data:
    return {"name": OWN_OIL_NAME, "density": line["density"], "viscosity": line["viscosity"]}


def _fluid(draft: Draft, plan: Plan, session: RigSession) -> object:
    """Return a session's fluid as its user wrote it, or None for the campaign's."""
    if session.fluid == plan.campaign.settings.fluid:
        return None
    oils = (_oil(_line(draft, pipe.name)) for pipe in plan.campaign.settings.pipeline if oil_of(pipe) == session.fluid)
    own = [*(run.get("fluid") for run in draft.entries("run")), *map(_oil, draft.entries("pipeline"))]
    return next(oils, None) or next(fluid for fluid in own if validated(Fluid, fluid) == session.fluid)
