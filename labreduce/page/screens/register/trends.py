"""A product's batches, and a rig's blanks, in the order tested."""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.charts import figure
from labreduce.page.widgets.tree import Child, button, el, empty, hint
from labreduce.page.workspace.links import Overview
from labreduce.register.trends import Trend, batch_of
from labreduce.reports import register as words
from labreduce.reports.render.content import Chart, Note, Table
from labreduce.tasks.register import Register


@dataclass
class _Chosen:
    index: int = 0


def products_screen(tab: Tab, register: Register) -> Child:
    if not register.trends:
        needs = "It takes several tests that name the same additive, on one rig at one dose and flow."
        return empty("No product has a trend yet", f"A trend shows a product's batches in the order tested. {needs}")
    entries = [(words.trend_title(trend), words.trend_warning(trend)) for trend in register.trends]
    chosen = tab.state(_Chosen, "products")
    trend = register.trends[min(chosen.index, len(entries) - 1)]
    parts = words.trend_note(trend), words.trend_chart(trend), words.trend_table(trend)
    return _beside(chosen, entries, *parts, _retest_button(tab, trend))


def warnings(tab: Tab, register: Register) -> Child:
    """Return what the trends have to say on the first screen, each with a link to its own."""

    def see(index: int) -> None:
        tab.show(Overview.PRODUCTS)
        tab.state(_Chosen, "products").index = index

    notes = [
        el("p", el("b", f"{said}: "), f"{words.trend_title(trend)}. ", button("See the trend", partial(see, n), "link"))
        for n, trend in enumerate(register.trends)
        if (said := words.trend_warning(trend))
    ]
    near = [content.note(words.near_names_note(pair)) for pair in register.near_names]
    return [el(".note.warning", notes) if notes else None, near]


def _retest_button(tab: Tab, trend: Trend) -> Child:
    if not trend.drifting or trend.check or not trend.sound_batches:
        return None
    library, batch = tab.sessions.library, batch_of(trend.sound_batches[0].test)

    def start() -> None:
        title = f"{batch} retested {date.today()}"
        tab.open(library.name_of(library.create(title, like=trend.latest.test.path, same_product=True, batch=batch)))

    return el(".tools", button(f"Retest a kept sample of {batch}", start))


def rigs_screen(tab: Tab, register: Register) -> Child:
    if not register.rigs:
        return empty("No rig has a trend yet", "It shows a rig's blanks over time, once several tests have used it.")
    entries = [(each.rig, each.warning) for each in register.rigs]
    chosen = tab.state(_Chosen, "rigs")
    trend = register.rigs[min(chosen.index, len(register.rigs) - 1)]
    where = hint("In your next test, state these under Rig and fluid. “Copy from” carries it on.")
    parts = words.blanks_note(trend), words.blanks_chart(trend), words.blanks_table(trend)
    return _beside(chosen, entries, *parts, where if trend.fill_offered or trend.usual_blank else None)


def _beside(
    chosen: _Chosen, entries: list[tuple[str, str]], note: Note, chart: Chart, table: Table, more: Child = None
) -> Child:
    """Return a list of subjects, each with any warning, beside the chosen one's trend."""

    def entry(index: int, title: str, warning: str) -> Child:
        choose, current = partial(setattr, chosen, "index", index), True if index == chosen.index else None
        label = el("b", title), el("span", warning)
        return el("li", el("button.wrong", label, type="button", aria_current=current, on_click=choose))

    drawn = [figure(replace(chart, title="", wide=True)), content.table(replace(table, title=""))]
    return el(
        ".list-beside",
        el("ul.card.subjects", [entry(index, *each) for index, each in enumerate(entries)]),
        el("section.card", el("h2", note.lead), content.note(replace(note, lead="")), more, drawn, key=note.lead),
    )
