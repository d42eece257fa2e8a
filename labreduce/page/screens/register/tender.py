"""A tender: chosen tests in their pipelines, with their prices, over the seasons."""

import copy
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from labreduce.formats.parameters import Parameters
from labreduce.page.screens.register.listing import search_box
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.files import SlowSave, saved_links
from labreduce.page.widgets.forms import control, grid, labelled, problem_note
from labreduce.page.widgets.tree import Child, Node, card, el, empty, fold, hint
from labreduce.page.workspace import tenders
from labreduce.page.workspace.draft import Problem
from labreduce.page.workspace.fields import Field, Shown, tidy
from labreduce.page.workspace.sheets import Rows
from labreduce.register.folder import ARCHIVE, name_of
from labreduce.register.identity import pin
from labreduce.reports.register import matching
from labreduce.reports.render.content import Element
from labreduce.reports.tender.document import blocks as tender_blocks
from labreduce.tasks.register import Register
from labreduce.tasks.tender import Tender, load_products, stated_lines

_MOST_LISTED = 40
_TARGET = Field("target", "Drag reduction wanted, %", example="25")
_NAME = Field("name", "Name of the comparison", "text", "Tender 2027")
_CURRENCY = Field("currency", "Currency of the prices typed here", "text", "EUR")
_PRICES = "A price that you type here holds for this comparison. A test's own price is under its Report."
_SEASONS = (
    "A row for each part of the year. An empty cell takes the pipeline's own value, and an empty Pipeline is the first."
)


@dataclass
class _Search:
    text: str = ""


def screen(tab: Tab, register: Register) -> Child:
    tender = _TenderScreen(tab, register)
    if len(tender.offered.keys() | tender.form.tests) < 2:
        about = "A tender sets the tests of two or more additives side by side in their pipelines, with their costs."
        return [empty("Working…" if tab.sessions.register.busy else "No tender yet", about), tender.saved_card()]
    return tender.parts()


