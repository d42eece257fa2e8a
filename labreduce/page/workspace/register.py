"""The register as the page holds it: listed at once from saved results, and completed in the background."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from labreduce.core import progress
from labreduce.core.errors import LabreduceError
from labreduce.page.workspace.failures import as_error
from labreduce.tasks.register import Register, read_register

Value = TypeVar("Value")


class _Superseded(Exception):
    """Nobody wants this reading any more."""


class OpenRegister:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.latest: Register | None = None  # while busy, as it was
        self.error: LabreduceError | None = None
        self.watchers: set[Callable[[], None]] = set()
        self._asked = 0
        self._turn = asyncio.Lock()  # folders are not moved while they are read
        self._work: set[asyncio.Task[None]] = set()

    @property
    def busy(self) -> bool:
        return bool(self._work)

    def refresh(self) -> None:
        self._asked += 1
        self._work.add(asyncio.create_task(self._read(self._asked)))

    def stop(self) -> None:
        """End the reading after the test that is being reduced."""
        self._asked += 1

    async def change(self, move: Callable[[], Value]) -> Value:
        """Rename or move a test, and read the folder again."""
        self.stop()
        try:
            async with self._turn:
                return await asyncio.to_thread(move)
        finally:
            self.refresh()

    async def _read(self, asked: int) -> None:
        def check(task: str, share: float) -> None:
            if task == "Tests" and asked != self._asked:
                raise _Superseded

        def read(reduce: bool) -> Register:
            progress.listener.set(check)  # the thread has a context of its own
            return read_register(self.root, reduce=reduce)

        try:
            async with self._turn:
                with suppress(_Superseded):
                    self.latest, self.error = await asyncio.to_thread(read, False), None
                    if not all(test.entry.has_result for test in self.latest.tests):
                        self._tell()
                        self.latest = await asyncio.to_thread(read, True)
        except Exception as failure:
            self.error = as_error(failure)
        self._work = {task for task in self._work if task is not asyncio.current_task()}
        self._tell()

    def _tell(self) -> None:
        for watcher in self.watchers:
            watcher()
