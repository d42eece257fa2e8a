"""What is left to do in a test, and where on the page each problem or finding is put right."""

import hashlib
from dataclasses import dataclass
from enum import Enum

from labreduce.findings import additive, pipes, rigs
from labreduce.findings.kind import Finding
from labreduce.page.workspace.advice import in_words, keys_of
from labreduce.page.workspace.draft import Address, Draft, LogDraft, Problem
from labreduce.page.workspace.session import Session
from labreduce.page.workspace.survey import blank_dimensions
from labreduce.page.workspace.wording import WORDS, plain_name, sentence


class Step(Enum):
    LOGS = "Logs"
    RIG = "Rig and fluid"
    TRACES = "Traces"
    REQUIREMENTS = "Requirements"
    RESULT = "Result"
    PLAN = "Plan"
    REPORT = "Report"


class Overview(Enum):
    """A screen of the whole folder, shown while no test is open."""

    TESTS = "Tests"
    PRODUCTS = "Products"
    RIGS = "Rigs"
    TENDER = "Tender"
    TRIAL = "Field trial"
    ARCHIVE = "Archive"


_STEP_OF_KEY = {
    "run": Step.LOGS,
    "fluid": Step.RIG,
    "pipeline": Step.REQUIREMENTS,
    "requirement": Step.REQUIREMENTS,
    "fit": Step.RESULT,
}
_FLUID_FINDINGS = (rigs.TEMPERATURE_MISMATCH.code, rigs.FLUID_EXTRAPOLATED.code)
_MOST_LEADS = 4


@dataclass(frozen=True)
class Link:
    step: Step
    log: LogDraft | None = None
    element: str = ""  # its id on the page


@dataclass(frozen=True)
class Task:
    subject: str
    text: str
    link: Link
    wrong: bool = False  # rather than not done yet
    remedy: str = ""


def element_id(address: Address) -> str:
    return "at-" + hashlib.sha256(repr(address).encode()).hexdigest()[:12]


def link_to(draft: Draft, address: Address) -> Link:
    element, key = element_id(address), address.key
    if address.file != draft.path or any(rig.address.holds(address) for rig in draft.rigs):
        return Link(Step.RIG, element=element)
    log = next((log for log in draft.logs if key[:2] == ("run", log.run)), None)
    return Link(_STEP_OF_KEY.get(str(key[0]), Step.REPORT) if key else Step.LOGS, log, element)


def to_do(session: Session) -> list[Task]:
    """Return all that stands between a test and its result, in the order of the steps."""
    draft = session.draft
    idle = [rig.address for rig in draft.rigs if all(log.rig != rig for log in draft.logs)]
    if session.outcome and all(any(rig.holds(each.address) for rig in idle) for each in draft.problems):
        return []
    if not draft.readable:
        return [_task(draft, problem) for problem in draft.problems]
    tasks = [] if draft.logs else [Task("Logs", "Add the logs or type the readings, with a blank.", Link(Step.LOGS))]
    tasks += [_task(draft, problem) for problem in draft.problems if not problem.missing]
    tasks += [_task(draft, problem) for log in draft.logs if (problem := problem_of(session, log))]
    tasks += _to_fill_in(draft, still_needed(session))
    if not tasks and session.failure and not session.busy:
        tasks.append(_task(draft, session.failure))
    return sorted(tasks, key=lambda task: list(Step).index(task.link.step))


def still_needed(session: Session) -> list[Address]:
    """Return the empty fields that stand between a test and its result."""
    missing = [problem.address for problem in session.draft.problems if problem.missing and problem.address]
    return missing + ([] if session.outcome else _blanks(session))


def problem_of(session: Session, log: LogDraft) -> Problem | None:
    """Return why a log cannot be used. The reduction has the last word: if it gave a result, every log can."""
    survey = session.survey_of(log)
    return survey.problem if survey and not session.outcome else None


def _task(draft: Draft, problem: Problem) -> Task:
    if problem.log:
        subject, link = problem.log.title, Link(Step.LOGS, problem.log)
    elif problem.address:
        subject, link = _subject(draft, problem.address), link_to(draft, problem.address)
        if (key := problem.address.key[-1:]) and key[0] in WORDS:
            subject += f": {plain_name(str(key[0]))}"
    else:
        subject, link = problem.place if not draft.readable else "The fit", Link(Step.RESULT)
    return Task(subject, in_words(problem.cause), link, True, problem.remedy)


