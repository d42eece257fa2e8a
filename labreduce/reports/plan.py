"""A plan of tests: in brief for a screen, and as a sheet to print and fill in."""

from itertools import groupby
from typing import Any

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.units import from_si
from labreduce.core.version import program_version
from labreduce.formats.point_table import READING_COLUMNS
from labreduce.planning.records import Plan, PlannedRun, RequirementPlan, RigSession, SetPoint
from labreduce.readers.headings.meaning import ROLES
from labreduce.reports.render.content import Cell, Chapter, Document, Element, Facts, Note, Table, TableColumn
from labreduce.rigs.field_trial import FieldTrial

_STATES = {
    "settled": "settled already",
    "planned": "the runs below",
    "partly": "the runs below, in part",
    "out of reach": "out of reach",
}


def blocks(plan: Plan) -> list[Element]:
    """Return the plan with one table for each dose, and no room to write in."""
    result = _overview(plan)
    for session in plan.sessions:
        result += [Note(_title(session), "Runs"), *_instructions(session), _order(session)]
        for run in {run.dose: run for run in session.runs}.values():
            result.append(_points(session, [run], _dose_text(run.dose).capitalize(), to_fill=False))
    return result


def document(plan: Plan) -> Document:
    chapters = [Chapter("", _overview(plan))]
    for session in plan.sessions:
        groups = [list(runs) for _, runs in groupby(session.runs, key=lambda run: run.dose)]
        tables = [_points(session, runs, f"{_numbers(runs)}: {_dose_text(runs[0].dose)}") for runs in groups]
        signed = Facts([("Operator", ""), ("Checked by", "")], to_sign=True)
        chapters.append(Chapter(_title(session), [*_instructions(session), _order(session)]))
        chapters.append(Chapter(f'Readings on rig "{session.rig.name}"', [*tables, signed], new_page=True))
    settings = plan.campaign.settings
    running = ["Test plan", settings.report.laboratory, "SYNTHETIC DATA" if plan.synthetic else ""]
    return Document(
        f"Test plan: {settings.additive.name}",
        chapters,
        settings.title,
        header=" · ".join(filter(None, running)),
        footer=f"labreduce {program_version()}",
    )


def files(plan: Plan) -> dict[str, bytes]:
    """No table of expected readings is written, since it could be taken for a log."""
    from labreduce.reports.render.pages import lay_out, to_html, to_pdf  # slow to load

    layout = lay_out(document(plan))
    return {"plan.pdf": to_pdf(layout), "plan.html": to_html(layout)}


def _overview(plan: Plan) -> list[Element]:
    columns = [
        TableColumn("Pipeline"),
        TableColumn("Dose", "ppm"),
        TableColumn("Minimum", "%"),
        TableColumn("Verdict so far"),
        TableColumn("Possible wall stress", "Pa"),
        TableColumn("Rig"),
        TableColumn("Settled by"),
    ]
    rows: list[list[Cell]] = [
        [
            each.pipeline or "–",
            each.dose,
            each.minimum,
            each.verdict or "–",
            " to ".join(f"{float(f'{end:.2g}'):g}" for end in each.wall_stress or ()) or "–",
            each.rig or "–",
            _STATES[each.state],
        ]
        for each in plan.requirement_plans
    ]
    note = "A treated pipeline's wall stress lies between that on Virk's asymptote and the untreated one."
    filled = [place for place in range(len(columns)) if any(row[place] not in (None, "–") for row in rows)]
    columns, rows = [columns[place] for place in filled], [[row[place] for place in filled] for row in rows]
    has_line = any(each.pipeline for each in plan.requirement_plans)
    result: list[Element] = [Table("What is to be settled", columns, rows, note if has_line else "")]
    open_ones = [each for each in plan.requirement_plans if each.state != "settled"]
    if not open_ones:
        result.append(Note("The tests so far settle all of these. No more runs are needed."))
    for pipeline, advice in dict.fromkeys((each.pipeline, each.advice) for each in open_ones):
        alike = [each for each in open_ones if (each.pipeline, each.advice) == (pipeline, advice)]
        doses = ", ".join(dict.fromkeys(f"{each.dose:g}" for each in alike))
        lead = f"{pipeline or alike[0].rig} at {doses} ppm"
        result.append(Note(advice, lead, "plain" if alike[0].state == "planned" else "warning"))
    return result + [Note(text, tone="warning") for text in plan.notes]


def _title(session: RigSession) -> str:
    return f'Rig "{session.rig.name}" ({session.rig.label}) at {session.temperature - ZERO_CELSIUS:z.0f} °C'


def _dose_text(dose: float) -> str:
    return f"{dose:g} ppm" if dose else "blank"


def _numbers(runs: list[PlannedRun]) -> str:
    return ("Runs " if len(runs) > 1 else "Run ") + " and ".join(str(run.number) for run in runs)


