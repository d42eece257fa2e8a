"""The grid in which readings are typed or pasted, and corrected."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial

from labreduce.core.errors import LabreduceError
from labreduce.page.tab import Tab
from labreduce.page.widgets import content
from labreduce.page.widgets.forms import Form, grid, labelled
from labreduce.page.widgets.tree import Child, Node, button, card, el, hint
from labreduce.page.workspace import sheets
from labreduce.page.workspace.draft import LOGS_FOLDER, Address, LogDraft, RigDraft
from labreduce.page.workspace.fields import Field, Shown, fields_of
from labreduce.page.workspace.links import Link, Step
from labreduce.page.workspace.pasting import pasted
from labreduce.page.workspace.sheet_columns import SheetColumn, choices_in, every_way, ways_of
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


class _AskedAbout(set[Address]):
    """The lines whose elevations have been asked for."""


def start(tab: Tab) -> None:
    if not tab.draft.rigs:
        raise LabreduceError("there is no rig to take readings from.", "Add one under Rig and fluid.")
    sheet = sheets.new_sheet(tab.draft, tab.log.rig if tab.log and tab.log.rig else tab.draft.rigs[0])
    tab.edit("starting a sheet", [sheets.keep(tab.draft.folder, sheet)])
    show(tab, sheet.name)


def show(tab: Tab, name: str) -> None:
    log = next((log for log in tab.draft.logs if log.name == f"{LOGS_FOLDER}/{name}"), None)
    tab.go(Link(Step.LOGS, log, "readings"))
    tab.chosen_sheet = "" if log else name


def new_screen(tab: Tab, sheet: TypedSheet) -> Child:
    """Return the screen of a sheet that is not in the test yet."""
    head, folder = el(".screen-head", el("h2", sheet.name)), tab.draft.folder
    if rig := next((rig for rig in tab.draft.rigs if sheet.rig in (rig.identity, rig.name)), None):
        return [head, line_card(tab, rig), _Grid(tab, sheet, sheets.saved_sheet(folder, sheet.name, rig), rig).card()]

    def put_on(rig: RigDraft) -> None:
        tab.edit("the choice of rig", [sheets.keep(folder, replace(sheet, rig=rig.identity))])

    choices = [button(f"Put it on rig “{rig.name}”", partial(put_on, rig)) for rig in tab.draft.rigs]
    text = hint("What you typed is kept. Choose another rig for it, or add one under Rig and fluid.")
    tools = el(".tools", choices, button("Discard", partial(_discard, tab, sheet)))
    return [head, card("This sheet's rig has been removed", text, tools)]


def _discard(tab: Tab, sheet: TypedSheet) -> None:
    tab.edit(f"discarding what was typed in {sheet.title}", [sheets.discard(tab.draft.folder, sheet.name)])
    tab.told = "Discarded. Undo brings it back."


def line_card(tab: Tab, rig: RigDraft | None) -> Node | None:
    """Ask for what a trial's readings cannot be reduced without. The card stays once it has been filled in."""
    if rig is None or rig.kind is None:
        return None
    asked = tab.state(_AskedAbout)
    asked |= {rig.address} if sheets.lacks_rise(rig) else set()
    if rig.address not in asked:
        return None
    specs = {spec.name: spec for spec in fields_of(rig.kind)}
    form = Form(tab, rig.address, asked_for=tuple(key for key in ("length", "rise") if key not in rig.data))
    rise = replace(specs["rise"], hint="The outlet gauge's elevation less the inlet's; 0 if level")
    return card(f"The line “{rig.name}”", form.fields([specs["length"], rise]))


def saved_card(tab: Tab, log: LogDraft) -> Child:
    """Return the grid of a typed log with its corrections, or None for any other log."""
    if log.rig is None or not sheets.is_typed(tab.draft, log):
        return None
    try:
        saved = sheets.saved_sheet(tab.draft.folder, log.path.name, log.rig)
    except LabreduceError:
        return None  # the log's own problem says why
    sheet = sheets.waiting_sheet(tab.draft.folder, log.path.name) or saved
    return [_Grid(tab, sheet, saved, log.rig, log).card(), _corrections(tab, log)] if sheet else None


