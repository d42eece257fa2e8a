"""Requirements: the pipelines that the additive is meant for, and what it must do there or on the rig."""

import asyncio
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from labreduce.formats.campaign import KEYS_ON_RIG, Pipeline, Requirement
from labreduce.formats.section import DecayEntry
from labreduce.page.tab import Tab
from labreduce.page.widgets.forms import Form, grid, labelled
from labreduce.page.widgets.tree import Child, Node, button, card, el, fold, hint
from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import Address
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.fields import Field, Shown, fields_of
from labreduce.page.workspace.links import element_id
from labreduce.register.folder import CAMPAIGN, REFERENCES, campaigns_in, in_natural_order
from labreduce.register.identity import identities
from labreduce.register.listing import changed_references
from labreduce.register.references import KeptReference, copy_of_reference, kept_reference

_PLACE = ("rig", "pipeline")


def screen(tab: Tab) -> Child:
    pipes, wanted = tab.draft.entries("pipeline"), tab.draft.entries("requirement")
    return [
        el(".screen-head", el("h2", "Pipelines"), button("Add a pipeline", partial(_add_pipeline, tab))),
        [_pipeline(tab, index) for index in range(len(pipes))],
        None if pipes else hint("Add one to predict drag reduction at full size. A batch check on the rig needs none."),
        el(".screen-head", el("h2", "Requirements"), button("Add a requirement", partial(_add_requirement, tab))),
        [_requirement(tab, index) for index in range(len(wanted))],
        None
        if wanted
        else hint("Add one to get a verdict: the least drag reduction at a dose, in a pipeline or on a rig."),
    ]


def _add_pipeline(tab: Tab) -> None:
    _add(tab, "pipeline", edits.add_pipeline(tab.draft, {}))


def _add_requirement(tab: Tab) -> None:
    rigs = tab.draft.rigs
    on_rig = rigs and not tab.draft.entries("pipeline")
    _add(tab, "requirement", edits.add_entry(tab.draft, "requirement", {"rig": rigs[0].name} if on_rig else {}))


def _add(tab: Tab, name: str, changes: list[Change]) -> None:
    tab.edit(f"adding a {name}", changes)
    tab.focus_on(element_id(tab.draft.campaign / name / (len(tab.draft.entries(name)) - 1)))


def _card(form: Form, title: str, known: Iterable[str], fields: Child, *more: Child) -> Node:
    def remove() -> None:
        form.tab.edit(f"removing “{title}”", edits.set_value(form.tab.draft, form.address, None))

    tools = button("Remove", remove, "link", aria_label=f"Remove {title}")
    return card(title, grid(fields), more, form.complaints(known), tools=tools, id=element_id(form.address))


def _pipeline(tab: Tab, index: int) -> Node:
    form = Form(tab, tab.draft.campaign / "pipeline" / index)
    title = str(form.data.get("name") or f"Pipeline {index + 1}")
    dissolving = [spec for spec in fields_of(Pipeline) if spec.name == "dissolving_time"]
    usual, decay = fields_of(Pipeline, ["dissolving_time"]), form.within("decay")
    along = fold(
        "Dissolving, and loss along the line",
        grid(map(form.field, dissolving), map(decay.field, fields_of(DecayEntry))),
        decay.complaints(DecayEntry.model_fields),
        opened=bool(form.data.keys() & {"dissolving_time", "decay"}),
    )
    return _card(form, title, Pipeline.model_fields, map(form.field, usual), along)


def _requirement(tab: Tab, index: int) -> Node:
    form = Form(tab, tab.draft.campaign / "requirement" / index)
    rig = next((rig for rig in tab.draft.rigs if rig.name == form.data.get("rig")), None)
    idle = {"flow" if rig and rig.kind and not rig.kind.is_pipe else "speed"} if "rig" in form.data else KEYS_ON_RIG
    specs = [spec for spec in fields_of(Requirement, _PLACE) if spec.name in form.data or spec.name not in idle]

    def field(spec: Field) -> Node:
        return _reference(form, spec) if spec.name == "reference" else form.field(spec)

    return _card(form, f"Requirement {index + 1}", Requirement.model_fields, [_place(form), *map(field, specs)])


