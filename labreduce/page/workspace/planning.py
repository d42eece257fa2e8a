"""The plan of a test, whose rigs may have no log yet."""

from dataclasses import replace
from pathlib import Path

from labreduce.core.files import write_files
from labreduce.core.units import from_si
from labreduce.formats.campaign import CampaignFile, assemble_campaign
from labreduce.page.workspace import sheets
from labreduce.page.workspace.draft import Draft
from labreduce.page.workspace.results import writable_results_folder
from labreduce.page.workspace.sheet_columns import SheetColumn
from labreduce.planning.records import Plan, RigSession, SetPoint
from labreduce.reduction import Reduction
from labreduce.reports import plan as sheet
from labreduce.tasks.plan import plan_campaign

SHEET = "plan.pdf"
_NO_LOG = ".to-come/*"


def plan_of(draft: Draft, reduction: Reduction | None, failure: str = "") -> Plan:
    """Plan as ``labreduce plan`` would if every rig in the folder had a run that awaited its log."""
    document, stated = draft.documents[draft.path], draft.entries("run")
    idle = [rig for rig in draft.rigs if rig.parsed() and all(log.rig != rig for log in draft.logs)]
    runs = [*stated, *({"rig": rig.reference, "log": _NO_LOG} for rig in idle)]
    settings = document.validate(CampaignFile, document.data | {"run": runs})
    campaign = assemble_campaign(settings, document, logs_to_come=True)
    campaign = replace(campaign, settings=settings.model_copy(update={"run": settings.run[: len(stated)]}))
    return plan_campaign(campaign, reduction, failure)


def save_sheet(campaign: Path, plan: Plan) -> None:
    write_files(writable_results_folder(campaign), sheet.files(plan))


def start_sheets(draft: Draft, plan: Plan) -> list[str]:
    """Start a sheet for each planned run with its dose and set points, unless one waits already. Return their names."""
    names = []
    for session in plan.sessions:
        rig = next(rig for rig in draft.rigs if rig.name == session.rig.name)
        for run in session.runs:
            title = Path(run.log).stem
            if f"{title}{sheets.TYPED}" in sheets.waiting_names(draft.folder):
                names.append(f"{title}{sheets.TYPED}")
                continue
            blank = sheets.new_sheet(draft, rig, title)
            rows = [[_planned(column, session, run.dose, point) for column in blank.columns] for point in run.points]
            sheets.keep(draft.folder, blank.with_rows(rows))
            names.append(blank.name)
    return names


def _planned(column: SheetColumn, session: RigSession, dose: float, point: SetPoint) -> str:
    """Return what is set, as on the printed sheet. What is read is never filled in."""
    rig = session.rig
    if column.role == "dose":
        return f"{dose:g}"
    if rig.efflux_volume:
        lift = rig.lift(float(session.fluid.density_at(session.temperature)))
        value = point.response + lift if column.role == "driving_pressure" else None
    else:
        value = point.drive if column.role == rig.drives[0] else None
    return "" if value is None else f"{float(f'{from_si(value, column.unit, column.kind):.3g}'):g}"
