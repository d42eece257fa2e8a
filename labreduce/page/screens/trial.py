"""Trying another dose or pipeline on the result. Nothing that is tried is saved."""

from dataclasses import dataclass, field, replace
from functools import partial

from pydantic import ValidationError

from labreduce.core.errors import LabreduceError
from labreduce.core.records import rows_in
from labreduce.core.settings import rejections
from labreduce.core.units import parse_quantity
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.forms import control, grid, labelled, problem_note
from labreduce.page.widgets.tree import Child, Node, button, card, el, hint
from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import Problem
from labreduce.page.workspace.fields import Field, Shown, fields_of
from labreduce.page.workspace.links import link_to
from labreduce.page.workspace.results import ShownResult
from labreduce.page.workspace.rewrite import Data
from labreduce.reports.predictions import one_pipe
from labreduce.reports.render.content import Element
from labreduce.tasks import predict

_DOSE = Field("dose", "Dose, ppm", example="7.5")
_TARGET = Field("target", "Or drag reduction wanted, %", example="30", hint="Gives the dose that reaches it")


@dataclass
class _TriedCase:
    pipeline: str = "0"
    typed: Data = field(default_factory=dict)  # what differs from that pipeline


def screen(tab: Tab, outcome: ShownResult) -> Child:
    case, parameters = tab.state(_TriedCase), outcome.reduction.parameters
    pipes = {str(number): pipe for number, pipe in enumerate(tab.draft.entries("pipeline"))}
    specs = fields_of(Pipeline, ["name", "doses"])
    values = {"dose": f"{parameters.doses[-1]:g}", **pipes.get(case.pipeline, {}), **case.typed}
    names = [*(spec.name for spec in specs), "decay"]  # which has no field here, and stays as the pipeline has it
    keys = {name: values[name] for name in names if values.get(name) is not None}
    pipe, problems = _checked({"name": "This case", **keys})

    def commit(spec: Field, shown: Shown) -> None:
        case.typed[spec.name] = spec.stored(shown)
        if spec in (_DOSE, _TARGET) and shown:
            case.typed["target" if spec is _DOSE else "dose"] = None

    def entry(spec: Field) -> Node:
        shown, problem = spec.shown(values.get(spec.name)), problems.get(spec.name)
        if spec.name == "length":
            problem = problem or problems.get("decay")
        return labelled(spec, shown, partial(commit, spec), name=f"case-{spec.name}", problem=problem)

    def start_from(number: Shown) -> None:
        case.pipeline, case.typed = (
            str(number),
            {key: case.typed[key] for key in case.typed.keys() & {"dose", "target"}},
        )

    choices = Field("pipeline", "").choosing(
        {number: str(pipe.get("name", "Pipeline")) for number, pipe in pipes.items()}
    )
    chooser = el("label.inline", "Start from", control(choices, case.pipeline, start_from)) if pipes else None
    form = card(
        "The case", grid(map(entry, [_DOSE, _TARGET, *(replace(spec, hint="") for spec in specs)])), tools=chooser
    )
    dose, target = values.get("dose"), values.get("target")
    if pipe is None or (dose is None and target is None):
        return [form, hint("Fill in the case to see its prediction.")]
    job = tab.later("case", (outcome, pipe, dose, target), partial(_predicted, parameters, pipe, dose, target))
    answer = problem_note(Problem.of(job.error)) if job.error else content.blocks(job.value or [])
    keep = (
        button("Add to the test's pipelines", partial(_keep, tab, keys), "link")
        if case.typed.keys() & keys.keys()
        else None
    )
    return [form, el(f".outcome.{'stale' if job.pending else ''}", card("Prediction", answer, tools=keep))]


def _checked(keys: Data) -> tuple[Pipeline | None, dict[str, Problem]]:
    try:
        return Pipeline.model_validate(keys), {}
    except ValidationError as failure:
        found = rejections(failure)
        return None, {
            str(each.key[0]): Problem(each.cause, each.remedy, missing=each.missing) for each in found if each.key
        }


def _predicted(parameters: Parameters, pipe: Pipeline, dose: object, target: object) -> list[Element]:
    if target is None:
        amount = parse_quantity(dose, "dose")
        if amount < 0:
            raise LabreduceError("a dose cannot be below zero.")
        rows = predict.at_dose(parameters, pipe, amount)
    else:
        percent = target if isinstance(target, int | float) else 100 * parse_quantity(target, "ratio")
        if not 0 < percent < 100:
            raise LabreduceError("a drag reduction lies between 0 and 100 %.")
        rows = predict.for_target(parameters, pipe, percent)
    return one_pipe.for_a_buyer(parameters, rows_in(rows)[0])


def _keep(tab: Tab, keys: Data) -> None:
    count = len(tab.draft.entries("pipeline"))
    tab.edit("adding a pipeline", edits.add_pipeline(tab.draft, keys))
    tab.go(link_to(tab.draft, tab.draft.campaign / "pipeline" / count))
