"""Fields that edit a key of a file at once, and show at their side what its model says against them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from labreduce.page.tab import Tab
from labreduce.page.widgets.tree import Child, Node, button, el, fold
from labreduce.page.workspace import edits
from labreduce.page.workspace.advice import in_words, on_page
from labreduce.page.workspace.draft import Address, Problem
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.fields import Field, Shown
from labreduce.page.workspace.links import element_id, still_needed
from labreduce.page.workspace.wording import spoken


def control(spec: Field, shown: Shown, commit: Callable[[Shown], object], **attributes: object) -> Node:
    attributes |= {"value": shown, "on_commit": commit}
    if isinstance(shown, list):
        headings, units = spec.columns or ("", ""), [spec.row_unit, spec.unit]
        return el("Pairs", headings=headings, units=units, examples=[spec.row_example, spec.example], **attributes)
    if spec.shape == "flag":
        return el("Tick", **attributes)
    if spec.shape == "choice":
        options = dict(spec.options)
        known = next((value for value in options if value.casefold() == str(shown).casefold()), None)
        attributes["value"] = value = known if known is not None else str(shown) or spec.default
        if value not in options:
            options = {value: value or "–", **options}
        return el("Choice", options=list(options.items()), **attributes)
    if spec.shape == "date":
        return el("Entry", type="date", max="9999-12-31", **attributes)
    example = spec.example.removesuffix(spec.unit).strip()
    attributes.setdefault("placeholder", f"e.g. {example}" if example else None)
    return el("Entry", unit=spec.unit, **attributes)


def labelled(
    spec: Field,
    shown: Shown,
    commit: Callable[[Shown], object],
    *,
    name: str,
    problem: Problem | None = None,
    tool: Child = None,
) -> Node:
    """Return a control with its label, and under it a hint or what is wrong. ``name`` is its id."""
    wrong = problem is not None and not problem.missing
    state = "wrong" if wrong else "needed" if problem else ""
    remark = _complaint(problem) if problem and wrong else spec.hint
    return el(
        f".field.{state}.{'tall' if isinstance(shown, list) else spec.shape}",
        el(".label", el("label", spec.label, for_=name, id=f"{name}-label"), tool),
        control(
            spec,
            shown,
            commit,
            id=name,
            aria_labelledby=f"{name}-label",
            aria_describedby=f"{name}-remark",
            aria_invalid=wrong,
            list=f"{name}-offers" if spec.offers else None,
        ),
        el("datalist", [el("option", value=text) for text in spec.offers], id=f"{name}-offers")
        if spec.offers
        else None,
        el(".remark", remark, id=f"{name}-remark", aria_live="polite"),
        key=name,
        data_key=spec.name,
    )


def _complaint(problem: Problem) -> str:
    return f"{in_words(problem.cause)} {on_page(problem.remedy)}".strip()


def problem_note(problem: Problem, *actions: Child, instead: str = "") -> Node:
    """Return a problem in a box. ``instead`` stands in for a remedy that is only for those who edit the files."""
    return el(
        ".note.error",
        el("b", in_words(problem.cause)),
        el("p", on_page(problem.remedy) or instead),
        el("p.hint", problem.place) if problem.place and not problem.address else None,
        el(".tools", *actions),
        role="alert",
    )


def grid(*fields: Child) -> Node:
    return el(".fields", *fields)


class _Tables(set[Address]):
    """The keys that the user has asked to give as tables, while those are still empty."""


class _InDoubt(dict[Address, str]):
    """What was typed and can be read in two ways. It is stored once the user has said which is meant."""


@dataclass(frozen=True)
class Form:
    """The fields of one table of a file."""

    tab: Tab
    address: Address
    write: Callable[[Address, object], list[Change]] | None = None  # by default, the key is simply set
    asked_for: tuple[str, ...] = ()  # keys that an error tells the user to give

    def within(self, name: str) -> "Form":
        return Form(self.tab, self.address / name, self.write)

    @property
    def data(self) -> dict[str, object]:
        found = self.tab.draft.value(self.address)
        return found if isinstance(found, dict) else {}

    def fields(self, specs: Iterable[Field]) -> Node:
        return grid([self.field(spec) for spec in specs])

    def field(self, spec: Field, tool: Child = None, problem: Problem | None = None) -> Node:
        address, tables = self.address / spec.name, self.tab.state(_Tables)
        shown = spec.shown(self.data.get(spec.name))
        if address in tables and shown == "":
            shown = []
        if spec.columns and spec.shape != "table":
            label = "One value" if isinstance(shown, list) else f"By {spec.columns[0].lower()}"
            tool = button(label, partial(self._switch, spec, not isinstance(shown, list)), "link")
        problem = next((each for each in self.tab.draft.problems if address.holds(each.address)), problem)
        if problem is None and (spec.name in self.asked_for or address in still_needed(self.tab.test)):
            problem = Problem("", missing=True)
        commit = partial(self._commit, spec)
        if doubtful := self.tab.state(_InDoubt).get(address):
            shown, problem = doubtful, Problem("two values, or one? Choose above; until then it is not saved.")
            tool = [button(each.replace("; ", " and "), partial(commit, each), "link") for each in spec.meanings(shown)]
        return labelled(spec, shown, commit, name=element_id(address), problem=problem, tool=tool)

    def folded(self, title: str, specs: Sequence[Field], *more: Child) -> Node | None:
        """Return fields that few tests need. They unfold if any is in use."""
        used = any(spec.name in self.data or spec.name in self.asked_for for spec in specs)
        return fold(title, *more, self.fields(specs), opened=used) if specs else None

    def complaints(self, known: Iterable[str]) -> list[Node]:
        """Return what is wrong with the table as a whole, and with any key that has no field."""
        names, depth, notes = set(known), len(self.address.key), []
        for problem in self.tab.draft.problems:
            if problem.address and self.address.holds(problem.address) and not problem.missing:
                key = problem.address.key[depth : depth + 1]
                if not key:
                    notes.append(problem_note(problem, instead="Complete or correct the fields."))
                elif key[0] not in names:
                    remove = partial(self.set, str(key[0]), None, f"removing {key[0]}")
                    notes.append(problem_note(problem, button(f"Remove “{spoken(str(key[0]))}”", remove)))
        return notes

    def set(self, name: str, value: object, label: str, *, typed: bool = False) -> None:
        write = self.write or partial(edits.set_value, self.tab.draft)
        self.tab.edit(label, write(self.address / name, value), topic=self.address / name if typed else None)

    def _commit(self, spec: Field, shown: Shown) -> None:
        self.tab.state(_InDoubt)[self.address / spec.name] = str(shown) if spec.meanings(shown) else ""
        if spec.meanings(shown):
            return
        if isinstance(shown, list):
            self.tab.state(_Tables).add(self.address / spec.name)
        self.set(spec.name, spec.stored(shown), f"the change to “{spec.label}”", typed=True)

    def _switch(self, spec: Field, to_table: bool) -> None:
        address, tables = self.address / spec.name, self.tab.state(_Tables)
        old = self.data.get(spec.name)
        if to_table:
            tables.add(address)
        else:
            tables.discard(address)
        # A single value is kept, in a row that asks for its temperature or speed.
        self.set(spec.name, {"": old} if to_table and old else None, f"the change to “{spec.label}”")
        self.tab.focus_on(element_id(address))
