"""Rig and fluid: a form for each rig beside its sketch, and the fluid's properties."""

from dataclasses import replace
from functools import partial

from labreduce.formats.fluids import Fluid
from labreduce.page.tab import Tab
from labreduce.page.widgets.forms import Form, grid, labelled
from labreduce.page.widgets.sketches import sketch
from labreduce.page.widgets.tree import Child, Node, button, card, el, fold, hint
from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import RigDraft
from labreduce.page.workspace.fields import Field, Shown, fields_of, kind_field, range_fields, uncertainty_fields
from labreduce.page.workspace.library import add_rig, remove_rig
from labreduce.page.workspace.links import element_id
from labreduce.rigs import KINDS

_TABLES = ("columns", "uncertainty", "range")
_READING = ("encoding", "decimal", "date_order")
_IN_VIEW = ("roughness", "rotor", "end_loss", "volume", "rise")
_UNCERTAINTIES = "One standard deviation, as an amount or a percentage. They widen the intervals."


def screen(tab: Tab) -> Child:
    buttons = [button(label, partial(_add, tab, kind)) for kind, label in kind_field().options]
    return [
        [_rig_card(tab, rig) for rig in tab.draft.rigs],
        _fluid_card(tab),
        fold("Add a rig", el(".tools", buttons), opened=not tab.draft.rigs),
    ]


def _add(tab: Tab, kind: str) -> None:
    rig, written = add_rig(tab.draft, kind)
    tab.edit(f"adding rig “{rig.name}”", [written])
    tab.focus_on(element_id(rig.address))


def _remove_button(tab: Tab, rig: RigDraft) -> Node | None:
    def remove() -> None:
        tab.edit(f"removing rig “{rig.name}”", remove_rig(tab.sessions.library.root, tab.draft, rig))

    is_used = any(log.rig == rig for log in tab.draft.logs)
    return None if is_used else button("Remove", remove, "link", aria_label=f"Remove rig “{rig.name}”")


def _rig_card(tab: Tab, rig: RigDraft) -> Node:
    form, kind = Form(tab, rig.address), rig.kind
    title, name = f"Rig “{rig.name}”", element_id(rig.address)
    chooser = labelled(
        kind_field(), rig.data["kind"], partial(_change_kind, tab, rig), name=element_id(rig.address / "kind")
    )
    if kind is None:
        return card(title, grid(chooser), tools=_remove_button(tab, rig), id=name, key=name)
    specs = {spec.name: spec for spec in fields_of(kind, ["kind", *_TABLES])}
    in_view = [key for key in (*kind.dimensions, *_IN_VIEW) if key in specs]
    others = [spec for key, spec in specs.items() if key not in ("name", *in_view, *_READING)]
    uncertainty, ranges = form.within("uncertainty"), form.within("range")
    main = grid(
        form.field(replace(specs["name"], example=rig.name)), chooser, [form.field(specs[key]) for key in in_view]
    )
    unused = tab.draft.logs and not any(log.rig == rig for log in tab.draft.logs)
    return card(
        title,
        form.complaints([*specs, "kind", "uncertainty", "range"]),
        el(".with-sketch", main, sketch(rig.data["kind"])),
        form.folded("More about this rig", others),
        uncertainty.folded("Uncertainties", uncertainty_fields(kind, uncertainty.data), hint(_UNCERTAINTIES)),
        ranges.folded("Sensors' ranges", range_fields(kind, ranges.data), hint("Points beyond them are left out.")),
        form.folded("Reading its logs", [specs[key] for key in _READING]),
        tools=[el("span.hint", rig.file_name + ", which no log uses" * bool(unused)), _remove_button(tab, rig)],
        id=name,
        key=name,
    )


def _change_kind(tab: Tab, rig: RigDraft, kind: Shown) -> None:
    if isinstance(kind, str) and kind in KINDS:
        tab.edit("the kind of rig", edits.change_kind(tab.draft, rig, kind, list(KINDS[kind].model_fields)))


def _fluid_card(tab: Tab) -> Node:
    form = Form(tab, tab.draft.campaign / "fluid")
    specs = fields_of(Fluid, ["uncertainty"])
    doubts = [
        Field("density", "Of the density", example="0.1 %"),
        Field("viscosity", "Of the viscosity", example="1 %"),
    ]
    return card(
        "Fluid in the rig",
        form.complaints(Fluid.model_fields),
        form.fields(specs),
        form.within("uncertainty").folded("Uncertainties", doubts, hint(_UNCERTAINTIES)),
        id=element_id(form.address),
    )
