"""Starting a test: empty, or like an earlier one."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.page.tab import Tab
from labreduce.page.widgets.forms import labelled
from labreduce.page.widgets.tree import Node, card, el
from labreduce.page.workspace.draft import Problem
from labreduce.page.workspace.fields import Field, kind_field
from labreduce.page.workspace.library import what_is_copied
from labreduce.register.listing import RegisteredTest

_TITLE = Field("title", "Name of the test", "text", "Batch 17")
_MOST_EARLIER = 200
_SAME, _ANOTHER = "same", "another"


@dataclass
class _New:
    title: str = ""
    like: str = ""
    product: str = ""
    kind: str = "pipe-loop"
    in_place: bool | None = None
    problem: Problem | None = None  # its place is the field's name


def new_test_card(tab: Tab, tests: list[RegisteredTest]) -> Node:
    new, library = tab.state(_New), tab.sessions.library
    loose = library.loose_logs()
    if new.in_place is None:  # among other tests, stray files are seldom the next one's logs
        new.in_place = not tests
    earlier = {library.name_of(test.path): test for test in reversed(tests[-_MOST_EARLIER:])}
    model = earlier.get(new.like)
    product, copied = what_is_copied(model.path) if model else ("", "")

    def field(spec: Field) -> Node:
        def commit(shown: object) -> None:
            setattr(new, spec.name, shown)
            new.problem, new.product = None, "" if spec.name == "like" else new.product

        problem = new.problem if new.problem and new.problem.place == spec.name else None
        return labelled(spec, getattr(new, spec.name), commit, name=f"new-{spec.name}", problem=problem)

    names = {"": "Nothing: start empty", **{name: test.entry.title or test.name for name, test in earlier.items()}}
    products = {"": "Choose…", _SAME: f"Another batch of {product}", _ANOTHER: "Another additive or supplier"}
    here = Field("in_place", f"Use the {len(loose)} logs in this folder", "flag", hint="Its files go beside them")
    return card(
        "New test",
        el(
            "form.in-a-row",
            field(_TITLE),
            field(Field("like", "Copy from").choosing(names)) if tests else None,
            field(Field("product", "It tests").choosing(products)) if product else None,
            None if model else field(kind_field()),
            field(here) if loose else None,
            el("button.primary", "Start", type="submit"),
            on_submit=partial(_create, tab, new, model.path if model else None, bool(product), bool(loose)),
        ),
        el("p.hint.copied", copied) if copied else None,
    )


def _create(tab: Tab, new: _New, like: Path | None, asks_product: bool, has_loose_logs: bool) -> None:
    library = tab.sessions.library
    if asks_product and not new.product:
        new.problem = Problem("say whether it is the same product.", place="product")
        tab.focus_on("new-product")
        return
    try:
        path = library.create(
            new.title,
            kind=new.kind,
            like=like,
            same_product=new.product == _SAME,
            in_place=bool(has_loose_logs and new.in_place),
        )
    except LabreduceError as error:
        new.problem = Problem(error.cause, error.remedy, place="title")
        tab.focus_on("new-title")
    else:
        tab.open(library.name_of(path))