def _corrections(tab: Tab, log: LogDraft) -> Node | None:
    own = [entry for entry in tab.draft.entries("correction") if entry.get("log") == log.name]
    own = [entry for entry in own if entry.get("column") != "Note"]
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
    log: LogDraft | None = None

    def __post_init__(self) -> None:
        self.said = self.tab.state(_Said, self.sheet.name)
        if self.saved and [c.name for c in self.saved.columns] != [c.name for c in self.sheet.columns]:
            self.saved = None  # saving says why it cannot be done

    def card(self) -> Node:
        sheet, saved = self.sheet, self.saved
        faults = sheets.checked(sheet, saved)[1]
        if not self.said.tried:
            faults = {at: fault for at, fault in faults.items() if not fault.is_empty}
        texts = [f"{sheets.describe(sheet, at)}: {fault.text}" for at, fault in faults.items()]
        left_out = [row for row, cells in enumerate(sheet.rows) if sheets.is_rejected(cells)]
        left_out += sheets.left_out_rows(saved, self.log.data) if saved and self.log else []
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
            left_out=left_out,
            on_commit=self._type,
            on_reject=self._reject,
            on_paste=self._paste,
            on_unit=lambda index, unit: self._keep("the choice of a unit", sheet.with_unit(index, unit)),
        )
        discard = button("Discard the changes" if saved else "Discard", partial(_discard, self.tab, sheet))
        return card(
            "Readings",
            hint("A saved reading that you change is kept as a correction.")
            if saved
            else [self._choices(), hint(_HOW)],
            hint(f"This run is in another fluid: {_in_brief(sheet.fluid)}.") if sheet.fluid else None,
            cells,
            content.note(Note(self.said.remark, tone="info")) if self.said.remark else None,
            el(".note.error", [el("p", text) for text in texts[:_MOST_FAULTS] + more], role="alert") if texts else None,
            tools=[
                None if sheet == saved else el("span.unsaved", "Not in the test yet"),
                None if sheet == saved else discard,
                button("Save the readings", self._save, "" if sheet == saved else "primary"),
            ],
            key=sheet.name,
        )

    def _choices(self) -> Node | None:
        sheet, rigs, ways = self.sheet, {rig.name: rig for rig in self.tab.draft.rigs}, ways_of(self.rig)

        def fits(way: list[SheetColumn]) -> bool:
            pairs = zip(sheet.columns, choices_in(way), strict=False)
            return len(way) == len(sheet.columns) and all(own.name in _by_name(each) for own, each in pairs)

        way = next((name for name, columns in ways.items() if fits(columns)), "")

        def choose_rig(name: Shown) -> None:
            own = ways_of(rigs[str(name)])
            columns = own.get(way) or next(iter(own.values()))
            self._keep("the choice of rig", replace(sheet, rig=rigs[str(name)].identity).with_columns(columns))

        def choose_way(name: Shown) -> None:
            self._keep("the choice of columns", sheet.with_columns(ways[str(name)]))

        def column_list(index: int, choices: list[SheetColumn]) -> Node:
            def choose(name: Shown) -> None:
                columns = [*sheet.columns[:index], _by_name(choices)[str(name)], *sheet.columns[index + 1 :]]
                self._keep("the choice of columns", sheet.with_columns(columns))

            spec = Field("column", f"{choices[0].name} given as").choosing({c.name: c.name for c in choices})
            return labelled(spec, sheet.columns[index].name, choose, name=f"sheet-column-{index}")

        rig_list = Field("rig", "Rig").choosing({name: name for name in rigs})
        way_list = Field("way", "What was read").choosing({name: name for name in ways})
        return grid(
            labelled(rig_list, self.rig.name, choose_rig, name="sheet-rig") if len(rigs) > 1 else None,
            labelled(way_list, way, choose_way, name="sheet-way") if len(ways) > 1 or not way else None,
            [column_list(index, each) for index, each in enumerate(choices_in(ways.get(way, []))) if len(each) > 1],
        )

    def _keep(self, label: str, sheet: TypedSheet, topic: object = None) -> None:
        self.tab.edit(label, [sheets.keep(self.tab.draft.folder, sheet, self.saved)], topic)

    def _type(self, rows: Rows) -> None:
        sheet = self.sheet.with_rows(rows)
        spots = sheets.differences(self.sheet, sheet)
        where = sheets.describe(sheet, spots[0]) if len(spots) == 1 else sheet.title
        self._keep(f"the typing in “{where}”", sheet, (sheet.name, spots))

    def _reject(self, row: int) -> None:
        rows = [[*cells] for cells in self.sheet.rows]
        rows[row][-1] = f"Invalid: {rows[row][-1]}"
        self._keep(f"leaving out line {row + sheets.FIRST_LINE}", self.sheet.with_rows(rows))
        self.tab.focus_on(f"readings-{row}-{len(rows[row]) - 1}")

    def _paste(self, text: str, row: int, column: int) -> None:
        self.said.remark = ""
        sheet, remark = pasted(self.sheet, text, (row, column), [] if self.saved else every_way(self.rig))
        self._keep(f"the paste into {sheet.title}", sheet)
        self.said.remark = sentence(remark)

    def _save(self) -> None:
        saved = sheets.saved_sheet(self.tab.draft.folder, self.sheet.name, self.rig)
        if saved and sheets.is_overtaken(self.sheet, saved):
            self._ask_which(saved)
            return
        self.said.tried = True
        if faults := sheets.checked(self.sheet, self.saved)[1]:
            self.tab.focus_on("readings-{}-{}".format(*next(iter(faults))))
            return
        self.tab.edit(f"saving {self.sheet.title}", sheets.save(self.tab.draft, self.sheet, self.rig))
        self.said.remark, self.said.tried = "", False
        show(self.tab, self.sheet.name)
        self.tab.focus_on("main")

    def _ask_which(self, saved: TypedSheet) -> None:
        answers: dict[str, Callable[[], object]] = {"Discard my typing": partial(_discard, self.tab, self.sheet)}
        text = "Your typing touches the same rows, so it would undo that change. Discard it, and type it again."
        if both := sheets.merged(self.sheet, saved):
            answers = {"Keep both, and save": replace(self, sheet=both, saved=saved)._save, **answers}
            text = "Your typing touches other rows, so both can be kept. Only yours is listed as a correction."
        self.tab.ask(f"{self.sheet.name} was changed in another program", text, answers)


def _by_name(columns: list[SheetColumn]) -> dict[str, SheetColumn]:
    return {column.name: column for column in columns}


def _in_brief(fluid: object) -> str:
    values = fluid.values() if isinstance(fluid, dict) else [fluid]
    return ", ".join(value for value in values if isinstance(value, str))
