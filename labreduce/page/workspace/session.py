"""An open test: its files, and the result that follows them. Every tab that shows the test shares one session."""

import asyncio
import threading
import time
from collections.abc import AsyncIterable, Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from labreduce.core import progress
from labreduce.core.errors import LabreduceError
from labreduce.core.journal import mend
from labreduce.page.workspace import planning
from labreduce.page.workspace.draft import Draft, LogDraft, Problem, name_in, read_draft
from labreduce.page.workspace.editor import Change, files_after
from labreduce.page.workspace.failures import as_error
from labreduce.page.workspace.library import Library
from labreduce.page.workspace.register import OpenRegister
from labreduce.page.workspace.results import ShownResult, last_saved, outcome_of, writable_results_folder
from labreduce.page.workspace.survey import Survey, inputs_of, survey
from labreduce.page.workspace.uploads import Upload, as_new_log, receive
from labreduce.points.logs import LogMemory
from labreduce.reduction import Reduction
from labreduce.register.folder import is_within
from labreduce.register.history import History
from labreduce.reports.issue import issue_report
from labreduce.reports.qualification.document import write_results
from labreduce.reports.render.content import Note
from labreduce.reports.render.fonts import font_warning
from labreduce.tasks.memory import FitMemory
from labreduce.tasks.register import note_saved

Value = TypeVar("Value")
Placing = Callable[[Draft, Upload], tuple[str, list[Change]]]
_UPDATING = "Updating"
_TELL_EVERY = 0.2  # seconds between reports of progress


class Activity(NamedTuple):
    text: str
    share: float | None = None  # of it that is done


