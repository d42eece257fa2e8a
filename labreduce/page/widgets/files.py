"""Links to saved files, and the button that saves them."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Generic, TypeVar
from urllib.parse import quote

from labreduce.page.tab import Tab
from labreduce.page.widgets.tree import Node, button, el

Value = TypeVar("Value")


def file_link(tab: Tab, file: Path, purpose: str = "") -> Node:
    address = f"/files/{quote(file.relative_to(tab.sessions.library.root).as_posix())}"
    return el("li", el("a", el("b", file.name), el("span", purpose), href=address, target="_blank"))


def file_links(tab: Tab, files: Iterable[Path]) -> Node:
    return el("ul.saved", [file_link(tab, file) for file in files])


def saved_links(tab: Tab, folder: Path, pattern: str = "[!.]*") -> Node | None:
    """Return links to all that was ever saved in a folder, the latest first."""
    times = {file: file.stat().st_mtime for file in sorted(folder.glob(pattern)) if file.is_file()}
    files = sorted(times, key=lambda file: -round(times[file]))
    links = [file_link(tab, file, f"Saved {datetime.fromtimestamp(times[file]):%Y-%m-%d %H:%M}") for file in files]
    return el("ul.saved", links) if links else None


@dataclass
class SlowSave(Generic[Value]):
    """Something slow that a button writes. What it gave is shown only while its inputs stay as they were."""

    under_way: bool = False
    _inputs: object = None
    _value: Value | None = None

    @property
    def has_saved(self) -> bool:
        return self._value is not None

    def result(self, inputs: object) -> Value | None:
        return self._value if inputs is self._inputs else None

    def button(self, tab: Tab, label: str, inputs: object, work: Callable[[], Value], style: str = "") -> Node:
        """``inputs`` is None while there is nothing to save."""

        async def save() -> None:
            if self.under_way:
                return
            self.under_way = True
            tab.redraw()
            try:
                self._value, self._inputs = await asyncio.to_thread(work), inputs
            finally:
                self.under_way = False

        # It stays enabled while it saves, since a disabled button loses the keyboard's focus.
        text = "Saving…" if self.under_way else label
        return button(text, save, style, disabled=inputs is None, aria_disabled=self.under_way)
