"""A log's columns: what each was taken for, and lists to settle any doubt from."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from labreduce.core.units import usual_units
from labreduce.page.tab import Tab
from labreduce.page.widgets.content import plain_table
from labreduce.page.widgets.forms import control
from labreduce.page.widgets.tree import Child, Node, button, card, el, hint
from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import LogDraft
from labreduce.page.workspace.fields import Field, Shown
from labreduce.page.workspace.rewrite import Data
from labreduce.page.workspace.survey import BlockSurvey, Survey
from labreduce.page.workspace.wording import sentence, spoken
from labreduce.readers.headings.meaning import ROLES, candidate_roles
from labreduce.readers.headings.remedies import column_label, matches
from labreduce.readers.records import Column

_MOST_COLUMNS = 120
_ANOTHER = "another"
_CONVERSION = (Field("unit", "Unit", "text"), Field("scale", "Scale"), Field("offset", "Offset"))


class _Converted(set[str]):
    """The roles whose fields for another unit, scale and offset the user has asked for."""


@dataclass
class _ColumnsState:
    block: str = ""


def columns_card(tab: Tab, log: LogDraft, survey: Survey) -> Node | None:
    if not survey.blocks:
        return None
    shown = tab.state(_ColumnsState, log.identity)
    block = _block_of(log, survey, shown.block)
    table = _Table(tab, log, block)
    chooser = None
    if len(survey.blocks) > 1:
        spec = Field("block", "").choosing({each.name: each.name for each in survey.blocks})
        chooser = control(spec, block.name, partial(setattr, shown, "block"), aria_label="Sheet or test shown")
    rows = [row for index in range(min(len(block.columns), _MOST_COLUMNS)) for row in table.rows(index)]
    return card(
        "Columns",
        table.lost(),
        plain_table(["Column", "Readings", "First, as read", "Taken as", "Unit"], rows),
        hint(f"Only the first {_MOST_COLUMNS} columns are shown.") if len(block.columns) > _MOST_COLUMNS else None,
        map(hint, block.notes),
        tools=[el("span.hint", f"{block.rows:,} rows".replace(",", "\u202f")), chooser],
    )


def _block_of(log: LogDraft, survey: Survey, chosen: str = "") -> BlockSurvey:
    wanted = chosen or log.data.get("block", "")
    if isinstance(wanted, int) and 0 < wanted <= len(survey.blocks):
        return survey.blocks[wanted - 1]
    named = [block for block in survey.blocks if wanted and wanted in (block.name, block.test)]
    return named[0] if named else max(survey.blocks, key=lambda block: block.rows)


@dataclass
class _Table:
    tab: Tab
    log: LogDraft
    block: BlockSurvey

    def __post_init__(self) -> None:
        self.mapped = edits.mapped_columns(self.log)
        self.places = {role: self._places(column) for role, column in self.mapped.items()}
        taps = self.log.rig.data.get("taps") if self.log.rig else None
        self.gauges = {
            index: f"Gauge at {distance}"
            for name, distance in (taps.items() if isinstance(taps, dict) else ())
            for index in matches(self.block.columns, name)
        }

    def _places(self, column: Data) -> list[int]:
        names = column["name"] if isinstance(column.get("name"), list) else [column.get("name", "")]
        return [index for name in names for index in matches(self.block.columns, str(name))]

    def _role_at(self, index: int) -> str:
        """Return a column's role, or the one that it would have but for a doubt about its unit."""
        columns = self.block.columns
        if role := next((role for role, places in self.places.items() if index in places), columns[index].role):
            return role
        for role in self.block.doubts.keys() - self.mapped.keys():
            if [place for place, each in enumerate(columns) if role in candidate_roles(each.name, each.unit)] == [
                index
            ]:
                return role
        return ""

    def lost(self) -> list[Node]:
        """Return a way out of each name that matches no column."""
        return [
            el(
                "p.hint",
                f"The {spoken(role)} is to come from “{self.mapped[role].get('name', '')}”, which this log lacks. "
                "Choose another column for it below, or ",
                button("forget that name", partial(self._name, {role: None}), "link"),
                ".",
            )
            for role, places in self.places.items()
            if not places
        ]

    def rows(self, index: int) -> list[Node]:
        column, role = self.block.columns[index], self._role_at(index)
        name = column.name or f"Column {index + 1}"
        doubt = self.block.doubts.get(role)
        stated = self.mapped.get(role, {})
        fixed = "text" if column.text is not None else self.gauges.get(index)
        has_unit = role in ROLES and column.text is None
        row = el(
            f"tr.{'' if role or index in self.gauges else 'unused'}",
            el("th", name, el("span", f" {column.unit}"), scope="row"),
            el("td", _glimpse(column)),
            el("td", self.block.first_values[index]),
            el("td", fixed or self._role_list(index, role, name)),
            el(f"td.{'wrong' if doubt else ''}", self._unit_list(index, role, name) if has_unit else None),
            key=index,
        )
        if role not in self.tab.state(_Converted, self.log.identity) and not {"scale", "offset"} & stated.keys():
            return [row]
        fields = [
            el(
                "label",
                spec.label,
                control(spec, spec.shown(stated.get(spec.name)), partial(self._state, index, role, spec)),
            )
            for spec in _CONVERSION
        ]
        formula = el("span.hint", "The value in this unit is scale × reading + offset.")
        return [row, el("tr", el("td", el(".conversion", fields, formula), colspan=5), key=f"{index} conversion")]

    def _role_list(self, index: int, role: str, name: str) -> Node:
        kind = self.log.rig.kind if self.log.rig else None
        usual = ["time", *(kind.drives[:1] + kind.responses[:1] if kind else ()), "temperature", "dose"]
        options = {each: sentence(spoken(each)) for each in [*usual, *sorted(ROLES)]}
        if not role or role in self.mapped:  # a column that is known by its heading gives way only to another
            options = {"": "Not used", **options}
        spec = Field("role", "").choosing(options)
        return control(spec, role, partial(self._give_role, index), aria_label=f"{name} is taken as")

    def _unit_list(self, index: int, role: str, name: str) -> Child:
        column = self.block.columns[index]
        if column.clock_start is not None:
            return "clock"
        own = "As in the log" if column.unit or column.role else "Choose…"
        options = {"": own, **{unit: unit for unit in usual_units(ROLES[role].kind)}, _ANOTHER: "Another, or a signal…"}
        spec = _CONVERSION[0].choosing(options)

        def choose(unit: Shown) -> None:
            if unit == _ANOTHER:
                self.tab.state(_Converted, self.log.identity).add(role)
            else:
                self._state(index, role, spec, unit)

        return control(spec, str(self.mapped.get(role, {}).get("unit", "")), choose, aria_label=f"Unit of {name}")

    def _give_role(self, index: int, role: Shown) -> None:
        columns: dict[str, Data | None] = {old: None for old, places in self.places.items() if index in places}
        if role:
            columns[str(role)] = {"name": column_label(self.block.columns, index)}
        self._name(columns)

    def _state(self, index: int, role: str, spec: Field, shown: Shown) -> None:
        column = {"name": column_label(self.block.columns, index), **self.mapped.get(role, {})}
        column[spec.name] = spec.stored(shown)
        self._name({role: {key: value for key, value in column.items() if value is not None}})

    def _name(self, columns: dict[str, Data | None]) -> None:
        alike = [log for log in self.tab.draft.logs if log is self.log or self._is_alike(log)]
        self.tab.edit("the choice of columns", edits.name_columns(self.tab.draft, alike, columns))

    def _is_alike(self, other: LogDraft) -> bool:
        survey = self.tab.test.survey_of(other)
        same_start = other.rig == self.log.rig and edits.mapped_columns(other) == self.mapped
        return bool(
            same_start and survey and survey.blocks and _block_of(other, survey).headings == self.block.headings
        )


def _glimpse(column: Column) -> Node | None:
    """Return a thumbnail of a column's values, by which one with no name can be told from the others."""
    known = column.values[np.isfinite(column.values)]
    if known.size < 2 or column.text is not None:
        return None
    heights = 20 - 18 * (known - known.min()) / (np.ptp(known) or 1.0)
    points = " ".join(f"{x:.0f},{y:.0f}" for x, y in zip(np.linspace(0, 96, known.size), heights, strict=True))
    return el("svg.glimpse", el("polyline", points=points), viewBox="0 0 96 22", aria_hidden=True)
