"""The page with no browser and no server: its screens are drawn, and their own handlers are called."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from labreduce.page.screens.frame import page
from labreduce.page.tab import Tab
from labreduce.page.widgets.tree import Node
from labreduce.page.workspace.session import Sessions


def nodes(child):
    if isinstance(child, Node):
        yield child
        yield from nodes(child.children)
    elif not (child is None or isinstance(child, str)):
        for each in child:
            yield from nodes(each)


def words(child):
    if child is None or isinstance(child, str):
        return child or ""
    if isinstance(child, Node):
        return words(child.children)
    return " ".join(filter(None, map(words, child)))


class Program:
    """One start of the program. Its loop has a thread, since a browser's driver may hold this thread's."""

    def __init__(self, root):
        self.sessions, self._thread, self._loop = Sessions(root), ThreadPoolExecutor(1), asyncio.Runner()

    def run(self, work):
        return self._thread.submit(self._loop.run, work).result()

    def stop(self):
        self._thread.submit(self._loop.close).result()
        self._thread.shutdown()


class Desk:
    """One tab. It finds things by the words on the screen, and each action waits for all that follows from it."""

    def __init__(self, program, test=None):
        self.program, self.tab = program, Tab(program.sessions, lambda: None)
        self.tab.redraw, self._waits = self._draw, True
        self.do(self.tab.arrive, f"test={test}/campaign.toml" if test else "view=tests")

    def _draw(self):
        self._is_due = True

    def do(self, action, *values, may_fail=False):
        async def settled():
            self.tab.attempt(partial(action, *values))
            while True:
                while self._waits and self.tab.busy:
                    await asyncio.sleep(0.002)
                self._is_due, self._screen = False, page(self.tab)
                if not (self._waits and self.tab.busy):
                    return

        self.program.run(settled())
        assert "labreduce itself failed" not in self.text
        assert may_fail or not self.tab.notice

    @contextmanager
    def hurried(self):
        """Go on without waiting for the result, as a quick hand does. Only the last state is reduced in full."""
        self._waits = False
        yield
        self._waits = True
        self.do(lambda: None)

    @property
    def screen(self):
        """What the tab shows, which is stale if nothing has told it of a change."""
        if self._is_due:
            self.do(lambda: None)
        return self._screen

    @property
    def text(self):
        return words(self.screen)

    @property
    def result(self):
        return self.tab.test.outcome.reduction if self.tab.test.outcome else None

    def find(self, tag, **attributes):
        found = (node for node in nodes(self.screen) if node.tag == tag)
        return [node for node in found if attributes.items() <= node.attributes.items()]

    def press(self, name, place=0, **keys):
        buttons = [node for node in self.find("button") if node.attributes.get("aria_label", words(node)) == name]
        assert buttons, f"there is no {name} in: {self.text}"
        if buttons[place].attributes["type"] == "submit":
            (form,) = (form for form in self.find("form") if any(node is buttons[place] for node in nodes(form)))
            return self.do(form.attributes["on_submit"], **keys)
        assert not buttons[place].attributes.get("disabled")
        return self.do(buttons[place].attributes["on_click"], **keys)

    def field(self, label, place=0):
        ids = [node.attributes["for_"] for node in self.find("label") if words(node) == label]
        controls = (node for node in nodes(self.screen) if "on_commit" in node.attributes)
        own = [node for node in controls if node.attributes.get("id", "") in ids or label in node.attributes.values()]
        assert own, f"there is no {label} in: {self.text}"
        return own[place].attributes

    def fill(self, values, place=0):
        for label, value in values.items():
            options = {text: key for key, text in self.field(label, place).get("options", ())}
            self.do(self.field(label, place)["on_commit"], options.get(value, value))

    def pick(self, log):
        (aside,) = self.find("aside", aria_label="Logs")
        entries = (node for node in nodes(aside) if node.tag == "button" and words(node.children[0]).startswith(log))
        self.do(next(entries).attributes["on_click"])

    def drop(self, name, text, answer=None):
        async def chunks():
            yield text.encode()

        self.do(self.tab.test.add_log, name, chunks(), 0)
        if answer:
            self.press(answer)

    def rename(self, name, title, **keys):
        self.press(f"Rename {name}")
        self.fill({"New name": title})
        self.press("Rename", **keys)

    @property
    def grid(self):
        return self.find("Grid")[0].attributes

    def column(self, name):
        index = [column["name"] for column in self.grid["columns"]].index(name)
        return [row[index] for row in self.grid["value"]]

    def paste(self, text, row=0, column=0, **keys):
        self.do(self.grid["on_paste"], text, row, column, **keys)

    def type(self, row, name, text):
        names, rows = [column["name"] for column in self.grid["columns"]], [[*each] for each in self.grid["value"]]
        rows += [[""] * len(names) for _ in range(row + 1 - len(rows))]
        rows[row][names.index(name)] = text
        self.do(self.grid["on_commit"], rows)
