"""The grid in which readings are typed or pasted, and corrected."""

from dataclasses import asdict, dataclass, replace
from functools import partial

from labreduce.core.errors import LabreduceError
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.forms import grid, labelled
from labreduce.page.widgets.tree import Child, Node, button, card, el, hint
from labreduce.page.workspace import sheets
from labreduce.page.workspace.draft import LOGS_FOLDER, LogDraft, RigDraft
from labreduce.page.workspace.fields import Field, Shown
from labreduce.page.workspace.links import Link, Step
from labreduce.page.workspace.pasting import pasted
from labreduce.page.workspace.sheet_columns import ways_of
from labreduce.page.workspace.sheets import Rows, TypedSheet
from labreduce.page.workspace.wording import sentence
from labreduce.reports.render.content import Note

_HOW = (
    "Type a row for each steady reading, or copy cells in a spreadsheet and paste them here, with or without their "
    "headings. The blank has dose 0. A second fill of a dose goes on a sheet of its own."
)
_MOST_FAULTS = 2


@dataclass
class _Said:
    remark: str = ""  # on the last paste
    tried: bool = False  # to save, after which empty cells are faults too


def start(tab: Tab) -> None:
    if not tab.draft.rigs:
        raise LabreduceError("there is no rig to take readings from.", "Add one under Rig and fluid.")
    sheet = sheets.new_sheet(tab.draft, tab.log.rig if tab.log and tab.log.rig else tab.draft.rigs[0])
    sheets.keep(tab.draft.folder, sheet)
    show(tab, sheet.name)


def show(tab: Tab, name: str) -> None:
    log = next((log for log in tab.draft.logs if log.name == f"{LOGS_FOLDER}/{name}"), None)
    tab.go(Link(Step.LOGS, log, "readings"))
    tab.chosen_sheet = "" if log else name


def new_screen(tab: Tab, sheet: TypedSheet) -> Child:
    """Return the screen of a sheet that is not in the test yet."""
    rig = next((rig for rig in tab.draft.rigs if rig.name == sheet.rig), None) or next(iter(tab.draft.rigs), None)
    if rig is None:
        return hint("Add a rig under Rig and fluid. What you typed is kept.")
    saved = sheets.saved_sheet(tab.draft.folder, sheet.name, rig)
    return [el(".screen-head", el("h2", sheet.name)), _Grid(tab, sheet, saved, rig).card()]


def saved_card(tab: Tab, log: LogDraft) -> Child:
    """Return the grid of a typed log with its corrections, or None for any other log."""
    if log.rig is None or not sheets.is_typed(tab.draft, log):
        return None
    try:
        saved = sheets.saved_sheet(tab.draft.folder, log.path.name, log.rig)
    except LabreduceError:
        return None  # the log's own problem says why
    sheet = sheets.waiting_sheet(tab.draft.folder, log.path.name) or saved
    return [_Grid(tab, sheet, saved, log.rig).card(), _corrections(tab, log)] if sheet else None


def _corrections(tab: Tab, log: LogDraft) -> Node | None:
    own = [entry for entry in tab.draft.entries("correction") if entry.get("log") == log.name]
    rows = [
        el("tr", [el("td", str(each.get(key, ""))) for key in ("line", "column", "was", "now", "at")]) for each in own
    ]
    table = content.plain_table(["Line", "Column", "Was", "Now", "When"], rows)
    return card("Corrections", table, hint("The report lists them.")) if rows else None


