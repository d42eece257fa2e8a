"""The report's own tables, notes and charts, shown on the page."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from labreduce.page.widgets.charts import figure
from labreduce.page.widgets.tree import Child, Node, el, hint
from labreduce.page.workspace.advice import on_page
from labreduce.reports.render.content import Chart, Element, Facts, Note, Table


def blocks(elements: Iterable[Element]) -> list[Node]:
    """Return content in order, with neighbouring charts side by side."""
    shown: list[Node] = []
    for are_charts, group in groupby(elements, lambda element: isinstance(element, Chart)):
        nodes = [_block(element) for element in group]
        shown += [el(".figures", nodes)] if are_charts else nodes
    return shown


def _block(element: Element) -> Node:
    if isinstance(element, Chart):
        return figure(element)
    if isinstance(element, Table):
        return table(element)
    if isinstance(element, Facts):
        return el("dl", [[el("dt", label), el("dd", text)] for label, text in element.pairs])
    return note(element)


def note(content: Note, *more: Child) -> Node:
    lead = el("b", content.lead if content.tone == "verdict" else f"{content.lead}. ") if content.lead else None
    text = el("p", lead, on_page(content.text))
    return el(f".note.{content.tone}", text, lists(content.lists), *more, data_verdict=content.verdict or None)


def lists(titled: Sequence[tuple[str, Sequence[str]]]) -> Child:
    return [
        [el("strong", title) if title else None, el("ul.points", [el("li", _unbroken(item)) for item in items])]
        for title, items in titled
    ]


def _unbroken(text: str) -> str:
    return on_page(text).replace(" %", "\u00a0%")


def table(content: Table) -> Node:
    kinds = ["number" if numeric else "" for numeric in content.numeric()]
    headings = [
        el(f"th.{kind}", column.heading, el("span", f", {column.unit}") if column.unit else None, scope="col")
        for column, kind in zip(content.columns, kinds, strict=True)
    ]
    rows = [
        el("tr", [el(f"td.{kind}", text) for text, kind in zip(row, kinds, strict=True)]) for row in content.texts()
    ]
    return el(
        ".table",
        el("h3", content.title),
        plain_table(headings, rows),
        hint(on_page(content.note)) if content.note else None,
    )


def plain_table(headings: Sequence[Node | str], rows: Iterable[Node]) -> Node:
    cells = [el("th", heading, scope="col") if isinstance(heading, str) else heading for heading in headings]
    return el(".scroll", el("table", el("thead", el("tr", cells)), el("tbody", rows)))