class _TenderScreen:
    """Tests are known by their ids. One that was ticked stays in, though it be renamed, archived or unreadable."""

    def __init__(self, tab: Tab, register: Register) -> None:
        self.tab, self.root, self.ids = tab, register.root, register.ids
        self.offered = {register.ids[test.path]: test for test in reversed(register.tests) if test.entry.has_result}
        self.paths = {own: path for path, own in register.ids.items()}
        self.form = tenders.kept_form(self.root)
        self.gone = [own for own in self.form.tests if own not in self.paths]
        paths = [] if self.gone else [self.paths[own] for own in self.form.tests]
        self.loading = tab.later("products", (paths, register.tests), partial(load_products, paths))
        self.products: dict[str, Parameters] = {} if self.loading.pending else self.loading.value or {}

    def parts(self) -> Child:
        result = el(".outcome", self.saved_card(), self._result())
        return el(".halves", el(".outcome", self._tests_card(), self._case_card()), result)

    def saved_card(self) -> Node | None:
        links = saved_links(self.tab, folder := tenders.folder_in(self.root))
        is_fresh = self.tab.state(SlowSave, "tender").has_saved
        return links and el(".card", fold("Saved comparisons", links, hint(f"They are in {folder}"), opened=is_fresh))

    def _name(self, own: str) -> str:
        if own not in self.paths:
            return "A test that is gone"
        folder = self.paths[own].parent
        is_archived = folder.parent == self.root / ARCHIVE
        return name_of(self.paths[own], folder.parent if is_archived else self.root) + " (archived)" * is_archived

    def _set(self, key: str, value: object) -> None:
        form = tenders.kept_form(self.root)  # another tab may have changed it since this one was drawn
        setattr(form, key, tidy(value) if isinstance(value, str) else value)
        tenders.keep_form(self.root, form)

    def _field(self, spec: Field) -> Node:
        return labelled(spec, getattr(self.form, spec.name), partial(self._set, spec.name), name=f"tender-{spec.name}")

    def _tests_card(self) -> Node:
        search = self.tab.state(_Search)
        found = [self.ids[test.path] for test in matching(list(self.offered.values()), search.text)][:_MOST_LISTED]
        listed = [*(own for own in self.form.tests if own not in found), *found]
        table = content.plain_table(["", "Test", "Additive", "Price per tonne"], map(self._row, listed))
        box = search_box(search.text, partial(setattr, search, "text"))
        return card("Tests to compare", el(".choices", table), hint(_PRICES), tools=box)

    def _row(self, own: str) -> Node:
        form, name = self.form, self._name(own)

        def choose(ticked: Shown) -> None:
            if ticked:
                pin(self.paths[own], own)
            others = [other for other in tenders.kept_form(self.root).tests if other != own]
            self._set("tests", others + [own] * bool(ticked))

        def set_price(text: Shown) -> None:
            self._set("prices", {**tenders.kept_form(self.root).prices, own: tidy(str(text))})

        additive = dict(zip(form.tests, (each.additive for each in self.products.values()), strict=False)).get(own)
        stated = f"{additive.price_per_tonne:g} {additive.currency}" if additive and additive.price_per_tonne else ""
        typed, label = form.prices.get(own, ""), f"Price of {name}"
        price = control(Field("price", ""), typed, set_price, aria_label=label, placeholder=stated)
        product, supplier = (additive.name, additive.supplier) if additive else ("", "")
        if test := self.offered.get(own):
            product, supplier = test.entry.additive, test.entry.supplier
        return el(
            "tr",
            el("td", control(Field("chosen", "", "flag"), own in form.tests, choose, aria_label=f"Compare {name}")),
            el("th", name, scope="row"),
            el("td", product, el(".hint", supplier)),
            el("td.price", price if own in form.tests else None),
            key=own,
        )

    def _case_card(self) -> Node:
        lines, restated = stated_lines(self.products)
        names = [*lines, *restated] or [self.form.pipeline]
        choices = {"": "All the lines"} | {name: name for name in names if name}
        pipeline = Field("pipeline", "Pipeline").choosing(choices, "")
        if self.form.pipeline not in names:
            self.form.pipeline = ""

        def type_in(rows: Rows) -> None:
            filled = max((index + 1 for index, row in enumerate(rows) if any(row)), default=0)
            self._set("seasons", [[tidy(cell) for cell in row] for row in rows[:filled]])

        seasons = el(
            "Grid",
            value=tenders.full_rows(self.form.seasons),
            columns=[
                {"name": name.replace("Temperature", "Temp."), "unit": unit, "words": name in ("Season", "Pipeline")}
                for name, unit in tenders.SEASON_COLUMNS.items()
            ],
            least_rows=3,
            on_commit=type_in,
            on_paste=lambda text, row, column: type_in(tenders.with_pasted(self.form.seasons, text, (row, column))),
        )
        currency = self._field(_CURRENCY) if any(self.form.prices.get(name) for name in self.form.tests) else None
        return card(
            "The case",
            grid(self._field(pipeline), self._field(_TARGET), self._field(_NAME), currency),
            fold("Seasons", hint(_SEASONS), seasons, opened=bool(self.form.seasons)),
        )

    def _result(self) -> Child:
        tab, form, products = self.tab, copy.deepcopy(self.form), self.products
        if len(form.tests) < 2:
            return empty("Tick two or more tests", "Each is costed on the dose that its tests support.")
        if self.gone:
            return problem_note(Problem("a ticked test is no longer in this folder.", "Bring it back, or untick it."))
        if self.loading.error and not self.loading.pending:
            return problem_note(Problem.of(self.loading.error))
        inputs = products, form.prices, form.currency, form.pipeline, form.target, form.seasons
        job = tab.later("tender", inputs, partial(_compared, form, products), hold=self.loading.pending)
        is_stale = job.pending or self.loading.pending
        if job.error and not is_stale:
            return problem_note(Problem.of(job.error))
        if job.value is None:
            return empty("Working…", "The additives are being compared.")
        comparison, blocks = job.value
        saving: SlowSave[list[Path]] = tab.state(SlowSave, "tender")
        save = partial(tenders.save, self.root, form, comparison)
        shown = card(
            "Comparison",
            None if comparison.costs else hint("Give the drag reduction wanted, to see each one's dose and cost."),
            content.blocks(blocks),
            tools=saving.button(tab, "Save the comparison", None if is_stale else comparison, save, "primary"),
        )
        return el(f".outcome.{'stale' if is_stale else ''}", shown)


def _compared(form: tenders.TenderForm, products: dict[str, Parameters]) -> tuple[Tender, list[Element]]:
    result = tenders.tender_of(form, products)
    return result, tender_blocks(result)