class _OtherTests(dict[str, Path]):
    """The tests that may serve as a reference, by name."""


def _reference(form: Form, spec: Field) -> Node:
    """Return a list of the other tests. The chosen one's result is copied, so that moving it breaks nothing."""
    tab, address, library = form.tab, form.address / spec.name, form.tab.sessions.library
    others, stated = tab.state(_OtherTests), str(form.data.get(spec.name, ""))
    if not others:
        paths = (path for path in campaigns_in(library.root) if path != tab.draft.path)
        others |= {library.name_of(path).removesuffix(f"/{CAMPAIGN}"): path for path in paths}
    kept = {stated: f"{Path(stated).parent.name} (copy kept here)"} if stated.startswith(f"{REFERENCES}/") else {}

    async def choose(name: Shown) -> None:
        if not name:
            form.set(spec.name, None, "the reference batch")
        elif name != stated:
            await _take_reference(tab, others[str(name)], [address])

    options = {"": "–", **kept, **{name: name for name in sorted(others, key=in_natural_order)}}
    problem = next((problem for problem in tab.draft.problems if problem.address == address), None)
    return labelled(spec.choosing(options), stated, choose, name=element_id(address), problem=problem)


async def _take_reference(tab: Tab, test: Path, addresses: list[Address]) -> None:
    session = tab.test
    name, files = await asyncio.to_thread(copy_of_reference, tab.sessions.library.root, session.path, test)
    changes = [each for address in addresses for each in edits.set_value(session.draft, address, name)]
    session.edit("the reference batch", [*changes, *(Change(*each) for each in files.items())])


def reference_notes(tab: Tab) -> Child:
    """Say so if a reference's test no longer has the result that was copied from it."""
    draft, root = tab.draft, tab.sessions.library.root
    named = [str(entry.get("reference", "")) for entry in draft.entries("requirement")]

    def look() -> dict[KeptReference, Path]:
        copies = filter(None, (kept_reference(draft.path, each) for each in named if each))
        return changed_references(copies, identities(root), reduce=True)

    def note(kept: KeptReference, test: Path) -> Node:
        places = [
            draft.campaign / "requirement" / n / "reference" for n, each in enumerate(named) if each == kept.written
        ]
        take = button("Take its result as it now is", partial(_take_reference, tab, test, places), "link")
        text = f"“{test.parent.name}” has another result now. This test is judged against its earlier one. "
        return el(".note.warning", el("p", el("b", "The reference has changed: "), text, take))

    changed = tab.later("references", named, look).value if any(named) else None
    return [note(kept, test) for kept, test in (changed or {}).items() if kept.written in named]


def _place(form: Form) -> Node:
    """Return one list for the pipeline or the rig, since a requirement cannot have both."""
    draft = form.tab.draft
    pipes = [str(pipe.get("name", "Pipeline")) for pipe in draft.entries("pipeline")]
    options = {
        "": "In every pipeline",
        **{f"pipeline: {name}": f"In {name}" for name in pipes},
        **{f"rig: {rig.name}": f"On rig “{rig.name}”" for rig in draft.rigs},
    }

    def choose(option: Shown) -> None:
        key, _, name = str(option).partition(": ")
        values = {each: name if each == key else None for each in (*_PLACE, *(() if key == "rig" else KEYS_ON_RIG))}
        changes = [each for key, value in values.items() for each in edits.set_value(draft, form.address / key, value)]
        form.tab.edit("the place of a requirement", changes)

    stated = next((key for key in _PLACE if key in form.data), None)
    addresses = [form.address / key for key in _PLACE]
    return labelled(
        Field("place", "Judged").choosing(options),
        f"{stated}: {form.data[stated]}" if stated else "",
        choose,
        name=element_id(form.address / "pipeline"),
        problem=next((problem for problem in draft.problems if problem.address in addresses), None),
    )
