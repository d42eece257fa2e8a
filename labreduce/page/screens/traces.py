"""Traces: zooming into a log, and leaving a time or a point out with a reason."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.records import rows_in
from labreduce.formats.points import Point
from labreduce.formats.runs import Exclusion
from labreduce.page.screens.logs import no_logs
from labreduce.page.tab import Tab
from labreduce.page.widgets import trace_chart
from labreduce.page.widgets.content import plain_table
from labreduce.page.widgets.forms import control, labelled, problem_note
from labreduce.page.widgets.tree import Child, Node, button, card, el, empty, hint
from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import LogDraft, Problem
from labreduce.page.workspace.fields import Field, tidy, with_unit
from labreduce.page.workspace.links import Link, Step, problem_of
from labreduce.page.workspace.rewrite import Data
from labreduce.page.workspace.survey import inputs_of, recordings_for, require_usable_with
from labreduce.page.workspace.trace import Span, Trace, times_text
from labreduce.points.sheets.recordings import reading_on
from labreduce.reports.render.content import number_text

_MOST_POINTS = 200
_HOLD = "Make one point of this time, where a steady stretch was missed"
_MARKED = {"holds": "Holds marked by hand", "exclude": "Left out by hand"}
_NEAR = 0.05  # of the chart's size, within which a click picks a point
_LINE, _REASON = (
    Field("line", "Line of the file", "text"),
    Field("reason", "Reason", "text", "air in the line"),
)


@dataclass
class _Look:
    """How the user is looking at one log, and what they have marked in it."""

    block: str = ""
    window: Span | None = None
    start: str = ""
    end: str = ""
    line: str = ""
    reason: str = ""
    problem: Problem | None = None

    def clear(self) -> None:
        self.start = self.end = self.line = self.reason = ""
        self.problem = None


def screen(tab: Tab) -> Child:
    log, draft = tab.log, tab.draft
    if log is None:
        return no_logs(tab)
    read = tab.test.read

    def load() -> tuple[object, list[Trace]]:
        recordings, provisional = recordings_for(draft, log, read)
        return log.identity, [Trace(recording, provisional) for recording in recordings]

    job = tab.later("traces", (log.identity, inputs_of(draft, log), problem_of(tab.test, log) is None), load)
    traces = job.value[1] if job.value and job.value[0] == log.identity else []
    if traces:
        return _TracesScreen(tab, log, traces).parts()
    if job.pending:
        return [el(".screen-head", el("h2", log.title)), hint("Reading…")]
    to_logs = button("Go to Logs", partial(tab.go, Link(Step.LOGS, log)), "primary")
    why = Problem.of(job.error) if job.error else None
    return [
        problem_note(why, to_logs, instead="Settle it under Logs.") if why else None,
        None if why else empty("No trace yet", "First settle what is listed on the right.", to_logs),
        [_marked(tab, log, key) for key in _MARKED],
    ]


class _TracesScreen:
    def __init__(self, tab: Tab, log: LogDraft, traces: list[Trace]) -> None:
        self.tab, self.log, self.look = tab, log, tab.state(_Look, log.identity)
        self.blocks = [trace.recording.block.name for trace in traces]
        self.trace = traces[self.blocks.index(self.look.block) if self.look.block in self.blocks else 0]
        survey, recording = tab.test.survey_of(log), self.trace.recording
        # A history's points and an endurance run's decay come from all the rows at once, and not from steady stretches.
        self.has_holds = not recording.is_history and recording.injected_at is None
        self.points = survey.points.get(recording.label, []) if survey and self.has_holds else []
        self.reasons = _reasons(tab, recording.label, self.points)
        self.is_series = not (survey and recording.label in survey.tables_of_points)
        self.by_time = self.is_series and recording.timed
        self.window = self.look.window or self.trace.extent

    def parts(self) -> Child:
        problem = problem_of(self.tab.test, self.log)
        return [
            el(".screen-head", el("h2", self.log.title), el(".tools", self._block_list(), self._zoom_buttons())),
            problem_note(problem) if problem else None,
            el(".card.plot", self._chart(), self._key(), self._marking()),
            [_marked(self.tab, self.log, key) for key in _MARKED],
            self._points_card(),
        ]

    def _block_list(self) -> Node | None:
        def show(block: object) -> None:
            self.look.block, self.look.window = str(block), None
            self.look.clear()

        spec = Field("block", "").choosing({name: name for name in self.blocks})
        shown = self.trace.recording.block.name
        return control(spec, shown, show, aria_label="Sheet or test shown") if len(self.blocks) > 1 else None

    def _zoom_buttons(self) -> Child:
        if not self.is_series:
            return None
        whole = self.look.window is None
        return [
            button("Zoom in", partial(self._zoom, 0.5), data_repeats=True),
            button("Zoom out", partial(self._zoom, 2.0), data_repeats=True, disabled=whole),
            button("‹", partial(self._pan, -0.5), aria_label="Earlier", data_repeats=True, disabled=whole),
            button("›", partial(self._pan, 0.5), aria_label="Later", data_repeats=True, disabled=whole),
            button("Whole log", partial(self._view, None), disabled=whole),
        ]

    def _chart(self) -> Node:
        trace, seconds = self.trace, self.trace.time_unit[1]
        if self.is_series:
            option = trace_chart.over_time(trace, self.window, self.points, self.reasons, self._marked_span())
        else:
            marked = [point for point in self.points if str(point.line) == self.look.line]
            option = trace_chart.of_points(trace, self.points, self.reasons, marked)
        return el(
            "Trace",
            option=option,
            draggable=self.is_series,
            aria_label=f"{trace.response.label} in {self.log.title}. Plus and minus zoom, and the arrows move.",
            data_window=" ".join(f"{end:.12g}" for end in self.window),
            on_span=lambda first, second: self._mark_span(first * seconds, second * seconds),
            on_point=self._click,
            on_zoom=lambda factor, about=None: self._zoom(factor, about and about * seconds),
            on_pan=self._pan,
            on_whole=partial(self._view, None),
        )

    def _key(self) -> Node:
        if self.is_series:
            marks = {"used": "Steady, used", "dropped": "Not used", "by-hand": "Left out by hand"}
            advice = "Drag across a time, to leave it out or use it as a hold. The wheel zooms."
            if not self.has_holds:
                marks = {"by-hand": marks["by-hand"]}
                advice = "All the rows are fitted at once. Drag across a time to leave it out. The wheel zooms."
            if not self.by_time:
                advice = "This log has no time column, so only single lines can be left out."
        else:
            marks, advice = {}, "Each row of this log is a point. Click one to leave it out."
        if self.trace.provisional:
            advice += " Values worked out from the rig or the fluid are provisional."
        return el(".key", [el(f"span.{mark}", text) for mark, text in marks.items()], el("span.hint", advice))

    def _marking(self) -> Node:
        look = self.look

        def field(spec: Field) -> Node:
            problem = look.problem if look.problem and look.problem.place == spec.name else None
            commit = partial(setattr, look, spec.name)
            return labelled(spec, getattr(look, spec.name), commit, name=f"mark-{spec.name}", problem=problem)

        span, unit = self._marked_span(), self.trace.time_unit[0]
        times = [Field("start", "From", example=f"60 {unit}"), Field("end", "To", example=f"90 {unit}")]
        return el(
            "form.marking",
            [field(spec) for spec in (times if self.by_time else [_LINE])],
            field(_REASON),
            el("button.primary", "Leave out", type="submit"),
            button("Use as a hold", partial(self._add, "holds"), title=_HOLD)
            if self.by_time and self.has_holds
            else None,
            button("Zoom to it", partial(self._view, span, 0.1), "link", disabled=span is None)
            if self.by_time
            else None,
            button("Clear", look.clear, "link", disabled=not (look.start or look.end or look.line or look.reason)),
            on_submit=partial(self._add, "exclude"),
        )

    def _points_card(self) -> Node | None:
        trace, rows = self.trace, []
        for number, (point, reason) in enumerate(zip(self.points[:_MOST_POINTS], self.reasons, strict=False), 1):
            where = f"{point.start:.0f} to {point.end:.0f} s" if self.by_time else f"Line {point.line}"
            readings = (trace.drive.shown(point.drive), trace.response.shown(point.response))
            mark = button("Mark", partial(self._mark_point, point), "link", aria_label=f"Mark point {number}")
            cells = [el("td.number", number_text(float(value))) for value in (point.dose, *readings)]
            rows.append(
                el(
                    f"tr.{'unused' if reason else ''}",
                    el("td", where),
                    cells,
                    el("td", reason or "used"),
                    el("td", mark),
                )
            )
        numbers = [el("th.number", text) for text in ("Dose, ppm", trace.drive.label, trace.response.label)]
        more = hint(f"Only the first {_MOST_POINTS} are listed.") if len(self.points) > _MOST_POINTS else None
        return card("Points", plain_table(["Where", *numbers, "In the fit", ""], rows), more) if rows else None

    def _view(self, span: Span | None, margin: float = 0.0) -> None:
        extra = margin * (span[1] - span[0]) if span else 0.0
        self.look.window = span and self.trace.fitted((span[0] - extra, span[1] + extra))

    def _zoom(self, factor: float, about: float | None = None) -> None:
        start, end = self.window
        about = (start + end) / 2 if about is None else min(max(about, start), end)
        self._view((about - factor * (about - start), about + factor * (end - about)))

    def _pan(self, share: float) -> None:
        start, end = self.window
        self._view((start + share * (end - start), end + share * (end - start)))

    def _mark_span(self, first: float, second: float) -> None:
        start, end = max(min(first, second), self.window[0]), min(max(first, second), self.window[1])
        if start < end and not self.by_time:
            self._view((start, end))
        elif start < end:
            self._mark((start, end))

    def _mark(self, span: Span) -> None:
        self.look.start, self.look.end = times_text(span, *self.trace.time_unit)
        self.look.problem = None
        self.tab.focus_on("mark-reason")

    def _mark_point(self, point: Point) -> None:
        if self.by_time:
            self._mark(self.trace.hold_of(point, self.points))
        else:
            self.look.line, self.look.problem = str(point.line), None
            self.tab.focus_on("mark-reason")

    def _click(self, x: float, y: float) -> None:
        if self.is_series:
            hit = [point for point in self.points if point.start <= x <= point.end and self.by_time]
        else:
            places = np.array([trace_chart.place_of(self.trace, point) for point in self.points])
            known = np.isfinite(places).all(axis=1)
            size = np.ptp(places[known], axis=0) + 0.2 * np.abs(places[known]).max(axis=0) + 1e-300
            distances = np.where(known, np.hypot(*((places - (x, y)) / size).T), np.inf)
            hit = [self.points[distances.argmin()]] if distances.min() < _NEAR else []
        if hit:
            self._mark_point(hit[0])

    def _marked_span(self) -> Span | None:
        try:
            span = Exclusion.parse(self._times()).span
        except LabreduceError:
            return None
        return (span[0].seconds, span[1].seconds) if span and not (span[0].of_day or span[1].of_day) else None

    def _times(self) -> Data:
        unit = self.trace.time_unit[0]
        return {"from": with_unit(tidy(self.look.start), unit), "to": with_unit(tidy(self.look.end), unit)}

    def _add(self, key: str) -> None:
        """Add what is marked to the run's "exclude" or "holds"."""
        look, block = self.look, self.trace.recording.block.name
        try:
            where = self._checked_place()
            keys = {key: [*self.log.data.get(key, []), where]} | ({"block": block} if len(self.blocks) > 1 else {})
            require_usable_with(self.tab.draft, self.log, self.tab.test.read, keys)
        except LabreduceError as error:
            look.problem = Problem(error.cause, error.remedy, place="start" if self.by_time else "line")
        else:
            is_explained = tidy(look.reason) or key == "holds"
            look.problem = None if is_explained else Problem("say why.", "The report prints it.", place="reason")
        if look.problem:
            self.tab.focus_on(f"mark-{look.problem.place}")
            return
        entry = where | ({"reason": tidy(look.reason)} if tidy(look.reason) else {})
        changes = edits.mark(self.tab.draft, self.log, key, entry, block, self.blocks)
        self.tab.edit(f"{'marking' if key == 'holds' else 'leaving out'} {_described(entry)}", changes)
        look.clear()
        if len(self.blocks) > 1:  # the block now has a run of its own
            self.tab.chosen_log = self.log.name, self.log.repeat + self.blocks.index(block)
            look.block = ""

    def _checked_place(self) -> Data:
        look = self.look
        if not self.by_time:
            if not look.line.strip().isdecimal() or int(look.line) not in self.trace.recording.lines:
                raise LabreduceError("no reading stands on this line.", "Click a point, or mark one below.")
            return {"line": int(look.line), "reading": reading_on(self.trace.recording.block, int(look.line))}
        if not (look.start and look.end):
            raise LabreduceError("mark a time first.")
        where = self._times()
        Exclusion.parse(where)
        if (span := self._marked_span()) and not self.trace.rows_within(span):
            raise LabreduceError("no reading lies within this time.")
        return where