def _subject(draft: Draft, address: Address) -> str:
    if rig := next((rig for rig in draft.rigs if rig.address.holds(address)), None):
        return f"Rig “{rig.name}”"
    if log := link_to(draft, address).log:
        return log.title
    words = [str(part + 1) if isinstance(part, int) else part for part in address.key[:2]]
    return sentence(" ".join(words if words[1:] and words[1].isdigit() else words[:1])) or address.file.name


def _blanks(session: Session) -> list[Address]:
    """Return the fields that a file may lack, but that these logs need."""
    draft, blanks = session.draft, list[Address]()
    surveys = [(log, session.survey_of(log)) for log in draft.logs]
    with_readings = [(log, survey) for log, survey in surveys if not survey or survey.drive_role != "reynolds"]
    for rig in draft.rigs:
        own = [survey for log, survey in with_readings if log.rig == rig]
        logged = {column.role for survey in own if survey for block in survey.blocks for column in block.columns}
        if own or not draft.logs:
            blanks += [rig.address / name for name in blank_dimensions(rig) if name not in logged]
    needs_fluid = not draft.logs or any("fluid" not in log.data for log, _ in with_readings)
    if needs_fluid and draft.value(draft.campaign / "fluid") is None:
        blanks += [draft.campaign / "fluid" / name for name in ("density", "viscosity")]
    return blanks


def _to_fill_in(draft: Draft, addresses: list[Address]) -> list[Task]:
    by_subject: dict[str, list[Address]] = {}
    for address in dict.fromkeys(addresses):
        by_subject.setdefault(_subject(draft, address), []).append(address)
    tasks = []
    for subject, own in by_subject.items():
        *first, last = (plain_name(str(address.key[-1])) for address in own)
        names = f"{', '.join(first)} and {last}" if first else last
        tasks.append(Task(subject, f"Give the {names}.", link_to(draft, own[0])))
    return tasks


def links_of(draft: Draft, finding: Finding) -> dict[str, Link]:
    """Return the places that a finding is about, by label: its subject, and those of its kind."""
    links = dict[str, Link]()
    logs, rig_names, pipelines = (finding.subject.get(kind, []) for kind in ("log", "rig", "pipeline"))
    if finding.code in _FLUID_FINDINGS:
        links["The fluid"] = link_to(draft, draft.campaign / "fluid" / "viscosity")
    if finding.code == additive.K1_DRIFTS.code:
        links["The model"] = link_to(draft, draft.campaign / "fit" / "model")
    if finding.code == rigs.NO_BLANK.code:
        links["Add a log"] = Link(Step.LOGS)
    for log in draft.logs:
        if any(_is_of(log, label) for label in logs):
            links[log.title] = Link(Step.TRACES, log)
    for rig in draft.rigs:
        is_named = rig.name in rig_names
        if keys_of("uncertainty", finding.message) and (is_named or len(draft.rigs) == 1):
            links[f"Uncertainties of “{rig.name}”"] = link_to(draft, rig.address / "uncertainty" / "scatter")
        elif is_named:
            links[f"Rig “{rig.name}”"] = link_to(draft, rig.address)
    for index, pipe in enumerate(draft.entries("pipeline")):
        name = pipe.get("name", "Pipeline")
        if name in pipelines:
            links[str(name)] = link_to(draft, draft.campaign / "pipeline" / index)
    if not links and finding.code in (rigs.POINTS_EXCLUDED.code, rigs.NO_ZERO.code, additive.POOR_FIT.code):
        links["The traces"] = Link(Step.TRACES)
    if finding.code in (pipes.STRESS_EXTRAPOLATED.code, pipes.DOSE_EXTRAPOLATED.code):
        links["Plan more runs"] = Link(Step.PLAN)
    return dict(list(links.items())[:_MOST_LEADS])


def _is_of(log: LogDraft, label: str) -> bool:
    """Say whether a label, which is a file's name and perhaps its block in brackets, stands for this log."""
    block = log.data.get("block")
    return label == log.name or label.startswith(f"{log.name} [{block}]" if block else f"{log.name} [")
