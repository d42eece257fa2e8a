"""What one browser tab is looking at. None of it is data: that is all in the test's files."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar
from urllib.parse import parse_qs, urlencode

from labreduce.core.errors import LabreduceError
from labreduce.page.workspace.advice import in_words, on_page
from labreduce.page.workspace.draft import Draft, LogDraft
from labreduce.page.workspace.editor import Change
from labreduce.page.workspace.failures import as_error
from labreduce.page.workspace.links import Link, Overview, Step, to_do
from labreduce.page.workspace.session import Session, Sessions
from labreduce.register.history import ChangedMeanwhile

Value = TypeVar("Value")


@dataclass
class Later(Generic[Value]):
    """Work that a screen asked for. While it is pending, the value is that of the inputs before."""

    inputs: object = None
    value: Value | None = None
    error: LabreduceError | None = None
    pending: bool = False


@dataclass(frozen=True)
class Question:
    title: str
    text: str
    answers: dict[str, Callable[[], object]]  # by their buttons
    cancel: Callable[[], object] = lambda: None


@dataclass
class Tab:
    sessions: Sessions
    stop_server: Callable[[], None]
    redraw: Callable[[], None] = lambda: None
    session: Session | None = None
    step: Step = Step.LOGS
    overview: Overview = Overview.TESTS
    chosen_log: object = None
    chosen_sheet: str = ""  # of typed readings that are not in the test yet
    question: Question | None = None
    notice: str = ""  # what went wrong with the last action
    told: str = ""  # what it did, where that may not be in view
    focus: tuple[str, int] = ("", 0)  # the element to go to, and a count that tells one request from the next
    ended: bool = False
    _states: dict[object, Any] = field(default_factory=dict)
    _lasting: dict[object, Any] = field(default_factory=dict)
    _tasks: set[asyncio.Future[None]] = field(default_factory=set)

    @property
    def test(self) -> Session:
        assert self.session is not None
        return self.session

    @property
    def draft(self) -> Draft:
        return self.test.draft

    @property
    def log(self) -> LogDraft | None:
        logs = self.draft.logs
        return next((log for log in logs if log.identity == self.chosen_log), logs[0] if logs else None)

    @property
    def address(self) -> str:
        if self.session:
            return "/?" + urlencode({"test": self.session.name, "step": self.step.name.lower()})
        return "/?" + urlencode({"view": self.overview.name.lower()})

    @property
    def busy(self) -> bool:
        return bool(self._tasks) or (self.session.busy if self.session else self.sessions.register.busy)

    def state(self, kind: Callable[[], Value], subject: object = None) -> Value:
        """Return what a screen keeps between drawings, such as its zoom. It lasts while the test is open."""
        if (kind, subject) not in self._states:
            self._states[kind, subject] = kind()
        return self._states[kind, subject]

    def lasting(self, kind: Callable[[], Value]) -> Value:
        """The same, but for as long as the tab is open."""
        return self._lasting.setdefault(kind, kind())

    def arrive(self, query: str) -> None:
        """Show what an address names. A folder that is itself a test opens at that test."""
        asked = {key: values[0] for key, values in parse_qs(query.lstrip("?")).items()}
        test, step = asked.get("test"), Step.__members__.get(asked.get("step", "").upper())
        if not test and "view" not in asked and (only := self.sessions.library.only_test()):
            test = self.sessions.library.name_of(only)
        if self.session and self.session.name == test:
            self.go(Link(step or self.step))
        elif test:
            self.attempt(lambda: self.open(test, step))
        if not (self.session and self.session.name == test):
            self.show(Overview.__members__.get(asked.get("view", "").upper(), Overview.TESTS))

    def show(self, overview: Overview) -> None:
        """Leave any test for a screen of the whole folder."""
        register = self.sessions.register
        if self.redraw not in register.watchers:
            self.leave()
            register.watchers.add(self.redraw)
            register.refresh()
        self.overview = overview
        self.focus_on("main")

    def open(self, name: str, step: Step | None = None) -> None:
        """Open a test. One that is filled in opens at its result."""
        session = self.sessions.open(name)
        self.leave()
        self.session = session
        session.watchers.add(self.redraw)
        session.refresh()
        is_filled_in = session.draft.logs and not to_do(session)
        self.go(Link(step or (Step.RESULT if is_filled_in else Step.LOGS)))

    def leave(self) -> None:
        register = self.sessions.register
        register.watchers.discard(self.redraw)
        if not register.watchers:
            register.stop()
        if self.session:
            self.session.watchers.discard(self.redraw)
        self.session, self.chosen_log, self.chosen_sheet, self._states = None, None, "", {}

    def go(self, link: Link) -> None:
        self.step = link.step
        if link.log:
            self.chosen_log, self.chosen_sheet = link.log.identity, ""
        self.focus_on(link.element or "main")

    def ask(self, title: str, text: str, answers: dict[str, Callable[[], object]]) -> None:
        self.question = Question(title, text, answers)
        self.focus_on("question")

    def focus_on(self, element: str) -> None:
        self.focus = element, self.focus[1] + 1

    def edit(self, label: str, changes: list[Change], topic: object = None) -> None:
        self.test.edit(label, changes, topic)

    def undo(self, *, redo: bool = False, anyway: bool = False) -> None:
        verb, opposite = ("Redo", "Undo") if redo else ("Undo", "Redo")
        try:
            label = self.test.undo(redo=redo, anyway=anyway)
        except ChangedMeanwhile as error:
            text = f"{error.cause} That change would go too. {opposite} brings it back."
            title = f"{verb} {self.test.history.labels()[redo]}?"
            self.ask(title, text, {f"{verb} it anyway": lambda: self.undo(redo=redo, anyway=True)})
        else:
            self.told = f"{verb}ne: {label}." if label else f"There is nothing to {verb.lower()}."

    def quit(self) -> None:
        self.ended = True
        asyncio.get_running_loop().call_later(0.5, self.stop_server)  # once the tab has been told

    def attempt(self, action: Callable[[], object]) -> None:
        """Do what the user asked, and show why if it fails."""
        self.notice, self.told, self.question = "", "", None
        try:
            outcome = action()
        except Exception as failure:
            self._complain(failure)
        else:
            if inspect.isawaitable(outcome):
                self._in_background(outcome)

    def later(self, subject: str, inputs: object, work: Callable[[], Value], *, hold: bool = False) -> Later[Value]:
        """Return the state of some slow work. If its inputs have changed it starts anew, unless told to hold."""
        job: Later[Value] = self.state(Later, subject)

        async def run() -> None:
            try:
                job.value, job.error = await asyncio.to_thread(work), None
            except Exception as failure:
                job.value, job.error = None, as_error(failure)
            job.pending = False

        if job.inputs != inputs and not (job.pending or hold):  # one at a time; its end brings the screen back here
            job.inputs, job.pending = inputs, True
            self._in_background(run())
        return job

    def _in_background(self, work: Awaitable[object]) -> None:
        async def watched() -> None:
            try:
                await work
            except Exception as failure:
                self._complain(failure)
            self._tasks.discard(task)
            self.redraw()

        task = asyncio.ensure_future(watched())
        self._tasks.add(task)

    def _complain(self, failure: Exception) -> None:
        error = as_error(failure)
        self.notice = on_page(error.message) if error.file else in_words(error.message)