def _instructions(session: RigSession) -> list[Element]:
    rig, fluid, temperature = session.rig, session.fluid, session.temperature
    density, viscosity = float(fluid.density_at(temperature)), float(fluid.viscosity_at(temperature))
    named = f"{fluid.name}, " if fluid.name else ""
    pairs = [
        ("Fluid", f"{named}{density:.0f} kg/m³ and {1e6 * viscosity:.3g} cSt"),
        ("Temperature", f"{temperature - ZERO_CELSIUS:z.0f} °C, within 2 K. Record it with every reading."),
    ]
    if isinstance(rig, FieldTrial):
        hours = rig.line_volume / min(point.drive for point in session.runs[0].points) / 3600
        pairs += [
            ("Each run", f"Wait until the new dose has filled the line: {hours:.1f} h at the lowest flow."),
            ("Each step", "Keep the dose in step with the flow, and read both ends once they are steady."),
        ]
    else:
        fill = "A fresh fill, mixed by itself and fully dissolved. Flush the rig well before the last blank."
        if not any(run.dose for run in session.runs):
            fill = "A fresh fill of the test oil, with no additive. Flush the rig well first."
        step = "Hold it until it is steady, and then for half a minute. Log half a minute at rest before and after."
        if rig.efflux_volume:
            step = f"Time {1e6 * rig.efflux_volume:g} mL. Never pass the same fluid through the tube twice."
        elif session.fresh_each_point:
            step = f"Take fresh fluid, since this rig wore the additive before. {step}"
        pairs += [("Each run", fill), ("Each step", step)]
    if any(run.dose for run in session.runs):
        pairs.append(("Expected", f"Treated readings are those of {session.basis}."))
        pairs.append(("If they differ", "Keep to the set points. They allow for a weaker or a stronger additive."))
    else:
        pairs.append(
            ("Expected", "These follow the blank that is in question. Write what you read, even if it differs.")
        )
    return [Facts(pairs)]


def _order(session: RigSession) -> Table:
    columns = [TableColumn("Run"), TableColumn("Dose", "ppm"), TableColumn("Steps"), TableColumn("Save the log as")]
    rows = [(run.number, run.dose, len(run.points), run.log) for run in session.runs]
    note = "A run's last step returns to its first, which shows any wear of the additive."
    return Table("Order of runs", columns, rows, note if len(session.runs[0].points) > 1 else "")


def _points(session: RigSession, runs: list[PlannedRun], title: str, *, to_fill: bool = True) -> Table:
    rig, points = session.rig, runs[0].points
    (drive, response), (drive_unit, unit) = (rig.drives[0], rig.responses[0]), rig.sheet_units

    def shown(value: float, role: str, unit: str) -> float:
        return float(f"{from_si(value, unit, ROLES[role].kind):.3g}")

    columns: dict[TableColumn, list[Cell]] = {TableColumn("Step"): list(range(1, len(points) + 1))}
    if rig.efflux_volume:
        column = rig.lift(float(session.fluid.density_at(session.temperature)))
        columns[TableColumn("Set pressure", unit)] = [shown(p.response + column, response, unit) for p in points]
        unit = "s"
        columns[TableColumn("Expected time", unit)] = [float(f"{rig.efflux_volume / p.drive:.3g}") for p in points]
    else:
        reading = "loss to friction" if getattr(rig, "rise", None) else response.replace("_", " ")
        expected = TableColumn(f"Expected {reading}", unit)
        columns[TableColumn(f"Set {drive}", drive_unit)] = [shown(p.drive, drive, drive_unit) for p in points]
        columns[expected] = [shown(p.response, response, unit) for p in points]
        if runs[0].dose:
            columns[TableColumn("Untreated", unit)] = [shown(p.untreated_response, response, unit) for p in points]
    columns[TableColumn("Re")] = [float(f"{point.reynolds:.3g}") for point in points]
    columns[TableColumn("Wall stress", "Pa")] = [float(f"{point.wall_stress:.2g}") for point in points]
    for run in runs if to_fill else ():
        columns[TableColumn(f"Read in run {run.number}", unit)] = [""] * len(points)
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)))


def as_json(plan: Plan) -> dict[str, Any]:
    return {
        "synthetic": plan.synthetic,
        "requirements": [_requirement_record(each) for each in plan.requirement_plans],
        "runs": [_run_record(session, run) for session in plan.sessions for run in session.runs],
        "set_aside_earlier_logs": plan.set_aside,
        "notes": plan.notes,
    }


def _requirement_record(requirement_plan: RequirementPlan) -> dict[str, Any]:
    low, high = requirement_plan.wall_stress or (None, None)
    return {
        "pipeline": requirement_plan.pipeline,
        "dose_ppm": requirement_plan.dose,
        "min_drag_reduction_pct": requirement_plan.minimum,
        "verdict": requirement_plan.verdict,
        "state": requirement_plan.state,
        "advice": requirement_plan.advice,
        "rig": requirement_plan.rig,
        "wall_stress_low_pa": low,
        "wall_stress_high_pa": high,
        "bore_needed_mm": requirement_plan.bore and round(1e3 * requirement_plan.bore, 6),
        "viscosity_needed_cst": requirement_plan.viscosity and round(1e6 * requirement_plan.viscosity, 6),
    }


def _run_record(session: RigSession, run: PlannedRun) -> dict[str, Any]:
    return {
        "run": run.number,
        "rig": session.rig.name,
        "dose_ppm": run.dose,
        "temperature_c": round(session.temperature - ZERO_CELSIUS, 6),
        "log": run.log,
        "fresh_fluid_at_each_point": session.fresh_each_point,
        "points": [_point_record(session, point) for point in run.points],
    }


def _point_record(session: RigSession, point: SetPoint) -> dict[str, float]:
    readings = {session.rig.drives[0]: point.drive, session.rig.responses[0]: point.response}
    named = {READING_COLUMNS[role][0]: from_si(value, *READING_COLUMNS[role][1:]) for role, value in readings.items()}
    return named | {"reynolds": point.reynolds, "wall_stress_pa": point.wall_stress}