@dataclass
class _Grid:
    tab: Tab
    sheet: TypedSheet
    saved: TypedSheet | None
    rig: RigDraft

    def __post_init__(self) -> None:
        self.said = self.tab.state(_Said, self.sheet.name)
        if self.saved and [c.name for c in self.saved.columns] != [c.name for c in self.sheet.columns]:
            self.saved = None  # saving says why it cannot be done

    def card(self) -> Node:
        sheet, saved = self.sheet, self.saved
        faults = sheets.checked(sheet, saved)[1]
        if not self.said.tried:
            faults = {at: text for at, text in faults.items() if not text.startswith("it is empty")}
        texts = [f"{sheets.describe(sheet, at)}: {text}" for at, text in faults.items()]
        more = [f"And {len(texts) - _MOST_FAULTS} more."] if len(texts) > _MOST_FAULTS else []
        more += ["What you typed is kept. Mend it, and save again."] if texts and self.said.tried else []
        cells = el(
            "Grid",
            id="readings",
            value=sheet.rows,
            columns=[{**asdict(column), "units": column.units, "words": not column.role} for column in sheet.columns],
            saved=saved.rows if saved else [],
            wrong=[f"{row} {column}" for row, column in faults],
            first_line=sheets.FIRST_LINE,
            on_commit=self._type,
            on_paste=self._paste,
            on_unit=lambda index, unit: self._keep(sheet.with_unit(index, unit)),
        )
        return card(
            "Readings",
            hint("A saved reading that you change is kept as a correction.")
            if saved
            else [self._choices(), hint(_HOW)],
            cells,
            content.note(Note(self.said.remark, tone="info"), as_written=True) if self.said.remark else None,
            el(".note.error", [el("p", text) for text in texts[:_MOST_FAULTS] + more], role="alert") if texts else None,
            tools=[
                None if sheet == saved else el("span.unsaved", "Not in the test yet"),
                None if sheet == saved else self._discard_button(),
                button("Save the readings", self._save, "" if sheet == saved else "primary"),
            ],
            key=sheet.name,
        )

    def _discard_button(self) -> Node:
        discard = partial(sheets.discard, self.tab.draft.folder, self.sheet.name)
        if self.saved or not self.sheet.rows:
            return button("Discard the changes" if self.saved else "Discard", discard)
        question = "Discard this sheet?", f"Its {len(self.sheet.rows)} rows have not been saved, and will be gone."
        return button("Discard", partial(self.tab.ask, *question, {"Discard the sheet": discard}))

    def _choices(self) -> Node | None:
        rigs, ways = {rig.name: rig for rig in self.tab.draft.rigs}, ways_of(self.rig)
        names = [column.name for column in self.sheet.columns]
        way = next((name for name, columns in ways.items() if [column.name for column in columns] == names), "")

        def choose_rig(name: Shown) -> None:
            own = ways_of(rigs[str(name)])
            self._keep(replace(self.sheet, rig=str(name)).with_columns(own.get(way) or next(iter(own.values()))))

        def choose_way(name: Shown) -> None:
            self._keep(self.sheet.with_columns(ways[str(name)]))

        rig_list = Field("rig", "Rig").choosing({name: name for name in rigs})
        way_list = Field("way", "What was read").choosing({name: name for name in ways})
        return grid(
            labelled(rig_list, self.rig.name, choose_rig, name="sheet-rig") if len(rigs) > 1 else None,
            labelled(way_list, way, choose_way, name="sheet-way") if len(ways) > 1 or not way else None,
        )

    def _keep(self, sheet: TypedSheet) -> None:
        sheets.keep(self.tab.draft.folder, sheet, self.saved)

    def _type(self, rows: Rows) -> None:
        self._keep(self.sheet.with_rows(rows))

    def _paste(self, text: str, row: int, column: int) -> None:
        self.said.remark = ""
        sheet, remark = pasted(self.sheet, text, (row, column), [] if self.saved else [*ways_of(self.rig).values()])
        self._keep(sheet)
        self.said.remark = sentence(remark)

    def _save(self) -> None:
        self.said.tried = True
        if faults := sheets.checked(self.sheet, self.saved)[1]:
            self.tab.focus_on("readings-{}-{}".format(*next(iter(faults))))
            return
        try:
            sheets.save(self.tab.draft, self.sheet, self.rig)
        finally:
            self.tab.test.refresh()
        self.said.remark, self.said.tried = "", False
        show(self.tab, self.sheet.name)
        self.tab.focus_on("main")