def _reasons(tab: Tab, label: str, points: list[Point]) -> list[str]:
    """Return why each point is not used. The fit may have left out some that looked sound by themselves."""
    outcome = tab.test.outcome
    table = outcome.reduction.points if outcome else None
    in_fit = {} if table is None else {row.line: row.reason for row in rows_in(table[table.log == label])}
    return [str(point.reason or in_fit.get(point.line, "")) for point in points]


def _described(exclusion: object) -> str:
    if isinstance(exclusion, dict):
        ends = [str(value) for key, value in exclusion.items() if key != "reason"]
        return f"line {exclusion['line']}" if "line" in exclusion else " to ".join(ends)
    return " to ".join(map(str, exclusion)) if isinstance(exclusion, list) else str(exclusion)


def _marked(tab: Tab, log: LogDraft, key: str) -> Node | None:
    stated = log.data.get(key)

    def row(exclusion: object) -> Node:
        what = _described(exclusion)
        reason = str(exclusion.get("reason", "")) if isinstance(exclusion, dict) else ""

        def take_back() -> None:
            tab.edit(f"taking back {what}", edits.take_back(tab.draft, log, key, exclusion))

        back = button("Take back", take_back, "link", aria_label=f"Take back {what}")
        return el("tr", el("td", what), el("td", reason or "No reason given"), el("td.number", back))

    if not isinstance(stated, list) or not stated:
        return None
    return card(_MARKED[key], plain_table(["What", "Reason", ""], map(row, stated)), key=key)
