"""The page as a technician meets it: the real command in a process of its own, and a browser tab."""

import asyncio
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

PATIENCE = 90_000  # ms; only a failure waits this long
SETTLED = ".view[data-waiting=false] .page[data-busy=false]"
_DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
    document.querySelector("#main").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""

_PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.focus();
    cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


@dataclass(frozen=True)
class Served:
    folder: Path
    address: str
    process: subprocess.Popen

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def key(self):
        return parse_qs(urlsplit(self.address).query)["key"][0]

    @property
    def origin(self):
        return f"http://127.0.0.1:{self.port}"


@contextmanager
def serving(folder, before=""):
    """Run ``labreduce open``, after some code that sets a scene."""
    start = ["-c", f"{before}\nfrom labreduce.__main__ import run; run()"] if before else ["-m", "labreduce"]
    command = [sys.executable, *start, "open", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Served(folder, re.search(r"http://\S+", process.stdout.readline())[0], process)
        finally:
            process.terminate()


def in_a_loop(work):
    """Run a coroutine in a thread, since a browser's driver may hold this thread's event loop."""
    with ThreadPoolExecutor() as pool:
        return pool.submit(asyncio.run, work).result()


class Technician:
    """Finds things by the words on the screen. Each action waits until the result has followed it."""

    def __init__(self, browser, served, test=None, size=(1366, 768)):
        self.served, self.requests, self.complaints = served, [], []
        self.page = page = browser.new_context(viewport={"width": size[0], "height": size[1]}).new_page()
        page.set_default_timeout(PATIENCE)
        page.context.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))
        page.on("console", lambda message: message.type == "error" and self.complaints.append(message.text))
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.goto(served.address + (f"&{urlencode({'test': test})}" if test else ""))
        page.wait_for_function("window.did_handshake")
        self.main, self.panel = page.locator("#main"), page.locator("aside.panel")
        self.wait()

    def wait(self):
        self.page.wait_for_selector(SETTLED)

    def sees(self, text):
        self.page.get_by_text(text).first.wait_for()

    def card(self, title):
        return self.main.locator(".card").filter(has=self.page.get_by_role("heading", name=title, exact=True))

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()
        self.wait()

    def go(self, step):
        self.press(step, self.page.locator("nav"))

    def pick_log(self, name):
        self.page.locator("aside.files li").get_by_role("button", name=name).click()
        self.wait()

    def field(self, label, within=None):
        return (within or self.main).get_by_label(label, exact=True).locator("visible=true").first

    def fill(self, values, within=None):
        for label, text in values.items():
            self.field(label, within).fill(text)
            self.field(label, within).blur()
        self.wait()

    def choose(self, label, option, within=None):
        self.field(label, within).select_option(label=option)
        self.wait()

    def drop(self, files):
        """Drop texts, by file name, on the page."""
        listed = self.page.locator("aside.files li > button")
        before = listed.count()
        self.page.evaluate(_DROP, files)
        listed.nth(before + len(files) - 1).wait_for()
        self.page.locator(".sending").wait_for(state="detached")
        self.wait()

    def drop_one(self, name, text):
        """Drop a file that may not become a log."""
        self.page.evaluate(_DROP, {name: text})

    def paste(self, cell, text):
        self.field(cell).evaluate(_PASTE, text)
        self.wait()

    def start(self, name, choices=()):
        """Start a test from the register."""
        self.fill({"Name of the test": name})
        for label, option in dict(choices).items():
            self.choose(label, option)
        self.press("Start")

    def fetch(self, name, within=None):
        link = (within or self.main).get_by_role("link", name=name)
        return self.page.request.get(self.served.origin + link.get_attribute("href")).body()

    def drag(self, start, end):
        """Drag across the trace, between two of its times."""
        chart = self.page.locator(".trace")
        chart.locator("canvas").wait_for()
        box, (first, last) = chart.bounding_box(), map(float, chart.get_attribute("data-window").split())
        left, width = box["x"] + 72, box["width"] - 92  # within the margins of the axes
        for time, button in ((start, self.page.mouse.down), (end, self.page.mouse.up)):
            self.page.mouse.move(left + width * (time - first) / (last - first), box["y"] + 80, steps=3)
            button()
        self.wait()

    def save(self):
        """Save the report, and return the PDF that the page then links to."""
        self.go("Report")
        self.press("Save the report")
        return self.fetch("report.pdf", self.main.locator(".saved:not(.stale)"))
