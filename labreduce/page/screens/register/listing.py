"""The first screen: every test, to search, sort, open, rename and archive. And the archive."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from labreduce.core.files import write_files
from labreduce.page.screens.register import trends
from labreduce.page.screens.register.new_test import new_test_card
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.files import SlowSave, saved_links
from labreduce.page.widgets.forms import control
from labreduce.page.widgets.tree import Child, Node, button, card, el, empty, hint
from labreduce.page.workspace.advice import on_page
from labreduce.page.workspace.fields import Field, tidy
from labreduce.page.workspace.links import Step
from labreduce.page.workspace.results import shared_folder
from labreduce.register import moving
from labreduce.register.entries import Entry
from labreduce.register.folder import ARCHIVE, REPORTS, in_natural_order
from labreduce.register.listing import RegisteredTest, tests_in
from labreduce.reports import register as words
from labreduce.tasks.register import Register

_ROWS_AT_ONCE = 50
_WORKBOOK = "Register.xlsx"


def _figure(entry: Entry) -> float:
    return entry.judged.value_pct if entry.judged and entry.judged.value_pct is not None else float("-inf")


_ORDERS: dict[str, Callable[[RegisteredTest], Any]] = {
    "Date": lambda test: (test.date, in_natural_order(test.name)),
    "Test": lambda test: in_natural_order(test.name),
    "Additive": lambda test: in_natural_order(test.entry.additive),
    "Supplier": lambda test: in_natural_order(test.entry.supplier),
    "Batch": lambda test: in_natural_order(test.entry.batch),
    "Rig": lambda test: in_natural_order(" ".join(test.entry.rigs)),
    "Figure judged": lambda test: _figure(test.entry),
    "Verdict": lambda test: words.verdict_text(test.entry),
    "Report": lambda test: words.report_text(test.entry),
}


@dataclass
class _ListingState:
    search: str = ""
    order: str = "Date"
    descending: bool = True
    rows: int = _ROWS_AT_ONCE
    renaming: Path | None = None
    new_name: str = ""


def screen(tab: Tab, register: Register) -> Child:
    shown, library = tab.lasting(_ListingState), tab.sessions.library
    example = button("Open the example", lambda: tab.open(library.name_of(library.example()), Step.RESULT))
    where = hint(f"Tests are kept in {library.root}")
    if not register.tests:
        about = el("p", "None yet. The example is a finished test on three rigs, with synthetic logs.")
        return [new_test_card(tab, []), card("Tests", about, where, tools=example)]
    found = sorted(words.matching(register.tests, shown.search), key=_ORDERS[shown.order], reverse=shown.descending)
    saving: SlowSave[list[Path]] = tab.state(SlowSave, _WORKBOOK)
    ready = None if tab.sessions.register.busy else register
    save = saving.button(tab, "Save as a workbook", ready, partial(_save_workbook, register, found))
    more = partial(setattr, shown, "rows", shown.rows + 4 * _ROWS_AT_ONCE)
    return [
        new_test_card(tab, register.tests),
        trends.warnings(tab, register),
        card(
            "Tests",
            saved_links(tab, register.root / REPORTS, _WORKBOOK),
            content.plain_table(_headings(shown), [_rows(tab, shown, test) for test in found[: shown.rows]]),
            None if found else hint("No test has all of these words."),
            button(f"Show more of the {len(found)}", more) if len(found) > shown.rows else None,
            where,
            tools=[search_box(shown.search, partial(setattr, shown, "search")), save, example],
            id="register",
        ),
    ]


def search_box(text: str, commit: Callable[[Any], object]) -> Node:
    return control(Field("search", "", "text"), text, commit, aria_label="Search", placeholder="Search", pause=200)


def _save_workbook(register: Register, listed: list[RegisteredTest]) -> list[Path]:
    """Save the tests as they are listed, with the whole trends that any of them stands in."""
    paths = {test.path for test in listed}
    own = [trend for trend in register.trends if any(each.test.path in paths for each in trend.deliveries)]
    register = replace(register, tests=listed, trends=own)
    return write_files(shared_folder(register.root), {_WORKBOOK: words.register_file(register, Path(_WORKBOOK))})


def _headings(shown: _ListingState) -> list[Node]:
    def sort_by(order: str) -> None:
        shown.order, shown.descending = order, order == shown.order and not shown.descending

    way = "descending" if shown.descending else "ascending"
    sorters = [
        el("th", button(order, partial(sort_by, order), "sorter"), aria_sort=way if order == shown.order else None)
        for order in _ORDERS
    ]
    return [*sorters, el("th")]


def _rows(tab: Tab, shown: _ListingState, test: RegisteredTest) -> Node:
    entry, name = test.entry, tab.sessions.library.name_of(test.path)
    is_awaited = tab.sessions.register.busy and not (entry.has_result or entry.problem)
    remarks = [] if entry.is_unfinished else words.remarks(entry)
    tools = [
        _rename_button(tab, shown, test),
        button("Archive", partial(_move, tab, test, moving.archive), "link", aria_label=f"Archive {test.name}"),
    ]
    opener = button(test.name, partial(tab.open, name), "link", title=entry.title)
    row = el(
        "tr",
        el(f"td.date.{'' if test.is_dated else 'unused'}", test.date, title=None if test.is_dated else "Of its files"),
        el("th", _renaming(tab, shown, test) if shown.renaming == test.path else opener, scope="row"),
        [el("td", text) for text in (entry.additive, entry.supplier, entry.batch, ", ".join(entry.rigs))],
        el("td", _judged(entry), title=words.judged_text(entry)),
        el(
            "td",
            el(
                "span.badge",
                "working…" if is_awaited else words.verdict_text(entry),
                data_verdict=words.verdict_text(entry),
            ),
        ),
        el("td", words.report_text(entry), el("span.hint", " · synthetic data") if entry.synthetic else None),
        el("td.number.row-tools", tools),
        key=name,
    )
    said = el("tr.remarks", el("td"), el("td", " ".join(map(on_page, remarks)), colspan=9), key=f"{name} remarks")
    return el("Rows", row, said if remarks else None, key=name)


def _judged(entry: Entry) -> Child:
    if not (judged := entry.judged):
        return None
    value = "withheld" if judged.value_pct is None else f"{judged.value_pct:.1f}\u00a0%"
    others = [f"at least {judged.supported_pct:.1f}"] if judged.supported_pct is not None else []
    others += [f"required {judged.minimum_pct:g}"] if judged.minimum_pct is not None else []
    return [el("b", value), f" {judged.figure} at {judged.dose_ppm:g}\u00a0ppm", el(".hint", ", ".join(others))]


def _rename_button(tab: Tab, shown: _ListingState, test: RegisteredTest) -> Node:
    def start() -> None:
        shown.renaming, shown.new_name = test.path, test.entry.title or test.name
        tab.focus_on("new-name")

    return button("Rename", start, "link", aria_label=f"Rename {test.name}")


def _renaming(tab: Tab, shown: _ListingState, test: RegisteredTest) -> Node:
    async def rename() -> None:
        await _move(tab, test, partial(moving.rename, title=tidy(shown.new_name)))
        shown.renaming = None

    commit = partial(setattr, shown, "new_name")
    return el(
        "form.renaming",
        control(Field("name", "", "text"), shown.new_name, commit, id="new-name", aria_label="New name"),
        el("button.primary", "Rename", type="submit"),
        button("Cancel", partial(setattr, shown, "renaming", None)),
        on_submit=rename,
    )


async def _move(tab: Tab, test: RegisteredTest, move: Callable[[Path, Path], Path]) -> None:
    tab.sessions.close(test.path)
    await tab.sessions.register.change(partial(move, tab.sessions.library.root, test.path))


def archive_screen(tab: Tab, register: Register) -> Child:
    folder, shown = register.root / ARCHIVE, tab.lasting(_ListingState)
    job = tab.later("archive", register.ids, lambda: tests_in(folder, reduce=False) if folder.is_dir() else [])
    if not job.value:
        about = "An archived test leaves the list and the trends, and keeps all its files."
        return empty("Working…" if job.pending else "The archive is empty", str(job.error or about))

    def row(test: RegisteredTest) -> Node:
        entry = test.entry
        back = button(
            "Bring back", partial(_move, tab, test, moving.restore), "link", aria_label=f"Bring back {test.name}"
        )
        name = _renaming(tab, shown, test) if shown.renaming == test.path else test.name
        cells = (test.date, name, entry.additive, entry.supplier, entry.batch, words.report_text(entry))
        tools = el("td.number.row-tools", _rename_button(tab, shown, test), back)
        return el("tr", [el("td", cell) for cell in cells], tools, key=test.name)

    headings = ["Date", "Test", "Additive", "Supplier", "Batch", "Report", ""]
    table = content.plain_table(headings, map(row, reversed(job.value)))
    return card("Archive", table, hint(f"These tests are in {folder}"))