class Session:
    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        self.history, self.read, self._fit = History(path), LogMemory(), FitMemory()
        self._writing = threading.Lock()  # a long log is stored by another thread
        with suppress(OSError):
            mend(path.parent)  # a log and its corrections may have been half written when the program was killed
        self.draft = read_draft(path)
        self.outcome: ShownResult | None = None  # while busy, that of the files as they were
        self.failure: Problem | None = None  # why the reduction gave none
        self.saved = last_saved(path)
        self.activity: Activity | None = None
        self.saving = self.issuing = False
        self.font_warning: Note | None = None  # about the report that was last saved
        self.undecided: list[Upload] = []  # dropped files whose names are taken
        self.watchers: set[Callable[[], None]] = set()
        self._surveys: dict[object, tuple[str, Survey]] = {}
        self._work: asyncio.Task[None] | None = None
        self._start()

    @property
    def busy(self) -> bool:
        return self._work is not None

    def survey_of(self, log: LogDraft) -> Survey | None:
        return self._surveys[log.identity][1] if log.identity in self._surveys else None

    def edit(self, label: str, changes: list[Change], topic: object = None) -> None:
        """Make changes as one step. One soon after another on the same topic joins it."""
        try:
            self._write(label, changes, repr(topic) if topic else "")
        finally:
            self._edited()

    def undo(self, *, redo: bool = False, anyway: bool = False) -> str:
        """Take back the last step, or with ``redo`` make it again, and return its name."""
        try:
            with self._writing:
                return self.history.swap(redo=redo, anyway=anyway, shared=self.draft.documents)
        finally:
            self._edited()

    def _write(self, label: str, changes: list[Change], topic: str = "") -> None:
        with self._writing:
            self.history.write(label, files_after(changes), topic)

    def _edited(self) -> None:
        self.refresh()
        self._tell()  # typing that waits is no part of the draft, and other tabs show it too

    def refresh(self) -> None:
        """Take up whatever has changed in the files, whoever changed it."""
        draft = read_draft(self.path)
        if draft.fingerprint != self.draft.fingerprint:
            self.draft = draft
            self._start()
            self._tell()
        elif draft.spare != self.draft.spare:
            self.draft.spare = draft.spare
            self._tell()

    def look(self) -> None:
        """Refresh, and try again whatever could not be read."""
        self.refresh()
        problems = [self.failure, *(each.problem for log in self.draft.logs if (each := self.survey_of(log)))]
        still_held = any(log.stamp is None for log in self.draft.logs)  # its stamp will tell when it is let go
        if not (self.busy or still_held) and any(problem and problem.passing for problem in problems):
            self._start_anew()

    def _start_anew(self) -> None:
        self.draft = read_draft(self.path)
        self._start()

    async def add_log(self, name: str, chunks: AsyncIterable[bytes], size: int) -> str:
        """Store an uploaded log and return its name in the campaign. If another has that name it waits, unnamed."""
        upload = await receive(self.path.parent, name, chunks, size)
        known = [*(log.path for log in self.draft.logs), *(self.path.parent / name for name in self.draft.spare)]
        elsewhere = {path for path in known if path.name.casefold() == upload.wanted.name.casefold()}
        if len(elsewhere) == 1 and not upload.wanted.exists() and is_within(min(elsewhere), self.path.parent):
            upload = Upload(upload.staged, min(elsewhere))  # the test keeps its log of that name in another folder
        try:
            if upload.wanted.is_file() and not await asyncio.to_thread(upload.is_there_already):
                self.undecided.append(upload)
                self._tell()
                return ""
            await self._expect(upload.wanted.name)
        except LabreduceError:
            upload.discard()
            raise
        await self._store(upload, as_new_log)
        return name_in(self.path.parent, upload.wanted)

    async def decide(self, upload: Upload, place: Placing | None) -> None:
        """Settle an upload whose name is taken, by ``as_replacement`` or ``as_new_fill``. None drops it."""
        self.undecided.remove(upload)
        await self._store(upload, place)

    async def _store(self, upload: Upload, place: Placing | None) -> None:
        try:
            if place:
                await asyncio.to_thread(lambda: self._write(*place(read_draft(self.path), upload)))
        finally:
            upload.discard()
            self._edited()

    async def _expect(self, log: str) -> None:
        """Start the plan if a log has the name of one of its runs, though the plan was only looked at."""
        if planning.may_be_planned(self.draft, log):
            with suppress(LabreduceError):
                plan = await asyncio.to_thread(planning.plan_of, self.draft, await self.current())
                if planning.has_run(plan, log):
                    self.edit("starting the plan", planning.start(self.draft, plan))

    async def current(self) -> Reduction:
        """Return the result of the files as they stand now, waiting for it if need be."""
        self.refresh()
        # A reference may be a whole test, whose own files are not watched.
        if await asyncio.to_thread(self.read.forget_changed) or self.draft.references:
            self._start_anew()
        while self._work:
            await asyncio.shield(self._work)
        if self.outcome is None:
            raise LabreduceError("there is no result yet.", "First settle what is listed on the right.")
        return self.outcome.reduction

    async def save(self) -> None:
        if self.saving:
            return
        self.saving = True
        try:
            reduction, folder = await self.current(), writable_results_folder(self.path)
            await self._in_thread("Writing the report", lambda: write_results(reduction, folder))
            await asyncio.to_thread(note_saved, self.path, folder)
            self.saved = last_saved(self.path)
            await self._check_fonts(reduction)
        finally:
            self.saving = False
            self._tell()

    async def issue(self, reduction: Reduction, reason: str, root: Path) -> None:
        """Issue the result that the user agreed to. That fails if a file has changed since."""
        if self.issuing:
            return
        self.issuing = True
        try:
            await self._in_thread("Issuing the report", lambda: issue_report(reduction, reason, root))
        finally:
            self.issuing = False
            self._tell()

    async def _check_fonts(self, reduction: Reduction) -> None:
        self.font_warning = await asyncio.to_thread(font_warning, reduction.parameters, reduction.campaign.settings)

    def _start(self) -> None:
        if self._work is None:
            self.activity = Activity(_UPDATING)
            self._work = asyncio.create_task(self._follow())

    async def _follow(self) -> None:
        """Work until the result is that of the latest draft."""
        done = None
        while done is not self.draft:
            done = self.draft
            await self._survey_logs(done)
            if done is self.draft:
                await self._reduce(done)
        self._work = None
        self._tell()

    async def _survey_logs(self, draft: Draft) -> None:
        for log in draft.logs:
            inputs = inputs_of(draft, log)
            if draft is self.draft and self._surveys.get(log.identity, [None])[0] != inputs:
                found = await self._survey(draft, log)
                self._surveys[log.identity] = "" if found.problem and found.problem.passing else inputs, found

    async def _survey(self, draft: Draft, log: LogDraft) -> Survey:
        doing = _UPDATING if log.identity in self._surveys else f"Reading {log.title}"
        try:
            return await self._in_thread(doing, lambda: survey(draft, log, self.read))
        except Exception as failure:
            return Survey(problem=Problem.of(as_error(failure), log))

    async def _reduce(self, draft: Draft) -> None:
        outcome, problem = None, None
        if draft.logs:
            await asyncio.to_thread(self.read.keep_only, {log.path for log in draft.logs})
            try:
                outcome = await self._in_thread(_UPDATING, lambda: outcome_of(self.path, self.read, self._fit))
            except Exception as failure:
                error = as_error(failure)
                problem = Problem.of(error, next((log for log in draft.logs if str(log.path) == error.file), None))
        if draft is self.draft:
            self.outcome, self.failure = outcome, problem

    async def _in_thread(self, doing: str, work: Callable[[], Value]) -> Value:
        loop, last_told = asyncio.get_running_loop(), time.monotonic()

        def report(task: str, share: float) -> None:
            nonlocal last_told
            if doing == _UPDATING:
                return
            if share >= 1:  # what follows the reading cannot tell how far it is
                loop.call_soon_threadsafe(self._show, Activity(doing))
            elif time.monotonic() - last_told > _TELL_EVERY:
                last_told = time.monotonic()
                loop.call_soon_threadsafe(self._show, Activity(doing, share))

        def watched() -> Value:
            progress.listener.set(report)  # the thread has a context of its own
            return work()

        self.activity = Activity(doing)
        self._tell()
        return await asyncio.to_thread(watched)

    def _show(self, activity: Activity) -> None:
        if activity != self.activity:
            self.activity = activity
            self._tell()

    def _tell(self) -> None:
        for watcher in self.watchers:
            watcher()


class Sessions:
    """The tests that are open in any tab."""

    def __init__(self, root: Path) -> None:
        self.library, self.register = Library(root), OpenRegister(root)
        self.tabs: set[str] = set()  # those that have not been closed, though the browser may have put them to sleep
        self._open: dict[str, Session] = {}

    def open(self, name: str) -> Session:
        if name not in self._open:
            path = self.library.find(name)
            if path is None:
                raise LabreduceError(f'there is no test "{name}" in this folder.', "Choose one from the list.")
            # A session holds its logs in memory. The last one outlives its tab only until another is opened.
            self._open = {other: session for other, session in self._open.items() if session.watchers}
            self._open[name] = Session(path, name)
        return self._open[name]

    def close(self, campaign: Path) -> None:
        """Let go of a test that is about to be moved."""
        for name, session in list(self._open.items()):
            if session.path == campaign:
                if session.watchers or session.saving or session.issuing:
                    raise LabreduceError("that test is open in another tab.", "Close it there, and try again.")
                del self._open[name]

    def look(self) -> None:
        for session in self._open.values():
            if session.watchers:
                try:
                    session.look()
                except Exception as failure:  # a share that has gone away for a moment must not end the watch
                    as_error(failure)
